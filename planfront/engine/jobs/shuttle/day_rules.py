"""One day of a plan, timed and checked straight from the definition of the job."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property, partial

from planfront.engine.jobs.shuttle.labels import in_brackets, stop_label
from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import Reading, Trip, read_plan
from planfront.engine.jobs.shuttle.tables import ALWAYS, NEVER
from planfront.engine.jobs.shuttle.timetable import Run, TimedTrip, timed_run
from planfront.engine.model.faults import counted
from planfront.engine.report.wording import with_unit
from planfront.engine.time.clock import clock_text

SLACK_S = 1e-6
_MOST_RIDES_REMEMBERED = 70_000


class ScoredDay:
    def __init__(self, problem: Problem, plan: ShuttlePlan) -> None:
        self._problem = problem
        self._plan = plan
        self.reading = read_plan(problem, plan)
        self.runs = [timed_run(problem, day) for day in self.reading.days]
        self.trips = {timed.trip.number: timed for run in self.runs for timed in run.trips}
        """By their positions among the plan's routes."""

    @cached_property
    def walk_m(self) -> float:
        problem = self._problem
        walks = self.reading.stop_of.items()
        return sum(
            problem.people.item(home) * problem.walk_m(home, stop) for (_, home), stop in walks
        )

    @cached_property
    def longest_s(self) -> float:
        return max((timed.longest_s(self._problem) for timed in self.trips.values()), default=0)

    @cached_property
    def left_out(self) -> list[tuple[int, int, str]]:
        """The flow and the home of whoever lacks a seat, with the rule that this breaks."""
        return list(_left_out(self._problem, self.reading))

    @cached_property
    def broken(self) -> list[str]:
        """The rules that it breaks for those who ride."""
        problem = self._problem
        reading = self.reading
        trips = [trip for day in reading.days for trip in day]
        homes = problem.homes.ids
        stops = problem.stops.ids
        stop_of = {
            (flow, homes[home]): stops[stop] for (flow, home), stop in reading.stop_of.items()
        }
        return [
            *reading.unknown,
            *_walking_rules(problem, reading),
            *_stop_rules(problem, reading, trips),
            *_riding_rules(problem, reading, trips),
            *_vehicle_rules(problem, trips),
            *(rule for run in self.runs for rule in clock_rules(problem, run)),
            *problem.locks.broken_by(self._plan, stop_of),
        ]


def scored_day(problem: Problem, plan: ShuttlePlan) -> ScoredDay:
    """Score a day, or recall its score. What the result holds must not be changed."""
    memory = problem.scored_days
    key = problem, _content(plan)
    memory[key] = memory.pop(key, None) or ScoredDay(problem, plan)
    if len(memory) > min(500, _MOST_RIDES_REMEMBERED / len(problem.homes) / 2 + 1):
        del memory[next(iter(memory))]
    return memory[key]


def _content(plan: ShuttlePlan) -> Hashable:
    names = "vehicle", "shift", "direction", "stops", "heading_deg"
    texts = [str(plan["assignment"]), str([entry["id"] for entry in plan.get("unserved", ())])]
    for route in plan["routes"]:
        texts.append(str([route.get(name) for name in names]))
        texts += sorted(
            f"{party['home']}\t{party['stop']}\t{party['people']}" for party in route["riders"]
        )
    return "\n".join(texts)


def _left_out(problem: Problem, reading: Reading) -> Iterator[tuple[int, int, str]]:
    carried = Counter[tuple[int, int]]()
    served = set[tuple[int, int]]()
    for trip in (trip for day in reading.days for trip in day):
        served.update((trip.flow, stop) for stop in trip.stops)
        for home, _, people in trip.riders:
            carried[trip.flow, home] += people
    wanted = problem.people.tolist()
    for number, flow in enumerate(problem.flows):
        during = in_brackets(problem, number)
        for home in flow.homes:
            key = problem.homes.ids[home]
            stop = reading.stop_of.get((number, home))
            riding = carried[number, home]
            if stop is None:
                yield number, home, f"Home '{key}' has no stop{during}."
            elif riding < wanted[home] and (number, stop) in served:
                yield (
                    number,
                    home,
                    f"Home '{key}' has {wanted[home]} people, and {riding} ride{during}.",
                )


