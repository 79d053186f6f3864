"""What is worth a warning in a monitor scenario. None is infeasible: sending nobody is a plan."""

from collections.abc import Iterator

import numpy as np

from planfront.engine.jobs.monitor.problem import Problem, Station
from planfront.engine.model.faults import Answer, Fault
from planfront.engine.model.fields import AUTO
from planfront.engine.time.clock import DAY_S

_SURELY_ONE_NIGHT_S = 9 * 3600


def problem_faults(problem: Problem) -> Iterator[Fault]:
    camps = problem.tables["camps"]
    schedule = problem.schedule
    for camp, (cause, remedy) in sorted(impossible_camps(problem).items()):
        yield camps.fault(
            camp,
            "",
            f"Camp '{problem.camps.ids[camp]}' is always missed. {cause}",
            remedy,
            "warning",
        )
    yield from problem.observations.faults()
    is_long = schedule.last_s - schedule.first_s > _SURELY_ONE_NIGHT_S
    if schedule.rolls_over and is_long and problem.settings["day_starts"] is None:
        first = schedule.text(schedule.first_s)
        last = schedule.text(schedule.last_s)
        cause = f"Does the schedule run from {first} over midnight to {last}?"
        yield camps.fault(None, "departure", cause, "Or give the times a date.").asking(
            Answer("Yes", settings={"day_starts": AUTO}),
            Answer("No, it is all on one date", settings={"day_starts": "00:00"}),
        )
    if problem.days == 1 and schedule.last_s - schedule.first_s > DAY_S:
        cause = "The schedule spans several days, and all of it counts as one working day, "
        cause += "so nobody works more than one shift."
        remedy = "Set rest_s to the pause between two days, or list observers with daily hours."
        yield camps.fault(None, "departure", cause, remedy, "warning")
    yield from problem.geography.snap_warnings(camps, problem.walk, 0)
    yield from problem.geography.snap_warnings(problem.tables["stations"], problem.walk, len(camps))


def impossible_camps(problem: Problem) -> dict[int, tuple[str, str]]:
    """The camps that no tour can watch, each with the cause and a remedy."""
    found = {}
    for station in problem.stations:
        home = problem.station_places.ids[station.number]
        for camp, shift_s in zip(station.camps.tolist(), _least_shift_s(station), strict=True):
            if shift_s == np.inf:
                cause = f"There is no way from station '{home}' to it and back in time."
                found[camp] = cause, "Add the missing trips, or give it another station."
            elif shift_s > problem.max_shift_s:
                cause = f"Going there, watching and coming back takes {shift_s:,.0f} s."
                found[camp] = cause, f"Raise max_shift_s to {shift_s:.0f}."
    return found


def _least_shift_s(station: Station) -> list[float]:
    """Bound the shift that a camp needs.

    A matrix may make the way through other camps the quicker one, or the only one.
    """
    busy_s = station.watch_s[:, None] + station.walk_s
    in_time = station.departure_s[:, None] + busy_s <= station.departure_s + station.max_delay_s
    busy_s = np.where(in_time, busy_s, np.inf)
    there_s = station.out_s
    home_s = station.watch_s + station.back_s
    while True:
        sooner_s = np.minimum(there_s, (there_s[:, None] + busy_s).min(axis=0))
        quicker_s = np.minimum(home_s, (busy_s + home_s).min(axis=1))
        if np.array_equal(sooner_s, there_s) and np.array_equal(quicker_s, home_s):
            return (there_s + home_s).tolist()
        there_s = sooner_s
        home_s = quicker_s
