"""The two optional rules that tie SKUs to each other: heavy goods first, and no aisle too busy."""

import numpy as np

from planfront.engine.jobs.slotting.bins.placing import Fit, bins_by_reach, nearest_to, ranking_of
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Ints

_MOST_TRIES = 8


def with_heavy_first(warehouse: Warehouse, fit: Fit, nearest: Ints) -> Fit | None:
    """Fix the one aisle of each zone that heavy and light goods may share, for the fewest moves."""
    places = warehouse.places
    is_heavy = warehouse.is_heavy
    if not is_heavy.any():
        return fit
    zone = np.array(places.zone)
    aisles = np.arange(len(warehouse.floor.aisles))
    sku, bin_ = (np.unique(kind, return_index=True)[1] for kind in (fit.sku_kind, fit.bin_kind))
    ranking = ranking_of(warehouse, warehouse.picking)
    preferred = bins_by_reach(warehouse)
    for name in np.unique(zone):
        inside = zone[nearest] == name
        room = np.bincount(places.aisle[(zone == name) & ~places.is_reserve], minlength=len(aisles))
        heavy, light = (
            np.bincount(
                places.aisle[nearest[inside & own]],
                warehouse.today[inside & own] != NOWHERE,
                len(aisles),
            )
            for own in (is_heavy, ~is_heavy)
        )
        misplaced = heavy.sum() - heavy.cumsum() + light.cumsum() - light
        lacking = np.maximum(
            (inside & is_heavy).sum() - room.cumsum(),
            (inside & ~is_heavy).sum() - room[::-1].cumsum()[::-1],
        )
        for shared in np.lexsort((misplaced, np.maximum(lacking, 0)))[:_MOST_TRIES]:
            is_wrong = np.where(
                is_heavy[sku, None], places.aisle[bin_] > shared, places.aisle[bin_] < shared
            )
            narrower = fit._replace(fits=fit.fits & ~(is_wrong & (zone[bin_] == name)))
            layout = nearest_to(narrower, warehouse.today, ranking, preferred)
            if (layout != NOWHERE).all():
                fit = narrower
                nearest = layout
                break
        else:
            return None
    return fit


def relieved(warehouse: Warehouse, fit: Fit, layout: Ints) -> Ints | None:
    """Swap busy SKUs out of the aisles that have too many picks, the greatest relief first."""
    aisle = warehouse.places.aisle
    lines = warehouse.picking.lines
    is_single = warehouse.face_counts[warehouse.sku_of_face] == 1
    most = warehouse.most_lines_an_aisle
    layout = layout.copy()
    occupant = np.full(len(aisle), NOWHERE)
    occupant[layout] = np.arange(len(layout))
    while (load := np.bincount(aisle[layout], lines, aisle.max() + 1)).max() > most:
        own = np.flatnonzero(aisle[layout] == load.argmax())
        for sku in own[np.argsort(-lines[own], kind="stable")]:
            relief = lines[sku] - np.where(occupant == NOWHERE, 0, lines[occupant])
            can_swap = fit.fits[fit.sku_kind[sku], fit.bin_kind] & (load[aisle] + relief <= most)
            can_swap &= (occupant == NOWHERE) | fit.fits[
                fit.sku_kind[occupant], fit.bin_kind[layout[sku]]
            ]
            can_swap &= (occupant == NOWHERE) | is_single[occupant]
            if not is_single[sku]:
                faces = warehouse.faces_of(warehouse.sku_of_face[sku])
                can_swap &= ~np.isin(warehouse.places.bin, warehouse.places.bin[layout[faces]])
            if (relief := np.where(can_swap, relief, 0)).max() > 0:
                source = layout[sku]
                target = relief.argmax()
                if occupant[target] != NOWHERE:
                    layout[occupant[target]] = source
                layout[sku] = target
                occupant[source] = occupant[target]
                occupant[target] = sku
                break
        else:
            return None
    return layout
