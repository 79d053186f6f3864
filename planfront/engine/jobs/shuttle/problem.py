"""A shuttle scenario as arrays, with its walks and drives."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from copy import copy
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from planfront.engine.jobs.shuttle.companions import companions_of
from planfront.engine.jobs.shuttle.dates.calendar import absent_rows, calendar_of
from planfront.engine.jobs.shuttle.duties.drivers import Driver, drivers_of
from planfront.engine.jobs.shuttle.editing.locks import Locks
from planfront.engine.jobs.shuttle.fleet import ANY_TIME, Fleet, fleet_of
from planfront.engine.jobs.shuttle.settings import Settings
from planfront.engine.jobs.shuttle.shifts import Flow, typical_flows
from planfront.engine.jobs.shuttle.stops.candidates import candidate_stops, kerb_id
from planfront.engine.jobs.shuttle.stops.naming import with_stop_ids
from planfront.engine.jobs.shuttle.tables import ALWAYS, NEVER
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.fields import AUTO
from planfront.engine.model.validation import Inputs
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.graph.access_rules import hours_around
from planfront.engine.network.graph.closure_dates import closures_between, with_only
from planfront.engine.network.graph.roads import Mode, map_of
from planfront.engine.network.travel.geography import Geography, places_of
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.rush_hours import WORKING_DAY, RushHours
from planfront.engine.network.travel.travel import Places, Travel
from planfront.engine.network.travel.vehicles import bounding_profile, profiles_of
from planfront.engine.time.clock import DAY_S

# From a house to a kerb this near, one goes straight, whatever paths the map has.
_DOORSTEP_M = 100.0
_LONG_TRIP_S = 2 * 3600


class Problem:
    """A shuttle scenario as arrays. Homes, stops and vehicles go by their position in these lists.

    `walk` numbers its places homes first, then stops, then the destinations. `drive` numbers them
    stops first, then parking places, then the destinations. It is for the roads that any vehicle
    can use.

    A problem with a `calendar` holds the flows of all its dates. It is solved and scored by its
    `days`, which are problems without a calendar that share its places, walks and drives.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.tables = tables = inputs.tables
        self.settings = settings = cast(Settings, inputs.settings)
        self.calendar = calendar_of(tables, settings)
        self.flows = (
            self.calendar.every_flow() if self.calendar else typical_flows(tables, settings)
        )
        self.date = WORKING_DAY
        """The day whose rush hours hold."""
        self.conditions: Hashable = None
        """It is equal for days with the same closures and the same traffic."""
        self.has_shifts = len(tables["shifts"]) > 0
        self.has_arrival_time = self.has_shifts or any(
            settings[name] is not None for name in ("arrive_from", "arrive_by")
        )
        self.fleet = fleet_of(tables["vehicles"], () if self.calendar else self._timed(self.flows))
        self.drivers = self._drivers_for(self.flows)
        self.rush_hours = RushHours(tables["rush_hours"], is_dated=True)
        self.destinations = places_of(tables["destination"])
        self.min_stop_gap_m: float = settings["min_stop_gap_m"]
        self.max_stops: int | None = settings["max_stops"]
        self.board_s: float = settings["board_s"]
        self.halt_s: float = settings["halt_s"]
        self.longest: str = settings["longest"]
        price = settings["walk_cost_per_km"]
        self.walk_cost_per_km = 0.0 if price == AUTO else float(price)
        self.scored_days = dict[Any, Any]()
        """The evaluator's memory, since a day stands in many plans and on many dates."""
        self._read_homes()
        self._find_ways(inputs)
        self.tables = {
            **tables,
            **with_stop_ids(tables, self.stops.ids, self.stop_names, self.walks),
        }
        self.walkers = self._find_walkers()
        """The homes that go on foot, each with a destination."""
        self.flows = self._without_walkers(self.flows)
        self.locks = Locks(self.tables["locks"], self.flows, self.homes.ids)
        self.locks.require_sound(self.stops.ids)

    def _read_homes(self) -> None:
        homes = self.tables["homes"]
        settings = self.settings
        self.homes = places_of(homes)
        self.home_number = {key: number for number, key in enumerate(self.homes.ids)}
        self.people = np.array(homes["people"], dtype=np.int64)
        self.uses_wheelchair = np.array(homes["wheelchair"], dtype=bool)
        self.boarding_s = np.where(self.uses_wheelchair, settings["wheelchair_s"], self.board_s)
        """For each person of a home."""
        self.companions = companions_of(homes)
        usual_m = settings["max_walk_m"]
        self.max_walk_m = np.array([usual_m if m is None else m for m in homes["max_walk_m"]])
        usual_s = math.inf if settings["max_ride_s"] is None else settings["max_ride_s"]
        self.max_ride_s = np.array([usual_s if s is None else s for s in homes["max_ride_s"]])
        has_no_limit = np.array([m is None for m in homes["max_walk_m"]], dtype=bool)
        self.wants_door = self.uses_wheelchair & has_no_limit

    def _find_ways(self, inputs: Inputs) -> None:
        """Place the stops where every vehicle can reach them on every date."""
        settings = self.settings
        self.profiles = profiles_of(self.tables["vehicles"])
        """By row of the fleet."""
        in_use = [self.profiles[row] for row in self.fleet.row]
        if settings["same_roads"]:
            in_use = [bounding_profile(in_use, True)]
            self.profiles = in_use * len(self.profiles)
        windows = [(flow.earliest_s, flow.latest_s) for flow in self._timed(self.flows)]
        self.road_hours = hours_around(windows, settings["max_ride_s"] or 0)
        self._inputs = inputs
        self._closures = frozenset(range(len(self.tables["closures"])))
        if self.calendar:
            days = self.calendar.flows_on.items()
            self._closures = frozenset().union(*(self._closures_on(*day) for day in days))
            inputs = with_only(inputs, self._closures)
        self.geography, for_all = (
            Geography(inputs, bounding_profile(in_use, is_strict), self.road_hours)
            for is_strict in (False, True)
        )
        self.stops, self.stop_names = candidate_stops(
            inputs, for_all, self.homes, self.max_walk_m, self.wants_door
        )
        self.stop_number = {key: number for number, key in enumerate(self.stops.ids)}
        on_foot = Places.joined(self.homes, self.stops, self.destinations)
        self.walk = self.geography.travel(Mode.WALK, on_foot)
        self._find_drives(inputs, for_all)

    def _find_drives(self, inputs: Inputs, for_all: Geography) -> None:
        """Make one `Travel` for the vehicles that can use the same roads. All share the poses."""
        yards = Places.joined(places_of(self.tables["vehicles"]), self.destinations)
        self.yards = for_all.travel(Mode.DRIVE, yards)
        """The parking places and the destinations, where every vehicle can get to them."""
        kinds, self._drive_of_row = self._kinds_of_roads(inputs)
        if len(kinds) == 1:
            self.geography = for_all
        else:
            yards = replace(yards, lonlat=self.yards.lonlat)
        self.drive = drive = self.geography.travel(Mode.DRIVE, Places.joined(self.stops, yards))
        self.drives = [drive]
        if len(kinds) > 1 and isinstance(drive, RoadTravel):
            self.drives = [drive.on(kind.roads(Mode.DRIVE)) for kind in kinds]
        self._drives_under = {self._closures: (self.drives, self._drive_of_row)}

    def _kinds_of_roads(self, inputs: Inputs) -> tuple[list[Geography], dict[int, int]]:
        """List the vehicles' different roads, and give each row of the fleet its position there."""
        rows = [row for row, count in enumerate(self.tables["vehicles"]["count"]) if count]
        geographies = {
            profile: Geography(inputs, profile, self.road_hours)
            for profile in dict.fromkeys(self.profiles[row] for row in rows)
        }
        driving = {profile: geography.driving for profile, geography in geographies.items()}
        kinds = {driving[profile]: geography for profile, geography in geographies.items()}
        numbers = {row: list(kinds).index(driving[self.profiles[row]]) for row in rows}
        return list(kinds.values()), numbers

    def _timed(self, flows: Sequence[Flow]) -> Sequence[Flow]:
        return flows if self.has_arrival_time else ()

    def _drivers_for(
        self, flows: Sequence[Flow], absent: Iterable[int] = ()
    ) -> list[Driver] | None:
        table = self.tables["drivers"]
        if not len(table):
            return None
        return drivers_of(table, self._timed(flows), self.max_duty_s, set(absent))

    @property
    def max_duty_s(self) -> float:
        limit_s = self.settings["max_duty_s"]
        return math.inf if limit_s is None else limit_s

    def _closures_on(self, day: date, flows: Sequence[Flow]) -> frozenset[int]:
        """Find the closures that any trip of a day may meet."""
        spans = [
            (flow.earliest_s - _LONG_TRIP_S, flow.latest_s + _LONG_TRIP_S)
            for flow in self._timed(flows)
        ]
        midnight = datetime.combine(day, time())
        moments = (
            [midnight + timedelta(seconds=at_s) for at_s in span] for span in spans or [(0, DAY_S)]
        )
        found = (closures_between(self.tables["closures"], *span) for span in moments)
        return frozenset().union(*found)

    @cached_property
    def days(self) -> dict["Problem", list[date]]:
        """The different days of driving, each with the dates on which it comes."""
        if self.calendar is None:
            return {self: []}
        alike = defaultdict(list)
        for day, flows in sorted(self.calendar.flows_on.items()):
            if riding := tuple(flow for flow in self._without_walkers(flows) if flow.homes):
                vehicles = absent_rows(self.tables["vehicles"], day, riding)
                drivers = absent_rows(self.tables["drivers"], day, riding)
                traffic = b"".join(part.tobytes() for part in self.rush_hours.on(day))
                alike[riding, vehicles, drivers, self._closures_on(day, riding), traffic].append(
                    day
                )
        return {self._day(dates[0], *kind): dates for kind, dates in alike.items()}

    def _day(
        self,
        day: date,
        flows: Sequence[Flow],
        absent_vehicles: frozenset[int],
        absent_drivers: frozenset[int],
        closures: frozenset[int],
        traffic: bytes,
    ) -> "Problem":
        assert self.calendar is not None
        day_s = self.calendar.day_s if self.has_shifts else ANY_TIME
        fleet = fleet_of(self.tables["vehicles"], self._timed(flows), absent_vehicles, day_s)
        problem = self.narrowed(flows, fleet)
        problem.date = day
        problem.conditions = closures, traffic
        problem.drivers = self._drivers_for(flows, absent_drivers)
        if closures not in self._drives_under and isinstance(self.drive, RoadTravel):
            kinds, numbers = self._kinds_of_roads(with_only(self._inputs, closures))
            drives: list[Travel] = [self.drive.on(kind.roads(Mode.DRIVE)) for kind in kinds]
            self._drives_under[closures] = drives, numbers
        usual = self.drives, self._drive_of_row
        problem.drives, problem._drive_of_row = self._drives_under.get(closures, usual)
        if len(problem.drives) == 1:
            problem.drive = problem.drives[0]
        return problem

    def narrowed(self, flows: Sequence[Flow], fleet: Fleet) -> "Problem":
        """Give the problem of one day with other flows and vehicles, and the same stops."""
        self.measure_walks()
        problem = copy(self)
        for name in ("days", "crowds", "riding"):
            vars(problem).pop(name, None)
        problem.calendar = None
        problem.flows = list(flows)
        problem.fleet = fleet
        problem.locks = Locks(self.tables["locks"], flows, self.homes.ids, set(fleet.ids))
        return problem

    @cached_property
    def riding(self) -> list[int]:
        return sorted({home for flow in self.flows for home in flow.homes})

    @cached_property
    def rides_follow_stops(self) -> bool:
        """Whether each stop has one trip, so that a home's stop says which it takes."""
        return not (self.has_shifts or self.may_split.any())

    @property
    def has_own_needs(self) -> bool:
        """Whether any rider has a wheelchair, a companion or a limit of their own on the ride."""
        limits = self.tables["homes"]["max_ride_s"]
        return any(
            self.uses_wheelchair[home] or home in self.companions or limits[home] is not None
            for home in self.riding
        )

    @cached_property
    def may_split(self) -> Flags:
        """The homes whose people may ride on several trips."""
        fleet = self.fleet
        places = np.where(self.uses_wheelchair, fleet.wheelchair_places.max(), fleet.seats.max())
        may_split = ((self.people > places) & (places > 0)) | self.settings["share_stops"]
        may_split[list(self.companions)] = False
        return may_split

    @cached_property
    def crowds(self) -> Ints:
        """The number of people who must all board one vehicle, by shift and home."""
        shifts = {flow.shift: flow.homes for flow in self.flows}.values()
        is_member = np.array([np.isin(np.arange(len(self.homes)), own) for own in shifts])
        return np.where(is_member & ~self.may_split & ~self.uses_wheelchair, self.people, 0)

    def seats_needed(self, flow: Flow) -> int:
        homes = list(flow.homes)
        return int(self.people[homes][~self.uses_wheelchair[homes]].sum())

    def drive_number(self, vehicle: int) -> int:
        return self._drive_of_row[self.fleet.row[vehicle]]

    def drive_of(self, vehicle: int) -> Travel:
        return self.drives[self.drive_number(vehicle)]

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
        for home, doorsteps in self.doorsteps.items():
            found[home] = dict(sorted((found[home] | doorsteps).items(), key=lambda walk: walk[1]))
        return found

    @cached_property
    def doorsteps(self) -> dict[int, dict[int, float]]:
        """For each home: the metres straight to its own kerb or a companion's, if that is near."""
        found = defaultdict[int, dict[int, float]](dict)
        for owner, key in enumerate(self.homes.ids):
            if (stop := self.stop_number.get(kerb_id(key))) is None:
                continue
            for home in self.companions.get(owner, [owner]):
                metres = float(
                    metres_between(self.homes.lonlat[home], self.stops.lonlat[[stop]])[0]
                )
                if metres <= _DOORSTEP_M:
                    found[home][stop] = round(metres)
        return dict(found)

    @cached_property
    def doors(self) -> dict[int, int]:
        """The proposed kerb of each home that has a wheelchair, or its own limit on walking.

        Such a stop is allowed however long the walk, and however near another stop it lies.
        """
        limits = self.tables["homes"]["max_walk_m"]
        kerbs = {
            home: self.stop_number.get(kerb_id(key))
            for home, key in enumerate(self.homes.ids)
            if limits[home] is not None or self.wants_door[home]
        }
        return {home: stop for home, stop in kerbs.items() if stop is not None}

    def walk_line(self, home: int, stop: int) -> Floats:
        if stop in self.doorsteps.get(home, ()):
            return np.array([self.homes.lonlat[home], self.stops.lonlat[stop]])
        return self.walk.line(home, *self.walking_poses([stop]))

    @cached_property
    def walks_to_work(self) -> list[dict[int, float]]:
        """For each home: the metres on foot to those destinations that it may walk to."""
        settings = self.settings
        homes = range(len(self.homes))
        if not settings["walk_if_nearer"] and settings["walk_zone_m"] is None:
            return [{} for _ in homes]
        first = len(self.stops)
        sites = self.walking_poses(range(first, first + len(self.destinations)))
        found = self.walk.within(
            homes, sites, max(self.max_walk_m.max(), settings["walk_zone_m"] or 0)
        )
        stranded = [home for home in homes if not self._usable_walks(home)]
        for home, walks in zip(stranded, self.walk.within(stranded, sites, math.inf), strict=True):
            found[home] = walks
        return found

    def _usable_walks(self, home: int) -> dict[int, float]:
        return {stop: metres for stop, metres in self.walks[home].items() if self._is_usable[stop]}

    @cached_property
    def _is_usable(self) -> Flags:
        is_usable = self.servable.copy()
        is_usable[self.stops_used(NEVER)] = False
        return is_usable

    def _find_walkers(self) -> set[tuple[int, int]]:
        homes = self.tables["homes"]
        locked = {key for keys in self.tables["locks"]["homes"] for key in keys}
        near = {
            (home, site)
            for home, walks in enumerate(self.walks_to_work)
            if not (
                homes["stop"][home] or self.uses_wheelchair[home] or homes["id"][home] in locked
            )
            for site, metres in walks.items()
            if self._goes_on_foot(home, metres)
        }
        near &= {(home, flow.destination) for flow in self.flows for home in flow.homes}
        return {
            (home, site)
            for home, site in near
            if all((other, site) in near for other in self.companions.get(home, ()))
        }

    def _goes_on_foot(self, home: int, metres: float) -> bool:
        """Tell whether a home walks all the way. No stop is proposed to one that can."""
        zone_m = self.settings["walk_zone_m"]
        if zone_m is not None and metres <= zone_m:
            return True
        if not self.settings["walk_if_nearer"]:
            return False
        walks = self._usable_walks(home)
        if not walks:
            stops = self.walking_poses(np.flatnonzero(self._is_usable).tolist())
            return not self.walk.within([home], stops, metres)[0]
        if metres <= self.max_walk_m[home]:
            walks = {stop: m for stop, m in walks.items() if stop < len(self.tables["stops"])}
        return metres < min(walks.values(), default=math.inf)

    def _without_walkers(self, flows: Iterable[Flow]) -> list[Flow]:
        return [
            flow._replace(
                homes=tuple(
                    home for home in flow.homes if (home, flow.destination) not in self.walkers
                )
            )
            for flow in flows
        ]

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
        _ = self.options, self.too_close, self.rides_follow_stops, self.may_split

    @cached_property
    def options(self) -> list[dict[int, float]]:
        """`walks`, without the stops that no vehicle can serve or that the planner rules out.

        A locked route takes on a further home only if that has no other stop.
        """
        options = [self._own_options(home) for home in range(len(self.homes))]
        for group in set(self.companions.values()):
            shared = set.intersection(*(set(options[home]) for home in group))
            for home in group:
                options[home] = {s: m for s, m in options[home].items() if s in shared}
        for home, stop in self.doors.items():
            if self.wants_door[home] and stop in options[home]:
                for rider in self.companions.get(home, [home]):
                    options[rider] = {stop: options[rider][stop]}
        for stop in self.stops_used(ALWAYS):
            for flow in self.flows:
                near = [home for home in flow.homes if stop in options[home]]
                if near and min(len(options[home]) for home in near) > 1:
                    home = min(near, key=lambda home: options[home][stop])
                    options[home] = {stop: options[home][stop]}
        return options

    def _own_options(self, home: int) -> dict[int, float]:
        ids = self.stops.ids
        locks = self.locks
        walks = self._usable_walks(home)
        usable = list(walks)
        if own := self.tables["homes"]["stop"][home] or locks.stop_of.get(self.homes.ids[home]):
            usable = [stop for stop in usable if ids[stop] == own]
        usable = [stop for stop in usable if ids[stop] not in locks.fixed_stops] or usable
        to_work_m = self.walks_to_work[home]
        is_bound = self.settings["walk_if_nearer"] and home not in self.companions
        if is_bound and len(to_work_m) == len(self.destinations):
            usable = [stop for stop in usable if walks[stop] <= max(to_work_m.values())] or usable
        return {stop: walks[stop] for stop in usable}

    def stops_used(self, use: str) -> list[int]:
        return [row for row, own in enumerate(self.tables["stops"]["use"]) if own == use]
