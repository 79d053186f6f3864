"""What makes a timetable impossible, or is worth a warning."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from planfront.engine.jobs.rail.driving.drive import STALLED
from planfront.engine.jobs.rail.driving.runs import ON_TIME_S, Driver, point_of
from planfront.engine.jobs.rail.driving.traffic import Traffic
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.services import unknown_services
from planfront.engine.jobs.rail.single_track import opposing_pairs
from planfront.engine.jobs.rail.trains import KMH
from planfront.engine.model.faults import Answer, Fault, listing
from planfront.engine.time.clock import clock_text

_UNLIKE_THE_METER = 0.25


def problem_faults(problem: Problem, drivers: Sequence[Driver]) -> Iterator[Fault]:
    yield from _stops_beside_posts(problem)
    yield from unknown_services(problem.tables)
    yield from _single_or_double(problem)
    if blank := [train for train in problem.trains if not train.has_air_drag]:
        names = listing(repr(train.id) for train in blank)
        cause = f"There is no air drag for {names}, so fast running looks too cheap."
        remedy = "Fill it in, or choose a typical train in the settings. Write 0 to leave it out."
        yield problem.tables["trains"].fault(
            blank[0].row, "drag_n_per_mps2", cause, remedy, "warning"
        )
    for driver in drivers:
        if found := _why_not(driver):
            column, cause, remedy = found
            cause = f"Train '{driver.train.id}' {cause}."
            yield problem.tables["trains"].fault(
                driver.train.row, column, cause, remedy, "infeasible"
            )


def traffic_faults(problem: Problem, traffic: Traffic) -> Iterator[Fault]:
    for number, late_s, leader in traffic.blocked:
        train = problem.trains[number]
        late = f"is {math.ceil(late_s):,} s late" if late_s < STALLED / 2 else "cannot go on"
        if leader is None:
            cause = f"Train '{train.id}' {late} if it is not to be early at its timing points."
            remedy = "Widen their times, or let it arrive later."
        elif problem.trains[leader].line != train.line:
            cause = (
                f"No place was found for '{train.id}' and '{problem.trains[leader].id}' to cross "
                f"on the single track '{train.track.name}'. Train '{train.id}' {late} if it waits."
            )
            remedy = "Give one a stop at a loop, move their times apart, or lower crossing_s."
        else:
            cause = (
                f"No order was found that keeps the headway on track '{train.track.name}'. Train "
                f"'{train.id}' {late} behind '{problem.trains[leader].id}'."
            )
            remedy = "Move their times apart, add a stop to overtake at, or lower headway_s."
        yield problem.tables["trains"].fault(train.row, "arrival", cause, remedy, "infeasible")


def meter_faults(problem: Problem, traffic: Traffic) -> Iterator[Fault]:
    """Warn if the meter shows so much more or less than the model that no saving can be trusted."""
    if problem.metered_kwh is None or traffic.blocked:
        return
    metered_kwh = problem.metered_kwh.sum()
    modelled_kwh = point_of(problem, traffic.steady)[1]
    if abs(metered_kwh - modelled_kwh) > _UNLIKE_THE_METER * abs(modelled_kwh):
        cause = (
            f"The meter shows {metered_kwh:,.0f} kWh, and these trains would draw "
            f"{modelled_kwh:,.0f} kWh at steady speeds. Savings against today may be misleading."
        )
        remedy = "Check that the meter feeds these trains alone, and that their figures are right."
        yield problem.tables["meter"].fault(None, "kw", cause, remedy, "warning")


def _single_or_double(problem: Problem) -> Iterator[Fault]:
    if problem.settings["single_track"] is not None:
        return
    tracks = problem.tables["tracks"]
    unsaid = [
        name
        for name, track in problem.tracks.items()
        if all(tracks["single"][row] is None for row in track.rows)
        and any(opposing_pairs([own for own in problem.trains if own.track.name == name], 0))
    ]
    if unsaid:
        cause = f"Trains run both ways on {listing(map(repr, unsaid))}. Is that single track?"
        remedy = "If only some sections are, say so in the column single."
        yield tracks.fault(None, "single", cause, remedy).asking(
            Answer("No, it has two tracks", settings={"single_track": "no"}),
            Answer("Yes, trains cross where one stops", settings={"single_track": "yes"}),
        )


def _stops_beside_posts(problem: Problem) -> Iterator[Fault]:
    """Ask about distances that may be meant as posts, if a track does not begin at post 0."""
    posts = problem.tables["tracks"]["from_m"]
    if not any(posts[track.rows[0]] for track in problem.tracks.values()):
        return
    for table, column, as_post in (
        ("stops", "at_m", "km"),
        ("trains", "from_m", "from_post_km"),
        ("trains", "to_m", "to_post_km"),
    ):
        records = problem.tables[table]
        if any(records[column]) and not records.table.is_confirmed(column):
            cause = "The track does not begin at kilometre post 0. Do these count from its start?"
            question = records.fault(
                None, column, cause, f"If they are posts, name the column {as_post}."
            )
            yield question.asking(records.table.confirming(column, "Yes, from its start"))


def _why_not(driver: Driver) -> tuple[str, str, str] | None:
    train = driver.train
    mesh = driver.fine_mesh
    if train.start_speed and train.start_speed > (most := math.sqrt(2 * mesh.top[0, 0])) + 1e-9:
        cause = (
            f"is too fast for the limits and stops ahead, which allow {most * KMH:.1f} km/h there"
        )
        return "now_kmh", cause, "Check its speed and position."
    late_s, trace = driver.fastest_trace
    if late_s >= STALLED / 2:
        at_m = late_s - STALLED
        gradient = train.track.gradient[np.searchsorted(train.track.bounds[1:-1], at_m + 1e-3)]
        what = "fall below its lowest speed" if train.physics.lowest_speed else "stall"
        cause = f"would {what} on the gradient of {gradient:g}‰ at km {train.km(at_m):.1f}"
        lower = ", or lower min_kmh" if train.physics.lowest_speed else ""
        return "", cause, f"Give it less cargo or more force{lower}."
    if late_s <= ON_TIME_S:
        return None
    timed = sorted((*train.halts, *train.timing_points))
    arrivals_s = [trace[np.searchsorted(trace[:, 2], halt.at_m), 0] for halt in timed]
    halt, arrival_s = next(
        (halt, seconds)
        for halt, seconds in zip(timed, arrivals_s, strict=True)
        if seconds > halt.arrive_by_s
    )
    where = "" if halt is train.halts[-1] else f" at {halt.name or f'km {train.km(halt.at_m):g}'}"
    earliest = f"{clock_text(math.ceil(arrival_s))}:{math.ceil(arrival_s) % 60:02}"
    cause = f"cannot keep its timetable: its earliest arrival{where} is {earliest}"
    return "arrival", cause, "Let it arrive later or leave sooner."
