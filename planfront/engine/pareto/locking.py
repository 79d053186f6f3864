"""Fronts of a whole problem, from those of what is left beside its locked part."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from planfront.engine.model.plans import Evaluation, Front, Plan
from planfront.engine.pareto.archive import Archive


def with_locked_part(
    fronts: Iterable[Front],
    add: Callable[[Plan], Plan],
    evaluate: Callable[[Plan], Evaluation],
    only: str | None,
) -> Iterator[Front]:
    """Add the locked part to each plan of these fronts, and score the whole plans.

    A plan that then breaks a rule or is beaten drops out. All objectives are minimised.
    """
    scored: dict[int, tuple[Plan, Plan | None]] = {}

    def whole(part: Plan) -> Plan | None:
        score = evaluate(plan := add(part))
        return {**plan, "objectives": score.objectives} if score.feasible else None

    for front in fronts:
        scored = {id(each): scored.get(id(each)) or (each, whole(each)) for each in front.plans}
        plans = [plan for _, plan in scored.values() if plan is not None]
        archive = Archive[Plan](len(plans[0]["objectives"]) if plans else 0)
        for plan in plans:
            archive.offer(list(plan["objectives"].values()), plan)
        plans = archive.items
        if only is not None:
            plans = sorted(plans, key=lambda plan: plan["objectives"][only])[:1]
        yield replace(front, plans=tuple(plans), complete=front.complete and only is None)
