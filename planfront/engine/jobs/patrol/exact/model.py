"""The MILP on the multigraph: in each period, one path into every item and one out of it."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.paper.multigraph import new_multigraph, paths_between
from planfront.engine.jobs.patrol.roads.service_graph import DEPOT
from planfront.engine.jobs.patrol.roads.tolled_paths import new_path_scratch
from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.snapshot import END_OF_PERIOD, encode_pose
from planfront.engine.milp import Expression, Milp, Solution, total, weighted
from planfront.engine.model.faults import refuse
from planfront.engine.pareto.oracle import ExactProblem, GoalModel, Item, Point, common_step

_MOST_VARIABLES = 100_000


class _Leg(NamedTuple):
    origin: int
    target: int
    path: list[int]
    cost: float
    seconds: float


_Choices = list[tuple[Expression, _Leg]]


def exact_problem(instance: Instance) -> tuple[ExactProblem, bool]:
    """Build the exact model, and tell whether it has every path, so that its proofs hold."""
    problem = instance.problem
    network = instance.network
    graph = network.graph
    stops = network.stops
    most_paths = problem.settings["paths"]
    if len(stops.item) ** 2 * problem.periods * min(most_paths, 3) > _MOST_VARIABLES:
        cause = (
            f"The exact model of {instance.items} stops in {problem.periods} periods is too large."
        )
        raise refuse(cause, "Use the method auto.")
    multigraph, has_all = new_multigraph(network, len(problem.links.ids), most_paths)
    path_scratch = new_path_scratch(graph, instance.longest_path)
    legs = [
        _Leg(
            origin,
            target,
            path,
            graph.cost[path].sum() + stops.cost[target],
            graph.seconds[path].sum() + stops.seconds[target] + stops.service_s[target],
        )
        for origin, target in product(range(len(stops.item)), repeat=2)
        if stops.item[origin] != stops.item[target]
        for path in paths_between(network, multigraph, path_scratch, origin, target)
    ]
    most_legs = 2 * instance.items * problem.periods
    worst = (max(leg.cost for leg in legs), 1 + max(len(leg.path) for leg in legs))
    return ExactProblem(
        partial(_build, instance, legs),
        steps=(common_step([leg.cost for leg in legs]), 1),
        worst=[most_legs * each for each in worst],
    ), has_all


def _build(instance: Instance, legs: list[_Leg]) -> GoalModel:
    milp = Milp()
    stops = instance.network.stops
    graph = instance.network.graph
    periods = [[(milp.binary(), leg) for leg in legs] for _ in range(instance.problem.periods)]
    costs = [weighted((chosen, leg.cost) for chosen, leg in period) for period in periods]
    for period in periods:
        _require_routes(milp, instance, period)
    # Periods can be swapped, so only one order of them need be looked at.
    for cheaper, dearer in pairwise(costs):
        milp.require(cheaper <= dearer)
    uses: dict[int | tuple[int, int], list[tuple[Expression, int]]] = defaultdict(list)
    for chosen, leg in (each for period in periods for each in period):
        for link, times in Counter(graph.link[leg.path].tolist()).items():
            if link < len(instance.link_uses) - 1:
                uses[link].append((chosen, times))
        if DEPOT not in (leg.origin, leg.target):
            uses[stops.item[leg.origin], stops.item[leg.target]].append((chosen, 1))
    repeats = []
    for key, terms in uses.items():
        past = instance.pair_uses[key] if isinstance(key, tuple) else instance.link_uses[key]
        repeats.append(milp.integer(math.inf))
        milp.require(weighted(terms) - repeats[-1] <= 1 - int(past))
    return GoalModel(milp, [total(costs), total(repeats)], partial(_decode, instance, periods))


def _require_routes(milp: Milp, instance: Instance, period: _Choices) -> None:
    problem = instance.problem
    stops = instance.network.stops
    into = defaultdict(list)
    out_of = defaultdict(list)
    between: dict[tuple[int, int], _Choices] = defaultdict(list)
    for chosen, leg in period:
        into[leg.target].append(chosen)
        out_of[leg.origin].append(chosen)
        between[stops.item[leg.origin], stops.item[leg.target]].append((chosen, leg))
    for pose in range(1, len(stops.item)):
        milp.require(total(into[pose]) - total(out_of[pose]) == 0)
    for first, last in pairwise(stops.first_pose):
        milp.require(total(chosen for pose in range(first, last) for chosen in into[pose]) == 1)
    milp.require(total(out_of[DEPOT]) <= min(problem.vehicles, instance.items))
    # The count of stops rules out loops that miss the depot.
    _require_limit(milp, instance, between, instance.items, lambda leg: float(leg.target != DEPOT))
    demand = instance.data.nodes.load[stops.item]
    kind = problem.fleet[0]
    _require_limit(milp, instance, between, kind.capacity[0], lambda leg: demand[leg.target])
    _require_limit(milp, instance, between, kind.max_route_s, lambda leg: leg.seconds)


def _require_limit(
    milp: Milp,
    instance: Instance,
    between: dict[tuple[int, int], _Choices],
    limit: float,
    used_by: Callable[[_Leg], float],
) -> None:
    """Limit each route by a flow of what is left, from which every leg takes its share."""
    if limit == math.inf:
        return
    balance = defaultdict(list)
    for (one, other), choices in between.items():
        left = milp.continuous(limit)
        used = weighted((chosen, used_by(leg)) for chosen, leg in choices)
        milp.require(left + used <= weighted((chosen, limit) for chosen, _ in choices))
        balance[one].append(-left - used)
        balance[other].append(left)
    for item in range(instance.items):
        milp.require(total(balance[item]) == 0)


def _decode(instance: Instance, periods: list[_Choices], solution: Solution) -> tuple[Point, Item]:
    numbers = []
    for period in periods:
        driven = [leg for chosen, leg in period if solution.chose(chosen)]
        following = {leg.origin: leg for leg in driven}
        for leg in [each for each in driven if each.origin == DEPOT]:
            numbers += [*leg.path, encode_pose(leg.target)]
            while leg.target != DEPOT:
                leg = following[leg.target]
                numbers += [*leg.path, encode_pose(leg.target)]
        numbers.append(END_OF_PERIOD)
    snapshot = np.array(numbers, dtype=np.int32)
    return instance.point(snapshot.tobytes()), (snapshot.tobytes(),)
