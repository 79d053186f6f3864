"""Barriers that let some through, as links of one metre that carry their rules."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.values.coordinates import metres_between, wrapped
from planfront.engine.network.graph.roads import BOTH_WAYS, RoadNetwork, Size
from planfront.io.read.roads.ways import Built, Way

_GATE_M = 1.0
# No node of OpenStreetMap has an id this large.
_FIRST_NEW_VERTEX = 2**62


class Gate(NamedTuple):
    bits: tuple[int, ...]
    """By mode: what it adds to the access of a link."""
    size: Size | None


class Points(NamedTuple):
    """The points of all ways, one way after the other."""

    way: Ints
    vertex: Ints
    lonlat: Floats


def with_gate_ends(
    points: Points, ways: Sequence[Way], gates: Mapping[int, Gate]
) -> tuple[Points, list[int]]:
    """Add a vertex beside each gate, on each way that it restricts. Also return where to cut."""
    way, vertex, lonlat = points
    at = []
    toward = []
    for index in np.flatnonzero(np.isin(vertex, list(gates))).tolist():
        gate = gates[vertex[index]]
        access = ways[way[index]].access
        # A road that is closed to all here is opened by a rule, and then needs its gate.
        access = access if not ways[way[index]].is_extra or any(access) else (BOTH_WAYS,) * 3
        adds = any(
            old & BOTH_WAYS and new & ~old for old, new in zip(access, gate.bits, strict=True)
        )
        beside = [
            other
            for other in (index + 1, index - 1)
            if 0 <= other < len(way) and way[other] == way[index] and vertex[other] != vertex[index]
        ]
        if (adds or gate.size) and beside and not np.isnan(lonlat[[index, beside[0]]]).any():
            at.append(index)
            toward.append(beside[0])
    if not at:
        return points, []
    start = lonlat[at]
    end = lonlat[toward]
    share = _GATE_M / np.maximum(metres_between(start, end), 3 * _GATE_M)
    new = _FIRST_NEW_VERTEX + np.arange(len(at))
    before = np.maximum(at, toward)
    added = Points(
        np.insert(way, before, way[at]),
        np.insert(vertex, before, new),
        np.insert(lonlat, before, wrapped(start + share[:, None] * wrapped(end - start)), axis=0),
    )
    return added, [*vertex[at].tolist(), *new.tolist()]


def gate_links(built: Built, gates: Mapping[int, Gate]) -> Iterator[tuple[int, Gate]]:
    """Find the short links that `with_gate_ends` has made, each with its gate."""
    network = built.network
    ends = np.sort(built.vertex_of_node[np.column_stack([network.tail, network.head])], axis=1)
    for link in np.flatnonzero(ends[:, 1] >= _FIRST_NEW_VERTEX).tolist():
        gate = gates.get(ends[link, 0])
        if gate is not None and network.length_m[link] < 1.01 * _GATE_M:
            yield link, gate


def with_gate_rules(built: Built, gates: Mapping[int, Gate]) -> RoadNetwork:
    network = built.network
    access = network.access.copy()
    sizes = list(network.size_limits)
    for link, gate in gate_links(built, gates):
        access[link] |= np.array(gate.bits, dtype=np.uint8) * (access[link] > 0)
        sizes += [(link, gate.size)] if gate.size else []
    return replace(network, access=access, size_limits=tuple(sizes))
