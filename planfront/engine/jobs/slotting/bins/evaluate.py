"""Score any layout of bins, straight from the definition of the job."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.tours.walker import Walker
from planfront.engine.jobs.slotting.bins.warehouse import Picking, Warehouse
from planfront.engine.jobs.slotting.evaluate import visits_of
from planfront.engine.jobs.slotting.plan import BinPlan
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.faults import listing, refuse
from planfront.engine.model.plans import Evaluation, tidy


class Score(NamedTuple):
    effort_s: float
    walk_m: float
    refills: int


class Evaluator:
    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        self.walker = Walker(warehouse.floor, warehouse.settings["routing"])
        self._scores: dict[int, Score] = {}

    def evaluate(self, plan: BinPlan) -> Evaluation:
        warehouse = self._warehouse
        floor = self._warehouse.floor
        layout, broken = self.read(plan)
        moves = self.moves(layout)
        if moves > warehouse.max_moves:
            broken.append(f"There are {moves} moves; max_moves is {warehouse.max_moves}.")
        if (layout == NOWHERE).any():
            return Evaluation({"effort": None, "moves": moves}, tuple(broken))
        broken += (
            *self._misfits(layout),
            *self._overloads(layout),
            *self._heavy_after_light(layout),
        )
        score = self.score(layout)
        aisle = floor.aisle[layout]
        details = {
            "walk_m": tidy(score.walk_m),
            "visits": visits_of(*warehouse.orders, aisle),
            "refills": score.refills,
            "assignment": dict(
                zip(warehouse.skus, map(floor.aisles.__getitem__, aisle.tolist()), strict=True)
            ),
        }
        return Evaluation({"effort": tidy(score.effort_s), "moves": moves}, tuple(broken), details)

    def read(self, plan: Mapping[str, Any]) -> tuple[Ints, list[str]]:
        """Read each SKU's bin, with a sentence for each id that is unknown or missing."""
        given = plan.get("bins")
        skus = self._warehouse.skus
        if not isinstance(given, dict):
            raise refuse(
                "The plan's bins are missing or malformed.", 'Write them as "bins": {"sku": "bin"}.'
            )
        number = self._warehouse.floor.bin_number
        layout = np.array(
            [number.get(str(given[key]), NOWHERE) if key in given else NOWHERE for key in skus]
        )
        broken = [
            f"There is no SKU '{key}'." for key in given if key not in self._warehouse.sku_number
        ]
        for key in (skus[sku] for sku in np.flatnonzero(layout == NOWHERE)):
            broken.append(
                f"There is no bin '{given[key]}'." if key in given else f"SKU '{key}' has no bin."
            )
        return layout, broken

    def moves(self, layout: Ints) -> int:
        today = self._warehouse.today
        return int(((today != NOWHERE) & (layout != today)).sum())

    def score(self, layout: Ints) -> Score:
        """Score a layout on all orders. That takes a pass over them, so it is remembered."""
        key = hash(layout.astype(np.int64).tobytes())
        if key not in self._scores:
            self._scores[key] = self.score_on(self._warehouse.picking, layout)
        return self._scores[key]

    def score_on(self, picking: Picking, layout: Ints) -> Score:
        settings = self._warehouse.settings
        floor = self._warehouse.floor
        walk_m = float(
            (self.walker.lengths(picking.first, layout[picking.sku]) * picking.times).sum()
        )
        refills = int(self.refills(picking, layout).sum())
        pick_s = float((picking.lines * floor.pick_s[layout]).sum())
        return Score(
            walk_m / settings["pick_mps"] + pick_s + settings["refill_s"] * refills, walk_m, refills
        )

    def refills(self, picking: Picking, layout: Ints) -> Floats:
        held = self._units_held(layout)
        return np.maximum(np.ceil(picking.units / np.where(held > 0, held, np.inf) - 1e-9) - 1, 0)

    def _units_held(self, layout: Ints) -> Floats:
        return np.floor(self._warehouse.floor.volume[layout] / self._warehouse.volume * (1 + 1e-12))

    def _misfits(self, layout: Ints) -> Iterator[str]:
        warehouse = self._warehouse
        floor = self._warehouse.floor
        locked_to = warehouse.locked_to
        reasons = {
            "which is too small": np.flatnonzero(self._units_held(layout) == 0).tolist(),
            "for which it is too heavy": np.flatnonzero(
                warehouse.kg > floor.max_kg[layout]
            ).tolist(),
            "which holds reserve stock": np.flatnonzero(warehouse.is_reserve[layout]).tolist(),
            "though it is locked to another": np.flatnonzero(
                (locked_to != NOWHERE) & (locked_to != layout)
            ).tolist(),
            "which is not in one of its zones": [
                sku for sku, own in warehouse.zones.items() if floor.zone[layout[sku]] not in own
            ],
            "which is not in one of its aisles": [
                sku
                for sku, own in warehouse.aisles_allowed.items()
                if floor.aisle[layout[sku]] not in own
            ],
        }
        for reason, skus in reasons.items():
            for sku in skus:
                yield f"SKU '{warehouse.skus[sku]}' is in '{floor.bins[layout[sku]]}', {reason}."

    def _overloads(self, layout: Ints) -> Iterator[str]:
        warehouse = self._warehouse
        floor = self._warehouse.floor
        for shared in np.flatnonzero(np.bincount(layout) > 1):
            names = [warehouse.skus[sku] for sku in np.flatnonzero(layout == shared)]
            yield f"Bin '{floor.bins[shared]}' holds {len(names)} SKUs: {listing(names)}."
        lines = np.bincount(floor.aisle[layout], warehouse.picking.lines)
        for aisle in np.flatnonzero(lines > warehouse.most_lines_an_aisle):
            yield (
                f"Aisle '{floor.aisles[aisle]}' has {lines[aisle] / lines.sum():.1%} of the picks; "
                f"max_aisle_share is {warehouse.settings['max_aisle_share']:.1%}."
            )

    def _heavy_after_light(self, layout: Ints) -> Iterator[str]:
        warehouse = self._warehouse
        floor = self._warehouse.floor
        if not warehouse.is_heavy.any():
            return
        zone = np.array(floor.zone)[layout]
        aisle = floor.aisle[layout]
        for name in np.unique(zone):
            first_light = aisle[(zone == name) & ~warehouse.is_heavy].min(initial=len(floor.aisles))
            for sku in np.flatnonzero((zone == name) & warehouse.is_heavy & (aisle > first_light)):
                yield (
                    f"SKU '{warehouse.skus[sku]}' is heavy, and lies in aisle "
                    f"'{floor.aisles[aisle[sku]]}', after light goods in "
                    f"'{floor.aisles[first_light]}'."
                )
