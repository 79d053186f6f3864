"""Every route that an efficient plan could use, found by labelling back from the destination.

A label is a way to serve a set of stops, starting at one pose. Of two labels with the same set
and start, one that is no shorter and no quicker is dropped. Sets are bit masks, built by size.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from planfront.engine.kernels import inner_kernel, kernel, run_together
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.shuttle.routing import Routing

MOST_STOPS = 62
# These keep the table to about 2 GB.
MOST_STATES = 32_000_000
_MOST_LABELS = 90_000_000
_MOST_COLUMNS = 16_000_000
_SETS_PER_TASK = 4096
_LONGEST_LIST = 4096


class Columns(NamedTuple):
    """Whole routes, each for one kind of vehicle."""

    stops: Ints
    cost: Floats
    seconds: Floats
    kind: Ints
    label: Ints
    """In the layer of its number of stops."""


class Ceiling(NamedTuple):
    """The plans known so far, by rising time and so by falling cost, after one of no time."""

    seconds: Floats
    cost: Floats


class _Layer(NamedTuple):
    """The sets of one size, sorted. A set's states are its members' poses, in order."""

    sets: Ints
    first_state: Ints
    first_label: Ints
    metres: Floats
    seconds: Floats
    pose: Ints
    parent: Ints


class _Kinds(NamedTuple):
    vehicle: Ints
    rest_cost: Floats
    """By kind and load: the least that carrying everyone else can cost."""


@dataclass(frozen=True)
class RouteTable:
    columns: Columns
    _steps: list[tuple[Ints, Ints]]

    def poses(self, column: int) -> tuple[int, ...]:
        label, poses = self.columns.label[column], []
        for pose, parent in reversed(self._steps[: int(self.columns.stops[column]).bit_count()]):
            poses.append(int(pose[label]))
            label = parent[label]
        return tuple(poses)


def count_states(routing: Routing) -> float:
    """How many pairs of a set and a starting pose the table would hold."""
    if len(routing.people) > MOST_STOPS:
        return np.inf
    seats = int(min(routing.seats.max(), routing.people.sum()))
    sets, states = {0: 1.0}, {0: 0.0}
    for people, poses in zip(routing.people.tolist(), np.diff(routing.first_pose), strict=True):
        for load in sorted((load for load in sets if load + people <= seats), reverse=True):
            states[load + people] = states.get(load + people, 0) + states[load] + poses * sets[load]
            sets[load + people] = sets.get(load + people, 0) + sets[load]
        if len(sets) > 100_000:
            return np.inf
    return sum(states.values())


def build_table(
    routing: Routing, kinds: list[list[int]], ceiling: Ceiling, workers: int, budget: Budget
) -> RouteTable | None:
    """Leaves out routes that cannot beat the ceiling. None if time or room ran out."""
    fleet = _Kinds(np.array([alike[0] for alike in kinds]), _rest_cost(routing, kinds))
    # The empty set's one label stands at the destination.
    layer = _Layer(
        np.zeros(1, np.int64), np.arange(2), np.arange(2), np.zeros(1), np.zeros(1),
        np.array([routing.destination], np.int16), np.zeros(1, np.int32),
    )  # fmt: skip
    loads, steps, columns = np.zeros(1, np.int64), [], []
    while True:
        sets, loads = _larger_sets(routing, layer.sets, loads)
        if not len(sets):
            break
        tasks = [
            partial(
                _label_block, routing, fleet, ceiling, layer, sets[start : start + _SETS_PER_TASK]
            )
            for start in range(0, len(sets), _SETS_PER_TASK)
        ]
        blocks = run_together(tasks, workers, budget)
        done = [block for block in blocks if block is not None]
        if len(done) < len(blocks):
            return None
        del blocks, tasks, layer
        layer = _joined(sets, done, columns)
        steps.append((layer.pose, layer.parent))
        too_many_labels = sum(len(pose) for pose, _ in steps) > _MOST_LABELS
        if too_many_labels or sum(len(part.cost) for part in columns) > _MOST_COLUMNS:
            return None
    return RouteTable(Columns(*map(np.concatenate, zip(*columns, strict=True))), steps)


def _rest_cost(routing: Routing, kinds: list[list[int]]) -> Floats:
    """A covering knapsack over the other vehicles, each on the shortest route that it has."""
    poses, people = routing.destination, int(routing.people.sum())
    to_go = routing.metres[:poses, poses]
    for _ in routing.people:
        to_go = np.minimum(to_go, (routing.metres[:poses, :poses] + to_go).min(axis=1))
    shortest_m = (routing.metres[poses + 1 :, :poses] + to_go).min(axis=1)
    least = routing.fixed_cost + routing.cost_per_m * shortest_m
    rest = np.full((len(kinds), people + 1), np.inf)
    rest[:, people] = 0
    loads = np.arange(people + 1)
    for kind, alike in enumerate(kinds):
        for other in np.delete(np.arange(len(least)), alike[0]):
            helped = rest[kind, np.minimum(loads + routing.seats[other], people)] + least[other]
            rest[kind] = np.minimum(rest[kind], helped)
    return rest


def _larger_sets(routing: Routing, sets: Ints, loads: Ints) -> tuple[Ints, Ints]:
    """Each set with one more stop that still fits a vehicle, made once, and sorted."""
    larger, larger_loads = [], []
    for stop, people in enumerate(routing.people):
        below = np.searchsorted(sets, 1 << stop)
        fits = loads[:below] + people <= routing.seats.max()
        larger.append(sets[:below][fits] | 1 << stop)
        larger_loads.append(loads[:below][fits] + people)
    return np.concatenate(larger), np.concatenate(larger_loads)


def _label_block(
    routing: Routing, fleet: _Kinds, ceiling: Ceiling, smaller: _Layer, sets: Ints, halt: Flags
) -> tuple[_Layer, Columns] | None:
    poses = np.diff(routing.first_pose)
    states = int(
        sum(count * np.count_nonzero(sets >> stop & 1) for stop, count in enumerate(poses))
    )
    room = 4 * states + _LONGEST_LIST
    while not halt[0] and room < _MOST_LABELS:
        layer = _Layer(
            sets, np.zeros(len(sets) + 1, np.int64), np.zeros(states + 1, np.int64),
            np.empty(room), np.empty(room), np.empty(room, np.int16), np.empty(room, np.int32),
        )  # fmt: skip
        columns = Columns(
            np.empty(room, np.int64), np.empty(room), np.empty(room),
            np.empty(room, np.int16), np.empty(room, np.int32),
        )  # fmt: skip
        if _extend_labels(routing, smaller, layer, np.zeros(len(poses), np.int64)):
            count = _close_routes(routing, fleet, ceiling, layer, columns)
            if count >= 0:
                labels = (values[: layer.first_label[-1]].copy() for values in layer[3:])
                return _Layer(*layer[:3], *labels), Columns(
                    *(values[:count].copy() for values in columns)
                )
        room *= 2
    return None


def _joined(sets: Ints, blocks: list[tuple[_Layer, Columns]], columns: list[Columns]) -> _Layer:
    """One layer from its blocks, which are used up. Their routes are added to `columns`."""
    first_state, first_label = [np.zeros(1, np.int64)], [np.zeros(1, np.int64)]
    count = sum(len(block.metres) for block, _ in blocks)
    labels = [np.empty(count, values.dtype) for values in blocks[0][0][3:]]
    while blocks:
        block, routes = blocks.pop(0)
        offset = int(first_label[-1][-1])
        columns.append(routes._replace(label=routes.label + offset))
        for whole, part in zip(labels, block[3:], strict=True):
            whole[offset : offset + len(part)] = part
        first_state.append(block.first_state[1:] + first_state[-1][-1])
        first_label.append(block.first_label[1:] + offset)
    return _Layer(sets, np.concatenate(first_state), np.concatenate(first_label), *labels)


@inner_kernel
def ceiling_at(ceiling: Ceiling, seconds: float) -> float:
    """The cost that a plan with a route this long must be below to be new."""
    low, high = 0, len(ceiling.seconds)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if ceiling.seconds[middle] <= seconds else (low, middle)
    return ceiling.cost[low]


@inner_kernel
def _put_in_front(
    routing: Routing,
    node: int,
    layer: _Layer,
    members: int,
    metres: Floats,
    seconds: Floats,
    label: Ints,
    start: int,
) -> int:
    """Drive from `node` to each label of one set, and list the non-dominated sums from `start` on.

    Returns the end of the list, or -1 if it has no room.
    """
    first = layer.first_label[layer.first_state[members]]
    last = layer.first_label[layer.first_state[members + 1]]
    if start + last - first > len(metres):
        return -1
    # The shortest and the quickest rule out nearly all the rest, and are found without branching.
    least_m = least_s = shortest_s = quickest_m = np.inf
    for old in range(first, last):
        new_m = layer.metres[old] + routing.metres[node, layer.pose[old]]
        new_s = layer.seconds[old] + routing.seconds[node, layer.pose[old]]
        shortest_s = new_s if new_m < least_m else shortest_s
        quickest_m = new_m if new_s < least_s else quickest_m
        least_m, least_s = min(least_m, new_m), min(least_s, new_s)
    end = start
    for old in range(first, last):
        new_m = layer.metres[old] + routing.metres[node, layer.pose[old]]
        new_s = layer.seconds[old] + routing.seconds[node, layer.pose[old]]
        if (new_m <= quickest_m) & (new_s <= shortest_s) & (new_s < routing.never_s):
            end = _admit(metres, seconds, label, start, end, new_m, new_s, old)
    return end


@inner_kernel
def _admit(
    metres: Floats,
    seconds: Floats,
    label: Ints,
    start: int,
    end: int,
    new_m: float,
    new_s: float,
    new: int,
) -> int:
    """Add to the non-dominated list from `start` to `end`, and return its new end."""
    kept = start
    for entry in range(start, end):
        if metres[entry] <= new_m and seconds[entry] <= new_s:
            return end
        if metres[entry] < new_m or seconds[entry] < new_s:
            metres[kept], seconds[kept], label[kept] = metres[entry], seconds[entry], label[entry]
            kept += 1
    metres[kept], seconds[kept], label[kept] = new_m, new_s, new
    return kept + 1


@inner_kernel
def _find(sets: Ints, wanted: int, low: int) -> int:
    """The position of a set that is at `low` or soon after."""
    step = 1
    while low + step < len(sets) and sets[low + step] <= wanted:
        low, step = low + step, 2 * step
    while step > 1:
        step //= 2
        if low + step < len(sets) and sets[low + step] <= wanted:
            low += step
    return low


@kernel
def _extend_labels(routing: Routing, smaller: _Layer, layer: _Layer, rest: Ints) -> bool:
    """Put each member in front of the labels of the rest. False if the layer has no room."""
    state = end = 0
    for number, members in enumerate(layer.sets):
        for stop in range(len(routing.people)):
            if not members >> stop & 1:
                continue
            rest[stop] = _find(smaller.sets, members ^ 1 << stop, rest[stop])
            for pose in range(routing.first_pose[stop], routing.first_pose[stop + 1]):
                start = end
                end = _put_in_front(
                    routing,
                    pose,
                    smaller,
                    rest[stop],
                    layer.metres,
                    layer.seconds,
                    layer.parent,
                    start,
                )
                if end < 0:
                    return False
                for label in range(start, end):
                    layer.pose[label] = pose
                state += 1
                layer.first_label[state] = end
        layer.first_state[number + 1] = state
    return True


@kernel
def _close_routes(
    routing: Routing, fleet: _Kinds, ceiling: Ceiling, layer: _Layer, columns: Columns
) -> int:
    """Put each kind's parking place in front. Returns the count, or -1 if there is no room."""
    end = 0
    for number, members in enumerate(layer.sets):
        load = 0
        for stop in range(len(routing.people)):
            load += routing.people[stop] * (members >> stop & 1)
        for kind, vehicle in enumerate(fleet.vehicle):
            if load > routing.seats[vehicle]:
                continue
            parking = routing.destination + 1 + vehicle
            listed = _put_in_front(
                routing, parking, layer, number, columns.cost, columns.seconds, columns.label, end
            )
            if listed < 0:
                return -1
            for column in range(end, listed):
                metres, seconds = columns.cost[column], columns.seconds[column]
                cost = routing.fixed_cost[vehicle] + routing.cost_per_m[vehicle] * metres
                if cost + fleet.rest_cost[kind, load] < ceiling_at(ceiling, seconds):
                    columns.cost[end], columns.seconds[end] = cost, seconds
                    columns.label[end] = columns.label[column]
                    columns.stops[end], columns.kind[end] = members, kind
                    end += 1
    return end
