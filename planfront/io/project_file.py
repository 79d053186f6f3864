"""A project: a scenario with its roads and result, as one GeoPackage that QGIS can open.

Each table is a layer of text, with points where it has places. What is not a layer stands as
JSON in the one row of the table `planfront`.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely

from planfront.engine.jobs import job_named
from planfront.engine.model.faults import Fault, refuse
from planfront.engine.model.job import Job, TableSpec
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario, Table, TravelData
from planfront.engine.model.validation import read_records
from planfront.engine.network.roads import BannedTurn, Landmark, Mode, RoadNetwork, TravelMatrix
from planfront.io.files import damaged, writing
from planfront.io.layers import write_layer
from planfront.io.result_file import result_from_json, result_to_json
from planfront.io.source import is_sqlite
from planfront.io.tables.geodata import GDAL_ERRORS
from planfront.io.versions import require_format

Json = dict[str, Any]

FORMAT = 1
_MANIFEST = "planfront"
_EDITED_ELSEWHERE = (
    "Another program has changed the tables since these plans were made. Solve again."
)
_ROAD_TEXTS = ("link_id", "name", "road_class")
_ROAD_NUMBERS = ("tail", "head", "length_m", "limit_kph", "time_s", "traffic_factor")
_MATRIX_NUMBERS = ("origin", "target", "distance_m", "time_s")
_OWN_FIELDS = ("fid", "geom", "source_file", "source_row")


def save_project(path: Path, project: Project) -> None:
    with writing(path) as scratch:
        write_project(scratch, project)


def write_project(path: Path, project: Project) -> None:
    """Straight into a new file."""
    scenario, result, solved = project.scenario, project.result, project.solved
    travel = _write_travel(path, "", scenario.travel)
    manifest = {
        "format": FORMAT,
        "job": scenario.job.name,
        "scenario": _write_scenario(path, "", scenario, travel),
        "result": result and result_to_json(result),
        "chosen": project.chosen,
        "digest": _digest(solved or scenario),
        "solved": None,
    }
    if solved is not None:
        if solved.travel is not scenario.travel:
            travel = _write_travel(path, "solved_", solved.travel)
        manifest["solved"] = _write_scenario(path, "solved_", solved, travel)
    write_layer(path, _MANIFEST, {"manifest": [json.dumps(manifest)]})


def is_project(path: Path) -> bool:
    if not (path.is_file() and is_sqlite(path)):
        return False
    try:
        return _MANIFEST in pyogrio.list_layers(path.resolve())[:, 0]
    except GDAL_ERRORS:
        return False


def read_project(path: Path) -> Project:
    try:
        if _MANIFEST not in pyogrio.list_layers(path.resolve())[:, 0]:
            cause = "This GeoPackage is not a Planfront project."
            raise refuse(cause, "Import it into a scenario as a table or as roads.", path.name)
        manifest = json.loads(_read_layer(path, _MANIFEST)["manifest"][0])
        require_format(manifest["format"], FORMAT, path.name)
        job, now, solved = (
            job_named(manifest["job"], path.name),
            manifest["scenario"],
            manifest["solved"],
        )
        travel = _read_travel(path, now["travel"])
        scenario = _read_scenario(path, job, now, travel)
        if solved and solved["travel"] != now["travel"]:
            travel = _read_travel(path, solved["travel"])
        solved = solved and _read_scenario(path, job, solved, travel)
        result = manifest["result"] and result_from_json(manifest["result"], path.name)
        if result and manifest["digest"] != _digest(solved or scenario):
            result = replace(
                result, proven=False, complete=False, warnings=(*result.warnings, _EDITED_ELSEWHERE)
            )
        return Project(scenario, result, solved, manifest["chosen"])
    except (*GDAL_ERRORS, LookupError, TypeError, ValueError, AttributeError) as error:
        raise damaged(path, "a Planfront project", error) from None


def _digest(scenario: Scenario) -> str:
    cells = {name: table.cells for name, table in scenario.tables.items()}
    return hashlib.sha256(json.dumps(cells, sort_keys=True).encode()).hexdigest()


def _write_scenario(path: Path, prefix: str, scenario: Scenario, travel: Json | None) -> Json:
    return {
        "crs": scenario.crs,
        "settings": dict(scenario.settings),
        "load_faults": _faults_to_json(scenario.load_faults),
        "travel": travel,
        "tables": {
            name: _write_table(path, prefix + name, scenario.job.table(name), table)
            for name, table in scenario.tables.items()
        },
    }


def _read_scenario(path: Path, job: Job, about: Json, travel: TravelData | None) -> Scenario:
    return Scenario(
        job,
        {name: _read_table(path, table) for name, table in about["tables"].items()},
        {name: str(text) for name, text in about["settings"].items()},
        travel,
        about["crs"],
        path.name,
        _faults_from_json(about["load_faults"]),
    )


def _write_table(path: Path, layer: str, spec: TableSpec, table: Table) -> Json:
    fields = _field_names(table.cells)
    columns: dict[str, Any] = {field: table.cells[name] for name, field in fields.items()}
    columns |= {"source_file": table.files, "source_row": np.array(table.rows, dtype=np.int64)}
    if spec.places:
        lonlat = read_records(spec, table)[0].lonlat
        points = np.where(np.isnan(lonlat[:, 0]), None, shapely.points(np.nan_to_num(lonlat)))
        write_layer(path, layer, columns, points, "Point")
    else:
        write_layer(path, layer, columns)
    return {
        "layer": layer,
        "fields": fields,
        "headers": dict(table.headers),
        "crs": table.crs,
        "notes": _faults_to_json(table.notes),
    }


def _field_names(columns: Iterable[str]) -> dict[str, str]:
    """SQLite ignores case in names, and a user's header may be anything."""
    fields, taken = {}, set(_OWN_FIELDS)
    for name in columns:
        field = re.sub(r"\W", "_", name)[:60] or "_"
        while field.casefold() in taken:
            field += "_"
        taken.add(field.casefold())
        fields[name] = field
    return fields


