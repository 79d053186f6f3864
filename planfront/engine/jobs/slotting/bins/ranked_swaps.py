"""A first curve without any search: best sellers change places with slow SKUs near the dock.

On a very large floor, a round of the search sees only some of the aisles, and there is time for few
rounds. These layouts give it a sound start at every number of moves.
"""

from collections.abc import Iterator

import numpy as np

from planfront.engine.jobs.slotting.bins.placing import Fit, bins_by_reach, reach_of
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Floats, Ints

_LAYOUTS = 24
_LEAST_LEAD = 2
"""A SKU makes way only for one with so many times its lines."""


def ranked_swaps(
    warehouse: Warehouse, fit: Fit, lines: Floats, today: Ints, start: Ints
) -> Iterator[Ints]:
    """Layouts with ever more swaps from `start`, the best first. `lines` goes by SKU."""
    aisle = warehouse.places.aisle
    reach_m = reach_of(warehouse)
    sku, rival, target = _swaps(warehouse, fit, lines, today, start)
    moves = 1 + (rival != NOWHERE)
    gain_m = (lines[sku] - np.append(lines, 0)[rival]) * (reach_m[start[sku]] - reach_m[target])
    order = np.argsort(-gain_m / moves, kind="stable")
    spare = warehouse.max_moves - ((today != NOWHERE) & (start != today)).sum()
    most = int((moves[order].cumsum() <= spare).sum())
    for count in np.unique(np.geomspace(1, most, _LAYOUTS).round().astype(int)) if most else ():
        layout = start.copy()
        done = order[:count]
        paired = done[rival[done] != NOWHERE]
        layout[sku[done]] = target[done]
        layout[rival[paired]] = start[sku[paired]]
        load = np.bincount(aisle[layout], warehouse.picking.lines)
        if load.max() <= warehouse.most_lines_an_aisle:
            yield layout


def _swaps(warehouse: Warehouse, fit: Fit, lines: Floats, today: Ints, start: Ints) -> Ints:
    """Rows of SKUs, of those that make way for them, and of their bins. No two share a bin."""
    reach_m = reach_of(warehouse)
    by_reach = bins_by_reach(warehouse)
    occupant = np.full(len(reach_m), NOWHERE)
    occupant[start] = np.arange(len(start))
    # A bin that a forced move touches stays out, since a swap would lengthen that move's chain.
    is_taken = np.zeros(len(reach_m), dtype=bool)
    is_taken[start[start != today]] = is_taken[today[(start != today) & (today != NOWHERE)]] = True
    # Only the search sees which bins suit a SKU with several faces.
    is_taken[start[warehouse.face_counts[warehouse.sku_of_face] > 1]] = True
    queues = dict[int, Iterator[int]]()
    swaps = []
    for sku in np.argsort(-lines, kind="stable")[: np.count_nonzero(lines)].tolist():
        source = start[sku]
        kind = fit.sku_kind[sku]
        if is_taken[source]:
            continue
        is_taken[source] = True
        if kind not in queues:
            queues[kind] = iter(by_reach[fit.fits[kind, fit.bin_kind[by_reach]]])
        for target in queues[kind]:
            rival = occupant[target]
            makes_way = rival == NOWHERE or (
                _LEAST_LEAD * lines[rival] <= lines[sku]
                and fit.fits[fit.sku_kind[rival], fit.bin_kind[source]]
            )
            if makes_way and not is_taken[target]:
                if reach_m[target] < reach_m[source]:
                    is_taken[target] = True
                    swaps.append((sku, rival, target))
                break
    return np.array(swaps, dtype=np.int64).reshape(-1, 3).T
