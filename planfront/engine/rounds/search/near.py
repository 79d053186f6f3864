"""The plan in use as a start for the search, and what it costs to depart from it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.model.budget import Budget, Request
from planfront.engine.rounds.search.cheapest import Cheapest
from planfront.engine.routing.halts import BREAK, DEPOT_BREAK, RELOAD
from planfront.engine.routing.slots import UNSERVED, linked_slots

CHANGE_PRICES = (1000.0, 0.3, 0.05, 0.0)
"""The price of a change in each search, as a share of the dearest trip from a depot."""


PRICE_IF_PARTIAL = 0.3
_REPLANNING_S = 1.5
_REPLANNING_S_PER_STOP = 0.002


def hurried(budget: Budget, request: Request, stops: int) -> Budget:
    """A dispatcher waits for a new plan, so without a time limit it gets only so long."""
    if request.time_limit_s is not None or request.iterations:
        return budget
    limit_s = _REPLANNING_S + _REPLANNING_S_PER_STOP * stops
    return replace(
        budget, time_limit_s=min(budget.time_limit_s, budget.stopwatch.elapsed_s + limit_s)
    )


class EarlierVisit(NamedTuple):
    item: int
    """It is -1 for the way to the route's end."""
    at_s: float
    follows_reload: bool
    follows_break: bool
    way: list[int]
    """What led to it, in the job's own terms."""


class EarlierRoute(NamedTuple):
    """What is still to be driven of a route."""

    period: int
    vehicle: str
    leaves_s: float
    visits: list[EarlierVisit]


class Earlier:
    """The search must tell its periods apart, and the vehicles of these routes."""

    def __init__(
        self, cheapest: Cheapest, routes: Sequence[EarlierRoute], poses: Sequence[Sequence[int]]
    ) -> None:
        """`poses` has for each route the pose of each of its visits."""
        self._cheapest = cheapest
        self._instance = instance = cheapest.instance
        number = {key: at for at, key in enumerate(instance.roster.ids)}
        self.routes: dict[tuple[int, int], EarlierRoute] = {}
        """By period and vehicle: those whose vehicles can still drive them."""
        periods = defaultdict[int, list[int]](list)
        known = set[int]()
        pose_of = {}
        for route, of_route in zip(routes, poses, strict=True):
            vehicle = number.get(route.vehicle)
            known.update(visit.item for visit in route.visits)
            if vehicle is None or route.period >= len(instance.periods):
                continue
            data = instance.periods[route.period]
            if data.vehicles.is_away[vehicle]:
                continue
            self.routes[route.period, vehicle] = route
            allowed = data.may_serve[data.nodes.skill_set, data.vehicles.type[vehicle]]
            for visit, pose in zip(route.visits[:-1], of_route, strict=False):
                if allowed[visit.item] and (route.period, visit.item) not in pose_of:
                    periods[visit.item].append(route.period)
                    pose_of[route.period, visit.item] = vehicle, pose
        self.is_known = np.isin(np.arange(instance.items), list(known))
        """By item: whether it is a site that the earlier plan has."""
        self.is_known &= [item.table == "sites" for item in instance.problem.items]
        stays = {
            (period, item)
            for item, own in periods.items()
            for period in self._kept(item, sorted(own))
        }
        pose_of = {key: place for key, place in pose_of.items() if key in stays}
        rows = [self._slots(period, pose_of) for period in range(len(instance.periods))]
        self.start: Records = np.array(rows).view(np.recarray)
        self.start.window = 0

    def _kept(self, item: int, periods: list[int]) -> list[int]:
        """A site that has a choice is on all the routes of a pattern, or else is put in afresh."""
        patterns = self._cheapest.patterns[item]
        if len(patterns) == 1:
            return [period for period in periods if period in patterns[0]]
        return periods if tuple(periods) in patterns else []

    def _slots(self, period: int, pose_of: dict[tuple[int, int], tuple[int, int]]) -> Records:
        data = self._instance.periods[period]
        steps = defaultdict[int, list[tuple[int, int]]](list)
        halts = np.zeros(len(data.nodes), dtype=np.uint8)
        at_s = np.full(len(data.nodes), np.nan)
        for (of_period, vehicle), route in self.routes.items():
            if of_period != period:
                continue
            before = data.first_depot + vehicle
            at_s[before] = route.leaves_s
            for visit in route.visits:
                if visit.follows_reload:
                    halts[before] |= RELOAD
                if visit.follows_break and not halts[before] & (BREAK | DEPOT_BREAK):
                    is_at_depot = visit.follows_reload and data.vehicles.breaks_at_depot[vehicle]
                    halts[before] |= DEPOT_BREAK if is_at_depot else BREAK
                driver, pose = pose_of.get((period, visit.item), (None, 0))
                if driver == vehicle:
                    del pose_of[period, visit.item]
                    steps[vehicle].append((visit.item, pose))
                    at_s[visit.item] = visit.at_s
                    before = visit.item
        slots = linked_slots(data, steps)
        slots.halts = halts
        slots.at_s = at_s
        return slots

    def price_changes(self, share: float) -> None:
        """Make the search pay for each site that gets another vehicle or other days."""
        cheapest = self._cheapest
        data = cheapest.data
        visits = np.maximum((self.start.route[:, : data.sites] != UNSERVED).sum(axis=0), 1)
        has_stayed = (self.start.route[:, : data.sites] != UNSERVED).any(axis=0)
        price = np.where(self.is_known & has_stayed, share * self._instance.far_cost / visits, 0.0)
        nodes = data.nodes[: data.visits].view(np.recarray)
        nodes.usual_vehicle = cheapest.slots_of(self.start).route[: data.visits]
        nodes.change_cost = np.resize(price, data.visits)
