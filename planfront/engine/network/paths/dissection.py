"""An order of links in which those that cut the map in two come last: a nested dissection.

Cuts are found by inertial flow (Schild and Sommer, 2015). SciPy's maximum flow finds the same cuts,
but takes three times as long, since it cannot use that every link has a capacity of 1.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.kernels import kernel

_DIRECTIONS = np.array([(1, 0), (0, 1), (1, 1), (1, -1)], dtype=float)
# The share of a cell's nodes at each end that the cut must lie between.
_END_SHARE = 0.3
_SMALLEST_CELL = 8
_LARGE_CELL = 600
_UNREACHED = -1
_SOURCE = -2


class _Cells(NamedTuple):
    """The connected parts of a graph. Each link is two arcs, numbered `2 * link` and the next."""

    cell: Ints
    """By node."""
    first_arc: Ints
    arcs: Ints
    """With `first_arc`: the arcs that leave each node."""
    tail: Ints
    """By arc."""


def dissection_order(tail: Ints, head: Ints, xy: Floats) -> Ints:
    """Order the links for contraction. `xy` is the position of each node, in metres."""
    level, cell_of_link = np.zeros((2, len(tail)), dtype=np.int64)
    links = np.arange(len(tail))
    depth = 0
    ranked = np.argsort(xy @ _DIRECTIONS.T, axis=0, kind="stable").T
    while len(links):
        ends = np.array([tail[links], head[links]])
        depth += 1
        cells = _cells(ends, len(xy))
        size = np.bincount(cells.cell)
        own = cells.cell[ends[0]]
        level[links] = depth
        cell_of_link[links] = own
        with ThreadPoolExecutor() as pool:
            tried = ranked[: 4 if size.max() > _LARGE_CELL else 2]
            sides = list(pool.map(partial(_near_side, cells), tried))
        is_cut = np.array([side[ends[0]] != side[ends[1]] for side in sides])
        cut = np.array([np.bincount(own, each, len(size)) for each in is_cut])
        near = np.array([np.bincount(cells.cell, side) for side in sides])
        best = (cut / np.maximum(near * (size - near), 1)).argmin(axis=0)
        links = links[(size[own] > _SMALLEST_CELL) & ~is_cut[best[own], np.arange(len(links))]]
    return np.lexsort((cell_of_link, -level))


def _cells(ends: Ints, count: int) -> _Cells:
    tail = ends.T.ravel().astype(np.int64)
    head = ends[::-1].T.ravel()
    arcs = np.argsort(tail)
    first_arc = np.append(0, np.bincount(tail, minlength=count).cumsum())
    graph = csr_array((np.ones(len(arcs)), head[arcs], first_arc), (count, count))
    return _Cells(connected_components(graph, directed=False)[1], first_arc, arcs, tail)


def _near_side(cells: _Cells, ranked: Ints) -> Flags:
    """The nodes on the near side of each cell's least cut. `ranked` has them in one direction."""
    nodes = ranked[np.argsort(cells.cell[ranked], kind="stable")]
    size = np.bincount(cells.cell)
    ranges = np.column_stack([size.cumsum() - size, size])[size > _SMALLEST_CELL]
    reached_by, queue = np.full((2, len(nodes)), _UNREACHED)
    is_sink = np.zeros(len(nodes), np.bool_)
    room = np.ones(len(cells.tail), np.int8)
    _saturate(cells, nodes, ranges, is_sink, room, reached_by, queue)
    return reached_by != _UNREACHED


@kernel
def _saturate(
    cells: _Cells, nodes: Ints, ranges: Ints, is_sink: Flags, room: Ints, reached_by: Ints,
    queue: Ints,
) -> None:  # fmt: skip
    """Send flow from one end of each cell to the other, until no more gets through.

    Each search sends along all paths of its tree that have room. What the last one reaches is the
    near side of the cut.
    """
    for cell in range(len(ranges)):
        start = ranges[cell, 0]
        size = ranges[cell, 1]
        has_sent = True
        at_each_end = int(np.ceil(_END_SHARE * size - 0.5))
        while has_sent:
            for at in range(size):
                node = queue[at] = nodes[start + at]
                reached_by[node] = _SOURCE if at < at_each_end else _UNREACHED
                is_sink[node] = at >= size - at_each_end
            done = 0
            queued = at_each_end
            has_sent = False
            while done < queued:
                node = queue[done]
                done += 1
                for at in range(cells.first_arc[node], cells.first_arc[node + 1]):
                    arc = back = cells.arcs[at]
                    head = cells.tail[arc ^ 1]
                    if room[arc] == 0 or reached_by[head] != _UNREACHED:
                        continue
                    if not is_sink[head]:
                        reached_by[head] = arc
                        queue[queued] = head
                        queued += 1
                        continue
                    while back != _SOURCE and room[back] > 0:
                        back = reached_by[cells.tail[back]]
                    while back == _SOURCE and arc != _SOURCE:
                        room[arc], room[arc ^ 1] = room[arc] - 1, room[arc ^ 1] + 1
                        arc = reached_by[cells.tail[arc]]
                        has_sent = True
