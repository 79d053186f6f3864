"""What the planner has fixed: a stop's riders and vehicle, or a whole trip."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.shifts import Flow
from planfront.engine.model.faults import Fault, raise_unless_usable, suggest
from planfront.engine.model.records import TableValues


class Lock(NamedTuple):
    row: int
    flow: int
    stop: str
    vehicle: str
    homes: tuple[str, ...]


class Locks:
    """The locks, by the scenario's ids. A row with no shift or direction holds for all of them."""

    def __init__(
        self,
        table: TableValues,
        flows: Sequence[Flow],
        homes: list[str],
        vehicles: Container[str] | None = None,
    ) -> None:
        """Where the `vehicles` of a day are given, the locks of the others lapse."""
        self.table = table
        self._flows = flows
        self.stops = list[Lock]()
        for number, flow in enumerate(flows if len(table) else ()):
            members = {homes[home] for home in flow.homes}
            for row, stop in enumerate(table["stop"]):
                own = tuple(home for home in table["homes"][row] if home in members)
                if vehicles is not None and table["vehicle"][row] not in vehicles:
                    continue
                if own and flow.is_named_by(table["shift"][row], table["direction"][row]):
                    self.stops.append(Lock(row, number, stop, table["vehicle"][row], own))
        trips = defaultdict(list)
        for lock in sorted(self.stops, key=lambda lock: table["order"][lock.row] or 0):
            if table["order"][lock.row] is not None:
                trips[lock.flow, lock.vehicle].append(lock)
        self.trips = list(trips.values())
        """The stops of each trip that is locked as a whole, in driving order."""
        self.routes = list(map(self._route, self.trips))
        """The same, as a plan has them."""
        # The rest is for scenarios with one flow.
        only = self.stops if len(flows) == 1 else []
        self.vehicle_of = {lock.stop: lock.vehicle for lock in only}
        self.stop_of = {home: lock.stop for lock in only for home in lock.homes}
        self.fixed_stops = {lock.stop for trip in self.trips for lock in trip if only}

    def require_sound(self, stops: list[str]) -> None:
        raise_unless_usable(self._faults(stops))

    def broken_by(self, plan: ShuttlePlan, stop_of: Mapping[tuple[int, str], str]) -> Iterator[str]:
        """Name the locks that a plan breaks. The keys of `stop_of` are a flow and a home."""

        def stops_of(lock: Lock) -> list[list[str]]:
            return [
                list(map(str, route["stops"]))
                for route in plan["routes"]
                if str(route["vehicle"]) == lock.vehicle
                and self._flows[lock.flow].is_named_by(route.get("shift"), route.get("direction"))
            ]

        for lock in self.stops:
            for home in lock.homes:
                if stop_of.get((lock.flow, home)) != lock.stop:
                    yield f"Home '{home}' is locked to stop '{lock.stop}'."
        for lock in self.stops:
            if not any(lock.stop in stops for stops in stops_of(lock)):
                yield f"Stop '{lock.stop}' is locked to vehicle '{lock.vehicle}'."
        for trip in self.trips:
            if [lock.stop for lock in trip] not in stops_of(trip[0]):
                yield f"The route of vehicle '{trip[0].vehicle}' is locked."

    def _route(self, trip: list[Lock]) -> dict[str, Any]:
        stops = [lock.stop for lock in trip]
        headings = [self.table["heading"][lock.row] for lock in trip]
        route = {"vehicle": trip[0].vehicle, **self._flows[trip[0].flow].fields, "stops": stops}
        facing = {"heading_deg": dict(zip(stops, headings, strict=True))}
        return route if None in headings else route | facing

    def _faults(self, stops: list[str]) -> Iterator[Fault]:
        table = self.table
        first = dict[tuple[int, str], int]()
        stop_of = {(lock.flow, home): lock.stop for lock in self.stops for home in lock.homes}
        whole = {
            (each.flow, each.vehicle) for each in self.stops if table["order"][each.row] is not None
        }
        for row in sorted(set(range(len(table))) - {lock.row for lock in self.stops}):
            cause = f"Stop '{table['stop'][row]}' has no home that rides with this shift."
            yield table.fault(row, "homes", cause, "Correct the lock, or remove it.")
        for row, flow, stop, vehicle, homes in self.stops:
            if stop not in stops:
                yield table.fault(row, "stop", f"There is no stop '{stop}'.", suggest(stop, stops))
            elif first.setdefault((flow, stop), row) < row:
                yield table.fault(row, "stop", f"Stop '{stop}' is locked twice.", "Keep one row.")
            elif {stop_of[flow, home] for home in homes} != {stop}:
                cause = f"Stop '{stop}' has a home that is locked to another stop."
                yield table.fault(row, "homes", cause, "Lock each home to one stop.")
            elif table["order"][row] is None and (flow, vehicle) in whole:
                cause = "The vehicle's other stops have an order, and this one has none."
                yield table.fault(row, "order", cause, "Give it one, or clear theirs.")
