"""Line layers and GPX: heights smoothed into sections, and the fixes of a recorded run."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from planfront.engine.jobs.rail.survey import (
    STEEP_PERMILLE,
    bridged,
    distances_m,
    moved_on,
    sections_of,
    smooth_heights,
)
from planfront.engine.jobs.rail.tables import RECORDING, TRACKS
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Fault, InputError, listing, refuse
from planfront.engine.model.fields import as_text
from planfront.engine.model.scenario import WGS84
from planfront.engine.model.values.coordinates import to_lonlat
from planfront.io.read.source import Source
from planfront.io.read.tables.geodata import read_geodata
from planfront.io.read.tables.matching import match_columns
from planfront.io.read.tables.raw import RawTable

_ASSUMED_LIMIT_KMH = 160
_MOST_NAMED = 20


def fixes(source: Source) -> RawTable:
    raw = read_geodata(source, "track_points", "Point", with_heights=True)
    if raw.geometry is None or (shapely.get_type_id(raw.geometry) != 0).any():
        raise refuse(
            "It holds no GPS fixes.", "Choose a GPX track, or a layer of points.", raw.file
        )
    xyz = shapely.get_coordinates(raw.geometry, include_z=True)
    lon, lat = to_lonlat(xyz[:, :2], source.crs or raw.crs or WGS84).T.tolist()
    given = match_columns(RECORDING.columns, raw.columns, source.columns, raw.file).headers
    columns = {header: raw.columns[header] for header in given.values() if header in raw.columns}
    if "elevation_m" not in given:
        columns["elevation_m"] = list(map(as_text, xyz[:, 2].tolist()))
    columns |= {"lon": list(map(as_text, lon)), "lat": list(map(as_text, lat))}
    return replace(raw, columns=columns, geometry=None)


def sections(source: Source) -> RawTable:
    """Cut lines into sections of track.

    A feature with a gradient is one section. Any other is cut where its heights bend.
    """
    raw = read_geodata(source, "tracks", "LineString", with_heights=True)
    if raw.geometry is None:
        return raw
    given = match_columns(TRACKS.columns, raw.columns, source.columns, raw.file).headers
    is_from_gps = "track_points" in raw.layers
    lines = _gpx_lines(source) if is_from_gps else list(raw.geometry)
    evened = list[str]()
    rows: list[tuple[int, dict[str, object], shapely.Geometry]] = []
    for at, (number, line) in enumerate(zip(raw.rows, lines, strict=False)):
        values: dict[str, object] = {
            name: raw.columns[header][at] for name, header in given.items() if header in raw.columns
        }
        values.setdefault(
            "track", raw.columns.get("name", [""] * len(lines))[at] or source.path.stem
        )
        values.setdefault("limit_kmh", _ASSUMED_LIMIT_KMH)
        xyz = shapely.get_coordinates(line, include_z=True)
        lonlat = to_lonlat(xyz[:, :2], source.crs or raw.crs or WGS84)
        if len(xyz) < 2 or not distances_m(lonlat)[-1] > 0:
            remedy = "Remove it, and check the layer's coordinate system."
            raise InputError(Fault("This feature is no line on the map.", remedy, raw.file, number))
        if "gradient_permille" in given:
            values.setdefault("length_m", round(distances_m(lonlat)[-1], 1))
            rows.append((number, values, shapely.LineString(lonlat)))
        elif np.isnan(xyz[:, 2]).all():
            remedy = "Give it Z values, or a field gradient_permille."
            raise InputError(Fault("This line has no heights.", remedy, raw.file, number))
        else:
            moved = moved_on(lonlat)
            at_m = distances_m(lonlat[moved])
            grid_m, height_m = smooth_heights(at_m, xyz[moved, 2])
            if is_from_gps:
                height_m, stretches = bridged(grid_m, height_m)
                evened += (_stretch_text(values["track"], *ends_m) for ends_m in stretches)
            parts = _cut(lonlat[moved], at_m, *sections_of(grid_m, height_m))
            rows += ((number, values | own, part) for own, part in parts)
    headers = {name: given.get(name, name) for name in (rows[0][1] if rows else ())}
    return replace(
        raw,
        columns={
            header: [as_text(values[name]) for _, values, _ in rows]
            for name, header in headers.items()
        },
        rows=[number for number, _, _ in rows],
        geometry=np.array([line for _, _, line in rows], dtype=object),
        converted_to=WGS84,
        notes=[*raw.notes, *_notes(raw.file, given, [values for _, values, _ in rows], evened)],
    )


def _gpx_lines(source: Source) -> list[shapely.Geometry]:
    """Join the points of GPX tracks, since GDAL gives heights only with the points."""
    points = read_geodata(replace(source, layer="track_points"), "", "Point")
    xy = shapely.get_coordinates(points.geometry)
    track = np.array(points.columns["track_fid"])
    heights = np.array([text or "nan" for text in points.columns["ele"]], dtype=float)
    xyz = np.column_stack([xy, heights])
    return [shapely.multipoints(xyz[track == key]) for key in dict.fromkeys(track.tolist())]


def _cut(
    lonlat: Floats, at_m: Floats, bounds_m: Floats, gradients: Floats
) -> list[tuple[dict[str, object], shapely.Geometry]]:
    found: list[tuple[dict[str, object], shapely.Geometry]] = []
    for (start_m, end_m), gradient in zip(pairwise(bounds_m), gradients, strict=True):
        marks_m = [start_m, *at_m[(at_m > start_m) & (at_m < end_m)], end_m]
        line = shapely.LineString(
            np.column_stack([np.interp(marks_m, at_m, axis) for axis in lonlat.T])
        )
        values: dict[str, object] = {
            "length_m": round(float(end_m - start_m), 1),
            "gradient_permille": round(float(gradient), 2),
        }
        found.append((values, line.simplify(5e-5)))
    return found


def _stretch_text(track: object, from_m: float, to_m: float) -> str:
    return f"km {from_m / 1000:.1f} to {to_m / 1000:.1f} of '{track}'"


def _steep_sections(rows: list[dict[str, object]]) -> Iterator[str]:
    """Name the sections whose heights give a gradient that few railways have."""
    passed_m = defaultdict[object, float](float)
    for row in rows:
        gradient = row["gradient_permille"]
        if isinstance(gradient, float) and isinstance(length_m := row["length_m"], float):
            from_m = passed_m[row["track"]]
            passed_m[row["track"]] += length_m
            if abs(gradient) > STEEP_PERMILLE:
                yield f"{_stretch_text(row['track'], from_m, from_m + length_m)} ({gradient:.0f}‰)"


def _notes(
    file: str, given: dict[str, str], rows: list[dict[str, object]], evened: list[str]
) -> list[Fault]:
    notes = []
    if "limit_kmh" not in given:
        notes.append(
            (
                f"It has no speed limits, and {_ASSUMED_LIMIT_KMH} km/h is assumed.",
                "Fill in the real ones.",
            )
        )
    if evened:
        cause = (
            "Heights from GPS fail in tunnels. Impossible gradients were replaced by even ones at "
            f"{listing(evened, _MOST_NAMED)}."
        )
        notes.append((cause, "Fill in the real gradients if you know them."))
    if steep := list(_steep_sections(rows)):
        cause = f"Few railways are as steep as {listing(steep, _MOST_NAMED)}."
        notes.append((cause, "Check those sections."))
    return [Fault(cause, remedy, file, level="warning") for cause, remedy in notes]
