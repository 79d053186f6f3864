"""An output table on paper."""

from collections.abc import Sequence
from itertools import groupby

from fpdf import FontFace

from planfront.engine.report.sheets import Heading, Sheet
from planfront.io.export.maps.sketch import FAINT, INK, RULE, SHADE
from planfront.io.export.pdf.paper import Paper

_PADDING_MM = 3.8
_SMALLEST_SCALE = 0.82
_WIDEST_COLUMN_MM = 75
_SHORT_CELL = 11
_ROWS_KEPT_TOGETHER = 15
_BOX = "\u00a0" * 18


def write_table(
    paper: Paper,
    sheet: Sheet,
    without: Sequence[str] = (),
    key: Sequence[str] = (),
    size: float = 8,
) -> None:
    """Write a table.

    Columns that are empty or only for programs are left out. `key` is each row's colour.
    """
    if sheet.note:
        paper.write_line(sheet.note, 8.5)
    columns = [
        (heading, list(map(paper.notation.column(heading, cells), cells)))
        for heading in sheet.headings
        if heading.shown and heading.name not in without
        for cells in [sheet.column(heading.name)]
    ]
    columns = [(heading, texts) for heading, texts in columns if any(texts)]
    if not columns:
        paper.write_line("None.", colour=FAINT)
        return
    if key:
        columns.insert(0, (Heading("key", ""), ["■"] * len(key)))
    columns += [(Heading(label, label), [_BOX] * len(sheet.rows)) for label in sheet.boxes]
    paper.use_font(size, False, (text for each, texts in columns for text in (each.label, *texts)))
    paper.set_text_color(INK)
    paper.set_draw_color(RULE)
    paper.set_fill_color(255)
    paper.set_line_width(0.2)
    whole = [_width(paper, {*texts, *heading.label.split()}) for heading, texts in columns]
    words = [_width(paper, {*each.label.split(), *_unbroken(texts)}) for each, texts in columns]
    # A word that is cut in two reads worse than slightly smaller type.
    padding = _PADDING_MM * len(columns)
    scale = min(1.0, max(_SMALLEST_SCALE, (paper.epw - padding) / sum(words)))
    paper.set_font_size(size * scale)
    widths, least = ([_PADDING_MM + scale * each for each in own] for own in (whole, words))
    shaded = _shaded_rows(sheet)
    with paper.table(
        col_widths=tuple(_fitted(widths, least, paper.epw)),
        text_align=tuple("LEFT" if heading.kind is str else "RIGHT" for heading, _ in columns),
        borders_layout="HORIZONTAL_LINES",
        headings_style=FontFace(fill_color=SHADE),
        line_height=size / 2,
        padding=(2 if sheet.boxes else 0.8, 1.8),
    ) as table:
        table.row([heading.label for heading, _ in columns])
        for number, cells in enumerate(zip(*(texts for _, texts in columns), strict=True)):
            row = table.row(style=FontFace(fill_color=SHADE) if number in shaded else None)
            row.cell(cells[0], style=FontFace(color=key[number]) if key else None)
            for text in cells[1:]:
                row.cell(text, border="ALL" if text is _BOX else "INHERIT")
    paper.set_y(paper.y + 2)


def write_titled_table(paper: Paper, sheet: Sheet) -> None:
    """Write a table under its title. A short one is not split between pages."""
    rows = len(sheet.rows)
    paper.heading(sheet.title, needs_mm=28 + 5.6 * (rows if rows <= _ROWS_KEPT_TOGETHER else 3))
    write_table(paper, sheet)


def _width(paper: Paper, texts: set[str]) -> float:
    return min(_WIDEST_COLUMN_MM, max(map(paper.get_string_width, texts), default=0.0))


def _shaded_rows(sheet: Sheet) -> set[int]:
    cells = sheet.column(sheet.grouped_by) if sheet.grouped_by else []
    runs = groupby(range(len(cells)), cells.__getitem__)
    return {row for number, (_, rows) in enumerate(runs) if number % 2 for row in rows}


def _unbroken(texts: Sequence[str]) -> set[str]:
    """The pieces that must fit on one line: words, and short cells such as "19.4 min" whole."""
    return {
        piece
        for text in texts
        for piece in ([text] if len(text) <= _SHORT_CELL or text is _BOX else text.split())
    }


def _fitted(widths: list[float], least: list[float], room: float) -> list[float]:
    """Narrow the widest columns, down to their `least`, until the table fits."""
    least = least if sum(least) <= room + 0.01 else [0.0] * len(least)
    most = max(widths)
    fitted = widths
    while sum(fitted) > room + 0.01:
        most -= 1
        fitted = [max(low, min(width, most)) for width, low in zip(widths, least, strict=True)]
    return fitted
