"""The exceptions of an OpenStreetMap file, as rules on the links and turns of its network."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Ints
from planfront.engine.network.graph.access_rules import WHOLE_WEEK
from planfront.engine.network.graph.roads import (
    BOTH_WAYS,
    FERRY,
    AccessRule,
    BannedTurn,
    Mode,
    RoadNetwork,
    Traveller,
    TurnRule,
    WeekHours,
)
from planfront.io.read.roads.osm_access import Permission, Tags, barrier_permission
from planfront.io.read.roads.osm_exceptions import has_exceptions, hours_by_meaning
from planfront.io.read.roads.osm_gates import Gate, gate_links
from planfront.io.read.roads.osm_tags import access_of, ferry_access, restriction_for
from planfront.io.read.roads.osm_turns import Members, Restriction, TurnFinder
from planfront.io.read.roads.ways import Built

Schedule = dict[Traveller, dict[int, WeekHours]]
"""For each traveller: the bits of access, each with the hours in which they hold."""


class Obstacles(NamedTuple):
    """The tags of what can ban a turn."""

    restrictions: list[tuple[Members, Tags]]
    barriers: dict[int, Tags]


def schedule_of(tags: Tags) -> Schedule:
    """A way's access through the week. It is empty where that is simply `access_of(tags)`."""
    is_ferry = tags.get("route") == FERRY and "highway" not in tags
    if not (is_ferry or has_exceptions(tags)):
        return {}

    def bits(mode: Mode, plain: Tags) -> int:
        return (ferry_access if is_ferry else access_of)(plain)[mode]

    found = {each: hours_by_meaning(tags, each, partial(bits, each.mode)) for each in Traveller}
    return {each: own for each, own in found.items() if [*own] != [access_of(tags)[each.mode]]}


def access_rules(
    built: Built, schedules: Mapping[int, Schedule], gates: Mapping[int, Gate]
) -> tuple[AccessRule, ...]:
    """Build the rules for roads that are not always open.

    `schedules` are by the number of the way. Ferries get rules that hold no other links.
    """
    network = built.network
    gate_on = dict(gate_links(built, gates))
    links = defaultdict(list)
    for link in np.flatnonzero(np.isin(built.way_of_link, list(schedules))).tolist():
        for traveller, own in schedules[built.way_of_link[link]].items():
            added = gate_on[link].bits[traveller.mode] if link in gate_on else 0
            for bits, hours in own.items():
                rule = traveller, hours, bits and bits | added
                links[rule, network.road_class[link] == FERRY].append(link)
    return tuple(AccessRule(*rule, tuple(own)) for (rule, _), own in links.items())


def with_bans(network: RoadNetwork, built: Built, way_ids: Ints, found: Obstacles) -> RoadNetwork:
    """Add the turns that are ever banned to a car, and the rules that say when and for whom."""
    finder = TurnFinder(built, way_ids)
    banned = []
    rules = list[TurnRule]()
    strictest = {}
    for mode in Mode:
        restrictions = [
            Restriction(restriction_for(tags, mode), *each) for each, tags in found.restrictions
        ]
        closed = [node for node, tags in found.barriers.items() if _stops(mode, tags)]
        strictest[mode] = finder.banned(network.access[:, mode], restrictions, closed)
        banned += [BannedTurn(mode, arcs) for arcs in sorted(strictest[mode])]
    for traveller in Traveller:
        access = network.access[:, traveller.mode].copy()
        for rule in network.access_rules:
            access[list(rule.links)] |= rule.bits & BOTH_WAYS * (rule.traveller is traveller)
        by_hours = {
            hours: finder.banned(access, *causes)
            for hours, causes in _causes_by_hours(found, traveller).items()
        }
        rules += _differences(traveller, strictest[traveller.mode], by_hours)
    return replace(network, banned=tuple(banned), turn_rules=tuple(rules))


def _stops(mode: Mode, tags: Tags) -> bool:
    return barrier_permission(tags, mode) is Permission.CLOSED


def _causes_by_hours(
    found: Obstacles, traveller: Traveller
) -> dict[WeekHours, tuple[list[Restriction], list[int]]]:
    causes = defaultdict[WeekHours, tuple[list[Restriction], list[int]]](lambda: ([], []))
    kind_of = partial(restriction_for, mode=traveller.mode)
    stops = partial(_stops, traveller.mode)
    for members, tags in found.restrictions:
        for kind, hours in hours_by_meaning(tags, traveller, kind_of).items():
            causes[hours][0].append(Restriction(kind, *members))
    for node, tags in found.barriers.items():
        if hours := hours_by_meaning(tags, traveller, stops).get(True, ()):
            causes[hours][1].append(node)
    return causes


def _differences(
    traveller: Traveller,
    strictest: set[tuple[int, ...]],
    by_hours: Mapping[WeekHours, set[tuple[int, ...]]],
) -> Iterator[TurnRule]:
    always = by_hours.get(WHOLE_WEEK, set())
    differing = {hours: turns - always for hours, turns in by_hours.items()}
    differing |= {WHOLE_WEEK: always - strictest, (): strictest.difference(*by_hours.values())}
    for hours, turns in differing.items():
        if turns:
            yield TurnRule(traveller, hours, tuple(sorted(turns)))
