"""What keeps a scenario from having a whole plan, or is worth a warning."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planfront.engine.model.faults import Fault, listing
from planfront.engine.report.wording import with_unit
from planfront.engine.rounds.days import pattern_faults
from planfront.engine.rounds.problem import Problem
from planfront.engine.rounds.reach import Obstacle, Reach

_SLACK = 1e-6


class Hindrance(NamedTuple):
    column: str
    cause: str
    remedy: str


def rounds_faults(problem: Problem, reach: Reach) -> Iterator[Fault]:
    for number, period in _impossible(problem, reach):
        item = problem.items[number]
        column, cause, remedy = hindrance(problem, reach, number, period)
        table = problem.tables[item.table]
        if item.prize is None:
            yield table.fault(item.row, column, cause, remedy, "infeasible")
    yield from _fleet_warnings(problem)
    if all(now_s == -math.inf for now_s in problem.now_s):
        yield from _too_much_work(problem)
    yield from _holiday_warnings(problem)
    yield from problem.opening.doubts()
    yield from pattern_faults(problem.tables["sites"], problem.days, problem.asked_patterns)


def _impossible(problem: Problem, reach: Reach) -> Iterator[tuple[int, int]]:
    """Yield each item that has no pattern which can be kept, with a period that is in the way."""
    is_blocked = reach.obstacles != Obstacle.NONE
    # What has been done by now needs no vehicle.
    is_blocked[:, np.array(problem.now_s) > problem.day_s[0]] = False
    for number in np.flatnonzero(is_blocked.any(axis=1)).tolist():
        lost = set(np.flatnonzero(is_blocked[number]).tolist())
        least = min((lost.intersection(days) for days in problem.patterns[number]), key=len)
        if least and problem.items[number].first == number:
            yield number, min(least)


def hindrance(problem: Problem, reach: Reach, number: int, period: int) -> Hindrance:
    """Say why no vehicle can serve an item in a period, even if it serves nothing else."""
    item = problem.items[number]
    what = problem.named(number)
    day = problem.days.name(period)
    on_day = f" ({day})" if problem.periods > 1 or problem.days.first else ""
    working = list(reach.working(period))
    able = [kind for kind in working if item.allows(kind)]
    trips = [reach.trips(period, kind) for kind in able]
    match reach.obstacles[number, period]:
        case Obstacle.NO_VEHICLE:
            cause = f"{what} is due, and no vehicle works{on_day}."
            return Hindrance("", cause, "Give it other visit days, or a vehicle that day.")
        case Obstacle.NOT_ALLOWED:
            needs = [f"has {' and '.join(sorted(item.skills))}"] if item.skills else []
            if item.depot is not None:
                needs.append(f"belongs to the depot '{problem.depot_ids[item.depot]}'")
            cause = f"{what} needs a vehicle that {' and '.join(needs)}, and none works{on_day}."
            column = "skills" if item.skills else "depot"
            return Hindrance(column, cause, "Check the spelling, or add such a vehicle.")
        case Obstacle.NO_WAY:
            cause = f"{what} cannot be both reached from the depot and left again{on_day}."
            return Hindrance(
                "", cause, "Check the closures and one-way streets round it, or remove it."
            )
        case Obstacle.LOAD:
            capacities = np.max([kind.capacity for kind in able], axis=0)
            kind = int((np.maximum(item.demand, item.collect) - capacities).argmax())
            is_demand = item.demand[kind] >= item.collect[kind]
            amount = problem.loads.text(kind, max(item.demand[kind], item.collect[kind]))
            has = f"has a demand of {amount}" if is_demand else f"has {amount} to collect"
            most = problem.loads.text(kind, capacities[kind])
            is_alone = max(item.demand[kind], item.collect[kind]) > capacities[kind]
            cause = f"{what} {has}, and capacity is {most}."
            cause = cause if is_alone else f"No one vehicle has room for all the loads of {what}."
            return Hindrance(
                "demand" if is_demand else "collect", cause, "Raise the capacity, or split it."
            )
        case Obstacle.TOO_FAR:
            least_m = min(trip.metres[number] for trip in trips)
            cause = f"{what} alone takes {least_m / 1000:,.1f} km of driving."
            return Hindrance("", cause, f"Raise max_km to {math.ceil(least_m / 1000):,}.")
        case Obstacle.TOO_LONG:
            least_s = item.service_s + min(
                trip.out_s[number] + trip.back_s[number] for trip in trips
            )
            cause = f"{what} alone takes {with_unit(least_s, 's')} from the depot and back."
            enough = (
                f"{math.ceil(least_s / 60)} min" if least_s > 600 else f"{math.ceil(least_s)} s"
            )
            return Hindrance("", cause, f"Raise max_route_s to {enough}.")
        case Obstacle.CLOSED:
            due = {period for pattern in problem.patterns[number] for period in pattern}
            days = problem.days.pattern_text({day for day in due if problem.windows[number][day]})
            example = f", such as {days}" if days and len(problem.patterns[number]) == 1 else ""
            cause = f"{what} is closed, or not open long enough for its service ({day})."
            return Hindrance(
                "opening_hours", cause, f"Give it visit days on which it is open{example}."
            )
    cause = f"No vehicle can serve {what} within its hours and be back in time ({day})."
    return Hindrance(
        "", cause, "Widen its hours or a vehicle's, or add a vehicle that is large enough."
    )


def _fleet_warnings(problem: Problem) -> Iterator[Fault]:
    for kind in problem.fleet:
        table, row = ("depot", kind.depot) if kind.row is None else ("fleet", kind.row)
        if kind.start_s > kind.end_s:
            cause = "The vehicle's hours lie outside those of the depot, so it cannot be used."
            yield problem.tables[table].fault(row, "", cause, "Correct them.", "warning")
        if kind.rest is not None and kind.rest.is_at_depot and not kind.reloads:
            cause = (
                "It may not call at the depot for its break, so it gets only part of a day's work."
            )
            yield problem.tables[table].fault(row, "reloads", cause, "Set reloads to 1.", "warning")


def _holiday_warnings(problem: Problem) -> Iterator[Fault]:
    sites = problem.tables["sites"]
    fewer = [
        row
        for row, asked in enumerate(problem.asked_patterns)
        if max(map(len, problem.patterns[row])) < min(map(len, asked))
    ]
    if fewer:
        periods = sorted(set[int]().union(*map(problem.opening.holidays_of, fewer)))
        days = listing(map(problem.days.name, periods))
        names = listing(f"'{sites['id'][row]}'" for row in fewer)
        cause = f"These sites are closed for a holiday ({days}), and get no visit then: {names}."
        yield sites.fault(
            fewer[0], "opening_hours", cause, "Or else change their hours.", "warning"
        )


def _too_much_work(problem: Problem) -> Iterator[Fault]:
    """The busiest period has at least its share of all the visits that are required."""
    items = problem.items
    shares = np.array([min(map(len, patterns)) for patterns in problem.patterns]) / problem.periods
    shares[[item.prize is not None for item in items]] = 0
    most_trips = 1 + max(kind.reloads for kind in problem.fleet)
    needs = []
    for column, word in (("demand", "demand"), ("collect", "load to collect")):
        amounts = np.array([getattr(item, column) for item in items])
        for number, total in enumerate(shares @ amounts):
            capacities = [kind.capacity[number] for kind in problem.fleet]
            carried = sum(
                capacity * len(kind.ids) * (1 + kind.reloads)
                for kind, capacity in zip(problem.fleet, capacities, strict=True)
                if kind.ids and not kind.is_off_road
            )
            text = problem.loads.text(number, round(total, 6))
            if problem.has_fleet and total > carried + _SLACK:
                fleet_text = problem.loads.text(number, carried)
                cause = (
                    f"A period has a {word} of {text} or more, and the fleet carries {fleet_text}."
                )
                remedy = "Add a vehicle, or allow reloads."
                yield problem.tables["fleet"].fault(None, "", cause, remedy, "infeasible")
                return
            if 0 < (largest := max(capacities)) < math.inf:
                over_half = np.count_nonzero(2 * amounts[shares == 1, number] > largest + _SLACK)
                trips = max(over_half, math.ceil(total / largest - _SLACK))
                needs.append(
                    (math.ceil(trips / most_trips), f"A {word} of {text} in all", "capacity")
                )
    service_s = shares @ [item.service_s for item in items]
    if (longest_s := max(kind.max_route_s for kind in problem.fleet)) > 0:
        least = math.ceil(service_s / longest_s - _SLACK)
        needs.append((least, f"Service of {with_unit(service_s, 's')} in all", "max_route_s"))
    for least, what, setting in needs:
        if least > problem.vehicles:
            cause = (
                f"{what} needs at least {least} vehicles, and the fleet has {problem.vehicles:.0f}."
            )
            more = "Add a vehicle, or raise" if problem.has_fleet else "Raise vehicles or"
            yield Fault(cause, f"{more} {setting}.", level="infeasible")
