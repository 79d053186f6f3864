"""Score any plan, straight from the definition of the job. No solver uses this."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

from planfront.engine.model.faults import refuse
from planfront.engine.model.plans import Evaluation, tidy
from planfront.engine.monitor.problem import Problem


class Tour(NamedTuple):
    station: int
    camps: tuple[int, ...]
    legs_s: list[float]
    """To each camp, and then back to the station."""
    starts_s: list[float]
    """Of each watch: as early as the longest shift allows."""
    shift_s: float
    long_wait_s: float
    broken: tuple[str, ...]


class Evaluator:
    """A front's plans share most of their tours, so each tour is worked out once."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.tour = cache(self._tour)

    def evaluate(self, plan: Mapping[str, Any]) -> Evaluation:
        problem = self._problem
        tours, broken = self.read(plan)
        watched = Counter(chain(*(tour.camps for tour in tours)))
        broken += [
            f"Camp '{problem.camps.ids[camp]}' is watched {count} times."
            for camp, count in watched.items()
            if count > 1
        ]
        broken += chain(*(tour.broken for tour in tours))
        if problem.max_staff is not None and len(tours) > problem.max_staff:
            broken.append(f"There are {len(tours)} observers; max_staff is {problem.max_staff}.")
        objectives = {
            "missed_people": problem.people.sum() - problem.people[list(watched)].sum(),
            "staff": len(tours),
            "long_wait_s": sum(tour.long_wait_s for tour in tours),
            "walk_s": sum(sum(tour.legs_s) for tour in tours),
        }
        return Evaluation({name: tidy(value) for name, value in objectives.items()}, tuple(broken))

    def read(self, plan: Mapping[str, Any]) -> tuple[list[Tour], list[str]]:
        """The tours that have camps, and a sentence for each id that is unknown."""
        problem, given = self._problem, plan.get("tours")
        if not isinstance(given, list) or not all(map(_is_tour, given)):
            remedy = 'Write them as "tours": [{"station": "id", "camps": ["id", "id"]}].'
            raise refuse("The plan's tours are missing or malformed.", remedy)
        tours, unknown = [], []
        for tour in given:
            station, keys = str(tour["station"]), list(map(str, tour["camps"]))
            camps = tuple(problem.camp_number[key] for key in keys if key in problem.camp_number)
            unknown += [
                f"There is no camp '{key}'." for key in keys if key not in problem.camp_number
            ]
            if station not in problem.station_number:
                unknown.append(f"There is no station '{station}'.")
            elif camps:
                tours.append(self.tour(problem.station_number[station], camps))
        return tours, unknown

    def _tour(self, station: int, camps: tuple[int, ...]) -> Tour:
        problem = self._problem
        home = problem.place_of_station(station)
        departure_s = problem.departure_s
        watch_s = problem.watch_s
        legs_s = [problem.walk_s(*ends) for ends in pairwise([home, *camps, home])]
        gaps_s = [
            departure_s[there] - departure_s[here] - watch_s[here] - leg_s
            for (here, there), leg_s in zip(pairwise(camps), legs_s[1:], strict=False)
        ]

        def timed(first_start_s: float) -> tuple[list[float], float]:
            starts_s = [first_start_s]
            for (here, there), leg_s in zip(pairwise(camps), legs_s[1:], strict=False):
                starts_s.append(max(departure_s[there], starts_s[-1] + watch_s[here] + leg_s))
            return starts_s, starts_s[-1] + watch_s[camps[-1]] + legs_s[-1] - starts_s[0] + legs_s[
                0
            ]

        starts_s, shift_s = timed(departure_s[camps[0]])
        broken = list(self._broken_rules(station, camps, legs_s, starts_s))
        if not broken and shift_s > problem.max_shift_s:
            # The only way to shorten a shift is to begin it later.
            later = timed(starts_s[0] + shift_s - problem.max_shift_s)
            if later[1] <= problem.max_shift_s and not any(
                self._broken_rules(station, camps, legs_s, later[0])
            ):
                starts_s, shift_s = later
            else:
                first = problem.camps.ids[camps[0]]
                broken.append(f"The tour that begins at '{first}' takes longer than max_shift_s.")
        long_wait_s = sum(gap_s for gap_s in gaps_s if gap_s >= problem.long_wait_s)
        return Tour(station, camps, legs_s, starts_s, shift_s, long_wait_s, tuple(broken))

    def _broken_rules(
        self, station: int, camps: tuple[int, ...], legs_s: list[float], starts_s: list[float]
    ) -> Iterator[str]:
        problem, home = self._problem, self._problem.station_places.ids[station]
        keys = [problem.camps.ids[camp] for camp in camps]
        for (start, end), leg_s in zip(pairwise([home, *keys, home]), legs_s, strict=True):
            if leg_s == math.inf:
                yield f"There is no way from '{start}' to '{end}'."
        for camp, key, start_s in zip(camps, keys, starts_s, strict=True):
            if problem.station_of[camp] != station:
                yield f"Camp '{key}' does not belong to station '{home}'."
            late_s = start_s - problem.departure_s[camp] - problem.max_delay_s[camp]
            if 0 < late_s < math.inf:
                yield f"Camp '{key}' is reached {late_s:,.0f} s after its latest start."


def _is_tour(tour: object) -> bool:
    return isinstance(tour, dict) and "station" in tour and isinstance(tour.get("camps"), list)
