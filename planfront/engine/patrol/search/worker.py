"""What the searches share: the surveyed scenario, each worker's state, and the archive."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.archive import Archive, well_spread
from planfront.engine.patrol.graph import DEPOT, Layout, decode_pose
from planfront.engine.patrol.paths import NO_WAY, new_path_scratch, survey
from planfront.engine.patrol.problem import Problem
from planfront.engine.patrol.search.routes import empty_routes
from planfront.engine.patrol.search.ruin_and_recreate import new_scratch
from planfront.engine.patrol.search.solution import (
    END_OF_PERIOD,
    new_archive,
    new_solution,
    restore,
)
from planfront.engine.search.kernels import new_random, new_rng

_ARCHIVE_BYTES = 300_000_000
_LEAST_ROUTES = 12


class Instance:
    """A scenario made ready for searching."""

    def __init__(self, problem: Problem, layout: Layout, workers: int, budget: Budget) -> None:
        self.problem, self.layout, self.items = problem, layout, len(problem.items)
        self.network, self.trips, self.longest_path = survey(layout, workers, budget)
        # Two routes that are half empty could be one, unless time is short.
        enough = max(_LEAST_ROUTES, 2 + 2 * layout.stops.demand.sum() / max(problem.capacity, 1e-9))
        enough = math.inf if problem.max_route_s < math.inf else enough
        self.vehicles = int(min(problem.vehicles, self.items, enough))
        self.empty = empty_routes(self.items, self.vehicles)
        self.link_uses = np.zeros(len(problem.links.ids) + 1, dtype=np.int32)
        self.link_uses[list(problem.past_links)] = 1
        self.pair_uses = np.zeros((self.items + 1,) * 2, dtype=np.int16)
        for pair in problem.past_pairs:
            self.pair_uses[pair] = 1

    @cached_property
    def far_cost(self) -> float:
        """Of the dearest trip from the depot, which sets the scale of penalties."""
        costs = self.trips.cost[DEPOT]
        return float(costs[costs < NO_WAY / 2].max()) or 1.0

    def prices(self, per_repeat: float = 0.0) -> Floats:
        """To begin with: of a repeat, and of a unit of load and a second over the limit."""
        demand, far = self.layout.stops.demand, 2 * self.far_cost + 20 * per_repeat
        far_s = float(self.trips.seconds[DEPOT].max())
        return np.array([per_repeat, far / (demand.mean() or 1), 10 * far / (far_s or 1)])

    def point(self, snapshot: Ints) -> tuple[float, float]:
        """Both objectives, free of the rounding that builds up in a search."""
        graph, stops = self.layout.graph, self.layout.stops
        edges, poses = snapshot[snapshot >= 0], decode_pose(snapshot[snapshot < END_OF_PERIOD])
        links = graph.link[edges][graph.link[edges] < len(self.link_uses) - 1]
        follows = (poses[:-1] != DEPOT) & (poses[1:] != DEPOT)
        pairs = stops.item[poses[:-1][follows]] * (self.items + 1) + stops.item[poses[1:][follows]]
        repeats = sum(
            len(used) - np.count_nonzero(past[np.unique(used)] == 0)
            for used, past in ((links, self.link_uses), (pairs, self.pair_uses.ravel()))
        )
        return float(graph.cost[edges].sum() + stops.cost[poses].sum()), float(repeats)


class SearchThread:
    """One worker's plan and memory."""

    def __init__(self, instance: Instance, seed: int, number: int) -> None:
        self._instance = instance
        self.rng, self.random = new_rng(seed, number), new_random(seed, number)
        self.solution = new_solution(
            instance.empty,
            instance.problem.periods,
            instance.vehicles,
            instance.longest_path,
            instance.link_uses,
            instance.pair_uses,
        )
        self.path_scratch = new_path_scratch(instance.layout.graph, instance.longest_path)
        self.scratch = new_scratch(instance.layout.stops, instance.vehicles)
        self.queue = np.zeros(len(self.solution.legs) + 1, dtype=np.int32)
        self.found = new_archive(self.solution, min(self.solution.legs.size, 500_000))

    def restore(self, snapshot: bytes) -> None:
        numbers = np.frombuffer(snapshot, dtype=np.int32).copy()
        restore(self._instance.network, self.solution, self._instance.empty, numbers)


def collect(instance: Instance, threads: Sequence[SearchThread], archive: Archive[bytes]) -> bool:
    """Empty the outboxes into the archive, and tell the workers what a plan must now beat."""
    is_new = False
    for found in (thread.found for thread in threads):
        for place in np.flatnonzero(found.sizes):
            snapshot = found.snapshots[place, : found.sizes[place]]
            is_new |= archive.offer(instance.point(snapshot), snapshot.tobytes())
        found.sizes[:] = 0
    if archive and len(archive) * len(archive.items[0]) > _ARCHIVE_BYTES:
        kept = well_spread(archive.points, len(archive) // 2)
        archive.points, archive.items = archive.points[kept], [archive.items[at] for at in kept]
    least = np.full(len(threads[0].found.least_cost), np.inf)
    levels = np.minimum(archive.points[:, 1], len(least) - 1).astype(np.int64)
    np.minimum.at(least, levels, archive.points[:, 0])
    least = np.minimum.accumulate(least)
    for thread in threads:
        thread.found.least_cost[:] = least
    return is_new
