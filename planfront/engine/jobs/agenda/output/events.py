"""An agenda as entries for a calendar: visits, the trips to them, and what is called off."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from planfront.engine.jobs.agenda.editing.promised import first_day
from planfront.engine.jobs.agenda.evaluate import Visit
from planfront.engine.jobs.agenda.plan import AgendaPlan
from planfront.engine.jobs.agenda.problem import Problem
from planfront.engine.network.addresses.locating import addresses_of
from planfront.engine.report.sheets import Diary, Event
from planfront.engine.report.wording import with_unit

_NOTICE_S = 600


class Outing(NamedTuple):
    """A visit, or the way home, with the trip that leads to it."""

    visit: Visit
    leave_s: float
    trip_s: float


def diary_of(problem: Problem, plan: AgendaPlan, outings: Sequence[Outing]) -> Diary:
    writer = _EventWriter(problem)
    events = [event for outing in outings for event in writer.of_outing(outing)]
    if "dropped" in plan:
        keys = {event.key for event in events}
        gone = (event for event in writer.called_off(plan, outings) if event.key not in keys)
        events += {event.key: event for event in gone}.values()
    home = problem.home
    owner = (
        str(first_day(problem, problem.horizon.moment(0))),
        problem.settings["person"],
        problem.settings["home"],
        problem.tables["places"]["name"][home],
        *problem.places.lonlat[home].round(5).tolist(),
    )
    since, until = map(problem.horizon.moment, (problem.now_s, problem.horizon.length_s))
    return Diary(repr(owner), since, until, tuple(events))


class _EventWriter:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._addresses = addresses_of(problem.tables["places"])

    def of_outing(self, outing: Outing) -> Iterator[Event]:
        visit, leave_s, trip_s = outing
        problem = self._problem
        task = problem.tasks[visit.task] if visit.task >= 0 else None
        if trip_s:
            key = task.id if task else self._way_home(leave_s)
            title = f"Travel to {task.name}" if task else "Travel home"
            trip = self._event(f"to {key}", title, visit.place, leave_s, leave_s + trip_s)
            # The calendar's own entries have no reminder of ours, so their trips get it.
            yield trip._replace(remind_s=_NOTICE_S if task and task.from_calendar else None)
        if task and not task.from_calendar:
            event = self._event(f"at {task.id}", task.name, visit.place, *visit[2:])
            if trip_s:
                leave = problem.horizon.moment(leave_s)
                note = f"Leave at {leave:%H:%M}: the way takes {with_unit(trip_s, 's')}."
                event = event._replace(note=note)
            ahead_s = visit.start_s - leave_s if trip_s else 0.0
            yield event._replace(remind_s=None if task.is_lunch else ahead_s + _NOTICE_S)

    def called_off(self, plan: AgendaPlan, outings: Sequence[Outing]) -> Iterator[Event]:
        """Yield a cancellation for each entry that an earlier plan may have written."""
        problem = self._problem
        entries = []
        for visit in plan["dropped"]:
            key = visit["task"]
            number = problem.task_number.get(key)
            name = key if number is None else problem.tasks[number].name
            start_s = visit["start_s"] or 0.0
            entries += [
                (f"at {key}", name, start_s),
                (f"to {key}", f"Travel to {name}", start_s),
                (f"to {self._way_home(start_s)}", "Travel home", start_s),
            ]
        for (number, _, start_s, _), _, trip_s in outings:
            if number >= 0 and not trip_s and start_s >= problem.now_s:
                task = problem.tasks[number]
                entries.append((f"to {task.id}", f"Travel to {task.name}", start_s))
        for key, title, start_s in entries:
            event = self._event(key, title, problem.home, start_s, start_s + 60)
            yield event._replace(place="", is_cancelled=True)

    def _way_home(self, leave_s: float) -> str:
        return f"(home {self._problem.horizon.day(leave_s)})"

    def _event(self, key: str, title: str, place: int, start_s: float, end_s: float) -> Event:
        problem = self._problem
        address = self._addresses[place]
        name = problem.tables["places"]["name"][place] or problem.places.ids[place]
        # A place that was made from an address is named after it.
        is_named = place < problem.listed_places and name not in address
        location = ", ".join(filter(None, (name if is_named or not address else "", address)))
        start, end = map(problem.horizon.moment, (start_s, end_s))
        return Event(key, title, start, end, location, problem.places.lonlat[place], "")
