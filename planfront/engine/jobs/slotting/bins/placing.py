"""Layouts that need no search: the nearest to a wanted one, and the rankings by popularity.

Here and in the search, a SKU stands for one of its faces, and a bin for one of its places.
"""

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.warehouse import Picking, Warehouse
from planfront.engine.jobs.slotting.placing import transport
from planfront.engine.jobs.slotting.plan import LONGEST_BATCH
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Floats, Ints

# How many metres along an aisle count as one across, in a ranking by distance.
_SLOPES = {"by distance": 1, "near aisles first": 3, "aisle by aisle": 1e4, "front first": 0.4}
# On walkways: how much nearness to the start and the end counts, beside that to the bins so far.
_PULLS = {"in a cluster": 0.1, "in a wide cluster": 0.5}


class Fit(NamedTuple):
    """Which SKUs fit which bins.

    SKUs that fit the same bins are of one kind, and so are bins that take the same SKUs.
    """

    sku_kind: Ints
    bin_kind: Ints
    fits: Flags

    def holds(self, layout: Ints) -> Flags:
        """Say for each SKU whether it has a bin that it fits."""
        return (layout != NOWHERE) & self.fits[self.sku_kind, self.bin_kind[layout]]


def _kinds(keys: Iterable[Hashable]) -> tuple[Ints, Ints]:
    """The number of each key, and the first position of each number."""
    numbers: dict[Hashable, int] = {}
    kind = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    return kind, np.unique(kind, return_index=True)[1]


def _ranks(needed: Floats, offered: Floats) -> tuple[Ints, Ints]:
    """Small numbers that compare as the amounts do. An amount that is not given suits all."""
    sizes = np.unique(offered[np.isfinite(offered)])
    need = np.searchsorted(sizes, np.nan_to_num(needed) * (1 - 1e-12))
    steps = np.unique(need)
    return np.searchsorted(steps, need), np.searchsorted(
        steps, np.searchsorted(sizes, offered), "right"
    ) - 1


def fit_of(warehouse: Warehouse) -> Fit:
    """Work out which SKUs fit which bins, by volume, weight, zone, aisles and locks.

    No SKU fits a bin with reserve stock.
    """
    places = warehouse.places
    locked_to = warehouse.locked_to
    volume, room = _ranks(warehouse.need, places.room)
    kg, bears = _ranks(warehouse.kg, places.max_kg)
    skus = range(len(locked_to))
    zones, aisles = (
        [limits.get(sku) for sku in skus] for limits in (warehouse.zones, warehouse.aisles_allowed)
    )
    lock = np.full(len(places), NOWHERE)
    lock[locked_to[locked_to != NOWHERE]] = locked_to[locked_to != NOWHERE]
    needs_aisles = warehouse.aisles_allowed or warehouse.is_heavy.any()
    aisle = places.aisle if needs_aisles else np.zeros_like(places.aisle)
    is_heavy = warehouse.is_heavy
    is_reserve = places.is_reserve
    sku_kind, sku = _kinds(zip(volume, kg, zones, aisles, locked_to, is_heavy, strict=True))
    bin_kind, bin_ = _kinds(zip(room, bears, places.zone, aisle, lock, is_reserve, strict=True))
    fits = (volume[sku, None] <= room[bin_]) & (kg[sku, None] <= bears[bin_]) & ~is_reserve[bin_]
    fits &= locked_to[sku, None] == lock[bin_]
    zone = np.array(places.zone)[bin_]
    for kind, at in enumerate(sku):
        if zones[at] is not None:
            fits[kind] &= np.isin(zone, list(warehouse.zones[at]))
        if aisles[at] is not None:
            fits[kind] &= np.isin(aisle[bin_], list(warehouse.aisles_allowed[at]))
    return Fit(sku_kind, bin_kind, fits)


