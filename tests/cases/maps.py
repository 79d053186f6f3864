"""Small maps, drawn in metres east and north of a spot on the equator."""

from xml.sax.saxutils import quoteattr

import numpy as np

from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.travel import Places
from planfront.io.read.roads.osm import read_osm


def lonlat(x, y):
    return 10 + x / 111_319.49, y / 110_574.28


class Map:
    def __init__(self):
        self.nodes, self.node_tags, self.ways, self.relations = {}, {}, [], []

    def node(self, point, **tags):
        self.node_tags.setdefault(point, {}).update(tags)
        return self.nodes.setdefault(point, len(self.nodes) + 1)

    def way(self, *points, highway="residential", **tags):
        self.ways.append(([self.node(point) for point in points], {"highway": highway, **tags}))
        return len(self.ways)

    def restrict(self, kind, start, via, end, **tags):
        """`via` is a point, or a list of ways."""
        vias = (
            [("way", way) for way in via] if isinstance(via, list) else [("node", self.node(via))]
        )
        members = [("way", start, "from"), *((*via, "via") for via in vias), ("way", end, "to")]
        self.relations.append((members, {"type": "restriction", "restriction": kind, **tags}))

    def xml(self):
        def tags(values):
            return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in values.items())

        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for point, key in self.nodes.items():
            lon, lat = lonlat(*point)
            position = f'lon="{lon:.7f}" lat="{lat:.7f}"'
            lines.append(f'<node id="{key}" {position}>{tags(self.node_tags[point])}</node>')
        for key, (refs, values) in enumerate(self.ways, start=1):
            nodes = "".join(f'<nd ref="{ref}"/>' for ref in refs)
            lines.append(f'<way id="{key}">{nodes}{tags(values)}</way>')
        for key, (members, values) in enumerate(self.relations, start=1):
            parts = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*m) for m in members)
            lines.append(f'<relation id="{key}">{parts}{tags(values)}</relation>')
        return "\n".join([*lines, "</osm>"])

    def write(self, folder):
        (folder / "map.osm").write_text(self.xml(), encoding="utf-8")
        return folder / "map.osm"

    def read(self, folder):
        return read_osm(self.write(folder))


def grid(columns, rows, step=200):
    """Two-way streets. `streets[a, b]` is the way between two neighbouring junctions."""
    town = Map()
    town.streets = {}
    for x in range(0, columns * step, step):
        for y in range(0, rows * step, step):
            for end, name in (((x + step, y), f"Row {y}"), ((x, y + step), f"Column {x}")):
                if end[0] < columns * step and end[1] < rows * step:
                    way = town.way((x, y), end, name=name)
                    town.streets[(x, y), end] = town.streets[end, (x, y)] = way
    return town


def travel(network, *points, mode=Mode.DRIVE, passing=(), speeds=None):
    positions = np.array([lonlat(*point) for point in points])
    flags = np.isin(np.arange(len(points)), passing)
    places = Places([""] * len(points), [None] * len(points), positions, flags)
    return RoadTravel(places, Roads(network, mode, speeds or Speeds()))


def metres(network, start, end, mode=Mode.DRIVE):
    return travel(network, start, end, mode=mode).leg(0, 1).metres
