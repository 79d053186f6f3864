"""The vehicles, with a row's copies counted out."""

import math
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.shuttle.shifts import Flow, hours_s
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import InputError
from planfront.engine.model.records import TableValues
from planfront.engine.model.validation import ids_with_copies

ANY_TIME = -math.inf, math.inf


class Stint(NamedTuple):
    """A stretch of the day in which a vehicle may be away from its parking place."""

    id: str
    row: int
    hours_s: tuple[float, float]
    max_duty_s: float


class Fleet:
    """The vehicles of one day. One that works in its morning and its evening only stands twice."""

    def __init__(self, table: TableValues, stints: Sequence[Stint]) -> None:
        self._table = table
        self.stints = stints
        self.ids = [stint.id for stint in stints]
        self.row = [stint.row for stint in stints]
        self.number = {key: number for number, key in reversed(list(enumerate(self.ids)))}
        self.seats = self._column("seats").astype(np.int64)
        self.wheelchair_places = self._column("wheelchair_places").astype(np.int64)
        self.fixed_cost = self._column("fixed_cost")
        self.cost_per_km = self._column("cost_per_km")
        self.cost_per_h = self._column("cost_per_h")
        self.hours_s = [stint.hours_s for stint in stints]
        self.max_duty_s = np.array([stint.max_duty_s for stint in stints])

    def _column(self, name: str) -> Floats:
        return np.array([self._table[name][row] for row in self.row], dtype=float)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def has_limits(self) -> bool:
        return bool(np.isfinite(self.hours_s).any() or np.isfinite(self.max_duty_s).any())

    @property
    def has_stints(self) -> bool:
        return len(self.number) < len(self.ids)

    def serving(self, key: str, flow: Flow) -> int:
        """Give the number that a vehicle has at the time of a flow."""
        number = self.number[key]
        while (
            self.ids[number + 1 : number + 2] == [key] and flow.earliest_s > self.hours_s[number][1]
        ):
            number += 1
        return number

    def with_stints(self, stints: Sequence[Stint]) -> "Fleet":
        return Fleet(self._table, stints)


def fleet_of(
    table: TableValues,
    flows: Sequence[Flow],
    absent: Container[int] = (),
    day_s: tuple[float, float] = ANY_TIME,
) -> Fleet:
    """Make the fleet for these flows, but for the `absent` rows. Without flows it has no hours."""
    rows = ids_with_copies(table, "count")
    if len(rows) < sum(table["count"]):
        cause = "An id is also that of a copy of another vehicle."
        raise InputError(table.fault(None, "id", cause, "Take the # out of the ids."))
    if not rows:
        raise InputError(table.fault(None, "count", "Every count is 0.", "Raise one."))
    stints = []
    for key, row in rows.items():
        if row in absent:
            continue
        most_s = table["max_duty_s"][row]
        for from_s, until_s in hours_s(
            table["available_from"][row], table["available_until"][row], flows
        ):
            within_s = max(from_s, day_s[0]), min(until_s, day_s[1])
            if within_s[0] <= within_s[1]:
                stints.append(Stint(key, row, within_s, math.inf if most_s is None else most_s))
    return Fleet(table, stints)
