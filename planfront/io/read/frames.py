"""Tables and roads from pandas, GeoPandas and OSMnx, read by the same rules as files."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import networkx as nx
import pandas as pd
import shapely

from planfront.engine.jobs.listing import job_named
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.fields import as_text
from planfront.engine.model.job import TableSpec
from planfront.engine.model.origin import Options, Origin
from planfront.engine.model.scenario import WGS84, Scenario, Table, TravelData
from planfront.engine.model.values.coordinates import require_crs
from planfront.io.read.roads.declaration import LINK_TABLE, MATRIX
from planfront.io.read.roads.graphml import graph_network
from planfront.io.read.roads.line_layer import line_network
from planfront.io.read.roads.reader import read_travel_file
from planfront.io.read.roads.tabular import link_network, travel_matrix
from planfront.io.read.source import Source, source_of
from planfront.io.read.surroundings import surroundings_of, with_places
from planfront.io.read.tables.raw import RawTable, unused_name
from planfront.io.read.tables.reader import to_table, with_needed_columns


def scenario_of(
    job_name: str, frames: Mapping[str, Any], travel: Any, options: Mapping[str, Options]
) -> Scenario:
    job = job_named(job_name)
    names = [spec.name for spec in job.tables]
    for name in frames.keys() - names:
        raise refuse(f"The job {job.name} has no table '{name}'.", suggest(name, names))
    crs = next(filter(None, map(_crs_of, frames.values())), WGS84)
    require_crs(crs)
    sources = {
        name: source_of(Path(name), options.get(name, {}), name) for name in (*frames, "travel")
    }
    tables = {
        name: _table(job.table(name), sources[name], frame, crs) for name, frame in frames.items()
    }
    origin = Origin()
    if isinstance(travel, str | PathLike):
        travel = with_places(
            replace(sources["travel"], path=Path(travel)), lambda: surroundings_of(job, tables)
        )
        origin = travel.origin()
    roads = None if travel is None else _travel(travel, sources["travel"], crs)
    return Scenario(job, tables, travel=roads, crs=crs, origin=origin)


def _travel(travel: Any, in_memory: Source, crs: str) -> TravelData:
    if isinstance(travel, Source):
        return read_travel_file(travel, crs)
    if isinstance(travel, nx.Graph):
        return graph_network(travel, "travel", None)
    if _has_geometry(travel):
        return line_network(_raw("travel", travel), in_memory, crs)
    if isinstance(travel, pd.DataFrame) and "length_m" in travel:
        return link_network(_table(LINK_TABLE, in_memory, travel, crs))
    return travel_matrix(_table(MATRIX, in_memory, travel, crs))


def _table(spec: TableSpec, source: Source, frame: Any, crs: str) -> Table:
    """Read a DataFrame as a table.

    Faults name the table where they would name a file, and count its rows from 1.
    """
    raw = _raw(source.path.name, frame, flat=True)
    table = to_table(spec, with_needed_columns(spec, raw, source), source, crs)
    return replace(table, origin=Origin(options=table.origin.options))


def _raw(name: str, frame: Any, flat: bool = False) -> RawTable:
    if not isinstance(frame, pd.DataFrame):
        cause = f"It is a {type(frame).__name__}, and not a table."
        raise refuse(cause, "Pass a DataFrame or a GeoDataFrame.", name)
    geometry = None
    crs = _crs_of(frame)
    if _has_geometry(frame):
        geometry = frame.geometry.to_numpy()
        geometry = shapely.force_2d(geometry) if flat else geometry
        frame = frame.drop(columns=frame.active_geometry_name)
    # An index with a name is data, as it is after set_index("id").
    levels = [level for level in frame.index.names if level is not None and level not in frame]
    named = [*((level, frame.index.get_level_values(level)) for level in levels), *frame.items()]
    columns: dict[str, list[str]] = {}
    for header, values in named:
        cells = zip(values.tolist(), values.isna().tolist(), strict=True)
        texts = ["" if is_missing else as_text(value).strip() for value, is_missing in cells]
        columns[unused_name(str(header), columns)] = texts
    rows = list(range(1, len(frame) + 1))
    return RawTable(name, columns, rows, typed=True, geometry=geometry, crs=crs)


def _has_geometry(frame: Any) -> bool:
    return isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name in frame


def _crs_of(frame: Any) -> str | None:
    return frame.crs.to_string() if _has_geometry(frame) and frame.crs else None
