"""The riders who cost far more than the rest, and what leaving each to a taxi would save."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.timetable import Run, timed_run
from planfront.engine.model.values.units import MONEY
from planfront.engine.report.sheets import Cell, Heading, Sheet

_TIMES_THE_MEAN = 2.0
_MOST_TRIED = 25
_HEADINGS = (
    Heading("home", "Home", refers_to="homes"),
    Heading("name", "Name"),
    Heading("people", "People", int),
    Heading("saving", "Saved a day, before the taxi fare", float, MONEY),
    Heading("times_mean", "Times the average running cost", float),
)


def costly_sheet(problem: Problem, runs: list[Run]) -> Sheet | None:
    cost = sum(run.cost(problem) for run in runs)
    # One rider fewer seldom saves a vehicle, so fixed costs in the average would hide everyone.
    running = cost - sum(problem.fleet.fixed_cost[run.vehicle] for run in runs)
    mean = float(
        (running if running > 1e-9 else cost) / max(1, problem.people[problem.riding].sum())
    )
    if not 0 < mean < math.inf:
        return None
    rows: list[tuple[Cell, ...]] = []
    for home, own in _alone_at_a_stop(problem, runs):
        saving = sum(run.cost(problem) - _cost_without(problem, run, home) for run in own)
        people = int(problem.people[home])
        if saving >= _TIMES_THE_MEAN * mean * people:
            named = problem.homes.ids[home], problem.tables["homes"]["name"][home]
            rows.append((*named, people, round(saving, 2), round(saving / people / mean, 1)))
    note = "The amount is what a day costs less without them. The other stops stay as they are."
    rows.sort(key=lambda row: row[3] or 0, reverse=True)
    return (
        Sheet("costly", "Costly riders", _HEADINGS, rows, printed=False, note=note)
        if rows
        else None
    )


def _alone_at_a_stop(problem: Problem, runs: list[Run]) -> list[tuple[int, list[Run]]]:
    """The homes with the longest drives to a stop of their own, each with its vehicles' days."""
    metres = defaultdict[int, float](float)
    days = defaultdict[int, dict[int, Run]](dict)
    for number, run in enumerate(runs):
        for timed in run.trips:
            homes_at = Counter(party.stop for party in timed.trip.riders)
            for home, stop, _ in timed.trip.riders:
                days[home][number] = run
                if homes_at[stop] == 1 and stop in timed.trip.stops:
                    call = timed.call_of(stop)
                    metres[home] += min(leg.metres for leg in timed.trip.legs[call : call + 2])
    farthest = sorted(metres, key=lambda home: -metres[home] / problem.people[home])
    return [(home, list(days[home].values())) for home in farthest[:_MOST_TRIED]]


def _cost_without(problem: Problem, run: Run, home: int) -> float:
    drive = problem.drive_of(run.vehicle)
    at = run.trips[0].trip.poses[0]
    trips = []
    for timed in run.trips:
        trip = timed.trip
        if riders := [party for party in trip.riders if party.home != home]:
            used = {party.stop for party in riders}
            unused = {timed.call_of(stop) for stop in trip.stops if stop not in used}
            poses = [at, *(pose for call, pose in enumerate(trip.poses[1:]) if call not in unused)]
            legs = [drive.leg(*ends) for ends in pairwise(poses)]
            stops = [stop for stop in trip.stops if stop in used]
            at = poses[-1]
            trips.append(trip._replace(stops=stops, riders=riders, poses=poses, legs=legs))
    return timed_run(problem, trips).cost(problem) if trips else 0.0
