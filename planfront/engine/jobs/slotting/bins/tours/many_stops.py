"""Short tours through many stops, on walkways that may be one-way.

Stops are inserted farthest first. The tour is then shortened by reversing a piece or exchanging
two, and again after each of a number of kicks. Nothing is left to chance, so a tour's length
depends only on its stops. Stop 0 is the start where it is left, and the end where it is reached.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.kernels import called_kernel, inner_kernel

_LEAST_GAIN_M = 1e-6
_NEIGHBOURS = 7
_LONGEST_KICK = 30
_TOLERATED_SHARE_OF_A_LEG = 0.7


class Tour(NamedTuple):
    legs: Floats
    near: Ints
    """For each stop: the others that are nearest from it."""
    order: Ints
    place: Ints
    kept: Ints
    best: Ints
    ahead_m: Floats
    back_m: Floats
    """With `ahead_m`: the metres up to each place, walked against the order and with it."""
    is_due: Flags
    """The stops whose legs have changed since they were last looked at."""


def new_tour(most_stops: int) -> Tour:
    size = most_stops + 2
    order, place, kept, best = np.zeros((4, size), dtype=np.int64)
    return Tour(
        np.zeros((size, size)),
        np.zeros((size, _NEIGHBOURS), dtype=np.int64),
        order,
        place,
        kept,
        best,
        np.zeros(size),
        np.zeros(size),
        np.zeros(size, dtype=np.bool_),
    )


@called_kernel
def _find_neighbours(tour: Tour, count: int) -> None:
    for stop in range(count):
        near = tour.near[stop]
        legs = tour.legs[stop]
        found = 0
        worst = np.inf
        for other in range(count):
            if legs[other] >= worst or other == stop:
                continue
            at = min(found, _NEIGHBOURS - 1)
            while at and legs[near[at - 1]] > legs[other]:
                near[at] = near[at - 1]
                at -= 1
            near[at] = other
            found += 1
            if found >= _NEIGHBOURS:
                worst = legs[near[_NEIGHBOURS - 1]]


@called_kernel
def _insert_all(tour: Tour, count: int) -> None:
    order = tour.order
    legs = tour.legs
    away = tour.ahead_m
    order[0] = order[1] = 0
    for stop in range(count):
        away[stop] = np.inf
    stop = 0
    for size in range(1, count):
        away[stop] = -1.0
        farthest = 0
        for other in range(count):
            away[other] = min(away[other], legs[stop, other])
            farthest = other if away[other] > away[farthest] else farthest
        stop = farthest
        place = 0
        least = np.inf
        for at in range(size):
            added = legs[order[at], stop] + legs[stop, order[at + 1]]
            added -= legs[order[at], order[at + 1]]
            if added < least:
                place = at
                least = added
        for at in range(size, place, -1):
            order[at + 1] = order[at]
        order[place + 1] = stop


@called_kernel
def _measure_from(tour: Tour, count: int, first: int) -> None:
    order = tour.order
    tour.place[0] = 0
    tour.ahead_m[0] = tour.back_m[0] = 0.0
    for at in range(first, count):
        tour.place[order[at]] = at
        tour.ahead_m[at + 1] = tour.ahead_m[at] + tour.legs[order[at], order[at + 1]]
        tour.back_m[at + 1] = tour.back_m[at] + tour.legs[order[at + 1], order[at]]


@inner_kernel
def _reverse(order: Ints, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first += 1
        last -= 1


@inner_kernel
def _cut_after(tour: Tour, at: int) -> None:
    tour.is_due[tour.order[at]] = tour.is_due[tour.order[at + 1]] = True


@called_kernel
def _try_reversal(tour: Tour, count: int, one: int, other: int) -> bool:
    """Reverse the piece between the legs that leave these two places, if that gains."""
    order = tour.order
    legs = tour.legs
    low = min(one, other)
    high = max(one, other)
    if high - low < 2:
        return False
    new_m = legs[order[low], order[high]] + legs[order[low + 1], order[high + 1]]
    new_m += tour.back_m[high] - tour.back_m[low + 1]
    if new_m > tour.ahead_m[high + 1] - tour.ahead_m[low] - _LEAST_GAIN_M:
        return False
    _cut_after(tour, low)
    _cut_after(tour, high)
    _reverse(order, low + 1, high)
    _measure_from(tour, count, low)
    return True


@called_kernel
def _exchange(tour: Tour, count: int, one: int, two: int, three: int) -> None:
    """Exchange the two pieces between the legs that leave these three places."""
    low = min(one, two, three)
    high = max(one, two, three)
    middle = one + two + three - low - high
    _cut_after(tour, low)
    _cut_after(tour, middle)
    _cut_after(tour, high)
    _reverse(tour.order, low + 1, middle)
    _reverse(tour.order, middle + 1, high)
    _reverse(tour.order, low + 1, high)
    _measure_from(tour, count, low)


@inner_kernel
def _place_before(tour: Tour, count: int, stop: int) -> int:
    return tour.place[stop] - 1 if stop else count - 1


@called_kernel
def _improve_at(tour: Tour, count: int, stop: int) -> bool:
    order = tour.order
    legs = tour.legs
    at = tour.place[stop]
    before = _place_before(tour, count, stop)
    following = order[at + 1]
    for near in tour.near[stop]:
        gain = legs[stop, following] - legs[stop, near]
        second = _place_before(tour, count, near)
        if legs[stop, near] < legs[order[before], stop] and _try_reversal(
            tour, count, before, second
        ):
            return True
        if gain <= _LEAST_GAIN_M:
            continue
        if _try_reversal(tour, count, at, tour.place[near]):
            return True
        loose = order[second]
        gain += legs[loose, near]
        for other in tour.near[loose]:
            if legs[loose, other] >= gain:
                break
            third = _place_before(tour, count, other)
            is_in_turn = at < second < third or second < third < at or third < at < second
            closing = legs[order[third], other] - legs[order[third], following]
            if is_in_turn and gain - legs[loose, other] + closing > _LEAST_GAIN_M:
                _exchange(tour, count, at, second, third)
                return True
    return False


@called_kernel
def _shorten(tour: Tour, count: int) -> None:
    has_gained = True
    while has_gained:
        has_gained = False
        for stop in range(count):
            if tour.is_due[stop]:
                tour.is_due[stop] = False
                has_gained |= _improve_at(tour, count, stop)


@inner_kernel
def _copy(source: Ints, target: Ints, count: int) -> None:
    for at in range(count + 1):
        target[at] = source[at]


@called_kernel
def _kick(tour: Tour, count: int, turn: int) -> None:
    """Put three neighbouring pieces in the opposite order. Irrational steps spread the cuts."""
    longest = min(_LONGEST_KICK, (count - 1) // 3)
    first = 1 + int(turn * 0.7338918566 % 1 * longest)
    second = 1 + int(turn * 0.6287067210 % 1 * longest)
    third = 1 + int(turn * 0.5385972572 % 1 * longest)
    low = int(turn * 0.8566748839 % 1 * (count - first - second - third))
    high = low + first + second + third
    _exchange(tour, count, low, low + first, high)
    if turn % 2:
        _exchange(tour, count, low, low + second, low + second + third)


@called_kernel
def short_through(tour: Tour, count: int, kicks: int) -> float:
    """Find a short tour for the `legs` between so many stops, and leave it in `best`.

    There must be more stops than each has neighbours.
    """
    _find_neighbours(tour, count)
    _insert_all(tour, count)
    _measure_from(tour, count, 0)
    for stop in range(count):
        tour.is_due[stop] = True
    _shorten(tour, count)
    least_m = kept_m = tour.ahead_m[count]
    _copy(tour.order, tour.best, count)
    _copy(tour.order, tour.kept, count)
    for turn in range(1, kicks + 1):
        _kick(tour, count, turn)
        _shorten(tour, count)
        walk_m = tour.ahead_m[count]
        if walk_m < least_m - _LEAST_GAIN_M:
            least_m = walk_m
            _copy(tour.order, tour.best, count)
        if walk_m <= kept_m + _TOLERATED_SHARE_OF_A_LEG * least_m / count * (1 - turn / kicks):
            kept_m = walk_m
            _copy(tour.order, tour.kept, count)
        else:
            _copy(tour.kept, tour.order, count)
            _measure_from(tour, count, 0)
    return least_m
