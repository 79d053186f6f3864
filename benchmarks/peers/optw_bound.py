"""An upper bound on the value of an orienteering instance, to check its published best known.

Each customer has a price, which is taken off its profit for every visit and added back once. The
best route under those prices is found among ng-routes (Baldacci, Mingozzi and Roberti, 2011), which
remember only a few neighbours and so include all true routes. Any prices give a valid bound, and
subgradient steps lower it. Leaving out a customer never delays a route, as every service takes
longer than rounding can gain. The way home is not checked, which can only raise the bound.
"""

import heapq
import time
from pathlib import Path

import numpy as np
from numba import njit

from benchmarks.cases.agenda import read_optw

_LONGEST_CYCLE, _PATIENCE = 9, 12
# Routes remember few neighbours at first, when quick steps matter more than a tight bound.
_LEAST_REMEMBERED, _MOST_REMEMBERED, _STEPS_PER_NEIGHBOUR = 3, 10, 12


@njit(cache=True)
def best_ng_route(step, opens, closes, gain, neighbours, bit):
    """Give the most gain, and its route backwards. Labels are settled in the order of their time.

    `bit[i, j]` stands for j in a memory at i, and is 0 if j is no neighbour of i.
    """
    count, memories = len(gain), 1 << neighbours.shape[1]
    best = np.full((count, memories), -1.0)
    queued_at, queued_value = np.zeros((count, memories), np.int64), best.copy()
    queue, settled, top, last = [(0, 0, 0, -1, 0.0)], [(0, -1)], 0.0, 0
    useful = np.flatnonzero(gain > 0)
    while queue:
        now, here, memory, parent, value = heapq.heappop(queue)
        if best[here, memory] >= value:
            continue
        larger = memory
        while larger < memories:
            best[here, larger] = max(best[here, larger], value)
            larger = (larger + 1) | memory
        settled.append((here, parent))
        if value > top:
            top, last = value, len(settled) - 1
        for there in useful:
            start, more = max(now + step[here, there], opens[there]), value + gain[there]
            if start > closes[there] or best[there, 0] >= more:
                continue
            if there == here or memory & bit[here, there]:
                continue
            kept = bit[there, here]
            for slot in range(neighbours.shape[1]):
                kept |= bit[there, neighbours[here, slot]] * (memory >> slot & 1)
            is_beaten = queued_value[there, kept] >= more and queued_at[there, kept] <= start
            if best[there, kept] < more and not is_beaten:
                queued_at[there, kept], queued_value[there, kept] = start, more
                heapq.heappush(queue, (start, there, kept, len(settled) - 1, more))
    route = []
    while settled[last][1] >= 0:
        route.append(settled[last][0])
        last = settled[last][1]
    return top, route


def upper_bound(path: Path, reached: float, limit_s: float) -> int:
    """It stops once the bound shows that the value `reached` is the most."""
    travel, service, profit, opens, closes = read_optw(path)
    count, end_at = len(profit), time.process_time() + limit_s
    affinity = 1 / (1 + travel + service / 2)
    affinity[:, 0] = affinity[range(count), range(count)] = -np.inf
    prices, direction = np.zeros((2, count))
    bound, pace, idle, steps = np.inf, 0.15, 0, 0
    while bound >= reached + 0.999 and time.process_time() < end_at:
        size, steps = (
            min(_LEAST_REMEMBERED + steps // _STEPS_PER_NEIGHBOUR, _MOST_REMEMBERED),
            steps + 1,
        )
        neighbours, bit = np.argsort(-affinity)[:, :size].copy(), np.zeros_like(travel)
        np.put_along_axis(bit, neighbours, 1 << np.arange(size), axis=1)
        step = travel + service[:, None]
        gain, route = best_ng_route(step, opens, closes, profit - prices, neighbours, bit)
        own = gain + prices.sum()
        idle, bound = (0, own) if own < bound else (idle + 1, bound)
        pace *= 0.8 if idle and idle % _PATIENCE == 0 else 1
        # The customers within a short cycle learn to remember the one that was repeated.
        for at, customer in enumerate(route):
            if customer in (later := route[at + 1 : at + _LONGEST_CYCLE]):
                between = later[: later.index(customer)]
                affinity[between, customer] += 0.003 / (len(between) + 1)
        direction += (np.bincount(route, minlength=count) - 1 - direction) / 4
        norm = max(1.0, float((direction[(prices > 0) | (direction > 0)] ** 2).sum()))
        prices += pace * (min(own, 1.05 * bound) - reached) / norm * direction
        prices = prices.clip(0, profit)
    return int(bound + 1e-6)
