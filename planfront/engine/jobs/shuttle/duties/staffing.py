"""Cutting the vehicles' days into duties, and giving each a driver.

A duty is a row of trips of one vehicle. Drivers keep their lines, their vehicle and their time of
day from one date to the next, and from the plan in use, as far as they can.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import combinations, count, islice
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from planfront.engine.jobs.shuttle.dates.parts import parts_of
from planfront.engine.jobs.shuttle.day_rules import SLACK_S, scored_day
from planfront.engine.jobs.shuttle.duties.drivers import Driver
from planfront.engine.jobs.shuttle.duties.rules import ends_at_a_base, longest_work_s
from planfront.engine.jobs.shuttle.fleet import ANY_TIME
from planfront.engine.jobs.shuttle.plan import Duty, Route, ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.timetable import Run, TimedTrip
from planfront.engine.milp import Milp, total
from planfront.engine.model.budget import Budget

# In hours of duty: one duty more, and one that nobody may work.
_PER_DUTY_H = 100.0
_UNFIT_H = 1e6


class _Piece(NamedTuple):
    """Trips of one run, from the position `first` up to `end`."""

    run: int
    first: int
    end: int
    vehicle: str
    trips: Sequence[TimedTrip]
    has_its_breaks: bool

    @property
    def hours(self) -> float:
        return min((self.trips[-1].free_s - self.trips[0].leaves_s) / 3600, _UNFIT_H)

    def suits(self, driver: Driver) -> bool:
        start_s = self.trips[0].leaves_s + SLACK_S
        end_s = self.trips[-1].free_s
        return (
            self.has_its_breaks
            and end_s - start_s <= driver.max_duty_s
            and driver.may_drive(self.vehicle)
            and driver.is_there(start_s, end_s - SLACK_S)
        )


def with_duties(
    problem: Problem, plan: ShuttlePlan, earlier: ShuttlePlan | None = None
) -> ShuttlePlan:
    """Give a plan its duties. Where the drivers do not suffice, some trips are left without one."""
    usual = defaultdict[str, set[Hashable]](set)
    for duty in earlier.get("duties", ()) if earlier else ():
        assert earlier is not None
        routes = [earlier["routes"][at] for at in duty["trips"] if at < len(earlier["routes"])]
        usual[str(duty["driver"])] |= _traits(routes)
    dates_of = defaultdict[tuple[str, tuple[int, ...]], list[str]](list)
    for part in parts_of(problem, plan):
        runs = scored_day(part.day, part.plan).runs
        for driver, piece in _staffed(part.day, runs, part.plan["routes"], usual):
            # The trips of one entry all belong to the same date.
            by_date = defaultdict[int, list[TimedTrip]](list)
            for timed in piece.trips:
                by_date[part.day.flows[timed.trip.flow].days_late].append(timed)
            for trips in by_date.values():
                numbers = tuple(part.numbers[timed.trip.number] for timed in trips)
                dates_of[driver, numbers] += map(str, part.dates_of(trips[0].trip.flow))
    duties = [Duty(driver=driver, trips=list(trips)) for driver, trips in dates_of]
    for duty, dates in zip(duties, dates_of.values(), strict=True):
        if problem.calendar:
            duty["dates"] = sorted(dates)
    return {**plan, "duties": duties}


def _traits(routes: Iterable[Route]) -> set[Hashable]:
    """Say what a duty is like, so that two can be compared by what they have in common."""
    traits = set[Hashable]()
    for route in routes:
        flow = route.get("shift"), route.get("direction")
        traits |= {str(route["vehicle"]), flow, (*flow, "time"), (*flow, route.get("line"))}
    return traits


def _staffed(
    problem: Problem, runs: Sequence[Run], routes: Sequence[Route], usual: dict[str, set[Hashable]]
) -> list[tuple[str, _Piece]]:
    anyone = Driver("", frozenset(), (ANY_TIME,), problem.max_duty_s)
    kinds = defaultdict[Driver, int](int)
    for driver in [anyone] if problem.drivers is None else problem.drivers:
        kinds[driver._replace(id="")] += 1
    possible = [list(_pieces(problem, number, run)) for number, run in enumerate(runs)]
    pieces = [piece for own in possible for piece in _fewest(own, kinds)]

    def traits_of(piece: _Piece) -> set[Hashable]:
        return _traits(routes[timed.trip.number] for timed in piece.trips)

    def matched(pieces: Sequence[_Piece]) -> list[tuple[str, _Piece]]:
        drivers = problem.drivers
        if drivers is None:
            fresh = (key for key in map(str, count(1)) if key not in usual)
            keys = [*usual, *islice(fresh, max(0, len(pieces) - len(usual)))]
            drivers = [anyone._replace(id=key) for key in keys]
        price = np.zeros((len(pieces), len(drivers)))
        for row, piece in enumerate(pieces):
            traits = traits_of(piece)
            for column, driver in enumerate(drivers):
                is_unfit = problem.drivers is not None and not piece.suits(driver)
                shared = len(traits.intersection(usual.get(driver.id, ())))
                price[row, column] = _UNFIT_H if is_unfit else 1e-6 * abs(row - column) - shared
        pairs = zip(*linear_sum_assignment(price), strict=True)
        return [(drivers[at].id, pieces[row]) for row, at in pairs if price[row, at] < _UNFIT_H]

    staffed = matched(pieces)
    if len(staffed) < len(pieces) and (others := _for_these_drivers(runs, possible, kinds)):
        staffed = matched(others)
    for key, piece in staffed:
        if not usual.get(key):
            usual[key] = traits_of(piece)
    return staffed


def _pieces(problem: Problem, number: int, run: Run) -> Iterator[_Piece]:
    """Yield every row of trips that begins and ends where drivers can change."""
    inner = (at for at, timed in enumerate(run.trips[:-1], 1) if ends_at_a_base(problem, timed))
    most_s = problem.settings["break_after_s"]
    for first, end in combinations([0, *inner, len(run.trips)], 2):
        trips = run.trips[first:end]
        has_breaks = most_s is None or longest_work_s(problem, trips) <= most_s + SLACK_S
        yield _Piece(number, first, end, problem.fleet.ids[run.vehicle], trips, has_breaks)


def _fewest(pieces: Sequence[_Piece], kinds: Iterable[Driver]) -> list[_Piece]:
    """Cover one run with the fewest duties, and of those with the least time on duty.

    The pieces stand in the order of their beginnings.
    """
    best: dict[int, tuple[float, list[_Piece]]] = {0: (0.0, [])}
    for piece in pieces:
        price, earlier = best[piece.first]
        price += _PER_DUTY_H + piece.hours
        if not any(map(piece.suits, kinds)):
            price += _UNFIT_H * len(piece.trips) ** 2
        if piece.end not in best or price < best[piece.end][0]:
            best[piece.end] = price, [*earlier, piece]
    return best[max(best)][1]


def _for_these_drivers(
    runs: Sequence[Run], possible: Sequence[Sequence[_Piece]], kinds: dict[Driver, int]
) -> list[_Piece]:
    """Cut all runs at once so that each duty has a driver, or give nothing if that cannot be."""
    if len(runs) > sum(kinds.values()):
        return []
    milp = Milp(tight=True)
    choices = [
        (piece, kind, milp.binary())
        for pieces in possible
        for piece in pieces
        for kind in kinds
        if piece.suits(kind)
    ]
    covering = defaultdict(list)
    worked = defaultdict(list)
    for piece, kind, is_chosen in choices:
        worked[kind].append(is_chosen)
        for position in range(piece.first, piece.end):
            covering[piece.run, position].append(is_chosen)
    if len(covering) < sum(len(run.trips) for run in runs):
        return []
    for variables in covering.values():
        milp.require(total(variables) == 1)
    for kind, variables in worked.items():
        milp.require(total(variables) <= kinds[kind])
    solution = milp.minimise(total(is_chosen for *_, is_chosen in choices), Budget())
    return [
        piece for piece, _, is_chosen in choices if solution.found and solution.chose(is_chosen)
    ]
