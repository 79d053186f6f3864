"""A plan split into districts of whole routes, which can be searched at the same time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Ints, Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.slots import UNSERVED, empty_slots


class District(NamedTuple):
    data: RoutingData
    """The visits of other districts are not made here, and their vehicles are away."""
    slots: Records
    is_own: Flags
    """Whether each node belongs to this district."""


def split(
    data: RoutingData, slots: Records, count: int, random: np.random.Generator
) -> list[District]:
    """Cut the routes into equal shares, along the line between two random visits."""
    districts = _district_of_vehicles(data, slots, count, random)
    return [_district(data, slots, districts == number) for number in range(count)]


def _district_of_vehicles(
    data: RoutingData, slots: Records, count: int, random: np.random.Generator
) -> Ints:
    fleet = len(data.vehicles)
    served = np.flatnonzero(slots.route[: data.visits] != UNSERVED)
    routes = slots.route[served]
    ends = slots.pose[random.choice(served, 2)]
    from_one, from_other = data.distance[0][ends][:, slots.pose[served]]
    sizes = np.bincount(routes, minlength=fleet)
    along_the_line = np.bincount(routes, from_one - from_other, fleet) / np.maximum(sizes, 1)
    used = np.argsort(along_the_line)
    used = used[sizes[used] > 0]
    # The parked vehicles are dealt out in turn, so that each district gets some of each type.
    districts = (np.arange(fleet) + random.integers(count)) % count
    middle_visits = sizes[used].cumsum() - sizes[used] / 2
    districts[used] = count * middle_visits // len(served)
    return districts


def _district(data: RoutingData, slots: Records, has_vehicle: Flags) -> District:
    is_own = has_vehicle[slots.route]
    nodes = data.nodes.copy()
    nodes.pattern_count[~is_own] = 0
    vehicles = data.vehicles.copy()
    vehicles.is_away |= ~has_vehicle
    own_slots = empty_slots(data)
    own_slots[is_own] = slots[is_own]
    return District(data._replace(nodes=nodes, vehicles=vehicles), own_slots, is_own)


def merged(districts: Sequence[District], slots: Sequence[Records]) -> Records:
    whole = slots[0].copy()
    for district, own_slots in zip(districts, slots, strict=True):
        whole[district.is_own] = own_slots[district.is_own]
    return whole
