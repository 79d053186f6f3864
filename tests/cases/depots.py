"""Slotting scenarios, and brute force written from the job's definition alone."""

import math
from itertools import product

import moocore
import numpy as np

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario
from tests.support.tables import table


def depot(orders, aisles=(), skus=(), **settings):
    """An order is a string. An aisle is (id, slots, volume), a SKU (id, aisle, volume, allowed)."""
    tables = {
        "orders": table(
            "order sku", [(number, sku) for number, own in enumerate(orders) for sku in own]
        ),
        "aisles": table("id slots slot_volume", aisles),
        "skus": table("id aisle volume allowed", skus),
    }
    return Scenario(JOBS["slotting"], tables).with_settings(**settings)


def random_case(seed):
    """Full or nearly so, with one new SKU and one that may not go everywhere."""
    random, letters = np.random.default_rng(seed), "ABCDEFG"
    orders = ["".join(random.choice(list(letters), random.integers(1, 5))) for _ in range(14)]
    aisles = [("x", 3, 4), ("y", 2, 2), ("z", 2 + seed % 2, 6)]
    today = random.permutation(list("xxxyyzz")).tolist()
    skus = [
        (key, aisle, int(random.integers(1, 3)), None)
        for key, aisle in zip(letters, today, strict=True)
    ]
    skus[0], skus[1] = ("A", None, None, None), (*skus[1][:3], "x|z")
    return orders, aisles, skus


def brute_front(orders, aisles, skus, refill_weight=1, max_moves=99):
    found = []
    for chosen in product(aisles, repeat=len(skus)):
        placed = list(zip(skus, chosen, strict=True))
        if any(chosen.count(each) > each[1] for each in aisles) or any(
            allowed and aisle[0] not in allowed for (*_, allowed), aisle in placed
        ):
            continue
        aisle_of = {sku[0]: aisle[0] for sku, aisle in placed}
        visits = sum(len({aisle_of[key] for key in order}) for order in orders)
        refills = sum(
            max(0, math.ceil("".join(orders).count(key) / (aisle[2] // volume)) - 1)
            for (key, _, volume, _), aisle in placed
            if volume
        )
        moves = sum(today not in (None, aisle[0]) for (_, today, *_), aisle in placed)
        found += [(visits + refill_weight * refills, moves)] * (moves <= max_moves)
    return sorted(map(tuple, moocore.filter_dominated(np.array(found)).tolist()))
