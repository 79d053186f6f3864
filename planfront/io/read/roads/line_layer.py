"""Roads from any layer of lines."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.faults import Answer, Fault, InputError, counted, listing, refuse
from planfront.engine.model.fields import NO, YES
from planfront.engine.model.records import TableValues
from planfront.engine.model.values import units
from planfront.engine.model.values.coordinates import LocalPlane, to_lonlat
from planfront.engine.network.declaration import UNKNOWN_CLASS_KPH
from planfront.engine.network.graph.road_classes import NO_ROAD, is_plain_road, standard_class
from planfront.engine.network.graph.roads import RoadNetwork
from planfront.engine.time.zones import country_of, zone_at
from planfront.io.read.roads.declaration import LINE_LAYER
from planfront.io.read.roads.line_joins import LEVEL_M, Lines, Spot, join_lines
from planfront.io.read.roads.oneway import meanings
from planfront.io.read.roads.osm_limits import strictest_limit
from planfront.io.read.roads.osm_tags import HIGHWAYS, RULING_KEYS, access_of, limit_kph
from planfront.io.read.roads.tabular import usable_records
from planfront.io.read.roads.ways import Way, build_network
from planfront.io.read.source import Source
from planfront.io.read.tables.headers import header_key, split_unit
from planfront.io.read.tables.raw import RawTable
from planfront.io.read.tables.reader import asked_of, to_table

_ONEWAY_TAG = {"both": "no", "forward": "yes", "backward": "-1", "closed": "reversible"}
_NO_VALUE = {"", "null", "nr", "nc", "none", "nan"}
# Surveys mark an unknown height with a value such as -1000 or -3.4e38, or with 9999.
_LOWEST_M = -500.0
_HIGHEST_M = 6000.0
_CLEARLY_ABOVE_SEA_M = 20.0
_GIVE_A_VERTEX = "If they should meet, give both a vertex there."
_DOUBTFUL_JOINS = (
    (
        "were joined, as a loose end of one runs just past the other",
        "If that is wrong, shorten it.",
    ),
    ("are not joined, as a loose end of one stops short of the other", _GIVE_A_VERTEX),
    ("cross, and are not joined", _GIVE_A_VERTEX),
)
_COUNTRIES_IN_MILES = {"US", "GB", "PR", "VI", "GU", "IM", "JE", "GG", "BS", "BZ", "LR"}
# GDAL keeps the tags that have no field of their own in one text, as "key"=>"value".
_OTHER_TAG = re.compile(r'"([^"]*)"=>"([^"]*)"')


def line_network(raw: RawTable, source: Source, default_crs: str) -> RoadNetwork:
    table = to_table(LINE_LAYER, raw, source, default_crs)
    roads, read_notes = usable_records(LINE_LAYER, table)
    parts, row_of_part = shapely.get_parts(raw.geometry, return_index=True)
    is_line = (shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING) & ~shapely.is_empty(
        parts
    )
    parts = parts[is_line]
    row_of_part = row_of_part[is_line]
    if not len(parts):
        raise refuse("The layer has no lines.", "Choose a layer of roads.", raw.file)
    xyz, part_of_point = shapely.get_coordinates(parts, include_z=True, return_index=True)
    lonlat = to_lonlat(xyz[:, :2], table.crs)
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
    tags = _tags(roads, source)
    of_row = _ways(roads, tags, _speed_units(roads, source, lonlat[0]))
    notes += _assumptions(roads, tags)
    plane = LocalPlane(lonlat)
    row_of_point = row_of_part[part_of_point]
    heights = [
        _heights(xyz[:, 2], part_of_point),
        _levels(roads, tags, row_of_point, part_of_point),
    ]
    joined = join_lines(Lines(part_of_point, plane.project(lonlat), np.transpose(heights)))
    doubtful = joined.overshoots, joined.near_misses, joined.crossings
    for spots, words in zip(doubtful, _DOUBTFUL_JOINS, strict=True):
        notes += [_spot_warning(roads, row_of_part, plane, spots, *words)] if spots else []
    ways = [of_row[row] for row in row_of_part]
    built = build_network(raw.file, ways, joined.part, joined.vertex, plane.unproject(joined.xy))
    return replace(built.network, notes=tuple(notes))


def _spot_warning(
    roads: TableValues,
    row_of_part: Ints,
    plane: LocalPlane,
    spots: list[Spot],
    what: str,
    remedy: str,
) -> Fault:
    row, other = (int(row_of_part[part]) for part in spots[0][:2])
    lon, lat = plane.unproject(spots[0].xy)
    where = f"At longitude {lon:.6f}, latitude {lat:.6f}"
    cause = f"{where}, this line and that of row {roads.table.rows[other]} {what}."
    more = f" So it is at {counted(len(spots) - 1, 'more spot')}." if spots[1:] else ""
    return roads.fault(row, "", cause + more, remedy, "warning")


def _tags(roads: TableValues, source: Source) -> list[dict[str, str]]:
    """Each row as OpenStreetMap would tag it. A field that is named like a tag counts as one."""
    meaning = meanings(roads["oneway"], source.oneway)
    if unknown := [value for value in meaning if meaning[value] is None]:
        cause = f"It is not clear what these one-way values mean: {listing(unknown)}."
        remedy = (
            "Say of each whether it is forward, backward, both or closed, as in "
            f'oneway = {{ "{unknown[0]}" = "forward" }}.'
        )
        raise InputError(roads.fault(roads["oneway"].index(unknown[0]), "oneway", cause, remedy))
    own = {
        name.casefold(): texts
        for name, texts in roads.table.cells.items()
        if name not in roads.values and name.casefold().startswith((*RULING_KEYS, "max", "hgv"))
    }
    rows = []
    for index, others in enumerate(roads.table.column("other_tags")):
        tags = dict(_OTHER_TAG.findall(others))
        tags |= {
            key: texts[index].casefold() for key, texts in own.items() if _is_given(texts[index])
        }
        tags["highway"] = standard_class(roads["road_class"][index])
        oneway = roads["oneway"][index]
        junction = roads["junction"][index].casefold()
        if _is_given(oneway) or oneway in source.oneway:
            tags["oneway"] = _ONEWAY_TAG[meaning[oneway] or ""]
        elif roads["road_class"][index] != "motorway" and tags["highway"] == "motorway":
            tags["oneway"] = "no"  # Only OpenStreetMap is sure to draw each carriageway.
        if junction in ("roundabout", "circular", *YES):
            tags["junction"] = "roundabout"
        for key in ("bridge", "tunnel"):
            if roads[key][index].casefold() not in NO | _NO_VALUE:
                tags[key] = "yes"
        rows.append(tags)
    return rows


def _ways(
    roads: TableValues, rows: list[dict[str, str]], kph_per_unit: tuple[float, float]
) -> list[Way]:
    ways = []
    for index, tags in enumerate(rows):
        row: dict[str, Any] = {name: values[index] for name, values in roads.values.items()}
        road_class = tags["highway"]
        limit = row["maxspeed"] or tags.get("maxspeed", "")
        rules = tags if road_class in HIGHWAYS else {**tags, "highway": "road"}
        ways.append(
            Way(
                row["link"] or str(roads.table.rows[index]),
                row["name"] if _is_given(row["name"]) else "",
                road_class,
                (0, 0, 0) if road_class == NO_ROAD else access_of(rules),
                limit_kph(limit) * (1 if re.search("[a-z]", limit.casefold()) else kph_per_unit[0]),
                (row["speed_kph"] or math.nan) * kph_per_unit[1],
                row["traffic_factor"],
                strictest_limit(tags),
            )
        )
    return ways


def _speed_units(roads: TableValues, source: Source, lonlat: Floats) -> tuple[float, float]:
    """What to multiply the plain numbers among the limits and the speeds by, to get km/h."""
    factors = []
    for name in ("maxspeed", "speed_kph"):
        header = roads.table.headers.get(name, name)
        unit = source.units.get(name) or split_unit(header, "km/h")[1]
        plain = {text for text in roads.table.column(name) if re.fullmatch(r"[1-9][\d.]*", text)}
        # OpenStreetMap's own field is in km/h everywhere.
        is_open = plain and not unit and header_key(header) != "maxspeed"
        if is_open and country_of(zone_at(lonlat)) in _COUNTRIES_IN_MILES:
            cause = "These speeds name no unit, and this country's signs are in miles. Which is it?"
            answers = (Answer(each, {"units": {name: each}}) for each in ("mph", "km/h"))
            raise InputError(
                *asked_of(source, [roads.fault(None, name, cause, "").asking(*answers)])
            )
        if name == "speed_kph":
            unit = ""  # The table's reader has converted these already.
        factors.append(units.factor(unit, "km/h") or 1.0)
    return factors[0], factors[1]


def _assumptions(roads: TableValues, rows: list[dict[str, str]]) -> Iterator[Fault]:
    if not any("oneway" in tags for tags in rows) and "oneway" not in roads.table.cells:
        cause = "No one-way field was found, so ordinary roads run both ways."
        yield roads.fault(None, "", cause, "If it has one, say which it is.", "warning")
    classes = Counter(tags["highway"] for tags in rows)
    unknown = [
        name
        for name, _ in classes.most_common()
        if name not in (*HIGHWAYS, NO_ROAD) and not is_plain_road(name)
    ]
    if unknown:
        cause = (
            "These classes are not known, and count as roads that are open to all: "
            f"{listing(unknown, 12)}."
        )
        remedy = (
            f"Delete the lines that are no roads. The others take {UNKNOWN_CLASS_KPH:g} km/h, "
            "unless they have speeds."
        )
        yield roads.fault(None, "road_class", cause, remedy, "warning")


def _heights(z: Floats, part: Ints) -> Floats:
    """Give each point's height.

    It is NaN where unknown, and on a line that lies at 0 among hills.
    """
    z = np.where((z > _LOWEST_M) & (z < _HIGHEST_M), z, np.nan)
    surveyed = np.abs(z[np.nan_to_num(z) != 0])
    if len(surveyed) and np.median(surveyed) > _CLEARLY_ABOVE_SEA_M:
        z[np.bincount(part, np.abs(z))[part] == 0] = np.nan
    return z


def _levels(
    roads: TableValues, rows: list[dict[str, str]], row_of_point: Ints, part: Ints
) -> Floats:
    """The height that the fields give each point, in steps of `LEVEL_M`."""
    of_row = np.array(
        [
            _level(text or tags.get("layer", ""))
            or (tags.get("bridge", "no") != "no") - (tags.get("tunnel", "no") != "no")
            for text, tags in zip(roads["layer"], rows, strict=True)
        ],
        dtype=float,
    )
    levels = of_row[row_of_point]
    is_new = np.diff(part) != 0
    if any(roads["from_level"]):
        for name, ends in (
            ("from_level", np.append(True, is_new)),
            ("to_level", np.append(is_new, True)),
        ):
            levels[ends] = np.array(list(map(_level, roads[name])))[row_of_point[ends]]
    return LEVEL_M * levels


def _level(text: str) -> float:
    return float(text) if re.fullmatch(r"[+-]?\d{1,2}(\.\d+)?", text) else 0.0


def _is_given(text: str) -> bool:
    return text.casefold() not in _NO_VALUE
