"""Stop location and allocation as a MILP: equations 1 to 7 of Panjehaein et al.

    minimise    sum of people[h] * metres[h, s] * walks_to[h, s], and then the open stops
    such that   each home walks to one open stop in range
                no stop has more people than the largest vehicle has seats
                of stops that are all too close to each other, at most one is open

A home may be given only its nearest stops and a way out, priced at the next one's distance.
That is a relaxation, so an optimum that takes no way out is optimal among all stops.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import networkx as nx

from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.milp import Expression, Milp, Solution, total, weighted
from planfront.engine.model.budget import Budget


@dataclass(frozen=True)
class StopRules:
    """The rules in force. They differ from the scenario's only while a cause is looked for."""

    most_people: int
    gap_m: float
    most_stops: int | None = None


@dataclass(frozen=True)
class Options:
    """One home's stops, with their distances."""

    metres: Mapping[int, float]
    way_out_m: float | None = None


class StopModel:
    def __init__(self, problem: Problem, options: Mapping[int, Options], rules: StopRules) -> None:
        self.problem = problem
        self.milp = milp = Milp()
        self.walks_to = {
            (home, stop): milp.binary() for home in options for stop in options[home].metres
        }
        self.way_out = {
            home: milp.binary() for home in options if options[home].way_out_m is not None
        }
        self.homes_at: dict[int, list[int]] = defaultdict(list)
        for home, stop in self.walks_to:
            self.homes_at[stop].append(home)
        self.is_open = {stop: milp.binary() for stop in self.homes_at}
        self.open_stops = total(self.is_open.values())
        people = problem.people
        self.walking = weighted(
            (chosen, people[home] * options[home].metres[stop])
            for (home, stop), chosen in self.walks_to.items()
        ) + weighted(
            (taken, people[home] * options[home].way_out_m) for home, taken in self.way_out.items()
        )
        self._one_open_stop_each(options)
        self._stops_fit_a_vehicle(rules.most_people)
        self._stops_keep_apart(rules.gap_m)
        if rules.most_stops is not None:
            milp.require(self.open_stops <= rules.most_stops)

    def people_at(self, stop: int) -> Expression:
        people = self.problem.people
        return weighted((self.walks_to[home, stop], people[home]) for home in self.homes_at[stop])

    def solve(self, budget: Budget) -> Solution:
        """Find the choice with the least walking. A tie goes to the one with fewer stops."""
        if all(factor.is_integer() for factor in self.walking.values()):
            # All stops together weigh less than a metre, so one solve does for both.
            return self.milp.minimise(
                (len(self.is_open) + 1) * self.walking + self.open_stops, budget
            )
        return self.milp.minimise_in_order([[(self.walking, 1)], [(self.open_stops, 1)]], budget)

    def stop_of(self, solution: Solution) -> dict[int, int]:
        """Read each home's stop. A home that needs more than it was offered is left out."""
        return {home: stop for (home, stop), var in self.walks_to.items() if solution.chose(var)}

    def _one_open_stop_each(self, options: Mapping[int, Options]) -> None:
        for home in options:
            choices = total(self.walks_to[home, stop] for stop in options[home].metres)
            self.milp.require(choices + self.way_out.get(home, 0) == 1)
        for (_, stop), chosen in self.walks_to.items():
            self.milp.require(chosen <= self.is_open[stop])

    def _stops_fit_a_vehicle(self, most_people: int) -> None:
        for crowd in self.problem.crowds:
            for stop, homes in self.homes_at.items():
                if crowd[homes].sum() > most_people:
                    people = weighted((self.walks_to[home, stop], crowd[home]) for home in homes)
                    self.milp.require(people <= most_people * self.is_open[stop])

    def _stops_keep_apart(self, gap_m: float) -> None:
        """Keep stops apart. One row for each clique is far tighter than one for each pair."""
        too_close = nx.Graph(
            (stop, other)
            for stop in self.is_open
            for other, metres in self.problem.too_close[stop].items()
            if metres < gap_m and other in self.is_open
        )
        for clique in nx.find_cliques(too_close):
            self.milp.require(total(self.is_open[stop] for stop in clique) <= 1)
