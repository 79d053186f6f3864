"""The floor on paper, with each bin coloured by its picks."""

from collections.abc import Mapping

import numpy as np

from planfront.engine.jobs.slotting.bins.racks import Boxes, Racks
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse
from planfront.engine.model.arrays import Ints
from planfront.engine.report.sheets import Heatmap


def pick_heatmaps(
    racks: Racks, boxes: Boxes, warehouse: Warehouse, layouts: Mapping[str, Ints | None]
) -> tuple[Heatmap, ...]:
    """Make a heatmap of picks for each layout that exists, under its name."""
    heatmaps = []
    for title, layout in layouts.items():
        if layout is not None:
            bins = warehouse.places.bin[layout]
            amounts = np.full(len(racks.bins), np.nan)
            amounts[bins] = np.bincount(bins, warehouse.picking.lines)[bins]
            heatmaps.append(
                Heatmap(
                    title, boxes.corners, amounts, "picks", racks.names, racks.marks, racks.lines
                )
            )
    return tuple(heatmaps)
