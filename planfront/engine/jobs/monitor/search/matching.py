"""Good tours for one station at given prices, by repeated assignment.

With every watch fixed in time, the best tours are an assignment of each camp to what follows it:
the next camp, a new observer's first camp, or itself if it is missed or watched alone. Moving the
watches within the slack of those tours keeps them possible, and lets the next assignment do better.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from planfront.engine.jobs.monitor.arcs import Arcs, LocalTours
from planfront.engine.model.arrays import Floats


def improve_tours(
    arcs: Arcs, tours: LocalTours, prices: Floats, rounds: int, random: np.random.Generator
) -> Iterator[LocalTours]:
    """Improve a station's tours. `prices` are those of the four objectives, and all above zero."""
    station = arcs.station
    per_person, per_observer, per_wait_s, per_walk_s = prices
    direct = per_wait_s * arcs.wait_s + per_walk_s * station.walk_s
    via_station = per_observer + per_walk_s * (station.back_s[:, None] + station.out_s)
    alone_s = station.out_s + station.watch_s + station.back_s
    alone = np.where(alone_s <= arcs.max_shift_s, via_station.diagonal(), np.inf)
    missed = alone > per_person * station.people
    np.fill_diagonal(via_station, np.minimum(alone, per_person * station.people))
    pays = arcs.follows & (direct < via_station)
    for _ in range(rounds):
        start_s = _fixed_starts(arcs, tours, random)
        # Strictly later, or at the same time and later in the list, so that there is no loop.
        order = np.argsort(np.argsort(start_s, kind="stable"))
        walkable = pays & (start_s[:, None] + arcs.busy_s <= start_s) & (order[:, None] < order)
        _, successor = linear_sum_assignment(np.where(walkable, direct, via_station))
        camps = np.arange(len(successor))
        walks_on = walkable[camps, successor]
        is_first = ~np.isin(camps, successor[walks_on]) & ~(missed & (successor == camps))
        following = np.where(walks_on, successor, -1).tolist()
        tours = tuple(_chain(first, following) for first in np.flatnonzero(is_first).tolist())
        if np.isfinite(arcs.max_shift_s):
            tours = tuple(shift for tour in tours for shift in _cut_into_shifts(arcs, tour, prices))
        yield tours


def _chain(first: int, following: list[int]) -> tuple[int, ...]:
    tour = [first]
    while following[tour[-1]] >= 0:
        tour.append(following[tour[-1]])
    return tuple(tour)


def _fixed_starts(arcs: Arcs, tours: LocalTours, random: np.random.Generator) -> Floats:
    """Fix each watch at its earliest or its latest start, at random, to open room."""
    station = arcs.station
    latest_s = station.departure_s + station.max_delay_s
    start_s = station.departure_s + np.round(random.random(len(latest_s)) * station.max_delay_s)
    for tour in map(np.array, tours):
        busy_s = np.append(0, np.cumsum(arcs.busy_s[tour[:-1], tour[1:]]))
        early_s = np.maximum.accumulate(station.departure_s[tour] - busy_s)
        late_s = np.minimum.accumulate((latest_s[tour] - busy_s)[::-1])[::-1]
        wanted_s = np.where(random.random(len(tour)) < 0.5, early_s, late_s)
        if random.random() < 0.5:
            start_s[tour] = busy_s + np.maximum.accumulate(wanted_s)
        else:
            start_s[tour] = busy_s + np.minimum.accumulate(wanted_s[::-1])[::-1]
    return start_s


def _cut_into_shifts(arcs: Arcs, tour: tuple[int, ...], prices: Floats) -> LocalTours:
    """The cheapest way to cover a tour by shorter ones and by missing camps."""
    station = arcs.station
    camps = np.array(tour)
    per_person, per_observer, per_wait_s, per_walk_s = prices
    legs = camps[:-1], camps[1:]
    busy_s = np.append(0, np.cumsum(arcs.busy_s[legs]))
    spent = np.append(
        0, np.cumsum(per_wait_s * arcs.wait_s[legs] + per_walk_s * station.walk_s[legs])
    )
    early_s = station.departure_s[camps] - busy_s
    late_s = early_s + station.max_delay_s[camps]
    best: list[tuple[float, LocalTours]] = [(0.0, ())]
    for last, camp in enumerate(tour):
        head = slice(0, last + 1)
        # By first camp: the waiting that no later start can avoid.
        idle_s = np.maximum.accumulate(early_s[head][::-1]) - np.minimum.accumulate(
            late_s[head][::-1]
        )
        ends_s = station.out_s[camps[head]] + station.back_s[camp]
        shift_s = (
            ends_s
            + busy_s[last]
            - busy_s[head]
            + station.watch_s[camp]
            + np.maximum(0, idle_s[::-1])
        )
        price = (
            [each for each, _ in best]
            + per_observer
            + per_walk_s * ends_s
            + spent[last]
            - spent[head]
        )
        price[shift_s > arcs.max_shift_s] = np.inf
        first = int(price.argmin())
        missing = (best[-1][0] + per_person * station.people[camp], best[-1][1])
        best.append(min(missing, (price[first], (*best[first][1], tour[first : last + 1]))))
    return best[-1][1]
