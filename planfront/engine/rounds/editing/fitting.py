"""Trying one more stop on a route, at the places where it may fit."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planfront.engine.rounds.editing.progress import standing_of
from planfront.engine.rounds.editing.timing import Timer, Visits
from planfront.engine.rounds.editing.ways import Ways
from planfront.engine.rounds.limits import CLOCK_SLACK_S
from planfront.engine.rounds.plan import Step, is_stop
from planfront.engine.rounds.problem import NO_LINK, Problem, UnderWay
from planfront.engine.rounds.route import NOTHING, Act, Route


class Draft(NamedTuple):
    """A route as what stays of it, and the stops that may still change."""

    period: int
    head: list[Step]
    stops: list[Step]
    under_way: UnderWay | None
    like: Route | None

    @property
    def vehicle(self) -> str:
        return self.head[0]["vehicle"]


def visits_on(routes: Sequence[Route], besides: Draft | None = None) -> Visits:
    """List the times of each site's visits, but not of those that a draft may still change."""
    visits = defaultdict(list)
    for route in routes:
        is_own = besides is not None and route is besides.like
        for event in route.events:
            is_free = is_own and besides is not None and event.position >= len(besides.head)
            if event.act is Act.SERVE and not math.isnan(event.at_s) and not is_free:
                visits[event.place].append((route.period - 1, event.at_s))
    return visits


def too_close_s(problem: Problem, route: Route, others: Visits) -> list[float]:
    """List by how much visits of a route are too near in time to others of their sites."""
    found = []
    for item, visits in visits_on([route]).items():
        past = [(NOTHING, at_s) for at_s in problem.past_times[item]]
        for number, (period, at_s) in enumerate(visits):
            for other_period, other_s in (*visits[:number], *others.get(item, ()), *past):
                least_s = problem.round_gaps_s[item] if period == other_period else 0.0
                short_s = max(least_s, problem.spreads_s[item]) - abs(at_s - other_s)
                if short_s > CLOCK_SLACK_S:
                    found.append(short_s)
    return found


class Fitter:
    def __init__(self, ways: Ways) -> None:
        self._ways = ways
        self._problem = ways.problem

    @cached_property
    def _rough_timer(self) -> Timer:
        return Timer(self._ways.rough)

    def draft_of(self, period: int, steps: list[Step], route: Route | None) -> Draft | None:
        """Open a route of a plan for changes. One that has ended by now allows none."""
        standing = standing_of(self._ways, period, steps, None)
        if standing is None:
            return Draft(period, steps[:1], [*filter(is_stop, steps[1:])], None, route)
        if standing.under_way is None:
            return None
        stops = [*filter(is_stop, steps[standing.ahead :])]
        return Draft(period, standing.head, stops, standing.under_way, route)

    def idle_drafts(self, period: int, routes: Sequence[Route]) -> Iterator[Draft]:
        """Yield an empty route for each vehicle that could work in a period and does not."""
        problem = self._problem
        busy = {route.vehicle for route in routes if route.period == period + 1}
        if problem.is_over(period) or (not problem.has_fleet and len(busy) >= problem.vehicles):
            return
        for kind in problem.fleet:
            if period in kind.periods and not kind.is_off_road:
                free = [key for key in problem.vehicle_ids(kind, len(busy) + 1) if key not in busy]
                for key in free if problem.has_fleet else free[:1]:
                    yield self.new_draft(period, kind.depot, key, kind.start_s)

    def new_draft(self, period: int, depot: int, vehicle: str, start_s: float) -> Draft:
        at_s = max(start_s, self._problem.now_s[period])
        departure: Step = {
            "depot": self._problem.depot_ids[depot],
            "vehicle": vehicle,
            "at_s": at_s,
        }
        return Draft(period, [departure], [], None, None)

    def stop_at(self, item: int) -> Step:
        site = self._problem.items[item]
        return {"site": site.id} if site.link == NO_LINK else {"link": site.id, "serve": True}

    def detours_m(self, draft: Draft, item: int) -> list[float]:
        """Give what an item adds before each of a draft's stops, and after the last."""
        rough = self._ways.rough
        steps = [*draft.head, *draft.stops]
        route = rough.started(draft.period + 1, steps[0])
        found = list(rough.stops(route, steps))
        done = sum(position < len(draft.head) for position, _ in found)
        poses = np.array([pose for _, pose in found[done - 1 :]])
        new = np.full(len(poses), rough.legs.ways * rough.place_number(item))
        variant = rough.variant(route)
        added_m = rough.legs.along(variant, poses, new)[0]
        onward_m = rough.legs.along(variant, new[1:], poses[1:])[0]
        direct_m = rough.legs.along(variant, poses[:-1], poses[1:])[0]
        added_m[:-1] += onward_m - np.where(np.isfinite(direct_m), direct_m, 0)
        return added_m[: len(draft.stops) + 1].tolist()

    def with_item(self, draft: Draft, item: int, at: int) -> Iterator[Draft]:
        """Yield the draft with an item at a position, and then also with a reload beside it."""
        stop = self.stop_at(item)
        before = draft.stops[:at]
        after = draft.stops[at:]
        yield draft._replace(stops=[*before, stop, *after])
        first = draft.head[0]
        kind = self._problem.kind_of(first["depot"], first["vehicle"])
        kind = draft.under_way.kind if draft.under_way else kind
        if kind is not None and sum("depot" in step for step in draft.stops) < kind.reloads:
            reload: Step = {"depot": first["depot"]}
            if (before or draft.under_way) and not (before and "depot" in before[-1]):
                yield draft._replace(stops=[*before, reload, stop, *after])
            if after and "depot" not in after[0]:
                yield draft._replace(stops=[*before, stop, reload, *after])

    def tried(self, draft: Draft, others: Visits) -> Route:
        """Time a draft by its stops alone, and follow it."""
        steps = self._timed(self._rough_timer, draft, [*draft.head, *draft.stops], others)
        return self._ways.rough.follow(draft.period + 1, steps)

    def finished(self, draft: Draft, others: Visits) -> list[Step]:
        """Give a draft its ways and its times, as a plan has them."""
        steps = self._ways.driven(draft.period, draft.head, _tidied(draft), draft.like)
        return self._timed(self._ways.timer, draft, steps, others)

    @staticmethod
    def _timed(timer: Timer, draft: Draft, steps: list[Step], others: Visits) -> list[Step]:
        kept = len(draft.head) if draft.under_way else 0
        return timer.timed(draft.period, steps, kept=kept, under_way=draft.under_way, others=others)


def _tidied(draft: Draft) -> list[Step]:
    """Drop the reloads that have no stop before or after them."""
    stops = list[Step]()
    for step in draft.stops:
        follows_stop = "depot" not in stops[-1] if stops else draft.under_way is not None
        if "depot" not in step or follows_stop:
            stops.append(step)
    return stops[:-1] if stops and "depot" in stops[-1] else stops