def nearest_to(fit: Fit, wanted: Ints, ranking: Ints, preferred: Ints) -> Ints:
    """Put as many SKUs as possible in their wanted bin. One with no bin stays `NOWHERE`.

    The others choose in the order of the `ranking`, and take the first free `preferred` bin.
    """
    layout = np.where(fit.holds(wanted), wanted, NOWHERE)
    stays = np.zeros(len(layout), dtype=bool)
    stays[ranking[np.unique(layout[ranking], return_index=True)[1]]] = True
    layout[~stays] = NOWHERE
    filled = _filled(fit, layout, ranking, preferred)
    if (filled != NOWHERE).all():
        return filled
    # Some must make way. A transport problem between the kinds finds the fewest.
    own_kind = np.where(layout == NOWHERE, NOWHERE, fit.bin_kind[layout])
    classes, class_of = np.unique(
        np.column_stack([fit.sku_kind, own_kind]), axis=0, return_inverse=True
    )
    kinds = np.arange(fit.fits.shape[1])
    costs = (classes[:, 1:] != NOWHERE) & (classes[:, 1:] != kinds)
    kind = transport(
        np.bincount(fit.bin_kind), fit.fits[classes[:, 0]], class_of, 1.0 * costs, ranking
    )
    only = Fit(kind, fit.bin_kind, np.eye(len(kinds) + 1, len(kinds), dtype=bool))
    return _filled(only, np.where(kind == own_kind, layout, NOWHERE), ranking, preferred)


def _filled(fit: Fit, layout: Ints, ranking: Ints, preferred: Ints) -> Ints:
    layout = layout.copy()
    is_taken = np.zeros(len(fit.bin_kind), dtype=bool)
    is_taken[layout[layout != NOWHERE]] = True
    preferred = preferred[~is_taken[preferred]]
    waiting = ranking[layout[ranking] == NOWHERE]
    if fit.fits.all():
        layout[waiting[: len(preferred)]] = preferred[: len(waiting)]
        return layout
    queues: dict[int, Iterator[int]] = {}
    for sku in waiting.tolist():
        if (kind := int(fit.sku_kind[sku])) not in queues:
            queues[kind] = iter(preferred[fit.fits[kind, fit.bin_kind[preferred]]])
        layout[sku] = chosen = next((each for each in queues[kind] if not is_taken[each]), NOWHERE)
        is_taken[chosen] |= chosen != NOWHERE
    return layout


def with_short_chains(fit: Fit, today: Ints, layout: Ints) -> Ints:
    """Cut long chains of moves into short cycles, as far as the SKUs fit. No move is added."""
    layout = layout.copy()
    holder = np.full(len(fit.bin_kind), NOWHERE)
    holder[today[today != NOWHERE]] = np.flatnonzero(today != NOWHERE)

    def followers(sku: int) -> list[int]:
        """List the SKUs that make way for this one in turn, up to a batch of them."""
        chain = [sku]
        while len(chain) <= LONGEST_BATCH and holder[layout[chain[-1]]] not in (NOWHERE, *chain):
            chain.append(holder[layout[chain[-1]]])
        return chain[1:]

    def can_take_over(sku: int, other: int) -> bool:
        return bool(fit.fits[fit.sku_kind[sku], fit.bin_kind[layout[other]]])

    for sku in np.flatnonzero(layout != today).tolist():
        while len(chain := followers(sku)) == LONGEST_BATCH:
            partners = (
                each for each in chain if can_take_over(sku, each) and can_take_over(each, sku)
            )
            if (other := next(partners, None)) is None:
                break
            layout[[sku, other]] = layout[[other, sku]]
    return layout


