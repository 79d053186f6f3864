"""Rounds on the map: the routes of a period, their loads, and what can be done to them."""

import math
from functools import partial
from typing import Any

from PySide6.QtWidgets import QComboBox, QFrame, QLabel, QScrollArea, QStackedWidget, QWidget

from planfront.engine.model.faults import counted
from planfront.engine.model.scenario import Scenario
from planfront.engine.report.notation import Notation
from planfront.engine.rounds.editing.lock_rows import route_label, route_lock_rows
from planfront.engine.rounds.output.sheets import SITE
from planfront.engine.rounds.plan import unit_of_cost
from planfront.engine.rounds.tables import DONE, FAILED, OPEN
from planfront.qtapp.jobs.rounds.lanes import timeline_of
from planfront.qtapp.jobs.rounds.loads import LoadChart, kinds_aboard
from planfront.qtapp.jobs.rounds.now import Reports, with_status, with_vehicle
from planfront.qtapp.jobs.view import (
    Axis,
    Command,
    JobView,
    Shown,
    Timeline,
    located_records,
    objective_axes,
    owned_feature,
    place_features,
    snap_layer,
)
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.map.widget import MapWidget
from planfront.qtapp.state import edits
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.theme import above, make

ALL = "All periods"
LOADS = "Loads"
_ROUTES = "Routes"
_COSTS = {"m": "Driving", "s": "Driving time"}
_STATUSES = {FAILED: "failed", DONE: "done", OPEN: "not reached yet"}
_MOST_IDLE = 12


