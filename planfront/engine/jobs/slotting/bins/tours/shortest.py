"""Exact shortest tours. The dynamic program runs for many at once, in the processor's vectors.

Only the columns with a pick matter, and the dock's with its neighbours: a walk through any other
aisle can be shifted to one of these at no cost.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.tours.network import Network, Trace, note, sort_stops
from planfront.engine.jobs.slotting.bins.tours.states import (
    CLOSED,
    FROM_BACK,
    FROM_BOTH,
    FROM_FRONT,
    ONCE,
    START,
    TWICE,
    UNUSED,
    WAYS,
    Program,
)
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import called_kernel, kernel

LANES = 32
_FIRST, _LAST, _GAP_FROM, _GAP_TO = range(4)


class Tables(NamedTuple):
    """The tables of the dynamic program.

    Each tour of a group has a lane, and steps through its own columns.
    """

    stops: Ints
    x_m: Floats
    """By lane and the column's place in the tour."""
    picks: Floats
    """By lane, place and block: the first and last depth, and the largest gap between picks."""
    costs: Floats
    """A row for each way of each step, with a column for each lane."""
    values: Floats
    """By step, state and lane. Unless tours are traced, two steps take turns."""


def new_tables(network: Network, program: Program, most_picks: int, is_traced: bool) -> Tables:
    places = min(len(network.x_m), most_picks + 3)
    blocks = len(network.cross_m) - 1
    steps = places * len(program.states)
    return Tables(
        np.zeros(most_picks + 1, dtype=np.int64),
        np.zeros((LANES, places + 1)),
        np.zeros((LANES, places, blocks, 4)),
        np.zeros((steps * WAYS, LANES)),
        np.zeros((steps + 1 if is_traced else 2, program.states.max(), LANES)),
    )


@called_kernel
def _price_ways(network: Network, tables: Tables, lane: int, count: int) -> int:
    """Fill in what each way costs at each step of this tour, and return its number of columns."""
    stops = tables.stops
    cross = network.cross_m
    costs = tables.costs
    blocks = len(cross) - 1
    dock = network.column[network.dock]
    reach = 1 - network.is_aisle[dock]
    wanted = max(dock - reach, 0)
    last_wanted = min(dock + reach, len(network.x_m) - 1)
    at = place = 0
    while at < count or wanted <= last_wanted:
        column = network.column[stops[at]] if at < count else wanted
        if wanted <= min(column, last_wanted):
            column = wanted
            wanted += 1
        tables.x_m[lane, place] = network.x_m[column]
        for block in range(blocks):
            front = cross[block]
            back = cross[block + 1]
            began = at
            first = last = gap_from = gap_to = front
            while (
                at < count
                and network.column[stops[at]] == column
                and network.depth_m[stops[at]] <= back
            ):
                depth = network.depth_m[stops[at]]
                if at == began:
                    first = depth
                elif depth - last > gap_to - gap_from:
                    gap_from = last
                    gap_to = depth
                last = depth
                at += 1
            picks = tables.picks[lane, place, block]
            row = (place * (2 * blocks + 1) + block) * WAYS
            picks[_FIRST] = first
            picks[_LAST] = last
            picks[_GAP_FROM] = gap_from
            picks[_GAP_TO] = gap_to
            no_aisle = 0.0 if network.is_aisle[column] else np.inf
            no_pick = 0.0 if at > began else np.inf
            costs[row + UNUSED, lane] = np.inf if at > began else 0.0
            costs[row + ONCE, lane] = back - front + no_aisle
            costs[row + TWICE, lane] = 2 * (back - front) + no_aisle
            costs[row + FROM_FRONT, lane] = 2 * (last - front) + no_pick
            costs[row + FROM_BACK, lane] = 2 * (back - first) + no_pick + no_aisle
            both = 2 * (back - front - gap_to + gap_from)
            costs[row + FROM_BOTH, lane] = both + no_pick + no_aisle
        place += 1
    return place


