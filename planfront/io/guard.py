"""What no write may replace: a planner's inputs, projects and results, and files in use."""

from __future__ import annotations

import os
import sqlite3
import stat
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from planfront.engine.model.faults import refuse
from planfront.engine.model.scenario import Scenario
from planfront.io.files import path_digest, read_bytes

RESULT = "result.json"
SOLVED_SCENARIO = "result-scenario.gpkg"
MANIFEST = "planfront"
"""The table that makes a GeoPackage a project."""

_SQLITE_LOGS = ("-wal", "-journal")
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_HEADER_BYTES = 4096


@dataclass(frozen=True)
class Guard:
    """Projects, results and scenario files are always protected. These are the further inputs."""

    source_names: frozenset[str] = frozenset()
    source_digests: frozenset[str] = frozenset()
    is_private: bool = False
    """New files are for their owner alone."""
    writes_projects: bool = False
    """The writer has seen to it that a project or a result which it replaces is not lost."""

    @classmethod
    def of(cls, scenario: Scenario, *inputs: Path) -> Guard:
        """Protect the files that a scenario was read from, and these further ones."""
        origins = [scenario.origin, *(table.origin for table in scenario.tables.values())]
        names = {file for table in scenario.tables.values() for file in set(table.files)}
        names.add(scenario.travel.source if scenario.travel else "")
        digests = {digest for origin in origins for digest in origin.path_digests}
        return cls(
            source_names=frozenset(name.casefold() for name in names),
            source_digests=frozenset({*digests, *map(path_digest, inputs)}),
            is_private=any(_is_private(path) for origin in origins for path in origin.paths),
        )

    @property
    def for_projects(self) -> Guard:
        return replace(self, writes_projects=True)

    def require_replaceable(self, target: Path, new: Path | None = None) -> None:
        """Refuse to replace a file by `new`. Until that is written, less can be told."""
        require_closed(target.resolve())
        if not target.is_file():
            return
        if cause := self._reason_to_keep(target, new):
            raise refuse(cause, "Choose another name or folder.", str(target))

    def _reason_to_keep(self, target: Path, new: Path | None) -> str:
        if not target.stat().st_mode & stat.S_IWUSR:
            return "This file is marked as read-only."
        is_result = target.name == RESULT and target.with_name(SOLVED_SCENARIO).exists()
        if is_result or has_table(target, MANIFEST):
            what = "a result" if is_result else "a project"
            return "" if self.writes_projects else f"This is {what}, and it would be replaced."
        if target.suffix.lower() == ".toml":
            return "This is a scenario file, and it would be replaced."
        if self.is_source(target, new):
            return "The scenario was read from a file of this name, and it would be replaced."
        return ""

    def is_source(self, target: Path, new: Path | None = None) -> bool:
        if target.suffix.lower() in _SHAPEFILE_PARTS and target.with_suffix(".shp").exists():
            target = target.with_suffix(".shp")
        if path_digest(target) in self.source_digests:
            return True
        # A source may have moved. One of its name is an earlier export only if it has its header.
        if target.name.casefold() not in self.source_names or new is None:
            return False
        header = read_bytes(new, _HEADER_BYTES).partition(b"\n")[0]
        return target.suffix != ".csv" or read_bytes(target, len(header)) != header


def has_table(path: Path, table: str) -> bool:
    with suppress(OSError, sqlite3.Error):
        with path.open("rb") as file:
            if not file.read(16).startswith(b"SQLite format 3"):
                return False
        with closing(sqlite3.connect(path, timeout=0)) as database:
            query = "SELECT 1 FROM sqlite_master WHERE name = ?"
            return database.execute(query, [table]).fetchone() is not None
    return False


def _is_private(path: str) -> bool:
    with suppress(OSError):
        return not Path(path).stat().st_mode & (stat.S_IRGRP | stat.S_IROTH)
    return False


def require_closed(path: Path) -> None:
    """Refuse to replace a database that another program has open.

    That program keeps a log beside the file, and SQLite would play the old file's log into the new.
    """
    logs = [path.with_name(path.name + ending) for ending in _SQLITE_LOGS]
    if not any(map(os.path.exists, logs)):
        return
    if not path.exists():
        for log in logs:
            log.unlink(missing_ok=True)
        return
    try:
        # The last connection to close folds in the log that a program may have left behind.
        with closing(sqlite3.connect(path, timeout=0)) as database:
            database.execute("BEGIN IMMEDIATE")
        is_open = logs[0].exists()
    except sqlite3.DatabaseError as error:
        is_open = isinstance(error, sqlite3.OperationalError)
    if is_open:
        cause = (
            "Another program, such as a GIS, has it open, and replacing it now would destroy it."
        )
        raise refuse(cause, "Close it there, or choose another name.", path.name)
