"""The shuttle job on the map and the timeline."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import islice
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QPushButton, QStackedWidget, QWidget

from planfront.engine.jobs.shuttle.dates.wording import dates_in, dates_text
from planfront.engine.jobs.shuttle.plan import Route, flow_title, line_title, trip_names
from planfront.engine.jobs.shuttle.tables import ALWAYS, NEVER
from planfront.engine.model.arrays import Floats
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.validation import ids_with_copies, read_records
from planfront.engine.model.values.units import MONEY
from planfront.engine.report.sheets import Sheet
from planfront.qtapp.jobs.shuttle import proposals, tips
from planfront.qtapp.jobs.shuttle.by_hand import rider_commands, spare_commands
from planfront.qtapp.jobs.shuttle.distributions import Distributions
from planfront.qtapp.jobs.shuttle.lanes import vehicle_lanes
from planfront.qtapp.jobs.shuttle.locking import lock_commands
from planfront.qtapp.jobs.shuttle.stop_layers import edited_stops, possible_stops, stops_with_use
from planfront.qtapp.jobs.view import (
    Command,
    JobView,
    Shown,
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
from planfront.qtapp.state.memo import remembered
from planfront.qtapp.style.theme import above, make

_FLOW = ("shift", "direction")
_MOST_TRIPS_IN_A_MENU = 2


class ShuttleView(JobView):
    compared = ("riders", "home", ("stop", "line"))
    transferable = "stops"
    tab_titles: Mapping[str, str] = {
        "costly": "Costly riders",
        "fleet": "By fleet size",
        "unserved": "Left out",
    }

    def centre(self, map_widget: MapWidget) -> QWidget:
        self.choice = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.choice.setAccessibleName("Shift and direction")
        self.day_box = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.day_box.setAccessibleName("Date")
        self.chart_button = make(QPushButton, "Walks and rides", checkable=True)
        self.stops_box = QCheckBox("Show unused stops")
        for signal in (
            self.day_box.activated,
            self.choice.activated,
            self.chart_button.toggled,
            self.stops_box.toggled,
        ):
            signal.connect(lambda: self.controller.view_changed.emit())
        self.chart = Distributions()
        self._pages = QStackedWidget()
        for page in (map_widget, self.chart):
            self._pages.addWidget(page)
        return above(
            self._pages, self.day_box, self.choice, None, self.stops_box, self.chart_button
        )

    def show_centre(self, shown: Shown) -> None:
        self._list_dates()
        trips = shown.sheets["trips"].records() if "trips" in shown.sheets else []
        flows = {
            flow_title(row["shift"], row["direction"], self._goes_to): {
                each: row[each] for each in _FLOW
            }
            for row in sorted(trips, key=lambda row: (row["shift"], row["direction"]))
        }
        if trips and [*flows] != [self.choice.itemText(at) for at in range(1, self.choice.count())]:
            current = self.choice.currentText()
            self.choice.clear()
            for text, flow in {"All shifts, both ways": None, **flows}.items():
                self.choice.addItem(text, flow)
            self.choice.setCurrentText(current)
        self.choice.setVisible(bool(trips))
        self.chart_button.setEnabled(bool(shown.sheets))
        shows_chart = bool(shown.sheets) and self.chart_button.isChecked()
        self.stops_box.setVisible(bool(shown.sheets) and not shows_chart)
        self._pages.setCurrentIndex(int(shows_chart))
        if shows_chart:
            self.chart.show_riders(self.narrowed(shown.sheets["riders"]))

    def _list_dates(self) -> None:
        texts = [dates_text([day]) for day in self._dates]
        if texts != [self.day_box.itemText(at) for at in range(self.day_box.count())]:
            current = self.day_box.currentText()
            self.day_box.clear()
            self.day_box.addItems(texts)
            self.day_box.setCurrentText(current)
        self.day_box.setVisible(bool(texts))

    @property
    def _dates(self) -> list[date]:
        return _dates_of(self.controller.sheets.get("routes"))

    @property
    def _day(self) -> date | None:
        """The date that is shown, in a plan for dates."""
        dates = self._dates
        chosen = (day for day in dates if dates_text([day]) == self.day_box.currentText())
        return next(chosen, dates[0] if dates else None)

    @property
    def _goes_to(self) -> str:
        routes = self.controller.sheets.get("routes")
        return str(routes.column("goes_to")[0]) if routes and routes.rows else "work"

    def _on_the_day(self, sheet: Sheet) -> Sheet:
        return _on_date(sheet, self._day)

    def _lets_through(self, row: Mapping[str, Any]) -> bool:
        flow = self.choice.currentData() or {}
        return all(row.get(name, value) == value for name, value in flow.items())

    def narrowed(self, sheet: Sheet) -> Sheet:
        sheet = self._on_the_day(sheet)
        for name, value in (self.choice.currentData() or {}).items():
            if any(heading.name == name for heading in sheet.headings):
                sheet = sheet.where(name, value)
        return _with_directions_in_words(sheet, self._goes_to)

    def layers(self, shown: Shown) -> list[Layer]:
        theme = shown.theme
        colours = self.colours(shown)

        def of_vehicle(
            row: dict[str, Any], lonlat: Floats, tip: str, key: Key | None = None
        ) -> Feature:
            """Make a feature that belongs to its vehicle, in the colour of its line."""
            feature = owned_feature("vehicle", colours, row, lonlat, tip, key)
            return feature._replace(
                colour=colours.get(line_title(row.get("line") or ""), feature.colour)
            )

        lines = "trips" if "trips" in shown.sheets else "routes"
        routes, calls, riders, walks = (
            located_records(sheet and self.narrowed(sheet))
            for sheet in map(shown.sheets.get, (lines, "timetable", "riders", "walks"))
        )
        served = [
            of_vehicle(row, lonlat, tips.call_tip(row), Key("stops", row["place"]))
            for row, lonlat in calls
            if row["kind"] == "stop"
        ]
        planned = {
            row["home"]: of_vehicle(row, lonlat, tips.rider_tip(row), Key("homes", row["home"]))
            for row, lonlat in riders
        }
        homes = [
            planned[home.key.id]._replace(lonlat=home.lonlat)
            if home.key and home.key.id in planned
            else home
            for home in place_features(shown, "homes", theme.faint if riders else theme.accent)
        ]
        vehicles = [
            parked._replace(colour=colours[parked.key.id], part_of=parked.key)
            if parked.key and parked.key.id in colours
            else parked
            for parked in place_features(shown, "vehicles", theme.faint if routes else theme.alert)
        ]
        ink = theme.faint if routes else ""
        return [
            snap_layer(shown),
            possible_stops(shown, self.stops_box.isChecked()),
            Layer(
                "Walk",
                "dashes",
                1.6,
                [
                    of_vehicle(row, line, f"{row['home']} walks {row['walk_m']} m")
                    for row, line in walks
                ],
                ink,
            ),
            Layer(
                "Route",
                "route",
                3,
                [of_vehicle(row, line, tips.route_tip(row)) for row, line in routes],
                ink,
            ),
            Layer("Home", "dot", 3.5, homes, ink),
            Layer("Stop", "square", 5.5, served, ink),
            *edited_stops(shown, self.controller.document.solved),
            Layer("Parking", "triangle", 7, vehicles, ink),
            Layer("Destination", "star", 10, place_features(shown, "destination", theme.ink)),
        ]

    def timeline(self, shown: Shown) -> Timeline:
        if not shown.sheets:
            return Timeline([])
        return vehicle_lanes(
            shown,
            self._on_the_day(shown.sheets["timetable"]),
            self.colours(shown),
            _fleet(shown.scenario),
            self._lets_through,
        )

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        routes = self._on_the_day(shown.sheets["routes"]).records()
        riders = self._on_the_day(shown.sheets["riders"]).records()
        rides = [route["ride_s"] for route in routes if route["ride_s"] is not None]
        walks = sum(rider["people"] for rider in riders)
        if not rides or not walks:
            return []
        walked_m = sum(rider["people"] * (rider["walk_m"] or 0) for rider in riders)
        people = Counter[tuple[str, str, str]]()
        for rider in riders:
            people[rider["home"], rider.get("shift", ""), rider.get("direction", "")] += rider[
                "people"
            ]
        heads = sum({key[0]: count for key, count in people.items()}.values())
        trips = self._on_the_day(shown.sheets["trips"]) if "trips" in shown.sheets else None
        vehicles = len({route["vehicle"] for route in routes})
        drivers = len(set(self._on_the_day(shown.sheets["duties"]).column("driver")))
        day = self._day
        return [
            *([("On", dates_text([day]))] if day else []),
            (
                "Vehicles",
                f"{vehicles}, on {len(trips.rows)} trips" if trips else str(vehicles),
            ),
            *([("Drivers", str(drivers))] if drivers != vehicles else []),
            ("Seats taken", f"{walks} of {sum(route['seats'] for route in routes)}"),
            ("Stops", str(len({rider["stop"] for rider in riders}))),
            (
                "Cost per rider",
                shown.notation.text(sum(route["cost"] or 0 for route in routes) / heads, MONEY),
            ),
            ("Average walk", shown.notation.text(round(walked_m / walks), "m")),
        ]

    def commands(self) -> list[Command]:
        return [Command("Copy this plan's stops into the table", self._copy_stops)]

    def _copy_stops(self) -> None:
        calls = located_records(self.controller.sheets["timetable"])
        used = {row["place"]: (row["name"], at) for row, at in calls if row["kind"] == "stop"}
        spots = self._spots()
        scenario = self.controller.document.scenario
        copied = proposals.with_stops(scenario, {key: spots.get(key, used[key]) for key in used})
        self.controller.edit(copied)
        others = (
            "Others are still proposed. To use only your own, switch off"
            if proposals.is_proposing(copied)
            else "Plans now use only the table's stops. To be offered others, switch on"
        )
        self.controller.reported.emit(
            f"The plan's stops are in the table. {others} “Propose stops too”."
        )

    def _spots(self) -> proposals.NamedSpots:
        """The proposed stops. Where there are too many to show, those of the plan stand in."""
        calls = located_records(self.controller.sheets.get("timetable"))
        spots = {row["place"]: (row["name"], at) for row, at in calls if row["kind"] == "stop"}
        proposed = located_records(self.controller.overview.get("proposed"))
        return spots | {row["id"]: (row["name"], at) for row, at in proposed}

    def with_rows_for(self, keys: Collection[Key]) -> Scenario:
        return proposals.adopted(super().with_rows_for(keys), self._spots(), keys)

    def without_places(self, keys: Collection[Key]) -> Scenario:
        return proposals.without(self.controller.document.scenario, self._spots(), keys)

    def before_adding(self, table: str) -> Scenario:
        scenario = self.controller.document.scenario
        is_offered = table == "stops" and "proposed" in self.controller.overview
        return proposals.still_proposing(scenario) if is_offered else scenario

    def _trips(self) -> dict[str, Route]:
        """Return the plan's trips that the filter lets through, by their names."""
        routes = (self.controller.plan or {}).get("routes", [])
        named = zip(trip_names(routes), routes, strict=True)
        day = self._day
        if day and "trips" in self.controller.sheets:
            driven = set(self._on_the_day(self.controller.sheets["trips"]).column("trip"))
            return {
                name: route for name, route in named if name in driven and self._lets_through(route)
            }
        if day:
            return {route["vehicle"]: route for route in routes if str(day) in route["dates"]}
        return {name: route for name, route in named if self._lets_through(route)}

    def routes(self) -> dict[str, str]:
        if "trips" in self.controller.sheets:
            return {
                name: _trip_title(route, self._goes_to) for name, route in self._trips().items()
            }
        return {key: key for key in _fleet(self.controller.document.solved)}

    def route_at(self, key: Key | None) -> str | None:
        if key is not None and key.table == "vehicles" and key.id in self.routes():
            return key.id
        return next(iter(self._trips_at(key)), None)

    def can_transfer(self, item: str) -> bool:
        """Say whether a stop can be dragged.

        With shifts, the filter must say which of the stop's trips is meant.
        """
        is_clear = "trips" not in self.controller.sheets or self.choice.currentData()
        return bool(is_clear) and super().can_transfer(item)

    def locked(self) -> set[Key]:
        scenario = self.controller.document.scenario
        texts = set(edits.table_of(scenario, "locks").column("stop"))
        names = proposals.names_for_locks(self._spots()) if texts else {}
        locked = {
            Key("stops", key) for key in texts | {key for key in names if names[key] in texts}
        }
        return locked | stops_with_use(scenario, ALWAYS)

    def commands_for(self, key: Key) -> list[Command]:
        controller = self.controller
        sheets = controller.sheets
        if key.table == "homes":
            riders, calls = (
                located_records(self.narrowed(sheets[name])) for name in ("riders", "timetable")
            )
            return rider_commands(controller, key.id, riders, calls)
        names = proposals.names_for_locks(self._spots())
        commands = [
            command
            for name, route in islice(self._trips_at(key).items(), _MOST_TRIPS_IN_A_MENU)
            for command in lock_commands(
                controller,
                key,
                name if "trips" not in sheets else _trip_title(route, self._goes_to),
                route,
                names,
            )
        ]
        if key.table == "vehicles":
            in_use = set(map(str, self._on_the_day(sheets["routes"]).column("vehicle")))
            commands += spare_commands(
                controller, key.id, _fleet(controller.document.solved), in_use, self._day
            )
        return commands

    def place_commands(self, key: Key) -> list[Command]:
        scenario = self.controller.document.scenario
        if key in stops_with_use(scenario, NEVER):
            return [Command("Allow this stop again", partial(self._set_use, key, ""))]
        is_fixed = key in stops_with_use(scenario, ALWAYS)
        text = "Let the plans choose this stop" if is_fixed else "Always use this stop"
        command = Command(text, partial(self._set_use, key, "" if is_fixed else ALWAYS))
        return [command] if key.table == "stops" else []

    def _set_use(self, key: Key, use: str) -> None:
        self.controller.edit(edits.with_values(self.with_rows_for([key]), "stops", key.id, use=use))

    def _trips_at(self, key: Key | None) -> dict[str, Route]:
        return {
            name: route
            for name, route in self._trips().items()
            if key == Key("vehicles", route["vehicle"])
            or (key is not None and key.table == "stops" and key.id in route["stops"])
        }


