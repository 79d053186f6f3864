"""What the search's kernels know of a warehouse. All costs are in metres of walking."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from planfront.engine.jobs.slotting.bins.placing import Fit
from planfront.engine.jobs.slotting.bins.rectangle import Rectangle
from planfront.engine.jobs.slotting.bins.search import lengths
from planfront.engine.jobs.slotting.bins.search.lengths import Grid
from planfront.engine.jobs.slotting.bins.walkways.network import Walkways
from planfront.engine.jobs.slotting.bins.warehouse import Picking, Warehouse
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Floats, Ints, Singles
from planfront.engine.search.references import by_reference

KNOTS = 16
"""The points along a section at which the table of detours has a value."""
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
    of_face: Ints
    next_face: Ints
    """With `of_face`: as in the warehouse. Tours list each SKU by its first face."""


@by_reference
class Bins(NamedTuple):
    kind: Ints
    aisle: Ints
    pick_m: Floats
    volume: Floats
    holder: Ints
    """The SKU that is there today."""
    whole: Ints
    """The bin of which it is a place."""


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
    metres: Floats
    """On walkways: between the stops, of which the last two are the start and the end."""


def new_instance(
    warehouse: Warehouse, fit: Fit, picking: Picking, today: Ints, most_lines: float
) -> Instance:
    """Make the search's arrays. Above `most_lines`, a sample of the tours stands for all."""
    floor = warehouse.floor
    places = warehouse.places
    settings = warehouse.settings
    # A summary of each aisle cannot tell which face is best, so faces need whole tours.
    if floor.rectangle is None or warehouse.has_faces:
        metres = floor.walkways.metres
        grid, stops = _sections_of(floor.walkways)
    else:
        metres = np.zeros((0, 0))
        grid, stops = new_grid(floor.rectangle, settings["routing"])
    holder = np.full(len(places), NOWHERE, dtype=np.int32)
    holder[today[today != NOWHERE]] = np.flatnonzero(today != NOWHERE)
    skus = Skus(
        today.astype(np.int32),
        fit.sku_kind.astype(np.int32),
        picking.lines,
        warehouse.picking.lines,
        picking.units,
        warehouse.volume,
        warehouse.sku_of_face.astype(np.int32),
        warehouse.next_face.astype(np.int32),
    )
    pick_m: NDArray[Any] = places.pick_s * settings["pick_mps"]
    if not pick_m.any():
        # With no times to go by, best sellers should still not end up on the top shelf.
        pick_m = _METRES_A_LEVEL * np.unique(places.level, return_inverse=True)[1]
    bins = Bins(
        fit.bin_kind.astype(np.int32),
        places.aisle.astype(np.int32),
        pick_m,
        places.volume,
        holder,
        places.bin.astype(np.int32),
    )
    return Instance(
        grid,
        stops._replace(of_bin=stops.of_bin[places.bin]),
        _tours(picking, warehouse.sku_of_face, 0 if len(metres) else len(grid.x_m), most_lines),
        skus,
        bins,
        np.ascontiguousarray(fit.fits),
        float(settings["refill_s"] * settings["pick_mps"]),
        float(warehouse.most_lines_an_aisle),
        metres,
    )


def _sections_of(walkways: Walkways) -> tuple[Grid, Stops]:
    """Group the stops into sections, in which each stop is a knot of the table of detours."""
    section, knot = np.divmod(np.arange(len(walkways.stop_node) - 2), KNOTS)
    numbers = np.arange(section[-1] + 1, dtype=np.int64)
    ends = np.array([0.0, KNOTS - 1])
    grid = Grid(lengths.WALKWAYS, ends, np.zeros(len(numbers)), numbers, np.zeros_like(numbers), 0)
    return grid, Stops(section.astype(np.int32), knot.astype(np.float32), walkways.stop_of_bin)


def new_grid(floor: Rectangle, routing: str) -> tuple[Grid, Stops]:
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


def _tours(picking: Picking, sku_of_face: Ints, sections: int, most_lines: float) -> Tours:
    shape = (len(picking.times), len(picking.lines))
    weight = picking.times
    table = csr_array((np.ones(len(picking.sku), dtype=bool), picking.sku, picking.first), shape)
    if len(picking.sku) > most_lines:
        chance = _chances(picking, most_lines)
        kept = np.flatnonzero(np.random.default_rng(0).random(len(chance)) < chance)
        table = table[kept]
        weight = weight[kept] / chance[kept]
    by_sku = table.tocsc()[:, sku_of_face]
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
        if chance @ sizes < most_lines:
            low = (low + high) / 2
        else:
            high = (low + high) / 2
    return np.where(sizes == 1, 1, chance)
