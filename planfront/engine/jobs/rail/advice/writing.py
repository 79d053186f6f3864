"""Advice in the form that a plan has it."""

from collections.abc import Iterable

from planfront.engine.jobs.rail.advice import phases
from planfront.engine.jobs.rail.plan import Phase
from planfront.engine.jobs.rail.trains import Train


def written(train: Train, told: Iterable[phases.Phase]) -> list[Phase]:
    """Give a train's phases as a plan has them."""
    return [
        Phase(
            action=action, from_m=round(train.track.along(at_m)), from_s=round(at_s), kmh=round(kmh)
        )
        for action, at_m, at_s, kmh in told
    ]
