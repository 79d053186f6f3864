"""Good plans that differ from each other, and children that take whole routes from two of them.

The crossover is the selective route exchange of Nagata and Kobayashi (2010).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planfront.engine.model.arrays import Ints, Records
from planfront.engine.routing.halts import NO_HALT
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.slots import Steps, linked_slots, listed_routes

# At first, plans that differ in fewer than this share of their legs compete for one place.
_ALIKE = 0.15


class Individual(NamedTuple):
    score: tuple[float, float]
    """By how much it breaks the rules, and what it costs."""
    slots: Records

    @classmethod
    def best_of(cls, annealer: Annealer) -> "Individual":
        return cls(annealer.best, annealer.best_slots.copy())


class Population:
    """The plans that are crossed, in problems of one period and one trip a route."""

    def __init__(self, data: RoutingData, random: np.random.Generator) -> None:
        self._data = data
        self._random = random
        self._members: list[Individual] = []

    def __len__(self) -> int:
        return len(self._members)

    def add(self, new: Individual, room: int, share_left: float) -> None:
        """Let a plan compete for a place. With less of the search left, plans may be more alike."""
        members = self._members
        if len(members) < room:
            members.append(new)
            return
        apart = [self._share_differing(new.slots, member.slots) for member in members]
        rival = int(np.argmin(apart))
        if apart[rival] > _ALIKE * share_left:
            rival = max(range(len(members)), key=lambda at: members[at].score)
        members[rival] = min(members[rival], new, key=lambda plan: plan.score)

    def child(self) -> Records:
        """Mix one parent's routes near a random visit into the other's. Visits may be lost."""
        parents = self._random.choice(len(self), 2, replace=False)
        giver, taker = (np.asarray(self._members[parent].slots) for parent in parents)
        routes = self._routes_near_a_visit(giver)
        is_given = np.isin(giver["route"], list(routes))

        # The taker loses as many routes as it gets: those that have most in common with them.
        whole = listed_routes(self._data, taker)
        rest = {
            vehicle: [(node, pose) for node, pose in steps if not is_given[node]]
            for vehicle, steps in whole.items()
        }
        by_share_left = sorted(whole, key=lambda vehicle: len(rest[vehicle]) / len(whole[vehicle]))
        fleet = self._data.vehicles
        is_free = ~fleet.is_away
        is_free[list(routes)] = False
        for vehicle in reversed(by_share_left[len(routes) :]):
            alike = np.flatnonzero(is_free & (fleet.type == fleet.type[vehicle])).tolist()
            if alike:
                routes[alike[0]] = rest[vehicle]
                is_free[alike[0]] = False
        slots = linked_slots(self._data, routes)
        for field in ("window", "halts"):
            slots[field] = np.where(is_given, giver[field], taker[field])
        slots.halts[self._data.first_depot :] = NO_HALT
        return slots

    def _routes_near_a_visit(self, slots: NDArray[Any]) -> Steps:
        """Pick up to half of a plan's routes."""
        routes = listed_routes(self._data, slots)
        if not routes:
            return {}
        served = np.array([node for steps in routes.values() for node, _ in steps])
        centre = slots["pose"][self._random.choice(served)]
        distances = self._data.distance[0, centre, slots["pose"][served]]
        nearest = list(dict.fromkeys(slots["route"][served[distances.argsort()]].tolist()))
        count = self._random.integers(1, max(2, len(routes) // 2 + 1))
        return {vehicle: routes[vehicle] for vehicle in nearest[:count]}

    def _share_differing(self, one: Records, other: Records) -> float:
        """Give the share of one plan's legs that the other drives in neither direction."""
        following = self._linked(one, "next")
        is_shared = following == self._linked(other, "next")
        is_shared |= following == self._linked(other, "previous")
        return float(np.mean(~is_shared))

    def _linked(self, slots: Records, field: str) -> Ints:
        """Give each visit's neighbour on its route, with all depots counted as one."""
        visits = self._data.visits
        return np.minimum(np.asarray(slots)[field][:visits], visits)
