"""The vehicles, from the fleet table or else from the settings."""

import math
import re
from collections.abc import Iterable
from datetime import datetime, time
from typing import Any, NamedTuple, cast

import numpy as np

from planfront.engine.model.faults import Fault, InputError, listing, refuse, suggest
from planfront.engine.model.fields import AUTO
from planfront.engine.model.records import TableValues
from planfront.engine.model.validation import Inputs
from planfront.engine.network.graph.roads import Profile
from planfront.engine.network.travel.vehicles import USUAL_SIZES, profiles_of
from planfront.engine.rounds.days import Days, working_periods
from planfront.engine.rounds.loads import Amounts, Loads
from planfront.engine.rounds.settings import DISTANCE, MONEY, TIME, Settings
from planfront.engine.rounds.tables import AT_DEPOT, NO_DEPOT
from planfront.engine.time.clock import DAY_S, HOUR_S, since_midnight_s
from planfront.engine.time.spans import span_s

USUAL_SPEED = 8.0
"""In metres a second."""
_MOST_ALIKE = 5000
_MOST_PERIODS = 366
_USUAL_START_S = 8 * HOUR_S
_OPEN_SHIFT_S = 12 * HOUR_S
_USUAL_ROUTE_M = 50_000
_PRICES = ("fixed_cost", "cost_per_km", "cost_per_h")


class Break(NamedTuple):
    length_s: float
    from_s: float
    until_s: float
    """With `from_s`: it starts between these."""
    is_at_depot: bool


class Rates(NamedTuple):
    """What a route adds to the cost, in metres, seconds or money."""

    per_route: float = 0.0
    per_m: float = 0.0
    per_driving_s: float = 0.0
    per_paid_s: float = 0.0
    """This is for the whole route but its break."""


class VehicleKind(NamedTuple):
    depot: int
    end_depot: int | None
    """Without one, its route ends at its last stop."""
    capacity: Amounts
    max_route_s: float
    start_s: float
    end_s: float
    """With `start_s`: its own hours within those of its depots."""
    periods: frozenset[int]
    """Those in which it works."""
    profile: Profile
    rates: Rates
    skills: frozenset[str] = frozenset()
    reloads: int = 0
    reload_s: float = 0.0
    rest: Break | None = None
    max_stops: float = math.inf
    max_m: float = math.inf
    is_off_road: bool = False
    driver: str = ""
    ids: tuple[str, ...] = ()
    """There are none without a fleet table. Any number of vehicles are then like this."""
    row: int | None = None


def skills_in(texts: Iterable[str]) -> frozenset[str]:
    """Read a list of skills, whichever mark parts them and whatever their case."""
    parts = (part.strip().casefold() for text in texts for part in re.split("[,;]", text))
    return frozenset(filter(None, parts))


