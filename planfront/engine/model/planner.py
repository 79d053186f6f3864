"""What every job does with a scenario: check it, solve it, score a plan and describe one."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol, TypeVar

from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.editing.changes import Change
from planfront.engine.model.faults import Fault
from planfront.engine.model.plans import Evaluation, Front, Plan, ProposedPlace
from planfront.engine.report.sheets import Sheet

PlanT = TypeVar("PlanT")


class Planner(Protocol[PlanT]):
    """A job at work on one valid scenario. `PlanT` has the fields of its plans in result.json."""

    def completed(self, plan: Mapping[str, Any]) -> PlanT:
        """Check the form of a plan from outside, and fill in what one made by hand may lack.

        Every other method takes only plans that come from here or from `solve`.
        """

    def faults(self) -> list[Fault]:
        """List what can be found wrong without solving, warnings included."""

    def overview(self) -> list[Sheet]:
        """Describe what the map shows before there is a plan."""

    def compile(self, request: Request) -> None:
        """Load or compile the kernels, so that the time limit does not pay for it."""
        return

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        """Yield improving fronts, of which the last is the answer."""

    def evaluate(self, plan: PlanT) -> Evaluation:
        """Work out the objectives and broken rules of any plan."""

    def changes(self, earlier: PlanT, plan: PlanT) -> list[Change]:
        """List what differs between two plans, in a job that declares `replanning`.

        The ids of the earlier plan may no longer exist. Like `evaluate`, this shares no code with
        the solvers.
        """
        return []

    def today(self) -> PlanT | None:
        """Give the plan in use, where the scenario describes one."""
        return None

    def in_use(self, near: PlanT) -> PlanT | None:
        """Give the plan that savings are measured against, when re-planning from `near`."""
        return self.today()

    def proposed(self, plans: Iterable[PlanT]) -> dict[str, ProposedPlace]:
        """Give the places in these plans, and in the locks, that are in no table."""
        return {}

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        """Find each objective's best plan within limits, and say whether that is proven.

        Objectives go by position and are all minimised here. What is left out is taken from the
        front.
        """
        return {}

    def transferred(self, plan: PlanT, transfer: Transfer) -> PlanT:
        """Give the plan with one stop moved by hand, in a job that has routes."""
        raise KeyError(transfer.item)

    def rivals(self, earlier: PlanT, fresh: PlanT) -> bool:
        """Whether a plan from before an edit may join the front of a fresh one, if feasible."""
        return True

    def sheets(self, plan: PlanT) -> list[Sheet]:
        """Describe a plan as output tables."""

    def trace(self, plan: PlanT) -> None:
        """Find the ways of a plan's trips ahead of time, where `sheets` would be slow to."""
        return

    def study(self, name: str, request: Request, budget: Budget) -> Sheet:
        """Run one of the job's studies."""
        raise KeyError(name)