class RoundsView(JobView):
    transferable = "sites"

    def axes(self, scenario: Scenario) -> list[Axis]:
        """The cost goes across. Its unit is that of the plans."""
        unit = unit_of_cost(self.controller.document.plan or {}) or "m"
        shown, size, _ = Notation.of(scenario.settings).axis(unit, math.inf)
        title = _COSTS.get(unit, "Cost")
        cost = Axis(f"{title} ({shown})" if shown else title, lambda points: points[:, 0] / size)
        return [cost, *objective_axes(scenario)[1:]]

    def centre(self, map_widget: MapWidget) -> QWidget:
        self._map = map_widget
        self.reports = Reports(self.controller, map_widget)
        self.choice = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.choice.activated.connect(lambda: self.controller.view_changed.emit())
        self._period: int | None = 1
        """The one that was last shown on the map, or None for all."""
        self.loads = LoadChart()
        self.loads.chosen.connect(self._select)
        self._pages = QStackedWidget()
        self._pages.addWidget(map_widget)
        self._page_of = {}
        for title, chart in {LOADS: self.loads, **self._own_charts()}.items():
            scroller = make(QScrollArea, widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
            scroller.setWidget(chart)
            self._page_of[title] = self._pages.addWidget(scroller)
        return above(self._pages, QLabel("Show"), self.choice, None, *self._own_buttons())

    def _own_charts(self) -> dict[str, QWidget]:
        """Make the job's further pages, by their titles."""
        return {}

    def _own_buttons(self) -> list[QWidget]:
        return []

    def _own_choices(self, shown: Shown) -> list[str]:
        return []

    def _select(self, key: Key) -> None:
        self.controller.selection.select(key, as_row=False)

    def show_centre(self, shown: Shown) -> None:
        routes = shown.sheets["routes"].records() if shown.sheets else []
        periods = {row["route"].partition(",")[0]: row["period"] for row in routes}
        has_one = shown.plan is not None and len(shown.plan["periods"]) == 1
        periods = {_ROUTES: 1} if has_one and shown.sheets else periods
        texts = [
            *periods,
            *([] if has_one else [ALL]),
            *([LOADS] if shown.sheets and kinds_aboard(shown.sheets["visits"]) else []),
            *self._own_choices(shown),
        ]
        if texts != [self.choice.itemText(at) for at in range(self.choice.count())]:
            current = self.choice.currentText() if self.choice.isEnabled() else ""
            self.choice.clear()
            for text in texts:
                self.choice.addItem(text, periods.get(text))
            self.choice.setCurrentText(current)
        self.choice.setEnabled(bool(periods))
        choice = self.choice.currentText()
        if choice in periods or choice == ALL:
            self._period = periods.get(choice)
        self._pages.setCurrentIndex(self._page_of.get(choice, 0))
        if choice == LOADS:
            self.loads.show_plan(shown, self.routes(), self.colours(shown))

    def colours(self, shown: Shown) -> dict[str, str]:
        """Where all periods show and there are more routes than colours, each period has one."""
        colours = super().colours(shown)
        series = shown.theme.series
        if self.choice.currentText() != ALL or len(colours) <= len(series):
            return colours
        routes = shown.sheets["routes"].records()
        return {row["route"]: series[(row["period"] - 1) % len(series)] for row in routes}

    def layers(self, shown: Shown) -> list[Layer]:
        theme = shown.theme
        of_route = partial(owned_feature, "route", self.colours(shown))
        shows_all = self.choice.currentText() == ALL
        routes = [
            of_route(row, line, f"{row['route']}\n{counted(row['stops'], 'stop')}")
            for row, line in located_records(shown.sheets.get("routes"))
            if shows_all or self.choice.currentData() == row["period"]
        ]
        drawn = {route.key for route in routes}
        stops = [
            of_route(
                row, lonlat, f"{row['time']} {row['site']} {row['name']}", Key("sites", row["site"])
            )
            for row, lonlat in located_records(shown.sheets.get("visits"))
            if row["site"] and Key("routes", row["route"]) in drawn
        ]
        left_out = [
            Feature(
                lonlat, theme.alert, f"{row['site']}\n{row['reason']}", Key("sites", row["site"])
            )
            for row, lonlat in located_records(shown.sheets.get("unserved"))
        ]
        return [
            snap_layer(shown),
            *self._own_layers(shown),
            Layer("Route", "route", 2.5, routes, theme.faint),
            Layer("Site", "dot", 5, place_features(shown, "sites", theme.ink)),
            Layer("", "dot", 3, stops),
            Layer("Left out", "ring", 10, left_out),
            Layer("Depot", "star", 10, place_features(shown, "depot", theme.ink)),
        ]

    def _own_layers(self, shown: Shown) -> list[Layer]:
        """List the job's layers that lie under the routes."""
        return []

    def timeline(self, shown: Shown) -> Timeline:
        if not shown.sheets:
            return Timeline([])
        return timeline_of(shown, self.colours(shown), self._idle())

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        routes = shown.sheets["routes"].records()
        text = shown.notation.text
        durations_s = [route["duration_s"] or 0 for route in routes] or [0]
        facts = [("Routes", str(len(routes))), ("Shortest route", text(min(durations_s), "s"))]
        if "longest_s" not in (shown.plan or {})["objectives"]:
            facts.append(("Longest route", text(max(durations_s), "s")))
        if unit_of_cost(shown.plan or {}) != "m":
            facts.insert(0, ("Distance", text(sum(row["length_km"] or 0 for row in routes), "km")))
        if waiting_s := sum(route["waiting_s"] or 0 for route in routes):
            facts.append(("Waiting in all", text(waiting_s, "s")))
        if "unserved" in shown.sheets:
            facts.append(("Left out", f"{len(shown.sheets['unserved'].rows):,}"))
        return facts

    def commands(self) -> list[Command]:
        return [Command("Re-plan from now…", self.reports.report)]

    def _is_shown(self, row: dict[str, Any]) -> bool:
        return self._period in (None, row["period"])

    def _idle(self) -> list[str]:
        rows = filter(self._is_shown, self.controller.sheets["idle"].records())
        return [row["idle"] for row in rows][:_MOST_IDLE]

    def routes(self) -> dict[str, str]:
        """Give the routes of the period that the map shows, and then its idle vehicles."""
        rows = filter(self._is_shown, self.controller.sheets["routes"].records())
        busy = {row["route"]: row["route"] for row in rows}
        return busy | {name: f"{name} (idle)" for name in self._idle()}

    def _visit_at(self, key: Key | None) -> dict[str, Any] | None:
        """Find the last visit to a site, or on a route, among those that the map shows."""
        visits = filter(self._is_shown, reversed(self.controller.sheets["visits"].records()))
        places = ((row, (Key("routes", row["route"]), Key("sites", row["site"]))) for row in visits)
        return next((row for row, keys in places if key in keys), None)

    def route_at(self, key: Key | None) -> str | None:
        visit = self._visit_at(key)
        return None if visit is None else visit["route"]

    def can_transfer(self, item: str) -> bool:
        return item in edits.table_of(self.controller.document.solved, "sites").column("id")

    def locked(self) -> set[Key]:
        locks = edits.table_of(self.controller.document.scenario, "locks")
        return {Key("sites", site) for site in locks.column("site") if site}

    def commands_for(self, key: Key) -> list[Command]:
        if (visit := self._visit_at(key)) is None:
            return []
        routes = self.controller.sheets["routes"]
        number = routes.column("route").index(visit["route"])
        vehicle = routes.column("vehicle")[number]
        commands = [self._route_lock(number, visit["route"])]
        if key.table == "sites" and visit["what"] == SITE:
            commands.append(self._site_lock(key.id, visit["period"], str(vehicle)))
            for status, words in _STATUSES.items():
                edit = partial(with_status, key.id, status)
                commands.append(Command(f"Mark as {words}", partial(self.reports.report, edit)))
        if self.controller.document.scenario.tables.get("fleet"):
            edit = partial(with_vehicle, str(vehicle), True)
            commands.append(
                Command(f"Take {vehicle} off the road", partial(self.reports.report, edit))
            )
        return commands

    def _route_lock(self, number: int, name: str) -> Command:
        periods = enumerate((self.controller.plan or {})["periods"], start=1)
        period, steps = [(period, steps) for period, routes in periods for steps in routes][number]
        label = route_label(period, steps)
        scenario = self.controller.document.scenario
        is_locked = label in edits.table_of(scenario, "locks").column("route")
        rows = [] if is_locked else route_lock_rows(period, steps)
        changed = edits.replace_rows(scenario, "locks", "route", [label], rows)
        text = f"{'Unlock' if is_locked else 'Lock'} {name.replace('Period', 'period')}"
        return Command(text, partial(self.controller.edit, changed))

    def _site_lock(self, site: str, period: int, vehicle: str) -> Command:
        scenario = self.controller.document.scenario
        locks = edits.table_of(scenario, "locks")
        cells = zip(
            locks.column("route"), locks.column("site"), locks.column("period"), strict=True
        )
        rows = [
            row
            for row, lock in enumerate(cells)
            if lock in (("", site, str(period)), ("", site, ""))
        ]
        if rows:
            text = "Let any vehicle serve it"
            locks = locks.without_rows(rows)
        else:
            text = f"Keep it on {vehicle if scenario.tables.get('fleet') else 'this vehicle'}"
            locks = locks.with_rows({"period": [str(period)], "site": [site], "vehicle": [vehicle]})
        return Command(text, partial(self.controller.edit, scenario.with_table("locks", locks)))

    def link_commands(self, link_id: str, street: str) -> list[Command]:
        if not self.controller.document.scenario.settings.get("first_day"):
            return []
        text = f"Close {f'all of {street}' if street else 'this link'} until…"
        return [Command(text, partial(self.reports.close_until, street or link_id))]
