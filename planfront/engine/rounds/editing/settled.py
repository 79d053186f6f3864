"""What no search may change, and the problem that is left beside it."""

import math
from collections import Counter, defaultdict
from copy import copy
from typing import TypeVar

from planfront.engine.model.faults import infeasible, refuse
from planfront.engine.rounds.days import Pattern
from planfront.engine.rounds.editing.locks import Locks
from planfront.engine.rounds.editing.progress import Marks, Standing, standing_of
from planfront.engine.rounds.editing.ways import Ways
from planfront.engine.rounds.plan import RoundsPlan, Step
from planfront.engine.rounds.problem import Problem
from planfront.engine.rounds.route import NOTHING, Act, Route
from planfront.engine.rounds.search.near import EarlierRoute, EarlierVisit
from planfront.engine.time.spans import Spans, overlap

RETRY_AFTER_S = 3600.0
"""A stop that has failed is not tried again before this has passed."""
AnyProblem = TypeVar("AnyProblem", bound=Problem)


class Settled:
    """The locked routes, and what the plan in use starts before the setting `now`."""

    def __init__(self, ways: Ways, locks: Locks | None, near: RoundsPlan | None) -> None:
        self._ways = ways
        self.locked = {} if locks is None else locks.vehicles
        problem = ways.problem
        if near is None and locks is not None and problem.settings["now"] is not None:
            cause = "Setting now: there is no plan in use, whose past could be kept."
            raise refuse(cause, "Name that plan to stay near it, or clear the setting.")
        self.routes = [
            [] if locks is None else list(locks.periods[at]) for at in range(problem.periods)
        ]
        """By period: those that are whole."""
        self.begun: dict[tuple[int, str], Standing] = {}
        """By period and vehicle: the routes that may go on."""
        self.earlier: list[EarlierRoute] = []
        """What is still to be driven of the plan in use."""
        self.depots: dict[str, int] = {}
        """Of each vehicle that the search must know by its name."""
        self.locked_routes = {
            (period, steps[0]["vehicle"]) for period, steps in self._whole_routes()
        }
        periods = near["periods"] if near else []
        marks = Marks(problem, periods)
        for period, routes in enumerate(periods):
            for steps in routes:
                if (period, steps[0]["vehicle"]) not in self.locked_routes:
                    self._take(period, steps, marks)
        for _, steps in self._whole_routes():
            self._note_depot(steps[0])
        for vehicle in self.locked.values():
            named = (
                at for at, key in enumerate(problem.depot_ids) if vehicle.startswith(f"{key} ")
            )
            self.depots.setdefault(vehicle, next(named, 0))
        heads: list[tuple[int, list[Step]]] = [
            (period, [{**standing.head[0], "dropped_out": True}, *standing.head[1:]])
            for (period, _), standing in self.begun.items()
        ]
        self.followed: list[Route] = [
            ways.follower.follow(period + 1, steps)
            for period, steps in [*self._whole_routes(), *heads]
        ]

    def __bool__(self) -> bool:
        return bool(self.followed or self.locked)

    def _whole_routes(self) -> list[tuple[int, list[Step]]]:
        return [(period, steps) for period, routes in enumerate(self.routes) for steps in routes]

    def _note_depot(self, departure: Step) -> None:
        depots = self._ways.problem.depot_ids
        if departure["depot"] in depots:
            self.depots[departure["vehicle"]] = depots.index(departure["depot"])

    def _take(self, period: int, steps: list[Step], marks: Marks) -> None:
        ways = self._ways
        self._note_depot(steps[0])
        is_planned = period < ways.problem.periods
        standing = standing_of(ways, period, steps, marks) if is_planned else None
        if standing is not None and standing.under_way is None:
            self.routes[period].append(standing.head)
        elif standing is not None:
            self.begun[period, steps[0]["vehicle"]] = standing
        route = ways.follower.follow(period + 1, steps)
        led_by = ways.ways_to_stops(route, steps)
        visits = []
        halts = set[Act]()
        for event in route.events:
            if event.position < (standing.ahead if standing else 0):
                continue
            if event.act is Act.SERVE:
                way = led_by[event.position]
                visits.append(
                    EarlierVisit(
                        event.place, event.at_s, Act.RELOAD in halts, Act.REST in halts, way
                    )
                )
                halts.clear()
            else:
                halts.add(event.act)
        visits.append(EarlierVisit(NOTHING, math.nan, False, Act.REST in halts, led_by[len(steps)]))
        self.earlier.append(EarlierRoute(period, route.vehicle, route.leaves_s, visits))

    def rest(self, problem: AnyProblem) -> AnyProblem:
        """Make the problem of the visits that are left. Those that are settled count as history."""
        if not self and problem.settings["now"] is None:
            self._number_rounds(problem, Counter())
            return problem
        rest = copy(problem)
        rest.taken = {(period, steps[0]["vehicle"]) for period, steps in self._whole_routes()}
        rest.under_way = {
            key: standing.under_way for key, standing in self.begun.items() if standing.under_way
        }
        aboard = {
            (period, item): vehicle
            for (period, vehicle), under_way in rest.under_way.items()
            for item in under_way.aboard or ()
        }
        rest.fixed = {**self.locked, **aboard}
        visits = defaultdict[int, list[tuple[int, float]]](list)
        for route in self.followed:
            for event in route.events:
                if event.act is Act.SERVE:
                    visits[event.place].append((route.period - 1, event.at_s))
        rest.retry_s = {
            (route.period - 1, event.place): event.at_s + RETRY_AFTER_S
            for route in self.followed
            for event in route.events
            if event.act is Act.FAIL
        }
        made = Counter((period, item) for item, own in visits.items() for period, _ in own)
        self._number_rounds(problem, made)
        over = {period for period in range(problem.periods) if problem.is_over(period)}
        rest.items, rest.patterns, rest.windows, rest.past_times = [], [], [], []
        for number, item in enumerate(problem.items):
            of_site = visits.get(item.first, [])
            rank = problem.rounds_of.get(item.first, [number]).index(number)
            done = {period for period, _ in of_site if made[period, item.first] > rank}
            due = {period for period in range(problem.periods) if (period, number) in aboard}
            # A site that has had a visit can no longer be left out.
            rest.items.append(item._replace(prize=None) if of_site else item)
            rest.patterns.append(_patterns_left(problem, number, done, due, over))
            rest.windows.append(
                [
                    _hours_left(rest, problem.windows[number][period], item.first, period, of_site)
                    for period in range(problem.periods)
                ]
            )
            times = [at_s for _, at_s in of_site if not math.isnan(at_s)]
            rest.past_times.append([*problem.past_times[number], *times])
        return rest

    def _number_rounds(self, problem: Problem, made: Counter[tuple[int, int]]) -> None:
        """Give the earlier visits to a site the items of its remaining rounds, by their times."""
        if not problem.rounds_of:
            return
        made = made.copy()
        places = [(route, at) for route in self.earlier for at in range(len(route.visits) - 1)]
        for route, at in sorted(places, key=lambda place: place[0].visits[place[1]].at_s):
            visit = route.visits[at]
            first = problem.items[visit.item].first
            rounds = problem.rounds_of.get(first, [first])
            route.visits[at] = visit._replace(
                item=rounds[min(made[route.period, first], len(rounds) - 1)]
            )
            made[route.period, first] += 1


