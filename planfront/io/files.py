"""Reading and writing that cannot lose data, with errors that a planner can act on."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from planfront.engine.model.faults import InputError, refuse, suggest

_REMEDIES = {
    errno.ENOSPC: "Free some space, or choose another disk.",
    errno.EACCES: "Close it in other programs, or choose another folder.",
    errno.EROFS: "Choose a folder that can be written to.",
}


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


def read_bytes(path: Path, most: int = -1) -> bytes:
    with reading(path), path.open("rb") as file:
        return file.read(most)


def damaged(path: Path, kind: str, error: Exception) -> InputError:
    """For whatever a library raised on a file that it could not parse."""
    detail = (str(error).splitlines() or [type(error).__name__])[0].replace(str(path), path.name)
    cause = f"It cannot be read as {kind}: {detail[:200].rstrip('.')}."
    return refuse(cause, "Save or download it again.", path.name)


@contextmanager
def writing_into(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files replace those in `folder` once all are whole."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".planfront-", dir=folder) as scratch:
            yield Path(scratch)
            written = sorted(Path(scratch).iterdir())
            for path in written:
                with path.open("r+b") as file:
                    os.fsync(file.fileno())
            for path in written:
                path.replace(folder / path.name)
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Choose another place.")
        cause = f"It cannot be written to: {error.strerror or error}."
        raise refuse(cause, remedy, str(folder)) from None


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A scratch path that replaces `path` once it is whole."""
    with writing_into(path.parent) as scratch:
        yield scratch / path.name


def require_writable(folder: Path) -> None:
    """Fail now and not after a long solve, but create nothing that would stay."""
    with writing_into(next(each for each in (folder, *folder.absolute().parents) if each.exists())):
        pass
