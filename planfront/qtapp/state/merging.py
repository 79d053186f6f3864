"""Bring an imported table into a scenario that has rows already. Nothing here needs Qt."""

from collections import defaultdict, deque
from dataclasses import replace
from enum import Enum
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from planfront.engine.model.faults import counted, listing
from planfront.engine.model.fields import as_text
from planfront.engine.model.job import TableSpec
from planfront.engine.model.origin import Origin
from planfront.engine.model.scenario import WGS84, Scenario, Table
from planfront.engine.model.values.coordinates import metres_between, reproject
from planfront.engine.model.values.shapes import shapes_of
from planfront.qtapp.state.positions import positions_of

_MOVED_M = 25.0
_ID_AND_ADDRESS = ("id", "address", "street", "house_number")


class Merge(Enum):
    UPDATE = "Update by id"
    ADD = "Add"
    REPLACE = "Replace"


class Merged(NamedTuple):
    scenario: Scenario
    summary: str
    """What happens to the rows that were there, for the planner to read first."""


def merges_for(scenario: Scenario, name: str, new: Table) -> list[Merge]:
    """List the sensible ways to merge an import into a table, with the likeliest first."""
    old = scenario.tables.get(name)
    if not old:
        return []
    # Further orders are next month's, and the history must not give way to them.
    key = scenario.job.table(name).counted_by
    if key != "id" and key in new.cells and set(old.column(key)).isdisjoint(new.cells[key]):
        return [Merge.ADD, Merge.REPLACE]
    # Rows that were only numbered are not the same because their numbers are.
    if "id" not in old.cells or "id" not in new.cells or new.headers.get("id") == "#":
        return [Merge.REPLACE, Merge.ADD]
    shared = set(old.column("id")) & set(new.column("id"))
    replanning = scenario.job.replanning
    # With a plan in use, a nearly whole list is next month's, and whoever is not on it has left.
    is_next_list = scenario.near and replanning and replanning.table == name
    if not shared or (is_next_list and len(shared) > len(old) / 2):
        return [Merge.REPLACE, Merge.UPDATE, Merge.ADD]
    return list(Merge)


def merged(scenario: Scenario, name: str, new: Table, how: Merge) -> Merged:
    old = scenario.tables.get(name)
    spec = scenario.job.table(name)
    if not old:
        return Merged(scenario.with_table(name, new), "")
    if how is Merge.REPLACE:
        table, summary = _replaced(scenario, spec, old, new)
    elif how is Merge.UPDATE and "id" in old.cells and "id" in new.cells:
        table, summary = _updated(spec, old, _in_system(spec, new, old.crs))
    else:
        table, summary = _added(old, _in_system(spec, new, old.crs))
    return Merged(scenario.with_table(name, replace(table, origin=_origin(old, new, how))), summary)


def _origin(old: Table, new: Table, how: Merge) -> Origin:
    """The next file is read like this one. Rows that stay keep their corrections."""
    if how is Merge.REPLACE:
        return new.origin
    renewed = set(zip(new.files, new.rows, strict=True))
    kept = {cell: text for cell, text in old.origin.as_read.items() if cell[:2] not in renewed}
    digests = old.origin.path_digests | new.origin.path_digests
    return replace(new.origin, path_digests=digests, as_read={**kept, **new.origin.as_read})


def _replaced(scenario: Scenario, spec: TableSpec, old: Table, new: Table) -> tuple[Table, str]:
    gone = set(old.column("id")) - set(new.column("id"))
    notes = [f"The table's {counted(len(old), 'row')} will be replaced."]
    kept = 0
    lost = 0
    for column in (each.name for each in spec.columns if each.is_lock):
        locks = {
            key: text
            for key, text in zip(old.column("id"), old.column(column), strict=True)
            if text
        }
        rows = zip(new.column("id"), new.column(column), strict=True)
        texts = {row: locks[key] for row, (key, own) in enumerate(rows) if key in locks and not own}
        new = new.with_cells(column, texts) if texts else new
        kept = kept + len(locks.keys() - gone)
        lost = lost + len(locks.keys() & gone)
    if spec.places and "id" in old.cells and len(gone) < len(old):
        notes.append(_turnover(old, new))
    if kept or lost:
        notes.append(f"Locks that stay: {kept:,}. Locks that go with their rows: {lost:,}.")
    for other in scenario.job.tables:
        if naming := _rows_naming(other, scenario.tables.get(other.name), spec.name, gone):
            notes.append(
                f"{other.label}: {counted(naming, 'row')} will name ids that are gone, and "
                "show as problems."
            )
    return new, " ".join(notes)


