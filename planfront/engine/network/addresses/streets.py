"""Where on one street a house number lies."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from planfront.engine.model.arrays import Floats
from planfront.engine.network.addresses.clusters import clusters, middle_of
from planfront.engine.network.addresses.house_numbers import HouseNumber, Single, mapped_numbers
from planfront.engine.network.graph.roads import AddressPoints, PointKind

SAME_HOUSE_M = 100.0
_INTERPOLATED_OVER_M = 220.0
_NEXT_DOOR = 4
_NEXT_DOOR_M = 60.0
_FEWEST_TO_JUDGE_ORDER = 5
# In a row of houses, the next number is much nearer than the street is long.
_ORDERED_STEP_SHARE = 0.6
_LONGEST_GAP_M = 1500.0
_GRID_NUMBER = 500
_IN_LINE = np.cos(np.radians(15))
_ROUGHLY_IN_LINE = np.cos(np.radians(30))
_LETTER_FOR = {"bis": "b", "ter": "c", "b": "bis"}

Half = Literal[0, 1] | None
"""Which of two joined numbers is the house, as in 5/48. It is None where nothing says so."""


class Spot(NamedTuple):
    quality: Literal["house", "interpolated", "street"]
    xy: Floats
    point: int = -1
    """The address point that it is, or is beside."""


class Street:
    """One street or hamlet with its houses. Another of the same name is another `Street`."""

    def __init__(
        self, name: str, marks: Floats, houses: Sequence[int], points: AddressPoints, xy: Floats
    ) -> None:
        """`marks` lie along its road, if it has one. `houses` index `points` and `xy`."""
        self.name = name
        self.has_road = len(marks) > 0
        self.outline = np.vstack([marks, xy[list(houses)]])
        self.houses = houses
        self._points = points
        self._xy = xy

    @cached_property
    def middle(self) -> Floats:
        return middle_of(self.outline)

    def continues(self, other: "Street") -> bool:
        """Whether two of one name are one street with a gap, and so share their numbers."""
        gap_m = cdist(self.outline, other.outline).min()
        # Numbers this high count the blocks of a grid, whose streets run through a whole city.
        is_on_grid = max(self._by_number, default=0) >= _GRID_NUMBER
        if gap_m > _LONGEST_GAP_M and not is_on_grid:
            return False
        toward = other.outline.mean(axis=0) - self.outline.mean(axis=0)
        cosine = min(abs(street._axis @ toward) for street in (self, other)) / np.hypot(*toward)
        return bool(gap_m < SAME_HOUSE_M or cosine > (_ROUGHLY_IN_LINE if is_on_grid else _IN_LINE))

    @cached_property
    def _axis(self) -> Floats:
        return np.linalg.svd(self.outline - self.outline.mean(axis=0), full_matrices=False)[2][0]

    @cached_property
    def _numbers(self) -> list[tuple[HouseNumber, int]]:
        texts = self._points.number
        return [(number, point) for point in self.houses for number in mapped_numbers(texts[point])]

    @cached_property
    def _as_written(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for number, point in self._numbers:
            found[number.key].append(point)
        return found

    @cached_property
    def _is_numbered_by_block(self) -> bool:
        """Whether a hyphen joins a block and a house, as in Queens, and so makes no range."""
        joined = [number for number, _ in self._numbers if number.joiner == "-"]
        return 2 * sum(not number.range for number in joined) > len(self._numbers) / 2

    @cached_property
    def _slash_half(self) -> Half:
        """Find the half of numbers such as 7/140 that runs in order along the street."""
        if not any(number.joiner == "/" for number, _ in self._numbers):
            return None
        lengths_m = []
        for half in (0, 1):
            row = sorted(
                (number.singles[half if number.joiner == "/" else 0].number, point)
                for number, point in self._numbers
                if number.singles
            )
            lengths_m.append(_steps_m(self._xy[[point for _, point in row]]).sum())
        if abs(lengths_m[0] - lengths_m[1]) < SAME_HOUSE_M:
            return None
        return 0 if lengths_m[0] < lengths_m[1] else 1

    @cached_property
    def _by_number(self) -> dict[int, list[tuple[str, int]]]:
        """For each plain number: the points that have it, each with its letter and block."""
        found = defaultdict(list)
        for number, point in self._numbers:
            singles: Iterable[Single] = number.singles[:1]
            if number.joiner == "-" and self._is_numbered_by_block:
                continue
            if number.range:
                singles = {*number.singles[:2], *map(Single, number.range[1:-1])}
            elif number.joiner == "/":
                half = self._slash_half
                singles = () if half is None else [number.singles[half]]
            for single in singles:
                found[single.number].append((single.suffix + number.block, point))
        return found

    def find(self, number: HouseNumber, half: Half) -> list[Spot]:
        """List the spots that a number may mean. `half` is the local custom for joined ones."""
        if points := self._as_written.get(number.key):
            return self._houses_at(points)
        if not number.singles or (number.joiner == "-" and self._is_numbered_by_block):
            return [Spot("street", self.middle)]
        singles = number.singles[:2]
        if number.range:
            inner = map(Single, number.range[1:-1])
            mapped = [single for single in (*singles, *inner) if single.number in self._by_number]
            ends = (
                [mapped[0], *(single for single in singles if single in mapped)] if mapped else []
            )
            singles = tuple(dict.fromkeys(ends)) or singles[:1]
        elif number.joiner:
            if number.joiner == "/" and self._slash_half is not None:
                half = self._slash_half
            singles = singles if half is None else (singles[half],)
        return [spot for single in singles for spot in self._find_single(single, number.block)]

    def _find_single(self, single: Single, block: str) -> list[Spot]:
        houses = self._by_number.get(single.number)
        if not houses:
            return [self._between(single.number)]
        for wanted in (single.suffix + block, _LETTER_FOR.get(single.suffix)):
            if points := [point for suffix, point in houses if suffix == wanted]:
                return self._houses_at(points)
        spots = self._houses_at([point for _, point in houses])
        if not (single.suffix or block):
            return spots
        if block or len(spots) > 1:
            return [spots[0]._replace(quality="street")]
        # A letter that the map lacks is a flat or a stair, unless the map has others like it.
        is_inside = len(single.suffix) == 1 and not any(suffix for suffix, _ in houses)
        return spots if is_inside else [spots[0]._replace(quality="interpolated")]

    def _houses_at(self, points: list[int]) -> list[Spot]:
        mapped = [point for point in points if self._points.kind[point] == PointKind.HOUSE]
        return [
            Spot("house" if mapped else "interpolated", self._xy[point], point)
            for point in clusters(self._xy, mapped or points, SAME_HOUSE_M)
        ]

    @cached_property
    def _is_in_order(self) -> bool:
        """Whether a number says where a house is. In many villages it says when it was built."""
        numbers = sorted(self._by_number, key=lambda number: (number % 2, number))
        if len(numbers) < _FEWEST_TO_JUDGE_ORDER:
            return self.has_road
        xy = np.array([self._position(number) for number in numbers])
        steps_m = _steps_m(xy)[np.diff(numbers) % 2 == 0]
        spread_m = np.sqrt(2 * xy.var(axis=0).sum())
        usual_m = max(_ORDERED_STEP_SHARE * spread_m, _NEXT_DOOR_M if self.has_road else 0)
        return bool(np.median(steps_m) <= usual_m)

    def _position(self, number: int) -> Floats:
        return self._xy[min(self._by_number[number])[1]]

    def _between(self, number: int) -> Spot:
        """Estimate a missing number's position from its neighbours on the same side."""
        if not (self._by_number and self._is_in_order):
            return Spot("street", self.middle)
        side = [other for other in self._by_number if other % 2 == number % 2]
        lower = max((other for other in side if other < number), default=None)
        upper = min((other for other in side if other > number), default=None)
        nearest = min(side or self._by_number, key=lambda other: abs(other - number))
        beside = Spot("street", self._position(nearest), self._by_number[nearest][0][1])
        if lower is not None and upper is not None:
            step = self._position(upper) - self._position(lower)
            if np.hypot(*step) <= _INTERPOLATED_OVER_M:
                xy = self._position(lower) + step * (number - lower) / (upper - lower)
                return Spot("interpolated", xy, beside.point)
        if len(side) > 1 and abs(nearest - number) <= _NEXT_DOOR:
            second = sorted(side, key=lambda other: abs(other - nearest))[1]
            pace_m = np.hypot(*(self._position(second) - beside.xy)) / abs(second - nearest)
            if pace_m * abs(nearest - number) <= _NEXT_DOOR_M:
                return beside._replace(quality="interpolated")
        return beside


def _steps_m(xy: Floats) -> Floats:
    return np.hypot(*np.diff(xy, axis=0).T)
