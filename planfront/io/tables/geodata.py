"""Vector layers, through GDAL."""

import json
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyogrio
import shapely
from pyogrio.errors import CRSError, DataLayerError, DataSourceError

from planfront.engine.model.faults import Fault, refuse, suggest
from planfront.engine.model.fields import as_text
from planfront.io.files import damaged, read_bytes
from planfront.io.limits import require_plain_xml, require_shallow_json, require_table_size
from planfront.io.source import Source, plain_start, zip_members
from planfront.io.tables.delimited import decode
from planfront.io.tables.matching import header_key
from planfront.io.tables.raw import RawTable

Address = str | bytes
"""A path for GDAL, or the content itself."""

GDAL_ERRORS = (DataSourceError, DataLayerError, CRSError)

# curl knows no such proxy, and so gives up before it looks for any host.
_OFFLINE = {"GDAL_HTTP_PROXY": "offline://", "GDAL_HTTPS_PROXY": "offline://"}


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
    """The layer asked for, else the one named like the table, else the first of this shape."""
    file, notes = source.path.name, []
    try:
        with offline_gdal():
            datasets = _layers(source.path)
            layer, doubt = _choose(source, table, shape, datasets)
            address = datasets[layer][0]
            try:
                meta, _, wkb, fields = _read(address, layer, source.encoding)
            except UnicodeDecodeError:
                meta, _, wkb, fields = _read(address, layer, "cp1252")
                cause = "Its text is not in the encoding that it declares, and was read as cp1252."
                notes.append(
                    Fault(
                        cause, "If letters look wrong, choose its encoding.", file, level="warning"
                    )
                )
    except (*GDAL_ERRORS, ValueError, LookupError, RecursionError) as error:
        raise damaged(source.path, "geodata", error) from None
    if doubt:
        cause = f"It has several layers, and '{layer}' was read."
        notes.append(Fault(cause, "Choose the layer if it is another.", file, level="warning"))
    columns = {
        name: [as_text(value).strip() for value in values.tolist()]
        for name, values in zip(meta["fields"], fields, strict=True)
    }
    try:
        geometry = None if wkb is None else shapely.from_wkb(wkb, on_invalid="ignore")
    except NotImplementedError as error:
        raise damaged(source.path, "geodata", error) from None
    if geometry is not None and not with_heights:
        geometry = shapely.force_2d(geometry)
    count = len(geometry) if geometry is not None else len(next(iter(columns.values()), ()))
    require_table_size(file, count, len(columns))
    return RawTable(
        file,
        columns,
        list(range(1, count + 1)),
        typed=True,
        geometry=geometry,
        crs=meta["crs"],
        layer=layer,
        layers=tuple(datasets),
        notes=notes,
    )


def _read(address: Address, layer: str, encoding: str | None) -> Any:
    if isinstance(address, bytes) and address.startswith(b"{"):
        return pyogrio.raw.read(address, datetime_as_string=True)
    return pyogrio.raw.read(address, layer=layer, encoding=encoding, datetime_as_string=True)


def _layers(path: Path) -> dict[str, tuple[Address, str]]:
    """For each layer: what GDAL opens it by, and its kind of geometry."""
    addresses: list[Address] = [str(path.resolve())]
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
        addresses = [f"/vsizip/{{{path.resolve()}}}/{name}" for name in members]
    elif plain_start(head).startswith(b"{"):
        return {path.stem: (_checked_geojson(path), "")}
    elif head.startswith((b"\xff\xfe", b"\xfe\xff")):  # GDAL does not know XML in UTF-16.
        text = decode(read_bytes(path), path.name)[0]
        addresses = [re.sub(r"encoding=\S+?['\"]", 'encoding="UTF-8"', text, count=1).encode()]
    return {
        name: (address, kind or "")
        for address in addresses
        for name, kind in pyogrio.list_layers(address)
    }


def _require_no_pointer(head: bytes, path: Path) -> None:
    """Whatever its name, GDAL would open the files or servers that such a file names."""
    if b"<OGR" in head or b'"gdal_streamed_alg"' in head:
        raise refuse("It only points to other data.", "Choose the data itself.", path.name)


def _checked_geojson(path: Path) -> bytes:
    """GDAL would pass over a malformed feature in silence, and follow a link to a CRS."""
    text = decode(read_bytes(path), path.name)[0]
    require_shallow_json(text, path.name)
    document = json.loads(text)
    features = document.get("features", [])
    if not isinstance(features, list) or not isinstance(document.get("type"), str):
        raise ValueError("it is JSON, but not GeoJSON")
    for number, feature in enumerate(features, start=1):
        if not isinstance(feature, dict) or feature.get("type") != "Feature":
            raise ValueError(f'feature {number} does not have "type": "Feature"')
    if isinstance(crs := document.get("crs"), dict) and crs.get("type") not in ("name", "EPSG"):
        del document["crs"]
    return json.dumps(document).encode()


def _choose(
    source: Source, table: str, shape: str, layers: dict[str, tuple[Address, str]]
) -> tuple[str, bool]:
    """The layer, and whether another would have done as well."""
    for name in layers:
        if header_key(name) == header_key(source.layer or table):
            return name, False
    if source.layer:
        raise refuse(
            f"There is no layer '{source.layer}'.", suggest(source.layer, layers), source.path.name
        )
    filled = [name for name in layers if len(layers) == 1 or _has_features(layers[name][0], name)]
    fitting = [name for name in filled if shape in layers[name][1]] or filled
    if not fitting:
        raise refuse("It has no features.", "Choose a file with data in it.", source.path.name)
    return fitting[0], len(fitting) > 1


def _has_features(address: Address, layer: str) -> bool:
    return pyogrio.read_info(address, layer, force_feature_count=True)["features"] > 0
