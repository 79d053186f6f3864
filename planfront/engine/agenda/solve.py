"""The front by the method asked for."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from planfront.engine.agenda.diary import END, START, Case, load, new_case, new_diary
from planfront.engine.agenda.exact import exact_problem
from planfront.engine.agenda.job import AGENDA
from planfront.engine.agenda.problem import SLACK_S, Problem
from planfront.engine.agenda.search import Search, Sequenced
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import infeasible, listing
from planfront.engine.model.plans import Front, Plan, tidy
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.exact import ExactRun
from planfront.engine.pareto.fronts import PlanWriter, goal_number, paced
from planfront.engine.pareto.improve import solve_steps
from planfront.engine.pareto.oracle import Oracle

Wanted = list[tuple[int, int, float]]
"""The task, place and start of each visit of a plan."""

# Up to this many potential visits a proof takes seconds.
_VISITS_FOR_PROOF, _VISITS_FOR_ONE_PLAN = 24, 60
_MOVES_BEFORE_PROOF = 2000
_MOST_PLANS = 500


class Solver:
    def __init__(self, problem: Problem, request: Request, budget: Budget) -> None:
        self._problem, self._request, self._budget = problem, request, budget
        with budget.stopwatch.paused():
            budget.announce("Measuring trips")
            trip_s = problem.travel_table(problem.used_places, request.workers, budget)
        self._case: Case = new_case(problem, trip_s)
        self._diary = new_diary(self._case)
        self._writer = PlanWriter(AGENDA.objectives, self._fields)
        self._offset = np.array([self._case.value.sum(), problem.horizon.length_s])
        """The exact model counts the value missed and the time used."""
        self._only = goal_number(AGENDA.objectives, request.only)

    def solve(self, start: Wanted) -> Iterator[Front]:
        method, budget = self._request.method, self._budget
        if method not in ("auto", "lns", "exact"):
            run = ExactRun(exact_problem(self._case), self._request.workers)
            yield from paced(self._prove(run, method, budget), lambda: self._proven(run))
            return
        search = Search(self._problem, self._case, self._request)
        search.offer(self._sequence(start))

        def searched() -> Front:
            points, items = zip(*search.found(), strict=True) if search.found() else ((), ())
            minimised = np.reshape(points, (-1, 2)) * (-1, 1) - (0, self._problem.horizon.length_s)
            return Front(self._writer.plans(Archive.of(minimised, items), self._only, _MOST_PLANS))

        if method == "exact" or (
            method == "auto" and len(self._case.task) - 2 <= _VISITS_FOR_PROOF
        ):
            run = ExactRun(exact_problem(self._case), self._request.workers)
            brief = replace(budget.share(0.3), iterations=_MOVES_BEFORE_PROOF)
            yield from paced(search.run("auto", self._only, brief), searched)
            list(self._prove(run, "complete", budget.share(1.0 if method == "exact" else 0.6)))
            if run.finished:
                yield self._proven(run)
                return
            for visits in run.archive.items:
                search.offer(visits)
        budget.announce("Searching for better plans")
        yield from paced(search.run(method, self._only, budget), searched)
        if not search.found() and not budget.cancel.is_set():
            names = listing(f"'{self._problem.tasks[task].id}'" for task in search.unplaced())
            cause = f"No plan was found with every mandatory task. The best try lacks {names}."
            raise infeasible(cause, "Widen their windows or gaps, or make a task optional.")

    def improve(self, limits: Mapping[int, Floats]) -> dict[int, tuple[Plan | None, bool]]:
        if len(self._case.task) - 2 > _VISITS_FOR_ONE_PLAN:
            return {}
        answers = solve_steps(
            Oracle(exact_problem(self._case), 1),
            {1 - goal: (most + self._offset)[::-1] for goal, most in limits.items()},
            self._budget,
            lambda point, visits: self._writer.plan((point[::-1] - self._offset).tolist(), visits),
        )
        return {1 - goal: answer for goal, answer in answers.items()}

    def _prove(self, run: ExactRun, method: str, budget: Budget) -> Iterator[None]:
        """The model has the two goals the other way round."""
        budget.announce("Solving the exact model")
        settings: Mapping[str, Any] = self._problem.settings
        if settings["weights"] is not None:
            settings = {**settings, "weights": settings["weights"][::-1]}
        return run.run(method, budget, settings, None if self._only is None else 1 - self._only)

    def _proven(self, run: ExactRun) -> Front:
        archive = Archive.of(run.archive.points[:, ::-1] - self._offset, run.archive.items)
        return Front(self._writer.plans(archive, self._only, None), True, run.complete)

    def _sequence(self, wanted: Wanted) -> list[int]:
        """Those of an earlier plan's visits that still exist."""
        case, visits = self._case, {}
        place_of = np.array(self._problem.used_places)[case.place]
        for task, place, start_s in wanted:
            fits = (case.starts[:, 0] - SLACK_S <= start_s) & (
                start_s <= case.starts[:, 1] + SLACK_S
            )
            for visit in np.flatnonzero(fits & (case.task == task) & (place_of == place)).tolist():
                visits[task] = visit
        return [START, *visits.values(), END]

    def _fields(self, visits: Sequenced) -> dict[str, Any]:
        """Every visit starts as early as all the rules allow."""
        problem, case = self._problem, self._case
        load(case, self._diary, np.array(visits))
        return {
            "visits": [
                {
                    "task": problem.tasks[case.task[visit]].id,
                    "place": problem.places.ids[problem.used_places[case.place[visit]]],
                    "start_s": tidy(start_s),
                }
                for visit, start_s in zip(visits[1:-1], self._diary.times.early[1:], strict=False)
            ]
        }
