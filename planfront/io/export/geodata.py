"""Output tables as layers for a GIS: shapefiles, GeoJSON or a GeoPackage."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import refuse
from planfront.engine.model.scenario import WGS84
from planfront.engine.model.values.coordinates import cut_at_antimeridian, is_geographic, reproject
from planfront.engine.report.sheets import Sheet
from planfront.io.export.shapefile import fitted_columns
from planfront.io.files import damaged
from planfront.io.guard import has_table
from planfront.io.layers import masked, write_layer
from planfront.io.project import geopackage

_HALF_THE_WORLD_M = 1.5e7
_OUR_LAYER = "Exported by Planfront. The next export into this file replaces it."


def _write_geodata(path: Path, sheet: Sheet, crs: str, driver: str) -> None:
    columns: dict[str, Any] = {
        heading.name: sheet.column(heading.name)
        if heading.kind is str
        else masked(sheet.column(heading.name), np.int32 if heading.kind is int else float)
        for heading in sheet.headings
    }
    columns = fitted_columns(columns) if driver == "ESRI Shapefile" else columns
    if sheet.geometry is None:
        write_layer(path, sheet.name, columns, driver=driver)
        return
    kind, geometry = shapes_of(sheet, crs)
    write_layer(path, sheet.name, columns, np.array(geometry, dtype=object), kind, crs, driver)


def shapes_of(sheet: Sheet, crs: str) -> tuple[str, list[Any]]:
    """The kind of geometry of a sheet that has any, and each row's shape in `crs`."""
    geometry = sheet.geometry or []
    if sheet.shape == "point":
        return "Point", [shapely.Point(reproject(lonlat, WGS84, crs)[0]) for lonlat in geometry]
    return _lines(geometry, crs)


def _lines(lines: Sequence[Floats], crs: str) -> tuple[str, list[Any]]:
    """Make the shapes of lines. A trip of no length has no valid line, and gets None."""
    shapes = []
    for lonlat in lines:
        xy = reproject(lonlat, WGS84, crs)
        # A map of the Pacific has no seam there, and a line on it stays whole.
        has_seam = (
            is_geographic(crs) or np.abs(np.diff(xy[:, 0])).max(initial=0) > _HALF_THE_WORLD_M
        )
        parts = cut_at_antimeridian(lonlat) if has_seam else [lonlat]
        drawn = (shapely.LineString(reproject(part, WGS84, crs)) for part in parts)
        shapes.append([shapely.remove_repeated_points(line) for line in drawn if line.length])
    if any(len(parts) > 1 for parts in shapes):
        return "MultiLineString", [
            shapely.MultiLineString(each) if each else None for each in shapes
        ]
    return "LineString", [parts[0] if parts else None for parts in shapes]


def write_shapefiles(folder: Path, sheets: Sequence[Sheet], crs: str) -> None:
    for sheet in sheets:
        suffix = "dbf" if sheet.geometry is None else "shp"
        _write_geodata(folder / f"{sheet.name}.{suffix}", sheet, crs, "ESRI Shapefile")


def write_geojson(folder: Path, sheets: Sequence[Sheet], crs: str) -> None:
    for sheet in sheets:
        _write_geodata(folder / f"{sheet.name}.geojson", sheet, WGS84, "GeoJSON")


def write_geopackage(path: Path, sheets: Sequence[Sheet], crs: str) -> None:
    for sheet in sheets:
        _write_geodata(path, sheet, crs, "GPKG")
    geopackage.describe_layers(path, [sheet.name for sheet in sheets], _OUR_LAYER)


def keep_other_layers(old: Path, new: Path, sheets: Sequence[Sheet]) -> None:
    """Begin the new file as a copy of the old GeoPackage, less the layers of an earlier export."""
    if not has_table(old, "gpkg_contents"):
        return
    try:
        geopackage.copy_database(old, new)
    except sqlite3.DatabaseError as error:
        raise damaged(old, "a GeoPackage", error) from None
    exported = geopackage.layers_described_as(new, _OUR_LAYER)
    for sheet in sheets:
        fields = [
            name for name in geopackage.field_types(new, sheet.name) if name not in ("fid", "geom")
        ]
        names = [heading.name for heading in sheet.headings if not heading.own_of]
        if fields[: len(names)] == names:
            exported.add(sheet.name)
        elif fields and sheet.name not in exported:
            cause = f"It has a layer '{sheet.name}' of your own, which the plan's would replace."
            raise refuse(cause, "Choose another file, or rename that layer.", str(old))
    geopackage.drop_layers(new, exported)
