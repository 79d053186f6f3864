"""The planner's own columns: those of a table that the job has no use for."""

from collections.abc import Mapping
from dataclasses import replace

from planfront.engine.model.scenario import Scenario
from planfront.engine.report.sheets import Heading, Sheet

# Exports add these to a table themselves.
_RESERVED = frozenset({"lon", "lat", "fid", "geom", "geometry"})


def own_columns(scenario: Scenario) -> dict[str, list[str]]:
    """List the own columns that hold anything, for each table whose rows have ids."""
    found = {}
    for spec in scenario.job.tables:
        table = scenario.tables.get(spec.name)
        if table is not None and "id" in table.cells:
            declared = {column.name for column in spec.columns_among(table.cells)}
            own = (name for name in table.cells if name not in declared)
            found[spec.name] = [name for name in own if any(table.cells[name])]
    return {table: names for table, names in found.items() if names}


def cells_by_id(scenario: Scenario, table: str, column: str) -> dict[str, str]:
    """Give a column's cells by their rows' ids. A row's copies, such as `Bus#2`, share its cell."""
    rows = scenario.tables[table]
    copied_by = scenario.job.table(table).copied_by
    ids = [key.strip() for key in rows.column("id")]
    cells = dict(zip(reversed(ids), reversed(rows.column(column)), strict=True))
    for key, count in zip(ids, rows.column(copied_by), strict=True):
        for copy in range(2, 1 + (int(count) if count.strip().isdecimal() else 1)):
            cells.setdefault(f"{key}#{copy}", cells[key])
    return cells


def with_own_columns(scenario: Scenario, sheets: list[Sheet]) -> list[Sheet]:
    """Add to each output table the own columns of the input rows that it refers to."""
    own = own_columns(scenario)
    return [_extended(scenario, own, sheet) for sheet in sheets] if own else sheets


def _extended(scenario: Scenario, own: Mapping[str, list[str]], sheet: Sheet) -> Sheet:
    referring = [each for each in sheet.headings if each.refers_to]
    taken = {each.name.casefold() for each in sheet.headings} | _RESERVED
    headings = list(sheet.headings)
    columns = list[list[str]]()
    for heading in referring:
        for column in own.get(heading.refers_to, ()):
            name = column
            while name.casefold() in taken:
                name = f"{heading.name}_{name}"
            taken.add(name.casefold())
            # The screen has room only for those of what the row is about.
            headings.append(
                Heading(name, column, shown=heading is referring[0], own_of=heading.refers_to)
            )
            cells = cells_by_id(scenario, heading.refers_to, column)
            keys = sheet.column(heading.ids_in or heading.name)
            columns.append([cells.get(str(key), "") for key in keys])
    if not columns:
        return sheet
    rows = [(*row, *more) for row, *more in zip(sheet.rows, *columns, strict=True)]
    return replace(sheet, headings=tuple(headings), rows=rows)
