"""Opening hours and rules for days, whether they are typed or in OpenStreetMap's syntax."""

from contextlib import suppress
from typing import NamedTuple

from planfront.engine.model.faults import BadValueError
from planfront.engine.time.typed_hours import from_typed
from planfront.engine.time.weekdays import read_weekdays, weekdays_text


class Hours(NamedTuple):
    text: str
    """As it was given."""
    rule: str | None
    """In OpenStreetMap's syntax. It is empty for "always", and None if it cannot be read."""

    def __bool__(self) -> bool:
        return self.rule != ""

    @property
    def error(self) -> BadValueError:
        remedy = "Write them as Mo-Fr 08:00-18:00; Sa 09:00-13:00."
        return BadValueError(f"The hours '{self.text[:80]}' cannot be read.", remedy)


ALWAYS_OPEN = Hours("", "")


def read_hours(text: str, is_night: bool = False, on_24_hours: bool = False) -> Hours:
    """Read hours. With `on_24_hours`, 9:00-5:00 runs over midnight and not into the afternoon."""
    typed = from_typed(text, is_night)
    candidates = [text, typed.hours]
    if typed.on_twelve_hours and not on_24_hours:
        candidates.reverse()
    return Hours(text, next(filter(_is_valid, candidates), None))


def read_day_rule(text: str) -> Hours:
    """Read days of the week, or a rule such as Mo[1] for a month's first Monday, as whole days."""
    try:
        return Hours(text, weekdays_text(read_weekdays(text)))
    except BadValueError:
        if _is_valid(rule := text.replace("|", ",")):
            return Hours(text, rule)
        raise


def _is_valid(rule: str) -> bool:
    # The library is slow to load, and most scenarios have no hours.
    from opening_hours import OpeningHours, ParserError  # type: ignore[attr-defined]

    from planfront.engine.time.osm_hours import rewritten

    with suppress(ParserError):
        if rule:
            OpeningHours(rewritten(rule, [], lambda kind, day: False))
        return True
    return False
