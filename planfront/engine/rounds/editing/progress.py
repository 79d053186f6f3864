"""Where each vehicle of a plan stands now, and what it has done."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planfront.engine.model.plans import tidy
from planfront.engine.rounds.editing.ways import Ways
from planfront.engine.rounds.fleet import VehicleKind
from planfront.engine.rounds.plan import Step
from planfront.engine.rounds.problem import Problem, UnderWay
from planfront.engine.rounds.route import Act, Event, Route
from planfront.engine.rounds.tables import DONE, FAILED, OPEN


class Standing(NamedTuple):
    """A route that has begun."""

    head: list[Step]
    """What stays of it. Any further stops follow these steps."""
    under_way: UnderWay | None
    """Without it, the head is the whole route."""
    whole: list[Step] | None
    """The route as it was, if it can stay so when it gets no further stop."""
    ahead: int
    """The position of the first step of the earlier route that is not done."""


class Marks:
    """The rows of the progress table that a plan does not show yet."""

    def __init__(self, problem: Problem, periods: Sequence[Sequence[Sequence[Step]]]) -> None:
        table = problem.tables["progress"]
        self._left = Counter(zip(table["site"], table["status"], strict=True))
        begun = [period for period, now_s in enumerate(problem.now_s) if now_s >= problem.day_s[0]]
        self._period = max(begun, default=0)
        for steps in periods[self._period] if self._period < len(periods) else ():
            self._left -= Counter((step["site"], FAILED) for step in steps if step.get("failed"))

    def take(self, period: int, step: Step, status: str) -> bool:
        """Whether a step has this status. Each row tells of one visit, of the present period."""
        key = step.get("site"), status
        if period != self._period or step.get("failed") or not self._left[key]:
            return False
        self._left[key] -= 1
        return True


def standing_of(ways: Ways, period: int, steps: list[Step], marks: Marks | None) -> Standing | None:
    """Split a route at the setting `now`, unless it has not left by then."""
    problem = ways.problem
    now_s = problem.now_s[period]
    if steps[0]["at_s"] >= now_s:
        return None
    route = ways.follower.follow(period + 1, steps)
    events = [event for event in route.events if event.act is not Act.DRIVE]
    count = sum(_start_s(route, event) < now_s for event in events)
    past = [steps[event.position] for event in events[:count]]
    ahead = events[count:]
    is_marked = False
    if marks is not None:
        past, ahead, is_marked = _as_reported(problem, period, steps, events, count, marks)
    departure = _departure(steps)
    is_as_planned = route.is_intact and not is_marked
    if is_as_planned:
        head = [departure, *steps[1 : 1 + (events[count - 1].position if count else 0)]]
    else:
        head = ways.driven(period, [departure], past, route, to_the_end=False)
    first_ahead = events[count].position if count < len(events) else len(steps)
    whole = None
    if not ahead and not route.has_dropped_out:
        whole = steps if is_as_planned else ways.driven(period, head, [], route)
    is_home = whole is not None and route.now_s <= now_s
    kind = problem.kind_of(departure["depot"], departure["vehicle"])
    if kind is None or not _works_on(problem, kind, period) or route.has_dropped_out:
        if whole is not None and (is_home or (kind is not None and not kind.is_off_road)):
            return Standing(whole, None, None, first_ahead)
        return Standing([{**departure, "dropped_out": True}, *head[1:]], None, None, first_ahead)
    if whole is not None and is_home and kind.end_depot is not None:
        return _home_again(ways, period, whole, route)
    done = ways.follower.follow(period + 1, [{**departure, "dropped_out": True}, *head[1:]])
    under_way = _under_way(ways, period, head, done)
    loading = [event for event in done.events if event.act is Act.RELOAD][-1:]
    is_loading = bool(loading) and done.leaves_s + loading[0].done_s > now_s
    if not is_loading:
        aboard = _aboard(problem, steps[0], done, ahead, route)
        keeps_on = bool(ahead) and not is_marked and ahead[0].act is not Act.REST
        under_way = under_way._replace(
            aboard=aboard, heading_for=ahead[0].place if keeps_on else None
        )
        head[0] = {**departure, "aboard": [problem.items[item].id for item in sorted(aboard)]}
    return Standing(head, under_way, whole, first_ahead)


def _departure(steps: list[Step]) -> Step:
    """Give a route's first step without what an earlier re-planning has noted there."""
    first = steps[0]
    return {"depot": first["depot"], "vehicle": first["vehicle"], "at_s": first["at_s"]}


def _start_s(route: Route, event: Event) -> float:
    return route.leaves_s + event.done_s if math.isnan(event.at_s) else event.at_s


