"""Moving one stop by hand, as the jobs with routes share it."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from planfront.engine.model.arrays import Floats

Item = TypeVar("Item")


class Transfer(NamedTuple):
    item: str
    route: str
    """As the plan's first sheet names it. One that is not in the plan is begun."""
    replacing: str | None = None
    """The item whose position it takes. With none, it goes where it fits best."""


def placed(items: Sequence[Item], item: Item, replacing: Item | None, best: int) -> list[Item]:
    """Insert an item among the others, where the transfer says or else at the position `best`."""
    others = [each for each in items if each != item]
    others.insert(list(items).index(replacing) if replacing in items else best, item)  # type: ignore[arg-type]
    return others


def least_detour(lonlat: Floats, new: Floats) -> int:
    """Find the leg between these points that a detour to `new` lengthens least.

    Distances are as the crow flies.
    """
    xy = (lonlat - new) * (np.cos(np.radians(new[1])), 1)
    away = np.hypot(*xy.T)
    return int(np.nan_to_num(away[:-1] + away[1:] - np.hypot(*np.diff(xy, axis=0).T)).argmin())
