"""How many seats a plan lacks, summed for each shift and direction."""

from collections import Counter
from itertools import chain

from planfront.engine.jobs.shuttle.day_rules import wheelchairs_on
from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import read_plan
from planfront.engine.model.faults import counted


def missing_seats(problem: Problem, plan: ShuttlePlan) -> list[str]:
    missing = Counter[int]()
    for trip in chain.from_iterable(read_plan(problem, plan).days):
        missing[trip.flow] += max(
            0,
            sum(trip.people)
            - wheelchairs_on(problem, trip)
            - int(problem.fleet.seats[trip.vehicle]),
        )
    return [
        f"The trips lack {counted(seats, 'seat')}"
        + (f" ({problem.flows[flow].title})." if problem.has_shifts else ".")
        for flow, seats in (+missing).most_common()
    ]
