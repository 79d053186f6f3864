"""A shuttle plan changed by hand."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from planfront.engine.model.adjusting import Transfer, least_detour, placed
from planfront.engine.model.plans import Plan
from planfront.engine.shuttle.problem import Problem


def transferred(problem: Problem, plan: Mapping[str, Any], transfer: Transfer) -> Plan:
    """A route that changes forgets its headings, and so is driven the quickest way."""
    stop, vehicle, replacing = transfer
    routes = {each["vehicle"]: each for each in plan["routes"]}
    old = routes.get(vehicle, {"stops": []})["stops"]
    points = np.vstack(
        [
            problem.vehicles.lonlat[problem.vehicle_number[vehicle]],
            problem.stops.lonlat[[problem.stop_number[key] for key in old if key != stop]],
            problem.destination.lonlat,
        ]
    )
    best = least_detour(points, problem.stops.lonlat[problem.stop_number[stop]])
    for key, route in routes.items():
        if stop in route["stops"]:
            routes[key] = {
                "vehicle": key,
                "stops": [each for each in route["stops"] if each != stop],
            }
    routes[vehicle] = {"vehicle": vehicle, "stops": placed(old, stop, replacing, best)}
    kept = [route for route in routes.values() if route["stops"]]
    return {"walk_m": plan["walk_m"], "assignment": plan["assignment"], "routes": kept}
