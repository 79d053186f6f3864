"""What a calendar's entry means for the working day, by its title and its marks."""

import re
from datetime import datetime, timedelta
from typing import Any

_LEAVE = re.compile(
    r"\b((annual|sick|parental|on) leave|holidays?|vacation|day off|time off|off work|pto|ooo"
    r"|out of (the )?office|urlaub|abwesend|congés?|vacances|vacaciones|férias|ferie|vakantie"
    r"|verlof|semester|loma|urlop|отпуск)\b|^\W*(leave|off|sick|krank|frei)\W*$"
)
_OCCASION = re.compile(
    r"birthday|\bb-?day|anniversary|name ?day|geburtstag|namenstag|anniversaire|cumpleaños"
    r"|aniversário|compleanno|verjaardag|födelsedag|syntymäpäivä|urodziny|день рождения|🎂"
)
# As in "Tom's holiday", "School holidays" and "Book holiday".
_NOT_OWN_LEAVE = re.compile(r"\w['’]s\b|\b(school|book|plan|request|party|cover)\b")
_CALL = re.compile(r"\b(call|phone|telco|telefonat|webinar|zoom|teams)\b(?![ -](at|on|in|out)\b)")
_ONLINE_MARKS = ("X-GOOGLE-CONFERENCE", "X-MICROSOFT-SKYPETEAMSMEETINGURL", "CONFERENCE")
_LEAST_LEAVE = timedelta(hours=3)


def is_whole_day(event: Any) -> bool:
    return not isinstance(event.start, datetime)


def is_leave(event: Any) -> bool:
    """Whether an entry says that one is away from work, even if it is shown as free."""
    title = str(event.get("SUMMARY", "")).casefold()
    if not _LEAVE.search(title) or _NOT_OWN_LEAVE.search(title):
        is_away = str(event.get("X-MICROSOFT-CDO-BUSYSTATUS", "")).upper() == "OOF"
        return is_away and is_whole_day(event)
    return is_whole_day(event) or event.end - event.start >= _LEAST_LEAVE


def is_occasion(event: Any) -> bool:
    """Whether an entry only marks a day, as a birthday does."""
    categories = event.get("CATEGORIES")
    texts = f"{event.get('SUMMARY', '')} {getattr(categories, 'cats', '')}".casefold()
    return is_whole_day(event) and not is_leave(event) and _OCCASION.search(texts) is not None


def is_call(event: Any) -> bool:
    title = str(event.get("SUMMARY", "")).casefold()
    return any(mark in event for mark in _ONLINE_MARKS) or _CALL.search(title) is not None
