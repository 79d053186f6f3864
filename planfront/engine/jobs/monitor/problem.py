"""A monitor scenario as arrays, station by station."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache, cached_property
from typing import NamedTuple, cast

import numpy as np

from planfront.engine.jobs.monitor.observed import Observations
from planfront.engine.jobs.monitor.observers import ALWAYS, own_days, read_observers, working_days
from planfront.engine.jobs.monitor.plan import MonitorPlan
from planfront.engine.jobs.monitor.settings import Settings
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import all_cores
from planfront.engine.model.fields import AUTO
from planfront.engine.model.validation import Inputs
from planfront.engine.network.graph.access_rules import hours_around
from planfront.engine.network.graph.closure_dates import as_between
from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.travel.geography import Geography, places_of
from planfront.engine.network.travel.travel import Places
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.schedule import Schedule
from planfront.engine.time.weekdays import short_name
from planfront.engine.time.zones import zone_named

NO_STATION = -1
# Closures count for so long before the first watch and after the last.
_WALK_OUT_S = 3600
Tours = tuple[tuple[int, tuple[int, ...]], ...]
"""Each observer's station, and camps in order."""


@dataclass(frozen=True)
class Station:
    """One station, whose camps are numbered as in `camps`. Times are seconds, or infinite."""

    number: int
    camps: Ints
    people: Ints
    departure_s: Ints
    watch_s: Ints
    max_delay_s: Ints
    out_s: Floats
    back_s: Floats
    walk_s: Floats


class ObservedTour(NamedTuple):
    """A tour of a plan by its ids, which need not exist."""

    observer: str
    sheet: str
    """What its page is called: the observer, and the date where there are several days."""
    station: str
    camps: tuple[str, ...]


