"""Mixed-integer models: written with PuLP, solved on one live HiGHS model."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import highspy
import numpy as np
import pulp

from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.model.budget import Budget

Expression = Any
"""A PuLP variable or affine expression."""
WeightedSum = Sequence[tuple[Expression, float]]

total = pulp.lpSum

# Room for rounding when an optimum becomes a constraint.
_SLACK = 1e-6
_RELATIVE_SLACK = 1e-12
# HiGHS allows 1e-6, which a coefficient of thousands of seconds makes visible.
_INTEGER_TOLERANCE = 1e-8
_FOR_TIGHT_MODELS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
_STATUS = highspy.HighsModelStatus


def weighted(terms: Iterable[tuple[Expression, float]]) -> Expression:
    """The sum of distinct variables times their coefficients."""
    return pulp.LpAffineExpression((variable, float(factor)) for variable, factor in terms)


def new_highs() -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


@dataclass(frozen=True)
class Solution:
    values: Floats | None
    """None where no feasible point was found."""
    proven: bool
    """With values: they are optimal. Without: there are none."""
    columns: Mapping[str, int]

    @property
    def found(self) -> bool:
        return self.values is not None

    def __getitem__(self, expression: Expression) -> float:
        assert self.values is not None
        terms = pulp.LpAffineExpression(expression)
        return terms.constant + sum(
            factor * self.values[self.columns[variable.name]] for variable, factor in terms.items()
        )

    def chose(self, variable: Expression) -> bool:
        assert self.values is not None
        return self.values[self.columns[variable.name]] > 0.5


class Milp:
    """A model that can be solved again and again as its limits and objective change."""

    def __init__(self, tight: bool = False) -> None:
        """Load a model into HiGHS.

        A `tight` model's relaxation is nearly whole, so most heuristics only cost it time.
        """
        self._vectors: dict[int, tuple[Expression, Any, Floats]] = {}
        self._problem = pulp.LpProblem()
        self._columns: dict[str, int] = {}
        self._budget = Budget()
        self._highs = new_highs()
        self._highs.setOptionValue("mip_rel_gap", 0.0)
        self._highs.setOptionValue("mip_abs_gap", _SLACK / 2)
        self._highs.setOptionValue("mip_feasibility_tolerance", _INTEGER_TOLERANCE)
        self._highs.cbMipInterrupt.subscribe(self._interrupt_if_cancelled)
        for name, value in _FOR_TIGHT_MODELS.items() if tight else ():
            self._highs.setOptionValue(name, value)
        self._integers: list[int] = []

    def binary(self) -> Expression:
        return self.integer(1)

    def integer(self, most: float) -> Expression:
        self._integers.append(len(self._columns))
        return self.continuous(most)

    def continuous(self, most: float = math.inf) -> Expression:
        """A variable from 0 to `most`."""
        variable = self._problem.add_variable(f"v{len(self._columns)}")
        self._columns[variable.name] = len(self._columns)
        self._highs.addVar(0, most)
        return variable

    def require(self, constraint: Any) -> None:
        least = constraint.getLb()
        most = constraint.getUb()
        self._add_row(
            constraint, -math.inf if least is None else least, math.inf if most is None else most
        )

    def limit(self, expression: Expression) -> "Limit":
        """An upper limit on an expression that can be moved between solves."""
        terms = pulp.LpAffineExpression(expression)
        self._add_row(terms, -math.inf, math.inf)
        return Limit(self._highs, self._highs.getNumRow() - 1, terms.constant)

    def minimise(self, objective: Expression, budget: Budget) -> Solution:
        return self.minimise_in_order([[(objective, 1.0)]], budget)

    def minimise_in_order(self, stages: Sequence[WeightedSum], budget: Budget) -> Solution:
        """Minimise each weighted sum without giving up anything on those before it."""
        highs = self._highs
        rows = self._highs.getNumRow()
        costs = [self._costs(stage) for stage in stages]
        best = self._run(costs[0], budget, None)
        for settled, following in pairwise(costs):
            if best.values is None or not best.proven:
                break
            used = np.flatnonzero(settled).astype(np.int32)
            least = settled @ best.values
            highs.addRow(
                -math.inf,
                least + _SLACK + _RELATIVE_SLACK * abs(least),
                len(used),
                used,
                settled[used],
            )
            refined = self._run(following, budget, best.values)
            best = refined if refined.found else Solution(best.values, False, self._columns)
        added = np.arange(rows, highs.getNumRow(), dtype=np.int32)
        highs.deleteRows(len(added), added)
        return best

    def _costs(self, stage: WeightedSum) -> Floats:
        costs = np.zeros(len(self._columns))
        for expression, weight in stage:
            if id(expression) not in self._vectors:
                terms = self._terms(pulp.LpAffineExpression(expression))
                self._vectors[id(expression)] = expression, *terms
            _, indices, factors = self._vectors[id(expression)]
            costs[indices] += weight * factors
        return costs

    def _run(self, costs: Floats, budget: Budget, start: Floats | None) -> Solution:
        if budget.spent:
            return Solution(None, False, self._columns)
        highs = self._highs
        every = np.arange(len(costs), dtype=np.int32)
        integers = np.array(self._integers, np.int32)
        highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        highs.changeColsCost(len(costs), every, costs)
        highs.clearSolver()
        if start is not None:
            highs.setSolution(len(costs), every, start)
        highs.setOptionValue("time_limit", budget.remaining_s)
        self._budget = budget
        highs.run()
        status = highs.getModelStatus()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return Solution(None, status == _STATUS.kInfeasible, self._columns)
        values = np.array(highs.getSolution().col_value)
        values[integers] = values[integers].round()
        return Solution(values, status == _STATUS.kOptimal, self._columns)

    def _terms(self, terms: Any) -> tuple[Any, Floats]:
        pairs = list(terms.items())
        indices = np.array([self._columns[variable.name] for variable, _ in pairs], np.int32)
        return indices, np.array([factor for _, factor in pairs], dtype=float)

    def _add_row(self, terms: Any, least: float, most: float) -> None:
        indices, factors = self._terms(terms)
        self._highs.addRow(least, most, len(indices), indices, factors)

    def _interrupt_if_cancelled(self, event: Any) -> None:
        event.interrupt(self._budget.cancel.is_set())


class Limit:
    def __init__(self, highs: Any, row: int, constant: float) -> None:
        self._highs = highs
        self._row = row
        self._constant = constant

    def set(self, most: float) -> None:
        self._highs.changeRowBounds(self._row, -math.inf, most - self._constant)


def solve_linear(cost: Floats, rows: Any, least: Floats, most: Floats) -> Floats | None:
    """Give the duals of a minimisation over non-negative columns, if it has an optimum."""
    highs = new_highs()
    nothing = np.zeros(0, np.int32)
    highs.setOptionValue("presolve", "off")
    highs.addRows(len(least), least, most, 0, nothing, nothing, np.zeros(0))
    highs.addCols(
        len(cost), cost, np.zeros(len(cost)), np.full(len(cost), math.inf),
        rows.nnz, rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data,
    )  # fmt: skip
    highs.run()
    is_optimal = highs.getModelStatus() == _STATUS.kOptimal
    return np.array(highs.getSolution().row_dual) if is_optimal else None


class LinearProgram:
    """A small minimisation that grows by columns, as column generation needs."""

    def __init__(self) -> None:
        self._highs = new_highs()
        self._highs.setOptionValue("presolve", "off")

    def reset(self, least: Floats, most: Floats) -> None:
        """Start again with these rows and no columns."""
        self._highs.clearModel()
        nothing = np.zeros(0, np.int32)
        self._highs.addRows(len(least), least, most, 0, nothing, nothing, np.zeros(0))

    def add_columns(self, cost: Floats, covers: Flags) -> None:
        """Add columns. `covers` says, for each new column, which rows it has a 1 in."""
        column, row = np.nonzero(covers)
        first = np.searchsorted(column, np.arange(len(cost)))
        self._highs.addCols(
            len(cost), cost, np.zeros(len(cost)), np.full(len(cost), math.inf),
            len(row), first.astype(np.int32), row.astype(np.int32), np.ones(len(row)),
        )  # fmt: skip

    def solve(self) -> tuple[Floats, Floats] | None:
        """The columns' values and the rows' duals."""
        self._highs.run()
        if self._highs.getModelStatus() != _STATUS.kOptimal:
            return None
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)
