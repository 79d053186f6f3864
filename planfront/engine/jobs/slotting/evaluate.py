"""Score any plan, straight from the definition of the job. No solver uses this."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from planfront.engine.jobs.slotting.plan import SlottingPlan
from planfront.engine.jobs.slotting.problem import Demand, Problem
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Ints
from planfront.engine.model.faults import refuse
from planfront.engine.model.plans import Evaluation, tidy

_BITS = 32


def evaluate(problem: Problem, plan: SlottingPlan) -> Evaluation:
    aisle, broken = read(problem, plan)
    placed = np.flatnonzero(aisle != NOWHERE)
    for sku in placed[~problem.allowed[placed, aisle[placed]]]:
        broken.append(
            f"SKU '{problem.skus[sku]}' may not be in aisle '{problem.aisles[aisle[sku]]}'."
        )
    held = np.bincount(aisle[placed], minlength=len(problem.aisles))
    for over in np.flatnonzero(held > problem.slots):
        broken.append(
            f"Aisle '{problem.aisles[over]}' holds {held[over]} SKUs "
            f"in {problem.slots[over]} slots."
        )
    moves = int(((problem.today != NOWHERE) & (aisle != problem.today)).sum())
    if moves > problem.max_moves:
        broken.append(f"There are {moves} moves; max_moves is {problem.max_moves}.")
    if len(placed) < len(aisle):
        return Evaluation({"effort": None, "moves": moves}, tuple(broken))
    visits, refills = visits_and_refills(problem.demand, aisle)
    objectives = {
        "effort": tidy(visits + problem.settings["refill_weight"] * refills),
        "moves": moves,
    }
    return Evaluation(objectives, tuple(broken), {"visits": visits, "refills": refills})


def visits_and_refills(demand: Demand, aisle: Ints) -> tuple[int, int]:
    refills = int(demand.refills[np.arange(len(aisle)), aisle].sum())
    return visits_of(demand.first, demand.sku, aisle), refills


def visits_of(first_sku: Ints, sku: Ints, aisle: Ints) -> int:
    """Count aisle visits, taking an order's aisles as the bits of a number, so many at a time."""
    visits = 0
    for first in range(0, aisle.max() + 1 if len(sku) else 0, _BITS):
        bit = np.where(aisle // _BITS == first // _BITS, 1 << (aisle % _BITS), 0).astype(np.uint32)
        visits += int(np.bitwise_count(np.bitwise_or.reduceat(bit[sku], first_sku[:-1])).sum())
    return visits


def read(problem: Problem, plan: Mapping[str, Any]) -> tuple[Ints, list[str]]:
    """Read each SKU's aisle, with a sentence for each id that is unknown or missing."""
    given = plan.get("assignment")
    if not isinstance(given, dict):
        remedy = 'Write it as "assignment": {"sku": "aisle"}.'
        raise refuse("The plan's assignment is missing or malformed.", remedy)
    number = problem.aisle_number
    aisle = np.array(
        [number.get(str(given[key]), NOWHERE) if key in given else NOWHERE for key in problem.skus]
    )
    broken = [f"There is no SKU '{key}'." for key in given if key not in problem.sku_number]
    for key in (problem.skus[sku] for sku in np.flatnonzero(aisle == NOWHERE)):
        broken.append(
            f"There is no aisle '{given[key]}'." if key in given else f"SKU '{key}' has no aisle."
        )
    return aisle, broken
