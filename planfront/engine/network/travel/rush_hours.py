"""How much longer driving takes at each time of day.

A vehicle changes its speed at the moment that a rush hour begins or ends, so leaving later never
means arriving sooner (Ichoua, Gendreau and Potvin, 2003).
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.faults import InputError
from planfront.engine.model.records import TableValues
from planfront.engine.network.graph.road_classes import standard_class
from planfront.engine.network.travel.travel import Travel
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.spans import span_s
from planfront.engine.time.weekdays import EVERY_DAY

WORKING_DAY = date(2027, 3, 3)
"""A Wednesday, whose traffic holds for plans that have no date."""
# A route can run into the days after its own.
_DAYS = range(-1, 3)


class Traffic(NamedTuple):
    """The factors from one midnight on. The first row is for roads of any class without a row."""

    ends_s: Floats
    """Of the intervals. The last never ends."""
    factors: Floats
    """By class and interval."""


class RushHours:
    def __init__(self, table: TableValues, is_dated: bool) -> None:
        self._table = table
        self._class_of_row = [standard_class(name) for name in table["road_class"]]
        self._classes = ["", *sorted(set(self._class_of_row) - {""})]
        self._days = [days or EVERY_DAY for days in table["days"]]
        for row, days in enumerate(self._days):
            if days != EVERY_DAY and not is_dated:
                cause = "Days of the week need a date."
                raise InputError(table.fault(row, "days", cause, "Set the first day."))
        self.on = cache(self._on)

    def __bool__(self) -> bool:
        return len(self._table) > 0

    @property
    def tell_roads_apart(self) -> bool:
        return len(self._classes) > 1

    def class_numbers(self, road_classes: Sequence[str]) -> Ints:
        """The row of `Traffic.factors` for roads of each of these classes."""
        number = {name: at for at, name in enumerate(self._classes)}
        by_name = {name: number.get(standard_class(name), 0) for name in set(road_classes)}
        return np.array([by_name[name] for name in road_classes], dtype=np.int32)

    def arrival_s(self, day: date | None, road_class: int, start_s: float, free_s: float) -> float:
        """Work out when a drive ends that would take `free_s` outside rush hours."""
        ends_s, factors = self.on(day)
        for interval in range(bisect_right(ends_s, start_s), len(ends_s)):
            factor = float(factors[road_class, interval])
            if start_s + factor * free_s <= ends_s[interval]:
                return start_s + factor * free_s
            free_s = free_s - (ends_s[interval] - start_s) / factor
            start_s = float(ends_s[interval])
        return math.inf

    def driving_s(
        self, day: date | None, travel: Travel, ends: tuple[int, int], at_s: float,
        is_arrival: bool = False,
    ) -> float:  # fmt: skip
        """How long a trip between two poses takes, if it begins then, or with `is_arrival` ends."""
        free_s = travel.leg(*ends).seconds
        if not (self and math.isfinite(at_s + free_s)):
            return free_s
        pieces = travel.pieces(*ends) if self.tell_roads_apart else [("", free_s)]
        classes = self.class_numbers([name for name, _ in pieces]).tolist()
        now_s = at_s
        step = self._departure_s if is_arrival else self.arrival_s
        for number in range(len(pieces))[:: -1 if is_arrival else 1]:
            now_s = step(day, classes[number], now_s, pieces[number][1])
        return abs(now_s - at_s)

    def _departure_s(self, day: date | None, road_class: int, end_s: float, free_s: float) -> float:
        ends_s, factors = self.on(day)
        for interval in range(bisect_left(ends_s, end_s), 0, -1):
            factor = float(factors[road_class, interval])
            start_s = float(ends_s[interval - 1])
            if end_s - factor * free_s >= start_s:
                return end_s - factor * free_s
            free_s = free_s - (end_s - start_s) / factor
            end_s = start_s
        return end_s - float(factors[road_class, 0]) * free_s

    def _on(self, day: date | None) -> Traffic:
        """Give the factors for one day.

        A row for a class wins over one for all roads, and then the greater factor wins.
        """
        table = self._table
        spans = []
        for row, road_class in enumerate(self._class_of_row):
            start_s, end_s = span_s(table["from"][row], table["to"][row])
            spans += [
                (
                    bool(road_class),
                    table["factor"][row],
                    start_s + DAY_S * n,
                    end_s + DAY_S * n,
                    row,
                )
                for n in _DAYS
                if day is None or (day.weekday() + n) % 7 in self._days[row]
            ]
        ends_s = np.unique([math.inf, *(edge for span in spans for edge in span[2:4])])
        factors = np.ones((len(self._classes), len(ends_s)))
        for has_class, factor, start_s, end_s, row in sorted(spans):
            roads = self._classes.index(self._class_of_row[row]) if has_class else slice(None)
            factors[roads, (start_s < ends_s) & (ends_s <= end_s)] = factor
        return Traffic(ends_s, factors)
