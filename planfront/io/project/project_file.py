"""A project: a scenario with its roads and result, as one GeoPackage that QGIS can open.

Each table is a layer of text, with points where it has places. What is not a layer stands as
JSON in the one row of the table `planfront`.
"""

import hashlib
import json
import re
import sqlite3
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from planfront.engine.jobs.listing import job_named
from planfront.engine.model.faults import Fault, refuse
from planfront.engine.model.job import Job, TableSpec
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario, Table, TravelData
from planfront.io.files import ChangedMeanwhileError, Stamp, damaged, stamp_of
from planfront.io.guard import MANIFEST, Guard
from planfront.io.layers import layer_names, read_layer, texts_of
from planfront.io.project import geopackage, migrations
from planfront.io.project.layer_writer import LayerWriter
from planfront.io.project.moved_points import (
    SAVED_AT,
    position_texts,
    positions_in,
    with_moved_points,
)
from planfront.io.project.result_file import (
    faults_from_json,
    faults_to_json,
    origin_from_json,
    origin_to_json,
    proposed_from_json,
    proposed_to_json,
    result_from_json,
    result_to_json,
)
from planfront.io.project.stored_travel import read_travel, write_travel
from planfront.io.project.versions import require_format
from planfront.io.read.limits import require_shallow_json
from planfront.io.read.source import is_sqlite
from planfront.io.read.tables.geodata import GDAL_ERRORS, offline_gdal
from planfront.io.read.tables.raw import unused_name
from planfront.io.writing import writing

Json = dict[str, Any]

FORMAT = 2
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
_OWN_FIELDS = ("fid", "geom", "source_file", "source_row", SAVED_AT)


def save_project(
    path: Path, project: Project, opened_as: Stamp | None = None, is_private: bool = False
) -> Stamp:
    """Write a project. With `opened_as`, a file that has changed since then is left alone."""
    guard = Guard.of(project.scenario).for_projects
    guard = replace(guard, is_private=guard.is_private or is_private)
    with writing(path, guard, "project.gpkg") as scratch:
        if (own := _copy_without_own_layers(path, scratch)) is None:
            write_project(LayerWriter(scratch), project)
        else:
            write_project(writer := LayerWriter(scratch, path, own), project)
            geopackage.forget_descriptions(scratch, own - writer.written)
        if opened_as is not None and path.exists() and stamp_of(path) != opened_as:
            cause = "Another window or program has changed it since you opened it."
            raise ChangedMeanwhileError(Fault(cause, "Save under another name.", path.name))
    return stamp_of(path)


def write_project(writer: LayerWriter, project: Project) -> None:
    travels: dict[int, Json | None] = {}

    def write(prefix: str, scenario: Scenario) -> Json:
        if id(scenario.travel) not in travels:
            travels[id(scenario.travel)] = write_travel(writer, prefix, scenario.travel)
        return _write_scenario(writer, prefix, scenario, travels[id(scenario.travel)])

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
    writer.write(MANIFEST, {"manifest": [json.dumps(manifest)]})


def is_project(path: Path) -> bool:
    if not (path.is_file() and is_sqlite(path)):
        return False
    try:
        with offline_gdal():
            return MANIFEST in layer_names(path)
    except (*GDAL_ERRORS, ValueError):
        return False


def read_project(path: Path, result: Json | None = None) -> Project:
    """Read a project. That of a result folder has its `result` in a file of its own."""
    try:
        with offline_gdal():
            if MANIFEST not in layer_names(path):
                cause = "This GeoPackage is not a Planfront project."
                raise refuse(cause, "Import it into a scenario as a table or as roads.", path.name)
            manifest = _manifest(path)
            read = partial(_read_variant, path, job_named(manifest["job"], path.name), {})
            first = read({**manifest, "result": result or manifest["result"]})
            return replace(first, what_ifs=tuple(map(read, manifest["what_ifs"])))
    except (*GDAL_ERRORS, *_MALFORMED, OSError, sqlite3.Error) as error:
        raise damaged(path, "a Planfront project", error) from None


