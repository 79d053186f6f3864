"""Score any plan, straight from the definition of the job. No solver uses this."""

import math
import operator
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cache
from itertools import chain, pairwise, product
from typing import NamedTuple

from planfront.engine.jobs.monitor.observers import ALWAYS, ANY_STATION, Hours
from planfront.engine.jobs.monitor.plan import MonitorPlan
from planfront.engine.jobs.monitor.problem import ObservedTour, Problem
from planfront.engine.model.plans import Evaluation, tidy


class Rule(Enum):
    WAY = auto()
    STATION = auto()
    DAY = auto()
    LATEST_START = auto()
    MAX_SHIFT = auto()
    HOURS = auto()
    BREAK = auto()


class Violation(NamedTuple):
    rule: Rule
    text: str


class Tour(NamedTuple):
    station: int
    camps: tuple[int, ...]
    legs_s: list[float]
    """To each camp, and then back to the station."""
    starts_s: list[float]
    """Of each watch: as early as the rules allow."""
    shift_s: float
    long_wait_s: float
    broken: tuple[Violation, ...]
    break_after: int | None = None
    """The position of the watch that the break follows."""


class Evaluator:
    """A front's plans share most of their tours, so each tour is worked out once."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.tour = cache(self._tour)

    def evaluate(self, plan: MonitorPlan) -> Evaluation:
        problem = self._problem
        walked, broken = self.read(plan)
        tours = [tour for _, tour in walked]
        duties = Counter(each.sheet for each, _ in walked)
        broken += [f"{sheet} has {count} tours." for sheet, count in duties.items() if count > 1]
        staff = len({each.observer for each, _ in walked})
        watched = Counter(chain(*(tour.camps for tour in tours)))
        broken += [
            f"Camp '{problem.camps.ids[camp]}' is watched {count} times."
            for camp, count in watched.items()
            if count > 1
        ]
        broken += [violation.text for tour in tours for violation in tour.broken]
        if problem.max_staff is not None and staff > problem.max_staff:
            broken.append(f"There are {staff} observers; max_staff is {problem.max_staff}.")
        objectives = {
            "missed_people": problem.people.sum() - problem.people[list(watched)].sum(),
            "staff": staff,
            "long_wait_s": sum(tour.long_wait_s for tour in tours),
            "walk_s": sum(sum(tour.legs_s) for tour in tours),
        }
        covered = int(problem.heads[list(watched)].sum())
        details = {"covered_people": covered}
        if (problem.people != problem.heads).any():
            details["uncovered_people"] = int(problem.heads.sum()) - covered
        return Evaluation(
            {name: tidy(value) for name, value in objectives.items()}, tuple(broken), details
        )

    def read(self, plan: MonitorPlan) -> tuple[list[tuple[ObservedTour, Tour]], list[str]]:
        """The tours that have camps, and a sentence for each id that is unknown."""
        problem = self._problem
        tours = []
        unknown = []
        for tour in problem.observed_tours(plan):
            observer, _, station, keys = tour
            if problem.observers and observer not in problem.observers:
                unknown.append(f"The tour that begins at '{keys[0]}' has none of the observers.")
            camps = tuple(problem.camp_number[key] for key in keys if key in problem.camp_number)
            unknown += [
                f"There is no camp '{key}'." for key in keys if key not in problem.camp_number
            ]
            if station not in problem.station_number:
                unknown.append(f"There is no station '{station}'.")
            elif camps:
                hours = problem.observers.get(observer, ALWAYS)
                tours.append((tour, self.tour(problem.station_number[station], camps, hours)))
        return tours, unknown

    def _tour(self, station: int, camps: tuple[int, ...], hours: tuple[Hours, ...]) -> Tour:
        problem = self._problem
        home = problem.place_of_station(station)
        departure_s = problem.departure_s
        watch_s = problem.watch_s
        legs_s = [problem.walk_s(*ends) for ends in pairwise([home, *camps, home])]
        gaps_s = [
            departure_s[there] - departure_s[here] - watch_s[here] - leg_s
            for (here, there), leg_s in zip(pairwise(camps), legs_s[1:], strict=False)
        ]

        long_wait_s = sum(gap_s for gap_s in gaps_s if gap_s >= problem.long_wait_s)

        def timed(
            starts_s: list[float], broken: list[Violation], break_after: int | None = None
        ) -> Tour:
            shift_s = starts_s[-1] + watch_s[camps[-1]] + legs_s[-1] - starts_s[0] + legs_s[0]
            return Tour(
                station, camps, legs_s, starts_s, shift_s, long_wait_s, tuple(broken), break_after
            )

        soonest_s = self._starts(camps, legs_s, -math.inf, None, [])
        assert soonest_s is not None
        if broken := list(self._broken_rules(station, camps, legs_s, soonest_s)):
            return timed(soonest_s, broken)
        own = [each for each in hours if each.station in (ANY_STATION, station)]
        if found := self._timing(camps, legs_s, own, problem.break_after_s):
            return timed(found[0], [], found[1])
        if not self._timing(camps, legs_s, ALWAYS, math.inf):
            rule = Rule.MAX_SHIFT
            what = "takes longer than max_shift_s"
        elif not self._timing(camps, legs_s, own, math.inf):
            rule = Rule.HOURS
            what = "lies outside its observer's hours or station"
        else:
            rule = Rule.BREAK
            what = "has no room for its break"
        text = f"The tour that begins at '{problem.camps.ids[camps[0]]}' {what}."
        return timed(soonest_s, [Violation(rule, text)])

    def _timing(
        self, camps: tuple[int, ...], legs_s: list[float], hours: Sequence[Hours], stretch_s: float
    ) -> tuple[list[float], int | None] | None:
        """Starts that keep every rule, with no break or with one as near the middle as can be."""
        problem = self._problem
        last = len(camps) - 1
        due_s = problem.departure_s[list(camps)].tolist()
        latest_s = (due_s + problem.max_delay_s[list(camps)]).tolist()
        gaps = sorted(
            range(last), key=lambda at: abs(due_s[at] + due_s[at + 1] - due_s[0] - due_s[-1])
        )
        for gap, each in product([None, *gaps] if stretch_s < math.inf else [None], hours):
            parts = [(0, last)] if gap is None else [(0, gap), (gap + 1, last)]
            limits = [(0, last, problem.max_shift_s), *((*part, stretch_s) for part in parts)]
            starts_s = self._starts(camps, legs_s, each.from_s, gap, limits)
            if (
                starts_s is not None
                and all(map(operator.le, starts_s, latest_s))
                and starts_s[-1] + problem.watch_s[camps[-1]] + legs_s[-1] <= each.until_s
            ):
                return starts_s, gap
        return None

    def _starts(
        self,
        camps: tuple[int, ...],
        legs_s: list[float],
        leave_s: float,
        break_after: int | None,
        limits: list[tuple[int, int, float]],
    ) -> list[float] | None:
        """The earliest starts at which no stretch, from its first watch to its last, is too long.

        The only way to shorten a stretch is to begin it later. None if that never ends.
        """
        problem = self._problem
        watch_s, starts_s = (
            each[list(camps)].tolist() for each in (problem.watch_s, problem.departure_s)
        )
        starts_s[0] = max(starts_s[0], leave_s + legs_s[0])
        for _ in range(len(limits) + 1):
            for at in range(len(camps) - 1):
                free_s = starts_s[at] + watch_s[at] + (problem.break_s if at == break_after else 0)
                starts_s[at + 1] = max(starts_s[at + 1], free_s + legs_s[at + 1])
            before = starts_s.copy()
            for first, last, most_s in limits:
                end_s = (
                    starts_s[last] + watch_s[last] + (legs_s[-1] if last == len(camps) - 1 else 0)
                )
                starts_s[first] = max(starts_s[first], end_s - most_s + legs_s[first])
            if starts_s == before:
                return starts_s
        return None

    def _broken_rules(
        self, station: int, camps: tuple[int, ...], legs_s: list[float], starts_s: list[float]
    ) -> Iterator[Violation]:
        problem = self._problem
        home = self._problem.station_places.ids[station]
        keys = [problem.camps.ids[camp] for camp in camps]
        for (start, end), leg_s in zip(pairwise([home, *keys, home]), legs_s, strict=True):
            if leg_s == math.inf:
                yield Violation(Rule.WAY, f"There is no way from '{start}' to '{end}'.")
        for camp, key, start_s in zip(camps, keys, starts_s, strict=True):
            if problem.station_of[camp] != station:
                yield Violation(Rule.STATION, f"Camp '{key}' does not belong to station '{home}'.")
            if problem.day[camp] != problem.day[camps[0]]:
                yield Violation(
                    Rule.DAY, f"Camp '{key}' is on another working day than '{keys[0]}'."
                )
            late_s = start_s - problem.departure_s[camp] - problem.max_delay_s[camp]
            if 0 < late_s < math.inf:
                yield Violation(
                    Rule.LATEST_START,
                    f"Camp '{key}' is reached {late_s:,.0f} s after its latest start.",
                )
