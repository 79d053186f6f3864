"""What differs between two shuttle plans, for each home and for each driver."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple, cast

from planfront.engine.jobs.shuttle.dates.published import Published
from planfront.engine.jobs.shuttle.dates.wording import dates_text
from planfront.engine.jobs.shuttle.evaluate import scored_parts
from planfront.engine.jobs.shuttle.plan import Route, ShuttlePlan, line_title, on_vehicle
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.tables import IN, OUT
from planfront.engine.model.editing.changes import Change
from planfront.engine.model.job import LEAST_CHANGE
from planfront.engine.model.plans import Front, Plan

_SAME_TIME_MIN = 5
_DAY_MIN = 24 * 60
_TIME = re.compile(r"(?:T([+-]))?(\d+):(\d\d)")


class _Seat(NamedTuple):
    """Some people of one home on one trip."""

    shift: str
    direction: str
    stop: str
    line: str
    vehicle: str
    times: str
    """When they board, as it is printed. An earlier release may have listed several."""
    people: int
    dates: frozenset[date]


def changes(problem: Problem, earlier: ShuttlePlan, plan: ShuttlePlan) -> list[Change]:
    """List what differs. Joiners, leavers, other lines and slight shifts in time count as 0."""
    before = _seats(earlier, _told_times(problem, earlier))
    after = _seats(plan, _times_now(problem, plan))
    found = []
    for home in dict.fromkeys([*after, *before]):
        if change := _of_home(problem, home, before.get(home, []), after.get(home, [])):
            found.append(change)
    found.sort(key=lambda change: not change.counts and bool(change.before and change.after))
    told = {name for change in found for name in change.touches}
    old_days = _days(earlier)
    for vehicle, day in _days(plan).items():
        if vehicle not in told and day != old_days.get(vehicle):
            lines = ", ".join(dict.fromkeys(line_title(line) for line, *_ in day if line))
            was = "its old sheet" if vehicle in old_days else "no trips"
            found.append(Change(vehicle, was, f"a new sheet: {lines}".strip(": "), (vehicle,), 0))
    return found


def _of_home(problem: Problem, home: str, was: list[_Seat], now: list[_Seat]) -> Change | None:
    number = problem.home_number.get(home)
    may_split = number is not None and problem.may_split[number]
    moved = dict.fromkeys((IN, OUT), 0)
    retimed = dict.fromkeys((IN, OUT), 0)
    new_seats = []
    old_seats = [] if now else list(was)
    for seat in now:
        olds, is_same_shift = _counterparts(seat, was)
        # With dates, a rider's other seats are those of other dates, and each must agree.
        test = any if seat.dates and not may_split else all
        if olds and test(old.stop != seat.stop for old in olds):
            moved[seat.direction] += seat.people
        if olds and is_same_shift and test(_is_retimed(old.times, seat.times) for old in olds):
            retimed[seat.direction] += seat.people
        if not olds or test(
            _told(old, is_same_shift) != _told(seat, is_same_shift) for old in olds
        ):
            new_seats.append(seat)
            old_seats += olds
    if not any(seat.dates for seat in now) and _heads(was) != _heads(now):
        new_seats = now
        old_seats = was
    if not (new_seats or old_seats):
        return None
    # Plans from before a new staff list are counted too, and may both hold someone who has left.
    most = (
        0
        if number is None
        else min(problem.people.item(number), max(_heads(was).values(), default=0))
    )
    count = sum(min(most, max(people.values())) for people in (moved, retimed))
    touches = tuple(dict.fromkeys(seat.vehicle for seat in [*old_seats, *new_seats]))
    texts = (
        _text(problem, _worth_telling(*seats)) for seats in ((was, old_seats), (now, new_seats))
    )
    return Change(home, next(texts), next(texts), touches, count)


def _worth_telling(seats: Sequence[_Seat], changed: Sequence[_Seat]) -> list[_Seat]:
    """Add to the seats that change their ways to work, as whoever telephones needs the pick-up."""
    return [
        seat
        for seat in seats
        if seat in changed
        or not seat.dates
        or (seat.direction == IN and any(not seat.dates.isdisjoint(own.dates) for own in changed))
    ]


def _heads(seats: Iterable[_Seat]) -> dict[str, int]:
    people = defaultdict[str, int](int)
    for seat in seats:
        people[seat.direction] += seat.people
    return people


def _told(seat: _Seat, with_time: bool) -> tuple[str, str, str]:
    return seat.stop, seat.line or seat.vehicle, seat.times if with_time else ""


def _counterparts(seat: _Seat, earlier: Sequence[_Seat]) -> tuple[list[_Seat], bool]:
    """Find the earlier seats that a seat takes the place of, and whether their times compare."""
    same_way = [old for old in earlier if old.direction == seat.direction]
    same_shift = [old for old in same_way if old.shift == seat.shift]
    if not seat.dates:
        return same_shift or same_way, True
    weekdays = {day.weekday() for day in seat.dates}
    alike = (
        [old for old in same_way if not old.dates.isdisjoint(seat.dates)]
        or [old for old in same_shift if any(day.weekday() in weekdays for day in old.dates)]
        or same_shift
    )
    return alike or same_way, bool(alike)


def _is_retimed(old: str, new: str) -> bool:
    gaps = [
        abs((later - earlier + _DAY_MIN // 2) % _DAY_MIN - _DAY_MIN // 2)
        for earlier in _minutes(old)
        for later in _minutes(new)
    ]
    return min(gaps, default=0) > _SAME_TIME_MIN


def _minutes(times: str) -> list[int]:
    return [
        (-1 if sign == "-" else 1) * (60 * int(hours) + int(minutes))
        for sign, hours, minutes in _TIME.findall(times)
    ]


_TimeOf = Callable[[int, Route, str, str], str]
"""From a route's position, the route, a home and its stop."""


