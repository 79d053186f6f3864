"""Say why no choice of stops exists, by solving again with one rule eased."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.stops.fleet_model import FleetRules
from planfront.engine.jobs.shuttle.stops.model import Options, StopModel, StopRules
from planfront.engine.milp import total
from planfront.engine.model.budget import Budget
from planfront.engine.model.faults import InfeasibleError, counted, infeasible, listing

_PATIENCE_S = 10.0


def explain_homes(
    problem: Problem, homes: Sequence[int], rules: StopRules, budget: Budget
) -> InfeasibleError:
    """Explain why these homes cannot all be given a stop."""
    budget = Budget(_PATIENCE_S, cancel=budget.cancel)

    def works(eased: StopRules) -> bool:
        return _model(problem, homes, eased).milp.minimise(0, budget).found

    model = _model(problem, homes, rules, way_out_m=0.0)
    solution = model.milp.minimise(total(model.way_out.values()), budget)
    stranded = [home for home in homes if not solution.found or solution.chose(model.way_out[home])]
    stops = list(dict.fromkeys(stop for home in stranded for stop in problem.options[home]))
    who = listing(f"'{problem.homes.ids[home]}'" for home in stranded)
    where = listing(f"'{problem.stops.ids[stop]}'" for stop in stops)
    cause = f"No stop is left for home {who}: each in range ({where})"
    if works(replace(rules, gap_m=0)):
        gaps = sorted(
            {0.0, *(m for stop in model.is_open for m in problem.too_close[stop].values())}
        )
        gap = gaps[
            bisect_left(gaps, True, key=lambda gap: not works(replace(rules, gap_m=gap))) - 1
        ]
        neighbours = (other for stop in stops for other in problem.too_close[stop])
        near = listing(dict.fromkeys(f"'{problem.stops.ids[stop]}'" for stop in neighbours))
        return infeasible(
            f"{cause} is full, or too close to another that is needed ({near or 'none'}).",
            f"Lower min_stop_gap_m to {math.floor(gap)}, or raise max_walk_m.",
        )
    sizes = range(rules.most_people, int(problem.people[list(homes)].sum()) + 1)
    enough = bisect_left(sizes, True, key=lambda size: works(replace(rules, most_people=size)))
    larger = f", or add a vehicle with {sizes[enough]} seats" if enough < len(sizes) else ""
    return infeasible(
        f"{cause} would have more people than the largest vehicle's {rules.most_people} seats.",
        f"Add a stop nearby, raise max_walk_m{larger}.",
    )


def explain_max_stops(problem: Problem, rules: StopRules, budget: Budget) -> InfeasibleError:
    model = _model(problem, problem.riding, replace(rules, most_stops=None))
    solution = model.milp.minimise(model.open_stops, Budget(_PATIENCE_S, cancel=budget.cancel))
    enough = f" to {round(solution[model.open_stops])}" if solution.found else ""
    return infeasible(
        f"With max_stops at {rules.most_stops}, not every home has a stop in range with room.",
        f"Raise max_stops{enough}, or raise max_walk_m.",
    )


def explain_fleet(
    problem: Problem, rules: StopRules, drivable: bool, budget: Budget
) -> InfeasibleError:
    model = _model(problem, problem.riding, rules)
    fleet = FleetRules(model, drivable, extra_seats=True)
    solution = model.milp.minimise(total(fleet.extra), Budget(_PATIENCE_S, cancel=budget.cancel))
    if drivable and not solution.found:
        return infeasible(
            "Each stop can be served alone, but the vehicles cannot drive between enough of them.",
            "Add a vehicle, or the missing trips or roads.",
        )
    more = [round(solution[extra]) if solution.found else 0 for extra in fleet.extra]
    growth = listing(
        f"'{key}' {counted(seats, 'more seat')}"
        for key, seats in zip(problem.fleet.ids, more, strict=True)
        if seats
    )
    return infeasible(
        "There are seats enough in all, but everyone at a stop boards the same vehicle, and no "
        "choice of stops fits the vehicles.",
        f"Give vehicle {growth}, or add a vehicle." if growth else "Add a vehicle, or more stops.",
    )


def _model(
    problem: Problem, homes: Sequence[int], rules: StopRules, way_out_m: float | None = None
) -> StopModel:
    options = {home: Options(problem.options[home], way_out_m) for home in homes}
    return StopModel(problem, options, rules)
