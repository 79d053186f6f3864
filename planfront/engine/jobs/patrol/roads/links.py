"""The links that routes are made of: those of a table, of a map, or the trips between places."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from planfront.engine.jobs.patrol.roads.junctions import redraw, streets_and_approaches
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.network.graph.roads import Mode, RoadNetwork, either_way
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.turn_graph import TurnGraph, build_graph, usable_arcs
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.travel import Places, StraightTravel, Travel


@dataclass(frozen=True, eq=False)
class Links:
    """The links that patrols drive.

    Arc `2 * link` runs from tail to head, and `2 * link + 1` back.
    """

    ids: list[str]
    names: list[str]
    road_class: list[str]
    node_ids: list[str]
    arc_head: Ints
    arc_m: Floats
    arc_s: Floats
    """With `arc_m`: infinite where the arc may not be driven."""
    node_of_place: Ints
    shape: Callable[[int], Floats]
    """Of an arc. NaN where there is no map."""
    links_of: dict[int, list[int]] | None = None
    """On a map: what each link of the source became part of."""
    turns: TurnGraph | None = None
    banned: frozenset[tuple[int, ...]] = field(default_factory=frozenset)
    surveys: dict[int, Any] = field(default_factory=dict)
    are_straight: bool = False
    """Each pair of nodes has a link, and no way round is shorter than that."""

    @cached_property
    def number(self) -> dict[str, int]:
        return {key: link for link, key in enumerate(self.ids)}

    @cached_property
    def arc_tail(self) -> Ints:
        return self.arc_head[np.arange(len(self.arc_head)) ^ 1]

    @cached_property
    def u_turn_s(self) -> Floats:
        """The time to turn round at each arc's end; infinite where that is not allowed."""
        if self.turns is None:
            return np.zeros(len(self.arc_head))
        turns = self.turns
        seconds = np.full(len(self.arc_head), np.inf)
        before = np.repeat(turns.arc_of, np.diff(turns.first_turn))
        turns_round = turns.arc_of[turns.turn_to] == before ^ 1
        seconds[before[turns_round]] = turns.turn_s[turns_round]
        return seconds

    def middle(self, arc: int) -> Floats:
        shape = self.shape(arc)
        return shape[[(len(shape) - 1) // 2, len(shape) // 2]].mean(axis=0)

    def length_m(self, link: int) -> float:
        return float(self.arc_m[2 * link : 2 * link + 2].min())


def table_links(roads: Roads, places: Places) -> Links:
    network = roads.network
    number = {node: index for index, node in enumerate(network.node_id)}
    return Links(
        network.link_id,
        network.name,
        network.road_class,
        list(network.node_id),
        network.arc_head,
        np.where(roads.usable, roads.graph.arc_m, np.inf),
        np.where(roads.usable, roads.graph.arc_s, np.inf),
        node_of_place=np.array([number[node or ""] for node in places.nodes]),
        shape=lambda arc: np.full((2, 2), np.nan),
        surveys=roads.surveys,
    )


def map_links(roads: Roads, travel: RoadTravel, required: list[int]) -> Links:
    """Make the links of a map. The places lie where `travel` has them, whose roads may be fewer.

    Driveways are left out unless they lead to a place, or they would pass for fresh streets.
    """
    snaps = travel.snaps
    assert snaps is not None
    wanted = np.append(snaps.link, required).astype(np.int64)
    kept = streets_and_approaches(roads, snaps.link[0], wanted)
    if travel.roads is not roads:
        kept |= streets_and_approaches(travel.roads, snaps.link[0], snaps.link.astype(np.int64))
    network, node_of_place, links_of = redraw(roads, kept, snaps)
    # Whole metres and tenths of a second add up the same in any order.
    network.length_m[:] = network.length_m.round()
    network.time_s[:] = network.time_s.round(1)
    turns = build_graph(network, Mode.DRIVE, network.time_s, roads.turns_round)
    usable = usable_arcs(network, Mode.DRIVE)
    return Links(
        network.link_id,
        network.name,
        network.road_class,
        _node_ids(network),
        network.arc_head,
        np.where(usable, turns.arc_m, np.inf),
        np.where(usable, turns.arc_s, np.inf),
        node_of_place=node_of_place,
        shape=network.arc_shape,
        links_of=links_of,
        turns=turns,
        banned=frozenset(ban.arcs for ban in network.banned),
        surveys=roads.surveys,
    )


def closed_links(links: Links, roads: Roads, fewer: Roads) -> Flags:
    """Say which links, made of `roads`, a vehicle lacks that has only the `fewer` roads.

    The last entry stands for no link.
    """
    is_closed = np.zeros(len(links.ids) + 1, dtype=np.bool_)
    lost = np.flatnonzero(either_way(roads.usable & ~fewer.usable)).tolist()
    if links.links_of is not None:
        lost = [new for link in lost for new in links.links_of.get(link, ())]
    is_closed[lost] = True
    return is_closed


def direct_links(travel: Travel, places: Places, depots: int) -> Links:
    """Join each pair of places by a link of its own, for a matrix or straight lines."""
    every = range(len(places))
    node_ids = list(places.ids)
    for depot in range(depots):  # They come first, and may share an id with another place.
        while node_ids.count(node_ids[depot]) > 1:
            node_ids[depot] = f"depot {node_ids[depot]}"
    metres, seconds = travel.matrix(every, every)
    tail, head = np.nonzero(np.triu(np.isfinite(metres) | np.isfinite(metres.T), 1))
    arc_head = np.column_stack([head, tail]).ravel()
    arc_tail = np.column_stack([tail, head]).ravel()
    return Links(
        [f"{node_ids[one]}~{node_ids[other]}" for one, other in zip(tail, head, strict=True)],
        [""] * len(tail),
        [""] * len(tail),
        node_ids,
        arc_head,
        metres[arc_tail, arc_head],
        seconds[arc_tail, arc_head],
        node_of_place=np.arange(len(places)),
        shape=lambda arc: places.lonlat[[arc_tail[arc], arc_head[arc]]],
        are_straight=isinstance(travel, StraightTravel),
    )


def _node_ids(network: RoadNetwork) -> list[str]:
    """Name a map's nodes by their positions."""
    lonlat = np.empty((network.node_count, 2))
    lonlat[network.tail] = network.shape[network.shape_start[:-1]]
    lonlat[network.head] = network.shape[network.shape_start[1:] - 1]
    return [f"{lon:.6f} {lat:.6f}" for lon, lat in lonlat.tolist()]
