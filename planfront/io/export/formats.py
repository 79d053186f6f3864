"""The formats that a plan can be exported in. Text stays text in them."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

_LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"-\d+(\.\d+)?")
# The two ways to keep a spreadsheet from taking text for a number or a formula.
_GUARDED = re.compile(r"""'('*[=+\-@].*)|="(.*)\"""", re.DOTALL)


class Format(NamedTuple):
    label: str
    suffix: str
    into_folder: bool = False
    needs_map: bool = False
    takes_crs: bool = False
    needs_dates: bool = False
    needs_notices: bool = False
    for_people: bool = False
    """It is laid out for a reader, and not for a program."""
    splits: bool = False
    """It can be written as one file for each person."""
    holds: str = ""
    """What it has, unless that is all of a plan's tables."""


class ExportOptions(NamedTuple):
    crs: str | None = None
    """For geodata that has a choice. None stands for the scenario's."""
    changed_only: bool = False
    columns: Sequence[str] = ()
    """The planner's own columns to include."""
    one_file_each: bool = False
    valid_from: date | None = None
    home_points: bool = False
    """Tables and layers show where people live."""


FORMATS = {
    "pdf": Format(
        "Sheets to hand out (PDF)",
        "pdf",
        for_people=True,
        splits=True,
        holds="an overview for you, and then the pages to hand out",
    ),
    "html": Format(
        "Pages for phones",
        "html",
        into_folder=True,
        for_people=True,
        holds="pages that work offline, with a list to tick off",
    ),
    "notices": Format(
        "Notices (PDF)",
        "pdf",
        needs_notices=True,
        for_people=True,
        splits=True,
        holds="a page for each home, with its stop, walk and times",
    ),
    "mailmerge": Format(
        "Table for a mail merge",
        "xlsx",
        needs_notices=True,
        for_people=True,
        holds="a row for each home, with its stop, times and address, and the columns you choose",
    ),
    "ics": Format(
        "Calendar (iCalendar)", "ics", needs_dates=True, holds="an entry for each visit and trip"
    ),
    "report": Format(
        "Report for a manager (PDF)",
        "pdf",
        for_people=True,
        holds="what the plan saves and costs, the other choices, and what it rests on",
    ),
    "xlsx": Format("Excel workbook", "xlsx"),
    "csv": Format("CSV files", "csv", into_folder=True),
    "gpx": Format("GPX tracks", "gpx", needs_map=True, holds="the routes and their stops"),
    "gpkg": Format("GeoPackage", "gpkg", takes_crs=True),
    "shp": Format("Shapefiles", "shp", into_folder=True, needs_map=True, takes_crs=True),
    "geojson": Format("GeoJSON files", "geojson", into_folder=True, needs_map=True),
    "json": Format(
        "Plan file (JSON)", "json", holds="the plan itself, to score or to re-plan from"
    ),
}


def spreadsheet_text(text: str) -> str:
    return f"'{text}" if _LIKE_A_FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguarded(cell: str) -> str:
    guarded = _GUARDED.fullmatch(cell) if cell[:1] in ("'", "=") else None
    return guarded[1] or guarded[2] if guarded else cell
