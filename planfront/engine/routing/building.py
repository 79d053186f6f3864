"""Turn visits, vehicle types and terminals into the arrays that the kernels read."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints, Records, Singles
from planfront.engine.routing.model import (
    ALWAYS,
    ANY_VEHICLE,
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
    metres: Singles | None = None,
    opposite: Ints | None = None,
    most_routes: float = math.inf,
    trip_time: int = WORK,
    max_trip_s: float = math.inf,
) -> RoutingData:
    """Build the problem for the kernels. Vehicles are numbered in the order of their types.

    The matrices go by profile, origin and target. To save memory, those of single precision are
    taken over: they are changed, and not copied.
    """
    matrices = [distance, seconds] if metres is None else [distance, seconds, metres]
    matrices, depot_poses = _with_depots(matrices, vehicle_types)
    distance, seconds = matrices[:2]
    facing = np.arange(distance.shape[1], dtype=np.uint32)
    if opposite is not None:
        facing[: len(opposite)] = opposite
    work = _Work(distance[0], visits, vehicle_types, terminals, depot_poses)
    return RoutingData(
        distance=distance,
        seconds=seconds,
        metres=distance if metres is None else matrices[2],
        opposite=facing,
        near=neighbours(distance[0], seconds[0], visits),
        most_routes=int(min(most_routes, len(work.vehicles))),
        trip_time=trip_time,
        max_trip_s=min(float(max_trip_s), NO_LIMIT),
        **work.fields(),
    )


def with_other_work(
    data: RoutingData, visits: Sequence[Visit], vehicle_types: Sequence[VehicleType]
) -> RoutingData:
    """Make the problem of another period. Its visits are in the same poses, and its vehicles as
    many. Each of those must start and end in one pose."""
    depot_poses = [kind.start for kind in vehicle_types]
    return data._replace(**_Work(data.distance[0], visits, vehicle_types, (), depot_poses).fields())


class _Work:
    """The part of a problem that is not about its legs."""

    def __init__(
        self,
        distance: Singles,
        visits: Sequence[Visit],
        vehicle_types: Sequence[VehicleType],
        terminals: Sequence[Terminal],
        depot_poses: list[int],
    ) -> None:
        self._visits = visits
        self._types = vehicle_types
        self._has_terminals = bool(terminals)
        self.vehicles = vehicle_records(vehicle_types)
        self._nodes = nodes = _Nodes(distance, len(visits), terminals, len(self.vehicles))
        nodes.add_visits(visits, depot_poses)
        nodes.add_terminals()
        for number in self.vehicles.type:
            nodes.add_depot(depot_poses[number], vehicle_types[number].shift)

    def fields(self) -> dict[str, Any]:
        visits = self._visits
        vehicles = self.vehicles
        nodes = _records(NODE, self._nodes.rows)
        windows = np.array(self._nodes.windows, dtype=float)
        has_halts = bool(vehicles.reloads.any() or vehicles.break_s.any())
        is_scheduled = bool(
            has_halts or np.isfinite(nodes.ready_s).any() or vehicles.cost_per_wait_s.any()
        )
        has_limits = np.isfinite(windows).any() or np.isfinite(vehicles.max_duration_s).any()
        has_sizes = np.isfinite([vehicles.max_visits, vehicles.max_metres]).any()
        may_serve = self._may_serve()
        cargo, holds = self._cargo()
        return {
            "nodes": nodes,
            "windows": windows,
            "vehicles": vehicles,
            "cargo": cargo,
            "holds": holds,
            "may_serve": may_serve,
            "patterns": np.ones((1, 1), dtype=np.bool_),
            "sites": len(visits),
            "visits": len(visits),
            "first_depot": self._nodes.depots.start,
            "seeds": (0, len(visits)),
            "is_timed": bool(self._has_terminals or has_limits or is_scheduled),
            "is_scheduled": is_scheduled,
            "has_halts": has_halts,
            "has_rare_contents": bool(has_sizes or len(may_serve) > 1),
            "has_prizes": bool(nodes.may_skip.any() or nodes.prize.any()),
            "has_terminals": self._has_terminals,
            "has_poses": any(len(visit.poses) > 1 for visit in visits),
            "has_fleet_choice": bool(len(self._types) > 1 or vehicles.fixed_cost.any()),
        }

    def _may_serve(self) -> Flags:
        table = np.ones((len(self._nodes.skill_sets), len(self._types)), dtype=np.bool_)
        for allowed, row in self._nodes.skill_sets.items():
            if allowed is not None:
                table[row] = [number in allowed for number in range(len(self._types))]
        return table

    def _cargo(self) -> tuple[Floats, Floats]:
        """Give the visits' and the vehicles' amounts, in units of each kind's usual amount."""
        kinds = len(self._types[0].holds)
        cargo = np.array([visit.cargo for visit in self._visits], dtype=float)
        cargo = cargo.reshape(len(self._visits), kinds, 2)
        holds = np.array([kind.holds for kind in self._types], dtype=float)
        holds = holds.reshape(len(self._types), kinds, 2)
        largest = np.abs(cargo).max(axis=2, initial=0)
        usual = largest.sum(axis=0) / np.maximum(np.count_nonzero(largest, axis=0), 1)
        # A power of two leaves every sum as exact as it was.
        unit = 2 ** np.round(np.log2(np.where(usual > 0, usual, 1.0)))[:, None]
        return cargo / unit, holds / unit


