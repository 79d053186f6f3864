"""Short tours where there are too many cross aisles for the dynamic program.

Stops are inserted farthest first, and 2-opt and Or-opt then shorten the tour. That is repeated from
several first stops, and from the best tour with its pieces exchanged. Nothing is left to chance,
so a tour's length depends only on its stops.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.tours.network import Network, Trace, note, sort_stops
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel

_LEAST_GAIN_M = 1e-9
_MOST_STARTS = 4
_FEW_STOPS = 5
_EFFORT = 36_000
"""The most that the exchanges of one tour, times the square of its stops, may come to."""
_LONGEST_SHIFT = 3


class Room(NamedTuple):
    stops: Ints
    metres: Floats
    """Between the stops of one tour."""
    away_m: Floats
    order: Ints
    best: Ints


def new_room(network: Network, most_picks: int) -> Room:
    count = min(most_picks, len(network.column)) + 2
    order, best = np.zeros((2, count), dtype=np.int64)
    stops = np.zeros(most_picks + 1, dtype=np.int64)
    return Room(stops, np.zeros((count, count)), np.zeros(count), order, best)


@called_kernel
def _turning_depth(network: Network, one: int, other: int) -> float:
    """The depth at which the shortest way between two stops goes across."""
    depth = network.depth_m[one]
    to_depth = network.depth_m[other]
    if network.column[one] == network.column[other]:
        return depth
    best = 0.0
    least = depth + to_depth
    for cross in network.cross_m:
        way = abs(depth - cross) + abs(to_depth - cross)
        if way + _LEAST_GAIN_M < least:
            best = cross
            least = way
    return best


@called_kernel
def _leg(network: Network, trace: Trace, tour: int, one: int, other: int) -> float:
    x = network.x_m[network.column[one]]
    to_x = network.x_m[network.column[other]]
    turn = _turning_depth(network, one, other)
    walked = note(trace, tour, x, network.depth_m[one], x, turn)
    walked += note(trace, tour, x, turn, to_x, turn)
    return walked + note(trace, tour, to_x, turn, to_x, network.depth_m[other])


@called_kernel
def _insert_all(room: Room, count: int, stop: int) -> None:
    """Build a tour from stop 0 back to it, beginning with this other one."""
    order = room.order
    metres = room.metres
    away = room.away_m
    order[0] = order[1] = 0
    for other in range(count):
        away[other] = metres[0, other] if other else -1.0
    for size in range(1, count):
        place = 0
        least = np.inf
        for at in range(size):
            one = order[at]
            other = order[at + 1]
            added = metres[stop, one] + metres[stop, other] - metres[one, other]
            if added < least:
                place = at
                least = added
        for at in range(size, place, -1):
            order[at + 1] = order[at]
        order[place + 1] = stop
        away[stop] = -1.0
        farthest = 0
        for other in range(count):
            away[other] = min(away[other], metres[stop, other])
            farthest = other if away[other] > away[farthest] else farthest
        stop = farthest


@inner_kernel
def _reverse(order: Ints, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first += 1
        last -= 1


@called_kernel
def _exchange_pieces(room: Room, count: int, turn: int) -> None:
    """Reverse the order of three pieces of the best tour. Irrational steps spread the cuts."""
    order = room.order
    for at in range(count + 1):
        order[at] = room.best[at]
    one = int(turn * 0.8192 % 1 * count)
    two = int(turn * 0.6710 % 1 * count)
    three = int(turn * 0.5497 % 1 * count)
    low = min(one, two, three)
    high = max(one, two, three)
    middle = one + two + three - low - high
    _reverse(order, low + 1, middle)
    _reverse(order, middle + 1, high)
    _reverse(order, high + 1, count - 1)
    _reverse(order, low + 1, count - 1)


@called_kernel
def _shorten(order: Ints, metres: Floats, count: int) -> bool:
    """Make one pass of 2-opt and Or-opt, and say whether it gained anything."""
    has_gained = False
    for first in range(1, count):
        for last in range(first, count):
            before = order[first - 1]
            head = order[first]
            tail = order[last]
            after = order[last + 1]
            cut = metres[before, head] + metres[tail, after]
            if metres[before, tail] + metres[head, after] < cut - _LEAST_GAIN_M:
                _reverse(order, first, last)
                has_gained = True
                continue
            for at in range(count if last - first < _LONGEST_SHIFT else 0):
                one = order[at]
                other = order[at + 1]
                ahead = metres[head, one] + metres[tail, other]
                turned = metres[tail, one] + metres[head, other]
                gain = cut - metres[before, after] + metres[one, other] - min(ahead, turned)
                if gain > _LEAST_GAIN_M and not first - 1 <= at <= last:
                    # Reversing both pieces, and then the two together, exchanges them.
                    _reverse(order, first, last if ahead < turned else first)
                    _reverse(order, min(at, last) + 1, max(at, first - 1))
                    _reverse(order, min(at + 1, first), max(at, last))
                    has_gained = True
                    break
    return has_gained


@kernel
def short_tours(
    network: Network, room: Room, first: Ints, stop: Ints, lengths: Floats, trace: Trace
) -> None:
    stops = room.stops
    silent = Trace(trace.stretches[:0], trace.written)
    for tour in range(len(lengths)):
        picks = first[tour + 1] - first[tour]
        count = 1
        for at in range(picks):
            stops[at + 1] = stop[first[tour] + at]
        sort_stops(stops[1:], picks)
        stops[0] = network.dock
        for at in range(1, picks + 1):
            if stops[at] != stops[count - 1]:
                stops[count] = stops[at]
                count += 1
        for one in range(count):
            for other in range(one + 1):
                metres = _leg(network, silent, tour, stops[one], stops[other])
                room.metres[one, other] = room.metres[other, one] = metres
        starts = min(count - 1, 1 if count <= _FEW_STOPS else _MOST_STARTS)
        exchanges = max(min(2 * (count - _FEW_STOPS), _EFFORT // count**2), 0)
        least = np.inf
        room.best[0] = room.best[1] = 0
        for turn in range(starts + exchanges):
            if turn < starts:
                _insert_all(room, count, count - 1 - turn * (count - 1) // starts)
            else:
                _exchange_pieces(room, count, turn)
            while _shorten(room.order, room.metres, count):
                pass
            walked = 0.0
            for at in range(count):
                walked += room.metres[room.order[at], room.order[at + 1]]
            if walked < least - _LEAST_GAIN_M:
                least = walked
                for at in range(count + 1):
                    room.best[at] = room.order[at]
        lengths[tour] = 0.0
        for at in range(count):
            one = stops[room.best[at]]
            other = stops[room.best[at + 1]]
            lengths[tour] += _leg(network, trace, tour, one, other)
