"""An agenda scenario: its tasks, places and times."""

from functools import cache, cached_property

import numpy as np

from planfront.engine.agenda.horizon import Horizon, Spans, overlap
from planfront.engine.agenda.tasks import TaskReader
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget
from planfront.engine.model.faults import Fault, InputError, suggest
from planfront.engine.model.fields import BadValueError
from planfront.engine.model.validation import Inputs
from planfront.engine.network.geography import Geography, places_of
from planfront.engine.network.roads import Mode
from planfront.engine.network.travel import StraightTravel

SLACK_S = 1e-6
_ROWS_AT_ONCE = 256


class Problem:
    def __init__(self, inputs: Inputs) -> None:
        self.tables, self.settings = inputs.tables, inputs.settings
        settings, places = self.settings, self.tables["places"]
        self.places = places_of(places)
        self.place_number = {key: number for number, key in enumerate(self.places.ids)}
        for name in ("home", "now_at"):
            if (key := settings[name]) is not None and key not in self.place_number:
                cause = f"Setting {name}: '{key}' is not in the places table."
                raise InputError(Fault(cause, suggest(key, self.place_number)))
        self.home = self.place_number[settings["home"]]
        self.horizon = Horizon(
            settings["start"],
            settings["end"],
            settings["time_zone"],
            places.lonlat[self.home],
            settings["holidays"],
        )
        self.tasks, self.precedences = TaskReader(inputs, self.horizon, self.place_number).read()
        self.task_number = {task.id: number for number, task in enumerate(self.tasks)}
        self.used_places = sorted({self.home}.union(*(task.places for task in self.tasks)))
        self.open: dict[int, Spans] = {}
        self.unreadable: dict[int, BadValueError] = {}
        for place in self.used_places:
            try:
                self.open[place] = self.horizon.open_spans(places["opening_hours"][place])
            except BadValueError as error:
                self.open[place], self.unreadable[place] = (), error
        self.geography = Geography(inputs)
        self.travel = self.geography.travel(Mode[settings["mode"].upper()], self.places)
        self._starts = cache(self._starts_within)

    @cached_property
    def required(self) -> set[int]:
        """The mandatory tasks, and all that they need."""
        found = {number for number, task in enumerate(self.tasks) if task.mandatory}
        while more := {rule.before for rule in self.precedences if rule.after in found} - found:
            found |= more
        return found

    def hours(self, task: int, place: int) -> Spans:
        """When the place is open for the task. The user's own lock overrules its hours."""
        own = self.tasks[task]
        return self.horizon.whole if own.row is None or own.locked else self.open[place]

    def starts(self, task: int, place: int) -> Spans:
        """The potential visits: each stretch in which the task can start at the place."""
        return self._starts(task, self.hours(task, place))

    def travel_s(self, origin: int, target: int) -> float:
        return (
            0.0 if origin == target else float(self._whole(self.travel.leg(origin, target).seconds))
        )

    def travel_table(self, origins: list[int], workers: int, budget: Budget) -> Floats:
        """The seconds from these places to all that are used."""
        table = np.empty((len(origins), len(self.used_places)))
        for first in range(0, len(origins), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            table[rows] = self._whole(
                self.travel.matrix(origins[rows], self.used_places, workers, budget)[1]
            )
        table[np.arange(len(origins)), np.searchsorted(self.used_places, origins)] = 0
        return table

    def _whole(self, seconds: float | Floats) -> float | Floats:
        return np.round(seconds) if isinstance(self.travel, StraightTravel) else seconds

    def _starts_within(self, task: int, hours: Spans) -> Spans:
        duration_s = self.tasks[task].duration_s
        shared = overlap(self.tasks[task].windows, hours)
        return tuple(
            (opens, max(opens, closes - duration_s))
            for opens, closes in shared
            if closes - opens >= duration_s - SLACK_S
        )
