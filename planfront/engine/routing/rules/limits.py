"""What the rules share: how far a value is over its limit, and the scale of first penalties."""

from typing import NamedTuple

from planfront.engine.routing.model import NO_WAY
from planfront.engine.search.kernels import inner_kernel

SLACK = 1e-7
ROUNDING = 1e-7
"""The share by which a sum of legs in single precision can be out."""
START, END, RELOADING, RESTING = range(-4, 0)
"""The stops of a route that are no visits, as a rule that is followed through halts is told."""
HARD = NO_WAY
"""The price of a rule that no saving can outweigh. The search never lowers it."""


class LoneTrip(NamedTuple):
    """A trip that makes only one remote visit."""

    cost: float
    drive_s: float
    """The time of the drive one way."""

    @property
    def price_per_s(self) -> float:
        """A penalty at which the trip is worth driving to save a tenth of its time."""
        return 10 * self.cost / self.drive_s


@inner_kernel
def excess(value: float, limit: float) -> float:
    return max(0.0, value - limit - SLACK)


@inner_kernel
def added_excess(value: float, added: float, limit: float) -> float:
    return excess(value + added, limit) - excess(value, limit)
