"""A table of what each SKU would add to its tours at each point of some aisles.

The table tells which swaps are worth measuring. With one block, it is exact when it is made: the
dynamic program runs forwards and backwards, and so prices the rest of a tour for each way of
walking an aisle. It grows stale as SKUs move, and is made anew for every round.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.search.instance import KNOTS, Instance
from planfront.engine.jobs.slotting.bins.search.lengths import (
    BLOCKS,
    LARGEST_GAP,
    NOT_BEGUN,
    ONE_BLOCK,
    RETURN,
    Grid,
    States,
    advanced,
    ways,
)
from planfront.engine.jobs.slotting.bins.search.state import WORK, State, edit
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Floats, Ints, Records, Singles
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel
from planfront.engine.search.references import by_reference

_SHARES = np.linspace(0, 1, KNOTS).astype(np.float32)
_FRONT, _BACK, _BOTH, _THROUGH, _FIRST, _LAST, _GAP_FROM, _GAP_TO, _FROM_M, _LONG_M = range(10)

Rest = tuple[float, float, float, float]
"""What the rest of a tour costs if a section is served from the front, from the back, from both
ends, or by walking through."""


@by_reference
class Detours(NamedTuple):
    sections: Ints
    """Those that the table covers, in rising order."""
    row: Ints
    """Each SKU's row, unless it is in another part of the floor."""
    table: Singles
    """By row, and then by section and knot."""
    usual: Singles
    """The row of the SKUs that a tour would be no shorter without."""
    terms: Singles
    passes: Floats


def new_detours(instance: Instance, sections: Ints, skus: Ints, memory: Singles) -> Detours:
    row = np.full(len(instance.skus.today), NOWHERE, dtype=np.int32)
    row[skus] = np.arange(len(skus))
    table = memory[: len(skus) * len(sections) * KNOTS].reshape(len(skus), len(sections) * KNOTS)
    table[:] = 0
    return Detours(
        sections.astype(np.int64),
        row,
        table,
        np.zeros(len(sections) * KNOTS, dtype=np.float32),
        np.zeros((len(sections), 10), dtype=np.float32),
        np.zeros((2, len(instance.grid.x_m) + 2, 5)),
    )


@inner_kernel
def _store(row: Floats, states: States) -> None:
    row[0], row[1], row[2], row[3], row[4] = states


@inner_kernel
def _run_both_ways(grid: Grid, visits: Records, count: int, passes: Floats) -> float:
    """Store the costs of the visits before each place, and of those from it on."""
    states = NOT_BEGUN
    x = grid.x_m[visits[0].section]
    _store(passes[0, 0], states)
    for at in range(count):
        to_x = grid.x_m[visits[at].section]
        states = advanced(states, ways(grid, visits[at]), to_x - x)
        x = to_x
        _store(passes[0, at + 1], states)
    front, back, around, joined, split = NOT_BEGUN
    _store(passes[1, count], NOT_BEGUN)
    for at in range(count - 1, -1, -1):
        from_front, from_back, both, through = ways(grid, visits[at])
        apart = 2 * (x - grid.x_m[visits[at].section])
        x = grid.x_m[visits[at].section]
        closing = min(front, back, joined + apart)
        loose = min(split + apart + both, around + through)
        front = min(front + from_front, loose)
        back = min(back + from_back, loose)
        now_joined = min(closing + both, around + through)
        around = min(around + both, closing + through)
        joined = now_joined
        split = loose
        _store(passes[1, at], (front, back, around, joined, split))
    return min(states[0], states[1])


@inner_kernel
def _rest_in_one_block(
    grid: Grid, visits: Records, count: int, passes: Floats, x: float, before: int, after: int
) -> Rest:
    """Measure the rest of a tour in one block.

    The visits up to `before` and from `after` on lie on either side of the aisle at this x.
    """
    left = passes[0, before]
    right = passes[1, after]
    to_left = 2 * (x - grid.x_m[visits[before - 1].section]) if before else 0.0
    to_right = 2 * (grid.x_m[visits[after].section] - x) if after < count else 0.0
    loose = min(left[0], left[1], left[4] + to_left)
    joined = left[3] + to_left
    closing = min(right[0], right[1], right[3] + to_right)
    both = min(left[2] + right[2], joined + closing, loose + right[4] + to_right)
    through = min(min(loose, joined) + right[2], left[2] + closing)
    return min(left[0] + right[0], both), min(left[1] + right[1], both), both, through


@inner_kernel
def _rest_by_rule(grid: Grid, visits: Records, count: int, before: int, after: int) -> Rest:
    length = grid.cross_m[-1]
    others = 0
    inward = 0.0
    between = 0.0
    first = NOWHERE
    last = NOWHERE
    for at in range(count):
        if visits[at].picks and not before <= at < after:
            others += 1
            first = at if first == NOWHERE else first
            last = at
            inward = inward + 2 * visits[at].last
            between = between + ways(grid, visits[at])[2]
    if grid.routing == RETURN or not others:
        return inward, np.inf, np.inf, np.inf
    is_first = first >= before
    is_last = last < before
    if grid.routing == LARGEST_GAP:
        between -= 0.0 if is_first else ways(grid, visits[first])[2]
        between -= 0.0 if is_last else ways(grid, visits[last])[2]
        if is_first or is_last:
            return np.inf, np.inf, np.inf, between + length
        return between + 2 * length, between + 2 * length, between + 2 * length, np.inf
    if others % 2:
        return np.inf, np.inf, np.inf, others * length
    if is_last:
        return others * length, np.inf, np.inf, np.inf
    return np.inf, np.inf, np.inf, (others - 1) * length + 2 * visits[last].last


