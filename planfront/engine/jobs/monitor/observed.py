"""Match the observed times to the departures that they belong to."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time
from enum import Enum
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.monitor.job import DID_NOT_LEAVE, NOT_SEEN
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.model.faults import Fault
from planfront.engine.model.records import TableValues
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.schedule import Schedule


class Status(Enum):
    EARLY = "early"
    ON_TIME = "on time"
    LATE = "late"
    STAYED = DID_NOT_LEAVE


class Observation(NamedTuple):
    camp: int
    due_s: int
    late_s: int | None
    """None for a camp that did not leave."""
    status: Status
    row: int


def group_of(key: str) -> str:
    """Give the id that all departures of one camp share, such as C1 for C1#2."""
    first, _, copy = key.rpartition("#")
    return first if first and copy.isdecimal() else key


class Observations:
    """One observation for each departure. Of two that disagree, the later row counts."""

    def __init__(
        self, table: TableValues, ids: list[str], due_s: Ints, schedule: Schedule, tolerance_s: int
    ) -> None:
        self._table = table
        self._ids = ids
        self._due_s = due_s
        self._schedule = schedule
        self._tolerance_s = tolerance_s
        self._number = {key: number for number, key in enumerate(ids)}
        self._departures = defaultdict[str, list[int]](list)
        for number, key in enumerate(ids):
            self._departures[group_of(key)].append(number)
        self._are_numbered = any(key != group_of(key) for key in table["camp"])
        moments = enumerate(table["departure"])
        self._all = [self._read(row) for row, moment in moments if moment not in (None, NOT_SEEN)]
        self.counted = list({found[:2]: found for found in self._all}.values())

    def were_late(self) -> Flags:
        """Flag the departures of each camp that follow one at which it was late or stayed."""
        first_s = defaultdict[str, float](lambda: np.inf)
        for found in self.counted:
            if found.status in (Status.LATE, Status.STAYED):
                group = group_of(self._ids[found.camp])
                # A schedule without dates is that of every day.
                due_s = found.due_s if self._schedule.first_day else -np.inf
                first_s[group] = min(first_s[group], due_s)
        return self._due_s > [first_s[group_of(key)] for key in self._ids]

    def faults(self) -> Iterator[Fault]:
        table = self._table
        if len(table) and not self._all:
            remedy = "Fill them in, or say which column holds them."
            yield table.fault(None, "", "No observed time is filled in.", remedy, "warning")
        is_the_schedule = len(self._all) > 1 and all(found.late_s == 0 for found in self._all)
        if is_the_schedule and not table.table.is_confirmed("departure"):
            cause = "Every observed time is exactly the scheduled one. Is this the schedule?"
            question = table.fault(
                None, "departure", cause, "If so, choose another column or sheet."
            )
            yield question.asking(table.table.confirming("departure", "No, all left on the minute"))
        counted = {found[:2]: found for found in self.counted}
        for found in self._all:
            key = self._ids[found.camp]
            if counted[found[:2]].late_s != found.late_s:
                cause = f"A later row says otherwise of '{key}', and counts in place of this one."
                yield table.fault(found.row, "departure", cause, "Keep the right one.", "warning")
            elif abs(found.late_s or 0) > DAY_S / 2:
                cause = f"This time lies over twelve hours from the departure of '{key}'."
                remedy = "Correct its date. For another day's schedule, add the column due."
                yield table.fault(found.row, "departure", cause, remedy)

    def _read(self, row: int) -> Observation:
        key, moment, due = (self._table[name][row] for name in ("camp", "departure", "due"))
        camp = self._camp(key, due or (None if moment == DID_NOT_LEAVE else moment))
        due_s = int(self._due_s[camp])
        due_s = due_s if due is None else self._schedule.seconds(due, due_s)
        if moment == DID_NOT_LEAVE:
            return Observation(camp, due_s, None, Status.STAYED, row)
        late_s = self._schedule.seconds(moment, due_s) - due_s
        if -DAY_S < late_s < -DAY_S * 3 / 4 and due is not None:
            late_s += DAY_S  # It left after midnight, and its row has the date on which it was due.
        status = Status.LATE if late_s > 0 else Status.EARLY
        status = Status.ON_TIME if abs(late_s) <= self._tolerance_s else status
        return Observation(camp, due_s, late_s, status, row)

    def _camp(self, key: str, moment: time | datetime | None) -> int:
        """Of a camp that leaves several times, take the nearest, unless the ids tell them apart."""
        is_exact = self._are_numbered and not isinstance(moment, datetime)
        if moment is None or is_exact or key != group_of(key):
            return self._number[key]

        def off_s(camp: int) -> int:
            return abs(self._schedule.seconds(moment, self._due_s[camp]) - self._due_s[camp])

        return min(self._departures[key], key=off_s)
