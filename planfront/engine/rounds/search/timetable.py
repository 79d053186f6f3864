"""Clock times for one route: when it leaves, which window each stop gets, and where it rests."""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints, Records, new_records, record_type
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed
from planfront.engine.search.references import by_reference

SERVICE, RELOAD, REST, END = range(4)
"""The kinds of stop."""
STOP = record_type(
    kind="i4",
    # The caller's own number for it.
    slot="i4",
    # The leg to it is a range of pieces, each on roads of one class.
    first_piece="i4",
    end_piece="i4",
    # Its windows are a range of rows, or with a count of 0 the one that it holds itself.
    first_window="i4",
    window_count="i4",
    opens_s="f8",
    closes_s="f8",
    service_s="f8",
    # The timetable sets these. The last is the end of its service on a route with no break.
    window="i4",
    at_s="f8",
    unrested_s="f8",
)

_SLACK_S = 1e-6
_MOST_TRIES = 60
_NEVER = np.inf
# On a longer route, a break is tried only after the stops that end near its hours.
_SHORT_ROUTE = 12
_MOST_STOPS_TRIED = 60
# What a route does about its break, unless it takes it after some stop or at its start.
_ENDS_EARLY = -2
_LEAVES_LATE = -3


@by_reference
class Itinerary(NamedTuple):
    """A route as the caller fills it in. Its last stop is its `END`, with room for one more."""

    stops: Records
    piece_s: Floats
    """Outside rush hours."""
    piece_class: Ints
    ends_s: Floats
    factors: Floats
    """With `ends_s`: the day's traffic, as in `rush_hours.Traffic`."""


class Departure(NamedTuple):
    earliest_s: float
    wish_s: float
    round_to_s: float
    """If the rules allow, it leaves at a multiple of this, unless that is 0."""
    most_added_s: float
    """The rounding may make the route this much longer."""


class Timing(NamedTuple):
    missed_s: float
    """By how much it misses the rules."""
    driving_s: float
    leaves_s: float
    ends_s: float
    stops: int
    """How many stops it has, with any break."""


