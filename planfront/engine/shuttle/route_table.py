"""Every route that an efficient plan could use, found by labelling back from the destination.

A label is a way to serve a set of stops, starting at one pose. Of two labels with the same set
and start, one that is no shorter and no quicker is dropped. Sets are bit masks, built by size.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from planfront.engine.kernels import kernel, run_together
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.shuttle.routing import Routing

MOST_STOPS = 62
# At about 30 bytes each, these keep the table within 2 GB.
MOST_STATES = 45_000_000
_MOST_LABELS = 130_000_000
_MOST_COLUMNS = 25_000_000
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
        if _extend_labels(routing, smaller, layer):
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


@kernel
def ceiling_at(ceiling: Ceiling, seconds: float) -> float:
    """The cost that a plan with a route this long must be below to be new."""
    low, high = 0, len(ceiling.seconds)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if ceiling.seconds[middle] <= seconds else (low, middle)
    return ceiling.cost[low]


@kernel
def _admit(
    first: Floats,
    second: Floats,
    tag: Ints,
    start: int,
    end: int,
    one: float,
    two: float,
    new_tag: int,
) -> int:
    """Add a pair to the non-dominated list from `start` to `end`, and return its new end."""
    for entry in range(start, end):
        if first[entry] <= one and second[entry] <= two:
            return end
    kept = start
    for entry in range(start, end):
        if first[entry] < one or second[entry] < two:
            first[kept], second[kept], tag[kept] = first[entry], second[entry], tag[entry]
            kept += 1
    first[kept], second[kept], tag[kept] = one, two, new_tag
    return kept + 1


@kernel
def _find(sets: Ints, wanted: int) -> int:
    low, high = 0, len(sets)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if sets[middle] <= wanted else (low, middle)
    return low


@kernel
def _extend_labels(routing: Routing, smaller: _Layer, layer: _Layer) -> bool:
    """Put each member in front of the labels of the rest. False if the layer has no room."""
    state = end = 0
    for number, members in enumerate(layer.sets):
        for stop in range(len(routing.people)):
            if not members >> stop & 1:
                continue
            rest = _find(smaller.sets, members ^ 1 << stop)
            first = smaller.first_label[smaller.first_state[rest]]
            last = smaller.first_label[smaller.first_state[rest + 1]]
            for pose in range(routing.first_pose[stop], routing.first_pose[stop + 1]):
                if end + last - first > len(layer.metres):
                    return False
                start = end
                for label in range(first, last):
                    metres = smaller.metres[label] + routing.metres[pose, smaller.pose[label]]
                    seconds = smaller.seconds[label] + routing.seconds[pose, smaller.pose[label]]
                    if seconds < routing.never_s:
                        end = _admit(
                            layer.metres,
                            layer.seconds,
                            layer.parent,
                            start,
                            end,
                            metres,
                            seconds,
                            label,
                        )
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
        first = layer.first_label[layer.first_state[number]]
        last = layer.first_label[layer.first_state[number + 1]]
        for kind, vehicle in enumerate(fleet.vehicle):
            if load > routing.seats[vehicle]:
                continue
            if end + last - first > len(columns.cost):
                return -1
            start, parking = end, routing.destination + 1 + vehicle
            for label in range(first, last):
                metres = layer.metres[label] + routing.metres[parking, layer.pose[label]]
                cost = routing.fixed_cost[vehicle] + routing.cost_per_m[vehicle] * metres
                seconds = layer.seconds[label] + routing.seconds[parking, layer.pose[label]]
                if seconds < routing.never_s:
                    end = _admit(
                        columns.cost,
                        columns.seconds,
                        columns.label,
                        start,
                        end,
                        cost,
                        seconds,
                        label,
                    )
            admitted, end = end, start
            for column in range(start, admitted):
                cost, seconds = columns.cost[column], columns.seconds[column]
                if cost + fleet.rest_cost[kind, load] < ceiling_at(ceiling, seconds):
                    columns.cost[end], columns.seconds[end] = cost, seconds
                    columns.label[end] = columns.label[column]
                    columns.stops[end], columns.kind[end] = members, kind
                    end += 1
    return end
