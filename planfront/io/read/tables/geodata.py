"""Vector layers, through GDAL."""

import json
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import CRSError, DataLayerError, DataSourceError

from planfront.engine.model.faults import Answer, Fault, refuse, suggest
from planfront.engine.model.fields import as_text
from planfront.io.files import damaged, read_bytes
from planfront.io.gdal import gdal_path
from planfront.io.read.limits import require_plain_xml, require_shallow_json, require_table_size
from planfront.io.read.source import ALL_LAYERS, Source, plain_start, zip_members
from planfront.io.read.tables.headers import header_key
from planfront.io.read.tables.raw import RawTable, trimmed, unused_name
from planfront.io.read.text import decode

Address = str | bytes
"""A path for GDAL, or the content itself."""

GDAL_ERRORS = (DataSourceError, DataLayerError, CRSError)

_OTHER_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""")
_JSON_ID = "planfront feature id"
# GDAL gives every KML layer these fields, which say how to draw it.
_KML_DISPLAY = ("altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")

# curl knows no such proxy, and so gives up before it looks for any host.
_OFFLINE = {"GDAL_HTTP_PROXY": "offline://", "GDAL_HTTPS_PROXY": "offline://"}


class _Layer(NamedTuple):
    address: Address
    number: int
    """Content without a file gets a new name from GDAL each time, so a layer goes by this."""
    kind: str
    """Its kind of geometry, where the format says."""


@contextmanager
def offline_gdal() -> Iterator[None]:
    """Some of GDAL's formats follow links, and it goes by content when it picks one."""
    before = {name: pyogrio.get_gdal_config_option(name) for name in _OFFLINE}
    pyogrio.set_gdal_config_options(_OFFLINE)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        pyogrio.set_gdal_config_options(before)


def read_geodata(source: Source, table: str, shape: str, with_heights: bool = False) -> RawTable:
    """Read the layer that was asked for.

    Otherwise take the one that is named like the table, or else the first of this shape.

    The folders of a KML file only sort its places, and so all that have this shape are read.
    """
    file = source.path.name
    try:
        with offline_gdal(), gdal_path(source.path) as address:
            datasets = _layers(source.path, address)
            fitting = _fitting_layers(source, table, shape, datasets)
            is_kml = _is_kml(datasets[fitting[0]].address)
            parts = [
                _read_layer(source, datasets[name], name)
                for name in fitting[: None if is_kml else 1]
            ]
    except (
        *GDAL_ERRORS,
        TypeError,
        ValueError,
        LookupError,
        RecursionError,
        NotImplementedError,
    ) as error:
        raise damaged(source.path, "geodata", error) from None
    raw = _joined_folders(parts, shape, source) if len(parts) > 1 else parts[0]
    if len(parts) < len(fitting):
        question = Fault(f"Which layer holds the {table}?", "", file)
        raw.notes.append(question.asking(*(Answer(name, {"layer": name}) for name in fitting)))
    require_table_size(file, len(raw.rows), len(raw.columns))
    geometry = (
        raw.geometry if with_heights or raw.geometry is None else shapely.force_2d(raw.geometry)
    )
    spent = (*raw.spent, *_KML_DISPLAY) if is_kml else raw.spent
    return replace(raw, geometry=geometry, layers=tuple(datasets), spent=spent)


def _read_layer(source: Source, layer: _Layer, name: str) -> RawTable:
    file = source.path.name
    notes = []
    address = layer.address
    try:
        meta, fids, wkb, fields = _read(layer, source.encoding)
    except UnicodeDecodeError:
        meta, fids, wkb, fields = _read(layer, "cp1252")
        cause = "Its text is not in the encoding that it declares, and was read as cp1252."
        remedy = "If letters look wrong, choose its encoding."
        notes.append(Fault(cause, remedy, file, level="warning"))
    columns = {
        name: [trimmed(as_text(value)) for value in values.tolist()]
        for name, values in zip(meta["fields"], fields, strict=True)
    }
    feature_ids = columns.pop(_JSON_ID, None)
    # In a GeoPackage, the key is no field. One with a name of its own was chosen by someone.
    if isinstance(address, str) and pyogrio.read_info(address, layer.number)["fid_column"] not in (
        "",
        "fid",
    ):
        feature_ids = list(map(str, fids.tolist()))
    return RawTable(
        file,
        columns,
        list(range(1, len(fids) + 1)),
        typed=True,
        geometry=None if wkb is None else shapely.from_wkb(wkb, on_invalid="ignore"),
        crs=meta["crs"],
        layer=name,
        notes=notes,
        feature_ids=feature_ids,
    )


