"""The router alone, from coordinates, beside PyVRP."""

import time
from pathlib import Path

import numpy as np
import pyvrp

from benchmarks.measuring import print_table, side_by_side
from benchmarks.peers import pyvrp_peer
from planfront.engine.model.budget import Budget
from planfront.engine.routing.direct import cheapest_tours, straight_lines
from planfront.engine.routing.model import VehicleType, Visit

DELIVERIES = 2000
CAPACITY = 200
LIMIT_S = 15
PYVRP_MAX_PENALTY = 1e5


def deliveries(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The places and their loads. The depot comes first."""
    random = np.random.default_rng(1)
    points = random.uniform(0, 10_000, (count + 1, 2))
    return points, random.integers(1, 20, count + 1)


def own_run(count: int, limit_s: float) -> tuple[float, float]:
    """The seconds from the coordinates to the first plan, and the last plan's length."""
    started = time.perf_counter()
    points, loads = deliveries(count)
    distance = straight_lines(points).round()
    visits = [Visit(range(pose, pose + 1), loads[pose]) for pose in range(1, count + 1)]
    fleet = [VehicleType(0, 0, available=count // 10, capacity=CAPACITY)]
    found = cheapest_tours(distance, distance, visits, fleet, Budget(limit_s))
    first = next(found)
    first_s = time.perf_counter() - started
    return first_s, [first, *found][-1].cost


def compiled_run(count: int, limit_s: float) -> tuple[float, float]:
    own_run(20, 0.1)
    return own_run(count, limit_s)


def pyvrp_run(count: int, limit_s: float) -> float:
    points, loads = deliveries(count)
    distance = straight_lines(points).round().astype(np.int64)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(*point) for point in points],
        clients=[pyvrp.Client(at, delivery=[loads[at]]) for at in range(1, count + 1)],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(count // 10, capacity=[CAPACITY])],
        distance_matrices=[distance],
        duration_matrices=[np.zeros_like(distance)],
    )
    return pyvrp_peer.solve(data, limit_s, PYVRP_MAX_PENALTY).cost()


def run(data: Path) -> None:
    calls = [(solver, DELIVERIES, LIMIT_S) for solver in (compiled_run, pyvrp_run)]
    (first_s, length), peers = side_by_side(calls)
    row = [f"{DELIVERIES:,}", f"{first_s:.1f} s", f"{length / peers - 1:+.1%}"]
    header = "Deliveries", "First plan", "Length against PyVRP"
    print_table(f"From coordinates in {LIMIT_S} s, on one core", header, [row])


BENCHMARKS = {"router": run}