def new_itinerary(stops: int, pieces: int) -> Itinerary:
    """Make an empty itinerary, which has no rush hours until the caller adds them."""
    piece_s = np.zeros(pieces)
    piece_class = np.zeros(pieces, np.int32)
    return Itinerary(
        new_records(stops + 1, STOP), piece_s, piece_class, np.full(1, np.inf), np.ones((1, 1))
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
def hours_of(stop: Records, windows: Floats, window: int) -> tuple[float, float]:
    if stop.window_count == 0:
        return stop.opens_s, stop.closes_s
    return windows[window, 0], windows[window, 1]


@inner_kernel
def _departure_for(
    trip: Itinerary, windows: Floats, may_wait: bool, stop: int, at_s: float
) -> float:
    """The latest departure that is at a stop by this time, and keeps the earlier stops' windows."""
    for number in range(stop - 1, -1, -1):
        before = trip.stops[number]
        at_s = _driven_back(trip, number + 1, at_s) - before.service_s
        if may_wait:
            at_s = min(at_s, max(hours_of(before, windows, before.window)[1], before.at_s))
    return _driven_back(trip, 0, at_s)


@called_kernel
def _attempt(
    trip: Itinerary, windows: Floats, vehicle: Records, count: int, leaves_s: float
) -> tuple[Timing, float]:
    """Time the route from one departure. Also returns a later departure to try."""
    may_wait = vehicle.max_wait_s > 0
    now_s = leaves_s
    missed_s = driving_s = waited_s = 0.0
    target = count - 1
    target_s = _NEVER
    for number in range(count):
        stop = trip.stops[number]
        left_s = now_s
        now_s = _driven(trip, number, now_s)
        driving_s += now_s - left_s
        window = signed(stop.first_window)
        last = stop.first_window + stop.window_count - 1
        while window < last and windows[window, 1] < now_s - _SLACK_S:
            window += 1
        opens_s, closes_s = hours_of(stop, windows, window)
        early_s = opens_s - now_s
        if now_s - closes_s > _SLACK_S:
            missed_s += now_s - closes_s
        elif early_s > _SLACK_S and may_wait:
            waited_s += early_s
            now_s = opens_s
        elif early_s > _SLACK_S:
            if missed_s == 0:
                target = number
                target_s = opens_s
            if window > stop.first_window and now_s - windows[window - 1, 1] < early_s:
                window -= 1
                early_s = now_s - windows[window, 1]
            missed_s += early_s
        stop.window = window
        stop.at_s = now_s
        now_s += stop.service_s
    over_s = max(now_s - leaves_s - vehicle.max_duration_s, waited_s - vehicle.max_wait_s)
    if waited_s > 0 and missed_s == 0:
        target_s = now_s
    next_s = _NEVER
    if target_s < _NEVER:
        next_s = _departure_for(trip, windows, may_wait, target, target_s)
    if next_s < leaves_s + _SLACK_S:
        next_s = leaves_s + over_s if over_s > _SLACK_S else _NEVER
    missed_s += over_s if over_s > _SLACK_S else 0.0
    return Timing(missed_s, driving_s, leaves_s, now_s, count), next_s


@called_kernel
def _timed(
    trip: Itinerary, windows: Floats, vehicle: Records, count: int, departure: Departure
) -> Timing:
    """Leave as soon after the wish as keeps the rules without needless waiting, or else before."""
    earliest_s = departure.earliest_s
    leaves_s = departure.wish_s if departure.wish_s > earliest_s else earliest_s
    has_tried_earliest = leaves_s == earliest_s
    best = Timing(np.inf, 0.0, leaves_s, leaves_s, count)
    for _ in range(_MOST_TRIES):
        timing, next_s = _attempt(trip, windows, vehicle, count, leaves_s)
        if timing.missed_s <= best.missed_s:
            best = timing
        if next_s == _NEVER and (best.missed_s == 0 or has_tried_earliest):
            break
        leaves_s = earliest_s if next_s == _NEVER else next_s
        has_tried_earliest |= next_s == _NEVER
    step_s = departure.round_to_s
    most_s = best.ends_s - best.leaves_s + departure.most_added_s + _SLACK_S
    for later in range(2 if step_s and best.missed_s == 0 else 0):
        leaves_s = max(earliest_s, step_s * (np.floor(best.leaves_s / step_s) + later))
        timing = _attempt(trip, windows, vehicle, count, leaves_s)[0]
        if timing.missed_s == 0 and timing.ends_s - leaves_s <= most_s:
            return timing
    return _attempt(trip, windows, vehicle, count, best.leaves_s)[0]


@called_kernel
def _timed_with(
    trip: Itinerary,
    windows: Floats,
    vehicle: Records,
    count: int,
    departure: Departure,
    choice: int,
) -> Timing:
    """Time the route with a break after the stop `choice`, or in one of the ways that need none."""
    stops = trip.stops
    closes_s = stops[count - 1].closes_s
    earliest_s, wish_s, round_to_s, most_added_s = departure
    if choice == _LEAVES_LATE:
        earliest_s = max(earliest_s, vehicle.excused_from_s)
    elif choice == _ENDS_EARLY:
        stops[count - 1].closes_s = min(closes_s, vehicle.break_until_s)
    else:
        for number in range(count, choice + 1, -1):
            stops[number] = stops[number - 1]
        count += 1
        rest = stops[choice + 1]
        rest.kind = REST
        rest.end_piece = rest.first_piece
        rest.window_count = 0
        rest.opens_s = vehicle.break_from_s
        rest.closes_s = vehicle.break_until_s
        rest.service_s = vehicle.break_s
    departure = Departure(earliest_s, wish_s, round_to_s, most_added_s)
    timing = _timed(trip, windows, vehicle, count, departure)
    stops[count - 1].closes_s = closes_s
    return timing


@inner_kernel
def _may_rest_after(
    trip: Itinerary, vehicle: Records, count: int, after: int, is_near: bool
) -> bool:
    """Whether to try a break after a stop, among those near its hours or else among the others."""
    if after < 0:
        return is_near and vehicle.is_under_way and not vehicle.breaks_at_depot
    stop = trip.stops[after]
    if vehicle.breaks_at_depot:
        return is_near and stop.kind == RELOAD
    lies_near = (
        stop.unrested_s <= vehicle.break_until_s
        and trip.stops[after + 1].unrested_s >= vehicle.break_from_s
    )
    if count <= _SHORT_ROUTE or lies_near:
        return is_near
    return not is_near and count <= _MOST_STOPS_TRIED


@called_kernel
def make_timetable(
    trip: Itinerary, windows: Floats, vehicle: Records, count: int, departure: Departure
) -> Timing:
    """Write the times and windows into a route's `count` stops, and add its break if it needs one.

    A route leaves late to do without its break only if it could not be driven otherwise, or if the
    break would cost paid waiting.
    """
    stops = trip.stops
    plain = _timed(trip, windows, vehicle, count, departure)
    is_excused = plain.ends_s <= vehicle.break_until_s or plain.leaves_s >= vehicle.excused_from_s
    # A vehicle that may not wait can still be in time by resting.
    could_rest = plain.missed_s > 0 and vehicle.max_wait_s < np.inf
    if vehicle.break_s == 0 or (is_excused and not could_rest):
        return plain
    for stop in stops[:count]:
        stop.unrested_s = stop.at_s + stop.service_s
    middle_s = (vehicle.break_from_s + vehicle.break_until_s) / 2
    # A choice is judged by what it misses, by its whole seconds, and by how near noon it rests.
    least = np.inf, np.inf, np.inf
    best = _ENDS_EARLY
    for is_near in (True, False):
        for after in range(-1, count - 1 if is_near or least[0] > 0 else -1):
            if _may_rest_after(trip, vehicle, count, after, is_near):
                timing = _timed_with(trip, windows, vehicle, count, departure, after)
                paid_s = np.round(timing.ends_s - timing.leaves_s - vehicle.break_s)
                merit = timing.missed_s, paid_s, abs(stops[after + 1].at_s - middle_s)
                if merit < least:
                    least = merit
                    best = after
                for number in range(after + 1, count):
                    stops[number] = stops[number + 1]
    for choice in (_ENDS_EARLY, _LEAVES_LATE):
        is_possible = choice == _ENDS_EARLY or vehicle.excused_from_s < _NEVER
        if is_possible and (least[0] > 0 or vehicle.cost_per_wait_s > 0):
            timing = _timed_with(trip, windows, vehicle, count, departure, choice)
            merit = timing.missed_s, np.round(timing.ends_s - timing.leaves_s), np.inf
            if merit < least:
                least = merit
                best = choice
    return _timed_with(trip, windows, vehicle, count, departure, best)
