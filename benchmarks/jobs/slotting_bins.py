"""Slotting with bins: its tours, its metres against popularity, its scale, and its floor."""

import os
import tempfile
from pathlib import Path

import numpy as np

import planfront
from benchmarks.cases.slotting import groceries, online_retail
from benchmarks.cases.slotting_bins import as_scenario, pick_lists, split_in_time, write_warehouse
from benchmarks.jobs.slotting import print_scale
from benchmarks.measuring import isolated, print_table, timed
from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.bins.placing import by_popularity, preferences, ranking_of
from planfront.engine.jobs.slotting.bins.recency import weights_by_age
from planfront.engine.jobs.slotting.bins.tours.walker import Walker

LIMIT_S, PARTITION_S = 60, 5
RANKING_HALF_LIFE_DAYS = 21
"""Of 7 to 90 days, this served the ranking best on the web shop's last third."""
FRAMES = 40


def tours(data: Path) -> None:
    cases = list(pick_lists(data))

    def measured(blocks: int) -> list[object]:
        walked, least = [], []
        for case in cases:
            planner = planner_for(as_scenario(case, blocks))
            walked.append(planner.evaluate(planner.today()).details["walk_m"])
            own = planner.warehouse
            tour = own.picking.first, own.today[own.picking.sku]
            least.append(
                case.proven_m.get(blocks)
                or Walker(own.floor.rectangle, "shortest", blocks).lengths(*tour)[0]
            )
        above = np.divide(walked, least) - 1
        against = "The published optimum" if blocks <= 2 else "The dynamic program"
        return [
            blocks,
            against,
            f"{(above == 0).sum():,} of {len(cases):,}",
            f"{above.mean():.3%}",
            f"{above.max():.1%}",
        ]

    print_table(
        "Picking tours",
        ("Blocks", "Against", "Equal", "Mean above", "Worst"),
        map(measured, (1, 2, 4)),
    )


