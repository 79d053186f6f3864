"""Deliveries on real roads: beside VROOM, re-planned during the day, and in large numbers."""

import time
from collections.abc import Iterator
from pathlib import Path

import planfront
from benchmarks.cases.delivery import PORTO, deliveries
from benchmarks.measuring import isolated, print_table, timed
from benchmarks.peers import vroom_peer
from planfront.engine.checking import planner_for
from planfront.engine.model.budget import all_cores

_MOST_LIMIT_S = 30
_LARGE_STOPS = 10_000
_LARGE_LIMIT_S = 60


def beside_vroom(data: Path) -> None:
    """Planfront's time includes measuring the trips, which VROOM is given."""

    def rows() -> Iterator[list[object]]:
        for stops in (200, 1000):
            scenario = deliveries(data, stops)
            planfront.solve(scenario, only="cost", iterations=5000)
            peer = vroom_peer.solve(planner_for(scenario).problem, all_cores())
            limit_s = min(0.4 * peer.seconds, _MOST_LIMIT_S)
            result, seconds = timed(planfront.solve, scenario, only="cost", time_limit_s=limit_s)
            cost = result.plans[0]["objectives"]["cost"]
            times = f"{seconds:.1f} s", f"{peer.seconds:.1f} s"
            yield [stops, *times, peer.unassigned, f"{cost / peer.driving_s - 1:+.1%}"]

    header = "Stops", "Planfront", "VROOM", "Left out by VROOM", "Driving time against VROOM's"
    print_table("Breaks, skills and collections", header, rows())


def breakdown(data: Path) -> None:
    scenario = deliveries(data, 200)
    morning = planfront.solve(scenario, only="cost", time_limit_s=5).plans[0]
    fleet = scenario.tables["fleet"]
    skills = dict(zip(fleet.column("id"), fleet.column("skills"), strict=True))
    # Only a van with no lift is sure to have a spare.
    vans = (steps[0]["vehicle"] for steps in morning["periods"][0])
    van = next(key for key in vans if not skills[key])
    is_off_road = ["yes" if key == van else "no" for key in fleet.column("id")]
    broken = scenario.with_table("fleet", fleet.with_column("off_road", is_off_road))
    broken = broken.with_settings(now="10:00")
    result, seconds = timed(planfront.solve, broken, near=morning)
    row = [f"{seconds:.1f} s", len(result.plans)]
    print_table("200 stops, re-planned from 10:00", ("Time", "Plans"), [row])


def _solve_large(data: Path) -> tuple[float, float, int]:
    started = time.perf_counter()
    seen_s = []
    result = planfront.solve(
        deliveries(data, _LARGE_STOPS, PORTO),
        only="cost",
        time_limit_s=_LARGE_LIMIT_S,
        on_result=lambda _: seen_s.append(time.perf_counter() - started),
    )
    return seen_s[0], time.perf_counter() - started, len(result.plans[0]["periods"][0])


def large(data: Path) -> None:
    (first_s, last_s, routes), peak_gb = isolated(_solve_large, data)
    row = [f"{first_s:.0f} s", f"{last_s:.0f} s", routes, f"{peak_gb:.2f} GB"]
    header = "First plan", "Result", "Routes", "Memory"
    print_table(f"{_LARGE_STOPS:,} stops in Porto, from reading the map", header, [row])


BENCHMARKS = {
    "delivery-vroom": beside_vroom,
    "delivery-breakdown": breakdown,
    "delivery-large": large,
}
