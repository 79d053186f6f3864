"""Answer "what is best within these limits?" on live MILP models, one to a thread."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from planfront.engine.milp import Expression, Milp, Solution
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.archive import TOLERANCE, Archive

Point = tuple[float, ...]
Item = tuple[Any, ...]
"""A job's solution. Those of independent parts are joined end to end."""

# A finer step than this would drown in the solver's tolerances.
FINEST_STEP = 1e-3
_POLL_S = 0.05


@dataclass(frozen=True)
class GoalModel:
    milp: Milp
    goals: Sequence[Expression]
    decode: Callable[[Solution], tuple[Point, Item]]
    """A solution's item, with objectives worked out from the item and not from the solver."""


class Shortcut(Protocol):
    """A job's own exact algorithm. Where it returns None, the MILP is used."""

    def ask(
        self, stages: Sequence[Sequence[float]], limits: Floats, budget: Budget
    ) -> Answer | None: ...

    def front(self, limits: Floats, budget: Budget) -> Archive[Item] | None:
        """Find the whole front of a problem that has no independent parts."""


@dataclass(frozen=True)
class ExactProblem:
    build: Callable[[], GoalModel]
    steps: Sequence[float | None]
    """A number that every value of the goal is a multiple of, where there is one."""
    worst: Sequence[float]
    """No efficient point is above it. The payoff table gives no such bound beyond two goals."""
    scales: Sequence[float] | None = None
    """What goal programming divides by. The default is the ranges of the payoff table."""
    caps: Sequence[float] | None = None
    """The user's own limits on the goals."""
    parts: Sequence[ExactProblem] = ()
    """Where the problem falls into independent parts whose goals add up."""
    shortcut: Shortcut | None = None

    @property
    def size(self) -> int:
        return len(self.steps)

    @property
    def usable_steps(self) -> Floats:
        return np.array([step or FINEST_STEP for step in self.steps])

    @property
    def limits(self) -> Floats:
        return np.array([math.inf] * self.size if self.caps is None else self.caps, dtype=float)


class Question(NamedTuple):
    stages: Sequence[Sequence[float]]
    """Weighted sums of the goals, each minimised without giving up anything on those before."""
    limits: Sequence[float] | None = None


class Answer(NamedTuple):
    point: Point | None
    item: Item
    proven: bool
    """With a point: it is the best. Without: nothing is within the limits."""


def common_step(values: ArrayLike) -> float | None:
    """The largest power of ten, from 1 down to `FINEST_STEP`, that divides every value."""
    for step in (1, 0.1, 0.01, FINEST_STEP):
        multiples = np.divide(values, step)
        if np.allclose(multiples, np.round(multiples), rtol=0, atol=TOLERANCE):
            return step
    return None


class Oracle:
    def __init__(self, problem: ExactProblem, workers: int) -> None:
        self.problem = problem
        self.workers = workers
        self.solves = 0
        self._parts = [Oracle(part, workers) for part in problem.parts]
        self._idle: list[_LiveModel] = []
        self._lock = threading.Lock()

    def ask(self, question: Question, budget: Budget) -> Answer:
        limits = self.problem.limits
        if question.limits is not None:
            limits = np.minimum(limits, question.limits)
        if self._parts and (question.limits is None or np.isinf(question.limits).all()):
            answer = _summed([part.ask(question, budget) for part in self._parts])
            if answer.point is None or (answer.point <= limits).all():
                return answer
        shortcut = self.problem.shortcut
        if shortcut is not None and (quick := shortcut.ask(question.stages, limits, budget)):
            return quick
        if budget.spent:
            return Answer(None, (), False)
        with self._lock:
            self.solves += 1
            model = self._idle.pop() if self._idle else _LiveModel(self.problem.build())
        try:
            return model.solve(question.stages, limits, budget)
        finally:
            self._idle.append(model)

    def answers(
        self, next_question: Callable[[], Question | None], budget: Budget
    ) -> Iterator[tuple[Question, Answer]]:
        """Keep every worker busy until no question is left, or the budget is spent.

        `next_question` is called again after each answer, even if it had none before. Answers come
        in the order asked wherever a run must repeat exactly.
        """
        in_order = budget.iterations is not None or budget.time_limit_s == math.inf
        depth = self.workers + (self.workers - 1) * in_order
        own = replace(budget, cancel=threading.Event())
        running: dict[Future[Answer], Question] = {}
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                while True:
                    while (
                        len(running) < depth and not budget.spent and (question := next_question())
                    ):
                        running[pool.submit(self.ask, question, own)] = question
                    if not running:
                        return
                    awaited = list(running)[:1] if in_order else list(running)
                    while not (done := wait(awaited, _POLL_S, FIRST_COMPLETED).done):
                        if budget.cancel.is_set():
                            own.cancel.set()
                    for future in done:
                        yield running.pop(future), future.result()
            finally:
                own.cancel.set()

    def answers_to(
        self, questions: Sequence[Question], budget: Budget
    ) -> Iterator[tuple[Question, Answer]]:
        remaining = iter(questions)
        return self.answers(lambda: next(remaining, None), budget)


class _LiveModel:
    def __init__(self, model: GoalModel) -> None:
        self._model = model
        self._limits = [model.milp.limit(goal) for goal in model.goals]

    def solve(self, stages: Sequence[Sequence[float]], limits: Floats, budget: Budget) -> Answer:
        milp = self._model.milp
        goals = self._model.goals
        for row, most in zip(self._limits, limits, strict=True):
            row.set(most)
        sums = [
            [(goal, weight) for goal, weight in zip(goals, stage, strict=True) if weight]
            for stage in stages
        ]
        solution = milp.minimise_in_order(sums, budget)
        point, item = self._model.decode(solution) if solution.found else (None, ())
        return Answer(point, item, solution.proven)


def _summed(answers: list[Answer]) -> Answer:
    points = [answer.point for answer in answers if answer.point is not None]
    proven = all(answer.proven for answer in answers)
    if len(points) < len(answers):
        return Answer(None, (), proven)
    return Answer(
        tuple(np.sum(points, axis=0).tolist()),
        tuple(chain(*(each.item for each in answers))),
        proven,
    )
