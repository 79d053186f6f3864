"""What a plan saves in kilometres, hours and money, and when its moves have paid for themselves."""

from functools import cached_property

import numpy as np

from planfront.engine.jobs.slotting.bins.evaluate import Evaluator, Score
from planfront.engine.jobs.slotting.bins.starts import Starts
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse
from planfront.engine.jobs.slotting.plan import Saving
from planfront.engine.model.arrays import Ints

USUAL_MOVE_S = 300


class Savings:
    """A saving is against today's layout, or where there is none against the best ranking."""

    def __init__(self, warehouse: Warehouse, starts: Starts, evaluator: Evaluator) -> None:
        self._warehouse = warehouse
        self._starts = starts
        self._evaluator = evaluator
        settings = warehouse.settings
        days = warehouse.days[warehouse.lines.kept]
        self.weeks: float | None = settings["history_weeks"]
        if self.weeks is None and len(days := days[days > 0]):
            self.weeks = (int(np.ptp(days)) + 1) / 7
        self.periods = self.weeks or max(warehouse.picking.orders, 1) / 1000
        """The orders' weeks, or else their thousands."""
        self.move_s: float = USUAL_MOVE_S if settings["move_s"] is None else settings["move_s"]

    @cached_property
    def rankings(self) -> list[Ints]:
        """The layouts by popularity, the best first."""
        layouts = self._starts.rankings(self._warehouse.picking)
        return sorted(layouts, key=lambda layout: self._evaluator.score(layout).effort_s)

    def of(self, score: Score, moves: int, lasting_share: float | None) -> Saving | None:
        today = self._starts.today
        if today is None and not self.rankings:
            return None
        base = self._evaluator.score(self.rankings[0] if today is None else today)
        share = 1.0 if lasting_share is None else lasting_share
        saved_s = share * (base.effort_s - score.effort_s)
        wage = self._warehouse.settings["wage_per_h"]
        hours = saved_s / 3600 / self.periods
        moving_h = moves * self.move_s / 3600
        return {
            "against": "popularity" if today is None else "today",
            "per": "week" if self.weeks else "1000 orders",
            "is_tested": lasting_share is not None,
            "pct": round(100 * saved_s / (base.effort_s or 1), 2),
            "km": round(share * (base.walk_m - score.walk_m) / 1000 / self.periods, 4),
            "hours": round(hours, 4),
            "money": None if wage is None else round(hours * wage, 2),
            "moving_h": round(moving_h, 4),
            "payback_weeks": round(moving_h / hours, 2) if self.weeks and hours > 0 else None,
        }

    def net_hours(self, saving: Saving) -> float:
        """The hours saved within `payback_weeks`, less those that the moves take."""
        return saving["hours"] * self._warehouse.settings["payback_weeks"] - saving["moving_h"]
