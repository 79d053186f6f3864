"""The monitor job at the paper's size, at ten times that, and its whole front."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import planfront
from benchmarks.cases.monitor import tent_city
from benchmarks.measuring import isolated, points_only, print_table, timed
from planfront.engine import checking, exploring, solving
from planfront.engine.jobs.monitor.exact.decomposition import Decomposition
from planfront.engine.jobs.monitor.job import MONITOR
from planfront.engine.model.scenario import Table

LIMIT_S, WHOLE_FRONT_S, STEPS = 60, 300, 24


def solve(camps: int, stations: int, method: str, limit_s: float, labels: bool = True):
    if not labels:
        Decomposition.of = lambda *_: None
    result, seconds = timed(
        planfront.solve, tent_city(camps, stations, 1), method=method, time_limit_s=limit_s
    )
    return points_only(result), seconds


def methods(data: Path) -> None:
    cases = {
        "`augmecon2`": ("augmecon2", LIMIT_S),
        "`augmecon2`, on the MILP alone": ("augmecon2", LIMIT_S, False),
        "`goal`": ("goal", LIMIT_S),
        "`enumerate`": ("enumerate", LIMIT_S),
        "`auto`, 10 s": ("auto", 10),
    }
    runs = {name: isolated(solve, 104, 3, *case) for name, case in cases.items()}
    scores = planfront.compare({name: result for name, ((result, _), _) in runs.items()})
    rows = (
        [
            name,
            len(result.plans),
            "yes" if result.proven else "no",
            f"{seconds:.0f} s",
            f"{scores[name]['hypervolume']:.1%}",
            f"{scores[name]['range_covering']:.0%}",
            f"{peak_gb:.2f} GB",
        ]
        for name, ((result, seconds), peak_gb) in runs.items()
    )
    print_table(
        "104 camps", ("Method", "Plans", "Proven", "Time", "Hypervolume", "Range", "Memory"), rows
    )


def cover(data: Path) -> None:
    """Named observers with no hours change nothing, except which search is used."""
    scenario, counts = tent_city(104, 3, 1), (1, 2, 3, 4, 6, 8, 10, 12)
    named = scenario.with_table("observers", Table.of({"id": range(max(counts))}))
    proofs = [
        planfront.solve(
            scenario.with_settings(max_staff=count),
            method="complete",
            only="missed_people",
            time_limit_s=LIMIT_S,
        )
        for count in counts
    ]
    assert all(each.proven for each in proofs)
    most = [each.plans[0]["covered_people"] for each in proofs]
    rows = [["Most people covered, proven", *(f"{each:,}" for each in most)]]
    for name, case in (("`auto`", scenario), ("`auto`, with named observers", named)):
        plans = planfront.solve(case, time_limit_s=10).plans
        found = (
            max(plan["covered_people"] for plan in plans if plan["objectives"]["staff"] <= count)
            for count in counts
        )
        rows.append([name, *(f"{own / best:.1%}" for own, best in zip(found, most, strict=True))])
    print_table("Cover in 10 s", ("Observers", *map(str, counts)), rows)


def steps(data: Path) -> None:
    scenario, random = tent_city(104, 3, 1), np.random.default_rng(0)
    result, planner = planfront.solve(scenario, iterations=3000), checking.planner_for(scenario)
    seconds, proven = [], []
    for number in range(STEPS):
        plan = result.plans[random.integers(len(result.plans))]
        name, value = list(plan["objectives"].items())[number % 4]
        ways, taken_s = timed(
            exploring.alternatives, planner, result, plan, name, max(1, value // 10)
        )
        seconds.append(taken_s)
        proven += [way.proven for way in ways]
    row = [
        STEPS,
        f"{np.median(seconds):.1f} s",
        f"{max(seconds):.1f} s",
        f"{sum(proven)} of {len(proven)}",
    ]
    print_table("Interactive steps", ("Steps", "Median", "Slowest", "Alternatives proven"), [row])


def large(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for stations in (3, 30):
            (result, seconds), peak_gb = isolated(solve, 1000, stations, "auto", 50)
            points = solving.minimised(MONITOR, result.plans)
            missed = np.sort(points[:, 0]) / points[:, 0].max()
            yield [
                stations,
                f"{seconds:.0f} s",
                len(points),
                f"{1 - missed[0]:.0%}",
                f"{np.diff(missed).max():.1%}",
                f"{peak_gb:.2f} GB",
            ]

    print_table(
        "1,000 camps",
        ("Stations", "Time", "Plans", "Most covered", "Widest gap in cover", "Memory"),
        rows(),
    )


def whole_front(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for camps in range(30, 105, 6):
            (result, seconds), peak_gb = isolated(solve, camps, 3, "complete", WHOLE_FRONT_S)
            yield [
                camps,
                "yes" if result.complete else "no",
                f"{len(result.plans):,}",
                f"{seconds:.0f} s",
                f"{peak_gb:.2f} GB",
            ]
            if not result.complete:
                return

    print_table("The whole front", ("Camps", "Complete", "Plans", "Time", "Memory"), rows())


BENCHMARKS = {
    "monitor-methods": methods,
    "monitor-cover": cover,
    "monitor-steps": steps,
    "monitor-large": large,
    "monitor-whole": whole_front,
}
