"""What a plan saves in kilometres, hours and money, and when its moves have paid for themselves."""

from functools import cached_property

from planfront.engine.jobs.slotting.bins.evaluate import Evaluator
from planfront.engine.jobs.slotting.bins.moving import moving_seconds
from planfront.engine.jobs.slotting.bins.starts import Starts
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse
from planfront.engine.jobs.slotting.plan import Saving
from planfront.engine.jobs.slotting.weeks import worked_weeks
from planfront.engine.model.arrays import Ints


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
            self.weeks = worked_weeks(days)
        self.periods = self.weeks or max(warehouse.picking.orders, 1) / 1000
        """The orders' weeks, or else their thousands."""
        has_refills = settings["refill_s"] and (warehouse.volume > 0).any()
        self.is_walking_only = not (has_refills or warehouse.floor.pick_s.any())

    @cached_property
    def rankings(self) -> list[Ints]:
        """The layouts by popularity, the best first."""
        layouts = self._starts.rankings(self._warehouse.picking)
        return sorted(layouts, key=lambda layout: self._evaluator.score(layout).effort_s)

    @cached_property
    def base(self) -> Ints | None:
        """The layout that a saving is measured against."""
        today = self._starts.today
        return next(iter(self.rankings), None) if today is None else today

    def saved_pct(self, layout: Ints) -> float:
        """Give the saving on the orders that the plan was made for."""
        assert self.base is not None
        base_s = self._evaluator.score(self.base).effort_s
        return 100 * (base_s - self._evaluator.score(layout).effort_s) / (base_s or 1)

    def of(self, layout: Ints, lasting_share: float | None) -> Saving | None:
        today = self._starts.today
        if self.base is None:
            return None
        base = self._evaluator.score(self.base)
        score = self._evaluator.score(layout)
        share = 1.0 if lasting_share is None else lasting_share
        saved_s = share * (base.effort_s - score.effort_s)
        wage = self._warehouse.settings["wage_per_h"]
        hours = saved_s / 3600 / self.periods
        moving_h = 0.0 if today is None else moving_seconds(self._warehouse, layout) / 3600
        return {
            "against": "popularity" if today is None else "today",
            "per": "week" if self.weeks else "1000 orders",
            "is_tested": lasting_share is not None,
            "is_walking_only": self.is_walking_only,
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
