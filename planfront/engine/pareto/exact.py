"""Run one of the shared exact methods on any job's MILP."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from planfront.engine.model.budget import Budget
from planfront.engine.model.faults import refuse
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.epsilon import COARSE_TO_FINE, EpsilonConstraint, payoff_question
from planfront.engine.pareto.goal import goal_programming, weight_grid
from planfront.engine.pareto.oracle import ExactProblem, Item, Oracle
from planfront.engine.pareto.sums import add_fronts
from planfront.engine.pareto.sylva_crema import enumerate_front

MOST_PLANS = 300_000
"""A complete front with more would not fit in memory as plans."""
_WEIGHT_STEP_BEFORE_PARTS = 0.25


class ExactRun:
    """One run of an exact method. Whenever it stops, `archive` holds only proven points."""

    def __init__(self, problem: ExactProblem, workers: int) -> None:
        self.archive: Archive[Item] = Archive(problem.size)
        self.oracle = Oracle(problem, workers)
        self.complete = False
        self._has_end = False
        self.warnings: tuple[str, ...] = ()
        self._problem = problem

    @property
    def finished(self) -> bool:
        """Whether all that was asked for is proven: the whole front, or the one end."""
        return self.complete or self._has_end

    def run(
        self, method: str, budget: Budget, settings: Mapping[str, Any], only: int | None = None
    ) -> Iterator[None]:
        """Run an exact method. Yields whenever the archive may have changed."""
        shortcut = self._problem.shortcut
        if only is not None:
            answer = self.oracle.ask(payoff_question(self._problem.size, only), budget)
            if answer.proven and answer.point is not None:
                self.archive.offer(answer.point, answer.item)
                self._has_end = True
        elif method == "goal":
            yield from self._goal(budget, settings["weights"], settings["weight_step"])
        elif method == "enumerate":
            exhausted = yield from enumerate_front(self._problem, self.archive, budget)
            self.complete = exhausted and None not in self._problem.steps
        elif method == "augmecon2":
            yield from self._epsilon(budget, COARSE_TO_FINE, settings["grid_points"])
        elif len(self._problem.parts) > 1:
            yield from self._part_by_part(budget)
        elif shortcut and (whole := shortcut.front(self._problem.limits, budget.share(0.7))):
            self.archive = whole
            self.complete = True
        else:
            # One goal's limits form a chain, which a few cuts share out among the workers.
            is_chain = self._problem.size == 2 and self.oracle.workers > 1
            yield from self._epsilon(
                budget, (2 * self.oracle.workers + 1,) if is_chain else (), None
            )

    def _epsilon(
        self, budget: Budget, grids: tuple[int, ...], last_grid: int | None
    ) -> Iterator[None]:
        method = EpsilonConstraint(self.oracle, self.archive, budget)
        yield from method.payoff_table()
        if last_grid is not None:
            grids = (
                *(
                    count
                    for count in grids
                    if count < last_grid and (last_grid - 1) % (count - 1) == 0
                ),
                last_grid,
            )
        for count in grids:
            yield from method.grid(count)
        if last_grid is None:
            yield from method.rest()
        self.complete = method.exhausted and None not in self._problem.steps[1:]

    def _goal(
        self, budget: Budget, weights: tuple[float, ...] | None, step: float
    ) -> Iterator[None]:
        problem = self._problem
        if weights is not None and (len(weights) != problem.size or not any(weights)):
            cause = f"Setting weights has {len(weights)} values, adding up to {sum(weights):g}."
            raise refuse(cause, f"Give {problem.size}, one for each objective, and not all 0.")
        ranges = problem.scales
        if ranges is None:
            ends = Archive[Item](problem.size)
            list(EpsilonConstraint(self.oracle, ends, budget).payoff_table())
            ranges = np.ptp(ends.points, axis=0).tolist() if ends else problem.worst
        vectors = weight_grid(problem.size, step).tolist() if weights is None else [weights]
        yield from goal_programming(self.oracle, vectors, np.array(ranges), self.archive, budget)

    def _part_by_part(self, budget: Budget) -> Iterator[None]:
        """Solve the independent parts alone, and add up their fronts.

        A sum is proven only once every part is complete, so the supported points are found first.
        """
        yield from self._goal(budget.share(0.2), None, _WEIGHT_STEP_BEFORE_PARTS)
        fronts = []
        for number, part in enumerate(self._problem.parts, start=1):
            budget.announce(f"Listing the front of part {number} of {len(self._problem.parts)}")
            run = ExactRun(replace(part, caps=self._problem.caps), self.oracle.workers)
            yield from run.run("complete", budget, {})
            self.oracle.solves += run.oracle.solves
            if not run.complete:
                return
            fronts.append(run.archive)
        budget.announce("Adding the parts' fronts")
        whole = add_fronts(fronts, self._problem.limits, MOST_PLANS, budget)
        if whole is not None:
            self.archive = whole
            self.complete = True
        elif not budget.spent:
            self.warnings = (
                f"The whole front has over {MOST_PLANS:,} plans. Use augmecon2 for a spread.",
            )
