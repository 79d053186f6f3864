"""Tell from a header's words which declared column it could be, and in which unit."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

from planfront.engine.model.fields import Field
from planfront.engine.model.job import LAT_NAMES, LON_NAMES
from planfront.engine.model.values import units

Words = tuple[str, ...]

_LONGEST_HEADER = 120
_WORD = re.compile(r"[%‰#]|\d+|[^\W\d_]+")
_WORD_BOUNDARY = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_COUNT_OF = re.compile(
    r"^\s*(number|no\.?|nr\.?|num|#|count)[\s_]+of[\s_]+|^anzahl\s+", re.IGNORECASE
)
_SYNONYMS = {
    **dict.fromkeys(
        ("no", "nr", "num", "number", "nummer", "code", "ref", "reference", "key", "#"), "id"
    ),
    **dict.fromkeys(("qty", "quantities", "menge"), "quantity"),
    "emp": "employee",
    "maximum": "max",
    "minimum": "min",
    "desc": "description",
}
_OF_POSITIONS = "wgs 84 gps dd deg degrees decimal coord coords coordinate point position geo utm"
# Words that can stand beside a column's own without changing what it means.
_NEUTRAL = {
    "text": "id",
    "number": "total ordered order picked pick planned required count",
    "amount": "total order max",
    "integer": "total planned required count",
    "time": "time date planned scheduled local",
    "date": "time created",
    "s": "time duration planned",
    "m": "distance length",
    "°E": _OF_POSITIONS,
    "°N": _OF_POSITIONS,
}
_FILLER = frozenset(("the", "of", "in", "per"))
# Without its unit, what is left of a name such as max_kmh says nothing.
_VAGUE = frozenset(("", "max", "min", "now", "at", "from", "to"))
_NO_IDS = frozenset(
    ("phone", "telephone", "tel", "mobile", "fax", "house", "street", "post", "postal", "zip")
)
_SHORTEST_LOOSE_UNIT = 4


class Likeness(IntEnum):
    """How surely a header names a column, from the surest down."""

    SUREST = -1
    NAME = 0
    ALIAS = 1
    WORDS = 2
    LOOSE = 3
    DOUBTFUL = 4


class Reading(NamedTuple):
    likeness: Likeness
    rank: int
    """The position of the name that matched, since aliases are listed with the best first."""


def header_key(header: str) -> str:
    """Reduce a header to a key that ignores case, spacing, accents and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header.casefold()))


@lru_cache(maxsize=4096)
def words_of(header: str) -> Words:
    """Split at spaces, punctuation, digits and capitals, as in WGS84_LAT and OrderedQty."""
    plain = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", header[:_LONGEST_HEADER])
        if not unicodedata.combining(letter)
    )
    return tuple(_WORD.findall(_WORD_BOUNDARY.sub(" ", plain).casefold()))


@lru_cache(maxsize=4096)
def split_unit(header: str, stored: str) -> tuple[Words, str]:
    """Split a header into its words and any unit that converts to `stored`."""
    words = words_of(header)
    if units.dimension_of(stored) is None:
        return words, ""
    for bracket in _BRACKETS.finditer(header):
        inside = words_of(bracket[1])
        if unit := _last_unit(inside, stored)[1]:
            return _last_unit(words_of(header.replace(bracket[0], " ")), stored)[0], unit
    rest, unit = _last_unit(words, stored)
    if unit:
        return rest, unit
    for at, word in enumerate(words):
        # Elsewhere than at the end, "min" is more likely a minimum.
        if (len(word) >= _SHORTEST_LOOSE_UNIT or word == "km") and units.factor(word, stored):
            return words[:at] + words[at + 1 :], word
    return words, ""


def _last_unit(words: Words, stored: str) -> tuple[Words, str]:
    for start in range(max(0, len(words) - 3), len(words)):
        if units.factor(unit := "".join(words[start:]), stored):
            return words[:start], unit
    return words, ""


