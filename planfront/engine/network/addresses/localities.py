"""A map's towns and postcodes, and how well a spot fits one that an address names."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from enum import IntEnum
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from planfront.engine.model.arrays import Floats
from planfront.engine.network.addresses.names import Names
from planfront.engine.network.addresses.vocabulary import folded
from planfront.engine.network.graph.roads import AddressPoints, PointKind

_SAME_TOWN_AS_HOUSE_M = 500.0
_DISTRICT_M = 2000.0
_POST_TOWN_M = 8000.0
_POSTCODE_M = 400.0
_NEIGHBOUR_M = 150.0
_WIDEST_POSTCODE_M = 5000.0
_SHORTEST_POSTCODE = 4


class Fit(IntEnum):
    CONTRADICTS = -1
    POSSIBLE = 0
    NEAR = 1
    AGREES = 2


def postcode_key(plain: str) -> str:
    return re.sub(r"\W", "", plain)


class _Points:
    """Some of the address points, among which the nearest can be found."""

    def __init__(self, xy: Floats, members: Iterable[int]) -> None:
        self._members = list(members)
        self._tree = KDTree(xy[self._members])

    def nearest(self, xy: Floats, within_m: float = math.inf) -> int | None:
        found = self._tree.query(xy, distance_upper_bound=within_m)[1]
        return self._members[found] if found < len(self._members) else None

    def away_m(self, xy: Floats) -> float:
        return float(self._tree.query(xy)[0])


class Localities:
    """A spot's `point` is the address point that it is or is beside, or else -1."""

    def __init__(self, points: AddressPoints, xy: Floats) -> None:
        self._points = points
        self._xy = xy
        self.names = Names()
        self.towns = defaultdict[str, list[int]](list)
        """By key: the town's own points, and the houses that are said to lie in it."""
        self.postcodes = defaultdict[str, list[int]](list)
        town_key = cache(lambda town: town and self.names.add(town))
        code_key = cache(lambda postcode: postcode_key(folded(postcode)))
        self._town = list(map(town_key, points.town))
        self._postcode = list(map(code_key, points.postcode))
        for point, kind in enumerate(points.kind):
            if kind >= PointKind.TOWN and points.name[point] != points.town[point]:
                self.names.add(points.name[point], self._town[point])
            if self._town[point]:
                self.towns[self._town[point]].append(point)
            if len(self._postcode[point]) >= _SHORTEST_POSTCODE:
                self.postcodes[self._postcode[point]].append(point)
        self.postcode_lengths = set(map(len, self.postcodes))
        self._regions = {postcode[:2] for postcode in self.postcodes}
        kinds = np.array(points.kind, dtype=int)
        self._is_centre = kinds >= PointKind.TOWN
        is_settlement = self._is_centre & (kinds != PointKind.DISTRICT)
        self._post_towns = {self._town[point] for point in np.flatnonzero(kinds == PointKind.TOWN)}
        has_town = np.array(list(map(bool, self._town)), dtype=bool)
        self._centres = _Points(xy, np.flatnonzero(is_settlement).tolist())
        self._any_centres = _Points(xy, np.flatnonzero(self._is_centre).tolist())
        self._with_town = _Points(xy, np.flatnonzero(has_town & ~self._is_centre).tolist())
        self._with_postcode = _Points(xy, (at for own in self.postcodes.values() for at in own))
        self._of_postcode = cache(lambda key: _Points(xy, self.postcodes[key]))
        self._of_town = cache(self._points_of_town)

    def _points_of_town(self, key: str, are_centres: bool) -> _Points:
        members = (point for point in self.towns[key] if self._is_centre[point] == are_centres)
        return _Points(self._xy, members)

    def _tagged_near(self, xy: Floats, point: int) -> int | None:
        if point >= 0 and self._town[point]:
            return point
        return self._with_town.nearest(xy, _SAME_TOWN_AS_HOUSE_M)

    def town_at(self, xy: Floats, point: int = -1) -> str:
        """Name the town: that of a house close by, or else the nearest."""
        found = self._tagged_near(xy, point)
        found = self._centres.nearest(xy) if found is None else found
        return "" if found is None else self._points.town[found]

    def district_at(self, xy: Floats) -> str:
        found = self._any_centres.nearest(xy, _DISTRICT_M)
        return "" if found is None else self._points.town[found]

    def _coded_near(self, xy: Floats, point: int) -> int | None:
        if point >= 0 and self._postcode[point]:
            return point
        return self._with_postcode.nearest(xy, _NEIGHBOUR_M)

    def postcode_at(self, xy: Floats, point: int = -1) -> str:
        found = self._coded_near(xy, point)
        return "" if found is None else self._points.postcode[found]

    def town_fit(self, xy: Floats, point: int, key: str) -> Fit:
        tagged = self._tagged_near(xy, point)
        if tagged is not None and self._town[tagged] == key:
            return Fit.AGREES
        centre_m = self._of_town(key, True).away_m(xy)
        if centre_m <= _DISTRICT_M:
            return Fit.AGREES if centre_m <= self._any_centres.away_m(xy) else Fit.NEAR
        house_m = self._of_town(key, False).away_m(xy)
        if house_m <= _DISTRICT_M / 2:
            return Fit.NEAR
        if tagged is not None:
            return Fit.CONTRADICTS
        if centre_m <= self._centres.away_m(xy) < math.inf:
            return Fit.NEAR
        # A post town serves the villages round it.
        away_m = min(house_m, centre_m if key in self._post_towns else math.inf)
        return Fit.POSSIBLE if away_m <= _POST_TOWN_M else Fit.CONTRADICTS

    def postcode_fit(self, xy: Floats, point: int, key: str) -> Fit:
        if point >= 0 and self._postcode[point] == key:
            return Fit.AGREES
        coded = self._coded_near(xy, point)
        if key in self.postcodes:
            away_m = self._of_postcode(key).away_m(xy)
            if away_m <= _POSTCODE_M:
                return Fit.NEAR
            is_possible = coded is None and away_m <= _WIDEST_POSTCODE_M
        elif coded is not None:
            # Codes with letters are as small as a street, so a map lacks many of its own town's.
            is_possible = not key.isdecimal() and key[:-2] == self._postcode[coded][:-2]
        else:
            is_possible = not self._regions or key[:2] in self._regions
        return Fit.POSSIBLE if is_possible else Fit.CONTRADICTS
