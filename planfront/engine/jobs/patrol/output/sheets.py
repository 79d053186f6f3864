"""A patrol plan as output tables."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from planfront.engine.jobs.patrol.output.arrivals import (
    arrivals_sheet,
    hours_sheet,
    past_times_sheet,
)
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.ways import Ways
from planfront.engine.model.arrays import Floats
from planfront.engine.model.plans import tidy
from planfront.engine.network.travel.geography import snap_sheet
from planfront.engine.report.sheets import Cell, Heading, Sheet, mapped_sheet
from planfront.engine.rounds.output import sheets
from planfront.engine.rounds.plan import RoundsPlan, Step
from planfront.engine.rounds.problem import NO_LINK
from planfront.engine.rounds.route import NOTHING, Act, Event, Route, depot_place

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


class SheetWriter(sheets.SheetWriter):
    problem: Problem

    def __init__(self, ways: Ways, plan: RoundsPlan) -> None:
        super().__init__(ways, plan)
        self._evaluator = ways.evaluator

    def sheets(self) -> list[Sheet]:
        problem = self.problem
        has_sites = len(problem.sites) > 0
        return [
            *super().sheets(),
            *([arrivals_sheet(problem, self._evaluator, self.routes)] if has_sites else ()),
            _use_sheet(problem, self.routes),
            _step_sheet(problem, self.routes),
        ]

    def _line(self, route: Route, steps: list[Step]) -> Floats:
        links = self.problem.links
        shapes = [links.shape(event.arc)[1:] for event in route.events if event.arc != NOTHING]
        depot = self.problem.travel.lonlat[[route.kind.depot]]
        return np.vstack([depot, *(shapes or [depot])])

    def _lonlat(self, route: Route, event: Event) -> Floats:
        problem = self.problem
        if event.place < 0:
            return problem.travel.lonlat[[depot_place(event.place)]]
        item = problem.items[event.place]
        if item.link != NO_LINK:
            return problem.links.middle(2 * item.link)[None]
        return problem.travel.lonlat[[len(problem.depots) + item.row]]

    def _street_at(self, route: Route, item: int) -> str:
        problem = self.problem
        if problem.items[item].link != NO_LINK:
            return problem.street_of(item)
        return problem.travel.street[len(problem.depots) + problem.items[item].row]

    def _via(self, events: Sequence[Event]) -> str:
        """On a patrol, the way matters as much as the stops."""
        links = self.problem.links
        passed = (event.arc // 2 for event in events if event.arc != NOTHING)
        names = (links.names[link] or ("" if links.turns else links.ids[link]) for link in passed)
        return " › ".join(name for name, _ in groupby(filter(None, names)))


def _use_sheet(problem: Problem, routes: list[Route]) -> Sheet:
    links = problem.links
    passes = Counter(link for route in routes for link in route.passed)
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
    rows = list[tuple[Cell, ...]]()
    for route in routes:
        for event in route.events:
            serves = event.act is Act.SERVE
            if event.arc != NOTHING:
                link = problem.links.ids[event.arc // 2]
                rows.append((route.name, link, "yes" if serves else "no", "", None))
            elif serves:
                rows.append((route.name, "", "", problem.items[event.place].id, tidy(event.at_s)))
    headings = (sheets.ROUTE, _LINK, Heading("serve", "Serves"), Heading("site", "Site"))
    return Sheet(
        "steps", "Steps", (*headings, Heading("at_s", "Time", float, "s")), rows, printed=False
    )
