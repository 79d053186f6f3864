"""Advice in a driver's words, and the run of a driver who follows them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from planfront.engine.jobs.rail.advice.phases import Phase
from planfront.engine.jobs.rail.driving.drive import (
    ADVISED,
    POST_STEP_M,
    STALLED,
    Orders,
    advised_kmh,
    advised_m,
)
from planfront.engine.jobs.rail.driving.runs import Driver, Run, passing_s
from planfront.engine.jobs.rail.trains import KMH
from planfront.engine.model.arrays import Floats

_SAME_KWH = 1e-4


def instructions(driver: Driver, orders: Orders, dials: Floats, run: Run) -> list[Phase]:
    """Leave out the instructions that change nothing, and name no speed above the limits."""
    mesh = driver.mesh
    train = driver.train
    trace = run.trace
    found = list[Phase]()
    if len(train.halts) < 2:
        return [Phase("stop", trace[-1, 2], trace[-1, 0] - train.departure_s, 0)]
    dials, kwh = dials.copy(), driver.try_out(orders, dials)[1]
    lowest_kmh = KMH * np.sqrt(2 * np.median(mesh.floor))
    limits = train.track.limit
    bounds = train.track.bounds[1:-1]

    def tell(action: str, at_m: float, kmh: float) -> None:
        at_s = passing_s(trace, np.array([at_m]), leaving=action != "stop")[0]
        found.append(Phase(action, at_m, at_s - train.departure_s, kmh))

    def changes_nothing(stretch: int, before: int) -> bool:
        trial = dials.copy()
        trial[2 * stretch] = dials[2 * before]
        late_s, other_kwh = driver.try_out(orders, trial)
        if is_same := late_s <= 0 and np.abs(other_kwh - kwh).max() < _SAME_KWH:
            dials[:] = trial
        return bool(is_same)

    for leg, end in enumerate(train.halts[1:]):
        told: list[tuple[int, float]] = []
        for stretch, from_m in _stretches(driver, orders, dials, leg):
            if not (told and changes_nothing(stretch, told[-1][0])):
                told.append((stretch, from_m))
        for (stretch, from_m), (_, to_m) in pairwise([*told, (0, end.at_m)]):
            kmh = advised_kmh(dials[2 * stretch] * mesh.physics.top_speed, mesh.step_kmh)
            own = limits[
                np.searchsorted(bounds, from_m, "right") : np.searchsorted(bounds, to_m) + 1
            ]
            if kmh > lowest_kmh + 1e-6 or stretch == told[0][0]:
                most_kmh = advised_kmh(min(own.max(), mesh.physics.top_speed), mesh.step_kmh)
                tell("hold", from_m, min(max(kmh, round(lowest_kmh)), most_kmh))
            else:
                tell("coast", from_m, 0)
        tell("stop", end.at_m, 0)
    return found


def _stretches(
    driver: Driver, orders: Orders, dials: Floats, leg: int
) -> Iterator[tuple[int, float]]:
    """Yield each stretch of a leg that is not empty, with the place where it starts."""
    start_m, end_m = (halt.at_m for halt in driver.train.halts[leg : leg + 2])
    own = range(*orders.first_stretch[leg : leg + 2])
    inner_m = (advised_m(start_m, end_m, dials[2 * stretch + 1]) for stretch in own[1:])
    bounds_m = np.maximum.accumulate([start_m, *inner_m, end_m]).tolist()
    for stretch, (from_m, to_m) in zip(own, pairwise(bounds_m), strict=True):
        if to_m - from_m >= POST_STEP_M / 100:
            yield stretch, from_m


def followed(driver: Driver, advice: Sequence[Phase]) -> Floats | None:
    """The trace of a driver who follows simple advice. None for any other."""
    halts = driver.train.halts
    mesh = driver.mesh
    ends = [at for at, phase in enumerate(advice) if phase.action == "stop"]
    is_simple = {phase.action for phase in advice} <= {"hold", "coast", "stop"}
    if not is_simple or len(ends) != len(halts) - 1 or np.diff([-1, *ends]).min() < 2:
        return None
    dials = list[float]()
    first = [0]
    halt_s = mesh.halt_s.copy()
    for leg, (before, end) in enumerate(pairwise([-1, *ends])):
        start_m = halts[leg].at_m
        length_m = halts[leg + 1].at_m - halts[leg].at_m
        if leg or not mesh.start_speed:
            halt_s[leg, 2] = driver.train.departure_s + advice[before + 1].from_s
        for phase in advice[before + 1 : end]:
            dials += phase.kmh / KMH / mesh.physics.top_speed, (phase.from_m - start_m) / length_m
        first.append(len(dials) // 2)
    orders = Orders(ADVISED, mesh.top[None], 0.0, np.array(first))
    late_s, trace = driver.trace(
        mesh._replace(halt_s=halt_s), orders, np.append(dials, np.ones(len(halts)))
    )
    return trace if late_s < STALLED / 2 else None
