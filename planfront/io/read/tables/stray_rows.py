"""Leave out the rows of a report that are no data: repeated headers, lines, totals, GTFS extras."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from planfront.engine.model.faults import Answer, Fault, counted, listing
from planfront.engine.model.values.numbers import readings
from planfront.io.read.source import Source
from planfront.io.read.tables.headers import header_key, names_degrees
from planfront.io.read.tables.raw import RawTable

_TOTAL = (
    r"(?:grand |sub[ -]?|overall )?totals?|sum|totale|totaal|(?:zwischen|gesamt)?summe"
    r"|gesamt(?:ergebnis)?|ergebnis|insgesamt|somme|suma|soma|(?:overall )?result"
)
_ONLY_TOTAL = re.compile(rf"(?:{_TOTAL})\s*:?|\*+", re.IGNORECASE)
_WITH_TOTAL = re.compile(rf"(?:{_TOTAL})\b.*|.* (?:{_TOTAL})|\*+", re.IGNORECASE)
_RULER = re.compile(r"[-=_`]{3}[-=_`+| ]*")
_LABEL_COLUMNS = 3


def without_stray_rows(raw: RawTable, source: Source) -> RawTable:
    if not raw.columns:
        return raw
    raw = _without(raw, [*_repeated_headers(raw), *_rulers(raw)], "")
    totals, doubtful = _totals(raw, source)
    for index, label in doubtful:
        question = Fault(f"Is '{label}' a row of totals?", "", raw.file, raw.rows[index])
        answers = (
            Answer("Totals", {"totals": [_wording(label)]}),
            Answer("Data", {"not_totals": [_wording(label)]}),
        )
        raw.notes.append(question.asking(*answers))
    # A row in doubt would otherwise bring faults that hide the question.
    raw = replace(raw, notes=raw.notes + _left_out(raw, totals))
    return (
        raw.without_rows([*totals, *(index for index, _ in doubtful)])
        if totals or doubtful
        else raw
    )


def _left_out(raw: RawTable, totals: list[int]) -> list[Fault]:
    rows = listing(str(raw.rows[index]) for index in totals)
    return (
        [Fault(f"Left out as totals: row {rows}.", "", raw.file, level="warning")] if totals else []
    )


def _wording(label: str) -> str:
    """Give a label without its figures, which differ from month to month."""
    return " ".join(re.sub(r"[\d:.,]", " ", label).split())


def only_gtfs_stops(raw: RawTable) -> RawTable:
    """Leave out the stations, entrances and walkways that a GTFS feed lists among its stops."""
    if not {"stop_id", "location_type"} <= raw.columns.keys():
        return raw
    others = [at for at, kind in enumerate(raw.columns["location_type"]) if kind not in ("", "0")]
    cause = (
        f"Left out, as stations or their parts rather than stops: {counted(len(others), 'row')}."
    )
    return replace(_without(raw, others, cause), spent=tuple(raw.columns))


def _without(raw: RawTable, indices: Collection[int], cause: str) -> RawTable:
    if not indices:
        return raw
    notes = [Fault(cause, "", raw.file, level="warning")] if cause else []
    return replace(raw.without_rows(indices), notes=raw.notes + notes)


def _repeated_headers(raw: RawTable) -> Iterator[int]:
    """Find the rows in which a report repeats its header, as it does on every page."""
    columns = list(raw.columns.values())
    for header in raw.header_rows if len(columns) > 1 else ():
        first = next(at for at, name in enumerate(header) if name)
        if header[first] in columns[first]:
            for index, text in enumerate(columns[first]):
                if text == header[first] and [each[index] for each in columns] == header:
                    yield index


def _rulers(raw: RawTable) -> list[int]:
    """Find the rows that only draw a line, as in a report that was pasted as text."""
    first, *others = raw.columns.values()
    lines = set(filter(_RULER.fullmatch, set(first)))
    return [
        index
        for index, text in enumerate(first if lines else ())
        if text in lines and all(_RULER.fullmatch(each[index] or text) for each in others)
    ]


def _totals(raw: RawTable, source: Source) -> tuple[list[int], list[tuple[int, str]]]:
    """Find the rows that are totals, and with their labels those that may be.

    A filling station or a toothpaste only sounds like one.
    """
    columns = list(raw.columns.values())
    labels = dict[int, str]()
    for column in columns[:_LABEL_COLUMNS]:
        if found := set(filter(_WITH_TOTAL.fullmatch, set(column))):
            labels |= {index: text for index, text in enumerate(column) if text in found}
    last = len(raw.rows) - 1
    if last > 1 and not columns[0][last]:
        labels.setdefault(last, "")
    totals = list[int]()
    doubtful = list[tuple[int, str]]()
    for index, label in sorted(labels.items()):
        if label and _wording(label) in (*source.totals, *source.not_totals):
            if _wording(label) in source.totals:
                totals.append(index)
            continue
        cells = {name: texts[index] for name, texts in raw.columns.items()}
        figures = {name: text for name, text in cells.items() if text not in ("", label)}
        is_bare = _ONLY_TOTAL.fullmatch(label)
        is_placed = any(map(_is_position, figures))
        are_figures = all(map(readings, figures.values()))
        sums = [_is_sum(raw.columns[name], index, totals) for name in figures if are_figures]
        # A row with a position is a place, unless even that is the sum of several rows above.
        if is_placed:
            is_total = bool(sums) and all(sums) and (index > 1 or bool(is_bare))
        elif label and not is_bare and "" not in list(cells.values())[:_LABEL_COLUMNS]:
            # It has the codes of a row of data, besides its name.
            is_total = False
        else:
            is_sum = bool(sums) and (any(sums) if label else all(sums))
            is_alone = bool(label) and not figures and len(cells) > 1
            is_total = is_sum or is_alone or bool(is_bare and are_figures and "" in cells.values())
        if is_total:
            totals.append(index)
        elif label and index == last and not is_placed and (is_bare or _is_gapped(cells)):
            doubtful.append((index, label))
    return totals, doubtful


def _is_gapped(cells: dict[str, str]) -> bool:
    return 2 * list(cells.values()).count("") >= len(cells)


def _is_position(header: str) -> bool:
    return names_degrees(header) or header_key(header) in ("x", "y")


def _is_sum(texts: list[str], index: int, totals: list[int]) -> bool:
    """Whether a cell sums the rows since the last total, or all the rows of data above it."""
    earlier = set(totals)
    for start in dict.fromkeys([totals[-1] + 1 if totals else 0, 0]):
        # Going through all rows above is affordable once, at the end of the table.
        if start or not totals or index == len(texts) - 1:
            above = [texts[row] for row in range(start, index) if row not in earlier]
            for mark in ".,":
                values = {text: _value(text, mark) for text in {texts[index], *above}}
                if above and math.isclose(
                    sum(map(values.__getitem__, above)), values[texts[index]], abs_tol=0.011
                ):
                    return True
    return False


def _value(text: str, mark: str) -> float:
    try:
        return float(readings(text)[mark]) if text else 0.0
    except (KeyError, ValueError):
        return math.nan
