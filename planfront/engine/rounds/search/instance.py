"""A scenario of rounds in the router's terms."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Ints, Records, Singles
from planfront.engine.rounds.days import Pattern
from planfront.engine.rounds.plan import Step
from planfront.engine.rounds.problem import NO_LINK, Problem
from planfront.engine.rounds.roads import RoadVariants
from planfront.engine.rounds.route import depot_place
from planfront.engine.rounds.search.lanes import Lanes
from planfront.engine.rounds.search.roster import Group, Roster
from planfront.engine.rounds.search.vehicles import with_clock
from planfront.engine.rounds.windows import ALWAYS
from planfront.engine.routing.building import routing_data, with_other_work
from planfront.engine.routing.halts import RELOAD
from planfront.engine.routing.model import NO_LIMIT, WHOLE_ROUTE, VehicleType, Visit
from planfront.engine.routing.slots import listed_routes


class Trips(NamedTuple):
    """The matrices go by variant of the roads. Their first poses are the roster's `ends`."""

    cost: Singles
    """Seconds if the cost is time, and otherwise metres."""
    seconds: Singles
    metres: Singles | None
    """Where `cost` is not that."""
    poses: Sequence[range]
    """By item."""
    opposite: Ints | None = None
    own_cost: Sequence[float] = ()
    """By item, if any is a street: the part of every trip to it that is its service."""


