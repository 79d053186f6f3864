"""What earlier plans for the same days may have put into a calendar."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any

from planfront.engine.jobs.agenda.plan import Visit
from planfront.engine.jobs.agenda.problem import Problem
from planfront.engine.jobs.agenda.task import LUNCH
from planfront.engine.time.clock import DAY_S


def still_to_come(problem: Problem, near: Mapping[str, Any] | None) -> list[Visit] | None:
    """List the visits that a calendar may hold from earlier plans for the same days."""
    if near is None:
        return None
    try:
        start = datetime.fromisoformat(near["start"])
    except (KeyError, TypeError, ValueError):
        return None
    if first_day(problem, start) != first_day(problem, problem.horizon.moment(0)):
        return None
    visits = [*near.get("dropped", ()), *near["visits"]]
    earlier = problem.earlier_visits({"visits": visits, "start": start.isoformat()})
    return [
        Visit(task=task, place=place, start_s=start_s)
        for task, (place, start_s) in earlier.items()
        if problem.now_s <= start_s <= problem.horizon.length_s and not task.startswith(LUNCH)
    ]


def first_day(problem: Problem, start: datetime) -> date:
    """A week keeps its entries when its start is moved on, so it goes by its Monday."""
    is_one_day = problem.horizon.length_s <= DAY_S
    return start.date() - timedelta(days=0 if is_one_day else start.weekday())
