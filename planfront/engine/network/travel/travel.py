"""Distances and times between a scenario's places, whatever they are measured on."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from planfront.engine.model.arrays import Flags, Floats, Ints, Singles
from planfront.engine.model.budget import Budget
from planfront.engine.model.scenario import WGS84
from planfront.engine.model.values.coordinates import arc_over, in_space, metres_between, reproject
from planfront.engine.network.graph.plane import Plane
from planfront.engine.network.graph.roads import TravelMatrix

NO_HEADING = -1
_CELLS_PER_BLOCK = 2_000_000
_CACHED_CELLS = 100_000
_MOST_MEASURED_EXACTLY = 300


class CancelledError(Exception):
    """The user stopped the work before there was anything to keep."""


@dataclass(frozen=True)
class Places:
    """A table's places, each with the id, node or position that the travel data go by."""

    ids: list[str]
    nodes: list[str | None]
    lonlat: Floats
    passing: Flags
    """A vehicle halts here and drives on the way that it was facing."""
    kerb: Ints | int = 0
    """It must then have the place on its right (1), on its left (-1), or on either side."""
    is_fixed: Flags | bool = False
    """People wait at this very spot, so a long vehicle cannot serve it from a kerb nearby."""

    def __len__(self) -> int:
        return len(self.ids)

    @staticmethod
    def joined(*parts: Places) -> Places:
        return Places(
            [key for part in parts for key in part.ids],
            [node for part in parts for node in part.nodes],
            np.vstack([part.lonlat for part in parts]),
            np.concatenate([part.passing for part in parts]),
            np.concatenate([np.broadcast_to(part.kerb, len(part)) for part in parts]),
            np.concatenate([np.broadcast_to(part.is_fixed, len(part)) for part in parts]),
        )


class Leg(NamedTuple):
    """The metres and seconds of a trip. Both are infinite where it cannot be made."""

    metres: float
    seconds: float


