"""Plans, fronts and the result of a solve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from planfront.engine.model.faults import counted, refuse

Plan = dict[str, Any]
"""A plan as result.json holds it: `objectives` beside the job's own fields."""

PARTIAL = "partial"
"""Marks a plan that leaves required work out, and stands for its number in an export."""

RULES = 3
"""Raised by each release that can score a stored plan differently from the one before."""


class ProposedPlace(NamedTuple):
    """A place that is in no table, such as a stop that Planfront has found on the map."""

    name: str
    lon: float
    lat: float
    beside: tuple[float, float] | None = None
    """The position of the one place that it serves. It lapses if that place moves."""


@dataclass(frozen=True)
class Evaluation:
    """A plan's objectives and broken rules. An objective is None if it cannot be worked out."""

    objectives: dict[str, float | None]
    broken: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    """The job's further figures, which a plan carries beside its objectives."""
    undone: int = 0
    """How many of the broken rules only say that some work is not done."""

    @property
    def feasible(self) -> bool:
        return not self.broken


@dataclass(frozen=True)
class Front:
    """The best plans that a solver has found so far."""

    plans: tuple[Plan, ...]
    proven: bool = False
    """Every plan is proven efficient."""
    complete: bool = False
    """It is proven that no efficient point is missing."""
    warnings: tuple[str, ...] = ()
    figures: Mapping[str, Any] | None = None
    """What else the job knows about the front as a whole, such as a bound."""
    partial: Plan | None = None
    """Where there are no plans: the best for a part of the work. It lists what is `unserved`."""


@dataclass(frozen=True)
class Result:
    """A front that has passed the evaluator, with how it was made."""

    job: str
    method: str
    seed: int
    seconds: float = 0.0
    proven: bool = False
    complete: bool = False
    warnings: tuple[str, ...] = ()
    plans: tuple[Plan, ...] = ()
    today: Plan | None = None
    """The plan in use, with its `objectives` and the rules it has `broken`."""
    steps: tuple[dict[str, Any], ...] = ()
    """The history of the interactive step."""
    figures: Mapping[str, Any] | None = None
    adjusted: Plan | None = None
    """A plan that the user changed by hand, with the rules it has `broken`."""
    pinned: tuple[Plan, ...] = ()
    """The plans that the user keeps for comparing. They need no longer be on the front."""
    rules: int = RULES
    """The edition of the rules that scored the plans."""
    made_for: str = field(default="", compare=False)
    """For a stored result: the fingerprint of the scenario that it was stored with, if unedited."""
    proposed: Mapping[str, ProposedPlace] = field(default_factory=dict)
    """By their ids, the places of its plans that are in no table."""
    near: Plan | None = None
    """The earlier plan that these stay near. With it, each has the objective `changes`."""
    partial: Plan | None = None
    """Where there are no plans: the best that keeps every rule for the work that it does."""

    def numbered(self, number: int | str) -> Plan:
        """Give a plan by its number, which counts from 1, or the partial one by that word."""
        if number == PARTIAL and self.partial is not None:
            return self.partial
        if isinstance(number, int) and 1 <= number <= len(self.plans):
            return self.plans[number - 1]
        cause = f"There is no plan {number}: the result has {counted(len(self.plans), 'plan')}."
        if self.partial is not None:
            raise refuse(cause, f"Ask for the plan '{PARTIAL}', which does a part of the work.")
        raise refuse(cause, f"Use 1 to {len(self.plans)}." if self.plans else "Solve again.")


@dataclass(frozen=True)
class Alternative:
    """The best plan that makes an improvement if only one other objective `gives_way`."""

    gives_way: str
    plan: Plan | None
    proven: bool
    """With a plan: none is better. Without: there is none."""


def tidy(value: float) -> float | None:
    """Round an objective as users see it: without the noise of summing, and None if infinite."""
    if not math.isfinite(value):
        return None
    value = round(float(value), 7)
    return int(value) if value.is_integer() else value


def change_pct(
    objectives: Mapping[str, float], today: Mapping[str, float | None]
) -> dict[str, float | None]:
    """Each objective's change against today; None where today has no value to divide by."""
    return {
        name: round(100 * (value - base) / base, 2) if (base := today[name]) else None
        for name, value in objectives.items()
    }
