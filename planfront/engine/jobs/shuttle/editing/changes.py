"""What differs between two shuttle plans, for each home and for each driver."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from planfront.engine.jobs.shuttle.plan import PickUps, ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import read_plan
from planfront.engine.jobs.shuttle.tables import IN, OUT
from planfront.engine.jobs.shuttle.timetable import pick_ups, timed_duty
from planfront.engine.model.editing.changes import Change

_Seats = Counter[tuple[str, str, str]]
"""People by direction, stop and vehicle."""


def changes(problem: Problem, earlier: ShuttlePlan, plan: ShuttlePlan) -> list[Change]:
    """List what differs between two plans. Joiners, leavers and new times count as 0 changes."""
    before = _seats(problem, earlier)
    after = _seats(problem, plan)
    old_times = _printed_pick_ups(problem, earlier)
    times = _pick_ups(problem, plan)
    found = []
    none = _Seats()
    for home in dict.fromkeys([*after, *before]):
        was = before.get(home, none)
        now = after.get(home, none)
        old = old_times.get(home, {})
        new = times.get(home, {})
        ways = [way for way in (IN, OUT) if way in old and way in new and old[way] != new[way]]
        retimed = [key for key in now if key[0] in ways]
        touches = tuple(dict.fromkeys(key[2] for key in [*(was - now), *(now - was), *retimed]))
        if was != now:
            texts = (_text(problem, each) for each in (was, now))
            found.append(
                Change(home, next(texts), next(texts), touches, _moved(problem, home, was, now))
            )
        elif ways:
            texts = (_times_text(each, ways) for each in (old, new))
            found.append(Change(home, next(texts), next(texts), touches, 0))
    found.sort(key=lambda each: before.get(each.item) == after.get(each.item))
    told = {name for each in found for name in each.touches}
    old_days = _days(earlier)
    for vehicle, day in _days(plan).items():
        if vehicle not in told and day != old_days.get(vehicle):
            found.append(Change(vehicle, "its old sheet", "another order", (vehicle,), 0))
    return found


def _seats(problem: Problem, plan: ShuttlePlan) -> dict[str, _Seats]:
    seats = defaultdict[str, _Seats](Counter)
    for route in plan["routes"]:
        for each in route["riders"]:
            key = route.get("direction") or IN, str(each["stop"]), str(route["vehicle"])
            seats[str(each["home"])][key] += int(each["people"])
    return dict(seats)


def _moved(problem: Problem, home: str, was: _Seats, now: _Seats) -> int:
    def people(seats: _Seats, direction: str) -> int:
        return sum(count for key, count in seats.items() if key[0] == direction)

    moved = max(
        min(people(was, way), people(now, way)) - people(was & now, way) for way in (IN, OUT)
    )
    # Plans from before a new staff list are counted too, and may both hold someone who has left.
    number = problem.home_number.get(home)
    return 0 if number is None else min(moved, int(problem.people[number]))


def _text(problem: Problem, seats: _Seats) -> str:
    def name(stop: str) -> str:
        number = problem.stop_number.get(stop)
        return (number is not None and problem.stop_name(number)) or stop

    ways: dict[str, list[str]] = defaultdict(list)
    for direction, stop, vehicle in sorted(seats):
        ways[direction].append(f"{name(stop)} with {vehicle}")
    if len(ways) < 2 or ways[IN] == ways[OUT]:
        return ", ".join(ways[IN] or ways[OUT])
    if len({stop for _, stop, _ in seats}) == 1:
        back = ", ".join(sorted(vehicle for way, _, vehicle in seats if way == OUT))
        return f"{', '.join(ways[IN])}; home with {back}"
    return f"{', '.join(ways[IN])}; home to {', '.join(ways[OUT])}"


def _pick_ups(problem: Problem, plan: ShuttlePlan) -> PickUps:
    return pick_ups(problem, (timed_duty(problem, day) for day in read_plan(problem, plan).days))


def _printed_pick_ups(problem: Problem, earlier: ShuttlePlan) -> PickUps:
    """Give the times that riders were told. A plan that lacks them is timed by today's rules."""
    times = earlier.get("pick_ups")
    if isinstance(times, dict) and all(isinstance(each, dict) for each in times.values()):
        return times
    return _pick_ups(problem, earlier)


def _times_text(times: Mapping[str, str], ways: list[str]) -> str:
    return "; ".join(f"{'pick-up' if way == IN else 'leaves work'} at {times[way]}" for way in ways)


def _days(plan: ShuttlePlan) -> dict[str, list[object]]:
    days = defaultdict[str, list[object]](list)
    for route in plan["routes"]:
        days[str(route["vehicle"])].append(
            [route.get(key) for key in ("shift", "direction", "stops")]
        )
    return days
