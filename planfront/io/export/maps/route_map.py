"""Routes and numbered stops on a map, with insets where the stops crowd together."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from planfront.engine.model.arrays import Floats
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.graph.lanes import lanes_of, shifted
from planfront.engine.network.graph.roads import map_of
from planfront.engine.report.handouts import Symbol, Trip
from planfront.engine.report.notation import Notation
from planfront.engine.report.palette import SYMBOL_OUTLINES
from planfront.engine.report.wording import round_distance
from planfront.io.export.maps.backdrop import Backdrop
from planfront.io.export.maps.sketch import (
    FAINT,
    INK,
    WHITE,
    Areas,
    Label,
    Lines,
    Sketch,
    View,
    text_colour_on,
    text_width,
)

MARK_MM = 2.5
_MARGIN_MM = 9
_LEAST_M = 350
_LEAST_INSET_M = 120
_CROWDED_MM = 4 * MARK_MM
_LEAST_ZOOM = 2
_ARROW_EVERY_MM = 22
_TURNS = np.linspace(0, 2 * np.pi, 25)[:-1]
_CIRCLE = np.column_stack([np.sin(_TURNS), -np.cos(_TURNS)])


class Route(NamedTuple):
    lonlat: Floats
    colour: str
    is_walk: bool = False


class Mark(NamedTuple):
    lonlat: Floats
    colour: str
    symbol: Symbol = "dot"
    number: str = ""
    """Without one, a dot or a square is small."""
    caption: str = ""

    @property
    def radius(self) -> float:
        is_small = self.symbol in ("dot", "square") and not (self.number or self.caption)
        return 0.9 if is_small else MARK_MM + 0.5 * max(len(self.number) - 2, 0)


class Inset(NamedTuple):
    letter: str
    view: View


class MapMaker:
    def __init__(self, scenario: Scenario) -> None:
        roads = map_of(scenario.travel)
        self._backdrop = roads and Backdrop(roads)
        self._miles = Notation.of(scenario.settings).miles

    def overview(
        self,
        routes: Sequence[Route],
        marks: Sequence[Mark],
        width: float,
        heights: tuple[float, float],
    ) -> Sketch | None:
        """Draw everything on one map, as high as suits its shape within these `heights`."""
        view = _view_of(routes, marks, width, heights)
        return None if view is None else self._sketch(view, routes, marks)

    def of_trip(
        self,
        trip: Trip,
        colour: str,
        width: float,
        heights: tuple[float, float],
        inset_size: Floats,
    ) -> list[Sketch]:
        """Draw a trip, followed by up to three insets. A trip with no positions has no map."""
        routes = [] if trip.line is None else [Route(trip.line, colour)]
        marks = [
            Mark(call.lonlat, colour, number=str(call.sequence))
            if call.symbol == "dot"
            else Mark(call.lonlat, INK if call.symbol == "star" else colour, call.symbol)
            for call in trip.calls
            if call.lonlat is not None
        ]
        marks = list({(*mark.lonlat[0], *mark[1:]): mark for mark in marks}.values())
        if (view := _view_of(routes, marks, width, heights)) is None:
            return []
        insets = list(_insets(view, marks, inset_size))
        return [
            self._sketch(view, routes, marks, insets),
            *(self._sketch(own, routes, marks, letter=letter) for letter, own in insets),
        ]

    def _sketch(
        self,
        view: View,
        routes: Sequence[Route],
        marks: Sequence[Mark],
        insets: Sequence[Inset] = (),
        letter: str = "",
    ) -> Sketch:
        sketch = Sketch(view.size)
        taken = list[shapely.Geometry]()
        if self._backdrop:
            sketch.shapes += self._backdrop.ground(view)
        paths = [view.place(route.lonlat) for route in routes]
        sketch.shapes += _route_shapes(routes, paths)
        above: list[Lines | Areas | Label] = [*self._scale_bar(view, taken, is_inset=bool(letter))]
        if letter:
            above += _tag(letter, np.array([2.6, 2.6]), taken)
        for inset in insets:
            (left, bottom), (right, top) = view.place(inset.view.corners)
            frame = np.array(
                [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
            )
            sketch.shapes.append(Lines([frame], INK, 0.25))
            above += _tag(inset.letter, np.clip(frame[0] - 1.6, 2.2, view.size - 2.2), taken)
        above += _mark_shapes(view, marks, taken)
        if self._backdrop:
            sketch.shapes += self._backdrop.names(view, paths, taken)
        sketch.shapes += above
        return sketch

    def _scale_bar(
        self, view: View, taken: list[shapely.Geometry], is_inset: bool
    ) -> Iterator[Lines | Label]:
        metres, text = round_distance(view.size[0] / 5 / view.mm_per_m, self._miles)
        end = 3 + metres * view.mm_per_m
        y = view.size[1] - 3
        yield Lines([np.array([(3, y - 0.8), (3, y), (end, y), (end, y - 0.8)])], INK, 0.25)
        yield Label(text, np.array([end + 1.5 + text_width(text, 6) / 2, y - 0.3]), 6, INK)
        taken.append(shapely.box(0, y - 2, end + text_width(text, 6) + 3, y + 2))
        if self._backdrop and (credit := self._backdrop.attribution) and not is_inset:
            half = text_width(credit, 5) / 2
            yield Label(credit, view.size - (half + 2, 2), 5, FAINT)
            taken.append(shapely.box(*(view.size - (2 * half + 3, 3.5)), *view.size))


def sign_shapes(mark: Mark, centre: Floats) -> Iterator[Areas | Label]:
    """Draw a mark's symbol, as on the app's map, and its number."""
    outline = np.array(SYMBOL_OUTLINES.get(mark.symbol, _CIRCLE))
    yield Areas([centre + mark.radius * outline], mark.colour, 0.3)
    if mark.number:
        yield Label(mark.number, centre, 7, text_colour_on(mark.colour), 0, True, False)


def _view_of(
    routes: Sequence[Route], marks: Sequence[Mark], width: float, heights: tuple[float, float]
) -> View | None:
    lonlat = np.vstack(
        [np.empty((0, 2)), *(each.lonlat for each in routes), *(each.lonlat for each in marks)]
    )
    if not len(lonlat):
        return None
    tallest = View(lonlat, np.array([width, heights[1]]), _MARGIN_MM, _LEAST_M)
    height = np.clip(np.ptp(tallest.place(lonlat)[:, 1]) + 2 * _MARGIN_MM, *heights)
    return View(lonlat, np.array([width, height]), _MARGIN_MM, _LEAST_M)


def _insets(view: View, marks: Sequence[Mark], size: Floats) -> Iterator[Inset]:
    """Choose the three largest crowds that an inset would show much larger, in driving order."""
    if len(marks) < 2:
        return
    lonlat = np.vstack([mark.lonlat for mark in marks])
    xy = view.place(lonlat)
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)
    crowd_of = connected_components(apart < _CROWDED_MM, directed=False)[1]
    crowds = [np.flatnonzero(crowd_of == each) for each in np.unique(crowd_of)]
    views = {}
    while crowds:
        crowd = crowds.pop()
        if len(crowd) < 2 or not apart[np.ix_(crowd, crowd)].any():
            continue
        own = View(lonlat[crowd], size, _MARGIN_MM - 1, _LEAST_INSET_M)
        if own.mm_per_m >= _LEAST_ZOOM * view.mm_per_m:
            views[tuple(crowd)] = own
        else:  # A long string of stops needs more than one inset.
            along = np.argsort(xy[crowd, np.ptp(xy[crowd], axis=0).argmax()])
            crowds += map(np.sort, np.array_split(crowd[along], 2))
    largest = sorted(sorted(views, key=len, reverse=True)[:3])
    yield from (Inset(letter, views[crowd]) for letter, crowd in zip("ABC", largest, strict=False))


def _route_shapes(routes: Sequence[Route], paths: Sequence[Floats]) -> Iterator[Lines | Areas]:
    """Draw the routes. A route that is alone on its map is drawn wider, with arrows."""
    driven = [at for at, route in enumerate(routes) if not route.is_walk]
    width = 0.9 if len(driven) == 1 else 0.6
    lanes = lanes_of(*zip(*(routes[at][:2] for at in driven), strict=True)) if driven else []
    for at, lane in zip(driven, lanes, strict=True):
        line = shapely.simplify(
            shapely.linestrings(
                np.vstack([shifted(paths[at], lane, width)] * (1 + (len(paths[at]) < 2)))
            ),
            0.05,
        )
        yield Lines([shapely.get_coordinates(line)], routes[at].colour, width)
        if len(driven) == 1:
            yield Areas(list(_arrows(line)), routes[at].colour, 0.2)
    for route, path in zip(routes, paths, strict=True):
        if route.is_walk:
            yield Lines([path], route.colour, 0.7, is_dashed=True)


def _arrows(line: shapely.Geometry) -> Iterator[Floats]:
    for at in np.arange(_ARROW_EVERY_MM / 2, line.length - 2, _ARROW_EVERY_MM):
        tail, tip = shapely.get_coordinates(
            shapely.line_interpolate_point(line, [at - 1.3, at + 1.3])
        )
        if np.hypot(*(step := tip - tail)) > 2.4:
            aside = np.array([step[1], -step[0]]) * 0.45
            yield np.array([tip, tail + aside, tail - aside])


def _tag(letter: str, centre: Floats, taken: list[shapely.Geometry]) -> list[Areas | Label]:
    corners = centre + 2.0 * np.array(SYMBOL_OUTLINES["frame"])
    taken.append(shapely.Polygon(corners))
    return [Areas([corners], INK), Label(letter, centre, 7, WHITE, 0, True, False)]


def _mark_shapes(
    view: View, marks: Sequence[Mark], taken: list[shapely.Geometry]
) -> list[Lines | Areas | Label]:
    """Draw the marks.

    A number that would cover another steps aside, with a line to where it belongs.
    """
    leaders = list[Lines | Areas]()
    signs = list[Areas | Label]()
    placed = np.empty((0, 2))
    spots = np.vstack([np.empty((0, 2)), *(view.place(mark.lonlat) for mark in marks)])
    steps = np.vstack([[0, 0], *(times * MARK_MM * _CIRCLE[::2] for times in (2.2, 3.6, 5, 6.4))])
    order = sorted(range(len(marks)), key=lambda at: (marks[at].radius > 1, bool(marks[at].number)))
    for mark, spot in ((marks[at], spots[at]) for at in order):
        if (spot < 0).any() or (spot > view.size).any():
            continue
        centre = spot
        if mark.number:
            options = spot + steps
            room = np.linalg.norm(options[:, None] - placed, axis=2).min(axis=1, initial=np.inf)
            # It does not step onto another stop's place.
            room[1:] = np.minimum(
                room, np.linalg.norm(options[:, None] - spots, axis=2).min(axis=1) + 1.5
            )[1:]
            is_inside = ((options > mark.radius) & (options < view.size - mark.radius)).all(axis=1)
            centre = options[np.argmax(is_inside & (room >= 2 * mark.radius))]
        if (centre != spot).any():
            leaders += [
                Lines([np.array([spot, centre])], INK, 0.25),
                Areas([spot + 0.6 * _CIRCLE], INK),
            ]
        if mark.radius > 1:
            placed = np.vstack([placed, centre])
        taken.append(shapely.Point(centre).buffer(mark.radius))
        signs += sign_shapes(mark, centre)
        if mark.caption:
            signs.append(_caption(view, mark, centre, spots, taken))
    return [*leaders, *signs]


def _caption(
    view: View, mark: Mark, centre: Floats, spots: Floats, taken: list[shapely.Geometry]
) -> Label:
    """Label a mark above or below, on the side away from the other marks."""
    half = text_width(mark.caption, 7.5) / 2 + 1
    side = 1 if centre[1] >= spots[:, 1].mean() else -1
    at = np.array(
        [np.clip(centre[0], half, view.size[0] - half), centre[1] + side * (mark.radius + 2.6)]
    )
    taken.append(shapely.box(*(at - (half, 1.6)), *(at + np.array([half, 1.6]))))
    return Label(mark.caption, at, 7.5, INK, is_bold=True)
