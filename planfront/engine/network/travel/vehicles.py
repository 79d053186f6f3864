"""The roads that a vehicle can use, from the row that describes it."""

from collections.abc import Sequence

from planfront.engine.model.records import TableValues
from planfront.engine.network.graph.roads import Profile, Size, Traveller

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
_MOST_SEATS_OF_A_CAR = 8


def size_for(seats: int) -> Size:
    return next((size for most, size in _BY_SEATS if seats <= most), _COACH)


def profiles_of(vehicles: TableValues, usual: Size = VAN) -> list[Profile]:
    """Give each row's profile.

    A blank size is the usual one for its seats, or else for its class, or else `usual`.
    """
    profiles = []
    for row, seats in enumerate(vehicles.values.get("seats", [None] * len(vehicles))):
        named = vehicles["vehicle_class"][row]
        size = usual if not named else USUAL_SIZES.get(named, _COACH)
        size = size if seats is None else size_for(seats)
        given = {name: vehicles[name][row] for name in Size._fields}
        size = size._replace(**{name: value for name, value in given.items() if value is not None})
        turning = vehicles["turns_round"][row], vehicles["avoids_turning"][row]
        profiles.append(Profile(size, *turning, classes=_classes(named, seats)))
    return profiles


def _classes(named: str | None, seats: int | None) -> tuple[Traveller, ...]:
    if named:
        return (Traveller[named.upper()],)
    if seats is None:
        return ()
    return (Traveller.CAR if seats <= _MOST_SEATS_OF_A_CAR else Traveller.COACH,)


def bounding_profile(profiles: Sequence[Profile], is_strict: bool) -> Profile:
    """Make a profile for the roads that all of these can use, or if not strict, any."""
    profiles = profiles or [Profile()]
    hardest, easiest = (max, min) if is_strict else (min, max)
    sizes = zip(*(profile.size for profile in profiles), strict=True)
    classes = sorted({own for profile in profiles for own in profile.travellers})
    return Profile(
        size=Size._make(map(hardest, sizes)),
        turns_round=easiest(profile.turns_round for profile in profiles),
        avoids_turning=hardest(profile.is_unwieldy for profile in profiles),
        classes=tuple(classes),
        needs_every_class=is_strict or len(classes) == 1,
    )
