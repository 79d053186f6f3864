"""A patrol plan as output tables."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from planfront.engine.jobs.patrol.evaluate import Evaluator, Route, Step
from planfront.engine.jobs.patrol.output.arrivals import (
    arrivals_sheet,
    hours_sheet,
    hours_text,
    past_times_sheet,
)
from planfront.engine.rounds.plan import PatrolPlan
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.model.arrays import Floats
from planfront.engine.model.plans import tidy
from planfront.engine.network.travel.geography import snap_sheet
from planfront.engine.report.sheets import Cell, Heading, MappedRow, Sheet, mapped_sheet, rounded
from planfront.engine.report.wording import with_unit
from planfront.engine.time.spans import overlap

_NOTICED_WAIT_S = 60
_HOUR_S = 3600
_MUCH_WAITING = 0.1
_ROUTE = Heading("route", "Route", refers_to="routes")
_PERIOD = Heading("period", "Period", int, shown=False)
_VISIT_CLOCK = (
    Heading("at_s", "Starts", int, "s", shown=False),
    Heading("wait_s", "Wait before", int, "s"),
    Heading("hours", "Start within"),
)
_LINK = Heading("link", "Link")
_STREET = Heading("street", "Street")


def overview_sheets(problem: Problem) -> list[Sheet]:
    served = problem.travel.lonlat
    links = problem.links
    depots = len(problem.depots)
    required = [
        ((links.ids[link], links.names[link], row), links.shape(2 * link))
        for row, own in enumerate(problem.links_of_street)
        for link in own
    ]
    headings = (_LINK, _STREET, Heading("row", "Row", int, shown=False))
    return [
        snap_sheet(
            ("depot", problem.depot_place, served[:depots]),
            ("sites", problem.sites, served[depots:]),
        ),
        mapped_sheet("required", "Streets to serve", headings, "line", required),
        hours_sheet(problem),
        past_times_sheet(problem),
    ]


def plan_sheets(problem: Problem, evaluator: Evaluator, plan: PatrolPlan) -> list[Sheet]:
    routes = evaluator.read(plan)
    headings = (
        replace(_ROUTE, refers_to=""),
        _PERIOD,
        Heading("sequence", "No.", int),
        Heading("time", "Time"),
        Heading("site", "Site", refers_to="sites"),
        Heading("link", "Links served", shown=False),
        Heading("name", "Serve"),
        Heading("demand", "Demand", float),
        Heading("done_s", "Done after", int, "s", shown=False),
        *_VISIT_CLOCK,
        Heading("via", "Reached along"),
    )
    features = [visit for route in routes for visit in _visits(problem, route)]
    visits = mapped_sheet("visits", "Visits", headings, "point", features)
    return [
        _route_sheet(problem, routes),
        replace(visits, handed_to="route", named_by=("name", "site")),
        *([arrivals_sheet(problem, evaluator, routes)] if len(problem.sites) else ()),
        _use_sheet(problem, routes),
        _step_sheet(problem, routes),
    ]


def _route_sheet(problem: Problem, routes: list[Route]) -> Sheet:
    headings = (
        _ROUTE,
        _PERIOD,
        *_route_clock(problem),
        Heading("stops", "Stops", int),
        Heading("load", "Load", float),
        Heading("length_km", "Length", float, "km"),
        Heading("duration_s", "Duration", int, "s"),
    )
    features: list[MappedRow] = []
    for route in routes:
        shapes = [problem.links.shape(step.arc)[1:] for step in route.steps if step.arc >= 0]
        clock = (
            str(problem.days.date_of(route.period - 1) or ""),
            route.vehicle,
            problem.tables["depot"]["id"][route.kind.depot],
            route.clock.text(route.leaves_s),
            route.clock.text(route.now_s),
            rounded(route.leaves_s),
            _noticed(route.waiting_s),
        )
        row = (
            route.name,
            route.period,
            *clock,
            len(list(_visits(problem, route))[1:-1]),
            tidy(route.load) or None,
            rounded(route.metres / 1000, 3),
            rounded(route.duration_s),
        )
        depot = problem.travel.lonlat[[route.kind.depot]]
        features.append((row, np.vstack([depot, *(shapes or [depot])])))
    sheet = mapped_sheet("routes", "Routes", headings, "line", features)
    waiting_s = sum(route.waiting_s for route in routes)
    if waiting_s <= max(_HOUR_S, _MUCH_WAITING * sum(route.duration_s for route in routes)):
        return sheet
    remedy = "For less, lower the setting Most waiting."
    return replace(sheet, note=f"Vehicles wait {with_unit(waiting_s, 's')} in all. {remedy}")


def _noticed(wait_s: float) -> int | None:
    return round(wait_s) if wait_s >= _NOTICED_WAIT_S else None


def _route_clock(problem: Problem) -> tuple[Heading, ...]:
    """Give the columns of a route's clock.

    The date and the vehicle are hidden, since the route's name has them.
    """
    return (
        Heading("date", "Date", shown=False),
        Heading("vehicle", "Vehicle", refers_to="fleet", shown=False),
        Heading("depot", "Depot", shown=len(problem.depots) > 1),
        Heading("leaves", "Leaves"),
        Heading("back", "Back"),
        Heading("leaves_s", "Leaves", int, "s", shown=False),
        Heading("waiting_s", "Waiting", int, "s", shown=problem.may_wait),
    )


def _visits(problem: Problem, route: Route) -> Iterator[MappedRow]:
    """List a route's stops, each with the streets that lead to it.

    On a patrol, the way matters as much as the stops.
    """
    links = problem.links
    via = list[str]()
    sequence = 0

    def visit(
        what: tuple[Cell, ...], first: Step, last: Step, lonlat: Floats, hours: str = ""
    ) -> MappedRow:
        streets = " › ".join(name for name, _ in groupby(filter(None, via)))
        via.clear()
        at_s = route.leaves_s + first.done_s if math.isnan(first.at_s) else first.at_s
        row = (
            route.name,
            route.period,
            sequence,
            route.clock.text(at_s),
            *what,
            rounded(last.done_s),
            rounded(route.clock.shown_s(at_s)),
            _noticed(first.waited_s),
            hours,
            streets,
        )
        return row, lonlat

    def drive(steps: list[Step]) -> None:
        passed = (step.arc // 2 for step in steps if step.arc >= 0)
        via.extend(links.names[link] or ("" if links.turns else links.ids[link]) for link in passed)

    depots = problem.tables["depot"]
    home = problem.travel.lonlat[[route.kind.depot]]
    depot = depots["name"][route.kind.depot] or (
        depots["id"][route.kind.depot] if len(depots) > 1 else "the depot"
    )
    start = Step(-1, -1, 0.0)
    yield visit(("", "", f"Leave {depot}", None), start, start, home)
    steps = route.steps
    driven = 0
    serving = [at for at, step in enumerate(steps) if step.item >= 0]
    # To a driver, the links of one street are one stop, however it must turn between them.
    for _, group in groupby(serving, lambda at: problem.street_of(steps[at].item) or at):
        positions = list(group)
        items = [problem.items[steps[at].item] for at in positions]
        first = steps[positions[0]]
        last = steps[positions[-1]]
        item = items[0]
        drive(steps[driven : positions[0]])
        load = tidy(sum(each.demand for each in items)) or None
        sequence += 1
        if item.link < 0:
            name = problem.tables["sites"]["name"][item.row]
            lonlat = problem.travel.lonlat[[len(depots) + item.row]]
            spans = problem.windows[first.item][min(route.period, problem.periods) - 1]
            shift = ((route.kind.start_s, route.kind.end_s),)
            hours = hours_text(
                tuple(each for each in spans if overlap((each,), shift)), route.clock
            )
            yield visit((item.id, "", name, load), first, last, lonlat, hours)
        else:
            shape = links.shape(first.arc)
            keys = "|".join(each.id for each in items)
            name = f"Along {problem.street_of(first.item) or item.id}"
            middle = shape[[(len(shape) - 1) // 2, len(shape) // 2]].mean(axis=0, keepdims=True)
            yield visit(("", keys, name, load), first, last, middle)
        driven = positions[0] + 1
    drive(steps[driven:])
    sequence += 1
    end = Step(-1, -1, route.duration_s)
    yield visit(("", "", f"Back at {depot}", None), end, end, home)


def _use_sheet(problem: Problem, routes: list[Route]) -> Sheet:
    links = problem.links
    passes = Counter(step.arc // 2 for route in routes for step in route.steps if step.item < 0)
    headings = (
        _STREET,
        _LINK,
        Heading("passes", "Passes", int),
        Heading("repeats", "Repeats", int),
    )
    features = [
        (
            (links.names[link], links.ids[link], times, times - (link not in problem.past_links)),
            links.shape(2 * link),
        )
        for link, times in passes.most_common()
    ]
    return mapped_sheet("use", "Use of streets", headings, "line", features)


def _step_sheet(problem: Problem, routes: list[Route]) -> Sheet:
    """List the steps in the form that the history table reads."""
    rows: list[tuple[Cell, ...]] = [
        (route.name, "", "", problem.items[item].id, tidy(at_s))
        if arc < 0
        else (route.name, problem.links.ids[arc // 2], "yes" if item >= 0 else "no", "", None)
        for route in routes
        for arc, item, _, at_s, _ in route.steps
    ]
    headings = (_ROUTE, _LINK, Heading("serve", "Serves"), Heading("site", "Site"))
    return Sheet(
        "steps", "Steps", (*headings, Heading("at_s", "Time", float, "s")), rows, printed=False
    )
