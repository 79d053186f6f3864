"""Turn-by-turn directions, read off the line of a route and the roads under it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.values.coordinates import LocalPlane, compass_point
from planfront.engine.network.graph.roads import (
    ACCESS_ONLY,
    FERRY,
    FORWARD,
    ROUNDABOUT,
    Mode,
    RoadNetwork,
)
from planfront.engine.network.graph.turn_graph import usable_arcs
from planfront.engine.report.handouts import Turn
from planfront.engine.report.maneuvers import Kind, Maneuver, Side, Way
from planfront.engine.report.sheets import (
    Cell,
    Heading,
    MappedRow,
    Sheet,
    mapped_sheet,
    stops_sheet,
)

# A turn is judged over this much way on each side, and two that lie nearer are told as one.
_TURN_M = 12.0
_ON_ROAD_M = 1.0
_SAME_POINT_M = 0.05
_BEAR = 22
_TURN = 45
_SHARP = 125
_ROUND = 165
_OPPOSITE = np.cos(np.radians(175))
# Two roads that leave within so many degrees are a fork, judged over this much of each.
_FORK = 30
_FORK_M = 40.0
# A roundabout's exit is often a nameless slip road, so its street is sought this far ahead.
_EXIT_M = 60.0
_OFF_ROAD = "off the road"
_NAMELESS = {
    "footway": "footpath",
    "path": "path",
    "steps": "steps",
    "cycleway": "cycle path",
    "service": "service road",
    "track": "track",
    FERRY: "ferry",
}

_Step = tuple[int, Maneuver, Way]
"""A vertex of the line, what to do there, and the street or stop."""


class Direction(NamedTuple):
    at_m: float
    turn: Turn
    lonlat: Floats


class _Passage(NamedTuple):
    """A route's way through one roundabout."""

    exit_number: int
    onto: int
    """The segment of the line from which on the route follows the street that is named."""


def directions_of(
    network: RoadNetwork | None, sheets: Sequence[Sheet]
) -> dict[Cell, list[Direction]] | None:
    """Work out each person's turn-by-turn directions, if a plan has routes with stops on a map."""
    summary = sheets[0]
    stops = stops_sheet(sheets)
    if network is None or stops is None or summary.geometry is None:
        return None
    guide = _Guide(network)
    # Someone with different days has a row for each, and the column `run` tells them apart.
    key = "run" if any(heading.name == "run" for heading in summary.headings) else stops.handed_to
    stops_of = stops.split_by(key)
    found = defaultdict[Cell, list[Direction]](list)
    for row, line in zip(summary.records(), summary.geometry, strict=True):
        own = stops_of.get(row[key]) or stops.among(key, ())
        found[row[stops.handed_to]] += guide.along(line, own)
    return dict(found)


def directions_sheet(network: RoadNetwork | None, sheets: Sequence[Sheet]) -> Sheet | None:
    stops = stops_sheet(sheets)
    found = directions_of(network, sheets)
    if found is None or stops is None:
        return None
    owner = stops.handed_to
    features: list[MappedRow] = [
        ((person, number, round(at_m / 1000, 2), str(maneuver), str(way), length_m), lonlat)
        for person, directions in found.items()
        for number, (at_m, (maneuver, way, length_m), lonlat) in enumerate(directions, start=1)
    ]
    headings = (
        Heading(owner, owner.capitalize()),
        Heading("step", "Step", int, shown=False),
        Heading("at_km", "At", float, "km"),
        Heading("action", "Do"),
        Heading("street", "Street or stop"),
        Heading("length_m", "For", int, "m"),
    )
    sheet = mapped_sheet("directions", "Directions", headings, "point", features)
    return replace(sheet, handed_to=owner)


