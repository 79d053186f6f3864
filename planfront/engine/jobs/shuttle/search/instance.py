"""A day's work as the router reads it: a terminal for each flow, and riders who choose visits."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection
from functools import cached_property

import numpy as np

from planfront.engine.jobs.shuttle.editing.locks import Lock
from planfront.engine.jobs.shuttle.plan import Riders, Route, ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import read_plan
from planfront.engine.jobs.shuttle.search.demand import Demand, KeptStops, Options, StopVisit
from planfront.engine.jobs.shuttle.search.legs import measured, shun_the_gate, wait_at_bases
from planfront.engine.jobs.shuttle.shifts import Flow
from planfront.engine.jobs.shuttle.timetable import timed_run
from planfront.engine.model.arrays import Singles
from planfront.engine.model.budget import Budget
from planfront.engine.model.faults import infeasible
from planfront.engine.network.graph.roads import map_of
from planfront.engine.routing.building import routing_data
from planfront.engine.routing.model import (
    ALWAYS,
    ANY_TYPE,
    DRIVING,
    NO_LIMIT,
    RIDES,
    WORK,
    RoutingData,
    Terminal,
    VehicleType,
    Visit,
)
from planfront.engine.time.clock import DAY_S

# A finite day lets a leg that cannot be driven show as lateness.
_EARLIEST_S = -30 * DAY_S
_LATEST_S = 30 * DAY_S
_USUAL_TRIP_S = 2700
_LONG_TRIP_S = 3 * 3600
_NEIGHBOURS_IN_A_STEP = 8
_MOST_TRIPS_IN_A_WINDOW = 4
# Among fewer people, a habit is priced lower, or it would outweigh the cost of the whole plan.
_PEOPLE_FOR_FULL_PRICE = 100


class Instance:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        wanted: Collection[int],
        are_distinct: bool,
        workers: int,
        budget: Budget,
        kept: KeptStops | None = None,
    ) -> None:
        """Measure the drives between the stops in `options`, and build the router's problem.

        Where there are too many stops, the `wanted` are among those kept. With `are_distinct`,
        each vehicle is a type of its own, so that riders can keep theirs.
        """
        self.problem = problem
        self.demand = Demand(problem, options, wanted, kept or {})
        self.visits = list(self.demand.visits)
        if not self.visits:
            raise infeasible("Nobody has a stop.", "Add stops, or allow longer walks.")
        self.locked_routes = list(map(self._locked_route, range(len(problem.locks.trips))))
        self._are_distinct = are_distinct
        self.kinds: list[list[int]] = []
        """The fleet's numbers of the vehicles of each of the router's types."""
        self.flows = sorted({visit.flow for visit in self.visits})
        """That of each terminal."""
        self.poses: list[int] = []
        """What `problem.drive` calls each of the router's poses."""
        self._poses_of: dict[tuple[bool, int], range] = {}
        for side, stop in sorted(
            {self._side(flow, stop) for flow, stop, _ in self.visits if stop >= 0}
        ):
            own = problem.drive.poses(stop)
            self._poses_of[side, stop] = range(len(self.poses), len(self.poses) + len(own))
            self.poses += own
        self.data = self._routing_data(workers, budget)
        self.vehicles = [vehicle for kind in self.kinds for vehicle in kind]
        """The fleet's number of each of the router's vehicles."""
        self.step_cost, self.step_s = self._step()
        people = problem.people[problem.riding].sum()
        self.habit_cost = self.step_cost * min(1.0, people / _PEOPLE_FOR_FULL_PRICE)
        """What it must save to ask one person to do something else than they are used to."""
        if not problem.settings["passes_gate"]:
            self._shun_the_gate()

    def _side(self, flow: int, stop: int) -> tuple[bool, int]:
        """Stops have further poses for the way home, as the drive after it may go by a base."""
        return self.problem.flows[flow].is_out and self.problem.settings["waits_at_base"], stop

    def poses_at(self, flow: int, stop: int) -> range:
        return self._poses_of[self._side(flow, stop)]

    def _sides(self) -> tuple[slice, slice]:
        """Give the poses for the way to work, and those for the way home if it has its own."""
        count = sum(len(poses) for (is_out, _), poses in self._poses_of.items() if not is_out)
        return slice(0, count), slice(count, len(self.poses))

    def _shun_the_gate(self) -> None:
        sites = {self.problem.flows[flow].destination for flow in self.flows}
        if len(sites) == 1 and map_of(self.problem.geography.network):
            per_m = self.data.vehicles.cost_per_distance.mean()
            step_m = self.step_cost / per_m if per_m else 0.0
            for side in self._sides():
                shun_the_gate(self.data.distance, side, len(self.poses), step_m)

    def paced(self, is_cautious: bool) -> RoutingData:
        """Slow each flow by the mean factor of its rush hour, or by the worst if cautious."""
        data = self.data
        nodes = self.data.nodes.copy()
        paces = [
            travel_factor(self.problem, self.problem.flows[flow], is_cautious)
            for flow in self.flows
        ]
        terminal = np.unique(nodes.first_terminal[: data.first_depot], return_inverse=True)[1]
        nodes.travel_factor = np.append(np.take(paces, terminal), [max(paces)] * len(data.vehicles))
        return data._replace(nodes=nodes)

    @cached_property
    def max_trip_s(self) -> float:
        """The limit for every trip. A rider's lower one is the window of their visit."""
        return float(self.problem.max_ride_s[self.problem.riding].max())

    def _locked_route(self, number: int) -> Route:
        problem = self.problem
        homes = self.demand.locked_homes[number]
        riders = [
            Riders(
                home=problem.homes.ids[h], stop=problem.stops.ids[s], people=int(problem.people[h])
            )
            for h, s in homes.items()
        ]
        return Route(**problem.locks.routes[number], riders=riders)  # type: ignore[typeddict-item]

    def _routing_data(self, workers: int, budget: Budget) -> RoutingData:
        problem = self.problem
        fleet = self.problem.fleet
        first = len(self.poses)
        distance, seconds = self._matrices(workers, budget)
        first_depot = first + len(self.flows)
        first_locked = first_depot + len(problem.tables["vehicles"])
        self.kinds = self._alike(distance, seconds, range(first_depot, first_locked))
        types = [self._vehicle_type(kind, first, distance, seconds) for kind in self.kinds]
        type_of = {vehicle: number for number, kind in enumerate(self.kinds) for vehicle in kind}

        def type_for(lock: Lock) -> int:
            return type_of[fleet.serving(lock.vehicle, problem.flows[lock.flow])]

        owner = {
            StopVisit(lock.flow, problem.stop_number[lock.stop]): type_for(lock)
            for lock in problem.locks.stops
        }
        poses_of = dict(self._poses_of)
        for number, trip in enumerate(problem.locks.trips):
            owner[StopVisit(trip[0].flow, -1 - number)] = type_for(trip[0])
            pose = first_locked + number
            poses_of[self._side(trip[0].flow, -1 - number)] = range(pose, pose + 1)
        terminal_of = {flow: at for at, flow in enumerate(self.flows)}
        load = problem.people.mean()
        visits = [
            Visit(
                poses_of[self._side(each.flow, each.stop)],
                load,
                terminal=terminal_of[each.flow],
                vehicle_type=owner.get(each, ANY_TYPE),
                is_optional=True,
            )
            for each in self.visits
        ]
        trip_time = DRIVING if problem.longest == "drive" else RIDES
        if self._first_leg_takes_no_time():
            from_parking_s = seconds[:, first_depot:first_locked]
            from_parking_s[np.isfinite(from_parking_s)] = 0
            trip_time = WORK
        opposite = [pose for poses in self._poses_of.values() for pose in reversed(poses)]
        return routing_data(
            distance,
            seconds,
            visits,
            types,
            self._terminals(first) if problem.has_shifts else (),
            opposite=np.array(opposite, dtype=np.uint32),
            trip_time=trip_time,
            most_routes=math.inf
            if problem.drivers is None or fleet.has_stints
            else len(problem.drivers),
            max_trip_s=self.max_trip_s,
        )

    def _alike(self, distance: Singles, seconds: Singles, parking: range) -> list[list[int]]:
        """Group the vehicles that are alike in all that a plan depends on."""
        problem = self.problem
        fleet = problem.fleet
        locked = {lock.vehicle for lock in problem.locks.stops}
        elsewhere = np.delete(np.arange(distance.shape[1]), parking)
        drives = [
            b"".join(
                matrix[:, pose, elsewhere].tobytes() + matrix[:, elsewhere, pose].tobytes()
                for matrix in (distance, seconds)
            )
            for pose in parking
        ]
        kinds = defaultdict(list)
        for vehicle, key in enumerate(fleet.ids):
            kind = (
                vehicle if self._are_distinct or key in locked else None,
                fleet.seats[vehicle],
                fleet.wheelchair_places[vehicle],
                fleet.fixed_cost[vehicle] / fleet.ids.count(key),
                fleet.cost_per_km[vehicle],
                fleet.cost_per_h[vehicle],
                fleet.hours_s[vehicle],
                fleet.max_duty_s[vehicle],
                problem.drive_number(vehicle),
                tuple(driver.may_drive(key) for driver in problem.drivers or ()),
                drives[fleet.row[vehicle]],
            )
            kinds[kind].append(vehicle)
        return list(kinds.values())

    def _first_leg_takes_no_time(self) -> bool:
        """Whether nothing depends on how long it takes to reach the first stop.

        The longest ride is then all of a route's time, which the router sums up far quicker.
        """
        problem = self.problem
        is_paid_or_limited = problem.fleet.cost_per_h.any() or problem.fleet.has_limits
        is_paid_or_limited |= problem.has_own_needs
        return problem.longest == "ride" and not (problem.has_shifts or is_paid_or_limited)

    def _terminals(self, first_pose: int) -> list[Terminal]:
        problem = self.problem
        unload_s = problem.settings["unload_s"]
        visits = Counter(visit.flow for visit in self.visits)
        terminals = []
        for pose, number in enumerate(self.flows, start=first_pose):
            flow = problem.flows[number]
            trips_each = _MOST_TRIPS_IN_A_WINDOW if flow.latest_s > flow.earliest_s else 1
            trips = min(visits[number], len(problem.fleet) * trips_each + 2)
            window = flow.earliest_s - unload_s, flow.latest_s - unload_s
            terminals.append(Terminal(pose, trips, flow.is_out, unload_s, window))
        return terminals

    def _vehicle_type(
        self, alike: list[int], first_site: int, distance: Singles, seconds: Singles
    ) -> VehicleType:
        fleet = self.problem.fleet
        vehicle = alike[0]
        parking = first_site + len(self.flows) + fleet.row[vehicle]
        kind = VehicleType(
            start=parking,
            end=parking,
            available=len(alike),
            capacity=fleet.seats[vehicle],
            special_places=fleet.wheelchair_places[vehicle],
            fixed_cost=fleet.fixed_cost[vehicle] / fleet.ids.count(fleet.ids[vehicle]),
            cost_per_distance=fleet.cost_per_km[vehicle] / 1000,
            cost_per_s=fleet.cost_per_h[vehicle] / 3600,
            shift=fleet.hours_s[vehicle],
            max_duration_s=fleet.max_duty_s[vehicle],
            profile=self.problem.drive_number(vehicle),
        )
        if self.problem.has_shifts:
            return kind._replace(shift=tuple(np.clip(kind.shift, _EARLIEST_S, _LATEST_S)))
        way_back = kind.profile, first_site, parking
        return self._for_one_trip(kind, first_site, distance[way_back], seconds[way_back])

    def _for_one_trip(
        self, kind: VehicleType, site: int, back_m: float, back_s: float
    ) -> VehicleType:
        """End the route at the destination. All that follows is the same for any route."""
        flow = self.problem.flows[0]
        unload_s = self.problem.settings["unload_s"]
        back_s = float(back_s) * travel_factor(self.problem, flow, is_cautious=True)
        from_s, until_s = kind.shift
        kind = kind._replace(end=site, shift=ALWAYS)
        if back_m == math.inf or flow.earliest_s + back_s > until_s:
            return kind._replace(max_duration_s=-1.0)
        if from_s > -math.inf or self.problem.has_own_needs:
            from_s = max(from_s, _EARLIEST_S)
            kind = kind._replace(shift=(from_s, min(flow.latest_s, until_s - back_s) - unload_s))
        back_cost = kind.cost_per_distance * float(back_m) + kind.cost_per_s * back_s
        return kind._replace(
            fixed_cost=kind.fixed_cost + back_cost,
            max_duration_s=kind.max_duration_s - unload_s - back_s,
        )

    def _matrices(self, workers: int, budget: Budget) -> tuple[Singles, Singles]:
        """Return the metres and the seconds between all poses.

        The stops' poses come first, then one for each flow, parking place and locked trip.
        """
        problem = self.problem
        sites = [problem.destination_pose(problem.flows[flow].destination) for flow in self.flows]
        rows = range(len(problem.stops), len(problem.stops) + len(problem.tables["vehicles"]))
        plain = [*self.poses, *sites, *(problem.drive.poses(row)[0] for row in rows)]
        plans = (
            ShuttlePlan(walk_m=None, assignment=_assignment(route), routes=[route])
            for route in self.locked_routes
        )
        locked = [timed_run(problem, read_plan(problem, plan).days[0]).trips[0] for plan in plans]
        ends = [each.trip.poses[2:] if each.is_out else each.trip.poses[1:-1] for each in locked]
        poses, index = np.unique(
            [plain + [own[side] for own in ends] for side in (-1, 0)], return_inverse=True
        )
        leave, enter = index.reshape(2, -1)
        found = np.empty((2, len(problem.drives), len(leave), len(leave)), dtype=np.float32)
        for profile, drive in enumerate(problem.drives):
            matrices, position = measured(drive, poses, workers, budget)
            for kind, matrix in enumerate(matrices):
                rows_taken = matrix[position[leave]]
                np.take(rows_taken, position[enter], axis=1, out=found[kind, profile], mode="clip")
        bases = list(range(len(self.poses), len(plain)))
        if len(set(found[0, 0, 0, bases[len(sites) :]].tolist())) > 1:
            bases = bases[: len(sites)]  # The legs are the same for all, wherever a vehicle parks.
        wait_at_bases(found, *self._sides(), bases, problem.flows)
        if not problem.settings["return_to_parking"]:
            found[..., len(plain) - len(rows) : len(plain)] = 0
        for pose, timed in enumerate(locked, start=len(plain)):
            # Its legs make up the difference between its stops and one with a full vehicle.
            seats = problem.fleet.seats[timed.trip.vehicle]
            between = timed.legs_s[2:] if timed.is_out else timed.legs_s[1:-1]
            own_s = timed.paid_s - sum(timed.legs_s) + sum(between)
            legs_s = found[1, :, :, pose] if timed.is_out else found[1, :, pose]
            legs_s += own_s - problem.halt_s - problem.board_s * seats
        return found[0], found[1]

    def _step(self) -> tuple[float, float]:
        """The cost and the seconds of driving to a neighbouring stop."""
        data = self.data
        fleet = self.data.vehicles
        poses = data.nodes.first_pose[data.near[:, :_NEIGHBOURS_IN_A_STEP]]
        sites = data.nodes.first_pose[data.nodes.first_terminal[: data.visits]]
        for legs in ((poses[:, :1], poses[:, 1:]), (poses[:, 0], sites)):
            metres = data.distance[0][legs]
            seconds = data.seconds[0][legs]
            costs = fleet.cost_per_distance.mean() * metres + fleet.cost_per_s.mean() * seconds
            if (is_step := (seconds > 0) & (metres < NO_LIMIT)).any():
                cost = costs[is_step].mean() or fleet.fixed_cost.mean() / 100 or 1.0
                return float(cost), float(seconds[is_step].mean())
        return float(fleet.fixed_cost.mean() / 100 or 1.0), 1.0


def _assignment(route: Route) -> dict[str, str]:
    return {each["home"]: each["stop"] for each in route["riders"]}


def travel_factor(problem: Problem, flow: Flow, is_cautious: bool) -> float:
    if not (problem.rush_hours and problem.has_arrival_time):
        return 1.0
    offsets_s = np.arange(30, _LONG_TRIP_S if is_cautious else _USUAL_TRIP_S, 60)
    moments_s = flow.earliest_s + (offsets_s if flow.is_out else -offsets_s)
    if is_cautious:
        moments_s = np.arange(flow.earliest_s - _LONG_TRIP_S, flow.latest_s + _LONG_TRIP_S, 60)
    ends_s, factors = problem.rush_hours.on(problem.date)
    factors = factors[:, np.searchsorted(ends_s, moments_s, "right")]
    return float(factors.max() if is_cautious else factors.max(axis=0).mean())