class Travel(ABC):
    """Measures trips between poses. A pose is a place together with the way that one faces there.

    Only a passing place on a map has more than one pose: one for each direction of its street.
    """

    def __init__(self, places: Places) -> None:
        self.first_pose: Ints = np.arange(len(places) + 1)
        self.heading_deg: Ints = np.full(len(places), NO_HEADING)
        self.lonlat = places.lonlat
        """Where each place is served."""
        self.street = [""] * len(places)
        self._legs: dict[tuple[int, int], Leg] = {}
        self._rows: dict[int, tuple[dict[int, int], Floats, Floats]] = {}
        """For each origin: its row of the latest matrix that it was in."""

    @abstractmethod
    def _measure(
        self, origins: Ints, targets: Ints, limit_m: float, workers: int, budget: Budget
    ) -> tuple[Floats, Floats]:
        """Metres and seconds between poses. They need be right only up to `limit_m`."""

    def poses(self, place: int) -> range:
        return range(self.first_pose[place], self.first_pose[place + 1])

    def place_of(self, pose: int) -> int:
        return int(np.searchsorted(self.first_pose, pose, side="right")) - 1

    def matrix(
        self,
        origins: Sequence[int],
        targets: Sequence[int],
        workers: int = 1,
        budget: Budget | None = None,
    ) -> tuple[Floats, Floats]:
        """Metres and seconds from each origin pose to each target pose."""
        budget = budget or Budget()
        metres, seconds = self._measure(_ints(origins), _ints(targets), math.inf, workers, budget)
        if budget.cancel.is_set():
            raise CancelledError
        columns = {pose: column for column, pose in enumerate(targets)}
        self._rows |= {
            pose: (columns, metres[row], seconds[row]) for row, pose in enumerate(origins)
        }
        return metres, seconds

    def square_matrix(self, poses: Sequence[int], workers: int, budget: Budget) -> Singles:
        """Metres and then seconds, in the single precision that a search needs."""
        found = np.empty((2, len(poses), len(poses)), dtype=np.float32)
        size = max(1, 2 * _CELLS_PER_BLOCK // len(poses))
        for start in range(0, len(poses), size):
            origins = poses[start : start + size]
            block = found[:, start : start + size]
            block[:] = exact = self.matrix(origins, poses, workers, budget)
            if all(map(np.array_equal, block, exact)):  # The smaller copy then serves for both.
                for row, pose in enumerate(origins):
                    self._rows[pose] = self._rows[pose][0], block[0, row], block[1, row]
        return found

    def forget_matrices(self) -> None:
        """Free the rows that were kept for `leg`."""
        self._rows = {}

    def within(
        self, origins: Sequence[int], targets: Sequence[int], limit_m: float
    ) -> list[dict[int, float]]:
        """For each origin, map the indices of the targets in range to metres, nearest first."""
        found: list[dict[int, float]] = [{} for _ in origins]
        starts = _ints(origins)
        ends = _ints(targets)
        for rows, columns in self._blocks(starts, ends, limit_m):
            metres = self._measure(starts[rows], ends[columns], limit_m, 1, Budget())[0]
            for origin, row in zip(rows.tolist(), metres, strict=True):
                near = np.flatnonzero(np.isfinite(row) & (row <= limit_m))
                near = near[np.argsort(row[near], kind="stable")]
                found[origin] = dict(zip(columns[near].tolist(), row[near].tolist(), strict=True))
        return found

    def _blocks(self, origins: Ints, targets: Ints, limit_m: float) -> Iterator[tuple[Ints, Ints]]:
        """Some origins at a time, with the targets that may be in their range, by position."""
        size = max(1, _CELLS_PER_BLOCK // max(1, len(targets)))
        for start in range(0, len(origins), size):
            yield np.arange(start, min(start + size, len(origins))), np.arange(len(targets))

    def leg(self, origin: int, target: int) -> Leg:
        if origin in self._rows and target in self._rows[origin][0]:
            columns, metres, seconds = self._rows[origin]
            return Leg(metres.item(columns[target]), seconds.item(columns[target]))
        if (origin, target) not in self._legs:
            metres, seconds = self._measure(_ints([origin]), _ints([target]), math.inf, 1, Budget())
            self._legs[origin, target] = Leg(metres.item(), seconds.item())
        return self._legs[origin, target]

    def along(self, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        """Metres and seconds from each origin to the target beside it."""
        legs = map(self.leg, origins.tolist(), targets.tolist())
        metres, seconds = np.array(list(legs), dtype=float).reshape(-1, 2).T
        return metres, seconds

    def pieces(self, origin: int, target: int) -> list[tuple[str, float]]:
        """A trip's seconds in driving order, each part with the class of its roads."""
        return [("", self.leg(origin, target).seconds)]

    def line(self, origin: int, target: int) -> Floats:
        """Give the positions along a trip, for drawing it."""
        return self.lonlat[[self.place_of(origin), self.place_of(target)]]


class StraightTravel(Travel):
    def __init__(self, places: Places, speed_kph: float) -> None:
        super().__init__(places)
        self._speed_kph = speed_kph

    def _measure(
        self, origins: Ints, targets: Ints, limit_m: float, workers: int, budget: Budget
    ) -> tuple[Floats, Floats]:
        metres = np.empty((len(origins), len(targets)))
        for row, origin in enumerate(origins):
            metres[row] = metres_between(self.lonlat[origin], self.lonlat[targets])
        return metres, 3.6 * metres / self._speed_kph

    def along(self, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        metres = metres_between(self.lonlat[origins], self.lonlat[targets])
        return metres, 3.6 * metres / self._speed_kph

    def square_matrix(self, poses: Sequence[int], workers: int, budget: Budget) -> Singles:
        """Many places are measured by chords, which is far quicker and errs on the long side."""
        if len(poses) <= _MOST_MEASURED_EXACTLY:
            return super().square_matrix(poses, workers, budget)
        found = np.empty((2, len(poses), len(poses)), dtype=np.float32)
        points = in_space(self.lonlat[list(poses)])
        for rows in np.array_split(np.arange(len(poses)), len(poses) ** 2 // _CELLS_PER_BLOCK + 1):
            found[0, rows] = arc_over(cdist(points[rows], points))
        np.multiply(found[0], 3.6 / self._speed_kph, out=found[1])
        return found


class PlaneTravel(Travel):
    """Travel across the plane of a published test case, at one unit of length a second."""

    def __init__(self, places: Places, plane: Plane) -> None:
        super().__init__(places)
        self._plane = plane
        # Rounding takes away what the way through longitude and latitude has added.
        self._xy = reproject(places.lonlat, WGS84, Plane.CRS).round(5)

    def _measure(
        self, origins: Ints, targets: Ints, limit_m: float, workers: int, budget: Budget
    ) -> tuple[Floats, Floats]:
        metres = self._plane.rounded(cdist(self._xy[origins], self._xy[targets]))
        return metres, metres

    def along(self, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        steps = self._xy[origins] - self._xy[targets]
        metres = self._plane.rounded(np.sqrt((steps**2).sum(axis=1)))
        return metres, metres

    def square_matrix(self, poses: Sequence[int], workers: int, budget: Budget) -> Singles:
        """Metres and seconds share their memory."""
        found = np.empty((len(poses), len(poses)), dtype=np.float32)
        points = self._xy[list(poses)]
        for rows in np.array_split(np.arange(len(poses)), len(poses) ** 2 // _CACHED_CELLS + 1):
            found[rows] = self._plane.rounded(cdist(points[rows], points))
        return as_strided(found, (2, *found.shape), (0, *found.strides))


class MatrixTravel(Travel):
    """Travel by a matrix.

    Places with the same id are the same place, whichever tables they are in.
    """

    def __init__(self, places: Places, matrix: TravelMatrix) -> None:
        super().__init__(places)
        number = {key: index for index, key in enumerate(matrix.place_id)}
        self._number = _ints([number.setdefault(key, len(number)) for key in places.ids])
        pairs = np.arange(1, len(matrix.origin) + 1)
        self._pair = csr_array((pairs, (matrix.origin, matrix.target)), (len(number),) * 2)
        self._metres = np.concatenate([[np.inf], matrix.distance_m])
        self._seconds = np.concatenate([[np.inf], matrix.time_s])

    def _measure(
        self, origins: Ints, targets: Ints, limit_m: float, workers: int, budget: Budget
    ) -> tuple[Floats, Floats]:
        rows = self._number[origins]
        columns = self._number[targets]
        pair = self._pair[rows][:, columns].toarray()
        same = rows[:, None] == columns
        return np.where(same, 0.0, self._metres[pair]), np.where(same, 0.0, self._seconds[pair])

    def along(self, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        rows = self._number[origins]
        columns = self._number[targets]
        pair = np.ravel(self._pair[rows, columns]) if len(rows) else rows
        same = rows == columns
        return np.where(same, 0.0, self._metres[pair]), np.where(same, 0.0, self._seconds[pair])


def _ints(values: Sequence[int]) -> Ints:
    return np.array(values, dtype=np.int64)
