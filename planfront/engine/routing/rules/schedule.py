"""The clock of `time`, for routes with reloads, breaks, loads that are ready late or paid waiting.

A trip leaves when the last of its loads is ready, and a later visit can still put that off. So a
segment keeps the stretch since its last reload apart from the one before.
"""

import math
from typing import NamedTuple

from planfront.engine.model.arrays import Floats, Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules import time
from planfront.engine.routing.rules.limits import END, RELOADING, RESTING, START, LoneTrip
from planfront.engine.search.kernels import called_kernel, inner_kernel

# A reload too many counts as being this late.
_PER_RELOAD_S = 3600.0


class Segment(NamedTuple):
    before: time.Segment
    """Up to the end of its last reload. Where it has none, only `since` counts."""
    since: time.Segment
    first_ready_s: float
    """When the loads of its visits before the first reload are ready."""
    last_ready_s: float
    """The same, for those since the last reload."""
    reloads: float
    breaks: float


FIELDS = {"before": "5f8", "since": "5f8"} | dict.fromkeys(Segment._fields[2:], "f8")


@inner_kernel
def lanes(data: RoutingData) -> int:
    return 1 if data.is_scheduled else 0


@inner_kernel
def _within(opens_s: float, closes_s: float, service_s: float) -> time.Segment:
    return time.Segment(service_s, service_s, 0.0, opens_s, closes_s)


@inner_kernel
def of_stop(data: RoutingData, stop: int, window: int, vehicle: Records, lane: int) -> Segment:
    nothing = _within(-math.inf, math.inf, 0.0)
    if stop == RELOADING:
        reload = _within(-math.inf, math.inf, vehicle.reload_s)
        return Segment(reload, nothing, -math.inf, -math.inf, 1.0, 0.0)
    if stop == RESTING:
        rest = _within(vehicle.break_from_s, vehicle.break_until_s, vehicle.break_s)
        return Segment(nothing, rest, -math.inf, -math.inf, 0.0, 1.0)
    is_depot = stop in (START, END)
    service_s = 0.0 if is_depot else data.nodes[stop].service_s
    ready_s = -math.inf if is_depot else data.nodes[stop].ready_s
    call = _within(data.windows[window, 0], data.windows[window, 1], service_s)
    return Segment(nothing, call, ready_s, ready_s, 0.0, 0.0)


@called_kernel
def _after_reload(before: time.Segment, ready_s: float, trip: time.Segment) -> time.Segment:
    leaving = time.joined(before, 0.0, _within(ready_s, math.inf, 0.0))
    return time.joined(leaving, 0.0, trip)


@inner_kernel
def joined(first: Segment, drive_s: float, second: Segment) -> Segment:
    middle = time.joined(first.since, drive_s, second.before if second.reloads else second.since)
    ready_s = max(first.last_ready_s, second.first_ready_s)
    first_ready_s = first.first_ready_s if first.reloads else ready_s
    reloads = first.reloads + second.reloads
    breaks = first.breaks + second.breaks
    if not second.reloads:
        return Segment(first.before, middle, first_ready_s, ready_s, reloads, breaks)
    before = _after_reload(first.before, ready_s, middle) if first.reloads else middle
    return Segment(before, second.since, first_ready_s, second.last_ready_s, reloads, breaks)


@called_kernel
def outcome(data: RoutingData, vehicle: Records, route: Segment) -> tuple[float, float, float]:
    whole = route.since
    if route.reloads:
        whole = _after_reload(route.before, route.last_ready_s, whole)
    whole = time.joined(_within(route.first_ready_s, math.inf, 0.0), 0.0, whole)
    late_s = time.breach(data, vehicle, whole)
    if vehicle.break_s > 0 and not route.breaks:
        early = time.joined(whole, 0.0, _within(-math.inf, vehicle.break_until_s, 0.0))
        late = early
        if vehicle.excused_from_s < math.inf:
            late = time.joined(_within(vehicle.excused_from_s, math.inf, 0.0), 0.0, whole)
        is_early = time.breach(data, vehicle, early) <= time.breach(data, vehicle, late)
        whole = early if is_early else late
        late_s = time.breach(data, vehicle, whole)
    late_s += _PER_RELOAD_S * max(0.0, route.reloads - vehicle.reloads)
    cost = vehicle.cost_per_wait_s * (whole.duration_s - whole.busy_s)
    return late_s, cost + vehicle.cost_per_s * vehicle.reload_s * route.reloads, whole.duration_s


@inner_kernel
def _time_at(numbers: Floats) -> time.Segment:
    return time.Segment(numbers[0], numbers[1], numbers[2], numbers[3], numbers[4])


@inner_kernel
def _put_time(numbers: Floats, segment: time.Segment) -> None:
    numbers[0], numbers[1], numbers[2], numbers[3], numbers[4] = segment


@inner_kernel
def stored(record: Records) -> Segment:
    return Segment(
        _time_at(record.before),
        _time_at(record.since),
        record.first_ready_s,
        record.last_ready_s,
        record.reloads,
        record.breaks,
    )


@inner_kernel
def store(record: Records, segment: Segment) -> None:
    _put_time(record.before, segment.before)
    _put_time(record.since, segment.since)
    record.first_ready_s = segment.first_ready_s
    record.last_ready_s = segment.last_ready_s
    record.reloads = segment.reloads
    record.breaks = segment.breaks


def first_price(data: RoutingData, lone_trip: LoneTrip) -> float:
    return lone_trip.price_per_s
