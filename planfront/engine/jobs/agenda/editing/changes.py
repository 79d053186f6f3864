"""What differs between two agendas. No solver uses this."""

from planfront.engine.jobs.agenda.evaluate import read
from planfront.engine.jobs.agenda.plan import AgendaPlan
from planfront.engine.jobs.agenda.problem import Problem
from planfront.engine.jobs.agenda.task import LUNCH
from planfront.engine.model.editing.changes import Change


def changes(problem: Problem, earlier: AgendaPlan, plan: AgendaPlan) -> list[Change]:
    """List what differs between two plans.

    Another day or place counts. Another time, and a visit that comes or goes, is only told.
    """
    before = {
        task: visit
        for task, visit in problem.earlier_visits(earlier).items()
        if not task.startswith(LUNCH)
    }
    roaming = {task.id for task in problem.tasks if task.is_anywhere}
    after = {
        problem.tasks[visit.task].id: (problem.places.ids[visit.place], visit.start_s)
        for visit in read(problem, plan)[0]
        if not problem.tasks[visit.task].is_pause
    }
    found = []
    for task in before | after:
        old, new = (
            (problem.horizon.day(each[task][1]), "" if task in roaming else each[task][0])
            if task in each
            else None
            for each in (before, after)
        )
        texts = [_text(problem, *each[task]) if task in each else "" for each in (before, after)]
        if old != new or texts[0] != texts[1]:
            days = tuple(dict.fromkeys(each[0] for each in (old, new) if each))
            found.append(
                Change(task, texts[0], texts[1], days, int(bool(old and new) and old != new))
            )
    return found


def _text(problem: Problem, place: str, start_s: float) -> str:
    number = problem.place_number.get(place)
    name = place if number is None else problem.tables["places"]["name"][number] or place
    return f"{problem.horizon.day(start_s)} {problem.horizon.moment(start_s):%H:%M}, {name}"
