"""What the moves that are done have really saved, beside what was promised for them."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from planfront.engine.jobs.slotting.bins.evaluate import Evaluator
from planfront.engine.jobs.slotting.bins.warehouse import Warehouse
from planfront.engine.jobs.slotting.bins.whereabouts import DoneMove
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.jobs.slotting.weeks import worked_weeks
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.report.sheets import Cell, Heading, Sheet

_LONGEST_ROUND_DAYS = 13
_HEADINGS = (
    Heading("done_on", "Done by"),
    Heading("moves", "Moves", int),
    Heading("orders", "Orders since", int),
    Heading("promised_h", "Promised a week", float, "h"),
    Heading("saved_h", "Saved a week", float, "h"),
    Heading("promised_pct", "Promised", float, "%"),
    Heading("saved_pct", "Saved", float, "%"),
)
_NOTE = (
    "The orders from each round of moves to the next are walked twice: with the moves, and as if "
    "they had not been made. In a busier month, the same share of the time is more hours."
)


def realised_sheet(warehouse: Warehouse, evaluator: Evaluator, today: Ints) -> Sheet:
    table = warehouse.tables["moved"]
    rows = list[tuple[Cell, ...]]()
    after = today
    next_day = np.inf
    for moves in reversed(_rounds(warehouse.done_moves)):
        before = _undone(warehouse, after, moves)
        later = warehouse.lines.kept & (warehouse.days > moves[-1].day)
        until_next = later & (warehouse.days < next_day)
        lines = until_next if until_next.any() else later
        orders, saved_h, saved_pct = _saving(warehouse, evaluator, lines, before, after)
        minutes, shares = (
            [table[name][move.row] for move in moves if table[name][move.row] is not None]
            for name in ("gain_min", "gain_pct")
        )
        promised_h = round(sum(minutes) / 60, 2) if minutes else None
        promised_pct = round(sum(shares), 2) if shares else None
        day = str(date.fromordinal(moves[-1].day))
        rows.append((day, len(moves), orders, promised_h, saved_h, promised_pct, saved_pct))
        after = before
        next_day = moves[0].day
    return Sheet("realised", "What earlier moves saved", _HEADINGS, rows[::-1], note=_NOTE)


def _saving(
    warehouse: Warehouse, evaluator: Evaluator, lines: Flags, before: Ints, after: Ints
) -> tuple[int, float | None, float | None]:
    """Give the number of orders, the hours saved a week, and the share of the time in %."""
    if not lines.any():
        return 0, None, None
    picking = warehouse.picking_of(lines)
    base_s = evaluator.score_on(picking, before).effort_s
    saved_s = base_s - evaluator.score_on(picking, after).effort_s
    hours = saved_s / 3600 / worked_weeks(warehouse.days[lines])
    return picking.orders, round(hours, 2), round(100 * saved_s / (base_s or 1), 2)


def _rounds(moves: Sequence[DoneMove]) -> list[list[DoneMove]]:
    """Group moves, which are in the order of time, into rounds of up to two weeks."""
    rounds = list[list[DoneMove]]()
    for move in moves:
        if not rounds or move.day > rounds[-1][0].day + _LONGEST_ROUND_DAYS:
            rounds.append([])
        rounds[-1].append(move)
    return rounds


def _undone(warehouse: Warehouse, layout: Ints, moves: Sequence[DoneMove]) -> Ints:
    """Put the SKUs back. One that has since gone elsewhere stays, and is not counted."""
    places = warehouse.places
    layout = layout.copy()
    for move in reversed(moves):
        faces = warehouse.faces_of(move.sku)
        there = [face for face in faces if places.bin[layout[face]] == move.target]
        others = [face for face in faces if face not in there]
        if there and move.source != NOWHERE:
            layout[there[0]] = places.first[move.source]
        elif there and others:
            layout[there[0]] = layout[others[0]]
    return layout
