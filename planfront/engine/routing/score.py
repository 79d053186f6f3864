"""What a plan costs and breaks, kept up to date as single routes change.

The routes' scores are the leaves of a binary tree of sums. A running total would be simpler, but
a leg with no way would wipe out its precision, and a rule that is kept must show as exactly 0.
"""

from planfront.engine.model.arrays import Floats, Records, new_records, record_type
from planfront.engine.routing.model import NO_VEHICLE
from planfront.engine.routing.rules.listing import RULE_COUNT
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel

# `longest_s` is the time of the longest trip, and `breaches` has an entry for each rule.
# `scatter` is in metres, and its cost is part of `cost`.
SCORE = record_type(cost="f8", longest_s="f8", scatter="f8", breaches=f"{RULE_COUNT}f8")
WHOLE_PLAN = 1
"""The root of the tree. The children of entry n are 2n and 2n + 1."""


def new_scores(routes: int) -> Records:
    return new_records(2 * routes, SCORE)


@inner_kernel
def score_of(scores: Records, route: int) -> Records:
    return scores[len(scores) // 2 + route]


@called_kernel
def sum_up(scores: Records, route: int) -> None:
    """Carry a route's new score into that of the whole plan."""
    entry = (len(scores) // 2 + route) // 2
    while entry >= WHOLE_PLAN:
        total = scores[entry]
        left = scores[2 * entry]
        right = scores[2 * entry + 1]
        total.cost = left.cost + right.cost
        total.scatter = left.scatter + right.scatter
        total.longest_s = max(left.longest_s, right.longest_s)
        for rule in range(RULE_COUNT):
            total.breaches[rule] = left.breaches[rule] + right.breaches[rule]
        entry //= 2


@inner_kernel
def total_breach(score: Records) -> float:
    total = 0.0
    for rule in range(RULE_COUNT):
        total += score.breaches[rule]
    return total


@inner_kernel
def price_of(score: Records, prices: Floats) -> float:
    """Give the cost plus the penalties for what is broken."""
    price = score.cost
    for rule in range(RULE_COUNT):
        price += prices[rule] * score.breaches[rule]
    return price


@inner_kernel
def broken_route(scores: Records, rng: Rng) -> int:
    """Draw a route that breaks a rule, or give `NO_VEHICLE` if none does."""
    entry = WHOLE_PLAN
    if total_breach(scores[entry]) == 0:
        return NO_VEHICLE
    while entry < len(scores) // 2:
        entry = 2 * entry + below(rng, 2)
        if total_breach(scores[entry]) == 0:
            entry ^= 1
    return entry - len(scores) // 2