def _walking_rules(problem: Problem, reading: Reading) -> Iterator[str]:
    for number, flow in enumerate(problem.flows):
        for home in flow.homes:
            key = problem.homes.ids[home]
            stop = reading.stop_of.get((number, home))
            if stop is None:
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
    for flow, stop in sorted(used):
        if visits[flow, stop] == 0:
            yield f"No vehicle serves stop '{named(stop)}'{in_brackets(problem, flow)}."
        elif visits[flow, stop] > 1 and (flow, stop) not in shared:
            during = in_brackets(problem, flow)
            yield f"Stop '{named(stop)}' is served {visits[flow, stop]} times{during}."
    for stop in problem.stops_used(ALWAYS):
        for flow, homes in enumerate(each.homes for each in problem.flows):
            if (flow, stop) not in used and any(stop in problem.options[home] for home in homes):
                yield f"Stop '{named(stop)}' must always be used{in_brackets(problem, flow)}."


def open_stop_rules(problem: Problem, open_stops: set[int]) -> Iterator[str]:
    """Check the stops that a plan uses on any of its dates."""
    named = partial(stop_label, problem)
    if problem.max_stops is not None and len(open_stops) > problem.max_stops:
        yield f"{len(open_stops)} stops are used; max_stops is {problem.max_stops}."
    for stop in sorted(open_stops):
        for other, metres in problem.too_close[stop].items():
            if other > stop and other in open_stops:
                yield (
                    f"Stops '{named(stop)}' and '{named(other)}' are {metres:,.0f} m apart; "
                    f"min_stop_gap_m is {problem.min_stop_gap_m:g}."
                )
    for stop in open_stops.intersection(problem.stops_used(NEVER)):
        yield f"Stop '{named(stop)}' must never be used."


def _riding_rules(problem: Problem, reading: Reading, trips: list[Trip]) -> Iterator[str]:
    parts = defaultdict(list)
    members = [set(flow.homes) for flow in problem.flows]
    served = {(trip.flow, stop) for trip in trips for stop in trip.stops}
    for number, trip in enumerate(trips):
        during = in_brackets(problem, trip.flow)
        for home, stop, people in trip.riders:
            key = problem.homes.ids[home]
            parts[trip.flow, home].append((number, people))
            if (home, problem.flows[trip.flow].destination) in problem.walkers:
                yield f"Home '{key}' is near enough to walk, and gets no seat."
            elif home not in members[trip.flow]:
                yield f"Home '{key}' does not ride with this shift{during}."
            if stop != reading.stop_of[trip.flow, home]:
                yield f"Home '{key}' has two stops{during}."
            if stop not in trip.stops:
                yield f"The trip of home '{key}' does not call at its stop{during}."
    for (flow, home), stop in reading.stop_of.items():
        key = problem.homes.ids[home]
        own = parts[flow, home]
        wanted = problem.people[home]
        during = in_brackets(problem, flow)
        if (carried := sum(people for _, people in own)) > wanted and (flow, stop) in served:
            yield f"Home '{key}' has {wanted} people, and {carried} ride{during}."
        if len({number for number, _ in own}) > 1 and not problem.may_split[home]:
            yield f"Home '{key}' is split between trips{during}."
        for other in problem.companions.get(home, ()):
            theirs = parts.get((flow, other))
            is_apart = (
                own and theirs and (own[0][0], stop) != (theirs[0][0], reading.stop_of[flow, other])
            )
            if other > home and is_apart:
                companion = problem.homes.ids[other]
                yield f"Home '{key}' does not ride with '{companion}'{during}."


