"""A patrol plan changed by hand. Legs that remain keep their streets, and new ones are shortest."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planfront.engine.jobs.patrol.evaluate import Evaluator, Route
from planfront.engine.rounds.plan import PatrolPlan, Step
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.roads.service_graph import Graph
from planfront.engine.jobs.patrol.snapshot import encode_pose, plan_step
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.editing.adjusting import Transfer, least_detour, placed
from planfront.engine.model.faults import refuse

_HOME = -1
_SHIFTS_S = [
    sign * 60 * minutes for minutes in (5, 10, 15, 30, 45, 60, 90, 120) for sign in (-1, 1)
]
_FAMILIAR = 1e-4
"""What an arc of the same leg as before weighs, against any other."""


def transferred(
    problem: Problem, evaluator: Evaluator, plan: PatrolPlan, transfer: Transfer
) -> PatrolPlan:
    """Move a site by hand.

    The site moves within the period of the route that it goes to, or joins that period.
    """
    routes = evaluator.read(plan)
    site = problem.item_of_site[transfer.item]
    target = next(route for route in routes if route.name == transfer.route)
    periods = [list(routes) for routes in plan["periods"]]
    own = [route for route in routes if route.period == target.period]
    others = [item for item in target.served if item != site]
    home = problem.travel.lonlat[target.kind.depot]
    points = np.array([home, *(_lonlat(problem, item) for item in others), home])
    replacing = problem.item_of_site.get(transfer.replacing or "")
    order = placed(target.served, site, replacing, least_detour(points, _lonlat(problem, site)))
    changed = []
    for route, steps in zip(own, periods[target.period - 1], strict=True):
        items = order if route is target else [item for item in route.served if item != site]
        if items:
            new = steps if items == route.served else _drive(problem, route, items)
            if new is not steps:
                new = _timed(problem, evaluator, route, [steps[0], *new], routes)
            changed.append(new)
    periods[target.period - 1] = changed
    return {"periods": periods}


def _timed(
    problem: Problem, evaluator: Evaluator, before: Route, steps: list[Step], routes: list[Route]
) -> list[Step]:
    """Leave as before and serve each site as soon as it allows, or else try other departures."""
    period = before.period - 1
    others = [each for each in routes if each.period != before.period]
    taken = defaultdict(list)
    for step in (step for route in others for step in route.steps):
        taken[step.item].append(step.at_s)

    def start_s(item: int, arrival_s: float) -> float:
        apart_s = problem.min_spread_s
        times = taken[item] + problem.past_times[item]
        windows = problem.windows[item][period]
        moments = sorted(
            [arrival_s, *(opens for opens, _ in windows), *(each + apart_s for each in times)]
        )
        return next(
            (
                moment
                for moment in moments[: None if problem.may_wait else 0]
                if moment >= arrival_s
                and any(opens <= moment <= closes for opens, closes in windows)
                and all(abs(moment - each) >= apart_s - 1e-6 for each in times)
            ),
            arrival_s,
        )

    def leaving(at_s: float) -> tuple[int, list[Step]]:
        timed = evaluator.timed(before.period, [{**steps[0], "at_s": at_s}, *steps[1:]], start_s)
        (route,) = evaluator.read({"periods": [[]] * period + [[timed]]})
        gaps_s = evaluator.least_gaps_s([*others, route])
        crowded = sum(
            gaps_s.get(item, math.inf) < problem.min_spread_s - 1e-3 for item in route.served
        )
        return len(route.broken) + crowded, timed

    best = leaving(before.leaves_s)
    for shift_s in _SHIFTS_S:
        if best[0]:
            best = min(
                best,
                leaving(max(before.leaves_s + shift_s, before.kind.start_s)),
                key=lambda each: each[0],
            )
    return best[1]


def _lonlat(problem: Problem, number: int) -> Floats:
    item = problem.items[number]
    if item.link < 0:
        return problem.travel.lonlat[len(problem.depots) + item.row]
    return problem.links.shape(2 * item.link).mean(axis=0)


def _drive(problem: Problem, before: Route, items: list[int]) -> list[Step]:
    """Drive a route, serving each item in the pose that makes the whole route lightest."""
    layout = problem.layout
    depot = before.kind.depot
    graph = layout.graph
    stops = layout.stops
    known = _legs(before)
    ways: dict[int, tuple[float, list[int]]] = {depot: (0.0, [])}
    for leg in pairwise([_HOME, *items, _HOME]):
        poses = [depot] if leg[1] == _HOME else list(range(*stops.first_pose[leg[1] : leg[1] + 2]))
        is_familiar = np.isin(layout.arc_of_edge, known.get(leg, []))
        weight = graph.weight * np.where(is_familiar, _FAMILIAR, 1) + 1e-9
        roads = csr_array((weight, graph.head, graph.first), (len(graph.node),) * 2)
        away, came_from = dijkstra(roads, indices=stops.leave[list(ways)], return_predecessors=True)
        totals = away[:, stops.enter[poses]] + np.array([[cost] for cost, _ in ways.values()])
        taken = [steps for _, steps in ways.values()]
        ways = {
            pose: (
                totals[last, column],
                [
                    *taken[last],
                    *_edges(graph, weight, came_from[last], stops.enter[pose]),
                    encode_pose(pose),
                ],
            )
            for column, (pose, last) in enumerate(zip(poses, totals.argmin(axis=0), strict=True))
            if np.isfinite(totals[last, column])
        }
        if not ways:
            raise refuse("The stops cannot be driven in that order.", "Try another position.")
    return [step for number in ways[depot][1][:-1] if (step := plan_step(problem, number))]


def _legs(route: Route) -> dict[tuple[int, int], list[int]]:
    legs = {}
    last = _HOME
    arcs = list[int]()
    for arc, item, *_ in route.steps:
        if item < 0:
            arcs.append(arc)
        else:
            legs[last, item] = arcs
            last = item
            arcs = []
    return legs | {(last, _HOME): arcs}


def _edges(graph: Graph, weight: Floats, came_from: Ints, vertex: int) -> list[int]:
    edges = []
    while (tail := came_from[vertex]) >= 0:
        out = np.arange(graph.first[tail], graph.first[tail + 1])
        out = out[graph.head[out] == vertex]
        edges.append(int(out[weight[out].argmin()]))
        vertex = tail
    return edges[::-1]
