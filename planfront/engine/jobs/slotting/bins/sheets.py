"""A plan with bins as output tables."""

from collections.abc import Sequence

import numpy as np

from planfront.engine.jobs.slotting.bins.batches import Batch, batches_of
from planfront.engine.jobs.slotting.bins.evaluate import Evaluator
from planfront.engine.jobs.slotting.bins.moving import step_seconds
from planfront.engine.jobs.slotting.bins.savings import Savings
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse, real_faces
from planfront.engine.jobs.slotting.output.decision import headline
from planfront.engine.jobs.slotting.output.move_list import STAGING
from planfront.engine.jobs.slotting.plan import BinPlan, lasting_share
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Ints
from planfront.engine.model.faults import counted
from planfront.engine.report.notation import Notation
from planfront.engine.report.sheets import Cell, Heading, Sheet
from planfront.engine.report.wording import with_unit

_SKU = Heading("sku", "SKU", refers_to="skus")
_NAME = Heading("name", "Name")
_BATCH = Heading("batch", "Batch", int)


class SheetWriter:
    def __init__(
        self, warehouse: Warehouse, today: Ints | None, evaluator: Evaluator, savings: Savings
    ) -> None:
        """Prepare to describe plans. `today` has a bin for new SKUs too."""
        self._warehouse = warehouse
        self._today = today
        self._evaluator = evaluator
        self._savings = savings
        self._period = "a week" if savings.weeks else "in 1,000 orders"
        self._work = "Time walking" if savings.is_walking_only else "Work"

    def overview(self) -> list[Sheet]:
        return [self._aisle_sheet(None)]

    def sheets(self, plan: BinPlan, layout: Ints) -> list[Sheet]:
        batches = batches_of(self._warehouse, self._evaluator, self._today, layout)
        return [
            self._comparison(plan, layout),
            self._aisle_sheet(layout),
            self._move_sheet(batches, lasting_share(plan)),
            self._assignment(layout),
            self._transfers(batches, layout, lasting_share(plan)),
        ]

    def _comparison(self, plan: BinPlan, layout: Ints) -> Sheet:
        savings = self._savings
        orders = self._warehouse.picking.orders
        layouts = {
            "Today": self._today,
            "By popularity": next(iter(savings.rankings), None),
            "This plan": layout,
        }
        scores = {
            name: self._evaluator.score(each) for name, each in layouts.items() if each is not None
        }
        moves = {
            name: self._warehouse.moves(each) for name, each in layouts.items() if each is not None
        }
        base_s = next(iter(scores.values())).effort_s or 1
        rows: list[tuple[Cell, ...]] = [
            (
                name,
                round(walk_m / max(orders, 1), 2),
                round(walk_m / 1000 / savings.periods, 2),
                round(effort_s / 3600 / savings.periods, 2),
                round(100 * (effort_s / base_s - 1), 2),
                None if self._today is None else moves[name],
                refills or None,
                round(walk_m, 2),
            )
            for name, (effort_s, walk_m, refills) in scores.items()
        ]
        headings = (
            Heading("layout", "Layout"),
            Heading("per_order_m", "Walk an order", float, "m"),
            Heading("walk_km", f"Walk {self._period}", float, "km"),
            Heading("effort_h", f"{self._work} {self._period}", float, "h"),
            Heading("change_pct", "Change", float, "%"),
            Heading("moves", "Moves", int),
            Heading("refills", "Refills", int),
            Heading("walk_m", "Walk in all", float, "m", shown=False),
        )
        share = lasting_share(plan)
        figures = headline(
            {"saving": savings.of(layout, share)},
            Notation.of(self._warehouse.settings),
        )
        note = " · ".join(map(": ".join, figures))
        note += f"\nThe table is for the {counted(orders, 'order')} that the plan was made for."
        note += " Later orders will save less." if share is None else ""
        if moves["This plan"]:
            seconds = step_seconds(self._warehouse)[layout != self._warehouse.today]
            note += f" A step of the move list is taken to last {with_unit(seconds.mean(), 's')}"
            note += " on average." if np.ptp(seconds) else "."
        return Sheet("comparison", "What it saves", headings, rows, note=note.strip())

    def _aisle_sheet(self, layout: Ints | None) -> Sheet:
        warehouse = self._warehouse
        floor = self._warehouse.floor
        count = len(floor.aisles)
        today = warehouse.today
        aisle = warehouse.places.aisle

        def per_aisle(bins: Ints) -> list[Cell]:
            return np.bincount(aisle[bins[bins != NOWHERE]], minlength=count).tolist()

        def picks(bins: Ints | None) -> list[Cell]:
            if bins is None:
                return [None] * count
            return (
                np.bincount(aisle[bins], warehouse.picking.lines, count)
                .round()
                .astype(int)
                .tolist()
            )

        now = today if layout is None else layout
        columns = (
            per_aisle(warehouse.places.first),
            per_aisle(now),
            per_aisle(now[now != today]),
            per_aisle(today[now != today]),
            picks(self._today),
            picks(layout),
        )
        headings = (
            Heading("aisle", "Aisle", refers_to="aisles"),
            Heading("bins", "Bins", int),
            Heading("skus", "SKUs", int),
            Heading("moved_in", "In", int),
            Heading("moved_out", "Out", int),
            Heading("picks_today", "Picks today", int),
            Heading("picks", "Picks in this plan", int),
        )
        return Sheet("aisles", "Aisles", headings, list(zip(floor.aisles, *columns, strict=True)))

    def _move_sheet(self, batches: Sequence[Batch], lasting: float | None) -> Sheet:
        warehouse = self._warehouse
        rows = list[tuple[Cell, ...]]()
        so_far_s = 0.0
        places = {NOWHERE: "New", STAGING: "Staging spot"}
        total_s = sum(batch.gain_s or 0 for batch in batches)
        to_minutes = (1 if lasting is None else lasting) / 60 / self._savings.periods
        for number, batch in enumerate(batches, start=1):
            so_far_s += batch.gain_s or 0
            gains: tuple[Cell, ...] = None, None, None
            if batch.gain_s is not None:
                minutes = batch.gain_s * to_minutes
                share = round(100 * so_far_s / total_s) if total_s > 0 else None
                gains = round(minutes, 2) + 0.0, round(minutes / batch.moves, 2) + 0.0, share
            for face, *ends in batch.steps:
                sku = warehouse.sku_of_face[face]
                bins = (places.get(at) or self._bin_at(at) for at in ends)
                rows.append(
                    (
                        "☐",
                        number,
                        len(rows) + 1,
                        warehouse.skus[sku],
                        warehouse.names[sku],
                        *bins,
                        round(warehouse.on_hand[face]) or None,
                        *gains,
                    )
                )
                gains = None, None, None
        headings = (
            Heading("done", "Done", shown=False),
            _BATCH,
            Heading("step", "Step", int),
            _SKU,
            _NAME,
            Heading("from", "From"),
            Heading("to", "To"),
            Heading("units", "Units", int),
            Heading("gain_min", f"Saves {self._period}", float, "min"),
            Heading("gain_a_move_min", "Per move", float, "min"),
            Heading("so_far_pct", "% so far", int),
        )
        note = (
            "Work from the top, and stop after any batch. No batch needs another to be done first."
        )
        if any(step.target == STAGING for batch in batches for step in batch.steps):
            note += " The staging spot is any free place, such as a trolley."
        if self._today is not None:
            note += (
                " A batch's saving holds once those above it are done, and '% so far' is the share "
                "of the plan's saving that is reached by then."
            )
        note, boxes = (note, ("Done",)) if rows else ("", ())
        return Sheet("moves", "Moves", headings, rows, note=note, boxes=boxes, grouped_by="batch")

    def _bin_at(self, place: int) -> str:
        warehouse = self._warehouse
        return "" if place == NOWHERE else warehouse.floor.bins[warehouse.places.bin[place]]

    def _transfers(self, batches: Sequence[Batch], layout: Ints, lasting: float | None) -> Sheet:
        """List each SKU that moves once, without the staging spot or the planner's own columns.

        With its dates filled in, the table can be imported as the moves that are done.
        """
        warehouse = self._warehouse
        weeks = self._savings.weeks
        base_s = 0.0 if self._today is None else self._evaluator.score(self._today).effort_s
        rows = list[tuple[Cell, ...]]()
        for number, batch in enumerate(batches, start=1):
            gain_s = (batch.gain_s or 0) * (1 if lasting is None else lasting) / batch.moves
            minutes = round(gain_s / 60 / weeks, 4) if weeks and base_s else None
            share = round(100 * gain_s / base_s, 6) if base_s else None
            for face, _, target in batch.steps:
                if target != STAGING:
                    ends = self._bin_at(warehouse.today[face]), self._bin_at(layout[face])
                    rows.append((warehouse.sku_at(face), *ends, number, minutes, share, None))
        headings = (
            Heading("sku", "SKU"),
            Heading("from_bin", "From"),
            Heading("to_bin", "To"),
            _BATCH,
            Heading("gain_min", "Saves a week", float, "min"),
            Heading("gain_pct", "Saves", float, "%"),
            Heading("done_on", "Done on"),
        )
        return Sheet("transfers", "For the warehouse system", headings, rows, printed=False)

    def _assignment(self, layout: Ints) -> Sheet:
        """List each face. A SKU's first comes before its others."""
        warehouse = self._warehouse
        floor = warehouse.floor
        skus = warehouse.sku_of_face
        orders = np.bincount(warehouse.orders[1], minlength=len(warehouse.skus))
        refills = self._evaluator.refills(warehouse.picking, layout)
        bins = [*(floor.bins[at] for at in warehouse.places.bin.tolist()), ""]
        aisles = [*(floor.aisles[at] for at in warehouse.places.aisle.tolist()), ""]
        faces = real_faces(warehouse, layout)
        rows: list[tuple[Cell, ...]] = [
            (
                warehouse.sku_at(face),
                warehouse.names[skus[face]],
                bins[layout[face]],
                bins[warehouse.today[face]],
                aisles[layout[face]],
                aisles[warehouse.today[face]],
                int(orders[skus[face]]),
                int(refills[face]) or None,
            )
            for face in faces[np.lexsort((skus[faces], -orders[skus[faces]]))].tolist()
        ]
        headings = (
            _SKU,
            _NAME,
            Heading("bin", "Bin"),
            Heading("bin_today", "Today"),
            Heading("aisle", "Aisle", shown=False),
            Heading("aisle_today", "Aisle today", shown=False),
            Heading("orders", "Orders", int),
            Heading("refills", "Refills", int),
        )
        return Sheet("assignment", "Assignment", headings, rows, printed=False)
