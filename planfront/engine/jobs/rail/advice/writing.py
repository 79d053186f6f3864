"""Advice in the form that a plan has it."""

from collections.abc import Iterable

from planfront.engine.jobs.rail.advice import phases
from planfront.engine.jobs.rail.plan import Phase
from planfront.engine.jobs.rail.trains import Train


def written(train: Train, told: Iterable[phases.Phase]) -> list[Phase]:
    """Give a train's phases as a plan has them."""
    step_kmh = 1 if train.step_kmh == 1 else train.step_kmh  # Whole km/h stay integers.
    return [
        Phase(
            action=action,
            from_m=round(train.track.along(at_m)),
            from_s=round(at_s),
            kmh=round(kmh / step_kmh) * step_kmh,
        )
        for action, at_m, at_s, kmh in told
    ]
