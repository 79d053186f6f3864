"""Routes as rings of linked slots, one slot for each node. A ring passes through its depot.

These functions only change the links. Whoever calls them must measure the routes afterwards.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planfront.engine.model.arrays import Ints, Records, new_records, record_type
from planfront.engine.routing.model import RoutingData
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed

SLOT = record_type(
    next="u4",
    previous="u4",
    # The number of its vehicle, or `UNSERVED`.
    route="i4",
    # A trip is known by the slot of its terminal, or without terminals by that of its depot.
    trip="u4",
    pose="u4",
    window="u4",
    # The reload and the break on the leg that leaves it, as `halts` defines them.
    halts="u1",
    # The start of service, or a depot's departure, once the job has made a timetable.
    at_s="f8",
)
UNSERVED = -1

Steps = dict[int, list[tuple[int, int]]]
"""For each vehicle in use, its nodes and their poses in driving order."""


def empty_slots(data: RoutingData) -> Records:
    count = len(data.nodes)
    numbers = np.arange(count)
    slots = new_records(count + data.job_slots, SLOT)
    slots.route[:] = UNSERVED
    slots.route[data.first_depot : count] = np.arange(len(data.vehicles))
    slots.next[:count] = slots.previous[:count] = slots.trip[:count] = numbers
    slots.pose[:count] = data.nodes.first_pose
    slots.window[:count] = data.nodes.first_window
    slots.at_s[:count] = np.nan
    return slots


def linked_slots(data: RoutingData, routes: Steps) -> Records:
    slots = empty_slots(data)
    for vehicle, steps in routes.items():
        ring = [data.first_depot + vehicle, *(node for node, _ in steps)]
        slots.next[ring] = np.roll(ring, -1)
        slots.previous[ring] = np.roll(ring, 1)
        slots.route[ring] = vehicle
        slots.trip[ring] = ring[0]
        slots.pose[ring[1:]] = [pose for _, pose in steps]
    return slots


def listed_routes(data: RoutingData, slots: NDArray[Any]) -> Steps:
    """List the routes of linked slots, undoing `linked_slots`."""
    following = slots["next"].tolist()
    poses = slots["pose"].tolist()
    routes: Steps = {}
    for vehicle, node in enumerate(following[data.first_depot : len(data.nodes)]):
        while node < data.first_depot:
            routes.setdefault(vehicle, []).append((node, poses[node]))
            node = following[node]
    return routes


@inner_kernel
def copy_slots(source: Records, target: Records) -> None:
    for slot in range(len(source)):
        target[slot] = source[slot]


@inner_kernel
def is_parked(slots: Records, slot: int) -> bool:
    """Whether a slot is the depot of an empty route."""
    return slots[slot].next == slot


@inner_kernel
def unlink(slots: Records, slot: int) -> None:
    """Take a slot off its route. It keeps its `next`, so that a walk can go on from it."""
    before = slots[slot].previous
    after = slots[slot].next
    slots[before].next = after
    slots[after].previous = before
    slots[slot].route = UNSERVED


@inner_kernel
def link_after(slots: Records, before: int, slot: int) -> None:
    after = slots[before].next
    slots[before].next = slots[after].previous = slot
    slots[slot].previous = before
    slots[slot].next = after
    slots[slot].route = slots[before].route
    slots[slot].trip = slots[before].trip


@inner_kernel
def move_after(slots: Records, before: int, slot: int) -> None:
    unlink(slots, slot)
    link_after(slots, before, slot)


@called_kernel
def reverse(slots: Records, opposite: Ints, first: int, last: int) -> None:
    """Drive the visits from `first` to `last` in the other order, each facing the other way."""
    before = slots[first].previous
    beyond = slots[last].next
    slot = first
    # The halts between two visits stay between them.
    halts = slots[last].halts
    while slot != beyond:
        following = slots[slot].next
        slots[slot].halts, halts = halts, slots[slot].halts
        move_after(slots, before, slot)
        slots[slot].pose = opposite[slots[slot].pose]
        slot = following


@called_kernel
def two_opt(slots: Records, opposite: Ints, one: int, other: int) -> None:
    """Make two visits of a trip neighbours, by reversing a stretch that lies between them."""
    slot = one
    while slot != other and slots[slot].trip != slot:
        slot = slots[slot].next
        if slots[slot].trip != slots[one].trip:
            break
    if slot == other:
        reverse(slots, opposite, slots[one].next, other)
    else:
        reverse(slots, opposite, other, slots[one].previous)


@called_kernel
def swap_tails(slots: Records, first_depot: int, one: int, other: int) -> None:
    """Exchange what follows these two slots, which lie on different routes."""
    ones_tail = signed(slots[one].next)
    others_tail = signed(slots[other].next)
    for end, slot in ((one, others_tail), (other, ones_tail)):
        while slot < first_depot:
            following = slots[slot].next
            move_after(slots, end, slot)
            end = slot
            slot = following
