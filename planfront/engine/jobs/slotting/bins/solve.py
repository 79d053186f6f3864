"""The curve for a warehouse with bins: proven if it is tiny, and otherwise by search.

The search weights the orders and may sample them, so its own figures only steer it. Each layout
that it proposes is then scored by the evaluator on all orders, and the best make the front.
"""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from planfront.engine.jobs.slotting.bins.chains import places_for
from planfront.engine.jobs.slotting.bins.evaluate import Evaluator
from planfront.engine.jobs.slotting.bins.exact import MOST_BINS, best_for_each_count, is_small
from planfront.engine.jobs.slotting.bins.savings import Savings
from planfront.engine.jobs.slotting.bins.search.state import EFFORT
from planfront.engine.jobs.slotting.bins.starts import Starts
from planfront.engine.jobs.slotting.bins.trials import BinTrials
from planfront.engine.jobs.slotting.bins.unseen import Trial, run_trial
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse, plan_of
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.model.arrays import Ints
from planfront.engine.model.budget import Budget, Pacer, Request
from planfront.engine.model.declining import RuleInUse, declined
from planfront.engine.model.faults import infeasible, refuse
from planfront.engine.model.plans import Front, Plan
from planfront.engine.pareto.archive import Archive, well_spread
from planfront.engine.pareto.fronts import goal_number

_MOST_PLANS = 200
_FEWEST_PLANS = 30
_PLANS_ON_THE_WAY = 20
_PLANS_IN_A_HURRY = 6
_SECONDS_A_SKU = 1.5e-6
_GRACE_S = 0.7
"""By so much, scoring may overrun a short time limit to give a fuller curve."""
_MOST_ENTRIES = 3_000_000
"""Of all plans together, so that a result of very many SKUs stays small enough to open."""
_MOST_SHARE_FOR_SCORING = 0.25


