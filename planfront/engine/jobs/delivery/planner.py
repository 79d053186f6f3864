"""The delivery job behind the interface that every job shares."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from planfront.engine.jobs.delivery.evaluate import Evaluator
from planfront.engine.jobs.delivery.job import DELIVERY
from planfront.engine.jobs.delivery.problem import Problem
from planfront.engine.jobs.delivery.sheets import SheetWriter, overview_sheets
from planfront.engine.jobs.delivery.solve import Solver
from planfront.engine.jobs.delivery.ways import Ways
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import Fault
from planfront.engine.model.plans import Front
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.network.travel.travel import MatrixTravel
from planfront.engine.report.sheets import Sheet
from planfront.engine.rounds.completing import completed
from planfront.engine.rounds.editing.finishing import Finisher
from planfront.engine.rounds.editing.settled import Settled
from planfront.engine.rounds.fleet import VehicleKind
from planfront.engine.rounds.plan import RoundsPlan
from planfront.engine.rounds.planner import RoundsPlanner
from planfront.engine.rounds.reach import LoneTrips


class DeliveryPlanner(RoundsPlanner):
    ways: Ways

    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)
        super().__init__(Ways(Evaluator(self.problem)))
        self._of_depot = cache(self._least_trips)

    def faults(self) -> list[Fault]:
        problem = self.problem
        geography = problem.variants.geographies[0]
        travel = problem.legs.travel(0)
        return [
            *super().faults(),
            *geography.snap_warnings(problem.tables["depot"], travel, 0),
            *geography.snap_warnings(problem.tables["sites"], travel, len(problem.depot_ids)),
        ]

    def lone_trips(self, period: int, kind: VehicleKind) -> LoneTrips:
        variant = self.problem.variants.number(period, kind)
        out_m, out_s = self._of_depot(variant, kind.depot, True)
        if kind.end_depot is None:
            return LoneTrips(out_s, np.zeros_like(out_s), out_m)
        back_m, back_s = self._of_depot(variant, kind.end_depot, False)
        return LoneTrips(out_s, back_s, out_m + back_m)

    def _least_trips(self, variant: int, depot: int, is_outward: bool) -> Floats:
        """Give the metres and then the seconds between a depot and each item."""
        problem = self.problem
        travel = problem.legs.travel(variant)
        every = range(travel.first_pose[-1])
        places = len(problem.depot_ids) + np.array([item.first for item in problem.items])
        if isinstance(travel, MatrixTravel):
            # A matrix may lack a direct trip, or have a quicker way by other sites.
            graphs = (csgraph_from_dense(part, np.inf) for part in travel.matrix(every, every))
            found = [dijkstra(graph if is_outward else graph.T, indices=depot) for graph in graphs]
        else:
            ends = ([depot], every) if is_outward else (every, [depot])
            found = [part.ravel() for part in travel.matrix(*ends)]
        travel.forget_matrices()
        return np.minimum.reduceat(found, travel.first_pose[:-1], axis=1)[:, places]

    def overview(self) -> list[Sheet]:
        return overview_sheets(self.problem)

    def compile(self, request: Request) -> None:
        """Compile the kernels by solving a tiny scenario."""
        spot = Table.of({"id": ["a"], "x": [0], "y": [0]})
        tiny = DeliveryPlanner(validate(Scenario(DELIVERY, {"depot": spot, "sites": spot}))[0])
        list(tiny.solve(Request(iterations=20, workers=1), Budget(iterations=20)))

    def _fronts(
        self, rest: Problem, settled: Settled, finisher: Finisher, request: Request, budget: Budget
    ) -> Iterator[Front]:
        return Solver(rest, self.reach, settled, finisher, request).fronts(budget)

    def completed(self, plan: Mapping[str, Any]) -> RoundsPlan:
        return completed(self.ways.follower, plan, has_links=False)

    def sheets(self, plan: RoundsPlan) -> list[Sheet]:
        return SheetWriter(self.ways, plan).sheets()
