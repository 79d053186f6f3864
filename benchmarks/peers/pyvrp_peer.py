"""PyVRP with fair settings: its defaults, but for the ceiling on its penalties.

Its penalties start at half of that ceiling and adapt slowly, so the right ceiling depends on the
scale of the costs. Each benchmark names the power of ten that did best on a sample of its set.
"""

import warnings

import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxRuntime

_MOST_PENALTY = 1e9


def solve(
    instance: pyvrp.ProblemData, limit_s: float, max_penalty: float, seed: int = 1
) -> pyvrp.Result:
    """A run that finds no feasible plan is not counted, and is repeated with a higher ceiling."""
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=max_penalty))
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        result = pyvrp.solve(
            instance, MaxRuntime(limit_s), seed, collect_stats=False, params=params
        )
    if result.is_feasible() or max_penalty >= _MOST_PENALTY:
        return result
    return solve(instance, limit_s, 10 * max_penalty, seed)
