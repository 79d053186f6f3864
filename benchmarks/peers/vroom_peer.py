"""VROOM at its highest effort, on the matrix that Planfront has measured."""

import time
from typing import NamedTuple

import numpy as np
import vroom

from planfront.engine.jobs.delivery.problem import Problem
from planfront.engine.model.budget import Budget

_HIGHEST_EFFORT = 5


class Outcome(NamedTuple):
    driving_s: float
    unassigned: int
    seconds: float


def solve(problem: Problem, threads: int) -> Outcome:
    """The problem has one depot and one period, and at most one window for each site."""
    places = range(1 + len(problem.items))
    skill_numbers = {"lift": 1}
    instance = vroom.Input()
    seconds = problem.legs.between(0, places, threads, Budget())[1]
    instance.set_durations_matrix("car", np.ascontiguousarray(seconds, dtype=np.uint32))
    kinds = [kind for kind in problem.fleet for _ in kind.ids]
    for number, kind in enumerate(kinds):
        breaks = []
        if (rest := kind.rest) is not None:
            starts = vroom.TimeWindow(round(rest.from_s), round(rest.until_s))
            breaks.append(vroom.Break(number, [starts], round(rest.length_s)))
        vehicle = vroom.Vehicle(
            number,
            start=0,
            end=0,
            capacity=[round(kind.capacity[0])],
            skills={skill_numbers[skill] for skill in kind.skills},
            time_window=vroom.TimeWindow(round(kind.start_s), round(kind.end_s)),
            breaks=breaks,
        )
        instance.add_vehicle(vehicle)
    for number, (item, (hours,)) in enumerate(zip(problem.items, problem.windows, strict=True)):
        ((opens_s, closes_s),) = problem.within_shifts(hours)
        job = vroom.Job(
            number,
            location=1 + number,
            default_service=round(item.service_s),
            delivery=[round(item.demand[0])],
            pickup=[round(item.collect[0])],
            skills={skill_numbers[skill] for skill in item.skills},
            time_windows=[vroom.TimeWindow(round(opens_s), round(closes_s))],
        )
        instance.add_job(job)
    started = time.perf_counter()
    summary = instance.solve(_HIGHEST_EFFORT, threads).summary
    return Outcome(summary.duration, summary.unassigned, time.perf_counter() - started)
