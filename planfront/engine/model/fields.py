"""A column or setting, and how its text becomes a value."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any, Final, Literal

from planfront.engine.model.faults import BadValueError, suggest
from planfront.engine.model.values import units
from planfront.engine.model.values.numbers import is_ambiguous, plain_number, readings
from planfront.engine.model.values.shapes import shapes_of
from planfront.engine.time.clock import iso_text
from planfront.engine.time.dates import ONLY_A_DATE, read_date, read_moment, read_time
from planfront.engine.time.hours import read_day_rule, read_hours
from planfront.engine.time.visit_days import read_frequency, read_visit_days
from planfront.engine.time.weekdays import read_weekdays

Kind = Literal[
    "text",
    "integer",
    "number",
    "amount",
    "flag",
    "choice",
    "list",
    "numbers",
    "shape",
    "time",
    "date",
    "moment",
    "weekdays",
    "day rule",
    "hours",
    "frequency",
    "visit days",
]
DATED_KINDS = ("time", "date", "moment")
NUMBER_KINDS = ("integer", "number", "amount")
AUTO: Final = "auto"
"""The word for a value that Planfront works out from the rest of the scenario."""
STAYS: Any = ...
"""In place of the value that switches a setting off: it is no rule, and cannot be."""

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
_EXAMPLES = {
    "s": "Write it as 90 s, 20 min, 1.5 h or 1:30:00.",
    "m": "Write it as 700 m or 1.5 km.",
    units.SHARE: "Write it as 0.85 or 85%.",
}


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
    any_case: bool = False
    """For a list that refers to a table: its ids may be written in upper or lower case."""
    method: str = ""
    """For a setting: the only method that it bears on."""
    any_zone: bool = False
    """For a time: it may name its zone, and is then taken in UTC."""
    implied_unit: str = ""
    """The unit that its label already gives away, and that is therefore not shown beside it."""
    doubtful_aliases: tuple[str, ...] = ()
    """Headers that often mean something else. They match last, and the planner is asked."""
    doubt: str = ""
    """What else those headers often mean, as a sentence for the question."""
    surest_aliases: tuple[str, ...] = ()
    """Headers that are likelier to hold it than even its own name is."""
    fills_down: bool = False
    """Some exports write it only on the first of the rows that share it."""
    is_lock: bool = False
    """It holds the planner's own decision, which outlives the import of a new file."""
    off: Any = STAYS
    """For a setting: the value that an empty one stands for, which switches its rule off."""
    choice_labels: tuple[str, ...] = ()
    """What the app calls each of the choices, where their names would not do."""
    is_dated: bool = False
    """For a time: it often has a date, which a file may keep in a column of its own."""
    may_be_date: bool = False
    """For a time: a date alone will do, and is read as its midnight."""
    follows: str = ""
    """For a time that ends a span: the name of the one that begins it."""
    may_be_instant: bool = False
    """For such a time: if it equals the beginning, the span is a moment and not a whole day."""
    is_night: bool = False
    """For hours: they lie round midnight, so that 10-6 begins in the evening."""
    measures: str = ""
    """For an amount: what it is an amount of. All amounts of one thing are put into one unit."""
    has_kinds: bool = False
    """For an amount: further columns such as `demand_pallets` hold amounts of other things."""
    usual: tuple[float, float] | None = None
    """The range of its real values, which may show the unit of a column that names none."""
    typed_in: str = ""
    """For a duration: the unit of a bare number in the app, where that is not minutes."""

    @property
    def stored_unit(self) -> str:
        return units.ANY_AMOUNT if self.kind == "amount" else self.unit or self.implied_unit

    def in_stored_unit(self, text: str) -> str:
        """Rewrite a number that names its unit, such as 20 min, as a plain one."""
        is_number = self.kind in ("integer", "number")
        value = units.quantity(text.strip(), self.stored_unit) if is_number else None
        if value is None or not math.isfinite(value):
            return text
        return as_text(round(value) if self.kind == "integer" else value)

    def parse(self, text: str, on_24_hours: bool = False) -> Any:
        """The value that `text` stands for; the default where it is blank."""
        text = text.strip()
        if not text:
            if self.required:
                raise BadValueError("The value is missing.", f"Fill it in. {self.help}")
            return self.default
        if text.casefold() in self.choices:  # A number may have words that stand for one.
            return text.casefold()
        match self.kind:
            case "integer" | "number":
                return self._number(text)
            case "flag":
                return _flag(text)
            case "amount":
                number, unit = units.split_amount(text)
                return units.Amount(self._number(number), unit)
            case "time" if self.may_be_date and ONLY_A_DATE.fullmatch(text):
                return read_time(f"{text}T00:00")
            case "time":
                return read_time(text, self.any_zone)
            case "date":
                return read_date(text)
            case "moment":
                return read_moment(text)
            case "weekdays":
                return read_weekdays(text)
            case "day rule":
                return read_day_rule(text)
            case "hours":
                return read_hours(text, self.is_night, on_24_hours)
            case "frequency":
                return read_frequency(text)
            case "visit days":
                return read_visit_days(text)
            case "shape":
                return _shape(text)
            case "list":
                return tuple(part.strip() for part in text.split("|") if part.strip())
            case "numbers":
                return tuple(self._number(part.strip()) for part in text.split("|"))
            case "choice":
                raise BadValueError(f"'{text}' is not a choice.", suggest(text, self.choices))
        return text

    def _number(self, text: str) -> float:
        plain = text if _NUMBER.fullmatch(text) else self._plainly(text)
        if not _NUMBER.fullmatch(plain):
            raise BadValueError(f"'{text}' is not a number.", self._how_to_write(text))
        value = float(plain)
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

    def _plainly(self, text: str) -> str:
        """Rewrite a number with a decimal comma, marks for thousands, a currency or a unit."""
        # A point in a number that is not plain is a decimal point, as it is in a plain one.
        if "," in text and is_ambiguous(text):
            raise two_readings(text)
        plain = plain_number(text, ".")
        return plain if _NUMBER.fullmatch(plain) else self.in_stored_unit(plain)

    def _how_to_write(self, text: str) -> str:
        if self.stored_unit in units.HEMISPHERES:
            if units.degrees(text, "NSEW") is not None:
                return "Its letter belongs to the other coordinate. Swap the two columns."
            return "Write it as 50.7753, or as 50°46'31\"N."
        return _EXAMPLES.get(
            self.stored_unit, f"Write it as 12 or 12.5{self.unit and ', in '}{self.unit}."
        )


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
            return iso_text(value)
        case list() | tuple():
            return "|".join(map(as_text, value))
    return str(value)


def _flag(text: str) -> bool:
    if text.casefold() not in YES | NO:
        raise BadValueError(f"'{text}' is neither yes nor no.", "Write yes or no.")
    return text.casefold() in YES


def two_readings(text: str) -> BadValueError:
    one, other = readings(text).values()
    return BadValueError(
        f"'{text}' could be {one} or {other}.", "Write it without the mark, or with fewer decimals."
    )


def _shape(text: str) -> Any:
    (shape,) = shapes_of([text])
    if shape is None or shape.is_empty:
        remedy = "Import it from a GIS layer, or write it as LINESTRING (6.1 50.7, 6.2 50.8)."
        raise BadValueError(f"'{text[:40]}' is not a shape.", remedy)
    return shape
