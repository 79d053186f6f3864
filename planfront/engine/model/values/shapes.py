"""Shapes from their well-known text."""

from collections.abc import Iterable
from typing import Any

import numpy as np

MOST_NESTING = 100


def shapes_of(texts: Iterable[str]) -> Any:
    """Parse well-known text into an array of shapes, with None for text that is no shape.

    Deeply nested text counts as no shape, because GEOS would overflow its stack on it.
    """
    import shapely  # It would delay the window.

    shallow = [
        text if text.upper().count("COLLECTION") <= MOST_NESTING and "\0" not in text else None
        for text in texts
    ]
    try:
        with np.errstate(all="ignore"):
            return shapely.from_wkt(shallow, on_invalid="ignore")
    except NotImplementedError:  # Shapely has no curves.
        if len(shallow) == 1:
            return shapes_of([""])
        return np.concatenate([shapes_of([each or ""]) for each in shallow])
