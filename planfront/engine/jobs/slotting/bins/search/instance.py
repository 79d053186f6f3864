"""What the search's kernels know of a warehouse. All costs are in metres of walking."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from planfront.engine.jobs.slotting.bins.floor import Floor
from planfront.engine.jobs.slotting.bins.placing import Fit
from planfront.engine.jobs.slotting.bins.search import lengths
from planfront.engine.jobs.slotting.bins.search.lengths import Grid
from planfront.engine.jobs.slotting.bins.warehouse import Picking, Warehouse
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Floats, Ints, Singles
from planfront.engine.search.references import by_reference

_RULES = {"s-shape": lengths.S_SHAPE, "return": lengths.RETURN, "largest-gap": lengths.LARGEST_GAP}
_MOST_CROSS_AISLES = 5
_METRES_A_LEVEL = 0.01


@by_reference
class Stops(NamedTuple):
    """The points that pickers stop at, numbered by section and then by depth."""

    section: Ints
    depth_m: Singles
    of_bin: Ints


@by_reference
class Tours(NamedTuple):
    first_sku: Ints
    sku: Ints
    weight: Floats
    first_visit: Ints
    first_tour: Ints
    tour: Ints
    """SKU s is on the tours `tour[first_tour[s]:first_tour[s + 1]]`, in rising order."""


@by_reference
class Skus(NamedTuple):
    today: Ints
    kind: Ints
    lines: Floats
    """Weighted, for the time of picking."""
    load: Floats
    """The true number of lines, for the cap on an aisle."""
    units: Floats
    volume: Floats


@by_reference
class Bins(NamedTuple):
    kind: Ints
    aisle: Ints
    pick_m: Floats
    volume: Floats
    holder: Ints
    """The SKU that is there today."""


@by_reference
class Instance(NamedTuple):
    grid: Grid
    stops: Stops
    tours: Tours
    skus: Skus
    bins: Bins
    fits: Flags
    """By kind of SKU and kind of bin."""
    refill_m: float
    most_load: float


def new_instance(
    warehouse: Warehouse, fit: Fit, picking: Picking, today: Ints, most_lines: float
) -> Instance:
    """Make the search's arrays. Above `most_lines`, a sample of the tours stands for all."""
    floor = warehouse.floor
    settings = warehouse.settings
    grid, stops = new_grid(floor, settings["routing"])
    holder = np.full(len(floor.bins), NOWHERE, dtype=np.int32)
    holder[today[today != NOWHERE]] = np.flatnonzero(today != NOWHERE)
    skus = Skus(
        today.astype(np.int32),
        fit.sku_kind.astype(np.int32),
        picking.lines,
        warehouse.picking.lines,
        picking.units,
        warehouse.volume,
    )
    pick_m: NDArray[Any] = floor.pick_s * settings["pick_mps"]
    if not pick_m.any():
        # With no times to go by, best sellers should still not end up on the top shelf.
        pick_m = _METRES_A_LEVEL * np.unique(floor.level, return_inverse=True)[1]
    bins = Bins(
        fit.bin_kind.astype(np.int32), floor.aisle.astype(np.int32), pick_m, floor.volume, holder
    )
    return Instance(
        grid,
        stops,
        _tours(picking, len(grid.x_m), most_lines),
        skus,
        bins,
        np.ascontiguousarray(fit.fits),
        float(settings["refill_s"] * settings["pick_mps"]),
        float(warehouse.most_lines_an_aisle),
    )


def new_grid(floor: Floor, routing: str) -> tuple[Grid, Stops]:
    """Make the search's grid. Where there are very many cross aisles, it has only some."""
    count = 2 if routing in _RULES else min(len(floor.cross_m), _MOST_CROSS_AISLES)
    cross_m = floor.cross_m[np.linspace(0, len(floor.cross_m) - 1, count).round().astype(int)]
    blocks = count - 1
    x_m = np.unique(floor.x_m)
    dock = int(np.searchsorted(x_m, floor.dock_x_m))
    column = np.searchsorted(x_m, floor.x_m)
    section = (column + (column >= dock)) * blocks + np.searchsorted(cross_m[1:-1], floor.depth_m)
    stops, of_bin = np.unique(
        np.column_stack([section, floor.depth_m]), axis=0, return_inverse=True
    )
    columns, block = np.divmod(np.arange((len(x_m) + 1) * blocks), blocks)
    grid = Grid(
        _RULES.get(routing, lengths.ONE_BLOCK if blocks == 1 else lengths.BLOCKS),
        cross_m,
        np.insert(x_m, dock, floor.dock_x_m)[columns],
        columns.astype(np.int64),
        block.astype(np.int64),
        dock * blocks,
    )
    section = stops[:, 0].astype(np.int32)
    depth_m = stops[:, 1].astype(np.float32)
    return grid, Stops(section, depth_m, of_bin.astype(np.int32))


def _tours(picking: Picking, sections: int, most_lines: float) -> Tours:
    shape = (len(picking.times), len(picking.lines))
    weight = picking.times
    table = csr_array((np.ones(len(picking.sku), dtype=bool), picking.sku, picking.first), shape)
    if len(picking.sku) > most_lines:
        chance = _chances(picking, most_lines)
        kept = np.flatnonzero(np.random.default_rng(0).random(len(chance)) < chance)
        table = table[kept]
        weight = weight[kept] / chance[kept]
    by_sku = table.tocsc()
    room = np.minimum(np.diff(table.indptr), sections) + 1
    return Tours(
        table.indptr.astype(np.int64),
        table.indices.astype(np.int32),
        weight,
        np.append(0, np.cumsum(room)).astype(np.int64),
        by_sku.indptr.astype(np.int64),
        by_sku.indices.astype(np.int32),
    )


def _chances(picking: Picking, most_lines: float) -> Floats:
    """Give each tour's chance of being sampled.

    A tour is likelier to be kept the more it weighs. Those of one line are few, and all stay.
    """
    sizes = np.diff(picking.first)
    low = 0.0
    high = 1 / picking.times.min()
    for _ in range(40):
        chance = np.minimum((low + high) / 2 * picking.times, 1)
        low, high = (
            ((low + high) / 2, high) if chance @ sizes < most_lines else (low, (low + high) / 2)
        )
    return np.where(sizes == 1, 1, chance)