def rankings(scenario: planfront.Scenario, half_life_days: float = 0) -> dict[str, np.ndarray]:
    """Those that the product compares with, and two that fill a rectangle in other ways."""
    planner = planner_for(scenario)
    warehouse = planner.warehouse
    kept = warehouse.lines.kept
    weights = weights_by_age(warehouse.days[kept], half_life_days) if half_life_days else None
    ranking = ranking_of(warehouse, warehouse.picking_of(kept, weights))
    orders = preferences(warehouse)
    if floor := warehouse.floor.rectangle:
        snake = np.where(floor.aisle % 2, -floor.depth_m, floor.depth_m)
        orders["snaking"] = np.lexsort((snake, floor.aisle))
        orders["two aisles at a time"] = np.lexsort((floor.depth_m, floor.aisle // 2))
    fit = planner.starts.fit
    return {name: by_popularity(fit, ranking, order) for name, order in orders.items()}


def recent_rankings(scenario: planfront.Scenario) -> list[np.ndarray]:
    return list(rankings(scenario, RANKING_HALF_LIFE_DAYS).values())


def ranked_partition(scenario: planfront.Scenario) -> np.ndarray:
    """The aisle model's plan, with busy aisles near the dock and best sellers at their front."""
    own = planner_for(scenario).warehouse
    count = len(own.floor.aisles)
    by_aisle = scenario.with_table("bins", None).with_settings(
        aisle_count=count, aisle_slots=len(own.floor.bins) // count
    )
    assignment = planfront.solve(by_aisle, time_limit_s=PARTITION_S).plans[0]["assignment"]
    aisle = np.array([int(assignment[key]) - 1 for key in own.skus])
    ranking = ranking_of(own, own.picking)
    layout = np.zeros(len(aisle), dtype=int)
    for place, chosen in enumerate(np.argsort(-np.bincount(aisle, own.picking.lines))):
        skus = ranking[aisle[ranking] == chosen]
        layout[skus] = np.flatnonzero(own.floor.aisle == place)[: len(skus)]
    return layout


def metres(data: Path) -> None:
    def measured(earlier: planfront.Scenario, later: planfront.Scenario) -> dict[str, list[str]]:
        planners = [planner_for(earlier), planner_for(later)]
        peers = [*rankings(earlier).values(), *recent_rankings(earlier)]
        best = [
            min(planner.evaluator.score(layout).walk_m for layout in peers) for planner in planners
        ]
        layouts = {"The aisle model, ranked within": ranked_partition(earlier)}
        layouts["Planfront"] = planners[0].layout_of(
            planfront.solve(earlier, time_limit_s=LIMIT_S).plans[0]
        )
        return {
            name: [
                f"{each.evaluator.score(layout).walk_m / least:.3f}"
                for each, least in zip(planners, best, strict=True)
            ]
            for name, layout in layouts.items()
        } | {"The best ranking": [f"{least / 1000:,.0f} km" for least in best]}

    cases = {
        "Online Retail": split_in_time(online_retail(data)),
        "Groceries": split_in_time(groceries(data)),
        "Groceries, one bin a metre": split_in_time(groceries(data), bins_a_metre=1),
    }
    columns = [measured(*each) for each in cases.values()]
    rows = ([name, *(", ".join(each[name]) for each in columns)] for name in columns[0])
    print_table("Metres, on the first two thirds and on the last", ("Layout", *cases), rows)


def saved_by_popularity(scenario: planfront.Scenario) -> str:
    planner = planner_for(scenario)
    today, ranked = map(
        planner.evaluator.score, (planner.starts.today, planner.savings.rankings[0])
    )
    return f"{1 - ranked.effort_s / today.effort_s:.1%}"


def scale(data: Path) -> None:
    print_scale(write_warehouse, 30, (1,), {"By popularity": saved_by_popularity})


def tenfold(data: Path) -> None:
    print_scale(write_warehouse, 20, (10,), {"By popularity": saved_by_popularity})


def frames(path: Path) -> list[list[str]]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtCore import QPointF
    from PySide6.QtWidgets import QApplication

    from planfront.engine.jobs.slotting.bins.racks import boxes_of
    from planfront.engine.jobs.slotting.bins.traffic import traffic
    from planfront.qtapp.jobs.slotting.bin_floor import BinFloor
    from planfront.qtapp.jobs.slotting.rack_map import Camera
    from planfront.qtapp.jobs.slotting.tasks import Picture, Use

    app, planner = QApplication([]), planner_for(planfront.load(path))
    own, camera = planner.warehouse, Camera(app)
    floors = [BinFloor(name, "", camera, False) for name in ("Today", "This plan")]
    picture = Picture(
        planner.racks,
        own.places.reserved > 0,
        own.places.holds,
        own.skus,
        own.names,
        own.sku_of_face,
        own.picking.lines,
        [],
        None,
        None,
    )
    boxes, rows = boxes_of(planner.racks), []
    for name, passes in (
        ("Picks", None),
        ("Traffic", traffic(own, planner.evaluator, planner.racks, own.today)),
    ):
        for floor in floors:
            floor.resize(385, 400)
            floor.show_use(picture, boxes, Use(own.today, 0.0, passes, None), 1000.0, 1000.0)
        seconds = []
        for frame in range(FRAMES):
            floors[0].zoom_by(1.15 if frame < FRAMES // 2 else 1 / 1.15, QPointF(150, 250))
            seconds.append(timed(lambda: [floor.grab() for floor in floors])[1])
        rows.append(
            [
                name,
                f"{len(own.floor.bins):,}",
                f"{1000 * np.median(seconds):.0f} ms",
                f"{1000 * max(seconds[1:]):.0f} ms",
            ]
        )
    return rows


def floor(data: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = isolated(frames, write_warehouse(Path(folder), 50_000, 50_000, aisles=80))[0]
    print_table(
        "A frame of both floors while zooming", ("Heatmap", "Bins", "Median", "Worst"), rows
    )


BENCHMARKS = {
    "slotting-tours": tours,
    "slotting-metres": metres,
    "slotting-bins": scale,
    "slotting-bins-tenfold": tenfold,
    "slotting-floor": floor,
}
