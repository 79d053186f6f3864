"""Choose the stops: least walking among the choices that the fleet can carry."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

import networkx as nx

from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.riders import with_riders
from planfront.engine.jobs.shuttle.stops.faults import (
    explain_fleet,
    explain_homes,
    explain_max_stops,
)
from planfront.engine.jobs.shuttle.stops.fleet_model import FleetRules, Loading, pack
from planfront.engine.jobs.shuttle.stops.model import Options, StopModel, StopRules
from planfront.engine.model.arrays import Ints
from planfront.engine.model.budget import Budget
from planfront.engine.model.faults import InfeasibleError

_FIRST_DEPTH = 4
# Of the time that is left. The routes get the rest.
_SHARE_FOR_PROOF = 0.35


@dataclass(frozen=True)
class StopChoice:
    stop_of: dict[int, int]
    """By home."""
    proven: bool
    loading: Loading | None = None


def choose_stops(problem: Problem, budget: Budget, drivable: bool = False) -> StopChoice | None:
    """Find a choice with its loading, or None if time ran out. Raises if there is provably none.

    Each rule that ties all homes together is added only once a choice made without it breaks it.
    `drivable` adds the last of them: that the stops can be joined by trips that exist.
    """
    choice = least_walking(problem, budget)
    rules = StopRules(int(problem.fleet.seats.max()), problem.min_stop_gap_m, problem.max_stops)
    if choice is None:
        return None
    loading = pack(
        people_at(problem, choice.stop_of), problem.fleet.seats, budget.share(_SHARE_FOR_PROOF)
    )
    if loading is not None and not drivable:
        return replace(choice, loading=loading)
    # Where the exact model is too slow, smaller stops are the quick way to a choice that fits.
    fallback = None if drivable else _choose_smaller_stops(problem, rules, choice, budget)
    exact = _choose_together(problem, rules, budget, True, drivable, hurry=fallback is not None)
    found = [choice for choice in (exact, fallback) if choice is not None]
    return min(
        found, key=lambda choice: (not choice.proven, walk_m(problem, choice.stop_of)), default=None
    )


def least_walking(problem: Problem, budget: Budget) -> StopChoice | None:
    """Choose stops as `choose_stops` does, without asking whether the fleet can carry them."""
    rules = StopRules(int(problem.fleet.seats.max()), problem.min_stop_gap_m)
    choice = _choose_by_neighbourhood(problem, rules, budget.share(_SHARE_FOR_PROOF), budget)
    rules = replace(rules, most_stops=problem.max_stops)
    if choice is None or _few_enough(choice, rules):
        return choice
    return _choose_together(problem, rules, budget, fleet=False, drivable=False)


def loaded(problem: Problem, choice: StopChoice) -> ShuttlePlan | None:
    """Make a plan of a choice's loading. Its stops fit their vehicles, but are in no order."""
    if choice.loading is None:
        return None
    ids = problem.stops.ids
    locked = {route["vehicle"] for route in problem.locks.routes}
    routes = [
        {"vehicle": problem.fleet.ids[vehicle], "stops": [ids[stop] for stop in stops]}
        for vehicle, stops in choice.loading.items()
        if problem.fleet.ids[vehicle] not in locked
    ]
    assignment = {problem.homes.ids[home]: ids[stop] for home, stop in choice.stop_of.items()}
    return with_riders(problem, {"assignment": assignment, "routes": routes})


def people_at(problem: Problem, stop_of: Mapping[int, int]) -> dict[int, int]:
    people: Counter[int] = Counter()
    for home, stop in stop_of.items():
        people[stop] += int(problem.people[home])
    return dict(sorted(people.items()))


def walk_m(problem: Problem, stop_of: Mapping[int, int]) -> float:
    return sum(problem.people[home] * problem.options[home][stop] for home, stop in stop_of.items())


def _few_enough(choice: StopChoice, rules: StopRules) -> bool:
    return rules.most_stops is None or len(set(choice.stop_of.values())) <= rules.most_stops


def _nearest(problem: Problem, home: int, depth: int) -> Options:
    options = problem.options[home]
    return Options(
        dict(islice(options.items(), depth)), next(islice(options.values(), depth, None), None)
    )


