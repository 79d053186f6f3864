"""Match the observed times to the departures that they belong to."""

from collections.abc import Iterator
from datetime import datetime, time
from itertools import count, takewhile

from planfront.engine.jobs.monitor.problem import Problem
from planfront.engine.model.faults import Fault


def observed_camp(problem: Problem, key: str, moment: time | datetime) -> int:
    """Find the camp of an observed time. Of one that leaves several times, take the nearest."""
    later = takewhile(problem.camp_number.__contains__, (f"{key}#{copy}" for copy in count(2)))
    camps = [problem.camp_number[each] for each in (key, *later)]
    return min(camps, key=lambda camp: abs(_late_s(problem, camp, moment)))


def observed_faults(problem: Problem) -> Iterator[Fault]:
    observed = problem.tables["observed"]
    rows = [row for row in zip(observed["camp"], observed["departure"], strict=True) if row[1]]
    if len(observed) and not rows:
        remedy = "Fill them in, or say which column holds them."
        yield observed.fault(None, "", "No observed time is filled in.", remedy, "warning")
    is_the_schedule = len(rows) > 1 and not any(
        _late_s(problem, observed_camp(problem, key, moment), moment) for key, moment in rows
    )
    if is_the_schedule and not observed.table.is_confirmed("departure"):
        cause = "Every observed time is exactly the scheduled one. Is this the schedule?"
        question = observed.fault(
            None, "departure", cause, "If so, choose another column or sheet."
        )
        yield question.asking(observed.table.confirming("departure", "No, all left on the minute"))


def _late_s(problem: Problem, camp: int, moment: time | datetime) -> int:
    due_s = int(problem.departure_s[camp])
    return problem.schedule.seconds(moment, due_s) - due_s
