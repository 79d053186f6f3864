"""Giving a route whose stops are chosen its times and its break."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import cast

import numpy as np

from planfront.engine.model.arrays import Floats, Records
from planfront.engine.model.plans import tidy
from planfront.engine.rounds.fleet import VehicleKind
from planfront.engine.rounds.following import Follower
from planfront.engine.rounds.plan import Step
from planfront.engine.rounds.problem import UnderWay
from planfront.engine.rounds.route import Act, Event, Piece, Route
from planfront.engine.rounds.search.timetable import (
    END,
    RELOAD,
    REST,
    SERVICE,
    Departure,
    Itinerary,
    Timing,
    make_timetable,
    new_itinerary,
)
from planfront.engine.rounds.search.vehicles import with_clock
from planfront.engine.routing.building import vehicle_records
from planfront.engine.routing.model import VehicleType
from planfront.engine.search.kernels import kernel
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.spans import Spans, overlap

_WHOLE_MINUTE_S = 60.0
_ALWAYS: Spans = ((-math.inf, math.inf),)

Visits = Mapping[int, Sequence[tuple[int, float]]]
"""By site: the period and the start of each of its visits on other routes."""


@kernel
def _make_timetable(
    trip: Itinerary, windows: Floats, vehicles: Records, count: int, departure: Departure
) -> Timing:
    return make_timetable(trip, windows, vehicles[0], count, departure)


class Timer:
    def __init__(self, follower: Follower) -> None:
        self._follower = follower
        self._problem = follower.problem
        self._vehicles = cache(self._vehicle_records)

    def timed(
        self,
        period: int,
        steps: Sequence[Step],
        *,
        kept: int = 0,
        under_way: UnderWay | None = None,
        others: Visits | None = None,
        keeps_times: bool = False,
    ) -> list[Step]:
        """Time a route of a period, which is counted from 0. It leaves as near its time as it can.

        A vehicle that is `under_way` has done the first `kept` steps. Visits stay apart from the
        `others` of their sites. With `keeps_times`, only what has no time gets one.
        """
        steps = [*steps[:kept], *(step for step in steps[kept:] if "break_s" not in step)]
        outline = [step if at < kept else _untimed(step) for at, step in enumerate(steps)]
        if not kept:
            outline[0] = {**outline[0], "at_s": max(0.0, self._problem.now_s[period])}
        route = self._follower.follow(period + 1, outline, _on_arrival, with_pieces=True)
        kind = route.kind if under_way is None else under_way.kind
        events = [event for event in route.events if event.act not in (Act.DRIVE, Act.REST)]
        done = sum(event.position < kept for event in events)
        events = events[done:]
        trip = self._itinerary(period, (route.pieces or [])[done:])
        earliest_s = self._fill_stops(trip, period, kind, events)
        spans = [self._spans(period, event, steps, others or {}, keeps_times) for event in events]
        windows = _with_windows(trip, events, spans)
        if under_way is None:
            earliest_s = max(earliest_s, kind.start_s, self._problem.now_s[period])
        else:
            keeps_on = bool(events) and events[0].place == under_way.heading_for
            earliest_s = kind.start_s if keeps_on else max(kind.start_s, under_way.turns_s)
        wish_s = earliest_s if kept else steps[0].get("at_s", earliest_s)
        departure = Departure(
            float(earliest_s), float(wish_s), 0.0 if keeps_times else _WHOLE_MINUTE_S, 0.0
        )
        vehicles = self._vehicles(kind, under_way)
        timing = _make_timetable(trip, windows, vehicles, len(events) + 1, departure)
        return _with_times(steps, kept, trip, timing)

    def _vehicle_records(self, kind: VehicleKind, under_way: UnderWay | None) -> Records:
        plain = VehicleType(0, 0, cost_per_wait_s=kind.rates.per_paid_s)
        return vehicle_records([with_clock(plain, self._problem, kind, under_way)])

    def _itinerary(self, period: int, legs: list[list[Piece]]) -> Itinerary:
        pieces = [piece for leg in legs for piece in leg]
        trip = new_itinerary(len(legs), len(pieces))
        if pieces:
            trip.piece_class[:], trip.piece_s[:] = zip(*pieces, strict=True)
        np.minimum(trip.piece_s, 1e9, out=trip.piece_s)
        ends = np.cumsum([0, *map(len, legs)])
        stops = np.asarray(trip.stops)
        stops["first_piece"][:-1] = ends[:-1]
        stops["end_piece"][:-1] = ends[1:]
        problem = self._problem
        return trip._replace(**problem.rush_hours.on(problem.days.date_of(period))._asdict())

    def _fill_stops(
        self, trip: Itinerary, period: int, kind: VehicleKind, events: list[Event]
    ) -> float:
        """Fill in all but the sites' windows. Returns when the first trip's goods are ready."""
        problem = self._problem
        rows = [(END, 0, -math.inf, kind.end_s, 0.0)]
        ready_s = -math.inf
        for event in reversed(events):
            if event.act is Act.RELOAD:
                opens_s = max(ready_s - kind.reload_s, problem.now_s[period])
                rows.append((RELOAD, event.position, opens_s, math.inf, kind.reload_s))
                ready_s = -math.inf
            else:
                rows.append((SERVICE, event.position, 0, 0, problem.items[event.place].service_s))
                ready_s = max(ready_s, problem.ready_s(event.place, period))
        stops = np.asarray(trip.stops)[:-1]
        names = "kind", "slot", "opens_s", "closes_s", "service_s"
        for name, column in zip(names, zip(*reversed(rows), strict=True), strict=True):
            stops[name] = column
        return ready_s

    def _spans(
        self, period: int, event: Event, steps: list[Step], others: Visits, keeps_times: bool
    ) -> Spans:
        step = steps[event.position]
        if event.act is Act.RELOAD or "site" not in step:
            return _ALWAYS
        if keeps_times and "at_s" in step:
            return ((step["at_s"], step["at_s"]),)
        problem = self._problem
        item = event.place
        hours = problem.windows[item][period]
        if problem.now_s[period] > -math.inf:
            hours = overlap(hours, ((problem.now_s[period], math.inf),))
        if "within" in step:
            hours = overlap(hours, (step["within"],))
        elif problem.round_gaps_s[item]:
            hours = (
                overlap(hours, (_between_rounds(steps, event, problem.round_gaps_s[item]),))
                or hours
            )
        visits = others.get(item, ())
        gaps = [(at_s, problem.round_gaps_s[item]) for other, at_s in visits if other == period]
        if problem.spreads_s[item]:
            times_s = [*(at_s for _, at_s in visits), *problem.past_times[item]]
            days = range(3)
            gaps += [
                (at_s % DAY_S + day * DAY_S, problem.spreads_s[item])
                for at_s in times_s
                for day in days
            ]
        free = hours
        for at_s, apart_s in gaps:
            free = overlap(free, ((-math.inf, at_s - apart_s), (at_s + apart_s, math.inf)))
        # Where no time is left, the evaluator says what is wrong.
        return free or hours or _ALWAYS


def _between_rounds(steps: list[Step], event: Event, gap_s: float) -> tuple[float, float]:
    """Keep a visit apart from the times that its route had for the site's other rounds."""
    step = steps[event.position]
    times = [
        (position, other["at_s"])
        for position, other in enumerate(steps)
        if other.get("site") == step["site"] and "at_s" in other
    ]
    earlier_s = [at_s + gap_s for position, at_s in times if position < event.position]
    later_s = [at_s - gap_s for position, at_s in times if position > event.position]
    # The round before may come as late as this one's old time allows.
    if earlier_s and "at_s" in step:
        earlier_s.append(step["at_s"])
    return max(earlier_s, default=-math.inf), min(later_s, default=math.inf)


