"""Stock lists with rows for empty bins, or with a column for each place in a bin."""

from dataclasses import replace

from planfront.engine.jobs.slotting.tables import EMPTY, SKUS
from planfront.engine.model.faults import Fault
from planfront.engine.model.job import TableSpec
from planfront.io.read.source import Source
from planfront.io.read.tables.matching import match_columns
from planfront.io.read.tables.raw import RawTable, unused_name

_LEAST_PLACES = 2


def as_stock_list(spec: TableSpec, raw: RawTable, source: Source) -> RawTable:
    """Give the file a row for each SKU in each bin, and one for each empty bin."""
    if spec != SKUS:
        return raw
    chosen = {name: each for name, each in source.columns.items() if each in raw.columns}
    headers = match_columns(spec.columns, raw.columns, chosen, raw.file).headers
    location = headers.get("bin") or headers.get("aisle")
    if location is None:
        return raw
    if "id" not in headers:
        return _with_a_row_for_each_place(raw, location)
    codes = raw.columns[headers["id"]]
    bins = raw.columns[location]
    filled = [code or (EMPTY if bin_ else "") for code, bin_ in zip(codes, bins, strict=True)]
    return replace(raw, columns={**raw.columns, headers["id"]: filled})


def _with_a_row_for_each_place(raw: RawTable, location: str) -> RawTable:
    """Turn a stock list with a column for each place into one with a row for each.

    The places' headers are numbers. A cell is a code, perhaps with more after a semicolon.
    """
    places = [header for header in raw.columns if header.lower().removeprefix("col_").isdecimal()]
    if len(places) < _LEAST_PLACES:
        return raw
    rows: dict[tuple[str, str], int] = {}
    for row, bin_ in enumerate(raw.columns[location]):
        codes = [raw.columns[header][row].partition(";")[0].strip() for header in places]
        for code in list(filter(None, codes)) or ([EMPTY] if bin_ else []):
            rows.setdefault((code, bin_), row)
    kept = {
        header: [texts[row] for row in rows.values()]
        for header, texts in raw.columns.items()
        if header not in places
    }
    cause = f"The columns {places[0]} to {places[-1]} were read as the SKUs in each bin."
    note = Fault(cause, "If they are not, add a column of SKUs.", raw.file, level="warning")
    return replace(
        raw,
        columns={unused_name("SKU", kept): [code for code, _ in rows], **kept},
        rows=[raw.rows[row] for row in rows.values()],
        notes=[*raw.notes, note],
        header_rows=(),
    )
