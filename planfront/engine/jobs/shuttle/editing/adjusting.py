"""A shuttle plan changed by hand: a stop goes to another trip, or a trip to another vehicle."""

import numpy as np

from planfront.engine.jobs.shuttle.plan import Riders, Route, ShuttlePlan, trip_names
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.shifts import Flow
from planfront.engine.model.editing.adjusting import Transfer, least_detour, placed


def transferred(problem: Problem, plan: ShuttlePlan, transfer: Transfer) -> ShuttlePlan:
    """Apply a change that was made by hand.

    A trip whose stops change loses its headings, and so is driven the quickest way.
    """
    routes = dict(zip(trip_names(plan["routes"]), plan["routes"], strict=True))
    item, target, _ = transfer
    if problem.has_shifts and item in routes and target in problem.fleet.number:
        routes[item] = {**routes[item], "vehicle": target}
    else:
        routes = _with_stop_moved(problem, routes, transfer)
    kept = [route for route in routes.values() if route["stops"]]
    if problem.has_shifts:
        order = problem.fleet.number
        kept.sort(key=lambda route: (order[route["vehicle"]], _flow(problem, route).latest_s))
    return {"walk_m": plan["walk_m"], "assignment": plan["assignment"], "routes": kept}


def _flow(problem: Problem, route: Route) -> Flow:
    named = route.get("shift"), route.get("direction")
    return next(flow for flow in problem.flows if flow.is_named_by(*named))


def _with_stop_moved(
    problem: Problem, routes: dict[str, Route], transfer: Transfer
) -> dict[str, Route]:
    stop, name, replacing = transfer
    target = routes.get(name, {"vehicle": name, "stops": [], "riders": []})
    flow = _flow(problem, target)
    moved = []
    parking = problem.tables["vehicles"].lonlat[
        problem.fleet.row[problem.fleet.number[target["vehicle"]]]
    ]
    site = problem.destinations.lonlat[flow.destination]
    others = problem.stops.lonlat[
        [problem.stop_number[key] for key in target["stops"] if key != stop]
    ]
    points = np.vstack([site, others, parking] if flow.is_out else [parking, others, site])
    best = least_detour(points, problem.stops.lonlat[problem.stop_number[stop]])
    for key, route in routes.items():
        if stop in route["stops"] and _flow(problem, route) == flow:
            riders = route["riders"]
            moved += [each for each in riders if each["stop"] == stop]
            stops = [each for each in route["stops"] if each != stop]
            routes[key] = _changed(route, stops, [each for each in riders if each["stop"] != stop])
    riders = [*routes.get(name, target)["riders"], *moved]
    return routes | {name: _changed(target, placed(target["stops"], stop, replacing, best), riders)}


def _changed(route: Route, stops: list[str], riders: list[Riders]) -> Route:
    changed = route.copy()
    changed.pop("heading_deg", None)
    changed.update({"stops": stops, "riders": riders})
    return changed
