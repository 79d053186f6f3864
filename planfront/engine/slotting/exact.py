"""The paper's MILP: a binary for each SKU and aisle, and a visit for each order and aisle."""

from functools import partial
from itertools import pairwise

import numpy as np

from planfront.engine.milp import Expression, Milp, Solution, total, weighted
from planfront.engine.model.faults import refuse
from planfront.engine.pareto.oracle import ExactProblem, GoalModel, Item, Point, common_step
from planfront.engine.slotting.hypergraph import EFFORT, MOVES, Depot, new_layout
from planfront.engine.slotting.problem import NOWHERE

_MOST_ROWS = 300_000


def model_rows(depot: Depot) -> int:
    return (len(depot.orders.sku) + len(depot.today)) * len(depot.slots)


def exact_problem(depot: Depot, most_moves: float) -> ExactProblem:
    if model_rows(depot) > _MOST_ROWS:
        cause = f"The exact model would have {model_rows(depot):,} rows, which is too many."
        raise refuse(cause, "Use the method auto.")
    orders, own_cost = depot.orders, np.where(np.isfinite(depot.own_cost), depot.own_cost, 0)
    most_effort = (
        orders.fixed_visits + orders.weight.sum() * len(depot.slots) + own_cost.max(axis=1).sum()
    )
    return ExactProblem(
        partial(_build, depot),
        steps=(common_step(np.append(own_cost, orders.weight)), 1),
        worst=(most_effort, len(depot.today)),
        caps=(np.inf, most_moves),
    )


def _build(depot: Depot) -> GoalModel:
    milp, orders = Milp(tight=True), depot.orders
    is_in = [
        {aisle: milp.binary() for aisle in np.flatnonzero(np.isfinite(row)).tolist()}
        for row in depot.own_cost
    ]
    for choices in is_in:
        milp.require(total(choices.values()) == 1)
    for aisle, slots in enumerate(depot.slots.tolist()):
        milp.require(total(choices[aisle] for choices in is_in if aisle in choices) <= slots)
    effort = [
        (chosen, depot.own_cost[sku, aisle])
        for sku, own in enumerate(is_in)
        for aisle, chosen in own.items()
    ]
    for (first, last), weight in zip(pairwise(orders.first_sku), orders.weight, strict=True):
        for aisle in range(len(depot.slots)):
            visit = milp.continuous(1)
            effort.append((visit, weight))
            for sku in orders.sku[first:last]:
                if aisle in is_in[sku]:
                    milp.require(is_in[sku][aisle] <= visit)
    _break_symmetry(milp, depot, is_in)
    moves = total(
        1 - is_in[sku].get(aisle, 0)
        for sku, aisle in enumerate(depot.today.tolist())
        if aisle != NOWHERE
    )
    return GoalModel(
        milp, [weighted(effort) + orders.fixed_visits, moves], partial(_decode, depot, is_in)
    )


def _break_symmetry(milp: Milp, depot: Depot, is_in: list[dict[int, Expression]]) -> None:
    """Of two aisles that nothing tells apart, the first gets the most popular of their SKUs."""
    ranking = np.argsort(-np.diff(depot.orders.first_order), kind="stable").tolist()
    for one, other in pairwise(range(len(depot.slots))):
        is_alike = (
            depot.slots[one] == depot.slots[other] and not np.isin([one, other], depot.today).any()
        )
        if is_alike and np.array_equal(depot.own_cost[:, one], depot.own_cost[:, other]):
            own = [is_in[sku] for sku in ranking if one in is_in[sku]][:50]
            for rank, choices in enumerate(own):
                milp.require(choices[other] <= total(earlier[one] for earlier in own[:rank]))


def _decode(
    depot: Depot, is_in: list[dict[int, Expression]], solution: Solution
) -> tuple[Point, Item]:
    aisle = np.array(
        [next(at for at, chosen in own.items() if solution.chose(chosen)) for own in is_in]
    )
    totals = new_layout(depot, aisle).totals
    return (totals[EFFORT], totals[MOVES]), (aisle.astype(np.int16).tobytes(),)
