"""Stops that the planner calls by their names."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from planfront.engine.model.faults import Fault, listing, raise_unless_usable
from planfront.engine.model.records import TableValues


def with_stop_ids(
    tables: Mapping[str, TableValues],
    ids: Sequence[str],
    names: Sequence[str],
    walks: Sequence[Mapping[int, float]],
) -> dict[str, TableValues]:
    """Give the homes and the locks with each stop's id in place of its name.

    Of stops that share a name, the one is meant that the row's homes can walk to.
    """
    known = set(ids)
    called = defaultdict(list)
    for stop, name in enumerate(names):
        called[(name or "").casefold()].append(stop)
    homes = tables["homes"]
    locks = tables["locks"]
    number = {key: home for home, key in enumerate(homes["id"])}
    faults = list[Fault]()

    def looked_up(table: TableValues, riders: Sequence[Sequence[str]]) -> Iterator[str | None]:
        for row, text in enumerate(table["stop"]):
            stops = [] if text is None or text in known else called.get(text.casefold(), [])
            near = [
                stop for stop in stops if all(stop in walks[number[key]] for key in riders[row])
            ]
            if len(near) > 1:
                cause = f"Several stops in range are called '{text}'."
                remedy = f"Rename one, or give its id: {listing(ids[stop] for stop in near)}."
                faults.append(table.fault(row, "stop", cause, remedy))
            yield ids[(near or stops)[0]] if stops else text

    own_stops = list(looked_up(homes, [[key] for key in homes["id"]]))
    locked_stops = list(looked_up(locks, locks["homes"]))
    raise_unless_usable(faults)
    return {
        "homes": homes.with_column("stop", own_stops),
        "locks": locks.with_column("stop", locked_stops),
    }
