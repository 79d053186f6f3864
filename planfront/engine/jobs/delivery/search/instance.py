"""A delivery scenario made ready for searching, and its routes as a plan has them."""

from collections.abc import Mapping

import numpy as np

from planfront.engine.jobs.delivery.problem import Problem
from planfront.engine.model.arrays import Singles
from planfront.engine.model.budget import Budget
from planfront.engine.network.travel.travel import NO_HEADING
from planfront.engine.rounds.plan import Step
from planfront.engine.rounds.search import instance
from planfront.engine.rounds.search.roster import Roster
from planfront.engine.rounds.settings import TIME


class Instance(instance.Instance):
    """The router's poses are the roster's ends, and then the sites' poses of `legs`."""

    def __init__(
        self, problem: Problem, known: Mapping[str, int], workers: int, budget: Budget
    ) -> None:
        self._legs = legs = problem.legs
        roster = Roster(problem, known)
        depots = len(problem.depot_ids)
        self._offset = len(roster.ends) - legs.ways * depots
        """What turns a site's pose of `legs` into the router's."""
        firsts = [self.router_pose(legs.ways * (depots + item.first)) for item in problem.items]
        poses = [range(first, first + legs.ways) for first in firsts]
        count = max(firsts) + legs.ways
        opposite = np.arange(count)
        if legs.ways == 2:
            opposite[len(roster.ends) :] = (
                opposite[len(roster.ends) :].reshape(-1, 2)[:, ::-1].ravel()
            )
        parts = [
            self._matrices(problem, roster, variant, workers, budget)
            for variant in range(problem.variants.planned)
        ]
        metres, seconds = parts[0][:, None] if len(parts) == 1 else np.stack(parts, axis=1)
        if problem.under_way:
            seconds = seconds.copy()
        if problem.cost == TIME:
            trips = instance.Trips(
                seconds.copy() if problem.under_way else seconds, seconds, metres, poses, opposite
            )
        else:
            trips = instance.Trips(metres, seconds, None, poses, opposite)
        super().__init__(problem, roster, problem.variants, trips)

    def router_pose(self, pose: int) -> int:
        return pose + self._offset

    def _matrices(
        self, problem: Problem, roster: Roster, variant: int, workers: int, budget: Budget
    ) -> Singles:
        ways = self._legs.ways
        depots = len(problem.depot_ids)
        sites = range(ways * depots, ways * (depots + len(problem.sites)))
        starts = [
            ways * ends.depot if ends.under_way is None else ends.under_way.facing
            for ends in roster.ends
        ]
        found = self._legs.between(variant, [*starts, *sites], workers, budget)
        # The depots themselves come first, so that the way to any end is a column already.
        for pose, ends in enumerate(roster.ends[depots:], start=depots):
            found[:, :, pose] = 0 if ends.end_depot is None else found[:, :, ends.end_depot]
        return found

    def stop(self, item: int, period: int, variant: int, pose: int) -> Step:
        step = super().stop(item, period, variant, pose)
        if self._legs.ways > 1:
            heading = self._legs.heading(variant, pose - self._offset)
            if heading != NO_HEADING:
                step["heading"] = heading
        return step
