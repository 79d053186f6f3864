"""A plan with bins as output tables."""

from collections.abc import Sequence

import numpy as np

from planfront.engine.jobs.slotting.bins.batches import Batch, batches_of
from planfront.engine.jobs.slotting.bins.evaluate import Evaluator
from planfront.engine.jobs.slotting.bins.savings import Savings
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse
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

    def overview(self) -> list[Sheet]:
        return [self._aisle_sheet(None)]

    def sheets(self, plan: BinPlan, layout: Ints) -> list[Sheet]:
        batches = batches_of(self._warehouse, self._evaluator, self._today, layout)
        return [
            self._comparison(plan, layout),
            self._aisle_sheet(layout),
            self._move_sheet(batches, lasting_share(plan)),
            self._assignment(layout),
            self._transfers(batches, layout),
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
            name: self._evaluator.moves(each) for name, each in layouts.items() if each is not None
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
            Heading("effort_h", f"Work {self._period}", float, "h"),
            Heading("change_pct", "Change", float, "%"),
            Heading("moves", "Moves", int),
            Heading("refills", "Refills", int),
            Heading("walk_m", "Walk in all", float, "m", shown=False),
        )
        share = lasting_share(plan)
        figures = headline(
            {"saving": savings.of(scores["This plan"], moves["This plan"], share)},
            Notation.of(self._warehouse.settings),
        )
        note = " · ".join(map(": ".join, figures))
        note += f"\nThe table is for the {counted(orders, 'order')} that the plan was made for."
        note += " Later orders will save less." if share is None else ""
        if moves["This plan"]:
            note += f" A move is taken to last {with_unit(savings.move_s, 's')}."
        return Sheet("comparison", "What it saves", headings, rows, note=note.strip())

    def _aisle_sheet(self, layout: Ints | None) -> Sheet:
        warehouse = self._warehouse
        floor = self._warehouse.floor
        count = len(floor.aisles)
        today = warehouse.today

        def per_aisle(bins: Ints) -> list[Cell]:
            return np.bincount(floor.aisle[bins[bins != NOWHERE]], minlength=count).tolist()

        def picks(bins: Ints | None) -> list[Cell]:
            if bins is None:
                return [None] * count
            return (
                np.bincount(floor.aisle[bins], warehouse.picking.lines, count).astype(int).tolist()
            )

        now = today if layout is None else layout
        columns = (
            per_aisle(np.arange(len(floor.bins))),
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
            for sku, *ends in batch.steps:
                bins = (places.get(at) or warehouse.floor.bins[at] for at in ends)
                rows.append(
                    (
                        "☐",
                        number,
                        len(rows) + 1,
                        warehouse.skus[sku],
                        warehouse.names[sku],
                        *bins,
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

    def _transfers(self, batches: Sequence[Batch], layout: Ints) -> Sheet:
        """List each SKU that moves once, without the staging spot or the planner's own columns."""
        warehouse = self._warehouse
        bins = [*self._warehouse.floor.bins, ""]
        rows: list[tuple[Cell, ...]] = [
            (warehouse.skus[sku], bins[warehouse.today[sku]], bins[layout[sku]], number)
            for number, batch in enumerate(batches, start=1)
            for sku, _, target in batch.steps
            if target != STAGING
        ]
        headings = (
            Heading("sku", "SKU"),
            Heading("from_bin", "From"),
            Heading("to_bin", "To"),
            _BATCH,
        )
        return Sheet("transfers", "For the warehouse system", headings, rows, printed=False)

    def _assignment(self, layout: Ints) -> Sheet:
        warehouse = self._warehouse
        floor = self._warehouse.floor
        orders = np.bincount(warehouse.orders[1], minlength=len(layout))
        refills = self._evaluator.refills(warehouse.picking, layout)
        bins = [*floor.bins, ""]
        aisles = [*(floor.aisles[at] for at in floor.aisle.tolist()), ""]
        rows: list[tuple[Cell, ...]] = [
            (
                warehouse.skus[sku],
                warehouse.names[sku],
                bins[layout[sku]],
                bins[warehouse.today[sku]],
                aisles[layout[sku]],
                aisles[warehouse.today[sku]],
                int(orders[sku]),
                int(refills[sku]) or None,
            )
            for sku in np.argsort(-orders, kind="stable").tolist()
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
