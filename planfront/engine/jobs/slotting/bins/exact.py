"""The whole curve of a tiny warehouse, by trying every layout.

The tour through each subset of the bins is measured first: by the dynamic program of Held and Karp,
or by the picking rule.
"""

import math

import numpy as np

from planfront.engine.jobs.slotting.bins.placing import Fit
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Floats, Ints

MOST_BINS = 14
MOST_LAYOUTS = 2_000_000
_MOST_TOURS_MEASURED = 100_000_000
_MOST_BLOCKS = 3
"""With more, the evaluator's tours are not proven shortest."""


def is_small(warehouse: Warehouse) -> bool:
    bins = int((~warehouse.is_reserve).sum())
    floor = warehouse.floor
    is_measured = (
        warehouse.settings["routing"] != "shortest" or len(floor.cross_m) <= _MOST_BLOCKS + 1
    )
    if bins > MOST_BINS or not is_measured:
        return False
    layouts = math.perm(bins, len(warehouse.skus))
    return (
        layouts <= MOST_LAYOUTS and layouts * len(warehouse.picking.times) <= _MOST_TOURS_MEASURED
    )


def best_for_each_count(warehouse: Warehouse, fit: Fit) -> list[tuple[float, int, Ints]]:
    """The least effort for each number of moves that a layout can have, with that layout."""
    floor = warehouse.floor
    picking = warehouse.picking
    settings = warehouse.settings
    bins = np.flatnonzero(~warehouse.is_reserve)
    layouts = np.zeros((1, 0), dtype=np.int8)
    used = np.zeros(1, dtype=np.int32)
    for fits in fit.fits[fit.sku_kind][:, fit.bin_kind[bins]]:
        row, chosen = np.nonzero(fits & (used[:, None] >> np.arange(len(bins)) & 1 == 0))
        layouts = np.column_stack([layouts[row], chosen.astype(np.int8)])
        used = used[row] | 1 << chosen
    by_sku = np.ascontiguousarray(layouts.T)
    held = np.floor(floor.volume[bins] / warehouse.volume[:, None] * (1 + 1e-12))
    fills = np.ceil(picking.units[:, None] / np.where(held > 0, held, np.inf) - 1e-9)
    own_s = picking.lines[:, None] * floor.pick_s[bins] + settings["refill_s"] * np.maximum(
        fills - 1, 0
    )
    effort = np.zeros(len(layouts))
    moves = np.zeros(len(layouts), dtype=np.int8)
    for sku, today in enumerate(warehouse.today):
        effort += own_s[sku][by_sku[sku]]
        moves += ((bins != today) & (today != NOWHERE))[by_sku[sku]]
    tour_s = _tour_lengths(warehouse, bins) / settings["pick_mps"]
    bit = 1 << by_sku.astype(np.int16)
    for skus, times in zip(np.split(picking.sku, picking.first[1:-1]), picking.times, strict=False):
        effort += times * tour_s[np.bitwise_or.reduce(bit[skus])]
    is_allowed = _keeps_joint_rules(warehouse, bins, by_sku) & (moves <= warehouse.max_moves)
    found = []
    for count in np.unique(moves[is_allowed]).tolist():
        best = int(np.where(is_allowed & (moves == count), effort, np.inf).argmin())
        found.append((float(effort[best]), count, bins[layouts[best]]))
    return found


def _keeps_joint_rules(warehouse: Warehouse, bins: Ints, by_sku: Ints) -> Flags:
    aisle = np.unique(warehouse.floor.aisle[bins], return_inverse=True)[1].astype(np.int8)[by_sku]
    zone = np.unique(np.array(warehouse.floor.zone)[bins], return_inverse=True)[1].astype(np.int8)[
        by_sku
    ]
    keeps = np.ones(by_sku.shape[1], dtype=bool)
    for each in range(len(bins) if np.isfinite(warehouse.most_lines_an_aisle) else 0):
        keeps &= warehouse.picking.lines @ (aisle == each) <= warehouse.most_lines_an_aisle
    for heavy in np.flatnonzero(warehouse.is_heavy):
        keeps &= ~((zone == zone[heavy]) & (aisle < aisle[heavy]))[~warehouse.is_heavy].any(axis=0)
    return keeps


def _tour_lengths(warehouse: Warehouse, bins: Ints) -> Floats:
    """Give the tour's length for each subset of the bins, written as the bits of a number."""
    floor = warehouse.floor
    routing = warehouse.settings["routing"]
    x = floor.x_m[bins]
    depth = floor.depth_m[bins]
    subsets = np.arange(1 << len(bins))
    holds = subsets[:, None] >> np.arange(len(bins)) & 1 == 1
    if routing != "shortest":
        return _by_rule(routing, holds, x - floor.dock_x_m, depth, floor.length_m)
    to_cross = np.abs(depth[:, None] - floor.cross_m)
    around = (to_cross[:, None] + to_cross).min(axis=2) + np.abs(x[:, None] - x)
    apart = np.where(x[:, None] == x, np.abs(depth[:, None] - depth), around)
    ending_at = np.full(holds.shape, np.inf)
    ending_at[1 << np.arange(len(bins)), np.arange(len(bins))] = floor.from_dock_m[bins]
    for size in range(2, len(bins) + 1):
        for last in range(len(bins)):
            own = subsets[holds[:, last] & (np.bitwise_count(subsets) == size)]
            ending_at[own, last] = (ending_at[own ^ 1 << last] + apart[last]).min(axis=1)
    return (ending_at + floor.from_dock_m[bins]).min(axis=1)


def _by_rule(routing: str, holds: Flags, x: Floats, depth: Floats, length_m: float) -> Floats:
    """Measure a tour under a routing rule. `x` counts from the dock."""
    aisles, inward, between, last_inward, last_between = np.zeros((5, len(holds)))
    for aisle_x in np.unique(x):
        is_visited = holds[:, x == aisle_x].any(axis=1)
        depths = np.sort(holds * (x == aisle_x) * depth, axis=1)
        gap = np.diff(depths, axis=1, prepend=0, append=length_m).max(axis=1)
        inward = inward + 2 * depths[:, -1]
        between = between + is_visited * last_between
        last_inward = np.where(is_visited, 2 * depths[:, -1], last_inward)
        last_between = np.where(is_visited & (aisles > 0), 2 * (length_m - gap), last_between)
        aisles += is_visited
    within = {
        "return": inward,
        "s-shape": (aisles - aisles % 2) * length_m + aisles % 2 * last_inward,
        "largest-gap": np.where(aisles > 1, 2 * length_m + between, inward),
    }
    return within[routing] + 2 * (
        (holds * x).max(axis=1, initial=0) - (holds * x).min(axis=1, initial=0)
    )
