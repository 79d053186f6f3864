"""The arc model of Bonz, equations 4 to 14, for one station or for all.

    minimise    people missed, tours, long waits and walking
    such that   a camp is entered at most once, and left as often
                a watch starts within its delay, and after the walk from the one before
                a tour ends within the longest shift of its beginning

Equation 4 counts a camp once, and equation 14 allows a tour through every camp.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from planfront.engine.jobs.monitor.arcs import Arcs, LocalTours
from planfront.engine.jobs.monitor.exact.decomposition import Decomposition
from planfront.engine.jobs.monitor.problem import Problem, Tours
from planfront.engine.milp import Expression, Milp, Solution, total, weighted
from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.pareto.oracle import ExactProblem, GoalModel


def exact_problem(problem: Problem, stations: Sequence[Arcs]) -> ExactProblem:
    def of(some: Sequence[Arcs]) -> ExactProblem:
        build = partial(_model, some, problem.settings["subtour_cuts"])
        worst, scales = np.sum([_bounds(arcs) for arcs in some], axis=0).tolist()
        return ExactProblem(
            build, (1, 1, 1, 1), worst, scales, shortcut=Decomposition.of(some, worst)
        )

    caps = None if problem.max_staff is None else (np.inf, problem.max_staff, np.inf, np.inf)
    parts = [of([arcs]) for arcs in stations] if len(stations) > 1 else []
    return replace(of(stations), caps=caps, parts=parts)


def _bounds(arcs: Arcs) -> list[list[float]]:
    """Give the values that no plan exceeds, and those of the paper's Table 1.

    In that table, the walking is that of a separate tour for each camp.
    """
    station = arcs.station
    out_s, back_s = (
        np.where(np.isfinite(legs), legs, 0) for legs in (station.out_s, station.back_s)
    )
    onward_s = np.where(arcs.follows, station.walk_s, 0).max(axis=1)
    common = [
        station.people.sum(),
        len(station.camps),
        np.where(arcs.follows, arcs.wait_s, 0).max(axis=1).sum(),
    ]
    return [
        [*common, (out_s + np.maximum(back_s, onward_s)).sum()],
        [*common, (out_s + back_s).sum()],
    ]


def _model(stations: Sequence[Arcs], subtour_cuts: bool) -> GoalModel:
    milp = Milp(tight=True)
    models = [_StationModel(milp, arcs, subtour_cuts) for arcs in stations]

    def decode(solution: Solution) -> tuple[tuple[float, ...], Tours]:
        found = [(model.arcs, model.tours(solution)) for model in models]
        point = np.sum([arcs.objectives(tours) for arcs, tours in found], axis=0)
        return tuple(point.tolist()), tuple(chain(*(arcs.named(tours) for arcs, tours in found)))

    goals = [total(of_each) for of_each in zip(*(model.goals() for model in models), strict=True)]
    return GoalModel(milp, goals, decode)


class _StationModel:
    def __init__(self, milp: Milp, arcs: Arcs, subtour_cuts: bool) -> None:
        self._milp = milp
        self.arcs = arcs
        station = self._station = arcs.station
        self._camps = range(len(station.camps))
        self._walks = {
            (here, there): milp.binary() for here, there in np.argwhere(arcs.follows).tolist()
        }
        self._first, self._last = (
            {camp: milp.binary() for camp in np.flatnonzero(np.isfinite(legs)).tolist()}
            for legs in (station.out_s, station.back_s)
        )
        self._watched = [milp.binary() for _ in self._camps]
        self._delay = [milp.continuous(most) for most in station.max_delay_s.tolist()]
        self._keep_flow()
        self._keep_time()
        # Time rules out every loop, except one that takes no time at all.
        self._rank_camps(arcs.passes_delay_on & (subtour_cuts | (arcs.busy_s == 0)))
        if np.isfinite(arcs.max_shift_s):
            self._keep_shifts()

    def goals(self) -> list[Expression]:
        station = self._station
        watched = weighted(zip(self._watched, station.people, strict=True))
        out, back = (
            weighted((taken, legs_s[camp]) for camp, taken in ends.items())
            for ends, legs_s in ((self._first, station.out_s), (self._last, station.back_s))
        )
        return [
            int(station.people.sum()) - watched,
            total(self._first.values()),
            self._sum_over_walks(self.arcs.wait_s),
            out + back + self._sum_over_walks(station.walk_s),
        ]

    def tours(self, solution: Solution) -> LocalTours:
        successor = dict(arc for arc, taken in self._walks.items() if solution.chose(taken))
        tours = [[camp] for camp, taken in self._first.items() if solution.chose(taken)]
        for tour in tours:
            while tour[-1] in successor:
                tour.append(successor[tour[-1]])
        return tuple(map(tuple, tours))

    def _sum_over_walks(self, seconds: Floats) -> Expression:
        return weighted((taken, seconds[arc]) for arc, taken in self._walks.items() if seconds[arc])

    def _into(self, camp: int) -> list[int]:
        return np.flatnonzero(self.arcs.follows[:, camp]).tolist()

    def _out_of(self, camp: int) -> list[int]:
        return np.flatnonzero(self.arcs.follows[camp]).tolist()

    def _keep_flow(self) -> None:
        for camp, watched in enumerate(self._watched):
            entering = total(self._walks[here, camp] for here in self._into(camp))
            leaving = total(self._walks[camp, there] for there in self._out_of(camp))
            self._milp.require(entering + self._first.get(camp, 0) == watched)
            self._milp.require(leaving + self._last.get(camp, 0) == watched)

    def _keep_time(self) -> None:
        """Add equation 11, and for each camp the delay that its arcs force on it or leave to it."""
        gap_s = self.arcs.gap_s
        most_s = self._station.max_delay_s
        delay = self._delay
        for here, there in np.argwhere(self.arcs.passes_delay_on).tolist():
            idle_s = float(most_s[here] - gap_s[here, there])
            self._milp.require(
                delay[here] - delay[there] + idle_s * self._walks[here, there]
                <= float(most_s[here])
            )
        for camp in self._camps:
            forced = ((here, -gap_s[here, camp]) for here in self._into(camp))
            barred = (
                (there, most_s[camp] - most_s[there] - gap_s[camp, there])
                for there in self._out_of(camp)
            )
            earliest = weighted((self._walks[here, camp], s) for here, s in forced if s > 0)
            sooner = weighted((self._walks[camp, there], s) for there, s in barred if s > 0)
            self._milp.require(delay[camp] >= earliest)
            self._milp.require(delay[camp] + sooner <= float(most_s[camp]) * self._watched[camp])

    def _rank_camps(self, among: Flags) -> None:
        """Add the paper's equation 14.

        These are Miller, Tucker and Zemlin's rows, lifted as by Desrochers and Laporte.
        """
        count = len(self._camps)
        rank = {
            camp: self._milp.continuous(count - 1)
            for camp in np.unique(np.argwhere(among)).tolist()
        }
        for here, there in np.argwhere(among).tolist():
            lifted = count * self._walks[here, there] + (count - 2) * self._walks.get(
                (there, here), 0
            )
            self._milp.require(rank[here] - rank[there] + lifted <= count - 1)

    def _keep_shifts(self) -> None:
        """Limit shifts by giving each camp the time since its observer left the station."""
        station = self._station
        limit_s = self.arcs.max_shift_s
        delay = self._delay
        on_duty = [self._milp.continuous(limit_s) for _ in self._camps]
        for camp, taken in self._first.items():
            self._milp.require(on_duty[camp] >= float(station.out_s[camp]) * taken)
        for camp, taken in self._last.items():
            self._milp.require(
                on_duty[camp] + float(station.watch_s[camp] + station.back_s[camp]) * taken
                <= limit_s
            )
        for (here, there), taken in self._walks.items():
            apart_s = float(station.departure_s[there] - station.departure_s[here])
            idle_s = limit_s + apart_s + float(station.max_delay_s[there])
            passed = apart_s + delay[there] - delay[here]
            self._milp.require(on_duty[there] >= on_duty[here] + passed - idle_s * (1 - taken))
