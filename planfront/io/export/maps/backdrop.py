"""The map under a plan: scenery, roads and names."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.network.graph.roads import FERRY, Cover, Mode, RoadNetwork
from planfront.engine.network.graph.scenery import town_names, visible_scenery
from planfront.engine.report.palette import SCENERY_ON_LIGHT
from planfront.io.export.maps.sketch import (
    FAINT,
    INK,
    RULE,
    Areas,
    Label,
    Lines,
    View,
    text_width,
)

_MOST_ROADS = 3000
_MOST_NAMES_TRIED = 70
_DOT_MM = 0.3
_PATHS_FROM_MM_PER_M = 0.07
_MM2_PER_NAME = 500
_SHORTEST_NAMED_MM = 2.5
_NAME_PT = 6.0
_BESIDE_ROUTE_MM = 2.1
_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
_PATH, _FERRY, _ROAD, _MAIN_ROAD = range(4)
_STYLES = {
    _PATH: (RULE, 0.4),
    _FERRY: (FAINT, 0.3),
    _ROAD: (RULE, 1.0),
    _MAIN_ROAD: ("#bab5a8", 2.0),
}


class _Layer:
    """Lines that can be looked up by area, each with a number that says what it is."""

    def __init__(self, links: shapely.Geometry, numbers: Ints) -> None:
        """Index the links.

        Links of the same number are joined, since few long lines are much quicker to draw.
        """
        order = np.argsort(numbers, kind="stable")
        kinds, groups = np.unique(numbers[order], return_inverse=True)
        joined = shapely.line_merge(shapely.multilinestrings(links[order], indices=groups))
        self._lines, group = shapely.get_parts(joined, return_index=True)
        self._numbers = kinds[group]
        self._tree = shapely.STRtree(self._lines)

    def in_view(self, view: View) -> tuple[Ints, shapely.Geometry]:
        (west, south), (east, north) = view.corners
        # Across longitude 180, a view has a part on each side.
        spans = [(west, east)] if west <= east else [(west, 180), (-180, east)]
        boxes = [shapely.box(left, south, right, north) for left, right in spans]
        found = np.unique(self._tree.query(boxes)[1])
        lonlat, line = shapely.get_coordinates(self._lines[found], return_index=True)
        lines = shapely.linestrings(view.place(lonlat), indices=line) if len(found) else found
        return self._numbers[found], np.asarray(lines, dtype=object)


class Backdrop:
    """Draws the ground and the names of maps.

    It is made once for a document, which may have a thousand maps.
    """

    def __init__(self, roads: RoadNetwork) -> None:
        self.attribution = roads.attribution
        self._roads = roads
        links = shapely.linestrings(roads.shape, indices=roads.link_of_vertex)
        is_main = np.isin(roads.road_class, _MAIN)
        kind = np.where(is_main, _MAIN_ROAD, np.where(roads.access[:, Mode.DRIVE], _ROAD, _PATH))
        kind[np.asarray(roads.road_class) == FERRY] = _FERRY
        self._names, name = np.unique(["", *roads.name], return_inverse=True)
        is_named = name[1:] > 0
        self._by_kind = _Layer(links, kind)
        self._by_name = _Layer(links[is_named], name[1:][is_named]) if is_named.any() else None
        self._is_main_street = np.isin(np.arange(len(self._names)), name[1:][is_main])

    def ground(self, view: View) -> Iterator[Lines | Areas]:
        """Draw scenery and roads.

        Footpaths show only close up, and of too many roads only the longest.
        """
        yield from self._scenery(view)
        kinds, lines = self._by_kind.in_view(view)
        width = float(np.clip(5 * view.mm_per_m, 0.12, 1.2))
        for kind, (colour, times) in _STYLES.items():
            if kind != _PATH or view.mm_per_m > _PATHS_FROM_MM_PER_M:
                own = lines[kinds == kind]
                longest = own[np.argsort(-shapely.length(own))[:_MOST_ROADS]]
                simple = shapely.simplify(longest, 0.1, preserve_topology=False)
                yield Lines(_paths(simple), colour, times * width, is_dashed=kind == _FERRY)

    def names(
        self, view: View, routes: Sequence[Floats], taken: list[shapely.Geometry]
    ) -> list[Label]:
        """Name towns, then the streets of the routes, then others, where nothing is `taken`."""
        frame = shapely.box(0, 0, *view.size)
        labels = list[Label]()

        def write(text: str, centre: Floats, step: Floats, size_pt: float, colour: str) -> bool:
            along = step / np.hypot(*step) * np.sign(step[0] or 1)
            reach = along * (text_width(text, size_pt) / 2 + 0.5)
            room = shapely.LineString([centre - reach, centre + reach]).buffer(
                1.4, cap_style="flat"
            )
            if not frame.contains(room) or shapely.intersects(room, taken).any():
                return False
            taken.append(room)
            degrees = float(np.degrees(np.arctan2(-along[1], along[0])))
            labels.append(Label(text, centre, size_pt, colour, degrees, size_pt > _NAME_PT))
            return True

        for text, lonlat, is_town in town_names(self._roads.addresses, _DOT_MM / view.mm_per_m):
            centre = view.place(lonlat[None])[0]
            write(text, centre, np.array([1.0, 0.0]), 7 + is_town, INK if is_town else FAINT)
        most = len(labels) + view.size.prod() / _MM2_PER_NAME
        for name, line, is_on_route in self._streets(view, routes):
            if len(labels) < most:
                spots = _spots_along(line, text_width(name, _NAME_PT), is_on_route)
                any(write(name, *spot, _NAME_PT, INK if is_on_route else FAINT) for spot in spots)
        return labels

    def _scenery(self, view: View) -> Iterator[Lines | Areas]:
        outlines = visible_scenery(self._roads.scenery, view.corners, _DOT_MM / view.mm_per_m)
        for cover, lonlat, line, shape in outlines:
            starts = np.flatnonzero(np.diff(shape)) + 1
            paths = []
            is_line = cover in (Cover.RIVER, Cover.RAILWAY)
            xy = view.place(lonlat)
            for points, ring in zip(np.split(xy, starts), np.split(line, starts), strict=True):
                if not is_line and len(points):
                    # Going back to the start after each ring joins the holes by lines of no width.
                    points = np.insert(points, np.flatnonzero(np.diff(ring)) + 1, points[0], axis=0)
                paths += [points] if len(points) > 1 else []
            colour = SCENERY_ON_LIGHT[cover]
            width = 0.4 if cover == Cover.RIVER else 0.2
            yield Lines(paths, colour, width) if is_line else Areas(paths, colour)

    def _streets(
        self, view: View, routes: Sequence[Floats]
    ) -> Iterator[tuple[str, shapely.Geometry, bool]]:
        """Give each street's longest stretch in view, or on a route, with the most useful first."""
        if self._by_name is None:
            return
        names, lines = self._by_name.in_view(view)
        is_long = shapely.length(lines) > _SHORTEST_NAMED_MM
        names = names[is_long]
        lines = shapely.clip_by_rect(lines[is_long], 0, 0, *view.size)
        driven = [shapely.linestrings(each) for each in routes if len(each) > 1]
        corridor = shapely.multilinestrings(driven).simplify(0.05).buffer(0.2, quad_segs=1)
        shapely.prepare(corridor)
        shared = np.zeros(len(lines))
        touches = shapely.intersects(corridor, lines)
        along = shapely.intersection(lines[touches], corridor)
        shared[touches] = shapely.length(along)
        is_driven = shared > _SHORTEST_NAMED_MM
        lines[is_driven] = along[is_driven[touches]]
        weights = shapely.length(lines) * (1 + 2 * self._is_main_street[names] + 20 * is_driven)
        order = np.argsort(-weights, kind="stable")
        firsts = order[np.sort(np.unique(names[order], return_index=True)[1])]
        for at in firsts[:_MOST_NAMES_TRIED].tolist():
            if len(parts := shapely.get_parts(shapely.line_merge(lines[at]))):
                yield (
                    str(self._names[names[at]]),
                    parts[shapely.length(parts).argmax()],
                    is_driven[at],
                )


def _spots_along(
    line: shapely.Geometry, width: float, is_on_route: bool
) -> Iterator[tuple[Floats, Floats]]:
    """Give centres and directions for a name. On a route, it stands beside the line."""
    if line.length < (0.3 if is_on_route else 0.7) * width:
        return
    reach = min(width, line.length) / 2
    for share in (0.5, 0.2, 0.8):
        middle = np.clip(share * line.length, reach, line.length - reach)
        ends = shapely.line_interpolate_point(line, [middle - reach, middle, middle + reach])
        first, centre, last = shapely.get_coordinates(ends)
        if np.hypot(*(step := last - first)) > 1.85 * reach:
            aside = np.array([step[1], -step[0]]) / np.hypot(*step) * _BESIDE_ROUTE_MM
            for side in (1, -1) if is_on_route else (0,):
                yield (centre + (first + last) / 2) / 2 + side * aside, step


def _paths(lines: shapely.Geometry) -> list[Floats]:
    xy, line = shapely.get_coordinates(lines, return_index=True)
    return np.split(xy, np.flatnonzero(np.diff(line)) + 1) if len(xy) else []
