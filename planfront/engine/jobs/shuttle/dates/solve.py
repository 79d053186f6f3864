"""The front for dates: lines are searched for on one day, and the other days follow them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from planfront.engine.jobs.shuttle.dates.every_choice import has_few_choices, plans_for_every_choice
from planfront.engine.jobs.shuttle.dates.families import (
    families_of,
    is_much_emptier,
    likeness,
    rides_of,
)
from planfront.engine.jobs.shuttle.dates.month import FIXED_LINES, Month
from planfront.engine.jobs.shuttle.dates.parts import routes_by_day
from planfront.engine.jobs.shuttle.editing.carrying import carried_over
from planfront.engine.jobs.shuttle.exact.reach import rules_in_the_way
from planfront.engine.jobs.shuttle.job import SHUTTLE
from planfront.engine.jobs.shuttle.plan import Route, ShuttlePlan, plan_of
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.referee import Referee
from planfront.engine.jobs.shuttle.solve import Solver
from planfront.engine.jobs.shuttle.tables import IN
from planfront.engine.model.budget import Budget, Pacer, Request
from planfront.engine.model.declining import declined
from planfront.engine.model.faults import InfeasibleError, infeasible
from planfront.engine.model.job import CHANGES, LEAST_CHANGE
from planfront.engine.model.plans import Front, Plan
from planfront.engine.pareto.archive import well_spread
from planfront.engine.pareto.fronts import efficient, paced

_LEAST_SHARE_FOR_LINES = 0.5
_SHARE_FOR_REFINING = 0.3
# About how long it takes for each ride to carry lines over to a day, and to gain by a search.
_FOLLOWING_S = 7e-5
_REFINING_S = 1e-3
_SHARE_FOR_LEAST_CHANGE = 0.3
_SHARE_FOR_THE_CHEAPEST = 0.6
_LEAST_CHANGE_PRICE = 1e3
# A plan lists every ride of every different day, so large ones are kept in smaller numbers.
_MOST_RIDES = 300_000
_PLANS = 6, 20
# Where the busiest day has no plan at all, the others are planned from nothing.
_NO_TRIPS: Plan = {"objectives": {"longest_s": math.inf}, "routes": [], "unserved": []}


class DatedSolver:
    def __init__(self, problem: Problem, request: Request, referee: Referee) -> None:
        self._problem = problem
        self._request = request
        self._referee = referee
        self._price = FIXED_LINES if problem.settings["fixed_lines"] else 0.0
        self._families = families_of(problem)
        self._plans = dict[object, Plan]()
        self._partial: Plan | None = None
        self._warnings: tuple[str, ...] = ()
        self._failure: InfeasibleError | None = None

    def solve(self, budget: Budget) -> Iterator[Front]:
        request = self._request
        if SHUTTLE.method(request.method).exact:
            raise declined(request.method, list(rules_in_the_way(self._problem)))
        yield from paced(self._work(budget), self._front)
        if not (self._plans or budget.cancel.is_set()):
            raise self._failure or infeasible(
                "No plan was found that keeps every rule on every date.",
                "Add a vehicle or a driver, or allow more time.",
            )

    def _front(self) -> Front:
        plans = list(self._plans.values())
        if self._request.near is None:
            plans = efficient(plans, self._request.only)
        may_be_partial = self._request.method == "auto" and not plans
        return Front(
            tuple(plans), warnings=self._warnings, partial=self._partial if may_be_partial else None
        )

    def _keep(self, key: object, plan: Plan | None) -> None:
        if plan is None:
            return
        if "unserved" not in plan:
            self._plans[key] = plan
        elif self._partial is None or len(plan["unserved"]) < len(self._partial["unserved"]):
            self._partial = plan

    def _work(self, budget: Budget) -> Iterator[None]:
        problem = self._problem
        request = self._request
        if not self._families:
            self._keep(0, Month(problem, request, self._referee, 0.0).plan())
            return
        if request.near is not None:
            is_all = request.only == CHANGES
            budget.announce("Fitting the changes in")
            least = self._least_change(budget.part(1.0 if is_all else _SHARE_FOR_LEAST_CHANGE))
            self._keep(LEAST_CHANGE, least and {**least, LEAST_CHANGE: True})
            if is_all and (self._plans or self._partial):
                return
            yield
        tries_all = request.near is None and has_few_choices(problem)
        yield from self._with_fixed_lines(budget.part(0.3) if tries_all else budget)
        for number, plan in enumerate(
            plans_for_every_choice(problem, request, self._referee, budget) if tries_all else ()
        ):
            self._keep(("choice", number), plan)
            yield

    def _with_fixed_lines(self, budget: Budget) -> Iterator[None]:
        rides = sum(len(flow.homes) for day in self._problem.days for flow in day.flows)
        count = 1 if self._request.only else int(np.clip(_MOST_RIDES // rides, *_PLANS))
        refined = self._worth_refining(rides, budget)
        share = 1 - (_SHARE_FOR_REFINING if refined else 0)
        share -= (count + 1) * rides * _FOLLOWING_S / (budget.remaining_s or 1)
        guides = list[Plan]()
        pacer = Pacer()
        for guides in self._guides(budget.part(max(share, _LEAST_SHARE_FOR_LINES))):
            if pacer.due and not budget.spent and "unserved" not in guides[0]:
                with pacer.reporting():
                    self._keep("first", self._month(guides[0], math.inf, budget.share(0.1), ()))
                    yield
        points = np.array([list(plan["objectives"].values()) for plan in guides])
        guides = (
            [guides[at] for at in well_spread(points, max(count, 2))] if guides else [_NO_TRIPS]
        )
        budget.announce("Fitting the lines to each date")
        is_cost_all = self._request.only == "cost"
        for days in [set(), refined] if refined else [refined]:
            for number, guide in enumerate(guides):
                if self._plans and budget.spent:
                    return
                share = 1 / (len(guides) - number)
                if days and number == 0:
                    share = max(share, _SHARE_FOR_THE_CHEAPEST)
                limit_s = math.inf if is_cost_all else guide["objectives"]["longest_s"]
                own = budget.part(share if days else share / 3)
                self._keep((number, bool(days)), self._month(guide, limit_s, own, days))
                yield

    def _worth_refining(self, rides: int, budget: Budget) -> set[Problem]:
        """Pick the days to search on: all if there is time, or else those unlike their guide."""
        first = self._families[0].guide
        has_time = _SHARE_FOR_REFINING * budget.remaining_s > rides * _REFINING_S
        return {
            day
            for family in self._families
            for day in family.days
            if day is not first and (has_time or is_much_emptier(day, first))
        }

    def _guides(self, budget: Budget) -> Iterator[list[Plan]]:
        """Yield improving fronts of the first family's guide, or else a partial plan for it."""
        family = self._families[0]
        for guide in dict.fromkeys([family.guide, family.days[0]]):
            is_last = guide is family.days[0]
            self._families[0] = family._replace(guide=guide)
            request = replace(
                self._request,
                method=self._request.method if is_last else "search",
                near=self._on(guide, self._request.near),
                start=self._on(guide, self._request.start),
            )
            try:
                for front in Solver(guide, request, self._referee).solve(budget):
                    self._warnings = front.warnings
                    if plans := [*front.plans, *filter(None, [front.partial])]:
                        yield sorted(plans, key=lambda plan: plan["objectives"]["cost"])
            except InfeasibleError as error:
                self._failure = error if is_last else None
            else:
                return

    def _on(self, day: Problem, plan: ShuttlePlan | None) -> ShuttlePlan | None:
        """Give the day of an earlier plan that is most like this one."""
        if plan is None:
            return None
        examples = _Examples(self._problem, plan)
        return plan_of(carried_over(day, examples.most_like(day, day.date)))

    def _month(
        self, guide: Plan, limit_s: float, budget: Budget, refined: Collection[Problem]
    ) -> Plan | None:
        problem = self._problem
        month = Month(problem, self._request, self._referee, self._price)
        first = month.adopt(guide["routes"])
        days_left = len(refined) or len(problem.days)
        for family in self._families:
            example = first
            if family is not self._families[0]:
                own = budget.share(1 / days_left)
                found = month.followed(family.guide, first, limit_s, own, False)
                example = first if found is None else month.adopt(found)
            for day in family.days:
                if budget.cancel.is_set():
                    return None
                own = budget.share(1 / days_left)
                routes = month.followed(day, example, limit_s, own, day in refined)
                if routes is None and self._plans:
                    return None
                month.add(day, problem.days[day], routes or month.in_part(day, example, own))
                days_left = max(1, days_left - (day in refined or not refined))
        return month.plan()

    def _least_change(self, budget: Budget) -> Plan | None:
        """Let each date follow the same date of the plan in use, or else the one most like it."""
        problem = self._problem
        near = self._request.near
        examples = _Examples(problem, near)
        month = Month(problem, self._request, self._referee, _LEAST_CHANGE_PRICE)
        month.stops.note(near["routes"], is_binding=False)
        dates_of = defaultdict[tuple[Problem, int], list[date]](list)
        routes_of = {}
        for day, dates in problem.days.items():
            for driven_on in dates:
                routes = examples.most_like(day, driven_on)
                routes_of[id(routes)] = routes
                dates_of[day, id(routes)].append(driven_on)
        pending = []
        # The days that stand as they are come first, so that it is their stops that bind.
        for (day, key), dates in dates_of.items():
            if (kept := month.unchanged(day, routes_of[key])) is None:
                pending.append((day, dates, routes_of[key]))
            else:
                month.add(day, dates, kept)
        for number, (day, dates, example) in enumerate(pending):
            if budget.cancel.is_set():
                return None
            own = budget.share(1 / (len(pending) - number))
            found = month.followed(day, example, math.inf, own, False)
            month.add(day, dates, found or month.in_part(day, example, own))
        return month.plan()


class _Examples:
    """The days of an earlier plan."""

    def __init__(self, problem: Problem, plan: ShuttlePlan) -> None:
        distinct = dict[tuple[int, ...], list[Route]]()
        self._on = {
            day: distinct.setdefault(tuple(map(id, routes.values())), list(routes.values()))
            for day, routes in sorted(routes_by_day(problem, plan).items())
        }
        self._rides = {id(routes): _rides_on(routes) for routes in distinct.values()}

    def most_like(self, day: Problem, driven_on: date) -> Sequence[Route]:
        if driven_on in self._on or not self._on:
            return self._on.get(driven_on, ())
        rides = rides_of(day)
        scores = {key: likeness(rides, own) for key, own in self._rides.items()}

        def rank(earlier: date) -> tuple[float, bool, date]:
            return scores[id(self._on[earlier])], earlier.weekday() == driven_on.weekday(), earlier

        return self._on[max(self._on, key=rank)]


def _rides_on(routes: Sequence[Route]) -> set[tuple[str, str, str]]:
    return {
        (str(route.get("shift") or ""), route.get("direction") or IN, str(party["home"]))
        for route in routes
        for party in route["riders"]
    }
