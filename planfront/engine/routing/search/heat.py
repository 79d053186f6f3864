"""The temperatures of annealing, as shares of the usual cost of a leg."""

import numpy as np

from planfront.engine.routing.model import NO_LIMIT, RoutingData
from planfront.engine.routing.search.anneal import Annealer

FROZEN = 1e-9
WARM = 0.2
_HOT = 1.5
_COLD = 0.04
# With no clock and no choice of vehicles or days, good plans lie closer together.
_HOT_IF_SIMPLE = 0.7
_COLD_IF_SIMPLE = 0.015
# With fewer moves than this for each visit, a cooling spans fewer temperatures.
_AMPLE_MOVES = 2500
_COLD_IF_HURRIED = 0.03
# Long routes take more heat to change their course, about in proportion to their visits.
_HOT_PER_VISIT = 0.018
_HOTTEST = 2.0


def is_simple(data: RoutingData) -> bool:
    return not (data.is_timed or data.has_fleet_choice or data.has_pattern_choice)


def heat_for(
    data: RoutingData, moves_per_visit: float = np.inf, visits_per_route: float = 0.0
) -> tuple[float, float]:
    """Give the first and the last temperature of a cooling."""
    ease = min(1.0, moves_per_visit / _AMPLE_MOVES)
    if not is_simple(data):
        return max(WARM, _HOT * ease), _COLD
    hot = min(max(_HOT_PER_VISIT * visits_per_route, _HOT_IF_SIMPLE), _HOTTEST)
    return hot, _COLD_IF_SIMPLE if ease == 1 else _COLD_IF_HURRIED


def leg_cost(data: RoutingData, annealer: Annealer) -> float:
    """Give the mean cost of a leg of its present routes, which sets the scale of temperatures."""
    totals = annealer.routes.totals
    fleet = data.vehicles
    is_used = (totals.visits > 0) & (totals.distance < NO_LIMIT)
    costs = fleet.cost_per_distance * totals.distance + fleet.cost_per_s * totals.seconds
    mean = costs[is_used].sum() / (totals.visits[is_used].sum() + 1)
    return float(mean or fleet.fixed_cost.mean() / 100 or 1.0)
