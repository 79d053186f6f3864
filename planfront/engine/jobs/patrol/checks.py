"""What makes a patrol scenario infeasible, or is worth a warning."""

import math
from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from planfront.engine.rounds.days import pattern_faults
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.model.faults import Fault, counted
from planfront.engine.report.wording import with_unit
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.spans import Spans, overlap

_SLACK = 1e-6


def problem_faults(problem: Problem) -> Iterator[Fault]:
    depots = sorted({kind.depot for kind in problem.fleet})
    for number, item in enumerate(problem.items):
        what = _named(problem, number)
        found = []
        least_s = problem.layout.least_route_s[number, depots].min()
        if least_s == math.inf:
            cause = f"{what} cannot be both reached from the depot and left again."
            found.append(("", cause, "Check the one-way streets round it, or remove it."))
        elif least_s > problem.max_route_s + _SLACK:
            cause = f"{what} alone takes {with_unit(least_s, 's')} from the depot and back."
            enough = (
                f"{math.ceil(least_s / 60)} min" if least_s > 600 else f"{math.ceil(least_s)} s"
            )
            found.append(("", cause, f"Raise max_route_s to {enough}."))
        if item.demand > problem.capacity + _SLACK:
            cause = f"{what} has a demand of {item.demand:g}, and capacity is {problem.capacity:g}."
            found.append(("demand", cause, "Raise the capacity, or split it."))
        if not found:
            found += _clock_faults(problem, number)
        for column, cause, remedy in found:
            yield problem.tables[item.table].fault(item.row, column, cause, remedy, "infeasible")
    yield from _fleet_faults(problem)
    for row, links in enumerate(problem.links_of_street):
        if not links:
            cause = "This street is joined to no other road."
            yield problem.tables["streets"].fault(row, "", cause, "Remove it.", "infeasible")
    if rows := problem.unknown_history_rows:
        cause = (
            f"This scenario lacks the link or site of {counted(len(rows), 'step')}, from here on."
        )
        remedy = "They are passed over. Check that the history was made on the same roads."
        yield problem.tables["history"].fault(rows[0], "", cause, remedy, "warning")
    yield from problem.geography.snap_warnings(problem.tables["depot"], problem.travel, 0)
    yield from problem.geography.snap_warnings(
        problem.tables["sites"], problem.travel, len(problem.depots)
    )
    yield from problem.opening.doubts()
    yield from pattern_faults(problem.tables["sites"], problem.days, problem.patterns)


def _named(problem: Problem, number: int) -> str:
    """Name an item as the planner knows it."""
    if problem.items[number].link < 0:
        return f"Site {problem.title(number)}"
    street = problem.street_of(number)
    return f"{problem.items[number]}{street and f' ({street})'}"


def _fleet_faults(problem: Problem) -> Iterator[Fault]:
    for kind in problem.fleet:
        if kind.start_s > kind.end_s:
            table, row = ("depot", kind.depot) if kind.row is None else ("fleet", kind.row)
            cause = "The vehicle's hours lie outside those of the depot, so it cannot be used."
            yield problem.tables[table].fault(row, "", cause, "Correct them.", "warning")
    # The busiest period has at least its share of all visits.
    shares = [min(map(len, own)) / problem.periods for own in problem.patterns]
    demands = [item.demand for item, share in zip(problem.items, shares, strict=True) if share == 1]
    demand, service_s = np.dot(shares, [(item.demand, item.service_s) for item in problem.items])
    if problem.has_fleet:
        capacity = sum(kind.capacity * len(kind.ids) for kind in problem.fleet)
        if demand > capacity + _SLACK:
            cause = (
                f"A period has a demand of {demand:g} or more, and the fleet carries {capacity:g}."
            )
            yield problem.tables["fleet"].fault(None, "", cause, "Add a vehicle.", "infeasible")
            return
    needs = []
    if problem.capacity > 0:
        over_half = sum(2 * demand > problem.capacity + _SLACK for demand in demands)
        least = max(over_half, math.ceil(demand / problem.capacity - _SLACK))
        needs.append((least, f"A demand of {demand:g} in all", "capacity"))
    if problem.max_route_s > 0:
        least = math.ceil(service_s / problem.max_route_s - _SLACK)
        needs.append((least, f"Service of {with_unit(service_s, 's')} in all", "max_route_s"))
    for least, what, setting in needs:
        if least > problem.vehicles:
            cause = (
                f"{what} needs at least {least} vehicles, and the fleet has {problem.vehicles:.0f}."
            )
            more = "Add a vehicle, or raise" if problem.has_fleet else "Raise vehicles or"
            yield Fault(cause, f"{more} {setting}.", level="infeasible")


