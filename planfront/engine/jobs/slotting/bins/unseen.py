"""How much of a saving lasts: a trial plans without the latest orders, and is tested on them."""

from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.trials import BinTrials
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse
from planfront.engine.jobs.slotting.studies import first_later_day, spread_along
from planfront.engine.model.arrays import Ints
from planfront.engine.model.budget import Budget

_SHARE_OF_BUDGET = 0.2
_LEAST_ORDERS = 30
_MOST_DAYS_UNSEEN = 28
_SHARES = (0, 0.005, 0.01, 0.02, 0.05, 0.1, 0.17, 0.25, 0.37, 0.5, 0.75, 1)
"""Of the most moves: where the trial's curve is measured."""


class Trial(NamedTuple):
    layouts: list[Ints]
    figures: dict[str, Any]
    """Its rows hold a number of moves, and the savings in % on the earlier and the later orders."""

    def lasting_share(self, moves: int, own_pct: float) -> float | None:
        """Give what the trial saved with so many moves, as a share of a plan's own saving.

        A saving that grows on the later orders is luck, and is not counted on.
        """
        rows = self.figures["rows"]
        if not rows:
            return None
        counts, _, later_pct = np.transpose(rows)
        measured_pct = np.interp(moves, counts, later_pct)
        return round(float(np.clip(measured_pct / own_pct, 0, 1)), 6) if own_pct > 0 else 1.0


def _first_unseen_day(warehouse: Warehouse) -> int:
    """Hold back the last third of the orders, but no more than a month.

    Today's layout was made for the orders before the last moves, so those are not unseen. The
    trial needs most of the orders since then, as they are all that a new plan can gain from.
    """
    first = first_later_day(warehouse)
    if warehouse.settings["test_from"]:
        return first
    last = int(warehouse.worked_days[warehouse.lines.kept].max())
    moved = max((move.day for move in warehouse.done_moves if move.day < last - 7), default=0)
    return max(first, last + 1 - _MOST_DAYS_UNSEEN, last - (last - moved) // 3 + 1)


def run_trial(
    warehouse: Warehouse, trials: BinTrials, budget: Budget, is_far_end_enough: bool
) -> Trial | None:
    """Run the trial, unless a line has no date or either side has too few orders."""
    kept = warehouse.lines.kept
    days = warehouse.worked_days
    if not kept.any() or not days[kept].all():
        return None
    for first in (_first_unseen_day(warehouse), first_later_day(warehouse)):
        earlier = kept & (days < first)
        later = kept & (days >= first)
        sides = (warehouse.lines.order[lines] for lines in (earlier, later))
        orders = [int(np.count_nonzero(np.bincount(order))) for order in sides]
        if min(orders) >= _LEAST_ORDERS:
            break
    else:
        return None
    budget.announce("Testing how much of a saving lasts")
    quiet = replace(budget.part(_SHARE_OF_BUDGET), announce=lambda stage: None)
    curve = spread_along(trials.curve(earlier, trials.today, quiet, is_far_end_enough), _SHARES)
    layouts = [layout for _, layout in curve]
    if budget.cancel.is_set() or (base := trials.base(earlier)) is None:
        return Trial(layouts, {"rows": []})
    savings = [trials.savings_pct(lines, base, layouts) for lines in (earlier, later)]
    rows = [[moves, *pcts] for (moves, _), *pcts in zip(curve, *savings, strict=True)]
    return Trial(layouts, {"from": str(date.fromordinal(first)), "orders": orders, "rows": rows})
