"""Re-planning: the earlier plan with only what must change, and then fronts with more changes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.job import PATROL
from planfront.engine.jobs.patrol.search.first_routes import FirstRoutes
from planfront.engine.jobs.patrol.search.front import Search
from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.search.reroute import lay_along
from planfront.engine.jobs.patrol.search.solution import COST
from planfront.engine.model.arrays import Records
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.job import CHANGES
from planfront.engine.pareto.fronts import goal_number
from planfront.engine.pareto.replanning import falling_prices
from planfront.engine.routing.periodic import joined_periods
from planfront.engine.routing.slots import UNSERVED, linked_slots

# The price of a change in each search, as a share of the dearest trip from a depot.
_PRICES = (1000.0, 0.3, 0.05, 0.0)


class EarlierVisit(NamedTuple):
    item: int
    """It is -1 for the return to the depot."""
    arcs: list[int]
    """That led to it, and for a street the one that served it."""
    at_s: float


class EarlierRoute(NamedTuple):
    period: int
    vehicle: str
    leaves_s: float
    visits: list[EarlierVisit]


class NearSearch:
    def __init__(
        self, instance: Instance, request: Request, routes: Sequence[EarlierRoute]
    ) -> None:
        self._instance = instance
        self._request = request
        self._first = FirstRoutes(instance, True)
        self.searches: list[Search] = []
        self.least_changed: bytes | None = None
        periods = defaultdict(list)
        for route in routes:
            for visit in route.visits[:-1]:
                periods[visit.item].append(route.period)
        self._known = np.isin(np.arange(len(instance.problem.tables["sites"])), list(periods))
        stays = {item for item, own in periods.items() if tuple(own) in self._first.patterns[item]}
        number = {key: at for at, key in enumerate(instance.vehicle_ids)}
        self._routes = {
            (route.period, number[route.vehicle]): route
            for route in routes
            if route.vehicle in number
            and route.period < instance.problem.periods
            and not instance.is_away(route.period)[number[route.vehicle]]
        }
        # A site is either on all the routes of its pattern, or is put in afresh.
        stays -= {
            visit.item
            for route in routes
            if (route.period, number.get(route.vehicle)) not in self._routes
            for visit in route.visits
            if len(self._first.patterns[visit.item]) > 1
        }
        self._start = self._slots(stays)

    def run(self, budget: Budget) -> Iterator[None]:
        only = self._request.only
        goal = None if only == CHANGES else goal_number(PATROL.objectives, only)
        for price, own in falling_prices(_PRICES, self._request, budget):
            search = self._new_search(price)
            if len(self.searches) == 1:
                self._change_least(search)
                yield
            yield from search.find_cheapest(self._first, own.share(0.4), 1 / 12, self._start)
            if price:
                self._keep_vehicles(search)
            yield from search.vary(own, goal)

    def _new_search(self, price: float) -> Search:
        nodes = self._first.data.nodes
        sites = len(self._known)
        usual = joined_periods(self._instance.data, self._start).route
        visits = np.maximum((self._start.route[:, :sites] != UNSERVED).sum(axis=0), 1)
        for first in range(0, self._first.data.visits, self._instance.items):
            own = slice(first, first + sites)
            nodes.usual_vehicle[own] = usual[own]
            nodes.change_cost[own] = self._known * price * self._instance.far_cost / visits
        self.searches.append(Search(self._instance, self._request))
        return self.searches[-1]

    def _keep_vehicles(self, search: Search) -> None:
        """Keep each vehicle available.

        Under a limit on routes, one that lost its route could not get it back.
        """
        data = self._instance.data
        for thread in search.threads if data.most_routes >= len(data.vehicles) else ():
            thread.keeps_vehicle[: len(self._known)] = self._known

    def _change_least(self, search: Search) -> None:
        """Put in what is new. Legs that remain keep their streets."""
        instance = self._instance
        thread = search.threads[0]
        start = self._start
        rows = self._first.completed(start, thread.scratch.rng)
        is_as_before = (rows.next == start.next) & (rows.previous == start.previous)
        rows.pose[is_as_before] = start.pose[is_as_before]
        # Putting visits in has timed every route anew, on other streets than it takes.
        was_timed = start.route != UNSERVED
        was_timed[:, instance.items :] = start.next[:, instance.items :] < instance.items
        rows.at_s[was_timed] = start.at_s[was_timed]
        thread.take(rows)
        avoided = np.ones_like(instance.link_uses)
        for (period, vehicle), route in self._routes.items():
            slot = depot = instance.items + vehicle
            for visit in route.visits:
                target = depot if visit.item < 0 else visit.item
                links = [-1, *(arc // 2 for arc in visit.arcs)]
                if (
                    rows.route[period, slot] != UNSERVED
                    and rows.next[period, slot] == target != slot
                ):
                    avoided[links] = 0
                    leg = period * rows.shape[1] + slot
                    lay_along(
                        instance.network,
                        thread.solution,
                        thread.path_scratch,
                        leg,
                        avoided,
                        instance.far_cost,
                    )
                    avoided[links] = 1
                slot = target
        self._keep_vehicles(search)
        passes = max(1, int(thread.solution.link_uses.sum()))
        search.adopt(rows, thread.solution.totals[COST] / passes / 4)
        self.least_changed = search.archive.items[0] if search.archive else None

    def _slots(self, stays: set[int]) -> Records:
        data = self._instance.data
        rows = []
        for period in range(self._instance.problem.periods):
            own = {vehicle: route for (at, vehicle), route in self._routes.items() if at == period}
            kept = {
                vehicle: [visit for visit in route.visits if visit.item in stays]
                for vehicle, route in own.items()
            }
            steps = {
                key: [(each.item, self._pose(each)) for each in visits]
                for key, visits in kept.items()
            }
            slots = linked_slots(data, steps)
            for vehicle, visits in kept.items():
                slots.at_s[data.first_depot + vehicle] = own[vehicle].leaves_s
                slots.at_s[[visit.item for visit in visits]] = [visit.at_s for visit in visits]
            rows.append(slots)
        return np.array(rows).view(np.recarray)

    def _pose(self, visit: EarlierVisit) -> int:
        """The pose that the last arc leads to, or else any."""
        layout = self._instance.problem.layout
        poses = range(*layout.stops.first_pose[visit.item : visit.item + 2])
        arc = visit.arcs[-1:]
        for pose in poses if arc and len(poses) > 1 else ():
            arcs = layout.arc_of_edge[layout.graph.head == layout.stops.enter[pose]]
            if arc[0] in (arcs if layout.arc_of_pose[pose] < 0 else [layout.arc_of_pose[pose]]):
                return pose
        return poses[0]
