"""Tracks that are given by kilometre post, as railways list them."""

import math
from collections import defaultdict
from dataclasses import replace

from planfront.engine.jobs.rail.tables import TRACKS
from planfront.engine.model.faults import Fault, InputError
from planfront.engine.model.fields import as_text
from planfront.engine.model.job import TableSpec
from planfront.engine.model.scenario import Table

_SAME_POST_M = 0.5


def with_section_lengths(spec: TableSpec, table: Table) -> Table:
    """Work out the lengths that are missing. Posts may count up or down.

    A section with no end of its own runs to the next row's post, and the last such row only marks
    the end of its track.
    """
    if spec != TRACKS or "from_m" not in table.cells or all(table.column("length_m")):
        return table
    starts, ends = (list(map(_post, table.column(name))) for name in ("from_m", "to_m"))
    lengths = table.column("length_m").copy()
    rows_of = defaultdict(list)
    for row, track in enumerate(table.column("track")):
        rows_of[track].append(row)
    notes = list[Fault]()
    markers = []
    for rows in rows_of.values():
        for row, following in zip(rows, [*rows[1:], None], strict=True):
            onward = math.nan if following is None else starts[following]
            if abs(onward - ends[row]) > _SAME_POST_M:
                cause = (
                    f"The section ends at km {ends[row] / 1000:g}, and the next begins at km "
                    f"{onward / 1000:g}."
                )
                remedy = "They were joined. Add a section if one is missing."
                notes.append(table.fault("", row, "to_m", cause, remedy, "warning"))
            ends[row] = onward if math.isnan(ends[row]) else ends[row]
            if math.isnan(ends[row]) and following is None and len(rows) > 1 and not lengths[row]:
                markers.append(row)
            lengths[row] = lengths[row] or as_text(round(abs(ends[row] - starts[row]), 3))
        _require_one_direction(
            table, [row for row in rows if abs(ends[row] - starts[row]) > 0], starts, ends
        )
    cells = {**table.cells, "length_m": lengths}
    return replace(table, cells=cells, notes=(*table.notes, *notes)).without_rows(markers)


def _require_one_direction(
    table: Table, rows: list[int], starts: list[float], ends: list[float]
) -> None:
    for row in rows:
        if (ends[row] > starts[row]) != (ends[rows[0]] > starts[rows[0]]):
            cause = "The kilometre posts change direction here."
            raise InputError(
                table.fault("", row, "from_m", cause, "Sort the sections in driving order.")
            )


def _post(text: str) -> float:
    """Read a kilometre post. What is no number becomes NaN, which validation then reports."""
    try:
        return value if math.isfinite(value := float(text)) else math.nan
    except ValueError:
        return math.nan
