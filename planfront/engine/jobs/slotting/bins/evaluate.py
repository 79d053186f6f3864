"""Score any layout of bins, straight from the definition of the job."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.chains import places_for
from planfront.engine.jobs.slotting.bins.tours.faces import faces_by_trying, faces_on_walkways
from planfront.engine.jobs.slotting.bins.tours.on_walkways import WalkwayWalker, kicks_a_stop
from planfront.engine.jobs.slotting.bins.tours.walker import Walker
from planfront.engine.jobs.slotting.bins.warehouse import (
    Picking,
    Warehouse,
    real_faces,
    with_missing_faces,
)
from planfront.engine.jobs.slotting.evaluate import visits_of
from planfront.engine.jobs.slotting.plan import BinPlan
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.faults import counted, listing, refuse
from planfront.engine.model.plans import Evaluation, tidy


class Score(NamedTuple):
    effort_s: float
    walk_m: float
    refills: int


class Evaluator:
    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        floor = warehouse.floor
        self.walker: Walker | WalkwayWalker
        if floor.rectangle is None:
            self.walker = WalkwayWalker(floor.walkways, kicks_a_stop(warehouse.picking.first))
            self.quick_walker: Walker | WalkwayWalker = WalkwayWalker(floor.walkways, 0)
            """For estimates. It spends less on long tours."""
        else:
            self.walker = self.quick_walker = Walker(floor.rectangle, warehouse.settings["routing"])
        self._scores: dict[int, Score] = {}
        self._aisle_names = np.array(floor.aisles, dtype=object)

    def evaluate(self, plan: BinPlan) -> Evaluation:
        return self.judged(*self.read(plan))

    def judged(self, layout: Ints, broken: list[str]) -> Evaluation:
        """Evaluate a plan that has been read."""
        warehouse = self._warehouse
        moves = warehouse.moves(layout)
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
        aisle = warehouse.places.aisle[layout[: len(warehouse.skus)]]
        details = {
            "walk_m": tidy(score.walk_m),
            "visits": visits_of(*warehouse.orders, aisle),
            "refills": score.refills,
            "assignment": dict(zip(warehouse.skus, self._aisle_names[aisle].tolist(), strict=True)),
        }
        return Evaluation({"effort": tidy(score.effort_s), "moves": moves}, tuple(broken), details)

    def read(self, plan: Mapping[str, Any]) -> tuple[Ints, list[str]]:
        """Read each face's place, with a sentence for each id that is unknown or missing."""
        given = plan.get("bins")
        faces = plan.get("faces") or {}
        warehouse = self._warehouse
        skus = warehouse.skus
        if not isinstance(given, dict):
            raise refuse(
                "The plan's bins are missing or malformed.", 'Write them as "bins": {"sku": "bin"}.'
            )
        if not isinstance(faces, dict) or not all(
            isinstance(bins, list) for bins in faces.values()
        ):
            raise refuse(
                "The plan's faces are malformed.", 'Write them as "faces": {"sku": ["bin", "bin"]}.'
            )
        number = warehouse.floor.bin_number
        bins = np.array([number.get(str(given.get(key, "")), NOWHERE) for key in skus])
        strangers = (given.keys() | faces.keys()) - warehouse.sku_number.keys()
        broken = [f"There is no SKU '{key}'." for key in sorted(strangers, key=str)]
        for key in (skus[sku] for sku in np.flatnonzero(bins == NOWHERE)):
            broken.append(
                f"There is no bin '{given[key]}'." if key in given else f"SKU '{key}' has no bin."
            )
        bins = np.append(bins, np.full(len(warehouse.today) - len(skus), NOWHERE))
        several = np.flatnonzero(warehouse.face_counts > 1).tolist()
        for sku in sorted(
            {*several, *(warehouse.sku_number[key] for key in faces.keys() - strangers)}
        ):
            if bins[sku] != NOWHERE:
                broken += self._read_faces(sku, faces.get(skus[sku], []), bins)
        return with_missing_faces(warehouse, places_for(warehouse.places, bins)), broken

    def _read_faces(self, sku: int, keys: list[Any], bins: Ints) -> Iterator[str]:
        """Fill in the bins of a SKU's faces. One in a bin that the SKU has today stays there."""
        warehouse = self._warehouse
        number = warehouse.floor.bin_number
        yield from (f"There is no bin '{key}'." for key in keys if str(key) not in number)
        known = (number[str(key)] for key in keys if str(key) in number)
        wanted = list(dict.fromkeys([int(bins[sku]), *known]))
        faces = warehouse.faces_of(sku)
        if len(wanted) != len(faces):
            has = counted(len(wanted), "bin")
            yield f"SKU '{warehouse.skus[sku]}' has {has}, and should have {len(faces)}."
        today = warehouse.today_bin[faces].tolist()
        fresh = (bin_ for bin_ in wanted if bin_ not in today)
        bins[faces] = [bin_ if bin_ in wanted else next(fresh, NOWHERE) for bin_ in today]

    def picked_bins(self, first: Ints, skus: Ints, layout: Ints) -> Ints:
        """Give the bin of each pick. Tour t picks the SKUs `skus[first[t]:first[t + 1]]`."""
        warehouse = self._warehouse
        bins = warehouse.places.bin[layout]
        if not warehouse.has_faces:
            return bins[skus]
        faces = faces_on_walkways(warehouse.floor.walkways, warehouse.next_face, first, skus, bins)
        if isinstance(self.walker, Walker):
            faces = faces_by_trying(self.walker, warehouse.next_face, first, skus, bins, faces)
        return bins[faces]

    def score(self, layout: Ints) -> Score:
        """Score a layout on all orders. That takes a pass over them, so it is remembered."""
        key = hash(layout.astype(np.int64).tobytes())
        if key not in self._scores:
            self._scores[key] = self.score_on(self._warehouse.picking, layout)
        return self._scores[key]

    def score_on(self, picking: Picking, layout: Ints, is_quick: bool = False) -> Score:
        walker = self.quick_walker if is_quick else self.walker
        settings = self._warehouse.settings
        bins = self.picked_bins(picking.first, picking.sku, layout)
        walk_m = float((walker.lengths(picking.first, bins) * picking.times).sum())
        refills = int(self.refills(picking, layout).sum())
        pick_s = float((picking.lines * self._warehouse.places.pick_s[layout]).sum())
        return Score(
            walk_m / settings["pick_mps"] + pick_s + settings["refill_s"] * refills, walk_m, refills
        )

    def refills(self, picking: Picking, layout: Ints) -> Floats:
        warehouse = self._warehouse
        held = np.floor(warehouse.places.volume[layout] / warehouse.volume * (1 + 1e-12))
        held = np.where(np.isnan(held), np.inf, np.maximum(held, 1))
        return np.maximum(np.ceil(picking.units / held - 1e-9) - 1, 0)

    def _misfits(self, layout: Ints) -> Iterator[str]:
        warehouse = self._warehouse
        floor = warehouse.floor
        places = warehouse.places
        bins = places.bin[layout]
        locked = np.flatnonzero(warehouse.locked_to != NOWHERE).tolist()
        reasons = {
            "which is too small": np.flatnonzero(
                warehouse.need > floor.volume[bins] * (1 + 1e-9)
            ).tolist(),
            "for which it is too heavy": np.flatnonzero(warehouse.kg > floor.max_kg[bins]).tolist(),
            "which holds reserve stock": np.flatnonzero(
                (places.reserved == places.holds)[bins]
            ).tolist(),
            "though it is locked to another": [
                face
                for face in locked
                if places.bin[warehouse.locked_to[face]]
                not in bins[warehouse.faces_of(warehouse.sku_of_face[face])]
            ],
            "which is not in one of its zones": [
                face
                for face, zones in warehouse.zones.items()
                if floor.zone[bins[face]] not in zones
            ],
            "which is not in one of its aisles": [
                face
                for face, aisles in warehouse.aisles_allowed.items()
                if floor.aisle[bins[face]] not in aisles
            ],
        }
        for reason, faces in reasons.items():
            for face in faces:
                yield f"SKU '{warehouse.sku_at(face)}' is in '{floor.bins[bins[face]]}', {reason}."

    def _overloads(self, layout: Ints) -> Iterator[str]:
        warehouse = self._warehouse
        floor = warehouse.floor
        places = warehouse.places
        faces = real_faces(warehouse, layout)
        bins = places.bin[layout[faces]]
        counts = np.bincount(bins, minlength=len(floor.bins))
        volumes = np.bincount(bins, np.nan_to_num(warehouse.need[faces]), len(floor.bins))
        is_crowded = counts > np.maximum(places.holds - places.reserved, 1)
        is_overfull = (counts > 1) & (volumes > places.capacity * (1 + 1e-9))
        for bin_ in np.flatnonzero(is_crowded | is_overfull):
            names = [warehouse.sku_at(face) for face in faces[bins == bin_]]
            if is_crowded[bin_]:
                yield f"Bin '{floor.bins[bin_]}' holds {len(names)} SKUs: {listing(names)}."
            else:
                yield f"Bin '{floor.bins[bin_]}' is too small for the stock of {listing(names)}."
        lines = np.bincount(places.aisle[layout], warehouse.picking.lines)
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
        zone = np.array(warehouse.places.zone)[layout]
        aisle = warehouse.places.aisle[layout]
        for name in np.unique(zone):
            first_light = aisle[(zone == name) & ~warehouse.is_heavy].min(initial=len(floor.aisles))
            for sku in np.flatnonzero(
                (zone == name) & warehouse.is_heavy & (aisle > first_light)
            ).tolist():
                yield (
                    f"SKU '{warehouse.sku_at(sku)}' is heavy, and lies in aisle "
                    f"'{floor.aisles[aisle[sku]]}', after light goods in "
                    f"'{floor.aisles[first_light]}'."
                )
