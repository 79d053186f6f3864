"""Slotting: beside a partitioner, the paper's methods against the optimum, and at scale."""

import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import planfront
from benchmarks.cases.slotting import (
    artificial,
    groceries,
    mtkahypar_visits,
    online_retail,
    write_depot,
)
from benchmarks.measuring import isolated, print_table, side_by_side, timed
from planfront.engine.checking import planner_for
from planfront.engine.model.faults import counted

LIMIT_S, EXACT_S, SMALL_ORDERS = 20, 120, 60
PRESETS = ("DEFAULT", "QUALITY", "HIGHEST_QUALITY")
CORRELATIONS = {"None": 0.0, "Medium": 0.4, "High": 0.8}
SMALL_RUNS = {
    "`auto`": ("auto", {}),
    "`knapsack`": ("knapsack", {}),
    **{f"`reduce` to {count}": ("reduce", {"sample_orders": count}) for count in (10, 20, 40)},
}


def peer_visits(scenario: planfront.Scenario, preset: str) -> tuple[int, int]:
    """Mt-KaHyPar crashes now and then. That is reported, and it gets its whole time again."""
    for _ in range(2):
        try:
            return isolated(mtkahypar_visits, scenario, preset, LIMIT_S)[0]
        except BrokenProcessPool:
            print(f"Mt-KaHyPar crashed with {preset}.", file=sys.stderr)
    return isolated(mtkahypar_visits, scenario, preset, LIMIT_S)[0]


def partition(data: Path) -> None:
    def measured(name: str, scenario: planfront.Scenario) -> list[object]:
        peers = [peer_visits(scenario, each) for each in PRESETS]
        visits = planfront.solve(scenario, time_limit_s=LIMIT_S).plans[0]["visits"]
        cells = (f"{count:,} in {counted(runs, 'run')}" for count, runs in peers)
        best, orders = min(peers)[0], len(planner_for(scenario).problem.demand.first) - 1
        changes = (f"{(visits - best) / base:+.1%}" for base in (best, best - orders))
        return [name, *cells, f"{visits:,}", *changes]

    cases = {"Online Retail": online_retail(data), "Groceries": groceries(data)}
    header = ("Orders", *(f"`{each}`" for each in PRESETS), "Planfront", "Visits", "km1")
    print_table("Aisle visits", header, (measured(*each) for each in cases.items()))


def small_run(together: float, method: str, settings: dict, limit_s: float) -> tuple[int, bool]:
    scenario = artificial(SMALL_ORDERS, together).with_settings(**settings)
    result = planfront.solve(scenario, method=method, time_limit_s=limit_s, workers=1)
    return result.plans[0]["visits"], result.proven


def gaps(data: Path) -> None:
    runs = [("exact", {}, EXACT_S)]
    runs += [
        (method, {**own, "two_opt": after}, 1)
        for method, own in SMALL_RUNS.values()
        for after in (False, True)
    ]
    answers = side_by_side(
        [(small_run, together, *run) for together in CORRELATIONS.values() for run in runs]
    )
    rows = []
    for number, name in enumerate(CORRELATIONS):
        (least, is_proven), *others = answers[number * len(runs) :][: len(runs)]
        shares = [f"{visits / least - 1:.1%}" for visits, _ in others]
        pairs = (
            f"{before}, {after}" for before, after in zip(shares[2::2], shares[3::2], strict=True)
        )
        rows.append([name, f"{least}{'' if is_proven else ', not proven'}", shares[0], *pairs])
    print_table(
        "Above the optimum, before and after 2-opt", ("Correlation", "Optimum", *SMALL_RUNS), rows
    )


def whole_run(path: Path, limit_s: float, further: Sequence[Callable[..., str]]) -> list[object]:
    scenario, read_s = timed(planfront.load, path)
    result, solve_s = timed(planfront.solve, scenario, time_limit_s=limit_s)
    moves = result.plans[0]["objectives"]["moves"]
    tenth = next(plan for plan in result.plans if plan["objectives"]["moves"] <= moves / 10)
    saved = (f"{-plan['change_pct']['effort']:.1f}%" for plan in (tenth, result.plans[0]))
    return [
        f"{read_s:.0f} s",
        f"{limit_s} s",
        f"{read_s + solve_s:.0f} s",
        len(result.plans),
        *saved,
        *(figure(scenario) for figure in further),
    ]


def scale(data: Path) -> None:
    print_scale(write_depot, 20, (1, 10), {})


def print_scale(
    write: Callable[..., Path],
    limit_s: float,
    factors: Sequence[int],
    further: Mapping[str, Callable[..., str]],
) -> None:
    """A history of some factor times the size gets as many times the time limit.

    `further` has more columns, each with a function of the scenario. They are not timed.
    """

    def measured(orders: int, skus: int, limit_s: float) -> list[object]:
        with tempfile.TemporaryDirectory() as folder:
            path = write(Path(folder), orders, skus)
            figures, peak_gb = isolated(whole_run, path, limit_s, list(further.values()))
        return [f"{orders:,}", f"{skus:,}", *figures, f"{peak_gb:.2f} GB"]

    header = (
        "Orders",
        "SKUs",
        "Reading",
        "Time limit",
        "In all",
        "Plans",
        "Saved by a tenth of the moves",
        "By all",
        *further,
        "Memory",
    )
    print_table(
        "From the file to the curve",
        header,
        (measured(356_000 * k, 1150 * k, limit_s * k) for k in factors),
    )


BENCHMARKS = {"slotting-partition": partition, "slotting-gaps": gaps, "slotting-scale": scale}
