"""Write a plan's tables for other programs."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from planfront.engine.model.coordinates import reproject, require_crs
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.plans import Result
from planfront.engine.model.scenario import WGS84, Scenario
from planfront.engine.model.sheets import Cell, Sheet, front_sheets
from planfront.io.files import writing, writing_into
from planfront.io.formats import FORMATS
from planfront.io.gpx import write_gpx
from planfront.io.ics import write_calendar
from planfront.io.layers import masked, write_layer
from planfront.io.project_file import is_project

_LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")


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
    if form != "pdf":
        sheets = [*sheets, *front_sheets(scenario.job, result)]
    if chosen.needs_map:
        sheets = [sheet for sheet in sheets if sheet.geometry is not None]
        if not sheets:
            cause = f"The places have no coordinates, so there is nothing to export as {form}."
            raise refuse(cause, "Export as csv or xlsx, or add coordinates.")
    if chosen.needs_dates and all(sheet.events is None for sheet in sheets):
        raise refuse("This plan has no dates for a calendar.", "Export as pdf or csv.")
    if chosen.into_folder:
        with writing_into(path) as scratch:
            _WRITERS[form](scratch, sheets, crs)
            return sorted(path / file.name for file in scratch.iterdir())
    if path.is_dir():
        path /= f"plan.{form}"
    if is_project(path):
        raise refuse(
            "This is a project, and the export would replace it.", "Choose another name.", str(path)
        )
    with writing(path) as scratch:
        if form == "pdf":
            from planfront.io.pdf.documents import write_plan  # It takes a second to load.

            write_plan(scratch, scenario, result, number, sheets)
        else:
            _WRITERS[form](scratch, sheets, crs)
    return [path]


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
        return f"'{cell}" if isinstance(cell, str) and _LIKE_A_FORMULA.match(cell) else cell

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
                    page.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", value)).data_type = "s"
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
    if sheet.geometry is None:
        write_layer(path, sheet.name, columns, driver=driver)
        return
    shapes = [reproject(lonlat, WGS84, crs) for lonlat in sheet.geometry]
    if sheet.shape == "point":
        geometry = [shapely.Point(xy[0]) for xy in shapes]
    else:
        # A trip of no length has no valid line.
        lines = map(shapely.LineString, shapes)
        geometry = [shapely.remove_repeated_points(line) if line.length else None for line in lines]
    kind = "Point" if sheet.shape == "point" else "LineString"
    write_layer(path, sheet.name, columns, np.array(geometry, dtype=object), kind, crs, driver)


def _write_shapefiles(folder: Path, sheets: Sequence[Sheet], crs: str) -> None:
    for sheet in sheets:
        _write_geodata(folder / f"{sheet.name}.shp", sheet, crs, "ESRI Shapefile")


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
