"""The front of one day: the stops, a search for routes, and a proof where the rules allow one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from planfront.engine.jobs.shuttle.checks import missing_places
from planfront.engine.jobs.shuttle.exact.proofs import Prover, is_small
from planfront.engine.jobs.shuttle.exact.reach import rules_in_the_way
from planfront.engine.jobs.shuttle.job import SHUTTLE, WITH_ROUTES
from planfront.engine.jobs.shuttle.output.shortfall import missing_seats
from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import read_plan
from planfront.engine.jobs.shuttle.referee import Referee
from planfront.engine.jobs.shuttle.search.day import Day, Snapshot
from planfront.engine.jobs.shuttle.search.demand import KeptStops, Options
from planfront.engine.jobs.shuttle.search.fewer_vehicles import with_fewer_vehicles
from planfront.engine.jobs.shuttle.search.following import (
    Example,
    days_of,
    options_beside,
    with_drivers_in_mind,
)
from planfront.engine.jobs.shuttle.search.front import Search
from planfront.engine.jobs.shuttle.search.instance import Instance
from planfront.engine.jobs.shuttle.search.mirroring import Mirroring, ways_back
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
# The price of a rider's new time, as a share of the cost of a step.
_CHANGE_PRICES = (1e4, 1.5, 0.4, 0.1, 0.0)
_PATIENCE_S = 10.0
_MOST_HOMES_EXPLAINED = 300
_MOST_TOLD = 3
_SHARE_FOR_LEAST_CHANGE = 0.3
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

    def __init__(self, problem: Problem, request: Request, referee: Referee) -> None:
        self._whole = problem
        self._problem = problem
        """As the search sees it, which is with the vehicles for which there are drivers."""
        self._referee = referee
        self._score = partial(referee.score, problem)
        self._request = request
        self._is_exact = SHUTTLE.method(request.method).exact
        self._archives: list[tuple[Day, Archive[Snapshot]]] = []
        self._plans: dict[tuple[Day, Snapshot], Plan | None] = {}
        self._least_changed: tuple[int, Plan] | None = None
        self._prover: Prover | None = None
        self._warnings: tuple[str, ...] = ()
        self._is_done = False

    def solve(self, budget: Budget) -> Iterator[Front]:
        """Yield improving fronts. Where there is none, a partial plan may come before the error."""
        problem = self._whole
        if not problem.riding:
            nothing = self._referee.as_plan(problem, {"walk_m": 0, "assignment": {}, "routes": []})
            yield Front((cast(Plan, nothing),), proven=True, complete=True)
            return
        with budget.stopwatch.paused():
            budget.announce("Measuring walks")
            problem.measure_walks()
        is_hopeless = any(missing_places(problem)) or not self._referee.hopeless.keys().isdisjoint(
            problem.riding
        )
        try:
            if is_hopeless:
                raise InfeasibleError()
            yield from self._for_everyone(budget)
        except InfeasibleError:
            plan = self._for_most(budget) if self._request.method == "auto" else None
            if plan is not None and "unserved" not in plan:
                yield Front((plan,))
                return
            if plan is not None:
                yield Front((), partial=plan)
            raise

    def _for_everyone(self, budget: Budget) -> Iterator[Front]:
        front = Front(())
        for front in paced(self._work(budget), self._front):
            if front.proven or not self._is_exact:
                yield front
        if not (front.plans or budget.cancel.is_set()) and self._archives:
            raise self._failure(budget)

    def _work(self, budget: Budget) -> Iterator[None]:
        for problem in with_drivers_in_mind(self._whole):
            self._problem = problem
            yield from self._with_this_fleet(budget)
            if self._has_plans() or budget.cancel.is_set():
                break
        self._is_done = True

    def _with_this_fleet(self, budget: Budget) -> Iterator[None]:
        problem = self._problem
        request = self._request
        in_the_way = list(rules_in_the_way(problem))
        if in_the_way and self._is_exact:
            raise declined(request.method, in_the_way)
        if request.near is not None:
            is_all = request.only == CHANGES
            yield from self._with_todays_stops(
                budget.part(1.0 if is_all else _SHARE_FOR_LEAST_CHANGE)
            )
            if is_all and self._least_changed:
                return
        may_prove = not in_the_way and request.near is None
        chooses_first = problem.settings["stops_chosen"] != WITH_ROUTES or not in_the_way
        if chooses_first:
            yield from self._with_stops_first(may_prove, budget)
        if not ((chooses_first and self._has_plans()) or self._is_exact or budget.cancel.is_set()):
            yield from self._with_any_stops(chooses_first, budget)

    def _with_todays_stops(self, budget: Budget) -> Iterator[None]:
        """Fit the changes in while everyone keeps their stop, which needs few drives measured."""
        problem = self._problem
        example = Example(problem, self._request.near["routes"])
        self._note_changes(self._referee.as_plan(self._whole, example.plan))
        if self._least_changed is None:
            kept = example.stops
            instance = self._measured(
                options_beside(problem, kept, set(kept.values())), budget, kept
            )
            day = next(days_of(instance))
            yield from self._at_price(day, example, _CHANGE_PRICES[0], budget.part(0.9), "cost")
        yield

    def _note_changes(self, plan: Plan | None) -> None:
        if plan is not None:
            count = self._referee.count_changes(
                self._whole, self._request.near, cast(ShuttlePlan, plan)
            )
            if self._least_changed is None or count < self._least_changed[0]:
                self._least_changed = count, {**plan, LEAST_CHANGE: True}

    def _for_most(self, budget: Budget) -> Plan | None:
        """Search for the plan that leaves the fewest people without a seat."""
        request = replace(self._request, only="cost")
        for problem in list(with_drivers_in_mind(self._whole))[-1:]:
            self._problem = problem
            if budget.cancel.is_set() or not any(problem.options[home] for home in problem.riding):
                break
            instance = self._measured(problem.options, budget)
            budget.announce("Seating as many as possible")
            for day in days_of(instance, has_taxis=True):
                start = day.nothing
                if request.near is not None:
                    day, start = Example(problem, request.near["routes"]).priced(
                        day, instance.habit_cost
                    )
                archive = Archive[Snapshot](2)
                search = Search(day, archive, request)
                with budget.stopwatch.paused():  # Its kernels may not have been needed before.
                    search.start_from(start)
                list(search.cheapest(budget.part(0.8), 0.5))
                for snapshot in archive.items:
                    fields = self._referee.with_unserved(self._whole, day.fields(snapshot))
                    if fields["routes"] and (plan := self._referee.as_plan(self._whole, fields)):
                        return plan
        return None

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
            options = self._beside_todays(choice.stop_of)
            self._prover = None
            wants_proof = self._is_exact or (
                self._request.method == "auto" and is_small(problem, choice)
            )
            if may_prove and choice.proven and wants_proof:
                self._measured(options, budget)  # The proof then finds its drives measured.
                with budget.stopwatch.paused():
                    self._prover = Prover(problem, choice, self._request, self._score)
            yield from self._search(options, False, budget, choice)
            if self._has_plans():
                return

    def _with_any_stops(self, walks_come_first: bool, budget: Budget) -> Iterator[None]:
        self._prover = None
        if walks_come_first:  # The fleet cannot serve the nearest stops.
            self._warnings = (_NOT_LEAST_WALKING,)
        yield from self._search(self._problem.options, walks_come_first, budget)

    def _stops_of(self, plan: ShuttlePlan | None) -> set[int]:
        return set(read_plan(self._problem, plan).stop_of.values()) if plan else set()

    def _beside_todays(self, stop_of: Mapping[int, int]) -> Options:
        """Narrow each home's options to its chosen stop and the stops of the plan in use."""
        todays = self._stops_of(self._request.near)
        companions = self._problem.companions
        chosen = {
            home: {stop_of.get(other) for other in companions.get(home, [home])} for home in stop_of
        }
        return [
            {
                stop: metres
                for stop, metres in own.items()
                if stop in chosen.get(home, ()) or stop in todays
            }
            for home, own in enumerate(self._problem.options)
        ]

    def _measured(
        self, options: Options, budget: Budget, kept: KeptStops | None = None
    ) -> Instance:
        request = self._request
        with budget.stopwatch.paused():
            budget.announce("Measuring drives")
            wanted = self._stops_of(request.near or request.start)
            is_near = request.near is not None
            return Instance(self._problem, options, wanted, is_near, request.workers, budget, kept)

    def _search(
        self,
        options: Options,
        walks_come_first: bool,
        budget: Budget,
        choice: StopChoice | None = None,
    ) -> Iterator[None]:
        problem = self._problem
        request = self._request
        if request.near is None and problem.settings["same_way_home"] and ways_back(problem):
            mirroring = Mirroring(
                problem, options, request, walks_come_first, self._archives, self._plan
            )
            yield from mirroring.run(budget)
            if self._has_plans():
                return
        for day in days_of(self._measured(options, budget), walks_come_first):
            if request.near is not None:
                yield from self._near(day, budget)
            else:
                starts = [choice and loaded(problem, choice), request.start]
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

    def _near(self, day: Day, budget: Budget) -> Iterator[None]:
        example = Example(self._problem, self._request.near["routes"])
        only = self._request.only
        is_unchanged = self._least_changed is not None and self._least_changed[0] == 0
        prices = _CHANGE_PRICES[1:] if is_unchanged else _CHANGE_PRICES
        for price, own in falling_prices(prices, self._request, budget):
            yield from self._at_price(day, example, price, own, "cost" if only == CHANGES else only)

    def _at_price(
        self, day: Day, example: Example, price: float, budget: Budget, only: str | None
    ) -> Iterator[None]:
        is_least = price == _CHANGE_PRICES[0]
        day, start = example.priced(day, price * day.step_cost)
        if is_least:
            day.outweigh(price * day.step_cost)
        search = self._new_search(day, [start], only)
        archive = self._archives[-1][1]
        if is_least and archive:
            self._note_changes(self._plan(day, archive.items[0]))
        yield
        yield from search.cheapest(budget.part(1.0 if only == "cost" else 0.6), 0.2)
        for snapshot in archive.items[:3] if is_least else ():
            self._note_changes(self._plan(day, snapshot))
        if not is_least and only != "cost":
            yield from search.run(budget, 400 * day.stops)

    def _has_plans(self) -> bool:
        return self._least_changed is not None or any(
            self._plan(day, item) for day, archive in self._archives for item in archive.items[:3]
        )

    def _plan(self, day: Day, snapshot: Snapshot) -> Plan | None:
        if (day, snapshot) not in self._plans:
            self._plans[day, snapshot] = self._referee.as_plan(self._whole, day.fields(snapshot))
        return self._plans[day, snapshot]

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
        kept = set[tuple[Day, Snapshot]]()
        for day, archive in self._archives:
            most = int(np.clip(_MOST_RIDERS // day.rider_count, _LEAST_PLANS, _MOST_PLANS))
            most = max(3, most // (len(self._archives) if self._is_done else 5))
            own = _thinned(archive, most)
            kept.update((day, snapshot) for snapshot in own)
            plans += filter(None, (self._plan(day, each) for each in own))
        if self._least_changed is not None:
            plans.insert(0, self._least_changed[1])
        self._plans = {each: known[each] for each in kept}
        return plans

    def _failure(self, budget: Budget) -> InfeasibleError:
        """Say what the closest plan lacks, unless the stops alone are proven not to work."""
        if len(self._problem.riding) <= _MOST_HOMES_EXPLAINED:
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
