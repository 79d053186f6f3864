"""A delivery instance of the literature as a patrol scenario, whichever file it came from.

A unit of length becomes a metre and a unit of time a second, so costs are as published.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.job import PATROL
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Fault, InputError, refuse
from planfront.engine.model.fields import LARGEST
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.network.graph.roads import TravelMatrix

# Round its origin, this system's metres are true.
_PLANE = "EPSG:3857"
_MOST_PLACES = 3000
_LATEST_S = 72 * 3600


class Place(NamedTuple):
    row: int
    id: str
    x: float
    y: float
    demand: float = 0.0
    service_s: float = 0.0
    window: tuple[float, float] | None = None
    patterns: str = ""


def delivery_scenario(
    file: str,
    depots: list[Place],
    sites: list[Place],
    fleet: Mapping[str, list[object]] | None,
    rounded: Callable[[Floats], Floats] = np.asarray,
) -> Scenario:
    """Make a scenario of a published instance.

    Legs are straight lines, `rounded` by the custom of the file's kind.
    """
    places = depots + sites
    if len(places) > _MOST_PLACES:
        raise refuse(f"It has {len(places):,} places.", f"Use at most {_MOST_PLACES:,}.", file)
    xy = np.array([(place.x, place.y) for place in places])
    legs = rounded(np.linalg.norm(xy[:, None] - xy, axis=2)).ravel()
    origin, target = np.divmod(np.arange(len(legs)), len(places))
    matrix = TravelMatrix(file, tuple(place.id for place in places), origin, target, legs, legs)

    def table(own: list[Place], *names: str) -> Table:
        columns: dict[str, list[object]] = {
            name: [getattr(place, name) for place in own] for name in ("id", "x", "y", *names)
        }
        if any(place.window for place in own):
            windows = [place.window or (0, math.inf) for place in own]
            columns["opens"] = [_clock(opens, math.ceil) for opens, _ in windows]
            columns["closes"] = [_clock(closes, math.floor) for _, closes in windows]
        if any(place.patterns for place in own):
            columns["periods"] = [place.patterns for place in own]
        rows = [place.row for place in own]
        return Table(Table.of(columns).cells, [file] * len(own), rows, crs=_PLANE)

    tables = {"depot": table(depots), "sites": table(sites, "demand", "service_s")}
    tables |= {"fleet": Table.of(fleet)} if fleet else {}
    return Scenario(PATROL, tables, {"periods": "1"}, matrix, _PLANE, file).bare()


def _clock(seconds: float, to_whole: Callable[[float], int]) -> str:
    """Write a time on the clock. One beyond what a clock can show is no limit."""
    if not seconds < _LATEST_S:
        return ""
    minutes, second = divmod(to_whole(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def numbers(file: str, row: int, line: str, least: int) -> list[float]:
    """The numbers of a line, of which there must be at least so many."""
    try:
        found = [float(cell) for cell in line.split()]
    except ValueError:
        found = [math.nan]
    if not all(abs(each) < LARGEST for each in found):
        raise InputError(
            Fault("The row has something that is not a number.", "Correct it.", file, row)
        )
    if len(found) < least:
        cause = f"The row has {len(found)} values, and needs {least}."
        raise InputError(Fault(cause, "Fill in the rest.", file, row))
    return found
