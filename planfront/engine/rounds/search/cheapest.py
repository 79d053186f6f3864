"""The cheapest routes of all periods, for all of the work or for as much of it as can be done."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Records
from planfront.engine.model.budget import Budget
from planfront.engine.rounds.days import Pattern
from planfront.engine.rounds.reach import Obstacle, Reach
from planfront.engine.rounds.search.instance import Instance
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.periodic import by_period, joined_periods, joined_problems
from planfront.engine.routing.rules.limits import HARD
from planfront.engine.routing.rules.listing import first_prices, lone_trip_cost
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solve import cheapest_routes
from planfront.engine.search.kernels import Rng, new_halt

# A required stop is worth so many trips of its own, and at most so many stops of the next priority.
_WORTH_IN_TRIPS = 20
_MOST_OUTWEIGHED = 30
_MOST_WORTH = 1e9
_EFFORT_FOR_ANY = 0.3


class Found(NamedTuple):
    rows: Records
    """The slots, with a row for each period."""
    leg_cost: float
    """The mean cost of a leg."""
    keeps_rules: bool


class Cheapest:
    """Periods that are all alike are solved as one.

    `in_part`, any visit may be left out and no rule may be broken. The search then serves as many
    as it can, by their priorities.
    """

    def __init__(
        self, instance: Instance, reach: Reach, *, are_distinct: bool = False, in_part: bool = False
    ) -> None:
        self.instance = instance
        self.in_part = in_part
        self.is_hopeless = False
        """Whether a required visit cannot be made, even on a route of its own."""
        self.patterns = [self._usable_patterns(reach, item) for item in range(instance.items)]
        self._are_alike = not are_distinct and self._are_periods_alike()
        periods = instance.periods[:1] if self._are_alike else instance.periods
        patterns = self.patterns
        if self._are_alike:
            patterns = [[(0,)] if any(of_item) else [] for of_item in patterns]
        self.data = joined_problems(periods, [own if any(own) else [] for own in patterns])
        if in_part:
            self.data = self._with_all_optional(self.data)

    def _usable_patterns(self, reach: Reach, item: int) -> list[Pattern]:
        patterns = self.instance.patterns[item]
        is_blocked = reach.obstacles[item] != Obstacle.NONE
        if not is_blocked.any() and all(self.instance.hours[item]):
            return patterns
        hours = self.instance.hours[item]
        blocked = {period for period, spans in enumerate(hours) if is_blocked[period] or not spans}
        if usable := [pattern for pattern in patterns if blocked.isdisjoint(pattern)]:
            return usable
        if self.instance.problem.items[item].prize is not None:
            return [()]
        self.is_hopeless = True
        most = max(len(set(pattern) - blocked) for pattern in patterns)
        rests = (tuple(sorted(set(pattern) - blocked)) for pattern in patterns)
        return list(dict.fromkeys(rest for rest in rests if len(rest) == most))

    def _are_periods_alike(self) -> bool:
        first, *others = self.instance.periods
        every = [tuple(range(1 + len(others)))]
        names = "nodes", "windows", "vehicles", "cargo", "holds", "may_serve"
        return all(patterns in (every, [()]) for patterns in self.patterns) and all(
            np.array_equal(getattr(first, name), getattr(other, name))
            for other in others
            for name in names
        )

    def _with_all_optional(self, data: RoutingData) -> RoutingData:
        items = self.instance.problem.items
        counts = Counter(item.priority for item in items if item.prize is None)
        nodes = data.nodes[: data.visits].view(np.recarray)
        unit = _WORTH_IN_TRIPS * lone_trip_cost(data) + nodes.prize.sum()
        worth = {}
        below = 0.0
        for priority in sorted(counts, reverse=True):
            worth[priority] = min(below + 1, _MOST_WORTH)
            below += worth[priority] * min(counts[priority], _MOST_OUTWEIGHED)
        is_required = np.resize([item.prize is None for item in items], data.visits)
        prizes = np.resize([unit * worth.get(item.priority, 0) for item in items], data.visits)
        nodes.prize[is_required] = prizes[is_required]
        nodes.may_skip[is_required] = True
        return data._replace(has_prizes=True)

    def prices(self) -> Floats:
        prices = first_prices(self.data)
        return np.full_like(prices, HARD) if self.in_part else prices

    def _new_annealer(self, rng: Rng) -> Annealer:
        return Annealer(self.data, self.prices(), rng)

    def annealer(self, rng: Rng, start: Records | None) -> Annealer:
        annealer = self._new_annealer(rng)
        if start is not None:
            annealer.routes.slots[:] = self.slots_of(start)
        return annealer

    def search(
        self, rngs: Sequence[Rng], budget: Budget, effort: float, start: Records | None = None
    ) -> Iterator[Found]:
        """Yield ever better routes. An `effort` of 1 is the most.

        Routes that break a rule come only at the end, if no others were found.
        """
        annealers = [self.annealer(rng, start) for rng in rngs]
        data = self.data
        visits = data.sites if self._are_alike else sum(len(own[0]) for own in self.patterns)
        found = None
        for (breach, cost), slots in cheapest_routes(data, annealers, budget, effort, visits):
            is_served = slots.route[: data.visits] != UNSERVED
            cost += data.nodes.prize[: data.visits][is_served].sum()
            found = Found(self.rows_of(slots), abs(cost) / (is_served.sum() + 1), not breach)
            if not breach:
                yield found
        if found is not None and not found.keeps_rules:
            yield found

    def first_whole(
        self, rngs: Sequence[Rng], budget: Budget, start: Records | None = None
    ) -> Found | None:
        """Search only until some routes keep every rule."""
        found = () if self.is_hopeless else self.search(rngs, budget, _EFFORT_FOR_ANY, start)
        return next((routes for routes in found if routes.keeps_rules), None)

    def completed(self, start: Records, rng: Rng) -> Found:
        """Return these routes with the items that they lack inserted."""
        annealer = self.annealer(rng, start)
        annealer.run(self.data, 0, 1.0, 1.0, new_halt())
        return Found(self.rows_of(annealer.routes.slots), 0.0, annealer.best[0] == 0)

    def serves_all(self, rows: Records) -> bool:
        """Whether these routes make every visit that is required."""
        counts = (rows.route[:, : self.instance.items] != UNSERVED).sum(axis=0).tolist()
        items = self.instance.problem.items
        return not self.is_hopeless and all(
            item.prize is not None or count >= min(map(len, patterns))
            for item, count, patterns in zip(items, counts, self.patterns, strict=True)
        )

    def slots_of(self, rows: Records) -> Records:
        distinct = rows[:1].view(np.recarray) if self._are_alike else rows
        slots = joined_periods(self.instance.periods[0], distinct)
        # A row counts the windows of each node from its first.
        nodes = self.data.nodes
        slots.window = nodes.first_window + np.minimum(slots.window, nodes.window_count - 1)
        return slots

    def rows_of(self, slots: Records) -> Records:
        slots = slots.copy().view(np.recarray)
        slots.window -= self.data.nodes.first_window
        rows = by_period(self.instance.periods[0], slots)
        return (
            rows.repeat(len(self.instance.periods), 0).view(np.recarray)
            if self._are_alike
            else rows
        )
