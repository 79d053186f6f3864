"""Where a table's places lie. The window works it out itself, so that an edit shows at once."""

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import InputError
from planfront.engine.model.scenario import Table
from planfront.engine.model.values.coordinates import to_lonlat
from planfront.qtapp.state.memo import remembered


@remembered
def positions_of(table: Table) -> Floats:
    """Give each row's longitude and latitude, or NaN where it has none."""
    xy = np.array([_numbers(table.column(axis)) for axis in "xy"]).T
    try:
        return to_lonlat(xy, table.crs)
    except InputError:
        return xy * np.nan


def _numbers(texts: list[str]) -> list[float]:
    try:
        return list(map(float, texts))
    except ValueError:
        return list(map(_number, texts))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
