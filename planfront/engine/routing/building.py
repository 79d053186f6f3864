"""Turn visits, vehicle types and terminals into the arrays that the kernels read."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from planfront.engine.model.arrays import Ints, Records, Singles
from planfront.engine.routing.model import (
    ALWAYS,
    NO_LIMIT,
    NO_VEHICLE,
    NO_WAY,
    NODE,
    VEHICLE,
    WORK,
    RoutingData,
    Terminal,
    VehicleType,
    Visit,
    Window,
)
from planfront.engine.routing.neighbours import neighbours


def routing_data(
    distance: Singles,
    seconds: Singles,
    visits: Sequence[Visit],
    vehicle_types: Sequence[VehicleType],
    terminals: Sequence[Terminal] = (),
    *,
    opposite: Ints | None = None,
    most_routes: float = math.inf,
    trip_time: int = WORK,
    max_trip_s: float = math.inf,
    max_wait_s: float = math.inf,
) -> RoutingData:
    """Build the problem for the kernels. Vehicles are numbered in the order of their types.

    The matrices go by profile, origin and target. To save memory, those of single precision are
    taken over: they are changed, and not copied.
    """
    distance, seconds, depot_poses = _with_depots(distance, seconds, vehicle_types)
    vehicles = _records(
        VEHICLE,
        [
            {**kind._asdict(), "type": number, "is_away": False}
            for number, kind in enumerate(vehicle_types)
            for _ in range(kind.available)
        ],
    )
    nodes = _Nodes(distance[0], len(visits), terminals, len(vehicles))
    for visit in visits:
        nodes.add_visit(visit, depot_poses)
    nodes.add_terminals()
    for number in vehicles.type:
        nodes.add_depot(depot_poses[number], vehicle_types[number].shift)

    facing = np.arange(distance.shape[1], dtype=np.uint32)
    if opposite is not None:
        facing[: len(opposite)] = opposite
    has_limits = np.isfinite(nodes.windows).any() or np.isfinite(vehicles.max_duration_s).any()
    return RoutingData(
        distance=distance,
        seconds=seconds,
        opposite=facing,
        nodes=_records(NODE, nodes.rows),
        windows=np.array(nodes.windows, dtype=float),
        vehicles=vehicles,
        near=neighbours(distance[0], seconds[0], visits),
        patterns=np.ones((1, 1), dtype=np.bool_),
        sites=len(visits),
        visits=len(visits),
        first_depot=nodes.depots.start,
        seeds=(0, len(visits)),
        most_routes=int(min(most_routes, len(vehicles))),
        trip_time=trip_time,
        max_trip_s=min(float(max_trip_s), NO_LIMIT),
        max_wait_s=float(max_wait_s),
        is_timed=bool(terminals or has_limits),
        has_terminals=bool(terminals),
        has_poses=any(len(visit.poses) > 1 for visit in visits),
        has_fleet_choice=bool(len(vehicle_types) > 1 or vehicles.fixed_cost.any()),
    )


def _records(fields: np.dtype[Any], rows: Sequence[Mapping[str, object]]) -> Records:
    values = [tuple(row[name] for name in fields.names or ()) for row in rows]
    return np.array(values, dtype=fields).view(np.recarray)


class _Nodes:
    """Collects the fields and the windows of all nodes, in the order of their numbers."""

    def __init__(
        self, distance: Singles, visits: int, terminals: Sequence[Terminal], vehicles: int
    ) -> None:
        self._distance = distance
        self._terminals = terminals
        self._trips: list[range] = []
        first = visits
        for terminal in terminals:
            assert terminal.most_trips > 0, "A terminal's visits need a trip."
            self._trips.append(range(first, first + terminal.most_trips))
            first += terminal.most_trips
        self.depots = range(first, first + vehicles)
        self.rows: list[dict[str, object]] = []
        self.windows: list[Window] = []

    def add_visit(self, visit: Visit, depot_poses: list[int]) -> None:
        if self._terminals:
            terminal = self._terminals[visit.terminal]
            ends = [terminal.pose]
            self._add(visit, self._trips[visit.terminal], terminal.starts_trip)
        else:
            ends = depot_poses
            self._add(visit, self.depots, terminal_leads=True)
        self.rows[-1]["remoteness"] = self._distance[visit.poses.start, ends].min()

    def add_terminals(self) -> None:
        for terminal, trips in zip(self._terminals, self._trips, strict=True):
            poses = range(terminal.pose, terminal.pose + 1)
            call = Visit(poses, service_s=terminal.service_s, windows=[terminal.window])
            for _ in trips:
                self._add(call, trips, terminal.starts_trip)

    def add_depot(self, pose: int, shift: Window) -> None:
        self._add(Visit(range(pose, pose + 1), windows=[shift]), self.depots, terminal_leads=True)

    def _add(self, visit: Visit, terminals: range, terminal_leads: bool) -> None:
        windows = visit.windows or [ALWAYS]
        self.rows.append(
            {
                **visit._asdict(),
                "remoteness": 0.0,
                "change_cost": 0.0,
                "walk_s": 0.0,
                "travel_factor": 1.0,
                "first_pose": visit.poses.start,
                "pose_count": len(visit.poses),
                "first_window": len(self.windows),
                "window_count": len(windows),
                "first_terminal": terminals.start,
                "terminal_count": len(terminals),
                "first_pattern": 0,
                "pattern_count": 0 if visit.is_optional else 1,
                "usual_vehicle": NO_VEHICLE,
                "terminal_leads": terminal_leads,
            }
        )
        self.windows.extend(windows)


def _with_depots(
    distance: Singles, seconds: Singles, vehicle_types: Sequence[VehicleType]
) -> tuple[Singles, Singles, list[int]]:
    """Give each vehicle type one pose that is left from its start and reached at its end.

    Every route is then a ring, and an empty one has no length.
    """
    poses = list(range(distance.shape[1]))
    open_ends = sorted({(kind.start, kind.end) for kind in vehicle_types if kind.start != kind.end})
    if open_ends:
        starts, ends = zip(*open_ends, strict=True)
        rows, columns = np.ix_([*poses, *starts], [*poses, *ends])
        distance = distance[:, rows, columns]
        seconds = seconds[:, rows, columns]
    added = {pair: len(poses) + number for number, pair in enumerate(open_ends)}
    depot_poses = [added.get((kind.start, kind.end), kind.start) for kind in vehicle_types]
    distance = np.ascontiguousarray(distance, np.float32)
    seconds = np.ascontiguousarray(seconds, np.float32)
    for matrix in (distance, seconds):
        np.minimum(matrix, NO_WAY, out=matrix)
        matrix[:, depot_poses, depot_poses] = 0
    return distance, seconds, depot_poses
