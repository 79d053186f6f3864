"""Score any plan, straight from the definition of the job."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

from planfront.engine.jobs.shuttle.labels import stop_label
from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import Reading, Trip, read_plan
from planfront.engine.jobs.shuttle.tables import ALWAYS, NEVER
from planfront.engine.jobs.shuttle.timetable import Duty, pick_ups, timed_duty
from planfront.engine.model.faults import counted
from planfront.engine.model.plans import Evaluation, tidy
from planfront.engine.report.wording import with_unit
from planfront.engine.time.clock import clock_text

_SLACK_S = 1e-6


def evaluate(problem: Problem, plan: ShuttlePlan, with_times: bool = False) -> Evaluation:
    reading = read_plan(problem, plan)
    trips = [trip for day in reading.days for trip in day]
    duties = [timed_duty(problem, day) for day in reading.days]
    cost = sum(duty.cost(problem) for duty in duties)
    if price := problem.settings["walk_cost_per_km"]:
        cost += price * walk_m(problem, reading) / 1000
    longest_s = max((trip.longest_s(problem) for duty in duties for trip in duty.trips), default=0)
    homes = problem.homes.ids
    stops = problem.stops.ids
    stop_of = {(flow, homes[home]): stops[stop] for (flow, home), stop in reading.stop_of.items()}
    broken = (
        *reading.unknown,
        *_walking_rules(problem, reading),
        *_stop_rules(problem, reading, trips),
        *_riding_rules(problem, reading, trips),
        *_vehicle_rules(problem, trips),
        *(rule for duty in duties for rule in _clock_rules(problem, duty)),
        *problem.locks.broken_by(plan, stop_of),
    )
    objectives = {"cost": tidy(cost), "longest_s": tidy(longest_s)}
    details = {"pick_ups": pick_ups(problem, duties)} if with_times else {}
    return Evaluation(objectives, tuple(dict.fromkeys(broken)), details)


def walk_m(problem: Problem, reading: Reading) -> float:
    walks = reading.stop_of.items()
    return sum(problem.people[home] * problem.walk_m(home, stop) for (_, home), stop in walks)


def _during(problem: Problem, flow: int) -> str:
    return f" ({problem.flows[flow].title})" if problem.has_shifts else ""


def _walking_rules(problem: Problem, reading: Reading) -> Iterator[str]:
    for number, flow in enumerate(problem.flows):
        for home in flow.homes:
            key = problem.homes.ids[home]
            stop = reading.stop_of.get((number, home))
            if stop is None:
                yield f"Home '{key}' has no stop{_during(problem, number)}."
                continue
            name = problem.stops.ids[stop]
            own = problem.tables["homes"]["stop"][home]
            if stop not in problem.walks[home]:
                metres = problem.walk_m(home, stop)
                limit_m = problem.max_walk_m[home]
                label = stop_label(problem, stop)
                how_far = f"is {metres:,.0f} m from" if metres < math.inf else "has no way to"
                yield f"Home '{key}' {how_far} stop '{label}'; max_walk_m is {limit_m:g}."
            if own not in (None, name):
                yield f"Home '{key}' must use stop '{own}'."


def _stop_rules(problem: Problem, reading: Reading, trips: list[Trip]) -> Iterator[str]:
    named = partial(stop_label, problem)
    visits = Counter((trip.flow, stop) for trip in trips for stop in trip.stops)
    used = {*visits, *((flow, stop) for (flow, _), stop in reading.stop_of.items())}
    shared = {(flow, s) for (flow, home), s in reading.stop_of.items() if problem.may_split[home]}
    shared -= {(trip.flow, s) for trip in trips for s, n in Counter(trip.stops).items() if n > 1}
    open_stops = {stop for _, stop in used}
    if problem.max_stops is not None and len(open_stops) > problem.max_stops:
        yield f"{len(open_stops)} stops are used; max_stops is {problem.max_stops}."
    for flow, stop in sorted(used):
        if visits[flow, stop] == 0:
            yield f"No vehicle serves stop '{named(stop)}'{_during(problem, flow)}."
        elif visits[flow, stop] > 1 and (flow, stop) not in shared:
            during = _during(problem, flow)
            yield f"Stop '{named(stop)}' is served {visits[flow, stop]} times{during}."
    for stop in sorted(open_stops):
        for other, metres in problem.too_close[stop].items():
            if other > stop and other in open_stops:
                yield (
                    f"Stops '{named(stop)}' and '{named(other)}' are {metres:,.0f} m apart; "
                    f"min_stop_gap_m is {problem.min_stop_gap_m:g}."
                )
    for stop in open_stops.intersection(problem.stops_used(NEVER)):
        yield f"Stop '{named(stop)}' must never be used."
    for stop in problem.stops_used(ALWAYS):
        for flow, homes in enumerate(each.homes for each in problem.flows):
            if (flow, stop) not in used and any(stop in problem.options[home] for home in homes):
                yield f"Stop '{named(stop)}' must always be used{_during(problem, flow)}."


def _riding_rules(problem: Problem, reading: Reading, trips: list[Trip]) -> Iterator[str]:
    parts = defaultdict(list)
    members = [set(flow.homes) for flow in problem.flows]
    served = {(trip.flow, stop) for trip in trips for stop in trip.stops}
    for number, trip in enumerate(trips):
        for home, stop, people in trip.riders:
            key = problem.homes.ids[home]
            during = _during(problem, trip.flow)
            parts[trip.flow, home].append((number, people))
            if home not in members[trip.flow]:
                yield f"Home '{key}' does not ride with this shift{during}."
            if stop != reading.stop_of[trip.flow, home]:
                yield f"Home '{key}' has two stops{during}."
            if stop not in trip.stops:
                yield f"The trip of home '{key}' does not call at its stop{during}."
    for (flow, home), stop in reading.stop_of.items():
        key = problem.homes.ids[home]
        own = parts[flow, home]
        wanted = problem.people[home]
        if (carried := sum(people for _, people in own)) != wanted and (flow, stop) in served:
            yield f"Home '{key}' has {wanted} people, and {carried} ride{_during(problem, flow)}."
        if len({number for number, _ in own}) > 1 and not problem.may_split[home]:
            yield f"Home '{key}' is split between trips{_during(problem, flow)}."


def _vehicle_rules(problem: Problem, trips: list[Trip]) -> Iterator[str]:
    ids = problem.fleet.ids
    for vehicle, count in Counter(trip.vehicle for trip in trips).items():
        if count > 1 and not problem.has_shifts:
            yield f"Vehicle '{ids[vehicle]}' drives {count} routes."
    places = [*problem.stops.ids, *problem.tables["vehicles"]["id"], *problem.destinations.ids]
    for trip in trips:
        key = ids[trip.vehicle]
        people = sum(trip.people)
        seats = problem.fleet.seats[trip.vehicle]
        if people > seats:
            during = _during(problem, trip.flow)
            yield f"Vehicle '{key}' carries {people} people on {seats} seats{during}."
        for number, leg in enumerate(trip.legs):
            if leg.metres == math.inf:
                start, end = map(problem.drive.place_of, trip.poses[number : number + 2])
                yield f"Vehicle '{key}' has no way from '{places[start]}' to '{places[end]}'."


def _clock_rules(problem: Problem, duty: Duty) -> Iterator[str]:
    key = problem.fleet.ids[duty.vehicle]
    limit_s = problem.settings["max_ride_s"]
    if duty.back_m == math.inf:
        yield f"Vehicle '{key}' has no way back to its parking place."
    if duty.metres == math.inf:
        return
    for timed in duty.trips:
        during = _during(problem, timed.trip.flow)
        longest_s = timed.longest_s(problem)
        if timed.late_s > _SLACK_S:
            yield f"Vehicle '{key}' is {_minutes(timed.late_s)} late{during}."
        if limit_s is not None and longest_s > limit_s + _SLACK_S:
            over = _minutes(longest_s - limit_s)
            yield f"A trip of vehicle '{key}' is {over} over max_ride_s{during}."
    until_s = problem.fleet.hours_s[duty.vehicle][1]
    most_s = problem.fleet.max_duty_s[duty.vehicle]
    if duty.ends_s > until_s + _SLACK_S:
        over = _minutes(duty.ends_s - until_s)
        yield f"Vehicle '{key}' is needed for {over} after {clock_text(until_s)}."
    if (duty_s := duty.ends_s - duty.trips[0].leaves_s) > most_s + _SLACK_S:
        taken = with_unit(duty_s, "s")
        most = with_unit(most_s, "s")
        yield f"Vehicle '{key}' is on duty for {taken}; its max_duty_s is {most}."


def _minutes(seconds: float) -> str:
    minutes = math.ceil(seconds / 60)
    return counted(minutes, "minute") if minutes < 120 else with_unit(60 * minutes, "s")
