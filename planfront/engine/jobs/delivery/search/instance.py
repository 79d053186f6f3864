"""A delivery scenario made ready for searching, and its routes as a plan has them."""

from collections.abc import Mapping

import numpy as np

from planfront.engine.jobs.delivery.problem import Problem
from planfront.engine.model.arrays import Records, Singles
from planfront.engine.model.budget import Budget
from planfront.engine.network.travel.travel import NO_HEADING
from planfront.engine.rounds.plan import Step
from planfront.engine.rounds.search import instance
from planfront.engine.rounds.search.roster import Roster
from planfront.engine.rounds.settings import TIME
from planfront.engine.routing.halts import RELOAD
from planfront.engine.routing.slots import listed_routes


class Instance(instance.Instance):
    """The router's poses are the roster's ends, and then the sites' poses of `legs`."""

    def __init__(
        self, problem: Problem, known: Mapping[str, int], workers: int, budget: Budget
    ) -> None:
        self._legs = legs = problem.legs
        self._variants = problem.variants
        roster = Roster(problem, known)
        depots = len(problem.depot_ids)
        self._offset = len(roster.ends) - legs.ways * depots
        """What turns a site's pose of `legs` into the router's."""
        firsts = [self.router_pose(legs.ways * (depots + item.first)) for item in problem.items]
        poses = [range(first, first + legs.ways) for first in firsts]
        count = max(firsts) + legs.ways
        opposite = np.arange(count)
        if legs.ways == 2:
            opposite[len(roster.ends) :] = opposite[len(roster.ends) :].reshape(-1, 2)[:, ::-1].ravel()
        parts = [
            self._matrices(problem, roster, variant, workers, budget)
            for variant in range(problem.variants.planned)
        ]
        metres, seconds = parts[0][:, None] if len(parts) == 1 else np.stack(parts, axis=1)
        if problem.under_way:
            seconds = seconds.copy()
        if problem.cost == TIME:
            trips = instance.Trips(seconds.copy() if problem.under_way else seconds, seconds, metres, poses, opposite)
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

    def routes(self, rows: Records) -> list[list[list[Step]]]:
        """Write the routes of all periods, with no times. Of vehicles alike, the first ones drive."""
        periods = []
        for period, (data, slots) in enumerate(zip(self.periods, rows, strict=True)):
            is_away = data.vehicles.is_away.tolist()
            ids = iter(zip(self.roster.ids, is_away, strict=True))
            free = [
                iter([key for _, (key, away) in zip(group.ids, ids, strict=False) if not away])
                for group in self.roster.groups
            ]
            types = data.vehicles.type.tolist()
            halts = np.asarray(slots)["halts"].tolist()
            routes = []
            for vehicle, visits in listed_routes(data, slots).items():
                kind = self.roster.groups[types[vehicle]].kind
                variant = self._variants.number(period, kind)
                depot = self.problem.depot_ids[kind.depot]
                steps: list[Step] = [{"depot": depot, "vehicle": next(free[types[vehicle]])}]
                before = data.first_depot + vehicle
                for item, pose in visits:
                    if halts[before] & RELOAD:
                        steps.append({"depot": depot})
                    steps.append(self._stop(item, variant, pose))
                    before = item
                routes.append(steps)
            periods.append(routes)
        return periods

    def _stop(self, item: int, variant: int, pose: int) -> Step:
        step: Step = {"site": self.problem.items[item].id}
        if self._legs.ways > 1:
            heading = self._legs.heading(variant, pose - self._offset)
            if heading != NO_HEADING:
                step["heading"] = heading
        return step
