"""A plan as the tables that the patrol and the delivery both have."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.plans import tidy
from planfront.engine.model.values.units import MONEY as MONEY_UNIT
from planfront.engine.report.sheets import Cell, Heading, MappedRow, Sheet, mapped_sheet, rounded
from planfront.engine.report.wording import with_unit
from planfront.engine.rounds.editing.fitting import Fitter
from planfront.engine.rounds.editing.ways import Ways
from planfront.engine.rounds.loads import Amounts
from planfront.engine.rounds.plan import RoundsPlan, Step
from planfront.engine.rounds.problem import NO_LINK
from planfront.engine.rounds.route import NOTHING, Act, Event, Route, depot_place
from planfront.engine.rounds.settings import MONEY
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.spans import Spans, overlap
from planfront.engine.time.zones import WallClock

ROUTE = Heading("route", "Route", refers_to="routes")
LEAVE, SITE, STREET, FAILED, RELOAD, BREAK, END = (
    "leave",
    "site",
    "street",
    "failed",
    "reload",
    "break",
    "end",
)
"""What a row of the visits is."""

_NOTICED_WAIT_S = 60
_HOUR_S = 3600
_MUCH_WAITING = 0.1
# The positions of two cells in a row of the visits.
_ACT = 4
_ADDRESS = 8
_PERIOD = Heading("period", "Period", int, shown=False)


def hours_text(spans: Spans, clock: WallClock) -> str:
    """Describe a site's hours. The text is empty if it is always open."""
    if spans and spans[0][0] <= 0 and spans[0][1] >= DAY_S:
        return ""
    return ", ".join(
        f"{clock.text(opens)}–{clock.text(closes)}"
        if closes < math.inf
        else f"from {clock.text(opens)}"
        for opens, closes in spans
    )


