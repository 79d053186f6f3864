"""Fronts of a whole problem, from those of what is left beside its locked part."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from planfront.engine.model.plans import Evaluation, Front, Plan
from planfront.engine.pareto.fronts import efficient, with_each_plan


def with_locked_part(
    fronts: Iterable[Front],
    add: Callable[[Plan], Plan],
    evaluate: Callable[[Any], Evaluation],
    only: str | None,
) -> Iterator[Front]:
    """Add the locked part to each plan of these fronts, and score the whole plans.

    A plan that then breaks a rule or is beaten drops out. All objectives are minimised.
    """

    def whole(part: Plan) -> Plan | None:
        score = evaluate(plan := add(part))
        return {**plan, "objectives": score.objectives} if score.feasible else None

    for front in with_each_plan(fronts, whole):
        plans = efficient(front.plans, only)
        yield replace(front, plans=tuple(plans), complete=front.complete and only is None)
