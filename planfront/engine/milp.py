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

total = pulp.lpSum

# Room for rounding when an optimum becomes a constraint.
_SLACK = 1e-6
# HiGHS allows 1e-6, which a coefficient of thousands of seconds makes visible.
_INTEGER_TOLERANCE = 1e-8
_STATUS = highspy.HighsModelStatus


def weighted(terms: Iterable[tuple[Expression, float]]) -> Expression:
    """The sum of distinct variables times their coefficients."""
    return pulp.LpAffineExpression((variable, float(factor)) for variable, factor in terms)


def _new_highs() -> Any:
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

    def __init__(self) -> None:
        self._problem = pulp.LpProblem()
        self._columns: dict[str, int] = {}
        self._budget = Budget()
        self._highs = _new_highs()
        self._highs.setOptionValue("mip_rel_gap", 0.0)
        self._highs.setOptionValue("mip_abs_gap", _SLACK / 2)
        self._highs.setOptionValue("mip_feasibility_tolerance", _INTEGER_TOLERANCE)
        self._highs.cbMipInterrupt.subscribe(self._interrupt_if_cancelled)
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
        least, most = constraint.getLb(), constraint.getUb()
        self._add_row(
            constraint, -math.inf if least is None else least, math.inf if most is None else most
        )

    def limit(self, expression: Expression) -> "Limit":
        """An upper limit on an expression that can be moved between solves."""
        terms = pulp.LpAffineExpression(expression)
        self._add_row(terms, -math.inf, math.inf)
        return Limit(self._highs, self._highs.getNumRow() - 1, terms.constant)

    def start_from(self, ones: Iterable[Expression]) -> Solution:
        """A point to hand to `minimise`, with these variables at 1 and the rest at 0."""
        values = np.zeros(len(self._columns))
        values[[self._columns[variable.name] for variable in ones]] = 1
        return Solution(values, False, self._columns)

    def minimise(
        self, objective: Expression, budget: Budget, start: Solution | None = None
    ) -> Solution:
        if budget.spent:
            return Solution(None, False, self._columns)
        highs, count = self._highs, len(self._columns)
        if self._integers:
            kinds = np.ones(len(self._integers), dtype=np.uint8)
            highs.changeColsIntegrality(len(kinds), np.array(self._integers, np.int32), kinds)
            self._integers.clear()
        costs = np.zeros(count)
        indices, factors = self._terms(pulp.LpAffineExpression(objective))
        costs[indices] = factors
        every = np.arange(count, dtype=np.int32)
        highs.changeColsCost(count, every, costs)
        highs.clearSolver()
        if start is not None and start.found:
            highs.setSolution(count, every, start.values)
        highs.setOptionValue("time_limit", budget.remaining_s)
        self._budget = budget
        highs.run()
        status = highs.getModelStatus()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return Solution(None, status == _STATUS.kInfeasible, self._columns)
        values = np.array(highs.getSolution().col_value)
        return Solution(values, status == _STATUS.kOptimal, self._columns)

    def minimise_in_order(
        self, goals: Sequence["Goal"], budget: Budget, start: Solution | None = None
    ) -> Solution:
        """Minimise each goal without giving up anything on those before it."""
        before = [goal.limit.most for goal in goals]
        best = self.minimise(goals[0].expression, budget, start)
        for settled, goal in pairwise(goals):
            if not (best.found and best.proven):
                break
            settled.limit.set(best[settled.expression] + _SLACK)
            refined = self.minimise(goal.expression, budget, best)
            best = refined if refined.found else Solution(best.values, False, self._columns)
        for goal, most in zip(goals, before, strict=True):
            goal.limit.set(most)
        return best

    def goal(self, expression: Expression) -> "Goal":
        return Goal(expression, self.limit(expression))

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
        self._highs, self._row, self._constant = highs, row, constant
        self.most = math.inf

    def set(self, most: float) -> None:
        self.most = most
        self._highs.changeRowBounds(self._row, -math.inf, most - self._constant)


@dataclass(frozen=True)
class Goal:
    """An expression to minimise, with the row that can hold it down."""

    expression: Expression
    limit: Limit


class LinearProgram:
    """A small minimisation that grows by columns, as column generation needs."""

    def __init__(self) -> None:
        self._highs = _new_highs()
        self._highs.setOptionValue("presolve", "off")

    def reset(self, least: Floats, most: Floats) -> None:
        """Start again with these rows and no columns."""
        self._highs.clearModel()
        nothing = np.zeros(0, np.int32)
        self._highs.addRows(len(least), least, most, 0, nothing, nothing, np.zeros(0))

    def add_columns(self, cost: Floats, covers: Flags) -> None:
        """`covers` says, for each new column, which rows it has a 1 in."""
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
