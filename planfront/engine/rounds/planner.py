"""What the planners of the patrol and of the delivery do alike."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.editing.changes import Change
from planfront.engine.model.faults import Fault
from planfront.engine.model.job import LEAST_CHANGE
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front
from planfront.engine.pareto.replanning import with_changes_counted
from planfront.engine.rounds.checks import rounds_faults
from planfront.engine.rounds.editing.adjusting import transferred
from planfront.engine.rounds.editing.changes import changes
from planfront.engine.rounds.editing.finishing import Finisher, with_partial_apart
from planfront.engine.rounds.editing.locks import Locks
from planfront.engine.rounds.editing.settled import Settled
from planfront.engine.rounds.editing.ways import Ways
from planfront.engine.rounds.fleet import VehicleKind
from planfront.engine.rounds.plan import RoundsPlan
from planfront.engine.rounds.reach import LoneTrips, Reach


class RoundsPlanner(Planner[RoundsPlan]):
    def __init__(self, ways: Ways) -> None:
        self.ways = ways
        self.evaluator = ways.evaluator
        self.locks = Locks(ways)

    @abstractmethod
    def lone_trips(self, period: int, kind: VehicleKind) -> LoneTrips: ...

    @abstractmethod
    def _fronts(
        self, rest: Any, settled: Settled, finisher: Finisher, request: Request, budget: Budget
    ) -> Iterator[Front]:
        """Solve the job's problem `rest`, and yield finished plans.

        Some may be partial, and their changes are not counted yet."""

    @cached_property
    def reach(self) -> Reach:
        return Reach(self.ways.problem, self.lone_trips)

    def faults(self) -> list[Fault]:
        return [*rounds_faults(self.ways.problem, self.reach), *self.locks.faults()]

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        with budget.stopwatch.paused():
            settled = Settled(self.ways, self.locks, request.near)
        finisher = Finisher(self.ways, self.reach, settled)
        items = self.ways.problem.items
        priorities = {item.id: item.priority for item in items if item.prize is None}
        rest = settled.rest(self.ways.problem)
        if any(map(any, rest.patterns)):
            fronts = self._fronts(rest, settled, finisher, request, budget)
        else:
            plan = finisher.finished({"periods": [[] for _ in range(rest.periods)]})
            flags = {} if request.near is None else {LEAST_CHANGE: True}
            fronts = iter([Front(() if plan is None else ({**plan, **flags},))])
        return with_changes_counted(with_partial_apart(fronts, priorities), self, request)

    def evaluate(self, plan: RoundsPlan) -> Evaluation:
        score = self.evaluator.evaluate(plan)
        return replace(score, broken=(*score.broken, *self.locks.broken_by(plan)))

    def changes(self, earlier: RoundsPlan, plan: RoundsPlan) -> list[Change]:
        return changes(self.ways.problem, earlier, plan)

    def transferred(self, plan: RoundsPlan, transfer: Transfer) -> RoundsPlan:
        return transferred(self.ways, plan, transfer)

    @abstractmethod
    def completed(self, plan: Mapping[str, Any]) -> RoundsPlan: ...
