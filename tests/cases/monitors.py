"""Monitor scenarios, and brute force written from the job's definition alone."""

from itertools import pairwise, permutations

import moocore
import numpy as np

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.read.roads.tabular import travel_matrix


def on_matrix(camps, walks, **settings):
    """Camps are {id: (station, people, departure_s, watch_s, max_delay_s)}, walks {(a, b): s}."""
    station, people, departure, watch_s, max_delay_s = zip(*camps.values(), strict=True)
    clock = [f"{s // 3600 % 24}:{s // 60 % 60:02}:{s % 60:02}" for s in departure]
    columns = {"station": station, "people": people, "departure": clock, "watch_s": watch_s}
    tables = {
        "stations": Table.of({"id": sorted(set(station))}),
        "camps": Table.of({"id": camps, **columns, "max_delay_s": max_delay_s}),
    }
    starts, ends = zip(*walks, strict=True)
    matrix = {"from": starts, "to": ends, "distance_m": walks.values(), "time_s": walks.values()}
    return (
        Scenario(JOBS["monitor"], tables, travel=travel_matrix(Table.of(matrix)))
        .bare()
        .with_settings(**settings)
    )


def random_camps(seed, count=6, stations=1, delay_s=500, span_s=7000, absent=0.0):
    """Round midnight, with walks that are asymmetric and ignore the triangle inequality."""
    random = np.random.default_rng(seed)
    camps = {
        f"c{n}": (
            f"s{n % stations}",
            *random.integers((1, 82_000, 0, 0), (9, 82_000 + span_s, 500, delay_s)).tolist(),
        )
        for n in range(count)
    }
    places = [*camps, *(f"s{n}" for n in range(stations))]
    walks = {
        ends: int(random.integers(0, 700))
        for ends in permutations(places, 2)
        if random.random() >= absent
    }
    return camps, walks


def brute_front(camps, walks, long_wait_s=1800, max_staff=99, max_shift_s=None, **_):
    def scored(tour):
        station = camps[tour[0]][0]
        legs = [walks.get(ends) for ends in pairwise([station, *tour, station])]
        if None in legs or any(camps[camp][0] != station for camp in tour):
            return None
        _, _, due, watch, delay = zip(*(camps[camp] for camp in tour), strict=True)
        for first in range(due[0], due[0] + (delay[0] + 1 if max_shift_s else 1)):
            starts = [first]
            for n in range(1, len(tour)):
                starts.append(max(due[n], starts[-1] + watch[n - 1] + legs[n]))
            if any(start > at + most for start, at, most in zip(starts, due, delay, strict=True)):
                return None
            if (
                not max_shift_s
                or starts[-1] + watch[-1] + legs[-1] - first + legs[0] <= max_shift_s
            ):
                gaps = [due[n] - due[n - 1] - watch[n - 1] - legs[n] for n in range(1, len(tour))]
                return 0, 1, sum(gap for gap in gaps if gap >= long_wait_s), sum(legs)
        return None

    orders = (tour for size in range(len(camps)) for tour in permutations(camps, size + 1))
    tours = [(set(tour), score) for tour in orders if (score := scored(tour))]

    def plans(left):
        if not left:
            return [np.zeros(4)]
        first = min(left)
        options = [
            ({first}, (camps[first][1], 0, 0, 0)),
            *(each for each in tours if first in each[0] and each[0] <= left),
        ]
        return [rest + score for covered, score in options for rest in plans(left - covered)]

    points = np.array([point for point in plans(set(camps)) if point[1] <= max_staff])
    return sorted(map(tuple, moocore.filter_dominated(points).tolist()))
