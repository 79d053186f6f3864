"""Clock times, as people write them and as seconds since midnight."""

import re
from datetime import date, datetime, time, timedelta
from typing import Any

HOUR_S = 3600
NOON_S = 12 * HOUR_S
DAY_S = 24 * HOUR_S

_LATEST_HOUR = 72
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:h.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:\.\d+)?)?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?|(?P<word>h|hrs|uhr))?"
)
_WORDS = {"noon": "12 pm", "midnight": "12 am"}


class LateTime(time):
    """A clock time of 24:00 or later, as timetables write the hours after midnight."""

    days = 1

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return clock_time, (24 * self.days + self.hour, self.minute, self.second)


def read_clock(text: str) -> time | None:
    """Read a time such as 07:25, 7.25, 7h25, 7 am or 25:10. It is None for any other text."""
    plain = text.strip().casefold()
    parts = _CLOCK.fullmatch(_WORDS.get(plain, plain))
    # A bare number could as well count minutes or seconds.
    if parts is None or not (parts["minute"] or parts["half"] or parts["word"]):
        return None
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    if hour >= _LATEST_HOUR or max(minute, second) >= 60:
        return None
    return clock_time(hour, minute, second)


def names_its_half(text: str) -> bool:
    """Whether a time says that it is before or after noon, as 5 am does and 5:00 does not."""
    return re.search(r"[ap]\.?\s?m\b|noon|midnight", text, re.IGNORECASE) is not None


def clock_time(hour: int, minute: int, second: int) -> time:
    if hour < 24:
        return time(hour, minute, second)
    late = LateTime(hour % 24, minute, second)
    late.days = hour // 24
    return late


def on_day(day: date, clock: time) -> datetime:
    """The moment of a clock time on this day, where 25:10 falls on the next."""
    return datetime.combine(day + timedelta(_days_later(clock)), clock)


def since_midnight_s(moment: time | datetime) -> int:
    """Count the seconds since midnight, which exceed a day for a time such as 25:10."""
    return DAY_S * _days_later(moment) + HOUR_S * moment.hour + 60 * moment.minute + moment.second


def _days_later(moment: time | datetime) -> int:
    return moment.days if isinstance(moment, LateTime) else 0


def printed_s(seconds: float) -> float:
    """Give the moment that a sheet shows for this one, from which earlier times are worked back."""
    return seconds - seconds % 60


def clock_text(seconds: float) -> str:
    """Write a clock time, rounded down to the minute."""
    hours, minutes = divmod(int(seconds % DAY_S // 60), 60)
    return f"{hours:02}:{minutes:02}"


def iso_text(moment: time | datetime) -> str:
    return moment.isoformat(timespec="seconds" if moment.second else "minutes")
