"""A layout with its tours, and what moving a SKU does to them."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.search.instance import Instance
from planfront.engine.jobs.slotting.bins.search.lengths import (
    VISIT,
    WALKWAYS,
    new_tables,
    tour_length,
)
from planfront.engine.jobs.slotting.bins.search.routes import Routes, new_routes, refresh, reroute
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Floats, Ints, Records
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel
from planfront.engine.search.references import by_reference

EFFORT, MOVES, WORK = range(3)
"""The entries of `totals`. Work counts the tours that were looked at."""


@by_reference
class State(NamedTuple):
    bin: Ints
    occupant: Ints
    stops: Ints
    """Those of each tour, sorted, in the places that its SKUs have in `Tours.sku`."""
    visits: Records
    visit_count: Ints
    length: Floats
    load: Floats
    """The lines of each aisle."""
    totals: Floats
    edited: Records
    """The visits of the tour that was last edited."""
    tried: Floats
    """For each tour, its length in the swap that was last tried."""
    tables: Floats
    routes: Routes
    """On walkways, these stand in for the stops and the visits."""


def new_state(instance: Instance) -> State:
    tours = instance.tours
    routes = new_routes(instance)
    return State(
        np.zeros(len(instance.skus.today), dtype=np.int32),
        np.zeros(len(instance.bins.kind), dtype=np.int32),
        np.zeros(len(tours.sku), dtype=np.int32),
        np.zeros(tours.first_visit[-1], dtype=VISIT),  # type: ignore[arg-type]
        np.zeros(len(tours.weight), dtype=np.int32),
        routes.length,
        np.zeros(instance.bins.aisle.max() + 1),
        np.zeros(3),
        np.zeros(len(instance.grid.x_m) + 1, dtype=VISIT),  # type: ignore[arg-type]
        np.zeros(len(tours.weight)),
        new_tables(instance.grid),
        routes,
    )


@inner_kernel
def own_cost(instance: Instance, sku: int, bin_: int) -> float:
    """The picking and the refills of a SKU in this bin."""
    cost = instance.skus.lines[sku] * instance.bins.pick_m[bin_]
    if instance.refill_m:
        held = np.floor(instance.bins.volume[bin_] / instance.skus.volume[sku] * (1 + 1e-12))
        if held >= 0:
            fills = np.ceil(instance.skus.units[sku] / max(held, 1) - 1e-9)
            cost += instance.refill_m * max(fills - 1, 0)
    return cost


@inner_kernel
def is_moved(instance: Instance, sku: int, bin_: int) -> int:
    today = instance.skus.today[sku]
    return int((today != NOWHERE) & (instance.bins.whole[today] != instance.bins.whole[bin_]))


@inner_kernel
def _summarise(
    instance: Instance, visit: Records, section: int, stops: Ints, gone: int, new: int
) -> None:
    """Fill in a visit from its sorted stops, without one that is `gone` and with a `new` one."""
    grid = instance.grid
    depths = instance.stops.depth_m
    front = np.float32(grid.cross_m[grid.block[section]])
    back = np.float32(grid.cross_m[grid.block[section] + 1])
    first = back
    last = front
    gap_from = front
    gap_to = front
    picks = 0
    at = 0
    while at < len(stops) or new != NOWHERE:
        if at < len(stops) and (new == NOWHERE or stops[at] <= new):
            stop = stops[at]
            at += 1
            if stop == gone:
                gone = NOWHERE
                continue
        else:
            stop = new
            new = NOWHERE
        depth = depths[stop]
        is_wider = depth - last > gap_to - gap_from
        gap_from = last if is_wider else gap_from
        gap_to = depth if is_wider else gap_to
        first = min(first, depth)
        last = depth
        picks += 1
    is_wider = back - last > gap_to - gap_from
    visit.gap_from = last if is_wider else gap_from
    visit.gap_to = back if is_wider else gap_to
    visit.section = section
    visit.picks = picks
    visit.first = first
    visit.last = last


@called_kernel
def edit(instance: Instance, state: State, tour: int, gone: int, new: int) -> tuple[int, bool]:
    """Write the tour's visits to `edited`, with one stop for another, or for none.

    Returns their number, and whether the change can bear on the tour's length.
    """
    sections = instance.stops.section
    edited = state.edited
    source = sections[gone]
    target = NOWHERE if new == NOWHERE else sections[new]
    start = instance.tours.first_visit[tour]
    at = instance.tours.first_sku[tour]
    count = 0
    is_waiting = new != NOWHERE
    matters = False
    for index in range(start, start + state.visit_count[tour]):
        visit = state.visits[index]
        if is_waiting and visit.section > target:
            _summarise(instance, edited[count], target, state.stops[:0], NOWHERE, new)
            count += 1
            is_waiting = False
            matters = True
        if (visit.section == source) | (visit.section == target):
            stops = state.stops[at : at + visit.picks]
            now = edited[count]
            added = new if visit.section == target else NOWHERE
            _summarise(instance, now, visit.section, stops, gone, added)
            count = count + (now.picks > 0)
            is_waiting = is_waiting and added == NOWHERE
            matters |= (now.first != visit.first) | (now.last != visit.last) | (now.picks == 0)
            matters |= (now.gap_from != visit.gap_from) | (now.gap_to != visit.gap_to)
        else:
            edited[count] = visit
            count += 1
        at += visit.picks
    if is_waiting:
        _summarise(instance, edited[count], target, state.stops[:0], NOWHERE, new)
    return count + is_waiting, matters or is_waiting


@called_kernel
def _walk_tours(
    instance: Instance, state: State, sku: int, other: int, target: int, keep: bool
) -> float:
    """The metres added if a SKU goes to the target, on those of its tours that lack the other.

    With `keep`, the tours change to what was tried before.
    """
    tours = instance.tours
    gone = instance.stops.of_bin[state.bin[sku]]
    new = instance.stops.of_bin[target]
    if gone == new:
        return 0.0
    if instance.grid.routing == WALKWAYS:
        return reroute(instance, state.routes, state.bin, sku, other, target, keep)
    shared = end = 0
    if other != NOWHERE:
        shared = tours.first_tour[other]
        end = tours.first_tour[other + 1]
    added = 0.0
    for tour in tours.tour[tours.first_tour[sku] : tours.first_tour[sku + 1]]:
        while shared < end and tours.tour[shared] < tour:
            shared += 1
        if shared < end and tours.tour[shared] == tour:
            continue
        count, matters = edit(instance, state, tour, gone, new)
        if keep:
            _keep_edit(instance, state, tour, count, gone, new)
        elif matters:
            state.tried[tour] = tour_length(instance.grid, state.edited, count, state.tables)
            added += tours.weight[tour] * (state.tried[tour] - state.length[tour])
        else:
            state.tried[tour] = state.length[tour]
    state.totals[WORK] += tours.first_tour[sku + 1] - tours.first_tour[sku]
    return added


@inner_kernel
def _keep_edit(
    instance: Instance, state: State, tour: int, count: int, gone: int, new: int
) -> None:
    tours = instance.tours
    for index in range(count):
        state.visits[tours.first_visit[tour] + index] = state.edited[index]
    state.visit_count[tour] = count
    state.length[tour] = state.tried[tour]
    stops = state.stops[tours.first_sku[tour] : tours.first_sku[tour + 1]]
    at = 0
    size = len(stops)
    while size > 1:
        half = size // 2
        at = at + half if stops[at + half] <= gone else at
        size = size - half
    while at + 1 < len(stops) and stops[at + 1] < new:
        stops[at] = stops[at + 1]
        at += 1
    while at > 0 and stops[at - 1] > new:
        stops[at] = stops[at - 1]
        at -= 1
    stops[at] = new


@called_kernel
def try_move(instance: Instance, state: State, source: int, target: int) -> float:
    """Give the effort added as the source's SKU goes to the target, which is half a swap."""
    sku = state.occupant[source]
    if sku == NOWHERE:
        return 0.0
    walked = _walk_tours(instance, state, sku, state.occupant[target], target, False)
    return walked + own_cost(instance, sku, target) - own_cost(instance, sku, source)


