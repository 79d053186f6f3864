"""The tasks as plans name them: with repeats, appointments, locks and nights spelt out."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, time, timedelta
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Literal, cast

from planfront.engine.jobs.agenda.appointments import ANYWHERE, Calendar
from planfront.engine.jobs.agenda.lunch import lunches
from planfront.engine.jobs.agenda.settings import Settings
from planfront.engine.jobs.agenda.task import NIGHT, NOW, Precedence, Task
from planfront.engine.jobs.agenda.values import task_values
from planfront.engine.model.faults import (
    BadValueError,
    Fault,
    InputError,
    listing,
    raise_unless_usable,
    suggest,
)
from planfront.engine.model.fields import AUTO
from planfront.engine.model.validation import Inputs
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.horizon import Horizon
from planfront.engine.time.hours import ALWAYS_OPEN, Hours, read_hours
from planfront.engine.time.spans import Spans, overlap, without

_HoursName = Literal["working_hours", "nights", "lunch_hours"]
_USUAL_HOURS = {
    "working_hours": "08:00-18:00",
    "nights": "22:00-06:00",
    "lunch_hours": "11:30-14:00",
}


class TaskReader:
    def __init__(
        self,
        inputs: Inputs,
        horizon: Horizon,
        place_number: dict[str, int],
        own_places: dict[int, int],
        calendar: Calendar,
    ) -> None:
        """`own_places` has the place of each row of the tasks that gives a position."""
        self._own_places = own_places
        self.warnings: list[Fault] = []
        self._calendar = calendar
        self._tables = inputs.tables
        self._settings = cast(Settings, inputs.settings)
        self._horizon = horizon
        self._place_number = place_number
        self._faults: list[Fault] = []
        self._tasks: list[Task] = []
        self._rules: list[Precedence] = []

    def read(self) -> tuple[list[Task], list[Precedence]]:
        copies = self._own_tasks()
        self._precedences(copies)
        self._locks()
        raise_unless_usable(self._faults)
        self._tasks += [
            Task(
                each.id,
                each.name,
                each.end_s - each.start_s,
                0,
                True,
                () if each.place == ANYWHERE else (each.place,),
                (each[:2],),
                from_calendar=True,
                is_anywhere=each.place == ANYWHERE,
            )
            for each in self._calendar.appointments
        ]
        self._nights()
        now_s = 0.0
        if self._settings["now"] is not None:
            now_s = self._from_now(self._horizon.seconds(self._settings["now"]))
        self._lunches(now_s)
        home = self._place_number[self._settings["home"]]
        everywhere = tuple(sorted({home}.union(*(task.places for task in self._tasks))))
        self._tasks = [
            replace(task, places=everywhere) if task.is_anywhere else task for task in self._tasks
        ]
        self._require_distinct_ids()
        self._require_no_cycle()
        return self._tasks, self._rules

    def _own_tasks(self) -> dict[str, range]:
        tasks = self._tables["tasks"]
        copies = {}
        windows = defaultdict[str, Spans](tuple)
        given = self._tables["windows"]
        for row, key in enumerate(given["task"]):
            times = given["opens"][row], given["closes"][row], given["days"][row]
            windows[key] += self._checked("windows", row, "", self._horizon.window, *times)
        working = self._hours_setting("working_hours")
        limits_s = [self._limits_s(row) for row in range(len(tasks))]
        values = task_values(tasks, [due_s <= self._horizon.length_s for _, due_s in limits_s])
        now = self._settings["now"]
        now_s = 0.0 if now is None else self._horizon.seconds(now)
        overdue = []
        of_category = defaultdict(list)
        for place, category in enumerate(self._tables["places"]["category"]):
            of_category[(category or "").casefold()].append(place)
        for row, key in enumerate(tasks["id"]):
            duration_s = tasks["duration_s"][row]
            own = windows.get(key, working)
            if (at := tasks["at"][row]) is not None:
                starts = self._checked("tasks", row, "at", self._horizon.window, at, at, None)
                fixed = tuple((start, start + duration_s) for start, _ in starts)
                own = overlap(fixed, windows.get(key, self._horizon.whole))
            else:
                own = without(own, tuple(each[:2] for each in self._calendar.days_off))
            from_s, due_s = limits_s[row]
            own = overlap(own, ((from_s, math.inf),))
            in_time = overlap(own, ((now_s, due_s),))
            if any(end_s - start_s >= duration_s for start_s, end_s in in_time):
                own = overlap(own, ((0.0, due_s),))
            elif due_s < self._horizon.length_s:  # It is better done late than never.
                overdue.append(row)
            places = () if tasks["anywhere"][row] else self._places(row, of_category)
            first = len(self._tasks)
            value = values[row]
            must = tasks["mandatory"][row]
            task = Task(
                key,
                tasks["name"][row] or key,
                duration_s,
                value,
                must,
                places,
                own,
                row,
                is_timed=at is not None,
                is_anywhere=tasks["anywhere"][row],
                due_s=due_s if due_s < math.inf else None,
            )
            repeats = range(2, tasks["times"][row] + 1)
            self._tasks += [
                task,
                *(replace(task, id=f"{key}#{count}", repeat=count) for count in repeats),
            ]
            copies[key] = range(first, len(self._tasks))
            self._rules += (
                Precedence(*pair, tasks["apart_s"][row], math.inf) for pair in pairwise(copies[key])
            )
        self._warn_of_overdue(overdue)
        return copies

    def _limits_s(self, row: int) -> tuple[float, float]:
        """Give the earliest start and the latest end. A task that is due on a date has all day."""
        tasks = self._tables["tasks"]
        first = tasks["not_before"][row]
        due = tasks["due"][row]
        if datetime in (type(first), type(due)) and not self._horizon.is_dated:
            cause = "This task has a date, and the setting start has none."
            raise InputError(tasks.fault(row, "due", cause, "Give start a date."))
        if isinstance(due, datetime) and due.time() == time() and due.year < datetime.max.year:
            due += timedelta(days=1)
        from_s = 0.0 if first is None else self._horizon.seconds(first)
        if isinstance(first, time) and from_s > self._horizon.length_s:
            from_s = 0.0  # That time of day is past when the plan begins.
        return from_s, math.inf if due is None else self._horizon.seconds(due)

    def _warn_of_overdue(self, rows: list[int]) -> None:
        tasks = self._tables["tasks"]
        done = set(self._tables["locks"]["task"])
        if rows := [row for row in rows if tasks["id"][row] not in done]:
            names = listing(repr(tasks["id"][row]) for row in rows)
            cause = f"Overdue or not possible in time, and so planned for any day: {names}."
            remedy = "Give a new due date to any that cannot wait."
            self.warnings.append(tasks.fault(rows[0], "due", cause, remedy, "warning"))

    def _lunches(self, now_s: float) -> None:
        if not (self._settings["lunch_s"] and self._hours("lunch_hours")):
            return
        days_off = tuple(entry[:2] for entry in self._calendar.days_off)
        working = without(self._hours_setting("working_hours"), days_off)
        hours = self._hours_setting("lunch_hours")
        raise_unless_usable(self._faults)
        worked = tuple(span for span in hours if overlap((span,), working) == (span,))
        found, warnings = lunches(
            self._tasks, worked, self._settings, self._horizon, now_s, self._calendar.trip_s
        )
        self._tasks += found
        self.warnings += warnings

    def _places(self, row: int, of_category: dict[str, list[int]]) -> tuple[int, ...]:
        tasks = self._tables["tasks"]
        places = [self._own_places[row]] if row in self._own_places else []
        for key in tasks["places"][row]:
            if key not in self._place_number:
                cause = f"'{key}' is not in the places table."
                raise InputError(tasks.fault(row, "places", cause, "Add it, or give an address."))
            places.append(self._place_number[key])
        category = tasks["category"][row]
        if category is not None and category.casefold() in of_category:
            places += of_category[category.casefold()]
        elif category is not None and not places:
            known = sorted(set(of_category) - {""})
            remedy = (
                f"Add some, or take them from the map. {suggest(category, known) if known else ''}"
            )
            cause = f"No place has the category '{category}'."
            self._faults.append(tasks.fault(row, "category", cause, remedy))
        elif not places:
            cause = f"Task '{tasks['id'][row]}' has no place."
            self._faults.append(
                tasks.fault(row, "places", cause, "Give it an address, places or a category.")
            )
        return tuple(dict.fromkeys(places))

    def _precedences(self, copies: dict[str, range]) -> None:
        """Read the rules. Of a task that repeats, the last time is before and the first after."""
        given = self._tables["precedences"]
        for row, (least, most) in enumerate(
            zip(given["min_gap_s"], given["max_gap_s"], strict=True)
        ):
            if most is not None and most < least:
                cause = "The greatest gap is less than the least."
                self._faults.append(given.fault(row, "max_gap_s", cause, "Correct one of them."))
            before = copies[given["before"][row]][-1]
            after = copies[given["after"][row]][0]
            self._rules.append(Precedence(before, after, least, math.inf if most is None else most))

    def _locks(self) -> None:
        locks = self._tables["locks"]
        number = {task.id: at for at, task in enumerate(self._tasks)}
        for row, key in enumerate(locks["task"]):
            if key not in number:
                cause = f"There is no task '{key}'."
                self._faults.append(locks.fault(row, "task", cause, suggest(key, number)))
            elif (place := locks["place"][row]) not in self._place_number:
                cause = f"'{place}' is not in the places table."
                self._faults.append(
                    locks.fault(row, "place", cause, suggest(place, self._place_number))
                )
            elif (task := self._tasks[number[key]]).locked:
                self._faults.append(
                    locks.fault(row, "task", f"'{key}' is locked twice.", "Keep one.")
                )
            else:
                # A lock has whole seconds, and the plan that it was taken from may not.
                start_s = self._horizon.seconds(locks["start"][row])
                self._tasks[number[key]] = replace(
                    task,
                    mandatory=True,
                    places=(self._place_number[locks["place"][row]],),
                    windows=((start_s, start_s + task.duration_s + 0.999),),
                    locked=True,
                    is_anywhere=False,
                )

    def _nights(self) -> None:
        home = (self._place_number[self._settings["home"]],)
        nights = self._hours_setting("nights") if self._hours("nights") else ()
        raise_unless_usable(self._faults)
        nights = tuple(map(self._calendar.around, nights))
        self._tasks += [
            Task(f"{NIGHT}{count})", "Night", end - start, 0, True, home, ((start, end),))
            for count, (start, end) in enumerate((each for each in nights if each[1] > each[0]), 1)
        ]

    def _from_now(self, now_s: float) -> float:
        """Fit the tasks to a plan that begins now, or once what is under way has been finished."""
        fixed = [task for task in self._tasks if task.locked or task.row is None]
        begun = [task for task in fixed if task.windows[0][0] < now_s]
        last = max(begun, key=lambda task: task.windows[0][0], default=None)
        if last is not None:
            now_s = max(now_s, last.windows[0][0] + last.duration_s)
        if not 0 <= now_s <= self._horizon.length_s:
            raise InputError(
                Fault("Setting now is not between start and end.", "Correct or clear it.")
            )
        place = self._place_number[self._settings["now_at"] or self._settings["home"]]
        placed = sorted((task for task in begun if task.places), key=lambda task: task.windows[0])
        here = placed[-1].places if placed and not self._settings["now_at"] else (place,)
        rest = ((now_s, self._horizon.length_s),)
        self._tasks = [
            task if task in fixed else replace(task, windows=overlap(task.windows, rest))
            for task in self._tasks
        ]
        self._tasks.append(Task(NOW, "Now", 0, 0, True, here, ((now_s, now_s + 0.999),)))
        return now_s

    def _require_distinct_ids(self) -> None:
        seen: dict[str, Task] = {}
        for task in self._tasks:
            if (other := seen.setdefault(task.id, task)) is not task:
                cause = f"The id '{task.id}' is also that of a repeat, an appointment or a night."
                raise InputError(
                    self._tables["tasks"].fault(other.row, "id", cause, "Choose another.")
                )

    def _require_no_cycle(self) -> None:
        order = TopologicalSorter[int]()
        for rule in self._rules:
            order.add(rule.after, rule.before)
        try:
            order.prepare()
        except CycleError as error:
            chain = " before ".join(f"'{self._tasks[task].id}'" for task in error.args[1])
            given = self._tables["precedences"]
            pair = [self._tasks[task].id for task in error.args[1]]
            row = next((at for at, key in enumerate(given["after"]) if key in pair), None)
            cause = f"These tasks wait for each other in a cycle: {chain}."
            raise InputError(given.fault(row, "", cause, "Remove one of the rows.")) from None

    def _hours(self, name: _HoursName) -> Hours:
        """Give a setting's hours. A plan of one day needs none, since it has a start and an end."""
        hours = self._settings[name]
        if hours != AUTO:
            return hours or ALWAYS_OPEN
        return read_hours(_USUAL_HOURS[name]) if self._horizon.length_s > DAY_S else ALWAYS_OPEN

    def _hours_setting(self, name: _HoursName) -> Spans:
        try:
            return self._horizon.open_spans(self._hours(name))
        except BadValueError as error:
            self._faults.append(Fault(f"Setting {name}: {error.args[0]}", error.args[1]))
            return ()

    def _checked(
        self, table: str, row: int, column: str, read: Callable[..., Spans], *values: object
    ) -> Spans:
        try:
            return read(*values)
        except BadValueError as error:
            self._faults.append(self._tables[table].fault(row, column, *error.args))
            return ()
