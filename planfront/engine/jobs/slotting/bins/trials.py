"""Searching on some of the orders and scoring on others, for the solve and for the studies."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from planfront.engine.jobs.slotting.bins.evaluate import Evaluator
from planfront.engine.jobs.slotting.bins.ranked_swaps import ranked_swaps
from planfront.engine.jobs.slotting.bins.recency import (
    fitting_half_life_days,
    share_of_newcomers,
    weights_by_age,
)
from planfront.engine.jobs.slotting.bins.search.front import Search
from planfront.engine.jobs.slotting.bins.search.instance import new_instance
from planfront.engine.jobs.slotting.bins.search.state import EFFORT
from planfront.engine.jobs.slotting.bins.starts import Starts
from planfront.engine.jobs.slotting.bins.warehouse import Picking, Warehouse, merged_tours
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import infeasible

# The search takes a sample of the tours if their lines are too many for its time.
_LINES_A_SECOND = 4000
_LEAST_LINES = 150_000
_USUAL_LINES = 400_000
_MOST_LINES = 1_500_000


class BinTrials:
    unit = "s"

    def __init__(
        self, warehouse: Warehouse, starts: Starts, evaluator: Evaluator, request: Request
    ) -> None:
        self.stock = self._warehouse = warehouse
        self.today = warehouse.today
        self._starts = starts
        self._evaluator = evaluator
        self._request = request

    def search(self, lines: Flags, now: Ints, budget: Budget) -> Search:
        """Make a search that counts its moves from the layout `now`."""
        warehouse = self._warehouse
        nearest = self._starts.near(now, moved_from=now)
        if nearest is None or self._starts.fit is None:
            raise infeasible(
                "No layout was found that keeps the rules.", "Loosen heavy_kg or max_aisle_share."
            )
        most = float(np.clip(_LINES_A_SECOND * budget.remaining_s, _LEAST_LINES, _MOST_LINES))
        is_timed = budget.iterations is None and math.isfinite(budget.time_limit_s)
        fit = self._starts.fit
        picking = self._weighted(lines)
        instance = new_instance(warehouse, fit, picking, now, most if is_timed else _USUAL_LINES)
        search = Search(instance, nearest, warehouse.max_moves, self._request)
        for layout in ranked_swaps(warehouse, fit, picking.lines, now, nearest):
            search.offer(layout)
        return search

    def curve(
        self, lines: Flags, now: Ints, budget: Budget, is_far_end_enough: bool
    ) -> list[tuple[int, Ints]]:
        search = self.search(lines, now, budget)
        rankings = self._starts.rankings(self._warehouse.picking_of(lines))
        list(search.run(budget, EFFORT if is_far_end_enough else None, rankings))
        return [(int(moves), np.frombuffer(item, np.int32)) for (_, moves), item in search.archive]

    def baselines(self, lines: Flags) -> dict[str, Ints]:
        picking = self._warehouse.picking_of(lines)
        today = self._starts.today
        layouts = {} if today is None else {"Today": today}
        if rankings := self._starts.rankings(picking):
            efforts = [self._evaluator.score_on(picking, each).effort_s for each in rankings]
            layouts["By popularity"] = rankings[int(np.argmin(efforts))]
        return layouts

    def base(self, lines: Flags) -> Ints | None:
        """Give the layout that savings are measured against."""
        today = self._starts.today
        return self.baselines(lines).get("By popularity") if today is None else today

    def savings_pct(self, lines: Flags, base: Ints, layouts: Sequence[Ints]) -> list[float]:
        with ThreadPoolExecutor(self._request.workers) as pool:
            base_s, *efforts = pool.map(self.effort_on(lines), [base, *layouts])
        return [round(100 * (base_s - effort_s) / (base_s or 1), 2) for effort_s in efforts]

    def effort_on(self, lines: Flags) -> Callable[[Ints], float]:
        picking = self._warehouse.picking_of(lines)
        return lambda layout: self._evaluator.score_on(picking, layout, is_quick=True).effort_s

    def _weighted(self, lines: Flags) -> Picking:
        """Weigh the orders.

        Recent orders count for more, and all together for as much as before.
        """
        warehouse = self._warehouse
        half_life = self._warehouse.settings["half_life_days"]
        days = warehouse.worked_days[lines]
        if half_life == 0 or not days.any():
            return (
                warehouse.picking if lines is warehouse.lines.kept else warehouse.picking_of(lines)
            )
        days = np.where(days > 0, days, int(np.median(days[days > 0])))
        sku = warehouse.sku_of(lines)
        weights = weights_by_age(days, half_life or fitting_half_life_days(days, sku))
        picking = warehouse.picking_of(lines, weights)
        count = len(warehouse.skus)
        if not (share := share_of_newcomers(days, sku, count)):
            return picking
        # Without picks of their own, SKUs that are yet to sell would be strewn into far corners.
        random = np.random.default_rng(0)
        tour = warehouse.tour_of(lines)
        joined = tour[random.random(len(tour)) < share]
        newcomers = random.choice(np.setdiff1d(np.arange(count), sku), len(joined))
        times = np.bincount(tour, weights) / np.bincount(tour)
        first, skus, times = merged_tours(
            np.append(tour, joined), np.append(sku, newcomers), times, count
        )
        return picking._replace(first=first, sku=skus, times=times)
