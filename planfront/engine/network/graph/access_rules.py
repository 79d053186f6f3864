"""The roads as one scenario may use them: in its hours, by bus, and with or without ferries.

A network's own `access` and `banned` hold for a car at any hour. Its rules list the exceptions.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.network.graph.roads import (
    BOTH_WAYS,
    FERRY,
    BannedTurn,
    Mode,
    RoadNetwork,
    Traveller,
    WeekHours,
)
from planfront.engine.time.clock import DAY_S

WEEK_S = 7 * DAY_S
WHOLE_WEEK: WeekHours = ((0, WEEK_S),)
_USUAL_TRIP_S = 3 * 3600
_APPROACH_S = 3600


class _Usage(NamedTuple):
    """The numbers of the rules that apply, so that other hours with the same rules share a map."""

    access_rules: tuple[int, ...]
    turn_rules: tuple[int, ...]
    driver: Traveller


def week_hours(
    spans_s: Iterable[tuple[float, float]], days: Iterable[date | None] = (None,)
) -> WeekHours:
    """Lay spans, in seconds from midnight, on these days. An unknown day may be any."""
    weekdays = {each for day in days for each in (range(7) if day is None else [day.weekday()])}
    found = []
    for start_s, end_s in spans_s:
        if not end_s - start_s < WEEK_S:
            return WHOLE_WEEK
        for weekday in weekdays:
            first = math.floor(start_s + weekday * DAY_S) % WEEK_S
            last = first + max(1, math.ceil(end_s - start_s))
            found += [(first, min(last, WEEK_S))] + ([(0, last - WEEK_S)] if last > WEEK_S else [])
    return tuple(sorted(found)) or WHOLE_WEEK


def hours_around(
    windows_s: Iterable[tuple[float, float]], longest_s: float = 0, day: date | None = None
) -> WeekHours:
    """Widen the windows in which trips begin or end by the time that such a trip may take."""
    margin_s = max(_USUAL_TRIP_S, longest_s + _APPROACH_S)
    return week_hours([(start - margin_s, end + margin_s) for start, end in windows_s], [day])


def as_used(network: RoadNetwork, hours: WeekHours, bus_lanes: bool, ferries: bool) -> RoadNetwork:
    """Open the roads and turns that are open throughout these hours."""
    driver = Traveller.BUS if bus_lanes else Traveller.CAR
    travellers = (driver, Traveller.WALKER, Traveller.CYCLIST)

    def applies(traveller: Traveller, own: WeekHours) -> bool:
        meets = any(start < last and first < end for start, end in own for first, last in hours)
        return meets and traveller in travellers

    access_rules = tuple(
        number
        for number, rule in enumerate(network.access_rules)
        if applies(rule.traveller, rule.hours)
        and (ferries or network.road_class[rule.links[0]] != FERRY)
    )
    turn_rules = tuple(
        number
        for number, rule in enumerate(network.turn_rules)
        if applies(rule.traveller, rule.hours)
    )
    if not (access_rules or network.turn_rules):
        return network
    return _with_rules(network, _Usage(access_rules, turn_rules, driver))


@lru_cache(maxsize=8)
def _with_rules(network: RoadNetwork, usage: _Usage) -> RoadNetwork:
    access = network.access.copy()
    is_ruled = np.zeros(network.access.shape, dtype=bool)
    for traveller, _, bits, links in (network.access_rules[each] for each in usage.access_rules):
        cells = list(links), traveller.mode
        old = np.where(is_ruled[cells], access[cells], BOTH_WAYS)
        # A direction must be open under every rule, and a restriction counts if any rule has it.
        ways = old & bits & BOTH_WAYS
        access[cells] = ((old | bits) >> 2 << 2 | ways) * (ways > 0)
        is_ruled[cells] = True
    others = Traveller.CAR if usage.driver is Traveller.BUS else Traveller.BUS
    lifted = {
        BannedTurn(rule.traveller.mode, arcs)
        for rule in network.turn_rules
        if rule.traveller is not others
        for arcs in rule.turns
    }
    in_force = {
        BannedTurn(rule.traveller.mode, arcs)
        for rule in (network.turn_rules[each] for each in usage.turn_rules)
        for arcs in rule.turns
    }
    banned = tuple(sorted(set(network.banned) - lifted | in_force))
    if banned == network.banned and np.array_equal(access, network.access):
        return network
    return replace(network, access=access, banned=banned)


def ever_open(network: RoadNetwork, mode: Mode) -> Flags:
    """Flag the links that are open to this mode under any rule."""
    is_open = network.access[:, mode] > 0
    for rule in network.access_rules:
        if rule.traveller.mode is mode and rule.bits:
            is_open[list(rule.links)] = True
    return is_open


def ferry_links(network: RoadNetwork) -> Ints:
    rules = (rule for rule in network.access_rules if network.road_class[rule.links[0]] == FERRY)
    return np.unique(np.array([link for rule in rules for link in rule.links], dtype=np.int64))


def land_masses(network: RoadNetwork, access: Ints) -> Ints:
    """Give each node the number of its group, where groups are joined by roads and not by ferry."""
    is_road = access > 0
    is_road[ferry_links(network)] = False
    return _groups(network, np.flatnonzero(is_road))


def needless_ferries(network: RoadNetwork, access: Ints) -> Ints:
    """Find the ferries whose landings are joined by road as well. `access` is that of one mode."""
    ferries = ferry_links(network)
    if not len(ferries := ferries[access[ferries] > 0]):
        return ferries
    land = land_masses(network, access)
    crossing = _groups(network, ferries)
    ends = np.append(network.tail[ferries], network.head[ferries])
    landings = ends[np.bincount(land)[land[ends]] > 1]
    served = np.unique([crossing[landings], land[landings]], axis=1)[0]
    shores = np.bincount(served, minlength=len(crossing))
    return ferries[shores[crossing[network.tail[ferries]]] < 2]


def _groups(network: RoadNetwork, links: Ints) -> Ints:
    ends = (network.tail[links], network.head[links])
    count = network.node_count
    joins = csr_array((np.ones(len(links)), ends), (count, count))
    return connected_components(joins, directed=False)[1]