def _read_table(path: Path, about: Json) -> Table:
    layer = _read_layer(path, about["layer"])
    return Table(
        {column: _texts(layer[field]) for column, field in about["fields"].items()},
        _texts(layer["source_file"]),
        np.nan_to_num(layer["source_row"]).astype(int).tolist(),
        about["headers"],
        about["crs"],
        _faults_from_json(about["notes"]),
    )


def _write_travel(path: Path, prefix: str, travel: TravelData | None) -> Json | None:
    if travel is None:
        return None
    kind = "matrix" if isinstance(travel, TravelMatrix) else "roads"
    layer = prefix + kind
    about = {
        "kind": kind,
        "layer": layer,
        "source": travel.source,
        "notes": _faults_to_json(travel.notes),
    }
    if isinstance(travel, TravelMatrix):
        write_layer(path, layer, {name: getattr(travel, name) for name in _MATRIX_NUMBERS})
        return {**about, "place_id": travel.place_id}
    assert isinstance(travel, RoadNetwork)
    columns = {name: getattr(travel, name) for name in _ROAD_TEXTS + _ROAD_NUMBERS}
    columns |= {mode.name.lower(): travel.access[:, mode].astype(np.int32) for mode in Mode}
    if travel.is_map:
        lines = shapely.linestrings(travel.shape, indices=travel.link_of_vertex)
        write_layer(path, layer, columns, lines, "LineString")
    else:
        write_layer(path, layer, columns)
    return {
        **about,
        "attribution": travel.attribution,
        "node_id": travel.node_id,
        "banned": travel.banned,
        "landmarks": travel.landmarks,
    }


def _read_travel(path: Path, about: Json | None) -> TravelData | None:
    if about is None:
        return None
    common = {"source": about["source"], "notes": _faults_from_json(about["notes"])}
    layer = _read_layer(path, about["layer"])
    if about["kind"] == "matrix":
        arrays = {name: layer[name] for name in _MATRIX_NUMBERS}
        return TravelMatrix(place_id=tuple(about["place_id"]), **arrays, **common)
    counts, shape = np.zeros(len(layer["tail"]), dtype=np.int64), np.zeros((0, 2))
    if layer["geom"] is not None:
        lines = shapely.from_wkb(layer["geom"])
        counts, shape = shapely.get_num_points(lines), shapely.get_coordinates(lines)
    layer |= {name: _texts(layer[name]) for name in _ROAD_TEXTS}
    network = RoadNetwork(
        **{name: layer[name] for name in _ROAD_TEXTS + _ROAD_NUMBERS},
        **common,
        access=np.column_stack([layer[mode.name.lower()] for mode in Mode]).astype(np.uint8),
        shape_start=np.append(0, np.cumsum(counts)),
        shape=shape,
        node_id=tuple(about["node_id"]),
        banned=tuple(BannedTurn(Mode(mode), tuple(arcs)) for mode, arcs in about["banned"]),
        landmarks=tuple(Landmark(*mark) for mark in about["landmarks"]),
        attribution=about["attribution"],
    )
    # The path kernels do not check their indices.
    arcs = [arc for turn in network.banned for arc in turn.arcs]
    ends = np.append(network.tail, network.head)
    if ends.dtype.kind != "i" or ends.min() < 0 or not all(0 <= arc < len(ends) for arc in arcs):
        raise ValueError("the roads layer was edited")
    if not (network.length_m >= 0).all() or (network.is_map and counts.min() < 2):
        raise ValueError("a road has lost its length or shape")
    return network


def _read_layer(path: Path, name: str) -> Json:
    meta, _, geometry, fields = pyogrio.raw.read(path.resolve(), layer=name)
    return {**dict(zip(meta["fields"], fields, strict=True)), "geom": geometry}


def _texts(values: Any) -> list[str]:
    return [text or "" for text in values.tolist()]


def _faults_to_json(faults: Iterable[Fault]) -> list[Json]:
    return list(map(asdict, faults))


def _faults_from_json(faults: list[Json]) -> tuple[Fault, ...]:
    return tuple(Fault(**fault) for fault in faults)
