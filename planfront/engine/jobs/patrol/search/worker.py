"""What the searches share: each worker's state, and the archive."""

from collections.abc import Sequence

import numpy as np

from planfront.engine.jobs.patrol.roads.tolled_paths import new_path_scratch
from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.search.solution import (
    FORGONE,
    LATE,
    SURCHARGE,
    new_solution,
    restore,
)
from planfront.engine.pareto.archive import Archive, well_spread
from planfront.engine.routing.search.scratch import new_scratch
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import new_routes
from planfront.engine.search.archive import HELD, emptied, new_archive
from planfront.engine.search.kernels import new_random, new_rng

_ARCHIVE_BYTES = 300_000_000
_PLANS_PER_ROUND = 24


class SearchThread:
    """One worker's plan and memory."""

    def __init__(self, instance: Instance, seed: int, number: int) -> None:
        self._instance = instance
        data = instance.data
        self.random = new_random(seed, number)
        self.scratch = new_scratch(data, new_rng(seed, number))
        self.routes = new_routes(data, instance.prices())
        self.solution = new_solution(
            instance.periods,
            instance.longest_path,
            instance.link_uses,
            instance.pair_uses,
            _PLANS_PER_ROUND + 1 if instance.is_timed else 0,
        )
        self.path_scratch = new_path_scratch(instance.network.graph, instance.longest_path)
        self.queue = np.zeros(len(self.solution.legs) + 1, dtype=np.int32)
        self.found = new_archive(_PLANS_PER_ROUND, self.solution.legs.size + 1, np.int32)

    def restore(self, snapshot: bytes) -> None:
        data = self._instance.data
        steps, times = self._instance.parts(snapshot)
        solution = self.solution
        restore(self._instance.network, solution, self._instance.empty_slots, steps.copy())
        self.note_prizes()
        if times.size:
            solution.slots.at_s, solution.sums[:, SURCHARGE] = np.hsplit(times, [len(data.nodes)])
            solution.sums[:, LATE] = 0

    def note_prizes(self) -> None:
        is_served = self.solution.slots.route[:, : self._instance.items] != UNSERVED
        served = self._instance.network.stops.site[self._instance.network.stops.first_pose[:-1]]
        self.solution.totals[FORGONE] = self._instance.forgone(served[is_served.any(axis=0)])

    def snapshots(self) -> list[bytes]:
        """Return snapshots of the plans that were found since they were last collected."""
        found = self.found
        times = self.solution.found_times
        return [
            found.plans[row, 1 : found.plans[row, 0]].tobytes() + times[row : row + 1].tobytes()
            for row in found.row[: found.counts[HELD]]
        ]


def collect(
    instance: Instance,
    threads: Sequence[SearchThread],
    archive: Archive[bytes],
    copies: Archive[bytes] | None = None,
) -> bool:
    """Move the workers' plans into the archive, and tell them what a plan must now beat.

    Those that copy a route of the history go to `copies`, if it is given.
    """
    is_new = False
    for snapshot in (each for thread in threads for each in thread.snapshots()):
        if copies is not None and instance.copies_history(snapshot):
            copies.offer(instance.point(snapshot), snapshot)
        else:
            is_new |= archive.offer(instance.point(snapshot), snapshot)
    if archive and len(archive) * len(archive.items[0]) > _ARCHIVE_BYTES:
        kept = well_spread(archive.points, len(archive) // 2)
        archive.points = archive.points[kept]
        archive.items = [archive.items[at] for at in kept]
    for thread in threads:
        thread.found = emptied(thread.found, archive.points)
    return is_new
