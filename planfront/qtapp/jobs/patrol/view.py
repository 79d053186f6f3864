"""The patrol job on the map: routes by period, or how often each street is used."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QLabel,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QStackedWidget,
    QWidget,
)

from planfront.engine.model.faults import counted
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.report.notation import Notation
from planfront.engine.report.sheets import Cell, Sheet
from planfront.engine.rounds.editing.lock_rows import route_label, route_lock_rows
from planfront.engine.time.clock import clock_text
from planfront.qtapp.jobs.patrol.arrivals import ArrivalChart
from planfront.qtapp.jobs.view import (
    Axis,
    Command,
    JobView,
    Lane,
    Shown,
    Span,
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

_USE = "How often streets are used"
_ALL = "All periods"
_ARRIVALS = "Arrival times"
_ROUTES = "Routes"
_WIDEST_NAME = 130
_PASSES = ("Once", "Twice", "3 times", "4 times", "5 times or more")


class PatrolView(JobView):
    compared = ("use", "link", ("street", "passes"))
    transferable = "sites"

    def axes(self, scenario: Scenario) -> list[Axis]:
        by_time = scenario.settings.get("cost", "").casefold() == "time"
        unit, size, _ = Notation.of(scenario.settings).axis("s" if by_time else "m", math.inf)
        return [
            Axis(f"Driving ({unit})", lambda points: points[:, 0] / size),
            *objective_axes(scenario)[1:],
        ]

    def centre(self, map_widget: MapWidget) -> QWidget:
        self._map = map_widget
        self.choice = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.choice.activated.connect(lambda: self.controller.view_changed.emit())
        self.require_button = make(QPushButton, "Pick streets", checkable=True)
        self.require_button.setToolTip("Then click a street to require it, and again to release it")
        map_widget.clicked.connect(self._click)
        self.chart = ArrivalChart()
        self._pages = QStackedWidget()
        self.chart.chosen.connect(lambda key: self.controller.selection.select(key, as_row=False))
        scroller = make(QScrollArea, widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        scroller.setWidget(self.chart)
        for page in (map_widget, scroller):
            self._pages.addWidget(page)
        return above(self._pages, QLabel("Show"), self.choice, None, self.require_button)

    def show_centre(self, shown: Shown) -> None:
        routes = shown.sheets["routes"].records() if shown.sheets else []
        periods = {row["route"].partition(",")[0]: row["period"] for row in routes}
        has_one = set(periods.values()) == {1} and len((shown.plan or {})["periods"]) == 1
        periods = {_ROUTES: 1} if has_one else periods
        texts = [
            *periods,
            *([_ARRIVALS] if "arrivals" in shown.sheets else []),
            *([_ALL] if not has_one else []),
            _USE,
        ]
        self._prefer_cheapest_for_deliveries(shown.scenario)
        if texts != [self.choice.itemText(at) for at in range(self.choice.count())]:
            current = self.choice.currentText() if self.choice.isEnabled() else ""
            self.choice.clear()
            for text in texts:
                self.choice.addItem(text, periods.get(text))
            self.choice.setCurrentText(current)
        self.choice.setEnabled(bool(periods))
        shows_chart = self.choice.currentText() == _ARRIVALS
        self._pages.setCurrentIndex(int(shows_chart))
        self.require_button.setEnabled(not shows_chart)
        if shows_chart:
            self.chart.show_plan(shown)

    def _prefer_cheapest_for_deliveries(self, scenario: Scenario) -> None:
        """Make the next solve show its cheapest plan, where no other day is to be differed from."""
        document = self.controller.document
        is_one_day = scenario.settings.get("periods", "").strip() == "1"
        is_alone = not scenario.tables.get("history") and scenario.near is None
        if is_one_day and is_alone and (document.result is None or document.out_of_date):
            document.choose_end("cost")

    def show_selection(self, key: Key | None) -> None:
        self.chart.select_key(key)

    def colours(self, shown: Shown) -> dict[str, str]:
        """Colour the routes.

        Where all periods show and there are more routes than colours, each period has one.
        """
        colours = super().colours(shown)
        series = shown.theme.series
        if self.choice.currentText() != _ALL or len(colours) <= len(series):
            return colours
        routes = shown.sheets["routes"].records()
        return {row["route"]: series[(row["period"] - 1) % len(series)] for row in routes}

    def layers(self, shown: Shown) -> list[Layer]:
        theme = shown.theme
        choice = self.choice.currentText()
        required = [
            Feature(line, theme.faint, f"To be served: {row['street'] or row['link']}")
            for row, line in located_records(shown.overview.get("required"))
        ]
        of_route = partial(owned_feature, "route", self.colours(shown))
        routes = [
            of_route(row, line, f"{row['route']}\n{counted(row['stops'], 'stop')}")
            for row, line in located_records(shown.sheets.get("routes"))
            if choice == _ALL or self.choice.currentData() == row["period"]
        ]
        drawn = {each.key for each in routes}
        stops = [
            of_route(row, lonlat, f"{row['site']} {row['name']}", Key("sites", row["site"]))
            for row, lonlat in located_records(shown.sheets.get("visits"))
            if row["site"] and Key("routes", row["route"]) in drawn
        ]
        return [
            snap_layer(shown),
            Layer("Street to serve", "line", 8, required),
            *(_use_layers(shown) if choice == _USE else ()),
            Layer("Route", "route", 2.5, routes, theme.faint),
            Layer("Site", "dot", 5, place_features(shown, "sites", theme.ink)),
            Layer("", "dot", 3, stops),
            Layer("Depot", "star", 10, place_features(shown, "depot", theme.ink)),
        ]

    def timeline(self, shown: Shown) -> Timeline:
        if not shown.sheets:
            return Timeline([])
        colours = self.colours(shown)
        spans = defaultdict(list)
        routes = shown.sheets["routes"].records()
        theme = shown.theme
        leaves_s = {}
        for row in sorted(routes, key=lambda row: row["vehicle"]):
            start_s = leaves_s[row["route"]] = row["leaves_s"]
            spans[row["route"]].append(
                Span(start_s, start_s + row["duration_s"], theme.faint, 0.3, "Driving")
            )
        for row in shown.sheets["visits"].records():
            own = spans[row["route"]]
            end_s = leaves_s[row["route"]] + row["done_s"]
            start_s = row["at_s"]
            tip = f"{row['time']} {row['site']} {row['name']}"
            if row["wait_s"]:
                wait = f"Waiting {shown.notation.text(row['wait_s'], 's')}"
                own.append(Span(start_s - row["wait_s"], start_s, theme.road, 0.5, wait))
            if row["site"] or row["link"]:
                own.append(Span(start_s, end_s, colours[row["route"]], 0.75, " ".join(tip.split())))
        lanes = [Lane(Key("routes", route), own) for route, own in spans.items()]
        waits = any(route["waiting_s"] for route in routes)
        return Timeline(
            lanes, clock_text, "Each mark is a stop." + " Pale bars are waiting." * waits
        )

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        routes = shown.sheets["routes"].records()
        passes = shown.sheets["use"].column("passes")
        durations = sorted(route["duration_s"] or 0 for route in routes)
        distance = shown.notation.text(sum(each["length_km"] or 0 for each in routes), "km")
        is_cost_in_metres = shown.plan is not None and shown.plan.get("cost_unit") == "m"
        waiting_s = sum(route.get("waiting_s") or 0 for route in routes)
        once = f"{passes.count(1) / (len(passes) or 1):.0%}"
        is_patrol = any(route["period"] > 1 for route in routes)
        return [
            *([] if is_cost_in_metres else [("Distance", distance)]),
            ("Routes", str(len(routes))),
            ("Shortest route", shown.notation.text(durations[0], "s")),
            ("Longest route", shown.notation.text(durations[-1], "s")),
            *([("Waiting in all", shown.notation.text(waiting_s, "s"))] if waiting_s else ()),
            *([("Streets driven only once", once)] if is_patrol else ()),
            *_predictability(shown, self.chart.fontMetrics()),
        ]

    def commands(self) -> list[Command]:
        return [
            Command("Use this plan as the history", self._take_as_history),
            Command("Show the secret seed", self._show_seed),
        ]

    def _show_seed(self) -> None:
        if result := self.controller.document.result:
            self.controller.reported.emit(
                f"The seed of these plans is {result.seed}. Keep it secret."
            )

    def routes(self) -> dict[str, str]:
        """Return the routes of the period that the map shows."""
        rows = self.controller.sheets["routes"].records()
        own = [row for row in rows if self.choice.currentData() == row["period"]] or rows
        return {row["route"]: row["route"] for row in own}

    def route_at(self, key: Key | None) -> str | None:
        routes = self.routes()
        for row in self.controller.sheets["visits"].records():
            if row["route"] in routes and key in (
                Key("routes", row["route"]),
                Key("sites", row["site"]),
            ):
                return row["route"]
        return None

    def commands_for(self, key: Key) -> list[Command]:
        if (name := self.route_at(key)) is None:
            return []
        periods = enumerate((self.controller.plan or {})["periods"], start=1)
        routes = [(period, steps) for period, own in periods for steps in own if steps]
        period, steps = routes[self.controller.sheets["routes"].column("route").index(name)]
        label = route_label(period, steps)
        scenario = self.controller.document.scenario
        is_locked = label in edits.table_of(scenario, "locks").column("route")
        rows = [] if is_locked else route_lock_rows(period, steps)
        changed = edits.replace_rows(scenario, "locks", "route", [label], rows)
        return [
            Command(
                f"{'Unlock' if is_locked else 'Lock'} {name.replace('Period', 'period')}",
                partial(self.controller.edit, changed),
            )
        ]

    def link_commands(self, link_id: str, street: str) -> list[Command]:
        required = edits.table_of(self.controller.document.scenario, "streets").column("link")
        return [
            Command(
                f"{'Release' if name in required else 'Require'} {what}",
                partial(self._toggle, name),
            )
            for name, what in ((link_id, "this link"), (street, f"all of {street}"))
            if name
        ]

    def _click(self, point: QPoint) -> None:
        link = self._map.link_at(point)
        backdrop = self._map.backdrop
        if self.require_button.isChecked() and link is not None and backdrop is not None:
            self._map.hold_still()
            self._toggle(backdrop.network.link_id[link])

    def _toggle(self, name: str) -> None:
        self.controller.edit(edits.toggle_link(self.controller.document.scenario, "streets", name))

    def _take_as_history(self) -> None:
        document = self.controller.document
        plan = self.controller.plan

        def described(sheets: Mapping[str, Sheet]) -> None:
            if document is self.controller.document:
                steps = sheets["steps"]
                self._ask_about_history(
                    {each.name: steps.column(each.name) for each in steps.headings}
                )

        if plan is not None:
            self.controller.worker.describe(document.solved, plan, described)

    def _ask_about_history(self, steps: Mapping[str, list[Cell]]) -> None:
        new = Table.of(steps)
        old = self.controller.document.scenario.tables.get("history")
        if not old:
            self._set_history(new)
            return
        box = self.history_question = QMessageBox(self.chart.window())
        box.setWindowTitle("Planfront")
        box.setText(f"The history has {counted(len(old), 'row')} already.")
        add = box.addButton("Add this plan to them", QMessageBox.ButtonRole.AcceptRole)
        add.clicked.connect(lambda: self._set_history(old.with_rows(new.cells)))
        other = box.addButton("Replace them", QMessageBox.ButtonRole.DestructiveRole)
        other.clicked.connect(lambda: self._set_history(new))
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.setDefaultButton(add)
        box.open()

    def _set_history(self, history: Table) -> None:
        # A new week must not stay near the plan of the last one.
        scenario = replace(self.controller.document.scenario, near=None)
        self.controller.edit(scenario.with_table("history", history))
        self.controller.reported.emit("Now solve the next days, for routes that differ from these.")


def _predictability(shown: Shown, metrics: QFontMetrics) -> list[tuple[str, str]]:
    rows = shown.sheets["arrivals"].records() if "arrivals" in shown.sheets else []
    rows = [row for row in rows if row["gap_s"] is not None]
    if not rows:
        return []
    name = f"{rows[0]['site']} {rows[0]['name']}".strip()
    return [
        ("Visits apart by", f"{min(row['gap_s'] for row in rows) // 60} min or more"),
        (
            "Most predictable",
            metrics.elidedText(name, Qt.TextElideMode.ElideRight, _WIDEST_NAME),
        ),
    ]


def _use_layers(shown: Shown) -> list[Layer]:
    classes: list[list[Feature]] = [[] for _ in _PASSES]
    for row, line in located_records(shown.sheets.get("use")):
        rank = min(row["passes"], len(_PASSES)) - 1
        tip = f"{row['street'] or row['link']}: {counted(row['passes'], 'pass', 'passes')}"
        classes[rank].append(Feature(line, shown.theme.heat[rank], tip))
    return [Layer(_PASSES[rank], "line", 3 + 0.6 * rank, own) for rank, own in enumerate(classes)]


VIEW = PatrolView
