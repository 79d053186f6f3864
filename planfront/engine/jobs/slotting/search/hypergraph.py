"""Orders as a hypergraph over the SKUs, and an assignment with tables of what each move gains."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planfront.engine.jobs.slotting.problem import Demand, Problem
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel
from planfront.engine.search.references import by_reference

EFFORT, MOVES, WORK = range(3)
"""The entries of `totals`. Work counts the table cells touched, and is the searches' clock."""


@by_reference
class Orders(NamedTuple):
    """The orders as the kernels see them.

    Identical ones are one, with their number as its weight.
    """

    first_sku: Ints
    sku: Ints
    weight: Floats
    first_order: Ints
    order: Ints
    fixed_visits: float
    """Of the orders with one SKU, which no assignment changes."""


@by_reference
class Instance(NamedTuple):
    orders: Orders
    slots: Ints
    own_cost: Floats
    """By SKU and aisle: the weighted refills, or infinity where it is not allowed."""
    today: Ints


@by_reference
class Layout(NamedTuple):
    aisle: Ints
    counts: Ints
    """By order and aisle: its SKUs there."""
    alone: Floats
    """For each SKU: the visits that only it causes."""
    absent: Floats
    """By SKU and aisle: its orders that do not visit there yet."""
    members: Ints
    held: Ints
    position: Ints
    """The SKUs of aisle a are `members[a, :held[a]]`, and each knows its position there."""
    totals: Floats


def merged_orders(first: Ints, sku: Ints, weight: Floats, skus: int) -> Orders:
    sizes = np.diff(first)
    several = np.flatnonzero(sizes > 1)
    # Two different orders have the same sum of random 64-bit keys about once in 10^19 pairs.
    keys = np.random.default_rng(0).integers(0, 2**64, skus, dtype=np.uint64)
    sums = np.diff(np.append(np.uint64(0), np.cumsum(keys[sku]))[first])[several]
    _, one_of, same_as = np.unique(sums, return_index=True, return_inverse=True)
    in_order = np.argsort(one_of)
    table = csr_array((np.ones(len(sku), dtype=bool), sku, first), (len(sizes), skus))
    table = table[several[one_of[in_order]]]
    by_sku = table.tocsc()
    return Orders(
        table.indptr.astype(np.int64),
        table.indices.astype(np.uint32),
        np.bincount(same_as, weight[several], len(one_of))[in_order].astype(float),
        by_sku.indptr.astype(np.int64),
        by_sku.indices.astype(np.uint32),
        float(weight[sizes == 1].sum()),
    )


def new_instance(problem: Problem, demand: Demand, today: Ints) -> Instance:
    orders = merged_orders(
        demand.first, demand.sku, np.ones(len(demand.first) - 1), len(problem.skus)
    )
    own_cost = np.where(problem.allowed, problem.settings["refill_weight"] * demand.refills, np.inf)
    return Instance(
        orders,
        np.minimum(problem.slots, len(today)).astype(np.int64),
        own_cost,
        today.astype(np.int64),
    )


def new_layout(instance: Instance, aisle: Ints) -> Layout:
    skus, aisles = instance.own_cost.shape
    layout = Layout(
        aisle.astype(np.int64),
        np.zeros((len(instance.orders.weight), aisles), dtype=np.uint16),
        np.zeros(skus),
        np.zeros((skus, aisles)),
        np.zeros((aisles, instance.slots.max() + 8), dtype=np.int32),
        np.zeros(aisles, dtype=np.int64),
        np.zeros(skus, dtype=np.int64),
        np.zeros(3),
    )
    _fill_tables(instance, layout)
    return layout


@inner_kernel
def is_moved(instance: Instance, sku: int, aisle: int) -> int:
    return int(instance.today[sku] != NOWHERE and instance.today[sku] != aisle)


@kernel
def _fill_tables(instance: Instance, layout: Layout) -> None:
    orders = instance.orders
    effort = instance.orders.fixed_visits
    for sku in range(len(layout.aisle)):
        aisle = layout.aisle[sku]
        layout.members[aisle, layout.held[aisle]] = sku
        layout.position[sku] = layout.held[aisle]
        layout.held[aisle] += 1
        layout.totals[MOVES] += is_moved(instance, sku, aisle)
        effort += instance.own_cost[sku, aisle]
    for order in range(len(orders.weight)):
        skus = orders.sku[orders.first_sku[order] : orders.first_sku[order + 1]]
        counts = layout.counts[order]
        for sku in skus:
            if counts[layout.aisle[sku]] == 0:
                effort += orders.weight[order]
            counts[layout.aisle[sku]] += 1
        for sku in skus:
            if counts[layout.aisle[sku]] == 1:
                layout.alone[sku] += orders.weight[order]
            for aisle in range(len(counts)):
                layout.absent[sku, aisle] += orders.weight[order] if counts[aisle] == 0 else 0
    layout.totals[EFFORT] = effort


