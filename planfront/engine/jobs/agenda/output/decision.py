"""An agenda's front for its owner: the plan to look at first, and the lighter ones."""

from collections.abc import Sequence

from planfront.engine.model.job import CHANGES, Decision
from planfront.engine.model.plans import Plan, Result
from planfront.engine.report.notation import Notation

SUGGESTED = "suggested"
_LIGHTER = (0.9, 0.75, 0.5)


def suggested(plans: Sequence[Plan], near: Plan | None) -> int:
    """Choose the fullest plan, since every plan keeps the working hours.

    After re-planning, it has the fewest changes that keep the earlier plan's value. Whoever chose
    a lighter plan before is given one that is as light.
    """
    values = [plan["objectives"]["value"] for plan in plans]
    if near is None:
        return values.index(max(values))
    before = near.get("objectives")
    value = before.get("value") if isinstance(before, dict) else None
    if not isinstance(value, int | float):
        value = max(values)
        sign = -1
    else:
        value = min(value, max(values))
        sign = -1 if near.get(SUGGESTED) else 1
    return min(
        (number for number, own in enumerate(values) if own >= value - 1e-6),
        key=lambda number: (plans[number]["objectives"][CHANGES], sign * values[number]),
    )


def choices(result: Result, notation: Notation) -> list[tuple[int, str]]:
    """Offer the most free time that goes with each of a few shares of the greatest value."""
    points = [(plan["objectives"]["free_s"], plan["objectives"]["value"]) for plan in result.plans]
    fullest = min(points)
    offers = [(points.index(fullest), "the fullest")]
    for share in _LIGHTER if fullest[1] > 0 else ():
        free_s, value = best = max(each for each in points if each[1] >= share * fullest[1])
        gain = notation.text(free_s - fullest[0], "s")
        offers.append(
            (points.index(best), f"{value / fullest[1]:.0%} of the value: {gain} more free")
        )
    return offers


def decision(general: Decision, plan: Plan, result: Result, notation: Notation) -> Decision:
    value = plan["objectives"]["value"]
    free_s = plan["objectives"]["free_s"]
    return general._replace(
        headline=f"This agenda gets tasks worth {notation.text(value, '')} done, "
        f"and leaves {notation.text(free_s, 's')} free."
    )
