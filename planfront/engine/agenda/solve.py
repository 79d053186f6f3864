"""The front by the method asked for."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from planfront.engine.agenda.exact.model import exact_problem
from planfront.engine.agenda.job import AGENDA
from planfront.engine.agenda.plan import AgendaPlan
from planfront.engine.agenda.problem import SLACK_S, Problem
from planfront.engine.agenda.search.front import Search, Sequenced
from planfront.engine.agenda.search.solution import (
    END,
    START,
    Instance,
    load,
    new_instance,
    new_solution,
)
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import infeasible, listing
from planfront.engine.model.plans import Front, Plan, tidy
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.exact import ExactRun
from planfront.engine.pareto.fronts import PlanWriter, goal_number, paced
from planfront.engine.pareto.improve import solve_steps
from planfront.engine.pareto.oracle import Oracle
from planfront.engine.search.proving import ProofAttempt, search_and_prove

Wanted = list[tuple[int, int, float]]
"""The task, place and start of each visit of a plan."""

# Up to this many potential visits a proof takes seconds.
_VISITS_FOR_PROOF, _VISITS_FOR_ONE_PLAN = 24, 60
_MOVES_BEFORE_PROOF = 2000
_MOST_PLANS = 500


def _other(goal: int) -> int:
    """The exact model has the job's two objectives the other way round."""
    return 1 - goal


class Solver:
    def __init__(self, problem: Problem, request: Request, budget: Budget) -> None:
        self._problem, self._request, self._budget = problem, request, budget
        with budget.stopwatch.paused():
            budget.announce("Measuring trips")
            trip_s = problem.travel_table(problem.used_places, request.workers, budget)
        self._instance: Instance = new_instance(problem, trip_s)
        self._solution = new_solution(self._instance)
        self._writer = PlanWriter(AGENDA.objectives, self._fields)
        self._offset = np.array([self._instance.value.sum(), problem.horizon.length_s])
        """The exact model counts the value missed and the time used."""
        self._only = goal_number(AGENDA.objectives, request.only)

    def solve(self, start: Wanted) -> Iterator[Front]:
        method, budget = self._request.method, self._budget
        if method not in ("auto", "lns", "exact"):
            run = ExactRun(exact_problem(self._instance), self._request.workers)
            yield from paced(self._prove(run, method, budget), lambda: self._proven(run))
            return
        search = Search(self._problem, self._instance, self._request)
        search.offer(self._sequence(start))

        def searched() -> Front:
            points, items = zip(*search.found(), strict=True) if search.found() else ((), ())
            minimised = np.reshape(points, (-1, 2)) * (-1, 1) - (0, self._problem.horizon.length_s)
            return Front(self._writer.plans(Archive.of(minimised, items), self._only, _MOST_PLANS))

        def search_within(own: Budget) -> Iterator[Front]:
            budget.announce("Searching for better plans")
            return paced(search.run(method, self._only, own), searched)

        def prove(own: Budget) -> Front | None:
            run = ExactRun(exact_problem(self._instance), self._request.workers)
            list(self._prove(run, "complete", own))
            if run.finished:
                return self._proven(run)
            for visits in run.archive.items:
                search.offer(visits)
            return None

        is_small = len(self._instance.task) - 2 <= _VISITS_FOR_PROOF
        proof = ProofAttempt(prove, 1.0 if method == "exact" else 0.6, _MOVES_BEFORE_PROOF)
        in_reach = method == "exact" or (method == "auto" and is_small)
        is_proven = yield from search_and_prove(search_within, proof if in_reach else None, budget)
        if not (is_proven or search.found() or budget.cancel.is_set()):
            names = listing(f"'{self._problem.tasks[task].id}'" for task in search.unplaced())
            cause = f"No plan was found with every mandatory task. The best try lacks {names}."
            raise infeasible(cause, "Widen their windows or gaps, or make a task optional.")

    def improve(self, limits: Mapping[int, Floats]) -> dict[int, tuple[Plan | None, bool]]:
        if len(self._instance.task) - 2 > _VISITS_FOR_ONE_PLAN:
            return {}
        answers = solve_steps(
            Oracle(exact_problem(self._instance), 1),
            {_other(goal): (most + self._offset)[::-1] for goal, most in limits.items()},
            self._budget,
            lambda point, visits: self._writer.plan((point[::-1] - self._offset).tolist(), visits),
        )
        return {_other(goal): answer for goal, answer in answers.items()}

    def _prove(self, run: ExactRun, method: str, budget: Budget) -> Iterator[None]:
        budget.announce("Solving the exact model")
        settings: Mapping[str, Any] = self._problem.settings
        if settings["weights"] is not None:
            settings = {**settings, "weights": settings["weights"][::-1]}
        return run.run(method, budget, settings, None if self._only is None else _other(self._only))

    def _proven(self, run: ExactRun) -> Front:
        archive = Archive.of(run.archive.points[:, ::-1] - self._offset, run.archive.items)
        return Front(self._writer.plans(archive, self._only, None), True, run.complete)

    def _sequence(self, wanted: Wanted) -> list[int]:
        """Turn an earlier plan into a sequence of those of its visits that still exist."""
        instance, visits = self._instance, {}
        place_of = np.array(self._problem.used_places)[instance.place]
        for task, place, start_s in wanted:
            fits = (instance.starts[:, 0] - SLACK_S <= start_s) & (
                start_s <= instance.starts[:, 1] + SLACK_S
            )
            for visit in np.flatnonzero(
                fits & (instance.task == task) & (place_of == place)
            ).tolist():
                visits[task] = visit
        return [START, *visits.values(), END]

    def _fields(self, visits: Sequenced) -> AgendaPlan:
        """Every visit starts as early as all the rules allow."""
        problem, instance = self._problem, self._instance
        load(instance, self._solution, np.array(visits))
        return {
            "visits": [
                {
                    "task": problem.tasks[instance.task[visit]].id,
                    "place": problem.places.ids[problem.used_places[instance.place[visit]]],
                    "start_s": tidy(start_s),
                }
                for visit, start_s in zip(
                    visits[1:-1], self._solution.times.early[1:], strict=False
                )
            ]
        }
