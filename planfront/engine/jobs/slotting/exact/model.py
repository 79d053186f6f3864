"""The paper's MILP: a binary for each SKU and aisle, and a visit for each order and aisle."""

from functools import partial
from itertools import pairwise

import numpy as np

from planfront.engine.jobs.slotting.search.hypergraph import EFFORT, MOVES, Instance, new_layout
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.milp import Expression, Milp, Solution, total, weighted
from planfront.engine.model.faults import refuse
from planfront.engine.pareto.oracle import ExactProblem, GoalModel, Item, Point, common_step

_MOST_ROWS = 300_000


def model_rows(instance: Instance) -> int:
    return (len(instance.orders.sku) + len(instance.today)) * len(instance.slots)


def exact_problem(instance: Instance, most_moves: float) -> ExactProblem:
    if model_rows(instance) > _MOST_ROWS:
        cause = f"The exact model would have {model_rows(instance):,} rows, which is too many."
        raise refuse(cause, "Use the method auto.")
    orders = instance.orders
    own_cost = np.where(np.isfinite(instance.own_cost), instance.own_cost, 0)
    most_effort = (
        orders.fixed_visits + orders.weight.sum() * len(instance.slots) + own_cost.max(axis=1).sum()
    )
    return ExactProblem(
        partial(_build, instance),
        steps=(common_step(np.append(own_cost, orders.weight)), 1),
        worst=(most_effort, len(instance.today)),
        caps=(np.inf, most_moves),
    )


def _build(instance: Instance) -> GoalModel:
    milp = Milp(tight=True)
    orders = instance.orders
    is_in = [
        {aisle: milp.binary() for aisle in np.flatnonzero(np.isfinite(row)).tolist()}
        for row in instance.own_cost
    ]
    for choices in is_in:
        milp.require(total(choices.values()) == 1)
    for aisle, slots in enumerate(instance.slots.tolist()):
        milp.require(total(choices[aisle] for choices in is_in if aisle in choices) <= slots)
    effort = [
        (chosen, instance.own_cost[sku, aisle])
        for sku, own in enumerate(is_in)
        for aisle, chosen in own.items()
    ]
    for (first, last), weight in zip(pairwise(orders.first_sku), orders.weight, strict=True):
        for aisle in range(len(instance.slots)):
            visit = milp.continuous(1)
            effort.append((visit, weight))
            for sku in orders.sku[first:last]:
                if aisle in is_in[sku]:
                    milp.require(is_in[sku][aisle] <= visit)
    _break_symmetry(milp, instance, is_in)
    moves = total(
        1 - is_in[sku].get(aisle, 0)
        for sku, aisle in enumerate(instance.today.tolist())
        if aisle != NOWHERE
    )
    return GoalModel(
        milp, [weighted(effort) + orders.fixed_visits, moves], partial(_decode, instance, is_in)
    )


def _break_symmetry(milp: Milp, instance: Instance, is_in: list[dict[int, Expression]]) -> None:
    """Break the symmetry of aisles.

    Of two aisles that nothing tells apart, the first gets the most popular of their SKUs.
    """
    ranking = np.argsort(-np.diff(instance.orders.first_order), kind="stable").tolist()
    for one, other in pairwise(range(len(instance.slots))):
        is_alike = (
            instance.slots[one] == instance.slots[other]
            and not np.isin([one, other], instance.today).any()
        )
        if is_alike and np.array_equal(instance.own_cost[:, one], instance.own_cost[:, other]):
            own = [is_in[sku] for sku in ranking if one in is_in[sku]][:50]
            for rank, choices in enumerate(own):
                milp.require(choices[other] <= total(earlier[one] for earlier in own[:rank]))


def _decode(
    instance: Instance, is_in: list[dict[int, Expression]], solution: Solution
) -> tuple[Point, Item]:
    aisle = np.array(
        [next(at for at, chosen in own.items() if solution.chose(chosen)) for own in is_in]
    )
    totals = new_layout(instance, aisle).totals
    return (totals[EFFORT], totals[MOVES]), (aisle.astype(np.int16).tobytes(),)
