"""What the planner pays: for the year's peak once, and for energy by the time of day."""

from copy import copy
from datetime import date, datetime
from functools import cache
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.job import RAIL
from planfront.engine.jobs.rail.settings import Settings
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import InputError
from planfront.engine.model.plans import tidy
from planfront.engine.model.records import TableValues
from planfront.engine.time.clock import DAY_S, clock_text, since_midnight_s
from planfront.engine.time.weekdays import EVERY_DAY

_DAY_MIN = DAY_S // 60
_WEEK_MIN = 7 * _DAY_MIN


class Bill(NamedTuple):
    peak_cost: float
    """What the peak adds to the year's bill."""
    energy_cost: float
    """Of running the timetable once."""
    cost: float
    """What the timetable adds to the year's bill, on all its days, without any flat price."""
    annual_cost: float | None

    @property
    def to_pay(self) -> float:
        """The figure that decides which plan is cheapest."""
        return self.cost if self.annual_cost is None else self.annual_cost

    def figures(self) -> dict[str, float | None]:
        """Give the fields that a plan has."""
        return {name: tidy(value) for name, value in self._asdict().items() if value is not None}


class Tariff:
    def __init__(
        self, table: TableValues, settings: Settings, day: date | None, first_s: float
    ) -> None:
        """`first_s` is when the first interval begins, from the midnight that begins `day`."""
        self._settings = settings
        self._days = settings["days_a_year"] or 1.0
        self._by_minute = _prices_by_minute(table, settings, day)
        self._first_min = (day.weekday() * DAY_S if day else 0) / 60 + first_s / 60
        self.prices = cache(self._prices)
        self.is_own = bool(len(table)) or not all(
            settings[name] == RAIL.setting(name).default for name in ("peak_price", "energy_price")
        )
        """Otherwise the prices are the defaults, which are the source paper's."""

    def with_settings(self, settings: Settings) -> "Tariff":
        """Keep the prices of energy, under other terms for the peak."""
        other = copy(self)
        other._settings = settings
        return other

    def _prices(self, intervals: int) -> Floats:
        """Give the mean price of a kWh in each of the first intervals."""
        interval_min = self._settings["interval_s"] / 60
        weeks, minute = np.divmod(
            self._first_min + interval_min * np.arange(intervals + 1), _WEEK_MIN
        )
        lowest = self._by_minute.min()
        summed = np.append(0, np.cumsum(self._by_minute - lowest))
        so_far = weeks * summed[-1] + np.interp(minute, np.arange(_WEEK_MIN + 1), summed)
        return lowest + np.diff(so_far) / interval_min

    def bill(self, peak_kw: float, kwh: Floats) -> Bill:
        """Work out the bill for a peak, and the fleet's energy in each interval."""
        settings = self._settings
        energy_cost = float(self.prices(len(kwh)) @ kwh.clip(min=0))
        energy_cost += settings["feed_in_price"] * float(kwh.clip(max=0).sum())
        peak_cost = self._peak_cost(peak_kw)
        cost = peak_cost + self._days * energy_cost
        if (other_kwh := settings["year_kwh"]) is None:
            return Bill(peak_cost, energy_cost, cost, None)
        year_kw = max(peak_kw, settings["historic_peak_kw"])
        year_kwh = other_kwh + self._days * float(kwh.sum())
        if settings["flat_price"] is not None and year_kwh <= settings["flat_up_to_h"] * year_kw:
            flat = settings["flat_price"]
            return Bill(0.0, flat * float(kwh.sum()), cost, flat * year_kwh)
        rest = settings["peak_price"] * settings["historic_peak_kw"]
        rest += float(self._by_minute.mean()) * other_kwh
        return Bill(peak_cost, energy_cost, cost, rest + cost)

    def least_cost(
        self, peak_kw: float, energy_kwh: float, intervals: int, feeds_back: bool
    ) -> float | None:
        """Turn bounds on the peak and the energy into one on the cost, where the prices allow."""
        lowest = float(self.prices(intervals).min())
        if lowest < (self._settings["feed_in_price"] if feeds_back else 0):
            return None
        return self._peak_cost(peak_kw) + self._days * lowest * energy_kwh

    def weights(self, intervals: int) -> tuple[Floats, float]:
        """Say what a kWh counts for in a search: drawn in each interval, and fed in."""
        prices = self.prices(intervals)
        if (mean := float(np.abs(prices).mean())) == 0:
            return np.ones(intervals), 1.0
        return prices / mean, self._settings["feed_in_price"] / mean

    def _peak_cost(self, peak_kw: float) -> float:
        above_kw = max(0.0, peak_kw - self._settings["historic_peak_kw"])
        return self._settings["peak_price"] * above_kw


def _prices_by_minute(table: TableValues, settings: Settings, day: date | None) -> Floats:
    """Give the price in each minute of a week that begins on Monday."""
    prices = np.full(_WEEK_MIN, settings["energy_price"])
    set_by = np.full(_WEEK_MIN, -1)
    minutes = [_minutes_of(table, row, day) for row in range(len(table))]
    sizes = np.array([*map(len, minutes), 0])
    for row in np.argsort(-sizes[:-1], kind="stable").tolist():
        own = minutes[row]
        price = table["energy_price"][row]
        if (clashes := (sizes[set_by[own]] == len(own)) & (prices[own] != price)).any():
            cause = f"There are two prices for {clock_text(60 * own[clashes][0])}."
            raise InputError(table.fault(row, "from", cause, "Correct the times or the weekdays."))
        prices[own] = price
        set_by[own] = row
    is_unset = settings["energy_price"] == RAIL.setting("energy_price").default
    if len(table) and is_unset and (set_by < 0).any():
        cause = f"On some days, there is no price for {clock_text(60 * int(set_by.argmin()))}."
        remedy = "Add a row, or set energy_price for all other times."
        raise InputError(table.fault(None, "from", cause, remedy))
    return prices


def _minutes_of(table: TableValues, row: int, day: date | None) -> np.ndarray:
    """List a row's minutes of the week. Its weekdays are those on which it begins."""
    for column in ("from", "to"):
        if isinstance(table[column][row], datetime):
            cause = "A price holds for clock times, and this has a date."
            raise InputError(table.fault(row, column, cause, "Leave the date out."))
    weekdays = table["days"][row] or EVERY_DAY
    if day is None and len(weekdays) < 7:
        cause = "This price depends on the weekday, and the timetable has no date."
        raise InputError(table.fault(row, "days", cause, "Set day to the date that you plan."))
    first, end = (since_midnight_s(table[column][row]) // 60 for column in ("from", "to"))
    # Tariffs often write the last minute of a span, as in 07:00 to 21:59.
    end += end % 30 == 29
    length = (end - first) % _DAY_MIN or _DAY_MIN
    starts = first + _DAY_MIN * np.array(sorted(weekdays))
    return (starts[:, None] + np.arange(length)).ravel() % _WEEK_MIN
