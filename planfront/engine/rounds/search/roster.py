"""The vehicles that a search may use, in groups that are alike."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags
from planfront.engine.rounds.fleet import VehicleKind
from planfront.engine.rounds.problem import Problem, UnderWay
from planfront.engine.rounds.rules_in_use import rules_of_time

# Vehicles that are never used still slow each move.
_LEAST_ROUTES = 12
_AMPLE_ROUTES = 200


class Ends(NamedTuple):
    """Where a route starts and where it ends. The router takes the two for one pose."""

    depot: int
    end_depot: int | None
    under_way: UnderWay | None = None
    """It starts where this vehicle stands."""


class Group(NamedTuple):
    kind: VehicleKind
    ids: list[str]


class Roster:
    """Vehicles are numbered through the groups, and are the same in every period."""

    def __init__(
        self,
        problem: Problem,
        known: Mapping[str, int],
        *,
        one_for_each_item: bool = False,
        keeps_clock: bool = False,
    ) -> None:
        """The vehicles that are `known` with their depots are each a group of their own."""
        self._problem = problem
        self.is_timed = keeps_clock or any(rules_of_time(problem))
        """Otherwise any departure will do."""
        count = min(problem.vehicles, len(known) + self._enough(one_for_each_item))
        groups = defaultdict[object, list[str]](list)
        kinds: dict[object, VehicleKind] = {}
        for kind in problem.fleet:
            ids = problem.vehicle_ids(kind, int(count))
            if not problem.has_fleet:
                ids += [
                    key for key, depot in known.items() if depot == kind.depot and key not in ids
                ]
            alike = kind._replace(ids=(), row=None, driver="")
            for key in ids:
                groups[group := key if key in known else alike].append(key)
                kinds[group] = alike
        self.groups = [Group(kinds[group], ids) for group, ids in groups.items()]
        self.ids = [key for group in self.groups for key in group.ids]
        self.group_of = {key: at for at, group in enumerate(self.groups) for key in group.ids}
        plain = [Ends(depot, depot) for depot in range(len(problem.depot_ids))]
        others = (
            self.ends_of(period, group)
            for period in range(problem.periods)
            for group in self.groups
        )
        self.ends = list(dict.fromkeys([*plain, *others]))
        """The depots themselves come first."""

    def _enough(self, one_for_each_item: bool) -> float:
        problem = self._problem
        items = len(problem.items)
        kind = problem.fleet[0]
        amounts = np.sum([(item.demand[0], item.collect[0]) for item in problem.items], axis=0)
        # Two routes that are half empty could be one, unless time is short.
        enough = max(_LEAST_ROUTES, 2 + 2 * amounts.max() / max(kind.capacity[0], 1e-9))
        if self.is_timed or kind.max_route_s < math.inf:
            enough = max(enough, _AMPLE_ROUTES, items / 3)
        return items if one_for_each_item else min(items, enough)

    def under_way(self, period: int, group: Group) -> UnderWay | None:
        return self._problem.under_way.get((period, group.ids[0]))

    def kind_in(self, period: int, group: Group) -> VehicleKind:
        """Give a group's kind, with what is left of its hours and limits in a period."""
        if (under_way := self.under_way(period, group)) is not None:
            return under_way.kind
        return group.kind._replace(start_s=max(group.kind.start_s, self._problem.now_s[period]))

    def ends_of(self, period: int, group: Group) -> Ends:
        under_way = self.under_way(period, group)
        has_left = under_way is not None and under_way.aboard is not None
        return Ends(group.kind.depot, group.kind.end_depot, under_way if has_left else None)

    def is_away(self, period: int) -> Flags:
        """Say for each vehicle whether it can get no route in this period."""
        problem = self._problem
        is_away = []
        for group in self.groups:
            kind = self.kind_in(period, group)
            works = period in kind.periods and not kind.is_off_road and kind.start_s <= kind.end_s
            works = works and not problem.is_over(period)
            is_away += [not works or (period, key) in problem.taken for key in group.ids]
        return np.array(is_away)
