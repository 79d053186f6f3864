"""Slotting scenarios with bins, and brute force written from the job's definition alone."""

import math
from functools import cache
from itertools import pairwise, permutations

import moocore
import numpy as np

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario
from tests.support.tables import table

AISLE_X_M = {"a": 0, "b": 3, "c": 7, "d": 9}
LENGTH_M = 12


def warehouse(orders, bins, skus=(), **settings):
    """An order is a string. Bins and SKUs are dictionaries with the same keys in each."""
    lines = [(number, sku) for number, own in enumerate(orders) for sku in own]
    tables = {"orders": table("order sku", lines), "aisles": table("id x_m", AISLE_X_M.items())}
    for name, rows in (("bins", bins), ("skus", skus)):
        if rows:
            tables[name] = table(" ".join(rows[0]), [list(row.values()) for row in rows])
    return Scenario(JOBS["slotting"], tables).with_settings(
        **{"aisle_length_m": LENGTH_M, "merge_case": False, **settings}
    )


def faults(scenario):
    return " ".join(f"{fault.level}: {fault}" for fault in planfront.check(scenario))


def solved(scenario, **options):
    return planfront.solve(scenario, **{"iterations": 100, "workers": 1, **options})


def sheets_of(scenario, plan):
    return {sheet.name: sheet for sheet in planner_for(scenario).sheets(plan)}


def bins_at(*codes, **columns):
    """A code such as b4 is an aisle and a depth. Each further column has a value for each bin."""
    return [
        {"id": code, "aisle": code[0], "depth_m": int(code[1:].rstrip("'"))}
        | {name: values[at] for name, values in columns.items()}
        for at, code in enumerate(codes)
    ]


def tour_m(points, routing="shortest", dock_x_m=0, cross_aisles_m=(), **_):
    """A point is an x and a depth."""
    return _tour_m(frozenset(points), routing, dock_x_m, tuple(cross_aisles_m))


