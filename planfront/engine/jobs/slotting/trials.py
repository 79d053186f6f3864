"""Searching on some of the orders and scoring on others, for the studies of the aisle model."""

from collections.abc import Callable

import numpy as np

from planfront.engine.jobs.slotting.evaluate import visits_and_refills
from planfront.engine.jobs.slotting.placing import by_popularity, nearest_to
from planfront.engine.jobs.slotting.problem import Problem
from planfront.engine.jobs.slotting.search.front import Search
from planfront.engine.jobs.slotting.search.hypergraph import EFFORT, new_instance
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.model.budget import Budget, Request


class AisleTrials:
    unit = ""

    def __init__(self, problem: Problem, request: Request) -> None:
        self.stock = problem
        self.today = problem.today
        self._request = request

    def curve(
        self, lines: Flags, now: Ints, budget: Budget, is_far_end_enough: bool
    ) -> list[tuple[int, Ints]]:
        problem = self.stock
        instance = new_instance(problem, problem.demand_of(lines), now)
        search = Search(instance, nearest_to(problem, now), problem.max_moves, self._request)
        list(search.run(budget, EFFORT if is_far_end_enough else None))
        return [(int(moves), np.frombuffer(item, np.int16)) for (_, moves), item in search.archive]

    def baselines(self, lines: Flags) -> dict[str, Ints]:
        problem = self.stock
        is_new = self.today == NOWHERE
        today = np.where(is_new, nearest_to(problem, self.today), self.today)
        layouts = {} if is_new.all() else {"Today": today}
        return layouts | {"By popularity": by_popularity(problem, problem.demand_of(lines))}

    def effort_on(self, lines: Flags) -> Callable[[Ints], float]:
        demand = self.stock.demand_of(lines)
        weight = self.stock.settings["refill_weight"]

        def effort(aisle: Ints) -> float:
            visits, refills = visits_and_refills(demand, aisle.astype(np.int64))
            return visits + weight * refills

        return effort
