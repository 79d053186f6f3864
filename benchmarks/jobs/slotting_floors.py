"""Slotting in real buildings: tours on irregular floors, their metres, and a replay of months."""

import csv
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np

import planfront
from benchmarks.cases.slotting import online_retail
from benchmarks.cases.slotting_bins import split_in_time, with_bins
from benchmarks.cases.slotting_floors import (
    FLOORS,
    instances,
    irregular_floor,
    tours_and_references,
)
from benchmarks.jobs.slotting_bins import LIMIT_S, rankings, recent_rankings
from benchmarks.measuring import print_table
from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.stock import Stock
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import validate

MONTH_LIMIT_S = 30
MOVES_A_MONTH = 300


def tours(data: Path) -> None:
    with (data / "warehouse-irregular/best_known.csv").open() as file:
        published = {
            row["instance"]: float(row["routes_remeasured"]) for row in csv.DictReader(file)
        }

    def measured(floor: str) -> list[object]:
        pairs = {case.name: tours_and_references(case) for case in instances(data, floor)}
        ours, theirs = np.concatenate(list(pairs.values())).T
        shares = [np.sum(found, axis=0)[0] / published[name] for name, found in pairs.items()]
        longer = int((ours > theirs + 1e-6).sum())
        return [floor, len(ours), longer, f"{np.mean(shares):.4f}", f"{max(shares):.4f}"]

    header = "Floor", "Tours", "Longer", "Mean share of an instance's reference", "Worst"
    print_table("Tours on irregular floors", header, map(measured, FLOORS))


def on_floor(scenario: Scenario, floor: Scenario) -> Scenario:
    holds = -(-scenario.count("skus") // floor.count("bins"))
    tables = {**scenario.tables, **floor.tables}
    settings = {"merge_case": "yes", "bin_holds": str(holds), **floor.settings}
    return Scenario(scenario.job, tables, settings)


def metres(data: Path) -> None:
    thirds = split_in_time(online_retail(data))

    def measured(name: str) -> list[object]:
        earlier, later = (on_floor(part, irregular_floor(data, name)) for part in thirds)
        planners = [planner_for(earlier), planner_for(later)]
        layout = planners[0].layout_of(planfront.solve(earlier, time_limit_s=LIMIT_S).plans[0])
        peers = [*rankings(earlier).values(), *recent_rankings(earlier)]
        scores = (planner.evaluator.score for planner in planners)
        shares = (
            score(layout).walk_m / min(score(peer).walk_m for peer in peers) for score in scores
        )
        return [name, earlier.settings["bin_holds"], *(f"{share:.3f}" for share in shares)]

    header = "Floor", "SKUs a bin", "First two thirds", "Last third"
    print_table("Metres, against the best ranking", header, map(measured, ("NR1", "NR2")))


def replayed(scenario: Scenario, limit_s: float = MONTH_LIMIT_S) -> Iterator[list[object]]:
    """From a random layout, carry out the suggested plan at the end of each month but the last."""
    orders = scenario.tables["orders"]
    stock = Stock(validate(scenario)[0])
    bins = np.random.default_rng(0).permutation(scenario.tables["bins"].column("id"))
    listed = Table.of({"id": stock.skus, "bin": bins[: len(stock.skus)].tolist()})
    scenario = scenario.with_table("skus", listed).with_settings(max_moves=MOVES_A_MONTH)
    months = sorted({date.fromordinal(day).replace(day=1) for day in np.unique(stock.days)})
    moved = Table.of({})
    for month in months[1:]:
        known = orders.without_rows(np.flatnonzero(stock.days >= month.toordinal()).tolist())
        now = scenario.with_table("orders", known).with_table("moved", moved)
        plans = planfront.solve(now, time_limit_s=limit_s).plans
        plan = next((plan for plan in plans if plan.get("suggested")), plans[0])
        transfers = next(
            sheet for sheet in planner_for(now).sheets(plan) if sheet.name == "transfers"
        )
        names = "sku", "from_bin", "to_bin", "gain_min", "gain_pct"
        done = {name: transfers.column(name) for name in names}
        moved = moved.with_rows(done | {"date": [month - timedelta(1)] * len(transfers.rows)})
    for sheet in planner_for(scenario.with_table("moved", moved)).overview()[1:]:
        for row in sheet.records():
            yield [
                row["done_on"],
                row["moves"],
                f"{row['promised_pct']:.1f}%, {row['promised_h']:.1f} h",
                f"{row['saved_pct']:.1f}%, {row['saved_h']:.1f} h",
            ]


def replay(data: Path) -> None:
    scenario = online_retail(data)
    scenario = with_bins(scenario, len(Stock(validate(scenario)[0]).skus))
    print_table("Month by month", ("Done", "Moves", "Promised", "Saved"), replayed(scenario))


BENCHMARKS = {
    "slotting-walkways": tours,
    "slotting-irregular": metres,
    "slotting-replay": replay,
}
