"""The roads that each vehicle has in each period, by its size and by the closures of that day."""

import math
from datetime import datetime, time, timedelta

from planfront.engine.model.validation import Inputs
from planfront.engine.network.graph.access_rules import week_hours
from planfront.engine.network.graph.closure_dates import closures_between, with_only
from planfront.engine.network.graph.roads import Profile, RoadNetwork
from planfront.engine.network.travel.geography import Geography
from planfront.engine.network.travel.vehicles import bounding_profile
from planfront.engine.rounds.fleet import Fleet, VehicleKind

_Key = tuple[Profile, frozenset[int]]
"""A vehicle's build, and the rows of the closures that hold."""


class RoadVariants:
    """Numbers the sets of roads that differ. A closure holds for every shift that it touches."""

    def __init__(self, inputs: Inputs, fleet: Fleet, must_turn_alike: bool = False) -> None:
        self._inputs = inputs
        self._fleet = fleet
        self._has_roads = isinstance(inputs.travel, RoadNetwork)
        self._turns_round = all(kind.profile.turns_round for kind in fleet.kinds)
        self._must_turn_alike = must_turn_alike
        days = fleet.days
        shifts = [(kind.start_s, kind.end_s) for kind in fleet.kinds]
        self._hours = week_hours(shifts, map(days.date_of, range(days.periods)))
        self._numbers: dict[_Key, int] = {}
        self._known: dict[tuple[int, Profile, float, float, bool], int] = {}
        self.geographies: list[Geography] = []
        for period in range(days.periods):
            for kind in fleet.kinds:
                self.number(period, kind)
        self.planned = len(self.geographies)
        """So many are for what is still to be planned. The others are those of the past."""

    def number(self, period: int, kind: VehicleKind, is_past: bool = False) -> int:
        """Give the variant of a vehicle in a period, before the setting `now` or from then on."""
        asked = period, kind.profile, kind.start_s, kind.end_s, is_past
        if asked not in self._known:
            key = self._profile(kind.profile), self._closures(period, kind, is_past)
            if key not in self._numbers:
                self._numbers[key] = len(self.geographies)
                self.geographies.append(self._geography(key))
            self._known[asked] = self._numbers[key]
        return self._known[asked]

    def bounding(self, is_strict: bool) -> Geography:
        """Give the roads that some vehicle may use some time, or if strict that all always may."""
        for period in range(self._fleet.days.periods if self._inputs.settings["now"] else 0):
            for kind in self._fleet.kinds:
                self.number(period, kind, is_past=True)
        if len(self.geographies) == 1:
            return self.geographies[0]
        keys = list(self._numbers)
        profiles, closures = zip(*(keys[: self.planned] if is_strict else keys), strict=True)
        closed = frozenset.union(*closures) if is_strict else frozenset.intersection(*closures)
        return self._geography((self._profile(bounding_profile(profiles, is_strict)), closed))

    def _geography(self, key: _Key) -> Geography:
        return Geography(with_only(self._inputs, key[1]), key[0], self._hours)

    def _profile(self, profile: Profile) -> Profile:
        if not self._has_roads:
            return Profile()
        return profile._replace(turns_round=self._turns_round) if self._must_turn_alike else profile

    def _closures(self, period: int, kind: VehicleKind, is_past: bool) -> frozenset[int]:
        closures = self._inputs.tables["closures"]
        day = self._fleet.days.date_of(period)
        if day is None or not (len(closures) and self._has_roads):
            return frozenset(range(len(closures)))
        midnight = datetime.combine(day, time())
        end_s = kind.end_s if kind.end_s < math.inf else self._fleet.day_s[1]
        start, end = (midnight + timedelta(seconds=at_s) for at_s in (kind.start_s, end_s))
        now = self._inputs.settings["now"]
        if now is not None:
            now = now if isinstance(now, datetime) else datetime.combine(day, now)
            if start < now < end:
                start, end = (start, now) if is_past else (now, end)
        return closures_between(closures, start, end)
