"""Annealing by swaps within a part of the floor.

For one SKU at a time, the table of detours rates many bins, and one is drawn by its rating. Only
that swap is measured on the tours, and the measurement decides.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.search.detours import Detours
from planfront.engine.jobs.slotting.bins.search.instance import KNOTS, Instance
from planfront.engine.jobs.slotting.bins.search.state import (
    EFFORT,
    MOVES,
    WORK,
    State,
    exchange,
    is_moved,
    own_cost,
    swap,
    try_move,
)
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Floats, Ints, Singles
from planfront.engine.search.annealing import tolerated_loss
from planfront.engine.search.archive import REFUSED, KernelArchive, admit
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, kernel, uniform

_LEAST_RATED = 64
_RATED_PER_TOUR = 6
_RATINGS_PER_WORK = 12
_HOPELESS = 8
"""So many temperatures worse, a swap is not drawn."""
_SHARE_OF_ROTATIONS = 0.3


class Terms(NamedTuple):
    heat: float
    per_move: float
    most_moves: float
    longest_chain: int
    """The most SKUs that may have to make way for each other, or 0 for any number."""
    doubt: float
    """The share by which the table may overrate what a SKU costs elsewhere."""


class Part(NamedTuple):
    """The bins that a round may change, in random order."""

    bins: Ints
    place: Ints
    """Each bin's place among them, if it has one."""
    knot: Ints
    beyond: Singles
    """With `knot`: where each lies in a row of the table."""
    cost: Floats
    """What the table says of each one's present occupant."""


def new_part(instance: Instance, bins: Ints, sections: Ints) -> Part:
    grid = instance.grid
    stop = instance.stops.of_bin[bins]
    index = np.full(len(instance.bins.kind), NOWHERE, dtype=np.int32)
    index[bins] = np.arange(len(bins))
    section = instance.stops.section[stop]
    front, back = (grid.cross_m[grid.block[section] + end] for end in (0, 1))
    along = (instance.stops.depth_m[stop] - front) / (back - front) * (KNOTS - 1)
    knot = np.clip(along.astype(int), 0, KNOTS - 2)
    beyond = (along - knot).astype(np.float32)
    knot = (np.searchsorted(sections, section) * KNOTS + knot).astype(np.int32)
    return Part(bins.astype(np.int32), index, knot, beyond, np.zeros(len(bins)))


@inner_kernel
def _rated(
    instance: Instance, detours: Detours, part: Part, terms: Terms, sku: int, at: int
) -> float:
    """What a SKU would cost in the part's bin at this place."""
    if sku == NOWHERE:
        return 0.0
    row = detours.row[sku]
    knot = part.knot[at]
    bin_ = part.bins[at]
    near = detours.table[row, knot]
    far = detours.table[row, knot + 1]
    own = own_cost(instance, sku, bin_) + terms.per_move * is_moved(instance, sku, bin_)
    return near + (far - near) * part.beyond[at] + own


@inner_kernel
def _fits(instance: Instance, sku: int, bin_: int) -> bool:
    return sku == NOWHERE or bool(instance.fits[instance.skus.kind[sku], instance.bins.kind[bin_]])


@called_kernel
def _chain_length(instance: Instance, state: State, bin_: int, most: int) -> int:
    """Count the SKUs that make way for each other through this bin, up to a little over `most`."""
    count = 0
    at = bin_
    while count <= most and at != NOWHERE and state.occupant[at] != NOWHERE:
        count += 1
        at = instance.skus.today[state.occupant[at]]
        if at == bin_:
            return count
    at = bin_
    while count <= most and instance.bins.holder[at] != NOWHERE:
        count += 1
        at = state.bin[instance.bins.holder[at]]
    return count


@called_kernel
def _added_moves(instance: Instance, state: State, one: int, other: int) -> int:
    added = 0
    for source, target in ((one, other), (other, one)):
        sku = state.occupant[source]
        if sku != NOWHERE:
            added += is_moved(instance, sku, target) - is_moved(instance, sku, source)
    return added


@called_kernel
def _has_face_in(instance: Instance, state: State, face: int, bin_: int) -> bool:
    """Whether the face's SKU is already in the bin of which this is a place."""
    other = NOWHERE if face == NOWHERE else instance.skus.of_face[face]
    while other != NOWHERE:
        if instance.bins.whole[state.bin[other]] == instance.bins.whole[bin_]:
            return True
        other = instance.skus.next_face[other]
    return False


@called_kernel
def _keeps_limits(instance: Instance, state: State, terms: Terms, one: int, other: int) -> bool:
    sku = state.occupant[one]
    rival = state.occupant[other]
    if _has_face_in(instance, state, sku, other) or _has_face_in(instance, state, rival, one):
        return False
    shifted = (0.0 if sku == NOWHERE else instance.skus.load[sku]) - (
        0.0 if rival == NOWHERE else instance.skus.load[rival]
    )
    source = instance.bins.aisle[one]
    target = instance.bins.aisle[other]
    fuller = max(state.load[target] + shifted, state.load[source] - shifted)
    if source != target and fuller > instance.most_load:
        return False
    added = _added_moves(instance, state, one, other)
    most = terms.longest_chain
    if added > 0 and state.totals[MOVES] + added > terms.most_moves:
        return False
    if not most:
        return True
    exchange(state, one, other)
    longest = max(
        _chain_length(instance, state, one, most), _chain_length(instance, state, other, most)
    )
    exchange(state, one, other)
    return longest <= most


@called_kernel
def _force_swap(instance: Instance, state: State, one: int, other: int) -> float:
    added = try_move(instance, state, one, other) + try_move(instance, state, other, one)
    swap(instance, state, one, other, added)
    return added


