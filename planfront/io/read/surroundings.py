"""Which part of a large map a scenario needs."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from planfront.engine.model.faults import InputError
from planfront.engine.model.job import Job
from planfront.engine.model.scenario import Table
from planfront.engine.model.validation import read_records
from planfront.engine.network.addresses.locating import addresses_of
from planfront.engine.network.declaration import ADDRESSES
from planfront.io.read.roads.osm_region import is_large
from planfront.io.read.source import Content, Source, Surroundings, content_of


def is_region(source: Source) -> bool:
    """Whether it is a map of which only a part is read. A bad file is left for its reader."""
    with suppress(InputError, OSError):
        return (bool(source.around) or is_large(source.path)) and content_of(
            source.path
        ) is Content.OSM
    return False


def with_places(source: Source, places: Callable[[], Surroundings]) -> Source:
    return replace(source, places=places()) if is_region(source) else source


def surroundings_of(job: Job, tables: Mapping[str, Table]) -> Surroundings:
    """Candidate stops and address registers often cover a region, so they count only alone."""
    specs = [spec for spec in job.tables if spec.places and tables.get(spec.name)]
    needed = [spec for spec in specs if not spec.candidates and spec != ADDRESSES]
    positions = list[tuple[float, float]]()
    addresses = set[str]()
    for spec in needed or specs:
        records = read_records(spec, tables[spec.name])[0]
        is_placed = np.isfinite(records.lonlat).all(axis=1)
        positions += map(tuple, records.lonlat[is_placed].tolist())
        own = zip(addresses_of(records), np.atleast_1d(is_placed), strict=True)
        addresses.update(text for text, has_position in own if text and not has_position)
    return Surroundings(tuple(positions), tuple(sorted(addresses)))
