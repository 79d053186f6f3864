"""The one way from a file to travel data."""

from planfront.engine.model.scenario import WGS84
from planfront.engine.network.graph.roads import RoadNetwork, TravelMatrix
from planfront.io.read.roads.declaration import LINK_TABLE, MATRIX
from planfront.io.read.roads.graphml import read_graphml
from planfront.io.read.roads.line_layer import line_network
from planfront.io.read.roads.osm import read_needed_osm
from planfront.io.read.roads.tabular import link_network, travel_matrix
from planfront.io.read.source import Content, Source, content_of
from planfront.io.read.tables.geodata import read_geodata
from planfront.io.read.tables.headers import header_key
from planfront.io.read.tables.raw import RawTable
from planfront.io.read.tables.reader import read_raw, read_table, to_table


def read_network(source: Source, default_crs: str = WGS84) -> RoadNetwork:
    match content_of(source.path):
        case Content.OSM:
            return read_needed_osm(source)
        case Content.GRAPHML:
            return read_graphml(source)
    raw = read_roads_table(source)
    if raw.geometry is not None:
        return line_network(raw, source, default_crs)
    return link_network(to_table(LINK_TABLE, raw, source, default_crs))


def read_roads_table(source: Source) -> RawTable:
    """Read a line layer with its heights, or else a link table."""
    if content_of(source.path) is Content.GEODATA:
        return read_geodata(source, LINK_TABLE.name, "LineString", with_heights=True)
    return read_raw(LINK_TABLE, source, "LineString")


def read_matrix(source: Source) -> TravelMatrix:
    return travel_matrix(read_table(MATRIX, source))


def read_travel_file(source: Source, default_crs: str) -> RoadNetwork | TravelMatrix:
    """Read roads, or a matrix, which has distances where a link table has lengths."""
    if content_of(source.path) in (Content.TEXT, Content.WORKBOOK):
        headers = list(map(header_key, read_raw(MATRIX, source).columns))
        if any("dist" in each for each in headers) and not any(
            "length" in each for each in headers
        ):
            return read_matrix(source)
    return read_network(source, default_crs)
