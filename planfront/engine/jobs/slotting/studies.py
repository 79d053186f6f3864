"""What a layout saves on orders that it was not made for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import Protocol

import numpy as np

from planfront.engine.jobs.slotting.stock import Stock
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.model.faults import InputError, counted, refuse
from planfront.engine.report.sheets import Cell, Heading, Sheet

_SHARES_OF_MOVES = (0.02, 0.05, 0.1, 0.25, 0.5, 1.0)
_RHYTHMS = {"Every year": 12, "Every quarter": 3, "Every month": 1}


class Trials(Protocol):
    """Plans on some order lines and scores on others. A layout has each SKU's aisle or bin."""

    unit: str
    """Of an effort."""

    @property
    def stock(self) -> Stock: ...

    @property
    def today(self) -> Ints: ...

    def curve(
        self, lines: Flags, now: Ints, budget: Budget, is_far_end_enough: bool
    ) -> list[tuple[int, Ints]]:
        """Layouts with their moves from `now`, the one with the least effort first."""

    def baselines(self, lines: Flags) -> dict[str, Ints]:
        """Today's layout if there is one, and the ranking by popularity."""

    def effort_on(self, lines: Flags) -> Callable[[Ints], float]: ...


def first_later_day(stock: Stock) -> int:
    given = stock.settings["test_from"]
    days = stock.worked_days[stock.lines.kept]
    return given.toordinal() if given else int(np.quantile(days, 2 / 3, method="higher"))


def spread_along(
    curve: Sequence[tuple[int, Ints]], shares: Sequence[float] = _SHARES_OF_MOVES
) -> list[tuple[int, Ints]]:
    """A few of a curve's layouts, from few moves to all."""
    moves = np.array([count for count, _ in curve])
    chosen = {int(np.abs(moves - share * moves[0]).argmin()) for share in shares}
    return [curve[at] for at in sorted(chosen, reverse=True)]


def holdout(trials: Trials, budget: Budget) -> Sheet:
    """Test a plan on later orders.

    A SKU that is first ordered later takes a free allowed slot, whatever its orders are.
    """
    stock = trials.stock
    days = _days(stock)
    kept = stock.lines.kept
    first = first_later_day(stock)
    if not days[kept].min() < first <= days[kept].max():
        raise refuse(
            f"There are no orders on one side of {date.fromordinal(first)}.",
            "Set test_from to a day between.",
        )
    earlier = kept & (days < first)
    later = kept & (days >= first)
    layouts = trials.baselines(earlier)
    for moves, layout in spread_along(trials.curve(earlier, trials.today, budget, False)):
        layouts[f"Plan with {counted(moves, 'move')}"] = layout
    measures = trials.effort_on(earlier), trials.effort_on(later)
    efforts = np.array([[effort(layout) for effort in measures] for layout in layouts.values()])
    orders = [len(np.unique(stock.lines.order[each])) for each in (earlier, later)]
    changes = (100 * (efforts / np.maximum(efforts[0], 1e-9) - 1)).round(2).tolist()
    rows: list[tuple[Cell, ...]] = [
        (name, round(own[0]), change[0], round(own[1]), change[1])
        for name, own, change in zip(layouts, efforts.tolist(), changes, strict=True)
    ]
    headings = (
        Heading("layout", "Layout"),
        Heading("earlier", "Effort, earlier orders", int, trials.unit),
        Heading("earlier_pct", "Change there", float, "%"),
        Heading("later", "Effort, later orders", int, trials.unit),
        Heading("later_pct", "Change to expect", float, "%"),
    )
    note = (
        f"Planned on the {orders[0]:,} orders before {date.fromordinal(first)}, "
        f"and tested on the {orders[1]:,} from then on. "
        "Changes are against the first row."
    )
    return Sheet("holdout", "Saving on later orders", headings, rows, note=note)


def rolling(trials: Trials, budget: Budget) -> Sheet:
    """Compare how often to rearrange.

    Each rearrangement looks back over the same number of months, within the move limit.
    """
    days = _days(trials.stock)
    kept = trials.stock.lines.kept
    months = (
        (days - date(1970, 1, 1).toordinal())
        .astype("datetime64[D]")
        .astype("datetime64[M]")
        .astype(int)
    )
    first = months[kept].min()
    count = int(np.ptp(months[kept])) + 1
    if count < 3:
        raise refuse(
            f"The orders span {counted(count, 'month')}.", "This study needs three or more."
        )
    window = min(12, count // 2)

    def between(start: int, end: int) -> Flags:
        return kept & (months >= first + start) & (months < first + end)

    def rearranged(now: Ints, month: int) -> Ints:
        budget.announce(f"Rearranging for month {month + 1} of {count}")
        own = replace(budget.share(1 / next(solves_left)), announce=lambda stage: None)
        return trials.curve(between(month - window, month), now, own, True)[0][1]

    tested = {month: trials.effort_on(between(month, month + 1)) for month in range(window, count)}
    solves = 1 + sum((len(tested) - 1) // every for every in _RHYTHMS.values())
    solves_left = iter(range(solves, 0, -1))
    layouts = trials.baselines(between(0, window)) | {
        "Rearranged once": rearranged(trials.today, window)
    }
    outcomes = {
        name: [sum(effort(aisle) for effort in tested.values()), 0, 0]
        for name, aisle in layouts.items()
    }
    for name, every in _RHYTHMS.items():
        aisle = layouts["Rearranged once"]
        outcome = outcomes.setdefault(name, [0.0, 0, 0])
        for month, effort_of in tested.items():
            if month > window and (month - window) % every == 0:
                before = aisle
                aisle = rearranged(aisle, month)
                outcome[1] += 1
                outcome[2] += int((aisle != before).sum())
            outcome[0] += effort_of(aisle)
    once = outcomes["Rearranged once"][0] or 1
    rows: list[tuple[Cell, ...]] = [
        (name, round(effort), round(100 * (effort / once - 1), 2), times, moves)
        for name, (effort, times, moves) in outcomes.items()
        if times or name in layouts
    ]
    headings = (
        Heading("layout", "Layout"),
        Heading("effort", "Effort", int, trials.unit),
        Heading("change_pct", "Against once", float, "%"),
        Heading("times", "Further rearrangements", int),
        Heading("moves", "Their moves", int),
    )
    note = (
        f"Over the last {counted(len(tested), 'month')}. "
        f"Each layout is planned on the {counted(window, 'month')} before it."
    )
    if missing := [name.lower() for name in _RHYTHMS if not outcomes[name][1]]:
        note += f" The orders are too short a history to tell {' or '.join(missing)} from once."
    return Sheet("rolling", "How often to rearrange", headings, rows, note=note)


def _days(stock: Stock) -> Ints:
    if (
        len(undated := np.flatnonzero(stock.lines.kept & (stock.days == 0)))
        or not stock.lines.kept.any()
    ):
        row = int(undated[0]) if len(undated) else None
        cause = "This study needs a date on every line."
        raise InputError(
            stock.tables["orders"].fault(row, "date", cause, "Export the orders with dates.")
        )
    return stock.worked_days
