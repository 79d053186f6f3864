"""Which rules a scenario uses beyond loads that are delivered, and what switches each off."""

import math
from collections.abc import Iterator

from planfront.engine.model.declining import RuleInUse, columns_of
from planfront.engine.rounds.problem import Problem
from planfront.engine.rounds.settings import MONEY
from planfront.engine.rounds.windows import ALWAYS


def rules_of_time(problem: Problem) -> Iterator[RuleInUse]:
    """Yield the rules under which it matters when a route is driven."""
    fleet = problem.fleet
    if any(spans != ALWAYS for of_item in problem.windows for spans in of_item):
        hours = columns_of("sites", "opens", "closes", "opening_hours")
        yield RuleInUse("the sites' hours", {"holidays": ""}, hours)
    if any(kind.end_s < math.inf for kind in fleet):
        hours = *columns_of("depot", "opens", "closes"), *columns_of("fleet", "start", "end")
        yield RuleInUse("the times by which vehicles must be back", emptied=hours)
    if any(problem.spreads_s) or any(problem.round_gaps_s):
        spreads = columns_of("sites", "min_spread_s")
        yield RuleInUse("visits that are kept apart on the clock", {"min_spread_s": ""}, spreads)
    if problem.rush_hours:
        yield RuleInUse("rush hours", emptied=("rush_hours",))
    if len({kind.max_route_s for kind in fleet}) > 1:
        limits = columns_of("fleet", "max_route_s")
        yield RuleInUse("vehicles with different longest routes", emptied=limits)
    if any(kind.rest for kind in fleet):
        yield RuleInUse(
            "breaks", emptied=columns_of("fleet", "break_s", "break_from", "break_until")
        )
    if any(kind.reloads for kind in fleet):
        yield RuleInUse("reloads", emptied=columns_of("fleet", "reloads"))
    if any(problem.tables["sites"]["ready"]):
        yield RuleInUse("the times at which goods are ready", emptied=columns_of("sites", "ready"))
    if problem.settings["now"] is not None:
        yield RuleInUse("what is done by now", {"now": ""})


def other_rules(problem: Problem) -> Iterator[RuleInUse]:
    """Yield the further rules that tell sites or vehicles apart."""
    fleet = problem.fleet
    items = problem.items
    if problem.cost == MONEY:
        yield RuleInUse("costs in money", {"cost": "distance"})
    if any(any(item.collect) for item in items) or len(problem.loads.kinds) > 1:
        further = [f"_{kind}" for kind in problem.loads.kinds[1:]]
        names = ["collect", *(name + kind for name in ("demand", "collect") for kind in further)]
        if any(any(item.collect) or any(item.demand[1:]) for item in items):
            yield RuleInUse("collections and kinds of load", emptied=columns_of("sites", *names))
    if any(item.skills or item.depot is not None for item in items):
        needs = columns_of("sites", "skills", "depot")
        yield RuleInUse("sites that only some vehicles may serve", emptied=needs)
    if any(item.prize is not None for item in items):
        yield RuleInUse("prizes", emptied=columns_of("sites", "prize"))
    if problem.rounds_of:
        yield RuleInUse("several rounds in a period", emptied=columns_of("sites", "times"))
    if any(kind.max_stops < math.inf or kind.max_m < math.inf for kind in fleet):
        limits = columns_of("fleet", "max_stops", "max_km")
        yield RuleInUse("limits on stops and kilometres", emptied=limits)
    if any(kind.end_depot != kind.depot for kind in fleet):
        yield RuleInUse("routes that end elsewhere", emptied=columns_of("fleet", "end_depot"))
    if any(len(kind.periods) < problem.periods or kind.is_off_road for kind in fleet):
        yield RuleInUse("working days", emptied=columns_of("fleet", "days", "off_road"))
    locks = problem.tables["locks"]
    if any(route is None for route in locks["route"]):
        yield RuleInUse("sites that are locked to a vehicle", emptied=("locks",))
