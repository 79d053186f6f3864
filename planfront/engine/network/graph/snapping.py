"""Find where on the roads a place is served."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import refuse
from planfront.engine.model.values.coordinates import LocalPlane, metres_between
from planfront.engine.network.graph.roads import (
    ACCESS_ONLY,
    NO_STOPPING,
    Mode,
    RoadNetwork,
    either_way,
)
from planfront.engine.network.graph.speeds import Speeds, link_seconds
from planfront.engine.network.graph.turn_graph import (
    build_graph,
    connected_parts,
    through_arcs,
    usable_arcs,
)
from planfront.engine.network.paths.hierarchy import WeightedHierarchy
from planfront.engine.network.travel.trip_memory import TripMemory

# A stop belongs on the street, unless a car park aisle or driveway is this much nearer.
_STREET_PREFERENCE_M = 30.0
_AT_NODE_M = 0.5
_CLEAR_OF_JUNCTION_M = 12.0
_VERBS = {Mode.DRIVE: "driving", Mode.WALK: "walking", Mode.BIKE: "cycling"}

# A closure changes neither the times nor the shapes of links, so those are kept.
_link_seconds = lru_cache(maxsize=len(Mode))(link_seconds)


@lru_cache(maxsize=1)
def _lines(network: RoadNetwork) -> shapely.Geometry:
    xy = LocalPlane(network.shape).project(network.shape)
    return shapely.linestrings(xy, indices=network.link_of_vertex)


@dataclass(frozen=True)
class Snaps:
    link: Ints
    fraction: Floats
    """From the link's tail. Exactly 0 or 1 at a node."""
    lonlat: Floats
    moved_m: Floats


