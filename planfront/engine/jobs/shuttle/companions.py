"""The homes that share their stop and their trip."""

from collections import Counter

import networkx as nx

from planfront.engine.model.faults import InputError, suggest
from planfront.engine.model.records import TableValues


def companions_of(homes: TableValues) -> dict[int, tuple[int, ...]]:
    """Give each home that rides with others its whole group, itself included.

    A cell of `rides_with` holds other homes' ids, or a name that all of the group have.
    """
    number = {key: home for home, key in enumerate(homes["id"])}
    uses = Counter(key for keys in homes["rides_with"] for key in set(keys))
    links = [(home, key) for home, keys in enumerate(homes["rides_with"]) for key in keys]
    unknown = [
        homes.fault(home, "rides_with", f"'{key}' is not in the homes table.", suggest(key, number))
        for home, key in links
        if key not in number and uses[key] == 1
    ]
    if unknown:
        raise InputError(*unknown)
    graph = nx.Graph((home, number.get(key, key)) for home, key in links)
    groups = (
        tuple(sorted(node for node in nodes if isinstance(node, int)))
        for nodes in nx.connected_components(graph)
    )
    return {home: group for group in groups if len(group) > 1 for home in group}
