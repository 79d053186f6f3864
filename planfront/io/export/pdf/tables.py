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
_BOLDER = 1.15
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
    labels = [heading.label for heading, _ in columns]
    rows = list(zip(*(texts for _, texts in columns), strict=True))
    shaded = _shaded_rows(sheet)

    def write_rows(numbers: range) -> None:
        with paper.table(
            col_widths=tuple(fitted),
            text_align=tuple("LEFT" if heading.kind is str else "RIGHT" for heading, _ in columns),
            borders_layout="HORIZONTAL_LINES",
            headings_style=FontFace(fill_color=SHADE),
            line_height=size / 2,
            padding=(padding_mm, 1.8),
        ) as table:
            table.row(labels)
            for number in numbers:
                row = table.row(style=FontFace(fill_color=SHADE) if number in shaded else None)
                row.cell(rows[number][0], style=FontFace(color=key[number]) if key else None)
                for text in rows[number][1:]:
                    row.cell(text, border="ALL" if text is _BOX else "INHERIT")

    def height_mm(cells: Sequence[str], spare: float = 1.0) -> float:
        lines = (
            _lines_of(paper, text, (width - 3.6) / spare)
            for text, width in zip(cells, fitted, strict=True)
        )
        return max(lines) * size / 2 + 2 * padding_mm

    padding_mm = 2 if sheet.boxes else 0.8
    fitted = _fitted(widths, least, paper.epw)
    first = 0
    if sheet.grouped_by and sheet.boxes:
        # Whoever ticks off a group should not have to turn the page in the middle of it.
        head_mm = height_mm(labels, _BOLDER)
        used_mm = head_mm
        for group in _groups(sheet):
            group_mm = sum(height_mm(rows[number]) for number in group)
            if paper.will_page_break(used_mm + group_mm) and head_mm + group_mm < paper.eph * 0.8:
                if group.start > first:
                    write_rows(range(first, group.start))
                paper.add_page()
                first = group.start
                used_mm = head_mm
            used_mm += group_mm
    write_rows(range(first, len(rows)))
    paper.set_y(paper.y + 2)


def _lines_of(paper: Paper, text: str, width_mm: float) -> int:
    if len(text) <= _SHORT_CELL // 2 or paper.get_string_width(text) <= width_mm:
        return 1
    return len(
        paper.multi_cell(width_mm + 2 * paper.c_margin, 1, text, dry_run=True, output="LINES")
    )


def write_titled_table(paper: Paper, sheet: Sheet) -> None:
    """Write a table under its title. A short one is not split between pages."""
    rows = len(sheet.rows)
    paper.heading(sheet.title, needs_mm=28 + 5.6 * (rows if rows <= _ROWS_KEPT_TOGETHER else 3))
    write_table(paper, sheet)


def _width(paper: Paper, texts: set[str]) -> float:
    return min(_WIDEST_COLUMN_MM, max(map(paper.get_string_width, texts), default=0.0))


def _groups(sheet: Sheet) -> list[range]:
    cells = sheet.column(sheet.grouped_by) if sheet.grouped_by else []
    runs = (list(rows) for _, rows in groupby(range(len(cells)), cells.__getitem__))
    return [range(rows[0], rows[-1] + 1) for rows in runs]


def _shaded_rows(sheet: Sheet) -> set[int]:
    return {row for group in _groups(sheet)[1::2] for row in group}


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
