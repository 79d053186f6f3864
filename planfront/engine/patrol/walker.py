"""What the searches share: the surveyed scenario, each worker's state, and the archive."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from planfront.engine.kernels import new_random, new_rng
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.archive import Archive, well_spread
from planfront.engine.patrol.graph import DEPOT, Layout
from planfront.engine.patrol.paths import NO_WAY, new_finder, survey
from planfront.engine.patrol.problem import Problem
from planfront.engine.patrol.rota import END_OF_PERIOD, new_outbox, new_rota, restore
from planfront.engine.patrol.routes import empty_routes
from planfront.engine.patrol.strings import new_bench

_ARCHIVE_BYTES = 300_000_000
_LEAST_ROUTES = 12


class Ground:
    """A scenario made ready for searching."""

    def __init__(self, problem: Problem, layout: Layout, workers: int, budget: Budget) -> None:
        self.problem, self.layout, self.items = problem, layout, len(problem.items)
        self.atlas, self.trips, self.longest_path = survey(layout, workers, budget)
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
        edges, poses = snapshot[snapshot >= 0], -2 - snapshot[snapshot < END_OF_PERIOD]
        links = graph.link[edges][graph.link[edges] < len(self.link_uses) - 1]
        follows = (poses[:-1] != DEPOT) & (poses[1:] != DEPOT)
        pairs = stops.item[poses[:-1][follows]] * (self.items + 1) + stops.item[poses[1:][follows]]
        repeats = sum(
            len(used) - np.count_nonzero(past[np.unique(used)] == 0)
            for used, past in ((links, self.link_uses), (pairs, self.pair_uses.ravel()))
        )
        return float(graph.cost[edges].sum() + stops.cost[poses].sum()), float(repeats)


class Walker:
    """One worker's plan and memory."""

    def __init__(self, ground: Ground, seed: int, number: int) -> None:
        self._ground = ground
        self.rng, self.random = new_rng(seed, number), new_random(seed, number)
        self.rota = new_rota(
            ground.empty,
            ground.problem.periods,
            ground.vehicles,
            ground.longest_path,
            ground.link_uses,
            ground.pair_uses,
        )
        self.finder = new_finder(ground.layout.graph, ground.longest_path)
        self.bench = new_bench(ground.layout.stops, ground.vehicles)
        self.queue = np.zeros(len(self.rota.legs) + 1, dtype=np.int32)
        self.outbox = new_outbox(self.rota, min(self.rota.legs.size, 500_000))

    def restore(self, snapshot: bytes) -> None:
        numbers = np.frombuffer(snapshot, dtype=np.int32).copy()
        restore(self._ground.atlas, self.rota, self._ground.empty, numbers)


def collect(ground: Ground, walkers: Sequence[Walker], archive: Archive[bytes]) -> bool:
    """Empty the outboxes into the archive, and tell the workers what a plan must now beat."""
    is_new = False
    for outbox in (walker.outbox for walker in walkers):
        for place in np.flatnonzero(outbox.sizes):
            snapshot = outbox.snapshots[place, : outbox.sizes[place]]
            is_new |= archive.offer(ground.point(snapshot), snapshot.tobytes())
        outbox.sizes[:] = 0
    if archive and len(archive) * len(archive.items[0]) > _ARCHIVE_BYTES:
        kept = well_spread(archive.points, len(archive) // 2)
        archive.points, archive.items = archive.points[kept], [archive.items[at] for at in kept]
    least = np.full(len(walkers[0].outbox.least_cost), np.inf)
    levels = np.minimum(archive.points[:, 1], len(least) - 1).astype(np.int64)
    np.minimum.at(least, levels, archive.points[:, 0])
    least = np.minimum.accumulate(least)
    for walker in walkers:
        walker.outbox.least_cost[:] = least
    return is_new
