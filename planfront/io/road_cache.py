"""The slow part of preparing a large map, kept on the disk. It holds no places and no plans."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
from platformdirs import user_cache_dir

from planfront.engine.model.arrays import Ints

_MOST_FILES = 20


def cache_folder() -> Path:
    return Path(os.environ.get("PLANFRONT_CACHE") or user_cache_dir("planfront", appauthor=False))


class StoredOrders(dict[str, Ints]):
    """A cache that cannot be read or written only costs time, so its faults are passed over."""

    def __missing__(self, key: str) -> Ints:
        try:
            return np.fromfile(cache_folder() / f"{key}.order", dtype="<i8")
        except (OSError, RuntimeError):
            raise KeyError(key) from None

    def __setitem__(self, key: str, order: Ints) -> None:
        with suppress(OSError, RuntimeError):
            (folder := cache_folder()).mkdir(parents=True, exist_ok=True)
            order.astype("<i8").tofile(folder / f"{key}.order")
            for old in sorted(folder.glob("*.order"), key=os.path.getmtime)[:-_MOST_FILES]:
                old.unlink()
