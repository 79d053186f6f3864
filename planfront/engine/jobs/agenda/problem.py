"""An agenda scenario: its tasks, places and times."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache, cached_property
from typing import Any, cast

import numpy as np

from planfront.engine.jobs.agenda.appointments import Calendar
from planfront.engine.jobs.agenda.locations import with_all_places
from planfront.engine.jobs.agenda.settings import Settings
from planfront.engine.jobs.agenda.task import NIGHT, NOW
from planfront.engine.jobs.agenda.tasks import TaskReader
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget
from planfront.engine.model.faults import BadValueError, Fault, InputError, suggest
from planfront.engine.model.validation import Inputs
from planfront.engine.network.graph.access_rules import week_hours
from planfront.engine.network.graph.closure_dates import as_between
from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.travel.geography import Geography, places_of
from planfront.engine.network.travel.travel import StraightTravel
from planfront.engine.time.horizon import Horizon
from planfront.engine.time.spans import Spans, overlap

SLACK_S = 1e-6
_ROWS_AT_ONCE = 256
_WEEK_S = 7 * 86_400
_FARTHEST_S = 1e9


class Problem:
    def __init__(self, inputs: Inputs) -> None:
        self.listed_places = len(inputs.tables["places"])
        """So many are in the planner's table. The others follow them."""
        inputs, self.own_places = with_all_places(inputs)
        self.tables = inputs.tables
        self.settings = cast(Settings, inputs.settings)
        settings = self.settings
        places = self.tables["places"]
        self.places = places_of(places)
        self.place_number = {key: number for number, key in enumerate(self.places.ids)}
        for name in ("home", "now_at"):
            if (key := settings[name]) is not None and key not in self.place_number:
                cause = f"Setting {name}: '{key}' is not in the places table, nor on the map."
                remedy = suggest(key, self.place_number) if len(places) else "Correct it."
                raise InputError(Fault(cause, remedy))
        self.home = self.place_number[settings["home"]]
        self.horizon = Horizon(
            settings["start"],
            settings["end"],
            settings["time_zone"],
            places.lonlat[self.home],
            settings["holidays"],
        )
        span_s = self.horizon.clock_s, self.horizon.clock_s + self.horizon.length_s
        day = settings["start"].date() if isinstance(settings["start"], datetime) else None
        self.geography = Geography(
            as_between(inputs, day, *span_s), hours=week_hours([span_s], [day])
        )
        self.travel = self.geography.travel(Mode[settings["mode"].upper()], self.places)
        self.allowance_s = settings["buffer_s"] + np.array(
            [
                settings["park_s"] * (number != self.home) if own is None else own
                for number, own in enumerate(places["park_s"])
            ]
        )
        """For each place: the parking and the buffer that a trip to it takes longer."""
        self.start_step_s: int = settings["start_step_s"] or 0
        self.calendar = Calendar(inputs, self.horizon, self.home, self.travel_s)
        reader = TaskReader(inputs, self.horizon, self.place_number, self.own_places, self.calendar)
        self.tasks, self.precedences = reader.read()
        self.warnings = reader.warnings
        self.task_number = {task.id: number for number, task in enumerate(self.tasks)}
        self.used_places = sorted({self.home}.union(*(task.places for task in self.tasks)))
        self.open: dict[int, Spans] = {}
        self.unreadable: dict[int, BadValueError] = {}
        for place in self.used_places:
            try:
                self.open[place] = self.horizon.open_spans(places["opening_hours"][place])
            except BadValueError as error:
                self.open[place] = ()
                self.unreadable[place] = error
        self._starts = cache(self._starts_within)

    @cached_property
    def required(self) -> set[int]:
        """The mandatory tasks, and all that they need."""
        found = {number for number, task in enumerate(self.tasks) if task.mandatory}
        while more := {rule.before for rule in self.precedences if rule.after in found} - found:
            found |= more
        return found

    def hours(self, task: int, place: int) -> Spans:
        """Give the times when the place is open for the task. A lock overrules its hours."""
        own = self.tasks[task]
        is_exempt = own.row is None or own.locked or own.is_anywhere
        return self.horizon.whole if is_exempt else self.open[place]

    def starts(self, task: int, place: int) -> Spans:
        """The potential visits: each stretch in which the task can start at the place."""
        return self._starts(task, self.hours(task, place))

    def step_s(self, task: int) -> int:
        """Give the step of the clock on which a task starts, or 0 if it may start at any time."""
        return 0 if self.tasks[task].is_fixed else self.start_step_s

    def earlier_visits(self, plan: Mapping[str, Any]) -> dict[str, tuple[str, float]]:
        """The place and the start of each visit of a plan that may be for another start.

        A plan for other days altogether is moved by whole weeks, so that its weekdays stay. A task
        that was planned for before now, and is not locked, was not done and counts as new.
        """
        visits = {
            key: (str(each["place"]), float(each["start_s"]))
            for each in plan["visits"]
            if (key := str(each["task"])) != NOW and not key.startswith(NIGHT)
        }
        horizon = self.horizon
        shift_s = 0.0
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            start = datetime.fromisoformat(plan["start"])
            shift_s = horizon.seconds(start) * horizon.is_dated
            if shift_s and not any(
                0 <= at + shift_s <= horizon.length_s for _, at in visits.values()
            ):
                shift_s = horizon.seconds(start - timedelta(weeks=round(shift_s / _WEEK_S)))
        return {
            key: (place, at + shift_s)
            for key, (place, at) in visits.items()
            if abs(at + shift_s) < _FARTHEST_S and not self._was_missed(key, at + shift_s)
        }

    @property
    def now_s(self) -> float:
        now = self.settings["now"]
        return 0.0 if now is None else self.horizon.seconds(now)

    def _was_missed(self, key: str, start_s: float) -> bool:
        if self.settings["now"] is None or start_s >= self.now_s or key not in self.task_number:
            return False
        task = self.tasks[self.task_number[key]]
        return task.row is not None and not task.locked

    def travel_s(self, origin: int, target: int) -> float:
        """The time that a trip is allowed, with parking and the buffer."""
        if origin == target:
            return 0.0
        return float(
            self._whole(self.travel.leg(origin, target).seconds) + self.allowance_s[target]
        )

    def travel_table(self, origins: list[int], workers: int, budget: Budget) -> Floats:
        """The seconds from these places to all that are used."""
        table = np.empty((len(origins), len(self.used_places)))
        for first in range(0, len(origins), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            table[rows] = self._whole(
                self.travel.matrix(origins[rows], self.used_places, workers, budget)[1]
            )
        table += self.allowance_s[self.used_places]
        table[np.arange(len(origins)), np.searchsorted(self.used_places, origins)] = 0
        return table

    def _whole(self, seconds: float | Floats) -> float | Floats:
        return np.round(seconds) if isinstance(self.travel, StraightTravel) else seconds

    def _starts_within(self, task: int, hours: Spans) -> Spans:
        duration_s = self.tasks[task].duration_s
        shared = overlap(self.tasks[task].windows, hours)
        spans = [
            (opens, max(opens, closes - duration_s))
            for opens, closes in shared
            if closes - opens >= duration_s - SLACK_S
        ]
        if step_s := self.step_s(task):
            clock_s = self.horizon.clock_s
            spans = [
                (opens + -(opens + clock_s) % step_s, last - (last + clock_s) % step_s)
                for opens, last in spans
            ]
        return tuple(span for span in spans if span[0] <= span[1])
