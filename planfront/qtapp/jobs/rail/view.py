"""The rail job: the fleet's load, each train's speeds, and the trains on the map at any time."""

import math
from collections import defaultdict
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from types import MappingProxyType

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLabel, QSlider, QTabWidget, QWidget

from planfront.engine.jobs.rail.output.decision import NOT_OWN_PRICES, bills
from planfront.engine.jobs.rail.trains import KMH_PER_MPH
from planfront.engine.model.arrays import Floats
from planfront.engine.model.plans import Result
from planfront.engine.model.scenario import Scenario
from planfront.engine.report.notation import Scale
from planfront.engine.report.sheets import Sheet
from planfront.engine.time.clock import clock_text
from planfront.qtapp.jobs.rail.charts import LoadCharts, SpeedCharts, TimeDistanceChart, Units
from planfront.qtapp.jobs.view import (
    Axis,
    Command,
    JobView,
    Lane,
    Shown,
    Span,
    Timeline,
    located_records,
)
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.map.widget import MapWidget
from planfront.qtapp.state import edits
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.theme import above, current_theme, make

_TIME, _KM, _SPEED, _LIMIT, _GRADIENT, _LON, _LAT, _POST = range(8)

_THICKNESS = {"accelerate": 0.75, "hold": 0.5, "coast": 0.15, "brake": 0.15, "stop": 0.0}


