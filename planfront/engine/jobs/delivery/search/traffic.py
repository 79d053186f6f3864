"""Rush hours for the router, which knows only by how much the drive to each stop is slower.

It begins with the least that each could be. Where a timetable then shows a route to be late, its
stops get the factors that it really meets, and the search goes on.
"""

from collections.abc import Sequence

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.rounds.route import Act, Route
from planfront.engine.rounds.search.cheapest import Cheapest
from planfront.engine.routing.slots import UNSERVED

_HALF_A_DRIVE_S = 900
# Each time that a route is late, its drives count as this much slower than they were found.
_CAUTION = 1.03


def expect_least_traffic(cheapest: Cheapest) -> None:
    problem = cheapest.instance.problem
    data = cheapest.data
    for node in range(len(data.nodes)):
        is_visit = node < data.visits
        per_period = data.sites if is_visit else len(data.vehicles) // data.patterns.shape[1]
        period = (node if is_visit else node - data.visits) // per_period
        ends_s, factors = problem.rush_hours.on(problem.days.date_of(period))
        first = data.nodes.first_window[node]
        windows = data.windows[first : first + data.nodes.window_count[node]]
        span_s = (
            max(windows.min(), problem.day_s[0]) - _HALF_A_DRIVE_S,
            min(windows.max(), problem.day_s[1]),
        )
        begin, end = np.searchsorted(ends_s, sorted(span_s))
        data.nodes.travel_factor[node] = factors[:, begin : end + 1].min()


def expect_traffic_met(cheapest: Cheapest, rows: Records, late: Sequence[Route]) -> None:
    problem = cheapest.instance.problem
    data = cheapest.data
    slots = cheapest.slots_of(rows)
    factor_of = data.nodes.travel_factor
    for route in late:
        ends_s, factors = problem.rush_hours.on(problem.days.date_of(route.period - 1))
        first_visit = data.sites * ((route.period - 1) % data.patterns.shape[1])
        left_s = route.leaves_s
        drives = []
        for event in route.events:
            if event.act is Act.SERVE:
                for item in problem.rounds_of.get(event.place, [event.place]):
                    drives.append((first_visit + item, left_s, event.at_s - event.waited_s))
                left_s = route.leaves_s + event.done_s
        if drives and slots.route[drives[-1][0]] != UNSERVED:
            drives.append((data.first_depot + slots.route[drives[-1][0]], left_s, route.now_s))
        for node, from_s, to_s in drives:
            begin, end = np.searchsorted(ends_s, sorted((from_s, to_s)))
            met = factors[:, begin : end + 1].max()
            factor_of[node] = _CAUTION * factor_of[node] if met <= factor_of[node] else met
