"""A day's work as the router reads it: a terminal for each flow, and riders who choose visits."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from planfront.engine.jobs.shuttle.plan import Riders, Route, ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import read_plan
from planfront.engine.jobs.shuttle.search.demand import Demand, Options, StopVisit
from planfront.engine.jobs.shuttle.search.stop_choice.riders import (
    NO_VISIT,
    OPTION,
    RIDER,
    STOP_VISIT,
    Choices,
)
from planfront.engine.jobs.shuttle.shifts import Flow
from planfront.engine.jobs.shuttle.timetable import timed_duty
from planfront.engine.model.arrays import Singles
from planfront.engine.model.budget import Budget
from planfront.engine.network.travel.rush_hours import WORKING_DAY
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
# As shares of a step's cost.
_FULL_WALK = 1e-5
_LEAST_GAIN = 0.02


class Instance:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        wanted: Collection[int],
        are_distinct: bool,
        workers: int,
        budget: Budget,
    ) -> None:
        """Measure the drives between the stops in `options`, and build the router's problem.

        Where there are too many stops, the `wanted` are among those kept. With `are_distinct`,
        each vehicle is a type of its own, so that riders can keep theirs.
        """
        self.problem = problem
        self.demand = Demand(problem, options, wanted)
        self.visits = list(self.demand.visits)
        self.locked_routes = list(map(self._locked_route, range(len(problem.locks.trips))))
        self._are_distinct = are_distinct
        self.kinds: list[list[int]] = []
        """The fleet's numbers of the vehicles of each of the router's types."""
        self.flows = sorted({visit.flow for visit in self.visits})
        """That of each terminal."""
        self.poses: list[int] = []
        """What `problem.drive` calls each of the router's poses."""
        self.poses_of: dict[int, range] = {}
        for stop in sorted({visit.stop for visit in self.visits if visit.stop >= 0}):
            own = problem.drive.poses(stop)
            self.poses_of[stop] = range(len(self.poses), len(self.poses) + len(own))
            self.poses += own
        self.data = self._routing_data(workers, budget)
        self.vehicles = [vehicle for kind in self.kinds for vehicle in kind]
        """The fleet's number of each of the router's vehicles."""
        self.step_cost, self.step_s = self._step()

    def paced(self, is_cautious: bool) -> RoutingData:
        """Slow each flow by the mean factor of its rush hour, or by the worst if cautious."""
        data = self.data
        nodes = self.data.nodes.copy()
        paces = [
            _travel_factor(self.problem, self.problem.flows[flow], is_cautious)
            for flow in self.flows
        ]
        terminal = np.unique(nodes.first_terminal[: data.first_depot], return_inverse=True)[1]
        nodes.travel_factor = np.append(np.take(paces, terminal), [max(paces)] * len(data.vehicles))
        return data._replace(nodes=nodes)

    def choices(self, mirror_share: float, per_walk_m: float) -> Choices:
        """List the visits that each rider can choose from, with their prices.

        A stop that is served only one way costs `mirror_share` of the drive to a nearby stop.
        """
        problem = self.problem
        riders = []
        options = list[tuple[float, ...]]()
        per_walk_m += _FULL_WALK * self.step_cost / (problem.max_walk_m.max() + 1)
        party = 0
        for number, (flow, home, people, visits) in enumerate(self.demand.riders):
            if home < 0 or self.demand.riders[party][:2] != (flow, home):
                party = number
            riders.append((people, len(options), len(visits), party))
            for visit in visits:
                stop = self.visits[visit].stop
                metres = problem.walk_m(home, stop) if stop >= 0 else 0.0
                counts_walk = problem.longest == "journey" and stop >= 0
                walk_s = problem.walk_s(home, stop) if counts_walk else 0.0
                options.append((per_walk_m * people * metres, walk_s, 0.0, metres, visit, number))
        stops = {stop: at for at, stop in enumerate(dict.fromkeys(v.stop for v in self.visits))}
        clashes = [
            [stops[other] for other in problem.too_close[stop] if other in stops]
            if stop >= 0
            else []
            for stop in stops
        ]
        most_stops = (problem.max_stops or math.inf) + len(self.locked_routes)
        return Choices(
            np.array(riders, dtype=RIDER).view(np.recarray),
            np.array(options, dtype=OPTION).view(np.recarray),
            np.array(self._stop_visits(stops), dtype=STOP_VISIT).view(np.recarray),
            np.cumsum([0, *map(len, clashes)]),
            np.array([other for own in clashes for other in own], dtype=np.uint32),
            float(most_stops - len(self.demand.locked_stops)),
            float(problem.fleet.seats.max() / 2),
            float(problem.halt_s),
            float(problem.board_s),
            problem.longest == "aboard",
            mirror_share * self.step_cost,
            _LEAST_GAIN * self.step_cost,
        )

    def _stop_visits(self, stops: dict[int, int]) -> list[tuple[int, int, int, int]]:
        flows = self.problem.flows
        number = self.demand.visits
        at_stop = defaultdict(list)
        for visit, own in enumerate(self.visits):
            at_stop[own.stop].append(visit)
        following = {a: b for ring in at_stop.values() for a, b in pairwise([*ring, ring[0]])}
        way_back = {
            one: other
            for pair in pairwise(range(len(flows)))
            for one, other in (pair, pair[::-1])
            if flows[one].shift == flows[other].shift
        }
        return [
            (
                stops[stop],
                following[visit],
                number.get(StopVisit(way_back.get(flow, -1), stop, copy), NO_VISIT),
                number.get(StopVisit(flow, stop, copy - 1), NO_VISIT),
            )
            for visit, (flow, stop, copy) in enumerate(self.visits)
        ]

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
        settings = self.problem.settings
        first = len(self.poses)
        distance, seconds = self._matrices(workers, budget)
        first_depot = first + len(self.flows)
        first_locked = first_depot + len(problem.tables["vehicles"])
        self.kinds = self._alike(distance, seconds, range(first_depot, first_locked))
        types = [self._vehicle_type(kind, first, distance, seconds) for kind in self.kinds]
        type_of = {fleet.ids[kind[0]]: number for number, kind in enumerate(self.kinds)}
        owner = {
            StopVisit(lock.flow, problem.stop_number[lock.stop]): type_of[lock.vehicle]
            for lock in problem.locks.stops
        }
        poses_of = dict(self.poses_of)
        for number, trip in enumerate(problem.locks.trips):
            owner[StopVisit(trip[0].flow, -1 - number)] = type_of[trip[0].vehicle]
            poses_of[-1 - number] = range(first_locked + number, first_locked + number + 1)
        terminal_of = {flow: at for at, flow in enumerate(self.flows)}
        load = problem.people.mean()
        visits = [
            Visit(
                poses_of[each.stop],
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
        opposite = [pose for poses in self.poses_of.values() for pose in reversed(poses)]
        return routing_data(
            distance,
            seconds,
            visits,
            types,
            self._terminals(first) if problem.has_shifts else (),
            opposite=np.array(opposite, dtype=np.uint32),
            trip_time=trip_time,
            max_trip_s=math.inf if settings["max_ride_s"] is None else settings["max_ride_s"],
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
                key if self._are_distinct or key in locked else None,
                fleet.seats[vehicle],
                fleet.fixed_cost[vehicle],
                fleet.cost_per_km[vehicle],
                fleet.cost_per_h[vehicle],
                fleet.hours_s[vehicle],
                fleet.max_duty_s[vehicle],
                problem.drive_number[vehicle],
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
            fixed_cost=fleet.fixed_cost[vehicle],
            cost_per_distance=fleet.cost_per_km[vehicle] / 1000,
            cost_per_s=fleet.cost_per_h[vehicle] / 3600,
            shift=fleet.hours_s[vehicle],
            max_duration_s=fleet.max_duty_s[vehicle],
            profile=self.problem.drive_number[vehicle],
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
        back_s = float(back_s) * _travel_factor(self.problem, flow, is_cautious=True)
        from_s, until_s = kind.shift
        kind = kind._replace(end=site, shift=ALWAYS)
        if back_m == math.inf or flow.earliest_s + back_s > until_s:
            return kind._replace(max_duration_s=-1.0)
        if from_s > -math.inf:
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
        locked = [timed_duty(problem, read_plan(problem, plan).days[0]).trips[0] for plan in plans]
        ends = [each.trip.poses[2:] if each.is_out else each.trip.poses[1:-1] for each in locked]
        poses, index = np.unique(
            [plain + [own[side] for own in ends] for side in (-1, 0)], return_inverse=True
        )
        leave, enter = index.reshape(2, -1)
        found = np.empty((2, len(problem.drives), len(leave), len(leave)), dtype=np.float32)
        for profile, drive in enumerate(problem.drives):
            for kind, matrix in enumerate(drive.square_matrix(poses.tolist(), workers, budget)):
                np.take(matrix[leave], enter, axis=1, out=found[kind, profile], mode="clip")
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


def _travel_factor(problem: Problem, flow: Flow, is_cautious: bool) -> float:
    if not (problem.rush_hours and problem.has_arrival_time):
        return 1.0
    offsets_s = np.arange(30, _LONG_TRIP_S if is_cautious else _USUAL_TRIP_S, 60)
    moments_s = flow.earliest_s + (offsets_s if flow.is_out else -offsets_s)
    if is_cautious:
        moments_s = np.arange(flow.earliest_s - _LONG_TRIP_S, flow.latest_s + _LONG_TRIP_S, 60)
    ends_s, factors = problem.rush_hours.on(WORKING_DAY)
    factors = factors[:, np.searchsorted(ends_s, moments_s, "right")]
    return float(factors.max() if is_cautious else factors.max(axis=0).mean())
