"""Assignments that need no search: the nearest to today's, and the ranking by popularity.

SKUs that are alike in what matters form a class, so the transport problem stays small.
"""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from planfront.engine.jobs.slotting.problem import Demand, Problem
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Floats, Ints


def nearest_to(problem: Problem, wanted: Ints) -> Ints:
    """Put as many SKUs as possible in their wanted aisle. The rest may stay `NOWHERE`."""
    rows = np.column_stack([problem.allowed, wanted])
    classes, class_of = np.unique(rows, axis=0, return_inverse=True)
    costs = (classes[:, -1:] != NOWHERE) & (classes[:, -1:] != np.arange(len(problem.aisles)))
    return transport(
        problem.slots, classes[:, :-1] > 0, class_of, 1.0 * costs, np.arange(len(wanted))
    )


def by_popularity(problem: Problem, demand: Demand) -> Ints:
    """Put the SKUs that are on most orders into the first aisles."""
    orders = np.bincount(demand.sku, minlength=len(problem.skus))
    ranking = np.argsort(-orders, kind="stable")
    # Bands of the ranking keep the classes few, and lose nothing unless aisles are restricted.
    band = np.searchsorted(np.cumsum(problem.slots), np.argsort(ranking), side="right")
    classes, class_of = np.unique(
        np.column_stack([problem.allowed, band]), axis=0, return_inverse=True
    )
    aisles = np.arange(len(problem.aisles)) / len(problem.aisles)
    costs = (classes[:, -1:] / len(aisles) - aisles) ** 2
    return transport(problem.slots, classes[:, :-1] > 0, class_of, costs, ranking)


def transport(slots: Ints, allowed: Flags, class_of: Ints, costs: Floats, order: Ints) -> Ints:
    """Assign SKUs to aisles at the least cost. `allowed` and `costs` go by class and aisle."""
    count, aisles = allowed.shape
    # The last column leaves a SKU out, which is dearer than any chain of moves.
    kind, aisle = np.nonzero(np.column_stack([allowed, np.ones(count, dtype=bool)]))
    columns = np.arange(len(kind))
    ones = np.ones(len(kind))
    flow = linprog(
        np.column_stack([costs, np.full(count, aisles + 2)])[kind, aisle],
        csr_array((ones, (aisle, columns)), (aisles + 1, len(kind)))[:aisles],
        slots,
        csr_array((ones, (kind, columns))),
        np.bincount(class_of),
        method="highs-ds",
    ).x
    placed = np.empty(len(class_of), dtype=np.int64)
    in_class_order = order[np.argsort(class_of[order], kind="stable")]
    placed[in_class_order] = np.repeat(
        np.where(aisle < aisles, aisle, NOWHERE), flow.round().astype(int)
    )
    return placed
