"""Dates as people write them."""

from contextlib import suppress
from datetime import date, datetime, time

from planfront.engine.model.fields import DAY_AND_MONTH, Field, as_text

_CLOCK = Field("clock", "time", "", "")
_FIRST_YEAR_OF_TWO_DIGITS = 1970


def plain_dates(cells: list[str], order: str | None) -> list[str]:
    """In ISO form, where the column shows which of day and month comes first, or `order` says."""
    dated = {text: parts for text in set(cells) if (parts := DAY_AND_MONTH.fullmatch(text))}
    # No country puts the month first and points between.
    shown = {"dmy" for parts in dated.values() if int(parts[1]) > 12 or parts[2] == "."}
    shown |= {"mdy" for parts in dated.values() if int(parts[3]) > 12}
    order = order or (shown.pop() if len(shown) == 1 else None)
    plain = {}
    for text, parts in dated.items():
        first, second, year = int(parts[1]), int(parts[3]), int(parts[4])
        if year < 100:
            year = _FIRST_YEAR_OF_TWO_DIGITS + (year - _FIRST_YEAR_OF_TWO_DIGITS) % 100
        if order is not None or first == second:
            with suppress(ValueError):
                day = date(year, first, second) if order == "mdy" else date(year, second, first)
                clock = _CLOCK.parse(parts[5] or "")
                plain[text] = as_text(
                    datetime.combine(day, clock) if isinstance(clock, time) else day
                )
    return list(map(plain.get, cells, cells)) if plain else cells
