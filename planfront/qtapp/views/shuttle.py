"""The shuttle job on the map and the timeline."""

from functools import partial
from itertools import groupby, pairwise
from typing import Any

from planfront.engine.model.clock import clock_text
from planfront.engine.model.faults import counted
from planfront.engine.model.wording import with_unit
from planfront.qtapp.document import Key
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.views.base import (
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


class ShuttleView(JobView):
    sheet_tabs = ("routes", "timetable", "riders")

    def layers(self, shown: Shown) -> list[Layer]:
        theme, colours = shown.theme, _colours(shown)

        of_vehicle = partial(owned_feature, "vehicle", colours)
        routes, calls, riders, walks = (
            located_records(shown.sheets.get(name))
            for name in ("routes", "timetable", "riders", "walks")
        )
        candidates = place_features(shown, "stops", theme.faint) + [
            Feature(lonlat, theme.faint, row["name"] or row["id"], Key("stops", row["id"]))
            for row, lonlat in located_records(shown.overview.get("proposed"))
        ]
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
