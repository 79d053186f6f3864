"""A plan of deliveries as output tables."""

from itertools import pairwise

import numpy as np

from planfront.engine.jobs.delivery.problem import Problem
from planfront.engine.jobs.delivery.ways import Ways
from planfront.engine.model.arrays import Floats
from planfront.engine.network.travel.geography import snap_sheet
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.report.sheets import Sheet
from planfront.engine.rounds.output import sheets
from planfront.engine.rounds.plan import RoundsPlan, Step
from planfront.engine.rounds.route import Event, Route


def overview_sheets(problem: Problem) -> list[Sheet]:
    travel = problem.legs.travel(0)
    if not isinstance(travel, RoadTravel):
        return []
    depots = len(problem.depot_ids)
    served = travel.lonlat
    return [
        snap_sheet(
            ("depot", problem.depot_place, served[:depots]),
            ("sites", problem.sites, served[depots:]),
        )
    ]


class SheetWriter(sheets.SheetWriter):
    def __init__(self, ways: Ways, plan: RoundsPlan) -> None:
        super().__init__(ways, plan)
        self._follower = ways.rough
        self._legs = ways.rough.legs

    def _line(self, route: Route, steps: list[Step]) -> Floats:
        follower = self._follower
        stops = list(follower.stops(route, steps))
        travel = self._legs.travel(follower.variant(route))
        if not isinstance(travel, RoadTravel) or len(stops) == 1:
            places = [pose // self._legs.ways for _, pose in stops]
            return travel.lonlat[places if len(places) > 1 else places * 2]
        now_s = follower.now_s(route)
        parts = []
        for (_, origin), (position, target) in pairwise(stops):
            is_past = (
                steps[position]["at_s"] < now_s if position < len(steps) else not route.has_future
            )
            parts.append(self._legs.line(follower.variant(route, is_past), origin, target))
        return np.vstack([parts[0][:1], *(part[1:] for part in parts)])

    def _lonlat(self, route: Route, event: Event) -> Floats:
        follower = self._follower
        variant = follower.variant(route, is_past=event.at_s < follower.now_s(route))
        return self._legs.travel(variant).lonlat[[follower.place_number(event.place)]]

    def _street_at(self, route: Route, item: int) -> str:
        follower = self._follower
        return self._legs.travel(follower.variant(route)).street[follower.place_number(item)]
