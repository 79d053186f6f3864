"""How a planner wants figures written: in kilometres or miles, and in which currency."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from planfront.engine.model.faults import BadValueError
from planfront.engine.model.fields import Field, as_text
from planfront.engine.model.values.units import FOOT_M, MILE_M, MONEY
from planfront.engine.report.sheets import Cell, Heading

DISTANCE_UNIT = Field(
    "distance_unit",
    "choice",
    "Distances in",
    "For the screen and for paper. Exported tables stay in metres and kilometres.",
    default="km",
    choices=("km", "miles"),
    choice_labels=("Kilometres", "Miles"),
)
CURRENCY = Field("currency", "text", "Currency", "A sign or a code, such as € or USD.")
NOTATION_SETTINGS = (DISTANCE_UNIT, CURRENCY)
"""These change how plans are written, and never the plans themselves."""
WAGE = "wage_per_h"
"""Nor does this setting, in a job that has it. It writes hours as money."""

_HOURS = "h min"
_AMOUNT = Field(WAGE, "number", "", "", minimum=0)


class Scale(NamedTuple):
    """The unit in which figures of some size are written."""

    unit: str
    size: float = 1.0
    """How many of the stored unit make one of this."""
    decimals: int | None = None
    """None suits them to the figures."""


@dataclass(frozen=True)
class Notation:
    miles: bool = False
    currency: str = ""
    wage_per_h: float | None = None

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Notation:
        miles = str(settings.get(DISTANCE_UNIT.name)).strip().casefold() == "miles"
        wage_per_h = None
        with suppress(BadValueError):  # The list of problems tells of it.
            wage_per_h = _AMOUNT.parse(as_text(settings.get(WAGE)))
        return cls(miles, (settings.get(CURRENCY.name) or "").strip(), wage_per_h)

    def scale(self, unit: str, largest: float) -> Scale:
        """Choose the unit for figures up to this size."""
        if unit == "s":
            if largest >= 7200:
                return Scale(_HOURS, 3600)
            return Scale("s", 1, 0) if largest < 60 else Scale("min", 60, int(largest < 1200))
        if unit == "km":
            size = MILE_M / 1000 if self.miles else 1
            return Scale("mi" if self.miles else "km", size, 1 if largest >= size else 2)
        if unit == "m" and largest >= 3000:
            return Scale("mi", MILE_M, 1) if self.miles else Scale("km", 1000, 1)
        if unit == "m":
            return Scale(
                "ft" if self.miles else "m", FOOT_M if self.miles else 1, int(largest < 10)
            )
        if unit == MONEY:
            return Scale(MONEY, 1, 2 if largest < 100 else 0)
        return Scale(unit)

    def axis(self, unit: str, largest: float) -> Scale:
        """Choose the unit for an axis or a box to type in, whose numbers stand alone."""
        scale = self.scale(unit, largest)
        return scale._replace(unit={_HOURS: "h", MONEY: self.currency}.get(scale.unit, scale.unit))

    def text(self, value: float | None, unit: str) -> str:
        if value is None:
            return "none"
        text = self._written(float(value), self.scale(unit, abs(value)), _decimals([value]))
        return text.replace(".0 min", " min")

    def column(self, heading: Heading, cells: Iterable[Cell]) -> Callable[[Cell], str]:
        """Make a function that writes all the cells of a column in the same unit."""
        numbers = [] if heading.kind is str else [c for c in cells if isinstance(c, int | float)]
        scale = self.scale(heading.unit, max(map(abs, numbers), default=0))
        decimals = _decimals(numbers)

        def write(cell: Cell) -> str:
            is_text = cell is None or isinstance(cell, str)
            return str(cell or "") if is_text else self._written(float(cell or 0), scale, decimals)

        return write

    def way(self, metres: float) -> str:
        """Write the distance to a turn or to a stop, as roundly as a road sign would."""
        small, large = (FOOT_M, MILE_M) if self.miles else (1, 1000)
        if metres / small >= 995:
            return f"{metres / large:,.1f} {'mi' if self.miles else 'km'}"
        return f"{max(10, round(metres / small, -1)):.0f} {'ft' if self.miles else 'm'}"

    def _written(self, value: float, scale: Scale, decimals: int) -> str:
        if scale.unit == "%":
            return f"{round(value, 1) + 0:+.1f}%".replace("-", "−")
        if scale.unit == _HOURS:
            hours, minutes = divmod(round(abs(value) / 60), 60)
            length = f"{hours:,} h {minutes:02} min" if hours else f"{minutes} min"
            return ("−" if value <= -30 else "") + length
        decimals = decimals if scale.decimals is None else scale.decimals
        sign = "−" if round(value / scale.size, decimals) < 0 else ""
        number = f"{abs(value) / scale.size:,.{decimals}f}"
        if scale.unit != MONEY:
            return f"{sign}{number} {scale.unit}".strip()
        # A sign such as $ stands before its amount, and a code such as CHF after it.
        is_code = self.currency[-1:].isalpha()
        return f"{sign}{number} {self.currency}" if is_code else f"{sign}{self.currency}{number}"


def _decimals(numbers: Iterable[float]) -> int:
    fractions = [abs(each) for each in numbers if not float(each).is_integer()]
    return 0 if not fractions or min(fractions) >= 100 else 2