def vehicle_records(vehicle_types: Sequence[VehicleType]) -> Records:
    rows = [
        {**kind._asdict(), "type": number, "hold": number, "is_away": False}
        for number, kind in enumerate(vehicle_types)
    ]
    counts = [kind.available for kind in vehicle_types]
    return _records(VEHICLE, rows).repeat(counts).view(np.recarray)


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
        self.skill_sets: dict[frozenset[int] | None, int] = {None: ANY_VEHICLE}

    def add_visits(self, visits: Sequence[Visit], depot_poses: list[int]) -> None:
        ends = [terminal.pose for terminal in self._terminals] or sorted(set(depot_poses))
        away = self._distance[np.ix_([visit.poses.start for visit in visits], ends)]
        nearest = away.min(axis=1).tolist()
        for number, visit in enumerate(visits):
            if self._terminals:
                terminal = self._terminals[visit.terminal]
                self._add(visit, self._trips[visit.terminal], terminal.starts_trip)
                self.rows[-1]["remoteness"] = away[number, visit.terminal]
            else:
                self._add(visit, self.depots, terminal_leads=True)
                self.rows[-1]["remoteness"] = nearest[number]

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
                "skill_set": self.skill_sets.setdefault(visit.allowed_types, len(self.skill_sets)),
                "terminal_leads": terminal_leads,
            }
        )
        self.windows.extend(windows)


def _with_depots(
    matrices: list[Singles], vehicle_types: Sequence[VehicleType]
) -> tuple[list[Singles], list[int]]:
    """Give each vehicle type one pose that is left from its start and reached at its end.

    Every route is then a ring, and an empty one has no length.
    """
    poses = list(range(matrices[0].shape[1]))
    open_ends = sorted({(kind.start, kind.end) for kind in vehicle_types if kind.start != kind.end})
    if open_ends:
        starts, ends = zip(*open_ends, strict=True)
        rows, columns = np.ix_([*poses, *starts], [*poses, *ends])
        matrices = [matrix[:, rows, columns] for matrix in matrices]
    added = {pair: len(poses) + number for number, pair in enumerate(open_ends)}
    depot_poses = [added.get((kind.start, kind.end), kind.start) for kind in vehicle_types]
    matrices = [np.ascontiguousarray(matrix, np.float32) for matrix in matrices]
    for matrix in matrices:
        np.minimum(matrix, NO_WAY, out=matrix)
        matrix[:, depot_poses, depot_poses] = 0
    return matrices, depot_poses
