"""The walkways of parallel aisles, which may be short, one-way or on several floors."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.rectangle import Rectangle
from planfront.engine.jobs.slotting.bins.walkways.from_tables import spot_of
from planfront.engine.jobs.slotting.bins.walkways.sketch import Line, Sketch, Spot, in_floor_order
from planfront.engine.jobs.slotting.layout.plane import Plane
from planfront.engine.model.faults import InputError
from planfront.engine.model.validation import Inputs


class _Aisle(NamedTuple):
    name: str
    x_m: float
    begins_m: float
    ends_m: float
    direction: str
    floor: str


def is_plain(inputs: Inputs) -> bool:
    """Whether the aisles fill one rectangle, can be walked both ways, and have one dock."""
    aisles = inputs.tables["aisles"]
    settings = inputs.settings
    return not (
        settings["start"]
        or settings["end"]
        or len(set(inputs.tables["bins"]["floor"])) > 1
        or any(aisles["begins_m"])
        or set(aisles["ends_m"]) - {None, settings["aisle_length_m"]}
        or set(aisles["direction"]) - {"both"}
    )


def sketch_of_aisles(frame: Rectangle, inputs: Inputs) -> Sketch:
    """Draw the aisles and their cross aisles. A stair on the front one joins the floors."""
    settings = inputs.settings
    bin_floor = [floor or "" for floor in inputs.tables["bins"]["floor"]]
    floors = in_floor_order(bin_floor)
    aisles = list(_aisles(frame, inputs, bin_floor))
    lines = list[Line]()
    for floor in floors:
        on_floor = [aisle for aisle in aisles if aisle.floor == floor]
        on_floor.sort(key=lambda aisle: aisle.x_m)
        lines += map(_centre_line, on_floor)
        lines += _cross_aisles(on_floor, frame.cross_m.tolist())
    dock = np.array([frame.dock_x_m, 0.0])
    if len(floors) > 1:
        stairs_x_m = frame.dock_x_m if settings["stairs_x_m"] is None else settings["stairs_x_m"]
        stairs = np.array([[stairs_x_m, 0.0]])
        lines.append(Line(stairs, tuple(floors), length_m=settings["stairs_m"]))
    plane = Plane(np.zeros((0, 2)), "")
    start = spot_of("start", inputs, set(), floors, plane) or Spot("", dock, floors[0])
    end = spot_of("end", inputs, set(), floors, plane)
    return Sketch(lines, start, end, np.column_stack([frame.x_m, frame.depth_m]), bin_floor)


def _aisles(frame: Rectangle, inputs: Inputs, bin_floor: list[str]) -> Iterator[_Aisle]:
    table = inputs.tables["aisles"]
    row_of = {key: row for row, key in enumerate(table["id"])}
    for number, name in enumerate(frame.aisles):
        bins = np.flatnonzero(frame.aisle == number)
        row = row_of.get(name)
        begins_m = 0.0 if row is None else table["begins_m"][row] or 0.0
        ends_m = frame.length_m if row is None else table["ends_m"][row] or frame.length_m
        depths = frame.depth_m[bins]
        if begins_m >= ends_m or ((depths < begins_m) | (depths > ends_m)).any():
            cause = f"Aisle '{name}' runs from {begins_m:g} to {ends_m:g} m, and not past its bins."
            raise InputError(table.fault(row, "ends_m", cause, "Correct it, or leave it blank."))
        direction = "both" if row is None else table["direction"][row]
        floors = {bin_floor[bin_] for bin_ in bins.tolist()} or in_floor_order(bin_floor)[:1]
        for floor in floors:
            yield _Aisle(name, float(frame.aisle_x_m[number]), begins_m, ends_m, direction, floor)


def _centre_line(aisle: _Aisle) -> Line:
    xy = np.array([[aisle.x_m, aisle.begins_m], [aisle.x_m, aisle.ends_m]])
    xy = xy[::-1] if aisle.direction == "down" else xy
    return Line(xy, (aisle.floor,), aisle.direction != "both", aisle=aisle.name)


def _cross_aisles(aisles: list[_Aisle], cross_m: list[float]) -> Iterator[Line]:
    """Join neighbours at each cross aisle that both reach, and where both begin or end."""
    for left, right in pairwise(aisles):
        nearest_m = max(left.begins_m, right.begins_m)
        farthest_m = min(left.ends_m, right.ends_m)
        common_ends = {left.begins_m, left.ends_m} & {right.begins_m, right.ends_m}
        for depth_m in sorted({*cross_m, *common_ends}):
            if nearest_m <= depth_m <= farthest_m and left.x_m < right.x_m:
                yield Line(np.array([[left.x_m, depth_m], [right.x_m, depth_m]]), (left.floor,))
