"""Changes to a GeoPackage that GDAL cannot make without losing something, in plain SQL."""

import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

# These describe a layer to GDAL, which writes them anew with it.
_REGISTERS = ("gpkg_geometry_columns", "gpkg_ogr_contents", "gpkg_extensions", "gpkg_contents")
# These hold what a GIS says about a layer, which still applies when the layer is rewritten.
_DESCRIPTIONS = ("gpkg_data_columns", "gpkg_metadata_reference")
_SPATIAL_FUNCTIONS = ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY")


@contextmanager
def _connected(path: Path, mode: str = "rw") -> Iterator[sqlite3.Connection]:
    address = f"{path.resolve().as_uri()}?mode={mode}"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database, database:
            yield database
    except sqlite3.OperationalError as error:
        raise OSError(str(error)) from None


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def copy_database(source: Path, target: Path) -> None:
    """Copy every table, trigger and setting. Raises sqlite3.DatabaseError for a damaged file."""
    with _connected(source, "ro") as old, _connected(target, "rwc") as new:
        old.backup(new)
        new.execute("PRAGMA journal_mode = DELETE")
        if new.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise sqlite3.DatabaseError("the file is damaged")


def table_names(path: Path) -> set[str]:
    """List the names of tables, views and indices, in lower case since SQLite ignores case."""
    with _connected(path, "ro") as database:
        return {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master")}


def field_types(path: Path, layer: str) -> dict[str, str]:
    """Give the declared type of each field, or nothing if there is no such layer."""
    with _connected(path, "ro") as database:
        return dict(database.execute("SELECT name, type FROM pragma_table_info(?)", [layer]))


def read_fields(path: Path, layer: str, names: Sequence[str]) -> dict[str, list[Any]]:
    """Read the values as they are stored, in the order of the features."""
    query = f"SELECT {', '.join(map(_quoted, names))} FROM {_quoted(layer)} ORDER BY rowid"
    with _connected(path, "ro") as database:
        rows = database.execute(query).fetchall()
    return {name: [row[at] for row in rows] for at, name in enumerate(names)}


def add_fields(path: Path, layer: str, fields: Mapping[str, tuple[str, Sequence[Any]]]) -> None:
    """Add fields to a layer. Each comes as its type and a value for each feature, in order."""
    table = _quoted(layer)
    with _connected(path) as database:
        # The spatial index's triggers name these, but call them only when a geometry changes.
        for name in _SPATIAL_FUNCTIONS:
            database.create_function(name, 1, lambda _: None)
        features = [row for (row,) in database.execute(f"SELECT rowid FROM {table} ORDER BY rowid")]
        for name, (kind, values) in fields.items():
            database.execute(f"ALTER TABLE {table} ADD COLUMN {_quoted(name)} {kind}")
            database.executemany(
                f"UPDATE {table} SET {_quoted(name)} = ? WHERE rowid = ?",
                zip(values, features, strict=True),
            )


def drop_layers(path: Path, layers: Collection[str]) -> None:
    with _connected(path) as database:
        # Otherwise the homes that a planner has deleted would stay readable in the file.
        database.execute("PRAGMA secure_delete = ON")
        for layer in layers:
            for table in (layer, f"rtree_{layer}_geom"):
                database.execute(f"DROP TABLE IF EXISTS {_quoted(table)}")
        _forget(database, _REGISTERS, layers)


def describe_layers(path: Path, layers: Collection[str], description: str) -> None:
    with _connected(path) as database:
        query = "UPDATE gpkg_contents SET description = ? WHERE table_name = ?"
        database.executemany(query, [[description, layer] for layer in layers])


def layers_described_as(path: Path, description: str) -> set[str]:
    with _connected(path, "ro") as database:
        query = "SELECT table_name FROM gpkg_contents WHERE description = ?"
        return {name for (name,) in database.execute(query, [description])}


def forget_descriptions(path: Path, layers: Collection[str]) -> None:
    """Delete the descriptions of layers that are gone for good."""
    with _connected(path) as database:
        _forget(database, _DESCRIPTIONS, layers)


def _forget(
    database: sqlite3.Connection, registers: Collection[str], layers: Collection[str]
) -> None:
    for register in registers:
        with suppress(sqlite3.OperationalError):  # Most registers are optional.
            database.executemany(
                f"DELETE FROM {register} WHERE table_name = ?", [[each] for each in layers]
            )
