"""Score any plan, straight from the definition of the job. No solver uses this."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any, NamedTuple

from planfront.engine.model.faults import counted, refuse
from planfront.engine.model.plans import Evaluation, tidy
from planfront.engine.patrol.problem import Problem

_SLACK = 1e-6


class Step(NamedTuple):
    """Driving an arc, serving an item, or both. What it lacks is -1."""

    arc: int
    item: int
    done_s: float


@dataclass
class Route:
    period: int
    name: str
    steps: list[Step] = field(default_factory=list)
    metres: float = 0.0
    driving_s: float = 0.0
    service_s: float = 0.0
    load: float = 0.0
    broken: list[str] = field(default_factory=list)

    @property
    def served(self) -> list[int]:
        return [step.item for step in self.steps if step.item >= 0]


class Evaluator:
    def __init__(self, problem: Problem) -> None:
        self._problem, links = problem, problem.links
        self._head, self._metres, self._seconds, self._u_turn_s = (
            values.tolist() for values in (links.arc_head, links.arc_m, links.arc_s, links.u_turn_s)
        )
        self._ban_sizes = {len(arcs) for arcs in links.banned}

    def evaluate(self, plan: Mapping[str, Any]) -> Evaluation:
        problem, routes = self._problem, self.read(plan)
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
            times = Counter(chain(*(route.served for route in own)))
            broken += [
                f"{item} is served {counted(times[number], 'time')} in period {period}."
                for number, item in enumerate(problem.items)
                if times[number] != 1
            ]
        cost = math.fsum(route.driving_s if problem.by_time else route.metres for route in routes)
        objectives = {"cost": tidy(cost), "repeats": sum(self.repeats(routes))}
        return Evaluation(objectives, tuple(broken))

    def repeats(self, routes: list[Route]) -> tuple[int, int]:
        """Of links and of pairs. Every use after the first counts, and history had its first."""
        passes = [step.arc // 2 for route in routes for step in route.steps if step.item < 0]
        pairs = [pair for route in routes for pair in pairwise(route.served)]
        return (
            len(passes) - len(set(passes) - self._problem.past_links),
            len(pairs) - len(set(pairs) - self._problem.past_pairs),
        )

    def read(self, plan: Mapping[str, Any]) -> list[Route]:
        periods = plan.get("periods")
        if not _is_list_of(periods, list) or not all(
            _is_list_of(route, dict) for route in chain(*plan["periods"])
        ):
            raise _malformed()
        return [
            self._route(Route(period, f"Period {period}, route {number}"), steps)
            for period, routes in enumerate(plan["periods"], start=1)
            for number, steps in enumerate(filter(None, routes), start=1)
        ]

    def _route(self, route: Route, steps: list[dict[str, Any]]) -> Route:
        problem, node, driven = self._problem, self._problem.depot, list[int]()
        for step in steps:
            arc, item = -1, -1
            if "site" in step:
                item = problem.item_of_site.get(str(step["site"]), -1)
                if item < 0:
                    route.broken.append(f"There is no site '{step['site']}'.")
                elif problem.items[item].node != node:
                    route.broken.append(f"{problem.items[item]} is served from somewhere else.")
            elif (arc := self._arc(step, route)) >= 0:
                self._drive(route, node, arc, driven)
                node = self._head[arc]
                if step.get("serve") and (item := problem.item_of_link.get(arc // 2, -1)) < 0:
                    route.broken.append(f"Link '{step['link']}' is served, but is not a street.")
            if item >= 0:
                route.load += problem.items[item].demand
                route.service_s += problem.items[item].service_s
            if max(arc, item) >= 0:
                route.steps.append(Step(arc, item, route.driving_s + route.service_s))
        if node != problem.depot:
            route.broken.append("It does not end at the depot.")
        if route.load > problem.capacity + _SLACK:
            route.broken.append(f"It carries {route.load:g}; capacity is {problem.capacity:g}.")
        if (seconds := route.driving_s + route.service_s) > problem.max_route_s + _SLACK:
            route.broken.append(f"It takes {seconds:g} s; max_route_s is {problem.max_route_s:g}.")
        return route

    def _arc(self, step: dict[str, Any], route: Route) -> int:
        if "link" not in step or "to" not in step:
            raise _malformed()
        links, link = self._problem.links, self._problem.links.number.get(str(step["link"]))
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
        key, forward = links.ids[arc // 2], arc
        if self._head[arc ^ 1] != node:
            route.broken.append(f"Link '{key}' does not begin where the route is.")
        if self._metres[arc] == math.inf:
            route.broken.append(f"Link '{key}' may not be driven in this direction.")
            forward = arc ^ 1
        if driven and driven[-1] == arc ^ 1:
            if self._u_turn_s[arc ^ 1] == math.inf:
                route.broken.append(f"There is no turning round on link '{key}'.")
            else:
                route.driving_s += self._u_turn_s[arc ^ 1]
        driven.append(arc)
        for size in self._ban_sizes:
            if tuple(driven[-size:]) in links.banned:
                route.broken.append(f"The turn into link '{key}' is banned.")
        route.metres += self._metres[forward]
        route.driving_s += self._seconds[forward]


def _is_list_of(value: object, kind: type) -> bool:
    return isinstance(value, list) and all(isinstance(each, kind) for each in value)


def _malformed() -> Exception:
    remedy = 'Write them as "periods": [[[{"link": "id", "to": "node"}, {"site": "id"}]]].'
    return refuse("The plan's periods are missing or malformed.", remedy)
