"""What the floor shows of a layout: its picks, its traffic, and the tour of one order."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planfront.engine.jobs.slotting.bins.evaluate import Evaluator
from planfront.engine.jobs.slotting.bins.racks import Racks
from planfront.engine.jobs.slotting.bins.rectangle import Rectangle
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


def traffic(warehouse: Warehouse, evaluator: Evaluator, racks: Racks, layout: Ints) -> Floats:
    """A row for each piece of an aisle or a cross aisle: its two ends, and how often it is walked.

    Of very many tours, an even sample stands for all.
    """
    picking = warehouse.picking
    every = len(picking.sku) // _MOST_LINES_TRACED + 1
    shape = len(picking.times), len(layout)
    tours = csr_array((np.ones(len(picking.sku), dtype=bool), picking.sku, picking.first), shape)
    # Tours that are walked often are too few to leave to chance.
    is_common = picking.times >= every
    rows = np.flatnonzero(is_common | (np.arange(shape[0]) % every == 0))
    times = (picking.times * np.where(is_common, 1, every))[rows]
    tours = tours[rows]
    bins = evaluator.picked_bins(tours.indptr, tours.indices, layout)
    walker = evaluator.quick_walker
    if isinstance(walker, Walker):
        assert warehouse.floor.rectangle is not None
        return _by_pieces(warehouse.floor.rectangle, walker.stretches(tours.indptr, bins), times)
    walked = walker.legs(tours.indptr, bins)
    legs, leg = np.unique(walked[:, :2], axis=0, return_inverse=True)
    steps = warehouse.floor.walkways.paths(legs)
    edges, edge = np.unique(np.sort(steps[:, :2], axis=1), axis=0, return_inverse=True)
    passes = np.bincount(edge, np.bincount(leg, times[walked[:, 2]])[steps[:, 2]])
    return _drawn(warehouse, racks, np.column_stack([edges, passes]))


def _drawn(warehouse: Warehouse, racks: Racks, edges: Floats | Ints) -> Floats:
    """Put positions in place of the two nodes that begin each row. Stairs are left out."""
    assert racks.drawing is not None
    nodes = edges[:, :2].astype(int)
    floor = np.array(warehouse.floor.walkways.floor)[nodes]
    is_level = (floor[:, 0] == floor[:, 1]) | (floor == "").any(axis=1)
    return np.column_stack([racks.drawing.node_xy[nodes].reshape(-1, 4), edges[:, 2:]])[is_level]


def _by_pieces(floor: Rectangle, stretches: Floats, times: Floats) -> Floats:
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


def tour_through(
    warehouse: Warehouse, evaluator: Evaluator, racks: Racks, skus: Ints, layout: Ints
) -> Tour:
    first = np.array([0, len(skus)])
    bins = evaluator.picked_bins(first, skus, layout)
    walker = evaluator.walker
    if isinstance(walker, Walker):
        stretches = walker.stretches(first, bins)
    else:
        stretches = _drawn(
            warehouse, racks, warehouse.floor.walkways.paths(walker.legs(first, bins))
        )
    return Tour(stretches[:, :4], bins, float(walker.lengths(first, bins)[0]))
