"""A kind of vehicle in the router's terms."""

import math

from planfront.engine.rounds.fleet import VehicleKind
from planfront.engine.rounds.problem import Problem, UnderWay
from planfront.engine.routing.model import VehicleType


def with_clock(
    vehicle: VehicleType, problem: Problem, kind: VehicleKind, under_way: UnderWay | None
) -> VehicleType:
    """Give a type of vehicle the rules of time that a kind has."""
    vehicle = vehicle._replace(
        shift=(kind.start_s, kind.end_s),
        max_duration_s=kind.max_route_s,
        max_wait_s=problem.max_wait_s if under_way is None else under_way.max_wait_s,
        reloads=kind.reloads,
        reload_s=kind.reload_s,
        is_under_way=under_way is not None,
    )
    if kind.rest is None:
        return vehicle
    return vehicle._replace(
        break_s=kind.rest.length_s,
        break_from_s=kind.rest.from_s,
        break_until_s=kind.rest.until_s,
        excused_from_s=kind.rest.from_s if under_way is None else math.inf,
        breaks_at_depot=kind.rest.is_at_depot,
    )
