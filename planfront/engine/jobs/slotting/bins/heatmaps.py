"""The floor on paper, with each bin coloured by its picks."""

from collections.abc import Mapping

import numpy as np

from planfront.engine.jobs.slotting.bins.racks import Boxes, Racks
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.report.sheets import Heatmap


def pick_heatmaps(
    racks: Racks, boxes: Boxes, picks: Floats, layouts: Mapping[str, Ints | None]
) -> tuple[Heatmap, ...]:
    """Make the heatmaps of picks.

    `picks` goes by SKU. There is a heatmap for each layout that exists, under its name.
    """
    heatmaps = []
    for title, layout in layouts.items():
        if layout is not None:
            amounts = np.full(len(racks.bins), np.nan)
            amounts[layout] = picks
            columns = tuple(zip(racks.aisles, racks.aisle_x_m.tolist(), strict=True))
            entrance = "Dock", racks.dock_x_m
            heatmaps.append(Heatmap(title, boxes.corners, amounts, "picks", columns, entrance))
    return tuple(heatmaps)
