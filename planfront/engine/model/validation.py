"""Turn a scenario's text into values, finding every fault in one pass."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from planfront.engine.model.faults import (
    SWAPPED,
    BadValueError,
    Fault,
    InputError,
    listing,
    suggest,
)
from planfront.engine.model.fields import NUMBER_KINDS, STAYS, Field, two_readings
from planfront.engine.model.job import TableSpec
from planfront.engine.model.plans import ProposedPlace
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import Scenario, Table, TravelData
from planfront.engine.model.values.amounts import put_into_one_unit, sort_into_kinds
from planfront.engine.model.values.coordinates import is_geographic, to_lonlat
from planfront.engine.model.values.numbers import is_padded_thousand
from planfront.engine.time.hours import Hours
from planfront.engine.time.twelve_hours import ON_24_HOURS, setting_after_noon, with_afternoons

# Looking for a near match takes time in proportion to the table.
_MOST_SUGGESTIONS = 50
MOST_PLACES = 100_000


@dataclass(frozen=True)
class Inputs:
    """A scenario's values. A table that was not given is there with no rows."""

    tables: Mapping[str, TableValues]
    settings: Mapping[str, Any]
    travel: TravelData | None
    proposed: Mapping[str, ProposedPlace] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit of each thing that amounts measure. It is empty if none of them names one."""


def validate(scenario: Scenario) -> tuple[Inputs, list[Fault]]:
    """Turn a scenario's text into values. They are fit to solve only if no fault is an error."""
    faults = list(scenario.load_faults)
    unread = {fault.table for fault in faults}
    if scenario.travel is not None:
        faults += scenario.travel.notes
    tables = {}
    for spec in scenario.job.tables:
        table = scenario.tables.get(spec.name, Table.of({}))
        tables[spec.name], found = read_records(spec, table)
        if spec.name not in unread:
            faults += found
    for spec in scenario.job.tables:
        for column in spec.columns:
            if column.refers_to and len(tables[column.refers_to]):
                target = scenario.job.table(column.refers_to)
                known = ids_with_copies(tables[target.name], target.copied_by)
                if column.any_case:
                    tables[spec.name] = _respelled(tables[spec.name], column, known.keys() - {None})
                faults += _unknown_ids(tables[spec.name], column, known.keys() - {None})
    settings, found = _read_settings(scenario)
    sort_into_kinds(scenario.job, tables)
    units, doubts = put_into_one_unit(scenario.job, tables, settings)
    faults += found + doubts
    if scenario.travel is not None:
        faults = [fault for fault in faults if not fault.map_settles]
    return Inputs(tables, settings, scenario.travel, scenario.proposed, units), faults


def read_records(spec: TableSpec, table: Table) -> tuple[TableValues, list[Fault]]:
    faults = [replace(note, table=spec.name) for note in table.notes]
    columns = spec.columns_among(table.cells)
    values = {column.name: _read_column(spec, table, column, faults) for column in columns}
    lonlat = np.broadcast_to(np.nan, (len(table), 2))
    records = TableValues(spec.name, table, values, lonlat.copy() if spec.places else lonlat)
    if spec.required and not len(table):
        remedy = f"Import or add it: {spec.help[0].lower()}{spec.help[1:]}"
        faults.append(records.fault(None, "", f"The {spec.name} table is empty.", remedy))
    if spec.places and "id" in values and len(table) > MOST_PLACES:
        cause = f"The {spec.name} table has {len(table):,} places."
        faults.append(records.fault(None, "", cause, f"Keep at most {MOST_PLACES:,}."))
    if "id" in values:
        faults += _repeated_ids(records, spec.repeats_by)
    for column in spec.columns:
        if column.follows and column.follows in table.cells and column.name in table.cells:
            records, found = with_afternoons(records, column)
            faults += found
    if spec.places and len(table):
        faults += _locate(records)
    return records, sorted(faults, key=lambda fault: -1 if fault.index is None else fault.index)


def _read_column(spec: TableSpec, table: Table, column: Field, faults: list[Fault]) -> list[Any]:
    if column.name not in table.cells:
        if column.required and len(table):
            cause = f"There is no column '{column.name}', which holds this: {column.help}"
            found = listing(table.headers.get(name, name) for name in table.cells)
            remedy = f"Add it, or say which of these it is: {found}."
            missing = table.fault(spec.name, None, "", cause, remedy)
            is_id = column.name == "id"
            faults.append(replace(missing, topic="missing ids" if is_id else "missing column"))
        return [column.default] * len(table)
    cells = table.cells[column.name]
    on_24_hours = table.option("clock") == ON_24_HOURS
    parsed: dict[str, Any] = {}
    bad: dict[str, BadValueError] = {}
    for text in set(cells):
        try:
            parsed[text] = column.parse(text, on_24_hours)
        except BadValueError as error:
            bad[text] = error
    if bad:
        faults += (
            table.fault(spec.name, index, column.name, *bad[text].args)
            for index, text in enumerate(cells)
            if text in bad
        )
    is_unchanged = not bad and all(value is text for text, value in parsed.items())
    return cells if is_unchanged else list(map(parsed.get, cells))


