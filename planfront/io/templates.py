"""A blank workbook for a job, with a sheet for each table, and the way back from a filled one."""

from pathlib import Path

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from planfront.engine.model.faults import refuse
from planfront.engine.model.fields import Field, as_text
from planfront.engine.model.job import Job
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.read.recall import read_again
from planfront.io.read.source import Content, Source, content_of
from planfront.io.read.tables.headers import header_key
from planfront.io.read.tables.workbook import sheet_names
from planfront.io.writing import writing

_NEEDED = PatternFill("solid", fgColor="FFE9B8")
_HEADERS = {"x": "lon", "y": "lat"}


def write_template(job: Job, path: Path) -> None:
    book = Workbook()
    book.remove(book.active)
    for spec in job.tables:
        page = book.create_sheet(spec.name)
        page.freeze_panes = "A2"
        for number, column in enumerate(spec.columns, start=1):
            cell = page.cell(1, number, _HEADERS.get(column.name, column.name))
            cell.font = Font(bold=True)
            cell.comment = Comment(_help(column), "Planfront", 90, 280)
            if column.required:
                cell.fill = _NEEDED
            style = page.column_dimensions[get_column_letter(number)]
            style.width = max(12, len(column.name) + 4)
            if column.kind in ("text", "list"):
                style.number_format = "@"  # Or 0017 would become 17.
    guide = book.create_sheet("About")
    guide.append([job.title, job.question])
    guide.append(["", "Shaded columns are needed. Point at a header to see what it means."])
    for spec in job.tables:
        guide.append([spec.name, spec.help + ("" if spec.required else " It may stay empty.")])
    guide.column_dimensions["A"].width = 24
    guide.column_dimensions["B"].width = 110
    with writing(path) as scratch:
        book.save(scratch)


def read_filled(scenario: Scenario, path: Path) -> dict[str, Table]:
    """Read each sheet that is named like a table and has rows."""
    job = scenario.job
    sheets = sheet_names(path) if content_of(path) is Content.WORKBOOK else []
    named = [spec for spec in job.tables if header_key(spec.name) in map(header_key, sheets)]
    tables = {spec.name: read_again(scenario, spec, Source(path, spec.name)) for spec in named}
    if not any(tables.values()):
        cause = "It has no filled sheet that is named like one of this job's tables."
        raise refuse(cause, "Fill in the template, or import it as one table.", path.name)
    return {name: table for name, table in tables.items() if len(table)}


def _help(column: Field) -> str:
    parts = (
        column.help,
        column.unit and f"In {column.unit}.",
        column.choices and f"One of: {', '.join(column.choices)}.",
        as_text(column.default) and f"Blank is {as_text(column.default)}.",
    )
    return " ".join(str(part) for part in parts if part)
