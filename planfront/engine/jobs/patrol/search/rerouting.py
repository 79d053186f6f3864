"""One worker's ways to change its plan: take new routes, mend them, and make them repeat less."""

from typing import Any

import numpy as np

from planfront.engine.jobs.patrol.search.clock import new_clocks
from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.search.reroute import Aim, Memory, price_trips, reroute
from planfront.engine.jobs.patrol.search.solution import LATE, PER_REPEAT, SURCHARGE
from planfront.engine.jobs.patrol.search.spread import free_windows
from planfront.engine.jobs.patrol.search.worker import SearchThread
from planfront.engine.model.arrays import Flags, Floats, Ints, Records, Singles
from planfront.engine.rounds.fleet import USUAL_SPEED
from planfront.engine.routing.model import ANY_TYPE, NO_LIMIT, RoutingData
from planfront.engine.routing.rules.limits import SLACK
from planfront.engine.routing.rules.listing import OVERTIME
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.search.kernels import new_halt

# Temperatures, as shares of the mean cost of a leg.
_AFRESH_HOT = 0.175
_AFRESH_COLD = 0.015
_REPAIRS = 6
_MOVES_PER_REPAIR = 12
_NOT_YET_TIMED_S = 1e6
_DEPARTURES_TRIED_S = (0, 1200, 2700, 5400, 9000, 14400, -3600)


def _for_streets(data: RoutingData, distance: Singles, seconds: Singles) -> RoutingData:
    """Copy a period's problem for trips whose distance has the price of their time in it.

    Which sites are served has been settled by then.
    """
    nodes = data.nodes.copy()
    nodes.prize = 0
    nodes.may_skip = False
    vehicles = data.vehicles.copy()
    vehicles.cost_per_distance += vehicles.cost_per_s / USUAL_SPEED
    vehicles.cost_per_s = 0
    return data._replace(
        distance=distance,
        seconds=seconds,
        nodes=nodes,
        windows=data.windows.copy(),
        vehicles=vehicles,
        has_prizes=False,
    )