@called_kernel
def swap(instance: Instance, state: State, one: int, other: int, added: float) -> None:
    """Exchange the contents of two bins. Both halves were just tried, and add this much."""
    for source, target in ((one, other), (other, one)):
        sku = state.occupant[source]
        if sku != NOWHERE:
            _walk_tours(instance, state, sku, state.occupant[target], target, True)
            state.totals[MOVES] += is_moved(instance, sku, target) - is_moved(instance, sku, source)
            state.load[instance.bins.aisle[source]] -= instance.skus.load[sku]
            state.load[instance.bins.aisle[target]] += instance.skus.load[sku]
    exchange(state, one, other)
    state.totals[EFFORT] += added


@inner_kernel
def exchange(state: State, one: int, other: int) -> None:
    """Swap two bins' contents in the layout alone, and not in the tours."""
    state.occupant[one], state.occupant[other] = state.occupant[other], state.occupant[one]
    for bin_ in (one, other):
        if state.occupant[bin_] != NOWHERE:
            state.bin[state.occupant[bin_]] = bin_


@kernel
def _fill_bins(instance: Instance, state: State) -> None:
    """Work out from `state.bin` all but the tours."""
    for bin_ in range(len(state.occupant)):
        state.occupant[bin_] = NOWHERE
    for aisle in range(len(state.load)):
        state.load[aisle] = 0.0
    state.totals[EFFORT] = state.totals[MOVES] = 0.0
    for sku, bin_ in enumerate(state.bin):
        state.occupant[bin_] = sku
        state.load[instance.bins.aisle[bin_]] += instance.skus.load[sku]
        state.totals[EFFORT] += own_cost(instance, sku, bin_)
        state.totals[MOVES] += is_moved(instance, sku, bin_)


