"""Irregular floors, and their published picking tours."""

import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.model.scenario import Scenario, Table

FLOORS = ("Conventional", "SingleRack", "TwelveRacks", "NR1", "NR2")


def irregular_floor(data: Path, name: str) -> Scenario:
    """Each place to pick from is a bin with the place's number."""
    floor = json.loads((data / "warehouse-irregular" / name / "tsplib_parent.json").read_text())
    xy = floor["LOCATION_COORD_SECTION"]
    corners = [[str(key) for key in rack] for rack in floor["OBSTACLES"].values()]
    bins = sorted(xy.keys() - {"0", "1", *(key for rack in corners for key in rack)}, key=int)
    x_m, y_m = zip(*map(xy.get, bins), strict=True)
    outlines = [shapely.MultiPoint([xy[key] for key in rack]).convex_hull.wkt for rack in corners]
    tables = {
        "racks": Table.of({"outline": outlines}),
        "bins": Table.of({"id": bins, "x_m": x_m, "y_m": y_m}),
    }
    return Scenario(SLOTTING, tables).with_settings(start=xy["0"], end=xy["1"])


class Instance(NamedTuple):
    name: str
    scenario: Scenario
    """It has an order for each published batch."""
    routes: list[list[str]]


def instances(data: Path, name: str) -> Iterator[Instance]:
    floor = irregular_floor(data, name)
    bins = floor.tables["bins"].column("id")
    floor = floor.with_table("skus", Table.of({"id": bins, "bin": bins}))
    for path in sorted((data / "warehouse-irregular" / name).glob("*_sol.json")):
        batches = (
            batch for batch in json.loads(path.read_text()).values() if isinstance(batch, dict)
        )
        routes = [[key for key in batch["pickRoute"] if key not in ("0", "1")] for batch in batches]
        lines = [(order, key) for order, route in enumerate(routes) for key in route]
        order, sku = zip(*lines, strict=True)
        scenario = floor.with_table("orders", Table.of({"order": order, "sku": sku}))
        yield Instance(path.stem.removesuffix("_sol"), scenario, routes)


def tours_and_references(instance: Instance) -> list[tuple[float, float]]:
    """Give for each batch the metres of our tour, and those of the published order of its picks."""
    planner = planner_for(instance.scenario)
    floor = planner.warehouse.floor
    pairs = []
    for route in instance.routes:
        bins = np.array([floor.bin_number[key] for key in route])
        legs = pairwise([-2, *floor.walkways.stop_of_bin[bins], -1])
        ours = planner.evaluator.walker.lengths(np.array([0, len(bins)]), bins)[0]
        pairs.append((ours, sum(floor.walkways.metres[leg] for leg in legs)))
    return pairs