class Problem:
    """A monitoring scenario as arrays. `walk` numbers its places camps first, then stations."""

    def __init__(self, inputs: Inputs) -> None:
        self.tables = inputs.tables
        self.settings = cast(Settings, inputs.settings)
        camps = self.tables["camps"]
        self.camps = places_of(camps)
        self.station_places = places_of(self.tables["stations"])
        self.camp_number = {key: number for number, key in enumerate(self.camps.ids)}
        self.station_number = {key: number for number, key in enumerate(self.station_places.ids)}
        self.station_of = np.array([self.station_number[key] for key in camps["station"]])
        day_starts = self.settings["day_starts"]
        is_dated = isinstance(camps["departure"][0], datetime)
        zone = zone_named(self.settings["time_zone"], self.camps.lonlat[0]) if is_dated else None
        self.schedule = Schedule.of(
            camps, "departure", None if day_starts == AUTO else day_starts, zone
        )
        self.heads, watch_s, self.max_delay_s = (
            np.array(camps[name], dtype=np.int64) for name in ("people", "watch_s", "max_delay_s")
        )
        self.due_s = np.array([self.schedule.seconds(each) for each in camps["departure"]])
        # To arrive early is to begin a longer watch sooner.
        self.departure_s = self.due_s - self.settings["early_s"]
        self.watch_s = watch_s + self.settings["early_s"]
        self.observations = Observations(
            self.tables["observed"],
            self.camps.ids,
            self.due_s,
            self.schedule,
            self.settings["tolerance_s"],
        )
        weight = np.where(self.observations.were_late(), self.settings["late_weight"], 1)
        self.people: Ints = self.heads * weight
        """What each camp counts for, which is its `heads` unless it was late before."""
        end_s = self.departure_s + self.max_delay_s + self.watch_s
        hours = hours_around([(self.departure_s.min(), end_s.max())], day=self.schedule.first_day)
        first_day = self.schedule.first_day or self.settings["first_day"]
        span_s = self.departure_s.min() - _WALK_OUT_S, end_s.max() + _WALK_OUT_S
        self.geography = Geography(as_between(inputs, first_day, *span_s), hours=hours)
        self.most_missed: float = np.inf
        """A plan that misses more people than this has left out a locked camp."""
        self.long_wait_s: int = self.settings["long_wait_s"]
        self.max_staff: int | None = self.settings["max_staff"]
        limit = self.settings["max_shift_s"]
        self.max_shift_s: float = np.inf if limit is None else limit
        self.break_s: int = self.settings["break_s"]
        self.break_after_s: float = self.settings["break_after_s"] if self.break_s else np.inf
        over_s = self.departure_s + self.max_delay_s + self.watch_s
        self.day = working_days(self.departure_s, over_s, self.settings["rest_s"])
        """Each camp's working day by the schedule. Observers may divide one into several."""
        self.observers = read_observers(
            self.tables["observers"], self.schedule, self.station_number
        )
        self._own_days = {
            name: own_days(self.day, self.due_s, hours, self.settings["rest_s"])
            for name, hours in {"": ALWAYS, **self.observers}.items()
        }
        self.days = max(len(begins_s) for _, begins_s in self._own_days.values())
        """The most working days that an observer has."""
        self._day_names = cache(self._names_of_days)
        self.walk = self.geography.travel(Mode.WALK, Places.joined(self.camps, self.station_places))

    def date_of(self, seconds: float) -> date | None:
        first_day = self.schedule.first_day or self.settings["first_day"]
        return first_day and first_day + timedelta(
            days=int(self.schedule.clock.shown_s(seconds) // DAY_S)
        )

    def date_text(self, seconds: float) -> str:
        day = self.date_of(seconds)
        return f"{short_name(day)} {day}" if day else ""

    def working_date(self, camp: int, observer: str = "") -> str:
        """Give the date on which a camp's working day begins, if the schedule has such days."""
        days, begins_s = self._own_days.get(observer, self._own_days[""])
        begin_s = begins_s[days[camp]]
        return self.date_text(begin_s if self.due_s[camp] - begin_s < DAY_S else self.due_s[camp])

    def unnamed(self, station: str, number: int) -> str:
        """What an observer with no name is called. Over several days, one may change station."""
        return f"{station}-{number}" if self.days == 1 else f"Observer {number}"

    def days_of(self, observer: str) -> Ints:
        """Give each camp's working day, as this observer has them."""
        return self._own_days.get(observer, self._own_days[""])[0]

    def day_of(self, camps: Sequence[str], observer: str = "") -> int:
        """Give a tour's working day, which is that of its first camp that exists."""
        known = (self.camp_number[key] for key in camps if key in self.camp_number)
        return next((int(self.days_of(observer)[camp]) for camp in known), 0)

    def observed_tours(self, plan: MonitorPlan) -> list[ObservedTour]:
        tours = []
        for tour in plan["tours"]:
            key = tour["observer"]
            sheet = self.titles.get(key, key)
            if self.days > 1:
                names = self._day_names(key if key in self.observers else "")
                sheet = f"{sheet}, {names[self.day_of(tour['camps'], key)]}"
            tours.append(ObservedTour(key, sheet, tour["station"], tuple(tour["camps"])))
        return tours

    @cached_property
    def titles(self) -> dict[str, str]:
        """The observers' names by their ids. Namesakes are told apart by those."""
        table = self.tables["observers"]
        names = {
            key: name for key, name in zip(table["id"], table["full_name"], strict=True) if name
        }
        taken = Counter([*names.values(), *(self.observers.keys() - names.keys())])
        return {key: f"{name} ({key})" if taken[name] > 1 else name for key, name in names.items()}

    def _names_of_days(self, observer: str) -> list[str]:
        """Name the working days.

        Days that begin on the same date, or have none, are told apart by their first time.
        """
        starts_s = self._own_days[observer][1]
        dates = list(map(self.date_text, starts_s))
        return [
            name
            if dates.count(name) == 1
            else f"{name} from {self.schedule.clock.text(start_s)}".strip()
            for name, start_s in zip(dates, starts_s, strict=True)
        ]

    def place_of_station(self, station: int) -> int:
        return len(self.camps) + station

    @cached_property
    def stations(self) -> list[Station]:
        """The stations that have camps."""
        return [
            self._station(number) for number in np.setdiff1d(self.station_of, NO_STATION).tolist()
        ]

    def walk_s(self, origin: int, target: int) -> float:
        return float(np.round(self.walk.leg(origin, target).seconds))

    def _station(self, number: int) -> Station:
        camps = np.flatnonzero(self.station_of == number)
        places = [*camps.tolist(), self.place_of_station(number)]
        seconds = np.round(self.walk.matrix(places, places, all_cores())[1])
        about = (self.people, self.departure_s, self.watch_s, self.max_delay_s)
        people, departure_s, watch_s, max_delay_s = (values[camps] for values in about)
        return Station(
            number,
            camps,
            people,
            departure_s,
            watch_s,
            max_delay_s,
            seconds[-1, :-1],
            seconds[:-1, -1],
            seconds[:-1, :-1],
        )
