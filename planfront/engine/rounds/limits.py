"""The rules of a whole route that has been followed: its loads, its break and its limits."""

import math
from collections.abc import Mapping, Sequence
from operator import add, sub
from typing import Any

from planfront.engine.model.faults import counted
from planfront.engine.report.wording import with_unit
from planfront.engine.rounds.loads import Amounts
from planfront.engine.rounds.problem import Problem
from planfront.engine.rounds.route import Act, Event, Route, Rule

CLOCK_SLACK_S = 2e-3
"""Plans may give their times in thousandths of a second."""
_SLACK = 1e-6


def follow_loads(
    problem: Problem, route: Route, steps: Sequence[Mapping[str, Any]], kept: int
) -> None:
    """Work out what is aboard after each step. Those up to the position `kept` are past."""
    start = Event(Act.RELOAD, 0, route.place, -1, 0.0, route.leaves_s)
    trips: list[list[Event]] = [[start]]
    for event in route.events:
        if event.act is Act.RELOAD:
            trips.append([event])
        elif event.act is not Act.DRIVE:
            trips[-1].append(event)
    peaks = [0.0] * len(problem.loads.kinds)
    for number, (loading, *events) in enumerate(trips):
        items = [event.place for event in events if event.act is Act.SERVE]
        next_position = trips[number + 1][0].position if number + 1 < len(trips) else math.inf
        if loading.position <= kept < next_position and "aboard" in steps[0]:
            items += _undelivered(problem, route, steps[0]["aboard"], events, kept)
        if loading.position > kept:
            _check_ready(problem, route, loading, events)
        aboard = _total(problem, items)
        for event in (loading, *events):
            if event.act is Act.SERVE:
                site = problem.items[event.place]
                aboard = tuple(map(add, map(sub, aboard, site.demand), site.collect))
            route.aboard[event.position] = aboard
            if event.position > kept:
                peaks = list(map(max, peaks, aboard))
    for kind, (peak, capacity) in enumerate(zip(peaks, route.kind.capacity, strict=True)):
        if peak > capacity + _SLACK:
            amounts = (problem.loads.text(kind, amount) for amount in (peak, capacity))
            text = "It carries {}; capacity is {}.".format(*amounts)
            route.breaks(Rule.LOAD, text, peak - capacity, kind)


def _total(problem: Problem, items: list[int]) -> Amounts:
    demands = [problem.items[item].demand for item in items]
    return tuple(map(math.fsum, zip(*demands, strict=True))) or (0.0,) * len(problem.loads.kinds)


def _undelivered(
    problem: Problem, route: Route, aboard: list[str], events: list[Event], kept: int
) -> list[int]:
    """Check that a trip under way has the goods for its stops, and list those that it keeps."""
    left = [problem.item_of_site[key] for key in aboard if key in problem.item_of_site]
    for event in events:
        if event.act is not Act.SERVE or event.position <= kept:
            continue
        site = problem.items[event.place]
        if event.place in left:
            left.remove(event.place)
        elif any(site.demand) and site.table == "sites":
            route.breaks(Rule.VEHICLE, f"It does not have the goods for {site} aboard.")
    return left


def _check_ready(problem: Problem, route: Route, loading: Event, events: list[Event]) -> None:
    leaves_s = route.leaves_s + loading.done_s
    if events and events[0].act is Act.REST:
        leaves_s = route.leaves_s + events[0].done_s
    # A vehicle that waits before its first stop may as well do so at its reload.
    if loading.position and (first := next((e for e in events if e.act is Act.SERVE), None)):
        leaves_s += first.waited_s
    for event in events if route.period <= problem.periods else ():
        ready_s = problem.ready_s(event.place, route.period - 1) if event.act is Act.SERVE else 0
        if leaves_s < ready_s - CLOCK_SLACK_S and event.act is Act.SERVE:
            site = problem.items[event.place]
            text = (
                f"It leaves before the goods for {site} are ready, at {route.clock.text(ready_s)}."
            )
            route.breaks(Rule.TOO_EARLY, text, ready_s - leaves_s)


def check_limits(problem: Problem, route: Route) -> None:
    kind = route.kind
    if kind.is_off_road:
        route.breaks(Rule.VEHICLE, "Its vehicle is off the road.")
    if (seconds := route.duration_s) > kind.max_route_s + CLOCK_SLACK_S:
        text = f"It takes {seconds:g} s; max_route_s is {kind.max_route_s:g}."
        route.breaks(Rule.LENGTH, text, seconds - kind.max_route_s)
    if problem.may_wait and route.idle_s > problem.max_wait_s + CLOCK_SLACK_S:
        waiting, limit = (with_unit(s, "s") for s in (route.idle_s, problem.max_wait_s))
        text = f"It waits {waiting} in all; max_wait_s is {limit}."
        route.breaks(Rule.WAITING, text, route.idle_s - problem.max_wait_s)
    if kind.end_s + CLOCK_SLACK_S < route.now_s < math.inf:
        back, end = map(route.clock.text, (route.now_s, kind.end_s))
        route.breaks(Rule.LENGTH, f"It is back at {back}, after {end}.", route.now_s - kind.end_s)
    if (reloads := route.count(Act.RELOAD)) > kind.reloads:
        text = f"It reloads {counted(reloads, 'time')}; reloads is {kind.reloads}."
        route.breaks(Rule.RELOADS, text, reloads - kind.reloads)
    if kind.max_stops < math.inf and (stops := route.count(Act.SERVE)) > kind.max_stops:
        text = f"It has {counted(stops, 'stop')}; max_stops is {kind.max_stops:g}."
        route.breaks(Rule.STOPS, text, stops - kind.max_stops)
    if route.metres > kind.max_m * (1 + _SLACK):
        text = f"It drives {route.metres / 1000:g} km; max_km is {kind.max_m / 1000:g}."
        route.breaks(Rule.RANGE, text, route.metres - kind.max_m)
    _check_break(route)


def _check_break(route: Route) -> None:
    rest = route.kind.rest
    taken = [event for event in route.events if event.act is Act.REST]
    if rest is None:
        if taken:
            route.breaks(Rule.BREAK, "It has a break, and its vehicle has none.")
        return
    hours = f"between {route.clock.text(rest.from_s)} and {route.clock.text(rest.until_s)}"
    is_due = route.leaves_s < rest.from_s - CLOCK_SLACK_S
    is_due = is_due and route.now_s > rest.until_s + CLOCK_SLACK_S
    if len(taken) > 1:
        route.breaks(Rule.BREAK, f"It has {len(taken)} breaks, and may have one.")
    elif is_due and not taken:
        route.breaks(Rule.BREAK, f"It lacks its break, which must start {hours}.", rest.length_s)
    elif taken:
        off_s = max(rest.from_s - taken[0].at_s, taken[0].at_s - rest.until_s)
        if off_s > CLOCK_SLACK_S:
            route.breaks(Rule.BREAK, f"Its break does not start {hours}.", off_s)
        if abs(route.resting_s - rest.length_s) > CLOCK_SLACK_S:
            route.breaks(Rule.BREAK, f"Its break must last {with_unit(rest.length_s, 's')}.")
        if rest.is_at_depot and taken[0].place >= 0:
            route.breaks(Rule.BREAK, "Its break must be taken at the depot.")
