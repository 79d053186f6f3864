"""An index of a map's streets, houses, named places and towns."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from rapidfuzz import process
from rapidfuzz.distance import OSA
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.values.coordinates import LocalPlane
from planfront.engine.network.graph.roads import FERRY, AddressPoints, PointKind, RoadNetwork
from planfront.io.project.migrations.format_1_addresses.spelling import (
    Spellings,
    house_numbers,
    spellings_of,
)

# Parts of a street that lie farther apart than this are different streets of one name.
_SAME_STREET_M = 450.0
_SAME_TOWN_AS_HOUSE_M = 500.0
_DISTRICT_M = 2000.0
_POSTCODE_M = 400.0
_MOST_RIVALS = 8


class Street(NamedTuple):
    name: str
    middle: Floats
    houses: dict[int, list[tuple[str, int]]]
    """By number: each letter, with its point."""


class Names:
    """Names that can be looked up with a slip or two. Each is known by its full spelling."""

    def __init__(self) -> None:
        self._full: dict[str, set[str]] = defaultdict(set)
        self._bare: dict[str, set[str]] = defaultdict(set)
        self._listed: list[str] = []
        self.similar = cache(self._similar)

    def add(self, name: str, key: str = "") -> str:
        """Index a name and give its key. If a `key` is passed, the name is an alias for it."""
        own = spellings_of(name)
        for text in (own.written, own.full):
            self._full[text].add(key or own.full)
        self._bare[own.bare].add(key or own.full)
        return own.full

    def exact(self, own: Spellings) -> set[str]:
        return self._full.get(own.written) or self._full.get(own.full) or set()

    def _similar(self, own: Spellings) -> dict[str, int]:
        """The names within reach, each with its number of slips."""
        self._listed = self._listed or list(self._full)
        found = dict.fromkeys(self._bare.get(own.full, ()), 1) if len(own.full) > 3 else {}
        most = (len(own.full) > 5) + (len(own.bare) > 9)
        for text in {own.written, own.full} if most else ():
            for other, slips, _ in process.extract(
                text, self._listed, scorer=OSA.distance, score_cutoff=most, limit=_MOST_RIVALS
            ):
                for key in self._full[other]:
                    found[key] = min(slips, found.get(key, slips))
        return found


class Gazetteer:
    def __init__(self, points: AddressPoints, network: RoadNetwork | None) -> None:
        self.points = points
        self._network = network
        self._kinds = np.array(points.kind)
        shape = network.shape if network else points.lonlat[:0]
        self.plane = LocalPlane(
            every if len(every := np.vstack([points.lonlat, shape])) else np.zeros((1, 2))
        )
        self.xy = self.plane.project(points.lonlat)
        self.street_names = Names()
        self.place_names = Names()
        self.town_names = Names()
        self._links = defaultdict[str, list[int]](list)
        self._houses = defaultdict[str, list[int]](list)
        self.places = defaultdict[str, list[int]](list)
        self.towns = defaultdict[str, list[int]](list)
        self.postcodes = defaultdict[str, list[int]](list)
        street_key = cache(self.street_names.add)
        town_key = cache(self.town_names.add)
        for link, name in enumerate(network.name if network else ()):
            self._links[street_key(name)] += (
                [link] if name and network and network.road_class[link] != FERRY else []
            )
        self._town_key = [""] * len(points)
        for at, (kind, name, street, postcode, town) in enumerate(
            zip(points.kind, points.name, points.street, points.postcode, points.town, strict=True)
        ):
            if kind == PointKind.STREET_ALIAS:
                self.street_names.add(name, street_key(street))
            elif kind in (PointKind.TOWN, PointKind.DISTRICT):
                self._town_key[at] = town_key(town)
                self.town_names.add(name, self._town_key[at])
            elif kind == PointKind.PLACE:
                self.places[self.place_names.add(name)].append(at)
            else:
                self._houses[street_key(street)].append(at)
                self._town_key[at] = town and town_key(town)
            self.towns[self._town_key[at]].append(at)
            self.postcodes[spellings_of(postcode).written if postcode else ""].append(at)
        for index in (self.towns, self.postcodes):
            index.pop("", None)
        self.streets = cache(self._streets)
        self._tree = cache(self._new_tree)
        self._nearest_to = lru_cache(maxsize=1000)(self._search)

    def _streets(self, key: str) -> list[Street]:
        """The streets of this name."""
        links = self._links.get(key, [])
        houses = self._houses.get(key, [])
        spots = []
        if links and self._network:
            spots.append(self._marks_along(self._network, links))
        xy = np.vstack([self.xy[houses], *spots])
        if not len(xy):
            return []
        group = groups_of(xy, _SAME_STREET_M)
        found = []
        name = (
            self._network.name[links[0]]
            if links and self._network
            else self.points.street[houses[0]]
        )
        for own in (np.flatnonzero(group == number) for number in range(group.max() + 1)):
            numbered = defaultdict(list)
            for point in (houses[at] for at in own[own < len(houses)].tolist()):
                for number, letter in house_numbers(self.points.number[point]):
                    numbered[number].append((letter, point))
            found.append(Street(name, middle_of(xy[own]), dict(numbered)))
        return found

    def _marks_along(self, network: RoadNetwork, links: list[int]) -> Floats:
        """Mark both ends and the middle of each link, and more points on a long one."""
        shapes = [network.arc_shape(2 * link) for link in links]
        of_vertex = np.repeat(np.arange(len(links)), list(map(len, shapes)))
        lines = shapely.linestrings(self.plane.project(np.vstack(shapes)), indices=of_vertex)
        counts = 3 + (shapely.length(lines) // _SAME_STREET_M * 2).astype(int)
        shares = [step / (count - 1) for count in counts.tolist() for step in range(count)]
        marks = shapely.line_interpolate_point(np.repeat(lines, counts), shares, normalized=True)
        return shapely.get_coordinates(marks)

    def _new_tree(self, what: str, key: str = "") -> tuple[KDTree, Ints]:
        kinds = self._kinds
        members = np.flatnonzero(self._kinds == PointKind.TOWN)
        if what == "postcode":
            members = np.array(self.postcodes[key])
        elif what == "district":
            members = np.intersect1d(self.towns[key], np.flatnonzero(kinds == PointKind.DISTRICT))
        elif what == "houses":
            has_town = np.array(self._town_key) != ""
            members = np.flatnonzero(has_town & (kinds <= PointKind.INTERPOLATED))
        return KDTree(self.xy[members]), members

    def _nearest(self, xy: Floats, within_m: float, what: str, key: str = "") -> int | None:
        """One address asks the same several times, so the latest answers are kept."""
        return self._nearest_to(tuple(xy.tolist()), within_m, what, key)

    def _search(self, xy: tuple[float, ...], within_m: float, what: str, key: str) -> int | None:
        tree, members = self._tree(what, key)
        at = tree.query(xy, distance_upper_bound=within_m)[1] if len(members) else 0
        return int(members[at]) if at < len(members) else None

    def town_at(self, xy: Floats) -> tuple[str, str]:
        """The key and the name of the town: that of a house close by, or else the nearest."""
        point = self._nearest(xy, _SAME_TOWN_AS_HOUSE_M, "houses")
        point = self._nearest(xy, np.inf, "towns") if point is None else point
        return ("", "") if point is None else (self._town_key[point], self.points.town[point])

    def is_in_town(self, xy: Floats, towns: Iterable[str]) -> bool:
        own = self.town_at(xy)[0]
        nearest = self._nearest(xy, _DISTRICT_M, "towns")
        return any(
            key in (own, nearest is not None and self._town_key[nearest])
            or self._nearest(xy, _DISTRICT_M, "district", key) is not None
            for key in towns
        )

    def has_postcode(self, xy: Floats, postcode: str) -> bool:
        return self._nearest(xy, _POSTCODE_M, "postcode", postcode) is not None


def groups_of(xy: Floats, within_m: float) -> Ints:
    """Number the groups of points that chains of short steps join."""
    if np.hypot(*np.ptp(xy, axis=0)) < 0.8 * within_m:
        return np.zeros(len(xy), dtype=np.int64)
    # One point for each small square keeps the pairs few, however densely houses stand.
    squares, square = np.unique((xy / within_m * 8).round(), axis=0, return_inverse=True)
    pairs = KDTree(squares).query_pairs(8, output_type="ndarray")
    joins = csr_array((np.ones(len(pairs)), pairs.T), (len(squares),) * 2)
    return connected_components(joins, directed=False)[1][square.ravel()]


def middle_of(xy: Floats) -> Floats:
    """The point nearest to the centre of them all."""
    return xy[np.hypot(*(xy - xy.mean(axis=0)).T).argmin()]
