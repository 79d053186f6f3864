"""OpenStreetMap's limits on the height, width, length and weight of a vehicle."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from planfront.engine.network.graph.roads import HEAVY_T, Size
from planfront.io.read.roads.osm_access import Tags, conditions_of

HEIGHT, WIDTH, LENGTH, WEIGHT = range(4)
DIMENSIONS = {
    "maxheight": HEIGHT,
    "maxwidth": WIDTH,
    "maxlength": LENGTH,
    "maxweight": WEIGHT,
    "maxweightrating": WEIGHT,
    "maxgcweight": WEIGHT,
    "maxgcweightrating": WEIGHT,
}
_FOR_ALL = {"physical", "legal"}
_NO_LIMITS = {"signed", "source", "note", "lanes", "bogie", "trailer", "hazmat"}
# A clearance that is too low to be usual, and has no figure, lets a van through and no bus.
_BELOW_DEFAULT_M = 3.0
_HEIGHT_BAR_M = 2.2
_FIGURE = r"(\d+(?:\.\d+)?)"
_FEET_AND_INCHES = re.compile(rf"""{_FIGURE}(?:'|ft\.?|feet|foot)-?(?:{_FIGURE}(?:"|''|in\w*)?)?""")
_MEASURE = re.compile(rf"""{_FIGURE}([a-z"]*)\.?""")
_QUOTES = str.maketrans("′’‘´`″”“", "'''''\"\"\"")
_METRES = {"": 1, "cm": 0.01, "mm": 0.001} | dict.fromkeys(('"', "in", "inch", "inches"), 0.0254)
_METRES |= dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1)
_TONNES = {"kg": 0.001, "st": 0.90718474, "lt": 1.0160469, "lb": 0.00045359, "lbs": 0.00045359}
_TONNES |= dict.fromkeys(("", "t", "to", "ton", "tons", "tonne", "tonnes"), 1)
_COMPARISON = re.compile(r"(?:max)?(height|width|length|weight)(?:rating)? *([<>]=?) *(.+)")
_JUST = 1e-6


class Comparison(NamedTuple):
    """A condition such as weight>7.5."""

    dimension: int
    bound: float
    is_above: bool
    """It holds for a vehicle that is over the bound, and otherwise for one that is not."""

    def holds_for(self, size: Size) -> bool:
        return (size[self.dimension] > self.bound) == self.is_above


@lru_cache(maxsize=1024)
def amount(text: str, dimension: int) -> float:
    """Read a limit in metres or tonnes. It is infinite for none, and for what is no measure."""
    if ";" in text:
        return min(amount(part, dimension) for part in text.split(";"))
    text = re.sub(r"\s|~|mgw", "", text.casefold().translate(_QUOTES))
    if text == "below_default" and dimension == HEIGHT:
        return _BELOW_DEFAULT_M
    text = re.sub(r",(?=\d{3}(?:lb|kg))", "", text).replace(",", ".")
    if dimension != WEIGHT and (imperial := _FEET_AND_INCHES.fullmatch(text)):
        return round(0.3048 * float(imperial[1]) + 0.0254 * float(imperial[2] or 0), 2) or math.inf
    measure = _MEASURE.fullmatch(text)
    factor = measure and (_TONNES if dimension == WEIGHT else _METRES).get(measure[2])
    return (round(float(measure[1]) * factor, 3) if measure and factor else 0) or math.inf


def comparison(condition: str) -> Comparison | None:
    if (found := _COMPARISON.fullmatch(condition)) is None:
        return None
    dimension = DIMENSIONS[f"max{found[1]}"]
    bound = amount(found[3], dimension) - (_JUST if found[2] in (">=", "<") else 0)
    return Comparison(dimension, bound, found[2].startswith(">"))


def limit_tags(tags: Tags) -> Iterator[tuple[str, int, set[str]]]:
    """List the keys of limits, each with its dimension and the words that narrow it."""
    for key in tags:
        if key.startswith("max"):
            name, *words = key.split(":")
            if name in DIMENSIONS and _NO_LIMITS.isdisjoint(words):
                yield key, DIMENSIONS[name], set(words) - _FOR_ALL


def narrowed_dimensions(tags: Tags) -> set[int]:
    """Find the dimensions whose limit depends on the vehicle, the direction or a condition."""
    return {dimension for _, dimension, words in limit_tags(tags) if words}


def limits_in(key: str, tags: Tags, dimension: int) -> list[float]:
    """List the figures that one tag gives, under whatever condition."""
    values = [value for value, _ in conditions_of(tags[key])] or [tags[key]]
    return [amount(value, dimension) for value in values]


def size_limit(tags: Tags) -> Size | None:
    """Give the limits that bind every vehicle at all times, if there are any."""
    return _limit(tags, narrowed_dimensions(tags), [math.inf] * len(Size._fields))


def strictest_limit(tags: Tags) -> Size | None:
    """Give the lowest limits that ever bind anyone, for a source that keeps no exceptions."""
    weight_t = HEAVY_T if tags.get("hgv") == "no" else math.inf
    return _limit(tags, set(), [math.inf, math.inf, math.inf, weight_t])


def _limit(tags: Tags, left_out: set[int], limits: list[float]) -> Size | None:
    for key, dimension, _ in limit_tags(tags):
        if dimension not in left_out:
            limits[dimension] = min(limits[dimension], *limits_in(key, tags, dimension))
    is_bar = tags.get("barrier") == "height_restrictor" and HEIGHT not in left_out
    if is_bar and limits[HEIGHT] == math.inf:
        limits[HEIGHT] = _HEIGHT_BAR_M
    return Size(*limits) if min(limits) < math.inf else None
