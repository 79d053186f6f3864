"""Write a plan's tables for other programs."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from planfront.engine.handing_over import ChosenColumns
from planfront.engine.model.editing.changes import changed_sheets
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.plans import Result
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.values.coordinates import (
    require_crs,
)
from planfront.engine.network.graph.roads import map_of
from planfront.engine.network.travel.directions import directions_sheet
from planfront.engine.report.front_sheets import front_sheets
from planfront.engine.report.sheets import Heading, Sheet
from planfront.io.export import leftovers
from planfront.io.export.formats import FORMATS, ExportOptions, Format
from planfront.io.export.geodata import (
    keep_other_layers,
    write_geojson,
    write_geopackage,
    write_shapefiles,
)
from planfront.io.export.gpx import write_gpx
from planfront.io.export.ics import write_calendar
from planfront.io.export.spreadsheets import write_csv, write_xlsx
from planfront.io.guard import Guard
from planfront.io.writing import writing, writing_into

_WRITERS = {
    "shp": write_shapefiles,
    "csv": write_csv,
    "xlsx": write_xlsx,
    "gpkg": write_geopackage,
    "geojson": write_geojson,
    "gpx": write_gpx,
}


class Exported(NamedTuple):
    files: list[Path]
    removed: list[Path]
    """The files of an earlier plan that were in the folder."""
    warning: str
    """What every page says of the plan."""


def export_plan(
    scenario: Scenario,
    result: Result,
    number: int | str,
    sheets: Sequence[Sheet],
    form: str,
    path: Path,
    options: ExportOptions,
) -> Exported:
    """Write a plan in one format."""
    chosen = _format_for(result, sheets, form, options)
    guard = Guard.of(scenario)
    require_crs(crs := options.crs or scenario.crs)
    sheets = ChosenColumns(scenario, options.columns).only_in(sheets)
    plan = result.numbered(number) if result.plans or result.partial else {}
    people = None
    if chosen.for_people:
        from planfront.io.export.people import HandOverWriter  # It takes a second to load.

        people = HandOverWriter(scenario, result, number, sheets, options, form)

    def write(target: Path) -> None:
        if people is not None:
            people.write(target)
        elif form == "json":
            target.write_text(f"{json.dumps(plan, ensure_ascii=False, indent=1)}\n", "utf-8")
        else:
            tables = changed_sheets(sheets, plan) if options.changed_only else sheets
            tables = tables if chosen.holds else all_tables(scenario, result, tables)
            tables = tables if options.home_points else list(map(_without_homes, tables))
            if form == "gpkg":
                keep_other_layers(path, target, tables)
            if form == "ics":
                write_calendar(target, tables, replaced=path)
            else:
                _WRITERS[form](target, tables, crs)

    if not (chosen.into_folder or options.one_file_each):
        if path.is_dir():
            path /= f"{'notices' if chosen.needs_notices else 'plan'}.{chosen.suffix}"
        with writing(path, guard, f"plan.{chosen.suffix}") as scratch:
            write(scratch)
        return Exported([path], [], sheets[0].warning)
    with writing_into(path, guard) as scratch:
        write(scratch)
        names = sorted(file.name for file in scratch.iterdir())
        if people is None:
            old = leftovers.old_tables(path, scenario.job, form, names, guard)
        else:
            old = leftovers.old_sheets(path, scenario.job, form, chosen.suffix, people.file_names())
    leftovers.remove(old)
    return Exported([path / name for name in names], old, sheets[0].warning)


def _without_homes(sheet: Sheet) -> Sheet:
    return replace(sheet, shape=None, geometry=None) if sheet.shows_homes else sheet


def _format_for(
    result: Result, sheets: Sequence[Sheet], form: str, options: ExportOptions
) -> Format:
    if form not in FORMATS:
        raise refuse(f"A plan cannot be exported as '{form}'.", suggest(form, FORMATS))
    chosen = FORMATS[form]
    if chosen.needs_map and all(sheet.geometry is None for sheet in sheets):
        cause = f"The places have no coordinates, so there is nothing to export as {form}."
        raise refuse(cause, "Export as csv or xlsx, or add coordinates.")
    if chosen.needs_dates and all(sheet.diary is None for sheet in sheets):
        raise refuse("This plan has no dates for a calendar.", "Export as pdf or csv.")
    if options.one_file_each and not (chosen.splits or form == "html"):
        raise refuse(f"The format {form} has no file for each person.", "Export as pdf or notices.")
    if options.changed_only and result.near is None:
        cause = "These plans were not made near an earlier one, so no sheet counts as changed."
        raise refuse(cause, "Export all the sheets.")
    return chosen


def all_tables(scenario: Scenario, result: Result, sheets: Sequence[Sheet]) -> list[Sheet]:
    """A plan's own sheets, followed by its directions, any warning, and last the front."""
    tables = [*sheets, *filter(None, [directions_sheet(map_of(scenario.travel), sheets)])]
    if warning := sheets[0].warning:
        tables.append(Sheet("warning", "Warning", (Heading("warning", "Warning"),), [(warning,)]))
    return tables + front_sheets(scenario.job, result)
