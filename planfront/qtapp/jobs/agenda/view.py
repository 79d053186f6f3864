"""The agenda job: a calendar beside the map, with locks and re-planning."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import (
    QFrame,
    QInputDialog,
    QMenu,
    QPushButton,
    QScrollArea,
    QSplitter,
    QWidget,
)

from planfront.engine.jobs.agenda.editing.lock_rows import as_setting, visit_lock_rows
from planfront.engine.model.editing.changes import without_comparisons
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.graph.roads import Mode
from planfront.engine.time.weekdays import short_name
from planfront.qtapp.jobs.agenda.calendar import Calendar, Day, Entry
from planfront.qtapp.jobs.view import (
    Axis,
    JobView,
    Shown,
    located_records,
    owned_feature,
    place_features,
)
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.map.widget import MapWidget
from planfront.qtapp.state import edits
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.theme import above, make

Row = dict[str, Any]


class AgendaView(JobView):
    compared = ("visits", "task_id", ("day", "start", "place"))
    has_timeline = False
    mode = Mode.WALK

    def axes(self, scenario: Scenario) -> list[Axis]:
        return [
            Axis("Free time (h)", lambda points: points[:, 1] / 3600),
            Axis("Value", lambda points: points[:, 0]),
        ]

    def centre(self, map_widget: MapWidget) -> QWidget:
        self._visits: list[Row] = []
        self.calendar = Calendar()
        self.lock_button = make(
            QPushButton, "Lock and re-plan", toolTip="Keep the chosen visit as it is"
        )
        self.now_button = make(QPushButton, "Re-plan from…", toolTip="Keep what has begun by then")
        scroll = make(QScrollArea, widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        scroll.setWidget(self.calendar)
        both = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False)
        both.addWidget(scroll)
        both.addWidget(map_widget)
        both.setSizes([460, 320])
        self.calendar.chosen.connect(self.controller.selection.select)
        self.calendar.menu_requested.connect(self._show_menu)
        self.calendar.shifted.connect(self._shift)
        self.lock_button.clicked.connect(self._toggle_lock)
        self.now_button.clicked.connect(self._ask_now)
        return above(both, self.lock_button, self.now_button, None)

    def show_centre(self, shown: Shown) -> None:
        self._visits = shown.sheets["visits"].records() if shown.sheets else []
        entries = [
            Entry(
                Key("tasks", row["task_id"]),
                row["task"],
                _tip(row),
                datetime.fromisoformat(row["starts_at"]),
                datetime.fromisoformat(row["ends_at"]),
                travel_s=row["travel_s"] or 0,
                kind=row["kind"],
            )
            for row in self._visits
        ]
        self.calendar.show_days(self._days(shown, entries) if shown.sheets else [], entries)
        self.now_button.setEnabled(bool(shown.sheets))
        self.show_selection(self.controller.selection.key)

    def show_selection(self, key: Key | None) -> None:
        self.calendar.select_key(key)
        row = self._chosen()
        self.lock_button.setEnabled(row is not None)
        self.lock_button.setText(
            "Unlock and re-plan" if row and row["kind"] == "locked" else "Lock and re-plan"
        )

    def layers(self, shown: Shown) -> list[Layer]:
        theme = shown.theme
        home = Key("places", shown.scenario.settings.get("home", ""))
        of_day = partial(
            owned_feature, "day", {day.key.id: day.colour for day in self.calendar.days}
        )
        places = place_features(shown, "places", theme.faint)
        ways = [
            of_day(row, line, row["day"]) for row, line in located_records(shown.sheets.get("days"))
        ]
        visits = [
            of_day(row, lonlat, _tip(row), Key("tasks", row["task_id"]))
            for row, lonlat in located_records(shown.sheets.get("visits"))
            if row["kind"] not in ("home", "lunch")
        ]
        planned = {feature.key for feature in visits}
        waiting = [
            own for own in place_features(shown, "tasks", theme.ink) if own.key not in planned
        ]
        stars = [own._replace(colour=theme.ink) for own in places if own.key == home] or [
            Feature(lonlat, theme.ink, row["id"])
            for row, lonlat in located_records(shown.overview.get("home"))
        ]
        return [
            Layer("Place", "ring", 2.5, [each for each in places if each.key != home]),
            Layer("Task left out" if shown.sheets else "Task", "ring", 4, waiting),
            Layer("", "route", 2.5, ways),
            Layer("Visit", "dot", 8, visits, theme.accent),
            Layer("Home", "star", 11, stars),
        ]

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        days = shown.sheets["days"].records()
        left_out = len(shown.sheets["omitted"].rows)
        done = sum(day["visits"] for day in days)
        return [
            ("Tasks done", f"{done} of {done + left_out}"),
            ("Time on tasks", shown.notation.text(sum(day["tasks_s"] for day in days), "s")),
            ("Travel", shown.notation.text(sum(day["travel_s"] or 0 for day in days), "s")),
            ("Waiting", shown.notation.text(sum(day["waiting_s"] or 0 for day in days), "s")),
        ]

    def locked(self) -> set[Key]:
        locks = edits.table_of(self.controller.document.scenario, "locks")
        return {Key("tasks", key) for key in locks.column("task")}

    def replan_from(self, now: str) -> None:
        """Re-plan from this moment, counting what has begun by then as done."""
        scenario = self.controller.document.scenario.with_settings(now=now)
        start = self._moment(now)
        begun = (
            row
            for row in self._visits
            if start and row["kind"] == "task" and row["starts_at"] < start.isoformat()
        )
        self._replan(self._with_locks(scenario, begun))

    def _days(self, shown: Shown, entries: list[Entry]) -> list[Day]:
        """Every day from the start to the end, with or without visits."""
        settings = self.controller.document.solved.settings
        series = shown.theme.series
        ends = [
            moment for name in ("start", "end") if (moment := self._moment(settings.get(name, "")))
        ]
        dates = [
            moment.date()
            for moment in (
                *ends,
                *(each.start for each in entries),
                *(each.end for each in entries),
            )
        ]
        first = min(dates, default=datetime.min.date())
        names = {row["starts_at"][:10]: row["day"] for row in self._visits}
        days_off = shown.sheets["days_off"].records() if "days_off" in shown.sheets else []
        off_for = {row["date"]: row["name"] for row in days_off}
        is_dated = "-" in settings.get("start", "")
        return [
            Day(
                day,
                f"{short_name(day)} {day.day}" if is_dated else f"Day {count + 1}",
                Key("days", names.get(str(day), "")),
                series[count % len(series)],
                off_for.get(str(day), ""),
            )
            for count in range((max(dates, default=first) - first).days + 1)
            for day in [first + timedelta(days=count)]
        ]

    def _moment(self, text: str) -> datetime | None:
        """Read a time. One with no date is on the day of the first visit."""
        day = self._visits[0]["starts_at"][:10] if self._visits else ""
        for each in (text, f"{day}T{text.zfill(5)}"):
            with suppress(ValueError):
                return datetime.fromisoformat(each).replace(tzinfo=None)
        return None

    def _chosen(self) -> Row | None:
        own = (row for row in self._visits if row["kind"] in ("task", "locked"))
        return next(
            (row for row in own if Key("tasks", row["task_id"]) == self.controller.selection.key),
            None,
        )

    def _shift(self, key: Key, seconds: int) -> None:
        plan = self.controller.plan or {}
        visits = [
            {**each, "start_s": each["start_s"] + seconds * (each["task"] == key.id)}
            for each in plan["visits"]
        ]
        start = {"start": plan["start"]} if "start" in plan else {}
        self.controller.planning.adjust(
            {"visits": sorted(visits, key=lambda each: each["start_s"]), **start}
        )

    def _show_menu(self, at: QPoint) -> None:
        if (row := self._chosen()) is not None:
            menu = QMenu(self.calendar)
            menu.addAction(self.lock_button.text(), self._toggle_lock)
            menu.addAction(
                "Re-plan from its end", partial(self.replan_from, self._as_setting(row["ends_at"]))
            )
            menu.popup(at)

    def _as_setting(self, moment: str) -> str:
        return as_setting(moment, self.controller.document.scenario.settings)

    def _toggle_lock(self) -> None:
        scenario = self.controller.document.scenario
        row = self._chosen()
        if row is not None:
            locks = edits.table_of(scenario, "locks")
            own = [at for at, key in enumerate(locks.column("task")) if key == row["task_id"]]
            self._replan(
                scenario.with_table("locks", locks.without_rows(own))
                if own
                else self._with_locks(scenario, [row])
            )

    def _with_locks(self, scenario: Scenario, visits: Iterable[Row]) -> Scenario:
        locks = edits.table_of(scenario, "locks")
        for row in visit_lock_rows(visits, scenario.settings):
            if row["task"] not in locks.column("task"):
                locks = locks.with_row(row)
        return scenario.with_table("locks", locks)

    def _ask_now(self) -> None:
        present = self._as_setting(datetime.now().isoformat(timespec="minutes"))
        prompt = "Visits that begin before this time count as done:"
        now, accepted = QInputDialog.getText(self.calendar, "Re-plan", prompt, text=present)
        if accepted:
            self.replan_from(now.strip())

    def _replan(self, scenario: Scenario) -> None:
        """Solve again, leaving the other visits where the planner sees them as far as possible."""
        shown = self.controller.plan
        self.controller.edit(replace(scenario, near=shown and without_comparisons(shown)))
        self.controller.solve_requested.emit()


def _tip(row: Row) -> str:
    leave = f"\nLeave at {row['leave']}" if row["leave"] else ""
    return f"{row['task']}, {row['start']} to {row['end']}\n{row['place']}{leave}"


VIEW = AgendaView
