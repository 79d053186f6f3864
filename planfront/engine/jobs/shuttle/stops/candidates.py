"""The stops to choose from: the planner's own, and those that the map suggests."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import shapely
from scipy.spatial import KDTree

from planfront.engine.jobs.shuttle.job import AS_THE_COUNTRY, WITH_ROUTES
from planfront.engine.jobs.shuttle.settings import Settings, proposes_stops
from planfront.engine.jobs.shuttle.tables import KERB_SIDES, NEVER
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import Fault, InputError
from planfront.engine.model.plans import ProposedPlace
from planfront.engine.model.records import TableValues
from planfront.engine.model.validation import Inputs
from planfront.engine.network.graph.driving_side import keeps_left
from planfront.engine.network.graph.roads import Mode, map_of
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds, link_seconds
from planfront.engine.network.travel.geography import Geography, places_of
from planfront.engine.network.travel.travel import Places

_USUAL_SPEEDS = Speeds()
_BUS_STOPS_PER_HOME = 4
_JUNCTIONS_PER_HOME = 8
# A bus must not block the junction itself.
_SET_BACK_M = 20.0
# Nearer than this to a better candidate, another adds nothing.
_SAME_SPOT_M = 40.0
_FARTHEST_BUS_STOP_FROM_ROAD_M = 40.0
_BUS_ROADS = ("primary", "secondary", "tertiary")
# Nobody should wait at the side of these, except at a bus stop.
_FAST_ROADS = ("motorway", "motorway_link", "trunk", "trunk_link")
_FAST_KPH = 70.0
_LEAST_SPACING_M = 150.0
_MOST_NEAR = 40
_SIDE_STREETS_PER_HOME = 4
_SURE_WALK = 0.95
_SHORT_WALK = 0.8
"""Of the longest walk. A home with no stop this near is offered side streets too."""


class _Candidate(NamedTuple):
    id: str
    name: str
    lonlat: Floats
    link: int = -1
    """Known only for junctions."""


def kerb_id(home: str) -> str:
    return f"kerb-{home}"


def candidate_stops(
    inputs: Inputs, geography: Geography, homes: Places, max_walk_m: Floats, wants_door: Flags
) -> tuple[Places, list[str]]:
    """Return the candidate stops and their names, with the rows of the stops table first.

    A row replaces the proposed stop that has the same id.
    """
    table = inputs.tables["stops"]
    settings = cast(Settings, inputs.settings)
    stops = places_of(table, passing=True)
    names = table["name"]
    sides = table["kerb_side"]
    more, more_names = _proposals(inputs, geography, homes, max_walk_m, wants_door)
    if len(more):
        taken = set(stops.ids)
        kept = [at for at, key in enumerate(more.ids) if key not in taken]
        stops = Places.joined(stops, _some(more, kept))
        names = [*names, *(more_names[at] for at in kept)]
    sides = [*sides, *[None] * (len(stops) - len(sides))]
    usual = _kerb_side(settings["kerb_side"], geography)
    kerb = np.array([KERB_SIDES[side or usual] for side in sides], dtype=int)
    return replace(stops, kerb=kerb, is_fixed=True), names


def _proposals(
    inputs: Inputs, geography: Geography, homes: Places, max_walk_m: Floats, wants_door: Flags
) -> tuple[Places, list[str]]:
    table = inputs.tables["stops"]
    settings = cast(Settings, inputs.settings)
    is_on_map = map_of(geography.network) is not None
    todays = [key for keys in inputs.tables["today"]["stops"] for key in keys if is_on_map]
    if not proposes_stops(settings["propose_stops"], table["id"], todays):
        return _doors(inputs, geography, _some(homes, np.flatnonzero(wants_door).tolist()))
    named = {*inputs.tables["locks"]["stop"], *filter(None, inputs.tables["homes"]["stop"])}
    max_walk_m = np.where(wants_door, 0.0, max_walk_m)
    named |= {kerb_id(homes.ids[home]) for home in np.flatnonzero(wants_door)}
    if settings["stops_chosen"] == WITH_ROUTES and is_on_map:
        spacing_m = max(_LEAST_SPACING_M, settings["min_stop_gap_m"])
        found = _along_bus_roads(geography, homes, max_walk_m, named, spacing_m, table)
    else:
        found = propose_stops(geography, homes, max_walk_m, named)
    return _with_stored(*found, inputs.proposed, homes)


def _doors(inputs: Inputs, geography: Geography, homes: Places) -> tuple[Places, list[str]]:
    """Give these homes a stop at the door. A matrix or a link table has none to give."""
    found = []
    if inputs.travel is None:
        found = [
            _Candidate(kerb_id(key), "", lonlat)
            for key, lonlat in zip(homes.ids, homes.lonlat, strict=True)
        ]
    elif len(homes) and map_of(geography.network):
        found = _kerbs(geography.roads(Mode.DRIVE), homes, np.zeros(len(homes)))
    return _places(found), [candidate.name for candidate in found]


def _some(places: Places, kept: list[int]) -> Places:
    ids = [places.ids[at] for at in kept]
    return Places(ids, [places.nodes[at] for at in kept], places.lonlat[kept], places.passing[kept])


def _kerb_side(setting: str, geography: Geography) -> str:
    if setting != AS_THE_COUNTRY:
        return setting
    if (network := map_of(geography.network)) is None:
        return "either"
    return "left" if keeps_left(network.shape[0]) else "right"


def _with_stored(
    stops: Places, names: list[str], stored: Mapping[str, ProposedPlace], homes: Places
) -> tuple[Places, list[str]]:
    """Put the stops that stored plans use back where they were, whatever is proposed today."""
    if not stored:
        return stops, names
    found = {
        key: _Candidate(key, name, at)
        for key, name, at in zip(stops.ids, names, stops.lonlat, strict=True)
    }
    lives_at = dict(zip(map(kerb_id, homes.ids), homes.lonlat, strict=True))
    for key, place in stored.items():
        if place.beside is None or np.allclose(place.beside, lives_at.get(key, np.nan), rtol=0):
            found[key] = _Candidate(key, place.name, np.array([place.lon, place.lat]))
    return _places(list(found.values())), [each.name for each in found.values()]


def proposed_among(
    stops: Places, names: list[str], homes: Places, wanted: Collection[str]
) -> dict[str, ProposedPlace]:
    """Describe the `wanted` stops so that they can be stored. A link table's nodes need not be."""
    lives_at = dict(zip(map(kerb_id, homes.ids), map(tuple, homes.lonlat.tolist()), strict=True))
    return {
        key: ProposedPlace(name, lon, lat, lives_at.get(key))
        for key, name, (lon, lat) in zip(stops.ids, names, stops.lonlat.tolist(), strict=True)
        if key in wanted and math.isfinite(lon)
    }


