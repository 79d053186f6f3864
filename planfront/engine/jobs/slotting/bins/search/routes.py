"""The search's tours on walkways: each is kept as its picks in the order of walking.

A SKU that moves is taken out of its tours and put back where it adds least, from the best of its
faces. Between rounds, the tours that have changed are shortened.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.search.instance import Instance
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel
from planfront.engine.search.references import by_reference

_LEAST_GAIN_M = 1e-6
_LONGEST_SHIFT = 2


@by_reference
class Routes(NamedTuple):
    sku: Ints
    stop: Ints
    """With `sku`: the picks of each tour, in the places that its SKUs have in `Tours.sku`."""
    length: Floats
    is_changed: Flags
    run_stop: Ints
    run_first: Ints
    """With `run_stop`: the runs of picks at one stop, of the tour that was last split."""


def new_routes(instance: Instance) -> Routes:
    tours = instance.tours
    picks = len(tours.sku) if len(instance.metres) else 0
    longest = int(np.diff(tours.first_sku).max(initial=0))
    return Routes(
        tours.sku[:picks].copy(),
        np.full(picks, NOWHERE, dtype=np.int32),
        np.zeros(len(tours.weight)),
        np.zeros(len(tours.weight), dtype=np.bool_),
        np.zeros(longest + 3, dtype=np.int64),
        np.zeros(longest + 3, dtype=np.int64),
    )


@called_kernel
def best_gap(metres: Floats, stops: Ints, without: int, new: int) -> tuple[float, int]:
    """Give the least that a stop adds to a tour without one pick, and the pick that it precedes."""
    before = len(metres) - 2
    onward = metres[new]
    least = np.inf
    place = 0
    for at in range(len(stops) + 1):
        after = stops[at] if at < len(stops) else len(metres) - 1
        if at == without or after == before:
            continue
        if after == new:
            return 0.0, at
        added = metres[before, new] + onward[after] - metres[before, after]
        if added < least:
            least = added
            place = at
        before = after
    return least, place


@inner_kernel
def _best_face(
    instance: Instance, bins: Ints, stops: Ints, without: int, sku: int, moved: int, target: int
) -> tuple[float, int, int]:
    """As `best_gap` for the best face, one of which has `moved`. Also give that face's stop."""
    least = np.inf
    place = 0
    chosen = 0
    face = sku
    while face != NOWHERE:
        stop = instance.stops.of_bin[target if face == moved else bins[face]]
        added, at = best_gap(instance.metres, stops, without, stop)
        if added < least:
            least = added
            place = at
            chosen = stop
        face = instance.skus.next_face[face]
    return least, place, chosen


@inner_kernel
def _shift(skus: Ints, stops: Ints, at: int, gap: int, stop: int) -> None:
    """Move a pick to a new stop, before the pick that is now at `gap`."""
    sku = skus[at]
    while at + 1 < gap:
        skus[at] = skus[at + 1]
        stops[at] = stops[at + 1]
        at += 1
    while at > gap:
        skus[at] = skus[at - 1]
        stops[at] = stops[at - 1]
        at -= 1
    skus[at] = sku
    stops[at] = stop


@called_kernel
def reroute(
    instance: Instance, routes: Routes, bins: Ints, face: int, other: int, target: int, keep: bool
) -> float:
    """Give the metres added as a face goes to the target, while the other takes its bin."""
    tours = instance.tours
    metres = instance.metres
    next_face = instance.skus.next_face
    sku = instance.skus.of_face[face]
    rival = NOWHERE if other == NOWHERE else instance.skus.of_face[other]
    if rival == sku:
        return 0.0
    if rival != NOWHERE and (next_face[sku] != NOWHERE or next_face[rival] != NOWHERE):
        rival = NOWHERE
    added = 0.0
    for tour in tours.tour[tours.first_tour[face] : tours.first_tour[face + 1]]:
        skus = routes.sku[tours.first_sku[tour] : tours.first_sku[tour + 1]]
        stops = routes.stop[tours.first_sku[tour] : tours.first_sku[tour + 1]]
        at = rival_at = NOWHERE
        for place in range(len(skus)):
            at = place if skus[place] == sku else at
            rival_at = place if skus[place] == rival else rival_at
        if rival_at != NOWHERE:
            # The tour passes both bins, and stays as it is.
            if keep and stops[at] != instance.stops.of_bin[target]:
                skus[at] = rival
                skus[rival_at] = sku
            continue
        before = stops[at - 1] if at else len(metres) - 2
        after = stops[at + 1] if at + 1 < len(stops) else len(metres) - 1
        change, gap, stop = _best_face(instance, bins, stops, at, sku, face, target)
        change -= metres[before, stops[at]] + metres[stops[at], after] - metres[before, after]
        added += tours.weight[tour] * change
        if keep:
            _shift(skus, stops, at, gap, stop)
            routes.length[tour] += change
            routes.is_changed[tour] = True
    return added