class Rerouter(SearchThread):
    def __init__(self, instance: Instance, seed: int, number: int) -> None:
        super().__init__(instance, seed, number)
        data = instance.data
        problem = instance.problem
        spread = instance.spread
        distance = data.distance.copy()
        seconds = data.seconds.copy() if data.is_timed else data.seconds
        self._priced = [
            _for_streets(of_period, distance, seconds) for of_period in instance.periods
        ]
        self._clocks = None if spread is None else new_clocks(instance, spread)
        self.keeps_vehicle = np.zeros(instance.items, dtype=np.bool_)
        """The items that must stay on their vehicles, each of which is a type of its own."""
        self._per_second = 0.0
        if (data.max_trip_s < NO_LIMIT or instance.is_timed) and not problem.by_time:
            self._per_second = 10 * instance.prices()[OVERTIME]

    def take(self, rows: Records) -> None:
        """Make these the routes of all periods. Their legs are laid by the next search."""
        self.solution.slots[:] = rows
        self.solution.slots.window += self._instance.data.nodes.first_window
        self.note_prizes()
        self.solution.sums[:, LATE] = 0
        if self._clocks is not None:
            self.solution.sums[
                (rows.route[:, : self._instance.items] != UNSERVED).any(1), LATE, 0
            ] = _NOT_YET_TIMED_S

    def lay_all(self, per_repeat: float, halt: Flags) -> None:
        """Lay the legs that have no path, time the routes, and mend those that break a rule."""
        periods = range(len(self.solution.slots) if self._clocks else 1)
        for period in periods:
            self.anneal(period, per_repeat, 0, halt, is_priced=False)
        for period in periods if self._clocks else ():
            self.repair(period, per_repeat, halt, is_priced=False)

    def retimed(self, snapshot: bytes) -> bytes:
        """Give each route the departure that makes its day shortest.

        The search itself lets routes wait for free.
        """
        solution = self.solution
        steps, times = self._instance.parts(snapshot)
        self.restore(snapshot)
        surcharges = solution.sums[:, SURCHARGE] + SLACK
        for period in range(len(times)):
            best_s = present_s = solution.slots.at_s[period, self._instance.items :].copy()
            least_s = np.full(len(best_s), np.inf)
            for later_s in _DEPARTURES_TRIED_S:
                spans_s = self._spans_s(period, present_s + later_s)
                is_no_dearer = solution.sums[period, SURCHARGE] <= surcharges[period]
                is_better = (spans_s < least_s - 60) & is_no_dearer
                best_s = np.where(is_better, present_s + later_s, best_s)
                least_s = np.where(is_better, spans_s, least_s)
            self._spans_s(period, best_s)
        for period in range(len(times)):  # A visit that was waited for may have moved away.
            self.anneal(period, 0.0, 0, new_halt(), is_priced=False)
        if solution.sums[:, LATE].any() or (solution.sums[:, SURCHARGE] > surcharges).any():
            return snapshot
        times = np.hstack([solution.slots.at_s, solution.sums[:, SURCHARGE]])
        return steps.tobytes() + times.tobytes()

    def _spans_s(self, period: int, wishes_s: Floats) -> Floats:
        """Give the time from each route's departure to its last visit.

        It is infinite for a route that breaks a rule.
        """
        slots = np.asarray(self.solution.slots)[period]
        depots = slice(self._instance.items, None)
        slots["at_s"][depots] = wishes_s
        self.anneal(period, 0.0, 0, new_halt(), is_priced=False)
        spans_s = slots["at_s"][slots["previous"][depots]] - slots["at_s"][depots]
        return np.where(self.solution.sums[period, LATE] > 0, np.inf, spans_s)

    def price_trips(self, period: int, per_repeat: float, halt: Flags) -> None:
        network = self._instance.network
        plain = self._instance.periods[period]
        priced = self._priced[period]
        for variant in np.unique(plain.vehicles.profile).tolist():
            paths = self.path_scratch
            price_trips(
                network, self.solution, paths, period, variant, per_repeat, plain, priced, halt
            )

    def plan_afresh(
        self, period: int, per_repeat: float, moves: int, scale: float, halt: Flags
    ) -> None:
        """Give a period new routes, on trips that are priced by what the others use."""
        if self._clocks is not None:  # Its visits must know their windows.
            self.anneal(period, per_repeat, 0, halt)
        data = self._of_period(period)
        afresh = Annealer(data, self._instance.prices(per_repeat), self.scratch.rng)
        slots = afresh.routes.slots[:] = self.solution.slots[period]
        afresh.run(data, moves, _AFRESH_HOT * scale, _AFRESH_COLD * scale, halt)
        if afresh.best[0] == 0:
            is_last = (
                self.random.random() < 0.3 and self._clocks is None and not self.keeps_vehicle.any()
            )
            slots[:] = afresh.routes.slots if is_last else afresh.best_slots

    def repair(self, period: int, per_repeat: float, halt: Flags, is_priced: bool = True) -> bool:
        """Search round the routes that break a rule. Returns whether none does in the end."""
        for attempt in range(_REPAIRS + 1):
            is_broken: Any = (self.solution.sums[period, :3] > self.solution.limits + SLACK).any(
                axis=0
            )
            route = self.solution.slots.route[period, : self._instance.items]
            seeds = np.flatnonzero(is_broken[route] & (route != UNSERVED))
            if not len(seeds) or attempt == _REPAIRS or halt[0]:
                break
            moves = _MOVES_PER_REPAIR * (attempt + 1) + len(seeds)
            self.anneal(
                period,
                per_repeat,
                moves,
                halt,
                seeds=seeds,
                strictness=4.0**attempt,
                is_priced=is_priced,
            )
        return not len(seeds)

    def anneal(
        self,
        period: int,
        per_repeat: float,
        moves: int,
        halt: Flags,
        *,
        heat: tuple[float, float] = (1e-9, 1e-9),
        free_repeats: float = 0.0,
        seeds: Ints | None = None,
        strictness: float = 1.0,
        is_priced: bool = True,
    ) -> None:
        instance = self._instance
        slots = self.solution.slots[period]
        data = self._of_period(period)
        prices = instance.prices(per_repeat)
        if not is_priced:
            data = data._replace(distance=instance.data.distance, seconds=instance.data.seconds)
        if seeds is None:
            seeds = np.flatnonzero(slots.route[: instance.items] != UNSERVED)
        prices[:PER_REPEAT] *= strictness
        reroute(
            instance.network,
            data,
            self.routes._replace(slots=slots, prices=prices),
            self.solution,
            Memory(self.path_scratch, self.scratch, self.queue, self.found),
            None if self._clocks is None else self._clocks[period],
            seeds if len(seeds) else np.zeros(1, seeds.dtype),
            Aim(period, float(free_repeats), self._per_second, moves if len(seeds) else 0, *heat),
            halt,
        )

    def _of_period(self, period: int) -> RoutingData:
        """The priced problem, with the items, the vehicles and the windows that a period has."""
        data = self._priced[period]
        items = self._instance.items
        route = self.solution.slots.route[period, :items]
        data.nodes.pattern_count[:items] = route != UNSERVED
        data.nodes.vehicle_type[:items] = np.where(self.keeps_vehicle, route, ANY_TYPE)
        if self._clocks is not None:
            clock = self._clocks[period]
            free_windows(
                clock.spread, self.solution.slots, period, data.nodes, data.windows, clock.short_s
            )
        return data
