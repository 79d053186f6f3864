"""Who follows whom on each track, and runs that keep headway, crossings and timing points."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.driving.crossings import Crossing, Meeting, ways_to_cross
from planfront.engine.jobs.rail.driving.holding_back import EARLY_S, Earliness, held_back
from planfront.engine.jobs.rail.driving.runs import ON_TIME_S, Driver, Runs, passing_s
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.model.arrays import Floats

GENTLY, FIRMLY, AT_ANY_COST = 0.04, 0.6, 100.0
"""By how much a stretch may take longer when a train is held back."""

_SAME_STOP_M = 2.0
_MOST_PASSES = 16
_MOST_OTHER_CROSSINGS = 40
# Of two trains that leave at the very same moment, nobody could tell which is ahead.
_LEAST_GAP_S = 0.5
_HURRY = 0.04
_MOST_HURRIES = 40
_AS_THEY_ARRIVE, _AS_THEY_LEAVE, _NO_OVERTAKING = range(3)


class Spell(NamedTuple):
    """A stretch of track on which one train follows another."""

    leader: int
    follower: int
    from_m: float
    to_m: float
    ends_in_overtaking: bool


Order = Spell | Crossing


class Blocked(NamedTuple):
    """A train that is late once it is held back."""

    train: int
    late_s: float
    leader: int | None


class Traffic:
    """The order of the trains is read from the timetable once, and every plan keeps it."""

    def __init__(self, problem: Problem, drivers: Sequence[Driver]) -> None:
        self._drivers = drivers
        self.headway_s = 0.0 if problem.headway_s is None else max(problem.headway_s, _LEAST_GAP_S)
        self.crossing_s = problem.settings["crossing_s"]
        self._has_headway = problem.headway_s is not None
        self.blocked: list[Blocked] = []
        self.orders: list[Order] = []
        self._earliest = [driver.fastest_trace[1] for driver in drivers]
        self.groups: list[list[int]] = []
        """The trains that can hold each other up, or that have timing points."""
        meetings = defaultdict[object, dict[frozenset[int], list[Meeting]]](dict)
        for one, other, stretches in problem.opposed():
            ways = ways_to_cross(drivers, one, other, stretches, self.crossing_s)
            meetings[drivers[one].train.track.name][frozenset((one, other))] = ways
        groups = defaultdict[object, list[int]](list)
        for number, driver in enumerate(drivers):
            train = driver.train
            if train.track.name in meetings and len(train.halts) > 1:
                groups[train.track.name].append(number)
            elif len(train.halts) > 1:
                groups[train.line if self._has_headway else number].append(number)
        for key, trains in groups.items():
            order = self._departure_s if key in meetings else self._timetable_order
            self._find_order(sorted(trains, key=order), meetings.get(key, {}))

    @cached_property
    def earliest(self) -> Runs:
        """Run every train as fast as the others let it be."""
        return tuple(
            driver.fastest if trace is driver.fastest_trace[1] else driver.metered(trace)
            for driver, trace in zip(self._drivers, self._earliest, strict=True)
        )

    @cached_property
    def steady(self) -> Runs:
        """Run every train at its steady speed, or as much faster as those behind it need."""
        runs = [driver.steady for driver in self._drivers]
        hurries = Counter[int]()
        for trains in self.groups:
            for _ in range(_MOST_HURRIES):
                traces = [run.trace for run in runs]
                if not (
                    late := self._hold_back(trains, self._orders_of[trains[0]], traces, FIRMLY)
                ):
                    break
                ahead = {late.train if late.leader is None else late.leader}
                # If hurrying one has not helped, the cause lies further ahead.
                for _ in range(hurries[min(ahead)] // 3):
                    ahead |= {each.leader for at in ahead for each in self.followed[at]}
                ahead |= {late.train} if hurries[min(ahead)] > 3 else set()
                for at in ahead:
                    hurries[at] += 1
                    runs[at] = self._drivers[at].steady_with(_HURRY * hurries[at])
        return self.kept_apart(tuple(runs))

    def kept_apart(self, runs: Runs) -> Runs:
        """Hold back the runs that are too early. A group that this makes late runs flat out."""
        kept = list(runs)
        traces = [run.trace for run in runs]
        for trains in self.groups:
            orders = self._orders_of[trains[0]]
            for slowing in (GENTLY, FIRMLY):
                trial = traces.copy()
                if self._hold_back(trains, orders, trial, slowing) is None:
                    for at in trains:
                        is_same = trial[at] is traces[at]
                        kept[at] = runs[at] if is_same else self._drivers[at].metered(trial[at])
                    break
            else:
                for at in trains:
                    kept[at] = self.earliest[at]
        return tuple(kept)

    def early_s(self, train: int, traces: Sequence[Floats]) -> float:
        """Give the most by which a train is too early, behind others or at a timing point."""
        early = self._earliness(train, self.followed[train], traces, traces[train])
        return float(early.seconds.max(initial=0))

    @cached_property
    def followed(self) -> list[list[Order]]:
        """List for each train what makes it wait for another."""
        return [
            [each for each in self.orders if each.follower == at]
            for at in range(len(self._drivers))
        ]

    @cached_property
    def led(self) -> list[list[Order]]:
        return [
            [each for each in self.orders if each.leader == at] for at in range(len(self._drivers))
        ]

    @cached_property
    def _orders_of(self) -> dict[int, list[Order]]:
        return {own[0]: [each for at in own for each in self.followed[at]] for own in self.groups}

    def _timetable_order(self, train: int) -> float:
        """Give the time at which a train would pass the line's start at its mean speed."""
        start, *_, end = self._drivers[train].train.halts
        line_m = min(
            each.train.halts[0].at_m
            for each in self._drivers
            if each.train.line == self._drivers[train].train.line
        )
        pace = (end.arrive_by_s - start.leave_from_s) / (end.at_m - start.at_m)
        return start.leave_from_s - pace * (start.at_m - line_m) + 1e-6 * end.arrive_by_s

    def _departure_s(self, train: int) -> float:
        return self._drivers[train].train.halts[0].leave_from_s

    def _find_order(self, trains: list[int], meetings: dict[frozenset[int], list[Meeting]]) -> None:
        """Try a few readings of the timetable, until the trains can keep one."""
        failures = list[Blocked]()
        tried = list[list[Spell]]()
        for rule in (_AS_THEY_ARRIVE, _AS_THEY_LEAVE, _NO_OVERTAKING):
            pairs = combinations(trains if self._has_headway else (), 2)
            spells = _without_implied(
                [each for pair in pairs for each in self._spells(*pair, rule)]
            )
            has_points = any(self._drivers[at].train.timing_points for at in trains)
            if not (spells or meetings or has_points):
                return
            if spells not in tried:
                if (failure := self._settle(trains, spells, meetings)) is None:
                    return
                failures.append(failure)
            tried.append(spells)
        self.blocked.append(min(failures, key=lambda each: each.late_s))

    def _settle(
        self, trains: list[int], spells: list[Spell], meetings: dict[frozenset[int], list[Meeting]]
    ) -> Blocked | None:
        """Adopt these spells if the trains can keep them. A crossing that fails them is moved."""
        chosen = dict.fromkeys(meetings, 0)
        first_failure = None
        for _ in range(_MOST_OTHER_CROSSINGS):
            crossings = [wait for pair, way in chosen.items() for wait in meetings[pair][way]]
            orders: list[Order] = [*spells, *crossings]
            failures = []
            for slowing in (FIRMLY, AT_ANY_COST):
                traces = self._earliest.copy()
                if (failure := self._hold_back(trains, orders, traces, slowing)) is None:
                    self._earliest = traces
                    self.orders += orders
                    self.groups.append(trains)
                    return None
                failures.append(failure)
            failure = min(failures, key=lambda each: each.late_s)
            first_failure = first_failure or failure
            # The cause is the crossing of these two, or else another that holds one of them up.
            involved = {failure.train, failure.leader}
            movable = [pair for pair, way in chosen.items() if way + 1 < len(meetings[pair])]
            pair = max(movable, key=lambda pair: len(pair & involved), default=frozenset[int]())
            if pair.isdisjoint(involved):
                break
            chosen[pair] += 1
        return first_failure

    def _spells(self, one: int, other: int, rule: int) -> Iterator[Spell]:
        """Find the spells in which one train follows another.

        The order changes only where the train ahead has a stop.
        """
        if self._drivers[one].train.line != self._drivers[other].train.line:
            return
        halts = {at: self._drivers[at].train.halts for at in (one, other)}
        from_s, until_s = (
            pick(getattr(halts[at][end], name) for at in halts)
            for pick, end, name in ((max, 0, "leave_from_s"), (min, -1, "arrive_by_s"))
        )
        stops_m = {at: np.array([halt.at_m for halt in own]) for at, own in halts.items()}
        first_m = max(stops_m[one][0], stops_m[other][0])
        last_m = min(stops_m[one][-1], stops_m[other][-1])
        if from_s >= until_s + self.headway_s or last_m - first_m <= _SAME_STOP_M:
            return
        cuts_m = np.unique(np.clip(np.concatenate([*stops_m.values()]), first_m, last_m))
        cuts_m = cuts_m[np.diff(cuts_m, prepend=-np.inf) > _SAME_STOP_M]
        is_leaving = rule != _AS_THEY_ARRIVE
        places_m = cuts_m[:-1] if is_leaving else cuts_m[1:]
        one_s, other_s = (
            passing_s(self._drivers[at].steady.trace, places_m, is_leaving) for at in halts
        )
        leaders = np.where(one_s <= other_s + 1e-3, one, other).tolist()
        leader = leaders[0]
        from_m = first_m
        for at_m, wanted in zip(cuts_m[1:], leaders[1:], strict=False):
            stops_here = np.abs(stops_m[leader] - at_m) <= _SAME_STOP_M
            if wanted != leader and rule != _NO_OVERTAKING and stops_here.any():
                stop_m = float(stops_m[leader][stops_here][0])
                yield Spell(leader, wanted, from_m, stop_m, True)
                leader = wanted
                from_m = stop_m
        yield Spell(leader, one + other - leader, from_m, last_m, False)

    def _hold_back(
        self, trains: list[int], orders: list[Order], traces: list[Floats], slowing: float
    ) -> Blocked | None:
        """Change `traces` until no train is early. Holding one back can make others early again."""
        followed = {at: [each for each in orders if each.follower == at] for at in trains}
        waiting = set(trains)
        failure = None
        for train in trains * _MOST_PASSES:
            if train in waiting:
                waiting.remove(train)
                earliness = partial(self._earliness, train, followed[train], traces)
                late_s, trace = held_back(self._drivers[train], traces[train], earliness, slowing)
                if trace is not traces[train]:
                    failure = self._blocked(train, late_s, followed[train], traces)
                    if late_s > ON_TIME_S:
                        return failure()
                    traces[train] = trace
                    waiting |= {each.follower for each in orders if each.leader == train}
        return failure() if waiting and failure else None

    def _blocked(
        self, train: int, late_s: float, orders: list[Order], traces: list[Floats]
    ) -> Callable[[], Blocked]:
        def found() -> Blocked:
            worst = {
                each.leader if each else None: self._earliness(
                    train, [each] if each else [], traces, traces[train]
                ).seconds.max(initial=0)
                for each in (None, *orders)
            }
            return Blocked(
                train, late_s if late_s > 0 else np.inf, max(worst, key=worst.__getitem__)
            )

        return found

    def _earliness(
        self, train: int, orders: Sequence[Order], traces: Sequence[Floats], trace: Floats
    ) -> Earliness:
        points = self._drivers[train].train.timing_points
        at_m = np.array([each.at_m for each in points])
        early_s = np.array([each.leave_from_s for each in points]) - passing_s(trace, at_m, False)
        parts = [(at_m, early_s, np.zeros(len(points), dtype=bool))]
        for crossing in (order for order in orders if isinstance(order, Crossing)):
            at_m = np.array([crossing.entry_m])
            clear_s = passing_s(traces[crossing.leader], np.array([crossing.exit_m]), False)
            early_s = clear_s + self.crossing_s - passing_s(trace, at_m, True) - EARLY_S
            parts.append((at_m, early_s, np.ones(1, dtype=bool)))
        for spell in (order for order in orders if isinstance(order, Spell)):
            ahead = traces[spell.leader]
            at_m = _closest_places(ahead, trace, spell.from_m, spell.to_m)
            left_s = passing_s(ahead, at_m, True)
            if spell.ends_in_overtaking:
                left_s[-1] = passing_s(ahead, at_m[-1:], False)[0]
            own_s = np.append(passing_s(trace, at_m[:1], True), passing_s(trace, at_m[1:], False))
            parts.append((at_m, left_s + self.headway_s - own_s - EARLY_S, at_m == at_m[0]))
        return Earliness(*map(np.concatenate, zip(*parts, strict=True)))