def _patterns_left(
    problem: Problem, item: int, done: set[int], due: set[int], over: set[int]
) -> list[Pattern]:
    patterns = [set(pattern) for pattern in problem.patterns[item]]
    fitting = [pattern for pattern in patterns if done - over <= pattern]
    if not fitting:
        cause = f"A locked route, or the past, serves {problem.items[item]} on a wrong day."
        raise infeasible(cause, "Unlock it, or change the visit days.")
    fitting = [pattern for pattern in fitting if due <= pattern] or fitting
    least = min(len(pattern & over - done) for pattern in fitting)
    left = [tuple(sorted(p - done - over)) for p in fitting if len(p & over - done) == least]
    return [()] if () in left else list(dict.fromkeys(left))


def _hours_left(
    problem: Problem, hours: Spans, item: int, period: int, visits: list[tuple[int, float]]
) -> Spans:
    from_s = max(problem.now_s[period], problem.retry_s.get((period, item), -math.inf))
    if from_s > 0:
        hours = overlap(hours, ((from_s, math.inf),))
    apart_s = problem.round_gaps_s[item]
    for at_s in (at_s for of_period, at_s in visits if apart_s and of_period == period):
        hours = overlap(hours, ((-math.inf, at_s - apart_s), (at_s + apart_s, math.inf)))
    return hours
