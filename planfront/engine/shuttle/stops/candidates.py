"""Propose stops where the planner gives none."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Fault, InputError
from planfront.engine.network.geography import Geography
from planfront.engine.network.roads import Mode
from planfront.engine.network.snapping import Roads
from planfront.engine.network.speeds import Speeds, link_seconds
from planfront.engine.network.travel import Places

_USUAL_SPEEDS = Speeds()
_BUS_STOPS_PER_HOME = 4
_JUNCTIONS_PER_HOME = 8
# A bus must not block the junction itself.
_SET_BACK_M = 20.0
# Nearer than this to a better candidate, another adds nothing.
_SAME_SPOT_M = 40.0
_FARTHEST_BUS_STOP_FROM_ROAD_M = 40.0


class _Candidate(NamedTuple):
    id: str
    name: str
    lonlat: Floats


def propose_stops(
    geography: Geography,
    homes: Places,
    max_walk_m: float,
    locked: Collection[str] = (),
    speeds: Speeds = _USUAL_SPEEDS,
) -> tuple[Places, list[str]]:
    """Bus stops and junctions near the homes, and the kerb where a home has neither in range.

    A `locked` stop stays, whichever homes come and go. Stops go by the usual `speeds` and not by
    the planner's own, so that editing those moves none.
    """
    network = geography.network
    if network is None:
        cause = "There are no stops, and no roads to propose them from."
        raise InputError(Fault(cause, "Add a stops table, or roads.", table="stops"))
    if not network.is_map:
        nodes = list(network.node_id)
        nowhere = np.full((len(nodes), 2), np.nan)
        return Places(nodes, list(nodes), nowhere, np.ones(len(nodes), bool)), [""] * len(nodes)

    roads = geography.roads(Mode.DRIVE)
    bus_stops, junctions = _bus_stops(roads), _junctions(roads, speeds)
    found = _near(roads, bus_stops, homes, _BUS_STOPS_PER_HOME, max_walk_m)
    found += _near(roads, junctions, homes, _JUNCTIONS_PER_HOME, max_walk_m)
    found = _thinned(roads, found)
    stranded = np.ones(len(homes), dtype=bool)
    if found:
        walk = geography.travel(Mode.WALK, Places.joined(homes, _places(found)))
        stops = range(len(homes), len(homes) + len(found))
        stranded[:] = [not near for near in walk.within(range(len(homes)), stops, max_walk_m)]
    missing = set(locked) - {candidate.id for candidate in found}
    found += [candidate for candidate in (*bus_stops, *junctions) if candidate.id in missing]
    stranded |= np.array([f"kerb-{key}" in missing for key in homes.ids])
    if stranded.any():
        kerbs = roads.snap(homes.lonlat[stranded], np.ones(stranded.sum(), dtype=bool))
        for home, link, lonlat in zip(
            np.flatnonzero(stranded), kerbs.link, kerbs.lonlat, strict=True
        ):
            found.append(_Candidate(f"kerb-{homes.ids[home]}", network.name[link], lonlat))
    return _places(found), [candidate.name for candidate in found]


def _places(found: list[_Candidate]) -> Places:
    return Places(
        [candidate.id for candidate in found],
        [None] * len(found),
        np.array([candidate.lonlat for candidate in found]),
        np.ones(len(found), dtype=bool),
    )


def _bus_stops(roads: Roads) -> list[_Candidate]:
    marks = [mark for mark in roads.network.landmarks if mark.category == "bus_stop"]
    if not marks:
        return []
    lonlat = np.array([(mark.lon, mark.lat) for mark in marks])
    moved_m = roads.snap(lonlat).moved_m
    return [
        _Candidate(f"bus-{mark.id}", mark.name, position)
        for mark, position, moved in zip(marks, lonlat, moved_m, strict=True)
        if moved <= _FARTHEST_BUS_STOP_FROM_ROAD_M
    ]


def _junctions(roads: Roads, speeds: Speeds) -> list[_Candidate]:
    """A point just off each junction, on its quickest street."""
    network = roads.network
    arcs = np.flatnonzero(np.repeat(roads.streets, 2))
    pace = link_seconds(network, Mode.DRIVE, speeds)[arcs // 2] / np.maximum(
        roads.graph.arc_m[arcs], 1e-6
    )
    node = network.arc_tail[arcs]
    order = np.lexsort((pace.round(6), node))
    arcs, node = arcs[order], node[order]
    nodes, first, degree = np.unique(node, return_index=True, return_counts=True)
    meets = degree >= 3
    nodes, first, degree = nodes[meets], first[meets], degree[meets]
    link = arcs[first] // 2
    along = _SET_BACK_M / np.maximum(network.length_m[link], 2 * _SET_BACK_M)
    lonlat = roads.point_at(link, np.where(arcs[first] % 2, 1 - along, along))
    names = [network.name[arc // 2] for arc in arcs.tolist()]
    return [
        _Candidate(f"junction-{number}", _corner(names[start : start + count]), position)
        for number, start, count, position in zip(nodes, first, degree, lonlat, strict=True)
    ]


def _corner(streets: list[str]) -> str:
    return " / ".join([name for name in dict.fromkeys(streets) if name][:2])


def _near(
    roads: Roads, candidates: list[_Candidate], homes: Places, most: int, radius_m: float
) -> list[_Candidate]:
    if not candidates:
        return []
    tree = KDTree(roads.plane.project(np.array([candidate.lonlat for candidate in candidates])))
    _, nearest = tree.query(roads.plane.project(homes.lonlat), most, distance_upper_bound=radius_m)
    return [candidates[index] for index in np.unique(nearest) if index < len(candidates)]


def _thinned(roads: Roads, candidates: list[_Candidate]) -> list[_Candidate]:
    """Of candidates at much the same spot, the first."""
    if not candidates:
        return []
    xy = roads.plane.project(np.array([candidate.lonlat for candidate in candidates]))
    dropped: set[int] = set()
    for first, second in sorted(KDTree(xy).query_pairs(_SAME_SPOT_M)):
        if first not in dropped:
            dropped.add(second)
    return [candidate for index, candidate in enumerate(candidates) if index not in dropped]
