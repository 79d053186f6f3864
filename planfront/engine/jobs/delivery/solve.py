"""The front of deliveries: the cheapest routes, and then others. Or else as much as can be done."""

from collections.abc import Generator, Iterator

from planfront.engine.jobs.delivery.job import SCATTER
from planfront.engine.jobs.delivery.problem import Problem
from planfront.engine.jobs.delivery.search.front import FrontSearch
from planfront.engine.jobs.delivery.search.instance import Instance
from planfront.engine.jobs.delivery.search.traffic import expect_least_traffic, expect_traffic_met
from planfront.engine.model.arrays import Records
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.job import CHANGES, LEAST_CHANGE
from planfront.engine.model.plans import PARTIAL, Front, Plan
from planfront.engine.pareto.archive import well_spread
from planfront.engine.pareto.fronts import efficient, paced
from planfront.engine.pareto.replanning import falling_prices
from planfront.engine.rounds.editing.finishing import Finisher
from planfront.engine.rounds.editing.settled import Settled
from planfront.engine.rounds.reach import Reach
from planfront.engine.rounds.search.cheapest import Cheapest, Found
from planfront.engine.rounds.search.near import CHANGE_PRICES, PRICE_IF_PARTIAL, Earlier, hurried
from planfront.engine.search.kernels import new_rng

_SHARE_FOR_ANY_PLAN = 0.3
_SHARE_FOR_CHEAPEST = 0.45
_SHARE_FOR_TRAFFIC = 0.25
_MOST_TRIES_IN_TRAFFIC = 12
# A plan lists every stop, so large ones are kept in smaller numbers.
_MOST_STOPS = 100_000
_LEAST_PLANS = 5
_MOST_PLANS = 30
_Work = Generator[None, None, Found | None]


