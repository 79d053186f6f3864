"""Tell the railway's own formats from ordinary tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from planfront.engine.jobs.rail.job import RAIL
from planfront.engine.jobs.rail.tables import RECORDING, SERVICES, STOCK, STOPS, TRACKS, TRAINS
from planfront.engine.model.faults import Fault, InputError, refuse
from planfront.engine.model.fields import as_text
from planfront.engine.model.job import TableSpec
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import validate
from planfront.io.files import damaged, read_bytes
from planfront.io.jobs.rail import gtfs, lines, railtoolkit, ttobench
from planfront.io.read.limits import require_shallow_json
from planfront.io.read.source import Content, Source, content_of, plain_start
from planfront.io.read.tables.raw import RawTable
from planfront.io.read.text import decode

_READERS = {
    "TTOBench": {TRACKS: ttobench.sections, STOPS: ttobench.stops, STOCK: ttobench.stock},
    "railtoolkit": {TRACKS: railtoolkit.sections, STOCK: railtoolkit.stock},
}
_HEADWAY_STEP_S = 30
_TIGHT_HEADWAYS_S = (60, 30, 0)
_MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def read_railway(spec: TableSpec, source: Source) -> RawTable | None:
    """Read a table in a railway format, or give None if the ordinary readers take the file."""
    if spec in (TRACKS, TRAINS, STOPS, SERVICES) and gtfs.is_feed(source.path):
        tables, *_, remarks = gtfs.read_timetable(source.path)
        return _raw(source.path.name, tables[spec.name], remarks if spec == TRACKS else [])
    if spec not in (TRACKS, STOPS, STOCK, RECORDING):
        return None
    head = plain_start(read_bytes(source.path, 8192))
    file = source.path.name
    is_ttobench = head.startswith(b"{") and any(
        key in head for key in (b"TTOBench", b'"speed limits"', b'"rho"')
    )
    if not is_ttobench and b"railtoolkit.org/schema" not in head:
        if spec not in (TRACKS, RECORDING) or content_of(source.path) is not Content.GEODATA:
            return None
        return lines.sections(source) if spec == TRACKS else lines.fixes(source)
    form = "TTOBench" if is_ttobench else "railtoolkit"
    if spec not in _READERS[form]:
        raise refuse(f"A {form} file holds no {spec.label.lower()}.", "Choose another file.", file)
    text = decode(read_bytes(source.path), file)[0]
    if is_ttobench:
        require_shallow_json(text, file)
    try:
        rows, remarks = _READERS[form][spec](text)
    except KeyError as error:
        cause = f"It has no {error}, which {spec.label.lower()} from {form} need."
        raise refuse(cause, "Check that it is the right kind of file.", file) from None
    except _MALFORMED as error:
        raise damaged(source.path, f"a {form} file", error) from None
    return _raw(file, rows, remarks)


def read_feed(path: Path) -> Scenario:
    """Read a GTFS feed as a scenario, set to its busiest day and a headway that it has room for."""
    tables, day, least_gap_s, _ = gtfs.read_timetable(path)
    raws = {name: read_railway(RAIL.table(name), Source(path)) for name in tables}
    filled = {
        name: Table(raw.columns, [raw.file] * len(raw.rows), raw.rows, notes=tuple(raw.notes))
        for name, raw in raws.items()
        if raw is not None and raw.rows
    }
    scenario = Scenario(RAIL, filled, source=path.name).with_settings(day=day)
    room_s = min(RAIL.setting("headway_s").default, least_gap_s - _HEADWAY_STEP_S)
    widest_s = int(max(room_s, 0) // _HEADWAY_STEP_S * _HEADWAY_STEP_S)
    # The gaps at stops do not show everything, such as a fast train that catches up between them.
    for headway_s in (widest_s, *(own_s for own_s in _TIGHT_HEADWAYS_S if own_s < widest_s)):
        if _has_room(tried := scenario.with_settings(headway_s=headway_s)):
            return tried
    cause = "Some trains overtake where the other does not stop, so no headway is kept."
    note = Fault(cause, "To keep one, give those a track of their own.", path.name, level="warning")
    trains = replace(filled["trains"], notes=(note,))
    return scenario.with_table("trains", trains).with_settings(headway_s="")


def _has_room(scenario: Scenario) -> bool:
    """Whether the headway is not what keeps the timetable from being run."""
    # These load the compiler, which no other reader needs.
    from planfront.engine.jobs.rail.driving.runs import Driver
    from planfront.engine.jobs.rail.driving.traffic import Traffic
    from planfront.engine.jobs.rail.problem import Problem

    inputs, faults = validate(scenario)
    if any(fault.level == "error" for fault in faults):
        return True
    try:
        problem = Problem(inputs)
    except InputError:
        return True
    traffic = Traffic(problem, [Driver(problem, train) for train in problem.trains])
    return all(blocked.leader is None for blocked in traffic.blocked)


def _raw(file: str, rows: Sequence[Mapping[str, object]], remarks: Sequence[str]) -> RawTable:
    columns = {name: [as_text(row[name]) for row in rows] for name in (rows[0] if rows else ())}
    notes = [
        Fault(remark, "Change the table if you know better.", file, level="warning")
        for remark in remarks
    ]
    return RawTable(file, columns, list(range(1, len(rows) + 1)), typed=True, notes=notes)