@inner_kernel
def added_effort(instance: Instance, layout: Layout, sku: int, target: int) -> float:
    """Give the effort that is added if this SKU alone goes to another aisle."""
    own = instance.own_cost[sku, target] - instance.own_cost[sku, layout.aisle[sku]]
    return own + layout.absent[sku, target] - layout.alone[sku]


@inner_kernel
def added_moves(instance: Instance, layout: Layout, sku: int, target: int) -> int:
    return int(instance.today[sku] == layout.aisle[sku]) - int(instance.today[sku] == target)


@called_kernel
def move(instance: Instance, layout: Layout, sku: int, target: int) -> None:
    """Move a SKU.

    An order's other SKUs are looked at only if it enters or leaves an aisle, or nearly so.
    """
    orders = instance.orders
    aisle = layout.aisle
    source = layout.aisle[sku]
    alone = layout.alone
    absent = layout.absent
    work = 0
    own_alone = 0.0
    layout.totals[EFFORT] += added_effort(instance, layout, sku, target)
    layout.totals[MOVES] += added_moves(instance, layout, sku, target)
    aisle[sku] = NOWHERE
    for order in orders.order[orders.first_order[sku] : orders.first_order[sku + 1]]:
        left = layout.counts[order, source] - 1
        there = layout.counts[order, target]
        layout.counts[order, source] = left
        layout.counts[order, target] = there + 1
        work += 3
        if left > 1 and there > 1:
            continue
        weight = orders.weight[order]
        first = orders.first_sku[order]
        last = orders.first_sku[order + 1]
        gone = weight if left == 0 else 0
        come = weight if there == 0 else 0
        single = weight if left == 1 else 0
        joined = weight if there == 1 else 0
        own_alone = own_alone + come
        work = work + last - first
        for other in orders.sku[first:last]:
            absent[other, source] += gone
            absent[other, target] -= come
            gained = single if aisle[other] == source else 0
            lost = joined if aisle[other] == target else 0
            alone[other] += gained - lost
    aisle[sku] = target
    alone[sku] = own_alone
    layout.totals[WORK] += work
    layout.held[source] -= 1
    last_member = layout.members[source, layout.held[source]]
    layout.members[source, layout.position[sku]] = last_member
    layout.position[last_member] = layout.position[sku]
    layout.members[target, layout.held[target]] = sku
    layout.position[sku] = layout.held[target]
    layout.held[target] += 1


@by_reference
class Curve(NamedTuple):
    """The best assignment found in each band of moves."""

    band_of: Ints
    """For each number of moves that is allowed."""
    points: Floats
    aisles: Ints
    is_new: Flags


def new_curve(instance: Instance, most_moves: float, bands: int) -> Curve:
    """Make a curve with the best plan for each band of moves.

    Bands are single numbers at first, where one move matters most, and then grow.
    """
    most = int(min(most_moves, (instance.today != NOWHERE).sum()))
    edges = np.unique(np.ceil(most * np.linspace(0, 1, bands) ** 1.5))
    band_of = np.arange(most + 1) if most < bands else np.searchsorted(edges, np.arange(most + 1))
    count = band_of[-1] + 1
    aisles = np.zeros((count, len(instance.today)), dtype=np.int16)
    return Curve(band_of, np.full((count, 2), np.inf), aisles, np.zeros(count, dtype=np.bool_))


@inner_kernel
def offer(curve: Curve, layout: Layout) -> None:
    effort = layout.totals[EFFORT]
    moves = int(layout.totals[MOVES])
    if moves >= len(curve.band_of):
        return
    band = curve.band_of[moves]
    gain = curve.points[band, EFFORT] - effort
    if gain > 1e-6 or (gain > -1e-6 and moves < curve.points[band, MOVES]):
        curve.points[band, EFFORT] = effort
        curve.points[band, MOVES] = moves
        curve.is_new[band] = True
        for sku in range(len(layout.aisle)):
            curve.aisles[band, sku] = layout.aisle[sku]
        layout.totals[WORK] += len(layout.aisle) // 8
