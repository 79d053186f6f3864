"""Which rules a patrol has beyond those of the paper, whose methods know none of them."""

import math
from collections.abc import Iterator

from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.rounds.windows import ALWAYS
from planfront.engine.model.declining import RuleInUse, columns_of


def rules_of_time(problem: Problem) -> Iterator[RuleInUse]:
    """Yield the rules under which it matters when a route is driven."""
    if any(spans != ALWAYS for of_item in problem.windows for spans in of_item):
        hours = columns_of("sites", "opens", "closes", "opening_hours")
        yield RuleInUse("the sites' hours", {"holidays": ""}, hours)
    if any(kind.end_s < math.inf for kind in problem.fleet):
        hours = *columns_of("depot", "opens", "closes"), *columns_of("fleet", "start", "end")
        yield RuleInUse("the times by which vehicles must be back", emptied=hours)
    if problem.min_spread_s:
        yield RuleInUse("visits that are kept apart on the clock", {"min_spread_s": ""})
    if problem.rush_hours:
        yield RuleInUse("rush hours", emptied=("rush_hours",))
    if len({kind.max_route_s for kind in problem.fleet}) > 1:
        limits = columns_of("fleet", "max_route_s")
        yield RuleInUse("vehicles with different longest routes", emptied=limits)


def rules_beyond_the_paper(problem: Problem) -> Iterator[RuleInUse]:
    yield from rules_of_time(problem)
    every_period = [tuple(range(problem.periods))]
    if any(patterns != every_period for patterns in problem.patterns):
        yield RuleInUse("visit days", emptied=columns_of("sites", "visits", "periods"))
    if len(problem.depots) > 1:
        first_only = ("fleet.depot",)
        yield RuleInUse("several depots", emptied=first_only, first_row_only=("depot",))
    if len({kind.capacity for kind in problem.fleet}) > 1:
        largest = "" if problem.capacity == math.inf else f"{problem.capacity:g}"
        alike = {"capacity": largest, "vehicles": f"{problem.vehicles:.0f}"}
        yield RuleInUse("vehicles of different capacities", alike, ("fleet",))
