"""From the routes that a search finds to whole plans, with their times and their score."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, cast

from planfront.engine.model.plans import PARTIAL, Front, Plan
from planfront.engine.rounds.editing.fitting import Draft, Fitter, visits_on
from planfront.engine.rounds.editing.reasons import Reasons
from planfront.engine.rounds.editing.settled import Settled
from planfront.engine.rounds.editing.ways import Ways
from planfront.engine.rounds.plan import RoundsPlan, Step, is_stop
from planfront.engine.rounds.reach import Reach
from planfront.engine.rounds.route import Act, Route, Rule

_ROUTES_KEPT = 5000
_MOST_FAILURES = 12
Periods = list[list[list[Step]]]


class Finisher:
    """The routes of a search lack what is settled, and may lack times and breaks."""

    def __init__(self, ways: Ways, reach: Reach, settled: Settled) -> None:
        self._ways = ways
        self._problem = ways.problem
        self._settled = settled
        self._reasons = Reasons(ways, reach, settled)
        self._whole = lru_cache(_ROUTES_KEPT)(self._whole_route)
        self._way_home = lru_cache(_ROUTES_KEPT)(self._route_home)

    def routes(self, periods: Periods, keeps_times: bool) -> tuple[Periods, list[Route]]:
        """Join routes to what is settled, and time them. With `keeps_times`, sites have theirs."""
        settled = self._settled
        whole: Periods = []
        followed = []
        for period, found in enumerate(periods):
            pairs = [(steps, self._follow(period, steps)) for steps in settled.routes[period]]
            pairs += [self._whole(period, _frozen(steps), keeps_times) for steps in found]
            busy = {steps[0]["vehicle"] for steps in found}
            for of_period, vehicle in settled.begun:
                if of_period == period and vehicle not in busy:
                    pairs.append(self._way_home(period, vehicle))
            pairs.sort(key=lambda pair: self._rank(pair[1]))
            whole.append([steps for steps, _ in pairs])
            followed += [route for _, route in pairs]
        return whole, followed

    def plan(self, periods: Periods, routes: list[Route]) -> Plan | None:
        """Score whole routes. A plan that only leaves work undone is marked as partial."""
        evaluator = self._ways.evaluator
        plan: RoundsPlan = {"periods": periods, "unserved": []}
        score = evaluator.evaluate(plan, routes)
        if len(score.broken) > score.undone or None in score.objectives.values():
            return None
        if score.undone and (fuller := self._topped_up(plan, routes, score.undone)):
            plan, routes = fuller
            score = evaluator.evaluate(plan, routes)
        if score.undone or any(item.prize is not None for item in self._problem.items):
            shortfalls = evaluator.attendance(routes)[0]
            plan["unserved"] = self._reasons.unserved(plan, routes, shortfalls)
        return {"objectives": score.objectives, **plan, **({PARTIAL: True} if score.undone else {})}

    def _topped_up(
        self, plan: RoundsPlan, routes: list[Route], undone: int
    ) -> tuple[RoundsPlan, list[Route]] | None:
        """Put in what still fits, since a search knows rush hours and streets only roughly."""
        evaluator = self._ways.evaluator
        items = self._problem.items
        shortfalls = [lack for lack in evaluator.attendance(routes)[0] if not lack.is_allowed]
        shortfalls.sort(key=lambda lack: items[lack.item].priority)
        wanted = [(lack.item, period) for lack in shortfalls for period in lack.periods]
        has_grown = False
        failures = 0
        for item, period in wanted:
            if failures == _MOST_FAILURES:
                break
            failures += 1
            # A stop that has failed fits best right away, which is of no use.
            is_retry = any(
                event.act is Act.FAIL and event.place == item
                for route in routes
                for event in route.events
            )
            steps = None if is_retry else self._reasons.fitting_route(plan, routes, item, period)
            if steps is None:
                continue
            fuller, followed = self._with_route(plan, routes, period, steps)
            score = evaluator.evaluate(fuller, followed)
            if len(score.broken) == score.undone <= undone:
                plan, routes, undone = fuller, followed, score.undone
                has_grown = True
                failures -= 1
        return (plan, routes) if has_grown else None

    def _with_route(
        self, plan: RoundsPlan, routes: list[Route], period: int, steps: list[Step]
    ) -> tuple[RoundsPlan, list[Route]]:
        """Put a route into a plan, in place of any other of its vehicle and period."""
        every = (steps for of_period in plan["periods"] for steps in of_period)
        key = period + 1, steps[0]["vehicle"]
        pairs = [
            pair
            for pair in zip(every, routes, strict=True)
            if (pair[1].period, pair[1].vehicle) != key
        ]
        pairs.append((steps, self._follow(period, steps)))
        pairs.sort(key=lambda pair: (pair[1].period, self._rank(pair[1])))
        periods: Periods = [[] for _ in plan["periods"]]
        for of_route, route in pairs:
            periods[route.period - 1].append(of_route)
        return {"periods": periods, "unserved": []}, [route for _, route in pairs]

    def finished(self, sketch: Plan, keeps_times: bool = False) -> Plan | None:
        plan = self.plan(*self.routes(sketch["periods"], keeps_times))
        return plan and {**sketch, **plan}

    def with_earlier_times(self, plan: Plan, earlier: Plan) -> Plan:
        """Give back its earlier times to a route whose stops are unchanged, if the rules allow."""
        evaluator = self._ways.evaluator
        periods = [list(routes) for routes in plan["periods"]]
        whole: RoundsPlan = {"periods": periods, "unserved": plan["unserved"]}
        followed = evaluator.read(whole)
        places = [
            (period, at) for period, routes in enumerate(periods) for at in range(len(routes))
        ]
        known = {
            (period, _timed_stops(steps)): [step["at_s"] for step in steps if "at_s" in step]
            for period, routes in enumerate(earlier["periods"])
            for steps in routes
        }
        for number, (period, at) in enumerate(places):
            steps = periods[period][at]
            times = known.get((period, _timed_stops(steps)))
            if times is None or times == [step["at_s"] for step in steps if "at_s" in step]:
                continue
            as_before = [step.copy() for step in steps]
            for step, at_s in zip(
                (step for step in as_before if "at_s" in step), times, strict=True
            ):
                step["at_s"] = at_s
            trial = [*followed[:number], self._follow(period, as_before), *followed[number + 1 :]]
            score = evaluator.evaluate(whole, trial)
            if len(score.broken) == score.undone and score.objectives == plan["objectives"]:
                periods[period][at] = as_before
                followed = trial
        return {**plan, "periods": periods}

    def trimmed(self, periods: Periods) -> Plan | None:
        """Make a plan of routes that list only their stops, less those that break a rule."""
        fitter = Fitter(self._ways)
        whole, routes = self.routes([[] for _ in periods], keeps_times=False)
        plan: RoundsPlan = {"periods": whole, "unserved": []}
        for period, found in enumerate(periods):
            for departure, *stops in found:
                standing = self._settled.begun.get((period, departure["vehicle"]))
                draft = Draft(period, [departure], [*filter(is_stop, stops)], None, None)
                if standing is not None:
                    draft = draft._replace(head=standing.head, under_way=standing.under_way)
                others = [
                    route
                    for route in routes
                    if (route.period - 1, route.vehicle) != (period, draft.vehicle)
                ]
                if steps := self._within_rules(fitter, draft, others):
                    plan, routes = self._with_route(plan, routes, period, steps)
        return self.plan(plan["periods"], routes)

    def _within_rules(self, fitter: Fitter, draft: Draft, others: list[Route]) -> list[Step] | None:
        visits = visits_on(others)
        while any("depot" not in step for step in draft.stops):
            steps = fitter.finished(draft, visits)
            route = self._follow(draft.period, steps)
            suspects = [found.subject for found in route.violations if found.rule is Rule.HOURS]
            suspects += [item for item, _ in self._ways.evaluator.crowded([*others, route])]
            if not (route.violations or suspects):
                return steps
            ids = {self._problem.items[item].id for item in suspects[:1]}
            places = [at for at, step in enumerate(draft.stops) if step.get("site") in ids]
            at = max(places, default=len(draft.stops) - 1)
            draft = draft._replace(stops=[*draft.stops[:at], *draft.stops[at + 1 :]], like=route)
        return None

    def _rank(self, route: Route) -> tuple[int, int, str]:
        """Routes stand in the order of the fleet."""
        return route.kind.row or route.kind.depot, len(route.vehicle), route.vehicle

    def _follow(self, period: int, steps: list[Step]) -> Route:
        return self._ways.follower.follow(period + 1, steps)

    def _whole_route(
        self, period: int, frozen: tuple[tuple[tuple[str, Any], ...], ...], keeps_times: bool
    ) -> tuple[list[Step], Route]:
        steps = [cast(Step, dict(step)) for step in frozen]
        standing = self._settled.begun.get((period, steps[0]["vehicle"]))
        timer = self._ways.timer
        if standing is None:
            kind = self._problem.kind_of(steps[0]["depot"], steps[0]["vehicle"])
            has_halts = kind is None or kind.rest is not None or kind.reloads > 0
            if has_halts or not keeps_times:
                steps = timer.timed(period, steps, keeps_times=keeps_times)
        else:
            steps = timer.timed(
                period,
                [*standing.head, *steps[1:]],
                kept=len(standing.head),
                under_way=standing.under_way,
                keeps_times=keeps_times,
            )
        return steps, self._follow(period, steps)

    def _route_home(self, period: int, vehicle: str) -> tuple[list[Step], Route]:
        standing = self._settled.begun[period, vehicle]
        steps = standing.whole
        if steps is None:
            driven = self._ways.driven(period, standing.head, [])
            kept = len(standing.head)
            steps = self._ways.timer.timed(period, driven, kept=kept, under_way=standing.under_way)
        return steps, self._follow(period, steps)


def _timed_stops(steps: list[Step]) -> tuple[tuple[object, ...], ...]:
    names = "vehicle", "site", "depot", "break_s"
    return tuple(tuple(map(step.get, names)) for step in steps if "at_s" in step)


def _frozen(steps: list[Step]) -> tuple[tuple[tuple[str, Any], ...], ...]:
    return tuple(tuple(step.items()) for step in steps)


def with_partial_apart(fronts: Iterator[Front], priorities: dict[str, float]) -> Iterator[Front]:
    """Keep the whole plans of each front. While there is none, give the best partial one."""

    def shortfall(plan: Plan) -> tuple[list[int], float]:
        lacking = Counter[float]()
        for entry in plan["unserved"]:
            if entry["id"] in priorities:
                lacking[priorities[entry["id"]]] += len(
                    entry.get("periods", range(len(plan["periods"])))
                )
        return [lacking[level] for level in levels], plan["objectives"]["cost"]

    levels = sorted(set(priorities.values()))
    best: list[Plan] = []
    for front in fronts:
        whole = tuple(plan for plan in front.plans if not plan.get(PARTIAL))
        best = sorted([*best, *(plan for plan in front.plans if plan.get(PARTIAL))], key=shortfall)[
            :1
        ]
        yield replace(front, plans=whole, partial=None if whole or not best else best[0])
