"""The drivers' duties, and what is owed to each contractor in each month."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import groupby, pairwise

import numpy as np

from planfront.engine.jobs.shuttle.dates.parts import or_undated
from planfront.engine.jobs.shuttle.evaluate import Days
from planfront.engine.jobs.shuttle.output.columns import DATES, DRIVER, NAME, VEHICLE, date_cells
from planfront.engine.jobs.shuttle.output.outings import Outing
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.timetable import clock
from planfront.engine.model.arrays import Floats
from planfront.engine.model.values.units import MONEY
from planfront.engine.report.sheets import Cell, Heading, Sheet, rounded

_DUTIES = (
    DRIVER,
    NAME,
    VEHICLE,
    Heading("starts", "Starts"),
    Heading("ends", "Ends"),
    Heading("duty_s", "On duty", int, "s"),
    Heading("break_s", "Of that, breaks", int, "s"),
    Heading("lines", "Lines"),
    *DATES,
)
_TOTALS = (
    Heading("contractor", "Contractor"),
    Heading("month", "Month"),
    Heading("days", "Vehicle days", int),
    Heading("trips", "Trips", int),
    Heading("length_km", "Length", float, "km"),
    Heading("paid_h", "Paid hours", float),
    Heading("cost", "Cost", float, MONEY),
)


def duties_sheet(problem: Problem, outings: Sequence[Outing]) -> Sheet:
    table = problem.tables["drivers"]
    names = dict(zip(table["id"], table["name"], strict=True))
    dates_of = defaultdict[tuple[Cell, ...], list[date]](list)
    figures = dict[tuple[Cell, ...], tuple[Cell, ...]]()
    for outing in outings:
        labelled = zip(outing.labels, outing.told.trips, strict=True)
        for driver, group in groupby(labelled, lambda entry: entry[0].driver):
            labels, trips = zip(*group, strict=True)
            waits_s = [later.leaves_s - earlier.free_s for earlier, later in pairwise(trips)]
            break_s = sum(wait_s for wait_s in waits_s if wait_s >= problem.settings["break_s"])
            start_s = trips[0].leaves_s
            end_s = trips[-1].free_s
            key = driver, outing.vehicle, *(label.trip for label in labels), clock(problem, start_s)
            dates_of[key] += outing.dates
            times = (
                clock(problem, start_s),
                clock(problem, end_s),
                rounded(end_s - start_s),
                rounded(break_s),
            )
            lines = ", ".join(dict.fromkeys(label.line for label in labels))
            figures.setdefault(key, (driver, names.get(driver), outing.vehicle, *times, lines))
    rows = [(*figures[key], *date_cells(dates)) for key, dates in dates_of.items()]
    rows.sort(key=lambda row: (len(str(row[0])), row[0]))
    is_worth_printing = problem.has_shifts or len(table) > 0
    return Sheet("duties", "Duties", _DUTIES, rows, printed=is_worth_printing)


def totals_sheet(problem: Problem, days: Days) -> Sheet:
    """Add up the trips by the dates that they belong to, as the plan's cost does."""
    contractors = problem.tables["vehicles"]["contractor"]
    sums = defaultdict[tuple[str, str], Floats](lambda: np.zeros(5))
    paid = set[tuple[str, date | None]]()
    for part, day in days:
        fleet = part.day.fleet
        for timed in day.trips.values():
            vehicle = timed.trip.vehicle
            hours = (timed.paid_s + timed.onward.seconds) / 3600
            figures = 0, 1, timed.metres / 1000, hours, timed.running_cost(part.day)
            for own_date in or_undated(part.dates_of(timed.trip.flow)):
                month = own_date.strftime("%Y-%m") if own_date else ""
                total = sums[contractors[fleet.row[vehicle]] or "", month]
                total += figures
                if (fleet.ids[vehicle], own_date) not in paid:
                    paid.add((fleet.ids[vehicle], own_date))
                    total += (1, 0, 0, 0, fleet.fixed_cost[vehicle])
    rows: list[tuple[Cell, ...]] = [
        (*key, int(used), int(trips), rounded(km, 1), rounded(hours, 1), rounded(cost, 2))
        for key, (used, trips, km, hours, cost) in sorted(sums.items())
    ]
    note = "" if problem.calendar else "These are the figures of one day."
    return Sheet("totals", "Totals by contractor and month", _TOTALS, rows, note=note)
