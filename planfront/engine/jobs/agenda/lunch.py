"""A lunch break for each working day that has room for one."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from planfront.engine.jobs.agenda.appointments import ANYWHERE, TripTime
from planfront.engine.jobs.agenda.settings import Settings
from planfront.engine.jobs.agenda.task import LUNCH, Task
from planfront.engine.model.faults import Fault, listing
from planfront.engine.time.horizon import Horizon
from planfront.engine.time.spans import Spans, overlap, without

_SLACK_S = 1e-3


def lunches(
    tasks: Sequence[Task],
    hours: Spans,
    settings: Settings,
    horizon: Horizon,
    now_s: float,
    trip_s: TripTime,
) -> tuple[list[Task], list[Fault]]:
    """Make the breaks. One that would rule out a task gives way, with a warning."""
    lunch_s = settings["lunch_s"]
    gaps = tuple(_gaps(tasks, horizon.length_s, lunch_s, trip_s))

    def has_room(from_s: float, until_s: float) -> bool:
        needed_s = lunch_s + (settings["start_step_s"] or 0)
        return any(end - start >= needed_s for start, end in overlap(((from_s, until_s),), gaps))

    # Whoever had time for lunch before now is taken to have had it.
    ahead = [(start, end) for start, end in hours if end > now_s and not has_room(start, now_s)]
    kept = [(max(start, now_s), end) for start, end in ahead if has_room(max(start, now_s), end)]
    skipped = [start for start, end in ahead if (max(start, now_s), end) not in kept]
    breaks = tuple(kept)
    for task in tasks:
        if (
            _is_settled(task)
            or _fits_beside(task, breaks, lunch_s)
            or not _fits_beside(task, (), 0)
        ):
            continue
        for span in [span for span in kept if overlap((span,), task.windows)][:1]:
            kept.remove(span)
            skipped.append(span[0])
    found = [
        Task(
            id=f"{LUNCH}{horizon.day(start)}, {horizon.moment(end):%H:%M})",
            name="Lunch",
            duration_s=lunch_s,
            value=0,
            mandatory=True,
            places=(),
            windows=((start, end),),
            is_anywhere=True,
        )
        for start, end in kept
    ]
    if not skipped:
        return found, []
    days = listing(map(horizon.day, sorted(skipped)))
    cause = f"There is no lunch break on {days}, since appointments or a long task leave no room."
    return found, [Fault(cause, "Widen lunch_hours, or split the task.", level="warning")]


def _is_settled(task: Task) -> bool:
    """Whether every plan has the task at one and the same time."""
    return task.mandatory and task.is_fixed and len(task.windows) == 1


def _gaps(
    tasks: Sequence[Task], length_s: float, lunch_s: float, trip_s: TripTime
) -> Iterator[tuple[float, float]]:
    """Yield the times between what is settled that lunch could have, before or after the trip."""
    settled = sorted(
        (*task.windows[0], task.places[0] if len(task.places) == 1 else ANYWHERE)
        for task in tasks
        if _is_settled(task)
    )
    settled = [(0, 0, ANYWHERE), *settled, (length_s, length_s, ANYWHERE)]
    here = ANYWHERE
    for number, ((_, from_s, place), (until_s, _, _)) in enumerate(pairwise(settled), start=1):
        here = here if place == ANYWHERE else place
        there = next((own for *_, own in settled[number:] if own != ANYWHERE), ANYWHERE)
        way_s = trip_s(here, there)
        if until_s - from_s >= lunch_s + way_s:
            yield from ((from_s, until_s - way_s), (from_s + way_s, until_s))


def _fits_beside(task: Task, breaks: Spans, lunch_s: float) -> bool:
    """Whether the task has a start at which lunch can come before or after it."""
    duration_s = task.duration_s
    starts = tuple(
        (start, end - duration_s + _SLACK_S)
        for start, end in task.windows
        if end - start >= duration_s
    )
    barred = ((end - lunch_s - duration_s + _SLACK_S, start + lunch_s) for start, end in breaks)
    return bool(without(starts, tuple(span for span in barred if span[0] < span[1])))
