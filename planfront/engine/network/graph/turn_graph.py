"""The graph that paths run on. Its vertices are arcs and its edges are the turns allowed.

A ban over three or more arcs adds vertices that remember how much of it has been driven.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.values.coordinates import bearing_and_metres
from planfront.engine.network.graph.access_rules import ferry_links
from planfront.engine.network.graph.roads import (
    ACCESS_ONLY,
    BACKWARD,
    FORWARD,
    PRIVATE,
    ROUNDABOUT,
    Mode,
    RoadNetwork,
    either_way,
)

U_TURN_S = 45.0
LONG_VEHICLE_U_TURN_S = 120.0
_HAIRPIN_DEG = 25.0
# The rest only steer the choice of path, and are never reported as time.
_JUNCTION_U_TURN_DISLIKE_S = 240.0
_LONG_VEHICLE_U_TURN_DISLIKE_S = 1200.0
_ACCESS_ONLY_DISLIKE = 3.0
_ACCESS_ONLY_ENTRY = {Mode.DRIVE: 1800.0, Mode.BIKE: 300.0, Mode.WALK: 400.0}
_PRIVATE_ENTRY = {Mode.DRIVE: 900.0, Mode.BIKE: 600.0, Mode.WALK: 1000.0}
# Of two equally quick paths, take the shorter.
_TIE_BREAK_PER_M = 1e-9
# Of the largest part's length. Anything less is an island that clipping or a gate has cut off.
_SIZEABLE_PART = 0.25


class TurnGraph(NamedTuple):
    """A graph whose vertices are directed links and whose edges are the legal turns.

    State i stands for arc i. Further states follow the arcs, to remember how much of a ban over
    several arcs has been driven.

    Indices are unsigned, which spares the kernels a check for negative ones.
    """

    arc_of: Ints
    first_turn: Ints
    turn_to: Ints
    turn_weight: Floats
    turn_s: Floats
    arc_weight: Floats
    """What paths minimise: metres on foot and seconds otherwise, plus dislikes."""
    arc_m: Floats
    arc_s: Floats


def usable_arcs(network: RoadNetwork, mode: Mode) -> Flags:
    access = network.access[:, mode]
    return np.column_stack([access & FORWARD, access & BACKWARD]).ravel() > 0


def build_graph(
    network: RoadNetwork,
    mode: Mode,
    link_s: Floats,
    turns_round: bool = True,
    avoids_turning: bool = False,
    ferry_wait_s: float = 0.0,
) -> TurnGraph:
    usable = usable_arcs(network, mode)
    access_only = np.repeat(network.access[:, mode] & ACCESS_ONLY, 2) > 0
    banned = {turn.arcs for turn in network.banned if turn.mode == mode}
    before, after = _every_turn(network, usable)
    pairs = [arcs[0] * len(usable) + arcs[1] for arcs in banned if len(arcs) == 2]
    legal = ~np.isin(before * len(usable) + after, pairs)
    before = before[legal]
    after = after[legal]

    turn_s = np.zeros(len(before))
    weight = np.where(access_only[after] & ~access_only[before], _ACCESS_ONLY_ENTRY[mode], 0.0)
    private = np.repeat(network.access[:, mode] & PRIVATE, 2) > 0
    weight += _PRIVATE_ENTRY[mode] * (private[after] & ~private[before])
    if mode is Mode.DRIVE and network.is_map:
        turn_s[after == before ^ 1] = U_TURN_S
        if avoids_turning:
            u_turn = _doubles_back(network, before, after)
            turn_s[u_turn] = LONG_VEHICLE_U_TURN_S
            weight[u_turn] += _LONG_VEHICLE_U_TURN_DISLIKE_S
        weight += turn_s + _u_turn_dislike(network, usable, access_only, before, after)
    if ferry_wait_s and len(ferries := ferry_links(network)):
        boards = np.isin(after // 2, ferries) & ~np.isin(before // 2, ferries)
        turn_s[boards] += ferry_wait_s
        weight[boards] += 0 if mode is Mode.WALK else ferry_wait_s
    kept = np.isfinite(weight) & (turns_round | (after != before ^ 1))
    before = before[kept]
    after = after[kept]
    weight = weight[kept]
    turn_s = turn_s[kept]

    arc_of, before, after, original = _remember_long_bans(len(usable), before, after, banned)
    arc_m = np.repeat(network.length_m, 2)
    arc_s = np.repeat(link_s, 2)
    arc_weight = arc_m if mode is Mode.WALK else arc_s + _TIE_BREAK_PER_M * arc_m
    return TurnGraph(
        arc_of.astype(np.uint32),
        np.searchsorted(before, np.arange(len(arc_of) + 1)).astype(np.uint32),
        after.astype(np.uint32),
        weight[original],
        turn_s[original],
        arc_weight * np.where(access_only, _ACCESS_ONLY_DISLIKE, 1.0),
        arc_m,
        arc_s,
    )


def connected_parts(graph: TurnGraph, usable: Flags) -> list[Flags]:
    """The arcs of each sizeable part that can be both entered and left, largest first."""
    count = len(graph.arc_of)
    turns = (np.ones(len(graph.turn_to)), graph.turn_to, graph.first_turn)
    _, part = connected_components(csr_array(turns, (count, count)), connection="strong")
    length = np.bincount(part, graph.arc_m[graph.arc_of]) * (np.bincount(part) > 1)
    sizeable = np.flatnonzero(length > _SIZEABLE_PART * length.max())
    parts = []
    for number in sizeable[np.argsort(-length[sizeable], kind="stable")]:
        arcs = graph.arc_of[part == number]
        # A ring with nowhere to turn round is two parts, one for each direction.
        opposite = (arcs ^ 1)[length[part[arcs ^ 1]] > 0]
        parts.append(np.isin(np.arange(len(usable)), np.append(arcs, opposite)))
    return parts


def through_arcs(graph: TurnGraph, allowed: Flags) -> Flags:
    """Flag the `allowed` arcs that can be driven to and from without turning round."""
    count = len(graph.arc_of)
    before = np.searchsorted(graph.first_turn, np.arange(len(graph.turn_to)), "right") - 1
    entered = graph.arc_of[graph.turn_to]
    kept = allowed[entered] & (entered != graph.arc_of[before] ^ 1)
    turns = csr_array((np.ones(kept.sum()), (before[kept], graph.turn_to[kept])), (count, count))
    _, part = connected_components(turns, connection="strong")
    return allowed & (np.bincount(part)[part[: len(allowed)]] > 1)


def _every_turn(network: RoadNetwork, usable: Flags) -> tuple[Ints, Ints]:
    """Every pair of usable arcs that meet, ordered by the first."""
    arcs = np.flatnonzero(usable)
    tail = network.arc_tail[arcs]
    head = network.arc_head[arcs]
    order = np.argsort(tail, kind="stable")
    leaving = np.bincount(tail, minlength=network.node_count)
    first = (np.cumsum(leaving) - leaving)[head]
    exits = leaving[head]
    offset = np.arange(exits.sum()) - np.repeat(np.cumsum(exits) - exits, exits)
    return np.repeat(arcs, exits), arcs[order][np.repeat(first, exits) + offset]


def _doubles_back(network: RoadNetwork, before: Ints, after: Ints) -> Flags:
    """Flag the turns back along a road, and those as tight, as into its other carriageway."""
    starts = network.shape_start
    node = np.column_stack([starts[:-1], starts[1:] - 1]).ravel()
    inward = node + np.tile([1, -1], len(starts) - 1)
    bearing = bearing_and_metres(network.shape[node], network.shape[inward])[0]
    between = np.abs((bearing[after] - bearing[before ^ 1] + 180) % 360 - 180)
    is_ring = np.repeat(network.access[:, Mode.DRIVE] & ROUNDABOUT, 2) > 0
    return (after == before ^ 1) | ((between < _HAIRPIN_DEG) & ~is_ring[before] & ~is_ring[after])


def _u_turn_dislike(
    network: RoadNetwork, usable: Flags, access_only: Flags, before: Ints, after: Ints
) -> Floats:
    """Price turning round: fine at a dead end, a last resort at a junction, and never in between.

    A driveway does not make a street a junction, nor does it continue a dead end.
    """
    u_turn = after == before ^ 1
    goes_on = ~u_turn & (access_only[before] | ~access_only[after])
    dead_end = np.bincount(before[goes_on], minlength=len(usable)) == 0
    street = either_way(usable & ~access_only)
    ends = np.concatenate([network.tail[street], network.head[street]])
    junction = np.bincount(ends, minlength=network.node_count)[network.arc_head] >= 3
    dislike = np.select([dead_end, junction], [0.0, _JUNCTION_U_TURN_DISLIKE_S], np.inf)
    return np.where(u_turn, dislike[before], 0.0)


def _remember_long_bans(
    arc_count: int, before: Ints, after: Ints, banned: Collection[tuple[int, ...]]
) -> tuple[Ints, Ints, Ints, Ints]:
    """Add the states that long bans need.

    It gives each state's arc, the turns between states, and the turn that each is a copy of.
    """
    begun = sorted({arcs[:size] for arcs in banned for size in range(2, len(arcs))})
    state_of = {arcs: arc_count + number for number, arcs in enumerate(begun)}
    redirected = after.copy()
    added = []

    def turns_from(arc: int) -> range:
        return range(*np.searchsorted(before, [arc, arc + 1]))

    for history, state in state_of.items():
        if len(history) == 2:
            for turn in turns_from(history[0]):
                if after[turn] == history[1]:
                    redirected[turn] = state
        for turn in turns_from(history[-1]):
            driven = (*history, int(after[turn]))
            endings = [driven[start:] for start in range(len(history))]
            if not any(ending in banned for ending in endings):
                known = (state_of[ending] for ending in endings if ending in state_of)
                added.append((state, next(known, driven[-1]), turn))
    extra = np.array(added, dtype=np.int64).reshape(-1, 3)
    return (
        np.array([*range(arc_count), *(history[-1] for history in begun)]),
        np.concatenate([before, extra[:, 0]]),
        np.concatenate([redirected, extra[:, 1]]),
        np.concatenate([np.arange(len(before)), extra[:, 2]]),
    )
