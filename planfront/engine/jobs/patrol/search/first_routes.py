"""The cheapest routes of all periods, on the shortest trips and before any thought of repeats."""

import numpy as np

from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.search.spread import SpreadAnnealer
from planfront.engine.rounds.reach import Reach
from planfront.engine.rounds.search.cheapest import Cheapest
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.search.kernels import Rng

# The router sums seconds in single precision, so it keeps visits a little farther apart.
_MARGIN_S = 0.02


class FirstRoutes(Cheapest):
    instance: Instance

    def __init__(
        self, instance: Instance, reach: Reach, *, are_distinct: bool = False, in_part: bool = False
    ) -> None:
        are_distinct = are_distinct or any(instance.problem.spreads_s)
        super().__init__(instance, reach, are_distinct=are_distinct, in_part=in_part)

    def _new_annealer(self, rng: Rng) -> Annealer:
        spread = self.instance.spread
        if spread is None or not spread.least_s.any():
            return super()._new_annealer(rng)
        if (self.data.seconds % 1).any():
            margin_s = np.where(spread.least_s > 0, _MARGIN_S, 0.0)
            spread = spread._replace(least_s=spread.least_s + margin_s)
        return SpreadAnnealer(self.data, spread, self.prices(), rng)
