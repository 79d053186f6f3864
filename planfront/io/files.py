"""Reading files, with errors that a planner can act on."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from planfront.engine.model.faults import InputError, refuse, suggest
from planfront.engine.model.origin import Origin

MOST_BYTES = 2_000_000_000


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns the system's errors about `path` into ours."""
    try:
        yield
    except FileNotFoundError:
        siblings = sorted(entry.name for entry in path.parent.glob("*"))
        remedy = suggest(path.name, siblings) if siblings else "Check the path."
        raise refuse("The file does not exist.", remedy, str(path)) from None
    except (OSError, ValueError) as error:
        cause = f"It cannot be read: {getattr(error, 'strerror', None) or error}."
        raise refuse(cause, "Choose a file that you may open.", str(path)) from None


class ChangedMeanwhileError(InputError):
    """A file that is about to be replaced is not the one that was opened."""


class Stamp(NamedTuple):
    """Changes whenever a file does."""

    node: int
    changed_ns: int
    size: int


def stamp_of(path: Path) -> Stamp:
    with reading(path):
        status = path.stat()
    return Stamp(status.st_ino, status.st_mtime_ns, status.st_size)


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """Read at most so many bytes.

    A file that is too large is refused even then, since every reader begins here.
    """
    if (size := stamp_of(path).size) > MOST_BYTES:
        cause = f"It has {size / 1e9:,.1f} GB, and Planfront reads up to {MOST_BYTES / 1e9:g} GB."
        raise refuse(cause, "Split it, or cut out the part that you need.", path.name)
    with reading(path):
        if not path.is_file():  # A device or a pipe need never end.
            raise OSError("it is not an ordinary file")
        with path.open("rb") as file:
            return file.read(min(most, size))


def damaged(path: Path, kind: str, error: BaseException) -> InputError:
    """Make an error for a file that a library could not parse."""
    detail = (str(error).splitlines() or [type(error).__name__])[0].replace(str(path), path.name)
    cause = f"It cannot be read as {kind}: {detail[:200].rstrip('.')}."
    return refuse(cause, "Save or download it again.", path.name)


def origin_of(paths: Iterable[Path]) -> Origin:
    resolved = tuple(map(os.path.realpath, paths))
    return Origin(resolved, frozenset(map(path_digest, resolved)))


def path_digest(path: Path | str) -> str:
    """Stand for a file's place without giving it away."""
    return hashlib.sha256(os.fsencode(os.path.normcase(os.path.realpath(path)))).hexdigest()[:24]
