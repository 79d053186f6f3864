"""A delivery scenario made ready for searching, and its routes as a plan has them."""

from collections.abc import Mapping
from contextlib import nullcontext
from threading import Lock

import numpy as np

from planfront.engine.jobs.delivery.problem import Problem
from planfront.engine.model.arrays import Ints, Singles
from planfront.engine.model.budget import Budget
from planfront.engine.model.values.coordinates import in_space
from planfront.engine.network.travel.travel import NO_HEADING
from planfront.engine.rounds.plan import Step
from planfront.engine.rounds.search import instance
from planfront.engine.rounds.search.roster import Roster
from planfront.engine.rounds.settings import TIME
from planfront.engine.routing.model import Matrices

_MOST_POSES = 3000


class Instance(instance.Instance):
    """The router's poses are the roster's ends, and then the sites' poses of `legs`."""

    problem: Problem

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
        self._workers = workers
        self._budget = budget
        self._lock = Lock()
        starts = [
            legs.ways * ends.depot if ends.under_way is None else ends.under_way.facing
            for ends in roster.ends
        ]
        self._pose_in_legs = np.append(starts, np.arange(len(roster.ends), count) - self._offset)
        lonlat = problem.sites.lonlat[[item.first for item in problem.items]]
        is_large = count > _MOST_POSES and np.isfinite(lonlat).all()
        points = in_space(lonlat) if is_large else None
        trips = instance.Trips(self._matrices, poses, opposite, points=points)
        super().__init__(problem, roster, problem.variants, trips)

    def router_pose(self, pose: int) -> int:
        return pose + self._offset

    def _matrices(self, poses: Ints) -> Matrices:
        variants = range(self.problem.variants.planned)
        parts = [self._measured(variant, poses) for variant in variants]
        metres, seconds = parts[0][:, None] if len(parts) == 1 else np.stack(parts, axis=1)
        return (
            Matrices(seconds, seconds, metres)
            if self.problem.cost == TIME
            else Matrices(metres, seconds)
        )

    def _measured(self, variant: int, poses: Ints) -> Singles:
        # Districts are made by the workers themselves, one each.
        workers = self._workers if self.ground is None else 1
        with self._lock if self._legs.is_on_roads else nullcontext():
            found = self._legs.between(variant, self._pose_in_legs[poses], workers, self._budget)
        # The depots themselves come first, so that the way to any end is a column already.
        depots = len(self.problem.depot_ids)
        for column, pose in enumerate(poses[poses < len(self.roster.ends)][depots:], start=depots):
            end_depot = self.roster.ends[pose].end_depot
            found[:, :, column] = 0 if end_depot is None else found[:, :, end_depot]
        return found

    def stop(self, item: int, period: int, variant: int, pose: int) -> Step:
        step = super().stop(item, period, variant, pose)
        if self._legs.ways > 1:
            heading = self._legs.heading(variant, pose - self._offset)
            if heading != NO_HEADING:
                step["heading"] = heading
        return step
