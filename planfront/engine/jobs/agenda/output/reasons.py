"""Why a plan leaves a task out."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, pairwise

import numpy as np

from planfront.engine.jobs.agenda.checks import impossible_tasks
from planfront.engine.jobs.agenda.evaluate import Visit
from planfront.engine.jobs.agenda.problem import Problem
from planfront.engine.jobs.agenda.search.timing import Times, new_times, tighten
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget
from planfront.engine.model.faults import listing
from planfront.engine.report.wording import with_unit

_Stop = tuple[int, int, float, float]
"""A task, its place, and its first and last start. Home at either end has the task -1."""

_PLACES_TRIED = 12
_TIMINGS_TRIED = 25
_SLACK_S = 1e-4


class Reasons:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._from: dict[int, Floats] = {}

    @cached_property
    def _impossible(self) -> dict[int, tuple[str, str]]:
        return impossible_tasks(self._problem)

    def of(self, visits: list[Visit]) -> dict[int, str]:
        problem = self._problem
        done = {visit.task for visit in visits}
        stops = [self._stop(visit) for visit in visits]
        length_s = problem.horizon.length_s
        stops = [(-1, problem.home, 0, 0), *stops, (-1, problem.home, length_s, length_s)]
        if new := sorted(
            {stop[1] for stop in stops if stop[1] in problem.open} - self._from.keys()
        ):
            self._from |= zip(new, problem.travel_table(new, 1, Budget()), strict=True)
        times = self._timed(stops)
        reasons = {}
        for task in sorted(set(range(len(problem.tasks))) - done):
            needs = {rule.before for rule in problem.precedences if rule.after == task} - done
            if task in self._impossible:
                reasons[task] = f"Impossible. {self._impossible[task][0]}"
            elif needs:
                names = listing(f"'{problem.tasks[other].title}'" for other in sorted(needs))
                reasons[task] = f"It needs {names} first."
            elif (
                times is not None and (cost_s := self._least_cost_s(stops, times, task)) < math.inf
            ):
                reasons[task] = f"It would fit, for {with_unit(cost_s, 's')} of free time."
            else:
                reasons[task] = "Crowded out: no room was found between the other visits."
            due_s = problem.tasks[task].due_s
            if due_s is not None and due_s <= length_s:
                day = problem.horizon.day(due_s - 1)
                reasons[task] = f"Due on {day}, and not done. {reasons[task]}"
        return reasons

    def _stop(self, visit: Visit) -> _Stop:
        known = visit.place in self._problem.tasks[visit.task].places
        spans = self._problem.starts(visit.task, visit.place) if known else ()
        own = (each for each in spans if each[0] - _SLACK_S <= visit.start_s <= each[1] + _SLACK_S)
        return visit.task, visit.place, *next(own, (visit.start_s, visit.start_s))

    def _duration_s(self, task: int) -> float:
        return self._problem.tasks[task].duration_s if task >= 0 else 0.0

    def _timed(self, stops: list[_Stop]) -> Times | None:
        problem = self._problem
        position = {stop[0]: at for at, stop in enumerate(stops)}
        rules = [rule for rule in problem.precedences if {*rule[:2]} <= position.keys()]
        times = new_times(len(stops), len(rules), problem.horizon.clock_s)
        times.grid_s[1:-1] = [problem.step_s(stop[0]) for stop in stops[1:-1]]
        times.early[:], times.late[:] = np.array(stops)[:, 2:].T
        times.step_s[:-1] = [
            self._duration_s(one[0]) + problem.travel_s(one[1], other[1])
            for one, other in pairwise(stops)
        ]
        for row, rule in enumerate(rules):
            times.pairs[row] = position[rule.before], position[rule.after]
            times.pair_s[row] = np.add(rule[2:], self._duration_s(rule.before))
        return times if tighten(times, len(stops), len(rules)) else None

    def _least_cost_s(self, stops: list[_Stop], times: Times, task: int) -> float:
        for _, at, stop in islice(sorted(self._openings(stops, times, task)), _TIMINGS_TRIED):
            if (longer := self._timed([*stops[:at], stop, *stops[at:]])) is not None:
                return float(longer.step_s.sum() - times.step_s.sum())
        return math.inf

    def _openings(
        self, stops: list[_Stop], times: Times, task: int
    ) -> Iterator[tuple[float, int, _Stop]]:
        """Guess where a task might fit, taking each trip to be as long in both directions."""
        problem = self._problem
        duration_s = self._duration_s(task)
        places = np.array(problem.tasks[task].places)
        columns = np.searchsorted(problem.used_places, places)
        rules = [rule for rule in problem.precedences if rule.after == task]
        bounds = [
            (
                times.early[at] + self._duration_s(stop[0]) + rule.min_gap_s,
                times.late[at] + self._duration_s(stop[0]) + rule.max_gap_s,
            )
            for at, stop in enumerate(stops)
            for rule in rules
            if rule.before == stop[0]
        ]
        soonest = max((a for a, _ in bounds), default=0)
        latest = min((b for _, b in bounds), default=math.inf)
        for at, (one, other) in enumerate(pairwise(stops), start=1):
            ready_s = times.early[at - 1] + self._duration_s(one[0])
            due_s = times.late[at] - duration_s
            if (
                max(ready_s, soonest) > min(due_s, latest)
                or not {one[1], other[1]} <= self._from.keys()
            ):
                continue
            there_s = self._from[one[1]][columns]
            onward_s = self._from[other[1]][columns]
            for choice in np.argsort(there_s + onward_s)[:_PLACES_TRIED]:
                detour_s = there_s[choice] + onward_s[choice] - problem.travel_s(one[1], other[1])
                for opens, last in problem.starts(task, int(places[choice])):
                    if max(opens, soonest, ready_s + there_s[choice]) <= min(last, latest, due_s):
                        yield detour_s, at, (task, int(places[choice]), opens, last)
