"""A monitor scenario as the kernels see it: camps, and a duty for each observer on each day."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.monitor.observers import ANY_STATION
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel
from planfront.engine.search.references import by_reference

MISSED, STAFF, WAIT, WALK, CHANGES = range(5)
NOBODY = -1
FROM, UNTIL, STATION = range(3)
_DURATION, _EARLIEST, _LATEST = range(3)
# Times stay finite, so that their differences are numbers.
FAR_S = 1e12


@by_reference
class Instance(NamedTuple):
    """The problem as the kernels see it.

    Duty `observer * days + day` is what that observer does on that day.
    """

    people: Floats
    departure_s: Floats
    latest_s: Floats
    watch_s: Floats
    out_s: Floats
    back_s: Floats
    walk_s: Floats
    """From a camp, to the camp at this `column` of the same station."""
    column: Ints
    station: Ints
    day: Ints
    """By observer and camp."""
    neighbours: Ints
    """For each camp: those of its station and day that lie nearest in time and place."""
    earlier: Ints
    """Each camp's observer in the plan to stay near."""
    is_required: Flags
    is_locked: Flags
    """Its whole tour stays as it is."""
    is_pinned: Flags
    """Its tour also keeps its observer."""
    hours: Floats
    """For each duty: rows of FROM, UNTIL and STATION."""
    days: int
    long_wait_s: float
    max_shift_s: float
    break_s: float
    break_after_s: float


@by_reference
class Solution(NamedTuple):
    tours: Ints
    lengths: Ints
    duty_of: Ints
    """For each camp, or NOBODY."""
    duties_worked: Ints
    """For each observer."""
    totals: Floats
    tails: Floats
    """Room for the time segments of a tour's ends."""


@inner_kernel
def walk_s(instance: Instance, here: int, there: int) -> float:
    """Give the time of a walk, in which `NOBODY` stands for the station."""
    if here == NOBODY:
        return 0.0 if there == NOBODY else instance.out_s[there]
    return (
        instance.back_s[here] if there == NOBODY else instance.walk_s[here, instance.column[there]]
    )


@inner_kernel
def wait_s(instance: Instance, here: int, there: int) -> float:
    if here == NOBODY or there == NOBODY:
        return 0.0
    gap_s = instance.departure_s[there] - instance.departure_s[here] - instance.watch_s[here]
    gap_s -= instance.walk_s[here, instance.column[there]]
    return gap_s if gap_s >= instance.long_wait_s else 0.0


@inner_kernel
def duty_for(instance: Instance, observer: int, camp: int) -> int:
    return observer * instance.days + instance.day[observer, camp]


@inner_kernel
def _joined(
    first: tuple[float, float, float], between_s: float, second: tuple[float, float, float]
) -> tuple[float, float, float]:
    """Join two time segments: a least duration, and the starts that take no longer.

    Two that cannot follow each other take forever.
    """
    ahead_s = first[_DURATION] + between_s
    if first[_EARLIEST] + ahead_s > second[_LATEST]:
        return FAR_S, 0.0, 0.0
    idle_s = max(0.0, second[_EARLIEST] - ahead_s - first[_LATEST])
    return (
        ahead_s + second[_DURATION] + idle_s,
        max(second[_EARLIEST] - ahead_s, first[_EARLIEST]) - idle_s,
        min(second[_LATEST] - ahead_s, first[_LATEST]),
    )


@inner_kernel
def _watch(instance: Instance, camp: int) -> tuple[float, float, float]:
    return instance.watch_s[camp], instance.departure_s[camp], instance.latest_s[camp]


@inner_kernel
def _fits_hours(
    instance: Instance, duty: int, station: int, shift: tuple[float, float, float]
) -> bool:
    if shift[_DURATION] > instance.max_shift_s:
        return False
    for hours in instance.hours[duty]:
        if (
            (hours[STATION] == ANY_STATION or hours[STATION] == station)
            and hours[FROM] <= shift[_LATEST]
            and max(hours[FROM], shift[_EARLIEST]) + shift[_DURATION] <= hours[UNTIL]
        ):
            return True
    return False


@kernel
def is_possible(instance: Instance, duty: int, tour: Ints, tails: Floats) -> bool:
    """Whether the duty can be this tour, with a break where it needs one."""
    count = len(tour)
    anytime = (0.0, -FAR_S, FAR_S)
    if count == 0:
        return True
    station = instance.station[tour[0]]
    tail = anytime
    onward = NOBODY
    for at in range(count - 1, -1, -1):
        tail = _joined(_watch(instance, tour[at]), walk_s(instance, tour[at], onward), tail)
        if tail[_DURATION] > instance.max_shift_s:
            return False
        tails[at, 0], tails[at, 1], tails[at, 2] = tail
        onward = tour[at]
    whole = _joined(anytime, instance.out_s[tour[0]], tail)
    if not _fits_hours(instance, duty, station, whole):
        return False
    if whole[_DURATION] <= instance.break_after_s:
        return True
    head = anytime
    here = NOBODY
    for at in range(count - 1):
        head = _joined(head, walk_s(instance, here, tour[at]), _watch(instance, tour[at]))
        here = tour[at]
        tail = (tails[at + 1, 0], tails[at + 1, 1], tails[at + 1, 2])
        if head[_DURATION] > instance.break_after_s:
            return False
        rest = _joined(anytime, walk_s(instance, here, tour[at + 1]), tail)
        if rest[_DURATION] <= instance.break_after_s and _fits_hours(
            instance, duty, station, _joined(head, instance.break_s, rest)
        ):
            return True
    return False


@called_kernel
def count_duty(instance: Instance, solution: Solution, duty: int, sign: int) -> None:
    """Add the duty's tour to the totals, or with a sign of -1 take it out of them."""
    totals = solution.totals
    observer = duty // instance.days
    here = NOBODY
    if solution.lengths[duty] == 0:
        return
    for camp in solution.tours[duty, : solution.lengths[duty]]:
        solution.duty_of[camp] = duty if sign > 0 else NOBODY
        totals[MISSED] -= sign * instance.people[camp]
        totals[WAIT] += sign * wait_s(instance, here, camp)
        totals[WALK] += sign * walk_s(instance, here, camp)
        if instance.earlier[camp] == observer:
            totals[CHANGES] -= sign
        here = camp
    totals[WALK] += sign * instance.back_s[here]
    totals[STAFF] -= solution.duties_worked[observer] > 0
    solution.duties_worked[observer] += sign
    totals[STAFF] += solution.duties_worked[observer] > 0


def new_solution(instance: Instance, longest: int) -> Solution:
    duties = len(instance.hours)
    totals = np.zeros(5)
    totals[MISSED] = instance.people.sum()
    # Every camp of the earlier plan is a change, until its own observer has it.
    totals[CHANGES] = (instance.earlier != NOBODY).sum()
    return Solution(
        np.zeros((duties, longest + 1), dtype=np.int64),
        np.zeros(duties, dtype=np.int64),
        np.full(len(instance.people), NOBODY),
        np.zeros(duties // instance.days, dtype=np.int64),
        totals,
        np.zeros((longest + 1, 3)),
    )
