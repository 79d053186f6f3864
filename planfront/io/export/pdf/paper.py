"""Pages with a running head, and text in any script."""

import logging
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from fpdf import FPDF

from planfront.engine.report.notation import Notation
from planfront.engine.time.weekdays import short_name
from planfront.io.examples import RESOURCES
from planfront.io.export.maps.sketch import FAINT, INK, MM_PER_PT, RULE
from planfront.io.export.pdf.fonts import fonts_for

A4 = (210, 297)
A5 = (148, 210)
_MARGIN_MM = 14
_HEAD_MM = 19
_ALERT = "#b3261e"

# They report each letter that no font has, and each table that is trimmed from a font.
logging.getLogger("fpdf").setLevel(logging.ERROR)
logging.getLogger("fontTools").setLevel(logging.ERROR)


class Letterhead(NamedTuple):
    """What all pages of a document have in common."""

    title: str
    notation: Notation
    valid_from: date | None = None
    mark: str = ""
    """For one of a set of files: what tells a later export that it may remove this one."""

    @property
    def date_text(self) -> str:
        day = self.valid_from or date.today()
        return f"{'From' if self.valid_from else 'Made on'} {short_name(day)} {day}"


class Paper(FPDF):
    def __init__(self, letterhead: Letterhead, size_mm: tuple[int, int] = A4) -> None:
        super().__init__(format=size_mm)
        self.notation = letterhead.notation
        self._letterhead = letterhead
        self._head = "", "", ""
        """Whose pages these are, their date, and their colour."""
        self._first_page = 1
        self._fallbacks = list[str]()
        self.set_title(letterhead.title)
        self.set_creator(letterhead.mark or "Planfront")
        self.set_margins(_MARGIN_MM, _HEAD_MM, _MARGIN_MM)
        self.set_auto_page_break(True, 12)
        self.add_font("body", fname=RESOURCES / "fonts" / "DejaVuSans.ttf")
        self.add_font("body", "B", RESOURCES / "fonts" / "DejaVuSans-Bold.ttf")
        self.set_font("body", size=9)
        self._own_letters = set(self.fonts["body"].cmap) & set(self.fonts["bodyB"].cmap)
        self._letters_sought = self._own_letters | set(range(32))

    def begin_page(
        self, owner: str, day: str = "", colour: str = "", is_first: bool = False
    ) -> None:
        """Begin a page. It and those after it carry this head. Each person's count from 1."""
        self._head = owner, day, colour
        self._first_page = self.page + 1 if is_first else self._first_page
        self.add_page()

    def header(self) -> None:
        owner, day, colour = self._head
        left = self.l_margin
        right = self.w - self.r_margin
        dated = "" if day and day in owner else f"{day or self._letterhead.date_text} · "
        details = f"{dated}page {self.page - self._first_page + 1}"
        room = self.epw - self.width_of(details, 8) - 4
        title = self.wrapped(owner or self._letterhead.title, room, 8, bool(owner))
        self.note(left, 12, "".join(title[:1]), 8, INK if owner else FAINT, bool(owner))
        self.note(right, 12, details, 8, FAINT, anchor=1)
        self.set_draw_color(colour or RULE)
        self.set_line_width(0.9 if colour else 0.2)
        self.line(left, 14.3, right, 14.3)
        self.set_xy(left, _HEAD_MM)

    def keep_together(self, height_mm: float) -> None:
        if self.will_page_break(height_mm):
            self.add_page()

    def write_line(
        self,
        text: str,
        size: float = 9,
        colour: str = INK,
        after_mm: float = 2,
        is_bold: bool = False,
    ) -> None:
        self._write_block(text, self.l_margin, size, colour, is_bold)
        self.set_y(self.y + after_mm)

    def heading(self, text: str, needs_mm: float = 30) -> None:
        self.keep_together(needs_mm)
        self.set_y(self.y + 3)
        self.write_line(text, 11, after_mm=1.2, is_bold=True)

    def bullet(self, text: str, size: float = 9.5) -> None:
        self.keep_together(size)
        self.note(self.l_margin + 1, self.y + 0.36 * size, "•", size, FAINT)
        self._write_block(text, self.l_margin + 5, size, INK, False)
        self.set_y(self.y + 0.8)

    def warn(self, warning: str) -> None:
        if warning:
            self.write_line(warning, colour=_ALERT)

    def note(
        self, x: float, y: float, text: str, size: float = 7, colour: str = FAINT,
        is_bold: bool = False, anchor: float = 0,
    ) -> None:  # fmt: skip
        """Write one line with its baseline at y. An `anchor` of 1 makes it end at x."""
        x -= anchor * self.width_of(text, size, is_bold) if anchor else 0
        is_plain = self.use_font(size, is_bold, [text])
        self.set_text_color(colour)
        if is_plain:
            self.text(x, y, text)
            return
        # Only a cell joins letters and falls back on other fonts, and it is much slower.
        position = (self.x, self.y)
        margin = self.b_margin
        self.set_auto_page_break(False, margin)
        self.set_xy(x - self.c_margin, y - 0.8 * size * MM_PER_PT)
        self.cell(text=text)
        self.set_auto_page_break(True, margin)
        self.set_xy(*position)

    def width_of(self, text: str, size: float, is_bold: bool = False) -> float:
        self.use_font(size, is_bold, [text])
        return self.get_string_width(text)

    def wrapped(self, text: str, width: float, size: float, is_bold: bool = False) -> list[str]:
        """Break text into lines of at most this width."""
        if "\n" not in text and self.width_of(text, size, is_bold) <= width:
            return [text] if text else []
        self.use_font(size, is_bold, [text])
        width += 2 * self.c_margin
        lines = self.multi_cell(width, text=text, align="LEFT", dry_run=True, output="LINES")
        return list(lines)

    def use_font(self, size: float, is_bold: bool, texts: Iterable[str]) -> bool:
        """Get ready to write these texts. The answer is whether our font does without shaping."""
        letters = {ord(letter) for text in texts for letter in text}
        if unknown := letters - self._letters_sought:
            self._letters_sought |= unknown
            for path, own in fonts_for(unknown):
                self._letters_sought |= own
                self._fallbacks.append(f"fallback{len(self._fallbacks)}")
                self.add_font(self._fallbacks[-1], fname=path)
                self.set_fallback_fonts(self._fallbacks, exact_match=False)
        self.set_font("body", "B" if is_bold else "", size)
        # Hebrew, Arabic and the scripts that follow them join or reorder their letters.
        needs_shaping = any(0x0590 <= letter < 0x1E00 for letter in letters)
        if needs_shaping != bool(self.text_shaping):
            self.set_text_shaping(needs_shaping)
        return not needs_shaping and letters <= self._own_letters

    def _write_block(self, text: str, x: float, size: float, colour: str, is_bold: bool) -> None:
        for line in self.wrapped(text, self.w - self.r_margin - x, size, is_bold):
            self.keep_together(0.47 * size)
            self.note(x, self.y + 0.36 * size, line, size, colour, is_bold)
            self.set_y(self.y + 0.47 * size)
