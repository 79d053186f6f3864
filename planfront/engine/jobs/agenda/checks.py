"""What makes an agenda infeasible, or is worth a warning."""

from collections.abc import Iterator
from itertools import combinations

from planfront.engine.jobs.agenda.problem import SLACK_S, Problem
from planfront.engine.jobs.agenda.task import Task
from planfront.engine.jobs.agenda.values import priority_doubts
from planfront.engine.model.faults import Fault, listing
from planfront.engine.network.travel.travel import MatrixTravel
from planfront.engine.report.wording import with_unit
from planfront.engine.time.clock import DAY_S

# Trips are measured for a check only where a task has no more places than this.
_FEW_PLACES = 3


def problem_faults(problem: Problem) -> Iterator[Fault]:
    places = problem.tables["places"]
    tasks = problem.tables["tasks"]
    for place, error in problem.unreadable.items():
        cause = f"{error.args[0]} '{problem.places.ids[place]}' is not used."
        yield places.fault(place, "opening_hours", cause, error.args[1], "warning")
    yield from priority_doubts(tasks)
    yield from problem.horizon.holiday_faults()
    yield from problem.calendar.faults
    yield from problem.warnings
    if problem.horizon.length_s > DAY_S and not problem.settings["nights"]:
        cause = "The plan spans several days, and nothing sends you home between them."
        yield Fault(cause, "Set nights, for example to 22:00-06:00.", level="warning")
    impossible = impossible_tasks(problem)
    for number, (cause, remedy) in impossible.items():
        task = problem.tasks[number]
        is_required = number in problem.required
        verdict = "must be done, but cannot" if is_required else "is always left out"
        cause = f"Task '{task.id}' {verdict}. {cause}"
        yield tasks.fault(task.row, "", cause, remedy, "infeasible" if is_required else "warning")
    for one, other in combinations(sorted(problem.required - impossible.keys()), 2):
        if problem.tasks[one].from_calendar and problem.tasks[other].from_calendar:
            continue
        if not (_can_follow(problem, one, other) or _can_follow(problem, other, one)):
            first = problem.tasks[one]
            second = problem.tasks[other]
            cause = (
                f"The mandatory tasks '{first.id}' and '{second.id}' clash: both cannot be done."
            )
            remedy = "Widen a window, or make one of them optional."
            yield tasks.fault(first.row, "", cause, remedy, "infeasible")
    used = set(problem.used_places)
    snaps = problem.geography.snap_warnings(places, problem.travel, 0)
    task_rows = {place: row for row, place in problem.own_places.items()}
    for fault in snaps:
        if fault.index in task_rows:
            yield tasks.fault(task_rows[fault.index], "", fault.cause, fault.remedy, fault.level)
        elif fault.index in used:
            yield fault


def impossible_tasks(problem: Problem) -> dict[int, tuple[str, str]]:
    """The tasks that no plan can hold, each with the cause and a remedy."""
    found = {}
    for number, task in enumerate(problem.tasks):
        length = with_unit(task.duration_s, "s")
        if not any(closes - opens >= task.duration_s - SLACK_S for opens, closes in task.windows):
            found[number] = _no_window(problem, task)
        elif not any(problem.starts(number, place) for place in task.places):
            hours = {problem.tables["places"]["opening_hours"][place].text for place in task.places}
            cause = (
                f"None of its places is open for {length} within a window (opening hours: "
                f"{listing(sorted(hours), 2)})."
            )
            found[number] = cause, "Add a place, or widen a window."
        elif not _fits_alone(problem, number):
            cause = "There is no time to get there from home and back."
            found[number] = cause, "Widen a window, or start earlier and end later."
    while waiting := [r for r in problem.precedences if r.before in found and r.after not in found]:
        for rule in waiting:
            cause = f"It needs '{problem.tasks[rule.before].id}', which cannot be done."
            found[rule.after] = cause, "Mend that task first."
    return found


def _no_window(problem: Problem, task: Task) -> tuple[str, str]:
    length = with_unit(task.duration_s, "s")
    first = None if task.row is None else problem.tables["tasks"]["not_before"][task.row]
    if first is not None and problem.horizon.seconds(first) >= problem.horizon.length_s:
        return "It may not begin until after this plan.", "Plan it in a later week."
    return f"Its {length} fit no window between start and end.", "Widen a window."


def _least_trip_s(problem: Problem, origin: int, target: int) -> float:
    """Give a lower bound on a trip. With a matrix, a way through other places may be quicker."""
    return 0.0 if isinstance(problem.travel, MatrixTravel) else problem.travel_s(origin, target)


def _fits_alone(problem: Problem, number: int) -> bool:
    task = problem.tasks[number]
    home = problem.home
    return len(task.places) > _FEW_PLACES or any(
        max(opens, _least_trip_s(problem, home, place)) - SLACK_S
        <= min(
            last, problem.horizon.length_s - task.duration_s - _least_trip_s(problem, place, home)
        )
        for place in task.places
        for opens, last in problem.starts(number, place)
    )


def _can_follow(problem: Problem, first: int, second: int) -> bool:
    one = problem.tasks[first]
    other = problem.tasks[second]
    if max(len(one.places), len(other.places)) > _FEW_PLACES:
        return True
    rules = [rule for rule in problem.precedences if {*rule[:2]} == {first, second}]
    if any(rule.before == second for rule in rules):
        return False
    least_s = max((rule.min_gap_s for rule in rules), default=0.0)
    most_s = min((rule.max_gap_s for rule in rules), default=problem.horizon.length_s)
    return any(
        max(least_s, next_opens - last - one.duration_s, _least_trip_s(problem, here, there))
        <= min(most_s, next_last - opens - one.duration_s) + SLACK_S
        for here in one.places
        for there in other.places
        for opens, last in problem.starts(first, here)
        for next_opens, next_last in problem.starts(second, there)
        if next_last >= opens
    )
