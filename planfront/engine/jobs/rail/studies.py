"""The paper's studies on a planner's own fleet."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planfront.engine.jobs.rail.checks import traffic_faults
from planfront.engine.jobs.rail.driving.runs import Driver, Run, Runs, bill_of, point_of
from planfront.engine.jobs.rail.driving.traffic import Traffic
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.solve import Solver
from planfront.engine.jobs.rail.survey import estimate
from planfront.engine.jobs.rail.trains import Train
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import InputError, raise_unless_usable, refuse, suggest
from planfront.engine.report.sheets import Cell, Heading, Sheet
from planfront.engine.time.schedule import Schedule

_RUNNING_TIMES_PCT = (80, 90, 100, 110, 125, 150)
_LONGEST_RECORDING_S = 7 * 86_400
_FIGURES = (
    Heading("peak_kw", "Peak", int, "kW"),
    Heading("energy_kwh", "Energy", int, "kWh"),
    Heading("peak_cost", "Peak charge, a year", int),
    Heading("energy_cost", "Energy charge, once", int),
    Heading("cost", "Added to the year's bill", int, shown=False),
)


def coordination(
    problem: Problem, drivers: Sequence[Driver], traffic: Traffic, request: Request, budget: Budget
) -> Sheet:
    """Compare planning together with planning alone.

    Alone, each train flattens its own load as if nothing were paid for yet.
    """
    separate = list[Run]()
    half = budget.share(0.5)
    for number, driver in enumerate(drivers):
        budget.announce(f"Planning train {driver.train.id} alone")
        alone = _variant(problem, [driver.train])
        alone.settings = {**problem.settings, "historic_peak_kw": 0.0}
        alone.tariff = problem.tariff.with_settings(alone.settings)
        alone.drawn_kwh = 0 * problem.drawn_kwh
        separate += _cheapest(alone, [driver], request, half.share(1 / (len(drivers) - number)))
    budget.announce("Planning the fleet")
    ways = {
        "At steady speeds": traffic.steady,
        "Each train planned alone": separate,
        "The fleet planned together": _cheapest(problem, drivers, request, budget),
    }
    base_kw = point_of(problem, separate)[0]
    rows = [(name, *_figures(problem, runs, base_kw)) for name, runs in ways.items()]
    headings = (
        Heading("way", "Way"),
        *_FIGURES,
        Heading("peak_change_pct", "Peak against alone", float, "%"),
    )
    return Sheet("coordination", "Fleet against separate", headings, rows)


def slack(problem: Problem, request: Request, budget: Budget) -> Sheet:
    """Solve for longer and shorter running times.

    A train is never given less time than its fastest run takes.
    """
    found: dict[int, tuple[Problem, Runs, int]] = {}
    for number, percent in enumerate(_RUNNING_TIMES_PCT):
        budget.announce(f"Planning with {percent}% of the running times")
        stretched = [_stretched(problem, train, percent / 100) for train in problem.trains]
        variant = _variant(problem, [train for train, _ in stretched])
        drivers = [Driver(variant, train) for train in variant.trains]
        if Traffic(variant, drivers).blocked:
            continue
        runs = _cheapest(
            variant, drivers, request, budget.share(1 / (len(_RUNNING_TIMES_PCT) - number))
        )
        found[percent] = variant, runs, sum(is_held for _, is_held in stretched)
    base_kw = point_of(*found[100][:2])[0]
    rows = [
        (f"{percent}%", *_figures(variant, runs, base_kw), held)
        for percent, (variant, runs, held) in found.items()
    ]
    headings = (
        Heading("running", "Running time"),
        *_FIGURES,
        Heading("peak_change_pct", "Change in peak", float, "%"),
        Heading("flat_out", "Trains flat out", int),
    )
    note = "Departures stay as they are. No train gets less time than its fastest run takes."
    if len(found) < len(_RUNNING_TIMES_PCT):
        note += " Running times that leave no room for the headway are left out."
    return Sheet("slack", "Bill against slack", headings, rows, note=note)


def recorded(problem: Problem) -> Sheet:
    fixes = problem.tables["recording"]
    settings = problem.settings
    trains = {each.id: each for each in problem.trains}
    if len(fixes) < 10:
        raise refuse("There is no recorded run.", "Import a GPX file as the table recording.")
    if (key := settings["recorded_train"] or problem.trains[0].id) not in trains:
        raise refuse(f"Setting recorded_train: there is no train '{key}'.", suggest(key, trains))
    schedule = Schedule.of(fixes, "time")
    time_s = np.array([schedule.seconds(each) + each.microsecond / 1e6 for each in fixes["time"]])
    if not 10 <= np.ptp(time_s) <= _LONGEST_RECORDING_S:
        raise InputError(
            fixes.fault(None, "time", "The times do not span one run.", "Keep the fixes of one.")
        )
    order = np.argsort(time_s, kind="stable")
    lon, lat, height_m = (
        np.array(fixes[name], dtype=float)[order] for name in ("lon", "lat", "elevation_m")
    )
    found = estimate(trains[key].physics, time_s[order], np.column_stack([lon, lat]), height_m)
    rows: list[tuple[Cell, ...]] = [
        ("Fixes", len(fixes), ""),
        ("Left out as implausible", found.dropped, ""),
        ("Distance", round(found.metres / 1000, 1), "km"),
        ("Time in motion", round(found.moving_s / 60), "min"),
        ("Climb", round(found.climb_m), "m"),
        ("Estimated energy", round(found.kwh), "kWh"),
    ]
    if metered := settings["metered_kwh"]:
        rows += [
            ("Metered", metered, "kWh"),
            ("Estimate against meter", round(100 * (found.kwh / metered - 1), 1), "%"),
        ]
    note = f"With the masses and resistances of train '{key}'."
    note += (
        ""
        if np.isfinite(height_m).any()
        else " The fixes have no elevation, so the line counts as level."
    )
    headings = (
        Heading("figure", "Figure"),
        Heading("value", "Value", float),
        Heading("unit", "Unit"),
    )
    return Sheet("recorded", "Energy of the recorded run", headings, rows, note=note)


def _cheapest(
    problem: Problem, drivers: Sequence[Driver], request: Request, budget: Budget
) -> Runs:
    traffic = Traffic(problem, drivers)
    raise_unless_usable(traffic_faults(problem, traffic))
    solver = Solver(problem, drivers, traffic)
    only = None if problem.settings["historic_peak_kw"] else "peak_kw"
    list(
        solver.work(
            replace(request, method="auto", only=only), replace(budget, announce=lambda stage: None)
        )
    )
    return solver.cheapest


def _figures(problem: Problem, runs: Sequence[Run], base_kw: float) -> tuple[Cell, ...]:
    peak_kw, energy_kwh = point_of(problem, runs)
    bill = bill_of(problem, runs)
    return (
        round(peak_kw),
        round(energy_kwh),
        round(bill.peak_cost),
        round(bill.energy_cost),
        round(bill.cost),
        round(100 * (peak_kw / base_kw - 1), 1) if base_kw else None,
    )


def _variant(problem: Problem, trains: list[Train]) -> Problem:
    variant = copy.copy(problem)
    last = int(max(train.halts[-1].arrive_by_s for train in trains) // problem.interval_s)
    variant.trains = trains
    variant.intervals = max(problem.intervals, last + 1 - problem.first_interval)
    variant.drawn_kwh = np.pad(problem.drawn_kwh, (0, variant.intervals - problem.intervals))
    return variant


def _stretched(problem: Problem, train: Train, factor: float) -> tuple[Train, bool]:
    """Stretch the running time, and say whether the train would need more than that."""
    start_s = train.halts[0].leave_from_s

    def scaled(by: float) -> Train:
        halts, points = (
            tuple(
                halt._replace(
                    arrive_by_s=start_s + by * (halt.arrive_by_s - start_s),
                    leave_from_s=start_s + by * (halt.leave_from_s - start_s),
                )
                for halt in own
            )
            for own in (train.halts, train.timing_points)
        )
        return replace(train, halts=halts, timing_points=points)

    needed = factor
    while needed < 1 and Driver(problem, scaled(needed)).fastest_trace[0] > 0:
        needed = min(1.0, needed + 0.01)
    return scaled(needed), needed > factor
