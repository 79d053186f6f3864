"""The augmented epsilon-constraint method for two objectives (Mavrotas 2009; AUGMECON2, 2013).

Minimise the first objective while the second is held to a limit. The ends come from a
lexicographic payoff table. An answer also settles every limit between its own value and the
limit that gave it, so those are never solved: this is AUGMECON2's bypass.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from planfront.engine.milp import Goal, Milp, Solution
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.archive import TOLERANCE, Archive

Item = TypeVar("Item")

# A finer step than this would drown in the solver's tolerances.
FINEST_STEP = 1e-3
# Limits that halve a range, solved first so that an early stop leaves a spread front.
_COARSE_LIMITS = 3


@dataclass(frozen=True)
class TwoGoalModel(Generic[Item]):
    milp: Milp
    goals: tuple[Goal, Goal]
    steps: tuple[float | None, float | None]
    """A number that every value of the goal is a multiple of, where there is one."""
    decode: Callable[[Solution], tuple[tuple[float, float], Item]]
    """A solution's item, with objectives worked out from the item and not from the solver."""


def common_step(values: ArrayLike) -> float | None:
    """The largest power of ten, from 1 down to `FINEST_STEP`, that divides every value."""
    for step in (1, 0.1, 0.01, FINEST_STEP):
        multiples = np.divide(values, step)
        if np.allclose(multiples, np.round(multiples), rtol=0, atol=TOLERANCE):
            return step
    return None


class Augmecon(Generic[Item]):
    """Fills `archive` with proven-efficient points. A point whose proof is cut short is dropped."""

    def __init__(self, model: TwoGoalModel[Item], budget: Budget) -> None:
        self.archive: Archive[Item] = Archive(2)
        self.complete = False
        self.infeasible = False
        self._model, self._budget = model, budget

    def end(self, goal: int) -> tuple[float, float] | None:
        """One row of the payoff table: the best for one goal, and then for the other."""
        goals = self._model.goals
        solution = self._model.milp.minimise_in_order((goals[goal], goals[1 - goal]), self._budget)
        self.infeasible = solution.proven and not solution.found
        return self._keep(solution)

    def front(self, grid_points: int | None = None) -> Iterator[None]:
        """Yields after each point. With no grid, goes on until no efficient point is missing."""
        ends = []
        for goal in (0, 1):
            if (point := self.end(goal)) is None:
                return
            ends.append(point[1])
            yield
        top, bottom = ends
        step = self._model.steps[1] or FINEST_STEP
        grid = None if grid_points is None else np.linspace(bottom, top, grid_points)
        # The values of the second goal that may still be efficient, ends included.
        ranges = [(bottom + step, top - step)]
        solved, skipped = 0, False
        while ranges := [(low, high) for low, high in ranges if low <= high + step / 2]:
            low, high = max(ranges, key=lambda ends: ends[1] - ends[0])
            ranges.remove((low, high))
            limit = (low + high) / 2 if solved < _COARSE_LIMITS else high
            if grid is not None:
                inside = grid[(grid > low - TOLERANCE) & (grid < high + step - TOLERANCE)]
                if not len(inside):
                    skipped = True
                    continue
                limit = inside[len(inside) // 2]
            limit = low + step * max(0, math.floor((limit - low) / step + 1e-3))
            point = self._best_within(limit + step / 2, top - bottom)
            if point is None:
                return
            solved += 1
            ranges += [(low, min(point[1], limit) - step), (limit + step, high)]
            yield
        self.complete = not skipped and (self._model.steps[1] is not None or top == bottom)

    def _best_within(self, limit: float, spread: float) -> tuple[float, float] | None:
        milp, (first, second), steps = self._model.milp, self._model.goals, self._model.steps
        second.limit.set(limit)
        # The reward for slack is less than one step of the first goal over the whole range. Where
        # the solver could not tell it from zero, a second solve does the same work.
        reward = steps[0] / (2 * spread) if steps[0] else 0.0
        if reward * (steps[1] or 0) > 10 * TOLERANCE:
            solution = milp.minimise(first.expression + reward * second.expression, self._budget)
        else:
            solution = milp.minimise_in_order((first, second), self._budget)
        second.limit.set(math.inf)
        return self._keep(solution)

    def _keep(self, solution: Solution) -> tuple[float, float] | None:
        if not (solution.found and solution.proven):
            return None
        point, item = self._model.decode(solution)
        self.archive.offer(point, item)
        return point