class RailView(JobView):
    tab_titles = MappingProxyType({"trains": "Runs"})
    compared = ("trains", "train", ("arrives", "top_kmh", "energy_kwh"))

    def axes(self, scenario: Scenario) -> list[Axis]:
        return [
            Axis("Peak (MW)", lambda points: points[:, 0] / 1000),
            Axis("Energy (MWh)", lambda points: points[:, 1] / 1000),
        ]

    def centre(self, map_widget: MapWidget) -> QWidget:
        self._profile: Sheet | None = None
        self._runs: dict[str, Floats] = {}
        self._drawn: object = None
        self.load = LoadCharts()
        self.speeds = SpeedCharts()
        self.train = QComboBox(minimumContentsLength=14)
        self.diagram = TimeDistanceChart()
        self.track = QComboBox(minimumContentsLength=14)
        self.track.activated.connect(lambda: self._show_diagram(""))
        self.slider = make(QSlider, Qt.Orientation.Horizontal, accessibleName="Time")
        self._clock = QLabel()
        self.slider.setMinimumWidth(420)
        self.slider.setSingleStep(60)
        self.slider.setPageStep(900)
        self.slider.valueChanged.connect(lambda: self.controller.view_changed.emit())
        self.train.textActivated.connect(
            lambda key: self.controller.selection.select(Key("trains", key))
        )
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.load, "Load")
        self.tabs.addTab(
            above(
                self.speeds, QLabel("Train"), self.train, None, QLabel("Dashed: the speed limit")
            ),
            "Speeds",
        )
        self.tabs.addTab(
            above(
                self.diagram,
                QLabel("Track"),
                self.track,
                None,
                QLabel("Drag to pan, and scroll to zoom"),
            ),
            "Time and distance",
        )
        self.tabs.addTab(above(map_widget, self._clock, self.slider, None), "Map")
        return self.tabs

    def show_centre(self, shown: Shown) -> None:
        if (profile := shown.sheets.get("profile")) is not self._profile:
            self._profile = profile
            by_train = groupby(profile.rows if profile else (), lambda row: str(row[0]))
            self._runs = {
                key: np.array([row[1 : _POST + 2] for row in rows], dtype=float)
                for key, rows in by_train
            }
            times = [each[[0, -1], _TIME] for each in self._runs.values()] or [np.zeros(2)]
            is_first = self.slider.minimum() == 0 and self.slider.value() == 0
            self.slider.blockSignals(True)
            self.slider.setRange(int(np.min(times)), math.ceil(np.max(times)))
            self.slider.setValue(int(np.mean(times)) if is_first else self.slider.value())
            self.slider.blockSignals(False)
            current = self.train.currentText()
            self.train.clear()
            self.train.addItems(list(self._runs))
            self.train.setCurrentText(current)
        self._clock.setText(f"At {clock_text(self.slider.value())}")
        self.show_selection(self.controller.selection.key)

    def show_selection(self, key: Key | None) -> None:
        theme = current_theme()
        chosen = key.id if key and key.id in self._runs else ""
        if self._drawn == (drawn := (id(self._profile), theme, chosen, self._units())):
            return
        self._drawn = drawn
        colours = theme.colours_for(list(self._runs))
        self.train.setCurrentText(chosen)
        run = self._runs.get(train := self.train.currentText())
        self.speeds.show_train(
            None if run is None else run[:, [_TIME, _POST, _SPEED, _LIMIT, _GRADIENT]],
            colours.get(train, theme.accent),
            theme,
            self._units(),
        )
        self._show_diagram(chosen)
        self.load.show_load(
            self.controller.sheets if self._runs else {},
            colours,
            chosen,
            self._setting("historic_peak_kw"),
            theme,
        )

    def _show_diagram(self, chosen: str) -> None:
        """Draw the runs on the chosen train's track, or else on the one that is picked."""
        sheets = self.controller.sheets
        theme = current_theme()
        rows = sheets["trains"].records() if self._runs else []
        track_of = {row["train"]: row["track"] for row in rows}
        current = track_of.get(chosen, self.track.currentText())
        self.track.clear()
        driven_km = defaultdict[str, float](float)
        for key in track_of.keys() & self._runs.keys():
            driven_km[track_of[key]] += float(np.ptp(self._runs[key][:, _KM]))
        self.track.addItems(sorted(driven_km, key=lambda name: (-round(driven_km[name]), name)))
        self.track.setCurrentText(current)
        runs = {
            key: run[:, [_TIME, _POST]]
            for key, run in self._runs.items()
            if track_of.get(key) == self.track.currentText()
        }
        stops = {
            row["post_km"]: row["place"]
            for row in (sheets["advice"].records() if runs else ())
            if row["train"] in runs and row["action"] == "stop" and row["place"]
        }
        self.diagram.show_runs(
            runs, stops, theme.colours_for(list(self._runs)), chosen, theme, self._units()
        )

    def _units(self) -> Units:
        document = self.controller.document
        in_mph = document.solved.settings.get("speed_unit", "").strip().casefold() == "mph"
        speed = Scale("mph", KMH_PER_MPH) if in_mph else Scale("km/h")
        return Units(document.notation.axis("km", 1000), speed)

    def layers(self, shown: Shown) -> list[Layer]:
        colours = shown.theme.colours_for(list(self._runs))
        now_s = self.slider.value()
        trains = []
        for key, run in self._runs.items():
            state = [float(np.interp(now_s, run[:, _TIME], each)) for each in run.T]
            if run[0, _TIME] <= now_s <= run[-1, _TIME] and math.isfinite(state[_LON]):
                speed = self._units().speed
                post = shown.notation.text(state[_POST], "km")
                tip = f"{key}: {state[_SPEED] / speed.size:.0f} {speed.unit} at {post}"
                trains.append(
                    Feature(np.array([state[_LON:_POST]]), colours[key], tip, Key("trains", key))
                )
        tracks = located_records(shown.overview.get("tracks"))
        lines = [Feature(line, shown.theme.faint, row["track"]) for row, line in tracks]
        ends = [
            Feature(line[[at]], shown.theme.faint, row["track"])
            for row, line in tracks
            for at in (0, -1)
        ]
        return [
            Layer("Track", "line", 2.5, lines),
            Layer("", "ring", 4, ends),
            Layer("Train", "square", 7, trains, shown.theme.accent),
        ]

    def timeline(self, shown: Shown) -> Timeline:
        colours = shown.theme.colours_for(list(self._runs))
        starts = defaultdict(list)
        for row in shown.sheets["advice"].records() if shown.sheets else ():
            if row["action"] in _THICKNESS:
                starts[row["train"]].append((row["time_s"], row["action"], row["advice"]))
        lanes = [
            Lane(
                Key("trains", key),
                [
                    Span(
                        start_s,
                        end_s,
                        colours.get(key, "gray"),
                        _THICKNESS[action],
                        words,
                    )
                    for (start_s, action, words), (end_s, *_) in pairwise(own)
                ],
            )
            for key, own in starts.items()
        ]
        return Timeline(lanes, clock_text, "Thick: holding a speed. Thin: coasting.")

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        return bills(shown.plan or {}, shown.result, shown.notation)

    def remark(self, result: Result) -> str:
        if result.figures and not result.figures["advice_needed"]:
            return (
                "No advice needed: even flat out, the fleet stays under the peak so far. "
                "These plans only save energy."
            )
        told = [plan["advice"]["cost"] for plan in result.plans]
        best = f" As drivers are told, plan {np.argmin(told) + 1} is cheapest." if told[1:] else ""
        today = f" Today is every train driving {result.today['driving']}." if result.today else ""
        prices = "" if (result.figures or {}).get("own_prices", True) else f" {NOT_OWN_PRICES}"
        return f"{super().remark(result)}{today}{best}{prices}"

    def commands(self) -> list[Command]:
        return [Command("Re-plan from the time on the map", self._start_from_slider)]

    def _setting(self, name: str) -> float:
        with suppress(ValueError):
            return float(self.controller.document.solved.settings.get(name, 0))
        return 0.0

    def _start_from_slider(self) -> None:
        """Re-plan from the start of the slider's interval.

        Each train is put where the plan has it.
        """
        scenario = self.controller.document.scenario
        load = self.controller.sheets["load"].records()
        past = [row for row in load if row["until_s"] <= self.slider.value()]
        now_s = past[-1]["until_s"] if past else load[0]["from_s"]
        for key, run in self._runs.items():
            km, kmh = (np.interp(now_s, run[:, _TIME], run[:, column]) for column in (_KM, _SPEED))
            has_left = now_s > run[0, _TIME]
            values = (round(km * 1000), max(0, math.floor(kmh - 0.5))) if has_left else (None, None)
            scenario = edits.with_values(
                scenario, "trains", key, now_m=values[0], now_kmh=values[1]
            )
        now = f"{clock_text(now_s)}:{now_s % 60:02}"
        with suppress(ValueError):
            first = min(map(datetime.fromisoformat, scenario.tables["trains"].column("departure")))
            now = f"{first.date() + timedelta(seconds=now_s)}T{now}"
        peak_kw = max([self._setting("historic_peak_kw"), *(row["after_kw"] for row in past)])
        self.controller.edit(
            scenario.with_settings(now=now, drawn_kwh=None, historic_peak_kw=peak_kw)
        )
        self.controller.reported.emit(
            "Correct “Now at” and “Speed now” in the table of trains, and solve again."
        )


VIEW = RailView
