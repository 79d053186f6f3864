"""The augmented epsilon-constraint method: AUGMECON2 (Mavrotas and Florios 2013).

Minimise the first goal while the others are held to limits. The limits come from ever finer grids,
and then from the search region, which ends only when no efficient point is missing.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.oracle import Answer, Item, Oracle, Question
from planfront.engine.pareto.region import KnownAnswers, SearchRegion

COARSE_TO_FINE = (2, 3, 5, 9, 17)
"""Limits on each goal, grid after grid."""
# Beyond this ratio of weights, the reward for slack is lost in the solver's tolerances.
_WIDEST_WEIGHTS = 1e6


def payoff_question(size: int, goal: int) -> Question:
    """Ask for the best value of one goal, with ties broken by each other goal in turn."""
    order = [goal, *(other for other in range(size) if other != goal)]
    return Question(np.eye(size)[order].tolist())


class EpsilonConstraint:
    """The epsilon-constraint method, which fills `archive` with proven points.

    One whose proof is cut short is dropped.
    """

    def __init__(self, oracle: Oracle, archive: Archive[Item], budget: Budget) -> None:
        self._oracle = oracle
        self._archive = archive
        self._budget = budget
        self._problem = problem = oracle.problem
        self._steps = problem.usable_steps
        self._worst = np.minimum(problem.worst, problem.limits)
        self._known = KnownAnswers(problem.size)
        self._ideal = np.zeros(problem.size)
        self._region: SearchRegion | None = None
        self._cut_short = False
        self.exhausted = False
        """No efficient point is missing, down to the steps of the goals."""

    def payoff_table(self) -> Iterator[None]:
        size = self._problem.size
        questions = [payoff_question(size, goal) for goal in range(size)]
        answered = 0
        for question, answer in self._oracle.answers_to(questions, self._budget):
            answered += 1
            if self._keep(answer) and answer.point is not None and question is questions[0]:
                self._known.add(np.full(size - 1, np.inf), answer.point)
            yield
        self._cut_short |= answered < size or not self._archive
        if not self._cut_short:
            self._ideal = self._archive.points.min(axis=0)

    def grid(self, count: int) -> Iterator[None]:
        """Solve a grid of limits. The loosest go first, since their answers settle most others."""
        if self._cut_short:
            return
        axes = [self._axis(goal, count) for goal in range(1, self._problem.size)]
        cells = map(np.array, product(*axes))

        def next_question() -> Question | None:
            return next(
                (self._question(cell) for cell in cells if not self._known.settles(cell)), None
            )

        yield from self._explore(next_question)

    def rest(self) -> Iterator[None]:
        """Find every efficient point that is still missing."""
        if self._cut_short:
            return
        self._region = region = SearchRegion(self._ideal, self._worst, self._steps, self._known)
        for point, _ in self._archive:
            region.add(point)

        def next_question() -> Question | None:
            limits = region.next_limits()
            return None if limits is None else self._question(limits)

        yield from self._explore(next_question)
        self.exhausted = not self._cut_short and region.next_limits() is None

    def _axis(self, goal: int, count: int) -> list[float]:
        """Choose the grid's limits for one goal.

        The loosest is no limit at all, since efficient points may lie beyond those that are known.
        """
        step = self._steps[goal]
        low = self._ideal[goal]
        high = self._archive.points[:, goal].max()
        levels = np.unique(np.floor(np.linspace(0, high - low, count)[:-1] / step + 0.5))
        return [np.inf, *(low + (levels[::-1] + 0.5) * step)]

    def _explore(self, next_question: Callable[[], Question | None]) -> Iterator[None]:
        for question, answer in self._oracle.answers(next_question, self._budget):
            if self._keep(answer):
                assert question.limits is not None
                self._known.add(np.array(question.limits[1:]), answer.point)
            yield

    def _question(self, limits: Floats) -> Question:
        """Word the question for these limits.

        Slack is rewarded by less than one step of the first goal, or else by a second solve.
        """
        rest = [0.0, *(1 / self._steps[1:])]
        first = np.eye(len(rest))[0]
        slack = np.sum((np.minimum(limits, self._worst[1:]) - self._ideal[1:]) / self._steps[1:])
        stages = [first.tolist(), rest]
        if None not in self._problem.steps and slack < _WIDEST_WEIGHTS:
            stages = [(first * np.ceil(slack + 1) / self._steps[0] + rest).tolist()]
        return Question(stages, [np.inf, *limits])

    def _keep(self, answer: Answer) -> bool:
        self._cut_short |= not answer.proven
        if answer.proven and answer.point is not None:
            is_new = self._archive.offer(answer.point, answer.item)
            if is_new and self._region is not None:
                self._region.add(answer.point)
        return answer.proven
