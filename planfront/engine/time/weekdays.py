"""Days of the week as people type them, such as Mo+Th, Mon to Fri, weekdays or "not Sundays"."""

import re
from datetime import date

from babel.dates import format_date

from planfront.engine.model.faults import BadValueError
from planfront.engine.time.names import number_of

Weekdays = frozenset[int]
"""Monday is 0."""

NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
EVERY_DAY: Weekdays = frozenset(range(7))
DAILY = r"daily|every ?day|all days|all week|täglich|tägl\b\.?"

# Two letters are English or German. In other languages, some of these name another day.
_SHORT_NAMES = {
    **{name[:2].casefold(): number for number, name in enumerate(NAMES)},
    "di": 1,
    "mi": 2,
    "do": 3,
    "so": 6,
    "weds": 2,
    "sonnabend": 5,
    "m": 0,
    "w": 2,
    "f": 4,
}
_PLAIN_WORDS = {
    rf"\b(?:{DAILY})": "mo-su",
    r"\b(?:week ?days?|working days|work ?days|business days|wochentags)\b": "mo-fr",
    r"\b(?:week-?ends?|wochenende)\b": "sa-su",
    r"(?<=day)s\b|(?<=tag)s\b|(?<=mittwoch)s\b|-feira\b": "",
    r"\b(?:from|von|on|every|only)\b ?": "",
    r" ?(?:[–—−]|\b(?:to|till?|until|thru|through|bis)\b) ?": "-",
    r" ?\b(?:and|und)\b ?": "+",
}
_EXCEPT = re.compile(r"\b(?:except|but not|not|außer|ausser|nicht)\b")


def short_name(day: date) -> str:
    """Give a date's weekday, such as Mon, whatever language the system is set to."""
    return format_date(day, "EEE", locale="en")


def in_plain_words(text: str) -> str:
    """Write text in lower case, with a hyphen for "to" and ranges for words such as "weekdays"."""
    plain = " ".join(text.casefold().split())
    for words, replacement in _PLAIN_WORDS.items():
        plain = re.sub(words, replacement, plain)
    return plain


def read_weekdays(text: str) -> Weekdays:
    named, *exceptions = _EXCEPT.split(in_plain_words(text), maxsplit=1)
    days = listed_days(named)
    if exceptions:
        days = (days or EVERY_DAY) - listed_days(exceptions[0])
    if not days:
        raise BadValueError(f"'{text}' names no day.", "Write days as Mo-Fr, or as Tu, Sa.")
    return days


def listed_days(plain: str) -> Weekdays:
    """Read a list of days and ranges of days, once it is `in_plain_words`."""
    days = set[int]()
    for part in re.findall(r"[^\s+,;|/&]+", re.sub(r"\s*-\s*", "-", plain)):
        first, _, last = part.partition("-")
        start = _weekday(first)
        length = (_weekday(last or first) - start) % 7 + 1
        days.update((start + step) % 7 for step in range(length))
    return frozenset(days)


def weekdays_text(days: Weekdays, separator: str = ",") -> str:
    return separator.join(NAMES[day][:2] for day in sorted(days))


def _weekday(word: str) -> int:
    plain = word.rstrip(".")
    number = _SHORT_NAMES[plain] if plain in _SHORT_NAMES else number_of(plain, "days")
    if number is None:
        raise BadValueError(f"'{word}' is not a day.", "Write Mo, Tu, We, Th, Fr, Sa or Su.")
    return number
