"""A slotting plan as output tables."""

from functools import cached_property
from itertools import accumulate

import numpy as np
from scipy.sparse import csr_array

from planfront.engine.jobs.slotting.evaluate import read, visits_and_refills
from planfront.engine.jobs.slotting.output.move_list import STAGING, ordered_moves
from planfront.engine.jobs.slotting.placing import by_popularity
from planfront.engine.jobs.slotting.plan import SlottingPlan
from planfront.engine.jobs.slotting.problem import Problem
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Ints
from planfront.engine.model.faults import counted
from planfront.engine.report.sheets import Cell, Heading, Sheet

_SKU = Heading("sku", "SKU", refers_to="skus")
_NAME = Heading("name", "Name")


class SheetWriter:
    def __init__(self, problem: Problem, today: Ints | None) -> None:
        """Prepare to describe plans. `today` has a place for new SKUs too."""
        self._problem = problem
        self._today = today

    def overview(self) -> list[Sheet]:
        return [self._aisle_sheet(None, None)]

    def sheets(self, plan: SlottingPlan) -> list[Sheet]:
        aisle = read(self._problem, plan)[0]
        together = self._together(aisle)
        return [
            self._aisle_sheet(aisle, together),
            self._comparison(aisle),
            self._move_sheet(aisle),
            self._assignment(aisle),
            self._pair_sheet(together),
        ]

    @cached_property
    def _together_today(self) -> Ints | None:
        return None if self._today is None else self._together(self._today)

    @cached_property
    def _baselines(self) -> dict[str, tuple[int, int]]:
        problem = self._problem
        layouts = {"Today": self._today, "By popularity": by_popularity(problem, problem.demand)}
        return {
            name: visits_and_refills(problem.demand, each)
            for name, each in layouts.items()
            if each is not None
        }

    def _together(self, aisle: Ints) -> Ints:
        """The orders that visit both of two aisles. The diagonal has each aisle's visits."""
        demand = self._problem.demand
        shape = len(demand.first) - 1, len(self._problem.aisles)
        visited = csr_array(
            (np.ones(len(demand.sku), dtype=np.int32), aisle[demand.sku], demand.first.copy()),
            shape,
        )
        visited.sum_duplicates()
        visited.data[:] = 1
        return (visited.T @ visited).toarray()

    def _aisle_sheet(self, aisle: Ints | None, together: Ints | None) -> Sheet:
        problem = self._problem
        count = len(self._problem.aisles)

        def per_aisle(aisles: Ints) -> list[Cell]:
            return np.bincount(aisles[aisles != NOWHERE], minlength=count).tolist()

        def visits(table: Ints | None) -> list[Cell]:
            return [None] * count if table is None else table.diagonal().tolist()

        now = problem.today if aisle is None else aisle
        moved = now != problem.today
        columns = (
            per_aisle(now),
            per_aisle(now[moved]),
            per_aisle(problem.today[moved]),
            visits(self._together_today),
            visits(together),
        )
        headings = (
            Heading("aisle", "Aisle", refers_to="aisles"),
            Heading("slots", "Slots", int),
            Heading("skus", "SKUs", int),
            Heading("moved_in", "In", int),
            Heading("moved_out", "Out", int),
            Heading("visits_today", "Visits today", int),
            Heading("visits", "Visits in this plan", int),
        )
        return Sheet(
            "aisles",
            "Aisles",
            headings,
            list(zip(problem.aisles, problem.slots.tolist(), *columns, strict=True)),
        )

    def _comparison(self, aisle: Ints) -> Sheet:
        problem = self._problem
        figures = self._baselines | {"This plan": visits_and_refills(problem.demand, aisle)}
        base = next(iter(figures.values()))[0] or 1
        orders = len(problem.demand.first) - 1 or 1
        rows: list[tuple[Cell, ...]] = [
            (name, visits, round(100 * (visits / base - 1), 2), round(visits / orders, 3), refills)
            for name, (visits, refills) in figures.items()
        ]
        headings = (
            Heading("layout", "Layout"),
            Heading("visits", "Visits", int),
            Heading("change_pct", "Change", float, "%"),
            Heading("per_order", "Aisles per order", float),
            Heading("refills", "Refills", int),
        )
        note = "On the orders that the plan was made for. Later orders will save less."
        return Sheet("comparison", "Comparison", headings, rows, note=note)

    def _move_sheet(self, aisle: Ints) -> Sheet:
        problem = self._problem
        places = {NOWHERE: "New", STAGING: "Staging spot", **dict(enumerate(problem.aisles))}
        moves = list(ordered_moves(problem.today, aisle, problem.slots))
        rows: list[tuple[Cell, ...]] = [
            (step, problem.skus[sku], problem.names[sku], places[source], places[target])
            for step, (sku, source, target) in enumerate(moves, start=1)
        ]
        spots = max(
            accumulate((each.target == STAGING) - (each.source == STAGING) for each in moves),
            default=0,
        )
        note = "Work from the top: each step frees a slot for a later one. "
        note += (
            f"You need {counted(spots, 'staging spot')}." if spots else "No staging spot is needed."
        )
        headings = (
            Heading("step", "Step", int),
            _SKU,
            _NAME,
            Heading("from", "From"),
            Heading("to", "To"),
        )
        return Sheet("moves", "Moves", headings, rows, note=note if rows else "")

    def _assignment(self, aisle: Ints) -> Sheet:
        problem = self._problem
        ids = [*self._problem.aisles, ""]
        orders = np.bincount(problem.demand.sku, minlength=len(aisle))
        rows: list[tuple[Cell, ...]] = [
            (
                problem.skus[sku],
                problem.names[sku],
                ids[aisle[sku]],
                ids[problem.today[sku]],
                int(orders[sku]),
                int(problem.demand.refills[sku, aisle[sku]]) or None,
            )
            for sku in np.argsort(-orders, kind="stable").tolist()
        ]
        headings = (
            _SKU,
            _NAME,
            Heading("aisle", "Aisle"),
            Heading("aisle_today", "Today"),
            Heading("orders", "Orders", int),
            Heading("refills", "Refills", int),
        )
        return Sheet("assignment", "Assignment", headings, rows, printed=False)

    def _pair_sheet(self, together: Ints) -> Sheet:
        ids = self._problem.aisles
        today = self._together_today
        rows: list[tuple[Cell, ...]] = [
            (
                ids[one],
                ids[other],
                None if today is None else int(today[one, other]),
                int(together[one, other]),
            )
            for one, other in np.argwhere(
                np.triu(together if today is None else together + today, 1)
            )
        ]
        headings = (
            Heading("aisle", "Aisle"),
            Heading("other", "And aisle"),
            Heading("orders_today", "Orders today", int),
            Heading("orders", "Orders in this plan", int),
        )
        return Sheet("together", "Aisles picked together", headings, rows, printed=False)
