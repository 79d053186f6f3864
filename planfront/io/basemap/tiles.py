"""Map tiles from an XYZ server that the user has chosen, with a cache on disk."""

import hashlib
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from planfront.engine.model.faults import InputError, refuse
from planfront.io.writing import writing

# OpenStreetMap's tile policy asks for at least a week.
_FRESH_S = 30 * 86_400
_TIMEOUT_S = 10
_MOST_BYTES = 4_000_000
_PICTURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"RIFF")
_WITHOUT = "The map works without tiles. Switch them on again to retry."


class Tile(NamedTuple):
    z: int
    x: int
    y: int


def _is_tile(content: bytes) -> bool:
    """Whether this is a picture, or the empty answer of a server that has none."""
    return not content or content.startswith(_PICTURES)


class TileServer:
    def __init__(self, address: str, cache: Path) -> None:
        if not address.startswith(("https://", "http://")) or not all(
            f"{{{name}}}" in address for name in Tile._fields
        ):
            raise refuse(
                "That is not an address of tiles.",
                "It begins with https://, and holds {z}, {x} and {y}.",
            )
        self.address = address
        self._cache = cache / hashlib.sha256(address.encode()).hexdigest()[:16]

    def stored(self, tile: Tile) -> bytes | None:
        """Give a tile from the cache, however old it is."""
        with suppress(OSError):
            return content if _is_tile(content := self._path(tile).read_bytes()) else None
        return None

    def tile(self, tile: Tile) -> bytes:
        """Empty where the server has none."""
        with suppress(OSError):
            is_fresh = time.time() - self._path(tile).stat().st_mtime < _FRESH_S
            if is_fresh and (stored := self.stored(tile)) is not None:
                return stored
        content = self._fetch(tile)
        if not _is_tile(content):
            cause = (
                "The tile server sent a page and not a picture. This network may need a sign-in."
            )
            raise refuse(cause, _WITHOUT)
        with suppress(InputError), writing(self._path(tile)) as scratch:
            scratch.write_bytes(content)
        return content

    def _path(self, tile: Tile) -> Path:
        return self._cache.joinpath(*map(str, tile))

    def _fetch(self, tile: Tile) -> bytes:
        import requests  # It would delay the window.

        address = self.address
        headers = {"User-Agent": f"Planfront/{version('planfront')}"}
        for name, number in tile._asdict().items():
            address = address.replace(f"{{{name}}}", str(number))
        try:
            with requests.get(address, headers=headers, timeout=_TIMEOUT_S, stream=True) as answer:
                if answer.status_code not in (200, 204, 404):
                    raise refuse(
                        f"The tile server refused, with code {answer.status_code}.", _WITHOUT
                    )
                content = b""
                for part in answer.iter_content(2**16) if answer.status_code == 200 else ():
                    if len(content := content + part) > _MOST_BYTES:
                        raise refuse("The server's answer is too large for a tile.", _WITHOUT)
                return content
        except requests.RequestException:
            raise refuse("The tile server cannot be reached.", _WITHOUT) from None
