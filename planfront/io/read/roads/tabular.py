"""Link tables and travel matrices."""

import numpy as np

from planfront.engine.model.arrays import Ints
from planfront.engine.model.faults import Fault, raise_unless_usable
from planfront.engine.model.job import TableSpec
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import Table
from planfront.engine.model.validation import read_records
from planfront.engine.network.graph.roads import BOTH_WAYS, FORWARD, Mode, RoadNetwork, TravelMatrix
from planfront.io.read.roads.declaration import LINK_TABLE, MATRIX


def usable_records(spec: TableSpec, table: Table) -> tuple[TableValues, tuple[Fault, ...]]:
    """Validate a table and return its values and warnings.

    Anything worse than a warning is raised.
    """
    records, faults = read_records(spec, table)
    # Road data comes with dozens of fields that nobody expects a router to use.
    faults = [fault for fault in faults if fault.topic != "unused columns"]
    raise_unless_usable(faults)
    return records, tuple(faults)


def link_network(table: Table) -> RoadNetwork:
    links, notes = usable_records(LINK_TABLE, table)
    node_id, tail, head = _numbered_ends(links)
    access = np.where(links["oneway"], FORWARD, BOTH_WAYS).astype(np.uint8)
    return RoadNetwork(
        source=table.files[0],
        link_id=links["id"],
        tail=tail,
        head=head,
        length_m=np.array(links["length_m"], dtype=float),
        access=np.tile(access[:, None], len(Mode)),
        road_class=links["road_class"],
        name=links["name"],
        limit_kph=np.full(len(links), np.nan),
        time_s=np.array(links["time_s"], dtype=float),
        traffic_factor=np.array(links["traffic_factor"], dtype=float),
        shape_start=np.zeros(len(links) + 1, dtype=np.int64),
        shape=np.zeros((0, 2)),
        node_id=node_id,
        notes=notes,
    )


def travel_matrix(table: Table) -> TravelMatrix:
    trips, notes = usable_records(MATRIX, table)
    place_id, origin, target = _numbered_ends(trips)
    values = np.array([trips["distance_m"], trips["time_s"]], dtype=float)
    _, kept, pair = np.unique(
        origin * len(place_id) + target, return_index=True, return_inverse=True
    )
    first = kept[pair]
    raise_unless_usable(
        trips.fault(
            index,
            "",
            f"The trip from '{trips['from'][index]}' to '{trips['to'][index]}' has other values "
            f"in row {table.rows[first[index]]}.",
            "Keep one of the two.",
        )
        for index in np.flatnonzero((values != values[:, first]).any(axis=0)).tolist()
    )
    distance_m, time_s = values[:, kept]
    return TravelMatrix(
        table.files[0], place_id, origin[kept], target[kept], distance_m, time_s, notes
    )


def _numbered_ends(records: TableValues) -> tuple[tuple[str, ...], Ints, Ints]:
    names = tuple(dict.fromkeys(records["from"] + records["to"]))
    number = {name: index for index, name in enumerate(names)}
    start, end = (np.array([number[name] for name in records[side]]) for side in ("from", "to"))
    return names, start, end
