"""Columns as a shapefile can hold them: names of ten characters, and texts of 254 bytes."""

from collections.abc import Collection, Mapping
from itertools import chain, count
from typing import Any

_NAME = 10
_TEXT_BYTES = 254


def fitted_columns(columns: Mapping[str, Any]) -> dict[str, Any]:
    """Fit columns to a shapefile's limits.

    A text that is too long goes on in further columns, numbered from 2.
    """
    fitted: dict[str, Any] = {}
    for name, values in columns.items():
        parts = [_pieces(text or "") for text in values] if isinstance(values, list) else []
        width = max(map(len, parts), default=1)
        for at in range(width):
            own = values if width == 1 else ["".join(each[at : at + 1]) for each in parts]
            fitted[_short(f"{name}_{at + 1}" if at else name, fitted)] = own
    return fitted


def _short(name: str, taken: Collection[str]) -> str:
    """Shorten a name to ten bytes, keeping its last word since that is often a unit."""
    stem, _, last = name.rpartition("_")
    if len(name.encode(errors="replace")) > _NAME and stem:
        end = _cut(last, 5)
        name = f"{_cut(stem, _NAME - len(end.encode()) - 1).rstrip('_')}_{end}"
    others = (f"{_cut(name, _NAME - len(str(number)))}{number}" for number in count(2))
    folded = {each.casefold() for each in taken}
    return next(
        each for each in chain([_cut(name, _NAME)], others) if each.casefold() not in folded
    )


def _cut(text: str, most_bytes: int) -> str:
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore")


def _pieces(text: str) -> list[str]:
    """Cut between letters, since the format drops the spaces at both ends of a text."""
    pieces = []
    while len(text.encode(errors="replace")) > _TEXT_BYTES:
        most = len(_cut(text, _TEXT_BYTES))
        cut = next((at for at in range(most, 0, -1) if " " not in text[at - 1 : at + 1]), most)
        pieces.append(text[:cut])
        text = text[cut:]
    return [*pieces, text]