class _Guide:
    def __init__(self, network: RoadNetwork) -> None:
        self._network = network
        self._plane = LocalPlane(network.shape)
        xy = self._plane.project(network.shape)
        self._links = shapely.STRtree(shapely.linestrings(xy, indices=network.link_of_vertex))
        self._ends = np.column_stack([network.tail, network.head])
        is_through = np.repeat(network.access[:, Mode.DRIVE] & ACCESS_ONLY == 0, 2)
        self._leaving = np.where(
            usable_arcs(network, Mode.DRIVE) & is_through, network.arc_tail, -1
        )
        """For each arc of a through road: the node that it leaves."""
        self._degree = np.bincount(self._ends.ravel())
        self._is_ring = np.append(network.access[:, Mode.DRIVE] & ROUNDABOUT > 0, False)
        """By link. The last entry serves the link -1, which stands for being off the road."""
        exits = self._leaving[~np.repeat(self._is_ring[:-1], 2)]
        self._has_exit = np.isin(np.arange(network.node_count), exits)

    def along(self, line: Floats, stops: Sheet) -> Iterator[Direction]:
        xy = self._plane.project(line)
        moves_on = np.append(True, np.hypot(*np.diff(xy, axis=0).T) > _SAME_POINT_M)
        line = line[moves_on]
        xy = xy[moves_on]
        if len(xy) < 2:
            return
        at_m = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
        reached = _in_order(xy, self._plane.project(np.vstack(stops.geometry or [line[:0]])))
        halts = [
            (vertex, Maneuver(Kind.STOP, number=row["sequence"]), Way(stops.name_of(row)))
            for vertex, row in zip(reached, stops.records(), strict=True)
            if row["sequence"]
        ]
        steps = sorted([*halts, *self._turns(xy, at_m, {0, *reached})], key=lambda step: step[0])
        if not halts or halts[-1][0] < len(xy) - 1:
            steps.append((len(xy) - 1, Maneuver(Kind.ARRIVE), Way()))
        for (vertex, maneuver, way), (following, _, _) in zip(
            steps, [*steps[1:], steps[-1]], strict=True
        ):
            length_m = round(at_m[following] - at_m[vertex]) or None
            yield Direction(float(at_m[vertex]), Turn(maneuver, way, length_m), line[[vertex]])

    def _turns(self, xy: Floats, at_m: Floats, starts: set[int]) -> Iterator[_Step]:
        link = self._links_under(xy)
        steps = np.diff(xy, axis=0)
        is_back = _reversals(steps, link)
        # No other turn is judged across a spot where the vehicle turns round.
        bounds_m = np.concatenate([[0], at_m[:-1][is_back], at_m[-1:]])
        last_m = bounds_m[np.maximum(np.searchsorted(bounds_m, at_m) - 1, 0)]
        next_m = bounds_m[np.minimum(np.searchsorted(bounds_m, at_m, "right"), len(bounds_m) - 1)]
        behind_m = np.maximum(at_m - _TURN_M, last_m)
        ahead_m = np.minimum(at_m + _TURN_M, next_m)
        behind, ahead = (
            np.column_stack([np.interp(away_m, at_m, axis) for axis in xy.T])
            for away_m in (behind_m, ahead_m)
        )
        bearing = np.degrees(np.arctan2(*(ahead - xy).T))
        angle = (bearing - np.degrees(np.arctan2(*(xy - behind).T)) + 180) % 360 - 180
        # The street that one is on once the turn is made.
        entered = link[np.minimum(np.searchsorted(at_m, ahead_m) - 1, len(link) - 1)]
        names = list(map(self._name, link.tolist()))
        forks = self._forks(link)
        passages = self._roundabouts(link, at_m)
        is_ferry = [each >= 0 and self._network.road_class[each] == FERRY for each in link.tolist()]
        name = ""
        told_m = 0.0
        round_m = -np.inf
        silent_until = -1
        for vertex in range(len(link)):
            new = self._name(entered[vertex])
            if is_back[vertex]:
                name = names[vertex]
                round_m = at_m[vertex]
                told_m = -np.inf
                yield vertex, Maneuver(Kind.ROUND), self._way(link[vertex])
                continue
            if passage := passages.get(vertex):
                name = names[passage.onto]
                told_m = at_m[passage.onto]
                silent_until = passage.onto
                maneuver = Maneuver(Kind.ROUNDABOUT, number=passage.exit_number)
                yield vertex, maneuver, self._way(link[passage.onto])
                continue
            if is_ferry[vertex]:
                if not (vertex and is_ferry[vertex - 1]):
                    yield vertex, Maneuver(Kind.FERRY), self._way(link[vertex])
                continue
            if vertex in starts or is_ferry[vertex - 1]:
                maneuver = Maneuver(Kind.HEAD, compass=compass_point(bearing[vertex]))
            elif vertex <= silent_until:
                continue
            elif (
                forks[vertex]
                and abs(angle[vertex]) < _TURN
                and (side := self._fork_side(link[vertex - 1], link[vertex]))
            ):
                maneuver = Maneuver(Kind.KEEP, side)
            elif (new != name and new == names[vertex]) or (
                forks[vertex] and abs(angle[vertex]) > _TURN and at_m[vertex] > told_m + _TURN_M
            ):
                maneuver = _turn_by(angle[vertex])
            else:
                continue
            if maneuver.kind is Kind.ROUND:
                if at_m[vertex] < round_m + 2 * _TURN_M:
                    continue
                round_m = at_m[vertex]
            name = new
            told_m = at_m[vertex]
            yield vertex, maneuver, self._way(entered[vertex])

    def _roundabouts(self, link: Ints, at_m: Floats) -> dict[int, _Passage]:
        """Find each passage through a roundabout, under the segment at which it is entered."""
        passages = {}
        on_ring = self._is_ring[link]
        bounds = np.flatnonzero(np.diff(on_ring, prepend=False, append=False)).reshape(-1, 2)
        for first, end in bounds.tolist():
            if first == 0 or end == len(link) or min(link[first - 1], link[end]) < 0:
                continue
            nodes = self._ring_nodes(link[first - 1], link[first:end])
            if not nodes:
                continue
            onto = end
            for segment in range(end, len(link)):
                if on_ring[segment] or link[segment] < 0 or at_m[segment] > at_m[end] + _EXIT_M:
                    break
                if self._name(link[segment]) not in ("", self._name(link[end - 1])):
                    onto = segment
                    break
            # The exit taken counts even if it is only a driveway.
            passages[first] = _Passage(1 + int(self._has_exit[nodes[:-1]].sum()), onto)
        return passages

    def _ring_nodes(self, approach: int, ring: Ints) -> list[int]:
        """List the nodes reached on a roundabout, or none for a walk against its traffic."""
        passed = self._ends[approach].tolist()
        nodes = list[int]()
        for link, _ in groupby(ring.tolist()):
            is_forward = self._network.access[link, Mode.DRIVE] & FORWARD
            tail, head = self._ends[link, :: 1 if is_forward else -1].tolist()
            if tail not in passed:
                return []
            passed = [head]
            nodes.append(head)
        return nodes

    def _name(self, link: int) -> str:
        return self._network.name[link] if link >= 0 else _OFF_ROAD

    def _way(self, link: int) -> Way:
        if link < 0:
            return Way(sort=_OFF_ROAD, is_pavement=True)
        if name := self._network.name[link]:
            return Way(name)
        road_class = self._network.road_class[link]
        return Way(
            sort=_NAMELESS.get(road_class, "unnamed road"), is_pavement=road_class == "footway"
        )

    def _links_under(self, xy: Floats) -> Ints:
        """Find the link under each segment of a line, or -1 where it is off the road."""
        middles = shapely.points((xy[:-1] + xy[1:]) / 2)
        link = np.full(len(xy) - 1, -1)
        segment, found = self._links.query_nearest(middles, _ON_ROAD_M, all_matches=False)
        link[segment] = found
        return link

    def _fork_side(self, before: int, link: int) -> Side:
        """Say which side to keep to where another through road leaves in the same direction."""
        own = 2 * link + int(self._ends[link, 0] not in self._ends[before])
        if self._leaving[own] < 0:
            return ""
        others = set(np.flatnonzero(self._leaving == self._leaving[own]).tolist()) - {own}
        angles = [(self._bearing(own) - self._bearing(arc) + 180) % 360 - 180 for arc in others]
        nearest = min(angles, key=abs, default=180)
        return "" if abs(nearest) > _FORK else "right" if nearest > 0 else "left"

    def _bearing(self, arc: int) -> float:
        line = shapely.LineString(self._plane.project(self._network.arc_shape(arc)))
        step = np.subtract(line.interpolate(_FORK_M).coords[0], line.coords[0])
        return float(np.degrees(np.arctan2(*step)))

    def _forks(self, link: Ints) -> Flags:
        """The segments that begin at a junction."""
        before = self._ends[np.roll(link, 1)]
        after = self._ends[link]
        shared = (after[:, :, None] == before[:, None, :]).any(axis=2)
        return (link != np.roll(link, 1)) & (shared & (self._degree[after] > 2)).any(axis=1)


