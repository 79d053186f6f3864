"""Every route that an efficient plan could use, found by labelling back from the destination.

A label is a way to serve a set of stops, starting at one pose. Of two labels with the same set
and start, one that is no shorter and no quicker is dropped. Sets are bit masks, built by size.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from planfront.engine.jobs.shuttle.exact.routing import Routing
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.search.kernels import inner_kernel, kernel, run_together

MOST_STOPS = 62
# These keep the table to about 2 GB.
MOST_STATES = 32_000_000
_MOST_LABELS = 90_000_000
_MOST_COLUMNS = 16_000_000
_SETS_PER_TASK = 4096
_FIRST_ROOM_PER_MEMBER = 8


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


class _Labels(NamedTuple):
    metres: Floats
    seconds: Floats
    pose: Ints
    parent: Ints
    """The label that it goes on with, in the layer before."""


class _Layer(NamedTuple):
    """The sets of one size, sorted. Set i has the labels `first[i]` to `first[i + 1]`."""

    sets: Ints
    first: Ints
    labels: _Labels


Arrays = TypeVar("Arrays", bound=tuple[Any, ...])


class _Kinds(NamedTuple):
    vehicle: Ints
    rest_cost: Floats
    """By kind and load: the least that carrying everyone else can cost."""


@dataclass(frozen=True)
class RouteTable:
    columns: Columns
    _steps: list[tuple[Ints, Ints]]

    def poses(self, column: int) -> tuple[int, ...]:
        label = self.columns.label[column]
        poses = []
        for pose, parent in reversed(self._steps[: int(self.columns.stops[column]).bit_count()]):
            poses.append(int(pose[label]))
            label = parent[label]
        return tuple(poses)


def count_states(routing: Routing) -> float:
    """How many pairs of a set and a starting pose the table would hold."""
    if len(routing.people) > MOST_STOPS:
        return np.inf
    seats = int(min(routing.seats.max(), routing.people.sum()))
    sets = {0: 1.0}
    states = {0: 0.0}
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
    """Build the table of routes that can beat the ceiling, or give None if time or room ran out."""
    fleet = _Kinds(np.array([alike[0] for alike in kinds]), _rest_cost(routing, kinds))
    # The empty set's one label stands at the destination.
    layer = _Layer(np.zeros(1, np.int64), np.arange(2), _new_labels(1))
    layer.labels.pose[0] = routing.destination
    loads: Ints = np.zeros(1, np.int64)
    steps: list[tuple[Ints, Ints]] = []
    columns: list[Columns] = []
    while True:
        sets, loads = _larger_sets(routing, layer.sets, loads)
        if not len(sets):
            return RouteTable(_concatenated(columns), steps)
        parts = np.array_split(sets, -(-len(sets) // _SETS_PER_TASK))
        tasks = [partial(_label_block, routing, fleet, ceiling, layer, part) for part in parts]
        blocks = [block for block in run_together(tasks, workers, budget) if block is not None]
        if len(blocks) < len(parts):
            return None
        del tasks, layer  # The layer before is as large as the one that is about to be copied.
        layer = _joined(sets, blocks, columns)
        steps.append((layer.labels.pose, layer.labels.parent))
        labels = sum(len(pose) for pose, _ in steps)
        routes = sum(len(part.cost) for part in columns)
        if labels > _MOST_LABELS or routes > _MOST_COLUMNS:
            return None


def _rest_cost(routing: Routing, kinds: list[list[int]]) -> Floats:
    """A covering knapsack over the other vehicles, each on the shortest route that it has."""
    poses = routing.destination
    people = int(routing.people.sum())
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
    larger = []
    larger_loads = []
    for stop, people in enumerate(routing.people):
        below = np.searchsorted(sets, 1 << stop)
        fits = loads[:below] + people <= routing.seats.max()
        larger.append(sets[:below][fits] | 1 << stop)
        larger_loads.append(loads[:below][fits] + people)
    return np.concatenate(larger), np.concatenate(larger_loads)


def _label_block(
    routing: Routing, fleet: _Kinds, ceiling: Ceiling, smaller: _Layer, sets: Ints, halt: Flags
) -> tuple[_Layer, Columns] | None:
    room = _FIRST_ROOM_PER_MEMBER * int(np.bitwise_count(sets).sum())
    while not halt[0] and room < _MOST_LABELS:
        layer = _Layer(sets, np.zeros(len(sets) + 1, np.int64), _new_labels(room))
        columns = _new_columns(room)
        if _extend_labels(routing, smaller, layer, np.zeros(len(routing.people), np.int64)):
            count = _close_routes(routing, fleet, ceiling, layer, columns)
            if count >= 0:
                labels = _first(layer.labels, layer.first[-1])
                return layer._replace(labels=labels), _first(columns, count)
        room *= 2
    return None


def _joined(sets: Ints, blocks: list[tuple[_Layer, Columns]], columns: list[Columns]) -> _Layer:
    """Join blocks into one layer, using them up, and add their routes to `columns`."""
    first: list[Ints] = [np.zeros(1, np.int64)]
    labels = []
    while blocks:
        block, routes = blocks.pop(0)
        offset = int(first[-1][-1])
        columns.append(routes._replace(label=routes.label + offset))
        first.append(block.first[1:] + offset)
        labels.append(block.labels)
    return _Layer(sets, np.concatenate(first), _concatenated(labels))


def _new_labels(room: int) -> _Labels:
    return _Labels(
        np.zeros(room), np.zeros(room), np.zeros(room, np.int16), np.zeros(room, np.int32)
    )


def _new_columns(room: int) -> Columns:
    stops = np.zeros(room, np.int64)
    kind = np.zeros(room, np.int16)
    label = np.zeros(room, np.int32)
    return Columns(stops, np.zeros(room), np.zeros(room), kind, label)


def _first(arrays: Arrays, count: int) -> Arrays:
    return type(arrays)(*(values[:count].copy() for values in arrays))


def _concatenated(parts: list[Arrays]) -> Arrays:
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


@inner_kernel
def ceiling_at(ceiling: Ceiling, seconds: float) -> float:
    """The cost that a plan with a route this long must be below to be new."""
    low = 0
    high = len(ceiling.seconds)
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
    first = layer.first[members]
    last = layer.first[members + 1]
    labels = layer.labels
    if start + last - first > len(metres):
        return -1
    # The shortest and the quickest rule out nearly all the rest, and are found without branching.
    least_m = least_s = shortest_s = quickest_m = np.inf
    for old in range(first, last):
        new_m = labels.metres[old] + routing.metres[node, labels.pose[old]]
        new_s = labels.seconds[old] + routing.seconds[node, labels.pose[old]]
        shortest_s = new_s if new_m < least_m else shortest_s
        quickest_m = new_m if new_s < least_s else quickest_m
        least_m = min(least_m, new_m)
        least_s = min(least_s, new_s)
    end = start
    for old in range(first, last):
        new_m = labels.metres[old] + routing.metres[node, labels.pose[old]]
        new_s = labels.seconds[old] + routing.seconds[node, labels.pose[old]]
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
            metres[kept] = metres[entry]
            seconds[kept] = seconds[entry]
            label[kept] = label[entry]
            kept += 1
    metres[kept] = new_m
    seconds[kept] = new_s
    label[kept] = new
    return kept + 1


@inner_kernel
def _find(sets: Ints, wanted: int, low: int) -> int:
    """The position of a set that is at `low` or soon after."""
    step = 1
    while low + step < len(sets) and sets[low + step] <= wanted:
        low = low + step
        step = 2 * step
    while step > 1:
        step //= 2
        if low + step < len(sets) and sets[low + step] <= wanted:
            low += step
    return low


@kernel
def _extend_labels(routing: Routing, smaller: _Layer, layer: _Layer, rest: Ints) -> bool:
    """Put each member in front of the labels of the rest. False if the layer has no room."""
    end = 0
    labels = layer.labels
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
                    labels.metres,
                    labels.seconds,
                    labels.parent,
                    start,
                )
                if end < 0:
                    return False
                for label in range(start, end):
                    labels.pose[label] = pose
        layer.first[number + 1] = end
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
                metres = columns.cost[column]
                seconds = columns.seconds[column]
                cost = routing.fixed_cost[vehicle] + routing.cost_per_m[vehicle] * metres
                if cost + fleet.rest_cost[kind, load] < ceiling_at(ceiling, seconds):
                    columns.cost[end] = cost
                    columns.seconds[end] = seconds
                    columns.label[end] = columns.label[column]
                    columns.stops[end] = members
                    columns.kind[end] = kind
                    end += 1
    return end
