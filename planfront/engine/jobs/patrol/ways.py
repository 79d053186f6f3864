"""How a patrol gets from stop to stop when a route is changed outside a search.

Legs that remain keep their streets, and new ones are the shortest.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import dijkstra

from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.snapshot import link_step
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import refuse
from planfront.engine.network.travel.travel import Places
from planfront.engine.rounds.editing import ways
from planfront.engine.rounds.implied import ImpliedFollower
from planfront.engine.rounds.legs import Legs
from planfront.engine.rounds.plan import Step
from planfront.engine.rounds.problem import NO_LINK
from planfront.engine.rounds.route import NOTHING, Act, Route, depot_place

_FAMILIAR = 1e-4
"""What an arc of the same leg as before weighs, against any other."""
_Ways = dict[int, tuple[float, list[Step]]]
"""By the vertex that it ends at: the weight and the steps of the lightest way so far."""
_Goal = tuple[int, int, list[Step]]
"""The vertices by which a stop is entered and left, and its steps."""


class Ways(ways.Ways):
    problem: Problem
    evaluator: Evaluator

    @cached_property
    def rough(self) -> ImpliedFollower:
        problem = self.problem
        links = problem.links
        arcs = [2 * item.link for item in problem.items if item.link != NO_LINK]
        places = problem.places
        streets = Places(
            ids=[links.ids[arc // 2] for arc in arcs],
            nodes=[links.node_ids[links.arc_head[arc]] for arc in arcs],
            lonlat=np.reshape([links.middle(arc) for arc in arcs], (-1, 2)),
            passing=np.zeros(len(arcs), dtype=np.bool_),
        )
        turning = replace(places, passing=np.zeros(len(places), dtype=np.bool_))
        return ImpliedFollower(problem, Legs(problem.variants, Places.joined(turning, streets)))

    def driven(
        self,
        period: int,
        head: Sequence[Step],
        stops: Sequence[Step],
        like: Route | None = None,
        to_the_end: bool = True,
    ) -> list[Step]:
        """Serve each item in the pose that makes the whole route lightest."""
        layout = self.problem.layout
        done = self._followed(period, head)
        kind = done.kind
        is_closed = self.problem.closed_to(period, kind, is_past=not to_the_end)
        known = {} if like is None else _arcs_by_leg(like)
        found: _Ways = {self._vertex_after(done): (0.0, list(head))}
        last = done.place
        for stop in stops:
            if "break_s" in stop:
                found = {at: (weight, [*steps, stop]) for at, (weight, steps) in found.items()}
                continue
            place, goals = self._goals(stop, kind.depot)
            if goals:
                found = self._onward(found, goals, known.get((last, place), []), is_closed)
                last = place
        if to_the_end and kind.end_depot is not None:
            home = layout.end_vertex(kind.end_depot)
            familiar = known.get((last, NOTHING), [])
            found = self._onward(found, [(home, home, [])], familiar, is_closed)
        return min(found.values(), key=lambda way: way[0])[1]

    def _goals(self, stop: Step, depot: int) -> tuple[int, list[_Goal]]:
        """Give a stop's place and its poses. One that no longer exists has none."""
        problem = self.problem
        stops = problem.layout.stops
        if "depot" in stop:
            return depot_place(depot), [(stops.enter[depot], stops.leave[depot], [stop])]
        if "site" in stop:
            item = problem.item_of_site.get(stop["site"], NOTHING)
        else:
            item = problem.item_of_link.get(problem.links.number.get(stop["link"], -1), NOTHING)
        goals = []
        for pose in range(*stops.first_pose[item : item + 2]) if item != NOTHING else ():
            step = stop if "site" in stop else link_step(problem.links, stops.arc[pose], True)
            goals.append((stops.enter[pose], stops.leave[pose], [step]))
        return item, goals

    def _onward(
        self, found: _Ways, goals: list[_Goal], familiar: list[int], is_closed: Flags
    ) -> _Ways:
        layout = self.problem.layout
        weight = layout.graph.weight * np.where(np.isin(layout.arc_of_edge, familiar), _FAMILIAR, 1)
        weight = np.where(is_closed[layout.graph.link], np.inf, weight + 1e-9)
        away, came_from = dijkstra(
            layout.matrix(weight), indices=list(found), return_predecessors=True
        )
        away += np.array([[so_far] for so_far, _ in found.values()])
        taken = [steps for _, steps in found.values()]
        onward: _Ways = {}
        for enter, leave, steps in goals:
            last = int(away[:, enter].argmin())
            if np.isfinite(away[last, enter]):
                way = self._steps_to(enter, weight, came_from[last])
                onward[int(leave)] = away[last, enter], [*taken[last], *way, *steps]
        if not onward:
            raise refuse("The stops cannot be driven in that order.", "Try another position.")
        return onward

    def _steps_to(self, vertex: int, weight: Floats, came_from: Ints) -> list[Step]:
        layout = self.problem.layout
        graph = layout.graph
        arcs = []
        while (tail := came_from[vertex]) >= 0:
            out = np.arange(graph.first[tail], graph.first[tail + 1])
            out = out[graph.head[out] == vertex]
            arcs.append(layout.arc_of_edge[out[weight[out].argmin()]])
            vertex = tail
        return [link_step(layout.links, arc, False) for arc in reversed(arcs) if arc >= 0]

    def _followed(self, period: int, head: Sequence[Step]) -> Route:
        return self.follower.follow(period + 1, [{"at_s": 0, **head[0]}, *head[1:]])

    def facing(self, period: int, head: Sequence[Step]) -> int:
        """That is a vertex of the service graph."""
        return self._vertex_after(self._followed(period, head))

    def _vertex_after(self, route: Route) -> int:
        layout = self.problem.layout
        graph = layout.graph
        start = vertex = int(layout.stops.leave[route.kind.depot])
        for event in route.events:
            if event.act is Act.RELOAD:
                vertex = start
            elif event.arc != NOTHING:
                edges = range(graph.first[vertex], graph.first[vertex + 1])
                onto = (graph.head[edge] for edge in edges if layout.arc_of_edge[edge] == event.arc)
                plain = event.arc if layout.links.turns else layout.links.arc_head[event.arc]
                vertex = int(next(onto, plain))
        return vertex

    def ways_to_stops(self, route: Route, steps: Sequence[Step]) -> dict[int, list[int]]:
        """Each has the arcs since the last service, and for a street the one that serves it."""
        found = {}
        arcs = list[int]()
        last = list[int]()
        for event in route.events:
            if event.arc != NOTHING:
                arcs.append(event.arc)
            if event.act is Act.SERVE:
                # A site right after another stop faces the way in which that stop was reached.
                found[event.position] = last = arcs or last[-1:]
                arcs = []
        return {**found, len(steps): arcs}


def _arcs_by_leg(route: Route) -> dict[tuple[int, int], list[int]]:
    """List what a route drives between each two places. Its end is the place `NOTHING`."""
    legs = {}
    last = depot_place(route.kind.depot)
    arcs = list[int]()
    for event in route.events:
        if event.act is Act.DRIVE:
            arcs.append(event.arc)
        elif event.act is not Act.REST:
            legs[last, event.place] = arcs
            last = event.place
            arcs = []
    return legs | {(last, NOTHING): arcs}
