"""How much of a saving lasts: a trial plans without the latest orders, and is tested on them."""

from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.trials import BinTrials
from planfront.engine.jobs.slotting.studies import first_later_day, spread_along
from planfront.engine.model.arrays import Ints
from planfront.engine.model.budget import Budget

_SHARE_OF_BUDGET = 0.2
_LEAST_ORDERS = 30


class Trial(NamedTuple):
    layouts: list[Ints]
    figures: dict[str, Any]
    """Its rows hold a number of moves, and the savings in % on the earlier and the later orders."""

    def lasting_share(self, moves: int) -> float | None:
        """Give the share of a saving that lasts.

        A saving that grows on the later orders is luck, and is not counted on.
        """
        rows = sorted(
            (count, later / earlier)
            for count, earlier, later in self.figures["rows"]
            if earlier > 0
        )
        if not rows:
            return None
        return round(float(np.clip(np.interp(moves, *np.transpose(rows)), 0, 1)), 4)


def run_trial(trials: BinTrials, budget: Budget, is_far_end_enough: bool) -> Trial | None:
    """Run the trial, unless a line has no date or either side has too few orders."""
    stock = trials.stock
    kept = stock.lines.kept
    days = stock.days
    if not kept.any() or not days[kept].all():
        return None
    first = first_later_day(stock)
    earlier = kept & (days < first)
    later = kept & (days >= first)
    orders = [
        int(np.count_nonzero(np.bincount(stock.lines.order[each]))) for each in (earlier, later)
    ]
    if min(orders) < _LEAST_ORDERS:
        return None
    budget.announce("Testing how much of a saving lasts")
    iterations = budget.iterations and max(1, round(_SHARE_OF_BUDGET * budget.iterations))
    own = replace(
        budget.share(_SHARE_OF_BUDGET), iterations=iterations, announce=lambda stage: None
    )
    curve = trials.curve(earlier, trials.today, own, is_far_end_enough)
    if budget.cancel.is_set() or not (baselines := trials.baselines(earlier)):
        return Trial([layout for _, layout in spread_along(curve)], {"rows": []})
    efforts = trials.effort_on(earlier), trials.effort_on(later)
    bases = [effort(next(iter(baselines.values()))) or 1 for effort in efforts]
    rows = [
        [
            moves,
            *(
                round(100 * (1 - effort(layout) / base), 2)
                for effort, base in zip(efforts, bases, strict=True)
            ),
        ]
        for moves, layout in spread_along(curve)
    ]
    figures = {"from": str(date.fromordinal(first)), "orders": orders, "rows": rows}
    return Trial([layout for _, layout in spread_along(curve)], figures)
