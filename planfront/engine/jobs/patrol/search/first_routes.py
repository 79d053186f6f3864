"""The cheapest routes of all periods, on the shortest trips and before any thought of repeats."""

from collections.abc import Iterator, Sequence

import numpy as np

from planfront.engine.jobs.patrol.checks import usable_windows
from planfront.engine.rounds.days import Pattern
from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.search.spread import SpreadAnnealer, with_room
from planfront.engine.model.arrays import Records
from planfront.engine.model.budget import Budget
from planfront.engine.model.faults import infeasible
from planfront.engine.routing.model import NO_LIMIT
from planfront.engine.routing.periodic import by_period, joined_periods, repeated
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.solve import cheapest_routes
from planfront.engine.search.kernels import Rng, new_halt

# The router sums seconds in single precision, so it keeps visits a little farther apart.
_MARGIN_S = 0.02


class FirstRoutes:
    """Finds the first routes, as slots with a row for each period.

    Periods that are all alike are solved as one.
    """

    def __init__(self, instance: Instance, are_distinct: bool = False) -> None:
        self._instance = instance
        problem = instance.problem
        spread = instance.spread
        self.patterns = self._usable_patterns()
        self._are_alike = not (are_distinct or problem.min_spread_s or problem.taken) and all(
            own == [tuple(range(problem.periods))] and len(set(windows)) == 1
            for own, windows in zip(problem.patterns, problem.windows, strict=True)
        )
        self.data = instance.data
        if not self._are_alike:
            self.data = repeated(self.data, problem.periods, self.patterns)
            self.data.vehicles.is_away = np.hstack([*map(instance.is_away, range(problem.periods))])
        if spread is not None:
            self.data = with_room(self.data, spread)
            limits = {kind.max_route_s for kind in problem.fleet}
            if (spread.hours[:, :, 0] == spread.hours[0, 0, 0]).all() and not (
                spread.least_s.any()
                or len(limits) > 1
                or np.isfinite(self.data.windows[self.data.nodes.first_window, 1]).any()
            ):
                # Only the length of a route is limited, and that is far quicker to keep track of.
                self.data = self.data._replace(is_timed=False, max_trip_s=min(*limits, NO_LIMIT))

    def search(
        self, rngs: Sequence[Rng], budget: Budget, effort: float, start: Records | None = None
    ) -> Iterator[tuple[float, Records]]:
        """Yield ever better routes with the mean cost of a leg. An `effort` of 1 is the most.

        Routes that break a rule come only at the end, if no others were found, because mending
        them on the streets is far slower than searching on.
        """
        annealers = [self._new_annealer(rng, start) for rng in rngs]
        visits = self.data.sites if self._are_alike else sum(len(own[0]) for own in self.patterns)
        broken = None
        for (breach, cost), slots in cheapest_routes(self.data, annealers, budget, effort, visits):
            found = cost / (visits + 1), self._by_period(slots)
            broken = found if breach else None
            if not breach:
                yield found
        if broken:
            yield broken

    def completed(self, start: Records, rng: Rng) -> Records:
        """Return these routes with the items that they lack inserted."""
        annealer = self._new_annealer(rng, start)
        annealer.run(self.data, 0, 1.0, 1.0, new_halt())
        return self._by_period(annealer.routes.slots)

    def _new_annealer(self, rng: Rng, start: Records | None) -> Annealer:
        data = self.data
        spread = self._instance.spread
        prices = self._instance.prices()
        if spread is None or not spread.least_s.any():
            annealer = Annealer(data, prices, rng)
        else:
            if (data.seconds % 1).any():
                margin_s = np.where(spread.least_s > 0, _MARGIN_S, 0.0)
                spread = spread._replace(least_s=spread.least_s + margin_s)
            annealer = SpreadAnnealer(data, spread, prices, rng)
        if start is not None:
            annealer.routes.slots[:] = joined_periods(self._instance.data, start)
            annealer.routes.slots.window = data.nodes.first_window
        return annealer

    def _by_period(self, slots: Records) -> Records:
        one = self._instance.data
        rows = by_period(one, slots).repeat(
            self._instance.problem.periods if self._are_alike else 1, 0
        )
        rows["window"] = one.nodes.first_window
        return rows.view(np.recarray)

    def _usable_patterns(self) -> list[list[Pattern]]:
        problem = self._instance.problem
        full = [
            (away := self._instance.is_away(period)).all() or away.sum() >= problem.vehicles
            for period in range(problem.periods)
        ]
        usable = []
        for item, patterns in enumerate(problem.patterns):
            fits = {
                period: not full[period] and usable_windows(problem, item, period)
                for period in set().union(*patterns)
            }
            usable.append([each for each in patterns if all(fits[period] for period in each)])
            if not usable[-1]:
                cause = f"The locked routes leave no vehicle for {problem.items[item]}."
                raise infeasible(cause, "Unlock a route, or add a vehicle.")
        return usable
