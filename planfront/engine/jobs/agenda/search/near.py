"""The front near an earlier plan: one search for each of several limits on the changes."""

import math
from collections.abc import Iterator
from dataclasses import replace

import moocore
import numpy as np

from planfront.engine.jobs.agenda.problem import Problem
from planfront.engine.jobs.agenda.search.front import Search, Sequenced
from planfront.engine.jobs.agenda.search.solution import Instance
from planfront.engine.model.budget import Budget, Request

_LIMITS = (0, 1, 2, 3, 4, 6, 9, 14)


class NearSearch:
    def __init__(self, problem: Problem, instance: Instance, request: Request) -> None:
        self._instance = instance
        most = len(np.unique(instance.task[instance.is_change]))
        self._searches = [
            Search(problem, instance._replace(most_changes=limit), request)
            for limit in (*(each for each in _LIMITS if each < most), most)
        ]

    def offer(self, visits: Sequenced) -> None:
        for search in self._searches:
            search.offer(visits)

    def found(self) -> list[tuple[tuple[float, ...], Sequenced]]:
        """List each plan's value, busy time and changes, with its visits."""
        found = [
            ((*point, float(self._instance.is_change[list(visits)].sum())), visits)
            for search in self._searches
            for point, visits in search.found()
        ]
        points = np.reshape([point for point, _ in found], (-1, 3)).round(5) * (-1, 1, 1)
        kept = moocore.is_nondominated(points) if found else []
        return [each for each, is_kept in zip(found, kept, strict=True) if is_kept]

    def unplaced(self) -> list[int]:
        return self._searches[-1].unplaced()

    def run(self, method: str, only: int | None, budget: Budget) -> Iterator[None]:
        """Run the searches in turn. Each hands its plans to those beside it."""
        searches = self._searches
        each_gets = budget.iterations and math.ceil(budget.iterations / len(searches))
        runs = {
            number: search.run(method, only, replace(budget, iterations=each_gets))
            for number, search in enumerate(searches)
        }
        while runs:
            for number, run in list(runs.items()):
                if next(run, False) is False:
                    del runs[number]
                for other in searches[max(0, number - 1) : number + 2]:
                    if other is not searches[number]:
                        other.take_plans_of(searches[number])
                yield
