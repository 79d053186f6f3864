"""Why each stop is left out, and what would serve it at what price."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from planfront.engine.model.faults import counted
from planfront.engine.report.notation import Notation
from planfront.engine.rounds.checks import hindrance
from planfront.engine.rounds.editing.fitting import Draft, Fitter, too_close_s, visits_on
from planfront.engine.rounds.editing.settled import Settled
from planfront.engine.rounds.editing.ways import Ways
from planfront.engine.rounds.evaluate import COST_UNITS, Shortfall
from planfront.engine.rounds.plan import RoundsPlan, Step, Unserved
from planfront.engine.rounds.reach import Obstacle, Reach
from planfront.engine.rounds.route import Route, Rule, Violation

# Trying a stop on the routes takes some hundredths of a second.
_MOST_EXPLAINED = 60
_ROUTES_TRIED = 4
_PLACES_TRIED = 4
_NOT_WORTH_IT = "Serving it would cost more than its prize, or there is no room for it."
_NO_ROOM = "No vehicle has the time or the room left for it."
_LACKS = {
    Rule.LENGTH: "No vehicle has the time left for it.",
    Rule.LOAD: "No vehicle has the room left for it.",
    Rule.STOPS: "The vehicles have as many stops as they may.",
    Rule.RANGE: "The vehicles drive as far as they may.",
    Rule.WAITING: "A vehicle would have to wait for it.",
    Rule.SPREAD: "No time is left that is far enough from the other visits.",
    Rule.HOURS: "Its hours clash with those of other stops.",
}


class _Remedy(NamedTuple):
    asks: int
    harm_s: float
    added_cost: float
    text: str
    cause: str
    draft: Draft


def _rank(remedy: _Remedy) -> tuple[int, float, float]:
    return remedy.asks, remedy.harm_s, remedy.added_cost


class Reasons:
    def __init__(self, ways: Ways, reach: Reach, settled: Settled) -> None:
        self._fixed = settled.locked
        self._whole = settled.locked_routes
        self._ways = ways
        self._reach = reach
        self._problem = ways.problem
        self._notation = Notation.of(ways.problem.settings)

    def unserved(
        self, plan: RoundsPlan, routes: list[Route], shortfalls: list[Shortfall]
    ) -> list[Unserved]:
        """List what a plan leaves out, the most urgent first."""
        items = self._problem.items
        found = list[Unserved]()
        drafts: dict[int, list[Draft]] = {}
        shortfalls = sorted(
            shortfalls, key=lambda lack: (lack.is_allowed, items[lack.item].priority)
        )
        for rank, shortfall in enumerate(shortfalls):
            period = shortfall.periods[0]
            if self._reach.obstacles[shortfall.item, period] != Obstacle.NONE:
                reason = " ".join(hindrance(self._problem, self._reach, shortfall.item, period)[1:])
            elif shortfall.is_allowed:
                reason = _NOT_WORTH_IT
            elif rank < _MOST_EXPLAINED:
                if period not in drafts:
                    drafts[period] = self._drafts(plan, routes, period)
                reason = self._reason(shortfall.item, period, drafts[period], routes)
            else:
                reason = _NO_ROOM
            entry: Unserved = {"id": items[shortfall.item].id, "reason": reason}
            if self._problem.periods > 1 and not shortfall.is_allowed:
                days = ", ".join(map(self._problem.days.short_name, shortfall.periods))
                entry["reason"] = f"Left out on {days}. {reason}"
            if shortfall.is_served:
                entry["periods"] = [period + 1 for period in shortfall.periods]
            found.append(entry)
        return found

    def fitting_route(
        self, plan: RoundsPlan, routes: list[Route], item: int, period: int
    ) -> list[Step] | None:
        """Find a route that seems to take an item with no rule broken."""
        if self._reach.obstacles[item, period] != Obstacle.NONE:
            return None
        fitter = Fitter(self._ways)
        remedies = self._remedies(fitter, item, self._drafts(plan, routes, period), routes)
        best = min(remedies, key=_rank, default=None)
        if best is None or best.asks:
            return None
        return fitter.finished(best.draft, visits_on(routes, best.draft))

    def _drafts(self, plan: RoundsPlan, routes: list[Route], period: int) -> list[Draft]:
        fitter = Fitter(self._ways)
        of_period = [route for route in routes if route.period == period + 1]
        pairs = zip(plan["periods"][period], of_period, strict=True)
        drafts = [
            fitter.draft_of(period, steps, route)
            for steps, route in pairs
            if (period, route.vehicle) not in self._whole
        ]
        idle = {
            self._problem.kind_of(draft.head[0]["depot"], draft.vehicle): draft
            for draft in fitter.idle_drafts(period, routes)
        }
        return [*filter(None, drafts), *idle.values()]

    def _reason(self, item: int, period: int, drafts: list[Draft], routes: list[Route]) -> str:
        fitter = Fitter(self._ways)
        remedies = sorted(self._remedies(fitter, item, drafts, routes), key=_rank)
        another = self._another_vehicle(fitter, item, period, routes)
        if not remedies:
            return f"{_NO_ROOM} {another}".strip()
        best = remedies[0]
        price = self._notation.text(max(best.added_cost, 0), COST_UNITS[self._problem.cost])
        if not best.asks:
            return f"It may just fit on {best.text}, for {price} more. {another}".strip()
        text = best.text[0].upper() + best.text[1:]
        return f"{best.cause} {text} would serve it, for {price} more. {another}".strip()

    def _remedies(
        self, fitter: Fitter, item: int, drafts: list[Draft], routes: list[Route]
    ) -> Iterator[_Remedy]:
        problem = self._problem
        able = []
        for draft in drafts:
            kind = problem.kind_of(draft.head[0]["depot"], draft.vehicle)
            is_its = self._fixed.get((draft.period, item), draft.vehicle) == draft.vehicle
            if kind is not None and problem.items[item].allows(kind) and is_its:
                able.append((fitter.detours_m(draft, item), draft))
        able.sort(key=lambda pair: min(pair[0]))
        for detours_m, draft in able[:_ROUTES_TRIED]:
            others = visits_on(routes, draft)
            before = fitter.tried(draft, others).cost if draft.stops or draft.under_way else 0.0
            nearest = np.argsort(detours_m)[:_PLACES_TRIED].tolist()
            for at in dict.fromkeys([*nearest, self._place_in_time(draft, item), len(draft.stops)]):
                for new in fitter.with_item(draft, item, at):
                    route = fitter.tried(new, others)
                    for short_s in too_close_s(problem, route, others):
                        route.breaks(Rule.SPREAD, "", short_s)
                    if remedy := self._remedy(item, new, route, route.cost - before):
                        yield remedy

    def _place_in_time(self, draft: Draft, item: int) -> int:
        """Give the position before the first stop that is later than the item's hours."""
        hours = self._problem.windows[item][draft.period]
        closes_s = hours[-1][1] if hours else math.inf
        later = (at for at, step in enumerate(draft.stops) if step.get("at_s", 0) > closes_s)
        return next(later, len(draft.stops))

    def _remedy(self, item: int, draft: Draft, route: Route, added_cost: float) -> _Remedy | None:
        """Word what a route with the item asks for, unless no wider limit could give it."""
        problem = self._problem
        worst: dict[tuple[Rule, int], Violation] = {}
        for violation in sorted(route.violations, key=lambda violation: violation.amount):
            is_wait = violation.rule is Rule.WAITING
            worst[violation.rule, -1 if is_wait else violation.subject] = violation
        if any(rule not in _LACKS for rule, _ in worst) or not math.isfinite(added_cost):
            return None
        vehicle = route.vehicle if problem.has_fleet else f"vehicle {route.vehicle}"
        if not worst:
            return _Remedy(0, 0.0, added_cost, vehicle, "", draft)
        limits = [
            self._more(violation)
            for violation in worst.values()
            if violation.rule is not Rule.HOURS
        ]
        late = [violation for violation in worst.values() if violation.rule is Rule.HOURS]
        parts = [f"{' and '.join(limits)} on {vehicle}"] if limits else []
        for violation in islice(late, 2):
            whose = (
                "its own hours"
                if violation.subject == item
                else f"the hours of {problem.title(violation.subject)}"
            )
            parts.append(f"{self._minutes(violation.amount)} beyond {whose}")
        if len(late) > 2:
            return None
        text = " and ".join(parts) + ("" if limits else f", on {vehicle},")
        # Customers' hours, and most of all other customers', are the last
        # thing that a dispatcher gives up.
        asks = 2 * len(worst) + sum(1 if found.subject == item else 2 for found in late)
        times = (Rule.LENGTH, Rule.HOURS, Rule.WAITING, Rule.SPREAD)
        harm_s = sum(violation.amount for violation in worst.values() if violation.rule in times)
        cause = _LACKS[Rule.HOURS if late else next(iter(worst))[0]]
        return _Remedy(asks, harm_s, added_cost, text, cause, draft)

    def _more(self, violation: Violation) -> str:
        amount = violation.amount
        match violation.rule:
            case Rule.LOAD:
                return (
                    f"room for {self._problem.loads.text(violation.subject, round(amount, 3))} more"
                )
            case Rule.STOPS:
                return counted(round(amount), "more stop")
            case Rule.RANGE:
                return f"{self._notation.text(max(amount, 100) / 1000, 'km')} more"
            case Rule.SPREAD:
                return f"{self._minutes(amount)} less between visits"
            case Rule.WAITING:
                return f"{self._minutes(amount)} more waiting"
        return f"{self._minutes(amount)} more"

    @staticmethod
    def _minutes(seconds: float) -> str:
        return counted(math.ceil(seconds / 60 - 1e-6), "minute")

    def _another_vehicle(self, fitter: Fitter, item: int, period: int, routes: list[Route]) -> str:
        problem = self._problem
        others = visits_on(routes)
        offers = []
        kinds = {kind._replace(ids=(), row=None, driver=""): kind for kind in problem.fleet}
        for kind in kinds.values():
            vehicle = problem.vehicle_ids(kind, 1)[0]
            draft = fitter.new_draft(period, kind.depot, vehicle, kind.start_s)
            route = fitter.tried(draft._replace(stops=[fitter.stop_at(item)]), others)
            if not route.violations:
                offers.append((route.cost, f" like {vehicle}" if problem.has_fleet else ""))
        if not offers:
            return ""
        cost, like = min(offers)
        price = self._notation.text(cost, COST_UNITS[problem.cost])
        return f"One more vehicle{like} could serve it for {price}."
