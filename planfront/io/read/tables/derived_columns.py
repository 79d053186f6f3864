"""Columns that a table needs and a file holds only in another form: positions, names and ids."""

import re
from collections.abc import Mapping
from dataclasses import replace

import shapely

from planfront.engine.model.faults import Answer, Fault
from planfront.engine.model.job import LAT_NAMES, LON_NAMES, TableSpec
from planfront.engine.model.values import units
from planfront.engine.model.values.shapes import shapes_of
from planfront.io.read.source import Source
from planfront.io.read.tables.headers import header_key, words_of
from planfront.io.read.tables.matching import match_columns
from planfront.io.read.tables.raw import RawTable, unused_name

FEATURE_ID = "Feature id"

_WKT_HEADERS = ("wkt", "geometry", "geom", "thegeom", "shape")
_GIVEN_NAMES = ("firstname", "givenname", "forename", "vorname", "prenom", "nombre")
_FAMILY_NAMES = ("lastname", "surname", "familyname", "nachname", "nom", "apellido", "apellidos")
_DECIMAL = re.compile(r"[+-]?\d+[.,]\d+")
_WHOLE = re.compile(r"[+-]?\d+")
_PAIR_WORDS = {
    "coordinates",
    "coordinate",
    "coords",
    "coord",
    "position",
    "gps",
    "latlon",
    "latlng",
}
# From the surest place to cut a pair in two, to the least sure.
_SEPARATORS = [re.compile(each) for each in (r"\s*[;/|]\s*", r",\s+", ",", r"\s+", r"(?<=[NS])")]
_SAMPLE_ROWS = 50


def with_wkt(raw: RawTable) -> RawTable:
    for header, values in raw.columns.items():
        if header_key(header) in _WKT_HEADERS:
            geometry = shapes_of(values)
            if not shapely.is_missing(geometry).all():
                rest = {name: other for name, other in raw.columns.items() if name != header}
                return replace(raw, columns=rest, geometry=geometry)
    return raw


def with_derived_columns(spec: TableSpec, raw: RawTable, source: Source) -> RawTable:
    names = {column.name for column in spec.columns}
    if not {"id", "name", "x"} & names:
        return raw
    # The planner's choices are checked later, when they may name a column that is added here.
    chosen = {
        name: each for name, each in source.columns.items() if each in raw.columns and name in names
    }
    matched = match_columns(spec.columns, raw.columns, chosen, raw.file).headers
    if spec.places and raw.geometry is None and not {"x", "y"} <= matched.keys():
        raw = _with_pair_split(raw, source)
    if "name" in names and "name" not in matched:
        raw = _with_full_name(raw)
    if "id" in names and raw.feature_ids and not any(raw.columns.get(matched.get("id", ""), ())):
        raw = replace(raw, columns={**raw.columns, FEATURE_ID: raw.feature_ids})
    return raw


def stand_in_for_id(raw: RawTable, headers: Mapping[str, str]) -> str | None:
    """Choose a column to serve as ids: the features' own ids, or else names that all differ."""
    if FEATURE_ID in raw.columns:
        return FEATURE_ID
    names = raw.columns.get(headers.get("name", ""), [""])
    return headers["name"] if all(names) and len(set(names)) == len(names) else None


def _with_full_name(raw: RawTable) -> RawTable:
    given, family = (
        next((header for header in raw.columns if header_key(header) in names), None)
        for names in (_GIVEN_NAMES, _FAMILY_NAMES)
    )
    if given is None or family is None:
        return raw
    parts = zip(raw.columns[given], raw.columns[family], strict=True)
    columns = {
        **raw.columns,
        unused_name("Name", raw.columns): [" ".join(each).strip() for each in parts],
    }
    return replace(raw, columns=columns, spent=(*raw.spent, given, family))


def _with_pair_split(raw: RawTable, source: Source) -> RawTable:
    """Cut a column of cells such as "50.78, 6.08" into one for each coordinate."""
    for header, texts in raw.columns.items():
        is_named = not _PAIR_WORDS.isdisjoint(words_of(header)) or _order_named(header) is not None
        sample = [_pair(text, is_named) for text in texts[:_SAMPLE_ROWS] if text]
        if 2 * sum(map(bool, sample)) <= len(sample):
            continue
        pairs = [_pair(text, True) or (text, text) for text in texts]
        axes, is_guess = _axes(header, [pair for pair in pairs if pair[0] != pair[1]] or pairs)
        if is_guess and source.axes:
            axes = axes if source.axes == "lat,lon" else axes[::-1]
            is_guess = False
        columns = dict(raw.columns)
        notes = list(raw.notes)
        for at, axis in enumerate(axes):
            columns[unused_name(axis, columns)] = [pair[at] for pair in pairs]
        if is_guess:
            cause = "Which of these coordinates comes first? Map apps begin with the latitude."
            question = Fault(cause, "", raw.file, column=header, map_settles=True)
            answers = (
                Answer("Latitude", {"axes": "lat,lon"}),
                Answer("Longitude", {"axes": "lon,lat"}),
            )
            notes.append(question.asking(*answers))
        return replace(raw, columns=columns, notes=notes, spent=(*raw.spent, header))
    return raw


def _pair(text: str, allow_whole: bool) -> tuple[str, str] | None:
    text = text.strip("()[] ")
    for separator in _SEPARATORS:
        cuts = [(text[: at.start()], text[at.end() :]) for at in separator.finditer(text)]
        # A single number with a decimal comma is no pair.
        whole = allow_whole and separator.pattern != ","
        fitting = [
            (one.strip(), other.strip())
            for one, other in cuts
            if _is_coordinate(one.strip(), whole) and _is_coordinate(other.strip(), whole)
        ]
        if fitting:
            return fitting[0]
    return None


def _is_coordinate(text: str, allow_whole: bool) -> bool:
    is_number = _DECIMAL.fullmatch(text) or (allow_whole and _WHOLE.fullmatch(text))
    return bool(is_number) or units.degrees(text, "NSEW") is not None


def _axes(header: str, pairs: list[tuple[str, str]]) -> tuple[tuple[str, str], bool]:
    """Name the two halves of each pair, and say whether their order is a guess."""
    lon_first = ("Longitude", "Latitude")
    lat_first = ("Latitude", "Longitude")
    if letter := re.search(r"[NSEW]", pairs[0][0].upper()):
        return (lat_first if letter[0] in "NS" else lon_first), False
    sizes = [[_size(text) for text in texts] for texts in zip(*pairs, strict=True)]
    first, second = (sorted(each)[len(each) // 2] for each in sizes)
    is_x_first = _order_named(header)
    if max(first, second) > 180:
        return (("y", "x") if is_x_first is False else ("x", "y")), False
    if is_x_first is None and max(first, second) > 90:
        is_x_first = first > 90
    return (lon_first if is_x_first else lat_first), is_x_first is None


def _order_named(header: str) -> bool | None:
    """Whether the header names x or the longitude first, or None if it names no order."""
    key = header_key(header)
    lon, lat = (
        min((key.find(name) for name in names if name in key), default=-1)
        for names in (LON_NAMES, LAT_NAMES)
    )
    if min(lon, lat) >= 0:
        return lon < lat
    return {"xy": True, "yx": False}.get(key)


def _size(text: str) -> float:
    number = re.search(r"\d+", text)
    return float(number[0][:12]) if number else 0.0
