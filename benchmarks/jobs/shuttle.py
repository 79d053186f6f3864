"""The shuttle job: whole scenarios on real maps, proofs, and the cheap end beside PyVRP."""

import csv
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pyvrp

import planfront
from benchmarks.cases.shuttle import AACHEN, PORTO, hvrp_scenario, read_hvrp, town
from benchmarks.measuring import isolated, print_table, timed
from benchmarks.peers import pyvrp_peer
from planfront.engine.pareto.indicators import hypervolume
from planfront.io.read.roads.osm import read_osm

HVRP_S = 10
# PyVRP truncates to integers.
PYVRP_PER_DISTANCE, PYVRP_PER_COST = 1000, 10
PYVRP_MAX_PENALTY = 1e5


def load_kernels(data: Path) -> None:
    """Compile, or load from the cache. The benchmark `app` reports what compiling takes."""
    planfront.solve(town(read_osm(data / AACHEN), 8, 2, 0, candidates=8, clusters=4))


def front(result: planfront.Result) -> np.ndarray:
    return np.array([list(plan["objectives"].values()) for plan in result.plans])


def share_of_hypervolume(found: np.ndarray, best: np.ndarray) -> str:
    reference = best.max(axis=0) * 1.05
    return f"{hypervolume(found, reference) / hypervolume(best, reference):.1%}"


def stops_of(result: planfront.Result) -> int:
    return len(set(result.plans[0]["assignment"].values()))


def measure_town(
    data: Path, roads: str, size: tuple[int, int, int], limit_s: float
) -> list[object]:
    load_kernels(data)
    network, load_s = timed(read_osm, data / roads)
    people, candidates, vehicles = size
    scenario, arrivals = town(network, people, vehicles, 1, candidates), []
    started = time.perf_counter()
    result = planfront.solve(
        scenario,
        time_limit_s=limit_s,
        on_result=lambda _: arrivals.append(time.perf_counter() - started),
    )
    return [
        stops_of(result),
        f"{load_s:.1f} s",
        f"{arrivals[0]:.1f} s",
        f"{arrivals[-1]:.1f} s",
        len(result.plans),
    ]


def towns(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name, *case in (
            ("Aachen", AACHEN, (100, 124, 10), 15),
            ("Porto", PORTO, (1000, 0, 60), 60),
        ):
            figures, peak_gb = isolated(measure_town, data, *case)
            people, candidates, vehicles = case[1]
            yield [
                name,
                people,
                candidates or "proposed",
                vehicles,
                f"{case[2]} s",
                *figures,
                f"{peak_gb:.2f} GB",
            ]

    header = "Map,People,Candidates,Vehicles,Time limit,Stops,Load,First plan,Front,Plans,Memory"
    print_table("Shuttles on real maps", header.split(","), rows())


def measure_proof(data: Path, stops: int, seed: int) -> list[object]:
    load_kernels(data)
    scenario = town(read_osm(data / AACHEN), 100, 10, seed, 124, clusters=stops)
    result, seconds = timed(planfront.solve, scenario, time_limit_s=120)
    searched = planfront.solve(scenario, method="search", time_limit_s=5)
    share = share_of_hypervolume(front(searched), front(result))
    return [
        stops_of(result),
        seed,
        "yes" if result.complete else "no",
        f"{seconds:.1f} s",
        len(result.plans),
        share,
    ]


def proofs(data: Path) -> None:
    cases = [(12, 1), (16, 1), (20, 1), *((22, seed) for seed in range(1, 6))]
    rows = (
        [*figures, f"{peak_gb:.2f} GB"]
        for figures, peak_gb in (isolated(measure_proof, data, *case) for case in cases)
    )
    header = ("Stops", "Seed", "Proven complete", "Time", "Plans", "`search` in 5 s", "Memory")
    print_table("Proving the front: 100 people and 10 vehicles in Aachen", header, rows)


def pyvrp_cost(points: np.ndarray, kinds: np.ndarray, max_penalty: float, seed: int) -> float:
    distance = np.linalg.norm(points[:, None, :2] - points[:, :2], axis=2)
    model = pyvrp.Model()
    locations = [model.add_location(x, y) for x, y, _ in points]
    model.add_depot(locations[0])
    for location, demand in zip(locations[1:], points[1:, 2], strict=True):
        model.add_client(location, delivery=int(demand))
    for seats, fixed, per_km, count in kinds:
        model.add_vehicle_type(
            int(count),
            int(seats),
            fixed_cost=round(fixed * PYVRP_PER_DISTANCE * PYVRP_PER_COST),
            unit_distance_cost=round(per_km * PYVRP_PER_COST),
        )
    for (start, end), value in np.ndenumerate(distance):
        model.add_edge(locations[start], locations[end], round(value * PYVRP_PER_DISTANCE))
    best = pyvrp_peer.solve(model.data(), HVRP_S, max_penalty, seed)
    return best.cost() / (PYVRP_PER_DISTANCE * PYVRP_PER_COST)


def cheap_end(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        with (data / "hfvrp/best_known.csv").open() as file:
            known = [row for row in csv.DictReader(file) if row["instance"].endswith("hvrp")]
        gaps = []
        for row in known:
            instance = read_hvrp(data / f"hfvrp/taillard/{row['instance']}.txt")
            best = float(row["value"])
            ours = front(
                planfront.solve(hvrp_scenario(*instance), only="cost", time_limit_s=HVRP_S)
            )[0, 0]
            with ProcessPoolExecutor(2) as pool:
                peer = min(pool.map(partial(pyvrp_cost, *instance, PYVRP_MAX_PENALTY), (1, 2)))
            gaps.append([ours / best - 1, peer / best - 1])
            yield [
                row["instance"],
                f"{best:.2f}",
                row["proven_optimal"],
                *(f"{gap:z.2%}" for gap in gaps[-1]),
            ]
        yield ["Mean", "", "", *(f"{gap:.2%}" for gap in np.mean(gaps, axis=0))]

    header = ("Instance", "Best known", "Proven", "Planfront", "PyVRP")
    print_table(f"The cheap end in {HVRP_S} s: cost above the best known", header, rows())


BENCHMARKS = {"shuttle-towns": towns, "shuttle-proofs": proofs, "shuttle-hvrp": cheap_end}
