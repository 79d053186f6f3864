"""The moves in independent batches, with the one that saves most for each move first.

A batch is a chain of SKUs that make way for each other. No two batches share a place, so they can
be done in any order, and every SKU has a bin after each.
"""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planfront.engine.jobs.slotting.bins.evaluate import Evaluator
from planfront.engine.jobs.slotting.bins.moving import chains_of
from planfront.engine.jobs.slotting.bins.placing import ranking_of
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse, real_faces
from planfront.engine.jobs.slotting.output.move_list import Move, ordered_moves
from planfront.engine.jobs.slotting.plan import LONGEST_BATCH
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Floats, Ints

_MOST_PICKS_MEASURED = 20_000_000
"""Over all batches. Beyond this, the gains come from a sample of the tours."""
_SLOWER_ON_WALKWAYS = 6
_MOST_REVISIONS = 3


class Batch(NamedTuple):
    steps: list[Move]
    moves: int
    gain_s: float | None
    """On all orders, once the batches before it are done."""


def batches_of(
    warehouse: Warehouse, evaluator: Evaluator, before: Ints | None, layout: Ints
) -> list[Batch]:
    """Split a plan's moves into batches.

    `before` is today's layout with a bin for new SKUs too, where there is one.
    """
    today = warehouse.today
    ranking = ranking_of(warehouse, warehouse.picking)
    moved = ranking[layout[ranking] != today[ranking]]
    moved = moved[np.isin(moved, real_faces(warehouse, layout))]
    members: dict[int, list[int]] = {}
    for sku, chain in zip(
        moved.tolist(), chains_of(warehouse, layout, moved).tolist(), strict=True
    ):
        members.setdefault(chain, []).append(sku)
    chains = [np.array(own) for own in members.values() if (today[own] != NOWHERE).any()]
    new = [own[0] for own in members.values() if (today[own] == NOWHERE).all()]
    chains += [np.array(new[at : at + LONGEST_BATCH]) for at in range(0, len(new), LONGEST_BATCH)]
    if before is None or not chains:
        return [Batch(_steps(warehouse, layout, faces), len(faces), None) for faces in chains]
    ordered = _best_first(_Gains(warehouse, evaluator, before, layout), chains)
    # Gains that come from a sample or from quick tours are made to add up to the plan's.
    whole_s = evaluator.score(before).effort_s - evaluator.score(layout).effort_s
    gains_s = np.array([gain_s for _, gain_s in ordered])
    gains_s += (whole_s - gains_s.sum()) * np.abs(gains_s) / (np.abs(gains_s).sum() or 1)
    return [
        Batch(_steps(warehouse, layout, faces), len(faces), gain_s)
        for (faces, _), gain_s in zip(ordered, gains_s.tolist(), strict=True)
    ]


def _steps(warehouse: Warehouse, layout: Ints, skus: Ints) -> list[Move]:
    today = warehouse.today
    # The last of a cycle is the one that waits at the staging spot.
    skus = skus[np.argsort(-warehouse.on_hand[skus], kind="stable")]
    bins = np.setdiff1d(np.append(today[skus], layout[skus]), NOWHERE)
    source = np.where(today[skus] == NOWHERE, NOWHERE, np.searchsorted(bins, today[skus]))
    steps = ordered_moves(
        source, np.searchsorted(bins, layout[skus]), np.ones(len(bins), dtype=int)
    )
    return [
        Move(int(skus[sku]), *(int(bins[at]) if at >= 0 else at for at in ends))
        for sku, *ends in steps
    ]


class _Gains:
    """Measures a batch on the tours that it touches."""

    def __init__(
        self, warehouse: Warehouse, evaluator: Evaluator, before: Ints, layout: Ints
    ) -> None:
        picking = warehouse.picking
        settings = warehouse.settings
        self._evaluator = evaluator
        self._sku_of_face = warehouse.sku_of_face
        shape = len(picking.times), len(layout)
        tours = csr_array(
            (np.ones(len(picking.sku), dtype=bool), picking.sku, picking.first), shape
        )
        moved = np.bincount(warehouse.sku_of_face, before != layout, len(layout))
        picks = (tours @ moved) @ np.diff(picking.first)
        if warehouse.floor.rectangle is None or warehouse.has_faces:
            picks *= _SLOWER_ON_WALKWAYS
        every = int(picks // _MOST_PICKS_MEASURED) + 1
        self._tours = tours[::every]
        self._by_sku = self._tours.tocsc()
        self._seconds_a_metre = picking.times[::every] * every / settings["pick_mps"]
        self._now = before.copy()
        self._layout = layout
        self._lengths = self._measured(self._tours, before)
        own_s = [
            picking.lines * warehouse.places.pick_s[each]
            + settings["refill_s"] * evaluator.refills(picking, each)
            for each in (before, layout)
        ]
        self._own_gain_s = own_s[0] - own_s[1]
        self._tried: tuple[Ints, Ints, Floats] = before, np.zeros(0, dtype=int), np.zeros(0)

    def _measured(self, tours: csr_array, layout: Ints) -> Floats:
        bins = self._evaluator.picked_bins(tours.indptr, tours.indices, layout)
        return self._evaluator.quick_walker.lengths(tours.indptr, bins)

    def of(self, skus: Ints) -> float:
        first = self._by_sku.indptr
        touched = self._by_sku.indices
        rows = np.unique(
            np.concatenate(
                [touched[first[sku] : first[sku + 1]] for sku in self._sku_of_face[skus]]
            )
        )
        tours = self._tours[rows]
        after = self._now.copy()
        after[skus] = self._layout[skus]
        lengths = self._measured(tours, after)
        self._tried = after, rows, lengths
        walking_s = ((self._lengths[rows] - lengths) * self._seconds_a_metre[rows]).sum()
        return float(walking_s + self._own_gain_s[skus].sum())

    def carry_out(self) -> None:
        """Do the batch that was last measured."""
        self._now, rows, lengths = self._tried
        self._lengths[rows] = lengths


def _best_first(gains: _Gains, chains: list[Ints]) -> list[tuple[Ints, float]]:
    """Order the batches by gain.

    A batch's gain changes as others are done, so the leading one is measured again.
    """
    waiting = [(-gains.of(skus) / len(skus), at, 0) for at, skus in enumerate(chains)]
    heapq.heapify(waiting)
    done = []
    while waiting:
        _, at, revisions = heapq.heappop(waiting)
        gain_s = gains.of(chains[at])
        rank = -gain_s / len(chains[at])
        if waiting and rank > waiting[0][0] + 1e-9 and revisions < _MOST_REVISIONS:
            heapq.heappush(waiting, (rank, at, revisions + 1))
        else:
            gains.carry_out()
            done.append((chains[at], gain_s))
    return done
