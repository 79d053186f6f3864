"""The monitor job on the map and the timeline."""

from functools import partial
from itertools import groupby
from types import MappingProxyType
from typing import Any

from PySide6.QtWidgets import QComboBox, QWidget

from planfront.engine.jobs.monitor.editing.lock_rows import camp_lock_rows, tour_lock_rows
from planfront.engine.jobs.monitor.job import is_weighted
from planfront.engine.model.faults import counted
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.graph.roads import Mode
from planfront.engine.report.sheets import Sheet
from planfront.engine.report.wording import with_unit
from planfront.engine.time.clock import DAY_S, clock_text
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
from planfront.qtapp.style.theme import above

_NEW = "+"
_NOBODY = ""
_ALL_DAYS = "All days"
_BY_DAY = ("tours", "visits", "missed")


class MonitorView(JobView):
    compared = ("visits", "camp", ("observer", "start"))
    transferable = "camps"
    mode = Mode.WALK
    tab_titles = MappingProxyType({"by_day": "By day", "by_camp": "By camp"})

    def centre(self, map_widget: MapWidget) -> QWidget:
        self.day = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.day.setAccessibleName("Day")
        self.day.activated.connect(lambda: self.controller.view_changed.emit())
        return above(map_widget, self.day, None)

    def show_centre(self, shown: Shown) -> None:
        sheets = (shown.sheets[name] for name in _BY_DAY if name in shown.sheets)
        dates = {str(day) for sheet in sheets for day in sheet.column("day") if day}
        days = [_ALL_DAYS, *sorted(dates, key=lambda day: day.split()[-1])]
        if dates and days != [self.day.itemText(at) for at in range(self.day.count())]:
            current = self.day.currentText()
            self.day.clear()
            self.day.addItems(days)
            self.day.setCurrentText(current)
        if len(dates) < 2 and shown.sheets:
            self.day.setCurrentIndex(0)
        self.day.setVisible(len(dates) > 1)

    def narrowed(self, sheet: Sheet) -> Sheet:
        if self.day.currentIndex() > 0 and sheet.name in _BY_DAY:
            return sheet.where("day", self.day.currentText())
        return sheet

    def axes(self, scenario: Scenario) -> list[Axis]:
        """List the axes, so that the chart opens on people covered against observers."""
        missed, staff, *rest = objective_axes(scenario)
        camps = scenario.tables.get("camps")
        people = (
            sum(
                float(text)
                for text in camps.column("people")
                if text.replace(".", "", 1).isdecimal()
            )
            if camps
            else 0
        )
        if is_weighted(scenario.settings) and scenario.count("observed"):
            return [staff, missed._replace(title="People missed, late camps counting more"), *rest]
        return [staff, Axis("People covered", lambda points: people - points[:, 0]), missed, *rest]

    def layers(self, shown: Shown) -> list[Layer]:
        theme = shown.theme
        of_observer = partial(owned_feature, "observer", self.colours(shown))
        tours, visits, missed = (
            located_records(sheet and self.narrowed(sheet))
            for sheet in map(shown.sheets.get, _BY_DAY)
        )
        planned = {
            Key("camps", row["camp"])
            for name in ("visits", "missed")
            for row, _ in located_records(shown.sheets.get(name))
        }
        return [
            snap_layer(shown),
            Layer(
                "Tour",
                "route",
                2.5,
                [of_observer(row, line, _tour_tip(row)) for row, line in tours],
                theme.faint,
            ),
            Layer(
                "Camp",
                "dot",
                4,
                [
                    camp
                    for camp in place_features(shown, "camps", theme.accent)
                    if camp.key not in planned
                ],
            ),
            Layer(
                "Missed camp",
                "ring",
                4,
                [
                    Feature(
                        lonlat,
                        theme.ink,
                        f"{row['camp']}: {row['people']:,} people\n{row['reason']}",
                        Key("camps", row["camp"]),
                    )
                    for row, lonlat in missed
                ],
            ),
            Layer(
                "Watched camp",
                "dot",
                5,
                [
                    of_observer(row, lonlat, _visit_tip(row), Key("camps", row["camp"]))
                    for row, lonlat in visits
                ],
                theme.faint,
            ),
            Layer("Station", "star", 10, place_features(shown, "stations", theme.ink)),
        ]

    def timeline(self, shown: Shown) -> Timeline:
        if not shown.sheets:
            return Timeline([])
        if not shown.sheets["tours"].rows:
            return Timeline([], caption="This plan sends nobody out.")
        lanes = []
        colours = self.colours(shown)
        faint = shown.theme.faint
        tours = shown.sheets["tours"]
        if not (visits := self.narrowed(shown.sheets["visits"]).records()):
            return Timeline([], caption="Nobody sets out on this day.")
        several_days = len(set(tours.column("day"))) > 1
        middle_s = min(row["start_s"] for row in visits) + DAY_S / 4
        shift_s = {tour["observer"]: tour["shift_s"] for tour in shown.sheets["tours"].records()}
        for observer, rows in groupby(visits, key=lambda row: row["observer"]):
            spans = []
            midnight_s = None
            for row in rows:
                # The days lie over each other, or a week would leave no room for any of them.
                if midnight_s is None:
                    midnight_s = (
                        round((row["start_s"] - middle_s) / DAY_S) * DAY_S if several_days else 0
                    )
                start_s = row["start_s"] - midnight_s
                there_s = start_s - row["wait_s"]
                spans += [
                    Span(
                        there_s - row["walk_s"],
                        there_s,
                        faint,
                        0.3,
                        f"Walks {with_unit(row['walk_s'], 's')} to {row['camp']}",
                    ),
                    Span(there_s, start_s, faint, 0.05, f"Waits {with_unit(row['wait_s'], 's')}"),
                    Span(
                        start_s, start_s + row["watch_s"], colours[observer], 0.75, _visit_tip(row)
                    ),
                ]
                if row["break_s"]:
                    end_s = spans[-1].end_s
                    tip = f"Break of {with_unit(row['break_s'], 's')}"
                    spans.append(Span(end_s, end_s + row["break_s"], colours[observer], 0.15, tip))
            spans.append(
                Span(
                    spans[-1].end_s, spans[0].start_s + shift_s[observer], faint, 0.3, "Walks back"
                )
            )
            lanes.append(Lane(Key("observers", observer), spans))
        return Timeline(
            lanes,
            clock_text,
            "Grey: walking. Thin: waiting. Coloured: watching, or if thin a break.",
        )

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        tours = shown.sheets["tours"].records()
        missed = shown.sheets["missed"].rows
        watched = sum(tour["camps"] for tour in tours)
        facts = [("Camps watched", f"{watched} of {watched + len(missed)}")]
        for name, column, per_unit, unit in (
            ("Camps each", "camps", 1, ""),
            ("Shifts", "shift_s", 3600, " h"),
            ("Walking each", "walk_s", 60, " min"),
        ):
            if values := sorted(tour[column] / per_unit for tour in tours):
                ends = dict.fromkeys(
                    f"{value:.{int(unit == ' h')}f}" for value in (values[0], values[-1])
                )
                facts.append((name, " to ".join(ends) + unit))
        return facts

    def routes(self) -> dict[str, str]:
        return {key: key for key in self._tours()} | {_NEW: "A further observer", _NOBODY: "Nobody"}

    def route_at(self, key: Key | None) -> str | None:
        """Give the tour that a camp is dropped on.

        A station stands for a further observer, and empty ground for none.
        """
        if key is not None and key.table == "stations":
            return _NEW
        own = (
            name
            for name, camps in self._tours().items()
            if key in (Key("observers", name), *(Key("camps", camp) for camp in camps))
        )
        return next(own, _NOBODY)

    def can_transfer(self, item: str) -> bool:
        return item in self.controller.document.solved.tables["camps"].column("id")

    def locked(self) -> set[Key]:
        return {Key("camps", key) for key in self._locks()}

    def commands_for(self, key: Key) -> list[Command]:
        locks = self._locks()
        camps = self._tours().get(self.route_at(key) or "", [])
        commands = []
        if label := locks.get(key.id if key.table == "camps" else "".join(camps[:1])):
            own = [camp for camp, tour in locks.items() if tour == label]
            return [Command("Unlock this tour", partial(self._lock, own, []))]
        if key.table == "camps":
            text, rows = (
                ("Unlock this camp", [])
                if key.id in locks
                else ("Always watch this camp", camp_lock_rows(key.id))
            )
            commands.append(Command(text, partial(self._lock, [key.id], rows)))
        if camps:
            is_named = bool(self.controller.document.scenario.tables.get("observers"))
            (tour,) = (
                self.controller.sheets["tours"].where("observer", self.route_at(key)).records()
            )
            rows = tour_lock_rows(camps, tour["person"] if is_named else "")
            commands.append(Command("Lock the whole tour", partial(self._lock, camps, rows)))
        return commands

    def _tours(self) -> dict[str, list[str]]:
        rows = self.controller.sheets["visits"].records() if self.controller.sheets else []
        by_observer = groupby(rows, lambda row: row["observer"])
        return {name: [row["camp"] for row in own] for name, own in by_observer}

    def _locks(self) -> dict[str, str]:
        table = edits.table_of(self.controller.document.scenario, "locks")
        return dict(zip(table.column("camp"), table.column("tour"), strict=True))

    def _lock(self, old: list[str], rows: list[dict[str, str]]) -> None:
        self.controller.edit(
            edits.replace_rows(self.controller.document.scenario, "locks", "camp", old, rows)
        )


def _tour_tip(row: dict[str, Any]) -> str:
    return f"{row['observer']}\n{counted(row['camps'], 'camp')}, {row['leave']} to {row['back']}"


def _visit_tip(row: dict[str, Any]) -> str:
    watch = f"{row['observer']} watches from {row['start']} to {row['end']}"
    return f"{row['camp']}: {row['people']:,} people\n{watch}"


VIEW = MonitorView
