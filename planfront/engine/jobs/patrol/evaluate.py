"""Score any plan, straight from the definition of the job. No solver uses this."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any, NamedTuple

from planfront.engine.rounds.days import demands_of, is_evenly_spread
from planfront.engine.rounds.fleet import VehicleKind
from planfront.engine.rounds.plan import PatrolPlan
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.model.faults import counted
from planfront.engine.model.plans import Evaluation, tidy
from planfront.engine.report.wording import with_unit
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.visit_days import Frequency
from planfront.engine.time.zones import WallClock

_SLACK = 1e-6
# Plans may give their times in thousandths of a second.
_CLOCK_SLACK_S = 2e-3


class Step(NamedTuple):
    """Drives an arc, serves an item, or both. What it lacks is -1."""

    arc: int
    item: int
    done_s: float
    """Since the route left."""
    at_s: float = math.nan
    """The start of a site's service."""
    waited_s: float = 0.0


@dataclass
class Route:
    period: int
    name: str
    vehicle: str
    kind: VehicleKind
    clock: WallClock
    leaves_s: float = 0.0
    steps: list[Step] = field(default_factory=list)
    metres: float = 0.0
    driving_s: float = 0.0
    service_s: float = 0.0
    waiting_s: float = 0.0
    load: float = 0.0
    broken: list[str] = field(default_factory=list)

    @property
    def duration_s(self) -> float:
        return self.driving_s + self.service_s + self.waiting_s

    @property
    def now_s(self) -> float:
        return self.leaves_s + self.duration_s

    @property
    def served(self) -> list[int]:
        return [step.item for step in self.steps if step.item >= 0]


