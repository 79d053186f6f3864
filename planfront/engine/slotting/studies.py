"""What a layout saves on orders that it was not made for."""

from dataclasses import replace
from datetime import date

import numpy as np

from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import InputError, counted, refuse
from planfront.engine.model.sheets import Cell, Heading, Sheet
from planfront.engine.slotting.evaluate import visits_and_refills
from planfront.engine.slotting.placing import by_popularity, nearest_to
from planfront.engine.slotting.problem import NOWHERE, Demand, Problem
from planfront.engine.slotting.search.front import Search
from planfront.engine.slotting.search.hypergraph import EFFORT, MOVES, new_instance

_SHARES_OF_MOVES = (0.02, 0.05, 0.1, 0.25, 0.5, 1.0)
_RHYTHMS = {"Every year": 12, "Every quarter": 3, "Every month": 1}


def holdout(problem: Problem, nearest: Ints, request: Request, budget: Budget) -> Sheet:
    """A SKU that is first ordered later takes a free allowed slot, whatever its orders are."""
    days, kept, given = _days(problem), problem.lines.kept, problem.settings["test_from"]
    first = given.toordinal() if given else int(np.quantile(days[kept], 2 / 3, method="higher"))
    if not days[kept].min() < first <= days[kept].max():
        raise refuse(
            f"There are no orders on one side of {date.fromordinal(first)}.",
            "Set test_from to a day between.",
        )
    earlier = problem.demand_of(kept & (days < first))
    later = problem.demand_of(kept & (days >= first))
    search = Search(
        new_instance(problem, earlier, problem.today), nearest, problem.max_moves, request
    )
    list(search.run(budget, None))
    layouts = _baselines(problem, nearest, earlier)
    moves = search.archive.points[:, MOVES]
    for at in sorted(
        {int(np.abs(moves - share * moves[0]).argmin()) for share in _SHARES_OF_MOVES}, reverse=True
    ):
        layouts[f"Plan with {counted(int(moves[at]), 'move')}"] = np.frombuffer(
            search.archive.items[at], np.int16
        )
    efforts = np.array(
        [[_effort(problem, each, aisle) for each in (earlier, later)] for aisle in layouts.values()]
    )
    changes = (100 * (efforts / efforts[0] - 1)).round(2).tolist()
    rows: list[tuple[Cell, ...]] = [
        (name, round(own[0]), change[0], round(own[1]), change[1])
        for name, own, change in zip(layouts, efforts.tolist(), changes, strict=True)
    ]
    headings = (
        Heading("layout", "Layout"),
        Heading("earlier", "Effort, earlier orders", int),
        Heading("earlier_pct", "Change there", float, "%"),
        Heading("later", "Effort, later orders", int),
        Heading("later_pct", "Change to expect", float, "%"),
    )
    note = (
        f"Planned on the {len(earlier.first) - 1:,} orders before {date.fromordinal(first)}, "
        f"and tested on the {len(later.first) - 1:,} from then on. "
        "Changes are against the first row."
    )
    return Sheet("holdout", "Saving on later orders", headings, rows, note=note)


def rolling(problem: Problem, nearest: Ints, request: Request, budget: Budget) -> Sheet:
    """Each rearrangement looks back over the same number of months, within the move limit."""
    days, kept = _days(problem), problem.lines.kept
    months = (
        (days - date(1970, 1, 1).toordinal())
        .astype("datetime64[D]")
        .astype("datetime64[M]")
        .astype(int)
    )
    first, count = months[kept].min(), int(np.ptp(months[kept])) + 1
    if count < 3:
        raise refuse(
            f"The orders span {counted(count, 'month')}.", "This study needs three or more."
        )
    window = min(12, count // 2)

    def between(start: int, end: int) -> Demand:
        lines: Flags = kept & (months >= first + start) & (months < first + end)
        return problem.demand_of(lines)

    def rearranged(now: Ints, month: int) -> Ints:
        budget.announce(f"Rearranging for month {month + 1} of {count}")
        search = Search(
            new_instance(problem, between(month - window, month), now),
            nearest_to(problem, now),
            problem.max_moves,
            request,
        )
        list(
            search.run(
                replace(budget.share(1 / next(solves_left)), announce=lambda stage: None), EFFORT
            )
        )
        return np.frombuffer(search.archive.items[0], np.int16)

    tested = {month: between(month, month + 1) for month in range(window, count)}
    solves = 1 + sum((len(tested) - 1) // every for every in _RHYTHMS.values())
    solves_left = iter(range(solves, 0, -1))
    layouts = _baselines(problem, nearest, between(0, window)) | {
        "Rearranged once": rearranged(problem.today, window)
    }
    outcomes = {
        name: [sum(_effort(problem, each, aisle) for each in tested.values()), 0, 0]
        for name, aisle in layouts.items()
    }
    for name, every in _RHYTHMS.items():
        aisle, outcome = layouts["Rearranged once"], outcomes.setdefault(name, [0.0, 0, 0])
        for month, demand in tested.items():
            if month > window and (month - window) % every == 0:
                before, aisle = aisle, rearranged(aisle, month)
                outcome[1:] = outcome[1] + 1, outcome[2] + int((aisle != before).sum())
            outcome[0] += _effort(problem, demand, aisle)
    once = outcomes["Rearranged once"][0]
    rows: list[tuple[Cell, ...]] = [
        (name, round(effort), round(100 * (effort / once - 1), 2), times, moves)
        for name, (effort, times, moves) in outcomes.items()
        if times or name in layouts
    ]
    headings = (
        Heading("layout", "Layout"),
        Heading("effort", "Effort", int),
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


def _days(problem: Problem) -> Ints:
    if (
        len(undated := np.flatnonzero(problem.lines.kept & (problem.days == 0)))
        or not problem.lines.kept.any()
    ):
        row = int(undated[0]) if len(undated) else None
        cause = "This study needs a date on every line."
        raise InputError(
            problem.tables["orders"].fault(row, "date", cause, "Export the orders with dates.")
        )
    return problem.days


def _baselines(problem: Problem, nearest: Ints, known: Demand) -> dict[str, Ints]:
    today = (
        {"Today": np.where(problem.today == NOWHERE, nearest, problem.today)}
        if (problem.today != NOWHERE).any()
        else {}
    )
    return today | {"By popularity": by_popularity(problem, known)}


def _effort(problem: Problem, demand: Demand, aisle: Ints) -> float:
    visits, refills = visits_and_refills(demand, aisle.astype(np.int64))
    return visits + problem.settings["refill_weight"] * refills
