"""The rules in force. A new one needs its file, and its name in one of these lists."""

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.routing.model import NO_LIMIT, RoutingData
from planfront.engine.routing.rules import (
    cargo,
    fixed_visits,
    load,
    schedule,
    size,
    skills,
    special_places,
    time,
    trip_time,
)
from planfront.engine.routing.rules.combining import combined
from planfront.engine.routing.rules.following import followed
from planfront.engine.routing.rules.limits import LoneTrip

# These depend only on which visits a trip has. They are quick, and so are asked first.
_OF_CONTENTS = (load, fixed_visits, special_places)
# So do these, but few problems have them, and `RoutingData.has_rare_contents` tells.
_OF_RARE_CONTENTS = (skills, size)
# These depend on the order within one trip.
_OF_A_TRIP = (trip_time,)
# These depend on the order of the whole route.
_OF_A_ROUTE = (time,)
# These also depend on its reloads and breaks.
_FOLLOWED = (cargo, schedule)

_ALL = (*_OF_CONTENTS, *_OF_RARE_CONTENTS, *_OF_A_TRIP, *_OF_A_ROUTE, *_FOLLOWED)
content_rules = combined(_OF_CONTENTS, _ALL)
rare_rules = combined(_OF_RARE_CONTENTS, _ALL)
trip_rules = combined(_OF_A_TRIP, _ALL)
route_rules = combined(_OF_A_ROUTE, _ALL)
followed_rules = followed(_FOLLOWED, _ALL)

RULE_COUNT = len(_ALL)
OVERLOAD = _ALL.index(load)
SPECIAL_OVERLOAD = _ALL.index(special_places)
MISPLACED = _ALL.index(fixed_visits)
OVERTIME = _ALL.index(trip_time)
LATENESS = _ALL.index(time)
OFF_SCHEDULE = _ALL.index(schedule)
OVERSIZE = _ALL.index(size)


def first_prices(data: RoutingData) -> Floats:
    """Give each rule's penalty to begin with."""
    lone_trip = _lone_trip(data)
    return np.array([rule.first_price(data, lone_trip) for rule in _ALL], dtype=float)


def lone_trip_cost(data: RoutingData) -> float:
    return _lone_trip(data).cost


def _lone_trip(data: RoutingData) -> LoneTrip:
    visits = data.nodes[: data.visits]
    fleet = data.vehicles
    ends = visits["first_pose"], data.nodes.first_pose[visits["first_terminal"]]
    # Both ways are looked at, since the end of an open route is near to everywhere.
    legs = fleet.profile[0], np.concatenate(ends), np.concatenate(ends[::-1])
    is_driven = data.distance[legs] < NO_LIMIT
    distance = float(data.distance[legs][is_driven].max(initial=0))
    drive_s = float(data.seconds[legs][is_driven].max(initial=0))
    one_way = fleet.cost_per_distance * distance + fleet.cost_per_s * drive_s
    return LoneTrip(
        cost=(fleet.fixed_cost.clip(0) + 2 * one_way).mean() or 1.0, drive_s=drive_s or 1.0
    )
