"""A scenario made ready for searching: its trips measured, and put in the router's terms."""

from collections.abc import Mapping
from itertools import pairwise, starmap

import numpy as np

from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.roads.pose_matrix import pose_matrix
from planfront.engine.jobs.patrol.roads.service_graph import ServiceGraph
from planfront.engine.jobs.patrol.search.spread import Spread, new_spread, with_room
from planfront.engine.jobs.patrol.snapshot import END_OF_PERIOD, decode_pose
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.rounds.rules_in_use import other_rules
from planfront.engine.rounds.search import instance
from planfront.engine.rounds.search.roster import Ends, Roster
from planfront.engine.routing.rules.listing import first_prices
from planfront.engine.routing.slots import empty_slots

_USUAL_SHIFT_S = 10 * 3600
# With no end to the day, routes look this far ahead for a time outside the rush hours.
_LONG_DAY_S = 12 * 3600


class Instance(instance.Instance):
    """The router's poses are those of `network.stops`."""

    problem: Problem

    def __init__(
        self,
        problem: Problem,
        known: Mapping[str, int],
        workers: int,
        budget: Budget,
        *,
        for_proof: bool = False,
    ) -> None:
        keeps_clock = any(other_rules(problem))
        roster = Roster(problem, known, one_for_each_item=for_proof, keeps_clock=keeps_clock)
        self.is_timed = roster.is_timed
        """Otherwise any departure will do, and the search need not keep a timetable."""
        layout = problem.layout
        stops = layout.with_ends(
            [_vertices(layout, ends) for ends in roster.ends[len(problem.depots) :]]
        )
        is_closed = problem.is_closed[: problem.variants.planned]
        self.network, metres, seconds, longest = pose_matrix(
            layout, stops, is_closed, workers, budget
        )
        self.longest_path = longest * (2 if any(kind.reloads for kind in problem.fleet) else 1) + 1
        self.usual_delay, self.worst_delay = _delays(problem)
        """The factors by which rush hours lengthen driving, on average and at their peak."""
        is_changed = problem.rush_hours or problem.under_way
        trips = instance.Trips(
            cost=seconds if problem.by_time else metres,
            seconds=seconds * np.float32(self.usual_delay) if is_changed else seconds,
            metres=metres if problem.by_time else None,
            poses=list(starmap(range, pairwise(stops.first_pose))),
            opposite=stops.opposite,
            own_cost=stops.cost[stops.first_pose[:-1]].tolist(),
        )
        super().__init__(problem, roster, problem.variants, trips)
        self.spread = self._new_spread() if self.is_timed else None
        if (spread := self.spread) is not None:
            self.periods = [with_room(data, spread, at) for at, data in enumerate(self.periods)]
        self.data = self.periods[0]
        """All periods have its numbers of nodes and of vehicles."""
        self.empty_slots = np.array(list(map(empty_slots, self.periods))).view(np.recarray)
        self.link_uses = np.zeros(len(problem.links.ids) + 1, dtype=np.int32)
        self.link_uses[list(problem.past_links)] = 1
        self.pair_uses = np.zeros((self.items + len(roster.ends),) * 2, dtype=np.int16)
        for pair in problem.past_pairs:
            self.pair_uses[pair] = 1
        self._prices = first_prices(self.data)
        prizes = [item.prize or 0.0 for item in problem.items]
        is_first = [item.first == number for number, item in enumerate(problem.items)]
        self._prizes = np.multiply(prizes, is_first) / self.cost_unit

    def _new_spread(self) -> Spread:
        problem = self.problem
        most = max(len(spans) for of_item in self.hours for spans in of_item)
        hours = np.full((problem.periods, self.items, max(most, 1), 2), np.nan)
        past_s = np.full((self.items, max(map(len, problem.past_times))), np.nan)
        for item, (of_item, past) in enumerate(zip(self.hours, problem.past_times, strict=True)):
            past_s[item, : len(past)] = past
            for period, spans in enumerate(map(problem.within_shifts, of_item)):
                hours[period, item, : len(spans)] = np.reshape(spans, (-1, 2))
        least_s = np.array(problem.spreads_s, dtype=float)
        visits = problem.periods + np.isfinite(past_s).sum(axis=1)
        needed_s = 1.2 * (least_s * visits).max()
        if problem.by_time and problem.rush_hours:
            needed_s = max(needed_s, _LONG_DAY_S)
        closes = hours[..., 1][np.isfinite(hours[..., 1])]
        latest_s = closes.max(initial=min(kind.start_s for kind in problem.fleet) + needed_s)
        rounds = problem.rounds_of.values()
        return new_spread(hours, least_s, past_s, rounds, latest_s if needed_s else 0.0)

    def forgone(self, served: Ints) -> float:
        """Sum the prizes of all items but these."""
        return float(np.delete(self._prizes, served).sum()) if self._prizes.any() else 0.0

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
        items = stops.site[poses]
        follows = np.maximum(items[:-1], items[1:]) < self.items
        pairs = items[:-1][follows] * len(self.pair_uses) + items[1:][follows]
        repeats = sum(
            len(used) - np.count_nonzero(past[np.unique(used)] == 0)
            for used, past in ((links, self.link_uses), (pairs, self.pair_uses.ravel()))
        )
        cost = graph.cost[edges].sum() + stops.cost[poses].sum()
        cost += times[:, len(self.data.nodes) :].sum() + self.forgone(items[items < self.items])
        return float(cost), float(repeats)

    def copies_history(self, snapshot: bytes) -> bool:
        if not self.problem.past_routes:
            return False
        graph = self.network.graph
        stops = self.network.stops
        steps = self.parts(snapshot)[0]
        is_end = (steps <= END_OF_PERIOD) & (decode_pose(steps) < stops.first_pose[0])
        return any(
            self.problem.is_past_route(
                stops.site[decode_pose(route[route < 0])].tolist(),
                set(graph.link[route[route >= 0]].tolist()) - {len(self.link_uses) - 1},
            )
            for part in np.split(steps, np.flatnonzero(is_end) + 1)
            if len(route := part[:-1])
        )


def _vertices(layout: ServiceGraph, ends: Ends) -> tuple[int, int]:
    start = layout.stops.leave[ends.depot] if ends.under_way is None else ends.under_way.facing
    return int(start), layout.end_vertex(ends.end_depot)


def _delays(problem: Problem) -> tuple[float, float]:
    start_s = min(kind.start_s for kind in problem.fleet)
    moments = start_s + np.arange(0, _USUAL_SHIFT_S, 300)
    days = (problem.rush_hours.on(problem.days.date_of(each)) for each in range(problem.periods))
    factors = np.array(
        [day.factors[:, np.searchsorted(day.ends_s, moments, "right")] for day in days]
    )
    return float(factors.mean()), float(factors.max())
