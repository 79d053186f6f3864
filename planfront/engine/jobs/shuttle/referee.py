"""The evaluator, as the solvers are handed it. They may ask it, but share no code with it."""

from collections.abc import Mapping
from typing import Protocol

from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.model.plans import Evaluation, Plan


class Referee(Protocol):
    """Each method takes the whole problem or one of its days."""

    hopeless: Mapping[int, str]
    """The homes that no plan can serve, each with the cause."""

    def score(self, problem: Problem, plan: ShuttlePlan) -> Evaluation:
        """Score trips, which count only if they can be shared among the drivers."""

    def as_plan(self, problem: Problem, fields: ShuttlePlan) -> Plan | None:
        """Give trips their objectives, if they keep every rule for those whom they serve."""

    def with_unserved(self, problem: Problem, plan: ShuttlePlan) -> ShuttlePlan:
        """Say who lacks a seat on which trips, if anyone does."""

    def count_changes(self, problem: Problem, earlier: ShuttlePlan, plan: ShuttlePlan) -> int:
        """Give the objective `changes`."""
