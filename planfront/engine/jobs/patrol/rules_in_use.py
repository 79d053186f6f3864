"""Which rules a patrol has beyond those of the paper, whose methods know none of them."""

import math
from collections.abc import Iterator

from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.model.declining import RuleInUse, columns_of
from planfront.engine.rounds.rules_in_use import other_rules, rules_of_time


def rules_beyond_the_paper(problem: Problem) -> Iterator[RuleInUse]:
    yield from rules_of_time(problem)
    yield from other_rules(problem)
    every_period = [tuple(range(problem.periods))]
    if any(patterns != every_period for patterns in problem.patterns[: len(problem.sites)]):
        yield RuleInUse("visit days", emptied=columns_of("sites", "visits", "periods"))
    if len(problem.depots) > 1:
        of_depots = "fleet.depot", "fleet.end_depot", "sites.depot"
        yield RuleInUse("several depots", emptied=of_depots, first_row_only=("depot",))
    capacities = {kind.capacity[0] for kind in problem.fleet}
    if len(capacities) > 1 or len({kind.profile for kind in problem.fleet}) > 1:
        largest = "" if max(capacities) == math.inf else f"{max(capacities):g}"
        alike = {"capacity": largest, "vehicles": f"{problem.vehicles:.0f}"}
        what = "capacities" if len(capacities) > 1 else "sizes"
        yield RuleInUse(f"vehicles of different {what}", alike, ("fleet",))
    elif problem.variants.planned > 1:
        dates = columns_of("closures", "from", "until")
        yield RuleInUse("closures that hold on some days", emptied=dates)
