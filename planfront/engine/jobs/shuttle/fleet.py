"""The vehicles, with a row's copies counted out."""

import math

import numpy as np

from planfront.engine.jobs.shuttle.shifts import Flow, hours_s
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import InputError
from planfront.engine.model.records import TableValues
from planfront.engine.model.validation import ids_with_copies
from planfront.engine.network.travel.vehicles import profiles_of


class Fleet:
    def __init__(self, table: TableValues, flows: list[Flow], has_arrival_time: bool) -> None:
        rows = ids_with_copies(table, "count")
        if len(rows) < sum(table["count"]):
            cause = "An id is also that of a copy of another vehicle."
            raise InputError(table.fault(None, "id", cause, "Take the # out of the ids."))
        if not rows:
            raise InputError(table.fault(None, "count", "Every count is 0.", "Raise one."))
        self.ids = list(rows)
        self.row = list(rows.values())

        def column(name: str) -> Floats:
            values = [table[name][row] for row in self.row]
            return np.array([math.inf if each is None else each for each in values], dtype=float)

        self.number = {key: number for number, key in enumerate(self.ids)}
        self.seats = column("seats").astype(np.int64)
        self.fixed_cost = column("fixed_cost")
        self.max_duty_s = column("max_duty_s")
        self.cost_per_km = column("cost_per_km")
        self.cost_per_h = column("cost_per_h")
        self.hours_s = [
            hours_s(table["available_from"][row], table["available_until"][row], flows)
            if has_arrival_time
            else (-math.inf, math.inf)
            for row in self.row
        ]
        profiles = profiles_of(table)
        self.profiles = [profiles[row] for row in self.row]

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def has_limits(self) -> bool:
        return bool(np.isfinite(self.hours_s).any() or np.isfinite(self.max_duty_s).any())
