"""A scenario made ready for searching: its trips measured, and put in the router's terms."""

import math
from itertools import pairwise

import numpy as np

from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.roads.pose_matrix import pose_matrix
from planfront.engine.jobs.patrol.rules_in_use import rules_of_time
from planfront.engine.jobs.patrol.search.clock import spread_of
from planfront.engine.jobs.patrol.search.spread import with_room
from planfront.engine.jobs.patrol.snapshot import END_OF_PERIOD, decode_pose
from planfront.engine.rounds.windows import ALWAYS
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.routing.building import routing_data
from planfront.engine.routing.model import NO_LIMIT, VehicleType, Visit
from planfront.engine.routing.rules.listing import first_prices

# Vehicles that are never used still slow each move.
_LEAST_ROUTES = 12
_AMPLE_ROUTES = 200
_USUAL_SHIFT_S = 10 * 3600


class Instance:
    """The problem as the patrol's search sees it.

    `data` is one period. Where vehicles must be told apart, each is a type of its own.
    """

    def __init__(
        self,
        problem: Problem,
        workers: int,
        budget: Budget,
        *,
        tells_apart: bool = False,
        for_proof: bool = False,
    ) -> None:
        self.is_timed = any(rules_of_time(problem))
        """Otherwise any departure will do, and the search need not keep a timetable."""
        self.problem = problem
        self.items = len(problem.items)
        self.network, cost, seconds, self.longest_path = pose_matrix(
            problem.layout, workers, budget
        )
        stops = problem.layout.stops
        visits = [
            Visit(
                range(first, end),
                item.demand,
                item.service_s,
                () if windows[0] == ALWAYS else windows[0],
                own_distance=stops.cost[first],
            )
            for item, windows, (first, end) in zip(
                problem.items, problem.windows, pairwise(stops.first_pose), strict=True
            )
        ]
        types, self.vehicle_ids = self._fleet(for_proof)
        if tells_apart:
            types = [each._replace(available=1) for each in types for _ in range(each.available)]
        self.usual_delay, self.worst_delay = _delays(problem)
        """The factors by which rush hours lengthen driving, on average and at their peak."""
        seconds = seconds * np.float32(self.usual_delay) if problem.rush_hours else seconds
        self.data = routing_data(
            cost[None],
            seconds[None],
            visits,
            types,
            opposite=stops.opposite,
            most_routes=problem.vehicles,
            max_wait_s=problem.max_wait_s,
            max_trip_s=math.inf if self.is_timed else problem.max_route_s,
        )
        self.spread = spread_of(problem) if self.is_timed else None
        if self.spread is not None:
            self.data = with_room(self.data, self.spread)
        self.link_uses = np.zeros(len(problem.links.ids) + 1, dtype=np.int32)
        self.link_uses[list(problem.past_links)] = 1
        self.pair_uses = np.zeros((self.items + len(problem.depots),) * 2, dtype=np.int16)
        for pair in problem.past_pairs:
            self.pair_uses[pair] = 1
        self._prices = first_prices(self.data)
        depot = types[0].start
        self.far_cost = float(cost[depot][cost[depot] < NO_LIMIT].max()) or 1.0
        """Of the dearest trip from a depot."""

    def _fleet(self, for_proof: bool) -> tuple[list[VehicleType], list[str]]:
        problem = self.problem
        types = list[VehicleType]()
        ids = list[str]()
        # Two routes that are half empty could be one, unless time is short.
        demand = sum(item.demand for item in problem.items)
        enough = max(_LEAST_ROUTES, 2 + 2 * demand / max(problem.capacity, 1e-9))
        if self.is_timed or problem.max_route_s < math.inf:
            enough = max(enough, _AMPLE_ROUTES, self.items / 3)
        if for_proof:
            enough = self.items
        count = int(
            min(problem.vehicles, self.items + len(problem.taken), enough + len(problem.taken))
        )
        for kind in problem.fleet:
            depot = (
                f"{problem.tables['depot']['id'][kind.depot]} " if len(problem.depots) > 1 else ""
            )
            own = kind.ids or [f"{depot}{number + 1}" for number in range(count)]
            new = VehicleType(kind.depot, kind.depot, len(own), kind.capacity)
            if self.is_timed:
                new = new._replace(
                    shift=(kind.start_s, kind.end_s), max_duration_s=kind.max_route_s
                )
            if kind.start_s <= kind.end_s:
                types.append(new)
                ids += own
        return types, ids

    def is_away(self, period: int) -> Flags:
        """Say for each vehicle whether it has a settled route in this period."""
        taken = [key for own, key in self.problem.taken if own == period]
        is_away = np.array([key in taken for key in self.vehicle_ids])
        if not self.problem.has_fleet:  # A route may have been locked under any name.
            is_away[np.flatnonzero(~is_away)[::-1][: len(taken) - is_away.sum()]] = True
        return is_away

    def prices(self, per_repeat: float = 0.0) -> Floats:
        """The router's penalties, raised to outweigh repeats, and then the price of a repeat."""
        return np.append(self._prices * (1 + 10 * per_repeat / self.far_cost), per_repeat)

    def parts(self, snapshot: bytes) -> tuple[Ints, Floats]:
        """Give a snapshot's steps, and a row of times for each period.

        Unless it is timed, those rows are empty.
        """
        width = len(self.data.nodes) + len(self.data.vehicles) if self.is_timed else 0
        end = len(snapshot) - 8 * width * self.problem.periods
        times = np.frombuffer(snapshot[end:]).reshape(self.problem.periods, width)
        return np.frombuffer(snapshot[:end], dtype=np.int32), times

    def point(self, snapshot: bytes) -> tuple[float, float]:
        """Both objectives, free of the rounding that builds up in a search."""
        graph = self.network.graph
        stops = self.network.stops
        steps, times = self.parts(snapshot)
        edges = steps[steps >= 0]
        poses = decode_pose(steps[steps < END_OF_PERIOD])
        links = graph.link[edges][graph.link[edges] < len(self.link_uses) - 1]
        items = stops.item[poses]
        follows = np.maximum(items[:-1], items[1:]) < self.items
        pairs = items[:-1][follows] * len(self.pair_uses) + items[1:][follows]
        repeats = sum(
            len(used) - np.count_nonzero(past[np.unique(used)] == 0)
            for used, past in ((links, self.link_uses), (pairs, self.pair_uses.ravel()))
        )
        delay_s = times[:, len(self.data.nodes) :].sum()
        return float(graph.cost[edges].sum() + stops.cost[poses].sum() + delay_s), float(repeats)

    def copies_history(self, snapshot: bytes) -> bool:
        if not self.problem.past_routes:
            return False
        graph = self.network.graph
        stops = self.network.stops
        steps = self.parts(snapshot)[0]
        is_end = (steps <= END_OF_PERIOD) & (decode_pose(steps) < stops.first_pose[0])
        return any(
            self.problem.is_past_route(
                stops.item[decode_pose(route[route < 0])].tolist(),
                set(graph.link[route[route >= 0]].tolist()) - {len(self.link_uses) - 1},
            )
            for part in np.split(steps, np.flatnonzero(is_end) + 1)
            if len(route := part[:-1])
        )


def _delays(problem: Problem) -> tuple[float, float]:
    start_s = min(kind.start_s for kind in problem.fleet)
    moments = start_s + np.arange(0, _USUAL_SHIFT_S, 300)
    days = (problem.rush_hours.on(problem.days.date_of(each)) for each in range(problem.periods))
    factors = np.array(
        [day.factors[:, np.searchsorted(day.ends_s, moments, "right")] for day in days]
    )
    return float(factors.mean()), float(factors.max())
