"""The curve by the method asked for."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from planfront.engine.jobs.slotting.exact.model import exact_problem, model_rows
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.jobs.slotting.paper.methods import PaperMethod
from planfront.engine.jobs.slotting.plan import SlottingPlan
from planfront.engine.jobs.slotting.problem import Problem
from planfront.engine.jobs.slotting.search.front import Search
from planfront.engine.jobs.slotting.search.hypergraph import new_instance
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.plans import Front, Plan
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.exact import ExactRun
from planfront.engine.pareto.fronts import PlanWriter, goal_number, paced
from planfront.engine.pareto.improve import solve_steps
from planfront.engine.pareto.oracle import Oracle
from planfront.engine.search.proving import ProofAttempt, search_and_prove

_MOST_PLANS = 200
_PLANS_ON_THE_WAY = 25
# Up to this size a proof takes seconds.
_ROWS_FOR_PROOF = 400
_ROWS_FOR_ONE_PLAN = 3000
_ITERATIONS_BEFORE_PROOF = 3000


def solve(
    problem: Problem, nearest: Ints, start: Ints | None, request: Request, budget: Budget
) -> Iterator[Front]:
    """Solve the aisle model.

    `nearest` has the fewest moves. `start` is any assignment that keeps the aisles' rules.
    """

    def proven(exact: ExactRun) -> Front:
        archive = Archive.of(
            exact.archive.points, [snapshot for (snapshot,) in exact.archive.items]
        )
        plans = writer.plans(archive, only, _MOST_PLANS)
        return Front(plans, True, exact.complete and len(plans) == len(archive))

    def streamed(work: Iterator[None], archive: Archive[bytes]) -> Iterator[Front]:
        """Yield fronts, which have few plans until the end.

        Checking one plan takes a pass over all orders.
        """
        yield from paced(work, lambda: Front(writer.plans(archive, only, _PLANS_ON_THE_WAY)))
        yield Front(writer.plans(archive, only, _MOST_PLANS))

    writer = PlanWriter(SLOTTING.objectives, partial(_fields, problem))
    only = goal_number(SLOTTING.objectives, request.only)
    with budget.stopwatch.paused():
        budget.announce("Merging identical orders")
        instance = new_instance(problem, problem.demand, problem.today)
        method = request.method
    if method in ("knapsack", "reduce"):
        paper = PaperMethod(problem, instance, nearest, request)
        yield from streamed(paper.run(budget, only), paper.archive)
        return
    if method not in ("auto", "exact"):
        budget.announce("Solving the exact model")
        exact = ExactRun(exact_problem(instance, problem.max_moves), request.workers)
        yield from paced(exact.run(method, budget, problem.settings, only), partial(proven, exact))
        return
    search = Search(instance, nearest, problem.max_moves, request)
    if start is not None:
        search.offer(start)

    def search_within(own: Budget) -> Iterator[Front]:
        return streamed(search.run(own, only), search.archive)

    def prove(own: Budget) -> Front | None:
        budget.announce("Solving the exact model")
        exact = ExactRun(exact_problem(instance, problem.max_moves), request.workers)
        list(exact.run("complete", own, problem.settings, only))
        if exact.finished:
            return proven(exact)
        for (snapshot,) in exact.archive.items:
            search.offer(np.frombuffer(snapshot, dtype=np.int16))
        return None

    proof = ProofAttempt(prove, 1.0 if method == "exact" else 0.6, _ITERATIONS_BEFORE_PROOF)
    in_reach = method == "exact" or model_rows(instance) <= _ROWS_FOR_PROOF
    yield from search_and_prove(search_within, proof if in_reach else None, budget)


def improve(
    problem: Problem, limits: Mapping[int, Floats], budget: Budget
) -> dict[int, tuple[Plan | None, bool]]:
    instance = new_instance(problem, problem.demand, problem.today)
    if model_rows(instance) > _ROWS_FOR_ONE_PLAN:
        return {}
    writer = PlanWriter[tuple[bytes]](SLOTTING.objectives, lambda item: _fields(problem, *item))
    return solve_steps(
        Oracle(exact_problem(instance, problem.max_moves), 1), limits, budget, writer.plan
    )


def _fields(problem: Problem, snapshot: bytes) -> SlottingPlan:
    aisles = map(problem.aisles.__getitem__, np.frombuffer(snapshot, dtype=np.int16).tolist())
    return {"assignment": dict(zip(problem.skus, aisles, strict=True))}
