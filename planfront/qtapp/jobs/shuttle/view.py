"""The shuttle job on the map and the timeline."""

from functools import partial
from itertools import groupby, pairwise
from typing import Any

from planfront.engine.model.clock import clock_text
from planfront.engine.model.faults import counted
from planfront.engine.model.sheets import Sheet
from planfront.engine.model.wording import with_unit
from planfront.engine.shuttle.lock_rows import stop_lock_rows
from planfront.engine.shuttle.plan import Route
from planfront.qtapp.jobs.view import (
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
from planfront.qtapp.state import edits
from planfront.qtapp.state.document import Key
from planfront.qtapp.state.memo import remembered


class ShuttleView(JobView):
    compared = ("riders", "home", ("stop", "vehicle"))
    transferable = "stops"

    def layers(self, shown: Shown) -> list[Layer]:
        theme, colours = shown.theme, _colours(shown)

        of_vehicle = partial(owned_feature, "vehicle", colours)
        routes, calls, riders, walks = (
            located_records(shown.sheets.get(name))
            for name in ("routes", "timetable", "riders", "walks")
        )
        proposed = _proposed(shown.overview.get("proposed"), theme.faint)
        candidates = place_features(shown, "stops", theme.faint) + proposed
        served = [
            of_vehicle(row, lonlat, _call_tip(row), Key("stops", row["place"]))
            for row, lonlat in calls
            if row["kind"] == "stop"
        ]
        planned = {
            row["home"]: of_vehicle(row, lonlat, _rider_tip(row), Key("homes", row["home"]))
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
            Layer(
                "Possible stop", "ring", 2.5, [] if routes and len(candidates) > 60 else candidates
            ),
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
                [of_vehicle(row, line, _route_tip(row)) for row, line in routes],
                ink,
            ),
            Layer("Home", "dot", 3.5, homes, ink),
            Layer("Stop", "square", 5.5, served, ink),
            Layer("Parking", "triangle", 7, vehicles, ink),
            Layer("Destination", "star", 10, place_features(shown, "destination", theme.ink)),
        ]

    def timeline(self, shown: Shown) -> Timeline:
        if not shown.sheets:
            return Timeline([])
        calls = [row for row in shown.sheets["timetable"].records() if row["to_go_s"] is not None]
        arrival = calls[-1]["arrive"] if calls else "T"
        is_clock = not arrival.startswith("T")
        end_s = 3600 * int(arrival[:2]) + 60 * int(arrival[3:]) if is_clock else 0
        lanes, colours = [], _colours(shown)
        for vehicle, rows in groupby(calls, key=lambda row: row["vehicle"]):
            spans = []
            for here, there in pairwise(rows):
                arrive_s = end_s - here["to_go_s"]
                leave_s, aboard = arrive_s + here["halt_s"], here["on_board"]
                tip = f"To {there['place']} with {aboard} on board"
                spans.append(
                    Span(
                        leave_s,
                        end_s - there["to_go_s"],
                        colours[vehicle],
                        0.5 if aboard else 0.12,
                        tip,
                    )
                )
                if here["kind"] == "stop":
                    spans.append(Span(arrive_s, leave_s, shown.theme.ink, 0.75, _call_tip(here)))
            lanes.append(Lane(Key("vehicles", vehicle), spans))

        def tick_label(seconds: float) -> str:
            return clock_text(seconds) if is_clock else f"{round(seconds / 60)} min"

        return Timeline(lanes, tick_label, "Thin: empty run. Thick: with riders. Marks: boarding.")

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        routes, riders = shown.sheets["routes"].records(), shown.sheets["riders"].records()
        rides = [route["ride_s"] for route in routes if route["ride_s"] is not None]
        people = sum(rider["people"] for rider in riders)
        if not rides or not people:
            return []
        walked_m = sum(rider["people"] * (rider["walk_m"] or 0) for rider in riders)
        return [
            ("Vehicles", str(len(routes))),
            ("Seats taken", f"{people} of {sum(route['seats'] for route in routes)}"),
            ("Stops", str(sum(route["stops"] for route in routes))),
            ("Shortest route", with_unit(min(rides), "s")),
            ("Average walk", with_unit(round(walked_m / people), "m")),
        ]

    def routes(self) -> dict[str, str]:
        return {key: key for key in self.controller.document.solved.tables["vehicles"].column("id")}

    def route_at(self, key: Key | None) -> str | None:
        if key is not None and key.table == "vehicles":
            return key.id if key.id in self.routes() else None
        return route["vehicle"] if key and (route := self._route_of(key)) else None

    def locked(self) -> set[Key]:
        return {
            Key("stops", key)
            for key in edits.table_of(self.controller.document.scenario, "locks").column("stop")
        }

    def commands_for(self, key: Key) -> list[Command]:
        if (route := self._route_of(key)) is None:
            return []
        table, vehicle = (
            edits.table_of(self.controller.document.scenario, "locks"),
            route["vehicle"],
        )
        rows = zip(
            table.column("stop"), table.column("vehicle"), table.column("order"), strict=True
        )
        order_of = {stop: order for stop, owner, order in rows if owner == vehicle}
        if any(order_of.values()):
            return [
                Command(
                    f"Unlock the route of {vehicle}", partial(self._lock, [*order_of], route, [])
                )
            ]
        whole = partial(self._lock, [*order_of, *route["stops"]], route, route["stops"], True)
        commands = [Command(f"Lock the whole route of {vehicle}", whole)]
        if key.table == "stops":
            text = "Unlock this stop" if key.id in order_of else f"Lock this stop to {vehicle}"
            new = [] if key.id in order_of else [key.id]
            commands.insert(0, Command(text, partial(self._lock, [key.id], route, new)))
        return commands

    def _route_of(self, key: Key) -> Route | None:
        for route in (self.controller.plan or {}).get("routes", ()):
            if key == Key("vehicles", route["vehicle"]) or (
                key.table == "stops" and key.id in route["stops"]
            ):
                return route
        return None

    def _lock(self, old: list[str], route: Route, stops: list[str], whole: bool = False) -> None:
        assignment = (self.controller.plan or {})["assignment"]
        rows = stop_lock_rows(assignment, route, stops, whole)
        self.controller.edit(
            edits.replace_rows(self.controller.document.scenario, "locks", "stop", old, rows)
        )


@remembered
def _proposed(sheet: Sheet | None, colour: str) -> list[Feature]:
    return [
        Feature(lonlat, colour, row["name"] or row["id"], Key("stops", row["id"]))
        for row, lonlat in located_records(sheet)
    ]


def _colours(shown: Shown) -> dict[str, str]:
    used = [str(key) for key in shown.sheets["routes"].column("vehicle")] if shown.sheets else []
    fleet = shown.scenario.tables.get("vehicles")
    return shown.theme.colours_for(used, fleet.column("id") if fleet else ())


def _route_tip(row: dict[str, Any]) -> str:
    riders, stops = counted(row["people"], "rider"), counted(row["stops"], "stop")
    return f"{row['vehicle']}\n{riders}, {stops}, ride {with_unit(row['ride_s'], 's')}"


def _call_tip(row: dict[str, Any]) -> str:
    heading = f", heading {row['heading']}" if row["heading"] else ""
    when = f"{row['vehicle']} at {row['arrive']}{heading}"
    return f"{row['place']} {row['name']}\n{when}\n{row['boarding']} boarding"


def _rider_tip(row: dict[str, Any]) -> str:
    walk = f"Walks {row['walk_m']} m to {row['stop']}"
    return f"{row['home']} {row['name']}\n{walk}\n{row['vehicle']} at {row['pick_up']}"


VIEW = ShuttleView
