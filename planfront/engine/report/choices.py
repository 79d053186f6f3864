"""The few plans of a front that are worth a name, and the differences that are worth a word."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.model.job import Job, Objective
from planfront.engine.model.plans import Plan, Result
from planfront.engine.report.notation import Notation

MOST_CHOICES = 5
_NOTICED_SHARE = 0.01
_LEAST_SHARE = 0.001
_STEPS_OF_A_NARROW_FRONT = 10
_LONG_S = 1200


class NamedChoice(NamedTuple):
    position: int
    """The plan's position in its result."""
    title: str


def minimised(objectives: Sequence[Objective], plans: Sequence[Plan]) -> Floats:
    """Give a row for each plan, with the objectives that are maximised negated."""
    signs = {each.name: -1 if each.maximise else 1 for each in objectives}
    rows = [[sign * plan["objectives"][name] for name, sign in signs.items()] for plan in plans]
    return np.array(rows, dtype=float).reshape(-1, len(signs))


def noticeably_better(objectives: Sequence[Objective], points: Floats, than: int) -> Flags:
    """Find the plans that beat one of them, in some objective, by enough to be noticed.

    That is 1%, or less on a narrow front, and for a long time at least a minute. The `points` are
    those of `minimised`.
    """
    size = np.abs(points[than])
    share = np.minimum(_NOTICED_SHARE * size, np.ptp(points, axis=0) / _STEPS_OF_A_NARROW_FRONT)
    is_long = np.array([each.unit == "s" for each in objectives]) & (size >= _LONG_S)
    least = np.maximum(share, np.where(is_long, 60, _LEAST_SHARE * size))
    gain = points[than] - points
    return ((gain >= least) & (gain > 0)).any(axis=1)


def balanced(points: Floats) -> int:
    """Find the plan that lies nearest to the best in every objective, each by its own range."""
    scaled = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9)
    return int(np.linalg.norm(scaled, axis=1).argmin())


def named_choices(job: Job, result: Result, notation: Notation) -> list[NamedChoice]:
    """Name up to five plans, of which each offers something that the others do not."""
    if not result.plans:
        return []
    objectives = job.as_in(result).objectives
    points = minimised(objectives, result.plans)
    offers = [
        NamedChoice(at, job.highlight.label)
        for at, plan in enumerate(result.plans)
        if job.highlight and job.highlights(plan)
    ][:1]
    own: list[NamedChoice] = []
    if job.choices is not None and result.near is None:
        own = [NamedChoice(*each) for each in job.choices(result, notation)]
        titles = dict(reversed(own))
        offers = [
            NamedChoice(at, f"{title}: {titles[at]}" if at in titles else title)
            for at, title in offers
        ] + own
    offers += [
        NamedChoice(int(np.lexsort((*points.T[::-1], points[:, column]))[0]), each.best)
        for column, each in enumerate(objectives)
        if each.best
    ]
    offers += [NamedChoice(balanced(points), "Balanced")] if len(dict(offers)) < 4 else []
    chosen: list[NamedChoice] = []
    is_new = np.ones(len(points), dtype=bool)
    for offer in offers:
        is_named = offer.title in (each.title for each in chosen)
        if is_new[offer.position] and not is_named and len(chosen) < MOST_CHOICES:
            chosen.append(offer)
            is_new &= noticeably_better(objectives, points, offer.position)
    order = list(dict.fromkeys(each.position for each in own if each.position in dict(chosen)))
    # A job's own order is kept where it is not the front's.
    order = [*order * (order != sorted(order)), *sorted(dict(chosen))]
    return sorted(chosen, key=lambda each: order.index(each.position))


def figures_text(objectives: Sequence[Objective], plan: Plan, notation: Notation) -> str:
    """Write each objective of a plan with its label, as in "Cost 313 · Longest ride 42 min"."""
    return " · ".join(
        f"{each.label} {notation.text(plan['objectives'][each.name], each.unit)}"
        for each in objectives
    )
