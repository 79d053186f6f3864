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
# With fewer moves than this for each visit, a cooling begins less hot.
_AMPLE_MOVES = 2500


def is_simple(data: RoutingData) -> bool:
    return not (data.is_timed or data.has_fleet_choice or data.has_pattern_choice)


def heat_for(data: RoutingData, moves_per_visit: float = np.inf) -> tuple[float, float]:
    """Give the first and the last temperature of a cooling."""
    hot, cold = (_HOT_IF_SIMPLE, _COLD_IF_SIMPLE) if is_simple(data) else (_HOT, _COLD)
    return max(WARM, hot * min(1.0, moves_per_visit / _AMPLE_MOVES)), cold


def leg_cost(data: RoutingData, annealer: Annealer) -> float:
    """Give the mean cost of a leg of its present routes, which sets the scale of temperatures."""
    totals = annealer.routes.totals
    fleet = data.vehicles
    is_used = (totals.visits > 0) & (totals.distance < NO_LIMIT)
    costs = fleet.cost_per_distance * totals.distance + fleet.cost_per_s * totals.seconds
    mean = costs[is_used].sum() / (totals.visits[is_used].sum() + 1)
    return float(mean or fleet.fixed_cost.mean() / 100 or 1.0)
