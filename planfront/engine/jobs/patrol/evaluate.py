"""Score any patrol, straight from the definition of the job. No search uses this."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.rounds import evaluate, following
from planfront.engine.rounds.plan import RoundsPlan
from planfront.engine.rounds.route import NOTHING, Act, Event, Route, Rule, depot_place


class Evaluator(evaluate.Evaluator):
    problem: Problem

    def __init__(self, problem: Problem) -> None:
        super().__init__(Follower(problem))

    def _second_objective(self, routes: list[Route], plan: RoundsPlan) -> dict[str, float | None]:
        return {"repeats": sum(self.repeats(routes))}

    def repeats(self, routes: list[Route]) -> tuple[int, int]:
        """Count the repeats of links and of pairs.

        Each use after the first counts, the history's included.
        """
        passes = [link for route in routes for link in route.passed]
        pairs = [pair for route in routes for pair in pairwise(route.served)]
        return (
            len(passes) - len(set(passes) - self.problem.past_links),
            len(pairs) - len(set(pairs) - self.problem.past_pairs),
        )


class Follower(following.Follower):
    """Follows routes that name every link they drive."""

    problem: Problem

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        links = problem.links
        self.arc_head: list[int] = links.arc_head.tolist()
        self.arc_m: list[float] = links.arc_m.tolist()
        self.arc_s: list[float] = links.arc_s.tolist()
        self.u_turn_s: list[float] = links.u_turn_s.tolist()
        self.ban_sizes = {len(arcs) for arcs in links.banned}
        self.road_class: list[int] = problem.rush_hours.class_numbers(links.road_class).tolist()

    def _way(self, route: Route, steps: following.Steps) -> following.Way:
        return _LinkWay(self, route, len(steps))


class _LinkWay(following.Way):
    def __init__(self, follower: Follower, route: Route, end: int) -> None:
        self._follower = follower
        self._problem = problem = follower.problem
        self._route = route
        self._end = end
        self._node = problem.depots[route.kind.depot]
        self._driven = list[int]()
        """The arcs since it last left its depot."""
        self._is_closed = {
            is_past: problem.closed_to(route.period - 1, route.kind, is_past)
            for is_past in ((False, True) if problem.settings["now"] else (False,))
        }

    def reach(self, position: int, place: int) -> None:
        problem = self._problem
        if place >= 0:
            if problem.site_nodes[place] != self._node:
                text = f"{problem.items[place]} is served from somewhere else."
                self._route.breaks(Rule.FORM, text)
            return
        if problem.depots[depot_place(place)] != self._node:
            verb = "end" if position == self._end else "reload"
            self._route.breaks(Rule.FORM, f"It does not {verb} at the depot.")
        self._driven.clear()

    def take_link(self, position: int, step: Mapping[str, Any]) -> None:
        route = self._route
        arc = self._arc(step)
        if arc == NOTHING:
            return
        self._drive(arc)
        item = self._problem.item_of_link.get(arc // 2, NOTHING) if step.get("serve") else NOTHING
        if item == NOTHING:
            if step.get("serve"):
                route.breaks(Rule.FORM, f"Link '{step['link']}' is served, but is not a street.")
            route.events.append(Event(Act.DRIVE, position, NOTHING, arc, route.duration_s))
            return
        route.place = item
        self._follower.note_stop(route)
        route.events.append(Event(Act.SERVE, position, item, arc, route.duration_s))

    def _arc(self, step: Mapping[str, Any]) -> int:
        links = self._problem.links
        link = links.number.get(str(step["link"]))
        if link is None:
            self._route.breaks(Rule.FORM, f"There is no link '{step['link']}'.")
            return NOTHING
        # Both ends of a loop are one node, so only `reversed` tells its direction.
        for arc in (2 * link + 1, 2 * link) if step.get("reversed") else (2 * link, 2 * link + 1):
            if links.node_ids[self._follower.arc_head[arc]] == str(step["to"]):
                return arc
        self._route.breaks(Rule.FORM, f"Link '{step['link']}' does not lead to '{step['to']}'.")
        return NOTHING

    def _drive(self, arc: int) -> None:
        follower = self._follower
        route = self._route
        links = self._problem.links
        key = links.ids[arc // 2]
        driven = self._driven
        forward = arc
        turning_s = 0.0
        if follower.arc_head[arc ^ 1] != self._node:
            route.breaks(Rule.FORM, f"Link '{key}' does not begin where the route is.")
        if follower.arc_m[arc] == math.inf:
            route.breaks(Rule.FORM, f"Link '{key}' may not be driven in this direction.")
            forward = arc ^ 1
        if self._is_closed[route.is_past][arc // 2]:
            route.breaks(Rule.FORM, f"Link '{key}' is closed to this vehicle then.")
        if driven and driven[-1] == arc ^ 1:
            if follower.u_turn_s[arc ^ 1] == math.inf:
                route.breaks(Rule.FORM, f"There is no turning round on link '{key}'.")
            else:
                turning_s = follower.u_turn_s[arc ^ 1]
        driven.append(arc)
        for size in follower.ban_sizes:
            if tuple(driven[-size:]) in links.banned:
                route.breaks(Rule.FORM, f"The turn into link '{key}' is banned.")
        self._node = follower.arc_head[arc]
        seconds = turning_s + follower.arc_s[forward]
        follower.drive(route, follower.road_class[arc // 2], follower.arc_m[forward], seconds)
