"""The moves of `auto`: turn one dial of a train, then another until it is just in time again."""

import math
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.rail.driving.drive import CAP, DIALS, EDGE, LEVEL, STALLED, Orders, drive
from planfront.engine.rail.driving.mesh import Mesh
from planfront.engine.search.annealing import tolerated_loss
from planfront.engine.search.kernels import Rng, below, inner_kernel, kernel, uniform

_TRIES = 4
_JUST_IN_TIME_S = 0.2


class Aim(NamedTuple):
    """The score is a smooth maximum of the intervals' energies, plus a share of their sum."""

    softness_kwh: float
    free_kwh: float
    """No interval gains by being below this."""
    per_kwh: float
    heat: float


@inner_kernel
def _score(aim: Aim, rest: float, highest: float, others: Floats, kwh: Floats) -> float:
    """`rest` sums up the intervals in which the train does not run."""
    total = 0.0
    for interval in range(len(kwh)):
        rest += math.exp(
            min(600.0, (others[interval] + kwh[interval] - highest) / aim.softness_kwh)
        )
        total += kwh[interval]
    return aim.softness_kwh * math.log(rest + 1e-300) + aim.per_kwh * total


@inner_kernel
def _pick(intervals: int, dials: int, rng: Rng) -> tuple[int, int]:
    """A dial, and how many of its kind from there on."""
    kind, interval = below(rng, 12), below(rng, intervals)
    if kind == 0:
        return DIALS * intervals + below(rng, dials - DIALS * intervals - 1), 1
    count = 1 + below(rng, intervals - interval) if below(rng, 5) == 0 else 1
    return DIALS * interval + (CAP if kind < 7 else LEVEL if kind < 10 else EDGE), count


@inner_kernel
def _turn(source: Floats, target: Floats, first: int, count: int, amount: float) -> None:
    for dial in range(first, first + DIALS * count, DIALS):
        target[dial] = min(1.0, max(0.0, source[dial] + amount))


@inner_kernel
def _copy(source: Floats, target: Floats) -> None:
    for at in range(len(target)):
        target[at] = source[at]


@kernel
def tune(
    mesh: Mesh,
    orders: Orders,
    dials: Floats,
    own_kwh: Floats,
    fleet_kwh: Floats,
    first: int,
    aim: Aim,
    moves: int,
    scratch: Floats,
    rng: Rng,
) -> None:
    """`dials`, `own_kwh` and `fleet_kwh` follow every move that is accepted."""
    count, highest, no_trace = mesh.intervals, aim.free_kwh, scratch[:0]
    turned, tried, kwh = scratch[0, : len(dials)], scratch[1, : len(dials)], scratch[2, :count]
    for value in fleet_kwh:
        highest = max(highest, value)
    rest = math.exp((aim.free_kwh - highest) / aim.softness_kwh)
    for interval in range(len(fleet_kwh)):
        if first <= interval < first + count:
            fleet_kwh[interval] -= own_kwh[interval - first]
        else:
            rest += math.exp((fleet_kwh[interval] - highest) / aim.softness_kwh)
    others = fleet_kwh[first : first + count]
    score = _score(aim, rest, highest, others, own_kwh)
    for _ in range(moves):
        amount = 0.6 * 0.004 ** uniform(rng) * (2 * below(rng, 2) - 1)
        dial, width = _pick(count, len(dials), rng)
        _copy(dials, turned)
        _turn(dials, turned, dial, width, amount)
        _copy(turned, tried)
        dial, width = _pick(count, len(dials), rng)
        allowed = score + tolerated_loss(aim.heat, rng)
        turn = last_turn = last_late_s = 0.0
        for attempt in range(_TRIES):
            late_s = drive(mesh, orders, tried, kwh, no_trace)[0]
            new_score = _score(aim, rest, highest, others, kwh) if late_s <= 0 else np.inf
            if new_score <= allowed:
                score = allowed = new_score
                _copy(tried, dials)
                _copy(kwh, own_kwh)
            late_s += _JUST_IN_TIME_S
            if (
                abs(late_s) < _JUST_IN_TIME_S
                or late_s >= STALLED
                or (attempt and late_s == last_late_s)
            ):
                break
            step = math.copysign(abs(amount) / 2, late_s)
            if attempt:
                step = late_s * (turn - last_turn) / (last_late_s - late_s)
            turn, last_turn, last_late_s = turn + step, turn, late_s
            _turn(turned, tried, dial, width, turn)
    for interval in range(count):
        others[interval] += own_kwh[interval]


def new_scratch(dials: int) -> Floats:
    return np.zeros((3, dials))
