"""Score a whole plan, straight from the rules. No search uses this."""

import math
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from planfront.engine.model.faults import counted
from planfront.engine.model.plans import Evaluation, tidy
from planfront.engine.model.values.units import MONEY as MONEY_UNIT
from planfront.engine.report.wording import with_unit
from planfront.engine.rounds.days import Pattern, demands_of, is_evenly_spread
from planfront.engine.rounds.following import Follower
from planfront.engine.rounds.limits import CLOCK_SLACK_S
from planfront.engine.rounds.plan import RoundsPlan
from planfront.engine.rounds.problem import NO_LINK
from planfront.engine.rounds.route import Act, Route
from planfront.engine.rounds.settings import DISTANCE, MONEY, TIME
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.visit_days import Frequency

COST_UNITS = {DISTANCE: "m", TIME: "s", MONEY: MONEY_UNIT}


class Shortfall(NamedTuple):
    """The visits that a site or a street lacks."""

    item: int
    periods: Pattern
    is_served: bool
    """Whether it has any other visit."""
    is_allowed: bool
    """It has a prize, and is left out altogether."""


class Evaluator(ABC):
    def __init__(self, follower: Follower) -> None:
        self.follower = follower
        self.problem = follower.problem

    @abstractmethod
    def _second_objective(self, routes: list[Route], plan: RoundsPlan) -> dict[str, float | None]:
        """Give the job's objective besides the cost, by its name."""

    def read(self, plan: RoundsPlan) -> list[Route]:
        return [
            self.follower.follow(period, steps)
            for period, routes in enumerate(plan["periods"], start=1)
            for steps in routes
        ]

    def evaluate(self, plan: RoundsPlan, routes: list[Route] | None = None) -> Evaluation:
        """Score a plan. Its `routes` may be given if they have been read already."""
        problem = self.problem
        routes = self.read(plan) if routes is None else routes
        broken = [f"{route.name}: {rule}" for route in routes for rule in route.broken]
        if len(plan["periods"]) != problem.periods:
            periods = counted(len(plan["periods"]), "period")
            broken.append(f"The plan has {periods}, not {problem.periods}.")
        broken += self._overbooked(routes)
        shortfalls, wrong = self.attendance(routes)
        undone = [text for shortfall in shortfalls for text in self._undone(shortfall, routes)]
        broken += [*wrong, *undone, *(text for _, text in self.crowded(routes))]
        prizes = [
            problem.items[lack.item].prize or 0.0 for lack in shortfalls if not lack.is_served
        ]
        cost = math.fsum([*prizes, *(route.cost for route in routes)])
        objectives = {"cost": tidy(cost), **self._second_objective(routes, plan)}
        details = {"cost_unit": COST_UNITS[problem.cost]}
        return Evaluation(objectives, tuple(broken), details, len(undone))

    def _overbooked(self, routes: list[Route]) -> Iterator[str]:
        most = self.problem.vehicles
        drivers = defaultdict[int, Counter[str]](Counter)
        for route in routes:
            drivers[route.period][route.vehicle] += 1
        for period, counts in drivers.items():
            if not self.problem.has_fleet and counts.total() > most:
                yield f"Period {period} has {counts.total()} routes; vehicles is {most:.0f}."
            for key, count in counts.items():
                if count > 1:
                    yield f"Vehicle '{key}' has {count} routes in period {period}."

    def attendance(self, routes: list[Route]) -> tuple[list[Shortfall], list[str]]:
        """List the visits that are missing, and word those that should not be made."""
        problem = self.problem
        visits = defaultdict[int, list[int]](list)
        for route in routes:
            for served in route.served:
                visits[served].append(route.period - 1)
        over = {period for period in range(problem.periods) if problem.is_over(period)}
        shortfalls = []
        wrong = list[str]()
        for number, item in enumerate(problem.items):
            periods = tuple(visits.get(number, ()))
            times = len(problem.rounds_of.get(number, "1"))
            if item.first != number or (times == 1 and periods in problem.patterns[number]):
                continue
            counts = Counter(periods)
            wrong += (
                f"{item} is served {counted(count, 'time')} in period {period + 1}."
                for period, count in sorted(counts.items())
                if count > times and period not in over
            )
            days = tuple(sorted(counts))
            fitting = [
                pattern for pattern in problem.patterns[number] if set(days) - over <= set(pattern)
            ]
            if self._is_evenly_spread(number, days):
                fitting.append(days)
            if not fitting:
                listed = "+".join(str(period + 1) for period in days)
                wrong.append(f"{item} is served in the periods {listed}, against its visit days.")
                continue
            # A pattern in the past is no excuse, while one is left that can still be kept.
            best = min(fitting, key=lambda days: _lacking(days, counts, times, over))
            if missing := tuple(p for p in best if counts[p] < times and p not in over):
                is_allowed = item.prize is not None and not periods
                shortfalls.append(Shortfall(number, missing, bool(periods), is_allowed))
        return shortfalls, wrong

    def _is_evenly_spread(self, item: int, days: Pattern) -> bool:
        """Whether a site has its number of visits on days that are too many to be listed."""
        problem = self.problem
        if problem.items[item].link != NO_LINK:
            return False
        choices, frequency = demands_of(problem.tables["sites"], item)
        is_counted = not choices and frequency == Frequency(len(days))
        return is_counted and is_evenly_spread(days, problem.periods)

    def _undone(self, shortfall: Shortfall, routes: list[Route]) -> Iterator[str]:
        problem = self.problem
        item = problem.items[shortfall.item]
        if shortfall.is_allowed:
            return
        served = [
            route.period
            for route in routes
            if shortfall.is_served
            for other in route.served
            if other == shortfall.item
        ]
        if problem.patterns[shortfall.item] == [tuple(range(problem.periods))]:
            for period in shortfall.periods:
                times = counted(served.count(period + 1), "time")
                yield f"{item} is served {times} in period {period + 1}."
        else:
            listed = "+".join(map(str, served)) or "none"
            yield f"{item} is served in the periods {listed}, against its visit days."

    def crowded(self, routes: list[Route]) -> Iterator[tuple[int, str]]:
        """Yield each site whose visits are too near each other, with the rule that it breaks."""
        problem = self.problem
        if not (any(problem.spreads_s) or any(problem.round_gaps_s)):
            return
        for item, visits in self._visit_times(routes).items():
            now_s = problem.now_s
            due = [
                visit for visit in visits if visit[0] >= len(now_s) or visit[1] >= now_s[visit[0]]
            ]
            # Two visits that have both been made can no longer be moved apart.
            gaps = [(self._least_gap_s(item, due, visits), problem.spreads_s[item])]
            gaps += [
                (later[1] - earlier[1], problem.round_gaps_s[item])
                for earlier, later in pairwise(sorted(visits))
                if earlier[0] == later[0] and later in due
            ]
            for gap_s, least_s in gaps:
                if gap_s < least_s - CLOCK_SLACK_S:
                    gap, least = (with_unit(seconds, "s") for seconds in (gap_s, least_s))
                    site = problem.items[item]
                    yield item, f"{site} has two visits {gap} apart, and needs {least}."
                    break

    def least_gaps_s(self, routes: list[Route]) -> dict[int, float]:
        """Give for each site that is served twice how near on the clock two of its visits start."""
        times = self._visit_times(routes).items()
        gaps_s = {item: self._least_gap_s(item, visits, visits) for item, visits in times}
        return {item: gap_s for item, gap_s in gaps_s.items() if gap_s < math.inf}

    @staticmethod
    def _visit_times(routes: list[Route]) -> dict[int, list[tuple[int, float]]]:
        times = defaultdict(list)
        for route in routes:
            for event in route.events:
                if event.act is Act.SERVE and not math.isnan(event.at_s):
                    times[event.place].append((route.period - 1, event.at_s))
        return times

    def _least_gap_s(
        self, item: int, some: list[tuple[int, float]], visits: list[tuple[int, float]]
    ) -> float:
        """Give the least gap on the clock between one of `some` and another of a site's visits."""
        least_s = math.inf
        for visit in some:
            others = [other[1] for other in visits if other is not visit]
            for other_s in (*others, *self.problem.past_times[item]):
                gap_s = abs(visit[1] - other_s) % DAY_S
                least_s = min(least_s, gap_s, DAY_S - gap_s)
        return least_s


def _lacking(days: Pattern, counts: Counter[int], times: int, over: set[int]) -> tuple[int, int]:
    """Count the visits of a pattern that were missed for good, and then those still to be made."""
    short = [period for period in days if counts[period] < times]
    return len(over.intersection(short)), len(short)