@called_kernel
def split_runs(metres: Floats, routes: Routes, stops: Ints) -> int:
    """Fill in the runs, and count them. The start and the end stand before and after them."""
    routes.run_stop[0] = len(metres) - 2
    count = 0
    for at in range(len(stops)):
        if stops[at] != routes.run_stop[count]:
            count += 1
            routes.run_stop[count] = stops[at]
            routes.run_first[count] = at
    routes.run_stop[count + 1] = len(metres) - 1
    routes.run_first[count + 1] = len(stops)
    return count


@called_kernel
def _turn(skus: Ints, stops: Ints, first: int, end: int) -> None:
    for step in range((end - first) // 2):
        one = first + step
        other = end - 1 - step
        skus[one], skus[other] = skus[other], skus[one]
        stops[one], stops[other] = stops[other], stops[one]


@called_kernel
def _improve_from(
    metres: Floats, routes: Routes, skus: Ints, stops: Ints, count: int, first: int
) -> bool:
    """Reverse or shift the runs from this one on, if that shortens the tour."""
    run = routes.run_stop
    begins = routes.run_first
    before = metres[run[first - 1]]
    head = metres[run[first]]
    inner = 0.0
    for last in range(first + 1, count + 1):
        inner += metres[run[last], run[last - 1]] - metres[run[last - 1], run[last]]
        cut = before[run[first]] + metres[run[last], run[last + 1]]
        if before[run[last]] + head[run[last + 1]] + inner < cut - _LEAST_GAIN_M:
            _turn(skus, stops, begins[first], begins[last + 1])
            return True
    for last in range(first, min(first + _LONGEST_SHIFT, count + 1)):
        tail = metres[run[last]]
        gain = before[run[first]] + tail[run[last + 1]] - before[run[last + 1]]
        for at in range(count + 1 if gain > _LEAST_GAIN_M else 0):
            added = metres[run[at], run[first]] + tail[run[at + 1]] - metres[run[at], run[at + 1]]
            if added < gain - _LEAST_GAIN_M and not first - 1 <= at <= last:
                low = begins[min(first, at + 1)]
                middle = begins[first if at < first else last + 1]
                high = begins[max(last, at) + 1]
                _turn(skus, stops, low, middle)
                _turn(skus, stops, middle, high)
                _turn(skus, stops, low, high)
                return True
    return False


@called_kernel
def _mend(instance: Instance, bins: Ints, skus: Ints, stops: Ints) -> bool:
    """Insert anew the picks whose SKUs have left their stops, and say whether there were any."""
    kept = 0
    for at in range(len(skus)):
        face = skus[at]
        while face != NOWHERE and instance.stops.of_bin[bins[face]] != stops[at]:
            face = instance.skus.next_face[face]
        if face != NOWHERE:
            skus[kept], skus[at] = skus[at], skus[kept]
            stops[kept] = stops[at]
            kept += 1
    for at in range(kept, len(skus)):
        _, gap, stop = _best_face(instance, bins, stops[:at], NOWHERE, skus[at], NOWHERE, NOWHERE)
        _shift(skus, stops, at, gap, stop)
    return kept < len(skus)


@kernel
def refresh(instance: Instance, routes: Routes, bins: Ints) -> float:
    """Bring the tours up to date with the layout, and give their weighted metres."""
    tours = instance.tours
    metres = instance.metres
    walked = 0.0
    for tour in range(len(tours.weight)):
        skus = routes.sku[tours.first_sku[tour] : tours.first_sku[tour + 1]]
        stops = routes.stop[tours.first_sku[tour] : tours.first_sku[tour + 1]]
        if _mend(instance, bins, skus, stops) or routes.is_changed[tour]:
            routes.is_changed[tour] = False
            count = split_runs(metres, routes, stops)
            first = 1
            while first <= count:
                if _improve_from(metres, routes, skus, stops, count, first):
                    count = split_runs(metres, routes, stops)
                    routes.is_changed[tour] = True
                first += 1
            routes.length[tour] = 0.0
            for at in range(count + 1):
                routes.length[tour] += metres[routes.run_stop[at], routes.run_stop[at + 1]]
        walked += tours.weight[tour] * routes.length[tour]
    return walked
