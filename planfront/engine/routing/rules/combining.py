"""Several rules as one, whose segment is a pair of theirs.

numba cannot loop over functions, so the calls are put together here, before it compiles them. It
then copies them all into the caller, so this costs nothing while a search runs.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from types import ModuleType
from typing import Any

from planfront.engine.model.arrays import Floats, Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.search.kernels import inner_kernel

Segment = Any
"""Only the rules themselves look inside one."""


def combined(rules: Sequence[ModuleType], all_rules: Sequence[ModuleType]) -> Any:
    """Make one rule of these. Prices and breaches go by a rule's position in `all_rules`.

    In place of `breach`, it has `added_penalty` and `add_breaches`.
    """
    return reduce(_both, [_priced(rule, all_rules.index(rule)) for rule in rules])


def namespace(members: dict[str, Any], *functions: Callable[..., Any]) -> Any:
    """Make a module, which is the only kind of namespace that a kernel can call into."""
    module = ModuleType(f"{__name__}.rule")
    vars(module).update(members)
    vars(module).update({function.__name__: inner_kernel(function) for function in functions})
    return module


def _priced(rule: Any, number: int) -> Any:
    def added_penalty(
        data: RoutingData, vehicle: Records, prices: Floats, old: Segment, new: Segment
    ) -> float:
        return prices[number] * (rule.breach(data, vehicle, new) - rule.breach(data, vehicle, old))

    def add_breaches(data: RoutingData, vehicle: Records, whole: Segment, sums: Floats) -> None:
        sums[number] += rule.breach(data, vehicle, whole)

    members = {name: value for name, value in vars(rule).items() if not name.startswith("_")}
    return namespace(members, added_penalty, add_breaches)


def _both(one: Any, other: Any) -> Any:
    def of_node(data: RoutingData, node: int, window: int, vehicle: Records) -> Segment:
        return one.of_node(data, node, window, vehicle), other.of_node(data, node, window, vehicle)

    def joined(first: Segment, drive_s: float, second: Segment) -> Segment:
        return one.joined(first[0], drive_s, second[0]), other.joined(first[1], drive_s, second[1])

    def stored(record: Records) -> Segment:
        return one.stored(record), other.stored(record)

    def store(record: Records, segment: Segment) -> None:
        one.store(record, segment[0])
        other.store(record, segment[1])

    def needs_order(data: RoutingData) -> bool:
        return one.needs_order(data) or other.needs_order(data)

    def added_penalty(
        data: RoutingData, vehicle: Records, prices: Floats, old: Segment, new: Segment
    ) -> float:
        penalty = one.added_penalty(data, vehicle, prices, old[0], new[0])
        return penalty + other.added_penalty(data, vehicle, prices, old[1], new[1])

    def add_breaches(data: RoutingData, vehicle: Records, whole: Segment, sums: Floats) -> None:
        one.add_breaches(data, vehicle, whole[0], sums)
        other.add_breaches(data, vehicle, whole[1], sums)

    functions = of_node, joined, stored, store, needs_order, added_penalty, add_breaches
    return namespace({"FIELDS": one.FIELDS | other.FIELDS}, *functions)