def _along_bus_roads(
    geography: Geography,
    homes: Places,
    max_walk_m: Floats,
    named: Collection[str],
    spacing_m: float,
    table: TableValues,
) -> tuple[Places, list[str]]:
    """Propose bus stops and the corners of main roads.

    Side streets serve only homes that are far from all. For a long vehicle, dead ends serve only
    those that have no other stop.

    They are spaced out over the whole map, so that the same ones come up for any list of homes.
    """
    roads = geography.roads(Mode.DRIVE)
    network = roads.network
    rows = list(zip(table["id"], table["use"], table.lonlat, strict=True))
    never = {key for key, use, _ in rows if use == NEVER}
    is_calm = np.isin(network.road_class, _FAST_ROADS, invert=True) & ~(
        network.limit_kph > _FAST_KPH
    )
    is_main = is_calm & np.isin(network.road_class, _BUS_ROADS)
    bus_stops = _bus_stops(roads)
    corners = _junctions(roads, _USUAL_SPEEDS, is_calm)
    on_main = is_main[[each.link for each in corners]].tolist()
    # A corner whose two streets have names is easier to find.
    ranked = sorted(zip(corners, on_main, strict=True), key=lambda each: " / " not in each[0].name)
    is_shunned = _shunned_links(roads) & ~is_main
    ranked.sort(key=lambda corner: is_shunned[corner[0].link])
    main = [*bus_stops, *(corner for corner, is_on in ranked if is_on)]
    spaced = _thinned(roads, main + [corner for corner, is_on in ranked if not is_on], spacing_m)
    main_ids = {each.id for each in main}
    reach_m = float(max_walk_m.max())
    spaced = [each for each in spaced if each.id not in never]
    found = _near(
        roads, [each for each in spaced if each.id in main_ids], homes, _MOST_NEAR, reach_m
    )
    own = [_Candidate(key, "", lonlat) for key, use, lonlat in rows if use != NEVER]
    sides = [each for each in spaced if each.id not in main_ids]
    for in_dead_end, share in ((False, _SHORT_WALK), (True, 1.0)):
        if corners_there := [corner for corner in sides if is_shunned[corner.link] == in_dead_end]:
            far = _without_stop(geography, homes, own + found, share * max_walk_m)
            found += _near(roads, corners_there, far, _SIDE_STREETS_PER_HOME, reach_m)
    found = _completed(geography, homes, max_walk_m, found, [*bus_stops, *corners], named, own)
    return _places(found), _names(roads, found)


