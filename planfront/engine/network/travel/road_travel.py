"""Travel along the links of a map or a link table."""

from collections.abc import Iterator
from copy import copy
from functools import partial
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.model.values.coordinates import bearing_and_metres
from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.graph.snapping import Roads, Snaps
from planfront.engine.network.paths.dijkstra import (
    Poses,
    fill_rows,
    last_path,
    new_search,
    new_targets,
)
from planfront.engine.network.paths.many_paths import MOST_DEPTH, hierarchy_matrix
from planfront.engine.network.travel.travel import NO_HEADING, Places, Travel
from planfront.engine.search.kernels import new_halt, run_together

_HEADING_BASE_M = 5.0
_ON_CENTRE_LINE_M = 0.5
_KERB_NEARBY_M = 80.0
_ORIGINS_PER_BLOCK = 200
# By this much at most, the plane overstates a distance at the edge of a large map.
_FLATTENING = 1.2


class _Entry(NamedTuple):
    arc: int
    fraction: float


class RoadTravel(Travel):
    """Travel on roads.

    On a map, trips are whole metres and seconds, and walks include the way to the road.

    Where going to the road and back is longer than the straight line, one walks straight.
    """

    def __init__(self, places: Places, roads: Roads) -> None:
        super().__init__(places)
        self.roads = roads
        self.given_lonlat = places.lonlat
        network = roads.network
        self._tail = network.arc_tail
        self._head = network.arc_head
        self._by_head = np.argsort(self._head, kind="stable")
        self._first_by_head = np.searchsorted(
            self._head[self._by_head], np.arange(network.node_count + 1)
        )
        passing = places.passing & (roads.mode is Mode.DRIVE)
        self.snaps: Snaps | None = None
        self.across_the_road: list[int] = []
        """The places that cannot be passed with their kerb on the side asked for."""
        off_road_m = np.zeros(len(places))
        if network.is_map:
            self._stoppable = roads.stoppable
            snaps = roads.snap(places.lonlat, passing)
            if roads.avoids_turning:
                may_move = passing & np.logical_not(places.is_fixed)
                reach_m = np.where(may_move, _KERB_NEARBY_M, 0.0)
                snaps = roads.out_of_dead_ends(places.lonlat, snaps, reach_m)
            self.snaps = snaps
            self.lonlat = snaps.lonlat
            self.street = [network.name[link] for link in snaps.link]
            off_road_m += snaps.moved_m * (roads.mode is Mode.WALK)
            at_places = [
                self._poses_on_link(*snap)
                for snap in zip(snaps.link.tolist(), snaps.fraction.tolist(), passing, strict=True)
            ]
            kerb = places.kerb * (passing & (snaps.moved_m > _ON_CENTRE_LINE_M))
            for place in np.flatnonzero(kerb).tolist():
                at_places[place] = self._at_kerb(place, at_places[place], kerb[place])
        else:
            number = {node: index for index, node in enumerate(network.node_id)}
            at_places = [[self._entries_at(number[node or ""])] for node in places.nodes]

        poses = [pose for place in at_places for pose in place]
        self._entries = list(map(tuple, poses))
        self.first_pose = np.cumsum([0, *map(len, at_places)])
        self._poses = Poses(
            np.cumsum([0, *map(len, poses)]),
            np.array([entry.arc for pose in poses for entry in pose], dtype=np.int64),
            np.array([entry.fraction for pose in poses for entry in pose], dtype=float),
        )
        self._pose_place = np.repeat(np.arange(len(places)), np.diff(self.first_pose))
        self._off_road_m = off_road_m[self._pose_place]
        self.heading_deg = np.full(len(poses), NO_HEADING)
        if network.is_map:
            self._find_headings(np.flatnonzero(passing[self._pose_place]))
        self._forget_trips()

    def on(self, roads: Roads) -> "RoadTravel":
        """Give the same poses, for a vehicle that can use only these roads."""
        other = copy(self)
        other.roads = roads
        other._forget_trips()
        return other

    def _forget_trips(self) -> None:
        self._single = new_search(self.roads.graph, 1)
        self._legs = {}
        self._rows = {}
        self._lines: dict[tuple[int, int], Floats] = {}
        self._paths: dict[tuple[int, int], list[tuple[int, float, float]]] = {}
        """Of trips that were measured alone, so that drawing them takes no second search."""

    def path(self, origin: int, target: int) -> list[tuple[int, float, float]]:
        """List the arcs of a possible trip, each with the fractions it is driven from and to."""
        if (origin, target) not in self._paths:
            self._measure(np.array([origin]), np.array([target]), np.inf, 1, Budget())
        return self._paths[origin, target]

    def pieces(self, origin: int, target: int) -> list[tuple[str, float]]:
        leg = self.leg(origin, target)
        classes = self.roads.network.road_class
        steps = self.path(origin, target) if 0 < leg.seconds < np.inf else []
        found = [
            (name, sum((end - start) * self.roads.graph.arc_s[arc] for arc, start, end in own))
            for name, own in groupby(steps, key=lambda step: classes[step[0] // 2])
        ]
        total_s = sum(seconds for _, seconds in found)
        shares = [(name, seconds * leg.seconds / total_s) for name, seconds in found if seconds]
        return shares or super().pieces(origin, target)

    def line(self, origin: int, target: int) -> Floats:
        if self.snaps is None or self.leg(origin, target).metres == np.inf:
            return super().line(origin, target)
        if (origin, target) not in self._lines:
            parts = [self.roads.part_of_arc(*step) for step in self.path(origin, target)]
            points = [parts[0][:1], *(part[1:] for part in parts)]
            if self.roads.mode is Mode.WALK:
                ends = self.given_lonlat[self._pose_place[[origin, target]]]
                direct = (
                    self._direct_m(*np.array([[origin], [target]]))
                    <= self._off_road_m[[origin, target]].sum()
                )
                points = [ends] if direct else [ends[:1], *points, ends[1:]]
            self._lines[origin, target] = np.vstack(points)
        return self._lines[origin, target]

    def _measure(
        self, origins: Ints, targets: Ints, limit_m: float, workers: int, budget: Budget
    ) -> tuple[Floats, Floats]:
        if limit_m < np.inf or len(origins) == 1 or self.roads.hierarchy.pays_for(len(origins)):
            metres, seconds = self._search(origins, targets, limit_m, workers, budget)
        else:
            keys = [
                [self._entries[pose] for pose in poses.tolist()] for poses in (origins, targets)
            ]
            trips = self.roads.trips.recall(
                keys[0],
                keys[1],
                lambda rows, columns: self._search(
                    origins[rows], targets[columns], limit_m, workers, budget
                ),
            )
            if not budget.cancel.is_set():
                self.roads.trips.keep(keys[0], keys[1], trips)
            metres, seconds = trips.copy()
        if metres.size == 1 and metres.item() < limit_m == np.inf:
            path = last_path(self.roads.graph, self._poses, self._single)
            self._paths[origins.item(), targets.item()] = path
        if self.snaps is None:
            return metres, seconds
        if self.roads.mode is Mode.WALK:
            off_road_m = self._off_road_m[origins, None] + self._off_road_m[targets]
            direct_m = self._direct_m(origins, targets)
            direct = direct_m <= off_road_m
            pace = 3.6 / self.roads.speeds.walk_kph
            metres = np.where(direct, direct_m, metres + off_road_m)
            seconds = np.where(direct, pace * direct_m, seconds + pace * off_road_m)
        # The first rounding hides the order in which a path was summed.
        for each in (metres, seconds):
            each.round(6, out=each).round(out=each)
        return metres, seconds

    def _blocks(self, origins: Ints, targets: Ints, limit_m: float) -> Iterator[tuple[Ints, Ints]]:
        """Pair nearby origins with the targets that a straight line puts within the limit."""
        is_walk = self.snaps is not None and self.roads.mode is Mode.WALK
        if not (is_walk and limit_m < np.inf and len(origins) > _ORIGINS_PER_BLOCK):
            yield from super()._blocks(origins, targets, limit_m)
            return
        starts = self._flat(origins)
        ends = self._flat(targets)
        reach_m = _FLATTENING * limit_m + 2
        # The order of a k-d tree keeps neighbours together.
        for rows in np.array_split(KDTree(starts).indices, len(origins) // _ORIGINS_PER_BLOCK):
            away_m = KDTree(starts[rows]).query(ends, distance_upper_bound=reach_m)[0]
            if len(columns := np.flatnonzero(np.isfinite(away_m))):
                yield rows, columns

    def _search(
        self, origins: Ints, targets: Ints, limit_m: float, workers: int, budget: Budget
    ) -> tuple[Floats, Floats]:
        graph = self.roads.graph
        hierarchy = self.roads.hierarchy
        if (
            limit_m == np.inf
            and hierarchy.pays_for(len(origins))
            and hierarchy.shape.depth.max() <= MOST_DEPTH
        ):
            return self._search_hierarchy(origins, targets, workers, Budget(cancel=budget.cancel))
        metres = np.full((len(origins), len(targets)), np.inf)
        seconds = metres.copy()
        wanted = new_targets(graph, self._poses, targets)
        tasks = [
            partial(
                fill_rows,
                graph,
                self._poses,
                origins[rows[0] : rows[-1] + 1],
                wanted,
                limit_m + 1.0,  # Rounding may bring a trip back within the limit.
                self._single if metres.size == 1 else new_search(graph, len(targets)),
                metres[rows[0] : rows[-1] + 1],
                seconds[rows[0] : rows[-1] + 1],
            )
            for rows in np.array_split(np.arange(len(origins)), workers)
            if len(rows)
        ]
        if len(origins) == 1:
            tasks[0](new_halt())
        else:
            run_together(tasks, workers, Budget(cancel=budget.cancel))
        return metres, seconds

    def _search_hierarchy(
        self, origins: Ints, targets: Ints, workers: int, budget: Budget
    ) -> tuple[Floats, Floats]:
        graph = self.roads.graph
        hierarchy = self.roads.hierarchy
        ends = (origins, targets)
        metres, seconds, left = hierarchy_matrix(
            hierarchy.shape, hierarchy.weights, graph, self._poses, ends, workers, budget
        )
        for row, column in left.T.tolist():
            cell = row, slice(column, column + 1)
            if origins[row] == targets[column]:
                metres[cell] = seconds[cell] = 0
            elif not budget.cancel.is_set():
                pair = origins[row : row + 1], targets[cell[1]]
                metres[cell], seconds[cell] = self._search(*pair, np.inf, 1, budget)
        return metres, seconds

    def _direct_m(self, origins: Ints, targets: Ints) -> Floats:
        return cdist(self._flat(origins), self._flat(targets))

    def _flat(self, poses: Ints) -> Floats:
        return self.roads.plane.project(self.given_lonlat[self._pose_place[poses]])

    def _poses_on_link(self, link: int, fraction: float, passing: bool) -> list[list[_Entry]]:
        if 0 < fraction < 1:
            both = (_Entry(2 * link, fraction), _Entry(2 * link + 1, 1 - fraction))
            entries = halts = [entry for entry in both if self.roads.core[entry.arc]]
        else:
            entries = self._entries_at(self._head[2 * link] if fraction else self._tail[2 * link])
            halts = [entry for entry in entries if entry.fraction == 1] or entries
            halts = [entry for entry in halts if self._stoppable[entry.arc // 2]] or halts
        return [[entry] for entry in halts] if passing else [entries]

    def _entries_at(self, node: int) -> list[_Entry]:
        inward = self._by_head[self._first_by_head[node] : self._first_by_head[node + 1]].tolist()
        entries = [_Entry(arc, 1.0) for arc in inward] + [_Entry(arc ^ 1, 0.0) for arc in inward]
        return [entry for entry in entries if self.roads.core[entry.arc]]

    def _at_kerb(self, place: int, poses: list[list[_Entry]], side: int) -> list[list[_Entry]]:
        arc, fraction = np.array([pose[0] for pose in poses]).T
        aside = bearing_and_metres(self.lonlat[place], self.given_lonlat[place])[0]
        fits = side * np.sin(np.radians(aside - self._bearings(arc.astype(int), fraction))) > 0
        if not fits.any():
            self.across_the_road.append(place)
        return list(compress(poses, fits)) or poses

    def _bearings(self, arc: Ints, fraction: Floats) -> Floats:
        base = _HEADING_BASE_M / np.maximum(self.roads.graph.arc_m[arc], _HEADING_BASE_M)
        behind, ahead = (
            self.roads.point_at(arc // 2, np.where(arc % 2, 1 - along, along))
            for along in (np.maximum(fraction - base, 0), np.minimum(fraction + base, 1))
        )
        return bearing_and_metres(behind, ahead)[0]

    def _find_headings(self, poses: Ints) -> None:
        entry = self._poses.first[poses]
        bearings = self._bearings(self._poses.arc[entry], self._poses.fraction[entry])
        taken = set()
        for pose, bearing in zip(poses, bearings, strict=True):
            heading = round(bearing) % 360
            # A plan names a pose by its heading, so two of one place must differ.
            while (self._pose_place[pose], heading) in taken:
                heading = (heading + 1) % 360
            taken.add((self._pose_place[pose], heading))
            self.heading_deg[pose] = heading