def _with_windows(trip: Itinerary, events: list[Event], spans: list[Spans]) -> Floats:
    counts = [
        0 if event.act is Act.RELOAD else len(own) for event, own in zip(events, spans, strict=True)
    ]
    stops = np.asarray(trip.stops)[: len(events)]
    stops["window_count"] = counts
    stops["first_window"] = np.cumsum([0, *map(len, spans)])[:-1]
    return np.array([span for own in spans for span in own], dtype=float).reshape(-1, 2)


def _with_times(steps: list[Step], kept: int, trip: Itinerary, timing: Timing) -> list[Step]:
    timed = list(steps)
    if not kept:
        timed[0] = {**steps[0], "at_s": tidy(timing.leaves_s) or 0}
    rest: tuple[int, Step] | None = None
    after = max(kept, 1)
    stops = np.asarray(trip.stops)[: timing.stops - 1]
    for kind, position, at_s, service_s in stops[["kind", "slot", "at_s", "service_s"]].tolist():
        if kind == REST:
            rest = after, {"break_s": tidy(service_s) or 0, "at_s": tidy(at_s) or 0}
            continue
        after = position + 1
        if "link" not in steps[position]:
            step = timed[position] = steps[position].copy()
            step["at_s"] = tidy(at_s) or 0
            step.pop("within", None)
    if rest is not None:
        timed.insert(*rest)
    return timed


def _untimed(step: Step) -> Step:
    if "at_s" not in step:
        return step
    return cast(Step, {name: value for name, value in step.items() if name != "at_s"})


def _on_arrival(route: Route, act: Act, place: int) -> float:
    return route.now_s