@remembered
def _dates_of(routes: Sheet | None) -> list[date]:
    spans = {row.get("driven_on", "") for row in routes.records()} if routes else set()
    return sorted(frozenset().union(*map(dates_in, spans)))


@remembered
def _on_date(sheet: Sheet, day: date | None) -> Sheet:
    if day is None or all(heading.name != "driven_on" for heading in sheet.headings):
        return sheet
    return sheet.among(
        "driven_on",
        {spans for spans in set(sheet.column("driven_on")) if day in dates_in(str(spans))},
    )


def _trip_title(route: Route, goes_to: str) -> str:
    flow = flow_title(route.get("shift", ""), route.get("direction", ""), goes_to)
    return f"{line_title(route.get('line', ''))} ({route['vehicle']}), {flow}"


def _with_directions_in_words(sheet: Sheet, goes_to: str) -> Sheet:
    names = [heading.name for heading in sheet.headings]
    if "direction" not in names:
        return sheet
    at = names.index("direction")
    rows = [
        (*row[:at], flow_title("", str(row[at]), goes_to), *row[at + 1 :]) for row in sheet.rows
    ]
    return replace(sheet, rows=rows)


def _fleet(scenario: Scenario) -> dict[str, int]:
    """Map each vehicle's id, including those of copies, to its row in the table."""
    spec = scenario.job.table("vehicles")
    return ids_with_copies(
        read_records(spec, edits.table_of(scenario, spec.name))[0], spec.copied_by
    )


VIEW = ShuttleView
