"""Cut the surroundings of a scenario's places out of the OpenStreetMap file of a whole region."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.model.faults import refuse
from planfront.engine.model.values.coordinates import metres_between, wrapped
from planfront.engine.network.addresses.spelling import spellings_of, texts, words_of
from planfront.io.progress import report
from planfront.io.read.roads.osm_addresses import STREET_RELATIONS
from planfront.io.read.roads.pbf_blocks import Block, UnusualEncodingError, blocks_of, nodes_of
from planfront.io.read.source import Surroundings, compression_of, is_pbf

_LARGE_PBF_BYTES = 10e6
_LARGE_XML_BYTES = 150e6
# A route may swing out this far beyond the places, or by this share of their spread.
_MARGIN_M = 8000.0
_MARGIN_SHARE = 0.15
_TOWN_RADIUS_M = {"city": 8000.0, "town": 3000.0}
_SETTLEMENTS = ("city", "town", "municipality", "village", "borough", "suburb", "hamlet")
"""The largest first."""
# A place farther than this from the middle of them all is a mistake, such as swapped coordinates.
_STRAY_M = 300_000.0
_METRES_PER_DEGREE = 111_320.0
_LONGEST_NAME = 5
_BYTES_PER_STEP = 2**21
_NODE = osmium.osm.NODE
_WAY = osmium.osm.WAY
_RELATION = osmium.osm.RELATION


def is_large(path: Path) -> bool:
    """Whether reading all of it would take more than about half a minute."""
    is_packed = is_pbf(path) or compression_of(path)
    return path.stat().st_size > (_LARGE_PBF_BYTES if is_packed else _LARGE_XML_BYTES)


def osmium_file(path: Path) -> Any:
    form = "pbf" if is_pbf(path) else f"osm.{compression_of(path)}".rstrip(".")
    return osmium.io.File(str(path.resolve()), form)


class _Box:
    """An area whose positions count from its middle, so that it may span longitude 180."""

    def __init__(self, lonlat: Floats, radius_m: Floats) -> None:
        self._middle = lonlat[np.argsort(lonlat[:, 1])[len(lonlat) // 2]]
        kept = metres_between(lonlat, self._middle) < _STRAY_M
        self._scale = _METRES_PER_DEGREE * np.array([np.cos(np.radians(self._middle[1])), 1])
        xy = self._flat(lonlat[kept])
        radius_m = radius_m[kept, None]
        low = (xy - radius_m).min(axis=0)
        high = (xy + radius_m).max(axis=0)
        margin_m = max(_MARGIN_M, _MARGIN_SHARE * (high - low).max())
        self._low = low - margin_m
        self._high = high + margin_m

    def holds(self, lonlat: Floats) -> Flags:
        x, y = self._flat(lonlat).T
        return (self._low[0] < x) & (x < self._high[0]) & (self._low[1] < y) & (y < self._high[1])

    def _flat(self, lonlat: Floats) -> Floats:
        return wrapped(lonlat - self._middle) * self._scale


def cut_out(path: Path, wanted: Surroundings, target: Path) -> bool:
    """Write the part round these places to `target`. Give False if the whole file is needed."""
    spots = [(*position, 0.0) for position in wanted.positions]
    if wanted.addresses or wanted.towns:
        spots += _towns_named(path, wanted)
    if not spots:
        return False
    box = _Box(np.array(spots)[:, :2], np.array(spots)[:, 2])
    tracker = osmium.IdTracker()
    try:
        kinds = _track_nodes_of_blocks(path, box, tracker) if is_pbf(path) else None
    except UnusualEncodingError:
        kinds = None
    if kinds is None and not _track_nodes(path, box, tracker):
        return False
    if not len(tracker.node_ids()):
        cause = "None of the places lies on this map."
        raise refuse(cause, "Check their coordinate system, and the map.", path.name)

    item: Any
    inside = tracker.contains_filter()
    for part in _parts(path, kinds, _WAY, "Finding the roads round your places"):
        for item in osmium.FileProcessor(part, _WAY).with_filter(inside):
            tracker.add_way(item.id)
    outlines = []
    streets = []
    for part in _parts(path, kinds, _RELATION, "Finding banned turns and areas"):
        for item in osmium.FileProcessor(part, _RELATION).with_filter(inside):
            # Bus routes and borders would bring in ways from all over the region.
            if item.tags.get("type", "").startswith(("restriction", "multipolygon")):
                tracker.add_relation(item.id)
                outlines += [each.ref for each in item.members if each.type == "w"]
            elif item.tags.get("type") in STREET_RELATIONS:
                streets.append(item.id)
    for way_id in outlines:
        tracker.add_way(way_id)
    for part in _parts(path, kinds, _WAY, "Following roads to their ends"):
        tracker.complete_backward_references(part)
    for relation_id in streets:
        tracker.add_relation(relation_id)
    with osmium.SimpleWriter(osmium.io.File(str(target), "pbf,add_metadata=false")) as writer:
        for part in _parts(path, kinds, _NODE | _WAY, "Cutting out that part of the map"):
            osmium.apply(osmium.io.Reader(part), tracker.id_filter(), writer)
    return True


def _track_nodes_of_blocks(path: Path, box: _Box, tracker: Any) -> list[bool]:
    """Track the nodes in the box, and say of each block whether it holds more than nodes."""
    has_others = []
    blocks = blocks_of(path)
    next(blocks)
    for number, block in enumerate(blocks):
        if number % 50 == 0:
            report(f"Looking for your places in {path.name}: {block.share_read:.0%}")
        ids, lonlat, is_mixed = nodes_of(block)
        has_others.append(is_mixed)
        if ids.min(initial=1) < 1:
            raise UnusualEncodingError
        for node_id in ids[box.holds(lonlat)].tolist():
            tracker.add_node(node_id)
    return has_others


def _track_nodes(path: Path, box: _Box, tracker: Any) -> bool:
    """Track the nodes of an XML file one by one. It gives up at an editor's negative ids."""
    batch: list[tuple[int, float, float]] = []

    def flush() -> None:
        for at in np.flatnonzero(box.holds(np.array(batch).reshape(-1, 3)[:, 1:])).tolist():
            tracker.add_node(batch[at][0])
        batch.clear()

    node: Any
    for count, node in enumerate(osmium.FileProcessor(osmium_file(path), _NODE), 1):
        if node.id < 1:
            return False
        if node.location.valid():
            batch.append((node.id, node.lon, node.lat))
        if count % 100_000 == 0:
            report(f"Looking for your places in {path.name}: {count:,} points so far")
            flush()
    flush()
    return True


