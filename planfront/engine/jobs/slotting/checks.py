"""What makes a slotting scenario infeasible, or is worth a warning."""

from collections.abc import Iterator

import numpy as np

from planfront.engine.jobs.slotting.problem import Problem
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Ints
from planfront.engine.model.faults import Fault, counted, listing


def problem_faults(problem: Problem, nearest: Ints) -> Iterator[Fault]:
    """List what makes the scenario infeasible.

    `nearest` is the assignment with the fewest moves.
    """
    yield from problem.lines.notes()
    if spread := [rows for rows in problem.rows_of.values() if len(rows) > 1]:
        cause = (
            f"Listed in several bins: {counted(len(spread), 'SKU')}. Each counts in the bin "
            "that it "
            "was last picked from, or else in its first, and the others stay as reserve."
        )
        remedy = "To choose another pick face, list that bin first."
        yield problem.tables["skus"].fault(spread[0][1], "id", cause, remedy, "warning")
    homeless = np.flatnonzero(~problem.allowed.any(axis=1)).tolist()
    for sku in homeless:
        is_too_large = problem.listed_as_allowed[sku].any()
        why = (
            "it is larger than a slot of any allowed aisle"
            if is_too_large
            else "it is locked to an aisle that is not allowed"
        )
        cause = f"SKU '{problem.skus[sku]}' fits nowhere: {why}."
        column = "volume" if is_too_large else "locked_to"
        yield problem.tables["skus"].fault(
            problem.rows_of[sku][0], column, cause, "Allow it another aisle.", "infeasible"
        )
    if len(problem.skus) > problem.slots.sum():
        cause = f"There are {len(problem.skus):,} SKUs, and too few slots: {problem.slots.sum():,}."
        missing = counted(len(problem.skus) - problem.slots.sum(), "slot")
        remedy = f"Add {missing}, or leave out some SKUs."
        yield problem.tables["aisles"].fault(None, "", cause, remedy, "infeasible")
    elif (nearest == NOWHERE).any() and not homeless:
        yield _crowded(problem, nearest)
    elif not homeless:
        moves = int(((problem.today != NOWHERE) & (nearest != problem.today)).sum())
        if moves > problem.max_moves:
            cause = (
                f"Today's layout breaks rules, and it takes {counted(moves, 'move')} to keep them."
            )
            yield Fault(cause, f"Raise max_moves to {moves}.", level="infeasible")


def _crowded(problem: Problem, nearest: Ints) -> Fault:
    """The SKUs that compete, through any chain of moves, for the slots that one of them lacks."""
    skus = np.arange(len(nearest)) == np.argmax(nearest == NOWHERE)
    for _ in range(len(problem.aisles) + 1):
        aisles = np.flatnonzero(problem.allowed[skus].any(axis=0))
        skus |= np.isin(nearest, aisles)
    names = (problem.skus[at] for at in np.flatnonzero(skus))
    places = (problem.aisles[at] for at in aisles)
    cause = (
        f"{counted(skus.sum(), 'SKU')} ({listing(names)}) may only go into {listing(places)}, "
        f"with too few slots: {problem.slots[aisles].sum():,}."
    )
    return problem.tables["skus"].fault(
        None, "allowed", cause, "Allow more aisles, or add slots.", "infeasible"
    )
