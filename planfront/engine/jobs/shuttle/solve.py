"""The shuttle's front: the stops, a search for routes, and a proof where the rules allow one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from planfront.engine.jobs.shuttle.exact.proofs import Prover, is_small
from planfront.engine.jobs.shuttle.exact.reach import rules_in_the_way
from planfront.engine.jobs.shuttle.job import SHUTTLE, WITH_ROUTES
from planfront.engine.jobs.shuttle.output.shortfall import missing_seats
from planfront.engine.jobs.shuttle.plan import Scorer, ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import read_plan
from planfront.engine.jobs.shuttle.search.day import Day, Snapshot
from planfront.engine.jobs.shuttle.search.demand import Options
from planfront.engine.jobs.shuttle.search.fewer_vehicles import with_fewer_vehicles
from planfront.engine.jobs.shuttle.search.front import Search
from planfront.engine.jobs.shuttle.search.instance import Instance
from planfront.engine.jobs.shuttle.search.near import with_change_price
from planfront.engine.jobs.shuttle.stops.choice import (
    StopChoice,
    choose_stops,
    least_walking,
    loaded,
)
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.declining import declined
from planfront.engine.model.faults import InfeasibleError, infeasible
from planfront.engine.model.job import CHANGES, LEAST_CHANGE
from planfront.engine.model.plans import Front, Plan
from planfront.engine.network.graph.roads import Mode
from planfront.engine.pareto.archive import Archive, well_spread
from planfront.engine.pareto.fronts import efficient, paced
from planfront.engine.pareto.replanning import falling_prices

# A plan lists every rider, so large ones are kept in smaller numbers.
_MOST_RIDERS = 60_000
_LEAST_PLANS = 12
_MOST_PLANS = 100
# As shares of the cost of a step: a stop that is served only one way, and a changed rider.
_MIRROR = 0.1
_MIRROR_IF_ONLY_COST = 1e-4
_CHANGE_PRICES = (1e4, 1.5, 0.4, 0.1, 0.0)
_LONGEST_WALK_IF_FIRST = 1000.0
_PATIENCE_S = 10.0
_MOST_TOLD = 3
# With no choice of stops and no chains of trips, the cheap end settles much sooner.
_SHARE_FOR_CHEAPEST = 0.45
_SHARE_FOR_CHEAPEST_IF_SIMPLE = 0.1
# Moves for each pair of stops.
_SEARCH_BEFORE_PROOF = 1000
_NOT_LEAST_WALKING = (
    "These stops are not proven to give the least walking that the fleet allows. "
    "More time may improve or prove them."
)


class Solver:
    """One solve of a whole day.

    The evaluator scores its plans, because the search only estimates rush hours and prices.
    """

    def __init__(self, problem: Problem, request: Request, score: Scorer) -> None:
        self._problem = problem
        self._score = score
        self._request = request
        self._is_exact = SHUTTLE.method(request.method).exact
        self._archives: list[tuple[Day, Archive[Snapshot]]] = []
        self._plans: dict[Snapshot, Plan | None] = {}
        self._least_changed: Snapshot | None = None
        self._prover: Prover | None = None
        self._warnings: tuple[str, ...] = ()
        self._is_done = False

    def solve(self, budget: Budget) -> Iterator[Front]:
        front = Front(())
        for front in paced(self._work(budget), self._front):
            if front.proven or not self._is_exact:
                yield front
        if not (front.plans or budget.cancel.is_set()) and self._archives:
            raise self._failure(budget)

    def _work(self, budget: Budget) -> Iterator[None]:
        problem = self._problem
        with budget.stopwatch.paused():
            budget.announce("Measuring walks")
            problem.measure_walks()
        in_the_way = list(rules_in_the_way(problem))
        if in_the_way and self._is_exact:
            raise declined(self._request.method, in_the_way)
        may_prove = not in_the_way and self._request.near is None
        chooses_first = problem.settings["stops_chosen"] != WITH_ROUTES or not in_the_way
        if chooses_first:
            yield from self._with_stops_first(may_prove, budget)
        if not (self._has_plans() or self._is_exact or budget.cancel.is_set()):
            yield from self._with_any_stops(chooses_first, budget)
        self._is_done = True

    def _with_stops_first(self, may_prove: bool, budget: Budget) -> Iterator[None]:
        problem = self._problem
        # Only absent trips can leave stops that fit the fleet without any routes.
        may_lack_trips = may_prove and not problem.geography.every_trip_possible(Mode.DRIVE)
        for must_be_drivable in [False, True] if may_lack_trips else [False]:
            budget.announce("Choosing stops")
            if problem.rides_follow_stops:
                choice = choose_stops(problem, budget, must_be_drivable)
            else:
                choice = least_walking(problem, budget.share(0.4))
            if choice is None or (self._is_exact and not choice.proven):
                return
            self._warnings = () if choice.proven else (_NOT_LEAST_WALKING,)
            instance = self._measured(self._beside_todays(choice.stop_of), budget)
            self._prover = None
            wants_proof = self._is_exact or (
                self._request.method == "auto" and is_small(problem, choice)
            )
            if may_prove and choice.proven and wants_proof:
                with budget.stopwatch.paused():
                    self._prover = Prover(problem, choice, self._request, self._score)
            yield from self._search(instance, self._per_walk_m, budget, choice)
            if self._has_plans():
                return

    def _with_any_stops(self, walks_come_first: bool, budget: Budget) -> Iterator[None]:
        problem = self._problem
        self._prover = None
        instance = self._measured(problem.options, budget)
        per_walk_m = self._per_walk_m
        if walks_come_first:  # The fleet cannot serve the nearest stops.
            longest_walk_cost = _LONGEST_WALK_IF_FIRST * instance.step_cost
            per_walk_m += longest_walk_cost / (problem.max_walk_m.max() + 1)
            self._warnings = (_NOT_LEAST_WALKING,)
        yield from self._search(instance, per_walk_m, budget)

    @property
    def _per_walk_m(self) -> float:
        return self._problem.settings["walk_cost_per_km"] / 1000

    def _stops_of(self, plan: ShuttlePlan | None) -> set[int]:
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

    def _search(
        self,
        instance: Instance,
        per_walk_m: float,
        budget: Budget,
        choice: StopChoice | None = None,
    ) -> Iterator[None]:
        request = self._request
        mirror = _MIRROR_IF_ONLY_COST if request.only == "cost" else _MIRROR
        choices = instance.choices(mirror, per_walk_m)
        # If the usual delay of the rush hours gives no plan that holds, the worst is tried.
        for is_cautious in [False, True] if self._problem.rush_hours else [False]:
            day = Day(instance, instance.paced(is_cautious), choices)
            if request.near is not None:
                yield from self._near(day, day.read(request.near), budget)
            else:
                starts = [choice and loaded(self._problem, choice), request.start]
                yield from self._afresh(day, [day.read(plan) for plan in starts if plan], budget)
            if self._has_plans():
                return

    def _new_search(self, day: Day, starts: list[Snapshot], only: str | None) -> Search:
        self._archives.append((day, Archive[Snapshot](2)))
        search = Search(day, self._archives[-1][1], replace(self._request, only=only))
        for start in starts or [day.nothing]:
            search.start_from(start)
        return search

    def _afresh(self, day: Day, starts: list[Snapshot], budget: Budget) -> Iterator[None]:
        only = self._request.only
        budget.announce("Searching for the cheapest routes")
        search = self._new_search(day, starts, only)
        archive = self._archives[-1][1]
        yield
        share = (
            _SHARE_FOR_CHEAPEST_IF_SIMPLE if day.data.is_one_day_one_trip else _SHARE_FOR_CHEAPEST
        )
        share = 1.0 if only == "cost" else share
        part = budget.share(share)
        if not (archive and day.data.is_one_day_one_trip):
            yield from search.cheapest(part.part(0.15), 0.05)
        if not self._has_plans():
            yield from search.cheapest(part.part(0.4), 0.5)
        if not self._has_plans():
            return
        if self._prover is not None:
            yield from self._prove(self._prover, day, search, budget)
            if self._prover.proven:
                return
            part = budget.share(share)
        yield from with_fewer_vehicles(day, search, archive, self._request, part.part(0.5))
        yield from search.cheapest(part, 1.0 if only == "cost" else 0.2)
        if only != "cost":
            budget.announce("Searching for shorter rides")
            yield from search.run(budget)

    def _prove(self, prover: Prover, day: Day, search: Search, budget: Budget) -> Iterator[None]:
        may_list = self._request.method in ("auto", "complete") or not prover.stop_count
        if may_list and prover.can_list_routes(budget):
            budget.announce("Searching for good routes")
            yield from search.run(budget.share(0.2), _SEARCH_BEFORE_PROOF * day.stops**2)
            known = map(day.fields, self._archives[-1][1].items)
            yield from prover.prove_by_listing(known, budget)
        if self._is_exact and not prover.proven:
            yield from prover.solve_arc_model(budget)

    def _near(self, day: Day, earlier: Snapshot, budget: Budget) -> Iterator[None]:
        only = self._request.only
        for price, own in falling_prices(_CHANGE_PRICES, self._request, budget):
            is_first = price == _CHANGE_PRICES[0]
            priced = with_change_price(day, earlier, price * day.step_cost)
            search = self._new_search(priced, [earlier], "cost" if only == CHANGES else only)
            archive = self._archives[-1][1]
            if is_first and archive:
                self._least_changed = archive.items[0]
            yield
            yield from search.cheapest(own.part(1.0 if only in ("cost", CHANGES) else 0.6), 0.2)
            if is_first and archive and self._least_changed is None:
                self._least_changed = archive.items[0]
            if not is_first and only not in ("cost", CHANGES):
                yield from search.run(own, 400 * day.stops)

    def _has_plans(self) -> bool:
        return any(
            self._plan(day, item) for day, archive in self._archives for item in archive.items[:3]
        )

    def _plan(self, day: Day, snapshot: Snapshot) -> Plan | None:
        if snapshot not in self._plans:
            fields = day.fields(snapshot)
            score = self._score(fields)
            self._plans[snapshot] = (
                {"objectives": score.objectives, **fields} if score.feasible else None
            )
        return self._plans[snapshot]

    def _front(self) -> Front:
        prover = self._prover
        proven = prover is not None and prover.proven
        plans = ([] if prover is None else prover.plans()) + ([] if proven else self._searched())
        if self._request.near is None:
            plans = efficient(plans, self._request.only)
        if prover is None or not proven:
            return Front(tuple(plans), warnings=self._warnings)
        # Where a locked route is the longest, a cheaper plan that was not found may be no slower.
        proven = prover.complete or not self._problem.locks.routes
        return Front(tuple(plans), proven, prover.complete and self._request.only is None)

    def _searched(self) -> list[Plan]:
        plans = list[Plan]()
        known = self._plans
        kept: set[Snapshot] = set()
        for day, archive in self._archives:
            most = int(np.clip(_MOST_RIDERS // day.rider_count, _LEAST_PLANS, _MOST_PLANS))
            most = max(3, most // (len(self._archives) if self._is_done else 5))
            kept.update(own := _thinned(archive, most))
            plans += filter(None, (self._plan(day, each) for each in own))
        if (least := self._least_changed) and (plan := self._plan(self._archives[0][0], least)):
            kept.add(least)
            plan[LEAST_CHANGE] = True
            plans = [plan, *(each for each in plans if each is not plan)]
        self._plans = {each: known[each] for each in kept}
        return plans

    def _failure(self, budget: Budget) -> InfeasibleError:
        """Say what the closest plan lacks, unless the stops alone are proven not to work."""
        least_walking(self._problem, Budget(_PATIENCE_S, cancel=budget.cancel))
        day = min((day for day, _ in self._archives), key=lambda day: day.closest[0])
        closest = day.fields(day.closest[1])
        broken = [*missing_seats(self._problem, closest), *self._score(closest).broken]
        return infeasible(
            " ".join(
                ["No plan was found that keeps every rule. In the closest:", *broken[:_MOST_TOLD]]
            ),
            "Add a vehicle, ease that rule, or allow more time.",
        )


def _thinned(archive: Archive[Snapshot], most: int) -> list[Snapshot]:
    """Pick the cheapest plan with each number of vehicles, and then others that are well spread."""
    first = {item.vehicles: at for at, item in reversed(list(enumerate(archive.items)))}
    steps = sorted(first.values())[: most // 2]
    chosen = {*steps, *well_spread(archive.points, most - len(steps[1:]))}
    return [archive.items[at] for at in sorted(chosen)]
