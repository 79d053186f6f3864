"""A project: a scenario with its roads and result, as one GeoPackage that QGIS can open.

Each table is a layer of text, with points where it has places. What is not a layer stands as
JSON in the one row of the table `planfront`.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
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
from planfront.io.files import ChangedMeanwhileError, Stamp, damaged, stamp_of, writing
from planfront.io.layers import copy_layer, read_layer, texts_of, write_layer
from planfront.io.limits import require_shallow_json
from planfront.io.result_file import (
    faults_from_json,
    faults_to_json,
    result_from_json,
    result_to_json,
)
from planfront.io.source import is_sqlite
from planfront.io.stored_travel import read_travel, write_travel
from planfront.io.tables.geodata import GDAL_ERRORS, offline_gdal
from planfront.io.tables.raw import unused_name
from planfront.io.versions import require_format

Json = dict[str, Any]

FORMAT = 1
_MANIFEST = "planfront"
_EDITED_ELSEWHERE = (
    "Another program has changed the tables since these plans were made. Solve again."
)
_MALFORMED = (
    AttributeError,
    LookupError,
    StopIteration,
    TypeError,
    ValueError,
    shapely.GEOSException,
)
_OWN_FIELDS = ("fid", "geom", "source_file", "source_row")


def save_project(path: Path, project: Project, opened_as: Stamp | None = None) -> Stamp:
    """With `opened_as`, a file that has changed since is left alone."""
    with writing(path) as scratch:
        write_project(scratch, project)
        if path.is_file() and is_sqlite(path):
            _keep_other_layers(path, scratch)
        if opened_as is not None and path.exists() and stamp_of(path) != opened_as:
            cause = "Another window or program has changed it since you opened it."
            raise ChangedMeanwhileError(Fault(cause, "Save under another name.", path.name))
        return stamp_of(scratch)


def write_project(path: Path, project: Project) -> None:
    """Straight into a new file."""
    travels: dict[int, Json | None] = {}

    def write(prefix: str, scenario: Scenario) -> Json:
        if id(scenario.travel) not in travels:
            travels[id(scenario.travel)] = write_travel(path, prefix, scenario.travel)
        return _write_scenario(path, prefix, scenario, travels[id(scenario.travel)])

    def variant(prefix: str, own: Project) -> Json:
        return {
            "name": own.name,
            "scenario": write(prefix, own.scenario),
            "result": own.result and result_to_json(own.result),
            "chosen": own.chosen,
            "digest": _digest(own.solved or own.scenario),
            "solved": own.solved and write(f"{prefix}solved_", own.solved),
        }

    manifest = {"format": FORMAT, "job": project.scenario.job.name, **variant("", project)}
    manifest["what_ifs"] = [
        variant(f"whatif{number}_", each) for number, each in enumerate(project.what_ifs, start=1)
    ]
    write_layer(path, _MANIFEST, {"manifest": [json.dumps(manifest)]})


def is_project(path: Path) -> bool:
    if not (path.is_file() and is_sqlite(path)):
        return False
    try:
        with offline_gdal():
            return _MANIFEST in _layer_names(path)
    except (*GDAL_ERRORS, ValueError):
        return False


def read_project(path: Path) -> Project:
    try:
        with offline_gdal():
            if _MANIFEST not in _layer_names(path):
                cause = "This GeoPackage is not a Planfront project."
                raise refuse(cause, "Import it into a scenario as a table or as roads.", path.name)
            manifest = _manifest(path)
            require_format(manifest["format"], FORMAT, path.name)
            read = partial(_read_variant, path, job_named(manifest["job"], path.name), {})
            return replace(read(manifest), what_ifs=tuple(map(read, manifest.get("what_ifs", ()))))
    except (*GDAL_ERRORS, *_MALFORMED) as error:
        raise damaged(path, "a Planfront project", error) from None


def _layer_names(path: Path) -> list[str]:
    return pyogrio.list_layers(path.resolve())[:, 0].tolist()


def _manifest(path: Path) -> Json:
    text = read_layer(path, _MANIFEST)["manifest"][0]
    require_shallow_json(text, path.name)
    return json.loads(text)


def _keep_other_layers(old: Path, new: Path) -> None:
    """Those that a GIS has added, such as its styles."""
    try:
        names = _layer_names(old)
        if _MANIFEST not in names:
            cause = "This GeoPackage is not a project, and saving would replace its layers."
            raise refuse(cause, "Choose another name.", old.name)
        manifest = _manifest(old)
        require_format(manifest["format"], FORMAT, old.name)
        variants = (manifest, *manifest.get("what_ifs", ()))
        scenarios = (each[key] for each in variants for key in ("scenario", "solved") if each[key])
        parts = (part for each in scenarios for part in (each["travel"], *each["tables"].values()))
        own = {_MANIFEST, *(part["layer"] for part in parts if part)}
    except (*GDAL_ERRORS, *_MALFORMED):
        return  # Nothing can be had from a damaged file.
    taken = {name.casefold() for name in _layer_names(new)}
    for name in names:
        if name not in own:
            copy_layer(old, name, new, f"{name}_kept" if name.casefold() in taken else name)


def _read_variant(
    path: Path, job: Job, travels: dict[str, TravelData | None], about: Json
) -> Project:
    def read(scenario: Json) -> Scenario:
        layer = (scenario["travel"] or {}).get("layer", "")
        if layer not in travels:
            travels[layer] = read_travel(path, scenario["travel"])
        return _read_scenario(path, job, scenario, travels[layer])

    scenario, solved = read(about["scenario"]), read(about["solved"]) if about["solved"] else None
    result = result_from_json(about["result"], path.name) if about["result"] else None
    if result and about["digest"] != _digest(solved or scenario):
        warnings = (*result.warnings, _EDITED_ELSEWHERE)
        result = replace(result, proven=False, complete=False, warnings=warnings)
    return Project(scenario, result, solved, about["chosen"], str(about.get("name", "")))


def _digest(scenario: Scenario) -> str:
    cells = {name: table.cells for name, table in scenario.tables.items()}
    return hashlib.sha256(json.dumps(cells, sort_keys=True).encode()).hexdigest()


def _write_scenario(path: Path, prefix: str, scenario: Scenario, travel: Json | None) -> Json:
    return {
        "crs": scenario.crs,
        "settings": dict(scenario.settings),
        "load_faults": faults_to_json(scenario.load_faults),
        "travel": travel,
        "tables": {
            name: _write_table(path, prefix + name, scenario.job.table(name), table)
            for name, table in scenario.tables.items()
        },
    }


def _read_scenario(path: Path, job: Job, about: Json, travel: TravelData | None) -> Scenario:
    return Scenario(
        job,
        {job.table(name).name: _read_table(path, table) for name, table in about["tables"].items()},
        {name: str(text) for name, text in about["settings"].items()},
        travel,
        str(about["crs"]),
        path.name,
        faults_from_json(about["load_faults"]),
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
        "notes": faults_to_json(table.notes),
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
    """A field that a GIS has added becomes a further column."""
    layer = read_layer(path, about["layer"])
    fields = dict(about["fields"])
    for added in [name for name in layer if name not in (*fields.values(), *_OWN_FIELDS)]:
        fields[unused_name(added, fields)] = added
    return Table(
        {column: texts_of(layer[field]) for column, field in fields.items()},
        texts_of(layer["source_file"]),
        np.nan_to_num(layer["source_row"]).astype(int).tolist(),
        {name: str(header) for name, header in about["headers"].items()},
        str(about["crs"]),
        faults_from_json(about["notes"]),
    )
