"""Checking scenarios, and describing and exploring plans, as tasks for the background worker."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from planfront.engine.model.budget import Budget
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.faults import Fault
from planfront.engine.model.job import ADDRESS_COLUMNS
from planfront.engine.model.plans import Alternative, Plan, Result
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.report.sheets import Sheet
from planfront.qtapp.workers.held_scenarios import HeldScenarios
from planfront.worker import Context, Task

_TRACING_S = 20


@dataclass(frozen=True)
class Inspect(Task[tuple[list[Fault], list[Sheet]]]):
    """The answer is the scenario's faults, and what the map shows before there is a plan."""

    scenario: Scenario

    def run(self, context: Context) -> tuple[list[Fault], list[Sheet]]:
        from planfront.engine.checking import inspect
        from planfront.engine.model.validation import validate
        from planfront.engine.network.addresses.locating import address_sheets

        planner, faults = inspect(self.scenario)
        addresses = []
        if any(_has_addresses(table) for table in self.scenario.tables.values()):
            addresses = address_sheets(self.scenario.job, validate(self.scenario)[0])
        if planner is None:
            return faults, addresses
        context.memory(HeldScenarios).keep_planner(self.scenario, planner)
        return faults, [*addresses, *planner.overview()]


def _has_addresses(table: Table) -> bool:
    return any(each.name in table.cells for each in ADDRESS_COLUMNS) and not all(table.column("x"))


@dataclass(frozen=True)
class FindAddress(Task[tuple[tuple[str, tuple[float, float]], ...]]):
    """The answer is each candidate's name and position."""

    scenario: Scenario
    text: str

    def run(self, context: Context) -> tuple[tuple[str, tuple[float, float]], ...]:
        from planfront.engine.network.addresses.locating import AddressBook

        return AddressBook(None, self.scenario.travel).find(self.text).candidates


@dataclass(frozen=True)
class Calibrate(Task[tuple[list[Sheet], str]]):
    """The answer is the fitted tables, and how well they fit."""

    scenario: Scenario
    path: Path

    def run(self, context: Context) -> tuple[list[Sheet], str]:
        from planfront.engine.road_queries import RoadQuestions
        from planfront.io.read.trips import read_recorded

        fit = RoadQuestions(self.scenario).calibrate(read_recorded(self.path))
        return [fit.speeds, fit.rush_hours], fit.summary


@dataclass(frozen=True)
class Describe(Task[list[Sheet]]):
    scenario: Scenario
    plan: Plan

    def run(self, context: Context) -> list[Sheet]:
        from planfront.engine.describing import described

        planner = context.memory(HeldScenarios).planner(self.scenario)
        return described(self.scenario, planner, self.plan)


@dataclass(frozen=True)
class Trace(Task[bool]):
    """Find the ways of the plans' trips ahead of time. The answer is False if it was cancelled."""

    scenario: Scenario
    plans: Sequence[Plan]

    def run(self, context: Context) -> bool:
        planner = context.memory(HeldScenarios).planner(self.scenario)
        budget = Budget(_TRACING_S, cancel=context.cancel)
        # In a random order, a part of the plans covers the trips of the whole front.
        for index in np.random.default_rng(0).permutation(len(self.plans)).tolist():
            if not budget.spent:
                planner.trace(planner.completed(self.plans[index]))
        return not context.cancel.is_set()


@dataclass(frozen=True)
class Score(Task[Plan]):
    scenario: Scenario
    plan: Plan
    transfer: Transfer | None
    """A change by hand, which is made first."""
    near: Plan | None = None

    def run(self, context: Context) -> Plan:
        from planfront.engine.solving import scored

        planner = context.memory(HeldScenarios).planner(self.scenario)
        plan = planner.completed(self.plan)
        if self.transfer:
            plan = planner.transferred(plan, self.transfer)
        return scored(planner, plan, self.near and planner.completed(self.near))


@dataclass(frozen=True)
class FindAlternatives(Task[list[Alternative]]):
    scenario: Scenario
    result: Result
    plan: Plan
    objective: str
    amount: float

    def run(self, context: Context) -> list[Alternative]:
        from planfront.engine.exploring import alternatives

        planner = context.memory(HeldScenarios).planner(self.scenario)
        return alternatives(planner, self.result, self.plan, self.objective, self.amount)


@dataclass(frozen=True)
class TakeStep(Task[Result]):
    result: Result
    plan: Plan
    objective: str
    amount: float
    chosen: Alternative

    def run(self, context: Context) -> Result:
        from planfront.engine.exploring import with_step

        return with_step(self.result, self.plan, self.objective, self.amount, self.chosen)


@dataclass(frozen=True)
class CompareRuns(Task[dict[str, dict[str, float]]]):
    runs: dict[str, Result]

    def run(self, context: Context) -> dict[str, dict[str, float]]:
        from planfront.api import compare

        return compare(self.runs)