@cache
def _tour_m(points, routing, dock_x_m, cross_aisles_m):
    def apart(one, other):
        if one[0] == other[0]:
            return abs(one[1] - other[1])
        crossings = (0, *cross_aisles_m, LENGTH_M)
        return abs(one[0] - other[0]) + min(
            abs(one[1] - at) + abs(other[1] - at) for at in crossings
        )

    dock = (dock_x_m, 0)
    if routing == "shortest":
        return min(
            sum(apart(*leg) for leg in pairwise([dock, *order, dock]))
            for order in permutations(points)
        )
    xs = sorted({x for x, _ in points})
    depths = [sorted(depth for x, depth in points if x == own) for own in xs]
    across = abs(dock_x_m - xs[0]) + xs[-1] - xs[0] + abs(xs[-1] - dock_x_m)
    if routing == "return" or len(xs) == 1:
        return across + sum(2 * own[-1] for own in depths)
    if routing == "s-shape":
        return across + LENGTH_M * (len(xs) // 2 * 2) + len(xs) % 2 * 2 * depths[-1][-1]
    gaps = [max(np.diff([0, *own, LENGTH_M])) for own in depths[1:-1]]
    return across + 2 * LENGTH_M + sum(2 * (LENGTH_M - gap) for gap in gaps)


def random_case(seed):
    """Five SKUs in six bins, one of them new, with every kind of limit and cost."""
    random, letters = np.random.default_rng(seed), "ABCDE"
    orders = ["".join(random.choice(list(letters), random.integers(1, 5))) for _ in range(12)]
    codes = random.choice(
        [f"{aisle}{depth}" for aisle in "abcd" for depth in (1, 4, 7, 11)], 6, False
    )
    bins = bins_at(
        *map(str, codes),
        volume=[1, 4, 4, 6, 6, 9],
        max_kg=[None, None, 5, None, None, None],
        zone=["", "", "", "cold", "cold", ""],
        pick_s=random.integers(0, 4, 6).tolist(),
    )
    today = [None, *random.permutation(codes)[:4].tolist()]
    needs = [(1, 1, ""), (2, 9, ""), (1, 1, "cold"), (1, 2, ""), (1, 1, "")]
    skus = [
        {"id": key, "bin": bin_, "volume": volume, "kg": kg, "zones": zones}
        for key, bin_, (volume, kg, zones) in zip(letters, today, needs, strict=True)
    ]
    settings = {
        "routing": ("shortest", "s-shape", "shortest", "return", "shortest", "largest-gap")[
            seed % 6
        ],
        "cross_aisles_m": ((), (), (6,), (), (3, 8), ())[seed % 6],
        "dock_x_m": (0, 5, 7, -2)[seed % 4],
        "batch_orders": 1 + seed % 5 // 3,
        "pick_mps": 0.8,
        "refill_s": 3,
    }
    return orders, bins, skus, settings


def brute_front(orders, bins, skus, settings):
    size, lines, found = settings["batch_orders"], "".join(orders), []
    tours = ["".join(orders[at : at + size]) for at in range(0, len(orders), size)]
    for chosen in permutations(bins, len(skus)):
        placed = list(zip(skus, chosen, strict=True))
        if all(_fits(*pair) for pair in placed) and _keeps_options(placed, lines, settings):
            point = {sku["id"]: (AISLE_X_M[bin_["aisle"]], bin_["depth_m"]) for sku, bin_ in placed}
            effort = sum(tour_m([point[key] for key in tour], **settings) for tour in tours)
            effort /= settings["pick_mps"]
            for sku, bin_ in placed:
                fills = math.ceil(lines.count(sku["id"]) / (bin_["volume"] // sku["volume"]))
                effort += lines.count(sku["id"]) * bin_["pick_s"] + settings["refill_s"] * max(
                    fills - 1, 0
                )
            found.append(
                (effort, sum(sku["bin"] not in (None, bin_["id"]) for sku, bin_ in placed))
            )
    return sorted(map(tuple, moocore.filter_dominated(np.round(found, 6)).tolist()))


def _fits(sku, bin_):
    is_borne = sku["kg"] <= (bin_["max_kg"] or math.inf)
    return sku["volume"] <= bin_["volume"] and is_borne and sku["zones"] in ("", bin_["zone"])


def _keeps_options(placed, lines, settings):
    heavy_kg, most = (
        settings.get("heavy_kg", math.inf),
        settings.get("max_aisle_share", 1) * len(lines),
    )
    is_out_of_order = any(
        heavy["kg"] >= heavy_kg > light["kg"]
        and one["zone"] == other["zone"]
        and one["aisle"] > other["aisle"]
        for (heavy, one), (light, other) in permutations(placed, 2)
    )
    loads = (
        sum(lines.count(sku["id"]) for sku, bin_ in placed if bin_["aisle"] == aisle)
        for aisle in AISLE_X_M
    )
    return not is_out_of_order and max(loads) <= most


def busy_warehouse(skus=60, orders=400, **settings):
    """Families of SKUs that are ordered together, scattered over five aisles."""
    random = np.random.default_rng(3)
    scenario = Scenario(JOBS["slotting"]).with_settings(
        aisle_count=5, bays=skus // 9 + 1, **settings
    )
    codes = [
        f"{aisle:02}-{side}{bay:02}-1"
        for aisle in range(1, 6)
        for side in "LR"
        for bay in range(1, skus // 9 + 2)
    ]
    lines = [
        (order, f"S{family + 10 * int(member)}", np.datetime64("2027-01-04") + order * 70 // orders)
        for order, family in enumerate(np.minimum(random.geometric(0.25, orders) - 1, 9))
        for member in random.choice(skus // 10, 3, replace=False)
    ]
    stock = [
        (f"S{at}", code, 20 if at % 7 == 0 else 1)
        for at, code in enumerate(random.permutation(codes)[:skus])
    ]
    return scenario.with_table("orders", table("order sku date", lines)).with_table(
        "skus", table("id bin kg", stock)
    )