def holds_own_work(path: Path) -> bool:
    """Whether the copy of a scenario in a result folder has since been saved to, or added to."""
    with suppress(*GDAL_ERRORS, *_MALFORMED, OSError), offline_gdal():
        manifest = _manifest(path)
        is_extended = set(layer_names(path)) - _own_layers(manifest)
        return bool(is_extended or manifest["result"] or manifest["what_ifs"] or manifest["name"])
    return False


def _own_layers(manifest: Json) -> set[str]:
    variants = (manifest, *manifest["what_ifs"])
    scenarios = (each[key] for each in variants for key in ("scenario", "solved") if each[key])
    parts = (part for each in scenarios for part in (each["travel"], *each["tables"].values()))
    return {MANIFEST, *(str(part["layer"]) for part in parts if part)}


def _manifest(path: Path, file: str = "") -> Json:
    text = read_layer(path, MANIFEST)["manifest"][0]
    require_shallow_json(text, path.name)
    manifest = json.loads(text)
    require_format(manifest["format"], FORMAT, file or path.name)
    return migrations.upgraded_manifest(manifest)


def _copy_without_own_layers(old: Path, new: Path) -> set[str] | None:
    """Copy the old file without our layers, and return their names.

    The answer is None if there is no usable old file.
    """
    if not (old.is_file() and is_sqlite(old)):
        return None
    try:
        geopackage.copy_database(old, new)
    except sqlite3.DatabaseError:
        new.unlink(missing_ok=True)
        return None
    if not is_project(new):
        cause = "This GeoPackage is not a project, and saving would replace its layers."
        raise refuse(cause, "Choose another name.", old.name)
    own = {MANIFEST}
    # If the manifest is damaged, any layer may be someone else's, and so all of them stay.
    with suppress(*GDAL_ERRORS, *_MALFORMED):
        own = _own_layers(_manifest(new, old.name))
    geopackage.drop_layers(new, own)
    return own


def _read_variant(
    path: Path, job: Job, travels: dict[str, TravelData | None], about: Json
) -> Project:
    def read(scenario: Json) -> Scenario:
        layer = (scenario["travel"] or {}).get("layer", "")
        if layer not in travels:
            travels[layer] = read_travel(path, scenario["travel"])
        return _read_scenario(path, job, scenario, travels[layer])

    scenario = read(about["scenario"])
    solved = read(about["solved"]) if about["solved"] else None
    result = result_from_json(about["result"], path.name) if about["result"] else None
    is_edited = about["digest"] != _digest(solved or scenario)
    project = Project(scenario, result, solved, about["chosen"], str(about["name"]))
    project = _with_proposed_places(migrations.upgraded_project(project, about))
    if (result := project.result) is None:
        return project
    if is_edited:
        warnings = (*result.warnings, _EDITED_ELSEWHERE)
        result = replace(result, proven=False, complete=False, warnings=warnings)
    else:
        result = replace(result, made_for=(project.solved or project.scenario).fingerprint())
    return replace(project, result=result)


def _with_proposed_places(project: Project) -> Project:
    """Hand the places that the stored plans use to the scenarios, which then keep them in place."""
    stored = project.result.proposed if project.result else {}

    def knowing(scenario: Scenario) -> Scenario:
        return replace(scenario, proposed={**scenario.proposed, **stored})

    solved = project.solved and knowing(project.solved)
    return replace(project, scenario=knowing(project.scenario), solved=solved)


def _digest(scenario: Scenario) -> str:
    cells = {name: table.cells for name, table in scenario.tables.items()}
    return hashlib.sha256(json.dumps(cells, sort_keys=True).encode()).hexdigest()