class SheetWriter(ABC):
    def __init__(self, ways: Ways, plan: RoundsPlan) -> None:
        self._ways = ways
        self._plan = plan
        self.problem = problem = ways.problem
        self.routes = ways.evaluator.read(plan)
        self._steps = [steps for routes in plan["periods"] for steps in routes]
        kinds = range(len(problem.loads.kinds))
        self._delivers = [any(item.demand[kind] for item in problem.items) for kind in kinds]
        self._collects = [any(item.collect[kind] for item in problem.items) for kind in kinds]

    @abstractmethod
    def _line(self, route: Route, steps: list[Step]) -> Floats: ...

    @abstractmethod
    def _lonlat(self, route: Route, event: Event) -> Floats:
        """Give the one position at which an event takes place."""

    @abstractmethod
    def _street_at(self, route: Route, item: int) -> str:
        """Name the street that an item lies on or is part of, if that is known."""

    def _via(self, events: Sequence[Event]) -> str:
        """Name the streets that these events drive along."""
        return ""

    def sheets(self) -> list[Sheet]:
        """Give the routes, the visits, what is left out if anything is, and the idle vehicles."""
        visits = [list(self._visits(route)) for route in self.routes]
        rows = [row for of_route in visits for row in of_route]
        sheet = mapped_sheet("visits", "Visits", self._visit_headings(rows), "point", rows)
        return [
            self._route_sheet(visits),
            replace(sheet, handed_to="route", named_by=("name", "site")),
            *([self._unserved_sheet()] if self._plan["unserved"] else []),
            self._idle_sheet(),
        ]

    def _load_headings(self, name: str, label: str, used: list[bool]) -> Iterator[Heading]:
        for kind, is_used in enumerate(used):
            unit = self.problem.loads.unit(kind)
            # A shapefile keeps only ten letters, which a kind's own name may not fit into.
            yield Heading(
                f"{name}_{kind + 1}" if kind else name,
                f"{label} ({unit})" if unit else label,
                float,
                shown=is_used,
            )

    def _route_sheet(self, visits: list[list[MappedRow]]) -> Sheet:
        problem = self.problem
        routes = self.routes
        headings = (
            ROUTE,
            _PERIOD,
            Heading("date", "Date", shown=False),
            Heading("vehicle", "Vehicle", refers_to="fleet", shown=False),
            Heading("driver", "Driver", shown=any(route.kind.driver for route in routes)),
            Heading("depot", "Depot", shown=len(problem.depot_ids) > 1),
            Heading("leaves", "Leaves"),
            Heading("back", "Back"),
            Heading("leaves_s", "Leaves", int, "s", shown=False),
            Heading("waiting_s", "Waiting", int, "s", shown=problem.may_wait),
            Heading("break", "Break at", shown=any(route.resting_s for route in routes)),
            Heading("stops", "Stops", int),
            Heading("reloads", "Reloads", int, shown=any(kind.reloads for kind in problem.fleet)),
            *self._load_headings("load", "Load", self._delivers),
            *self._load_headings("collect", "Collected", self._collects),
            *self._load_headings("capacity", "Capacity", [False] * len(self._delivers)),
            Heading("length_km", "Length", float, "km"),
            Heading("duration_s", "Duration", int, "s"),
            Heading("cost", "Cost", float, MONEY_UNIT, shown=problem.cost == MONEY),
        )
        features: list[MappedRow] = []
        for route, steps, of_route in zip(routes, self._steps, visits, strict=True):
            items = [problem.items[item] for item in route.served]
            rests = [event for event in route.events if event.act is Act.REST]
            row = (
                route.name,
                route.period,
                str(problem.days.date_of(route.period - 1) or ""),
                route.vehicle,
                route.kind.driver,
                problem.depot_ids[route.kind.depot],
                _clock(route, route.leaves_s),
                _clock(route, route.now_s),
                rounded(route.leaves_s),
                _noticed(route.waiting_s),
                _clock(route, rests[0].at_s) if rests else "",
                sum(row[_ACT] in (SITE, STREET) for row, _ in of_route),
                route.count(Act.RELOAD) or None,
                *_cells(self._total([item.demand for item in items])),
                *_cells(self._total([item.collect for item in items])),
                *map(tidy, route.kind.capacity),
                rounded(route.metres / 1000, 3),
                rounded(route.duration_s),
                rounded(route.cost, 2) if problem.cost == MONEY else None,
            )
            features.append((row, self._line(route, steps)))
        sheet = mapped_sheet("routes", "Routes", headings, "line", features)
        waiting_s = sum(route.waiting_s for route in routes)
        if waiting_s <= max(_HOUR_S, _MUCH_WAITING * sum(route.duration_s for route in routes)):
            return sheet
        remedy = "For less, lower the setting Most waiting."
        return replace(sheet, note=f"Vehicles wait {with_unit(waiting_s, 's')} in all. {remedy}")

    def _total(self, amounts: list[Amounts]) -> Amounts:
        return tuple(np.sum([(0.0,) * len(self._delivers), *amounts], axis=0).tolist())

    def _visit_headings(self, rows: list[MappedRow]) -> tuple[Heading, ...]:
        is_followed = any(self._collects) or any(kind.reloads for kind in self.problem.fleet)
        aboard = [
            is_followed and any(pair) for pair in zip(self._delivers, self._collects, strict=True)
        ]
        return (
            replace(ROUTE, refers_to=""),
            _PERIOD,
            Heading("sequence", "No.", int),
            Heading("time", "Time"),
            Heading("what", "What", shown=False),
            Heading("site", "Site", refers_to="sites"),
            Heading("link", "Links served", shown=False),
            Heading("name", "Serve"),
            Heading("address", "Address", shown=any(row[_ADDRESS] for row, _ in rows)),
            *self._load_headings("demand", "Demand", self._delivers),
            *self._load_headings("collect", "Collect", self._collects),
            *self._load_headings("aboard", "Then aboard", aboard),
            Heading("goods", "Goods", shown=False),
            Heading("done_s", "Done after", int, "s", shown=False),
            Heading("at_s", "Starts", int, "s", shown=False),
            Heading("wait_s", "Wait before", int, "s"),
            Heading("hours", "Start within"),
            Heading("via", "Reached along", shown=any(row[-2] for row, _ in rows)),
            Heading("past", "Done", shown=self.problem.settings["now"] is not None),
        )

    def _visits(self, route: Route) -> Iterator[MappedRow]:
        """List a route's stops, each with the streets that lead to it."""
        problem = self.problem
        events = route.events
        start = Event(Act.RELOAD, 0, depot_place(route.kind.depot), NOTHING, 0.0, route.leaves_s)
        yield self._visit(route, 0, LEAVE, [start], "")
        stops = [at for at, event in enumerate(events) if event.act is not Act.DRIVE]

        def street_or_position(at: int) -> str | int:
            item = events[at].item
            is_street = item >= 0 and problem.items[item].link != NO_LINK
            return (is_street and self._street_at(route, item)) or at

        driven = sequence = 0
        # To a driver, the links of one street are one stop, however it must turn between them.
        for sequence, (_, group) in enumerate(groupby(stops, street_or_position), start=1):
            positions = list(group)
            first = events[positions[0]]
            what = {Act.FAIL: FAILED, Act.RELOAD: RELOAD, Act.REST: BREAK}.get(first.act, SITE)
            if what == SITE and problem.items[first.place].link != NO_LINK:
                what = STREET
            via = self._via(events[driven : positions[0]])
            yield self._visit(route, sequence, what, [events[at] for at in positions], via)
            driven = positions[0] + 1
        if route.kind.end_depot is not None and not route.has_dropped_out:
            home = depot_place(route.kind.end_depot)
            end = Event(Act.DRIVE, NOTHING, home, NOTHING, route.duration_s, route.now_s)
            yield self._visit(route, sequence + 1, END, [end], self._via(events[driven:]))

    def _visit(
        self, route: Route, sequence: int, what: str, events: list[Event], via: str
    ) -> MappedRow:
        problem = self.problem
        first = events[0]
        last = events[-1]
        items = [problem.items[event.item] for event in events if event.item >= 0]
        demand = (
            self._total([item.demand for item in items]) if len(items) != 1 else items[0].demand
        )
        collect = (
            self._total([item.collect for item in items]) if len(items) != 1 else items[0].collect
        )
        aboard = route.aboard.get(last.position, ())
        is_site = what in (SITE, FAILED)
        at_s = route.leaves_s + first.done_s if math.isnan(first.at_s) else first.at_s
        loads = problem.loads
        goods = {"leave": loads.texts(demand), "collect": loads.texts(collect)}
        if what in (LEAVE, RELOAD):
            goods = {"load": loads.texts(aboard)}
        row = (
            route.name,
            route.period,
            sequence,
            _clock(route, at_s),
            what,
            problem.items[first.place].id if is_site else "",
            "|".join(item.id for item in items) if what == STREET else "",
            self._title(route, what, first.place),
            self.address(route, first.place) if is_site else "",
            *_cells(demand),
            *_cells(collect),
            *(tuple(map(tidy, aboard)) or _cells(demand)),
            " · ".join(f"{verb} {amounts}" for verb, amounts in goods.items() if amounts),
            rounded(last.done_s),
            rounded(route.clock.shown_s(at_s)),
            _noticed(first.waited_s),
            self._hours(route, first.place) if is_site else "",
            via,
            "yes" if at_s < self._ways.follower.now_s(route) else "",
        )
        return row, self._lonlat(route, first)

    def _title(self, route: Route, what: str, place: int) -> str:
        problem = self.problem
        if what == BREAK:
            return "Break"
        if what == STREET:
            return f"Along {self._street_at(route, place) or problem.items[place].id}"
        if what in (SITE, FAILED):
            name = problem.tables["sites"]["name"][problem.items[place].row] or ""
            return name if what == SITE else f"{name or problem.items[place].id} (failed)"
        depots = problem.tables["depot"]
        depot = depot_place(place)
        name = depots["name"][depot] or (depots["id"][depot] if len(depots) > 1 else "the depot")
        if what == END:
            return f"Back at {name}" if depot == route.kind.depot else f"End at {name}"
        return f"Leave {name}" if what == LEAVE else f"Reload at {name}"

    def address(self, route: Route | None, item: int) -> str:
        """Give a site's address as its table has it, or else the street that it is served from."""
        sites = self.problem.tables["sites"]
        row = self.problem.items[item].row
        street = " ".join(filter(None, [sites["street"][row], sites["house_number"][row]]))
        town = " ".join(filter(None, [sites["postcode"][row], sites["town"][row]]))
        given = sites["address"][row] or street
        if town and town not in given:
            given = f"{given}, {town}" if given else town
        return given or (self._street_at(route, item) if route else "")

    def _hours(self, route: Route, item: int) -> str:
        problem = self.problem
        spans = problem.windows[item][min(route.period, problem.periods) - 1]
        shift = ((route.kind.start_s, route.kind.end_s),)
        return hours_text(tuple(span for span in spans if overlap((span,), shift)), route.clock)

    def _unserved_sheet(self) -> Sheet:
        problem = self.problem
        sites = problem.tables["sites"]
        features = []
        for entry in self._plan["unserved"]:
            row = problem.item_of_site.get(entry["id"])
            cells = (
                entry["id"],
                "" if row is None else sites["name"][row] or "",
                "" if row is None else self.address(None, row),
                None if row is None else sites["priority"][row],
                entry["reason"],
            )
            features.append(
                (cells, np.full((1, 2), np.nan) if row is None else sites.lonlat[[row]])
            )
        headings = (
            Heading("site", "Site", refers_to="sites"),
            Heading("name", "Name", shown=any(cells[1] for cells, _ in features)),
            Heading("address", "Address", shown=any(cells[2] for cells, _ in features)),
            Heading("priority", "Priority", int, shown=any(sites["priority"])),
            Heading("reason", "Why, and what would serve it"),
        )
        return mapped_sheet("unserved", "Left out", headings, "point", features)

    def _idle_sheet(self) -> Sheet:
        fitter = Fitter(self._ways)
        rows: list[tuple[Cell, ...]] = [
            (self.problem.route_name(period, draft.vehicle), period + 1, draft.vehicle)
            for period in range(self.problem.periods)
            for draft in fitter.idle_drafts(period, self.routes)
        ]
        headings = (Heading("idle", "Route"), _PERIOD, Heading("vehicle", "Vehicle"))
        return Sheet("idle", "Idle vehicles", headings, rows, printed=False)


def _cells(amounts: Amounts) -> tuple[Cell, ...]:
    return tuple(tidy(amount) or None for amount in amounts)


def _clock(route: Route, at_s: float) -> str:
    return route.clock.text(at_s) if math.isfinite(at_s) else ""


def _noticed(wait_s: float) -> int | None:
    return round(wait_s) if _NOTICED_WAIT_S <= wait_s < math.inf else None