class Fleet:
    """The vehicles, with the days and the kinds of load that are needed to read them."""

    def __init__(self, inputs: Inputs) -> None:
        self._table = table = inputs.tables["fleet"]
        self._depots = inputs.tables["depot"]
        self._settings = settings = cast(Settings, inputs.settings)
        if settings["periods"] > _MOST_PERIODS:
            cause = f"Setting periods is {settings['periods']:,}."
            raise refuse(cause, f"Use at most {_MOST_PERIODS}.")
        weekday = min(settings["first_weekday"] or (), default=None)
        self.days = Days(settings["periods"], settings["first_day"], weekday)
        self.loads = Loads(inputs)
        self.cost = self._kind_of_cost()
        self._size = USUAL_SIZES[settings["vehicle_size"]]
        self._usual_start_s = _usual_start_s(inputs.tables["sites"])
        self.kinds = self._listed() if len(table) else self._alike()
        # A shift with no end lasts until midnight, and one that starts late well into the night.
        ends_s = (
            kind.end_s if kind.end_s < math.inf else kind.start_s + _OPEN_SHIFT_S
            for kind in self.kinds
        )
        self.day_s = min(kind.start_s for kind in self.kinds), max(DAY_S, *ends_s)
        """From the start of the first shift to the end of the last, or else to midnight."""

    def _kind_of_cost(self) -> str:
        has_prices = any(price is not None for name in _PRICES for price in self._table[name])
        cost = self._settings["cost"]
        if cost == MONEY and not has_prices:
            remedy = "Fill in fixed_cost, cost_per_km or cost_per_h in the fleet."
            raise refuse("Setting cost: it is money, and no vehicle has a price.", remedy)
        if cost == AUTO:
            return MONEY if has_prices else DISTANCE
        return cost

    def cost_unit(self) -> float:
        """Money is searched in units of what a metre usually costs."""
        if self.cost != MONEY:
            return 1.0
        per_route, per_m, _, per_s = np.mean([kind.rates for kind in self.kinds], axis=0)
        return float(per_m + per_s / USUAL_SPEED or per_route / _USUAL_ROUTE_M or 1.0)

    def _rates(self, row: int | None) -> Rates:
        if self.cost != MONEY or row is None:
            return Rates(per_driving_s=1.0) if self.cost == TIME else Rates(per_m=1.0)
        fixed, per_km, per_h = (self._table[name][row] or 0.0 for name in _PRICES)
        return Rates(per_route=fixed, per_m=per_km / 1000, per_paid_s=per_h / HOUR_S)

    def _hours(
        self, depot: int, end_depot: int | None, start: Any, end: time | datetime | None
    ) -> tuple[float, float]:
        depots = self._depots
        opens = depots["opens"][depot]
        if start == AUTO:
            start_s = self._usual_start_s if opens is None else since_midnight_s(opens)
            end_s = span_s(opens, end)[1]
            start_s = start_s if start_s < end_s else 0
        else:
            start_s, end_s = span_s(start, end)
        if end_depot is not None:
            end_s = min(end_s, span_s(depots["opens"][end_depot], depots["closes"][end_depot])[1])
        return max(start_s, span_s(opens, None)[0]), end_s

    def _alike(self) -> list[VehicleKind]:
        settings = self._settings
        return [
            VehicleKind(
                depot,
                depot,
                self.loads.only_plain(settings["capacity"], math.inf),
                _limit(settings["max_route_s"]),
                *self._hours(depot, depot, settings["start"], None),
                periods=frozenset(range(self.days.periods)),
                profile=Profile(self._size),
                rates=self._rates(None),
            )
            for depot in range(len(self._depots))
        ]

    def _listed(self) -> list[VehicleKind]:
        table = self._table
        capacities = self.loads.amounts(table, "capacity", math.inf)
        profiles = profiles_of(table, self._size)
        kinds = []
        faults = list[Fault]()
        for row in range(len(table)):
            try:
                kinds.append(self._kind(row, capacities[row], profiles[row]))
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(*faults)
        if not any(kind.ids for kind in kinds):
            cause = "The fleet has no vehicle."
            raise InputError(table.fault(None, "count", cause, "Raise a count."))
        return [kind for kind in kinds if kind.ids]

    def _kind(self, row: int, capacity: Amounts, profile: Profile) -> VehicleKind:
        cells = {name: values[row] for name, values in self._table.values.items()}
        depot, end_depot = self._ends(row)
        start = self._settings["start"] if cells["start"] is None else cells["start"]
        start_s, end_s = self._hours(depot, end_depot, start, cells["end"])
        max_route_s = cells["max_route_s"]
        copies = range(min(cells["count"], _MOST_ALIKE))
        return VehicleKind(
            depot=depot,
            end_depot=end_depot,
            capacity=capacity,
            max_route_s=_limit(
                self._settings["max_route_s"] if max_route_s is None else max_route_s
            ),
            start_s=start_s,
            end_s=end_s,
            periods=working_periods(self._table, row, self.days),
            profile=profile,
            rates=self._rates(row),
            skills=skills_in(cells["skills"]),
            reloads=cells["reloads"],
            reload_s=cells["reload_s"],
            rest=self._break(row, start_s, end_s),
            max_stops=_limit(cells["max_stops"]),
            max_m=1000 * _limit(cells["max_km"]),
            is_off_road=cells["off_road"],
            driver=cells["driver"] or "",
            ids=tuple(f"{cells['id']}#{copy + 1}" if copy else cells["id"] for copy in copies),
            row=row,
        )

    def _ends(self, row: int) -> tuple[int, int | None]:
        table = self._table
        ids = self._depots["id"]
        start = table["depot"][row]
        if start is None and len(ids) > 1:
            cause = f"Vehicle '{table['id'][row]}' has no depot, and there are several."
            raise InputError(table.fault(row, "depot", cause, f"Fill in one of {listing(ids)}."))
        depot = 0 if start is None else ids.index(start)
        end = table["end_depot"][row]
        if end is None or end in ids:
            return depot, depot if end is None else ids.index(end)
        if end.casefold() != NO_DEPOT:
            cause = f"'{end}' is not in the depot table."
            raise InputError(table.fault(row, "end_depot", cause, suggest(end, [*ids, NO_DEPOT])))
        return depot, None

    def _break(self, row: int, start_s: float, end_s: float) -> Break | None:
        table = self._table
        length_s = table["break_s"][row]
        times = table["break_from"][row], table["break_until"][row]
        if not length_s and times == (None, None):
            return None
        if None in times:
            column = "break_from" if times[0] is None else "break_until"
            remedy = "Fill in break_from and break_until, such as 11:30 and 13:30."
            raise InputError(table.fault(row, column, "The break has no times.", remedy))
        if not length_s:
            if table.table.column("break_s")[row].strip():
                return None
            cause = "The break has times, and no length."
            raise InputError(table.fault(row, "break_s", cause, "Fill it in, such as 30 min."))
        from_s, until_s = span_s(*times, may_be_instant=True)
        # On a night shift, the small hours are those after its own midnight.
        if until_s < start_s and from_s + DAY_S < min(end_s, start_s + _OPEN_SHIFT_S):
            from_s += DAY_S
            until_s += DAY_S
        return Break(length_s, from_s, until_s, table["break_at"][row] == AT_DEPOT)


def _limit(value: float | None) -> float:
    return math.inf if value is None else value


def _usual_start_s(sites: TableValues) -> float:
    """Give the start of a working day that is early enough for every site's window."""
    starts_s: list[float] = [_USUAL_START_S]
    for opens, closes in zip(sites["opens"], sites["closes"], strict=True):
        opens_s, closes_s = span_s(opens, closes, may_be_instant=True)
        if closes_s < _USUAL_START_S + 2 * HOUR_S:
            starts_s.append(max(opens_s, closes_s - HOUR_S) - HOUR_S)
    return max(0, min(starts_s))
