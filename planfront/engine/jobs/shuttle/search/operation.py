"""The front of any scenario beyond the paper's, such as one with shifts."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from planfront.engine.jobs.shuttle.evaluate import evaluate
from planfront.engine.jobs.shuttle.job import SHUTTLE, WITH_ROUTES
from planfront.engine.jobs.shuttle.output.shortfall import missing_seats
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import read_plan
from planfront.engine.jobs.shuttle.search.day import Day, Snapshot
from planfront.engine.jobs.shuttle.search.demand import Options
from planfront.engine.jobs.shuttle.search.fewer_vehicles import with_fewer_vehicles
from planfront.engine.jobs.shuttle.search.front import Search
from planfront.engine.jobs.shuttle.search.instance import Instance
from planfront.engine.jobs.shuttle.search.near import with_change_price
from planfront.engine.jobs.shuttle.stops.choice import least_walking
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import InfeasibleError, infeasible, refuse
from planfront.engine.model.job import CHANGES, LEAST_CHANGE
from planfront.engine.model.plans import Front, Plan
from planfront.engine.pareto.archive import Archive, well_spread
from planfront.engine.pareto.fronts import goal_number, paced

# A plan lists every rider, so large ones are kept in smaller numbers.
_MOST_RIDERS, _LEAST_PLANS, _MOST_PLANS = 60_000, 12, 100
# As shares of the cost of a step: a stop that is served only one way, and a changed rider.
_MIRROR, _MIRROR_IF_ONLY_COST = 0.1, 1e-4
_NEVER, _CHANGE_PRICES = 1e4, (1.5, 0.4, 0.1, 0.0)
_LONGEST_WALK_IF_FIRST = 1000.0
_PATIENCE_S, _MOST_TOLD = 10.0, 3
_NOT_LEAST_WALKING = "These stops are not proven to give the least walking that the fleet allows."


class Operation:
    """One solve of a whole day.

    The evaluator scores its plans, because the search only estimates rush hours and prices.
    """

    def __init__(self, problem: Problem, request: Request) -> None:
        if SHUTTLE.method(request.method).exact:
            raise refuse(
                f"The method {request.method} solves only the paper's problem: stops chosen first, "
                "and one trip to work for each vehicle, without hours or hourly costs.",
                "Use the method auto.",
            )
        self._problem, self._request = problem, request
        self._archives: list[tuple[Day, Archive[Snapshot]]] = []
        self._plans: dict[Snapshot, Plan | None] = {}
        self._least_changed: Snapshot | None = None
        self._warnings: tuple[str, ...] = ()
        self._is_done = False

    def solve(self, budget: Budget) -> Iterator[Front]:
        front = Front(())
        for front in paced(self._work(budget), self._front):
            yield front
        if not (front.plans or budget.cancel.is_set()) and self._archives:
            raise self._failure(budget)

    def _work(self, budget: Budget) -> Iterator[None]:
        problem = self._problem
        with budget.stopwatch.paused():
            budget.announce("Measuring walks")
            problem.measure_walks()
        per_walk_m, is_first = problem.settings["walk_cost_per_km"] / 1000, False
        if problem.settings["stops_chosen"] != WITH_ROUTES:
            budget.announce("Choosing stops")
            is_first, choice = True, least_walking(problem, budget.share(0.4))
            if choice is not None:
                self._warnings = () if choice.proven else (_NOT_LEAST_WALKING,)
                options = self._beside_todays(choice.stop_of)
                yield from self._search(self._measured(options, budget), per_walk_m, budget)
        if not (self._has_plans() or budget.cancel.is_set()):
            instance = self._measured(problem.options, budget)
            if is_first:  # The fleet cannot serve the nearest stops, so walking only comes first.
                per_walk_m += (
                    _LONGEST_WALK_IF_FIRST * instance.step_cost / (problem.max_walk_m.max() + 1)
                )
                self._warnings = (_NOT_LEAST_WALKING,)
            yield from self._search(instance, per_walk_m, budget)
        self._is_done = True

    def _stops_of(self, plan: Mapping[str, Any] | None) -> set[int]:
        return set(read_plan(self._problem, plan).stop_of.values()) if plan else set()

    def _beside_todays(self, stop_of: Mapping[int, int]) -> Options:
        """Narrow each home's options to its chosen stop and the stops of the plan in use."""
        todays = self._stops_of(self._request.near)
        return [
            {
                stop: metres
                for stop, metres in own.items()
                if stop == stop_of[home] or stop in todays
            }
            for home, own in enumerate(self._problem.options)
        ]

    def _measured(self, options: Options, budget: Budget) -> Instance:
        request = self._request
        with budget.stopwatch.paused():
            budget.announce("Measuring drives")
            wanted = self._stops_of(request.near or request.start)
            is_near = request.near is not None
            return Instance(self._problem, options, wanted, is_near, request.workers, budget)

    def _search(self, instance: Instance, per_walk_m: float, budget: Budget) -> Iterator[None]:
        mirror = _MIRROR_IF_ONLY_COST if self._request.only == "cost" else _MIRROR
        choices = instance.choices(mirror, per_walk_m)
        for is_cautious in (False, True)[: 1 + bool(self._problem.rush_hours)]:
            day = Day(instance, instance.paced(is_cautious), choices)
            if self._request.near is not None:
                yield from self._near(day, day.read(self._request.near), budget)
            else:
                yield from self._afresh(day, budget)
            if self._has_plans():
                return

    def _new_search(self, day: Day, start: Snapshot, only: str | None) -> Search[Snapshot]:
        self._archives.append((day, Archive[Snapshot](2)))
        search = Search(day, self._archives[-1][1], replace(self._request, only=only))
        search.start_from(start)
        return search

    def _afresh(self, day: Day, budget: Budget) -> Iterator[None]:
        request, only = self._request, self._request.only
        budget.announce("Searching for the cheapest routes")
        search = self._new_search(
            day, day.read(request.start) if request.start else day.nothing, only
        )
        archive = self._archives[-1][1]
        yield
        part = budget.share(1.0 if only == "cost" else 0.45)
        yield from search.cheapest(_share(part, 0.15), 0.05)
        if not self._has_plans():
            yield from search.cheapest(_share(part, 0.4), 0.5)
        if not self._has_plans():
            return
        yield from with_fewer_vehicles(day, search, archive, request, _share(part, 0.5))
        yield from search.cheapest(part, 1.0 if only == "cost" else 0.2)
        if only != "cost":
            budget.announce("Searching for shorter rides")
            yield from search.run(budget)

    def _near(self, day: Day, earlier: Snapshot, budget: Budget) -> Iterator[None]:
        only = self._request.only
        prices = (_NEVER,) if only == CHANGES else (_NEVER, *_CHANGE_PRICES)
        for number, price in enumerate(prices):
            budget.announce(
                "Searching for what changes buy" if number else "Fitting the changes in"
            )
            own = _share(budget, 1 / (len(prices) - number))
            priced = with_change_price(day, earlier, price * day.step_cost)
            search = self._new_search(priced, earlier, "cost" if only == CHANGES else only)
            archive = self._archives[-1][1]
            if number == 0 and archive:
                self._least_changed = archive.items[0]
            yield
            yield from search.cheapest(_share(own, 1.0 if only in ("cost", CHANGES) else 0.6), 0.2)
            if number == 0 and archive and self._least_changed is None:
                self._least_changed = archive.items[0]
            if number and only not in ("cost", CHANGES):
                yield from search.run(own, 400 * day.stops)

    def _has_plans(self) -> bool:
        return any(
            self._plan(day, item) for day, archive in self._archives for item in archive.items[:3]
        )

    def _plan(self, day: Day, snapshot: Snapshot) -> Plan | None:
        if snapshot not in self._plans:
            fields = day.fields(snapshot)
            score = evaluate(self._problem, fields)
            self._plans[snapshot] = (
                {"objectives": score.objectives, **fields} if score.feasible else None
            )
        return self._plans[snapshot]

    def _front(self) -> Front:
        request, plans, known = self._request, list[Plan](), self._plans
        kept: set[Snapshot] = set()
        for day, archive in self._archives:
            most = int(np.clip(_MOST_RIDERS // day.data.riders, _LEAST_PLANS, _MOST_PLANS))
            most = max(3, most // (len(self._archives) if self._is_done else 5))
            kept.update(own := _thinned(archive, most))
            plans += filter(None, (self._plan(day, each) for each in own))
        if (least := self._least_changed) and (plan := self._plan(self._archives[0][0], least)):
            kept.add(least)
            plan[LEAST_CHANGE] = True
            plans = [plan, *(each for each in plans if each is not plan)]
        self._plans = {each: known[each] for each in kept}
        if request.near is None:
            best = Archive[Plan](2)
            for plan in plans:
                best.offer(list(plan["objectives"].values()), plan)
            goal = goal_number(SHUTTLE.objectives, request.only)
            plans = best.items if goal is None else best.items[:: -1 if goal else 1][:1]
        return Front(tuple(plans), warnings=self._warnings)

    def _failure(self, budget: Budget) -> InfeasibleError:
        """Say what the closest plan lacks, unless the stops alone are proven not to work."""
        least_walking(self._problem, Budget(_PATIENCE_S, cancel=budget.cancel))
        day = min((day for day, _ in self._archives), key=lambda day: day.closest[0])
        closest = day.fields(day.closest[1])
        broken = [*missing_seats(self._problem, closest), *evaluate(self._problem, closest).broken]
        return infeasible(
            " ".join(
                ["No plan was found that keeps every rule. In the closest:", *broken[:_MOST_TOLD]]
            ),
            "Add a vehicle, ease that rule, or allow more time.",
        )


def _share(budget: Budget, fraction: float) -> Budget:
    iterations = budget.iterations and max(1, round(fraction * budget.iterations))
    return replace(budget.share(fraction), iterations=iterations)


def _thinned(archive: Archive[Snapshot], most: int) -> list[Snapshot]:
    """Pick the cheapest plan with each number of vehicles, and then others that are well spread."""
    first = {item.vehicles: at for at, item in reversed(list(enumerate(archive.items)))}
    steps = sorted(first.values())[: most // 2]
    chosen = {*steps, *well_spread(archive.points, most - len(steps[1:]))}
    return [archive.items[at] for at in sorted(chosen)]
