"""All of a station's efficient tours that are within a gap of a bound, by dynamic programming.

Camps are taken in an order in which every walk leads forward. At its turn a camp is missed, or
its observer says which camp comes next. A label's state is the camps so promised, each with the
delay that it will have; of two labels in one state, one that is no better in anything is dropped.

Camps that can be watched in more than one order get several turns, and may pass all but the last.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import moocore
import networkx as nx
import numpy as np

from planfront.engine.jobs.monitor.arcs import Arcs, LocalTours
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.search.kernels import inner_kernel, kernel

MISS, BEGIN, END, WALK = range(4)
_PASS = -1
_FREE = -1
_DONE = -2
_MOST_IN_ANY_ORDER = 5
_FIRST_ROOM = 512
# A new label meets only the latest of its state. A state with more is sorted out afterwards.
_MOST_RIVALS = 128


class Moves(NamedTuple):
    """The columns of the flow model, by camp: miss it, begin at it, end at it, and walk on."""

    first: Ints
    camp: Ints
    to: Ints
    gap_s: Ints
    most_delay_s: Ints
    harmless_delay_s: Ints
    """At the camp walked to: the most that it may have, and the most that changes nothing."""
    objectives: Floats


class _Labels(NamedTuple):
    promised: Ints
    values: Floats
    """The reduced cost, the objective, and what is limited."""
    parent: Ints
    move: Ints
    alive: Flags
    next_in_state: Ints
    first_in_state: Ints
    """A hash table."""
    slot: Ints
    """Of each label's state in that table."""
    is_crowded: Flags
    """By slot."""


@dataclass(frozen=True)
class Labelled:
    values: Floats
    _moves: Moves
    _steps: list[tuple[Ints, Ints]]

    def tours(self, label: int) -> LocalTours:
        following: dict[int, tuple[int, ...]] = {}
        for parent, move in reversed(self._steps):
            taken = move[label]
            label = parent[label]
            camp = int(self._moves.camp[taken])
            to = int(self._moves.to[taken])
            if taken not in (_PASS, self._moves.first[camp] + MISS):
                following[camp] = (camp, *following.pop(to, ()))
        return tuple(following.values())


def forward_order(arcs: Arcs) -> list[int] | None:
    """Order the camps so that every tour is a subsequence.

    Gives None where labels cannot serve.
    """
    knots = nx.condensation(nx.from_numpy_array(arcs.follows, create_using=nx.DiGraph))
    camps = {knot: sorted(members) for knot, members in knots.nodes(data="members")}
    if np.isfinite(arcs.max_shift_s) or max(map(len, camps.values())) > _MOST_IN_ANY_ORDER:
        return None
    earliest_s = {knot: arcs.station.departure_s[camps[knot]].min() for knot in camps}
    ordered = (camps[knot] for knot in nx.lexicographical_topological_sort(knots, earliest_s.get))
    return [camp for knot in ordered for camp in (*knot * (len(knot) - 1), knot[0])]


def moves_of(arcs: Arcs) -> Moves:
    station = arcs.station
    rows = list[tuple[Any, ...]]()
    harmless_s = np.where(arcs.follows, arcs.gap_s, station.max_delay_s[:, None]).min(axis=1)
    for camp in range(len(station.camps)):
        rows += [
            (camp, -1, 0, 0, 0, station.people[camp], 0, 0, 0),
            (camp, -1, 0, 0, 0, 0, 1, 0, station.out_s[camp]),
            (camp, -1, 0, 0, 0, 0, 0, 0, station.back_s[camp]),
        ]
        rows += [
            (
                camp,
                to,
                arcs.gap_s[camp, to],
                station.max_delay_s[to],
                harmless_s[to],
                0,
                0,
                arcs.wait_s[camp, to],
                station.walk_s[camp, to],
            )
            for to in np.flatnonzero(arcs.follows[camp])
        ]
    table = np.array(rows, dtype=float)
    camps, to, gap_s, most_s, harmless_s = table[:, :5].T.astype(np.int64, order="C")
    first = np.searchsorted(camps, np.arange(len(station.camps) + 1))
    return Moves(first, camps, to, gap_s, most_s, harmless_s, table[:, 5:].copy())


def label_station(
    moves: Moves, order: list[int], costs: Floats, limits: Floats, most: int, budget: Budget
) -> Labelled | None:
    """List a station's tours by labelling.

    `costs` gives each move's values, which add up and must keep to `limits`. None is negative.

    Returns None if a step takes over `most` labels, or time runs out.
    """
    turns_left = np.bincount(order)
    promised: Ints = np.full((1, len(turns_left)), _FREE, np.int32)
    values: Floats = np.zeros((1, len(limits)))
    steps = []
    room = _FIRST_ROOM
    for camp in order:
        turns_left[camp] -= 1
        while True:
            if room > most or budget.spent:
                return None
            labels = _Labels(
                np.empty((room, len(turns_left)), np.int32),
                np.empty((room, len(limits))),
                np.empty(room, np.int32),
                np.empty(room, np.int32),
                np.zeros(room, np.bool_),
                np.empty(room, np.int32),
                np.full(2 * room, -1, np.int32),
                np.empty(room, np.int32),
                np.zeros(2 * room, np.bool_),
            )
            if _take_turn(moves, camp, turns_left, costs, limits, promised, values, labels):
                break
            room *= 2
        for crowd in _crowds(labels):
            if budget.spent:
                return None
            labels.alive[crowd] = _undominated(labels.values[crowd])
        kept = np.flatnonzero(labels.alive)
        kept = kept[np.argsort(labels.values[kept, 1], kind="stable")]
        promised = labels.promised[kept]
        values = labels.values[kept]
        steps.append((labels.parent[kept], labels.move[kept]))
    return Labelled(values, moves, steps)


