"""Slotting with bins behind the interface that every job shares."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from planfront.engine.jobs.slotting import studies
from planfront.engine.jobs.slotting.bins.evaluate import Evaluator
from planfront.engine.jobs.slotting.bins.exact import is_small
from planfront.engine.jobs.slotting.bins.heatmaps import pick_heatmaps
from planfront.engine.jobs.slotting.bins.racks import Racks, boxes_of, racks_of
from planfront.engine.jobs.slotting.bins.realised import realised_sheet
from planfront.engine.jobs.slotting.bins.savings import Savings
from planfront.engine.jobs.slotting.bins.sheets import SheetWriter
from planfront.engine.jobs.slotting.bins.solve import Solver
from planfront.engine.jobs.slotting.bins.starts import Starts
from planfront.engine.jobs.slotting.bins.trials import BinTrials
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse, plan_of
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.jobs.slotting.layout.derived import with_layout
from planfront.engine.jobs.slotting.plan import BinPlan, lasting_share
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.jobs.slotting.weeks import is_in_worked_week
from planfront.engine.model.arrays import Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import Fault, counted, refuse
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.report.sheets import Sheet


class BinPlanner(Planner[BinPlan]):
    def __init__(self, inputs: Inputs) -> None:
        inputs, self._notes = with_layout(inputs)
        self.warehouse = warehouse = Warehouse(inputs)
        self.starts = Starts(warehouse)
        self.evaluator = Evaluator(warehouse)
        self.savings = Savings(warehouse, self.starts, self.evaluator)
        self._sheet_writer = SheetWriter(warehouse, self.starts.today, self.evaluator, self.savings)

    @cached_property
    def racks(self) -> Racks:
        return racks_of(self.warehouse.floor)

    def faults(self) -> list[Fault]:
        warehouse = self.warehouse
        return [
            *self._notes,
            *warehouse.lines.notes(),
            *warehouse.notes,
            *self._warnings(),
            *self.starts.faults(),
        ]

    def overview(self) -> list[Sheet]:
        return [*self._sheet_writer.overview(), *self._realised]

    @cached_property
    def _realised(self) -> list[Sheet]:
        today = self.starts.today
        if today is None or not self.warehouse.done_moves:
            return []
        return [realised_sheet(self.warehouse, self.evaluator, today)]

    def compile(self, request: Request) -> None:
        """Compile the kernels by searching a tiny scenario."""
        if is_small(self.warehouse):
            return
        orders = Table.of({"order": "1122", "sku": "abac", "bin": ["01-L01-1", "02-L01-1", "", ""]})
        warehouse = self.warehouse
        skus = Table.of({"id": "ab", "faces": [1 + warehouse.has_faces, 1]})
        tiny = Scenario(SLOTTING, {"orders": orders, "skus": skus}).with_settings(
            aisle_count=2,
            bays=2,
            routing=warehouse.settings["routing"],
            bin_holds=min(warehouse.places.holds.max(), 2),
            end="1, 0" if warehouse.floor.rectangle is None else None,
        )
        planner = BinPlanner(validate(tiny)[0])
        *_, front = planner.solver(Request(workers=1)).search(Budget(iterations=1))
        planner.completed(front.plans[0])

    def solver(self, request: Request) -> Solver:
        return Solver(self.warehouse, self.starts, self.evaluator, self.savings, request)

    def completed(self, plan: Mapping[str, Any]) -> BinPlan:
        self.evaluator.read(plan)
        return cast(BinPlan, plan)

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        return self.solver(request).solve(budget)

    def evaluate(self, plan: BinPlan) -> Evaluation:
        layout, broken = self.evaluator.read(plan)
        score = self.evaluator.judged(layout, broken)
        if score.objectives["effort"] is None:
            return score
        saving = self.savings.of(layout, lasting_share(plan))
        return replace(score, details={**score.details, "saving": saving})

    def layout_of(self, plan: BinPlan) -> Ints:
        layout, broken = self.evaluator.read(plan)
        if (layout == NOWHERE).any():
            raise refuse(f"The plan does not fit the scenario. {broken[-1]}", "Solve again.")
        return layout

    def today(self) -> BinPlan | None:
        """Give today's bins, with new SKUs put into free ones."""
        return None if self.starts.today is None else plan_of(self.warehouse, self.starts.today)

    def rivals(self, earlier: BinPlan, fresh: BinPlan) -> bool:
        """Whether an earlier plan may join the front.

        Its figures on unseen orders may no longer hold.
        """
        return False

    def sheets(self, plan: BinPlan) -> list[Sheet]:
        layout = self.layout_of(plan)
        summary, *others = self._sheet_writer.sheets(plan, layout)
        layouts = {"Today": self.starts.today, "This plan": layout}
        heatmaps = pick_heatmaps(self.racks, boxes_of(self.racks), self.warehouse, layouts)
        return [replace(summary, heatmaps=heatmaps), *others, *self._realised]

    def study(self, name: str, request: Request, budget: Budget) -> Sheet:
        run = studies.holdout if name == "holdout" else studies.rolling
        return run(BinTrials(self.warehouse, self.starts, self.evaluator, request), budget)

    def _warnings(self) -> Iterator[Fault]:
        warehouse = self.warehouse
        routing = self.warehouse.settings["routing"]
        if spread := [
            rows
            for sku, rows in warehouse.rows_of.items()
            if len(rows) > warehouse.face_counts[sku]
        ]:
            cause = (
                f"Listed in several bins: {counted(len(spread), 'SKU')}. Each is picked from the "
                "bin that it was last picked from, or else its first. The others stay as reserve."
            )
            remedy = (
                "To choose another pick face, list that bin first. To pick from all, set faces."
            )
            yield warehouse.tables["skus"].fault(spread[0][1], "id", cause, remedy, "warning")
        free = np.setdiff1d(np.flatnonzero(warehouse.today != NOWHERE), list(warehouse.zones))
        if len(set(warehouse.floor.zone)) > 1 and len(free):
            cause = f"The bins have zones, but {counted(len(free), 'SKU')} may go into any."
            remedy = "Give the SKUs a column zones, or set keep_zone."
            yield Fault(cause, remedy, table="skus", level="warning")
        yield from self._stray_dates()
        rectangle = warehouse.floor.rectangle
        settings = warehouse.settings
        has_stairs = warehouse.floor.frame and len(set(warehouse.tables["bins"]["floor"])) > 1
        if has_stairs and settings["stairs_x_m"] is None:
            cause = (
                "The floors are taken to be joined by stairs at the dock, which count as "
                f"{settings['stairs_m']:g} m."
            )
            yield Fault(cause, "Set stairs_x_m and stairs_m, or draw them.", level="warning")
        if routing != "shortest" and rectangle and len(rectangle.cross_m) > 2:
            cause = f"The routing {routing} uses only the front and the back cross aisle."
            yield Fault(cause, "If pickers take the others too, use shortest.", level="warning")
        if warehouse.settings["heavy_kg"] is not None and not warehouse.is_heavy.any():
            cause = "No SKU weighs as much as heavy_kg."
            yield Fault(cause, "Give the SKUs a column kg, or lower it.", level="warning")

    def _stray_dates(self) -> Iterator[Fault]:
        warehouse = self.warehouse
        rows = np.flatnonzero(warehouse.lines.kept & (warehouse.days > 0))
        if len(rows) and warehouse.settings["history_weeks"] is None:
            rows = rows[~is_in_worked_week(warehouse.days[rows])]
            if len(rows):
                cause = f"Dated in a week with hardly any work: {counted(len(rows), 'line')}."
                remedy = "Such a week is not counted. Correct the date if it is a slip."
                yield warehouse.tables["orders"].fault(
                    int(rows[0]), "date", cause, remedy, "warning"
                )
