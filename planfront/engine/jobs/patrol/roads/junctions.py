"""Redraw a map so that each link runs between junctions or places, however its file split it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.network.graph.roads import (
    ACCESS_ONLY,
    BACKWARD,
    FORWARD,
    BannedTurn,
    Mode,
    RoadNetwork,
    either_way,
)
from planfront.engine.network.graph.snapping import Roads, Snaps

# Places nearer than this to each other, or to a junction, share its node.
_SAME_SPOT_M = 2.0


class Redrawn(NamedTuple):
    network: RoadNetwork
    """With the mode's times in `time_s`."""
    node_of_place: Ints
    links_of: dict[int, list[int]]
    """For each link of the source: the links that it became part of."""


class _Piece(NamedTuple):
    """A source link, or its part between two places. Pieces have arcs as links do."""

    link: int
    start: float
    end: float
    tail: int
    head: int
    id: str


def streets_and_approaches(roads: Roads, base: int, wanted: Ints) -> Flags:
    """The through streets, and what else it takes to go from one link to the wanted and back."""
    graph = roads.graph
    count = len(roads.graph.arc_of)
    kept = either_way(roads.usable) & (roads.network.access[:, roads.mode] & ACCESS_ONLY == 0)
    # SciPy would take a weight of 0 for no turn.
    weight = graph.turn_weight + graph.arc_weight[graph.arc_of[graph.turn_to]] + 1e-9
    turns = csr_array(
        (weight, graph.turn_to.astype(np.int32), graph.first_turn.astype(np.int32)), (count, count)
    )
    (out, came_from, _), (back, goes_to, _) = (
        dijkstra(each, indices=[2 * base, 2 * base + 1], return_predecessors=True, min_only=True)
        for each in (turns, turns.T)
    )
    arcs = 2 * wanted + (out + back)[np.array([2 * wanted, 2 * wanted + 1])].argmin(axis=0)
    for tree in (came_from, goes_to):
        seen = np.zeros(count, dtype=bool)
        for state in arcs.tolist():
            while state >= 0 and not seen[state]:
                seen[state] = True
                state = tree[state]
        kept[graph.arc_of[seen] // 2] = True
    return kept


def redraw(roads: Roads, kept: Flags, places: Snaps) -> Redrawn:
    """Cut the `kept` links at the places, and join them wherever just two of them meet."""
    source = roads.network
    mode = roads.mode
    pieces, node_of_place = _cut(source, kept, places)
    pieces_of = defaultdict(list)
    for number, piece in enumerate(pieces):
        pieces_of[piece.link].append(number)
    head = [node for piece in pieces for node in (piece.head, piece.tail)]

    def piece_arcs(arc: int) -> list[int]:
        return [2 * number + arc % 2 for number in pieces_of[arc // 2]][:: -1 if arc % 2 else 1]

    bans = []
    for ban in source.banned:
        if ban.mode == mode and all(kept[arc // 2] and roads.usable[arc] for arc in ban.arcs):
            first, *middle, last = map(piece_arcs, ban.arcs)
            bans.append([first[-1], *(arc for part in middle for arc in part), last[0]])
    # A barrier ends a link, as a junction does.
    fixed = {head[ban[at]] for ban in bans if ban[1:] != [ban[0] ^ 1] for at in (0, -2)}
    chains = list(_chains(head, fixed | set(node_of_place.tolist())))
    new_arc = {
        arc ^ flip: 2 * link + flip
        for link, chain in enumerate(chains)
        for arc in chain
        for flip in (0, 1)
    }
    ends = {head[arc] for chain in chains for arc in (chain[0] ^ 1, chain[-1])}
    banned = tuple(
        BannedTurn(mode, tuple(arc for arc, _ in groupby(map(new_arc.__getitem__, ban))))
        for ban in bans
        if head[ban[0]] in ends
    )
    nodes, numbered = np.unique(
        [(head[chain[0] ^ 1], head[chain[-1]]) for chain in chains], return_inverse=True
    )
    links_of = {
        link: sorted({new_arc[2 * each] // 2 for each in numbers if 2 * each in new_arc})
        for link, numbers in pieces_of.items()
    }
    network = _joined(roads, pieces, chains, numbered.reshape(-1, 2), banned)
    return Redrawn(network, np.searchsorted(nodes, node_of_place), links_of)


def _cut(network: RoadNetwork, kept: Flags, places: Snaps) -> tuple[list[_Piece], Ints]:
    cuts: dict[int, list[tuple[float, int]]] = defaultdict(list)
    node_of_place = np.empty(len(places.link), dtype=np.int64)
    free_node = network.node_count
    for place in np.argsort(places.fraction, kind="stable"):
        link = int(places.link[place])
        fraction = float(places.fraction[place])
        before, node = cuts[link][-1] if cuts[link] else (0.0, int(network.tail[link]))
        if (fraction - before) * network.length_m[link] >= _SAME_SPOT_M:
            if (1 - fraction) * network.length_m[link] < _SAME_SPOT_M:
                node = int(network.head[link])
            else:
                node = free_node
                free_node += 1
                cuts[link].append((fraction, node))
        node_of_place[place] = node
    pieces = []
    tail = network.tail.tolist()
    head = network.head.tolist()
    for link in np.flatnonzero(kept).tolist():
        marks = [(0.0, tail[link]), *cuts.get(link, ()), (1.0, head[link])]
        key = network.link_id[link]
        for part, ((start, first), (end, last)) in enumerate(pairwise(marks), start=1):
            name = f"{key}/{part}" if len(marks) > 2 else key
            pieces.append(_Piece(link, start, end, first, last, name))
    return pieces, node_of_place


def _chains(head: list[int], fixed: set[int]) -> Iterator[list[int]]:
    """Runs of arcs from one junction, dead end or fixed node to the next."""
    leaving = defaultdict(list)
    for arc, node in enumerate(head):
        leaving[node].append(arc ^ 1)
    passed = {node for node, arcs in leaving.items() if len(arcs) == 2} - fixed
    walked_back = set()
    for first in range(len(head)):
        if head[first ^ 1] not in passed and first not in walked_back:
            chain = [first]
            while head[chain[-1]] in passed:
                one, other = leaving[head[chain[-1]]]
                chain.append(other if one == chain[-1] ^ 1 else one)
            walked_back.add(chain[-1] ^ 1)
            yield chain


def _joined(
    roads: Roads,
    pieces: list[_Piece],
    chains: list[list[int]],
    ends: Ints,
    banned: tuple[BannedTurn, ...],
) -> RoadNetwork:
    source = roads.network
    first = np.cumsum([0, *map(len, chains)])[:-1]
    arcs = np.concatenate(chains)
    link = np.array([piece.link for piece in pieces])[arcs // 2]
    share = np.array([piece.end - piece.start for piece in pieces])[arcs // 2]
    source_arcs = 2 * link + arcs % 2
    access = np.zeros((len(chains), len(Mode)), dtype=np.uint8)
    access[:, roads.mode] = (
        FORWARD * np.logical_and.reduceat(roads.usable[source_arcs], first)
        | BACKWARD * np.logical_and.reduceat(roads.usable[source_arcs ^ 1], first)
        | np.bitwise_or.reduceat(source.access[link, roads.mode] & ACCESS_ONLY, first)
    )

    def shape(chain: list[int]) -> Floats:
        parts: list[Floats] = []
        for arc in chain:
            piece = pieces[arc // 2]
            points = roads.part_of_arc(2 * piece.link, piece.start, piece.end)
            parts.append(points[:: -1 if arc % 2 else 1][bool(parts) :])
        return np.concatenate(parts)

    shapes = list(map(shape, chains))
    named = [[pieces[arc // 2] for arc in chain] for chain in chains]
    return RoadNetwork(
        source=source.source,
        link_id=[min(piece.id for piece in chain) for chain in named],
        tail=ends[:, 0],
        head=ends[:, 1],
        length_m=np.add.reduceat(source.length_m[link] * share, first),
        access=access,
        road_class=[source.road_class[chain[0].link] for chain in named],
        name=[
            next(filter(None, (source.name[piece.link] for piece in chain)), "") for chain in named
        ],
        limit_kph=np.full(len(chains), np.nan),
        time_s=np.add.reduceat(roads.graph.arc_s[source_arcs] * share, first),
        traffic_factor=np.ones(len(chains)),
        shape_start=np.cumsum([0, *map(len, shapes)]),
        shape=np.concatenate(shapes),
        banned=banned,
    )
