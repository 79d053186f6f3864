"""Score any plan, straight from the definition of the job. No solver uses this."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from planfront.engine.jobs.agenda.plan import AgendaPlan
from planfront.engine.jobs.agenda.problem import Problem
from planfront.engine.model.faults import refuse
from planfront.engine.model.plans import Evaluation, tidy
from planfront.engine.time.spans import Spans

_SLACK_S = 1e-4


class Visit(NamedTuple):
    task: int
    place: int
    start_s: float
    end_s: float


def evaluate(problem: Problem, plan: AgendaPlan) -> Evaluation:
    visits, broken = read(problem, plan)
    here = problem.home
    free_from_s = 0.0
    busy_s = 0.0
    end = Visit(-1, problem.home, problem.horizon.length_s, problem.horizon.length_s)
    for visit in [*visits, end]:
        trip_s = problem.travel_s(here, visit.place)
        what = "home by the end" if visit is end else f"at '{problem.tasks[visit.task].id}' in time"
        if trip_s == math.inf:
            ids = problem.places.ids
            broken.append(f"There is no way from '{ids[here]}' to '{ids[visit.place]}'.")
        elif (late_s := free_from_s + trip_s - visit.start_s) > _SLACK_S:
            broken.append(f"One cannot be {what}: it takes {late_s:,.0f} s more.")
        here = visit.place
        free_from_s = visit.end_s
        busy_s += trip_s + visit.end_s - visit.start_s
    broken += [*_broken_by_tasks(problem, visits), *_broken_precedences(problem, visits)]
    value = sum(problem.tasks[task].value for task in {visit.task for visit in visits})
    objectives = {"value": tidy(value), "free_s": tidy(problem.horizon.length_s - busy_s)}
    return Evaluation(objectives, tuple(broken))


def read(problem: Problem, plan: Mapping[str, Any]) -> tuple[list[Visit], list[str]]:
    """The visits in order of time, and a sentence for each id that is unknown."""
    given = plan.get("visits")
    if not isinstance(given, list) or not all(map(_is_visit, given)):
        remedy = 'Write them as "visits": [{"task": "id", "place": "id", "start_s": 3600}].'
        raise refuse("The plan's visits are missing or malformed.", remedy)
    visits = []
    unknown = []
    for visit in sorted(given, key=lambda visit: visit["start_s"]):
        task = problem.task_number.get(str(visit["task"]))
        place = problem.place_number.get(str(visit["place"]))
        if task is None or place is None:
            kind = "task" if task is None else "place"
            unknown.append(f"There is no {kind} '{visit[kind]}'.")
        else:
            start_s = visit["start_s"]
            visits.append(Visit(task, place, start_s, start_s + problem.tasks[task].duration_s))
    return visits, unknown


def _broken_by_tasks(problem: Problem, visits: list[Visit]) -> Iterator[str]:
    times = Counter(visit.task for visit in visits)
    for number, task in enumerate(problem.tasks):
        if times[number] > 1:
            yield f"Task '{task.id}' is done {times[number]} times."
        elif task.mandatory and not times[number]:
            yield f"Task '{task.id}' is mandatory, and is not done."
    for visit in visits:
        task = problem.tasks[visit.task]
        place = problem.places.ids[visit.place]
        if visit.place not in task.places:
            yield f"Task '{task.id}' cannot be done at '{place}'."
        elif not _is_inside(visit, problem.hours(visit.task, visit.place)):
            yield f"Task '{task.id}' is not within the opening hours of '{place}'."
        if not _is_inside(visit, task.windows):
            yield f"Task '{task.id}' is not within one of its windows."
        if step_s := problem.step_s(visit.task):
            past_s = (problem.horizon.clock_s + visit.start_s) % step_s
            if _SLACK_S < past_s < step_s - _SLACK_S:
                yield f"Task '{task.id}' does not start on a whole {step_s / 60:g} minutes."


def _broken_precedences(problem: Problem, visits: list[Visit]) -> Iterator[str]:
    done = {visit.task: visit for visit in visits}
    for rule in problem.precedences:
        before = problem.tasks[rule.before].id
        after = problem.tasks[rule.after].id
        if rule.after in done and rule.before not in done:
            yield f"Task '{after}' needs '{before}', which is not done."
        elif rule.after in done:
            gap_s = done[rule.after].start_s - done[rule.before].end_s
            if not rule.min_gap_s - _SLACK_S <= gap_s <= rule.max_gap_s + _SLACK_S:
                too = "soon" if gap_s < rule.min_gap_s else "long"
                yield f"Task '{after}' starts {gap_s:,.0f} s after '{before}' ends: too {too}."


def _is_inside(visit: Visit, spans: Spans) -> bool:
    return any(a - _SLACK_S <= visit.start_s and visit.end_s <= b + _SLACK_S for a, b in spans)


def _is_visit(visit: object) -> bool:
    if not (isinstance(visit, dict) and "task" in visit and "place" in visit):
        return False
    return type(visit.get("start_s")) in (int, float) and abs(visit["start_s"]) < 1e12
