"""A delivery instance of the literature as a scenario, whichever file it came from.

A unit of length becomes a metre and a unit of time a second, so costs are as published.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from planfront.engine.jobs.delivery.job import DELIVERY
from planfront.engine.model.faults import Fault, InputError, refuse
from planfront.engine.model.fields import LARGEST
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.network.graph.plane import Plane
from planfront.engine.network.graph.roads import TravelMatrix

Columns = Mapping[str, Sequence[Any]]
_LATEST_S = 72 * 3600
_OF_A_DEPOT = ("id", "x", "y", "opens", "closes")
_TIMES: dict[str, Callable[[float], int]] = {
    "opens": math.ceil,
    "closes": math.floor,
    "ready": math.ceil,
}


def delivery_scenario(
    file: str,
    places: Columns,
    rows: Sequence[int],
    depots: Sequence[int],
    fleet: Columns | None,
    travel: Plane | TravelMatrix,
) -> Scenario:
    """Make a scenario of these places, whose times are in seconds.

    `rows` has their lines in the file, and `depots` the positions of those that are no customers.
    """
    columns = {
        name: _clock_times(file, name, values) if name in _TIMES else values
        for name, values in places.items()
    }

    def table(positions: Sequence[int], names: Sequence[str]) -> Table:
        cells = {name: [columns[name][at] for at in positions] for name in names if name in columns}
        lines = [rows[at] for at in positions]
        return Table(Table.of(cells).cells, [file] * len(lines), lines, crs=Plane.CRS)

    customers = sorted(set(range(len(rows))) - set(depots))
    tables = {"depot": table(depots, _OF_A_DEPOT), "sites": table(customers, list(columns))}
    if fleet:
        tables["fleet"] = Table.of(fleet)
    return Scenario(DELIVERY, tables, {}, travel, Plane.CRS, file).bare()


def _clock_times(file: str, column: str, times_s: Sequence[float]) -> list[str]:
    """Write times on the clock. One end that all share may lie beyond it, and is then no limit."""
    beyond = {time_s for time_s in times_s if time_s >= _LATEST_S}
    if len(beyond) > (1 if column == "closes" else 0):
        cause = f"Its times go up to {max(beyond):,.0f}, and the limit is {_LATEST_S:,}."
        raise refuse(cause, "Give its times and distances in a larger unit.", file)
    texts = []
    for time_s in times_s:
        minutes, second = divmod(_TIMES[column](time_s), 60)
        texts.append(
            "" if time_s in beyond else f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
        )
    return texts


def numbers(file: str, row: int, line: str, least: int) -> list[float]:
    """The numbers of a line, of which there must be at least so many."""
    try:
        found = [float(cell) for cell in line.split()]
    except ValueError:
        found = [math.nan]
    if not all(abs(number) < LARGEST for number in found):
        cause = "The row has something that is not a number."
        raise InputError(Fault(cause, "Correct it.", file, row))
    if len(found) < least:
        cause = f"The row has {len(found)} values, and needs {least}."
        raise InputError(Fault(cause, "Fill in the rest.", file, row))
    return found
