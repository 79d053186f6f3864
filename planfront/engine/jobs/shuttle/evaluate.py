"""Score any plan, straight from the definition of the job."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from planfront.engine.jobs.shuttle.dates.parts import Part, or_undated, parts_of, stray_dates
from planfront.engine.jobs.shuttle.dates.published import Published
from planfront.engine.jobs.shuttle.dates.wording import dates_text
from planfront.engine.jobs.shuttle.day_rules import ScoredDay, open_stop_rules, scored_day
from planfront.engine.jobs.shuttle.duties.rules import drivers_by_day, duty_rules, staffings
from planfront.engine.jobs.shuttle.labels import in_brackets
from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.timetable import pick_ups
from planfront.engine.model.faults import listing
from planfront.engine.model.plans import Evaluation, tidy

Days = Sequence[tuple[Part, ScoredDay]]


def scored_parts(problem: Problem, plan: ShuttlePlan) -> Days:
    return [(part, scored_day(part.day, part.plan)) for part in parts_of(problem, plan)]


def evaluate(problem: Problem, plan: ShuttlePlan, with_times: bool = False) -> Evaluation:
    days = scored_parts(problem, plan)
    excused = {entry["id"] for entry in plan.get("unserved", ())}
    drivers = drivers_by_day(problem, plan)
    dates_of = defaultdict[str, list[date]](list)
    undone = set()
    for part, day in days:
        for flow, home, rule in day.left_out:
            dates_of[rule] += part.dates_of(flow)
            if problem.homes.ids[home] in excused:
                undone.add(rule)
        for rule in day.broken:
            dates_of[rule] += part.dates
        for own, dates in staffings(part, drivers).items() if "duties" in plan else ():
            for rule in duty_rules(part.day, day, own):
                dates_of[rule] += dates
    broken = [f"{dates_text(dates)}: {rule}" if dates else rule for rule, dates in dates_of.items()]
    open_stops = {
        stop for _, day in days for timed in day.trips.values() for stop in timed.trip.stops
    }
    open_stops.update(*(day.reading.stop_of.values() for _, day in days))
    broken += open_stop_rules(problem, open_stops)
    if problem.calendar:
        broken += _rules_across_dates(problem, plan, days)
    longest_s = max((day.longest_s for _, day in days), default=0)
    objectives = {"cost": tidy(_cost(problem, days)), "longest_s": tidy(longest_s)}
    details = _times(problem, plan, days) if with_times else {}
    return Evaluation(objectives, tuple(dict.fromkeys(broken)), details, len(undone))


def _cost(problem: Problem, days: Days) -> float:
    """Add up all dates. A vehicle's fixed cost is paid for each date that has a trip of it."""
    cost = 0.0
    fixed_costs = {}
    for part, day in days:
        running = sum(timed.running_cost(part.day) for timed in day.trips.values())
        if problem.walk_cost_per_km:
            running += problem.walk_cost_per_km * day.walk_m / 1000
        cost += running * (len(part.dates) or 1)
        fleet = part.day.fleet
        for trip in (timed.trip for timed in day.trips.values()):
            for paid_on in or_undated(part.dates_of(trip.flow)):
                fixed_costs[fleet.ids[trip.vehicle], paid_on] = fleet.fixed_cost[trip.vehicle]
    return float(cost + sum(fixed_costs.values()))


def _rules_across_dates(problem: Problem, plan: ShuttlePlan, days: Days) -> Iterator[str]:
    if stray := stray_dates(problem, plan):
        yield f"There are trips on {listing(stray)}, when nobody rides."
    stop_to_work = dict[tuple[str, int], int]()
    for part, day in days:
        flows = part.day.flows
        for (flow, home), stop in day.reading.stop_of.items():
            if (
                not flows[flow].is_out
                and stop_to_work.setdefault((flows[flow].shift, home), stop) != stop
            ):
                key = problem.homes.ids[home]
                yield f"Home '{key}' has another stop on some dates{in_brackets(part.day, flow)}."


def _times(problem: Problem, plan: ShuttlePlan, days: Days) -> dict[str, Any]:
    """Give the times that riders are told, which cannot be worked out again after any change."""
    if problem.calendar is None:
        return {"pick_ups": pick_ups(problem, days[0][1].runs)}
    return {"stop_times": Published(days).by_route(len(plan["routes"]))}
