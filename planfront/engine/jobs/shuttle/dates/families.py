"""Days with much the same people on the same shifts, such as those of one week of a rotation."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from planfront.engine.jobs.shuttle.checks import missing_places
from planfront.engine.jobs.shuttle.problem import Problem

_LEAST_LIKENESS = 0.5
_FEW = 0.05
# Lines are laid out for everyone who ever rides them, unless that makes them so much fuller.
_MOST_GROWTH = 1.15

Rides = Collection[tuple[str, str, str]]
"""Shifts and directions, each with the id of a home."""


class Family(NamedTuple):
    guide: Problem
    """The day for which the lines are laid out."""
    days: list[Problem]
    """The busiest comes first."""


def rides_of(day: Problem) -> set[tuple[str, str, str]]:
    return {(*flow[:2], day.homes.ids[home]) for flow in day.flows for home in flow.homes}


def likeness(one: set[tuple[str, str, str]], other: Rides) -> float:
    shared = len(one.intersection(other))
    return shared / (len(one) + len(other) - shared or 1)


def is_much_emptier(day: Problem, guide: Problem) -> bool:
    """Tell whether a day's flows have fewer riders than the guide's flows that they come from."""
    for flow in day.flows:
        homes = set(flow.homes)
        same_way = [other.homes for other in guide.flows if other.direction == flow.direction]
        sources = [own for own in same_way if _FEW * len(own) < len(homes.intersection(own))]
        if len(homes) < sum(map(len, sources)) / _MOST_GROWTH or not sources:
            return True
    return False


def families_of(problem: Problem) -> list[Family]:
    """Group the days. The family with the busiest day comes first."""
    rides = {day: rides_of(day) for day in problem.days}
    groups = list[list[Problem]]()
    for day in sorted(
        rides, key=lambda day: (-len(rides[day]), -len(day.fleet), -len(problem.days[day]))
    ):
        scores = [_share_in(rides[day], rides[group[0]]) for group in groups]
        if max(scores, default=0) >= _LEAST_LIKENESS:
            groups[scores.index(max(scores))].append(day)
        else:
            groups.append([day])
    return [Family(_guide_for(problem, days), days) for days in groups]


def _share_in(rides: set[tuple[str, str, str]], busier: Rides) -> float:
    return len(rides.intersection(busier)) / len(rides)


def _guide_for(problem: Problem, days: list[Problem]) -> Problem:
    """Add to the busiest day those who ride only on the others, if there is room for them."""
    busiest = days[0]
    known = {(flow.direction, home) for flow in busiest.flows for home in flow.homes}
    added = defaultdict[tuple[str, ...], list[int]](list)
    for day in days[1:]:
        for flow in day.flows:
            added[flow[:2]] += [home for home in flow.homes if (flow.direction, home) not in known]
        known.update((flow.direction, home) for flow in day.flows for home in flow.homes)
    flows = [
        flow._replace(homes=tuple(sorted([*flow.homes, *added[flow[:2]]])))
        for flow in busiest.flows
    ]
    if flows == busiest.flows or not problem.settings["fixed_lines"]:
        return busiest
    guide = busiest.narrowed(flows, busiest.fleet)
    is_too_full = len(rides_of(guide)) > _MOST_GROWTH * len(rides_of(busiest))
    return busiest if is_too_full or any(missing_places(guide)) else guide
