"""Warehouses with bins, for public and generated orders, and the published picking tours."""

import csv
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.cases.slotting import AISLES, write_orders
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.jobs.slotting.stock import Stock
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import validate

AISLES_APART_M, BINS_A_METRE = 3, 6


def with_bins(
    scenario: Scenario, skus: int, aisles: int = AISLES, bins_a_metre: int = BINS_A_METRE
) -> Scenario:
    """Just enough bins, on both sides, with the dock at a corner."""
    metres = -(-skus // (aisles * bins_a_metre))
    aisle, metre, shelf = np.indices((aisles, metres, bins_a_metre)).reshape(3, -1).tolist()
    bins = {
        "id": [
            f"{a + 1:02}-{m + 1:03}-{s + 1}" for a, m, s in zip(aisle, metre, shelf, strict=True)
        ],
        "aisle": [each + 1 for each in aisle],
        "depth_m": [each + 0.5 for each in metre],
        "side": ["LR"[each % 2] for each in shelf],
        "level": [each // 2 + 1 for each in shelf],
    }
    scenario = scenario.with_table("bins", Table.of(bins))
    return scenario.with_settings(
        aisle_length_m=metres, aisle_gap_m=AISLES_APART_M, aisle_count=None
    )


def split_in_time(
    scenario: Scenario, bins_a_metre: int = BINS_A_METRE
) -> tuple[Scenario, Scenario]:
    """The first two thirds of the orders, and the last. Both have all SKUs and the same bins."""
    stock, orders = Stock(validate(scenario)[0]), scenario.tables["orders"]
    kept, order = stock.lines.kept, stock.lines.order
    first_later = np.quantile(np.unique(order[kept]), 2 / 3)
    whole = with_bins(scenario, len(stock.skus), AISLES, bins_a_metre).with_table(
        "skus", Table.of({"id": stock.skus})
    )
    whole = whole.with_settings(goods_only=None)
    earlier, later = (
        whole.with_table("orders", orders.without_rows(np.flatnonzero(~(kept & own)).tolist()))
        for own in (order < first_later, order >= first_later)
    )
    return earlier, later


def write_warehouse(folder: Path, orders: int, skus: int, aisles: int = AISLES) -> Path:
    """Today's bins take no account of the orders."""
    write_orders(folder, orders, skus)
    scenario = with_bins(Scenario(SLOTTING), skus, aisles)
    bins = scenario.tables["bins"].cells
    with (folder / "bins.csv").open("w", newline="") as file:
        csv.writer(file).writerows([list(bins), *zip(*bins.values(), strict=True)])
    today = np.random.default_rng(2).permutation(bins["id"])
    rows = "".join(f"{100000 + each},{today[each]}\n" for each in range(skus))
    (folder / "skus.csv").write_text(f"id,bin\n{rows}")
    tables = "".join(f'{name} = "{name}.csv"\n' for name in ("orders", "skus", "bins"))
    settings = "".join(f"{name} = {text}\n" for name, text in scenario.settings.items())
    (folder / "scenario.toml").write_text(
        f'job = "slotting"\n[tables]\n{tables}[settings]\n{settings}'
    )
    return folder / "scenario.toml"


class PickList(NamedTuple):
    aisles: int
    cells: int
    dock_aisle: int
    picks: list[tuple[int, int]]
    """Each an aisle and a cell, with the cells counted from the dock's end."""
    proven_m: dict[int, int]
    """By the number of blocks."""


def pick_lists(data: Path) -> Iterator[PickList]:
    folder = data / "picker-routing"
    with (
        (folder / "best_known.csv").open() as file,
        zipfile.ZipFile(folder / "instances.zip") as archive,
    ):
        for row in csv.DictReader(file):
            text = archive.read(f"{row['instance']}.txt").decode("latin-1")
            keys, cells = dict(re.findall(r"(\w+) : (\w+)", text)), int(row["cells"])
            picks = [
                (
                    int(aisle),
                    int(cell) if keys["DEPOT_LOCATION"] == "top" else cells - 1 - int(cell),
                )
                for aisle, cell in re.findall(r"AISLE (\d+) CELL (\d+)", text)
            ]
            proven_m = {1: int(row["one_block"]), 2: int(row["two_blocks"])}
            yield PickList(int(row["aisles"]), cells, int(keys["DEPOT_AISLE"]), picks, proven_m)


def as_scenario(case: PickList, blocks: int) -> Scenario:
    """Each pick is a SKU in a bin of its own. A cross aisle puts its two neighbours 2 m apart."""
    aisle, cell = np.array(case.picks).T
    starts = np.arange(1, blocks) * case.cells // blocks
    ids = range(len(cell))
    depths = cell + 1 + np.searchsorted(starts, cell, "right")
    tables = {
        "orders": Table.of({"order": [1] * len(ids), "sku": ids}),
        "skus": Table.of({"id": ids, "bin": ids}),
        "bins": Table.of({"id": ids, "aisle": aisle.tolist(), "depth_m": depths.tolist()}),
        "aisles": Table.of({"id": range(case.aisles), "x_m": range(0, 3 * case.aisles, 3)}),
    }
    return Scenario(SLOTTING, tables).with_settings(
        aisle_length_m=case.cells + blocks,
        dock_x_m=3 * case.dock_aisle,
        cross_aisles_m=(starts + np.arange(1, blocks)).tolist(),
    )
