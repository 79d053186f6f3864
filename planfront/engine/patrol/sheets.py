"""A patrol plan as output tables."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby, zip_longest
from typing import Any

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.plans import tidy
from planfront.engine.model.sheets import Cell, Heading, MappedRow, Sheet, mapped_sheet, rounded
from planfront.engine.network.geography import snap_sheet
from planfront.engine.patrol.evaluate import Evaluator, Route, Step
from planfront.engine.patrol.problem import Problem

_ROUTE = Heading("route", "Route", refers_to="routes")
_PERIOD = Heading("period", "Period", int, shown=False)
_LINK, _STREET = Heading("link", "Link"), Heading("street", "Street")


def overview_sheets(problem: Problem) -> list[Sheet]:
    served, links = problem.travel.lonlat, problem.links
    required = [
        ((links.ids[link], links.names[link], row), links.shape(2 * link))
        for row, own in enumerate(problem.links_of_street)
        for link in own
    ]
    headings = (_LINK, _STREET, Heading("row", "Row", int, shown=False))
    return [
        snap_sheet(
            ("depot", problem.depot_place, served[:1]), ("sites", problem.sites, served[1:])
        ),
        mapped_sheet("required", "Streets to serve", headings, "line", required),
    ]


def plan_sheets(problem: Problem, evaluator: Evaluator, plan: Mapping[str, Any]) -> list[Sheet]:
    routes = evaluator.read(plan)
    visits = mapped_sheet(
        "visits",
        "Visits",
        (
            replace(_ROUTE, refers_to=""),
            _PERIOD,
            Heading("sequence", "No.", int),
            Heading("site", "Site", refers_to="sites"),
            Heading("link", "Links served", shown=False),
            Heading("name", "Serve"),
            Heading("demand", "Demand", float),
            Heading("done_s", "Done after", int, "s"),
            Heading("via", "Reached along"),
        ),
        "point",
        [visit for route in routes for visit in _visits(problem, route)],
    )
    return [
        _route_sheet(problem, routes),
        replace(visits, handed_to="route", named_by=("name", "site")),
        _use_sheet(problem, routes),
        _step_sheet(problem, routes),
    ]


def _route_sheet(problem: Problem, routes: list[Route]) -> Sheet:
    headings = (
        _ROUTE,
        _PERIOD,
        Heading("stops", "Stops", int),
        Heading("load", "Load", float),
        Heading("length_km", "Length", float, "km"),
        Heading("duration_s", "Duration", int, "s"),
    )
    features: list[MappedRow] = []
    for route in routes:
        shapes = [problem.links.shape(step.arc)[1:] for step in route.steps if step.arc >= 0]
        row = (
            route.name,
            route.period,
            sum(1 for _ in _visits(problem, route)) - 1,
            tidy(route.load) or None,
            rounded(route.metres / 1000, 3),
            rounded(route.driving_s + route.service_s),
        )
        depot = problem.travel.lonlat[:1]
        features.append((row, np.vstack([depot, *(shapes or [depot])])))
    return mapped_sheet("routes", "Routes", headings, "line", features)


def _visits(problem: Problem, route: Route) -> Iterator[MappedRow]:
    """The way matters as much as the stops, so each names the streets that lead to it."""
    links, via, sequence = problem.links, list[str](), 0

    def visit(what: tuple[Cell, ...], done_s: float, lonlat: Floats) -> MappedRow:
        streets = " › ".join(name for name, _ in groupby(filter(None, via)))
        via.clear()
        return (route.name, route.period, sequence, *what, rounded(done_s), streets), lonlat

    def street(step: Step) -> str:
        return links.names[step.arc // 2] if step.item >= 0 and step.arc >= 0 else ""

    demand, served = 0.0, list[str]()
    for step, following in zip_longest(route.steps, route.steps[1:]):
        arc, number, done_s = step
        if number < 0:
            via.append(links.names[arc // 2] or ("" if links.turns else links.ids[arc // 2]))
            continue
        item = problem.items[number]
        demand, served = demand + item.demand, [*served, item.id]
        # To a driver, the links of one street are one stop.
        if following and street(step) and street(step) == street(following):
            continue
        load, keys, sequence = tidy(demand) or None, "|".join(served), sequence + 1
        demand, served = 0.0, []
        if item.link < 0:
            name, lonlat = problem.tables["sites"]["name"][item.row], problem.travel.lonlat
            yield visit((item.id, "", name, load), done_s, lonlat[[1 + item.row]])
        else:
            shape, name = links.shape(arc), f"Along {links.names[item.link] or item.id}"
            middle = shape[[(len(shape) - 1) // 2, len(shape) // 2]].mean(axis=0, keepdims=True)
            yield visit(("", keys, name, load), done_s, middle)
    sequence += 1
    back = ("", "", "Back at the depot", None)
    yield visit(back, route.driving_s + route.service_s, problem.travel.lonlat[:1])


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
    """In the form that the history table reads."""
    rows: list[tuple[Cell, ...]] = [
        (route.name, "", "", problem.items[item].id)
        if arc < 0
        else (route.name, problem.links.ids[arc // 2], "yes" if item >= 0 else "no", "")
        for route in routes
        for arc, item, _ in route.steps
    ]
    headings = (_ROUTE, _LINK, Heading("serve", "Serves"), Heading("site", "Site"))
    return Sheet("steps", "Steps", headings, rows, printed=False)
