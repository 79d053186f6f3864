"""The blocks of a PBF file, and the positions of their nodes as arrays.

osmium hands Python one node at a time and cannot filter by position, which would take minutes for
a region. The format is described at https://wiki.openstreetmap.org/wiki/PBF_Format.
"""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints

# The format's own limits.
_MOST_HEADER_BYTES = 2**16
_MOST_BLOCK_BYTES = 2**25
# The numbers of the format's fields.
_HEADER_SIZE = 3
_RAW = 1
_ZLIB = 3
_GROUP = 2
_GRANULARITY = 17
_LAT_OFFSET = 19
_LON_OFFSET = 20
_PLAIN_NODES = 1
_DENSE_NODES = 2
_IDS = 1
_LATS = 8
_LONS = 9


class UnusualEncodingError(Exception):
    """The block is valid, but only osmium can read it."""


class Block(NamedTuple):
    content: bytes
    """As in the file, so that osmium can read the file's first block followed by any others."""
    blob_at: int
    share_read: float


def blocks_of(path: Path) -> Iterator[Block]:
    """List the blocks of a PBF file.

    The first is the file's header. A damaged file raises `ValueError` or `IndexError`.
    """
    file_size = path.stat().st_size
    with path.open("rb") as file:
        while length := file.read(4):
            header = file.read(min(int.from_bytes(length, "big"), _MOST_HEADER_BYTES))
            size = dict(_fields(memoryview(header))).get(_HEADER_SIZE)
            if not isinstance(size, int) or size > _MOST_BLOCK_BYTES:
                raise ValueError("a block has no size")
            if len(blob := file.read(size)) < size:
                raise ValueError("the file ends within a block")
            yield Block(length + header + blob, 4 + len(header), file.tell() / file_size)


def nodes_of(block: Block) -> tuple[Ints, Floats, bool]:
    """Give the ids and positions of a block's nodes, and whether it holds anything else."""
    fields = list(_fields(_unpacked(block)))
    numbers = {number: value for number, value in fields if isinstance(value, int)}
    offset = np.array([numbers.get(_LON_OFFSET, 0), numbers.get(_LAT_OFFSET, 0)], np.uint64)
    found = [np.empty((0, 3), dtype=np.int64)]
    has_others = False
    for group in (value for number, value in fields if number == _GROUP):
        # All objects of a group are of one kind.
        kind, first = next(_fields(_message(group)), (0, 0))
        if kind == _PLAIN_NODES:
            raise UnusualEncodingError
        if kind == _DENSE_NODES:
            dense = dict(_fields(_message(first)))
            columns = (_summed(_message(dense.get(each, b""))) for each in (_IDS, _LONS, _LATS))
            found.append(np.column_stack(list(columns)))
        has_others |= kind > _DENSE_NODES
    nodes = np.vstack(found)
    nanodegrees = nodes[:, 1:] * float(numbers.get(_GRANULARITY, 100)) + offset.view(np.int64)
    return nodes[:, 0], nanodegrees / 1e9, has_others


def _unpacked(block: Block) -> memoryview:
    blob = dict(_fields(memoryview(block.content)[block.blob_at :]))
    if _RAW in blob:
        return _message(blob[_RAW])
    if _ZLIB not in blob:
        raise UnusualEncodingError
    try:
        return memoryview(zlib.decompressobj().decompress(_message(blob[_ZLIB]), _MOST_BLOCK_BYTES))
    except zlib.error as error:
        raise ValueError(error) from None


def _message(value: int | bytes | memoryview) -> memoryview:
    if isinstance(value, int):
        raise ValueError("a number stands in place of a message")
    return memoryview(value)


def _fields(message: memoryview) -> Iterator[tuple[int, int | memoryview]]:
    """Read a Protocol Buffers message, whose fields here are all numbers or runs of bytes."""
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        value, at = _varint(message, at)
        if key & 7 == 2:
            yield key >> 3, message[at : at + value]
            at += value
        elif key & 7 == 0:
            yield key >> 3, value
        else:
            raise ValueError("a field is of an unknown type")


def _varint(message: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for count, byte in enumerate(message[at : at + 10]):
        value |= (byte & 127) << 7 * count
        if byte < 128:
            return value % 2**64, at + count + 1
    raise ValueError("a number has no end")


def _summed(packed: memoryview) -> Ints:
    """Decode signed numbers of varying length, each of which is added to the one before."""
    data = np.frombuffer(packed, dtype=np.uint8)
    if not len(data):
        return np.empty(0, dtype=np.int64)
    starts = np.append(0, np.flatnonzero(data[:-1] < 128) + 1)
    place = np.arange(len(data)) - np.repeat(starts, np.diff(starts, append=len(data)))
    zigzag = np.add.reduceat((data & 127).astype(np.int64) << 7 * place, starts)
    return np.cumsum((zigzag >> 1) ^ -(zigzag & 1))
