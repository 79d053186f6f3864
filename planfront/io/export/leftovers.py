"""Remove from a folder the files of an earlier plan that the new one no longer has."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from planfront.engine.model.faults import refuse
from planfront.engine.model.job import CHANGES, Job
from planfront.io.guard import Guard

_SHARED_TABLES = (CHANGES, "directions", "warning")
_TABLE_SUFFIXES = {"shp": (".shp", ".shx", ".dbf", ".prj", ".cpg")}
# An export takes a while, and some disks keep times to two seconds.
_SAME_EXPORT_S = 2.0


def mark_of(job: Job, form: str) -> str:
    """The words by which a file says that it is one of a set, with one for each person."""
    return f"Planfront {job.name} {form} set"


def old_sheets(
    folder: Path, job: Job, form: str, suffix: str, names: Collection[str]
) -> list[Path]:
    """Find the files of this set that are for people who are not among the new `names`."""
    mark = mark_of(job, form).encode()
    current = {name.casefold() for name in names}
    others = (path for path in folder.glob(f"*.{suffix}") if path.name.casefold() not in current)
    return sorted(path for path in others if mark in _content(path))


def old_tables(
    folder: Path, job: Job, form: str, names: Collection[str], guard: Guard
) -> list[Path]:
    """Find the tables that only an earlier plan had, unless someone has changed them since.

    A table can carry no mark. But the list of all plans is written last in every export.
    """
    suffixes = _TABLE_SUFFIXES.get(form, (f".{form}",))
    last = folder / f"front.{'dbf' if form == 'shp' else form}"
    if not last.is_file():
        return []
    own = {*job.shown_sheets, *_SHARED_TABLES, *(Path(name).stem for name in names)}
    first_s = min(
        path.stat().st_mtime for name in (*names, last.name) if (path := folder / name).is_file()
    )
    return sorted(
        path
        for path in folder.iterdir()
        if path.stem in own and path.suffix in suffixes and path.name not in names
        if first_s - _SAME_EXPORT_S <= path.stat().st_mtime <= last.stat().st_mtime + _SAME_EXPORT_S
        if not guard.is_source(path)
    )


def remove(leftovers: Collection[Path]) -> None:
    for path in leftovers:
        try:
            path.unlink(missing_ok=True)
        except OSError:
            cause = "The new files are written, but this one of an earlier plan cannot be removed."
            raise refuse(cause, "Close it, and delete it.", str(path)) from None


def _content(path: Path) -> bytes:
    with suppress(OSError):
        return path.read_bytes()
    return b""
