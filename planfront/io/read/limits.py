"""How much Planfront reads. The limits lie well above real use, and stop a file that is a trap."""

import bz2
import gzip
import re
import zipfile
import zlib
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

import numpy as np

from planfront.engine.model.faults import InputError, refuse
from planfront.engine.model.values.shapes import MOST_NESTING
from planfront.io.files import MOST_BYTES, Stamp, damaged

MOST_ROWS = 50_000_000
MOST_COLUMNS = 5000
MOST_CELLS = 200_000_000
MOST_MEMBERS = 10_000
MOST_SHEET_CELLS = 60_000_000
_SPLIT = "Split it into smaller files, or leave out what is not needed."
# Real maps pack to about a twentieth.
_MOST_PACKING = 300
_CHUNK = 2**24
_JSON_TEXT = re.compile(rb'"(?:[^"\\]++|\\.)*+"', re.DOTALL)
_NO_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


def require_table_size(file: str, rows: int, columns: int) -> None:
    sizes = (rows, columns, rows * columns)
    limits = {"rows": MOST_ROWS, "columns": MOST_COLUMNS, "cells": MOST_CELLS}
    for size, (what, most) in zip(sizes, limits.items(), strict=True):
        if size > most:
            raise refuse(f"It has more than {most:,} {what}.", _SPLIT, file)


@lru_cache(maxsize=8)
def checked_members(path: Path, stamp: Stamp) -> list[str]:
    """The names in a zip archive, once its sizes are found to be modest and true."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > MOST_MEMBERS:
                raise refuse(f"It holds more than {MOST_MEMBERS:,} files.", _SPLIT, path.name)
            if sum(each.file_size for each in members) > MOST_BYTES:
                raise _too_large_unpacked(path)
            if (name := archive.testzip()) is not None:
                raise zipfile.BadZipFile(f"{name} is damaged")
            return [each.filename for each in members if not each.filename.startswith("__MACOSX")]
    except _ZIP_ERRORS as error:
        raise damaged(path, "a zip archive", error) from None


@lru_cache(maxsize=8)
def checked_head(path: Path, stamp: Stamp, compression: str, size: int) -> bytes:
    """The first bytes of a compressed file, once the rest is found to be modest."""
    try:
        with gzip.open(path) if compression == "gz" else bz2.open(path) as file:
            head = file.read(size)
            unpacked = 0
            while chunk := file.read(_CHUNK):
                unpacked += len(chunk)
                if unpacked > min(MOST_BYTES, _CHUNK + _MOST_PACKING * stamp.size):
                    raise _too_large_unpacked(path)
            return head
    except (OSError, EOFError, zlib.error) as error:
        raise damaged(path, "a compressed file", error) from None


def require_shallow_json(text: str, file: str) -> None:
    brackets = _JSON_TEXT.sub(b"", text.encode(errors="replace")).translate(None, _NO_BRACKETS)
    steps = np.where(np.isin(np.frombuffer(brackets, np.uint8), list(b"[{")), 1, -1)
    if np.cumsum(steps).max(initial=0) > MOST_NESTING:
        raise too_deep(file)


def require_plain_xml(content: IO[bytes], file: str) -> None:
    """Refuse XML with entities or deep nesting. Other faults are left to the file's own reader."""
    parser = expat.ParserCreate()
    depth = 0

    def enter(*_: Any) -> None:
        nonlocal depth
        if (depth := depth + 1) > MOST_NESTING:
            raise too_deep(file)

    def leave(*_: Any) -> None:
        nonlocal depth
        depth -= 1

    def declare(*_: Any) -> None:
        raise refuse("It declares XML entities, which can hide anything.", "Save it again.", file)

    parser.StartElementHandler = enter
    parser.EndElementHandler = leave
    parser.EntityDeclHandler = declare
    with suppress(expat.ExpatError, LookupError, ValueError):
        parser.ParseFile(content)


def too_deep(file: str) -> InputError:
    return refuse(f"It is nested more than {MOST_NESTING} deep.", "Save it again.", file)


def _too_large_unpacked(path: Path) -> InputError:
    cause = f"It unpacks to more than {MOST_BYTES / 1e9:g} GB, or to far more than real data does."
    return refuse(cause, _SPLIT, path.name)
