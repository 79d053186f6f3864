"""Keeping the visits to one site apart on the clock, over all periods.

The times of a site's other visits cut holes into its windows. So one period at a time is an
ordinary problem with several windows for each visit, and the periods take turns.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple, cast

import numpy as np

from planfront.engine.jobs.patrol.search.times import set_reload, set_stop, time_route
from planfront.engine.model.arrays import Flags, Floats, Ints, Records
from planfront.engine.rounds.search.timetable import SERVICE, Departure, Itinerary, new_itinerary
from planfront.engine.routing.halts import RELOAD
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules.listing import LATENESS, OFF_SCHEDULE
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.search.kernels import (
    Rng,
    below,
    called_kernel,
    inner_kernel,
    kernel,
    one_in,
    signed,
    uniform,
)
from planfront.engine.search.references import by_reference
from planfront.engine.time.clock import DAY_S

_SLACK_S = 1e-6
_PUSH_IN = 3.0
_PUSHING = np.inf
"""What a period is taken to miss while it keeps its times, until all others have had a turn."""
# A few sites settle in a few moves, and gain more from further turns.
_MOVES_PER_TURN = 60
_MOST_MOVES_PER_SITE = 6


@by_reference
class Spread(NamedTuple):
    hours: Floats
    """By period, site and number: its own windows, in order. Those it lacks are NaN."""
    least_s: Floats
    """By site: how far apart its visits must start."""
    past_s: Floats
    """By site: the times of visits that are not being planned, or NaN."""
    next_round: Ints
    """By site: the next of a ring of those that are rounds of one site, or else itself."""
    latest_s: float
    """No route is asked to leave later than this, unless its windows demand it."""
    room: int
    """The most windows that a visit gets."""


def new_spread(
    hours: Floats, least_s: Floats, past_s: Floats, rounds: Iterable[list[int]], latest_s: float
) -> Spread:
    next_round = np.arange(len(least_s))
    most_rounds = 1
    for of_site in rounds:
        next_round[of_site] = np.roll(of_site, 1)
        most_rounds = max(most_rounds, len(of_site))
    others = most_rounds * (len(hours) - 1) + past_s.shape[1] if least_s.any() else 0
    return Spread(hours, least_s, past_s, next_round, float(latest_s), hours.shape[2] + 2 * others)


def new_taken_s(spread: Spread) -> Floats:
    """Make the room that `free_windows` works in."""
    return np.zeros(len(spread.least_s) + spread.room)


def with_room(data: RoutingData, spread: Spread, period: int) -> RoutingData:
    """A copy whose visits each have `room` rows of windows to themselves, holding their hours."""
    nodes = data.nodes.copy()
    visits = data.visits
    own = spread.hours[period]
    rows = np.zeros((visits, spread.room, 2))
    rows[:, : own.shape[1]] = np.nan_to_num(own, posinf=np.inf, neginf=-np.inf)
    windows = np.vstack([rows.reshape(-1, 2), data.windows[nodes.first_window[visits:]]])
    nodes.first_window[:visits] = spread.room * np.arange(visits)
    nodes.first_window[visits:] = spread.room * visits + np.arange(len(nodes) - visits)
    nodes.window_count[:visits] = np.maximum(1, (~np.isnan(own[:, :, 0])).sum(axis=1))
    return data._replace(nodes=nodes, windows=windows)


@called_kernel
def _next_free(
    taken_s: Floats, apart_s: float, now_s: float, close_s: float
) -> tuple[float, float]:
    """The first stretch from now on that is far enough from all these clock times."""
    end_s = close_s
    has_moved = apart_s > 0
    while has_moved and now_s <= close_s:
        end_s = close_s
        has_moved = False
        for each_s in taken_s:
            into_s = (now_s - each_s + apart_s + _SLACK_S) % DAY_S - _SLACK_S
            if into_s <= _SLACK_S:
                end_s = now_s
            elif into_s < 2 * apart_s - _SLACK_S:
                now_s = now_s + 2 * apart_s - into_s
                has_moved = True
            else:
                end_s = min(end_s, now_s + DAY_S - into_s)
    return now_s, end_s


@inner_kernel
def _list_taken(spread: Spread, slots: Records, period: int, site: int, taken_s: Floats) -> int:
    """List a site's other times after the sites' own entries. Returns where the list ends."""
    end = len(spread.least_s)
    for at_s in spread.past_s[site]:
        if not np.isnan(at_s):
            taken_s[end] = at_s
            end += 1
    item = site
    while True:
        for other in range(len(slots)):
            slot = slots[other, item]
            if other != period and slot.route != UNSERVED and not np.isnan(slot.at_s):
                taken_s[end] = slot.at_s
                end += 1
        item = spread.next_round[item]
        if item == site:
            return end


@kernel
def free_windows(
    spread: Spread, slots: Records, period: int, nodes: Records, windows: Floats, taken_s: Floats
) -> None:
    """Give a period's `nodes` the windows that the other periods leave them.

    `slots` has a row for each period. Where no time is left, the spread is given up in part, and
    that shortfall is stored as the site's entry at the start of `taken_s`.
    """
    sites = len(spread.least_s)
    room = spread.room
    for site in range(sites):
        apart_s = spread.least_s[site]
        node = nodes[site]
        count = _list_taken(spread, slots, period, site, taken_s) if apart_s else sites
        found = 0
        while found == 0 and not np.isnan(spread.hours[period, site, 0, 0]):
            for hours in spread.hours[period, site]:
                open_s = hours[0]
                close_s = hours[1]
                while open_s <= close_s and found < room:
                    open_s, end_s = _next_free(taken_s[sites:count], apart_s, open_s, close_s)
                    if open_s <= close_s + _SLACK_S:
                        row = windows[node.first_window + found]
                        row[0] = open_s
                        row[1] = max(open_s, end_s)
                        found += 1
                    open_s = end_s + max(2 * apart_s, 1.0) if end_s < close_s else np.nan
            taken_s[site] = spread.least_s[site] - apart_s
            node.window_count = max(found, 1)
            apart_s = 0.8 * apart_s if apart_s > 1 else 0.0


@inner_kernel
def wished_departure_s(spread: Spread, earliest_s: float, present_s: float, rng: Rng) -> float:
    """Draw a departure. It is mostly the present one, but others make room for other periods."""
    if below(rng, 3) or spread.latest_s <= earliest_s:
        return present_s
    return np.floor(
        earliest_s + (spread.latest_s - earliest_s) * max(0.0, 1.3 * uniform(rng) - 0.3)
    )


@inner_kernel
def _last_departure_s(windows: Floats, stops: Any, leaves_s: float, latest_s: float) -> float:
    """Put off a timed route until a window closes. A tight spread needs that very moment."""
    delay_s = np.inf
    for stop in stops:
        if stop.kind == SERVICE:
            delay_s = min(delay_s, windows[stop.window, 1] - stop.at_s)
    return min(leaves_s + max(delay_s, 0.0), max(latest_s, leaves_s))


@called_kernel
def _list_stops(trip: Itinerary, data: RoutingData, slots: Records, route: int) -> int:
    """Fill in a route's stops, each after one piece of driving. Returns how many there are."""
    vehicle = data.vehicles[route]
    seconds = data.seconds[vehicle.profile]
    slot = depot = data.first_depot + route
    count = 0
    while slots[depot].next != depot and (slot != depot or count == 0):
        origin = signed(slots[slot].pose)
        if slots[slot].halts & RELOAD:
            trip.piece_s[count] = seconds[origin, vehicle.reload_pose]
            set_reload(trip.stops[count], vehicle, count, count + 1)
            origin = signed(vehicle.reload_pose)
            count += 1
        slot = signed(slots[slot].next)
        trip.piece_s[count] = seconds[origin, slots[slot].pose]
        set_stop(trip.stops[count], data, slot, count, count + 1)
        count += 1
    return count


