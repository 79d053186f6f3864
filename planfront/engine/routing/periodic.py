"""The problems of several periods as one, in which each site is visited on one of its patterns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from planfront.engine.model.arrays import Flags, Ints, Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.slots import UNSERVED

Pattern = Sequence[int]
"""The periods of a site's visits, counted from 0."""
_LINKS = ("next", "previous", "trip")
_STACKED = ("windows", "cargo", "holds", "may_serve")
_FLAGS = (
    "is_timed",
    "is_scheduled",
    "has_halts",
    "has_rare_contents",
    "has_prizes",
    "has_fleet_choice",
)


def joined_problems(
    periods: Sequence[RoutingData], patterns: Sequence[Sequence[Pattern]]
) -> RoutingData:
    """Join problems with the same legs, sites and number of vehicles. `patterns` go by site."""
    data = periods[0]
    assert not data.has_terminals, "Terminals cannot be repeated."
    numbers = _node_numbers(data, len(periods))
    visits = numbers[:, : data.sites]
    counts = np.array([len(of_site) for of_site in patterns])
    nodes = np.zeros(numbers.size, data.nodes.dtype).view(np.recarray)
    nodes[numbers] = [period.nodes for period in periods]
    nodes.first_terminal[numbers] = numbers[:, data.sites, None]
    nodes.first_pattern[visits] = np.where(counts > 0, counts.cumsum() - counts, 0)
    nodes.pattern_count[visits] = counts
    nodes.first_window[numbers] += _first_rows(periods, "windows")
    nodes.skill_set[numbers] += _first_rows(periods, "may_serve")
    vehicles = np.array([period.vehicles for period in periods])
    vehicles["hold"] += _first_rows(periods, "holds")
    stacked: dict[str, Any] = {
        name: np.concatenate([getattr(one, name) for one in periods]) for name in _STACKED
    }
    flags: dict[str, Any] = {name: any(getattr(one, name) for one in periods) for name in _FLAGS}
    return data._replace(
        nodes=nodes,
        vehicles=vehicles.ravel().view(np.recarray),
        near=numbers[:, data.near].reshape(visits.size, -1).astype(np.uint32),
        patterns=_pattern_table(patterns, len(periods)),
        visits=visits.size,
        first_depot=visits.size,
        seeds=(0, visits.size),
        has_pattern_choice=bool((counts > 1).any()),
        **stacked,
        **flags,
    )


def _first_rows(periods: Sequence[RoutingData], name: str) -> Ints:
    """Give as a column where each period's rows begin, once those of all are stacked."""
    counts = np.array([len(getattr(period, name)) for period in periods], dtype=np.uint32)
    return (counts.cumsum(dtype=np.uint32) - counts)[:, None]


def _pattern_table(patterns: Sequence[Sequence[Pattern]], periods: int) -> Flags:
    rows = [pattern for of_site in patterns for pattern in of_site]
    table = np.zeros((max(len(rows), 1), periods), dtype=np.bool_)
    for row, pattern in enumerate(rows):
        table[row, list(pattern)] = True
    return table


def _node_numbers(data: RoutingData, periods: int) -> Ints:
    """For each period, the numbers that the nodes of a one-period problem get once joined."""
    visits = np.arange(periods * data.sites).reshape(periods, -1)
    depots = visits.size + np.arange(periods * len(data.vehicles)).reshape(periods, -1)
    return np.hstack([visits, depots])


def by_period(data: RoutingData, slots: Records) -> Records:
    """Split the slots of joined problems into rows that fit the one-period problem `data`."""
    numbers = _node_numbers(data, len(slots) // len(data.nodes))
    within_period = np.zeros(numbers.size, np.uint32)
    within_period[numbers] = np.arange(len(data.nodes))
    rows = slots[numbers].view(np.recarray)
    for field in _LINKS:
        rows[field] = within_period[rows[field]]
    rows.route = np.where(rows.route == UNSERVED, UNSERVED, rows.route % len(data.vehicles))
    return rows


def joined_periods(data: RoutingData, rows: Records) -> Records:
    """Join the routes of all periods again, undoing `by_period`."""
    numbers = _node_numbers(data, len(rows))
    rows = rows.copy()
    for field in _LINKS:
        rows[field] = np.take_along_axis(numbers, rows[field].astype(np.int64), axis=1)
    first_vehicles = len(data.vehicles) * np.arange(len(rows))[:, None]
    rows.route = np.where(rows.route == UNSERVED, UNSERVED, rows.route + first_vehicles)
    slots = rows.ravel().copy().view(np.recarray)
    slots[numbers] = rows
    return slots