@inner_kernel
def _rest_in_blocks(grid: Grid, section: int, deepest: float) -> Rest:
    """Estimate the rest of a tour, taking it to pass every cross aisle up to its deepest pick."""
    front = grid.cross_m[grid.block[section]]
    back = grid.cross_m[grid.block[section] + 1]
    to_front = 2 * max(front - deepest, 0.0)
    to_back = 2 * max(back - deepest, 0.0)
    return to_front, to_back, to_back, to_back


@called_kernel
def _set_terms(grid: Grid, visits: Records, count: int, detours: Detours) -> None:
    """Price a new pick in each section, as the least of four terms that are linear in pieces."""
    usual = deepest = 0.0
    if grid.routing == ONE_BLOCK:
        usual = _run_both_ways(grid, visits, count, detours.passes)
    for at in range(count if grid.routing == BLOCKS else 0):
        deepest = max(deepest, visits[at].last)
    leftmost = grid.x_m[visits[0].section]
    rightmost = grid.x_m[visits[count - 1].section]
    before = 0
    for index, section in enumerate(detours.sections):
        while before < count and visits[before].section < section:
            before += 1
        after = before + (before < count and visits[before].section == section)
        x = grid.x_m[section]
        terms = detours.terms[index]
        front = grid.cross_m[grid.block[section]]
        back = grid.cross_m[grid.block[section] + 1]
        first = back
        last = front
        gap_from = front
        gap_to = back
        if after > before:
            visit = visits[before]
            first = visit.first
            last = visit.last
            gap_from = visit.gap_from
            gap_to = visit.gap_to
        both = 2 * (back - front - gap_to + gap_from)
        if grid.routing == ONE_BLOCK:
            rest = _rest_in_one_block(grid, visits, count, detours.passes, x, before, after)
        elif grid.routing == BLOCKS:
            rest = _rest_in_blocks(grid, section, deepest)
            usual = min(rest[0] + 2 * (last - front), rest[1] + 2 * (back - first))
            usual = min(usual, rest[2] + both, rest[3] + back - front) if after > before else 0.0
        else:
            rest = _rest_by_rule(grid, visits, count, before, after)
        shift = 2 * max(leftmost - x, x - rightmost, 0.0) - usual
        terms[_FRONT] = rest[0] - 2 * front + shift
        terms[_BACK] = rest[1] + 2 * back + shift
        terms[_BOTH] = rest[2] + both + shift
        terms[_THROUGH] = rest[3] + back - front + shift
        terms[_FIRST] = first
        terms[_LAST] = last
        terms[_GAP_FROM] = gap_from
        terms[_GAP_TO] = gap_to
        terms[_FROM_M] = front
        terms[_LONG_M] = back - front


@inner_kernel
def lesser(one: np.float32, other: np.float32) -> np.float32:
    """Give the lesser of two numbers. Unlike `min`, this compiles to a vector instruction."""
    return one if one < other else other


@called_kernel
def _add_terms(all_terms: Singles, weight: np.float32, row: Singles) -> None:
    for index in range(len(all_terms)):
        terms = all_terms[index]
        knots = row[index * KNOTS :]
        front = terms[_FRONT]
        back = terms[_BACK]
        both = terms[_BOTH]
        through = terms[_THROUGH]
        first = terms[_FIRST]
        last = terms[_LAST]
        gap_from = terms[_GAP_FROM]
        gap_to = terms[_GAP_TO]
        from_m = terms[_FROM_M]
        long_m = terms[_LONG_M]
        two = np.float32(2)
        for knot in range(KNOTS):
            depth = from_m + long_m * _SHARES[knot]
            into_gap = -lesser(-lesser(depth - gap_from, gap_to - depth), np.float32(0))
            one_end = lesser(front - two * lesser(-last, -depth), back - two * lesser(first, depth))
            knots[knot] += weight * lesser(one_end, lesser(both + two * into_gap, through))


@kernel
def fill_table(instance: Instance, state: State, detours: Detours) -> None:
    tours = instance.tours
    grid = instance.grid
    usual = detours.usual
    for tour in range(len(tours.weight)):
        weight = np.float32(tours.weight[tour])
        has_usual = False
        for sku in tours.sku[tours.first_sku[tour] : tours.first_sku[tour + 1]]:
            if detours.row[sku] == NOWHERE:
                continue
            row = detours.table[detours.row[sku]]
            stop = instance.stops.of_bin[state.bin[sku]]
            count, matters = edit(instance, state, tour, stop, NOWHERE)
            state.totals[WORK] += 3
            if matters or not has_usual:
                _set_terms(grid, state.edited, count, detours)
            if matters:
                _add_terms(detours.terms, weight, row)
                continue
            if not has_usual:
                for at in range(len(usual)):
                    usual[at] = 0
                _add_terms(detours.terms, weight, usual)
                has_usual = True
            for at in range(len(usual)):
                row[at] += usual[at]