class Instance:
    """`periods` has a problem for each period. They have the same visits, vehicles and matrices."""

    def __init__(
        self, problem: Problem, roster: Roster, variants: RoadVariants, trips: Trips
    ) -> None:
        self.problem = problem
        self.roster = roster
        self.items = len(problem.items)
        self._variants = variants
        self._trips = trips
        self.cost_unit = problem.cost_unit
        self.patterns = list(map(self._patterns, range(self.items)))
        self.hours = list(problem.windows)
        """By item and period: when its service may start."""
        for item in chain(*problem.rounds_of.values()):
            self.hours[item] = [problem.hours_to_plan(item, day) for day in range(problem.periods)]
        self._lanes = Lanes(problem)
        self._allowed = cache(self._allowed_types)
        self._delay_turning()
        kinds = [group.kind for group in roster.groups]
        data = routing_data(
            trips.cost,
            trips.seconds,
            self._visits(0),
            self._types(0),
            metres=trips.metres,
            opposite=trips.opposite,
            most_routes=math.inf if problem.has_fleet else problem.vehicles,
            trip_time=WHOLE_ROUTE,
            max_trip_s=math.inf if roster.is_timed else kinds[0].max_route_s,
        )
        self.periods = [data]
        for period in range(1, problem.periods):
            self.periods.append(with_other_work(data, self._visits(period), self._types(period)))
        for period, of_period in enumerate(self.periods):
            of_period.vehicles.is_away = roster.is_away(period)
        from_depot = data.distance[0, kinds[0].depot]
        self.far_cost = float(from_depot[from_depot < NO_LIMIT].max(initial=0)) or 1.0
        """Of the dearest trip from a depot."""

    def _patterns(self, number: int) -> list[Pattern]:
        problem = self.problem
        item = problem.items[number]
        patterns = problem.patterns[number]
        # The rounds of one site must fall on the same days, so they are given no choice.
        if item.first in problem.rounds_of:
            return [patterns[item.row % len(patterns)]]
        is_all_or_nothing = item.prize is not None and max(map(len, patterns)) > 1
        return [*patterns, ()] if is_all_or_nothing else patterns

    def departures(self, period: int, vehicles: Iterable[int]) -> Iterator[Step]:
        """Give the first step of these vehicles' routes. Of those alike, the first ones drive."""
        roster = self.roster
        records = self.periods[period].vehicles
        free = defaultdict[int, deque[str]](deque)
        for key, is_away in zip(roster.ids, records.is_away.tolist(), strict=True):
            if not is_away:
                free[roster.group_of[key]].append(key)
        for vehicle in vehicles:
            group = roster.group_of[roster.ids[vehicle]]
            depot = self.problem.depot_ids[roster.groups[group].kind.depot]
            yield {"depot": depot, "vehicle": free[group].popleft()}

    def routes(self, rows: Records) -> list[list[list[Step]]]:
        """Write the stops of all periods' routes, with no times."""
        periods = []
        for period, (data, slots) in enumerate(zip(self.periods, rows, strict=True)):
            halts = np.asarray(slots)["halts"].tolist()
            variants = data.vehicles.profile.tolist()
            listed = listed_routes(data, slots)
            routes = []
            for vehicle, departure in zip(listed, self.departures(period, listed), strict=True):
                steps = [departure]
                before = data.first_depot + vehicle
                for item, pose in listed[vehicle]:
                    if halts[before] & RELOAD:
                        steps.append({"depot": departure["depot"]})
                    steps.append(self.stop(item, period, variants[vehicle], pose))
                    before = item
                routes.append(steps)
            periods.append(routes)
        return periods

    def stop(self, item: int, period: int, variant: int, pose: int) -> Step:
        site = self.problem.items[item]
        if site.link != NO_LINK:
            return {"link": site.id, "serve": True}
        is_narrowed = site.first in self.problem.rounds_of or (period, item) in self.problem.retry_s
        if is_narrowed and (hours := self.hours[item][period]):
            return {"site": site.id, "within": (hours[0][0], hours[-1][1])}
        return {"site": site.id}

    def _delay_turning(self) -> None:
        """A vehicle that has set off for one stop turns to any other only from now on."""
        for pose, ends in enumerate(self.roster.ends):
            if (under_way := ends.under_way) is None:
                continue
            seconds = self._trips.seconds[:, pose]
            delays_s = np.full(seconds.shape[1], max(0, under_way.turns_s - under_way.kind.start_s))
            if (place := under_way.heading_for) is not None:
                delays_s[self._trips.poses[place] if place >= 0 else depot_place(place)] = 0
            seconds += delays_s

    def _visits(self, period: int) -> list[Visit]:
        problem = self.problem
        trips = self._trips
        aboard = {
            item
            for (of_period, _), under_way in problem.under_way.items()
            if of_period == period
            for item in under_way.aboard or ()
        }
        has_ready = any(problem.tables["sites"]["ready"])
        visits = []
        for number, item in enumerate(problem.items):
            is_aboard = number in aboard
            ready_s = problem.ready_s(number, period) if has_ready and not is_aboard else -math.inf
            needs_depot = not is_aboard and (any(item.demand) or ready_s > -math.inf)
            windows = self.hours[number][period]
            prize = 0.0
            most = max(1, *map(len, problem.patterns[number]))
            if item.prize is not None:
                rounds = len(problem.rounds_of.get(item.first, "1"))
                prize = item.prize / (self.cost_unit * most * rounds)
            fixed = problem.fixed.get((period, number))
            visits.append(
                Visit(
                    poses=trips.poses[number],
                    load=self._lanes.plain(number),
                    service_s=item.service_s,
                    windows=() if windows == ALWAYS else windows,
                    own_distance=trips.own_cost[number] if trips.own_cost else 0.0,
                    cargo=self._lanes.cargo(number, is_aboard, needs_depot),
                    ready_s=ready_s,
                    allowed_types=self._allowed(
                        period, item.skills, item.depot, fixed, needs_depot
                    ),
                    prize=prize,
                    may_skip=item.prize is not None and most == 1,
                )
            )
        return visits

    def _allowed_types(
        self,
        period: int,
        skills: frozenset[str],
        depot: int | None,
        fixed: str | None,
        needs_depot: bool,
    ) -> frozenset[int] | None:
        def allows(group: Group) -> bool:
            under_way = self.roster.under_way(period, group)
            has_left = under_way is not None and under_way.aboard is not None
            if needs_depot and has_left and not self.roster.kind_in(period, group).reloads:
                return False
            is_able = skills <= group.kind.skills and depot in (None, group.kind.depot)
            return is_able and fixed in (None, group.ids[0])

        groups = self.roster.groups
        allowed = frozenset(number for number, group in enumerate(groups) if allows(group))
        return None if len(allowed) == len(groups) else allowed

    def _types(self, period: int) -> list[VehicleType]:
        roster = self.roster
        trips = self._trips
        pose_of = {ends: pose for pose, ends in enumerate(roster.ends)}
        types = []
        for group in roster.groups:
            kind = roster.kind_in(period, group)
            under_way = roster.under_way(period, group)
            ends = roster.ends_of(period, group)
            pose = pose_of[ends]
            profile = self._variants.number(period, group.kind)
            rates = kind.rates
            per_distance = (rates.per_m or rates.per_driving_s) / self.cost_unit
            per_s = rates.per_paid_s / self.cost_unit
            fixed_cost = rates.per_route / self.cost_unit
            # A vehicle that is under way drives home even if it gets no more work.
            if ends.under_way is not None and kind.end_depot is not None:
                home = profile, pose, kind.end_depot
                if trips.cost[home] < NO_LIMIT:
                    fixed_cost -= per_distance * trips.cost[home] + per_s * trips.seconds[home]
            vehicle = VehicleType(
                start=pose,
                end=pose,
                available=len(group.ids),
                capacity=self._lanes.capacity(kind),
                fixed_cost=fixed_cost,
                cost_per_distance=per_distance,
                cost_per_s=per_s,
                cost_per_wait_s=per_s if roster.is_timed else 0.0,
                profile=profile,
                max_visits=kind.max_stops,
                max_metres=kind.max_m,
                holds=self._lanes.holds(kind, under_way),
                reload_pose=kind.depot,
            )
            types.append(
                with_clock(vehicle, self.problem, kind, under_way) if roster.is_timed else vehicle
            )
        return types
