"""Dates as people write them, with or without a clock time."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

from planfront.engine.model.faults import BadValueError
from planfront.engine.time.clock import DAY_S, iso_text, on_day, read_clock
from planfront.engine.time.names import number_of

DAY_NUMBER = re.compile(r"[2-7]\d{4}([.,]\d+)?")
"""A spreadsheet's count of days, from 1954 on."""
ONLY_A_DATE = re.compile(r"\d{4}-\d\d-\d\d")

_DAY_ZERO = datetime(1899, 12, 30)
_FIRST_YEAR_OF_TWO_DIGITS = 1970
_OTHER_MONTH_NAMES = {"mrz": 3, "maerz": 3}
_WEEKDAY = r"(?:[^\W\d]{2,}\.?,?\s+)?"
_CLOCK = r"(?:,?[\sT]+(?P<clock>.+))?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_MONTH_NAME = r"(?P<month>[^\W\d]{3,})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_DAY_AND_MONTH = re.compile(
    rf"{_WEEKDAY}(?P<first>\d\d?)(?P<mark>[/.-])(?P<second>\d\d?)(?P=mark){_YEAR}{_CLOCK}"
)
_UNMISTAKABLE = [
    re.compile(_WEEKDAY + pattern + _CLOCK)
    for pattern in (
        r"(?P<year>\d{4})[/.-](?P<month>\d\d?)[/.-](?P<day>\d\d?)",
        rf"{_DAY}\.?[\s/-]*{_MONTH_NAME},?[\s/-]*{_YEAR}",
        rf"{_MONTH_NAME}\s+{_DAY},?\s+(?P<year>\d{{4}})",
    )
]


def read_date(text: str) -> date:
    try:
        return datetime.fromisoformat(_in_iso_form(text, order_shown([text]))).date()
    except ValueError:
        raise _unreadable(text, "a date", "Write it as 2027-03-01.") from None


def read_time(text: str, any_zone: bool = False) -> time | datetime:
    """Read a clock time, or a date with one. With `any_zone`, it may name a zone and is in UTC."""
    if (clock := read_clock(text)) is not None:
        return clock
    with suppress(ValueError, OverflowError):
        plain = _in_iso_form(text, order_shown([text]))
        moment = datetime.fromisoformat(plain)
        if any_zone and moment.tzinfo is not None:
            return moment.astimezone(UTC).replace(tzinfo=None)
        if moment.tzinfo is None and ":" in plain:
            return moment
    raise _unreadable(text, "a time", "Write it as 07:25 or 2027-03-01T07:25:00, in local time.")


def read_moment(text: str) -> date | datetime:
    """Read a date, which stands for a whole day, or a date with a time."""
    if ONLY_A_DATE.fullmatch(plain_dates([text], None)[0]):
        return read_date(text)
    moment = read_time(text, False)
    if not isinstance(moment, datetime):
        raise BadValueError(f"'{text}' has no date.", "Write it as 2027-03-01 14:00.")
    return moment


def plain_dates(cells: list[str], order: str | None) -> list[str]:
    """Rewrite dates in ISO form, where the column or `order` shows whether the day comes first."""
    texts = set(cells)
    order = order or order_shown(texts)
    plain = {text: _from_day_number(text) or _in_iso_form(text, order) for text in texts}
    if all(text == rewritten for text, rewritten in plain.items()):
        return cells
    return list(map(plain.__getitem__, cells))


def order_shown(texts: Iterable[str]) -> str | None:
    """Find whether the day or the month comes first, unless the texts show neither or both."""
    shown = set[str]()
    for parts in filter(None, map(_DAY_AND_MONTH.fullmatch, texts)):
        # No country puts the month first and points between.
        if int(parts["first"]) > 12 or parts["mark"] == ".":
            shown.add("dmy")
        if int(parts["second"]) > 12:
            shown.add("mdy")
    return shown.pop() if len(shown) == 1 else None


def has_two_readings(text: str) -> bool:
    """Whether a date could begin with its day or with its month."""
    parts = _DAY_AND_MONTH.fullmatch(text)
    return parts is not None and max(int(parts["first"]), int(parts["second"])) <= 12


def _unreadable(text: str, what: str, remedy: str) -> BadValueError:
    if has_two_readings(text) and not ONLY_A_DATE.match(_in_iso_form(text, order_shown([text]))):
        cause = f"'{text}' could begin with its day or with its month."
        return BadValueError(cause, "Write it as 2027-03-01.")
    return BadValueError(f"'{text}' is not {what}.", remedy)


def _from_day_number(text: str) -> str:
    if not DAY_NUMBER.fullmatch(text):
        return ""
    moment = _DAY_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * DAY_S))
    return moment.date().isoformat() if text.isdecimal() else iso_text(moment)


def _in_iso_form(text: str, order: str | None) -> str:
    """Rewrite a date that has only one reading under `order`. Other text stays as it is."""
    with suppress(ValueError):
        datetime.fromisoformat(text)
        return text
    if parts := _DAY_AND_MONTH.fullmatch(text):
        first = int(parts["first"])
        second = int(parts["second"])
        if order is not None or first == second:
            month, day = (first, second) if order == "mdy" else (second, first)
            with suppress(ValueError):
                return _written(date(_year(parts["year"]), month, day), parts["clock"])
        return text
    for pattern in _UNMISTAKABLE:
        if parts := pattern.fullmatch(unicodedata.normalize("NFC", text)):
            with suppress(ValueError, OverflowError):
                found = date(_year(parts["year"]), _month(parts["month"]), int(parts["day"]))
                return _written(found, parts["clock"])
    return text


def _year(text: str) -> int:
    if len(text) > 2:
        return int(text)
    return _FIRST_YEAR_OF_TWO_DIGITS + (int(text) - _FIRST_YEAR_OF_TWO_DIGITS) % 100


def _month(text: str) -> int:
    return _OTHER_MONTH_NAMES.get(text.casefold()) or number_of(text, "months") or int(text)


def _written(day: date, clock_text: str | None) -> str:
    if not clock_text:
        return day.isoformat()
    if (clock := read_clock(clock_text)) is None:
        raise ValueError(clock_text)
    return iso_text(on_day(day, clock))
