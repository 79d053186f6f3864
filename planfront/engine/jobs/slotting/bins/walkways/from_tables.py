"""Read the tables of walkways and racks, and the positions of the bins among them."""

from collections.abc import Iterator, Sequence, Set
from typing import Any

import numpy as np
import shapely

from planfront.engine.jobs.slotting.bins.walkways.sketch import (
    Line,
    Rack,
    Sketch,
    Spot,
    in_floor_order,
)
from planfront.engine.jobs.slotting.layout.plane import Plane, position_in
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Fault, counted, raise_unless_usable, refuse, suggest
from planfront.engine.model.records import TableValues
from planfront.engine.model.validation import Inputs

_MOST_NAMED = 20


def sketch_of_tables(inputs: Inputs) -> Sketch:
    walkways = inputs.tables["walkways"]
    racks = inputs.tables["racks"]
    bins = inputs.tables["bins"]
    if not len(bins):
        remedy = "Import them as bins, each with a node or a position."
        raise refuse("There are walkways or racks, but no bins.", remedy)
    raise_unless_usable([*_walkway_faults(walkways), *_rack_faults(racks)][:_MOST_NAMED])
    drawn, column = (walkways, "line") if any(walkways["line"]) else (racks, "outline")
    plane = Plane(shapely.get_coordinates(drawn[column] or None), drawn.table.crs)
    named = [*(name for names in walkways["floor"] for name in names), *racks["floor"]]
    floors = in_floor_order(filter(None, named)) or [""]
    lines = list(_lines(walkways, plane, floors[0]))
    outlines = zip(racks["name"], plane.shapes(racks["outline"], racks.table.crs), strict=True)
    standing = [
        Rack(name or "", outline, floor or floors[0])
        for (name, outline), floor in zip(outlines, racks["floor"], strict=True)
    ]
    nodes = {name for line in lines for name in line.ends} - {""}
    bin_xy = _bin_positions(bins, plane)
    has_shapes = bool(standing) or any(len(line.xy) for line in lines)
    raise_unless_usable(_bin_faults(bins, bin_xy, nodes, floors, has_shapes))
    bin_floor = [floor if floor in floors else floors[0] for floor in bins["floor"]]
    start, end = (spot_of(name, inputs, nodes, floors, plane) for name in ("start", "end"))
    if not has_shapes and any(spot and not spot.node for spot in (start, end)):
        cause = "The start or the end is a position, but the walkways have no lines."
        raise refuse(cause, "Name one of their nodes.")
    return Sketch(lines, start, end, bin_xy, bin_floor, standing)


def spot_of(
    setting: str, inputs: Inputs, nodes: Set[str], floors: Sequence[str], plane: Plane
) -> Spot | None:
    """Read the setting `start` or `end`."""
    text = inputs.settings[setting]
    if not text:
        return None
    if text in nodes:
        return Spot(text, np.full(2, np.nan), "")
    if (position := position_in(text)) is None:
        remedy = "Write a position as x, y or as x, y, floor."
        cause = f"Setting {setting}: '{text}' is neither a node nor a position."
        raise refuse(cause, f"{suggest(text, sorted(nodes))} {remedy}" if nodes else remedy)
    xy, floor = position
    if floor and floor not in floors and any(floors):
        raise refuse(f"Setting {setting}: there is no floor '{floor}'.", suggest(floor, floors))
    return Spot("", plane.points(xy[None])[0], floor if floor in floors else floors[0])


def _lines(walkways: TableValues, plane: Plane, ground: str) -> Iterator[Line]:
    for row, shape in enumerate(plane.shapes(walkways["line"], walkways.table.crs)):
        line = Line(
            np.zeros((0, 2)),
            walkways["floor"][row] or (ground,),
            walkways["oneway"][row],
            walkways["length_m"][row],
            walkways["aisle"][row] or "",
            (walkways["from"][row] or "", walkways["to"][row] or ""),
        )
        if shape is None:
            yield line
            continue
        parts = shapely.get_parts(shape)
        for number, part in enumerate(parts):
            first = line.ends[0] if number == 0 else ""
            last = line.ends[1] if number == len(parts) - 1 else ""
            share = part.length / shape.length if shape.length else 1.0
            length_m = line.length_m and line.length_m * share
            xy = shapely.get_coordinates(part)
            yield line._replace(xy=xy, length_m=length_m, ends=(first, last))


def _bin_positions(bins: TableValues, plane: Plane) -> Floats:
    xy = np.array([bins["x_m"], bins["y_m"]], dtype=float).T
    is_given = np.isfinite(xy).all(axis=1)
    xy[is_given] = plane.points(xy[is_given])
    rows = [row for row, outline in enumerate(bins["outline"]) if outline is not None]
    if rows:
        centres = shapely.centroid([bins["outline"][row] for row in rows])
        xy[rows] = plane.points(shapely.get_coordinates(centres), bins.table.crs)
    return xy


def _walkway_faults(walkways: TableValues) -> Iterator[Fault]:
    for row, shape in enumerate(walkways["line"]):
        has_length = walkways["length_m"][row] is not None
        is_stairs = len(walkways["floor"][row]) > 1
        if shape is None:
            missing = [name for name in ("from", "to", "length_m") if walkways[name][row] is None]
            if missing:
                cause = f"The walkway has no line, and no {missing[0]}."
                yield walkways.fault(row, missing[0], cause, "Give from, to and length_m.")
        elif _dimension(shape) == 2 or not (is_stairs or shape.length):
            cause = f"The walkway is a {shape.geom_type}, and not a line."
            remedy = "Draw its centre line. Import the outlines of racks as racks."
            yield walkways.fault(row, "line", cause, remedy)
        elif is_stairs and not has_length:
            cause = "The walkway joins floors, but has no length."
            remedy = "Give the metres on the level that take as long as one floor does."
            yield walkways.fault(row, "length_m", cause, remedy)


def _dimension(shape: Any) -> int:
    return int(shapely.get_dimensions(shape))


def _rack_faults(racks: TableValues) -> Iterator[Fault]:
    for row, shape in enumerate(racks["outline"]):
        if shape is None or _dimension(shape) < 2:
            cause = "The rack has no outline that encloses an area."
            yield racks.fault(row, "outline", cause, "Draw it as a polygon.")


def _bin_faults(
    bins: TableValues, xy: Floats, nodes: Set[str], floors: Sequence[str], has_shapes: bool
) -> Iterator[Fault]:
    strangers = {key: row for row, key in enumerate(bins["node"]) if key and key not in nodes}
    for key, row in list(strangers.items())[:_MOST_NAMED]:
        cause = f"No walkway begins or ends at '{key}'."
        yield bins.fault(row, "node", cause, suggest(key, sorted(nodes)))
    loose = [row for row, key in enumerate(bins["node"]) if not key]
    if lost := [row for row in loose if not has_shapes or np.isnan(xy[row]).any()]:
        cause = f"It is not known where on the walkways {counted(len(lost), 'bin')} can be reached."
        remedy = "Give each a node, or an x and a y." if has_shapes else "Give each a node."
        yield bins.fault(lost[0], "node", cause, remedy)
    floor_of = {bins["floor"][row]: row for row in reversed(loose)}
    if len(floors) > 1 or len(floor_of) > 1:
        for floor, row in floor_of.items():
            if floor not in floors:
                cause = f"No walkway lies on floor '{floor}'." if floor else "The floor is missing."
                remedy = suggest(floor or "", floors) if any(floors) else "Give walkways a floor."
                yield bins.fault(row, "floor", cause, remedy)
