"""A file to read, what it really holds, and the choices for where it is ambiguous."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from planfront.engine.model.faults import Fault, InputError, refuse, suggest
from planfront.engine.model.origin import Options, Origin, merged_options
from planfront.engine.time.twelve_hours import CLOCKS
from planfront.io.files import origin_of, read_bytes, reading, stamp_of
from planfront.io.read.limits import checked_head, checked_members, require_plain_xml

ROW_NUMBER = "#"
"""As a header in `Source.columns`: number the rows."""
WHOLE_MAP = "all"
ALL_LAYERS = "*"
CHOICES = {
    "decimal": (".", ","),
    "dates": ("dmy", "mdy"),
    "hidden_rows": ("read", "skip"),
    "axes": ("lat,lon", "lon,lat"),
    "clock": CLOCKS,
    "durations": ("h:mm", "mm:ss"),
}
TEXT_OPTIONS = ("layer", "crs", "encoding", "around", "owner", "time_zone", *CHOICES)
LIST_OPTIONS = ("unused", "totals", "not_totals")
TABLE_OPTIONS = ("columns", "oneway", "units")
OPTIONS = (*TEXT_OPTIONS, *LIST_OPTIONS, *TABLE_OPTIONS)

_HEAD_BYTES = 8192
_XML_ROOT = re.compile(rb"<(?:\w+:)?([A-Za-z]\w*)")
_GEO_ROOTS = {b"kml", b"gpx"}


class Surroundings(NamedTuple):
    """What the part of a large map that is read must hold."""

    positions: tuple[tuple[float, float], ...] = ()
    addresses: tuple[str, ...] = ()
    towns: tuple[str, ...] = ()


@dataclass(frozen=True)
class Source:
    path: Path
    layer: str | None = None
    """A layer of geodata, or a sheet of a workbook."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The file's header for a declared column. An empty header means that there is none."""
    crs: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    """Which comes first, the day (dmy) or the month (mdy)."""
    oneway: Mapping[str, str] = field(default_factory=dict)
    """For roads: what a value of the one-way field means."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit that a declared column is written in, whatever its header says."""
    unused: Sequence[str] = ()
    """Headers that look like rules, and are to be planned without."""
    totals: Sequence[str] = ()
    not_totals: Sequence[str] = ()
    """With `totals`: the labels of rows that may or may not be data."""
    hidden_rows: str | None = None
    axes: str | None = None
    """The order of two coordinates in one cell."""
    clock: str | None = None
    durations: str | None = None
    owner: str | None = None
    """For a calendar: whose it is."""
    time_zone: str | None = None
    """For a calendar: the zone of the entries whose own is not known."""
    more: tuple[Path, ...] = ()
    """For a table: further files that go on where the first ends."""
    around: str | None = None
    """For a map: towns to read besides the places, separated by |, or `WHOLE_MAP`."""
    places: Surroundings = Surroundings()  # noqa: RUF009
    """For a map: the scenario's places. Of a large one, only their surroundings are read."""

    @property
    def options(self) -> Options:
        """Those that are set, as a scenario file would give them."""
        values = {name: getattr(self, name) for name in OPTIONS}
        return merged_options({}, {name: value for name, value in values.items() if value})

    def with_options(self, options: Options) -> "Source":
        return replace(self, **merged_options(self.options, options))

    def origin(self, paths: Sequence[Path] = ()) -> Origin:
        """Say how it was read. `paths` are the files that a folder or a pattern stood for."""
        return origin_of(paths or (self.path, *self.more)).with_options(self.options)


def source_of(path: Path, options: Options, part: str) -> Source:
    """Check the options that were given for a table or for the roads, which `part` names."""
    if faults := list(_option_faults(options, part)):
        raise InputError(*faults)
    return Source(path, **options)


