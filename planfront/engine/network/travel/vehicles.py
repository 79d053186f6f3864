"""The roads that a vehicle can use, from the row that describes it."""

from collections.abc import Sequence

from planfront.engine.model.records import TableValues
from planfront.engine.network.graph.roads import Profile, Size

CAR = Profile().size
VAN = Size(height_m=2.7, width_m=2.1, length_m=6.0, weight_t=3.5)
LORRY = Size(height_m=4.0, width_m=2.55, length_m=10.0, weight_t=18.0)
USUAL_SIZES = {"car": CAR, "van": VAN, "lorry": LORRY}

# A car, a people carrier, a minibus and a midibus, each by its most seats. All are loaded.
_BY_SEATS = (
    (6, CAR),
    (8, Size(height_m=2.0, width_m=2.0, length_m=5.4, weight_t=3.2)),
    (22, Size(height_m=2.7, width_m=2.1, length_m=7.4, weight_t=5.5)),
    (35, Size(height_m=3.3, width_m=2.55, length_m=9.5, weight_t=12.0)),
)
_COACH = Size(height_m=3.3, width_m=2.55, length_m=12.0, weight_t=18.0)


def size_for(seats: int) -> Size:
    return next((size for most, size in _BY_SEATS if seats <= most), _COACH)


def profiles_of(vehicles: TableValues, usual: Size = VAN) -> list[Profile]:
    """Give each row's profile. A blank size is the usual one for its seats, or else `usual`."""
    sizes = []
    for row, seats in enumerate(vehicles.values.get("seats", [None] * len(vehicles))):
        given = {name: vehicles[name][row] for name in Size._fields}
        size = usual if seats is None else size_for(seats)
        sizes.append(
            size._replace(**{name: each for name, each in given.items() if each is not None})
        )
    if sizes and not any(any(vehicles[name]) for name in Size._fields):
        # Sizes that are only guessed are no reason to give vehicles different roads.
        sizes = [Size._make(map(max, zip(*sizes, strict=True)))] * len(sizes)
    return list(map(Profile, sizes, vehicles["turns_round"]))


def bounding_profile(profiles: Sequence[Profile], is_strict: bool) -> Profile:
    """Make a profile for the roads that all of these can use, or if not strict, any."""
    sizes, turns = zip(*(profiles or [Profile()]), strict=True)
    size = Size._make(map(max if is_strict else min, zip(*sizes, strict=True)))
    return Profile(size, all(turns) if is_strict else any(turns))