def _joined_folders(parts: list[RawTable], shape: str, source: Source) -> RawTable:
    """Join the KML folders that hold the wanted shape, which only their features can show."""
    dimension = 1 if shape == "LineString" else 0
    parts = [
        each for each in parts if (shapely.get_dimensions(each.geometry) == dimension).any()
    ] or parts
    if len(parts) == 1:
        return parts[0]
    names = dict.fromkeys(name for part in parts for name in part.columns)
    columns = {
        name: [text for part in parts for text in part.columns.get(name, [""] * len(part.rows))]
        for name in names
    }
    folder = unused_name("Folder", columns)
    columns[folder] = [part.layer for part in parts for _ in part.rows]
    question = Fault("Which of its folders are meant?", "", parts[0].file).asking(
        Answer("All of them", {"layer": ALL_LAYERS}),
        *(Answer(part.layer, {"layer": part.layer}) for part in parts),
    )
    questions = [] if source.layer == ALL_LAYERS else [question]
    return replace(
        parts[0],
        columns=columns,
        rows=list(range(1, len(columns[folder]) + 1)),
        geometry=np.concatenate([part.geometry for part in parts]),
        layer="",
        notes=questions,
        spent=(folder,),
    )


def _read(layer: _Layer, encoding: str | None) -> Any:
    if _is_json(layer.address):
        return pyogrio.raw.read(layer.address, datetime_as_string=True, return_fids=True)
    return pyogrio.raw.read(
        layer.address,
        layer=layer.number,
        encoding=encoding,
        datetime_as_string=True,
        return_fids=True,
    )


def _layers(path: Path, plain_path: str) -> dict[str, _Layer]:
    addresses: list[Address] = [plain_path]
    head = read_bytes(path, 8192)
    _require_no_pointer(plain_start(head), path)
    if head.startswith(b"PK\x03\x04"):
        members = [name for name in zip_members(path) if name.lower().endswith((".shp", ".kml"))]
        with zipfile.ZipFile(path) as archive:
            for name in members:
                with archive.open(name) as member:
                    _require_no_pointer(member.read(8192), path)
                    member.seek(0)
                    require_plain_xml(member, path.name)
        addresses = [f"/vsizip/{{{plain_path}}}/{name}" for name in members]
    elif plain_start(head).startswith(b"{"):
        return {path.stem: _Layer(_checked_geojson(path), 0, "")}
    elif (declared := _OTHER_ENCODING.match(head)) or head.startswith((b"\xff\xfe", b"\xfe\xff")):
        # GDAL reads XML only in UTF-8.
        text = decode(read_bytes(path), path.name, declared[1].decode() if declared else None)[0]
        addresses = [re.sub(r"encoding=\S+?['\"]", 'encoding="UTF-8"', text, count=1).encode()]
    elif plain_start(head).startswith(b"<") and path.suffix.lower() not in (".kml", ".gpx"):
        addresses = [read_bytes(path)]  # GDAL would go by the misleading name.
    return {
        path.stem if name.startswith("pyogrio_") else name: _Layer(address, number, kind or "")
        for address in addresses
        for number, (name, kind) in enumerate(pyogrio.list_layers(address))
    }


def _is_kml(address: Address) -> bool:
    return not _is_json(address) and pyogrio.read_info(address, 0)["driver"].endswith("KML")


def _is_json(address: Address) -> bool:
    return isinstance(address, bytes) and address.startswith(b"{")


def _require_no_pointer(head: bytes, path: Path) -> None:
    """Refuse a file that only names other files or servers, since GDAL would open those."""
    if b"<OGR" in head or b'"gdal_streamed_alg"' in head:
        raise refuse("It only points to other data.", "Choose the data itself.", path.name)


def _checked_geojson(path: Path) -> bytes:
    """Check GeoJSON first, because GDAL skips malformed features and follows links to a CRS."""
    text = decode(read_bytes(path), path.name)[0]
    require_shallow_json(text, path.name)
    document = json.loads(text)
    features = document.get("features", [])
    if not isinstance(features, list) or not isinstance(document.get("type"), str):
        raise ValueError("it is JSON, but not GeoJSON")
    for number, feature in enumerate(features, start=1):
        if not isinstance(feature, dict) or feature.get("type") != "Feature":
            raise ValueError(f'feature {number} does not have "type": "Feature"')
    # GDAL would take an id for a feature's number, and renumber it where that suits.
    if features and all(isinstance(feature.get("id"), int) for feature in features):
        for feature in features:
            feature["properties"] = {
                **(feature.get("properties") or {}),
                _JSON_ID: feature.pop("id"),
            }
    if isinstance(crs := document.get("crs"), dict) and crs.get("type") not in ("name", "EPSG"):
        del document["crs"]
    return json.dumps(document).encode()


def _fitting_layers(source: Source, table: str, shape: str, layers: dict[str, _Layer]) -> list[str]:
    """List the layers that could hold the table, with the likeliest first."""
    for name in layers if source.layer != ALL_LAYERS else ():
        if header_key(name) == header_key(source.layer or table):
            return [name]
    if source.layer not in (None, "", ALL_LAYERS):
        raise refuse(
            f"There is no layer '{source.layer}'.",
            suggest(source.layer or "", layers),
            source.path.name,
        )
    filled = [name for name in layers if len(layers) == 1 or _has_features(layers[name])]
    fitting = [name for name in filled if shape in layers[name].kind] or filled
    if not fitting:
        raise refuse("It has no features.", "Choose a file with data in it.", source.path.name)
    return fitting


def _has_features(layer: _Layer) -> bool:
    return pyogrio.read_info(layer.address, layer.number, force_feature_count=True)["features"] > 0
