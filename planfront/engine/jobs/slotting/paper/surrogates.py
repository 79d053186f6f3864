"""The paper's two stand-ins for the orders: counts of pairs, and a few representative orders."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, triu

from planfront.engine.jobs.slotting.problem import Demand
from planfront.engine.jobs.slotting.search.hypergraph import Orders, merged_orders
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import inner_kernel, kernel

_MOST_PAIRS = 500_000
_SKUS_AT_A_TIME = 256
_MOST_PASSES = 8


def pairs_of(orders: Orders) -> Orders:
    """Turn each pair of SKUs into an order of two, weighted by the orders that hold both.

    Where there are too many pairs, the heaviest are kept.

    Its visits are fewest just when the weight of the pairs that share an aisle is greatest.
    """
    skus = len(orders.first_order) - 1
    ones = np.ones(len(orders.sku))
    by_order = csr_array(
        (np.repeat(orders.weight, np.diff(orders.first_sku)), orders.sku, orders.first_sku),
        (len(orders.weight), skus),
    )
    by_sku = csr_array((ones, orders.order, orders.first_order), by_order.shape[::-1])
    pairs = np.zeros((0, 3))
    for first in range(0, skus, _SKUS_AT_A_TIME):
        shared = triu(by_sku[first : first + _SKUS_AT_A_TIME] @ by_order, first + 1, format="coo")
        pairs = np.vstack([pairs, np.column_stack([shared.row + first, shared.col, shared.data])])
        if len(pairs) > _MOST_PAIRS:
            pairs = pairs[np.argpartition(-pairs[:, 2], _MOST_PAIRS)[:_MOST_PAIRS]]
    return merged_orders(
        2 * np.arange(len(pairs) + 1), pairs[:, :2].ravel().astype(np.int32), pairs[:, 2], skus
    )


class _Size(NamedTuple):
    """The real orders of one size, and the few that are to resemble them."""

    real: Ints
    first_real: Ints
    real_of: Ints
    made: Ints
    """-1 where there is room."""
    wanted: Floats
    """For each SKU: the orders that it should still share with the one in hand."""


def representatives(demand: Demand, count: int) -> Orders:
    """A share of the orders of each size, in which SKUs and pairs are as frequent as in all."""
    sizes = np.diff(demand.first)
    skus = len(demand.refills)
    made: list[Ints] = []
    weights: list[float] = []
    for size in np.unique(sizes).tolist():
        real = demand.sku[demand.first[:-1][sizes == size, None] + np.arange(size)]
        frequency = np.bincount(real.ravel(), minlength=skus)
        few = min(len(real), math.ceil(count * len(real) / len(sizes)))
        own = _Size(
            real,
            np.append(0, np.cumsum(frequency)),
            np.argsort(real.ravel(), kind="stable") // size,
            real if few == len(real) else np.full((few, size), -1, dtype=real.dtype),
            np.zeros(skus),
        )
        ranking = np.argsort(-frequency, kind="stable")[: np.count_nonzero(frequency)]
        for _ in range(_MOST_PASSES if few < len(real) else 0):
            before = np.sort(own.made)
            _place_all(own, ranking)
            if np.array_equal(np.sort(own.made), before):
                break
        made += [row[row >= 0] for row in own.made]
        weights += [len(real) / few] * few
    first = np.cumsum([0, *map(len, made)])
    return merged_orders(first, np.concatenate([demand.sku[:0], *made]), np.array(weights), skus)


@inner_kernel
def _gain(wanted: float) -> float:
    return abs(wanted) - abs(wanted - 1)


@kernel
def _place_all(own: _Size, ranking: Ints) -> None:
    """Place the SKUs into the representative orders.

    Each SKU leaves its orders, and joins those that bring the counts nearest to the real.
    """
    made = own.made
    wanted = own.wanted
    share = len(own.made) / len(own.real)
    for sku in ranking:
        real_orders = own.real_of[own.first_real[sku] : own.first_real[sku + 1]]
        for order in real_orders:
            for other in own.real[order]:
                wanted[other] += share
        for order in range(len(made)):
            for at in range(made.shape[1]):
                made[order, at] = -1 if made[order, at] == sku else made[order, at]
        while wanted[sku] > 0:
            most = -np.inf
            best = -1
            best_at = 0
            for order in range(len(made)):
                gain = _gain(wanted[sku])
                room = -1
                for at in range(made.shape[1]):
                    other = made[order, at]
                    room = at if other < 0 else room
                    gain += 0.0 if other < 0 else -np.inf if other == sku else _gain(wanted[other])
                if room >= 0 and gain > most:
                    most = gain
                    best = order
                    best_at = room
            if best < 0 or (most < 0 and wanted[sku] < 0.5):
                break
            made[best, best_at] = sku
            for other in made[best]:
                if other >= 0:
                    wanted[other] -= 1
        for other in ranking:
            wanted[other] = 0.0