@kernel
def _fill_visits(instance: Instance, state: State, by_stop: Ints) -> float:
    """Work out the tours and their metres. `by_stop` has the SKUs in the order of their stops."""
    tours = instance.tours
    grid = instance.grid
    effort = 0.0
    filled = state.visit_count
    for tour in range(len(filled)):
        filled[tour] = 0
    for sku in by_stop:
        for tour in tours.tour[tours.first_tour[sku] : tours.first_tour[sku + 1]]:
            state.stops[tours.first_sku[tour] + filled[tour]] = instance.stops.of_bin[
                state.bin[sku]
            ]
            filled[tour] += 1
    for tour in range(len(tours.weight)):
        visits: Records = state.visits[tours.first_visit[tour] :]  # type: ignore[assignment]
        count = 0
        at = tours.first_sku[tour]
        end = tours.first_sku[tour + 1]
        has_dock = False
        while at < end or not has_dock:
            section = instance.stops.section[state.stops[at]] if at < end else grid.dock
            section = section if has_dock else min(section, grid.dock)
            began = at
            while at < end and instance.stops.section[state.stops[at]] == section:
                at += 1
            _summarise(instance, visits[count], section, state.stops[began:at], NOWHERE, NOWHERE)
            count += 1
            has_dock = has_dock or section == grid.dock
        state.visit_count[tour] = count
        state.length[tour] = tour_length(grid, visits, count, state.tables)
        effort += tours.weight[tour] * state.length[tour]
    return effort


def begin_at(instance: Instance, state: State, layout: Ints) -> None:
    state.bin[:] = layout
    _fill_bins(instance, state)
    if instance.grid.routing == WALKWAYS:
        state.totals[EFFORT] += refresh(instance, state.routes, state.bin)
    else:
        by_stop = np.argsort(instance.stops.of_bin[layout])
        state.totals[EFFORT] += _fill_visits(instance, state, by_stop)