def _crowds(labels: _Labels) -> list[Ints]:
    """The living labels of each crowded state."""
    living = np.flatnonzero(labels.alive)
    living = living[labels.is_crowded[labels.slot[living]]]
    living = living[np.argsort(labels.slot[living], kind="stable")]
    crowds = np.split(living, 1 + np.flatnonzero(np.diff(labels.slot[living])))
    return [crowd for crowd in crowds if len(crowd) > 1]


def _undominated(values: Floats) -> Flags:
    """Keep the labels that no other dominates.

    Columns that never differ are left out, because each one slows the sweep.
    """
    differs = np.ptp(values, axis=0) > 0
    return np.asarray(moocore.is_nondominated(values[:, differs] if differs.any() else values))


def compile_labels() -> None:
    nothing = np.zeros(3, np.int64)
    moves = Moves(
        np.array([0, 3]), nothing, nothing - 1, nothing, nothing, nothing, np.zeros((3, 4))
    )
    label_station(moves, [0], np.zeros((3, 2)), np.zeros(2), _FIRST_ROOM, Budget())


@kernel
def _take_turn(
    moves: Moves,
    camp: int,
    turns_left: Ints,
    costs: Floats,
    limits: Floats,
    promised: Ints,
    values: Floats,
    labels: _Labels,
) -> bool:
    """Extend every label by every move of one camp. False if there is no room."""
    count = 0
    own = moves.first[camp]
    is_last = turns_left[camp] == 0
    for old in range(len(values)):
        if count + moves.first[camp + 1] - own > len(labels.alive):
            return False
        state = promised[old, camp]
        if state == _DONE or not is_last:
            _copy(promised, values, old, labels, count, _PASS)
            labels.promised[count, camp] = _FREE if is_last else state
            count += _admit(labels, count)
        for move in range(own, own if state == _DONE else moves.first[camp + 1]):
            to = moves.to[move]
            delay_s = max(max(state, 0) - moves.gap_s[move], 0)
            if move == own + BEGIN or (move == own + MISS and not (is_last and state == _FREE)):
                continue
            if to >= 0 and not (
                promised[old, to] == _FREE
                and turns_left[to] > 0
                and delay_s <= moves.most_delay_s[move]
            ):
                continue
            begins = state == _FREE and move != own + MISS
            within = True
            for value in range(len(limits)):
                labels.values[count, value] = costs[move, value] + (
                    costs[own + BEGIN, value] if begins else 0.0
                )
                within &= values[old, value] + labels.values[count, value] <= limits[value]
            if within:
                _copy(promised, values, old, labels, count, move)
                labels.promised[count, camp] = _FREE if is_last else _DONE
                if to >= 0:
                    labels.promised[count, to] = (
                        delay_s if delay_s > moves.harmless_delay_s[move] else 0
                    )
                count += _admit(labels, count)
    return True


@inner_kernel
def _copy(promised: Ints, values: Floats, old: int, labels: _Labels, new: int, move: int) -> None:
    """Copy a label. Unless it is a pass, the new label already holds the values of its move."""
    for camp in range(promised.shape[1]):
        labels.promised[new, camp] = promised[old, camp]
    for value in range(values.shape[1]):
        labels.values[new, value] = values[old, value] + (
            0.0 if move == _PASS else labels.values[new, value]
        )
    labels.parent[new] = old
    labels.move[new] = move


@inner_kernel
def _admit(labels: _Labels, new: int) -> bool:
    slot = _slot_of(labels, new)
    before = -1
    rival = labels.first_in_state[slot]
    for _ in range(_MOST_RIVALS):
        if rival < 0:
            break
        no_worse = no_better = True
        for value in range(labels.values.shape[1]):
            no_worse &= labels.values[rival, value] <= labels.values[new, value]
            no_better &= labels.values[rival, value] >= labels.values[new, value]
        if no_worse:
            return False
        labels.alive[rival] &= not no_better
        if no_better and before >= 0:
            labels.next_in_state[before] = labels.next_in_state[rival]
        else:
            before = rival
        rival = labels.next_in_state[rival]
    labels.alive[new] = True
    labels.next_in_state[new] = labels.first_in_state[slot]
    labels.first_in_state[slot] = new
    labels.slot[new] = slot
    labels.is_crowded[slot] |= rival >= 0
    return True


@inner_kernel
def _slot_of(labels: _Labels, new: int) -> int:
    """Find the slot of the hash table that holds this label's state, or is free for it."""
    mixed = 0
    mask = len(labels.first_in_state) - 1
    for camp in range(labels.promised.shape[1]):
        mixed = (mixed + labels.promised[new, camp] + 3) * 0x2545F4914F6CDD1D
    slot = (mixed >> 32 ^ mixed) & mask
    while labels.first_in_state[slot] >= 0:
        same = True
        for camp in range(labels.promised.shape[1]):
            same &= labels.promised[labels.first_in_state[slot], camp] == labels.promised[new, camp]
        if same:
            break
        slot = (slot + 1) & mask
    return slot
