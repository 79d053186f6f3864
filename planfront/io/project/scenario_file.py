"""scenario.toml: a job, its settings, and the files that hold its data."""

import tomllib
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from planfront.engine.jobs.listing import JOBS, job_named
from planfront.engine.model.faults import Fault, InputError, refuse, suggest
from planfront.engine.model.fields import as_text
from planfront.engine.model.scenario import WGS84, Scenario, Table, TravelData
from planfront.engine.model.values.coordinates import require_crs
from planfront.io.files import origin_of, read_bytes
from planfront.io.project.versions import require_format
from planfront.io.read.roads.declaration import DIRECTIONS
from planfront.io.read.roads.reader import read_matrix, read_network
from planfront.io.read.source import Source, Surroundings, source_of
from planfront.io.read.surroundings import surroundings_of, with_places
from planfront.io.read.tables.reader import read_table
from planfront.io.read.text import decode

Part = TypeVar("Part")

FORMAT = 1
_KEYS = ("format", "job", "crs", "travel", "tables", "settings")


def read_scenario(path: Path, also_around: Sequence[tuple[float, float]] = ()) -> Scenario:
    """Read a scenario file.

    It raises only if the job is unknown, and puts other faults into `load_faults`.

    Of a large map, the surroundings of the places are read, and of the positions `also_around`.
    """
    text, _ = decode(read_bytes(path), path.name)
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = "Put text and clock times in quotes, and write paths with / and not \\."
        raise refuse(f"It is not a scenario in TOML: {error}.", remedy, path.name) from None
    return _Reader(path, document).scenario(also_around)


class _Reader:
    def __init__(self, path: Path, document: dict[str, Any]) -> None:
        self._path = path
        self._document = document
        self._faults: list[Fault] = []
        self._paths = [path]
        self._places: Callable[[], Surroundings] = Surroundings

    def scenario(self, also_around: Sequence[tuple[float, float]]) -> Scenario:
        document = self._document
        file = self._path.name
        require_format(document.get("format", FORMAT), FORMAT, file)
        self._known_keys(document, _KEYS, "key")
        if not document:
            raise refuse("It is empty.", "Choose another file, or fetch this one again.", file)
        if "job" not in document:
            missing = Fault(
                "It names no job.", f'Add a line such as job = "{next(iter(JOBS))}".', file
            )
            raise InputError(missing, *self._faults)
        job = job_named(document["job"], file)
        crs = self._crs(document.get("crs", WGS84))
        entries = self._section("tables")
        names = self._known_keys(entries, [spec.name for spec in job.tables], "table")
        tables: dict[str, Table] = {}

        def places() -> Surroundings:
            own = surroundings_of(job, tables)
            return own._replace(positions=(*own.positions, *also_around))

        self._places = places
        # A table that may come from a map is read last, once it is known which part is needed.
        for name in sorted(names, key=lambda name: job.table(name).from_map is not None):
            table = self._read(
                name, entries[name], partial(read_table, job.table(name), default_crs=crs)
            )
            if table is not None:
                tables[name] = table
        tables = {name: tables[name] for name in names if name in tables}
        travel = self._travel(self._section("travel"), crs)
        settings = {name: as_text(value) for name, value in self._section("settings").items()}
        return Scenario(
            job,
            tables,
            settings,
            travel,
            crs,
            file,
            tuple(self._faults),
            origin=origin_of(self._paths),
        )

    def _travel(self, entries: dict[str, Any], crs: str) -> TravelData | None:
        kinds = self._known_keys(entries, ("network", "matrix"), "key in [travel]", "travel")
        if len(kinds) > 1:
            self._fault("[travel] has both a network and a matrix.", "Keep one.", "travel")
        elif kinds == ["network"]:
            return self._read("travel", entries["network"], partial(read_network, default_crs=crs))
        elif kinds:
            return self._read("travel", entries["matrix"], read_matrix)
        return None

    def _read(self, part: str, entry: object, read: Callable[[Source], Part]) -> Part | None:
        source = self._source(part, {"file": entry} if isinstance(entry, str) else entry)
        try:
            return None if source is None else read(with_places(source, self._places))
        except InputError as error:
            self._faults += (replace(fault, table=part, index=None) for fault in error.faults)
            return None

    def _source(self, part: str, entry: object) -> Source | None:
        options = dict(entry) if isinstance(entry, dict) else {}
        file = options.pop("file", None)
        if not isinstance(file, str):
            self._fault(f"There is no file for {part}.", 'Give a path, or { file = "path" }.', part)
        path = self._path.parent / str(file).replace("\\", "/")
        try:
            source = source_of(path, options, part)
        except InputError as error:
            self._faults += (
                replace(each, file=self._path.name, table=part) for each in error.faults
            )
            return None
        meanings = list(source.oneway.values())
        if self._known_keys(meanings, DIRECTIONS, "one-way meaning", part) != meanings:
            return None
        self._paths.append(path)
        return source if isinstance(file, str) else None

    def _crs(self, value: object) -> str:
        crs = f"EPSG:{value}" if isinstance(value, int) else str(value)
        try:
            require_crs(crs)
        except InputError as error:
            self._faults += (replace(fault, file=self._path.name) for fault in error.faults)
            return WGS84
        return crs

    def _section(self, name: str) -> dict[str, Any]:
        section = self._document.get(name, {})
        if isinstance(section, dict):
            return section
        self._fault(f"'{name}' is not a section.", f"Write [{name}] on a line above its keys.")
        return {}

    def _known_keys(
        self, given: Collection[str], known: Collection[str], what: str, part: str = ""
    ) -> list[str]:
        for key in given:
            if key not in known:
                self._fault(f"There is no {what} '{key}'.", suggest(key, known), part)
        return [key for key in given if key in known]

    def _fault(self, cause: str, remedy: str, part: str = "") -> None:
        self._faults.append(Fault(cause, remedy, self._path.name, table=part))
