"""Rewrite a project's own layers, and keep what a GIS has added to them and beside them."""

import re
from collections import defaultdict, deque
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import count, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from planfront.engine.model.fields import NO, YES, as_text
from planfront.io import layers
from planfront.io.project import geopackage

_WHOLE_TYPES = ("INTEGER", "INT", "MEDIUMINT", "SMALLINT", "TINYINT")
_REAL_TYPES = ("REAL", "DOUBLE", "FLOAT")
_PLAIN_TYPE = re.compile(r"[A-Za-z]+( ?\(\d+\))?")


class LayerWriter:
    """Writes into `path`, which is new, or else a copy of `old` without its `own` layers."""

    def __init__(self, path: Path, old: Path | None = None, own: Collection[str] = ()) -> None:
        self.path = path
        self._old = old
        self._own = own
        self._taken = geopackage.table_names(path) if old else set()
        self.written: set[str] = set()

    def free_name(self, name: str) -> str:
        """Find an unused layer name.

        A layer that a GIS has added keeps its name, since that GIS's maps refer to it.
        """
        names = (f"{name}_{number}" if number > 1 else name for number in count(1))
        return next(each for each in names if each.lower() not in self._taken)

    def old_fields(self, layer: str) -> dict[str, str]:
        """Give the type of each field that this layer of ours had in the old file."""
        return geopackage.field_types(self._old, layer) if self._old and layer in self._own else {}

    def write(
        self,
        layer: str,
        columns: Mapping[str, Any],
        geometry: Any = None,
        geometry_type: str | None = None,
        *,
        keys: Sequence[Sequence[str]] = (),
        carries_text: bool = False,
    ) -> None:
        """Write a layer.

        `keys` are the sets of fields by which to find a feature in the old file, best first.

        A field that is not among `columns` is kept with its feature. With `carries_text` that
        holds for every type, and otherwise only for binary data, which no table can show.
        """
        self.written.add(layer)
        types = self.old_fields(layer)
        if self._old is None or not types:
            layers.write_layer(self.path, layer, columns, geometry, geometry_type)
            return
        added = {
            name: kind if _PLAIN_TYPE.fullmatch(kind) else "BLOB"
            for name, kind in types.items()
            if _is_added(name, kind.upper(), columns, carries_text)
        }
        keys = [key for key in keys if {*key} <= types.keys() & columns.keys()]
        # Without an id nobody can have referred to a feature, and long tables save faster so.
        is_followed = "fid" in types and (added or (keys and len(keys[0]) == 1))
        names = [*dict.fromkeys(["fid", *added, *(name for key in keys for name in key)])]
        stored = geopackage.read_fields(self._old, layer, names) if is_followed else {}
        former = _former_rows(stored, columns, keys) if stored else []
        fields = {
            name: (kind, values)
            for name, kind in (added if stored else {}).items()
            if (values := _typed(kind, stored[name], former, columns.get(name))) is not None
        }
        own = {name: values for name, values in columns.items() if name not in fields}
        if (ids := _feature_ids(stored.get("fid", []), former)) is not None:
            own = {"fid": ids, **own}
        layers.write_layer(self.path, layer, own, geometry, geometry_type)
        if fields:
            geopackage.add_fields(self.path, layer, fields)


def _is_added(name: str, kind: str, columns: Mapping[str, Any], carries_text: bool) -> bool:
    if name in columns:
        return isinstance(columns[name], list) and not kind.startswith("TEXT")
    is_clashing = name.lower() in ("fid", "geom", *map(str.lower, columns))
    return not is_clashing and (carries_text or kind.startswith("BLOB"))


def _former_rows(
    stored: Mapping[str, list[Any]], columns: Mapping[str, Any], keys: Sequence[Sequence[str]]
) -> list[int | None]:
    """Give for each new row the position of the stored row that it continues, if any."""
    former: list[int | None] = [None] * len(next(iter(columns.values())))
    for key in keys:
        waiting = defaultdict[tuple[str, ...], deque[int]](deque)
        used = set(former)
        for row, values in enumerate(zip(*(stored[name] for name in key), strict=True)):
            if row not in used:
                waiting[tuple(map(as_text, values))].append(row)
        for row, values in enumerate(zip(*(columns[name] for name in key), strict=True)):
            if former[row] is None and (rows := waiting.get(tuple(map(as_text, values)))):
                former[row] = rows.popleft()
        if None not in former:
            break
    return former


def _feature_ids(stored: list[int], former: list[int | None]) -> Any:
    """Give the old ids, and fresh ones for new rows, or None if that would reorder the rows."""
    fresh = count(max(stored, default=0) + 1)
    ids = [next(fresh) if row is None else stored[row] for row in former]
    is_rising = all(one < other for one, other in pairwise(ids))
    return np.array(ids, dtype=np.int64) if ids and is_rising else None


def _typed(
    kind: str, stored: list[Any], former: list[int | None], cells: list[str] | None
) -> list[Any] | None:
    """Give the stored values with the edited cells replaced, or None if one does not fit `kind`."""
    values = [None if row is None else stored[row] for row in former]
    with suppress(ValueError):
        for row, text in enumerate(cells or ()):
            if text != as_text(values[row]):
                values[row] = _value(kind.upper(), text) if text else None
        return values
    return None


def _value(kind: str, text: str) -> Any:
    if kind == "BOOLEAN" and text.casefold() in YES | NO:
        return int(text.casefold() in YES)
    if kind in ("DATE", "DATETIME"):
        np.datetime64(text.removesuffix("Z"))
        return text
    value = int(text) if kind in _WHOLE_TYPES else float(text) if kind in _REAL_TYPES else None
    if value is None or abs(value) >= 2**63:
        raise ValueError(text)
    return value
