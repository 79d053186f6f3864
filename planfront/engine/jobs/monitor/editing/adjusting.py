"""A monitor plan changed by hand."""

from itertools import chain, count

from planfront.engine.jobs.monitor.evaluate import Evaluator, Tour
from planfront.engine.jobs.monitor.plan import MonitorPlan
from planfront.engine.jobs.monitor.problem import ObservedTour, Problem
from planfront.engine.model.editing.adjusting import Transfer, placed


def transferred(
    problem: Problem, evaluator: Evaluator, plan: MonitorPlan, transfer: Transfer
) -> MonitorPlan:
    """Move a camp by hand.

    A camp fits best in the order of the departures. With no route, nobody watches it.

    Every observer keeps their name.
    """
    camp = problem.camp_number[transfer.item]
    sheet = transfer.route
    walked = evaluator.read(plan)[0]
    tours = {
        who.sheet: (who.observer, tour.station, [each for each in tour.camps if each != camp])
        for who, tour in walked
    }
    if sheet:
        new = (
            _further_observer(problem, evaluator, camp, walked),
            problem.station_of[camp],
            list[int](),
        )
        observer, station, others = tours.get(sheet, new)
        best = sum(problem.departure_s[each] <= problem.departure_s[camp] for each in others)
        old = next((tour.camps for who, tour in walked if who.sheet == sheet), ())
        replacing = problem.camp_number.get(transfer.replacing or "")
        tours[sheet] = observer, station, placed(old, camp, replacing, best)
    return {
        "tours": [
            {
                "station": problem.station_places.ids[station],
                "camps": [problem.camps.ids[each] for each in camps],
                "observer": observer,
            }
            for observer, station, camps in tours.values()
            if camps
        ]
    }


def _further_observer(
    problem: Problem, evaluator: Evaluator, camp: int, walked: list[tuple[ObservedTour, Tour]]
) -> str:
    """Someone who is free on the camp's day, and who can watch it if there is such a one."""
    busy = {
        who.observer
        for who, tour in walked
        if problem.days_of(who.observer)[tour.camps[0]] == problem.days_of(who.observer)[camp]
    }
    station = int(problem.station_of[camp])
    free = [name for name in problem.observers if name not in busy]
    free.sort(
        key=lambda name: bool(evaluator.tour(station, (camp,), problem.observers[name]).broken)
    )
    unnamed = (problem.unnamed(problem.station_places.ids[station], number) for number in count(1))
    return next(name for name in chain(free, unnamed) if name not in busy)