def _vehicle_rules(problem: Problem, trips: list[Trip]) -> Iterator[str]:
    ids = problem.fleet.ids
    for vehicle, count in Counter(trip.vehicle for trip in trips).items():
        if count > 1 and not problem.has_shifts:
            yield f"Vehicle '{ids[vehicle]}' drives {count} routes."
    places = [*problem.stops.ids, *problem.tables["vehicles"]["id"], *problem.destinations.ids]
    for trip in trips:
        key = ids[trip.vehicle]
        yield from capacity_rules(problem, trip)
        for number, leg in enumerate(trip.legs):
            if leg.metres == math.inf:
                start, end = map(problem.drive.place_of, trip.poses[number : number + 2])
                yield f"Vehicle '{key}' has no way from '{places[start]}' to '{places[end]}'."


def capacity_rules(problem: Problem, trip: Trip) -> Iterator[str]:
    fleet = problem.fleet
    key = fleet.ids[trip.vehicle]
    during = in_brackets(problem, trip.flow)
    wheelchairs = wheelchairs_on(problem, trip)
    seated = sum(trip.people) - wheelchairs
    if seated > (seats := fleet.seats[trip.vehicle]):
        yield f"Vehicle '{key}' carries {seated} people on {seats} seats{during}."
    if wheelchairs > (places := fleet.wheelchair_places[trip.vehicle]):
        carried = counted(wheelchairs, "wheelchair")
        yield f"Vehicle '{key}' carries {carried} and has room for {places}{during}."


def wheelchairs_on(problem: Problem, trip: Trip) -> int:
    return sum(party.people for party in trip.riders if problem.uses_wheelchair[party.home])


def clock_rules(problem: Problem, run: Run) -> Iterator[str]:
    key = problem.fleet.ids[run.vehicle]
    if run.trips[-1].onward.metres == math.inf:
        yield f"Vehicle '{key}' has no way back to its parking place."
    if run.metres == math.inf:
        return
    for timed in run.trips:
        if timed.late_s > SLACK_S:
            during = in_brackets(problem, timed.trip.flow)
            yield f"Vehicle '{key}' is {_minutes(timed.late_s)} late{during}."
        yield from _ride_rules(problem, timed)
    until_s = problem.fleet.hours_s[run.vehicle][1]
    most_s = problem.fleet.max_duty_s[run.vehicle]
    if run.ends_s > until_s + SLACK_S:
        over = _minutes(run.ends_s - until_s)
        yield f"Vehicle '{key}' is needed for {over} after {clock_text(until_s)}."
    if (duty_s := run.ends_s - run.trips[0].leaves_s) > most_s + SLACK_S:
        taken = with_unit(duty_s, "s")
        most = with_unit(most_s, "s")
        yield f"Vehicle '{key}' is on duty for {taken}; its max_duty_s is {most}."


def _ride_rules(problem: Problem, timed: TimedTrip) -> Iterator[str]:
    """Check a trip against the setting, or each rider if any has a limit of their own."""
    during = in_brackets(problem, timed.trip.flow)
    own_s = problem.tables["homes"]["max_ride_s"]
    riders = [party for party in timed.trip.riders if party.stop in timed.trip.stops]
    limit_s = problem.settings["max_ride_s"]
    if any(own_s[party.home] is not None for party in riders):
        for home, stop, _ in riders:
            over_s = timed.ride_s(timed.call_of(stop)) - problem.max_ride_s[home]
            if over_s > SLACK_S:
                yield f"Home '{problem.homes.ids[home]}' rides {_minutes(over_s)} too long{during}."
    elif limit_s is not None and (over_s := timed.longest_s(problem) - limit_s) > SLACK_S:
        key = problem.fleet.ids[timed.trip.vehicle]
        yield f"A trip of vehicle '{key}' is {_minutes(over_s)} over max_ride_s{during}."


def _minutes(seconds: float) -> str:
    minutes = math.ceil(seconds / 60)
    return counted(minutes, "minute") if minutes < 120 else with_unit(60 * minutes, "s")