def _seats(plan: ShuttlePlan, time_of: _TimeOf) -> dict[str, list[_Seat]]:
    seats = defaultdict(list)
    for number, route in enumerate(plan["routes"]):
        trip = str(route.get("shift") or ""), OUT if route.get("direction") == OUT else IN
        every_date = frozenset(map(date.fromisoformat, route.get("dates", ())))
        for party in route["riders"]:
            home = str(party["home"])
            stop = str(party["stop"])
            dates = (
                frozenset(map(date.fromisoformat, party["dates"]))
                if "dates" in party
                else every_date
            )
            times = time_of(number, route, home, stop)
            vehicle = str(route["vehicle"])
            seats[home].append(
                _Seat(
                    *trip, stop, route.get("line", ""), vehicle, times, int(party["people"]), dates
                )
            )
    return dict(seats)


def _by_stop(times: Sequence[Mapping[str, Any]]) -> _TimeOf:
    return lambda number, route, home, stop: str(times[number].get(stop, ""))


def _times_now(problem: Problem, plan: ShuttlePlan) -> _TimeOf:
    return _by_stop(Published(scored_parts(problem, plan)).by_route(len(plan["routes"])))


def _told_times(problem: Problem, earlier: ShuttlePlan) -> _TimeOf:
    """Give the times that riders were told. A plan that lacks them is timed by today's rules."""
    by_stop = earlier.get("stop_times")
    is_whole = isinstance(by_stop, list) and len(by_stop) == len(earlier["routes"])
    if is_whole and all(isinstance(times, dict) for times in cast(list[Any], by_stop)):
        return _by_stop(cast(list[Any], by_stop))
    by_home = earlier.get("pick_ups")
    if isinstance(by_home, dict) and all(isinstance(times, dict) for times in by_home.values()):
        return lambda number, route, home, stop: str(
            by_home.get(home, {}).get(route.get("direction") or IN, "")
        )
    # Any vehicle will do to time the trips of one that is gone.
    fleet = problem.fleet
    driven = [
        route if str(route["vehicle"]) in fleet.number else on_vehicle(route, fleet.ids[0])
        for route in earlier["routes"]
    ]
    return _times_now(problem, {**earlier, "routes": driven})


def _text(problem: Problem, seats: Sequence[_Seat]) -> str:
    dates_of = defaultdict[tuple[str, str, str], set[date]](set)
    for seat in seats:
        number = problem.stop_number.get(seat.stop)
        stop = (number is not None and problem.stop_name(number)) or seat.stop
        line = (
            line_title(seat.line)
            if seat.dates
            else f"{line_title(seat.line)} ({seat.vehicle})"
            if seat.line
            else seat.vehicle
        )
        at = f" at {seat.times}" if seat.times else ""
        words = (
            f"{stop}{at} with {line}" if seat.direction == IN else f"home{at} with {line} to {stop}"
        )
        dates_of[seat.shift, seat.direction, words] |= seat.dates
    return "; ".join(
        f"{words} ({dates_text(dates)})" if dates else words
        for (*_, words), dates in sorted(dates_of.items())
    )


def _days(plan: ShuttlePlan) -> dict[str, list[tuple[Any, ...]]]:
    days = defaultdict[str, list[tuple[Any, ...]]](list)
    for route in plan["routes"]:
        own = tuple(route.get(key) for key in ("line", "shift", "direction", "stops", "dates"))
        days[str(route["vehicle"])].append(own)
    return days


def without_needless_changes(
    problem: Problem, earlier: ShuttlePlan, fronts: Iterable[Front]
) -> Iterator[Front]:
    """Drop plans that count no more changes than the least, and yet have more riders to be told.

    Such a plan would push the one that leaves everyone alone off the front.
    """
    known = dict[int, tuple[Plan, int, int]]()

    def measured(plan: Plan) -> tuple[Plan, int, int]:
        found = changes(problem, earlier, cast(ShuttlePlan, plan))
        told = sum(change.item in problem.home_number for change in found)
        return plan, sum(change.counts for change in found), told

    for front in fronts:
        if len(front.plans) < 2:
            yield front
            continue
        known = {id(plan): known.get(id(plan)) or measured(plan) for plan in front.plans}
        least = next((entry for entry in known.values() if entry[0].get(LEAST_CHANGE)), None)
        if least is not None and least[1] == 0:
            plans = (plan for plan, count, told in known.values() if count or told <= least[2])
            front = replace(front, plans=tuple(plans))
        yield front