def with_faces_apart(warehouse: Warehouse, fit: Fit, layout: Ints) -> Ints | None:
    """Move a face out of a bin that its SKU has twice, to a free place if there is one."""
    if not warehouse.has_faces or (layout == NOWHERE).any():
        return layout
    bins = warehouse.places.bin
    layout = layout.copy()
    occupant = np.full(len(bins), NOWHERE)
    occupant[layout] = np.arange(len(layout))

    def bins_of(face: int) -> list[int]:
        return bins[layout[warehouse.faces_of(warehouse.sku_of_face[face])]].tolist()

    for face in range(len(layout) - 1, len(warehouse.skus) - 1, -1):
        source = layout[face]
        if bins_of(face).count(bins[source]) == 1:
            continue
        fits = fit.fits[fit.sku_kind[face], fit.bin_kind] & ~np.isin(bins, bins_of(face))
        fits &= (occupant == NOWHERE) | fit.fits[fit.sku_kind[occupant], fit.bin_kind[source]]
        cost = (occupant != NOWHERE).astype(int) + (warehouse.today[occupant] != NOWHERE)
        for target in sorted(np.flatnonzero(fits).tolist(), key=cost.__getitem__):
            rival = occupant[target]
            if rival == NOWHERE or bins[source] not in bins_of(rival):
                break
        else:
            return None
        if rival != NOWHERE:
            layout[rival] = source
        layout[face] = target
        occupant[source] = rival
        occupant[target] = face
    return layout


def ranking_of(warehouse: Warehouse, picking: Picking) -> Ints:
    """The faces, with those on most tours first."""
    weights = np.repeat(picking.times, np.diff(picking.first))
    tours = np.bincount(picking.sku, weights, len(warehouse.skus))
    return np.argsort(-warehouse.by_face(tours), kind="stable")


def reach_of(warehouse: Warehouse, slope: float = 1) -> Floats:
    """How far each place is from the dock, with the time of a pick there as metres."""
    floor = warehouse.floor
    if (rectangle := floor.rectangle) is None:
        reach_m = _half_round_trips(floor.walkways.metres)[floor.walkways.stop_of_bin]
    else:
        # Of two aisles that are equally far, one counts as a little farther.
        offset_m = rectangle.x_m - rectangle.dock_x_m
        across_m = np.where(offset_m < 0, 0.05 - offset_m, offset_m)
        reach_m = slope * across_m + rectangle.depth_m
    return (reach_m + floor.pick_s * warehouse.settings["pick_mps"])[warehouse.places.bin]


def bins_by_reach(warehouse: Warehouse, slope: float = 1) -> Ints:
    return np.lexsort((warehouse.places.level, reach_of(warehouse, slope)))


def preferences(warehouse: Warehouse) -> dict[str, Ints]:
    """Put the places in several orders, each with those first that are in some sense nearest."""
    if warehouse.floor.rectangle is not None:
        return {name: bins_by_reach(warehouse, slope) for name, slope in _SLOPES.items()}
    places = warehouse.places
    walkways = warehouse.floor.walkways
    reach_m = reach_of(warehouse)
    aisle_m = np.full(places.aisle.max() + 1, np.inf)
    np.minimum.at(aisle_m, places.aisle, reach_m)
    orders = {
        "by distance": bins_by_reach(warehouse),
        "aisle by aisle": np.lexsort((places.level, reach_m, places.aisle, aisle_m[places.aisle])),
    }
    for name, pull in _PULLS.items():
        rank = _ranks_in_a_cluster(walkways.metres, pull)[walkways.stop_of_bin[places.bin]]
        orders[name] = np.lexsort((places.level, reach_m, rank))
    return orders


def _half_round_trips(metres: Floats) -> Floats:
    return (metres[-2, :-2] + metres[:-2, -1]) / 2


def _ranks_in_a_cluster(metres: Floats, pull: float) -> Ints:
    """Rank the stops by taking in turn the one that is nearest to those so far."""
    pulled_m = pull * _half_round_trips(metres)
    apart_m = _half_round_trips(metres)
    rank = np.zeros(len(pulled_m), dtype=np.int64)
    for number in range(len(rank)):
        stop = int(np.argmin(apart_m + pulled_m))
        rank[stop] = number
        pulled_m[stop] = np.inf
        apart_m = np.minimum(apart_m, metres[stop, :-2])
    return rank


def by_popularity(fit: Fit, ranking: Ints, preferred: Ints) -> Ints:
    """Give the best sellers the places that are preferred."""
    greedy = _filled(fit, np.full(len(ranking), NOWHERE), ranking, preferred)
    return nearest_to(fit, greedy, ranking, preferred)
