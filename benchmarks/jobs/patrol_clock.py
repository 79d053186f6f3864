"""Patrols on the clock: published delivery instances beside PyVRP, and the cost of spread."""

import csv
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import mean

import numpy as np
import pyvrp

import planfront
from benchmarks.cases.patrol import city, with_hours
from benchmarks.jobs.patrol import SAVINGS, front, savings
from benchmarks.measuring import isolated, print_table, side_by_side
from benchmarks.peers import pyvrp_peer

# Each set with its folder, its time limit, and how many of its instances are sampled.
SETS = {
    "solomon": ("vrptw", 10, 8),
    "gh200": ("vrptw", 10, 6),
    "gh1000": ("vrptw", 60, 3),
    "vidal": ("mdvrptw", 30, 4),
}
PERIODIC_S, PERIODIC_SAMPLE, SPREAD_S = 30, 7, 30
PYVRP_MAX_PENALTY = 1e5


def sample(rows: list[dict[str, str]], count: int) -> list[dict[str, str]]:
    """Evenly through the set, or all of it if PLANFRONT_WHOLE_SETS is set."""
    count = len(rows) if os.environ.get("PLANFRONT_WHOLE_SETS") else count
    return [rows[(2 * at + 1) * len(rows) // (2 * count)] for at in range(count)]


def known(folder: Path) -> list[dict[str, str]]:
    with (folder / "best_known.csv").open() as file:
        return list(csv.DictReader(file))


def cheapest(path: Path, limit_s: float) -> float:
    """The cost by the file's own legs.

    A patrol may drive through other places where rounding makes that shorter, and these sets do
    not allow it. So every leg to a site is made a metre longer, which adds the same to every plan.
    """
    scenario = planfront.load(path)
    matrix, depots = scenario.travel, len(scenario.tables["depot"])
    longer = replace(matrix, distance_m=matrix.distance_m + (matrix.target >= depots))
    result = planfront.solve(replace(scenario, travel=longer), only="cost", time_limit_s=limit_s)
    number = {key: at for at, key in enumerate(matrix.place_id)}
    legs = matrix.distance_m.reshape(len(number), -1)
    rings = (
        [route[0]["depot"], *(step["site"] for step in route if "site" in step), route[0]["depot"]]
        for routes in result.plans[0]["periods"]
        for route in routes
    )
    return sum(legs[number[a], number[b]] for ring in rings for a, b in pairwise(ring))


def pyvrp_cost(path: Path, limit_s: float, seed: int) -> float:
    rounding, scale = ("exact", 1000) if path.parent.name == "vidal" else ("dimacs", 10)
    return (
        pyvrp_peer.solve(pyvrp.read(path, rounding), limit_s, PYVRP_MAX_PENALTY, seed).cost()
        / scale
    )


def windows(data: Path, name: str) -> None:
    folder, limit_s, count = SETS[name]

    def rows() -> Iterator[list[object]]:
        gaps = []
        for row in sample([each for each in known(data / folder) if each["set"] == name], count):
            path = data / folder / name / f"{row['instance']}.vrp"
            own = cheapest(path, limit_s)
            peer = min(side_by_side([(pyvrp_cost, path, limit_s, seed) for seed in (1, 2)]))
            gaps.append([cost / float(row["distance"]) - 1 for cost in (own, peer)])
            yield [row["instance"], *(f"{gap:z.2%}" for gap in gaps[-1])]
        yield ["Mean", *(f"{gap:.2%}" for gap in np.mean(gaps, axis=0))]

    print_table(f"{name} in {limit_s} s", ("Instance", "Planfront", "PyVRP"), rows())


def periodic(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        gaps = []
        for row in sample(known(data / "pvrp-cordeau"), PERIODIC_SAMPLE):
            cost = cheapest(data / f"pvrp-cordeau/instances/{row['instance']}.txt", PERIODIC_S)
            gaps.append(cost / float(row["distance"]) - 1)
            yield [row["instance"], row["customers"], row["days"], f"{gaps[-1]:z.2%}"]
        yield ["Mean", "", "", f"{mean(gaps):.2%}"]

    print_table("Visit days", ("Instance", "Customers", "Days", "Above the listed value"), rows())


def forty_sites(data: Path) -> planfront.Scenario:
    scenario = with_hours(city(data, 40, "osm-aachen/aachen.osm.pbf"))
    return scenario.with_settings(capacity=None, may_wait=False)


def spread(data: Path) -> None:
    scenario = forty_sites(data)

    def rows() -> Iterator[list[object]]:
        least = None
        for minutes in range(0, 76, 15):
            case = scenario.with_settings(min_spread_s=60 * minutes)
            plan = planfront.solve(case, only="cost", time_limit_s=SPREAD_S).plans[0]
            cost, least = plan["objectives"]["cost"], least or plan["objectives"]["cost"]
            routes = sum(map(len, plan["periods"]))
            yield [f"{minutes} min", f"{cost / 1000:.1f} km", f"{cost / least - 1:.1%}", routes]

    print_table("The cost of spread", ("Visits apart by", "Driving", "More", "Routes"), rows())


def porto_with_hours(data: Path) -> planfront.Scenario:
    return with_hours(city(data, 750)).with_settings(min_spread_s=1800, max_route_s=8 * 3600)


def large(data: Path) -> None:
    (result, seconds), peak_gb = isolated(front, porto_with_hours, (data,), "auto", 70, 3, 2)
    row = [f"{seconds:.0f} s", len(result.plans), *savings(result), f"{peak_gb:.2f} GB"]
    print_table("750 sites with hours", ("Time", "Plans", "Cheapest", *SAVINGS, "Memory"), [row])


BENCHMARKS = {
    **{f"patrol-{name}": lambda data, name=name: windows(data, name) for name in SETS},
    "patrol-periodic": periodic,
    "patrol-spread": spread,
    "patrol-hours": large,
}
