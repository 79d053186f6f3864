"""Opening hours in OpenStreetMap's syntax, rewritten so that the library reads them as meant.

Left to itself, it takes the space in "Su, PH off" for the start of another rule, a bare comment
for "open", and "PH Su" for either of the two. It lets "08:00-09:00; 14:00-15:00" lose its first
window. It also knows the holidays of no region.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time, timedelta

from opening_hours import OpeningHours

IsHoliday = Callable[[str, date], bool]
"""Whether a day is a public holiday (PH) or lies in the school holidays (SH)."""

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_NEVER = "1900 Jan 01"
_COMMENT = '""'
_TIME = r"\d:\d\d|sunrise|sunset|dawn|dusk"
_STATE = r"\b(?:open|closed|off|unknown)\b"
_ENDS_RULE = re.compile(rf"(?:{_TIME}|{_STATE}|24/7|[+)\"])$", re.IGNORECASE)
_BEGINS_TIME = re.compile(rf"\(?\d?(?:{_TIME})")
_SAYS_WHEN = re.compile(rf"{_TIME}|{_STATE}|24/7", re.IGNORECASE)
_WEEKDAY = "(?:Mo|Tu|We|Th|Fr|Sa|Su)"
_DAY = rf"(?:PH|SH|{_WEEKDAY}(?:-{_WEEKDAY})?(?:\[[^\]]*\])?)(?: ?[+-]\d+ days?)?"
_DAYS = re.compile(rf"\b{_DAY}(?:[, ]{_DAY})*(?!\w)", re.IGNORECASE)
_DAYS_AND_TIMES = re.compile(r"(?P<days>[^:]*?) ?(?P<times>(?:,?\d\d?:\d\d-\d\d?:\d\d)+)")
_HOLIDAY = re.compile(r"(PH|SH)(?: ?([+-]\d+) days?)?", re.IGNORECASE)


def rewritten(hours: str, days: Sequence[date], is_holiday: IsHoliday) -> str:
    """Write the same hours for these days, with dates in place of holidays."""
    return "".join(
        separator + (separator or "; ").join(_with_dates(rule, days, is_holiday))
        for separator, rule in _rules(hours)
    )


def holidays_named(hours: str) -> set[str]:
    """Find the kinds of holiday that the hours depend on: public (PH) and school (SH)."""
    return set(re.findall(r"\b(?:PH|SH)\b", re.sub(r'"[^"]*"', "", hours).upper()))


def _rules(hours: str) -> Iterator[tuple[str, str]]:
    """Each rule with the separator before it. Comments lose their text, which may hold anything."""
    text = re.sub(r'"[^"]*"', _COMMENT, " ".join(hours.split()))
    text = re.sub(r"(?<=\w) ?[-–—] (?=\w)|(?<=\w)[–—](?=\w)", "-", text)
    text = re.sub(rf"\b({_WEEKDAY}|PH|SH): ", r"\1 ", text)
    separator = ""
    rule = ""
    for mark, part in re.findall(r"(^|;|\|\||,) ?((?:[^;|,]|\|(?!\|))*)", text):
        part = part.strip()
        if not part:
            continue
        if mark == "," and (_BEGINS_TIME.match(part) or not _ENDS_RULE.search(rule)):
            rule += f",{part}"
            continue
        if mark == ";" and (times := _further_times(rule, part)):
            rule += f",{times}"
            continue
        if rule:
            yield separator, _with_state(rule)
            separator = " || " if mark == "||" else f"{mark} "
        rule = part
    yield separator, _with_state(rule)


def _further_times(rule: str, following: str) -> str:
    """Give the times of a rule that would replace all of the one before, which nobody means."""
    first = _DAYS_AND_TIMES.fullmatch(rule)
    second = _DAYS_AND_TIMES.fullmatch(following)
    if first and second and second["days"] in ("", first["days"]):
        return second["times"]
    return ""


def _with_state(rule: str) -> str:
    """Mark a rule as unknown if it has a comment in place of times, such as "by appointment"."""
    if rule.endswith(_COMMENT) and not _SAYS_WHEN.search(rule):
        return rule.replace(_COMMENT, "unknown")
    return rule.removesuffix(_COMMENT).replace(_COMMENT, '"comment"').strip()


def _with_dates(rule: str, days: Sequence[date], is_holiday: IsHoliday) -> list[str]:
    """Split a rule into one for the weekdays that it names and one for its holidays."""
    selector = next((each for each in _DAYS.finditer(rule) if _HOLIDAY.search(each[0])), None)
    if selector is None:
        return [rule]
    season = rule[: selector.start()].strip()
    rest = rule[selector.end() :]
    items = re.findall(_DAY, selector[0], re.IGNORECASE)
    kinds = [found for item in items if (found := _HOLIDAY.fullmatch(item))]
    weekdays = ",".join(item for item in items if not _HOLIDAY.fullmatch(item))
    # After a holiday, a space narrows it down to those weekdays, and a comma adds them.
    narrows = re.search(rf"(?:PH|SH|days?) {_WEEKDAY}", selector[0], re.IGNORECASE)
    within = OpeningHours(
        f"{season} {weekdays if narrows else ''} 00:00-24:00".strip().replace("  ", " ")
    )
    dates = [
        f"{day.year} {_MONTHS[day.month - 1]} {day.day:02}"
        for day in days
        if any(is_holiday(kind[1].upper(), day - timedelta(int(kind[2] or 0))) for kind in kinds)
        and within.is_open(datetime.combine(day, time(12)))
    ]
    on_weekdays = [f"{season} {weekdays}{rest}".strip()] if weekdays and not narrows else []
    return [*on_weekdays, f"{','.join(dates) or _NEVER}{rest}"]
