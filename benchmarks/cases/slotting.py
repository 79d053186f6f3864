"""Order histories, generated and public, and Mt-KaHyPar on them."""

import csv
import time
from collections import Counter
from pathlib import Path

import numpy as np

from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.evaluate import visits_and_refills
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table

AISLES = 15


def _in_full_aisles(orders: Table, **settings: object) -> Scenario:
    return Scenario(SLOTTING, {"orders": orders}).with_settings(aisle_count=AISLES, **settings)


def online_retail(data: Path) -> Scenario:
    orders = read_table(SLOTTING.table("orders"), Source(data / "orders-online-retail/by-day"))
    return _in_full_aisles(orders, goods_only=True, merge_case=True)


def groceries(data: Path) -> Scenario:
    with (data / "orders-groceries/groceries.csv").open() as file:
        lines = [
            (order, item) for order, row in enumerate(csv.reader(file)) for item in row if item
        ]
    order, sku = zip(*lines, strict=True)
    return _in_full_aisles(Table.of({"order": order, "sku": sku}))


def mtkahypar_visits(scenario: Scenario, preset: str, limit_s: float) -> tuple[int, int]:
    """The fewest visits of all runs that begin within the limit, and the number of those runs.

    The runs differ in their seeds. Each ends with up to five V-cycles.
    """
    import mtkahypar

    problem, tool = planner_for(scenario).problem, mtkahypar.initialize(2, False)
    context = tool.context_from_preset(getattr(mtkahypar.PresetType, preset))
    demand = problem.demand
    context.set_partitioning_parameters(len(problem.slots), 0.0, mtkahypar.Objective.KM1)
    context.logging, context.num_vcycles = False, 5
    # Equal orders become one heavier net, which spares it the work of finding them.
    orders = Counter(
        tuple(each.tolist()) for each in np.split(demand.sku, demand.first[1:-1]) if len(each) > 1
    )
    skus, found, ends = len(problem.skus), [], time.perf_counter() + limit_s
    while time.perf_counter() < ends:
        mtkahypar.set_seed(len(found) + 1)
        # HIGHEST_QUALITY has crashed on a hypergraph that it had partitioned before.
        graph = tool.create_hypergraph(
            context, skus, len(orders), list(orders), [1] * skus, list(orders.values())
        )
        blocks = graph.partition(context)
        aisle = np.array([blocks.block_id(sku) for sku in range(skus)])
        assert (np.bincount(aisle) <= problem.slots).all()
        found.append(visits_and_refills(demand, aisle)[0])
    return min(found), len(found)


def order_lines(
    orders: int, skus: int, together: float, seed: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Three to seven lines each. With the chance `together`, a line is from the order's family."""
    random, families = np.random.default_rng(seed), max(4, skus // 23)
    order = np.repeat(np.arange(orders), random.integers(3, 8, orders))
    popularity = 1 / (np.arange(skus) + 10)
    sku = random.choice(skus, len(order), p=popularity / popularity.sum())
    family = sku[np.searchsorted(order, order)] % families
    related = np.minimum(sku // families * families + family, skus - 1)
    return order, random.permutation(skus)[
        np.where(random.random(len(order)) < together, related, sku)
    ]


def artificial(orders: int, together: float) -> Scenario:
    """As in the paper's section 5.1: 20 SKUs, here in four aisles."""
    order, sku = order_lines(orders, 20, together)
    tables = {"orders": Table.of({"order": order.tolist(), "sku": sku.tolist()})}
    return Scenario(SLOTTING, tables).with_settings(aisle_count=4)


def write_orders(folder: Path, orders: int, skus: int) -> None:
    order, sku = order_lines(orders, skus, 0.6)
    days = np.arange("2025-01-01", "2027-01-01", dtype="datetime64[D]").astype(str).tolist()
    with (folder / "orders.csv").open("w") as file:
        file.write("order,sku,quantity,date\n")
        for part in np.array_split(np.column_stack([order, sku]), 100):
            file.writelines(
                f"{o},{100000 + s},{1 + (o + s) % 6},{days[o * 730 // orders]}\n"
                for o, s in part.tolist()
            )


def write_depot(folder: Path, orders: int, skus: int) -> Path:
    """Today's aisles are full, and take no account of the orders."""
    write_orders(folder, orders, skus)
    rows = "".join(f"{100000 + each},{1 + each % AISLES}\n" for each in range(skus))
    (folder / "skus.csv").write_text(f"id,aisle\n{rows}")
    (folder / "scenario.toml").write_text(
        'job = "slotting"\n[tables]\norders = "orders.csv"\nskus = "skus.csv"\n'
    )
    return folder / "scenario.toml"
