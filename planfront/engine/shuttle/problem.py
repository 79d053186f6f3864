"""A shuttle scenario as arrays, with its walks and drives."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from planfront.engine.model.arrays import Flags
from planfront.engine.model.validation import Inputs
from planfront.engine.network.geography import Geography, places_of
from planfront.engine.network.roads import Mode
from planfront.engine.network.travel import Places
from planfront.engine.shuttle.job import KERB_SIDES
from planfront.engine.shuttle.locks import Locks
from planfront.engine.shuttle.stops.candidates import propose_stops
from planfront.engine.shuttle.vehicle_size import largest_size


class Problem:
    """Homes, stops and vehicles go by their position in these lists.

    `walk` numbers its places homes first, then stops. `drive` numbers them stops first, then
    parking places, then the destination.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.tables, self.settings = inputs.tables, inputs.settings
        self.geography = Geography(inputs, largest_size(self.tables["vehicles"]))
        homes, stops, vehicles = (self.tables[name] for name in ("homes", "stops", "vehicles"))
        self.homes = places_of(homes)
        self.people = np.array(homes["people"], dtype=np.int64)
        self.vehicles = places_of(vehicles)
        self.seats = np.array(vehicles["seats"], dtype=np.int64)
        self.fixed_cost = np.array(vehicles["fixed_cost"], dtype=float)
        self.cost_per_km = np.array(vehicles["cost_per_km"], dtype=float)
        self.destination = places_of(self.tables["destination"])
        self.max_walk_m: float = self.settings["max_walk_m"]
        self.min_stop_gap_m: float = self.settings["min_stop_gap_m"]
        self.max_stops: int | None = self.settings["max_stops"]
        self.board_s: float = self.settings["board_s"]
        self.measures_ride: bool = self.settings["longest"] == "ride"
        if len(stops):
            self.stops, self.stop_names = places_of(stops, passing=True), stops["name"]
        else:
            self.stops, self.stop_names = propose_stops(
                self.geography, self.homes, self.max_walk_m, self.tables["locks"]["stop"]
            )
        sides = stops["kerb_side"] or [None] * len(self.stops)
        kerb = np.array(
            [KERB_SIDES[side or self.settings["kerb_side"]] for side in sides], dtype=int
        )
        self.stops = replace(self.stops, kerb=kerb)
        self.locks = Locks(self.tables["locks"], self.stops.ids)
        self.walk = self.geography.travel(Mode.WALK, Places.joined(self.homes, self.stops))
        self.drive = self.geography.travel(
            Mode.DRIVE, Places.joined(self.stops, self.vehicles, self.destination)
        )
        self.home_number = {key: number for number, key in enumerate(self.homes.ids)}
        self.stop_number = {key: number for number, key in enumerate(self.stops.ids)}
        self.vehicle_number = {key: number for number, key in enumerate(self.vehicles.ids)}

    def parking_pose(self, vehicle: int) -> int:
        return self.drive.poses(len(self.stops) + vehicle)[0]

    @property
    def destination_pose(self) -> int:
        return self.drive.poses(len(self.stops) + len(self.vehicles))[0]

    def poses_facing(self, stop: int, heading_deg: float | None) -> list[int]:
        """The nearest to this heading, or with none, all."""
        poses, degrees = list(self.drive.poses(stop)), self.drive.heading_deg
        if heading_deg is None:
            return poses
        return [min(poses, key=lambda pose: abs((degrees[pose] - heading_deg + 180) % 360 - 180))]

    def walking_poses(self, stops: Sequence[int]) -> list[int]:
        return [self.walk.poses(len(self.homes) + stop)[0] for stop in stops]

    @cached_property
    def walks(self) -> list[dict[int, float]]:
        """For each home: the metres to every stop in range, nearest first."""
        stops = self.walking_poses(range(len(self.stops)))
        return self.walk.within(range(len(self.homes)), stops, self.max_walk_m)

    def walk_m(self, home: int, stop: int) -> float:
        if stop in self.walks[home]:
            return self.walks[home][stop]
        return self.walk.leg(home, *self.walking_poses([stop])).metres

    @cached_property
    def too_close(self) -> list[dict[int, float]]:
        """For each stop: the stops less than the gap away in either direction, and how far."""
        close: list[dict[int, float]] = [{} for _ in range(len(self.stops))]
        if self.min_stop_gap_m > 0:
            stops = self.walking_poses(range(len(self.stops)))
            for stop, others in enumerate(self.walk.within(stops, stops, self.min_stop_gap_m)):
                for other, metres in others.items():
                    if other != stop and metres < close[stop].get(other, self.min_stop_gap_m):
                        close[stop][other] = close[other][stop] = metres
        return close

    @cached_property
    def servable(self) -> Flags:
        """The stops that a vehicle can reach and then get to the destination from."""
        count = len(self.stops)
        if self.geography.every_trip_possible(Mode.DRIVE):
            return np.ones(count, dtype=bool)
        poses = range(self.drive.first_pose[count])
        parking = [self.parking_pose(vehicle) for vehicle in range(len(self.vehicles))]
        entered = np.isfinite(self.drive.matrix(parking, poses)[0]).any(axis=0)
        left = np.isfinite(self.drive.matrix(poses, [self.destination_pose])[0][:, 0])
        if self.geography.network is not None or (entered & left).all():
            return np.logical_or.reduceat(entered & left, self.drive.first_pose[:count])
        # In a matrix, a stop may be reached by way of others only. The last vertex stands for
        # both ends of a route.
        trips = np.zeros((count + 1, count + 1), dtype=bool)
        trips[:count, :count] = np.isfinite(self.drive.matrix(range(count), range(count))[0])
        trips[count, :count], trips[:count, count] = entered, left
        both = np.intersect1d(*(breadth_first_order(way, count)[0] for way in (trips, trips.T)))
        return np.isin(np.arange(count), both)

    def measure_walks(self) -> None:
        """Now, and not when a solver first asks and the time limit is running."""
        _ = self.options, self.too_close

    @cached_property
    def options(self) -> list[dict[int, float]]:
        """`walks`, without the stops that no vehicle can serve or that a lock rules out.

        A locked route takes on a further home only if that has no other stop.
        """
        ids, locks, options = self.stops.ids, self.locks, []
        for home, walks in zip(self.homes.ids, self.walks, strict=True):
            usable = [stop for stop in walks if self.servable[stop]]
            if home in locks.stop_of:
                usable = [stop for stop in usable if ids[stop] == locks.stop_of[home]]
            usable = [stop for stop in usable if ids[stop] not in locks.fixed_stops] or usable
            options.append({stop: walks[stop] for stop in usable})
        return options
