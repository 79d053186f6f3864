"""What differs between two plans of tours. No solver uses this."""

from planfront.engine.jobs.monitor.plan import MonitorPlan
from planfront.engine.jobs.monitor.problem import Problem
from planfront.engine.model.editing.changes import Change


def changes(problem: Problem, earlier: MonitorPlan, plan: MonitorPlan) -> list[Change]:
    """List what differs between two plans.

    A camp counts if it loses its observer, to another or to nobody. One that is added, that is no
    longer in the schedule or that moves within its tour is only told.
    """
    tours = [problem.observed_tours(each) for each in (earlier, plan)]
    before, after = ({camp: each for each in own for camp in each.camps} for own in tours)
    found = []
    for camp in before | after:
        old = before.get(camp)
        new = after.get(camp)
        sheets = tuple(dict.fromkeys(each.sheet for each in (old, new) if each))
        if old is None or new is None or old.sheet != new.sheet:
            is_lost = old is not None and (new is None or old.observer != new.observer)
            counts = is_lost and camp in problem.camp_number
            was, now = (each.sheet if each else "" for each in (old, new))
            found.append(Change(camp, was, now, sheets, int(counts)))
        elif old.camps != new.camps and set(old.camps) == set(new.camps):
            was, now = (f"{each.sheet}, no. {each.camps.index(camp) + 1}" for each in (old, new))
            found += [Change(camp, was, now, sheets, 0)] if was != now else []
    return found
