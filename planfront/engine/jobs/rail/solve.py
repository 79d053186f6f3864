"""The plans by the method asked for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from planfront.engine.jobs.rail.advice.adviser import STAGES, Advised, Adviser
from planfront.engine.jobs.rail.advice.writing import written
from planfront.engine.jobs.rail.driving.crossings import Crossing
from planfront.engine.jobs.rail.driving.runs import Driver, Runs, bill_of, passing_s, point_of
from planfront.engine.jobs.rail.driving.traffic import Traffic
from planfront.engine.jobs.rail.exact.bound import lower_bounds
from planfront.engine.jobs.rail.job import RAIL
from planfront.engine.jobs.rail.paper.caps import Capped
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.search.front import Search
from planfront.engine.model.budget import Budget, Pacer, Request
from planfront.engine.model.plans import Front, tidy
from planfront.engine.pareto.archive import TOLERANCE, Archive
from planfront.engine.pareto.fronts import PlanWriter, goal_number
from planfront.engine.search.kernels import new_rng, run_together

_GENERATIONS_BEFORE_NLP = 10
# Plans that differ by less than this share of the energy are not worth choosing between.
_DISTINCT = 2e-4
_SHARE_FOR_ADVICE = 0.3
_ADVICE_MOVES_PER_TRAIN = 15_000
_AS_CHEAP = 1.015
_SMALL_FLEET = 30


class Solver:
    def __init__(self, problem: Problem, drivers: Sequence[Driver], traffic: Traffic) -> None:
        self._problem = problem
        self._drivers = drivers
        self._traffic = traffic
        self.archive: Archive[Runs] = Archive(2)
        self._figures: dict[str, Any] = {}
        self._advice: dict[Runs, Advised] = {}
        self.cheapest = traffic.earliest
        """With prices by the time of day, another plan may be better in both objectives."""
        self._offer(traffic.earliest)
        self._forecast_kw = point_of(problem, traffic.earliest)[0]

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        problem = self._problem
        only = goal_number(RAIL.objectives, request.only)
        adviser = Adviser(problem, self._drivers, self._traffic)
        warnings = tuple[str, ...]()
        writer = PlanWriter(RAIL.objectives, self._fields)
        is_front = request.method == "auto" or only is not None
        self._figures["advice_needed"] = self._forecast_kw > problem.settings["historic_peak_kw"]
        self._figures["own_prices"] = problem.tariff.is_own
        if not self._figures["advice_needed"]:
            warnings = (
                f"No advice needed: even flat out, the fleet's {self._forecast_kw:,.0f} kW stay "
                "under the historic peak. These plans only save energy.",
            )

        def front(offered: Archive[Runs]) -> Front:
            plans = list(writer.plans(offered, None, None))
            costs = [plan.get("annual_cost") or plan["cost"] for plan in plans]
            cheapest = int(np.argmin(costs))
            plans[cheapest] = {**plans[cheapest], "cheapest": True}
            return Front(tuple(plans), warnings=warnings, figures=dict(self._figures))

        def so_far() -> Front:
            """Give the front so far. For a large fleet, advice is slow, so it has one plan."""
            offered = self._offered(is_front and len(self._drivers) <= _SMALL_FLEET, only)
            self._advise(adviser, offered.items, request, replace(budget, iterations=0))
            return front(offered)

        pacer = Pacer()
        for _ in self.work(request, budget.share(1 - _SHARE_FOR_ADVICE), with_bound=True):
            if pacer.due:
                with pacer.reporting():
                    yield so_far()
        budget.announce("Working out the advice")
        offered = self._offered(is_front, only)
        writer = PlanWriter(RAIL.objectives, self._fields)
        self._advise(adviser, offered.items, request, budget)
        yield front(
            self._with_simple_advice(offered, may_change=request.method == "auto" and only is None)
        )

    def _advise(
        self, adviser: Adviser, plans: list[Runs], request: Request, budget: Budget
    ) -> None:
        """Work out the advice.

        The cheapest plan gets half of the effort. With no iterations, all get a first guess.
        """
        cheapest = self.cheapest
        workers = request.workers
        enough = _ADVICE_MOVES_PER_TRAIN * len(self._drivers)
        if request.method in ("fastest", "tailored"):  # These are chosen for their speed.
            enough //= 10
        if budget.iterations is not None:
            enough = min(enough, 2 * budget.iterations)
        plans = sorted(plans, key=lambda runs: runs is not cheapest)
        if budget.iterations == 0:
            plans = [runs for runs in plans if runs not in self._advice]
        batches = [plans[:1], *(plans[at : at + workers] for at in range(1, len(plans), workers))]
        for number, batch in enumerate(batches):
            if number and budget.spent and len(self._drivers) > _SMALL_FLEET:
                return
            own = budget.share(1 / (len(batches) - number) if number or len(batches) == 1 else 0.5)
            moves = math.ceil(enough / STAGES / (len(batches) - 1 if number else 1))
            work = [
                (runs, adviser.first_guess(runs), new_rng(request.seed, number, at))
                for at, runs in enumerate(batch)
            ]
            for stage in range(STAGES if moves else 0):
                tasks = [
                    partial(adviser.tune, runs, state, stage, moves, rng)
                    for runs, state, rng in work
                ]
                if not own.spent:
                    run_together(tasks, workers, own.share(1 / (STAGES - stage)))
            self._advice |= {runs: adviser.advised(runs, state, rng) for runs, state, rng in work}

    def _with_simple_advice(self, offered: Archive[Runs], may_change: bool) -> Archive[Runs]:
        """Offer each plan's advice as a plan too, since it may beat the one that it was made from.

        A plan that needs all its phases told is left out, if one with simple advice is as cheap.
        """
        problem = self._problem
        kept = Archive[Runs](2)
        plans = [runs for runs in offered.items if runs in self._advice]
        costs = {runs: bill_of(problem, runs).cost for runs in plans}
        simple = [runs for runs in plans if self._advice[runs].is_simple]
        if may_change and min((costs[runs] for runs in simple), default=np.inf) <= _AS_CHEAP * min(
            costs.values()
        ):
            plans = simple
        for runs in plans:
            advice = self._advice[runs]
            if (
                may_change
                and np.less_equal(point_of(problem, advice.runs), point_of(problem, runs)).all()
            ):
                runs = advice.runs
                self._advice[runs] = advice
            kept.offer(point_of(problem, runs), runs)
        return kept

    def work(self, request: Request, budget: Budget, with_bound: bool = False) -> Iterator[None]:
        """Run the method, and put its plans into the archive."""
        problem = self._problem
        method = request.method
        if method == "fastest":
            return
        drivers = self._leaving_room()
        capped = Capped(problem, drivers)
        if method != "genetic" or problem.settings["seeded"]:
            budget.announce("Capping speeds")
            capped.tailor(budget if method == "tailored" else budget.share(0.3))
            self._offer(capped.runs())
        if method == "auto":
            self._offer(self._traffic.steady)
            prices = np.ones(problem.intervals)
            if with_bound:
                budget.announce("Working out a lower bound")
                peak_kw, energy_kwh, prices = lower_bounds(
                    problem,
                    self._drivers,
                    budget.share(0.2),
                )
                feeds_back = any(train.physics.regeneration for train in problem.trains)
                cost = problem.tariff.least_cost(peak_kw, energy_kwh, problem.intervals, feeds_back)
                self._figures["lower_bound"] = {
                    "peak_kw": tidy(peak_kw),
                    "energy_kwh": tidy(energy_kwh),
                    "cost": None if cost is None else tidy(cost),
                }
            search = Search(problem, self._drivers, self._traffic, request, self._offer)
            yield from search.run(budget, goal_number(RAIL.objectives, request.only), prices)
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
            from planfront.engine.jobs.rail.paper.nlp import refine  # CasADi is slow to load.

            yield
            budget.announce("Solving the non-linear model")
            self._offer(refine(problem, drivers, self.cheapest, budget))

    def _offer(self, runs: Runs) -> None:
        runs = self._traffic.kept_apart(runs)
        self.archive.offer(point_of(self._problem, runs), runs)
        self.cheapest = min(self.cheapest, runs, key=self._expense)

    def _expense(self, runs: Runs) -> tuple[float, ...]:
        """Order plans by their bill. Of those that cost the same, the thriftiest comes first."""
        peak_kw, energy_kwh = point_of(self._problem, runs)
        fuel_kwh = sum(run.fuel_kwh for run in runs)
        return bill_of(self._problem, runs).to_pay, energy_kwh, peak_kw, fuel_kwh

    def _leaving_room(self) -> Sequence[Driver]:
        """Drivers for the methods that slow one train at a time, and know of no other.

        Each must stay ahead of its followers' steady runs, which can then be held back behind it.
        """
        traffic = self._traffic
        drivers = list(self._drivers)
        for order in traffic.orders:
            mesh = drivers[order.leader].mesh
            behind = traffic.steady[order.follower].trace
            if isinstance(order, Crossing):
                own = np.arange(len(mesh.at_m)) == np.abs(mesh.at_m - order.exit_m).argmin()
                clear_s = passing_s(behind, np.array([order.entry_m]), True) - traffic.crossing_s
            else:
                own = (mesh.at_m > order.from_m) & (mesh.at_m <= order.to_m)
                clear_s = passing_s(behind, mesh.at_m, False) - traffic.headway_s
            due_s = np.where(own, np.minimum(mesh.due_s, clear_s + 1e-2), mesh.due_s)
            drivers[order.leader] = drivers[order.leader].on(mesh._replace(due_s=due_s))
        return drivers

    def _offered(self, is_front: bool, only: int | None) -> Archive[Runs]:
        """Choose the plans to offer. The paper's methods give only the cheapest."""
        cheapest = self.cheapest
        own_point = point_of(self._problem, cheapest)
        # A plan that is no worse in both objectives is dearer, or the cheapest would be that one.
        archive = Archive[Runs](2)
        archive.offer(own_point, cheapest)
        for point, runs in self.archive:
            if only is not None or np.greater(point, np.add(own_point, TOLERANCE)).any():
                archive.offer(point, runs)
        points = archive.points
        if only is not None:
            best = int(points[:, only].argmin())
            return Archive.of(points[[best]], [archive.items[best]])
        kept = list[int]()
        for at, runs in enumerate(archive.items):
            gain = points[kept[-1], 1] - points[at, 1] if kept else np.inf
            is_distinct = gain > _DISTINCT * abs(points[at, 1]) or at == len(points) - 1
            if runs is cheapest or (is_front and is_distinct):
                kept.append(at)
        return Archive.of(points[kept], [archive.items[at] for at in kept])

    def _fields(self, runs: Runs) -> dict[str, Any]:
        pairs = list(zip(self._drivers, runs, strict=True))
        advice = self._advice[runs]
        peak_kw, energy_kwh = point_of(self._problem, advice.runs)
        return {
            "profiles": {driver.train.id: run.profile.tolist() for driver, run in pairs},
            **bill_of(self._problem, runs).figures(),
            "advice": {
                "peak_kw": tidy(peak_kw),
                "energy_kwh": tidy(energy_kwh),
                **bill_of(self._problem, advice.runs).figures(),
                "phases": {
                    driver.train.id: written(driver.train, phases)
                    for driver, phases in zip(self._drivers, advice.phases, strict=True)
                },
                "simple": advice.is_simple,
            },
        }