def _write_scenario(
    writer: LayerWriter, prefix: str, scenario: Scenario, travel: Json | None
) -> Json:
    return {
        "crs": scenario.crs,
        "settings": dict(scenario.settings),
        "load_faults": faults_to_json(scenario.load_faults),
        "travel": travel,
        "near": scenario.near,
        "origin": origin_to_json(scenario.origin),
        "proposed": proposed_to_json(scenario.proposed),
        "tables": {
            name: _write_table(
                writer, writer.free_name(prefix + name), scenario.job.table(name), table
            )
            for name, table in scenario.tables.items()
        },
    }


def _read_scenario(path: Path, job: Job, about: Json, travel: TravelData | None) -> Scenario:
    return Scenario(
        job,
        {
            name: _read_table(path, job.table(name), table)
            for name, table in about["tables"].items()
        },
        {name: str(text) for name, text in about["settings"].items()},
        travel,
        str(about["crs"]),
        path.name,
        faults_from_json(about["load_faults"]),
        None if about["near"] is None else dict(about["near"]),
        replace(origin_from_json(about["origin"]), paths=(str(path),)),
        proposed_from_json(about["proposed"]),
    )


def _write_table(writer: LayerWriter, layer: str, spec: TableSpec, table: Table) -> Json:
    fields = _field_names(table.cells, writer.old_fields(layer))
    columns: dict[str, Any] = {field: table.cells[name] for name, field in fields.items()}
    columns |= {"source_file": table.files, "source_row": np.array(table.rows, dtype=np.int64)}
    # A row whose id was edited is still known by its other cells, and one with no id by its source.
    others = [field for name, field in fields.items() if name != "id"]
    keys = [[fields["id"]], others] if "id" in fields else [others, ["source_file", "source_row"]]
    keys = [key for key in keys if key]
    if spec.places:
        lonlat = positions_in(spec, table)
        columns[SAVED_AT] = position_texts(lonlat)
        points = np.where(np.isnan(lonlat[:, 0]), None, shapely.points(np.nan_to_num(lonlat)))
        writer.write(layer, columns, points, "Point", keys=keys)
    else:
        writer.write(layer, columns, keys=keys)
    return {
        "layer": layer,
        "fields": fields,
        "headers": dict(table.headers),
        "crs": table.crs,
        "notes": faults_to_json(table.notes),
        "origin": origin_to_json(table.origin),
    }


def _field_names(columns: Iterable[str], stored: Collection[str]) -> dict[str, str]:
    """Turn headers into field names that differ even where case is ignored. Stored names stay."""
    fields = {}
    taken = set(_OWN_FIELDS)
    for name in columns:
        field = name if name in stored else re.sub(r"\W", "_", name)[:60] or "_"
        while field.casefold() in taken:
            field += "_"
        taken.add(field.casefold())
        fields[name] = field
    return fields


def _read_table(path: Path, spec: TableSpec, about: Json) -> Table:
    """Read a table. A field that a GIS has added becomes a further column, unless it is binary."""
    layer = read_layer(path, about["layer"])
    fields = dict(about["fields"])
    types = geopackage.field_types(path, about["layer"])
    for added in [name for name in layer if name not in (*fields.values(), *_OWN_FIELDS)]:
        if not types[added].upper().startswith("BLOB"):
            fields[unused_name(added, fields)] = added
    # GDAL would round a long number in a field that has gaps.
    for name in [name for name in fields.values() if types[name].upper() == "INTEGER"]:
        layer[name] = np.array(geopackage.read_fields(path, about["layer"], [name])[name], object)
    table = Table(
        {column: texts_of(layer[field]) for column, field in fields.items()},
        texts_of(layer["source_file"]),
        np.nan_to_num(layer["source_row"]).astype(int).tolist(),
        {name: str(header) for name, header in about["headers"].items()},
        str(about["crs"]),
        faults_from_json(about["notes"]),
        origin_from_json(about["origin"]),
    )
    if not spec.places or layer["geom"] is None:
        return table
    saved = texts_of(layer[SAVED_AT]) if SAVED_AT in layer else None
    return with_moved_points(spec, table, layer["geom"], saved)
