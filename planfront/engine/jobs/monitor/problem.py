"""A monitor scenario as arrays, station by station."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.jobs.monitor.observers import read_observers, working_days
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import all_cores
from planfront.engine.model.fields import AUTO
from planfront.engine.model.validation import Inputs
from planfront.engine.network.graph.access_rules import hours_around
from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.travel.geography import Geography, places_of
from planfront.engine.network.travel.travel import Places
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.schedule import Schedule
from planfront.engine.time.zones import zone_named

NO_STATION = -1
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
        self.tables, self.settings = inputs.tables, inputs.settings
        camps = self.tables["camps"]
        self.camps, self.station_places = places_of(camps), places_of(self.tables["stations"])
        self.camp_number = {key: number for number, key in enumerate(self.camps.ids)}
        self.station_number = {key: number for number, key in enumerate(self.station_places.ids)}
        self.station_of = np.array([self.station_number[key] for key in camps["station"]])
        day_starts, is_dated = (
            self.settings["day_starts"],
            isinstance(camps["departure"][0], datetime),
        )
        zone = zone_named(self.settings["time_zone"], self.camps.lonlat[0]) if is_dated else None
        self.schedule = Schedule.of(
            camps, "departure", None if day_starts == AUTO else day_starts, zone
        )
        self.people, self.watch_s, self.max_delay_s = (
            np.array(camps[name], dtype=np.int64) for name in ("people", "watch_s", "max_delay_s")
        )
        self.departure_s = np.array([self.schedule.seconds(each) for each in camps["departure"]])
        end_s = self.departure_s + self.max_delay_s + self.watch_s
        hours = hours_around([(self.departure_s.min(), end_s.max())], day=self.schedule.first_day)
        self.geography = Geography(inputs, hours=hours)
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
        self.days = int(self.day.max()) + 1
        self.observers = read_observers(
            self.tables["observers"], self.schedule, self.station_number
        )
        self.walk = self.geography.travel(Mode.WALK, Places.joined(self.camps, self.station_places))

    @property
    def is_plain(self) -> bool:
        """Whether only the paper's rules apply: one day, no named observers and no breaks."""
        return self.days == 1 and not self.observers and not self.break_s

    def date_of(self, seconds: float) -> date | None:
        first_day = self.schedule.first_day or self.settings["first_day"]
        return first_day and first_day + timedelta(
            days=int(self.schedule.clock.shown_s(seconds) // DAY_S)
        )

    def unnamed(self, station: str, number: int) -> str:
        """What an observer with no name is called. Over several days, one may change station."""
        return f"{station}-{number}" if self.days == 1 else f"Observer {number}"

    def observed_tours(self, plan: Mapping[str, Any]) -> list[ObservedTour]:
        """The tours that have camps. Those that name no observer get the first free number."""
        tours = [(tour, tuple(map(str, tour["camps"]))) for tour in plan["tours"] if tour["camps"]]
        days = [
            next((self.day[self.camp_number[key]] for key in camps if key in self.camp_number), 0)
            for _, camps in tours
        ]
        busy = {
            (str(tour.get("observer")), day) for (tour, _), day in zip(tours, days, strict=True)
        }
        found, last = [], Counter[tuple[str, int]]()
        for (tour, camps), day in zip(tours, days, strict=True):
            name, station = str(tour.get("observer") or ""), str(tour["station"])
            if not name:
                fresh = ((at, self.unnamed(station, at)) for at in count(last[station, day] + 1))
                last[station, day], name = next(
                    each for each in fresh if (each[1], day) not in busy
                )
                busy.add((name, day))
            sheet = name if self.days == 1 else f"{name}, {self._day_names[day]}"
            found.append(ObservedTour(name, sheet, station, camps))
        return found

    @cached_property
    def _day_names(self) -> list[str]:
        """Name the working days.

        Days that begin on the same date, or have none, are told apart by their first time.
        """
        starts_s = [int(self.departure_s[self.day == day].min()) for day in range(self.days)]
        dates = [f"{day:%a} {day}" if day else "" for day in map(self.date_of, starts_s)]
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
