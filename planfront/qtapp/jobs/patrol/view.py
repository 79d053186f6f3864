"""The patrol job on the map: routes by period, or how often each street is used."""

from collections import defaultdict
from functools import partial

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QComboBox, QLabel, QPushButton, QWidget

from planfront.engine.model.faults import counted
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.wording import with_unit
from planfront.engine.patrol.lock_rows import route_label, route_lock_rows
from planfront.qtapp.jobs.view import (
    Axis,
    Command,
    JobView,
    Lane,
    Shown,
    Span,
    Timeline,
    located_records,
    owned_feature,
    place_features,
    snap_layer,
)
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.map.widget import MapWidget
from planfront.qtapp.state import edits
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.theme import above, make

_USE, _ALL = "How often streets are used", "All periods"
_PASSES = ("Once", "Twice", "3 times", "4 times", "5 times or more")


class PatrolView(JobView):
    compared = ("use", "link", ("street", "passes"))
    transferable = "sites"

    def axes(self, scenario: Scenario) -> list[Axis]:
        by_time = scenario.settings.get("cost", "").casefold() == "time"
        title, per_unit = ("Driving (min)", 60) if by_time else ("Driving (km)", 1000)
        return [
            Axis(title, lambda points: points[:, 0] / per_unit),
            Axis("Repeats", lambda points: points[:, 1]),
        ]

    def centre(self, map_widget: MapWidget) -> QWidget:
        self._map = map_widget
        self.choice = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.choice.activated.connect(lambda: self.controller.view_changed.emit())
        self.require_button = make(QPushButton, "Pick streets", checkable=True)
        self.require_button.setToolTip("Then click a street to require it, and again to release it")
        map_widget.clicked.connect(self._click)
        return above(map_widget, QLabel("Show"), self.choice, None, self.require_button)

    def show_centre(self, shown: Shown) -> None:
        periods = dict.fromkeys(shown.sheets["routes"].column("period")) if shown.sheets else {}
        texts = [*(f"Period {period}" for period in periods), _ALL, _USE]
        if len(texts) != self.choice.count():
            current = self.choice.currentText() if self.choice.isEnabled() else ""
            self.choice.clear()
            self.choice.addItems(texts)
            self.choice.setCurrentText(current)
        self.choice.setEnabled(bool(periods))

    def layers(self, shown: Shown) -> list[Layer]:
        theme, choice = shown.theme, self.choice.currentText()
        required = [
            Feature(line, theme.faint, f"To be served: {row['street'] or row['link']}")
            for row, line in located_records(shown.overview.get("required"))
        ]
        of_route = partial(owned_feature, "route", _colours(shown, by_period=choice == _ALL))
        routes = [
            of_route(row, line, f"{row['route']}\n{counted(row['stops'], 'stop')}")
            for row, line in located_records(shown.sheets.get("routes"))
            if choice in (_ALL, f"Period {row['period']}")
        ]
        return [
            snap_layer(shown),
            Layer("Street to serve", "line", 8, required),
            *(_use_layers(shown) if choice == _USE else ()),
            Layer("Route", "route", 2.5, routes, theme.faint),
            Layer("Site", "dot", 5, place_features(shown, "sites", theme.ink)),
            Layer("Depot", "star", 10, place_features(shown, "depot", theme.ink)),
        ]

    def timeline(self, shown: Shown) -> Timeline:
        if not shown.sheets:
            return Timeline([])
        colours, spans = _colours(shown, by_period=False), defaultdict(list)
        for row in shown.sheets["routes"].records():
            spans[row["route"]].append(
                Span(0, row["duration_s"], shown.theme.faint, 0.3, "Driving")
            )
        for row in shown.sheets["visits"].records():
            tip = f"{row['site']} {row['name']}".strip()
            spans[row["route"]].append(
                Span(row["done_s"], row["done_s"], colours[row["route"]], 0.75, tip)
            )
        lanes = [Lane(Key("routes", route), own) for route, own in spans.items()]
        return Timeline(lanes, lambda seconds: f"{seconds / 60:.0f} min", "Each mark is a stop.")

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        routes, passes = shown.sheets["routes"].records(), shown.sheets["use"].column("passes")
        durations = sorted(route["duration_s"] or 0 for route in routes)
        return [
            ("Driving", f"{sum(route['length_km'] or 0 for route in routes):,.1f} km"),
            ("Routes", str(len(routes))),
            ("Shortest route", with_unit(durations[0], "s")),
            ("Longest route", with_unit(durations[-1], "s")),
            ("Links driven only once", f"{passes.count(1) / (len(passes) or 1):.0%}"),
            *([("Seed", str(shown.result.seed))] if shown.result else ()),
        ]

    def commands(self) -> list[Command]:
        return [Command("Use this plan as the history", self._take_as_history)]

    def routes(self) -> dict[str, str]:
        """Those of the period on the map."""
        rows, choice = self.controller.sheets["routes"].records(), self.choice.currentText()
        own = [row for row in rows if choice == f"Period {row['period']}"] or rows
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
        label, scenario = route_label(period, steps), self.controller.document.scenario
        is_locked = label in edits.table_of(scenario, "locks").column("route")
        rows = [] if is_locked else route_lock_rows(period, steps)
        changed = edits.replace_rows(scenario, "locks", "route", [label], rows)
        return [
            Command(
                f"{'Unlock' if is_locked else 'Lock'} {name.lower()}",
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
        link, backdrop = self._map.link_at(point), self._map.backdrop
        if self.require_button.isChecked() and link is not None and backdrop is not None:
            self._map.hold_still()
            self._toggle(backdrop.network.link_id[link])

    def _toggle(self, name: str) -> None:
        self.controller.edit(edits.toggle_link(self.controller.document.scenario, "streets", name))

    def _take_as_history(self) -> None:
        steps = self.controller.sheets["steps"]
        history = Table.of({each.name: steps.column(each.name) for each in steps.headings})
        self.controller.edit(self.controller.document.scenario.with_table("history", history))
        self.controller.reported.emit("Solve again for routes that differ from these.")


def _colours(shown: Shown, by_period: bool) -> dict[str, str]:
    """One for each period, or one for each route within a period."""
    series, colours, within = shown.theme.series, {}, defaultdict[int, int](int)
    for row in shown.sheets["routes"].records() if shown.sheets else ():
        number = row["period"] - 1 if by_period else within[row["period"]]
        colours[row["route"]] = series[number % len(series)]
        within[row["period"]] += 1
    return colours


def _use_layers(shown: Shown) -> list[Layer]:
    classes: list[list[Feature]] = [[] for _ in _PASSES]
    for row, line in located_records(shown.sheets.get("use")):
        rank = min(row["passes"], len(_PASSES)) - 1
        tip = f"{row['street'] or row['link']}: {counted(row['passes'], 'pass', 'passes')}"
        classes[rank].append(Feature(line, shown.theme.heat[rank], tip))
    return [Layer(_PASSES[rank], "line", 3 + 0.6 * rank, own) for rank, own in enumerate(classes)]


VIEW = PatrolView
