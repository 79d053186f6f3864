"""The plans of a whole day, between the router's slots and the fields of a plan."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planfront.engine.jobs.shuttle.dates.parts import with_walks
from planfront.engine.jobs.shuttle.plan import Riders, Route, ShuttlePlan
from planfront.engine.jobs.shuttle.reading import Trip, read_plan
from planfront.engine.jobs.shuttle.search.demand import StopVisit
from planfront.engine.jobs.shuttle.search.instance import Instance
from planfront.engine.jobs.shuttle.search.stop_choice.anneal import StopAnnealer
from planfront.engine.jobs.shuttle.search.stop_choice.riders import Choices, with_everyone_seated
from planfront.engine.model.arrays import Ints, Records
from planfront.engine.network.travel.travel import NO_HEADING
from planfront.engine.routing.model import ANY_TYPE, NO_LIMIT, RoutingData
from planfront.engine.routing.rules.listing import (
    LATENESS,
    OVERLOAD,
    OVERTIME,
    RULE_COUNT,
    SPECIAL_OVERLOAD,
    first_prices,
)
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.slots import SLOT, UNSERVED, empty_slots, linked_slots, listed_routes
from planfront.engine.search.archive import held
from planfront.engine.search.kernels import Rng, new_rng

_MOST_SLOTS_IN_AN_ARCHIVE = 400_000
_STRICT_STEPS = 5.0


class Snapshot(NamedTuple):
    """A plan in compact, hashable form: the slots that are on a route, and each rider's option."""

    vehicles: int = 0
    served: bytes = b""
    slots: bytes = b""
    options: bytes = b""


