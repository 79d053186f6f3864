"""Patrols: the cheapest routes on published instances, and fronts on maps."""

import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean

import planfront
from benchmarks.cases.patrol import cash_machines, city, pyvrp_cost, street_grid
from benchmarks.measuring import isolated, points_only, print_table, side_by_side, timed
from planfront.engine.jobs.patrol.job import PATROL

FRONT_S = 60
PYVRP_MAX_PENALTY = 100
SAVINGS = ("1%", "2%", "5%", "10%", "Any")


def cheapest(path: Path, limit_s: float) -> float:
    result = planfront.solve(planfront.load(path), only="cost", time_limit_s=limit_s, workers=1)
    return result.plans[0]["objectives"]["cost"]


def nearp(data: Path) -> None:
    with (data / "nearp/best_known.csv").open() as file:
        known = list(csv.DictReader(file))

    def gaps(
        solver: Callable[..., float], rows: list[dict[str, str]], limit_s: float
    ) -> list[float]:
        paths = (data / "nearp/instances" / f"{row['instance']}.dat" for row in rows)
        costs = side_by_side([(solver, path, limit_s) for path in paths])
        return [cost / float(row["value"]) - 1 for cost, row in zip(costs, rows, strict=True)]

    def measured(family: str, limit_s: float, with_peer: bool) -> list[object]:
        rows = [row for row in known if row["instance"].startswith(family)]
        proven = [row for row in rows if row["proven_optimal"] == "yes"]
        rows = proven if family == "mggdb" else rows
        own = gaps(cheapest, rows, limit_s)
        peer = (
            f"{mean(gaps(partial(pyvrp_cost, max_penalty=PYVRP_MAX_PENALTY), rows, limit_s)):.2%}"
            if with_peer
            else ""
        )
        return [
            family,
            len(rows),
            len(proven),
            f"{limit_s} s",
            f"{mean(own):.2%}",
            f"{max(own):.2%}",
            peer,
        ]

    families = (
        ("BHW", 10, True),
        ("CBMix", 10, True),
        ("mggdb", 1, False),
        ("DI-NEARP", 15, False),
    )
    header = ("Set", "Instances", "Proven", "Time", "Mean", "Worst", "PyVRP, mean")
    print_table("One period", header, (measured(*family) for family in families))


def front(
    case: Callable[..., object], arguments: tuple, method: str, limit_s: float, paths=3, workers=1
):
    scenario = case(*arguments).with_settings(paths=paths)
    result, seconds = timed(
        planfront.solve, scenario, method=method, time_limit_s=limit_s, workers=workers
    )
    return points_only(result), seconds


def savings(result: planfront.Result) -> list[str]:
    """The cheapest plan, and the share of its repeats that more cost saves."""
    first, (sheet,) = result.plans[0]["objectives"], PATROL.front_sheets(result)
    saved = (f"{-change:.0f}%" for change in sheet.column("change_pct")[1:])
    return [f"{first['cost'] / 1000:.1f} km, {first['repeats']}", *saved]


def aachen(data: Path) -> None:
    cases = [(method, 10 * FRONT_S, 3) for method in ("mdls", "ech", "ebsh", "ebsh-star")]
    cases += [("auto", FRONT_S, 3), *(("ebsh-star", FRONT_S, paths) for paths in (1, 2, 3))]
    runs = side_by_side([(isolated, front, cash_machines, (data,), *case) for case in cases])
    scores = planfront.compare({str(number): run[0][0] for number, run in enumerate(runs)})
    rows = (
        [
            f"`{method}`",
            "any" if method == "auto" else paths,
            f"{limit_s} s",
            len(result.plans),
            f"{score['hypervolume']:.1%}",
            *savings(result),
            f"{peak_gb:.2f} GB",
        ]
        for (method, limit_s, paths), ((result, _), peak_gb), score in zip(
            cases, runs, scores.values(), strict=True
        )
    )
    header = ("Method", "Paths", "Time", "Plans", "Hypervolume", "Cheapest", *SAVINGS, "Memory")
    print_table("30 cash machines in Aachen", header, rows)


def large(data: Path) -> None:
    cases = {
        "Grid, 30 sites": (street_grid, (), "auto", 20),
        "Porto, 75 sites": (city, (data, 75), "auto", 24),
        "Porto, 750 sites": (city, (data, 750), "auto", 70),
    }

    def measured(name: str) -> list[object]:
        (result, seconds), peak_gb = isolated(front, *cases[name], 3, 2)
        return [name, f"{seconds:.0f} s", len(result.plans), *savings(result), f"{peak_gb:.2f} GB"]

    header = ("Case", "Time", "Plans", "Cheapest", *SAVINGS, "Memory")
    print_table("Other maps", header, map(measured, cases))


BENCHMARKS = {"patrol-nearp": nearp, "patrol-aachen": aachen, "patrol-large": large}
