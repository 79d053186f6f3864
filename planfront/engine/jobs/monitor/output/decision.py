"""The first question about a front: how many people can so many observers cover?"""

from collections.abc import Sequence
from itertools import pairwise

from planfront.engine.model.faults import counted
from planfront.engine.model.job import CHANGES, Decision
from planfront.engine.model.plans import Plan, Result
from planfront.engine.report.notation import Notation
from planfront.engine.report.sheets import Cell, Heading, Sheet

_ENOUGH_COVER = 0.95


def most_covered(plans: Sequence[Plan], near: Plan | None) -> list[int]:
    """List the plans that cover more people than any with fewer observers, from the fewest up.

    After re-planning, the question is what each change buys with no more observers than before.
    """
    values = [plan["objectives"] for plan in plans]
    numbers = list(range(len(plans)))
    spent = "staff" if near is None else CHANGES
    if near is not None:
        staff = max(_staff_of(near), min(each["staff"] for each in values))
        numbers = [number for number in numbers if values[number]["staff"] <= staff]
    order = (spent, "missed_people", "staff", "long_wait_s", "walk_s")
    chosen: list[int] = []
    for number in sorted(numbers, key=lambda number: [values[number][name] for name in order]):
        if not chosen or values[number]["missed_people"] < values[chosen[-1]]["missed_people"]:
            chosen.append(number)
    return chosen


def suggested(plans: Sequence[Plan], near: Plan | None) -> int:
    """Choose the fewest observers, or changes, that cover nearly the most people."""
    chosen = most_covered(plans, near)
    most = max(plan["objectives"]["missed_people"] for plan in plans)
    covered = [most - plans[number]["objectives"]["missed_people"] for number in chosen]
    return next(
        at for at, own in zip(chosen, covered, strict=True) if own >= _ENOUGH_COVER * covered[-1]
    )


def choices(result: Result, notation: Notation) -> list[tuple[int, str]]:
    """Offer the suggested number of observers, and a few smaller and larger ones."""
    chosen = [at for at in most_covered(result.plans, None) if result.plans[at]["tours"]]
    if not chosen:
        return []
    best = suggested(result.plans, None)
    middle = chosen.index(best) if best in chosen else 0
    places = (middle, len(chosen) - 1, middle // 2, max(middle - 1, 0), 0)
    return [(chosen[at], _cover(result.plans[chosen[at]])) for at in sorted(places)]


def decision(general: Decision, plan: Plan, result: Result, notation: Notation) -> Decision:
    missed = _heads_missed(plan)
    rest = f"{missed:,} people are not covered." if missed else "Nobody is missed."
    return general._replace(headline=f"{_cover(plan)}. {rest}")


def _heads_missed(plan: Plan) -> int:
    """Count each person once, even where the objective counts those of late camps for more."""
    return plan.get("uncovered_people", plan["objectives"]["missed_people"])


def _cover(plan: Plan) -> str:
    staff = plan["objectives"]["staff"]
    people = plan.get("covered_people")
    observers = counted(staff, "observer")
    verb = "covers" if staff == 1 else "cover"
    return observers if people is None else f"{observers} {verb} {people:,} people"


def cover_sheets(result: Result) -> list[Sheet]:
    chosen = most_covered(result.plans, None)
    missed = [_heads_missed(result.plans[number]) for number in chosen]
    gains = [None, *(before - after for before, after in pairwise(missed))]
    rows: list[tuple[Cell, ...]] = [
        (
            result.plans[at]["objectives"]["staff"],
            result.plans[at].get("covered_people"),
            own,
            gain,
            at + 1,
        )
        for at, own, gain in zip(chosen, missed, gains, strict=True)
    ]
    headings = (
        Heading("staff", "Observers", int),
        Heading("covered_people", "Most people covered", int),
        Heading("missed_people", "People missed", int),
        Heading("gain", "Further people covered", int),
        Heading("plan", "Plan", int),
    )
    return [Sheet("cover", "What each further observer covers", headings, rows)]


def _staff_of(plan: Plan) -> float:
    objectives = plan.get("objectives")
    staff = objectives.get("staff") if isinstance(objectives, dict) else None
    return staff if isinstance(staff, int | float) else len(plan["tours"])
