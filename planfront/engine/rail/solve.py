"""The plans by the method asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.plans import Front, tidy
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.fronts import PlanWriter, goal_number, paced
from planfront.engine.rail.advice import advise, coordinated, phases
from planfront.engine.rail.driving.runs import Driver, Runs, point_of
from planfront.engine.rail.exact.bound import lower_bounds
from planfront.engine.rail.job import RAIL
from planfront.engine.rail.plan import RailPlan
from planfront.engine.rail.problem import Problem
from planfront.engine.rail.search.caps import Capped
from planfront.engine.rail.search.front import Search

_GENERATIONS_BEFORE_NLP = 10
# Plans that differ by less than this share of the energy are not worth choosing between.
_DISTINCT = 2e-4


class Solver:
    def __init__(self, problem: Problem, drivers: Sequence[Driver]) -> None:
        self._problem, self._drivers = problem, drivers
        self.archive: Archive[Runs] = Archive(2)
        self._figures: dict[str, Any] = {}
        self._advised = cache(advise)
        self._offer(fastest := tuple(driver.fastest for driver in drivers))
        self._forecast_kw = point_of(problem, fastest)[0]

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        problem, only = self._problem, goal_number(RAIL.objectives, request.only)
        writer, warnings = PlanWriter(RAIL.objectives, self._fields), tuple[str, ...]()
        self._figures["advice_needed"] = self._forecast_kw > problem.settings["historic_peak_kw"]
        if not self._figures["advice_needed"]:
            warnings = (
                f"No advice needed: the fleet's forecast of {self._forecast_kw:,.0f} kW stays "
                "under the historic peak. These plans only save energy.",
            )

        def front() -> Front:
            plans = list(
                writer.plans(
                    self._offered(request.method == "auto" or only is not None), only, None
                )
            )
            costs = [problem.cost(*plan["objectives"].values()) for plan in plans]
            cheapest = int(np.argmin(costs))
            plans[cheapest] = {**plans[cheapest], "cheapest": True}
            return Front(tuple(plans), warnings=warnings, figures=dict(self._figures))

        return paced(self.work(request, budget, with_bound=True), front)

    def work(self, request: Request, budget: Budget, with_bound: bool = False) -> Iterator[None]:
        """Fills the archive."""
        problem, method = self._problem, request.method
        if method == "fastest":
            return
        capped = Capped(problem, self._drivers)
        if method != "genetic" or problem.settings["seeded"]:
            budget.announce("Capping speeds")
            capped.tailor(budget if method == "tailored" else budget.share(0.3))
            self._offer(capped.runs())
        if method == "auto":
            if with_bound:
                budget.announce("Working out a lower bound")
                peak_kw, energy_kwh = lower_bounds(problem, self._drivers, budget.share(0.15))
                bounds = {
                    "peak_kw": peak_kw,
                    "energy_kwh": energy_kwh,
                    "cost": problem.cost(peak_kw, energy_kwh),
                }
                self._figures["lower_bound"] = {name: tidy(value) for name, value in bounds.items()}
            search = Search(problem, self._drivers, request, self.archive)
            yield from search.run(budget, goal_number(RAIL.objectives, request.only))
        elif method != "tailored":
            budget.announce("Breeding speed caps")
            own = (
                budget
                if method == "genetic"
                else replace(budget.share(0.1), iterations=300 * _GENERATIONS_BEFORE_NLP)
            )
            for generation, _ in enumerate(capped.breed(request, own)):
                if generation % 20 == 0:
                    self._offer(capped.runs())
                    yield
            self._offer(capped.runs())
        if method == "nlp" and not budget.spent:
            from planfront.engine.rail.search.nlp import refine  # CasADi is slow to load.

            yield
            budget.announce("Solving the non-linear model")
            self._offer(refine(problem, self._drivers, self.cheapest, budget))

    @property
    def cheapest(self) -> Runs:
        return min(self.archive, key=lambda entry: self._problem.cost(*entry[0]))[1]

    def _offer(self, runs: Runs) -> None:
        self.archive.offer(point_of(self._problem, runs), runs)

    def _offered(self, is_front: bool) -> Archive[Runs]:
        """The paper's methods give one plan, the cheapest."""
        kept, cheapest, points = list[int](), self.cheapest, self.archive.points
        for at, runs in enumerate(self.archive.items):
            gain = points[kept[-1], 1] - points[at, 1] if kept else np.inf
            is_distinct = gain > _DISTINCT * abs(points[at, 1]) or at == len(points) - 1
            if runs is cheapest or (is_front and is_distinct):
                kept.append(at)
        return Archive.of(points[kept], [self.archive.items[at] for at in kept])

    def _fields(self, runs: Runs) -> RailPlan:
        pairs = list(zip(self._drivers, runs, strict=True))
        alone = [self._advised(*pair) for pair in pairs]
        advised = coordinated(self._problem, self._drivers, runs, alone)
        peak_kw, energy_kwh = point_of(self._problem, advised)
        return {
            "profiles": {driver.train.id: run.profile.tolist() for driver, run in pairs},
            "advice": {
                "peak_kw": tidy(peak_kw),
                "energy_kwh": tidy(energy_kwh),
                "cost": tidy(self._problem.cost(peak_kw, energy_kwh)),
                "phases": {
                    driver.train.id: [
                        {
                            "action": action,
                            "from_m": round(at_m),
                            "from_s": round(at_s),
                            "kmh": round(kmh),
                        }
                        for action, at_m, at_s, kmh in phases(driver, run.profile)
                    ]
                    for driver, run in zip(self._drivers, advised, strict=True)
                },
            },
        }
