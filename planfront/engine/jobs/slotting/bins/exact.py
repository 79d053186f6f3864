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
    places = warehouse.places
    bins = int((~places.is_reserve).sum())
    rectangle = warehouse.floor.rectangle
    is_measured = (
        rectangle is None
        or warehouse.settings["routing"] != "shortest"
        or len(rectangle.cross_m) <= _MOST_BLOCKS + 1
    )
    # The places of a shared bin divide its volume in one way, and a proof would need all ways.
    is_divided = np.isfinite(places.volume[places.holds[places.bin] > 1]).any()
    if bins > MOST_BINS or not is_measured or is_divided or warehouse.has_faces:
        return False
    layouts = math.perm(bins, len(warehouse.skus))
    return (
        layouts <= MOST_LAYOUTS and layouts * len(warehouse.picking.times) <= _MOST_TOURS_MEASURED
    )


def best_for_each_count(warehouse: Warehouse, fit: Fit) -> list[tuple[float, int, Ints]]:
    """The least effort for each number of moves that a layout can have, with that layout."""
    places = warehouse.places
    picking = warehouse.picking
    settings = warehouse.settings
    bins = np.flatnonzero(~places.is_reserve)
    layouts = np.zeros((1, 0), dtype=np.int8)
    used = np.zeros(1, dtype=np.int32)
    for fits in fit.fits[fit.sku_kind][:, fit.bin_kind[bins]]:
        row, chosen = np.nonzero(fits & (used[:, None] >> np.arange(len(bins)) & 1 == 0))
        layouts = np.column_stack([layouts[row], chosen.astype(np.int8)])
        used = used[row] | 1 << chosen
    by_sku = np.ascontiguousarray(layouts.T)
    held = np.floor(places.volume[bins] / warehouse.volume[:, None] * (1 + 1e-12))
    fills = np.ceil(picking.units[:, None] / np.where(held > 0, held, np.inf) - 1e-9)
    own_s = picking.lines[:, None] * places.pick_s[bins] + settings["refill_s"] * np.maximum(
        fills - 1, 0
    )
    effort = np.zeros(len(layouts))
    moves = np.zeros(len(layouts), dtype=np.int8)
    for sku, today in enumerate(warehouse.today_bin):
        effort += own_s[sku][by_sku[sku]]
        moves += ((places.bin[bins] != today) & (today != NOWHERE))[by_sku[sku]]
    tour_s = _tour_lengths(warehouse, places.bin[bins]) / settings["pick_mps"]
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
    aisle = np.unique(warehouse.places.aisle[bins], return_inverse=True)[1].astype(np.int8)[by_sku]
    zone = np.unique(np.array(warehouse.places.zone)[bins], return_inverse=True)[1].astype(np.int8)[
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
    routing = warehouse.settings["routing"]
    holds = np.arange(1 << len(bins))[:, None] >> np.arange(len(bins)) & 1 == 1
    if (floor := warehouse.floor.rectangle) is None:
        metres = warehouse.floor.walkways.metres
        stops = warehouse.floor.walkways.stop_of_bin[bins]
        return _shortest(holds, metres[-2, stops], metres[np.ix_(stops, stops)], metres[stops, -1])
    x = floor.x_m[bins]
    depth = floor.depth_m[bins]
    if routing != "shortest":
        return _by_rule(routing, holds, x - floor.dock_x_m, depth, floor.length_m)
    to_cross = np.abs(depth[:, None] - floor.cross_m)
    around = (to_cross[:, None] + to_cross).min(axis=2) + np.abs(x[:, None] - x)
    apart = np.where(x[:, None] == x, np.abs(depth[:, None] - depth), around)
    return _shortest(holds, floor.from_dock_m[bins], apart, floor.from_dock_m[bins])


def _shortest(holds: Flags, from_start_m: Floats, apart_m: Floats, to_end_m: Floats) -> Floats:
    subsets = np.arange(len(holds))
    count = len(apart_m)
    ending_at = np.full(holds.shape, np.inf)
    ending_at[1 << np.arange(count), np.arange(count)] = from_start_m
    for size in range(2, count + 1):
        for last in range(count):
            sets = subsets[holds[:, last] & (np.bitwise_count(subsets) == size)]
            ending_at[sets, last] = (ending_at[sets ^ 1 << last] + apart_m[:, last]).min(axis=1)
    return (ending_at + to_end_m).min(axis=1)


def _by_rule(routing: str, holds: Flags, x: Floats, depth: Floats, length_m: float) -> Floats:
    """Measure a tour under a routing rule. `x` counts from the dock."""
    aisles, inward, between, last_inward, last_between = np.zeros((5, len(holds)))
    for aisle_x in np.unique(x):
        is_visited = holds[:, x == aisle_x].any(axis=1)
        depths = np.sort(np.where(holds & (x == aisle_x), depth, 0), axis=1)
        gap = np.diff(depths, axis=1, prepend=0, append=length_m).max(axis=1)
        inward = inward + 2 * depths[:, -1]
        between = between + np.where(is_visited, last_between, 0)
        last_inward = np.where(is_visited, 2 * depths[:, -1], last_inward)
        last_between = np.where(is_visited & (aisles > 0), 2 * (length_m - gap), last_between)
        aisles += is_visited
    within = {
        "return": inward,
        "s-shape": (aisles - aisles % 2) * length_m + aisles % 2 * last_inward,
        "largest-gap": np.where(aisles > 1, 2 * length_m + between, inward),
    }
    xs = np.where(holds, x, 0)
    return within[routing] + 2 * (xs.max(axis=1, initial=0) - xs.min(axis=1, initial=0))