def _closest_places(ahead: Floats, behind: Floats, from_m: float, to_m: float) -> Floats:
    """Every corner of either run, and the places between where their speeds cross."""
    at_m = np.unique(np.clip(np.append(ahead[:, 2], behind[:, 2]), from_m, to_m))
    one, other = (np.interp(at_m, run[:, 2], run[:, 1] ** 2) for run in (ahead, behind))
    gaining = other - one
    turns = np.flatnonzero((gaining[:-1] > 1e-6) & (gaining[1:] < -1e-6))
    level_m = at_m[turns] + np.diff(at_m)[turns] * gaining[turns] / -np.diff(gaining)[turns]
    return np.insert(at_m, turns + 1, level_m)


def _without_implied(spells: list[Spell]) -> list[Spell]:
    """Drop the spells that others imply.

    A train that keeps its distance from the one ahead keeps it from those before that too.
    """
    led: dict[int, list[Spell]] = {}
    between: dict[tuple[int, int], list[Spell]] = {}
    for spell in spells:
        led.setdefault(spell.leader, []).append(spell)
        between.setdefault(spell[:2], []).append(spell)

    def covers(wide: Spell, narrow: Spell) -> bool:
        return (
            wide.from_m <= narrow.from_m
            and wide.to_m >= narrow.to_m
            and not wide.ends_in_overtaking
        )

    return [
        spell
        for spell in spells
        if not any(
            covers(first, spell) and covers(second, spell)
            for first in led[spell.leader]
            for second in between.get((first.follower, spell.follower), ())
        )
    ]