@called_kernel
def _price_crossings(tables: Tables, lane: int, own_places: int, places: int) -> None:
    """Price the ways across to the next aisle.

    A tour with fewer columns than others of its group must be closed before the rest.
    """
    blocks = tables.picks.shape[2]
    costs = tables.costs
    for place in range(places):
        apart = np.inf
        if place + 1 < own_places:
            apart = tables.x_m[lane, place + 1] - tables.x_m[lane, place]
        for step in range(0 if place >= own_places else blocks, 2 * blocks + 1):
            row = (place * (2 * blocks + 1) + step) * WAYS
            costs[row + UNUSED, lane] = 0.0
            costs[row + ONCE, lane] = apart
            costs[row + TWICE, lane] = 2 * apart
            for way in range(FROM_FRONT, WAYS if step < blocks else 0):
                costs[row + way, lane] = np.inf


@called_kernel
def _sweep(program: Program, tables: Tables, steps: int) -> None:
    values = tables.values
    costs = tables.costs
    for state in range(values.shape[1]):
        for lane in range(LANES):
            values[0, state, lane] = 0.0 if state == START else np.inf
    for step in range(steps):
        kind = step % len(program.states)
        before = values[step % len(values)]
        after = values[(step + 1) % len(values)]
        for state in range(program.states[kind]):
            for lane in range(LANES):
                after[state, lane] = np.inf
        for row in range(program.first[kind], program.first[kind + 1]):
            known = before[program.transitions[row, 0]]
            best = after[program.transitions[row, 2]]
            added = costs[step * WAYS + program.transitions[row, 1]]
            for lane in range(len(best)):
                value = known[lane] + added[lane]
                best[lane] = value if value < best[lane] else best[lane]


@called_kernel
def _trace_back(
    cross: Floats, program: Program, tables: Tables, trace: Trace, tour: int, lane: int, steps: int
) -> None:
    state = CLOSED
    blocks = len(cross) - 1
    rows = program.transitions
    for step in range(steps - 1, -1, -1):
        place, kind = divmod(step, 2 * blocks + 1)
        row = program.first[kind]
        while rows[row, 2] != state or (
            tables.values[step, rows[row, 0], lane] + tables.costs[step * WAYS + rows[row, 1], lane]
            != tables.values[step + 1, state, lane]
        ):
            row += 1
        state = rows[row, 0]
        way = rows[row, 1]
        x = tables.x_m[lane, place]
        for _ in range(min(way, 2)):
            if kind >= blocks:
                depth = cross[kind - blocks]
                note(trace, tour, x, depth, tables.x_m[lane, place + 1], depth)
                continue
            front = cross[kind]
            back = cross[kind + 1]
            picks = tables.picks[lane, place, kind]
            inward = picks[_GAP_FROM] if way == FROM_BOTH else back
            inward = picks[_LAST] if way == FROM_FRONT else front if way == FROM_BACK else inward
            outward = picks[_GAP_TO] if way == FROM_BOTH else back
            note(trace, tour, x, front, x, inward)
            note(trace, tour, x, picks[_FIRST] if way == FROM_BACK else outward, x, back)


@kernel
def shortest_tours(
    network: Network,
    program: Program,
    tables: Tables,
    first: Ints,
    stop: Ints,
    lengths: Floats,
    trace: Trace,
) -> None:
    """Measure the shortest tours. Tour t has the stops `stop[first[t]:first[t + 1]]`."""
    for group in range(0, len(lengths), LANES):
        lanes = min(LANES, len(lengths) - group)
        places = 0
        for lane in range(lanes):
            start = first[group + lane]
            count = first[group + lane + 1] - start
            for at in range(count):
                tables.stops[at] = stop[start + at]
            tables.stops[count] = network.dock
            sort_stops(tables.stops, count + 1)
            # Until the sweep is done, a tour's length holds its number of columns.
            lengths[group + lane] = own_places = _price_ways(network, tables, lane, count + 1)
            places = max(places, own_places)
        for lane in range(lanes):
            _price_crossings(tables, lane, int(lengths[group + lane]), places)
        steps = places * len(program.states)
        _sweep(program, tables, steps)
        for lane in range(lanes):
            lengths[group + lane] = tables.values[steps % len(tables.values), CLOSED, lane]
            if len(trace.stretches):
                _trace_back(network.cross_m, program, tables, trace, group + lane, lane, steps)