def usable_windows(problem: Problem, number: int, period: int) -> Spans:
    """The times at which some vehicle that serves nothing else could start an item's service."""
    item = problem.items[number]
    layout = problem.layout
    quickest = problem.rush_hours.on(problem.days.date_of(period)).factors.min()
    spans: list[tuple[float, float]] = []
    for kind in problem.fleet:
        out_s, back_s = (
            quickest * each[number, kind.depot] for each in (layout.out_s, layout.back_s)
        )
        takes_s = out_s + item.service_s + back_s
        if item.demand <= kind.capacity + _SLACK and takes_s < kind.max_route_s + _SLACK:
            reach = kind.start_s + out_s - _SLACK, kind.end_s - back_s - item.service_s + _SLACK
            spans += overlap(problem.windows[number][period], (reach,))
    return tuple(sorted(spans))


def most_spread_s(problem: Problem, number: int) -> float:
    """A bound on how far apart the visits to a site can start, in whole minutes."""
    visits = min(map(len, problem.patterns[number]))
    past = problem.past_times[number]
    if visits == 0 or visits + len(past) < 2:
        return math.inf
    periods = {period for pattern in problem.patterns[number] for period in pattern}
    spans = sorted({span for each in periods for span in usable_windows(problem, number, each)})

    def is_too_wide(minutes: int) -> bool:
        apart_s = 60 * minutes
        now_s = -math.inf
        count = 0
        for opens, closes in spans:
            now_s = max(now_s, opens)
            while count < visits and now_s <= min(closes, opens + DAY_S):
                into_s = [(now_s - each + apart_s) % DAY_S for each in past]
                blocked_s = [
                    2 * apart_s - each for each in into_s if _SLACK < each < 2 * apart_s - _SLACK
                ]
                now_s = now_s + max(blocked_s, default=apart_s)
                count = count + (not blocked_s)
        return count < visits or visits * apart_s > DAY_S

    return 60 * max(0, bisect_left(range(12 * 60 + 2), True, key=is_too_wide) - 1)


def _clock_faults(problem: Problem, number: int) -> Iterator[tuple[str, str, str]]:
    item = problem.items[number]
    patterns = problem.patterns[number]
    what = _named(problem, number)
    periods = {period for pattern in patterns for period in pattern}
    lost = {period for period in periods if not usable_windows(problem, number, period)}
    if all(lost.intersection(pattern) for pattern in patterns):
        period = min(
            lost.intersection(min(patterns, key=lambda each: len(lost.intersection(each))))
        )
        day = problem.days.name(period)
        if problem.windows[number][period]:
            cause = f"No vehicle can serve {what} within its hours and be back in time ({day})."
            yield (
                "",
                cause,
                "Widen its hours or a vehicle's, or add a vehicle that is large enough.",
            )
        else:
            cause = f"{what} is closed, or not open long enough for its service ({day})."
            days = problem.days.pattern_text(periods - lost)
            example = f", such as {days}" if days and len(patterns) == 1 else ""
            yield "opening_hours", cause, f"Give it visit days on which it is open{example}."
    elif (
        item.link < 0
        and problem.min_spread_s
        and ((most_s := most_spread_s(problem, number)) + 60 <= problem.min_spread_s)
    ):
        earlier = len(problem.past_times[number])
        cause = (
            f"The hours of {what} are too short to keep its visits "
            f"{problem.min_spread_s / 60:g} min apart"
            f"{f', with the {earlier} of the history' if earlier else ''}."
        )
        yield "", cause, f"Set min_spread_s to {most_s / 60:.0f} min or less, or widen its hours."
