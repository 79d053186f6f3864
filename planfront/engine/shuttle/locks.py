"""What the planner has fixed: a stop's riders and vehicle, or a vehicle's whole route."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from planfront.engine.model.faults import Fault, raise_unless_usable, suggest
from planfront.engine.model.validation import Records


class Locks:
    """By the scenario's ids."""

    def __init__(self, table: Records, stops: list[str]) -> None:
        self.table = table
        self.vehicle_of: dict[str, str] = dict(zip(table["stop"], table["vehicle"], strict=True))
        self.stop_of: dict[str, str] = {
            home: stop
            for stop, homes in zip(table["stop"], table["homes"], strict=True)
            for home in homes
        }
        raise_unless_usable(self._faults(stops))
        rows_of = defaultdict(list)
        for row in sorted(range(len(table)), key=lambda row: table["order"][row] or 0):
            if table["order"][row] is not None:
                rows_of[table["vehicle"][row]].append(row)
        self.routes = [self._route(vehicle, rows) for vehicle, rows in rows_of.items()]
        """The whole ones, as a plan has them."""
        self.fixed_stops = {stop for route in self.routes for stop in route["stops"]}

    def broken_by(self, plan: Mapping[str, Any]) -> Iterator[str]:
        stops_of = {str(each["vehicle"]): list(map(str, each["stops"])) for each in plan["routes"]}
        for home, stop in self.stop_of.items():
            if str(plan["assignment"].get(home)) != stop:
                yield f"Home '{home}' is locked to stop '{stop}'."
        for stop, vehicle in self.vehicle_of.items():
            if stop not in stops_of.get(vehicle, ()):
                yield f"Stop '{stop}' is locked to vehicle '{vehicle}'."
        for route in self.routes:
            if stops_of.get(route["vehicle"]) != route["stops"]:
                yield f"The route of vehicle '{route['vehicle']}' is locked."

    def _route(self, vehicle: str, rows: list[int]) -> dict[str, Any]:
        stops, headings = ([self.table[name][row] for row in rows] for name in ("stop", "heading"))
        route: dict[str, Any] = {"vehicle": vehicle, "stops": stops}
        return (
            route
            if None in headings
            else route | {"heading_deg": dict(zip(stops, headings, strict=True))}
        )

    def _faults(self, stops: list[str]) -> Iterator[Fault]:
        table = self.table
        whole = {
            key for key, at in zip(table["vehicle"], table["order"], strict=True) if at is not None
        }
        for row, stop in enumerate(table["stop"]):
            if stop not in stops:
                yield table.fault(row, "stop", f"There is no stop '{stop}'.", suggest(stop, stops))
            elif table["stop"].index(stop) < row:
                yield table.fault(row, "stop", f"Stop '{stop}' is locked twice.", "Keep one row.")
            elif not table["homes"][row] or {
                self.stop_of[each] for each in table["homes"][row]
            } != {stop}:
                cause = f"Stop '{stop}' has no home, or one that is locked to another stop."
                yield table.fault(row, "homes", cause, "Lock each home to one stop.")
            elif table["order"][row] is None and table["vehicle"][row] in whole:
                cause = "The vehicle's other stops have an order, and this one has none."
                yield table.fault(row, "order", cause, "Give it one, or clear theirs.")