@dataclass(frozen=True)
class Solver:
    warehouse: Warehouse
    starts: Starts
    evaluator: Evaluator
    savings: Savings
    request: Request

    def solve(self, budget: Budget) -> Iterator[Front]:
        method = self.request.method
        if method in ("knapsack", "reduce"):
            aisles = str(len(np.unique(self.warehouse.floor.aisle)))
            settings = {"bays": "", "location_pattern": "", "aisle_count": aisles}
            raise declined(
                method,
                [
                    RuleInUse(
                        "bins",
                        settings,
                        ("bins", "aisles", "walkways", "racks", "skus.bin", "orders.bin"),
                    )
                ],
            )
        if is_small(self.warehouse):
            yield self._proven(budget)
        elif method == "auto":
            yield from self.search(budget)
        else:
            cause = f"With bins, only some seven SKUs in at most {MOST_BINS} bins can be proven."
            raise refuse(cause, f"Use auto rather than {method}.")

    def search(self, budget: Budget) -> Iterator[Front]:
        warehouse = self.warehouse
        request = self.request
        trials = BinTrials(warehouse, self.starts, self.evaluator, request)
        only = self._only
        with budget.stopwatch.paused():
            budget.announce("Merging identical orders")
            rankings = self.savings.rankings
            search = trials.search(warehouse.lines.kept, warehouse.today, budget)
            count, scoring_s = self._plans_in(budget)
        own = replace(budget, time_limit_s=budget.time_limit_s - scoring_s)
        trial = run_trial(warehouse, trials, own, only == EFFORT)
        for layout in trial.layouts if trial else ():
            search.offer(layout)
        if request.start:
            wanted = self.evaluator.read(request.start)[0]
            if (start := self.starts.near(wanted, moved_from=warehouse.today)) is not None:
                search.offer(start)
        pacer = Pacer()
        for _ in search.run(own, only, rankings):
            if pacer.due and not own.spent:
                with pacer.reporting():
                    yield self._scored(search.archive, min(count, _PLANS_ON_THE_WAY), trial)
        budget.announce("Measuring the plans on all orders")
        is_hurried = budget.cancel.is_set() and scoring_s > 0.5
        yield self._scored(
            search.archive, min(count, _PLANS_ON_THE_WAY) if is_hurried else count, trial
        )

    @property
    def _only(self) -> int | None:
        return goal_number(SLOTTING.objectives, self.request.only)

    def _plans_in(self, budget: Budget) -> tuple[int, float]:
        """How many plans there is time and room for, and the seconds to set aside for them."""
        count = min(_MOST_PLANS, max(_FEWEST_PLANS, _MOST_ENTRIES // len(self.warehouse.skus)))
        if budget.iterations is not None or self._only is not None or self.starts.today is None:
            return count, 0.0
        began = time.monotonic()
        self.evaluator.score_on(self.warehouse.picking, self.starts.today)
        each_s = (time.monotonic() - began) / self.request.workers + 1e-9
        # Each plan is also written out and checked, which takes longer the more SKUs it has.
        each_s += _SECONDS_A_SKU * len(self.warehouse.skus)
        most_s = _MOST_SHARE_FOR_SCORING * budget.remaining_s
        fewest = min(_FEWEST_PLANS, max(_PLANS_IN_A_HURRY, (most_s + _GRACE_S) / each_s))
        count = int(min(count, max(fewest, most_s / each_s)))
        return count, min(count * each_s, most_s)

    def _proven(self, budget: Budget) -> Front:
        budget.announce("Trying every layout")
        archive = Archive[Ints](2)
        for effort, moves, layout in best_for_each_count(self.warehouse, self.starts.plain_fit):
            archive.offer((effort, moves), self._as_read(layout))
        if not archive:
            raise infeasible(
                "No layout keeps the rules.", "Raise max_moves, max_aisle_share or heavy_kg."
            )
        plans = self._plans(archive, None)
        return Front(plans, proven=True, complete=len(plans) == len(archive))

    def _scored(self, found: Archive[bytes], count: int, trial: Trial | None) -> Front:
        chosen = well_spread(found.points, count)
        chosen = chosen if self._only is None else [chosen[0 if self._only == EFFORT else -1]]
        layouts: Sequence[Ints] = [
            self._as_read(np.frombuffer(found.items[at], np.int32)) for at in chosen
        ]
        archive = Archive[Ints](2)
        with ThreadPoolExecutor(self.request.workers) as pool:
            for layout, score in zip(layouts, pool.map(self.evaluator.score, layouts), strict=True):
                archive.offer((score.effort_s, self.warehouse.moves(layout)), layout)
        is_tested = trial is not None and bool(trial.figures["rows"])
        return Front(
            self._plans(archive, trial),
            figures={"trial": trial.figures} if trial and is_tested else None,
        )

    def _as_read(self, layout: Ints) -> Ints:
        """Give a layout the places that its plan will be read with."""
        warehouse = self.warehouse
        if warehouse.has_faces:
            return self.evaluator.read(plan_of(warehouse, layout))[0]
        return places_for(warehouse.places, warehouse.places.bin[layout])

    def _plans(self, archive: Archive[Ints], trial: Trial | None) -> tuple[Plan, ...]:
        entries = list(archive)
        entries = entries if self._only is None else [entries[0 if self._only == EFFORT else -1]]
        plans = list[Plan]()
        net_hours = []
        for (effort, moves), layout in entries:
            fields = plan_of(self.warehouse, layout)
            share = None
            if trial and self.savings.base is not None:
                share = trial.lasting_share(int(moves), self.savings.saved_pct(layout))
            if share is not None:
                fields["lasting_share"] = share
            plans.append({"objectives": {"effort": effort, "moves": moves}, **fields})
            if (
                self.savings.weeks
                and len(entries) > 1
                and (saving := self.savings.of(layout, share))
            ):
                net_hours.append(self.savings.net_hours(saving))
        if net_hours:
            plans[int(np.argmax(net_hours))]["suggested"] = True
        return tuple(plans)
