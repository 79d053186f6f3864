"""The moves of `auto`: turn one dial of a train, then another until it is just in time again."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.driving.drive import (
    ADVISED,
    CAP,
    DIALS,
    EDGE,
    LEVEL,
    STALLED,
    Orders,
    drive,
)
from planfront.engine.jobs.rail.driving.mesh import Mesh
from planfront.engine.model.arrays import Floats
from planfront.engine.search.annealing import tolerated_loss
from planfront.engine.search.kernels import Rng, below, inner_kernel, kernel, uniform

_TRIES = 4
_JUST_IN_TIME_S = 0.2
# The worst trespass counts in full, and the others a little, so that each is worth mending.
_EVERYWHERE = 0.02


class Aim(NamedTuple):
    """The score is a smooth maximum of the intervals' energies, plus a share of their price."""

    softness_kwh: float
    free_kwh: float
    """No interval gains by being below this."""
    per_kwh: Floats
    per_fed_kwh: float
    """What the fleet's energy counts for: drawn in each interval, and fed in."""
    heat: float
    per_square_s: float
    """The price of leaving the corridor, by the square of the seconds."""


class Setting(NamedTuple):
    """A train's dials, with its energy in each interval and its times on each segment."""

    dials: Floats
    kwh: Floats
    times_s: Floats


class Scratch(NamedTuple):
    rows: Floats
    times_s: Floats


@inner_kernel
def _score(aim: Aim, rest: float, highest: float, first: int, others: Floats, kwh: Floats) -> float:
    """Score the fleet's load. `rest` sums up the intervals in which the train does not run."""
    paid = 0.0
    for interval in range(len(kwh)):
        load_kwh = others[interval] + kwh[interval]
        rest += math.exp(min(600.0, (load_kwh - highest) / aim.softness_kwh))
        paid += load_kwh * (aim.per_kwh[first + interval] if load_kwh > 0 else aim.per_fed_kwh)
    return aim.softness_kwh * math.log(rest + 1e-300) + paid


@inner_kernel
def _trespass(corridor: Floats, times_s: Floats) -> tuple[float, float]:
    """The squares of the seconds by which a run leaves its corridor, and how late it is in it."""
    early_s = 0.0
    late_s = -np.inf
    squares = 0.0
    for segment in range(corridor.shape[1]):
        for end in range(2):
            before_s = corridor[0, segment, end] - times_s[segment, end]
            after_s = times_s[segment, end] - corridor[1, segment, end]
            early_s = max(early_s, before_s)
            late_s = max(late_s, after_s)
            squares += max(before_s, 0.0) ** 2 + max(after_s, 0.0) ** 2
    return early_s**2 + max(late_s, 0.0) ** 2 + _EVERYWHERE * squares, late_s


@inner_kernel
def _pick(mesh: Mesh, orders: Orders, dials: int, like: int, rng: Rng) -> tuple[int, int, float]:
    """A dial, how many of its kind from there on, and how far it is turned beside others.

    In advice, time is made up in the leg of the dial that it is `like`, if there is one.
    """
    kind = below(rng, 12)
    halts = len(mesh.halt_node)
    if kind == 0:
        return dials - halts + below(rng, halts - 1), 1, 1.0
    if orders.manner == ADVISED:
        first = orders.first_stretch
        leg = 0
        stretch = (
            like // 2
            if 0 <= like < 2 * first[halts - 1] and below(rng, 4)
            else below(rng, first[halts - 1])
        )
        while first[leg + 1] <= stretch:
            leg += 1
        count = first[leg + 1] - first[leg]
        stretch = first[leg] + below(rng, count)
        is_place = kind > 5 and stretch > first[leg]
        return 2 * stretch + is_place, 1, (1.0 if kind == 11 else 0.7 / count) if is_place else 0.6
    interval = below(rng, mesh.intervals)
    count = 1 + below(rng, mesh.intervals - interval) if below(rng, 5) == 0 else 1
    return DIALS * interval + (CAP if kind < 7 else LEVEL if kind < 10 else EDGE), count, 1.0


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
    setting: Setting,
    corridor: Floats,
    fleet_kwh: Floats,
    first: int,
    aim: Aim,
    moves: int,
    scratch: Scratch,
    rng: Rng,
) -> None:
    """Anneal the dials. `setting` and `fleet_kwh` follow every move that is accepted."""
    dials = setting.dials
    own_kwh = setting.kwh
    rows = scratch.rows
    count = mesh.intervals
    highest = aim.free_kwh
    no_trace = rows[:0]
    turned = rows[0, : len(dials)]
    tried = rows[1, : len(dials)]
    kwh = rows[2, :count]
    times_s = scratch.times_s[: corridor.shape[1]]
    for value in fleet_kwh:
        highest = max(highest, value)
    rest = math.exp((aim.free_kwh - highest) / aim.softness_kwh)
    for interval in range(len(fleet_kwh)):
        if first <= interval < first + count:
            fleet_kwh[interval] -= own_kwh[interval - first]
        else:
            rest += math.exp((fleet_kwh[interval] - highest) / aim.softness_kwh)
    others = fleet_kwh[first : first + count]
    score = _score(aim, rest, highest, first, others, own_kwh)
    score += aim.per_square_s * _trespass(corridor, setting.times_s)[0]
    for _ in range(moves):
        amount = 0.6 * 0.004 ** uniform(rng) * (2 * below(rng, 2) - 1)
        dial, width, reach = _pick(mesh, orders, len(dials), -1, rng)
        _copy(dials, turned)
        _turn(dials, turned, dial, width, amount * reach)
        _copy(turned, tried)
        dial, width, reach = _pick(mesh, orders, len(dials), dial, rng)
        amount *= reach
        allowed = score + tolerated_loss(aim.heat, rng)
        minds_follower = len(times_s) > 0 and below(rng, 2) == 0
        turn = last_turn = last_late_s = 0.0
        for attempt in range(_TRIES):
            late_s = drive(mesh, orders, tried, kwh, times_s, no_trace)[0]
            squares, blocking_s = _trespass(corridor, times_s)
            new_score = np.inf
            if late_s <= 0:
                new_score = _score(aim, rest, highest, first, others, kwh)
                new_score += aim.per_square_s * squares
            if new_score <= allowed:
                score = allowed = new_score
                _copy(tried, dials)
                _copy(kwh, own_kwh)
                for segment in range(len(times_s)):
                    _copy(times_s[segment], setting.times_s[segment])
            late_s = max(late_s, blocking_s) if minds_follower else late_s
            late_s += _JUST_IN_TIME_S
            if (
                abs(late_s) < _JUST_IN_TIME_S
                or late_s >= STALLED / 2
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


def new_scratch(settings: Sequence[Setting]) -> Scratch:
    width = max(max(len(each.dials), len(each.kwh)) for each in settings)
    return Scratch(np.zeros((3, width)), np.zeros((max(len(each.times_s) for each in settings), 2)))