def _turnover(old: Table, new: Table) -> str:
    """Say who has joined, left and moved."""
    was, now = (
        dict(zip(each.column("id"), positions_of(each), strict=True)) for each in (old, new)
    )
    lived, lives = (
        {key: rest for key, *rest in zip(*map(each.column, _ID_AND_ADDRESS), strict=True)}
        for each in (old, new)
    )
    groups = {
        "New": [key for key in now if key not in was],
        "Gone": [key for key in was if key not in now],
        "Moved": [
            key
            for key in now
            if key in was
            and (metres_between(was[key], now[key]) > _MOVED_M or lived[key] != lives[key])
        ],
    }
    return " ".join(
        f"{title}: {len(keys):,} ({listing(keys)})." for title, keys in groups.items() if keys
    )


def _rows_naming(spec: TableSpec, table: Table | None, target: str, ids: set[str]) -> int:
    # A lock may name a stop that was only proposed, so its column cannot declare the reference.
    names = [each.name for each in spec.columns if target in (each.refers_to, f"{each.name}s")]
    if not table or not names or not ids - {""}:
        return 0
    rows = zip(*map(table.column, names), strict=True)
    return sum(
        any(key.strip() in ids for cell in row if cell for key in cell.split("|")) for row in rows
    )


def _updated(spec: TableSpec, old: Table, new: Table) -> tuple[Table, str]:
    waiting = defaultdict[str, deque[int]](deque)
    for row, key in enumerate(old.column("id")):
        waiting[key].append(row)
    targets = {
        row: waiting[key].popleft() for row, key in enumerate(new.column("id")) if waiting[key]
    }
    table = old
    locks = {each.name for each in spec.columns if each.is_lock}
    for column, texts in new.cells.items():
        changes = {
            at: texts[row] for row, at in targets.items() if texts[row] or column not in locks
        }
        table = table.with_cells(column, changes)
    files = old.files.copy()
    rows = old.rows.copy()
    for row, at in targets.items():
        files[at], rows[at] = new.files[row], new.rows[row]
    table = _stacked(replace(table, files=files, rows=rows), new.without_rows(targets))
    table = replace(
        table, notes=tuple(note for note in table.notes if not note.answers or note in new.notes)
    )
    summary = (
        f"Rows to update: {len(targets):,}. To add: {len(new) - len(targets):,}. "
        f"Not in the file, and kept: {len(old) - len(targets):,}. All locks stay."
    )
    return table, summary


def _added(old: Table, new: Table) -> tuple[Table, str]:
    summary = f"{counted(len(new), 'row')} will be added to the table's {len(old):,}."
    used = set(old.column("id")) - {""}
    taken = {*old.column("id"), *new.column("id")}
    renamed = {}
    for row, key in enumerate(new.column("id")):
        if key in used:
            renamed[row] = next(
                each for number in count(2) if (each := f"{key}-{number}") not in taken
            )
            taken.add(renamed[row])
    if renamed:
        new = new.with_cells("id", renamed)
        example = next(iter(renamed.values()))
        summary += (
            f" Ids that are taken get an ending, as in {example}: {counted(len(renamed), 'row')}."
        )
    return _stacked(old, new), summary


def _stacked(old: Table, new: Table) -> Table:
    names = dict.fromkeys([*old.cells, *new.cells])
    return replace(
        old,
        cells={name: old.column(name) + new.column(name) for name in names},
        files=old.files + new.files,
        rows=old.rows + new.rows,
        headers={**old.headers, **new.headers},
        notes=tuple(dict.fromkeys(old.notes + new.notes)),
    )


def _in_system(spec: TableSpec, table: Table, crs: str) -> Table:
    """Convert a table's positions and shapes to this coordinate system."""
    if table.crs == crs:
        return table
    import shapely  # It would delay the window.

    if "x" in table.cells:
        xy = reproject(positions_of(table), WGS84, crs).round(7)
        known = np.flatnonzero(np.isfinite(xy).all(axis=1)).tolist()
        for axis, values in zip("xy", xy.T.tolist(), strict=True):
            table = table.with_cells(axis, {row: as_text(values[row]) for row in known})
    for name in (
        each.name for each in spec.columns if each.kind == "shape" and each.name in table.cells
    ):
        shapes = shapely.transform(
            shapes_of(table.cells[name]), partial(reproject, source=table.crs, target=crs)
        )
        table = table.with_cells(
            name, {row: text for row, text in enumerate(shapely.to_wkt(shapes, 7)) if text}
        )
    return replace(table, crs=crs)
