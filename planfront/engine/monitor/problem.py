"""A monitor scenario as arrays, station by station."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import all_cores
from planfront.engine.model.clock import Schedule
from planfront.engine.model.validation import Inputs
from planfront.engine.network.geography import Geography, places_of
from planfront.engine.network.roads import Mode
from planfront.engine.network.travel import Places

NO_STATION = -1
Tours = tuple[tuple[int, tuple[int, ...]], ...]
"""Each observer's station, and camps in order."""


@dataclass(frozen=True)
class Station:
    """Its camps go by their position in `camps`. Times are whole seconds, or infinite."""

    number: int
    camps: Ints
    people: Ints
    departure_s: Ints
    watch_s: Ints
    max_delay_s: Ints
    out_s: Floats
    back_s: Floats
    walk_s: Floats


class Problem:
    """`walk` numbers its places camps first, then stations."""

    def __init__(self, inputs: Inputs) -> None:
        self.tables, self.settings = inputs.tables, inputs.settings
        self.geography = Geography(inputs)
        camps = self.tables["camps"]
        self.camps, self.station_places = places_of(camps), places_of(self.tables["stations"])
        self.camp_number = {key: number for number, key in enumerate(self.camps.ids)}
        self.station_number = {key: number for number, key in enumerate(self.station_places.ids)}
        self.station_of = np.array([self.station_number[key] for key in camps["station"]])
        self.schedule = Schedule.of(camps, "departure")
        self.people, self.watch_s, self.max_delay_s = (
            np.array(camps[name], dtype=np.int64) for name in ("people", "watch_s", "max_delay_s")
        )
        self.departure_s = np.array([self.schedule.seconds(each) for each in camps["departure"]])
        self.most_missed: float = np.inf
        """A plan that misses more people than this has left out a locked camp."""
        self.long_wait_s: int = self.settings["long_wait_s"]
        self.max_staff: int | None = self.settings["max_staff"]
        limit = self.settings["max_shift_s"]
        self.max_shift_s: float = np.inf if limit is None else limit
        self.walk = self.geography.travel(Mode.WALK, Places.joined(self.camps, self.station_places))

    def place_of_station(self, station: int) -> int:
        return len(self.camps) + station

    @cached_property
    def stations(self) -> list[Station]:
        """Those that have camps."""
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