class Evaluator:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        links = problem.links
        self._head, self._metres, self._seconds, self._u_turn_s = (
            values.tolist() for values in (links.arc_head, links.arc_m, links.arc_s, links.u_turn_s)
        )
        self._ban_sizes = {len(arcs) for arcs in links.banned}
        self._kind_of = {key: kind for kind in problem.fleet for key in kind.ids}
        rush_hours = problem.rush_hours
        self._class = rush_hours.class_numbers(links.road_class).tolist() if rush_hours else []

    def evaluate(self, plan: PatrolPlan) -> Evaluation:
        problem = self._problem
        routes = self.read(plan)
        broken = [f"{route.name}: {rule}" for route in routes for rule in route.broken]
        if len(plan["periods"]) != problem.periods:
            broken.append(
                f"The plan has {counted(len(plan['periods']), 'period')}, not {problem.periods}."
            )
        for period in range(1, len(plan["periods"]) + 1):
            own = [route for route in routes if route.period == period]
            if len(own) > problem.vehicles:
                broken.append(
                    f"Period {period} has {len(own)} routes; vehicles is {problem.vehicles:.0f}."
                )
            drivers = Counter(route.vehicle for route in own)
            broken += [
                f"Vehicle '{key}' has {count} routes in period {period}."
                for key, count in drivers.items()
                if count > 1
            ]
        broken += self._wrong_periods(routes, len(plan["periods"]))
        for item, gap_s in self.least_gaps_s(routes).items() if problem.min_spread_s else ():
            if gap_s < problem.min_spread_s - _CLOCK_SLACK_S:
                gap, least = (with_unit(each, "s") for each in (gap_s, problem.min_spread_s))
                broken.append(
                    f"{problem.items[item]} has two visits {gap} apart, and needs {least}."
                )
        cost = math.fsum(route.driving_s if problem.by_time else route.metres for route in routes)
        objectives = {"cost": tidy(cost), "repeats": sum(self.repeats(routes))}
        return Evaluation(objectives, tuple(broken), {"cost_unit": "s" if problem.by_time else "m"})

    def _wrong_periods(self, routes: list[Route], periods: int) -> Iterator[str]:
        problem = self._problem
        sites = self._problem.tables["sites"]
        times = Counter((item, route.period - 1) for route in routes for item in route.served)
        for number, item in enumerate(problem.items):
            is_daily = problem.patterns[number] == [tuple(range(problem.periods))]
            for period in range(periods):
                if (count := times[number, period]) > 1 or (is_daily and not count):
                    yield f"{item} is served {counted(count, 'time')} in period {period + 1}."
            own = tuple(period for period in range(periods) if times[number, period])
            if is_daily or own in problem.patterns[number]:
                continue
            choices, frequency = demands_of(sites, item.row)
            is_counted = not choices and frequency == Frequency(len(own))
            if not (is_counted and is_evenly_spread(own, problem.periods)):
                listed = "+".join(str(period + 1) for period in own) or "none"
                yield f"{item} is served in the periods {listed}, against its visit days."

    def least_gaps_s(self, routes: list[Route]) -> dict[int, float]:
        """Give for each served site how near on the clock two of its visits start."""
        times = defaultdict(list)
        for step in chain(*(route.steps for route in routes)):
            if not math.isnan(step.at_s):
                times[step.item].append(step.at_s)
        gaps = {
            item: [
                abs(one - other) % DAY_S
                for at, one in enumerate(own)
                for other in (*own[:at], *self._problem.past_times[item])
            ]
            for item, own in times.items()
        }
        return {
            item: min(min(each, DAY_S - each) for each in own) for item, own in gaps.items() if own
        }

    def repeats(self, routes: list[Route]) -> tuple[int, int]:
        """Count the repeats of links and of pairs.

        Each use after the first counts, the history's included.
        """
        passes = [step.arc // 2 for route in routes for step in route.steps if step.item < 0]
        pairs = [pair for route in routes for pair in pairwise(route.served)]
        return (
            len(passes) - len(set(passes) - self._problem.past_links),
            len(pairs) - len(set(pairs) - self._problem.past_pairs),
        )

    def read(self, plan: PatrolPlan) -> list[Route]:
        return [
            self._route(self._start(period, steps[0]), steps[1:])
            for period, routes in enumerate(plan["periods"], start=1)
            for steps in routes
        ]

    def timed(
        self, period: int, steps: list[Any], start_s: Callable[[int, float], float]
    ) -> list[Any]:
        """A route whose sites get the times that `start_s` gives for their item and arrival."""
        route = self._route(self._start(period, steps[0]), steps[1:], start_s)
        times = (tidy(step.at_s) or 0 for step in route.steps if step.arc < 0)
        sites = self._problem.item_of_site
        return [
            {**step, "at_s": next(times)} if "site" in step and str(step["site"]) in sites else step
            for step in steps
        ]

    def _start(self, period: int, departure: Mapping[str, Any]) -> Route:
        problem = self._problem
        depots = problem.tables["depot"]["id"]
        depot = departure["depot"]
        vehicle = departure["vehicle"]
        route = Route(
            period=period,
            name=self._name(period, vehicle),
            vehicle=vehicle,
            kind=problem.fleet[0],
            clock=problem.opening.clock(period - 1),
            leaves_s=departure["at_s"],
        )
        if depot not in depots:
            route.broken.append(f"There is no depot '{depot}'.")
        elif not problem.has_fleet:
            route.kind = problem.fleet[depots.index(depot)]
        elif route.vehicle not in self._kind_of:
            route.broken.append(f"There is no vehicle '{route.vehicle}'.")
        else:
            route.kind = self._kind_of[route.vehicle]
            if depots[route.kind.depot] != depot:
                route.broken.append(f"Its vehicle does not belong to the depot '{depot}'.")
        if route.leaves_s < route.kind.start_s - _CLOCK_SLACK_S:
            route.broken.append(f"It may not leave before {route.clock.text(route.kind.start_s)}.")
        return route

    def _name(self, period: int, vehicle: str) -> str:
        problem = self._problem
        if problem.periods == period == 1 and problem.days.first is None:
            return vehicle if problem.has_fleet else f"Vehicle {vehicle}"
        has_own_name = problem.has_fleet or len(problem.depots) > 1
        return (
            f"{problem.days.name(period - 1)}, {vehicle if has_own_name else f'vehicle {vehicle}'}"
        )

    def _route(
        self,
        route: Route,
        steps: Sequence[Mapping[str, Any]],
        start_s: Callable[[int, float], float] | None = None,
    ) -> Route:
        problem = self._problem
        kind = route.kind
        driven = list[int]()
        node = problem.depots[kind.depot]
        for step in steps:
            arc = -1
            item = -1
            at_s = math.nan
            waited_s = 0.0
            if "site" in step:
                item = problem.item_of_site.get(str(step["site"]), -1)
                if item < 0:
                    route.broken.append(f"There is no site '{step['site']}'.")
                elif problem.items[item].node != node:
                    route.broken.append(f"{problem.items[item]} is served from somewhere else.")
                if item >= 0:
                    waited_s = self._wait(
                        route, item, start_s(item, route.now_s) if start_s else step["at_s"]
                    )
                    at_s = route.now_s
            elif (arc := self._arc(step, route)) >= 0:
                self._drive(route, node, arc, driven)
                node = self._head[arc]
                if step.get("serve") and (item := problem.item_of_link.get(arc // 2, -1)) < 0:
                    route.broken.append(f"Link '{step['link']}' is served, but is not a street.")
            if item >= 0:
                route.load += problem.items[item].demand
                route.service_s += problem.items[item].service_s
            if max(arc, item) >= 0:
                route.steps.append(Step(arc, item, route.duration_s, at_s, waited_s))
        if node != problem.depots[kind.depot]:
            route.broken.append("It does not end at the depot.")
        if route.load > kind.capacity + _SLACK:
            route.broken.append(f"It carries {route.load:g}; capacity is {kind.capacity:g}.")
        if (seconds := route.duration_s) > kind.max_route_s + _CLOCK_SLACK_S:
            route.broken.append(f"It takes {seconds:g} s; max_route_s is {kind.max_route_s:g}.")
        if problem.may_wait and route.waiting_s > problem.max_wait_s + _CLOCK_SLACK_S:
            waiting, limit = (with_unit(s, "s") for s in (route.waiting_s, problem.max_wait_s))
            route.broken.append(f"It waits {waiting} in all; max_wait_s is {limit}.")
        if route.now_s > kind.end_s + _CLOCK_SLACK_S:
            back, end = map(route.clock.text, (route.now_s, kind.end_s))
            route.broken.append(f"It is back at {back}, after {end}.")
        return route

    def _wait(self, route: Route, number: int, at_s: float) -> float:
        """Check the start of a site's service, and return how long the vehicle stands before it."""
        problem = self._problem
        item = self._problem.items[number]
        waited_s = at_s - route.now_s
        if waited_s < -_CLOCK_SLACK_S:
            route.broken.append(f"{item} cannot be reached before {route.clock.text(route.now_s)}.")
        elif waited_s > _CLOCK_SLACK_S and not problem.may_wait:
            route.broken.append(f"It waits {with_unit(waited_s, 's')} before {item}, and may not.")
        if route.period <= problem.periods and not any(
            opens - _CLOCK_SLACK_S <= at_s <= closes + _CLOCK_SLACK_S
            for opens, closes in problem.windows[number][route.period - 1]
        ):
            route.broken.append(f"{item} is served at {route.clock.text(at_s)}, outside its hours.")
        route.waiting_s += waited_s if waited_s > _CLOCK_SLACK_S else 0.0
        return waited_s if waited_s > _CLOCK_SLACK_S else 0.0

    def _arc(self, step: Mapping[str, Any], route: Route) -> int:
        links = self._problem.links
        link = self._problem.links.number.get(str(step["link"]))
        if link is None:
            route.broken.append(f"There is no link '{step['link']}'.")
            return -1
        # Both ends of a loop are one node, so only `reversed` tells its direction.
        for arc in (2 * link + 1, 2 * link) if step.get("reversed") else (2 * link, 2 * link + 1):
            if links.node_ids[self._head[arc]] == str(step["to"]):
                return arc
        route.broken.append(f"Link '{step['link']}' does not lead to '{step['to']}'.")
        return -1

    def _drive(self, route: Route, node: int, arc: int, driven: list[int]) -> None:
        links = self._problem.links
        key = links.ids[arc // 2]
        forward = arc
        turning_s = 0.0
        if self._head[arc ^ 1] != node:
            route.broken.append(f"Link '{key}' does not begin where the route is.")
        if self._metres[arc] == math.inf:
            route.broken.append(f"Link '{key}' may not be driven in this direction.")
            forward = arc ^ 1
        if driven and driven[-1] == arc ^ 1:
            if self._u_turn_s[arc ^ 1] == math.inf:
                route.broken.append(f"There is no turning round on link '{key}'.")
            else:
                turning_s = self._u_turn_s[arc ^ 1]
        driven.append(arc)
        for size in self._ban_sizes:
            if tuple(driven[-size:]) in links.banned:
                route.broken.append(f"The turn into link '{key}' is banned.")
        route.metres += self._metres[forward]
        seconds = turning_s + self._seconds[forward]
        now_s = route.now_s
        if self._class and seconds < math.inf:
            day = self._problem.days.date_of(route.period - 1)
            road_class = self._class[arc // 2]
            seconds = self._problem.rush_hours.arrival_s(day, road_class, now_s, seconds) - now_s
        route.driving_s += seconds
