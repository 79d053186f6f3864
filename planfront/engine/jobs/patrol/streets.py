"""Which links of the roads each row of the streets table stands for."""

from collections.abc import Sequence

import numpy as np
import shapely

from planfront.engine.model.faults import Fault, InputError, suggest
from planfront.engine.model.records import TableValues
from planfront.engine.model.values.coordinates import to_lonlat
from planfront.engine.network.addresses.spelling import spellings_of
from planfront.engine.network.graph.roads import either_way
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import links_by_name

# Lines from another source lie a few metres beside those of the map.
_BESIDE_M = 15.0
_LEAST_SHARE_ALONG = 0.6
_MOST_SUGGESTIONS = 20


def source_links(streets: TableValues, roads: Roads | None) -> list[list[int]]:
    if not len(streets):
        return []
    if roads is None:
        remedy = "Add a map or a link table, or remove the streets."
        raise InputError(streets.fault(None, "", "Streets can be served only on roads.", remedy))
    network = roads.network
    drivable = either_way(roads.usable)
    by_id = {key: [link] for link, key in enumerate(network.link_id)}
    named = links_by_name(network) | by_id
    tree = shapely.STRtree(roads.lines) if network.is_map and any(streets["line"]) else None
    found = []
    faults = list[Fault]()
    for row, (name, line) in enumerate(zip(streets["link"], streets["line"], strict=True)):
        links = named.get(name) or named.get(str(name).rpartition("/")[0])
        if not links and name and line is None and network.is_map:
            links = _links_spelled_like(name, network.name)
        if not links and line is not None and tree is not None:
            on_plane = shapely.transform(
                line, lambda xy: roads.plane.project(to_lonlat(xy, streets.table.crs))
            )
            links = _links_along(roads, tree, on_plane)
            if not links:
                cause = f"No road for cars runs within {_BESIDE_M:.0f} m of this line."
                remedy = "Draw it along a street, and check its coordinate system."
                faults.append(streets.fault(row, "line", cause, remedy))
        elif name is None:
            faults.append(streets.fault(row, "link", "The link is missing.", "Fill it in."))
        elif not links:
            remedy = suggest(name, named) if len(faults) < _MOST_SUGGESTIONS else "Correct it."
            what = "street or link" if network.is_map else "link"
            cause = f"There is no {what} '{name}' in {network.source}."
            faults.append(streets.fault(row, "link", cause, remedy))
        elif not drivable[links].any():
            faults.append(streets.fault(row, "link", f"'{name}' is closed to cars.", "Remove it."))
        found.append([link for link in links or () if drivable[link]])
    if faults:
        raise InputError(*faults)
    return found


def _links_spelled_like(name: str, streets: Sequence[str]) -> list[int]:
    """Find a street whatever its case and abbreviations, so that High St is High Street."""
    wanted = spellings_of(name).full
    alike = {each for each in set(streets) if each and spellings_of(each).full == wanted}
    return [link for link, street in enumerate(streets) if street in alike]


def _links_along(roads: Roads, tree: shapely.STRtree, line: shapely.Geometry) -> list[int]:
    """Find the links that mostly follow the line, or else the one that the line mostly follows."""
    if not np.isfinite(shapely.get_coordinates(line)).all():
        return []
    corridor = shapely.buffer(line, _BESIDE_M)
    near = tree.query(corridor, "intersects")
    near = near[either_way(roads.usable)[near]]
    inside = shapely.intersection(roads.lines[near], corridor)
    # A side street enters the corridor too, but gets nowhere along the line.
    along_m = np.array([_span_m(line, part) for part in inside])
    follows = np.minimum(along_m, shapely.length(inside)) >= _LEAST_SHARE_ALONG * shapely.length(
        roads.lines[near]
    )
    if follows.any() or not len(near):
        return sorted(near[follows].tolist())
    return [int(near[along_m.argmax()])] if along_m.max() >= line.length / 2 else []


def _span_m(line: shapely.Geometry, part: shapely.Geometry) -> float:
    if line.geom_type not in ("LineString", "MultiLineString"):
        return float(part.length)
    points = shapely.points(shapely.get_coordinates(part))
    return float(np.ptp(shapely.line_locate_point(line, points)))
