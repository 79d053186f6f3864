"""The front by the method asked for."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from planfront.engine.jobs.agenda.editing.promised import still_to_come
from planfront.engine.jobs.agenda.exact.model import exact_problem
from planfront.engine.jobs.agenda.job import AGENDA
from planfront.engine.jobs.agenda.plan import AgendaPlan
from planfront.engine.jobs.agenda.problem import SLACK_S, Problem
from planfront.engine.jobs.agenda.search.arranging import arrange
from planfront.engine.jobs.agenda.search.front import Search, Sequenced
from planfront.engine.jobs.agenda.search.near import NearSearch
from planfront.engine.jobs.agenda.search.solution import (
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
_VISITS_FOR_PROOF = 24
_VISITS_FOR_ONE_PLAN = 60
_MOVES_BEFORE_PROOF = 2000
_MOST_PLANS = 500


def _other(goal: int) -> int:
    """Give the other objective's number, since the exact model has the two the other way round."""
    return 1 - goal


class Solver:
    def __init__(self, problem: Problem, request: Request, budget: Budget) -> None:
        self._problem = problem
        self._request = request
        self._budget = budget
        with budget.stopwatch.paused():
            budget.announce("Measuring trips")
            trip_s = problem.travel_table(problem.used_places, request.workers, budget)
        self._earlier = problem.earlier_visits(request.near) if request.near is not None else {}
        self._promised = still_to_come(problem, request.near)
        self._instance: Instance = new_instance(problem, trip_s, self._earlier)
        objectives = AGENDA.near(request.near).objectives
        self._solution = new_solution(self._instance)
        self._writer = PlanWriter(objectives, self._fields)
        self._offset = np.array([self._instance.value.sum(), problem.horizon.length_s])
        """The exact model counts the value missed and the time used."""
        self._only = goal_number(objectives, request.only)
        self._earlier_s = np.full(len(problem.tasks) + 1, np.nan)
        """The starts that are kept where they can be."""
        for number, task in enumerate(problem.tasks):
            start_s = self._earlier.get(task.id, ("", np.nan))[1]
            step_s = problem.step_s(number)
            if not step_s or (start_s + problem.horizon.clock_s) % step_s == 0:
                self._earlier_s[number] = start_s

    def solve(self, start: Wanted) -> Iterator[Front]:
        method = self._request.method
        budget = self._budget
        if method not in ("auto", "lns", "exact"):
            run = ExactRun(exact_problem(self._instance), self._request.workers)
            yield from paced(self._prove(run, method, budget), lambda: self._proven(run))
            return
        is_near = self._request.near is not None
        search = (NearSearch if is_near else Search)(self._problem, self._instance, self._request)
        search.offer(self._sequence(start))
        if is_near:
            search.offer(self._sequence(self._still_possible()))

        def searched() -> Front:
            points, items = zip(*found, strict=True) if (found := search.found()) else ((), ())
            minimised = np.reshape(points, (-1, 3 if is_near else 2))
            minimised[:, :2] = minimised[:, :2] * (-1, 1) - (0, self._problem.horizon.length_s)
            most = None if is_near else _MOST_PLANS
            return Front(self._writer.plans(Archive.of(minimised, items), self._only, most))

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
        in_reach = method == "exact" or (method == "auto" and is_small and not is_near)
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

    def _still_possible(self) -> Wanted:
        """The earlier plan's visits, among the fixed ones that the scenario now has."""
        problem = self._problem
        wanted = []
        for number, task in enumerate(problem.tasks):
            place, start_s = self._earlier.get(task.id, ("", 0.0))
            if (task.row is None and not task.is_anywhere) or task.locked:
                wanted.append((number, task.places[0], task.windows[0][0]))
            elif place in problem.place_number:
                wanted.append((number, problem.place_number[place], start_s))
        return sorted(wanted, key=lambda visit: visit[2])

    def _sequence(self, wanted: Wanted) -> Sequenced:
        """Turn an earlier plan into a sequence of those of its visits that still fit together."""
        instance = self._instance
        visits = {}
        place_of = np.array(self._problem.used_places)[instance.place]
        for task, place, start_s in wanted:
            fits = (instance.starts[:, 0] - SLACK_S <= start_s) & (
                start_s <= instance.starts[:, 1] + SLACK_S
            )
            for visit in np.flatnonzero(
                fits & (instance.task == task) & (place_of == place)
            ).tolist():
                visits[task] = visit
        everything = (START, *visits.values(), END)
        if load(instance, self._solution, np.array(everything)):
            return everything
        kept = {START, END}
        for task in sorted(visits, key=lambda task: not self._problem.tasks[task].is_fixed):
            trial = [visit for visit in everything if visit in kept or visit == visits[task]]
            if load(instance, self._solution, np.array(trial)):
                kept.add(visits[task])
        return tuple(visit for visit in everything if visit in kept)

    def _fields(self, visits: Sequenced) -> AgendaPlan:
        problem = self._problem
        instance = self._instance
        solution = self._solution
        load(instance, solution, np.array(visits))
        arrange(instance, solution, self._earlier_s, solution.visits.copy(), solution.visits.copy())
        inner = slice(1, len(visits) - 1)
        plan: AgendaPlan = {
            "visits": [
                {
                    "task": problem.tasks[instance.task[visit]].id,
                    "place": problem.places.ids[problem.used_places[instance.place[visit]]],
                    "start_s": tidy(start_s),
                }
                for visit, start_s in zip(
                    solution.visits[inner], solution.times.early[inner], strict=True
                )
            ]
        }
        if self._promised is not None:
            kept = {visit["task"] for visit in plan["visits"]}
            plan["dropped"] = [visit for visit in self._promised if visit["task"] not in kept]
        if problem.horizon.is_dated:
            plan["start"] = problem.horizon.moment(0).replace(tzinfo=None).isoformat()
        return plan