@kernel
def _retime(
    data: RoutingData,
    spread: Spread,
    slots: Records,
    trip: Itinerary,
    short_s: Floats,
    period: int,
    wanders: bool,
    rng: Rng,
) -> float:
    """Time the routes of a period. Returns by how much they miss the rules of the clock."""
    fleet = len(data.vehicles) // len(spread.hours)
    missed_s = 0.0
    for route in range(period * fleet, (period + 1) * fleet):
        count = _list_stops(trip, data, slots, route)
        if count == 0:
            continue
        reloads = 0
        for stop in trip.stops[: count - 1]:
            if stop.kind == SERVICE:
                missed_s += short_s[stop.slot % data.sites]
            else:
                reloads += 1
        missed_s += max(0, reloads - data.vehicles[route].reloads)
        depot = data.first_depot + route
        wish_s = slots[depot].at_s
        earliest_s = data.windows[data.nodes[depot].first_window, 0]
        if wanders:
            wish_s = wished_departure_s(spread, earliest_s, wish_s, rng)
        timing = time_route(
            trip, data, slots, route, count, Departure(earliest_s, wish_s, 0.0, 0.0)
        )
        if wanders and one_in(rng, 4):
            stops = trip.stops[: timing.stops]
            wish_s = _last_departure_s(data.windows, stops, timing.leaves_s, spread.latest_s)
            # The timetable may have put a break among the stops.
            _list_stops(trip, data, slots, route)
            timing = time_route(
                trip, data, slots, route, count, Departure(earliest_s, wish_s, 0.0, 0.0)
            )
        missed_s += timing.missed_s
    return missed_s


