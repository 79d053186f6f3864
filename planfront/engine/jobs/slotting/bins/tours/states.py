"""The states and transitions of the dynamic program for shortest tours.

It is that of Ratliff and Rosenthal (1983), for any number of cross aisles. A tour is a connected
choice of edges that gives every junction an even degree. The program sweeps across the aisles, and
remembers of each junction on its frontier only the parity, and which others it is joined to.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Ints

UNUSED, ONCE, TWICE, FROM_FRONT, FROM_BACK, FROM_BOTH = range(6)
"""The ways to walk an aisle within one block. The first three also serve for a cross aisle."""
WAYS = 6
START = 0
CLOSED = 1
"""The numbers of the empty tour and the finished one, at every step."""

_Junction = tuple[int, int]
"""Its degree's parity and its component, which is 0 where the tour does not come."""
_State = tuple[_Junction, ...]
_AWAY = (0, 0)
_DEGREES = {ONCE: (1, 1), TWICE: (2, 2), FROM_FRONT: (2, 0), FROM_BACK: (0, 2), FROM_BOTH: (2, 2)}


class Program(NamedTuple):
    """An aisle takes a step for each block, and then one along each cross aisle to the next."""

    first: Ints
    transitions: Ints
    """Step s has the rows `first[s]:first[s + 1]`, each a state, a way, and the state after it."""
    states: Ints
    """How many there are after each step."""


@cache
def program_for(blocks: int) -> Program:
    steps = 2 * blocks + 1
    numbers: list[dict[_State, int]] = [
        {(_AWAY,) * (blocks + 1): START, (): CLOSED} for _ in range(steps)
    ]
    rows: list[list[tuple[int, int, int]]] = [[] for _ in range(steps)]
    waiting = [(step, state) for step in range(steps) for state in numbers[step]]
    while waiting:
        step, state = waiting.pop()
        after = numbers[following := (step + 1) % steps]
        options = _along_aisle(state, step) if step < blocks else _across(state, step - blocks)
        for way, reached in options:
            if reached not in after:
                after[reached] = len(after)
                waiting.append((following, reached))
            rows[step].append((numbers[step][state], way, after[reached]))
    return Program(
        np.cumsum([0, *map(len, rows)]),
        np.array([row for own in rows for row in sorted(own)]),
        np.roll(list(map(len, numbers)), -1),
    )


def _along_aisle(state: _State, block: int) -> Iterator[tuple[int, _State]]:
    yield UNUSED, state
    for way, degrees in _DEGREES.items() if state else ():
        junctions = list(state)
        for at, degree in enumerate(degrees, start=block):
            parity, component = state[at]
            if degree:
                junctions[at] = (parity + degree) % 2, component or len(state) + 1 + at
        if way in (ONCE, TWICE):
            one = junctions[block][1]
            other = junctions[block + 1][1]
            junctions = [(parity, one if own == other else own) for parity, own in junctions]
        yield way, _renumbered(junctions)


def _across(state: _State, at: int) -> Iterator[tuple[int, _State]]:
    """Give the states that follow from crossing to the next aisle.

    The junction leaves the frontier, and must then have an even degree.
    """
    parity, component = state[at] if state else _AWAY
    if not component:
        yield UNUSED, state
        if state:
            yield TWICE, _renumbered([*state[:at], (0, len(state) + 1), *state[at + 1 :]])
    elif parity:
        yield ONCE, state
    else:
        yield TWICE, state
        rest = [*state[:at], _AWAY, *state[at + 1 :]]
        if any(own == component for _, own in rest):
            yield UNUSED, _renumbered(rest)
        elif all(each == _AWAY for each in rest):
            yield UNUSED, ()


def _renumbered(junctions: list[_Junction]) -> _State:
    names = {0: 0}
    return tuple((parity, names.setdefault(own, len(names))) for parity, own in junctions)
