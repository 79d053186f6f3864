"""What the floor shows of a layout: its picks, its traffic, and the tour of one order."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planfront.engine.jobs.slotting.bins.tours.walker import Walker
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse
from planfront.engine.model.arrays import Floats, Ints

_PIECES_AN_AISLE = 24
_MOST_LINES_TRACED = 40_000


class Tour(NamedTuple):
    stretches: Floats
    """Each row has x and depth of one end, and the same of the other."""
    bins: Ints
    walk_m: float


def traffic(warehouse: Warehouse, walker: Walker, layout: Ints) -> Floats:
    """A row for each piece of an aisle or a cross aisle: its two ends, and how often it is walked.

    Of very many tours, an even sample stands for all.
    """
    picking = warehouse.picking
    floor = warehouse.floor
    every = len(picking.sku) // _MOST_LINES_TRACED + 1
    shape = len(picking.times), len(layout)
    tours = csr_array((np.ones(len(picking.sku), dtype=bool), picking.sku, picking.first), shape)
    # Tours that are walked often are too few to leave to chance.
    is_common = picking.times >= every
    rows = np.flatnonzero(is_common | (np.arange(shape[0]) % every == 0))
    times = (picking.times * np.where(is_common, 1, every))[rows]
    tours = tours[rows]
    stretches = walker.stretches(tours.indptr, layout[tours.indices])
    low = np.minimum(stretches[:, :2], stretches[:, 2:4])
    high = np.maximum(stretches[:, :2], stretches[:, 2:4])
    weight = times[stretches[:, 4].astype(int)]
    pieces = []
    xs = np.unique([*floor.aisle_x_m, floor.dock_x_m])
    depths = np.unique([*np.linspace(0, floor.length_m, _PIECES_AN_AISLE + 1), *floor.cross_m])
    for along, lines, edges in ((1, xs, depths), (0, floor.cross_m, xs)):
        own = high[:, along] > low[:, along]
        line = np.searchsorted(lines, low[own, 1 - along])
        start = low[own, along]
        end = high[own, along]
        walked = [
            np.bincount(line, weight[own] * (np.clip(edge, start, end) - start), len(lines))
            for edge in edges
        ]
        passes = np.diff(walked, axis=0) / np.diff(edges)[:, None]
        piece, line = np.nonzero(passes > 1e-6)
        ends = [lines[line], edges[piece], lines[line], edges[piece + 1]]
        pieces.append(
            np.column_stack(
                [*(ends if along else [ends[at] for at in (1, 0, 3, 2)]), passes[piece, line]]
            )
        )
    return np.vstack(pieces)


def skus_picked_with(warehouse: Warehouse, order: str) -> Ints:
    """List the SKUs of the order's batch. There are none if it has no line to pick."""
    kept = warehouse.lines.kept
    ids = warehouse.tables["orders"]["order"]
    if not order or order not in ids:
        return np.zeros(0, dtype=np.int32)
    tour = warehouse.tour_of(kept)
    own = tour[warehouse.lines.order[kept] == warehouse.lines.order[ids.index(order)]]
    return np.unique(warehouse.sku_of(kept)[np.isin(tour, own[:1])])


def tour_through(walker: Walker, bins: Ints) -> Tour:
    stretches = walker.stretches(np.array([0, len(bins)]), bins)[:, :4]
    return Tour(stretches, bins, float(np.abs(stretches[:, :2] - stretches[:, 2:]).sum()))