@inner_kernel
def _draw_target(
    instance: Instance,
    state: State,
    detours: Detours,
    part: Part,
    terms: Terms,
    sku: int,
    vacated: int,
    gain: float,
    rng: Rng,
) -> tuple[int, float]:
    """Draw the place that a SKU goes to, whose occupant goes to the vacated one.

    `gain` is what leaving saves. Also returns the loss that the swap is allowed.
    """
    size = len(part.bins)
    first_tour = instance.tours.first_tour
    count = min(size, _LEAST_RATED + _RATED_PER_TOUR * (first_tour[sku + 1] - first_tour[sku]))
    state.totals[WORK] += count / _RATINGS_PER_WORK
    source = part.bins[vacated]
    today = instance.skus.today[sku]
    at = below(rng, size)
    home = NOWHERE if today == NOWHERE else part.place[today]
    best = NOWHERE
    least = 0.0
    allowed = 0.0
    for turn in range(count + (home != NOWHERE and count < size)):
        at = home if turn == count else at + 1 if at + 1 < size else 0
        target = part.bins[at]
        rival = state.occupant[target]
        cost = _rated(instance, detours, part, terms, sku, at)
        cost += _rated(instance, detours, part, terms, rival, vacated)
        doubt = terms.doubt * uniform(rng) * abs(cost) if terms.doubt else 0.0
        cost -= gain + part.cost[at] + doubt
        if cost < least + _HOPELESS * terms.heat and at != vacated and rival != sku:
            loss = tolerated_loss(terms.heat, rng)
            if (
                cost - loss < least
                and _fits(instance, sku, target)
                and _fits(instance, rival, source)
            ):
                best = at
                least = cost - loss
                allowed = loss
    return best, allowed


@inner_kernel
def _offer(state: State, archive: KernelArchive) -> None:
    if len(archive.points) > 1:
        row = admit(archive, state.totals[EFFORT], state.totals[MOVES])
        for sku in range(0 if row == REFUSED else len(state.bin)):
            archive.plans[row, sku] = state.bin[sku]


@kernel
def anneal(
    instance: Instance,
    state: State,
    detours: Detours,
    part: Part,
    terms: Terms,
    sweeps: int,
    archive: KernelArchive,
    rng: Rng,
    halt: Flags,
) -> None:
    """Give each of the part's bins so many turns. An archive with room is offered every layout."""
    bins = part.bins
    occupant = state.occupant
    for at in range(len(bins)):
        part.cost[at] = _rated(instance, detours, part, terms, occupant[bins[at]], at)
    _offer(state, archive)
    for turn in range(sweeps * len(bins)):
        at = turn % len(bins)
        source = bins[at]
        sku = occupant[bins[at]]
        if sku == NOWHERE or halt[0]:
            continue
        vacated = at
        gain = part.cost[at]
        holder = instance.bins.holder[source]
        # In a rotation, the SKU whose bin this one took goes home, and another makes way instead.
        if holder != NOWHERE and holder != sku and uniform(rng) < _SHARE_OF_ROTATIONS:
            away = part.place[state.bin[holder]]
            if away != NOWHERE and terms.per_move and _fits(instance, holder, source):
                vacated = away
                gain += part.cost[away] - _rated(instance, detours, part, terms, holder, at)
        to, allowed = _draw_target(instance, state, detours, part, terms, sku, vacated, gain, rng)
        if to == NOWHERE:
            continue
        start = bins[vacated]
        target = bins[to]
        if vacated != at:
            if not _keeps_limits(instance, state, terms, source, start):
                continue
            allowed -= terms.per_move * _added_moves(instance, state, source, start)
            allowed -= _force_swap(instance, state, source, start)
        is_good = _keeps_limits(instance, state, terms, start, target)
        if is_good:
            added = try_move(instance, state, start, target) + try_move(
                instance, state, target, start
            )
            is_good = (
                added + terms.per_move * _added_moves(instance, state, start, target) <= allowed
            )
        if is_good:
            swap(instance, state, start, target, added)
            for place in (at, vacated, to):
                part.cost[place] = _rated(
                    instance, detours, part, terms, occupant[bins[place]], place
                )
            _offer(state, archive)
        elif vacated != at:
            _force_swap(instance, state, source, start)


@kernel
def cut_chains(
    instance: Instance, state: State, detours: Detours, part: Part, terms: Terms, dearest: float
) -> int:
    """Close short cycles within long chains, where that costs at most `dearest` for each SKU.

    Two SKUs of one chain cut a cycle out of it by exchanging bins. Returns how many of the part's
    bins were left in long chains.
    """
    occupant = state.occupant
    most = terms.longest_chain
    left = 0
    unlimited = Terms(terms.heat, terms.per_move, terms.most_moves, 0, terms.doubt)
    for at in range(len(part.bins)):
        source = other = part.bins[at]
        if occupant[source] == NOWHERE or _chain_length(instance, state, source, most) <= most:
            continue
        sku = occupant[source]
        best = source
        least = dearest
        for size in range(1, most + 1):
            other = NOWHERE if occupant[other] == NOWHERE else instance.skus.today[occupant[other]]
            if other == NOWHERE:
                break
            to = part.place[other]
            rival = occupant[other]
            if to == NOWHERE or not (
                _fits(instance, sku, other) and _fits(instance, rival, source)
            ):
                continue
            cost = _rated(instance, detours, part, terms, sku, to)
            cost += _rated(instance, detours, part, terms, rival, at)
            cost -= _rated(instance, detours, part, terms, sku, at)
            cost -= _rated(instance, detours, part, terms, rival, to)
            if cost / size < least and _keeps_limits(instance, state, unlimited, source, other):
                best = other
                least = cost / size
        if best == source:
            left += 1
        else:
            _force_swap(instance, state, source, best)
    return left
