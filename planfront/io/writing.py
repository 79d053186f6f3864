"""The one way to write files: whole or not at all, and never over what `guard` protects."""

import errno
import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from planfront.engine.model.faults import refuse
from planfront.io.guard import Guard

_SCRATCH = ".planfront-"
_ABANDONED_AFTER_S = 86_400
_REMEDIES = {
    errno.ENOSPC: "Free some space, or choose another disk.",
    errno.EACCES: "Close it in other programs, or choose another folder.",
    errno.EROFS: "Choose a folder that can be written to.",
}
_USUAL_GUARD = Guard()


@contextmanager
def writing_into(folder: Path, guard: Guard = _USUAL_GUARD) -> Iterator[Path]:
    """Give a scratch folder, whose files replace those in `folder` once all are whole."""
    with _replacing(folder, {}, guard) as scratch:
        yield scratch


@contextmanager
def writing(path: Path, guard: Guard = _USUAL_GUARD, scratch_name: str = "") -> Iterator[Path]:
    """Give a scratch path, which replaces `path` once it is whole. It may have another name."""
    with _replacing(path.parent, {scratch_name: path.name}, guard) as scratch:
        guard.require_replaceable(path)
        yield scratch / (scratch_name or path.name)


def require_writable(folder: Path) -> None:
    """Check that a folder can be written to, without leaving anything in it."""
    with writing_into(next(each for each in (folder, *folder.absolute().parents) if each.exists())):
        pass


@contextmanager
def _replacing(folder: Path, new_names: Mapping[str, str], guard: Guard) -> Iterator[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(folder)
        with _scratch_folder(folder) as scratch:
            yield scratch
            targets = {
                path: folder / new_names.get(path.name, path.name)
                for path in sorted(scratch.iterdir())
            }
            for path, target in targets.items():
                guard.require_replaceable(target, path)
                with path.open("r+b") as file:
                    os.fsync(file.fileno())
                _take_permissions(path, target, guard)
            for path, target in targets.items():
                _move(path, target)
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Choose another place.")
        cause = f"It cannot be written to: {error.strerror or error}."
        raise refuse(cause, remedy, str(folder)) from None


@contextmanager
def _scratch_folder(folder: Path) -> Iterator[Path]:
    """Make a folder that only its owner can read, so that nothing shows before it is protected.

    On Windows, `tempfile` retries for ever where it has no permission, and files would keep such
    a folder's permissions when they leave it.
    """
    scratch = folder / f"{_SCRATCH}{secrets.token_hex(4)}"
    scratch.mkdir(0o777 if os.name == "nt" else 0o700)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _take_permissions(new: Path, target: Path, guard: Guard) -> None:
    """Give a file the permissions of the one it replaces, or keep it as private as its data."""
    # Some disks have no permissions, and only an administrator may give a file away.
    with suppress(OSError):
        if not target.is_file():
            if guard.is_private:
                new.chmod(stat.S_IRUSR | stat.S_IWUSR)
            return
        old = target.stat()
        shutil.copymode(target, new)
        if hasattr(os, "chown"):
            os.chown(new, -1, old.st_gid)
            os.chown(new, old.st_uid, -1)


def _move(new: Path, target: Path) -> None:
    if not target.is_symlink():
        new.replace(target)
        return
    # The link stays, and the file that it leads to may lie on another disk.
    real = target.resolve()
    with _scratch_folder(real.parent) as beside:
        Path(shutil.move(new, beside / real.name)).replace(real)


def _remove_abandoned(folder: Path) -> None:
    """Remove the scratch folders that a killed process has left behind."""
    for scratch in folder.glob(f"{_SCRATCH}????????"):
        with suppress(OSError):
            if time.time() - scratch.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(scratch)
