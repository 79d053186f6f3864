"""The shops, cash machines and other landmarks of an OpenStreetMap file, as a table of places."""

from collections import Counter
from collections.abc import Sequence

from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.fields import as_text
from planfront.engine.model.scenario import WGS84
from planfront.engine.network.graph.roads import landmark_columns
from planfront.io.read.roads.osm import read_needed_osm
from planfront.io.read.source import Source
from planfront.io.read.tables.raw import RawTable


def read_landmarks(source: Source, default: Sequence[str]) -> RawTable:
    """Read places from a map. The source's layer names their categories, separated by |."""
    network = read_needed_osm(source)
    file = source.path.name
    known = [name for name, _ in Counter(each.category for each in network.landmarks).most_common()]
    chosen = (
        [name.strip() for name in source.layer.split("|")] if source.layer else default or known
    )
    columns = landmark_columns(network, chosen)
    if not columns["id"]:
        cause = f"The map has no place of the category {' or '.join(chosen) or 'any'}."
        raise refuse(cause, suggest(chosen[0], known) if known else "Use a fuller map.", file)
    return RawTable(
        file,
        {name: list(map(as_text, values)) for name, values in columns.items()},
        list(range(1, len(columns["id"]) + 1)),
        typed=True,
        crs=WGS84,
        spent=tuple(columns),
        layer="|".join(chosen),
        layers=tuple(dict.fromkeys(["|".join(chosen), *known])),
    )
