"""Roads from any layer of lines."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.coordinates import LocalPlane, to_lonlat
from planfront.engine.model.faults import Fault, InputError, counted, listing, refuse
from planfront.engine.model.fields import NO
from planfront.engine.model.validation import Records
from planfront.engine.network.roads import RoadNetwork
from planfront.io.roads.declaration import LINE_LAYER
from planfront.io.roads.oneway import meanings
from planfront.io.roads.osm_tags import HIGHWAYS, access_of, limit_kph
from planfront.io.roads.tabular import usable_records
from planfront.io.roads.ways import Way, build_network
from planfront.io.source import Source
from planfront.io.tables.raw import RawTable
from planfront.io.tables.reader import to_table

_SAME_POINT_M = 0.01
_JOIN_M = 1.0
_ONEWAY_TAG = {"both": "no", "forward": "yes", "backward": "-1", "closed": "reversible"}
# The classes of France's BD TOPO that are not ordinary roads.
_AS_HIGHWAY = {
    "autoroute": "motorway",
    "quasi-autoroute": "motorway",
    "bretelle": "motorway_link",
    "chemin": "track",
    "sentier": "path",
    "piste cyclable": "cycleway",
    "escalier": "steps",
}
_NO_VALUE = {"", "null", "nr", "nc"}


def line_network(raw: RawTable, source: Source, default_crs: str) -> RoadNetwork:
    table = to_table(LINE_LAYER, raw, source, default_crs)
    roads, read_notes = usable_records(LINE_LAYER, table)
    parts, row_of_part = shapely.get_parts(raw.geometry, return_index=True)
    is_line = (shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING) & ~shapely.is_empty(
        parts
    )
    parts, row_of_part = parts[is_line], row_of_part[is_line]
    if not len(parts):
        raise refuse("The layer has no lines.", "Choose a layer of roads.", raw.file)
    xy, part_of_point = shapely.get_coordinates(parts, return_index=True)
    lonlat = to_lonlat(xy, table.crs)
    if np.isnan(lonlat).any():
        said = (
            "do not fit its coordinate system"
            if raw.crs or source.crs
            else "are not longitudes and latitudes"
        )
        remedy = 'Say which coordinate system it is in, such as crs = "EPSG:25832".'
        raise refuse(f"Its coordinates {said}.", remedy, raw.file)

    notes = list(read_notes)
    if lost := sorted(set(range(len(roads))) - set(row_of_part.tolist())):
        rows = listing(str(raw.rows[index]) for index in lost)
        cause = f"{counted(len(lost), 'feature')} without a line are left out: row {rows}."
        notes.append(Fault(cause, "Draw them, or delete them.", raw.file, level="warning"))
    if "oneway" not in table.cells:
        cause = "No one-way field was found, so every road runs both ways."
        notes.append(Fault(cause, "If it has one, say which it is.", raw.file, level="warning"))
    of_row = _ways(roads, source)
    ways = [of_row[row] for row in row_of_part]
    plane = LocalPlane(lonlat)
    part_of_point, flat = _join_loose_ends(part_of_point, plane.project(lonlat))
    built = build_network(raw.file, ways, part_of_point, _vertices(flat), plane.unproject(flat))
    return replace(built.network, notes=tuple(notes))


def _ways(roads: Records, source: Source) -> list[Way]:
    meaning = meanings(roads["oneway"], source.oneway)
    if unknown := [value for value in meaning if meaning[value] is None]:
        cause = f"It is not clear what these one-way values mean: {listing(unknown)}."
        remedy = (
            "Say of each whether it is forward, backward, both or closed, as in "
            f'oneway = {{ "{unknown[0]}" = "forward" }}.'
        )
        raise InputError(roads.fault(roads["oneway"].index(unknown[0]), "oneway", cause, remedy))
    ways = []
    for index in range(len(roads)):
        row = {name: values[index] for name, values in roads.values.items()}
        road_class = _AS_HIGHWAY.get(row["road_class"].casefold(), row["road_class"])
        tags = {
            "highway": road_class if road_class in HIGHWAYS else "road",
            "oneway": _ONEWAY_TAG[meaning[row["oneway"]] or ""],
            **{
                key: "yes"
                for key in ("bridge", "tunnel")
                if row[key].casefold() not in NO | _NO_VALUE
            },
        }
        ways.append(
            Way(
                row["link"] or str(roads.table.rows[index]),
                "" if row["name"].casefold() in _NO_VALUE else row["name"],
                road_class,
                access_of(tags),
                limit_kph(row["maxspeed"]),
                row["speed_kph"] or math.nan,
                row["traffic_factor"],
            )
        )
    return ways


def _vertices(xy: Floats) -> Ints:
    """The same number for points that coincide."""
    cell = np.round(xy / _SAME_POINT_M)
    return np.unique(cell[:, 0] + 1j * cell[:, 1], return_inverse=True)[1]


def _join_loose_ends(part: Ints, xy: Floats) -> tuple[Ints, Floats]:
    """Where a line ends just short of another, or on it, give the other a vertex there."""
    vertex, new_part = _vertices(xy), np.diff(part) != 0
    is_end: Flags = np.append(True, new_part) | np.append(new_part, True)
    loose = np.flatnonzero(is_end & (np.bincount(vertex)[vertex] == 1))
    segment = np.flatnonzero(~new_part)
    lines: Any = shapely.linestrings(np.stack([xy[segment], xy[segment + 1]], axis=1))
    points = shapely.points(xy[loose])
    end, near = shapely.STRtree(lines).query(points, predicate="dwithin", distance=_JOIN_M)
    other = part[loose[end]] != part[segment[near]]
    end, near = end[other], near[other]
    order = np.lexsort((shapely.distance(points[end], lines[near]), end))
    nearest = order[np.unique(end[order], return_index=True)[1]]
    end, near = end[nearest], near[nearest]
    along = shapely.line_locate_point(lines[near], points[end], normalized=True)
    position = np.append(
        np.arange(len(xy)), segment[near] + np.clip(np.nan_to_num(along), 0.01, 0.99)
    )
    order = np.argsort(position, kind="stable")
    return np.append(part, part[segment[near]])[order], np.vstack([xy, xy[loose[end]]])[order]