class Day:
    nothing = Snapshot()

    def __init__(self, instance: Instance, data: RoutingData, choices: Choices) -> None:
        self.instance = instance
        self.given = data
        """The router's problem with all its visits optional."""
        self.choices = choices
        self.rider_count = len(choices.riders)
        # Where nobody has a choice and no trips are chained, the router's moves are enough.
        self._has_own_moves = (
            data.has_terminals
            or len(choices.options) > self.rider_count
            or instance.problem.has_own_needs
            or choices.has_habits
            or choices.taxi_cost < math.inf
        )
        if self._has_own_moves:
            self.data = data._replace(job_slots=self.rider_count)
        else:
            self.data = data._replace(nodes=with_everyone_seated(data.nodes, choices))
        self.step_cost = instance.step_cost
        self._prices = first_prices(self.data)
        if choices.taxi_cost < math.inf:
            self._prices[[OVERLOAD, SPECIAL_OVERLOAD]] = 2 * choices.taxi_cost
            self._prices[[OVERTIME, LATENESS]] = choices.taxi_cost / 60
        self.strict_prices = np.full(RULE_COUNT, np.inf)
        """Above these, the penalties would leave annealing no freedom."""
        self.strict_prices[OVERLOAD] = instance.step_cost
        per_s = _STRICT_STEPS * instance.step_cost / (instance.step_s or 1)
        self.strict_prices[[OVERTIME, LATENESS]] = per_s
        homes = {(rider.flow, rider.homes) for rider in instance.demand.riders}
        self.stops = min(len(homes), data.visits)
        """About how many visits a plan makes."""
        self.closest: tuple[tuple[float, float], Snapshot] = (math.inf, math.inf), self.nothing
        """The plan that breaks the rules least, with its score."""

    def outweigh(self, per_person: float) -> None:
        """Raise the first penalties so that a rule counts for more than changes at this price."""
        scale = max(1.0, per_person / self.step_cost)
        self._prices = np.where(
            self._prices < NO_LIMIT, np.minimum(scale * self._prices, NO_LIMIT / 2), self._prices
        )

    def annealer(self, start: Snapshot, rng: Rng, room: int) -> Annealer:
        """Make an annealer that begins from `start`, and whose archive holds `room` plans."""
        slots = self.slots(start)
        room = min(room, max(8, _MOST_SLOTS_IN_AN_ARCHIVE // len(slots)))
        if self._has_own_moves:
            annealer: Annealer = StopAnnealer(
                self.data, self.choices, self._prices.copy(), rng, room
            )
        else:
            annealer = Annealer(self.data, self._prices.copy(), rng, room)
        annealer.routes.slots[:] = slots
        return annealer

    def found(self, annealer: Annealer) -> Iterator[tuple[tuple[float, float], Snapshot]]:
        """Yield the feasible plans that an annealer has met, with their objectives."""
        if annealer.best < self.closest[0]:
            self.closest = annealer.best, self.snapshot(annealer.best_slots)
        plans = list(held(annealer.archive))
        if annealer.best[0] == 0:
            plans.append(annealer.best_slots)
        for slots in plans:
            score = self._settled(slots)
            if not score.breaches[OVERTIME]:
                yield (score.cost, score.longest_s), self.snapshot(self._settler.routes.slots)

    @cached_property
    def _settler(self) -> Annealer:
        return self.annealer(self.nothing, new_rng(0), 0)

    def _settled(self, slots: NDArray[Any]) -> Records:
        """Give the settler these routes, with each rider at the nearest stop, and score them."""
        settler = self._settler
        if isinstance(settler, StopAnnealer):
            return settler.send_to_nearest(self.data, slots)
        return settler.score_of(self.data, slots)

    def chosen_options(self, slots: Records) -> Ints:
        """Give each rider's option, or `UNSERVED`."""
        if self._has_own_moves:
            return slots.route[len(self.data.nodes) :]
        is_served = slots.route[self.choices.options.visit] != UNSERVED
        return np.where(is_served, np.arange(self.rider_count), UNSERVED)

    def snapshot(self, slots: Records) -> Snapshot:
        nodes, riders = np.split(np.asarray(slots), [len(self.data.nodes)])
        served = np.flatnonzero(nodes["route"] != UNSERVED)
        vehicles = np.count_nonzero(nodes["next"][self.data.first_depot :] < self.data.first_depot)
        parts = served, nodes[served], riders["route"]
        return Snapshot(int(vehicles), *(each.tobytes() for each in parts))

    def slots(self, snapshot: Snapshot) -> Records:
        slots = empty_slots(self.data)
        if snapshot.served:
            slots[np.frombuffer(snapshot.served, np.int64)] = np.frombuffer(snapshot.slots, SLOT)
            slots.route[len(self.data.nodes) :] = np.frombuffer(snapshot.options, np.int32)
        return slots

    def fields(self, snapshot: Snapshot) -> ShuttlePlan:
        instance = self.instance
        problem = self.instance.problem
        slots = self.slots(snapshot)
        options = self.chosen_options(slots)
        aboard: dict[int, dict[int, int]] = defaultdict(dict)
        visits = self.choices.options.visit[options].tolist()
        for rider, option, visit in zip(
            instance.demand.riders, options.tolist(), visits, strict=True
        ):
            for home in rider.homes if option != UNSERVED else ():
                people = problem.people.item(home) if len(rider.homes) > 1 else rider.people
                aboard[visit][home] = aboard[visit].get(home, 0) + people
        # Of vehicles that are alike, the first in the fleet are the ones that drive.
        drivers = [iter(kind) for kind in instance.kinds]
        trips: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        trip_of = slots.trip.tolist()
        for vehicle, steps in listed_routes(self.data, slots).items():
            driver = next(drivers[self.data.vehicles.type[vehicle]])
            for visit, pose in steps:
                if visit < self.data.visits:
                    trips[driver, trip_of[visit]].append((visit, pose))
        in_order = sorted(trips, key=lambda key: key[0])
        return with_walks(problem, [self._route(key[0], trips[key], aboard) for key in in_order])

    def _route(
        self, vehicle: int, steps: list[tuple[int, int]], aboard: Mapping[int, Mapping[int, int]]
    ) -> Route:
        instance = self.instance
        problem = self.instance.problem
        flow, stop, _ = instance.visits[steps[0][0]]
        if stop < 0:
            return instance.locked_routes[-1 - stop]
        headings = dict[str, int]()
        riders = Counter[tuple[int, str]]()
        for visit, pose in steps:
            key = problem.stops.ids[instance.visits[visit].stop]
            headings.setdefault(key, int(problem.drive.heading_deg[instance.poses[pose]]))
            riders.update({(home, key): people for home, people in aboard[visit].items()})
        parties = [
            Riders(home=problem.homes.ids[home], stop=key, people=people)
            for (home, key), people in riders.items()
        ]
        facing = {} if NO_HEADING in headings.values() else {"heading_deg": headings}
        named = {"vehicle": problem.fleet.ids[vehicle], **problem.flows[flow].fields}
        return Route(**named, stops=list(headings), **facing, riders=parties)  # type: ignore[typeddict-item]

    def read(self, plan: ShuttlePlan) -> Snapshot:
        """Convert a plan to a snapshot, leaving out whatever no longer fits the scenario."""
        instance = self.instance
        data = self.data
        days = read_plan(instance.problem, plan).days
        reading = _Reading(instance, data, self.choices, [trip for day in days for trip in day])
        routes: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for day in days:
            route = instance.vehicles.index(day[0].vehicle)
            for trip in day:
                if data.has_terminals or not routes[route]:
                    routes[route] += reading.steps(trip, data.vehicles.type[route])
        slots = linked_slots(data, {route: steps for route, steps in routes.items() if steps})
        if self._has_own_moves:
            slots.route[len(data.nodes) :] = reading.options
        return self.snapshot(slots)


class _Reading:
    """Turns a plan's trips into the router's steps, using no visit, terminal or rider twice."""

    def __init__(
        self, instance: Instance, data: RoutingData, choices: Choices, trips: list[Trip]
    ) -> None:
        self._instance = instance
        self._data = data
        self._choices = choices
        # A home that may not be split can use only the first visit to a stop, so its trip gets it.
        self._first_at = {
            (trip.flow, party.stop): trip
            for trip in trips
            for party in trip.riders
            if not instance.problem.may_split[party.home]
        }
        self.options = np.full(len(choices.riders), UNSERVED)
        self._taken = set[int]()
        self._stop_of = dict[tuple[int, int], int]()
        self._waiting: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, rider in enumerate(instance.demand.riders):
            for home in rider.homes[:1]:
                self._waiting[rider.flow, home].append(number)

    def steps(self, trip: Trip, vehicle_type: int) -> list[tuple[int, int]]:
        instance = self._instance
        nodes = self._data.nodes
        steps = []
        is_out = instance.problem.flows[trip.flow].is_out
        for stop, pose in zip(trip.stops, trip.poses[1 + is_out :], strict=False):
            copy = int(self._first_at.get((trip.flow, stop), trip) is not trip)
            while (
                visit := instance.demand.visits.get(StopVisit(trip.flow, stop, copy))
            ) in self._taken:
                copy += 1
            if visit is not None and nodes.vehicle_type[visit] in (ANY_TYPE, vehicle_type):
                if not self._board(trip, stop, visit):
                    continue
                self._taken.add(visit)
                facing = instance.problem.drive.poses(stop).index(pose)
                steps.append((visit, instance.poses_at(trip.flow, stop)[facing]))
        if not (steps and self._data.has_terminals):
            return steps
        first = nodes.first_terminal[steps[0][0]]
        count = nodes.terminal_count[steps[0][0]]
        free = [each for each in range(first, first + count) if each not in self._taken][:1]
        self._taken.update(free)
        terminal = [(each, nodes.first_pose[each]) for each in free]
        return terminal and (terminal + steps if is_out else steps + terminal)

    def _board(self, trip: Trip, stop: int, visit: int) -> bool:
        """Seat a trip's riders at a visit, and tell whether it has any."""
        riders = self._instance.demand.riders
        has_riders = False
        for home, own, people in trip.riders:
            waiting = self._waiting[trip.flow, home]
            if own != stop or self._stop_of.setdefault((trip.flow, home), stop) != stop:
                continue
            while waiting and people > 0 and visit in riders[waiting[-1]].visits:
                rider = waiting.pop()
                first = self._choices.riders.first_option[rider]
                self.options[rider] = first + riders[rider].visits.index(visit)
                people -= riders[rider].people
                has_riders = True
        return has_riders
