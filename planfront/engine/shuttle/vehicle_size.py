"""How large the shuttles are, so that they keep off roads that they do not fit."""

from planfront.engine.model.validation import Records
from planfront.engine.network.geography import CAR
from planfront.engine.network.roads import Size

# By the most seats: a car, a van, a minibus, and a bus or coach.
_USUAL = ((6, CAR), (8, Size(2.0, 2.0)), (22, Size(2.7, 2.1)))
_BUS = Size(3.3, 2.55)


def largest_size(vehicles: Records) -> Size:
    """All vehicles share one choice of roads, which must therefore suit the largest."""
    sizes = [
        [vehicles[name][row] or usual for name, usual in _usual(seats)._asdict().items()]
        for row, seats in enumerate(vehicles["seats"])
    ]
    return Size(*map(max, zip(*sizes, strict=True)))


def _usual(seats: int) -> Size:
    return next((size for most, size in _USUAL if seats <= most), _BUS)
