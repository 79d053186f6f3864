"""Write a plan's tables for other programs."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from planfront.engine.model.arrays import Floats
from planfront.engine.model.coordinates import (
    cut_at_antimeridian,
    is_geographic,
    reproject,
    require_crs,
)
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.plans import Result
from planfront.engine.model.scenario import WGS84, Scenario
from planfront.engine.model.sheets import Cell, Heading, Sheet, front_sheets
from planfront.engine.network.directions import directions_sheet
from planfront.engine.network.roads import map_of
from planfront.io.files import read_bytes, require_closed, writing, writing_into
from planfront.io.formats import FORMATS, spreadsheet_text, suffix_of
from planfront.io.gpx import write_gpx
from planfront.io.ics import write_calendar
from planfront.io.layers import masked, write_layer
from planfront.io.project_file import is_project
from planfront.io.shapefile import fitted_columns

# In a workbook, _x000D_ would stand for a line break.
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_HALF_THE_WORLD_M = 1.5e7


def export_plan(
    scenario: Scenario,
    result: Result,
    number: int,
    sheets: Sequence[Sheet],
    form: str,
    path: Path,
    crs: str,
) -> list[Path]:
    """Returns the files written. Geodata is in `crs` where the format has a choice."""
    if form not in FORMATS:
        raise refuse(f"A plan cannot be exported as '{form}'.", suggest(form, FORMATS))
    chosen = FORMATS[form]
    require_crs(crs)
    if form not in ("gpx", "ics", "report"):
        sheets = [*sheets, *filter(None, [directions_sheet(map_of(scenario.travel), sheets)])]
    if form not in ("pdf", "report"):
        sheets = [*sheets, *front_sheets(scenario.job, result)]
        if warning := sheets[0].warning:
            sheets.append(
                Sheet("warning", "Warning", (Heading("warning", "Warning"),), [(warning,)])
            )
    if chosen.needs_map and all(sheet.geometry is None for sheet in sheets):
        cause = f"The places have no coordinates, so there is nothing to export as {form}."
        raise refuse(cause, "Export as csv or xlsx, or add coordinates.")
    if chosen.needs_dates and all(sheet.events is None for sheet in sheets):
        raise refuse("This plan has no dates for a calendar.", "Export as pdf or csv.")
    if chosen.into_folder:
        with writing_into(path) as scratch:
            _WRITERS[form](scratch, sheets, crs)
            for file in scratch.iterdir():
                _spare_sources(scenario, file, path / file.name)
            return sorted(path / file.name for file in scratch.iterdir())
    if path.is_dir():
        path /= f"plan.{suffix_of(form)}"
    require_closed(path)
    if is_project(path):
        raise refuse(
            "This is a project, and the export would replace it.", "Choose another name.", str(path)
        )
    with writing(path, f"plan.{suffix_of(form)}") as scratch:
        if form in _WRITERS:
            _WRITERS[form](scratch, sheets, crs)
        else:
            from planfront.io.pdf import documents  # It takes a second to load.

            write = documents.write_plan if form == "pdf" else documents.write_report
            write(scratch, scenario, result, number, sheets)
        _spare_sources(scenario, scratch, path)
    return [path]


def _spare_sources(scenario: Scenario, written: Path, target: Path) -> None:
    """A file of a source's name is replaced only if its header shows it to be an earlier export."""
    names = {file.casefold() for table in scenario.tables.values() for file in set(table.files)}
    names.add(scenario.travel.source.casefold() if scenario.travel else "")
    if target.name.casefold() in names and target.is_file():
        header = read_bytes(written, 4096).partition(b"\n")[0]
        if target.suffix != ".csv" or read_bytes(target, len(header)) != header:
            cause = (
                "The scenario was read from a file of this name, and the export would replace it."
            )
            raise refuse(cause, "Export into another folder.", str(target))


def export_table(sheet: Sheet, path: Path) -> None:
    """As a workbook if the name says so, and otherwise as CSV."""
    with writing(path) as scratch:
        if path.suffix.lower() == ".xlsx":
            _write_xlsx(scratch, [sheet], WGS84)
        else:
            _write_csv_file(scratch, sheet)


def _grid(sheet: Sheet) -> list[Sequence[Cell]]:
    """The header and the rows, with the longitude and latitude of points."""
    header = [heading.name for heading in sheet.headings]
    if sheet.shape != "point" or sheet.geometry is None:
        return [header, *sheet.rows]
    positions = (lonlat[0].round(7).tolist() for lonlat in sheet.geometry)
    rows = [(*row, *position) for row, position in zip(sheet.rows, positions, strict=True)]
    return [[*header, "lon", "lat"], *rows]


def _write_csv(folder: Path, sheets: Sequence[Sheet], crs: str) -> None:
    for sheet in sheets:
        _write_csv_file(folder / f"{sheet.name}.csv", sheet)


def _write_csv_file(path: Path, sheet: Sheet) -> None:
    def as_text(cell: Cell) -> Cell:
        return spreadsheet_text(cell) if isinstance(cell, str) else cell

    # Excel reads UTF-8 only behind a byte-order mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(as_text, row) for row in _grid(sheet))


def _write_xlsx(path: Path, sheets: Sequence[Sheet], crs: str) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for sheet in sheets:
        page = book.create_sheet(sheet.name)
        for row, values in enumerate(_grid(sheet), start=1):
            for column, value in enumerate(values, start=1):
                if isinstance(value, str):
                    text = _LIKE_AN_ESCAPE.sub("_x005F_", ILLEGAL_CHARACTERS_RE.sub(" ", value))
                    page.cell(row, column, text).data_type = "s"
                else:
                    page.cell(row, column, value)
        page.freeze_panes = "A2"
        for cells in page.columns:
            cells[0].font = Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in cells)
            page.column_dimensions[cells[0].column_letter].width = min(width, 50) + 2
    book.save(path)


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
    if sheet.shape == "point":
        kind = "Point"
        geometry = [shapely.Point(reproject(lonlat, WGS84, crs)[0]) for lonlat in sheet.geometry]
    else:
        kind, geometry = _lines(sheet.geometry, crs)
    write_layer(path, sheet.name, columns, np.array(geometry, dtype=object), kind, crs, driver)


def _lines(lines: Sequence[Floats], crs: str) -> tuple[str, list[Any]]:
    """Their kind of geometry, and each in `crs`. A trip of no length has no valid line."""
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


def _write_shapefiles(folder: Path, sheets: Sequence[Sheet], crs: str) -> None:
    for sheet in sheets:
        suffix = "dbf" if sheet.geometry is None else "shp"
        _write_geodata(folder / f"{sheet.name}.{suffix}", sheet, crs, "ESRI Shapefile")


def _write_geojson(folder: Path, sheets: Sequence[Sheet], crs: str) -> None:
    for sheet in sheets:
        _write_geodata(folder / f"{sheet.name}.geojson", sheet, WGS84, "GeoJSON")


def _write_geopackage(path: Path, sheets: Sequence[Sheet], crs: str) -> None:
    for sheet in sheets:
        _write_geodata(path, sheet, crs, "GPKG")


_WRITERS = {
    "shp": _write_shapefiles,
    "csv": _write_csv,
    "xlsx": _write_xlsx,
    "gpkg": _write_geopackage,
    "geojson": _write_geojson,
    "gpx": write_gpx,
    "ics": write_calendar,
}