def _parts(path: Path, has_others: Sequence[bool] | None, kind: Any, stage: str) -> Iterator[Any]:
    """Give osmium the file a few blocks at a time, so that progress can be shown."""
    if has_others is None:
        report(stage)
        yield osmium_file(path)
        return
    blocks = blocks_of(path)
    batch = list[Block]()
    header = next(blocks).content
    for number, (block, is_mixed) in enumerate(zip(blocks, has_others, strict=True), 1):
        batch += [block] if is_mixed or kind & _NODE else []
        if sum(len(each.content) for each in batch) > _BYTES_PER_STEP or number == len(has_others):
            report(f"{stage}: {block.share_read:.0%}")
            content = b"".join([header, *(each.content for each in batch)])
            yield osmium.io.FileBuffer(content, "pbf")
            batch = []


def _towns_named(path: Path, wanted: Surroundings) -> list[tuple[float, float, float]]:
    """Find the position and radius of each town that is asked for, or that an address names."""
    report(f"Looking for the towns in {path.name}")
    known = defaultdict(list)
    towns = osmium.filter.TagFilter(*(("place", kind) for kind in _SETTLEMENTS))
    node: Any
    for node in osmium.FileProcessor(osmium_file(path), _NODE).with_filter(towns):
        names = {tag.v for tag in node.tags if "name" in tag.k.split(":")[0].split("_")}
        for key in {spellings_of(name).full for name in names} if node.location.valid() else ():
            known[key].append((node.tags["place"], node.lon, node.lat))
    for name in wanted.towns:
        if spellings_of(name).full not in known:
            raise refuse(f"The map has no town called '{name}'.", "Check its spelling.", path.name)
    keys = {spellings_of(name).full for name in wanted.towns}
    keys.update(filter(None, (_town_in(address, known) for address in wanted.addresses)))
    if not keys:
        return []
    # Of towns that share a name, the one nearest to the other places is meant, or else the largest.
    largest = [
        min(known[key], key=lambda each: _SETTLEMENTS.index(each[0])) for key in sorted(keys)
    ]
    sure = [*wanted.positions, *(known[key][0][1:] for key in keys if len(known[key]) == 1)]
    middle = np.median(sure or [each[1:] for each in largest], axis=0)
    found = []
    for key in keys:
        away_m = metres_between(np.array([each[1:] for each in known[key]]), middle)
        kind, lon, lat = known[key][int(away_m.argmin())]
        found.append((lon, lat, _TOWN_RADIUS_M.get(kind, 0.0)))
    return found


def _town_in(address: str, known: Any) -> str:
    """Take the last and longest run of words that is a town, but none before a first comma."""
    words = words_of(address)
    words = [word for word in words if word.part > 0] or words
    for end in range(len(words), 0, -1):
        for first in range(max(0, end - _LONGEST_NAME), end):
            if (key := spellings_of(" ".join(texts(words[first:end]))).full) in known:
                return key
    return ""