def _reversals(steps: Floats, link: Ints) -> Flags:
    """Flag the segments that go back along the one before, on a road."""
    unit = steps / np.hypot(*steps.T)[:, None]
    is_opposite = (unit[1:] * unit[:-1]).sum(axis=1) < _OPPOSITE
    return np.append(False, is_opposite & (link[1:] == link[:-1]) & (link[1:] >= 0))


def _in_order(xy: Floats, stops: Floats) -> list[int]:
    """Find the vertex of the line at which each stop is reached.

    They are the nearest vertices that keep the stops' order, as a route may pass a stop twice.
    """
    totals = []
    least = np.zeros(len(xy))
    for stop in stops:
        totals.append(least + np.hypot(*(xy - stop).T).round(1))
        least = np.minimum.accumulate(totals[-1])
    vertices = [len(xy) - 1]
    for total in reversed(totals):
        vertices.insert(0, int(total[: vertices[0] + 1].argmin()))
    return vertices[:-1]


def _turn_by(angle: float) -> Maneuver:
    kinds = Kind.STRAIGHT, Kind.BEAR, Kind.TURN, Kind.SHARP, Kind.ROUND
    kind = kinds[int(np.searchsorted((_BEAR, _TURN, _SHARP, _ROUND), abs(angle)))]
    return Maneuver(kind, "right" if angle > 0 else "left")