def _names(roads: Roads, found: list[_Candidate]) -> list[str]:
    """Name the stops. One on a street with no name is called after the nearest named street."""
    streets = roads.network.name
    has_name = np.array(streets) != ""
    if not (found and has_name.any()):
        return [each.name for each in found]
    points = shapely.points(roads.plane.project(_places(found).lonlat))
    nearest = roads.nearest_link(points, has_name)[0].tolist()
    return [each.name or f"Near {streets[link]}" for each, link in zip(found, nearest, strict=True)]


def propose_stops(
    geography: Geography,
    homes: Places,
    max_walk_m: Floats,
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
    bus_stops = _bus_stops(roads)
    junctions = _junctions(roads, speeds)
    found = _near(roads, bus_stops, homes, _BUS_STOPS_PER_HOME, max_walk_m.max())
    is_shunned = _shunned_links(roads)
    on_the_way = [junction for junction in junctions if not is_shunned[junction.link]]
    found += _near(roads, on_the_way, homes, _JUNCTIONS_PER_HOME, max_walk_m.max())
    if in_dead_ends := [junction for junction in junctions if is_shunned[junction.link]]:
        far = _without_stop(geography, homes, found, max_walk_m)
        found += _near(roads, in_dead_ends, far, _JUNCTIONS_PER_HOME, max_walk_m.max())
    found = _thinned(roads, found, _SAME_SPOT_M)
    found = _completed(geography, homes, max_walk_m, found, [*bus_stops, *junctions], locked, [])
    return _places(found), [candidate.name for candidate in found]


def _shunned_links(roads: Roads) -> Flags:
    """Flag the yards and dead ends, if the vehicles avoid turning round."""
    return ~roads.through_streets & roads.avoids_turning


def _without_stop(
    geography: Geography, homes: Places, stops: list[_Candidate], limit_m: Floats
) -> Places:
    is_far = _walks_to(geography, homes, stops, limit_m) < 1
    return Places([], [], homes.lonlat[is_far], is_far[is_far])


def _walks_to(
    geography: Geography, homes: Places, stops: list[_Candidate], limit_m: Floats
) -> Ints:
    """How many of these stops each home can walk to."""
    if not stops:
        return np.zeros(len(homes), dtype=np.int64)
    walk = geography.travel(Mode.WALK, Places.joined(homes, _places(stops)))
    near = walk.within(range(len(homes)), range(len(homes), len(walk.lonlat)), limit_m.max())
    pairs = zip(near, limit_m, strict=True)
    return np.array([sum(metres <= most_m for metres in own.values()) for own, most_m in pairs])


def _completed(
    geography: Geography,
    homes: Places,
    max_walk_m: Floats,
    found: list[_Candidate],
    every: list[_Candidate],
    named: Collection[str],
    own: list[_Candidate],
) -> list[_Candidate]:
    """Add the `named` stops to those found, and the kerb of each home with no stop in range."""
    roads = geography.roads(Mode.DRIVE)
    stranded = _walks_to(geography, homes, own + found, max_walk_m) == 0
    missing = set(named) - {candidate.id for candidate in found}
    found = found + [candidate for candidate in every if candidate.id in missing]
    stranded |= np.array([kerb_id(key) in missing for key in homes.ids])
    if stranded.any():
        found += _kerbs(
            roads, _some(homes, np.flatnonzero(stranded).tolist()), max_walk_m[stranded]
        )
    return found


def _kerbs(roads: Roads, homes: Places, max_walk_m: Floats) -> list[_Candidate]:
    kerbs = roads.snap(homes.lonlat, np.ones(len(homes), dtype=bool))
    if roads.avoids_turning:
        kerbs = roads.out_of_dead_ends(homes.lonlat, kerbs, _SURE_WALK * max_walk_m)
    return [
        _Candidate(kerb_id(key), roads.network.name[link], lonlat)
        for key, link, lonlat in zip(homes.ids, kerbs.link, kerbs.lonlat, strict=True)
    ]


def _places(found: list[_Candidate]) -> Places:
    return Places(
        [candidate.id for candidate in found],
        [None] * len(found),
        np.array([candidate.lonlat for candidate in found]).reshape(-1, 2),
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


def _junctions(roads: Roads, speeds: Speeds, allowed: Flags | bool = True) -> list[_Candidate]:
    """Propose a point just off each junction, on its quickest street."""
    network = roads.network
    arcs = np.flatnonzero(np.repeat(roads.streets & allowed, 2))
    pace = link_seconds(network, Mode.DRIVE, speeds)[arcs // 2] / np.maximum(
        roads.graph.arc_m[arcs], 1e-6
    )
    node = network.arc_tail[arcs]
    order = np.lexsort((pace.round(6), _shunned_links(roads)[arcs // 2], node))
    arcs = arcs[order]
    node = node[order]
    nodes, first, degree = np.unique(node, return_index=True, return_counts=True)
    meets = degree >= 3
    nodes = nodes[meets]
    first = first[meets]
    degree = degree[meets]
    link = arcs[first] // 2
    along = _SET_BACK_M / np.maximum(network.length_m[link], 2 * _SET_BACK_M)
    lonlat = roads.point_at(link, np.where(arcs[first] % 2, 1 - along, along))
    names = [network.name[arc // 2] for arc in arcs.tolist()]
    rows = zip(nodes.tolist(), first.tolist(), degree.tolist(), lonlat, link.tolist(), strict=True)
    return [
        _Candidate(f"junction-{number}", _corner(names[start : start + count]), position, own)
        for number, start, count, position, own in rows
    ]


def _corner(streets: list[str]) -> str:
    return " / ".join([name for name in dict.fromkeys(streets) if name][:2])


def _near(
    roads: Roads, candidates: list[_Candidate], homes: Places, most: int, radius_m: float
) -> list[_Candidate]:
    if not (candidates and len(homes.lonlat)):
        return []
    tree = KDTree(roads.plane.project(np.array([candidate.lonlat for candidate in candidates])))
    _, nearest = tree.query(roads.plane.project(homes.lonlat), most, distance_upper_bound=radius_m)
    return [candidates[index] for index in np.unique(nearest) if index < len(candidates)]


def _thinned(roads: Roads, candidates: list[_Candidate], spacing_m: float) -> list[_Candidate]:
    """Keep only the first of any candidates that lie closer together than `spacing_m`."""
    if not candidates:
        return []
    xy = roads.plane.project(np.array([candidate.lonlat for candidate in candidates]))
    tree = KDTree(xy)
    is_dropped = np.zeros(len(xy), np.bool_)
    kept = []
    for index, candidate in enumerate(candidates):
        if not is_dropped[index]:
            kept.append(candidate)
            is_dropped[tree.query_ball_point(xy[index], spacing_m)] = True
    return kept
