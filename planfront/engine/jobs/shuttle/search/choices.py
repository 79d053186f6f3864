"""The riders as the search reads them: the visits that each can choose from, with their prices."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.search.demand import Rider, StopVisit
from planfront.engine.jobs.shuttle.search.instance import Instance
from planfront.engine.jobs.shuttle.search.stop_choice.riders import (
    NO_LINE,
    NO_VISIT,
    NOBODY,
    OPTION,
    RIDER,
    STOP_VISIT,
    Choices,
)
from planfront.engine.model.arrays import Floats, Records, new_records
from planfront.engine.model.fields import AUTO

# As shares of a step's cost.
_FULL_WALK = 1e-5
_FULL_WALK_IF_FIRST = 1000.0
_LEAST_GAIN = 0.02
# For each person, as shares of the cost of a habit.
_OTHER_STOP = 0.6
_OTHER_VEHICLE = 0.3
_ONLY_IF_FREE = 1e-4
# A person's metre on foot, as a share of a vehicle's. It holds for a walk of the usual length.
_WALK_AGAINST_DRIVING = 1.0
_USUAL_WALK_M = 400.0
_USUAL_SPEED_MPS = 8.0


def choices_of(instance: Instance, walks_come_first: bool, taxi_cost: float) -> Choices:
    problem = instance.problem
    riders = _riders(instance)
    options = _options(instance)
    options["cost"] = riders.people[options.rider] * _walking_cost(
        instance, options.metres, walks_come_first
    )
    has_twins = (riders.twin != NOBODY).any() and problem.settings["same_way_home"]
    stops = {
        stop: at for at, stop in enumerate(dict.fromkeys(visit.stop for visit in instance.visits))
    }
    clashes = [
        [stops[other] for other in problem.too_close[stop] if other in stops] if stop >= 0 else []
        for stop in stops
    ]
    most_stops = (problem.max_stops or math.inf) + len(instance.locked_routes)
    return Choices(
        riders,
        options,
        _stop_visits(instance, stops),
        first_clash=np.cumsum([0, *map(len, clashes)]),
        clashes=np.array([other for own in clashes for other in own], dtype=np.uint32),
        most_stops=float(most_stops - len(instance.demand.locked_stops)),
        clash_load=float(problem.fleet.seats.max() / 2),
        halt_s=float(problem.halt_s),
        board_s=float(problem.board_s),
        skips_halt=problem.longest == "aboard",
        other_stop_cost=float(instance.habit_cost * (_OTHER_STOP if has_twins else _ONLY_IF_FREE)),
        other_vehicle_cost=float(instance.habit_cost * _OTHER_VEHICLE if has_twins else 0),
        taxi_cost=float(taxi_cost),
        has_habits=False,
        has_ride_limits=bool(np.isfinite(riders.max_ride_s).any()),
        least_gain=_LEAST_GAIN * instance.step_cost,
    )


def _people_by_home(problem: Problem, rider: Rider) -> list[tuple[int, int]]:
    is_group = len(rider.homes) > 1
    return [(home, problem.people.item(home) if is_group else rider.people) for home in rider.homes]


def _riders(instance: Instance) -> Records:
    problem = instance.problem
    demand = instance.demand.riders
    rows = []
    party = 0
    for number, rider in enumerate(demand):
        if not rider.homes or demand[party][:2] != rider[:2]:
            party = number
        homes = _people_by_home(problem, rider)
        wheelchairs = sum(people for home, people in homes if problem.uses_wheelchair[home])
        boarding_s = sum(people * problem.boarding_s.item(home) for home, people in homes)
        if not homes:
            boarding_s = rider.people * problem.board_s
        limit_s = min((problem.max_ride_s.item(home) for home in rider.homes), default=math.inf)
        limit_s = limit_s if limit_s < instance.max_trip_s else math.inf
        rows.append((rider.people, wheelchairs, boarding_s, limit_s, len(rider.visits), party))
    riders = new_records(len(demand), RIDER)
    names = "people", "wheelchairs", "boarding_s", "max_ride_s", "options", "party"
    for name, values in zip(names, zip(*rows, strict=True), strict=True):
        riders[name] = values
    riders["seats"] = riders.people - riders.wheelchairs
    riders["first_option"] = np.cumsum(riders.options) - riders.options
    riders["twin"] = _twins(instance)
    riders["usual_line"] = NO_LINE
    return riders


def _twins(instance: Instance) -> list[int]:
    """Pair each rider with the same people on the other trip of their shift."""
    twins = [NOBODY] * len(instance.demand.riders)
    single = defaultdict[tuple[object, ...], list[int]](list)
    for number, rider in enumerate(instance.demand.riders):
        flow = instance.problem.flows[rider.flow]
        others = single[flow.shift, rider.homes, not flow.is_out]
        if rider.homes and others:
            twins[number] = others.pop(0)
            twins[twins[number]] = number
        else:
            single[flow.shift, rider.homes, flow.is_out].append(number)
    return twins


def _options(instance: Instance) -> Records:
    problem = instance.problem
    rows = []
    for number, rider in enumerate(instance.demand.riders):
        homes = _people_by_home(problem, rider)
        timed = rider.homes if problem.longest == "journey" else ()
        for visit in rider.visits:
            stop = instance.visits[visit].stop
            metres = (
                sum(people * problem.walk_m(home, stop) for home, people in homes) / rider.people
            )
            walk_s = max(problem.walk_s(home, stop) for home in timed) if timed else 0.0
            rows.append((0.0, walk_s, 0.0, metres, visit, number))
    return np.array(rows, dtype=OPTION).view(np.recarray)


def _walking_cost(instance: Instance, metres: Floats, walks_come_first: bool) -> Floats:
    """Price one person's walks. Unless a price is set, a long one weighs more by the metre."""
    problem = instance.problem
    steps = _FULL_WALK_IF_FIRST if walks_come_first else _FULL_WALK
    per_m = problem.walk_cost_per_km / 1000 + steps * instance.step_cost / (
        problem.max_walk_m.max() + 1
    )
    if problem.settings["walk_cost_per_km"] != AUTO:
        return per_m * metres
    fleet = instance.data.vehicles
    driving = fleet.cost_per_distance.mean() + fleet.cost_per_s.mean() / _USUAL_SPEED_MPS
    weight = _WALK_AGAINST_DRIVING * (driving or instance.step_cost / _USUAL_WALK_M)
    return metres * (per_m + weight * metres / _USUAL_WALK_M)


def _stop_visits(instance: Instance, stops: dict[int, int]) -> Records:
    flows = instance.problem.flows
    number = instance.demand.visits
    unload_s = instance.problem.settings["unload_s"]
    at_stop = defaultdict(list)
    for visit, own in enumerate(instance.visits):
        at_stop[own.stop].append(visit)
    following = {a: b for ring in at_stop.values() for a, b in pairwise([*ring, ring[0]])}
    way_back = {
        one: other
        for pair in pairwise(range(len(flows)))
        for one, other in (pair, pair[::-1])
        if flows[one].shift == flows[other].shift
    }
    rows = [
        (
            flows[flow].latest_s - (0 if flows[flow].is_out else unload_s),
            stops[stop],
            following[visit],
            number.get(StopVisit(way_back.get(flow, -1), stop, copy), NO_VISIT),
            number.get(StopVisit(flow, stop, copy - 1), NO_VISIT),
            flows[flow].is_out,
        )
        for visit, (flow, stop, copy) in enumerate(instance.visits)
    ]
    return np.array(rows, dtype=STOP_VISIT).view(np.recarray)
