"""A shuttle scenario as arrays, with its walks and drives."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from planfront.engine.jobs.shuttle.editing.locks import Locks
from planfront.engine.jobs.shuttle.fleet import Fleet
from planfront.engine.jobs.shuttle.settings import Settings
from planfront.engine.jobs.shuttle.shifts import read_flows
from planfront.engine.jobs.shuttle.stops.candidates import candidate_stops, kerb_id
from planfront.engine.jobs.shuttle.tables import ALWAYS, NEVER
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.model.validation import Inputs
from planfront.engine.network.graph.access_rules import hours_around
from planfront.engine.network.graph.roads import Mode, map_of
from planfront.engine.network.travel.geography import Geography, places_of
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.rush_hours import RushHours
from planfront.engine.network.travel.travel import Places, Travel
from planfront.engine.network.travel.vehicles import bounding_profile


class Problem:
    """A shuttle scenario as arrays. Homes, stops and vehicles go by their position in these lists.

    `walk` numbers its places homes first, then stops. `drive` numbers them stops first, then
    parking places, then the destinations. It is for the roads that any vehicle can use.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.tables = tables = inputs.tables
        self.settings = settings = cast(Settings, inputs.settings)
        self.flows = read_flows(tables, settings)
        self.has_shifts = len(tables["shifts"]) > 0
        self.has_arrival_time = self.has_shifts or any(
            settings[name] is not None for name in ("arrive_from", "arrive_by")
        )
        self.fleet = Fleet(tables["vehicles"], self.flows, self.has_arrival_time)
        if settings["same_roads"]:
            self.fleet.profiles = [bounding_profile(self.fleet.profiles, True)] * len(self.fleet)
        self.rush_hours = RushHours(tables["rush_hours"], is_dated=True)
        self.homes = places_of(tables["homes"])
        self.destinations = places_of(tables["destination"])
        self.people = np.array(tables["homes"]["people"], dtype=np.int64)
        own_m = tables["homes"]["max_walk_m"]
        self.max_walk_m = np.array([settings["max_walk_m"] if m is None else m for m in own_m])
        self.min_stop_gap_m: float = settings["min_stop_gap_m"]
        self.max_stops: int | None = settings["max_stops"]
        self.board_s: float = settings["board_s"]
        self.halt_s: float = settings["halt_s"]
        self.longest: str = settings["longest"]
        windows = [(flow.earliest_s, flow.latest_s) for flow in self.flows if self.has_arrival_time]
        self.road_hours = hours_around(windows, settings["max_ride_s"] or 0)
        self.geography, for_all = (
            Geography(inputs, bounding_profile(self.fleet.profiles, is_strict), self.road_hours)
            for is_strict in (False, True)
        )
        self.stops, self.stop_names = candidate_stops(inputs, for_all, self.homes, self.max_walk_m)
        self.home_number = {key: number for number, key in enumerate(self.homes.ids)}
        self.stop_number = {key: number for number, key in enumerate(self.stops.ids)}
        self.locks = Locks(tables["locks"], self.stops.ids, self.flows, self.homes.ids)
        self.walk = self.geography.travel(Mode.WALK, Places.joined(self.homes, self.stops))
        self._find_drives(inputs, for_all)

    def _find_drives(self, inputs: Inputs, for_all: Geography) -> None:
        """Make one `Travel` for the vehicles that can use the same roads. All share the poses."""
        profiles = self.fleet.profiles
        yards = Places.joined(places_of(self.tables["vehicles"]), self.destinations)
        self.yards = for_all.travel(Mode.DRIVE, yards)
        """The parking places and the destinations, where every vehicle can get to them."""
        geographies = {
            profile: Geography(inputs, profile, self.road_hours)
            for profile in dict.fromkeys(profiles)
        }
        driving = {profile: geography.driving for profile, geography in geographies.items()}
        kinds = {driving[profile]: geography for profile, geography in geographies.items()}
        self.drive_number = [list(kinds).index(driving[profile]) for profile in profiles]
        if len(kinds) == 1:
            self.geography = for_all
        else:
            yards = replace(yards, lonlat=self.yards.lonlat)
        self.drive = drive = self.geography.travel(Mode.DRIVE, Places.joined(self.stops, yards))
        self.drives = [drive]
        if len(kinds) > 1 and isinstance(drive, RoadTravel):
            self.drives = [drive.on(kind.roads(Mode.DRIVE)) for kind in kinds.values()]

    @cached_property
    def rides_follow_stops(self) -> bool:
        """Whether each stop has one trip, so that a home's stop says which it takes."""
        return not (self.has_shifts or self.may_split.any())

    @cached_property
    def may_split(self) -> Flags:
        """The homes whose people may ride on several trips."""
        return (self.people > self.fleet.seats.max()) | self.settings["share_stops"]

    @cached_property
    def crowds(self) -> Ints:
        """The number of people who must all board one vehicle, by shift and home."""
        shifts = {flow.shift: flow.homes for flow in self.flows}.values()
        is_member = np.array([np.isin(np.arange(len(self.homes)), own) for own in shifts])
        return np.where(is_member & ~self.may_split, self.people, 0)

    def drive_of(self, vehicle: int) -> Travel:
        return self.drives[self.drive_number[vehicle]]

    def parking_pose(self, vehicle: int) -> int:
        return self.drive.poses(len(self.stops) + self.fleet.row[vehicle])[0]

    def destination_pose(self, destination: int = 0) -> int:
        return self.drive.poses(len(self.stops) + len(self.tables["vehicles"]) + destination)[0]

    def stop_name(self, stop: int) -> str:
        return self.stop_names[stop] or self.drive.street[stop]

    def poses_facing(self, stop: int, heading_deg: float | None) -> list[int]:
        """List the stop's pose that is nearest to this heading, or all if none is given."""
        poses = list(self.drive.poses(stop))
        degrees = self.drive.heading_deg
        if heading_deg is None:
            return poses
        return [min(poses, key=lambda pose: abs((degrees[pose] - heading_deg + 180) % 360 - 180))]

    def walking_poses(self, stops: Sequence[int]) -> list[int]:
        return [self.walk.poses(len(self.homes) + stop)[0] for stop in stops]

    @cached_property
    def walks(self) -> list[dict[int, float]]:
        """For each home: the metres to every stop in its range, nearest first."""
        stops = self.walking_poses(range(len(self.stops)))
        found = self.walk.within(range(len(self.homes)), stops, self.max_walk_m.max())
        for home in np.flatnonzero(self.max_walk_m < self.max_walk_m.max()).tolist():
            found[home] = {s: m for s, m in found[home].items() if m <= self.max_walk_m[home]}
        for home, stop in self.doors.items():
            found[home].setdefault(stop, self.walk.leg(home, *self.walking_poses([stop])).metres)
        return found

    @cached_property
    def doors(self) -> dict[int, int]:
        """The proposed kerb of each home that has its own limit on walking.

        Such a stop is allowed however long the walk, and however near another stop it lies.
        """
        own = enumerate(zip(self.homes.ids, self.tables["homes"]["max_walk_m"], strict=True))
        kerbs = {
            home: self.stop_number.get(kerb_id(key)) for home, (key, m) in own if m is not None
        }
        return {home: stop for home, stop in kerbs.items() if stop is not None}

    def walk_s(self, home: int, stop: int) -> float:
        """Return a walk's time. A matrix may hold driving times, so it counts only if slower."""
        level_s = 3.6 * self.walk_m(home, stop) / self.geography.speeds.walk_kph
        if map_of(self.geography.network):
            return level_s
        return max(level_s, self.walk.leg(home, *self.walking_poses([stop])).seconds)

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
            doors = set(self.doors.values())
            for stop, others in enumerate(self.walk.within(stops, stops, self.min_stop_gap_m)):
                for other, metres in others.items():
                    is_bound = other != stop and doors.isdisjoint((stop, other))
                    if is_bound and metres < close[stop].get(other, self.min_stop_gap_m):
                        close[stop][other] = close[other][stop] = metres
        return close

    @cached_property
    def servable(self) -> Flags:
        """The stops that a vehicle can reach and then get to the destination from."""
        count = len(self.stops)
        if self.geography.every_trip_possible(Mode.DRIVE):
            return np.ones(count, dtype=bool)
        poses = range(self.drive.first_pose[count])
        parking = [self.parking_pose(vehicle) for vehicle in range(len(self.fleet))]
        sites = [self.destination_pose(site) for site in range(len(self.destinations))]
        parking = list(dict.fromkeys(parking + sites if self.has_shifts else parking))
        entered = np.isfinite(self.drive.matrix(parking, poses)[0]).any(axis=0)
        left = np.isfinite(self.drive.matrix(poses, sites)[0]).any(axis=1)
        left |= any(flow.is_out for flow in self.flows)  # A trip home need not return.
        if self.geography.network is not None or (entered & left).all():
            return np.logical_or.reduceat(entered & left, self.drive.first_pose[:count])
        # In a matrix, a stop may be reached by way of others only. The last vertex stands for
        # both ends of a route.
        trips = np.zeros((count + 1, count + 1), dtype=bool)
        trips[:count, :count] = np.isfinite(self.drive.matrix(range(count), range(count))[0])
        trips[count, :count] = entered
        trips[:count, count] = left
        both = np.intersect1d(*(breadth_first_order(way, count)[0] for way in (trips, trips.T)))
        return np.isin(np.arange(count), both)

    def measure_walks(self) -> None:
        """Measure all walks now, so that it does not happen while the time limit is running."""
        _ = self.options, self.too_close

    @cached_property
    def options(self) -> list[dict[int, float]]:
        """`walks`, without the stops that no vehicle can serve or that the planner rules out.

        A locked route takes on a further home only if that has no other stop.
        """
        ids = self.stops.ids
        locks = self.locks
        options = []
        is_usable = self.servable.copy()
        is_usable[self.stops_used(NEVER)] = False
        for home, (key, walks) in enumerate(zip(self.homes.ids, self.walks, strict=True)):
            usable = [stop for stop in walks if is_usable[stop]]
            if own := self.tables["homes"]["stop"][home] or locks.stop_of.get(key):
                usable = [stop for stop in usable if ids[stop] == own]
            usable = [stop for stop in usable if ids[stop] not in locks.fixed_stops] or usable
            options.append({stop: walks[stop] for stop in usable})
        for stop in self.stops_used(ALWAYS):
            for flow in self.flows:
                near = [home for home in flow.homes if stop in options[home]]
                if near and min(len(options[home]) for home in near) > 1:
                    home = min(near, key=lambda home: options[home][stop])
                    options[home] = {stop: options[home][stop]}
        return options

    def stops_used(self, use: str) -> list[int]:
        return [row for row, own in enumerate(self.tables["stops"]["use"]) if own == use]
