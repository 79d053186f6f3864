"""Follow one route step by step, straight from the rules. No search uses this."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from planfront.engine.report.wording import with_unit
from planfront.engine.rounds.limits import CLOCK_SLACK_S, check_limits, follow_loads
from planfront.engine.rounds.problem import Problem
from planfront.engine.rounds.route import NOTHING, Act, Event, Route, Rule, depot_place

Steps = Sequence[Mapping[str, Any]]
Timing = Callable[[Route, Act, int], float]
"""Gives the start of a step that has none, from the route so far, its act and its place."""


class Way(ABC):
    """How one route gets from stop to stop, which is what differs between the jobs."""

    @abstractmethod
    def reach(self, position: int, place: int) -> None:
        """Bring the route to the place of the step at this position, or of its end."""

    @abstractmethod
    def take_link(self, position: int, step: Mapping[str, Any]) -> None:
        """Follow a step that names a link, and add its event."""


class Follower(ABC):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def _way(self, route: Route, steps: Steps) -> Way: ...

    def follow(
        self, period: int, steps: Steps, timing: Timing | None = None, with_pieces: bool = False
    ) -> Route:
        """Follow a route of a period, which is counted from 1."""
        route = self.started(period, steps[0])
        route.pieces = [[]] if with_pieces else None
        now_s = self.now_s(route)
        timed = [at for at, step in enumerate(steps) if "at_s" in step]
        kept = max((at for at in timed if steps[at]["at_s"] < now_s), default=NOTHING)
        has_stops_left = any("link" not in step for step in steps[kept + 1 :])
        route.has_future = kept == NOTHING or has_stops_left
        way = self._way(route, steps)
        is_first_wait = kept != NOTHING
        for position, step in enumerate(steps[1:], start=1):
            route.is_past = position <= kept or not route.has_future
            if "link" in step and "site" not in step:
                way.take_link(position, step)
                continue
            act, place = self._meaning(route, step)
            if place == NOTHING:
                continue
            if act is not Act.REST:
                way.reach(position, place)
                route.place = place
                self.note_stop(route)
            at_s = step["at_s"] if "at_s" in step or timing is None else timing(route, act, place)
            # What a vehicle does between its last past step and its next is not the plan's doing.
            self._stop(route, Event(act, position, place, NOTHING, 0.0, at_s), step, is_first_wait)
            is_first_wait &= route.is_past or (act is Act.RELOAD and at_s <= now_s)
        route.is_past = not route.has_future
        if route.kind.end_depot is not None and not route.has_dropped_out:
            way.reach(len(steps), depot_place(route.kind.end_depot))
        follow_loads(self.problem, route, steps, kept)
        check_limits(self.problem, route)
        route.is_past = False
        if route.has_dropped_out and (route.has_future or self._is_on_the_road(route)):
            route.breaks(Rule.VEHICLE, "It ends early, though its vehicle has not dropped out.")
        return route

    def now_s(self, route: Route) -> float:
        moments = self.problem.now_s
        return moments[route.period - 1] if route.period <= len(moments) else -math.inf

    def drive(self, route: Route, road_class: int, metres: float, seconds: float) -> None:
        """Add a drive that takes these seconds outside the rush hours."""
        route.metres += metres
        if route.pieces is not None:
            route.pieces[-1].append((road_class, seconds))
        rush_hours = self.problem.rush_hours
        if rush_hours and math.isfinite(seconds + route.now_s):
            day = self.problem.days.date_of(route.period - 1)
            seconds = rush_hours.arrival_s(day, road_class, route.now_s, seconds) - route.now_s
        route.driving_s += seconds
        route.now_s += seconds

    @staticmethod
    def note_stop(route: Route) -> None:
        if route.pieces is not None:
            route.pieces.append([])

    def check_vehicle(self, route: Route, item: int) -> None:
        site = self.problem.items[item]
        if site.allows(route.kind):
            return
        if lacking := sorted(site.skills - route.kind.skills):
            route.breaks(Rule.VEHICLE, f"{site} needs {', '.join(lacking)}, which it lacks.")
        else:
            depot = self.problem.depot_ids[site.depot or 0]
            route.breaks(Rule.VEHICLE, f"{site} is served only from the depot '{depot}'.")

    def _is_on_the_road(self, route: Route) -> bool:
        depot = self.problem.depot_ids[route.kind.depot]
        kind = self.problem.kind_of(depot, route.vehicle)
        if kind is None or kind.is_off_road:
            return False
        return route.period - 1 in kind.periods and kind.end_s > self.now_s(route)

    def started(self, period: int, departure: Mapping[str, Any]) -> Route:
        """Give a route that has done nothing but leave."""
        problem = self.problem
        depot = departure["depot"]
        vehicle = departure["vehicle"]
        kind = problem.kind_of(depot, vehicle)
        at_depot = (other for other in problem.fleet if problem.depot_ids[other.depot] == depot)
        stand_in = kind or next(at_depot, problem.fleet[0])
        route = Route(
            period=period,
            name=problem.route_name(period - 1, vehicle),
            vehicle=vehicle,
            kind=stand_in,
            clock=problem.opening.clock(period - 1),
            leaves_s=departure["at_s"],
            now_s=departure["at_s"],
            place=depot_place(stand_in.depot),
            has_dropped_out=bool(departure.get("dropped_out")),
        )
        route.is_past = route.leaves_s < self.now_s(route)
        if depot not in problem.depot_ids:
            route.breaks(Rule.FORM, f"There is no depot '{depot}'.")
        elif kind is None:
            route.breaks(Rule.VEHICLE, f"There is no vehicle '{vehicle}'.")
        elif problem.depot_ids[kind.depot] != depot:
            route.breaks(Rule.FORM, f"Its vehicle does not belong to the depot '{depot}'.")
        elif period <= problem.periods and period - 1 not in kind.periods:
            route.breaks(Rule.VEHICLE, "Its vehicle does not work on this day.")
        if route.leaves_s < route.kind.start_s - CLOCK_SLACK_S:
            earliest = route.clock.text(route.kind.start_s)
            route.breaks(Rule.TOO_EARLY, f"It may not leave before {earliest}.")
        return route

    def _meaning(self, route: Route, step: Mapping[str, Any]) -> tuple[Act, int]:
        """Say what a step does and where. Its place is `NOTHING` if that does not exist."""
        problem = self.problem
        if "site" in step:
            item = problem.item_of_site.get(str(step["site"]), NOTHING)
            if item == NOTHING:
                route.breaks(Rule.FORM, f"There is no site '{step['site']}'.")
            return Act.FAIL if step.get("failed") else Act.SERVE, item
        if "break_s" in step:
            return Act.REST, route.place
        if str(step["depot"]) != problem.depot_ids[route.kind.depot]:
            route.breaks(Rule.FORM, f"It reloads at '{step['depot']}', which is not its depot.")
        return Act.RELOAD, depot_place(route.kind.depot)

    def _stop(self, route: Route, event: Event, step: Mapping[str, Any], is_excused: bool) -> None:
        problem = self.problem
        waited_s = event.at_s - route.now_s
        if waited_s < -CLOCK_SLACK_S:
            arrival = route.clock.text(route.now_s) if route.now_s < math.inf else "ever"
            text = f"{self._called(event)} cannot be reached before {arrival}."
            route.breaks(Rule.TOO_EARLY, text, -waited_s)
        elif waited_s > CLOCK_SLACK_S and not (problem.may_wait or is_excused):
            text = f"It waits {with_unit(waited_s, 's')} before {self._called(event)}, and may not."
            route.breaks(Rule.WAITING, text, waited_s)
        # The past was as the plan has it, however long today's roads would take.
        if waited_s > CLOCK_SLACK_S or route.is_past:
            route.now_s = event.at_s
        waited_s = waited_s if waited_s > CLOCK_SLACK_S else 0.0
        route.waiting_s += waited_s
        route.idle_s += 0.0 if is_excused and not route.is_past else waited_s
        at_s = route.now_s
        if event.act is Act.SERVE:
            self.check_vehicle(route, event.place)
            self._check_hours(route, event.place, event.at_s)
            route.now_s += problem.items[event.place].service_s
        elif event.act is Act.RELOAD:
            route.now_s += route.kind.reload_s
        elif event.act is Act.REST:
            route.now_s += step["break_s"]
            route.resting_s += step["break_s"]
        else:
            route.breaks(Rule.TOO_EARLY, f"{self._called(event)} has failed before its time.")
        route.events.append(
            Event(event.act, event.position, event.place, NOTHING, route.duration_s, at_s, waited_s)
        )

    def _called(self, event: Event) -> str:
        if event.act in (Act.REST, Act.RELOAD):
            return "Its break" if event.act is Act.REST else "The depot"
        return str(self.problem.items[event.place])

    def _check_hours(self, route: Route, item: int, at_s: float) -> None:
        problem = self.problem
        if route.period > problem.periods:
            return
        off_s = math.inf
        for opens, closes in problem.windows[item][route.period - 1]:
            if opens - CLOCK_SLACK_S <= at_s <= closes + CLOCK_SLACK_S:
                return
            off_s = min(off_s, at_s - closes if at_s > closes else opens - at_s)
        time = route.clock.text(at_s) if at_s < math.inf else "no time"
        text = f"{problem.items[item]} is served at {time}, outside its hours."
        route.breaks(Rule.HOURS, text, off_s, item)
