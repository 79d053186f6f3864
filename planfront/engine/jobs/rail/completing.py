"""Filling in the advice that a plan lacks, such as one that was made by hand."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from planfront.engine.jobs.rail.advice import phases
from planfront.engine.jobs.rail.advice.writing import written
from planfront.engine.jobs.rail.driving.runs import Driver
from planfront.engine.jobs.rail.evaluate import evaluate, read
from planfront.engine.jobs.rail.plan import Advice, RailPlan
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.tariff import Bill


def completed(problem: Problem, drivers: Sequence[Driver], plan: Mapping[str, Any]) -> RailPlan:
    """Check a plan's form. A driver who has no advice is told every phase of the run."""
    profiles = read(problem, plan)[0]
    advice = plan.get("advice") or _as_planned(problem, plan)
    told = dict(advice.get("phases", {}))
    for driver in drivers:
        if driver.train.id not in told and driver.train in profiles:
            told[driver.train.id] = written(
                driver.train, phases.phases(driver, profiles[driver.train])
            )
    return cast(RailPlan, {**plan, "advice": {**advice, "phases": told}})


def _as_planned(problem: Problem, plan: Mapping[str, Any]) -> Advice:
    score = evaluate(problem, cast(RailPlan, plan))
    bill = {name: score.details[name] for name in Bill._fields if name in score.details}
    return cast(Advice, {**score.objectives, **bill, "phases": {}, "simple": False})
