"""Clock times for one route: when it leaves, and which of its windows each stop gets."""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints, Records, new_records, record_type
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed
from planfront.engine.search.references import by_reference

STOP = record_type(slot="i4", first_piece="i4", end_piece="i4")
"""The leg to a stop is a range of pieces, each on roads of one class."""

_SLACK_S = 1e-6
_MOST_TRIES = 60
_NEVER = np.inf


@by_reference
class Itinerary(NamedTuple):
    """A route as the caller fills it in. Its last stop is the depot."""

    stops: Records
    piece_s: Floats
    """Outside rush hours."""
    piece_class: Ints
    ends_s: Floats
    factors: Floats
    """With `ends_s`: the day's traffic, as in `rush_hours.Traffic`."""


class Rules(NamedTuple):
    nodes: Records
    windows: Floats
    max_duration_s: float
    max_wait_s: float


def new_itinerary(stops: int, pieces: int) -> Itinerary:
    """Make an empty itinerary, which has no rush hours until the caller adds them."""
    piece_s = np.zeros(pieces)
    piece_class = np.zeros(pieces, np.int32)
    return Itinerary(
        new_records(stops, STOP), piece_s, piece_class, np.full(1, np.inf), np.ones((1, 1))
    )


@called_kernel
def _driven(trip: Itinerary, stop: int, now_s: float) -> float:
    """When the leg to a stop ends, if it begins now."""
    interval = 0
    for piece in range(trip.stops[stop].first_piece, trip.stops[stop].end_piece):
        free_s = trip.piece_s[piece]
        factors = trip.factors[trip.piece_class[piece]]
        while now_s + factors[interval] * free_s > trip.ends_s[interval]:
            if now_s < trip.ends_s[interval]:
                free_s -= (trip.ends_s[interval] - now_s) / factors[interval]
                now_s = trip.ends_s[interval]
            interval += 1
        now_s += factors[interval] * free_s
    return now_s


@called_kernel
def _driven_back(trip: Itinerary, stop: int, now_s: float) -> float:
    """When the leg to a stop begins, if it ends now."""
    interval = len(trip.ends_s) - 1
    for piece in range(trip.stops[stop].end_piece - 1, trip.stops[stop].first_piece - 1, -1):
        free_s = trip.piece_s[piece]
        factors = trip.factors[trip.piece_class[piece]]
        while interval > 0 and now_s - factors[interval] * free_s < trip.ends_s[interval - 1]:
            if now_s > trip.ends_s[interval - 1]:
                free_s -= (now_s - trip.ends_s[interval - 1]) / factors[interval]
                now_s = trip.ends_s[interval - 1]
            interval -= 1
        now_s -= factors[interval] * free_s
    return now_s


@inner_kernel
def _departure_for(trip: Itinerary, rules: Rules, slots: Records, stop: int, at_s: float) -> float:
    """The latest departure that is at a stop by this time, and keeps the earlier stops' windows."""
    for before in range(stop - 1, -1, -1):
        slot = trip.stops[before].slot
        at_s = _driven_back(trip, before + 1, at_s) - rules.nodes[slot].service_s
        if rules.max_wait_s > 0:
            at_s = min(at_s, max(rules.windows[slots[slot].window, 1], slots[slot].at_s))
    return _driven_back(trip, 0, at_s)


@called_kernel
def _attempt(
    trip: Itinerary, rules: Rules, slots: Records, count: int, leave_s: float
) -> tuple[float, float, float]:
    """Time the route from one departure.

    Returns by how much it misses the rules, its driving time, and a later departure to try.
    """
    windows = rules.windows
    now_s = leave_s
    missed_s = 0.0
    driving_s = 0.0
    waited_s = 0.0
    target = count - 1
    target_s = _NEVER
    for stop in range(count):
        slot = trip.stops[stop].slot
        left_s = now_s
        node = rules.nodes[slot]
        now_s = _driven(trip, stop, now_s)
        driving_s += now_s - left_s
        window = signed(node.first_window)
        last = node.first_window + node.window_count - 1
        while window < last and windows[window, 1] < now_s - _SLACK_S:
            window += 1
        early_s = windows[window, 0] - now_s
        late_s = now_s - windows[window, 1]
        if late_s > _SLACK_S:
            missed_s += late_s
        elif early_s > _SLACK_S and rules.max_wait_s > 0:
            waited_s = waited_s + early_s
            now_s = windows[window, 0]
        elif early_s > _SLACK_S:
            if missed_s == 0:
                target = stop
                target_s = windows[window, 0]
            if window > node.first_window and now_s - windows[window - 1, 1] < early_s:
                window -= 1
                early_s = now_s - windows[window, 1]
            missed_s += early_s
        slots[slot].window = window
        slots[slot].at_s = now_s
        now_s += node.service_s
    slots[trip.stops[count - 1].slot].at_s = leave_s
    over_s = max(now_s - leave_s - rules.max_duration_s, waited_s - rules.max_wait_s)
    if waited_s > 0 and missed_s == 0:
        target_s = now_s
    next_s = _NEVER
    if target_s < _NEVER:
        next_s = _departure_for(trip, rules, slots, target, target_s)
    if next_s < leave_s + _SLACK_S:
        next_s = leave_s + over_s if over_s > _SLACK_S else _NEVER
    return missed_s + (over_s if over_s > _SLACK_S else 0.0), driving_s, next_s


@called_kernel
def make_timetable(
    trip: Itinerary, rules: Rules, slots: Records, count: int, wish_s: float, round_to_s: float
) -> tuple[float, float]:
    """Write the times and windows of a route's `count` stops into its slots.

    It leaves as soon after the wish as keeps the rules without needless waiting, or else before
    it. Returns by how much it misses the rules, and its driving time.
    """
    shift = rules.windows[rules.nodes[trip.stops[count - 1].slot].first_window]
    leave_s = wish_s if wish_s > shift[0] else shift[0]
    has_tried_earliest = leave_s == shift[0]
    least_s = np.inf
    best_s = leave_s
    for _ in range(_MOST_TRIES):
        missed_s, _, next_s = _attempt(trip, rules, slots, count, leave_s)
        if missed_s <= least_s:
            least_s = missed_s
            best_s = leave_s
        if next_s == _NEVER and (least_s == 0 or has_tried_earliest):
            break
        leave_s = shift[0] if next_s == _NEVER else next_s
        has_tried_earliest |= next_s == _NEVER
    for rounding in range(0 if round_to_s and least_s == 0 else 2, 3):
        leave_s = best_s
        if rounding < 2:
            leave_s = max(shift[0], round_to_s * (np.floor(best_s / round_to_s) + rounding))
        missed_s, driving_s, _ = _attempt(trip, rules, slots, count, leave_s)
        if missed_s == 0:
            break
    return missed_s, driving_s
