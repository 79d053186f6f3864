"""Why a plan misses a camp."""

from collections.abc import Sequence

import numpy as np

from planfront.engine.jobs.monitor.checks import impossible_camps
from planfront.engine.jobs.monitor.evaluate import Evaluator, Rule, Tour
from planfront.engine.jobs.monitor.observers import ALWAYS
from planfront.engine.jobs.monitor.problem import ObservedTour, Problem, Station
from planfront.engine.model.arrays import Floats
from planfront.engine.report.wording import with_unit

_BUSY = "All observers of its station are busy then."
_NOBODY = "Its station has no observer."


def missed_camps(
    problem: Problem, evaluator: Evaluator, walked: Sequence[tuple[ObservedTour, Tour]]
) -> dict[int, str]:
    """Explain each camp that none of these observers watches."""
    reasons = {camp: cause for camp, (cause, _) in impossible_camps(problem).items()}
    tours = {who.sheet: tour for who, tour in walked}
    hours = {who.sheet: problem.observers.get(who.observer, ALWAYS) for who, _ in walked}
    person = {who.sheet: problem.titles.get(who.observer, who.observer) for who, _ in walked}
    staff = len({who.observer for who, _ in walked})
    watched = {camp for tour in tours.values() for camp in tour.camps}
    at_limit = problem.max_staff is not None and staff >= problem.max_staff
    another = "Another would exceed max_staff." if at_limit else "It takes one more."
    if problem.observers and staff >= len(problem.observers):
        another = "All observers are in the plan already."
    for station in problem.stations:
        own = {
            name: tour
            for name, tour in tours.items()
            if tour.station == station.number and not tour.broken
        }
        detours = {name: _detours_s(station, tour) for name, tour in own.items()}
        for position, camp in enumerate(station.camps.tolist()):
            if camp in watched or camp in reasons:
                continue
            that_day = [
                name for name in own if problem.day[own[name].camps[0]] == problem.day[camp]
            ]
            reasons[camp] = f"{_BUSY if that_day else _NOBODY} {another}"
            openings = sorted(
                (detours[name][gap, position], name, gap)
                for name in that_day
                for gap in np.flatnonzero(np.isfinite(detours[name][:, position])).tolist()
            )
            for walk_s, name, gap in openings:
                tour = own[name]
                longer = evaluator.tour(
                    tour.station, (*tour.camps[:gap], camp, *tour.camps[gap:]), hours[name]
                )
                if longer.broken:
                    limit = (
                        "the longest shift"
                        if longer.broken[0].rule is Rule.MAX_SHIFT
                        else "the hours, or into the break"
                    )
                    reasons[camp] = f"It would take observer {person[name]} over {limit}."
                    continue
                wait_s = longer.long_wait_s - tour.long_wait_s
                waiting = f" and {with_unit(wait_s, 's')} more long waits" if wait_s > 0 else ""
                walking = f"{with_unit(max(walk_s, 0), 's')} more walking"
                price = f"{walking}{waiting}"
                reasons[camp] = f"A trade-off: {person[name]} could watch it for {price}."
                break
    return {camp: reason for camp, reason in sorted(reasons.items()) if camp not in watched}


def _detours_s(station: Station, tour: Tour) -> Floats:
    """Give the extra walk for each gap of the tour and each camp, or infinity if too late."""
    camps = np.searchsorted(station.camps, tour.camps)
    busy_s = np.append(0, np.cumsum(station.watch_s[camps[:-1]] + tour.legs_s[1:-1]))
    latest_s = station.departure_s + station.max_delay_s
    early_s = busy_s + np.maximum.accumulate(station.departure_s[camps] - busy_s)
    late_s = busy_s + np.minimum.accumulate((latest_s[camps] - busy_s)[::-1])[::-1]
    there_s = np.vstack([station.out_s, station.walk_s[camps]])
    onward_s = np.vstack([station.walk_s[:, camps].T, station.back_s])
    arrival_s = np.vstack(
        [station.departure_s, (early_s + station.watch_s[camps])[:, None] + there_s[1:]]
    )
    start_s = np.maximum(station.departure_s, arrival_s)
    fits = (start_s <= latest_s) & (
        start_s + station.watch_s + onward_s <= np.append(late_s, np.inf)[:, None]
    )
    return np.where(fits, there_s + onward_s - np.array(tour.legs_s)[:, None], np.inf)
