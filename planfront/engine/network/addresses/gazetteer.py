"""An index of a map's streets, houses, named places and bus stops."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache, cached_property

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from planfront.engine.model.arrays import Floats
from planfront.engine.model.values.coordinates import LocalPlane
from planfront.engine.network.addresses.clusters import groups_of
from planfront.engine.network.addresses.localities import Localities
from planfront.engine.network.addresses.names import Names
from planfront.engine.network.addresses.streets import Street
from planfront.engine.network.graph.roads import FERRY, AddressPoints, PointKind, RoadNetwork

# Parts of a street that lie farther apart than this are different streets of one name.
_SAME_STREET_M = 450.0
_MARK_EVERY_M = 100.0
_WIDEST_JUNCTION_M = 60.0


class Places:
    """Named points, such as buildings or bus stops."""

    def __init__(self, titles: list[str], xy: Floats, members: Iterable[int]) -> None:
        self.titles = titles
        self.xy = xy
        self.names = Names()
        self.points = defaultdict[str, list[int]](list)
        key_of = cache(self.names.add)
        for point in members:
            self.points[key_of(titles[point])].append(point)


class Gazetteer:
    def __init__(self, points: AddressPoints, network: RoadNetwork | None) -> None:
        self.points = points
        self._network = network
        everywhere = np.vstack([points.lonlat, network.shape if network else points.lonlat[:0]])
        self.plane = LocalPlane(everywhere if len(everywhere) else np.zeros((1, 2)))
        self.lonlat = everywhere[0] if len(everywhere) else np.zeros(2)
        """Somewhere on the map."""
        self.xy = self.plane.project(points.lonlat)
        self.localities = Localities(points, self.xy)
        self.street_names = Names()
        self._links = defaultdict[str, list[int]](list)
        self._houses = defaultdict[str, list[int]](list)
        street_key = cache(self.street_names.add)
        for link, name in enumerate(network.name if network else ()):
            if name and network and network.road_class[link] != FERRY:
                self._links[street_key(name)].append(link)
        for point, (kind, street) in enumerate(zip(points.kind, points.street, strict=True)):
            if kind == PointKind.STREET_ALIAS:
                self.street_names.add(points.name[point], street_key(street))
            elif kind <= PointKind.INTERPOLATED and street:
                self._houses[street_key(street)].append(point)
        self.streets = cache(self._streets)

    @cached_property
    def places(self) -> Places:
        """The named places. A stop that is named after one of them gives way to it."""
        members = (point for point, kind in enumerate(self.points.kind) if kind == PointKind.PLACE)
        places = Places(self.points.name, self.xy, members)
        stops = set(map(tuple, self.bus_stops.xy.round().tolist()))
        spots = self.xy.round().tolist()
        for key in self.bus_stops.points.keys() & places.points.keys():
            others = [point for point in places.points[key] if tuple(spots[point]) not in stops]
            places.points[key] = others or places.points[key]
        return places

    @cached_property
    def bus_stops(self) -> Places:
        marks = self._network.landmarks if self._network else ()
        stops = [mark for mark in marks if mark.category == "bus_stop" and mark.name]
        lonlat = np.array([(stop.lon, stop.lat) for stop in stops]).reshape(-1, 2)
        return Places([stop.name for stop in stops], self.plane.project(lonlat), range(len(stops)))

    def _streets(self, key: str) -> list[Street]:
        """List the streets of this name."""
        links = self._links.get(key, [])
        houses = np.array(self._houses.get(key, []), dtype=np.int64)
        if not (links or len(houses)):
            return []
        marks = np.vstack([self.xy[:0], *(self._marks[link] for link in links)])
        link_names = self._network.name if self._network else []
        names = [link_names[link] for link in links for _ in range(len(self._marks[link]))]
        names += [self.points.street[house] for house in houses.tolist()]
        group = groups_of(np.vstack([marks, self.xy[houses]]), _SAME_STREET_M)
        return [
            Street(
                names[int(np.argmax(group == number))],
                marks[group[: len(marks)] == number],
                houses[group[len(marks) :] == number].tolist(),
                self.points,
                self.xy,
            )
            for number in range(group.max() + 1)
        ]

    @cached_property
    def _lines(self) -> shapely.Geometry:
        assert self._network is not None
        xy = self.plane.project(self._network.shape)
        return shapely.linestrings(xy, indices=self._network.link_of_vertex)

    @cached_property
    def _marks(self) -> dict[int, Floats]:
        """For each named link: both its ends, its middle, and more points on a long one."""
        links = [link for own in self._links.values() for link in own]
        lines = self._lines[links]
        counts = 3 + 2 * (shapely.length(lines) // (2 * _MARK_EVERY_M)).astype(int)
        ends = np.cumsum(counts)
        shares = (np.arange(ends[-1]) - np.repeat(ends - counts, counts)) / np.repeat(
            counts - 1, counts
        )
        marks = shapely.line_interpolate_point(np.repeat(lines, counts), shares, normalized=True)
        xy = shapely.get_coordinates(marks)
        return {
            link: xy[end - count : end]
            for link, count, end in zip(links, counts.tolist(), ends.tolist(), strict=True)
        }

    def crossings(self, key: str, other_key: str) -> Floats:
        """Give the spots at which streets of these two names meet, be it at a roundabout."""
        ends, other_ends = (
            np.array([self._marks[link][[0, -1]] for link in self._links.get(name, ())])
            for name in (key, other_key)
        )
        if key == other_key or not (len(ends) and len(other_ends)):
            return self.xy[:0]
        ends = ends.reshape(-1, 2)
        away_m = cdist(ends, other_ends.reshape(-1, 2)).min(axis=1)
        return ends[away_m <= min(away_m.min() + 1, _WIDEST_JUNCTION_M)]

    @cached_property
    def _named_lines(self) -> tuple[list[int], shapely.STRtree]:
        links = [link for own in self._links.values() for link in own]
        return links, shapely.STRtree(self._lines[links])

    def street_near(self, xy: Floats, other_than: str) -> str:
        """Name the nearest street that `other_than` does not mention."""
        if not (self._network and self._links):
            return ""
        links, tree = self._named_lines
        spot = shapely.Point(xy)
        near = tree.query(spot, "dwithin", _SAME_STREET_M)
        near = near[np.argsort(shapely.distance(tree.geometries[near], spot))]
        names = (self._network.name[links[found]] for found in near)
        return next((name for name in names if name not in other_than), "")