def _repeated_ids(records: TableValues, repeats_by: Sequence[str]) -> Iterator[Fault]:
    table = records.table
    first = dict[object, int]()
    may_repeat = any(column in table.cells for column in repeats_by)
    rows = zip(*table.cells.values(), strict=True) if may_repeat else records["id"]
    for index, (key, row) in enumerate(zip(records["id"], rows, strict=True)):
        if key is not None and first.setdefault(row, index) != index:
            cause = f"The id '{key}' is already used in row {table.rows[first[row]]}."
            yield records.fault(index, "id", cause, "Give each row an id of its own.")


def _locate(records: TableValues) -> Iterator[Fault]:
    """Fill in `records.lonlat`."""
    table = records.table
    for index, (x, y) in enumerate(zip(table.column("x"), table.column("y"), strict=True)):
        if bool(x.strip()) != bool(y.strip()):
            cause = "Only one of the two coordinates is given."
            yield records.fault(index, "y" if x.strip() else "x", cause, "Fill in the other.")
    xy = np.array([records["x"], records["y"]], dtype=float).T
    try:
        records.lonlat[:] = to_lonlat(xy, table.crs)
    except InputError as error:
        yield records.fault(None, "", error.faults[0].cause, error.faults[0].remedy)
        return
    given = np.isfinite(xy).all(axis=1)
    lost = np.flatnonzero(given & np.isnan(records.lonlat[:, 0])).tolist()
    everywhere = len(lost) == given.sum() > 1
    for index in lost[:1] if everywhere else lost:
        x, y = xy[index]
        if not is_geographic(table.crs):
            cause = "lies outside its coordinate system"
            remedy = "Check the coordinate system."
        elif abs(x) <= 90 and abs(y) <= 180:
            cause = "has a latitude beyond 90"
            remedy = SWAPPED
        else:
            cause = "is not a longitude and latitude"
            remedy = 'Say which coordinate system it is in, such as crs = "EPSG:25832".'
        others = ", and so with every row" if everywhere else ""
        yield records.fault(
            None if everywhere else index, "x", f"({x:.10g}, {y:.10g}) {cause}{others}.", remedy
        )


def ids_with_copies(records: TableValues, copied_by: str) -> dict[str, int]:
    """Each id with its row. A row stands for as many as its column `copied_by` says."""
    counts = records[copied_by] if copied_by else [1] * len(records)
    return {
        f"{key}#{copy + 1}" if copy else key: row
        for row, (key, count) in enumerate(zip(records["id"], counts, strict=True))
        for copy in range(1 if count is None else count)
    }


def _respelled(records: TableValues, column: Field, known: set[str]) -> TableValues:
    """Write each id as its own table does, unless two ids there differ only in their case."""
    spelling = {key.casefold(): key for key in known}
    if len(spelling) < len(known):
        return records
    lists = [
        keys and tuple(spelling.get(key.casefold(), key) for key in keys)
        for keys in records[column.name]
    ]
    return records.with_column(column.name, lists)


def _unknown_ids(records: TableValues, column: Field, known: set[str]) -> Iterator[Fault]:
    unknown = (
        (index, key)
        for index, value in enumerate(records[column.name])
        for key in (value if isinstance(value, tuple) else (value,))
        if known and key is not None and key not in known
    )
    for count, (index, key) in enumerate(unknown):
        remedy = suggest(key, sorted(known)) if count < _MOST_SUGGESTIONS else "Correct or add it."
        cause = f"'{key}' is not in the {column.refers_to} table."
        yield records.fault(index, column.name, cause, remedy)


def _read_settings(scenario: Scenario) -> tuple[dict[str, Any], list[Fault]]:
    declared = {setting.name: setting for setting in scenario.job.settings}
    faults = [
        Fault(f"There is no setting '{name}'.", suggest(name, declared), scenario.source)
        for name in scenario.settings
        if name not in declared
    ]
    values = {}
    for name, setting in declared.items():
        try:
            values[name] = _read_setting(setting, scenario.settings.get(name))
        except BadValueError as error:
            values[name] = setting.default
            faults.append(Fault(f"Setting {name}: {error.args[0]}", error.args[1], scenario.source))
    for setting in declared.values():
        if setting.follows:
            texts = [scenario.settings.get(name, "") for name in (setting.follows, setting.name)]
            values[setting.name], found = setting_after_noon(setting, values, texts)
            faults += found
    return values, faults


def _read_setting(setting: Field, text: str | None) -> Any:
    if text is not None and not text.strip() and setting.off is not STAYS:
        return setting.off
    text = (text or "").strip()
    if setting.kind in NUMBER_KINDS and is_padded_thousand(text):
        raise two_readings(text)
    value = setting.parse(text)
    if isinstance(value, Hours) and value.rule is None:
        raise value.error
    return value
