"""Fronts of two objectives from a heuristic that pursues one at a time.

MDLS is from Tricoire (2012), ECH and EBSH from Matl, Hartl and Vidal (2019), and EBSH* from
Fröhlich, Doerner and Gansterer (2020). The second objective is a whole number, 0 or more.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from planfront.engine.pareto.archive import Archive

# The share of the budget for one search. Those of ECH and EBSH are the paper's.
_MDLS_SHARE = 1 / 1000
_ECH_SHARE = 1 / 120
_EBSH_SHARE = 1 / 240
_FIRST_STAGE = 0.75
_NEAR_THE_END = 1.1
_IDLE_PASSES = 6
_IDLE_SEARCHES = 60


class Heuristic(Protocol):
    archive: Archive[Any]

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""

    def pursue(self, goal: int, limit: float, start: int | None, share: float) -> bool:
        """Minimise a goal from a plan of the archive, with the second goal at most `limit`.

        What is found goes into the archive. Returns whether anything was new there.
        """


def mdls(search: Heuristic, random: np.random.Generator) -> Iterator[None]:
    yield from _first_plan(search)

    def both_directions() -> Iterator[bool]:
        for _ in range(_IDLE_SEARCHES):
            for goal in (0, 1):
                start = int(random.integers(len(search.archive)))
                yield search.pursue(goal, math.inf, start, _MDLS_SHARE)

    yield from _until_idle(search, both_directions)


def ech(search: Heuristic, random: np.random.Generator) -> Iterator[None]:
    yield from _first_plan(search)

    def tighten() -> Iterator[bool]:
        limit = math.inf
        start = 0
        while limit >= 0:
            yield search.pursue(0, limit, start, _ECH_SHARE)
            within = np.flatnonzero(search.archive.points[:, 1] <= limit)
            if not len(within):
                return
            limit = search.archive.points[within[0], 1] - 1
            start = min(int(within[0]) + 1, len(search.archive) - 1)

    yield from _until_idle(search, tighten)


def ebsh(search: Heuristic, random: np.random.Generator, until: float = 1.0) -> Iterator[None]:
    yield from _first_plan(search)

    def split_boxes() -> Iterator[bool]:
        """Search the largest box between neighbouring points again and again.

        A point's box holds what has less of the second goal, and beats the next point.
        """
        yield search.pursue(0, math.inf, 0, _EBSH_SHARE)
        searched_to: dict[tuple[float, ...], float] = {}
        while True:
            points = search.archive.points
            corners = list(map(tuple, points.tolist()))
            floor = np.maximum(
                np.append(points[1:, 1], -1), [searched_to.get(each, -1) for each in corners]
            )
            width = np.append(np.diff(points[:, 0]), points[-1, 0] + 1)
            areas = width * (points[:, 1] - floor - 1)
            box = int(areas.argmax())
            if areas[box] <= 0:
                return
            limit = searched_to[corners[box]] = (points[box, 1] + floor[box]) // 2
            yield search.pursue(0, limit, min(box + 1, len(points) - 1), _EBSH_SHARE)

    yield from _until_idle(search, split_boxes, until)


def ebsh_star(search: Heuristic, random: np.random.Generator) -> Iterator[None]:
    yield from ebsh(search, random, _FIRST_STAGE)

    def extend() -> Iterator[bool]:
        for _ in range(_IDLE_SEARCHES):
            second = search.archive.points[:, 1]
            start = random.choice(np.flatnonzero(second <= _NEAR_THE_END * second[-1]))
            yield search.pursue(1, math.inf, int(start), _MDLS_SHARE)

    yield from _until_idle(search, extend)


def one_end(search: Heuristic, goal: int) -> Iterator[None]:
    yield from _first_plan(search)

    def repeat() -> Iterator[bool]:
        for _ in range(_IDLE_PASSES):
            yield search.pursue(goal, math.inf, goal * (len(search.archive) - 1), _ECH_SHARE)

    yield from _until_idle(search, repeat)


FRAMEWORKS: dict[str, Callable[[Heuristic, np.random.Generator], Iterator[None]]] = {
    "mdls": mdls,
    "ech": ech,
    "ebsh": ebsh,
    "ebsh-star": ebsh_star,
}


def _first_plan(search: Heuristic) -> Iterator[None]:
    for _ in range(round(1 / _ECH_SHARE)):
        search.pursue(0, math.inf, None, _ECH_SHARE)
        yield
        if search.archive or search.progress >= 1:
            return


def _until_idle(
    search: Heuristic, one_pass: Callable[[], Iterator[bool]], until: float = 1.0
) -> Iterator[None]:
    """Pass over the front again and again, until the budget is spent or nothing new comes."""
    idle = passes = 0
    while search.archive and idle < max(_IDLE_PASSES, passes / 2) and search.progress < until:
        idle += 1
        passes += 1
        for is_new in one_pass():
            idle *= not is_new
            yield
            if search.progress >= until:
                return
