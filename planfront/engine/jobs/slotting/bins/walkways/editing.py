"""Change a scenario's walkways, whatever they were derived from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from planfront.engine.jobs.slotting.bins.walkways.sketch import Line, Sketch, Spot
from planfront.engine.jobs.slotting.job import AISLE_FLOOR
from planfront.engine.model.arrays import Floats
from planfront.engine.model.fields import YES, as_text
from planfront.engine.model.scenario import WGS84, Scenario, Table
from planfront.engine.model.validation import Inputs
from planfront.engine.model.values.shapes import shapes_of

FLOOR_TABLES = ("bins", "aisles", "walkways", "racks")
_DECIMALS = 3


def as_drawn(scenario: Scenario, inputs: Inputs, sketch: Sketch) -> Scenario:
    """Write a sketch into the tables in plain metres, with a row of walkways for each line."""
    given = inputs.tables["walkways"].table
    made = _table_of(sketch.lines)
    if len(given) == len(made):
        made = replace(given, cells={**given.cells, **made.cells}, crs=WGS84)
    bins = inputs.tables["bins"].table
    for name, values in zip(("x_m", "y_m"), sketch.bin_xy.round(_DECIMALS).T, strict=True):
        bins = bins.with_column(name, list(map(as_text, values.tolist())))
    cells = {name: texts for name, texts in bins.cells.items() if name != "outline"}
    scenario = scenario.with_table("bins", replace(bins, cells=cells, crs=WGS84))
    scenario = scenario.with_table("walkways", made)
    if aisles := inputs.tables["aisles"].table:
        scenario = scenario.with_table("aisles", aisles)
    if sketch.racks:
        outlines = shapely.to_wkt([rack.outline for rack in sketch.racks], _DECIMALS).tolist()
        racks = inputs.tables["racks"].table.with_column("outline", outlines)
        scenario = scenario.with_table("racks", replace(racks, crs=WGS84))
    return scenario.with_settings(
        **dict.fromkeys((*AISLE_FLOOR, "location_pattern", "bays")),
        start=sketch.start and spot_text(sketch.start),
        end=sketch.end and spot_text(sketch.end),
    )


def spot_text(spot: Spot) -> str:
    parts = *map(as_text, spot.xy.round(_DECIMALS).tolist()), spot.floor
    return spot.node or ", ".join(filter(None, parts))


def with_line(scenario: Scenario, line: Line) -> Scenario:
    table = scenario.tables.get("walkways") or Table.of({})
    return scenario.with_table("walkways", table.with_rows(dict(_table_of([line]).cells)))


def without_line(scenario: Scenario, row: int) -> Scenario:
    return scenario.with_table("walkways", scenario.tables["walkways"].without_rows([row]))


def with_next_direction(scenario: Scenario, row: int) -> Scenario:
    """Make a walkway one-way, then one-way in the other direction, and then open both ways."""
    table = scenario.tables["walkways"]
    cells = {name: table.column(name)[row] for name in ("oneway", "line", "from", "to", "floor")}
    (shape,) = shapes_of([cells["line"]])
    points = shapely.get_coordinates(shape).tolist() or [cells["from"], cells["to"]]
    is_rising = points[0] <= points[-1]
    was_oneway = cells["oneway"].casefold() in YES
    changes = {"oneway": as_text(not was_oneway or is_rising)}
    if was_oneway or not is_rising:
        floors = "|".join(reversed(cells["floor"].split("|")))
        changes |= {"from": cells["to"], "to": cells["from"], "floor": floors}
        changes["line"] = _line_text(shapely.get_coordinates(shape)[::-1])
    for name, text in changes.items():
        table = table.with_cell(row, name, text)
    return scenario.with_table("walkways", table)


def _table_of(lines: Sequence[Line]) -> Table:
    columns = {
        "from": [line.ends[0] for line in lines],
        "to": [line.ends[1] for line in lines],
        "length_m": [as_text(line.length_m) for line in lines],
        "oneway": [as_text(line.is_oneway) for line in lines],
        "floor": ["|".join(line.floors) for line in lines],
        "aisle": [line.aisle for line in lines],
        "line": [_line_text(line.xy) for line in lines],
    }
    return Table.of({name: texts for name, texts in columns.items() if any(texts)})


def _line_text(xy: Floats) -> str:
    if not len(xy):
        return ""
    shape = shapely.Point(xy[0]) if len(xy) == 1 else shapely.LineString(np.asarray(xy))
    return shapely.to_wkt(shape, _DECIMALS)