class Solver:
    """The finisher times and scores its plans, since the search only estimates rush hours."""

    def __init__(
        self, problem: Problem, reach: Reach, settled: Settled, finisher: Finisher, request: Request
    ) -> None:
        self._problem = problem
        self._reach = reach
        self._settled = settled
        self._finisher = finisher
        self._request = request
        self._rngs = [new_rng(request.seed, worker) for worker in range(request.workers)]
        self._plans: list[Plan] = []
        self._latest: Records | None = None
        """The best routes of the present search, if they are not finished yet."""
        self._others: FrontSearch | None = None
        self._finished: dict[bytes, Plan | None] = {}

    def fronts(self, budget: Budget) -> Iterator[Front]:
        with budget.stopwatch.paused():
            budget.announce("Measuring trips")
            known = self._settled.depots
            self._instance = Instance(self._problem, known, self._request.workers, budget)
        yield from paced(self._work(budget), self._front)

    def _work(self, budget: Budget) -> Iterator[None]:
        if self._request.near is not None:
            budget = hurried(budget, self._request, self._instance.items)
        budget.announce("Searching for the cheapest routes")
        cheapest, earlier = self._new_search(in_part=False)
        start = None if earlier is None else earlier.start
        found = self._least_changed(cheapest, earlier) if earlier else None
        found = found or cheapest.first_whole(self._rngs, budget.share(_SHARE_FOR_ANY_PLAN), start)
        if found is None:
            found = yield from self._in_part(budget)
        if found is None:
            return
        if earlier is not None:
            yield from self._near(cheapest, earlier, found, budget)
        else:
            yield from self._afresh(cheapest, found, budget)
        if not self._has_plan() and not budget.cancel.is_set():
            self._keep(self._finisher.trimmed(self._instance.routes(found.rows)))

    def _new_search(self, in_part: bool) -> tuple[Cheapest, Earlier | None]:
        is_near = self._request.near is not None
        are_distinct = is_near or bool(self._problem.rush_hours)
        cheapest = Cheapest(self._instance, self._reach, are_distinct=are_distinct, in_part=in_part)
        if self._problem.rush_hours:
            expect_least_traffic(cheapest)
        if not is_near:
            return cheapest, None
        routes = self._settled.earlier
        poses = [
            [self._instance.router_pose(visit.way[0]) for visit in route.visits[:-1]]
            for route in routes
        ]
        earlier = Earlier(cheapest, routes, poses)
        earlier.price_changes(PRICE_IF_PARTIAL if in_part else CHANGE_PRICES[0])
        return cheapest, earlier

    def _least_changed(self, cheapest: Cheapest, earlier: Earlier) -> Found | None:
        """Put in what is new, and change nothing else."""
        found = cheapest.completed(earlier.start, self._rngs[0])
        if cheapest.is_hopeless or not found.keeps_rules:
            return None
        plan = self._plan(found.rows)
        if plan is not None:
            self._plans.append({**plan, LEAST_CHANGE: True})
        return found

    def _in_part(self, budget: Budget) -> _Work:
        """Serve as much as can be. Returns the routes if that turns out to be everything."""
        budget.announce("Searching for the most that can be served")
        cheapest, earlier = self._new_search(in_part=True)
        start = None if earlier is None else earlier.start
        found = yield from self._cheapest(cheapest, start, budget, 1.0)
        if found is not None and cheapest.serves_all(found.rows):
            return found
        if found is not None and not self._plans:
            self._keep(self._finisher.trimmed(self._instance.routes(found.rows)))
        return None

    def _afresh(self, cheapest: Cheapest, found: Found, budget: Budget) -> Iterator[None]:
        only = self._request.only
        self._latest = found.rows
        yield
        share = {None: _SHARE_FOR_CHEAPEST, "cost": 1.0}.get(only, 0.1)
        found = (
            yield from self._cheapest(cheapest, found.rows, budget.part(share), share)
        ) or found
        if only == "cost":
            return
        for_scatter = self._problem.second_goal == SCATTER.name
        budget.announce(f"Searching for {'compact routes' if for_scatter else 'shorter days'}")
        self._others = FrontSearch(cheapest, found, self._rngs, for_scatter, only is not None)
        yield from self._others.run(budget)

    def _near(
        self, cheapest: Cheapest, earlier: Earlier, found: Found, budget: Budget
    ) -> Iterator[None]:
        for price, share in falling_prices(CHANGE_PRICES, self._request, budget):
            earlier.price_changes(price)
            has_least = any(plan.get(LEAST_CHANGE) for plan in self._plans)
            known = len(self._plans)
            if has_least and self._request.only == CHANGES:
                return
            yield
            found = (yield from self._cheapest(cheapest, found.rows, share, 0.1)) or found
            if not has_least and len(self._plans) > known:
                self._plans[-1] = {**self._plans[-1], LEAST_CHANGE: True}

    def _cheapest(
        self, cheapest: Cheapest, start: Records | None, budget: Budget, effort: float
    ) -> _Work:
        """Search until some routes hold in the real traffic too. Returns the router's last."""
        best = None
        has_held = not self._problem.rush_hours
        for _ in range(_MOST_TRIES_IN_TRAFFIC):
            share = (
                budget
                if not self._problem.rush_hours
                else budget.part(_SHARE_FOR_TRAFFIC * (1 + has_held))
            )
            for found in cheapest.search(self._rngs, share, effort, start):
                if found.keeps_rules:
                    best = found
                    self._latest = start = found.rows
                    yield
                    if cheapest.in_part and cheapest.serves_all(found.rows):
                        return found
            self._finish_latest()
            if best is None or not self._problem.rush_hours or budget.spent:
                break
            routes = self._finisher.routes(self._instance.routes(best.rows), keeps_times=False)[1]
            late = [route for route in routes if route.violations]
            if has_held and not late:
                break
            has_held |= not late
            expect_traffic_met(cheapest, best.rows, late)
        return best

    def _plan(self, rows: Records) -> Plan | None:
        periods = self._instance.routes(rows)
        for route in self._settled.earlier:
            for steps in periods[route.period] if route.period < len(periods) else ():
                if steps[0]["vehicle"] == route.vehicle:
                    steps[0]["at_s"] = route.leaves_s
        return self._finisher.finished({"periods": periods})

    def _keep(self, plan: Plan | None) -> None:
        if plan is not None:
            self._plans.append(plan)

    def _finish_latest(self) -> None:
        if self._latest is not None:
            self._keep(self._plan(self._latest))
            self._latest = None

    def _has_plan(self) -> bool:
        return any(not plan.get(PARTIAL) for plan in self._front().plans)

    def _front(self) -> Front:
        self._finish_latest()
        whole = [plan for plan in self._plans if not plan.get(PARTIAL)]
        if self._request.near is None:
            self._plans = efficient(whole, None) or self._plans[-1:]
        plans = list(self._plans)
        if (others := self._others) is not None:
            most = min(max(_MOST_STOPS // self._instance.items, _LEAST_PLANS), _MOST_PLANS)
            items = [others.archive.items[at] for at in well_spread(others.archive.points, most)]
            known = self._finished
            self._finished = {
                item: known[item] if item in known else self._plan(others.rows(item))
                for item in items
            }
            plans += filter(None, self._finished.values())
            whole = [plan for plan in plans if not plan.get(PARTIAL)]
        if self._request.near is None and whole:
            plans = efficient(whole, self._request.only)
        return Front(tuple(plans))