def names_degrees(header: str) -> bool:
    """Whether the header says that it holds a longitude or a latitude."""
    names = {header_key(name) for name in (*LON_NAMES, *LAT_NAMES, "wgs")}
    return header_key(header) in names or not names.isdisjoint(words_of(header))


class HeaderReader:
    """Compares headers with the columns of one table."""

    def __init__(self, columns: Sequence[Field]) -> None:
        self._columns = columns
        ids = next((column.aliases for column in columns if column.name == "id"), ())
        self._nouns = {word for name in ids for word in _meaning(words_of(name))} - {"id"}
        """What the table's rows are called, as in "Employee name"."""

    def read(self, header: str, column: Field) -> Reading | None:
        if header_key(header) in map(header_key, column.surest_aliases):
            return Reading(Likeness.SUREST, 0)
        names = (column.name, *column.aliases, column.label)
        keys = [header_key(name) for name in names]
        key = header_key(header)
        if key in keys:
            return Reading(Likeness.ALIAS if key != keys[0] else Likeness.NAME, keys.index(key))
        stem, unit = split_unit(_COUNT_OF.sub("", header), column.stored_unit)
        if not unit and (bare := _BRACKETS.sub(" ", header)) != header:
            if column.unit and not clock_format(header):
                return None  # What stands in the brackets may be a unit that we do not know.
            stem = words_of(_COUNT_OF.sub("", bare))
        if header_key("".join(stem)) in map(header_key, column.doubtful_aliases):
            return Reading(Likeness.DOUBTFUL, 0)
        if not unit and units.dimension_of(column.stored_unit) is units.PRICE_PER_LENGTH:
            return None
        if _COUNT_OF.match(header) and column.kind == "text":
            return None
        words = _meaning(stem)
        neutral = self._neutral(column)
        for rank, name in enumerate(names):
            own = _meaning(split_unit(name, column.stored_unit)[0])
            if not unit and " ".join(own) in _VAGUE:
                continue
            is_same = "".join(own) == "".join(words)
            if is_same or (own and set(own) <= set(words) <= {*own, *neutral}):
                return Reading(Likeness.WORDS, rank + (0 if is_same else len(names)))
        return Reading(Likeness.LOOSE, 0) if self._is_loosely(words, unit, column) else None

    def knower(self, chosen: Mapping[str, str]) -> Callable[[str], bool]:
        """Make a test of whether a cell looks like one of the table's headers."""
        keys = set(map(header_key, chosen.values())) - {""}

        @cache
        def is_known(cell: str) -> bool:
            readings = (self.read(cell, column) for column in self._columns)
            return header_key(cell) in keys or any(
                each is not None and each.likeness is not Likeness.LOOSE for each in readings
            )

        return is_known

    def _neutral(self, column: Field) -> set[str]:
        by_kind = "" if column.name == "name" else _NEUTRAL.get(column.kind, "")
        own = {*by_kind.split(), *_NEUTRAL.get(column.stored_unit, "").split()}
        is_about_the_row = column.name in ("id", "name", "x", "y")
        return own | self._nouns if is_about_the_row else own

    def _is_loosely(self, words: Words, unit: str, column: Field) -> bool:
        if column.name == "id":
            return bool(words) and words[-1] == "id" and _NO_IDS.isdisjoint(words)
        if column.stored_unit in units.HEMISPHERES:
            axis = LON_NAMES if column.stored_unit == "°E" else LAT_NAMES
            return not set(map(header_key, axis)).isdisjoint(words)
        if column.measures == "volume":
            return False
        # A header that is only a unit can mean only the one column of that dimension.
        dimension = units.dimension_of(column.stored_unit)
        alike = [
            each for each in self._columns if units.dimension_of(each.stored_unit) is dimension
        ]
        return bool(unit) and not words and len(alike) == 1


def clock_format(header: str) -> str:
    """Find a format such as mm:ss, with which a header says how its durations are written."""
    found = re.search(r"\b(h+:m+(:s+)?|m+:s+)\b", header.casefold())
    return found[1] if found else ""


def _meaning(words: Words) -> Words:
    return tuple(_SYNONYMS.get(word, word) for word in words if word not in _FILLER)
