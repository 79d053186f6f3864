"""Objects that an editor has deleted, but left in its file until the change is uploaded."""

import bz2
import gzip
import re
from pathlib import Path

from planfront.io.read.source import compression_of, is_pbf

_DELETED = re.compile(rb"""<(node|way|relation)\s[^<>]*?\baction\s*=\s*["']delete["'][^<>]*>""")
_ID = re.compile(rb"""\sid\s*=\s*["'](-?\d+)["']""")
_CHUNK_BYTES = 2**24


def deleted_objects(path: Path) -> set[tuple[str, int]]:
    """Find their kinds (n, w or r) and ids. osmium passes over the attribute that JOSM sets."""
    if is_pbf(path):
        return set()
    opener = {"gz": gzip.open, "bz2": bz2.open}.get(compression_of(path), open)
    found = set()
    rest = b""
    with opener(path, "rb") as file:  # type: ignore[operator]
        while chunk := file.read(_CHUNK_BYTES):
            text = rest + chunk
            rest = text[text.rfind(b"<") :][-_CHUNK_BYTES:]
            for element in _DELETED.finditer(text) if b"delete" in text else ():
                if key := _ID.search(element[0]):
                    found.add((element[1][:1].decode(), int(key[1])))
    return found