def _works_on(problem: Problem, kind: VehicleKind, period: int) -> bool:
    has_time = kind.end_s > problem.now_s[period] and not problem.is_over(period)
    return has_time and period in kind.periods and not kind.is_off_road


def _as_reported(
    problem: Problem, period: int, steps: list[Step], events: list[Event], count: int, marks: Marks
) -> tuple[list[Step], list[Event], bool]:
    """Give the stops that are past and the events that are not, and whether any mark applied."""
    now_s = problem.now_s[period]
    past = list[Step]()
    ahead = list[Event]()
    is_marked = False
    # The latest visit to a site is the one that a report is about.
    for event in reversed(events[:count]):
        step = steps[event.position]
        if marks.take(period, step, OPEN):
            ahead.insert(0, event)
            is_marked = True
        elif marks.take(period, step, FAILED):
            past.insert(0, {**step, "failed": True})
            is_marked = True
        else:
            past.insert(0, step)
    for event in events[count:]:
        step = steps[event.position]
        status = next(
            (status for status in (DONE, FAILED) if marks.take(period, step, status)), None
        )
        if status is None:
            ahead.append(event)
            continue
        last_s = max(steps[0]["at_s"], *(earlier.get("at_s", 0) for earlier in past), 0)
        at_s = max(last_s, now_s - problem.items[event.place].service_s - 1)
        past.append({**step, "at_s": tidy(at_s) or 0})
        if status == FAILED:
            past[-1]["failed"] = True
        is_marked = True
    return past, ahead, is_marked


def _under_way(ways: Ways, period: int, head: list[Step], done: Route) -> UnderWay:
    """Give what a vehicle has left after the head of its route. It is taken to be able to load."""
    problem = ways.problem
    kind = done.kind
    now_s = problem.now_s[period]
    rest = kind.rest
    if rest is not None and (done.count(Act.REST) or done.leaves_s >= rest.from_s):
        rest = None
    if rest is not None:
        rest = rest._replace(from_s=min(max(rest.from_s, now_s), rest.until_s))
    collects = [problem.items[event.place].collect for event in _this_trip(done) if event.item >= 0]
    return UnderWay(
        kind=kind._replace(
            start_s=done.now_s,
            end_s=min(kind.end_s, done.leaves_s + kind.max_route_s),
            max_route_s=math.inf,
            rates=kind.rates._replace(per_route=0.0),
            reloads=max(0, kind.reloads - done.count(Act.RELOAD)),
            rest=rest,
            max_stops=max(0, kind.max_stops - done.count(Act.SERVE)),
            max_m=max(0, kind.max_m - done.metres),
        ),
        item=done.place if done.place >= 0 else None,
        facing=ways.facing(period, head),
        aboard=None,
        collected=tuple(np.sum([(0.0,) * len(kind.capacity), *collects], axis=0).tolist()),
        max_wait_s=max(0.0, problem.max_wait_s - done.idle_s),
        heading_for=None,
        turns_s=now_s,
    )


def _this_trip(route: Route) -> list[Event]:
    reloads = [at for at, event in enumerate(route.events) if event.act is Act.RELOAD]
    return route.events[max(reloads, default=-1) + 1 :]


def _aboard(
    problem: Problem, departure: Step, done: Route, ahead: list[Event], earlier: Route
) -> frozenset[int]:
    """Find the items whose goods were loaded for the present trip, and are not delivered."""
    items = [event.place for event in _this_trip(done) if event.act is Act.FAIL]
    for event in ahead:
        if event.act is Act.RELOAD:
            break
        if event.act is Act.SERVE:
            items.append(event.place)
    if not done.count(Act.RELOAD):
        left = (problem.item_of_site.get(key) for key in departure.get("aboard", ()))
        items += [item for item in left if item is not None and item not in earlier.served]
    made = Counter(done.served)
    aboard = set()
    for item in (item for item in items if any(problem.items[item].demand)):
        rounds = problem.rounds_of.get(item, [item])
        aboard.update(rounds[made[item] : made[item] + 1])
        made[item] += 1
    return frozenset(item for item in aboard if problem.items[item].table == "sites")


def _home_again(ways: Ways, period: int, whole: list[Step], route: Route) -> Standing:
    """A vehicle that is back can make another trip, if it has a reload left."""
    kind = route.kind
    if kind.end_depot != kind.depot or route.count(Act.RELOAD) >= kind.reloads:
        return Standing(whole, None, None, len(whole))
    now_s = ways.problem.now_s[period]
    departure = _departure(whole)
    head: list[Step] = [
        departure,
        *whole[1:],
        {"depot": departure["depot"], "at_s": tidy(now_s) or 0},
    ]
    done = ways.follower.follow(period + 1, head)
    return Standing(head, _under_way(ways, period, head, done), whole, len(whole))