def _choose_by_neighbourhood(
    problem: Problem, rules: StopRules, for_proof: Budget, at_most: Budget
) -> StopChoice | None:
    """Solve each group of homes that share stops alone, widening a home's choice on demand."""
    depth = dict.fromkeys(problem.riding, _FIRST_DEPTH)
    stop_of: dict[int, int] = {}
    unproven: set[int] = set()
    budget = for_proof
    while unsettled := {home for home in depth if home not in stop_of}:
        if budget.spent:
            if (completed := _complete_greedily(problem, rules, stop_of)) is not None:
                return StopChoice(completed, proven=False)
            if at_most.spent:
                return None
            budget = at_most.share(_SHARE_FOR_PROOF * 2)
        options = {home: _nearest(problem, home, depth[home]) for home in depth}
        groups = [homes for homes in _neighbourhoods(problem, options) if unsettled & set(homes)]
        waiting = sum(map(len, groups))
        for homes in groups:
            share = budget.share(min(1.0, 2 * len(homes) / waiting))
            waiting -= len(homes)
            part = _solve_group(problem, {home: options[home] for home in homes}, rules, share)
            if part is None:
                continue
            for home in homes:
                stop_of.pop(home, None)
                if home not in part.stop_of:
                    depth[home] *= 2
            stop_of |= part.stop_of
            unproven = unproven - set(homes) if part.proven else unproven | set(homes)
    return StopChoice(dict(sorted(stop_of.items())), proven=not unproven)


def _neighbourhoods(problem: Problem, options: Mapping[int, Options]) -> list[list[int]]:
    """Groups of homes whose choices cannot affect another group's, smallest first."""
    stops = {stop for choices in options.values() for stop in choices.metres}
    graph = nx.Graph((-1 - home, stop) for home in options for stop in options[home].metres)
    graph.add_edges_from(
        (stop, other) for stop in stops for other in problem.too_close[stop] if other in stops
    )
    groups = (
        sorted(-1 - node for node in part if node < 0) for part in nx.connected_components(graph)
    )
    return sorted(groups, key=len)


def _solve_group(
    problem: Problem, options: Mapping[int, Options], rules: StopRules, budget: Budget
) -> StopChoice | None:
    if len(options) == 1:
        [(home, choices)] = options.items()
        return StopChoice({home: next(iter(choices.metres))}, proven=True)
    model = StopModel(problem, options, rules)
    solution = model.solve(budget)
    if solution.found:
        return StopChoice(model.stop_of(solution), solution.proven)
    if solution.proven:
        raise explain_homes(problem, list(options), rules, budget)
    return None


def _complete_greedily(
    problem: Problem, rules: StopRules, partial: Mapping[int, int]
) -> dict[int, int] | None:
    """Keep what fits of `partial`, and give each other home the nearest stop that can open."""
    by_need = sorted(problem.riding, key=lambda home: len(problem.options[home]))
    for kept in (partial, {}):
        stop_of: dict[int, int] = {}
        people: dict[int, Ints] = {}
        for home in [*kept, *(home for home in by_need if home not in kept)]:
            for stop in ([kept[home]] if home in kept else []) + list(problem.options[home]):
                crowd = people.get(stop, 0) + problem.crowds[:, home]
                is_apart = people.keys().isdisjoint(problem.too_close[stop])
                if crowd.max() <= rules.most_people and is_apart:
                    stop_of[home] = stop
                    people[stop] = crowd
                    break
        if len(stop_of) == len(problem.riding):
            return dict(sorted(stop_of.items()))
    return None


def _choose_together(
    problem: Problem,
    rules: StopRules,
    budget: Budget,
    fleet: bool,
    drivable: bool,
    hurry: bool = False,
) -> StopChoice | None:
    """Choose the stops with one model of all homes and all their options."""
    options = {home: Options(problem.options[home]) for home in problem.riding}
    model = StopModel(problem, options, rules)
    carrying = FleetRules(model, drivable) if fleet else None
    solution = model.solve(budget.share(_SHARE_FOR_PROOF))
    if not (solution.found or solution.proven or hurry):
        solution = model.solve(budget.share(1 - _SHARE_FOR_PROOF / 2))
    if solution.found:
        loading = carrying.loading(solution) if carrying else None
        return StopChoice(model.stop_of(solution), solution.proven, loading)
    if solution.proven and fleet:
        raise explain_fleet(problem, rules, drivable, budget)
    if solution.proven:
        raise explain_max_stops(problem, rules, budget)
    return None


def _choose_smaller_stops(
    problem: Problem, rules: StopRules, choice: StopChoice, budget: Budget
) -> StopChoice | None:
    budget = budget.share(_SHARE_FOR_PROOF)
    most = max(people_at(problem, choice.stop_of).values())
    while (most := most * 4 // 5) >= problem.people.max() and not budget.spent:
        smaller = replace(rules, most_people=most)
        try:
            found = _choose_by_neighbourhood(
                problem, smaller, budget.share(_SHARE_FOR_PROOF), budget
            )
        except InfeasibleError:
            return None
        if found is None or not _few_enough(found, rules):
            return None
        if loading := pack(people_at(problem, found.stop_of), problem.fleet.seats, budget):
            return StopChoice(found.stop_of, False, loading)
    return None
