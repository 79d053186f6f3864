"""The colours and symbols of screen and paper alike.

The colours of routes are after Okabe and Ito and Paul Tol, for colour-blind readers.
"""

import math
from collections.abc import Sequence

ON_LIGHT = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#d55e00",
    "#56b4e9",
    "#332288",
    "#999933",
    "#882255",
    "#44aa99",
)
ON_DARK = (
    "#56b4e9",
    "#e69f00",
    "#1fbf92",
    "#cc79a7",
    "#ee7733",
    "#f0e442",
    "#9c8cf0",
    "#bbcc33",
    "#ee8899",
    "#99ddff",
)
HEAT_ON_LIGHT = ("#f6d98b", "#f2a541", "#dd5f2b", "#a8223b", "#4f0f4b")
HEAT_ON_DARK = ("#5b3a7a", "#a8407a", "#e2624c", "#f8a63c", "#fcec8f")
# By `Cover`: built-up, green, water, river, building and railway.
SCENERY_ON_LIGHT = ("#efede7", "#e0ebd5", "#c9dfee", "#b5d3e8", "#e2ded5", "#a9a6a0")
SCENERY_ON_DARK = ("#23272d", "#202d26", "#1a2d3f", "#25435d", "#2d323a", "#5d636d")
SYMBOL_OUTLINES: dict[str, Sequence[tuple[float, float]]] = {
    "frame": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "square": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "triangle": [(0, -1.25), (1.15, 0.85), (-1.15, 0.85)],
    "star": [
        (reach * math.sin(corner * math.pi / 5), -reach * math.cos(corner * math.pi / 5))
        for corner, reach in enumerate((1.3, 0.58) * 5)
    ],
}
"""Each has a radius of about 1, with y downwards."""


def palette_places(keys: Sequence[str], among: Sequence[str] = ()) -> dict[str, int]:
    """Give each key a place in the palette.

    A key keeps the place that it has `among` all keys, so that its colour stays from plan to plan,
    unless that is taken and another is free.
    """
    position = {key: number for number, key in enumerate(dict.fromkeys([*among, *keys]))}
    places: dict[str, int] = {}
    for key in sorted(set(keys), key=position.__getitem__):
        own = position[key] % len(ON_LIGHT)
        taken = set(places.values())
        places[key] = next((at for at in (own, *range(len(ON_LIGHT))) if at not in taken), own)
    return places
