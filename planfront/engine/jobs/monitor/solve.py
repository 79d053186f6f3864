"""The monitor's front: the search, and a proof where the rules and the size allow one."""

from collections.abc import Iterator

from planfront.engine.jobs.monitor.exact.proofs import Prover
from planfront.engine.jobs.monitor.exact.reach import rules_in_the_way
from planfront.engine.jobs.monitor.job import MONITOR
from planfront.engine.jobs.monitor.problem import Problem
from planfront.engine.jobs.monitor.search.front import Search, thinned
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.declining import declined
from planfront.engine.model.plans import Front
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.fronts import PlanWriter, goal_number, paced
from planfront.engine.search.proving import ProofAttempt, search_and_prove

_SEARCH_BEFORE_PROOF = 400
_SHARE_FOR_PROOF = 0.8


def solve(problem: Problem, prover: Prover, request: Request, budget: Budget) -> Iterator[Front]:
    in_the_way = list(rules_in_the_way(problem))
    if request.method != "auto":
        if in_the_way:
            raise declined(request.method, in_the_way)
        yield from prover.fronts(request, budget)
        return

    with budget.stopwatch.paused():
        budget.announce("Measuring walks")
        search = Search(problem, request)
    if request.start is not None:
        search.offer(request.start["tours"])
    objectives = MONITOR.near(request.near).objectives
    writer = PlanWriter[tuple[int, ...]](objectives, lambda plan: {"tours": search.tours(plan)})
    only = goal_number(objectives, request.only)

    def searched() -> Front:
        points, plans = search.front()
        shown = thinned(points, problem.settings["max_plans"] or len(points))
        archive = Archive.of(points[shown], [tuple(plan) for plan in plans[shown].tolist()])
        return Front(writer.plans(archive, only, None))

    def search_within(share: Budget) -> Iterator[Front]:
        budget.announce("Searching for better tours")
        return paced(search.run(share), searched)

    def prove(share: Budget) -> Front | None:
        *_, front = prover.fronts(request, share)
        if prover.has_finished:
            return front
        for plan in front.plans:
            search.offer(plan["tours"])
        return None

    may_prove = not in_the_way and request.near is None and prover.is_in_reach(only is None)
    proof = ProofAttempt(prove, _SHARE_FOR_PROOF, _SEARCH_BEFORE_PROOF)
    yield from search_and_prove(search_within, proof if may_prove else None, budget)
