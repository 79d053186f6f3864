"""A column or setting, and how its text becomes a value."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any, Literal

from planfront.engine.model.faults import suggest
from planfront.engine.model.shapes import shapes_of

Kind = Literal[
    "text", "integer", "number", "flag", "time", "date", "list", "numbers", "choice", "shape"
]

YES = frozenset(
    {
        "1",
        "1.0",
        "true",
        "t",
        "yes",
        "y",
        "x",
        "on",
        "ja",
        "oui",
        "si",
        "sí",
        "sim",
        "wahr",
        "vrai",
        "نعم",
        "بله",
    }
)
NO = frozenset(
    {
        "0",
        "0.0",
        "false",
        "f",
        "no",
        "n",
        "off",
        "nein",
        "non",
        "não",
        "falsch",
        "faux",
        "لا",
        "خیر",
    }
)
# Sums of larger values lose the precision that the proofs rely on.
LARGEST = 1e9

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?\d{1,3},\d{3}")
DAY_AND_MONTH = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d\d)(?:,?\s+(.+))?")
"""A date that begins with its day or with its month, and perhaps a clock time."""
_CLOCK = re.compile(r"(\d{1,2})[:h](\d\d)(?::(\d\d))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


class BadValueError(ValueError):
    """Text that does not fit its field. The arguments are the cause and the remedy."""


@dataclass(frozen=True)
class Field:
    """One column of a table, or one setting of a job."""

    name: str
    kind: Kind
    label: str
    help: str
    unit: str = ""
    required: bool = False
    default: Any = None
    aliases: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    refers_to: str = ""
    """The table whose ids the values must be."""
    method: str = ""
    """For a setting: the only method that it bears on."""
    any_zone: bool = False
    """For a time: it may name its zone, and is then taken in UTC."""

    def parse(self, text: str) -> Any:
        """The value that `text` stands for; the default where it is blank."""
        text = text.strip()
        if not text:
            if self.required:
                raise BadValueError("The value is missing.", f"Fill it in. {self.help}")
            return self.default
        match self.kind:
            case "integer" | "number":
                return self._number(text)
            case "flag":
                return _flag(text)
            case "time":
                return _time(text, self.any_zone)
            case "date":
                return _date(text)
            case "shape":
                return _shape(text)
            case "list":
                return tuple(part.strip() for part in text.split("|") if part.strip())
            case "numbers":
                return tuple(self._number(part.strip()) for part in text.split("|"))
            case "choice" if text.casefold() in self.choices:
                return text.casefold()
            case "choice":
                raise BadValueError(f"'{text}' is not a choice.", suggest(text, self.choices))
        return text

    def _number(self, text: str) -> float:
        if _THOUSANDS_OR_DECIMAL.fullmatch(text):
            raise BadValueError(
                f"'{text}' could be {text.replace(',', '')} or {text.replace(',', '.')}.",
                'Write the one that you mean, or set decimal = "." or "," for the file.',
            )
        if not _NUMBER.fullmatch(text):
            raise BadValueError(
                f"'{text}' is not a number.", "Write it as 12 or 12.5, with no unit."
            )
        value = float(text)
        if not math.isfinite(value) or abs(value) > LARGEST:
            raise BadValueError(f"{text} is too large.", f"Use at most {LARGEST:,.0f}.")
        if self.minimum is not None and value < self.minimum:
            raise BadValueError(f"{text} is too small.", f"Use {self.minimum:g} or more.")
        if self.maximum is not None and value > self.maximum:
            raise BadValueError(f"{text} is too large.", f"Use at most {self.maximum:g}.")
        if self.kind != "integer":
            return value
        if not value.is_integer():
            raise BadValueError(f"{text} is not a whole number.", "Round it.")
        return int(value)


def as_text(value: object) -> str:
    """The text that `Field.parse` reads back as `value`."""
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float() if math.isnan(value):
            return ""
        case float() if value.is_integer() and abs(value) < 1e16:
            return str(int(value))
        case datetime() | time():
            return value.isoformat(timespec="seconds" if value.second else "minutes")
        case list() | tuple():
            return "|".join(map(as_text, value))
    return str(value)


def _flag(text: str) -> bool:
    if text.casefold() not in YES | NO:
        raise BadValueError(f"'{text}' is neither yes nor no.", "Write yes or no.")
    return text.casefold() in YES


def _refuse_if_ambiguous(text: str) -> None:
    if (parts := DAY_AND_MONTH.fullmatch(text)) and max(int(parts[1]), int(parts[3])) <= 12:
        raise BadValueError(
            f"'{text}' could begin with its day or with its month.",
            'Write it as 2027-03-01, or set dates = "dmy" or "mdy" for the file.',
        )


def _date(text: str) -> date:
    try:
        return datetime.fromisoformat(text).date()
    except ValueError:
        _refuse_if_ambiguous(text)
    raise BadValueError(f"'{text}' is not a date.", "Write it as 2027-03-01.")


def _shape(text: str) -> Any:
    (shape,) = shapes_of([text])
    if shape is None or shape.is_empty:
        remedy = "Import it from a GIS layer, or write it as LINESTRING (6.1 50.7, 6.2 50.8)."
        raise BadValueError(f"'{text[:40]}' is not a shape.", remedy)
    return shape


def _time(text: str, any_zone: bool) -> time | datetime:
    try:
        if clock := _CLOCK.fullmatch(text):
            hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
            if clock[4] and hour <= 12:
                hour = hour % 12 + (12 if clock[4].lower() == "p" else 0)
            return time(0 if hour == 24 else hour, minute, second)
        moment = datetime.fromisoformat(text)
        if any_zone and moment.tzinfo is not None:
            return moment.astimezone(UTC).replace(tzinfo=None)
        if moment.tzinfo is None and ":" in text:
            return moment
    except (ValueError, OverflowError):
        _refuse_if_ambiguous(text)
    raise BadValueError(
        f"'{text}' is not a time.", "Write it as 07:25 or 2027-03-01T07:25:00, in local time."
    )
