"""Re-planning: the earlier plan with only what must change, and then fronts with more changes."""

from collections.abc import Iterator, Sequence

import numpy as np

from planfront.engine.jobs.patrol.job import PATROL
from planfront.engine.jobs.patrol.search.first_routes import FirstRoutes
from planfront.engine.jobs.patrol.search.front import Search
from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.search.reroute import lay_along
from planfront.engine.jobs.patrol.search.solution import COST
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.job import CHANGES
from planfront.engine.pareto.fronts import goal_number
from planfront.engine.pareto.replanning import falling_prices
from planfront.engine.rounds.reach import Reach
from planfront.engine.rounds.search.near import (
    CHANGE_PRICES,
    PRICE_IF_PARTIAL,
    Earlier,
    EarlierRoute,
    EarlierVisit,
)
from planfront.engine.routing.slots import UNSERVED


class NearSearch:
    def __init__(
        self, instance: Instance, reach: Reach, request: Request, routes: Sequence[EarlierRoute]
    ) -> None:
        self._instance = instance
        self._reach = reach
        self._request = request
        self._routes = routes
        self._poses = [list(map(self._pose, route.visits[:-1])) for route in routes]
        self._first = FirstRoutes(instance, reach, are_distinct=True)
        self._earlier = Earlier(self._first, routes, self._poses)
        self.searches: list[Search] = []
        self.least_changed: bytes | None = None

    def run(self, budget: Budget) -> Iterator[None]:
        only = self._request.only
        goal = None if only == CHANGES else goal_number(PATROL.objectives, only)
        start = self._earlier.start
        for price, share in falling_prices(CHANGE_PRICES, self._request, budget):
            self._earlier.price_changes(price)
            search = Search(self._instance, self._reach, self._request)
            self.searches.append(search)
            is_first = len(self.searches) == 1
            if is_first and not self._first.is_hopeless:
                self._change_least(search)
                yield
            yield from search.find_cheapest(self._first, share.share(0.4), 1 / 12, start)
            if is_first and not search.archive:
                yield from self._serve_most(search, budget)
                if search.is_partial:
                    return
            if is_first and self.least_changed is None and search.archive:
                self.least_changed = search.archive.items[0]
            if price:
                self._keep_vehicles(search)
            if search.latest is not None:
                yield from search.vary(share, goal)

    def _serve_most(self, search: Search, budget: Budget) -> Iterator[None]:
        first = FirstRoutes(self._instance, self._reach, are_distinct=True, in_part=True)
        earlier = Earlier(first, self._routes, self._poses)
        earlier.price_changes(PRICE_IF_PARTIAL)
        yield from search.serve_most(first, budget, earlier.start)

    def _keep_vehicles(self, search: Search) -> None:
        """Keep each vehicle available.

        Under a limit on routes, one that lost its route could not get it back.
        """
        data = self._instance.data
        for thread in search.threads if data.most_routes >= len(data.vehicles) else ():
            thread.keeps_vehicle[:] = self._earlier.is_known

    def _change_least(self, search: Search) -> None:
        """Put in what is new. Legs that remain keep their streets."""
        instance = self._instance
        thread = search.threads[0]
        start = self._earlier.start
        rows = self._first.completed(start, thread.scratch.rng).rows
        is_as_before = (rows.next == start.next) & (rows.previous == start.previous)
        rows.pose[is_as_before] = start.pose[is_as_before]
        # Putting visits in has timed every route anew, on other streets than it takes.
        was_timed = start.route != UNSERVED
        was_timed[:, instance.items :] = start.next[:, instance.items :] < instance.items
        rows.at_s[was_timed] = start.at_s[was_timed]
        thread.take(rows)
        avoided = np.ones_like(instance.link_uses)
        for (period, vehicle), route in self._earlier.routes.items():
            slot = depot = instance.items + vehicle
            for visit in route.visits:
                target = depot if visit.item < 0 else visit.item
                links = [-1, *(arc // 2 for arc in visit.way)]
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

    def _pose(self, visit: EarlierVisit) -> int:
        """The pose that the last arc leads to, or else any."""
        graph = self._instance.network.graph
        stops = self._instance.network.stops
        poses = range(*stops.first_pose[visit.item : visit.item + 2])
        for pose in poses if visit.way and len(poses) > 1 else ():
            arcs = [stops.arc[pose]]
            if stops.arc[pose] < 0:
                arcs = self._instance.problem.layout.arc_of_edge[graph.head == stops.enter[pose]]
            if visit.way[-1] in arcs:
                return pose
        return poses[0]
