"""Good plans that differ from each other, and children that take whole routes from two of them.

The crossover is the selective route exchange of Nagata and Kobayashi (2010).
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.slots import linked_slots, listed_routes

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
        self._data, self._random, self._members = data, random, list[Individual]()

    def __len__(self) -> int:
        return len(self._members)

    def add(self, new: Individual, room: int, share_left: float) -> None:
        """Let a plan compete for a place. With less of the search left, plans may be more alike."""
        members = self._members
        if len(members) < room:
            members.append(new)
            return
        apart = [self._share_differing(new.slots, each.slots) for each in members]
        rival = int(np.argmin(apart))
        if apart[rival] > _ALIKE * share_left:
            rival = max(range(len(members)), key=lambda at: members[at].score)
        members[rival] = min(members[rival], new, key=lambda each: each.score)

    def child(self) -> Records:
        """Mix one parent's routes near a random visit into the other's. Visits may be lost."""
        data, random = self._data, self._random
        pair = random.choice(len(self), 2, replace=False)
        giver, taker = (np.asarray(self._members[at].slots) for at in pair)
        given, others = listed_routes(data, giver), listed_routes(data, taker)
        served = np.array([node for steps in given.values() for node, _ in steps])
        away = data.distance[0, giver["pose"][random.choice(served)], giver["pose"][served]]
        count = random.integers(1, max(2, len(given) // 2 + 1))
        nearest = list(dict.fromkeys(giver["route"][served[away.argsort()]].tolist()))[:count]
        is_given = np.isin(giver["route"], nearest)
        lacking = {
            vehicle: [step for step in steps if not is_given[step[0]]]
            for vehicle, steps in others.items()
        }
        kept = sorted(others, key=lambda vehicle: len(lacking[vehicle]) / len(others[vehicle]))
        routes, kinds = {vehicle: given[vehicle] for vehicle in nearest}, data.vehicles.type
        is_free = ~data.vehicles.is_away & ~np.isin(np.arange(len(kinds)), nearest)
        for vehicle in reversed(kept[count:]):
            for free in np.flatnonzero(is_free & (kinds == kinds[vehicle]))[:1].tolist():
                routes[free], is_free[free] = lacking[vehicle], False
        slots = linked_slots(data, routes)
        slots["window"] = np.where(is_given, giver["window"], taker["window"])
        return slots

    def _share_differing(self, one: Records, other: Records) -> float:
        visits = self._data.visits
        following, same, opposite = (
            np.minimum(np.asarray(slots)[field][:visits], visits)
            for slots, field in ((one, "next"), (other, "next"), (other, "previous"))
        )
        return float(np.mean((following != same) & (following != opposite)))
