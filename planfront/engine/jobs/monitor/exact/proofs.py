"""Proven fronts and interactive steps, for a scenario whose rules the paper's model has."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from planfront.engine.jobs.monitor.arcs import Arcs
from planfront.engine.jobs.monitor.completing import completed
from planfront.engine.jobs.monitor.editing.locks import Locks
from planfront.engine.jobs.monitor.exact.model import exact_problem
from planfront.engine.jobs.monitor.job import MONITOR
from planfront.engine.jobs.monitor.plan import MonitorPlan, Scorer
from planfront.engine.jobs.monitor.problem import Problem, Tours
from planfront.engine.jobs.monitor.search.front import thinned
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request, all_cores
from planfront.engine.model.plans import Front, Plan
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.exact import ExactRun
from planfront.engine.pareto.fronts import PlanWriter, goal_number, paced
from planfront.engine.pareto.improve import solve_steps
from planfront.engine.pareto.locking import with_locked_part
from planfront.engine.pareto.oracle import Oracle

# Up to these sizes a proof has a fair chance: camps of one station and of all, and arcs.
_STATION_FOR_WHOLE_FRONT = 15
_CAMPS_FOR_WHOLE_FRONT = 30
_ARCS_FOR_ONE_PLAN = 8000


class Prover:
    """Solves the model of what is left beside the locked tours. Its plans include those."""

    def __init__(self, problem: Problem, locks: Locks, score: Scorer) -> None:
        self._problem = problem
        self._locks = locks
        self._score = score
        self._rest = locks.rest()
        self.has_finished = False
        """Whether the last run ended before its time did."""

    @cached_property
    def _stations(self) -> list[Arcs]:
        return [Arcs(self._rest, station) for station in self._rest.stations]

    @cached_property
    def _oracle(self) -> Oracle:
        """The oracle, whose models are kept from one interactive step to the next."""
        return Oracle(exact_problem(self._rest, self._stations), max(all_cores(), 3))

    def is_in_reach(self, for_whole_front: bool) -> bool:
        # One end of the rest's front may leave a locked camp out.
        if for_whole_front or self._locks.watched:
            sizes = [len(arcs.station.camps) for arcs in self._stations]
            is_small = sum(sizes) <= _CAMPS_FOR_WHOLE_FRONT
            return is_small and all(size <= _STATION_FOR_WHOLE_FRONT for size in sizes)
        return sum(arcs.follows.sum() for arcs in self._stations) <= _ARCS_FOR_ONE_PLAN

    def fronts(self, request: Request, budget: Budget) -> Iterator[Front]:
        fronts = self._fronts_of_rest(request, budget)
        if not self._locks:
            return fronts
        return with_locked_part(fronts, lambda plan: plan, self._score, request.only)

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        if self._locks or not self.is_in_reach(for_whole_front=False):
            return {}
        writer = PlanWriter(MONITOR.objectives, self._fields)
        return solve_steps(self._oracle, limits, budget, writer.plan)

    def _fronts_of_rest(self, request: Request, budget: Budget) -> Iterator[Front]:
        rest = self._rest
        self.has_finished = rest.max_staff == 0 or not rest.stations
        writer = PlanWriter(MONITOR.objectives, self._fields)
        if self.has_finished:
            nobody = writer.plan([rest.people.sum(), 0, 0, 0], ())
            yield Front((nobody,), proven=True, complete=True)
            return
        with budget.stopwatch.paused():
            budget.announce("Measuring walks")
            exact = ExactRun(exact_problem(rest, self._stations), request.workers)
        only = None if self._locks.watched else goal_number(MONITOR.objectives, request.only)
        is_auto = request.method == "auto"
        most = rest.settings["max_plans"] if is_auto else None

        def proven() -> Front:
            self.has_finished = exact.finished
            # Plans that miss a locked camp go before thinning, or few of the rest would count.
            allowed = np.flatnonzero(exact.archive.points[:, 0] <= rest.most_missed)
            shown = allowed[thinned(exact.archive.points[allowed], most or len(allowed))]
            items = exact.archive.items
            archive = Archive.of(exact.archive.points[shown], [items[at] for at in shown])
            plans = writer.plans(archive, only, None)
            return Front(plans, True, exact.complete and len(plans) == len(allowed), exact.warnings)

        budget.announce("Proving the front" if is_auto else "Solving the exact model")
        method = "complete" if is_auto else request.method
        yield from paced(exact.run(method, budget, rest.settings, only), proven)

    def _fields(self, tours: Tours) -> MonitorPlan:
        stations = self._problem.station_places.ids
        ids = self._problem.camps.ids
        written = [
            {"station": stations[station], "camps": [ids[camp] for camp in camps]}
            for station, camps in tours
        ]
        return completed(self._problem, {"tours": self._locks.tours + written})
