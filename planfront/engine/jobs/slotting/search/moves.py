"""Searches that move SKUs in chains and cycles, so that no aisle is ever left overfull.

The gain tables judge a chain first, as if its SKUs shared no order. One that passes is carried out,
and taken back if the true effort disappoints.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.search.hypergraph import (
    EFFORT,
    MOVES,
    WORK,
    Curve,
    Instance,
    Layout,
    added_effort,
    added_moves,
    move,
    offer,
)
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.annealing import cooled, tolerated_loss
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, kernel
from planfront.engine.search.references import by_reference

_LONGEST_CHAIN = 5
_SKU, _TARGET, _SOURCE = range(3)
_EMPTY_SLOT = -1
_WORK_OF_A_TRY = 20
_TRIES_AT_A_TIME = 64
_AISLES_FOR_TRIPLES = 60
_LEAST_GAIN = 1e-7


class Terms(NamedTuple):
    per_move: float
    most_moves: float


@by_reference
class Scratch(NamedTuple):
    chain: Ints
    best_cost: Floats
    best_sku: Ints
    """With `best_cost`: the best move from each aisle to each other."""
    is_barred: Flags


def new_scratch(instance: Instance) -> Scratch:
    skus, aisles = instance.own_cost.shape
    chain = np.zeros((_LONGEST_CHAIN, 3), dtype=np.int64)
    square = (aisles, aisles)
    return Scratch(chain, np.zeros(square), np.zeros(square, np.int64), np.zeros(skus, np.bool_))


@inner_kernel
def _cost(instance: Instance, layout: Layout, terms: Terms, sku: int, target: int) -> float:
    return added_effort(instance, layout, sku, target) + terms.per_move * added_moves(
        instance, layout, sku, target
    )


@called_kernel
def _try_chain(
    instance: Instance,
    layout: Layout,
    curve: Curve,
    terms: Terms,
    chain: Ints,
    size: int,
    allowed: float,
) -> bool:
    """Try a chain of moves.

    The SKU with most orders goes last, since the tables then tell its cost without moving it.
    """
    moves = layout.totals[MOVES]
    first_order = instance.orders.first_order
    last = 0
    for step in range(size):
        sku = chain[step, _SKU]
        other = chain[last, _SKU]
        moves += added_moves(instance, layout, sku, chain[step, _TARGET])
        chain[step, _SOURCE] = layout.aisle[sku]
        if first_order[sku + 1] - first_order[sku] > first_order[other + 1] - first_order[other]:
            last = step
    if moves > max(terms.most_moves, layout.totals[MOVES]):
        return False
    for step in range(size):
        if step != last:
            allowed -= _cost(instance, layout, terms, chain[step, _SKU], chain[step, _TARGET])
            move(instance, layout, chain[step, _SKU], chain[step, _TARGET])
    is_good = _cost(instance, layout, terms, chain[last, _SKU], chain[last, _TARGET]) <= allowed
    for step in range(size):
        if (step == last) == is_good:
            move(instance, layout, chain[step, _SKU], chain[step, _TARGET if is_good else _SOURCE])
    if is_good:
        offer(curve, layout)
    return is_good


@inner_kernel
def _draw_chain(
    instance: Instance, layout: Layout, terms: Terms, chain: Ints, rng: Rng
) -> tuple[int, float]:
    """Draw a chain of moves.

    Each SKU displaces one from its target, up to a free slot or back to the first aisle.
    """
    aisles = len(instance.slots)
    sku = below(rng, len(layout.aisle))
    cost = 0.0
    first = layout.aisle[sku]
    target = (first + 1 + below(rng, aisles - 1)) % aisles
    for size in range(1, _LONGEST_CHAIN + 1):
        chain[size - 1, _SKU] = sku
        chain[size - 1, _TARGET] = target
        cost += _cost(instance, layout, terms, sku, target)
        held = layout.held[target]
        if target == first or (held < instance.slots[target] and (held == 0 or below(rng, 4) > 0)):
            return size, cost
        source = target
        target = first if below(rng, 6) else below(rng, aisles)
        for step in range(size):
            if target == chain[step, _TARGET] or held == 0:
                return 0, np.inf
        sku = layout.members[source, below(rng, held)]
        rival = layout.members[source, below(rng, held)]
        if _cost(instance, layout, terms, rival, target) < _cost(
            instance, layout, terms, sku, target
        ):
            sku = rival
    return 0, np.inf


@kernel
def anneal(
    instance: Instance,
    layout: Layout,
    curve: Curve,
    scratch: Scratch,
    terms: Terms,
    work: float,
    hot: float,
    cold: float,
    rng: Rng,
    halt: Flags,
) -> None:
    totals = layout.totals
    start = layout.totals[WORK]
    while totals[WORK] < start + work and len(instance.slots) > 1 and not halt[0]:
        heat = cooled(hot, cold, (totals[WORK] - start) / work)
        for _ in range(_TRIES_AT_A_TIME):
            size, cost = _draw_chain(instance, layout, terms, scratch.chain, rng)
            if cost < 12 * heat:
                allowed = tolerated_loss(heat, rng)
                if cost <= allowed:
                    _try_chain(instance, layout, curve, terms, scratch.chain, size, allowed)
        totals[WORK] += _WORK_OF_A_TRY * _TRIES_AT_A_TIME


@inner_kernel
def _note_best_moves(instance: Instance, layout: Layout, terms: Terms, scratch: Scratch) -> None:
    """Note the best move between each two aisles.

    A free slot can move too, for nothing, which makes a path of moves a cycle.
    """
    aisles = len(instance.slots)
    costs = scratch.best_cost
    for source in range(aisles):
        for target in range(aisles):
            costs[source, target] = 0.0 if layout.held[source] < instance.slots[source] else np.inf
            scratch.best_sku[source, target] = _EMPTY_SLOT
    for sku in range(len(layout.aisle)):
        source = layout.aisle[sku]
        for target in range(0 if scratch.is_barred[sku] else aisles):
            cost = _cost(instance, layout, terms, sku, target)
            if cost < costs[source, target]:
                costs[source, target] = cost
                scratch.best_sku[source, target] = sku
    layout.totals[WORK] += layout.absent.size + min(aisles, _AISLES_FOR_TRIPLES) ** 3 // 3


@inner_kernel
def _best_cycle(scratch: Scratch) -> int:
    """Put the swap or the cycle of three with the best cost per step into the chain."""
    costs = scratch.best_cost
    aisles = len(scratch.best_cost)
    least = -_LEAST_GAIN
    best = (0, 0, 0)
    for one in range(aisles):
        for other in range(one + 1, aisles):
            if (costs[one, other] + costs[other, one]) / 2 < least:
                least = (costs[one, other] + costs[other, one]) / 2
                best = (one, other, one)
            for third in range(one + 1, aisles if aisles <= _AISLES_FOR_TRIPLES else 0):
                cost = (costs[one, other] + costs[other, third] + costs[third, one]) / 3
                if cost < least and third != other:
                    least = cost
                    best = (one, other, third)
    size = 0
    for step in range(3):
        source = best[step]
        target = best[(step + 1) % 3]
        if source != target and scratch.best_sku[source, target] != _EMPTY_SLOT:
            scratch.chain[size, _SKU] = scratch.best_sku[source, target]
            scratch.chain[size, _TARGET] = target
            size += 1
    return size


@kernel
def descend(
    instance: Instance,
    layout: Layout,
    curve: Curve,
    scratch: Scratch,
    prices: Floats,
    most_moves: float,
    halt: Flags,
) -> None:
    """At each price of a move in turn, make the best cycle for as long as one pays."""
    offer(curve, layout)
    for per_move in prices:
        terms = Terms(per_move, most_moves)
        failures = 0
        for sku in range(len(layout.aisle)):
            scratch.is_barred[sku] = False
        while failures < len(instance.slots) + 8 and not halt[0]:
            _note_best_moves(instance, layout, terms, scratch)
            size = _best_cycle(scratch)
            if size == 0:
                break
            if _try_chain(instance, layout, curve, terms, scratch.chain, size, -_LEAST_GAIN):
                failures = 0
            else:
                scratch.is_barred[scratch.chain[failures % size, _SKU]] = True
                failures += 1


@kernel
def two_opt(
    instance: Instance,
    layout: Layout,
    curve: Curve,
    scratch: Scratch,
    most_moves: float,
    halt: Flags,
) -> None:
    """Run the paper's 2-opt, which swaps SKUs while that saves effort.

    One may also take a free slot.
    """
    terms = Terms(0.0, most_moves)
    chain = scratch.chain
    skus = len(layout.aisle)
    before = np.inf
    while layout.totals[EFFORT] < before:
        before = layout.totals[EFFORT]
        for sku in range(skus):
            for other in range(sku + 1, 0 if halt[0] else skus + len(instance.slots)):
                source = layout.aisle[sku]
                is_swap = other < skus
                target = layout.aisle[other] if is_swap else other - skus
                if source == target or not (
                    is_swap or layout.held[target] < instance.slots[target]
                ):
                    continue
                cost = added_effort(instance, layout, sku, target)
                if (
                    cost + (added_effort(instance, layout, other, source) if is_swap else 0.0)
                    < -_LEAST_GAIN
                ):
                    chain[0, _SKU] = sku
                    chain[0, _TARGET] = target
                    chain[1, _SKU] = other
                    chain[1, _TARGET] = source
                    _try_chain(instance, layout, curve, terms, chain, 1 + is_swap, -_LEAST_GAIN)
