"""`knapsack` and `reduce`: solve a stand-in for the orders, then apply 2-opt to the real ones."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from planfront.engine.jobs.slotting.exact.model import exact_problem, model_rows
from planfront.engine.jobs.slotting.paper.surrogates import pairs_of, representatives
from planfront.engine.jobs.slotting.problem import Problem
from planfront.engine.jobs.slotting.search.front import Search
from planfront.engine.jobs.slotting.search.hypergraph import (
    EFFORT,
    MOVES,
    Instance,
    Orders,
    new_curve,
    new_layout,
)
from planfront.engine.jobs.slotting.search.moves import new_scratch, two_opt
from planfront.engine.model.arrays import Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.epsilon import payoff_question
from planfront.engine.pareto.oracle import Oracle
from planfront.engine.search.kernels import run_together

_LIMITS = 24
_MOST_BETAS = 5
_ROWS_FOR_PROOF = 400


class PaperMethod:
    def __init__(
        self, problem: Problem, instance: Instance, nearest: Ints, request: Request
    ) -> None:
        self._problem = problem
        self._instance = instance
        self._nearest = nearest
        self._request = request
        self.archive: Archive[bytes] = Archive(2)

    def run(self, budget: Budget, only: int | None) -> Iterator[None]:
        instance = self._instance
        problem = self._problem
        own = budget.share(0.8)
        if self._request.method == "reduce":
            budget.announce("Making representative orders")
            orders = representatives(problem.demand, problem.settings["sample_orders"])
            found = self._solve(orders, 1.0, own, only)
        else:
            budget.announce("Counting pairs")
            found = self._iterate_beta(pairs_of(instance.orders), own, only)
        budget.announce("Scoring on all orders")
        chosen = np.unique(np.linspace(0, len(found) - 1, _LIMITS).round().astype(int))
        limits = np.append(problem.max_moves, found.points[chosen[1:], MOVES])
        for at, limit in zip(chosen, limits, strict=True):
            layout = new_layout(instance, np.frombuffer(found.items[at], dtype=np.int16))
            if problem.settings["two_opt"] and not budget.spent:
                task = partial(
                    two_opt,
                    instance,
                    layout,
                    new_curve(instance, 0, 1),
                    new_scratch(instance),
                    float(limit),
                )
                run_together([task], 1, budget)
            self.archive.offer(layout.totals[:2].tolist(), layout.aisle.astype(np.int16).tobytes())
            yield

    def _iterate_beta(self, pairs: Orders, budget: Budget, only: int | None) -> Archive[bytes]:
        """Solve for several values of beta.

        Beta turns refills into pairs, at the rate of pairs kept together to visits.
        """
        instance = self._instance
        beta = 1.0
        seen = set[bytes]()
        has_refills = np.where(np.isfinite(instance.own_cost), instance.own_cost, 0).any()
        for left in range(_MOST_BETAS if has_refills else 1, 0, -1):
            found = self._solve(pairs, beta, budget.share(1 / left), only)
            aisle = np.frombuffer(found.items[0], dtype=np.int16)
            if found.items[0] in seen or budget.spent:
                break
            seen.add(found.items[0])
            together = pairs.weight[np.ptp(aisle[pairs.sku].reshape(-1, 2), axis=1) == 0].sum()
            refills = instance.own_cost[np.arange(len(aisle)), aisle].sum()
            beta = max(together, 1e-3) / max(
                new_layout(instance, aisle).totals[EFFORT] - refills, 1
            )
        return found

    def _solve(
        self, orders: Orders, beta: float, budget: Budget, only: int | None
    ) -> Archive[bytes]:
        """Solve the stand-in by search. If it is small, the MILP solves its far end too."""
        stand_in = self._instance._replace(orders=orders, own_cost=beta * self._instance.own_cost)
        search = Search(stand_in, self._nearest, self._problem.max_moves, self._request)
        is_small = model_rows(stand_in) <= _ROWS_FOR_PROOF
        quiet = replace(budget, announce=lambda stage: None)
        list(search.run(quiet.share(0.5 if is_small else 1.0), only))
        if is_small and only != MOVES:
            oracle = Oracle(exact_problem(stand_in, self._problem.max_moves), 1)
            if (answer := oracle.ask(payoff_question(2, EFFORT), budget)).point is not None:
                search.offer(np.frombuffer(answer.item[0], dtype=np.int16))
        return search.archive
