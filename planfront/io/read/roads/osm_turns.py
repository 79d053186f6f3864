"""Turn restrictions and barriers, as sequences of arcs that may not be travelled."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.network.graph.roads import BACKWARD, FORWARD
from planfront.io.read.roads.ways import Built

_LONGEST_VIA = 30


class Members(NamedTuple):
    """The ids of the members of an OpenStreetMap restriction."""

    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]


class Restriction(NamedTuple):
    kind: str
    """Such as no_left_turn. An empty one bans nothing."""
    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]


class TurnFinder:
    """Finds a network's arcs by the ids of OpenStreetMap's nodes and ways."""

    def __init__(self, built: Built, way_ids: Ints) -> None:
        network = built.network
        self.way = np.repeat(way_ids[built.way_of_link], 2)
        self.head = built.vertex_of_node[network.arc_head]
        tail = built.vertex_of_node[network.arc_tail]
        self._by_tail = np.argsort(tail)
        self._by_way = np.argsort(self.way)
        self._tails = tail[self._by_tail]
        self._ways = self.way[self._by_way]

    def leaving(self, node_id: int) -> list[int]:
        return self._by_tail[slice(*np.searchsorted(self._tails, [node_id, node_id + 1]))].tolist()

    def along(self, way_id: int) -> list[int]:
        return self._by_way[slice(*np.searchsorted(self._ways, [way_id, way_id + 1]))].tolist()

    def banned(
        self, access: Ints, restrictions: list[Restriction], barriers: list[int]
    ) -> set[tuple[int, ...]]:
        """List the arcs that a restriction bans.

        `access` is that of one mode. A restriction whose members do not meet bans nothing.
        """
        usable = np.column_stack([access & FORWARD, access & BACKWARD]).ravel() > 0
        banned = {
            arcs for each in restrictions if each.kind for arcs in _banned_by(self, usable, each)
        }
        for node_id in barriers:
            exits = [arc for arc in self.leaving(node_id) if access[arc // 2]]
            banned |= {(one ^ 1, other) for one in exits for other in exits if one != other}
        return banned


def _banned_by(
    junctions: TurnFinder, usable: Flags, restriction: Restriction
) -> set[tuple[int, ...]]:
    named = set(_named_paths(junctions, usable, restriction))
    if restriction.kind.startswith("no_"):
        return named
    followed = {path[:size] for path in named for size in range(1, len(path) + 1)}
    return {
        (*begun, arc)
        for begun in followed - named
        for arc in junctions.leaving(junctions.head[begun[-1]])
        if (*begun, arc) not in followed
    }


def _named_paths(
    junctions: TurnFinder, usable: Flags, restriction: Restriction
) -> Iterator[tuple[int, ...]]:
    via_ways = set(restriction.via_ways)
    paths: list[tuple[int, ...]] = [
        (arc,) for way in restriction.from_ways for arc in junctions.along(way) if usable[arc]
    ]
    if restriction.via_nodes:
        paths = [path for path in paths if junctions.head[path[0]] in restriction.via_nodes]
    elif not via_ways:
        return
    while paths:
        path = paths.pop()
        passed_all_vias = via_ways <= {junctions.way[arc] for arc in path[1:]}
        for arc in junctions.leaving(junctions.head[path[-1]]):
            way = junctions.way[arc]
            turns_back = arc == path[-1] ^ 1
            if not usable[arc]:
                continue
            if passed_all_vias and way in restriction.to_ways:
                # On one way that runs through the junction, only the kind tells back from on.
                if way != junctions.way[path[-1]] or turns_back == ("u_turn" in restriction.kind):
                    yield (*path, arc)
            elif (
                way in via_ways and not turns_back and arc not in path and len(path) < _LONGEST_VIA
            ):
                paths.append((*path, arc))
