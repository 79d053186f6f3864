"""A plan split into districts of whole routes, which can be searched at the same time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.slots import UNSERVED, empty_slots


class District(NamedTuple):
    data: RoutingData
    """The visits of other districts are not made here, and their vehicles are away."""
    slots: Records
    is_own: Flags
    """By node."""


def split(
    data: RoutingData, slots: Records, count: int, random: np.random.Generator
) -> list[District]:
    """Cut the routes into equal shares, along the line between two random visits."""
    route, fleet = slots.route[: data.visits], len(data.vehicles)
    served = np.flatnonzero(route != UNSERVED)
    one, other = data.distance[0][slots.pose[random.choice(served, 2)]][:, slots.pose[served]]
    sizes = np.bincount(route[served], minlength=fleet)
    order = np.argsort(np.bincount(route[served], one - other, fleet) / np.maximum(sizes, 1))
    used = order[sizes[order] > 0]
    district = (np.arange(fleet) + random.integers(count)) % count
    district[used] = count * (sizes[used].cumsum() - sizes[used] / 2) // len(served)
    found = []
    for number in range(count):
        is_own = district[slots.route] == number
        nodes, vehicles, own = data.nodes.copy(), data.vehicles.copy(), empty_slots(data)
        nodes.patterns[~is_own], own[is_own] = 0, slots[is_own]
        vehicles.is_away |= district != number
        found.append(District(data._replace(nodes=nodes, vehicles=vehicles), own, is_own))
    return found


def merged(districts: Sequence[District], slots: Sequence[Records]) -> Records:
    whole = slots[0].copy()
    for district, own in zip(districts, slots, strict=True):
        whole[district.is_own] = own[district.is_own]
    return whole
