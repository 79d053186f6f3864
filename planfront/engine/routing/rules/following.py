"""Rules that are followed through a route's halts, as one.

Such a rule may have several lanes, each with segments of its own. With no lane it is not in use,
and costs nothing. Its heads and tails are kept as `stretches` describes.
"""

from collections.abc import Sequence
from functools import reduce
from types import ModuleType
from typing import Any, NamedTuple

from planfront.engine.model.arrays import Floats, Records
from planfront.engine.routing.halts import BREAK, DEPOT_BREAK, RELOAD
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules.combining import Segment, namespace
from planfront.engine.routing.rules.limits import END, RELOADING, RESTING, START
from planfront.engine.search.kernels import called_kernel, signed

NO_VISIT = -1


class Gap(NamedTuple):
    """What lies between a slot and the next: one leg, or a visit with a leg on either side."""

    before: int
    halts_in: int
    visit: int
    """It is `NO_VISIT` for one leg, and the fields after it then mean nothing."""
    pose: int
    window: int
    halts_out: int


def followed(rules: Sequence[ModuleType], all_rules: Sequence[ModuleType]) -> Any:
    """Make one rule of these, with the functions that `_followed` defines."""
    return reduce(_both, [_followed(rule, all_rules.index(rule)) for rule in rules])


def _followed(rule: Any, number: int) -> Any:
    @called_kernel
    def across(
        data: RoutingData,
        vehicle: Records,
        lane: int,
        first: Segment,
        leg: tuple[int, int, int, int],
        second: Segment,
    ) -> Segment:
        """Join two segments by a leg, which is its origin, its halts, its target and that node."""
        origin, halts, target, node = leg
        seconds = data.seconds[vehicle.profile]
        factor = data.nodes[node].travel_factor
        for halt in (BREAK, RELOAD, DEPOT_BREAK):
            if halts & halt:
                drive_s = 0.0
                if halt == RELOAD:
                    drive_s = factor * seconds[origin, vehicle.reload_pose]
                    origin = signed(vehicle.reload_pose)
                stop = RELOADING if halt == RELOAD else RESTING
                first = rule.joined(first, drive_s, rule.of_stop(data, stop, 0, vehicle, lane))
        return rule.joined(first, factor * seconds[origin, target], second)

    def lanes(data: RoutingData) -> int:
        return rule.lanes(data)

    def store_ends(
        data: RoutingData, vehicle: Records, window: int, head: Records, tail: Records
    ) -> None:
        """Store the segments of a depot, as a route's start and as its end."""
        for lane in range(rule.lanes(data)):
            for stop in (START, END):
                record = head[lane] if stop == START else tail[lane]
                rule.store(record, rule.of_stop(data, stop, window, vehicle, lane))

    def extend(
        data: RoutingData, slots: Records, stretches: Records, slot: int, is_head: bool
    ) -> None:
        """Store a slot's head from that of the slot before it, or its tail from the next one's."""
        vehicle = data.vehicles[slots[slot].route]
        other = signed(slots[slot].previous if is_head else slots[slot].next)
        origin, target = (other, slot) if is_head else (slot, other)
        poses = signed(slots[origin].pose), signed(slots[target].pose)
        leg = poses[0], signed(slots[origin].halts), poses[1], target
        for lane in range(rule.lanes(data)):
            known = rule.stored(stretches[other, lane])
            new = rule.of_stop(data, slot, slots[slot].window, vehicle, lane)
            first, second = (known, new) if is_head else (new, known)
            rule.store(stretches[slot, lane], across(data, vehicle, lane, first, leg, second))

    def outcome(
        data: RoutingData, slots: Records, heads: Records, tails: Records, gap: Gap, sums: Floats
    ) -> tuple[float, float]:
        """Set `sums` to the breaches of a route with this gap. Returns its cost and duration."""
        vehicle = data.vehicles[slots[gap.before].route]
        after = signed(slots[gap.before].next)
        sums[number] = cost = duration_s = 0.0
        for lane in range(rule.lanes(data)):
            route = rule.stored(heads[gap.before, lane])
            origin = signed(slots[gap.before].pose)
            halts = gap.halts_in
            if gap.visit != NO_VISIT:
                visit = rule.of_stop(data, gap.visit, gap.window, vehicle, lane)
                leg = origin, halts, gap.pose, gap.visit
                route = across(data, vehicle, lane, route, leg, visit)
                origin = gap.pose
                halts = gap.halts_out
            leg = origin, halts, signed(slots[after].pose), after
            route = across(data, vehicle, lane, route, leg, rule.stored(tails[after, lane]))
            breach, lanes_cost, duration_s = rule.outcome(data, vehicle, route)
            sums[number] += breach
            cost += lanes_cost
        return cost, duration_s

    members = {"FIELDS": rule.FIELDS, "NUMBERS": (number,)}
    return namespace(members, lanes, store_ends, extend, outcome)


def _both(one: Any, other: Any) -> Any:
    def lanes(data: RoutingData) -> int:
        return max(one.lanes(data), other.lanes(data))

    def store_ends(
        data: RoutingData, vehicle: Records, window: int, head: Records, tail: Records
    ) -> None:
        one.store_ends(data, vehicle, window, head, tail)
        other.store_ends(data, vehicle, window, head, tail)

    def extend(
        data: RoutingData, slots: Records, stretches: Records, slot: int, is_head: bool
    ) -> None:
        one.extend(data, slots, stretches, slot, is_head)
        other.extend(data, slots, stretches, slot, is_head)

    def outcome(
        data: RoutingData, slots: Records, heads: Records, tails: Records, gap: Gap, sums: Floats
    ) -> tuple[float, float]:
        cost, duration_s = one.outcome(data, slots, heads, tails, gap, sums)
        others_cost, others_s = other.outcome(data, slots, heads, tails, gap, sums)
        return cost + others_cost, max(duration_s, others_s)

    members = {"FIELDS": one.FIELDS | other.FIELDS, "NUMBERS": one.NUMBERS + other.NUMBERS}
    return namespace(members, lanes, store_ends, extend, outcome)
