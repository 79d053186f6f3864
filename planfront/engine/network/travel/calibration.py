"""Speeds by class of road and rush hours that fit a planner's recorded trips.

A trip's time outside rush hours is the sum over its links. Each hour of the day slows all roads
alike. The fit is in logarithms and shrugs off outliers, since some trips made detours or halts.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import refuse
from planfront.engine.network.declaration import DRIVING_KPH, UNKNOWN_CLASS_KPH
from planfront.engine.network.graph.roads import FERRY
from planfront.engine.network.graph.speeds import Speeds, link_seconds
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.report.sheets import Heading, Sheet
from planfront.engine.time.clock import DAY_S, clock_text

_LEAST_TRIPS = 10
_LEAST_TRIPS_AN_HOUR = 3
_TRIPS_FOR_HALF_HOURS = 80
_LEAST_TRIPS_FOR_DAYS = 30
_SHORTEST_S = 30.0
_DETOUR = 1.25
# Errors up to this share count in full. The others pull the estimates towards the usual.
_USUAL_ERROR = 0.15
_TO_USUAL_SPEED = 0.3
_TO_NEXT_HOUR = 0.25
_LEFT_OUT = 5


class Trips(NamedTuple):
    ends: Floats
    """By trip: the longitude and latitude of its start, and then of its end."""
    departure_s: Floats
    is_weekend: Flags
    observed_s: Floats
    observed_m: Floats
    """NaN where only the ends are known."""

    def among(self, kept: Flags) -> "Trips":
        return Trips._make(each[kept] for each in self)


class Fit(NamedTuple):
    speeds: Sheet
    rush_hours: Sheet
    trips: int
    error_before: float
    error: float
    """With `error_before`: the median, on the trips that a first fit left out."""

    @property
    def summary(self) -> str:
        return (
            f"Fitted to {self.trips:,} trips. On a fifth that was left out at first, the median "
            f"error is {self.error:.0%}. It was {self.error_before:.0%}, without rush hours."
        )


Router = Callable[[Speeds, Floats], RoadTravel]
"""Gives the travel between these points, at these speeds."""


def calibrate(router: Router, speeds: Speeds, trips: Trips) -> Fit:
    model = _Model(router, speeds, trips)
    before_s = model.free_s(model.usual)
    is_left_out = np.arange(len(before_s)) % _LEFT_OUT == 0
    # The quickest paths change with the speeds, so the trips are routed once more.
    first = model.speeds(model.fit(~is_left_out))
    model = _Model(router, first, trips, model)
    predicted_s = model.predicted_s(model.fit(~is_left_out))
    observed_s = model.trips.observed_s
    errors = (np.abs(each / observed_s - 1)[is_left_out] for each in (before_s, predicted_s))
    whole = model.fit(np.ones(len(observed_s), dtype=bool))
    return Fit(*model.sheets(whole), len(observed_s), *(float(np.median(each)) for each in errors))


class _Model:
    """A model of trip times. Its unknowns are the logarithms of the speeds and the factors."""

    def __init__(
        self, router: Router, speeds: Speeds, trips: Trips, first: "_Model | None" = None
    ) -> None:
        self._given = speeds
        travel = router(speeds, trips.ends.reshape(-1, 2))
        network = travel.roads.network
        count = len(trips.observed_s)
        legs = np.array([travel.leg(2 * trip, 2 * trip + 1) for trip in range(count)]).reshape(
            -1, 2
        )
        self.is_usable: Flags = (
            first.is_usable
            if first
            else (
                np.isfinite(legs[:, 0])
                & (np.minimum(legs[:, 1], trips.observed_s) >= _SHORTEST_S)
                & ~(trips.observed_m > _DETOUR * legs[:, 0])
                & ~(trips.observed_m < legs[:, 0] / _DETOUR)
            )
        )
        if self.is_usable.sum() < _LEAST_TRIPS:
            cause = f"Only {self.is_usable.sum()} of the trips can be followed on these roads."
            raise refuse(
                cause, f"Give at least {_LEAST_TRIPS}, of a minute or more, within the map."
            )
        self.trips = trips.among(self.is_usable)
        steps = [
            (row, arc // 2, end - start)
            for row, trip in enumerate(np.flatnonzero(self.is_usable).tolist())
            for arc, start, end in travel.path(2 * trip, 2 * trip + 1)
        ]
        row, link = np.array([step[:2] for step in steps]).T
        share = np.array([step[2] for step in steps])
        self.classes: list[str] = (
            first.classes if first else sorted(set(network.road_class) - {"", FERRY})
        )
        number = {name: at for at, name in enumerate(self.classes)}
        self._row = row
        self._limit_kph = network.limit_kph[link]
        self._class = np.array([number.get(network.road_class[each], -1) for each in link])
        at_one_kph = replace(speeds, class_kph=tuple((name, 1.0) for name in self.classes))
        self._at_one_kph_s = share * link_seconds(network, travel.roads.mode, at_one_kph)[link]
        self._turns_s = legs[self.is_usable, 1] - np.bincount(
            row, share * travel.roads.graph.arc_s[2 * link]
        )
        own = DRIVING_KPH | dict(speeds.class_kph)
        self.usual: Floats = (
            first.usual
            if first
            else np.log([own.get(name, UNKNOWN_CLASS_KPH) for name in self.classes])
        )
        self._find_intervals()

    def _find_intervals(self) -> None:
        trips = self.trips
        weekend = trips.is_weekend.sum()
        self._has_days = bool(
            min(weekend, len(trips.is_weekend) - weekend) >= _LEAST_TRIPS_FOR_DAYS
        )
        day = trips.is_weekend * self._has_days
        hours = len(np.unique(trips.departure_s // 3600 + 24 * day))
        self._step_s = 1800 if len(day) / hours >= _TRIPS_FOR_HALF_HOURS else 3600
        starts_s = np.arange(0, 2 * DAY_S, self._step_s)
        ends_s = (trips.departure_s + trips.observed_s)[:, None]
        inside_s = np.minimum(ends_s, starts_s + self._step_s) - np.maximum(
            trips.departure_s[:, None], starts_s
        )
        inside_s = inside_s.clip(0).reshape(len(day), 2, -1).sum(axis=1)
        inside_s = np.hstack([inside_s * (day == each)[:, None] for each in (0, 1)])
        self._intervals: Ints = np.flatnonzero((inside_s > 0).sum(axis=0) >= _LEAST_TRIPS_AN_HOUR)
        self._inside_s = inside_s[:, self._intervals]

    def free_s(self, unknowns: Floats) -> Floats:
        kph = np.append(np.exp(unknowns[: len(self.classes)]), 1.0)[self._class]
        limit_kph = np.where(self._class < 0, np.nan, self._limit_kph)
        return self._turns_s + np.bincount(self._row, self._at_one_kph_s / np.fmin(kph, limit_kph))

    def predicted_s(self, unknowns: Floats) -> Floats:
        observed_s = self.trips.observed_s
        unslowed_s = observed_s + self._inside_s @ (np.exp(-unknowns[len(self.classes) :]) - 1)
        return self.free_s(unknowns) * observed_s / unslowed_s

    def fit(self, used: Flags) -> Floats:
        """Fit the speeds and factors.

        The middle factor is made 1, and so holds for the hours with no trips too.
        """
        count = len(self.classes)
        is_next = np.diff(self._intervals) == 1
        middle = np.zeros(len(self._intervals))

        def residuals(unknowns: Floats) -> Floats:
            factors = unknowns[count:]
            return np.concatenate([
                np.log(self.predicted_s(unknowns) / self.trips.observed_s)[used],
                _TO_USUAL_SPEED * ((off := unknowns[:count] - self.usual) - off.mean()),
                _TO_NEXT_HOUR * np.diff(factors)[is_next],
                factors * np.where(middle, 100, 0.01),
            ])  # fmt: skip

        unknowns = np.append(self.usual, middle)
        for _ in range(2):
            unknowns = least_squares(
                residuals, unknowns, loss="soft_l1", f_scale=_USUAL_ERROR, ftol=1e-5
            ).x
            if len(middle) and not middle.any():
                middle[np.argsort(unknowns[count:])[(len(middle) - 1) // 2]] = 1
                shift = unknowns[count:] @ middle
                unknowns -= shift
        return np.asarray(unknowns)

    def speeds(self, unknowns: Floats) -> Speeds:
        pairs = zip(self.classes, np.exp(unknowns).round(1).tolist(), strict=False)
        driven = {self.classes[each] for each in set(self._class.tolist()) - {-1}}
        kph = dict(self._given.class_kph) | {
            name: max(0.1, own) for name, own in pairs if name in driven
        }
        return replace(self._given, class_kph=tuple(kph.items()))

    def sheets(self, unknowns: Floats) -> tuple[Sheet, Sheet]:
        per_day = DAY_S // self._step_s
        factors = np.exp(unknowns[len(self.classes) :]).round(2)
        rows = [
            (
                clock_text(interval * self._step_s),
                clock_text((interval + 1) * self._step_s),
                factor,
                *([("Mo-Fr", "Sa,Su")[interval // per_day]] if self._has_days else []),
            )
            for interval, factor in zip(self._intervals.tolist(), factors.tolist(), strict=True)
            if factor != 1
        ]
        rush = tuple(
            Heading(name, name) for name in ("from", "to", "factor", "days")[: 3 + self._has_days]
        )
        speeds = Heading("road_class", "Road class"), Heading("speed_kph", "Speed", float, "km/h")
        return (
            Sheet("speeds", "Road speeds", speeds, list(self.speeds(unknowns).class_kph)),
            Sheet("rush_hours", "Rush hours", rush, rows),
        )
