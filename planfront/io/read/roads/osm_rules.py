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
    ANY_SIZE,
    BOTH_WAYS,
    FERRY,
    AccessRule,
    BannedTurn,
    Mode,
    RoadNetwork,
    Sizes,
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

Schedule = dict[tuple[Traveller, Sizes], dict[int, WeekHours]]
"""For each traveller and size: the bits of access, each with the hours in which they hold."""
_When = tuple[WeekHours, Sizes]
_Causes = tuple[list[Restriction], list[int]]
_ALWAYS = WHOLE_WEEK, ANY_SIZE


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

    return {
        (traveller, sizes): hours_by_bits
        for traveller in Traveller
        for sizes, hours_by_bits in hours_by_meaning(
            tags, traveller, partial(bits, traveller.mode)
        ).items()
        if [*hours_by_bits] != [access_of(tags)[traveller.mode]]
    }


def ever_stops(tags: Tags) -> bool:
    """Whether a barrier stops some vehicle at some time."""
    return has_exceptions(tags) and any(
        True in meanings
        for traveller in Traveller
        for meanings in hours_by_meaning(tags, traveller, partial(_stops, traveller.mode)).values()
    )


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
        for (traveller, sizes), own in schedules[built.way_of_link[link]].items():
            added = gate_on[link].bits[traveller.mode] if link in gate_on else 0
            for bits, hours in own.items():
                rule = traveller, hours, bits and bits | added
                links[rule, sizes, network.road_class[link] == FERRY].append(link)
    return tuple(AccessRule(*rule, tuple(own), sizes) for (rule, sizes, _), own in links.items())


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
            when: finder.banned(access, *causes)
            for when, causes in _causes_by_hours(found, traveller).items()
        }
        rules += _differences(traveller, strictest[traveller.mode], by_hours)
    return replace(network, banned=tuple(banned), turn_rules=tuple(rules))


def _stops(mode: Mode, tags: Tags) -> bool:
    return barrier_permission(tags, mode) is Permission.CLOSED


def _causes_by_hours(found: Obstacles, traveller: Traveller) -> dict[_When, _Causes]:
    causes = defaultdict[_When, _Causes](lambda: ([], []))
    kind_of = partial(restriction_for, mode=traveller.mode)
    stops = partial(_stops, traveller.mode)
    for members, tags in found.restrictions:
        for sizes, kinds in hours_by_meaning(tags, traveller, kind_of).items():
            for kind, hours in kinds.items():
                causes[hours, sizes][0].append(Restriction(kind, *members))
    for node, tags in found.barriers.items():
        for sizes, verdicts in hours_by_meaning(tags, traveller, stops).items():
            if hours := verdicts.get(True, ()):
                causes[hours, sizes][1].append(node)
    return causes


def _differences(
    traveller: Traveller,
    strictest: set[tuple[int, ...]],
    by_hours: Mapping[_When, set[tuple[int, ...]]],
) -> Iterator[TurnRule]:
    always = by_hours.get(_ALWAYS, set())
    differing = {when: turns - always for when, turns in by_hours.items()}
    differing[_ALWAYS] = always - strictest
    differing[(), ANY_SIZE] = strictest.difference(*by_hours.values())
    for (hours, sizes), turns in differing.items():
        if turns:
            yield TurnRule(traveller, hours, tuple(sorted(turns)), sizes)
