"""Agenda scenarios, and brute force written from the job's definition alone."""

from datetime import datetime, timedelta
from itertools import pairwise, permutations, product

import moocore
import numpy as np
from scipy.sparse.csgraph import NegativeCycleError, csgraph_from_dense, floyd_warshall

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.read.roads.tabular import travel_matrix
from tests.support.tables import table

MONDAY = datetime(2027, 3, 1, 8)
HORIZON_S = 9000


def on_matrix(tasks, trips, windows=(), precedences=(), **settings):
    """Tasks are {id: (seconds, value, mandatory, places)}, and windows (task, seconds, seconds)."""

    def at(seconds):
        return MONDAY + timedelta(seconds=seconds)

    tables = {
        "places": Table.of({"id": sorted({place for pair in trips for place in pair})}),
        "tasks": table("id duration_s value mandatory places", [(k, *v) for k, v in tasks.items()]),
        "windows": table("task opens closes", [(key, at(a), at(b)) for key, a, b in windows]),
        "precedences": table("before after min_gap_s max_gap_s", precedences),
    }
    rows = [(*pair, seconds, seconds) for pair, seconds in trips.items()]
    scenario = Scenario(
        JOBS["agenda"], tables, travel=travel_matrix(table("from to distance_m time_s", rows))
    ).bare()
    return scenario.with_settings(
        **{"home": "home", "start": at(0), "end": at(HORIZON_S), **settings}
    )


def random_case(seed):
    """Trips are asymmetric, ignore the triangle inequality, and some are absent."""
    random, places = np.random.default_rng(seed), ["home", "p", "q", "r"]

    def number(low, high):
        return int(random.integers(low, high))

    trips = {pair: number(50, 900) for pair in permutations(places, 2) if random.random() > 0.1}
    tasks = {
        key: (
            number(300, 1200),
            number(1, 9),
            key == "e",
            random.permutation(places)[: number(1, 3)].tolist(),
        )
        for key in "abcde"
    }
    windows = [(key, start := number(0, 6500), start + number(1200, 2500)) for key in "abbd"]
    gaps = [("a", "b", number(0, 600), number(600, 2500)), ("c", "d", 0, number(300, 1500))]
    return tasks, trips, windows, [*gaps, ("c", "e", number(0, 2000), None)][: number(2, 4)]


def brute_plans(tasks, trips, windows, precedences, allowance_s, step_s):
    """Every plan with starts on the grid: its value, busy time and {task: (place, start)}."""

    def extended(visits, here, free_s, busy_s):
        def trip_s(place):
            return 0 if place == here else trips.get((here, place), np.inf) + allowance_s(place)

        if free_s + trip_s("home") <= HORIZON_S and all(
            key in visits for key, task in tasks.items() if task[2]
        ):
            yield sum(tasks[key][1] for key in visits), busy_s + trip_s("home"), visits
        for key in tasks.keys() - visits.keys():
            seconds, spans = tasks[key][0], [each[1:] for each in windows if each[0] == key]
            for place, start in product(tasks[key][3], range(0, HORIZON_S, step_s)):
                if (
                    start >= free_s + trip_s(place)
                    and any(a <= start <= b - seconds for a, b in spans or [(0, HORIZON_S)])
                    and all(
                        one in visits
                        and least <= start - visits[one][1] - tasks[one][0] <= (most or np.inf)
                        for one, other, least, most in precedences
                        if other == key
                    )
                ):
                    more = {**visits, key: (place, start)}
                    yield from extended(
                        more, place, start + seconds, busy_s + trip_s(place) + seconds
                    )

    return list(extended({}, "home", 0, 0))


def brute_front(tasks, trips, windows, precedences):
    def can_be_timed(order, legs, spans):
        """As a simple temporal network: it can unless a cycle is negative."""
        most = np.full((len(order) + 1,) * 2, np.inf)
        number = {key: at for at, key in enumerate(order, start=1)}

        def at_most(one, other, seconds):
            most[one, other] = min(most[one, other], seconds)

        for key, (opens, closes), leg in zip(order, spans, legs, strict=False):
            at_most(0, number[key], min(closes, HORIZON_S - legs[-1]) - tasks[key][0])
            at_most(number[key], 0, -opens)
            before = tasks[order[number[key] - 2]][0] if number[key] > 1 else 0
            at_most(number[key], number[key] - 1, -before - leg)
        for one, other, least, greatest in precedences:
            if other in number:
                at_most(number[other], number[one], -tasks[one][0] - least)
                at_most(
                    number[one],
                    number[other],
                    tasks[one][0] + (1e9 if greatest is None else greatest),
                )
        try:
            floyd_warshall(csgraph_from_dense(most, null_value=np.inf))
        except NegativeCycleError:
            return False
        return True

    best = {}
    for order in (each for size in range(len(tasks) + 1) for each in permutations(tasks, size)):
        if any(must and key not in order for key, (_, _, must, _) in tasks.items()) or any(
            other in order and one not in order[: order.index(other)]
            for one, other, *_ in precedences
        ):
            continue
        value = sum(tasks[key][1] for key in order)
        spans = [[w[1:] for w in windows if w[0] == key] or [(0, HORIZON_S)] for key in order]
        for places in product(*(tasks[key][3] for key in order)):
            ends = pairwise(["home", *places, "home"])
            legs = [trips.get(pair, np.inf) if pair[0] != pair[1] else 0 for pair in ends]
            free_s = HORIZON_S - sum(legs) - sum(tasks[key][0] for key in order)
            if free_s > best.get(value, -1) and any(
                can_be_timed(order, legs, s) for s in product(*spans)
            ):
                best[value] = free_s
    front = moocore.filter_dominated(np.array(list(best.items())), maximise=True) if best else []
    return sorted(tuple(point) for point in np.array(front).tolist())