class SpreadAnnealer(Annealer):
    """Searches joined problems `with_room` to keep visits apart.

    Its best routes carry their times.
    """

    def __init__(self, data: RoutingData, spread: Spread, prices: Floats, rng: Rng) -> None:
        super().__init__(data, prices, rng)
        self._spread = spread
        self._inner = Annealer(data, prices, rng)
        self._trip = new_itinerary(2 * data.sites + 1, 2 * data.sites + 1)
        self._taken_s = new_taken_s(spread)
        self._turn = 0
        self._first_heat = 0.0
        self._random = np.random.default_rng(rng)

    def run(self, data: RoutingData, moves: float, hot: float, cold: float, halt: Flags) -> None:
        data = data._replace(nodes=data.nodes.copy(), windows=data.windows.copy())
        inner = self._inner
        periods = len(self._spread.hours)
        inner.restart(self.routes.slots)
        inner.run(data, 0, hot, cold, halt)
        missed_s = [self._retime(data, period, False) for period in range(periods)]
        self._record(sum(missed_s))
        self._first_heat = max(self._first_heat, hot if moves else 0.0)
        per_turn = min(_MOVES_PER_TURN + data.sites, _MOST_MOVES_PER_SITE * data.sites)
        turns = int(np.ceil(moves / per_turn))
        for heat in np.geomspace(hot, cold, turns).tolist():
            if halt[0]:
                break
            period = self._turn = (self._turn + 1) % periods
            if missed_s[period] == _PUSHING:
                missed_s[period] = self._retime(data, period, False)
                self._record(sum(missed_s))
            # A period that now and then pushes in makes the others find new times.
            pushes_in = self._random.random() < _PUSH_IN / data.sites * heat / self._first_heat
            ignored = pushes_in and self._random.random(data.sites) < 2 * self._random.random()
            self._retime(data, period, True, ignored)
            inner.restart(inner.routes.slots)
            seeds = period * data.sites, (period + 1) * data.sites
            inner.run(data._replace(seeds=seeds), moves / turns, heat, heat, halt)
            if inner.score.breaches.any() and inner.best[0] == 0:
                inner.routes.slots[:] = inner.best_slots
                inner.run(data, 0, heat, heat, halt)
            if pushes_in:
                self._retime(data, period, False, ignored)
                missed_s[period] = _PUSHING
            for each in range(periods) if data.has_pattern_choice else [period]:
                if missed_s[each] != _PUSHING:
                    missed_s[each] = self._retime(data, each, False)
            self._record(sum(missed_s))
        self.routes.slots[:] = inner.routes.slots
        self.routes.totals[:] = inner.routes.totals

    def _retime(
        self, data: RoutingData, period: int, wanders: bool, ignored: Flags | bool = False
    ) -> float:
        """Time a period around the other periods' visits, except those to the `ignored` sites."""
        slots: Any = np.asarray(self._inner.routes.slots)
        spread = self._spread._replace(least_s=np.where(ignored, 0.0, self._spread.least_s))
        rows = slots[: data.visits].reshape(-1, data.sites)
        nodes = cast(Records, data.nodes[period * data.sites :])
        free_windows(spread, rows, period, nodes, data.windows, self._taken_s)
        rng = self.scratch.rng
        return _retime(data, spread, slots, self._trip, self._taken_s, period, wanders, rng)

    def _record(self, missed_s: float) -> None:
        """Note the inner routes if they are the best. Their timetable says how late they are."""
        score = self._inner.score
        breach = missed_s + np.delete(score.breaches, (LATENESS, OFF_SCHEDULE)).sum()
        if missed_s != _PUSHING and (breach, score.cost) < self.best:
            self.judge.best.breach = breach
            self.judge.best.cost = score.cost
            self.best_slots[:] = self._inner.routes.slots
