"""Score any plan of deliveries, straight from the definition of the job. No search uses this."""

import math

import numpy as np

from planfront.engine.jobs.delivery.job import SCATTER
from planfront.engine.jobs.delivery.problem import Problem
from planfront.engine.model.plans import tidy
from planfront.engine.rounds import evaluate
from planfront.engine.rounds.implied import ImpliedFollower
from planfront.engine.rounds.plan import RoundsPlan, Step
from planfront.engine.rounds.route import Route


class Evaluator(evaluate.Evaluator):
    follower: ImpliedFollower

    def __init__(self, problem: Problem) -> None:
        super().__init__(ImpliedFollower(problem, problem.legs))
        self._goal = problem.second_goal

    def _second_objective(self, routes: list[Route], plan: RoundsPlan) -> dict[str, float | None]:
        if self._goal != SCATTER.name:
            return {self._goal: tidy(max((route.duration_s for route in routes), default=0))}
        steps = (steps for of_period in plan["periods"] for steps in of_period)
        return {self._goal: tidy(math.fsum(map(self._scatter_m, routes, steps)))}

    def _scatter_m(self, route: Route, steps: list[Step]) -> float:
        follower = self.follower
        found = follower.stops(route, steps)
        poses = np.array([pose for at, pose in found if at < len(steps) and "site" in steps[at]])
        if len(poses) < 2:
            return 0.0
        return float(
            follower.legs.exactly_between(follower.variant(route), poses).sum(axis=0).min()
        )