def _option_faults(options: Options, part: str) -> Iterator[Fault]:
    for key, value in options.items():
        what = f"The {key} of {part}"
        if key not in OPTIONS:
            yield Fault(f"There is no option of {part} '{key}'.", suggest(key, OPTIONS))
        elif key in TEXT_OPTIONS and not isinstance(value, str):
            yield Fault(f"{what} is not text.", "Put it in quotes.")
        elif key in CHOICES and value not in CHOICES[key]:
            choices = " or ".join(f'"{each}"' for each in CHOICES[key])
            yield Fault(f"{what} is '{value}'.", f"Use {choices}.")
        elif key in LIST_OPTIONS and not (isinstance(value, list | tuple) and _are_texts(value)):
            yield Fault(f"{what} is malformed.", f'Write {key} = ["a", "b"].')
        elif key in TABLE_OPTIONS and not (
            isinstance(value, Mapping) and _are_texts(value.values())
        ):
            yield Fault(f"{what} is malformed.", f'Write {key} = {{ a = "b" }}.')


def _are_texts(values: Iterable[object]) -> bool:
    return all(isinstance(value, str) for value in values)


class Content(Enum):
    TEXT = "a text table"
    WORKBOOK = "a workbook"
    GEODATA = "geodata"
    OSM = "OpenStreetMap data"
    GRAPHML = "GraphML"


def compression_of(path: Path) -> str:
    magic = read_bytes(path, 4)
    return "gz" if magic[:2] == b"\x1f\x8b" else "bz2" if re.match(rb"BZh\d", magic) else ""


def is_sqlite(path: Path) -> bool:
    return read_bytes(path, 16).startswith(b"SQLite format 3")


def is_pbf(path: Path) -> bool:
    return b"OSMHeader" in read_bytes(path, 32)


def content_of(path: Path) -> Content:
    """Tell a file's format by its first bytes.

    Only known formats reach GDAL, since some go online.
    """
    head = _head(path)
    if not head.strip():
        raise refuse("The file is empty.", "Choose a file with data in it.", path.name)
    if is_pbf(path):
        return Content.OSM
    if compression_of(path) and b"<osm" not in head:
        raise refuse("The file is compressed.", "Unpack it first.", path.name)
    if head.startswith(b"PK\x03\x04"):
        return _zip_content(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return Content.WORKBOOK
    if is_sqlite(path) or head.startswith((b"\x00\x00\x27\x0a", b"fgb")):
        return Content.GEODATA
    text = plain_start(head)
    if text.startswith(b"{") or path.suffix.lower() == ".dbf":
        return Content.GEODATA
    if not text.startswith(b"<"):
        return Content.TEXT
    root = _XML_ROOT.search(re.sub(rb"<!--.*?-->", b"", text, flags=re.DOTALL))
    name = root[1] if root else b""
    if name in (b"graphml", *_GEO_ROOTS):
        with reading(path), path.open("rb") as file:
            require_plain_xml(file, path.name)
    if name in (b"osm", b"graphml"):
        return Content.OSM if name == b"osm" else Content.GRAPHML
    if name in _GEO_ROOTS:
        return Content.GEODATA
    cause = f"This kind of XML (<{name.decode()}>) is not one that Planfront reads."
    raise refuse(cause, "Save it as CSV, Excel, GeoPackage, KML or GPX.", path.name)


def plain_start(head: bytes) -> bytes:
    """The ASCII that a file begins with, in whichever Unicode encoding."""
    return head.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def zip_members(path: Path) -> list[str]:
    return checked_members(path, stamp_of(path))


def gtfs_stops_in(path: Path) -> str | None:
    """The archive's stops.txt, which may lie in a folder."""
    found = [name for name in zip_members(path) if name.lower().rpartition("/")[2] == "stops.txt"]
    return min(found, key=len, default=None)


def _head(path: Path) -> bytes:
    if compression := compression_of(path):
        return checked_head(path, stamp_of(path), compression, _HEAD_BYTES)
    return read_bytes(path, _HEAD_BYTES)


def _zip_content(path: Path) -> Content:
    names = [name.lower() for name in zip_members(path)]
    if "content.xml" in names or any(name.startswith("xl/") for name in names):
        return Content.WORKBOOK
    if any(name.endswith((".shp", ".kml")) for name in names):
        return Content.GEODATA
    if gtfs_stops_in(path):
        return Content.TEXT
    cause = "The archive holds no shapefile, KML or GTFS stops."
    raise refuse(cause, "Unpack it and choose a file inside.", path.name)
