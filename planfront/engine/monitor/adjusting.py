"""A monitor plan changed by hand."""

from collections.abc import Mapping
from typing import Any

from planfront.engine.model.adjusting import Transfer, placed
from planfront.engine.model.plans import Plan
from planfront.engine.monitor.evaluate import Evaluator
from planfront.engine.monitor.problem import Problem
from planfront.engine.monitor.sheets import tours_by_observer


def transferred(
    problem: Problem, evaluator: Evaluator, plan: Mapping[str, Any], transfer: Transfer
) -> Plan:
    """A camp fits best in the order of the departures. With no route, nobody watches it."""
    camp, observer = problem.camp_number[transfer.item], transfer.route
    before = tours_by_observer(problem, evaluator, plan)
    tours = {
        name: (tour.station, [each for each in tour.camps if each != camp])
        for name, tour in before.items()
    }
    if observer:
        station, others = tours.get(observer, (problem.station_of[camp], []))
        best = sum(problem.departure_s[each] <= problem.departure_s[camp] for each in others)
        old = before[observer].camps if observer in before else ()
        replacing = problem.camp_number.get(transfer.replacing or "")
        tours[observer] = station, placed(old, camp, replacing, best)
    return {
        "tours": [
            {
                "station": problem.station_places.ids[station],
                "camps": [problem.camps.ids[each] for each in camps],
            }
            for station, camps in tours.values()
            if camps
        ]
    }