class Roads:
    """A network as one mode of travel may use it."""

    def __init__(
        self, network: RoadNetwork, mode: Mode, speeds: Speeds, turns_round: bool = True,
        unclosed: RoadNetwork | None = None, avoids_turning: bool = False,
    ) -> None:  # fmt: skip
        self.network = network
        self.mode = mode
        self.speeds = speeds
        self.turns_round = turns_round
        self.avoids_turning = avoids_turning
        self._unclosed = unclosed or network
        link_s = _link_seconds(self._unclosed, mode, speeds)
        self.graph = build_graph(
            network, mode, link_s, turns_round, avoids_turning, speeds.ferry_wait_s
        )
        self.hierarchy = WeightedHierarchy(self._unclosed, mode, self.graph)
        self.trips = TripMemory()
        self.surveys: dict[int, Any] = {}
        """The last survey of trips on these roads, under a hash of what it measured."""
        self.usable = usable_arcs(network, mode)
        self._parts = connected_parts(self.graph, self.usable) if network.is_map else []
        self.is_connected = bool(self._parts)
        self.core = self._parts[0] if self._parts else self.usable
        """The arcs of the part that places are snapped to."""

    def around(self, lonlat: Floats) -> "Roads":
        """Where a map falls into unconnected parts, choose the one that has the most places."""
        if len(self._parts) < 2 or not len(lonlat):
            return self
        points = shapely.points(self.plane.project(lonlat))
        away = [self.nearest_link(points, either_way(part))[1] for part in self._parts]
        chosen = copy(self)
        chosen.core = self._parts[np.bincount(np.argmin(away, axis=0)).argmax()]
        return chosen

    @property
    def stoppable(self) -> Flags:
        """The links that a place may be snapped to."""
        reachable = either_way(self.core)
        allowed = reachable & (self.network.access[:, self.mode] & NO_STOPPING == 0)
        # A halt in the middle of a long ban would make the path forget that it had begun it.
        allowed[self.graph.arc_of[len(self.core) :] // 2] = False
        if not allowed.any():
            raise refuse(
                f"No road is open to {_VERBS[self.mode]} and stopping.",
                "Use a map with ordinary streets.",
                self.network.source,
            )
        return allowed

    @property
    def streets(self) -> Flags:
        """The stoppable links that carry through traffic, where there are any."""
        streets = self.stoppable & (self.network.access[:, self.mode] & ACCESS_ONLY == 0)
        return streets if streets.any() else self.stoppable

    @property
    def through_streets(self) -> Flags:
        """The streets that are no dead end, or all where the map has none such."""
        through = self.streets & self._through_links
        return through if through.any() else self.streets

    @cached_property
    def _through_links(self) -> Flags:
        is_street = np.repeat(self.network.access[:, self.mode] & ACCESS_ONLY == 0, 2)
        return either_way(through_arcs(self.graph, self.usable & is_street))

    @cached_property
    def plane(self) -> LocalPlane:
        return LocalPlane(self.network.shape)

    @cached_property
    def lines(self) -> shapely.Geometry:
        """The shape of every link, in metres on the local plane."""
        return _lines(self._unclosed)

    def snap(self, lonlat: Floats, prefer_street: Flags | None = None) -> Snaps:
        """The nearest point along a link where one can stop, arrive and leave."""
        points = shapely.points(self.plane.project(lonlat))
        link, away = self.nearest_link(points, self.stoppable)
        if prefer_street is not None and (prefer_street & ~self.streets[link]).any():
            street, street_away = self.nearest_link(points, self.streets)
            link = np.where(
                prefer_street & (street_away < away + _STREET_PREFERENCE_M), street, link
            )
        lines = self.lines[link]
        along = shapely.line_locate_point(lines, points)
        length = shapely.length(lines)
        inside = along / np.maximum(length, _AT_NODE_M)
        fraction = np.select([along < _AT_NODE_M, length - along < _AT_NODE_M], [0.0, 1.0], inside)
        snapped = self.point_at(link, fraction)
        return Snaps(link, fraction, snapped, metres_between(lonlat, snapped))

    def out_of_dead_ends(self, lonlat: Floats, snaps: Snaps, reach_m: Floats) -> Snaps:
        """Move places from a yard or a dead end to its mouth, if that is within their reach."""
        network = self.network
        through = self.through_streets
        if (through[snaps.link] | (reach_m <= 0)).all():
            return snaps
        mouth_arc = np.full(network.node_count, -1)
        arcs = np.flatnonzero(np.repeat(through, 2))
        mouth_arc[network.arc_tail[arcs]] = arcs
        minor = np.flatnonzero(either_way(self.usable) & ~through)
        ends = network.tail[minor], network.head[minor]
        links = csr_array((network.length_m[minor], ends), (network.node_count,) * 2)
        away_m, _, mouth = dijkstra(
            links,
            directed=False,
            indices=np.flatnonzero(mouth_arc >= 0),
            return_predecessors=True,
            limit=reach_m.max(),
            min_only=True,
        )
        nodes = np.array([network.tail[snaps.link], network.head[snaps.link]])
        shares = np.array([snaps.fraction, 1 - snaps.fraction])
        walks_m = away_m[nodes] + shares * network.length_m[snaps.link] + snaps.moved_m
        moves = ~through[snaps.link] & (walks_m.min(axis=0) + _CLEAR_OF_JUNCTION_M <= reach_m)
        arc = mouth_arc[mouth[np.choose(walks_m.argmin(axis=0), nodes)[moves]]]
        along = _CLEAR_OF_JUNCTION_M / np.maximum(
            network.length_m[arc // 2], 2 * _CLEAR_OF_JUNCTION_M
        )
        link = snaps.link.copy()
        fraction = snaps.fraction.copy()
        link[moves] = arc // 2
        fraction[moves] = np.where(arc % 2, 1 - along, along)
        snapped = self.point_at(link, fraction)
        return Snaps(link, fraction, snapped, metres_between(lonlat, snapped))

    def nearest_link(self, points: shapely.Geometry, among: Flags) -> tuple[Ints, Floats]:
        links = np.flatnonzero(among)
        (_, found), away = shapely.STRtree(self.lines[links]).query_nearest(
            points, return_distance=True, all_matches=False
        )
        return links[found], away

    def point_at(self, link: Ints, fraction: Floats) -> Floats:
        points = shapely.line_interpolate_point(self.lines[link], fraction, normalized=True)
        return self.plane.unproject(shapely.get_coordinates(points))

    def part_of_arc(self, arc: int, start: float, end: float) -> Floats:
        """The shape of an arc between two fractions of its length."""
        shape = self.network.arc_shape(arc)
        if start == 0 and end == 1:
            return shape
        xy = self.plane.project(shape)
        along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))])
        ends = np.array([start, end]) * along[-1]
        cut = self.plane.unproject(np.column_stack([np.interp(ends, along, axis) for axis in xy.T]))
        return np.vstack([cut[0], shape[(along > ends[0]) & (along < ends[1])], cut[1]])
