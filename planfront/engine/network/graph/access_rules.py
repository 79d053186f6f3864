"""The roads as one scenario may use them: in its hours, by its vehicle, with or without ferries.

A network's own `access` and `banned` hold for a car at any hour. Its rules list the exceptions.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.network.graph.roads import (
    BOTH_WAYS,
    FERRY,
    AccessRule,
    BannedTurn,
    Mode,
    Profile,
    RoadNetwork,
    Traveller,
    TurnRule,
    WeekHours,
)
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.holidays import holidays_in
from planfront.engine.time.zones import country_of, zone_at

WEEK_S = 7 * DAY_S
WHOLE_WEEK: WeekHours = ((0, WEEK_S),)
_USUAL_TRIP_S = 3 * 3600
_APPROACH_S = 3600


class _Usage(NamedTuple):
    """The numbers of the rules that apply, so that other hours with the same rules share a map."""

    access_rules: tuple[int, ...]
    turn_rules: tuple[int, ...]
    lifted_turns: tuple[int, ...]
    """The rules whose turns are banned only while a rule that applies says so."""


def week_hours(
    spans_s: Iterable[tuple[float, float]], days: Iterable[date | None] = (None,)
) -> WeekHours:
    """Lay spans, in seconds from midnight, on these days. An unknown day may be any.

    Spans of unknown days lie in the first week. Those of dates count from the Monday on which the
    calendar begins, so that holidays can be told.
    """
    numbers = {
        number for day in days for number in (range(7) if day is None else [day.toordinal() - 1])
    }
    found = []
    for start_s, end_s in spans_s:
        if not end_s - start_s < WEEK_S:
            return WHOLE_WEEK
        for number in numbers:
            first = math.floor(start_s + number * DAY_S)
            first = first % WEEK_S if number < 7 else first
            found.append((first, first + max(1, math.ceil(end_s - start_s))))
    return tuple(sorted(found)) or WHOLE_WEEK


def hours_around(
    windows_s: Iterable[tuple[float, float]], longest_s: float = 0, day: date | None = None
) -> WeekHours:
    """Widen the windows in which trips begin or end by the time that such a trip may take."""
    margin_s = max(_USUAL_TRIP_S, longest_s + _APPROACH_S)
    return week_hours([(start - margin_s, end + margin_s) for start, end in windows_s], [day])


def as_used(
    network: RoadNetwork, hours: WeekHours, vehicle: Profile, bus_lanes: bool, ferries: bool
) -> RoadNetwork:
    """Open the roads and turns that are open to the vehicle throughout these hours."""
    if not (network.access_rules or network.turn_rules):
        return network
    spans = _in_weeks_of_rules(network, hours)

    def is_for(rule: AccessRule | TurnRule, driver: Traveller) -> bool:
        return rule.traveller is driver or rule.traveller.mode is not Mode.DRIVE

    def applies(rule: AccessRule | TurnRule, driver: Traveller) -> bool:
        if not (is_for(rule, driver) and rule.sizes.include(vehicle.size)):
            return False
        return any(
            start < last and first < end for start, end in rule.hours for first, last in spans
        )

    def usage(driver: Traveller) -> _Usage:
        turn_rules = list(enumerate(network.turn_rules))
        return _Usage(
            access_rules=tuple(
                number
                for number, rule in enumerate(network.access_rules)
                if applies(rule, driver) and (ferries or network.road_class[rule.links[0]] != FERRY)
            ),
            turn_rules=tuple(number for number, rule in turn_rules if applies(rule, driver)),
            lifted_turns=tuple(number for number, rule in turn_rules if is_for(rule, driver)),
        )

    drivers = {
        Traveller.BUS if bus_lanes and driver is not Traveller.LORRY else driver
        for driver in vehicle.travellers
    }
    usages = tuple(sorted(set(map(usage, drivers))))
    return _with_rules(network, usages, vehicle.needs_every_class or len(usages) == 1)


def _in_weeks_of_rules(network: RoadNetwork, hours: WeekHours) -> set[tuple[int, int]]:
    """Move spans into the first week, and also into the second where they may be on a holiday."""
    days = {day for first, last in hours for day in range(first // DAY_S, -(-last // DAY_S))}
    holidays = {day for day in days if day < 14}
    ruled = [rule.hours for rule in network.access_rules] + [
        rule.hours for rule in network.turn_rules
    ]
    if days - holidays and any(end > WEEK_S for own in ruled for _, end in own):
        holidays |= _holidays(tuple(network.shape[0].tolist()), frozenset(days - holidays))
    spans = set()
    for first, last in hours:
        for day in range(first // DAY_S, -(-last // DAY_S)):
            shift_s = day // 7 * WEEK_S
            start = max(first, day * DAY_S) - shift_s
            end = min(last, (day + 1) * DAY_S) - shift_s
            spans.add((start, end))
            if day in holidays:
                spans.add((start + WEEK_S, end + WEEK_S))
    return spans


@lru_cache(maxsize=8)
def _holidays(lonlat: tuple[float, ...], days: frozenset[int]) -> frozenset[int]:
    """Find the days that are holidays in any part of the country, or all if that is not known."""
    dates = [date.fromordinal(day + 1) for day in sorted(days)]
    found = holidays_in(country_of(zone_at(np.array(lonlat))), dates)
    if not found.is_known:
        return days
    return frozenset(day.toordinal() - 1 for day in (*found.days, *found.regional))


@lru_cache(maxsize=16)
def _with_rules(network: RoadNetwork, usages: tuple[_Usage, ...], needs_all: bool) -> RoadNetwork:
    join = _for_both if needs_all else _for_either
    access = reduce(join, (_access_under(network, usage) for usage in usages))
    bans = [_bans_under(network, usage) for usage in usages]
    banned = tuple(sorted(set.union(*bans) if needs_all else set.intersection(*bans)))
    if banned == network.banned and np.array_equal(access, network.access):
        return network
    return _variant(network, access.tobytes(), banned)


# Vehicles whose rules come to the same share one map, and all that is prepared for it.
@lru_cache(maxsize=16)
def _variant(network: RoadNetwork, access: bytes, banned: tuple[BannedTurn, ...]) -> RoadNetwork:
    bits = np.frombuffer(access, network.access.dtype).reshape(network.access.shape)
    return replace(network, access=bits.copy(), banned=banned)


def _for_both(one: Ints, other: Ints) -> Ints:
    """A direction must be open under both, and a restriction counts if either has it."""
    ways = one & other & BOTH_WAYS
    return np.where(ways > 0, (one | other) >> 2 << 2 | ways, 0).astype(one.dtype)


def _for_either(one: Ints, other: Ints) -> Ints:
    shared = one & other | (one | other) & BOTH_WAYS
    return np.where((one > 0) & (other > 0), shared, one | other)


def _access_under(network: RoadNetwork, usage: _Usage) -> Ints:
    access = network.access.copy()
    is_ruled = np.zeros(network.access.shape, dtype=bool)
    for rule in (network.access_rules[number] for number in usage.access_rules):
        cells = list(rule.links), rule.traveller.mode
        old = np.where(is_ruled[cells], access[cells], BOTH_WAYS).astype(access.dtype)
        access[cells] = _for_both(old, np.full_like(old, rule.bits))
        is_ruled[cells] = True
    return access


def _bans_under(network: RoadNetwork, usage: _Usage) -> set[BannedTurn]:
    def turns_of(numbers: tuple[int, ...]) -> set[BannedTurn]:
        rules = (network.turn_rules[number] for number in numbers)
        return {BannedTurn(rule.traveller.mode, arcs) for rule in rules for arcs in rule.turns}

    return set(network.banned) - turns_of(usage.lifted_turns) | turns_of(usage.turn_rules)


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
