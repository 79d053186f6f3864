"""Ruin and recreate for a given number of observers, under simulated annealing."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.monitor.search.duties import (
    CHANGES,
    MISSED,
    NOBODY,
    STAFF,
    WAIT,
    WALK,
    Instance,
    Solution,
    count_duty,
    duty_for,
    is_possible,
    wait_s,
    walk_s,
)
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.annealing import cooled, tolerated_loss
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, kernel, uniform
from planfront.engine.search.references import by_reference

_MOST_REMOVED = 10
_LEAST_NEIGHBOURS = 8
_BLINK = 0.05
_TOUCHED, _LOGGED = range(2)


class Aim(NamedTuple):
    prices: Floats
    """Of each objective."""
    most_staff: int
    observers: int
    """Only so many of the first observers are looked at."""
    hot: float
    cold: float


@by_reference
class Scratch(NamedTuple):
    """A stored plan holds each camp's index in the flattened `tours`, or NOBODY."""

    rng: Rng
    saved: Ints
    saved_lengths: Ints
    """The tours before this move, or a length of NOBODY for one that it has not touched."""
    touched: Ints
    waiting: Ints
    keys: Floats
    trial: Ints
    counts: Ints
    points: Floats
    plans: Ints
    """Row 0 is the best plan. The others log, while there is room, each that none there beats."""


def new_scratch(solution: Solution, rng: Rng, room: int) -> Scratch:
    duties, width = solution.tours.shape
    camps = len(solution.duty_of)
    return Scratch(
        rng,
        solution.tours.copy(),
        np.full(duties, NOBODY),
        np.zeros(duties, dtype=np.int64),
        np.zeros(2 * camps, dtype=np.int64),
        np.zeros(2 * camps),
        np.zeros(width, dtype=np.int64),
        np.zeros(2, dtype=np.int64),
        np.zeros((1 + room, 5)),
        np.zeros((1 + room, camps), dtype=np.int64),
    )


@called_kernel
def _set_tour(
    instance: Instance, solution: Solution, scratch: Scratch, duty: int, tour: Ints
) -> None:
    """Change a duty's tour.

    The first change of a duty in a move is noted, so that the move can be undone.
    """
    if scratch.saved_lengths[duty] == NOBODY:
        scratch.saved_lengths[duty] = solution.lengths[duty]
        for at in range(solution.lengths[duty]):
            scratch.saved[duty, at] = solution.tours[duty, at]
        scratch.touched[scratch.counts[_TOUCHED]] = duty
        scratch.counts[_TOUCHED] += 1
    count_duty(instance, solution, duty, -1)
    for at in range(len(tour)):
        solution.tours[duty, at] = tour[at]
    solution.lengths[duty] = len(tour)
    count_duty(instance, solution, duty, 1)


@called_kernel
def _end_move(instance: Instance, solution: Solution, scratch: Scratch, is_kept: bool) -> None:
    touched = scratch.touched[: scratch.counts[_TOUCHED]]
    if not is_kept:
        for duty in touched:
            _set_tour(instance, solution, scratch, duty, scratch.trial[:0])
        for duty in touched:
            _set_tour(
                instance,
                solution,
                scratch,
                duty,
                scratch.saved[duty, : scratch.saved_lengths[duty]],
            )
    for duty in touched:
        scratch.saved_lengths[duty] = NOBODY
    scratch.counts[_TOUCHED] = 0


@called_kernel
def _remove(
    instance: Instance,
    solution: Solution,
    scratch: Scratch,
    duty: int,
    first: int,
    last: int,
    count: int,
) -> int:
    """Take a run of camps out to wait, and the whole tour if the rest is then impossible."""
    tour = solution.tours[duty, : solution.lengths[duty]]
    kept = 0
    if len(tour) == 0 or instance.is_locked[tour[0]]:
        return count
    for at in range(len(tour)):
        if not first <= at <= last:
            scratch.trial[kept] = tour[at]
            kept += 1
    if not is_possible(instance, duty, scratch.trial[:kept], solution.tails):
        first = 0
        last = len(tour)
        kept = 0
    for camp in tour[max(first, 0) : last + 1]:
        scratch.waiting[count] = camp
        count += 1
    _set_tour(instance, solution, scratch, duty, scratch.trial[:kept])
    return count


@called_kernel
def _exchange_tails(
    instance: Instance, solution: Solution, scratch: Scratch, one: int, other: int, from_s: float
) -> bool:
    """Give two duties each other's camps from a time on. False if one is then impossible."""
    if one == other:
        return True
    cuts = 0, 0
    for duty in (one, other):
        first = solution.tours[duty, 0]
        if solution.lengths[duty] and (
            instance.is_pinned[first] or (instance.is_locked[first] and from_s > -np.inf)
        ):
            return True
        cut = 0
        while (
            cut < solution.lengths[duty]
            and instance.departure_s[solution.tours[duty, cut]] < from_s
        ):
            cut += 1
        cuts = cuts[1], cut
    for duty in (one, other):
        _set_tour(instance, solution, scratch, duty, scratch.trial[:0])
    for duty, giver, cut, given in ((one, other, cuts[0], cuts[1]), (other, one, cuts[1], cuts[0])):
        length = cut + scratch.saved_lengths[giver] - given
        if length >= len(scratch.trial):
            return False
        for at in range(length):
            scratch.trial[at] = (
                scratch.saved[duty, at] if at < cut else scratch.saved[giver, at - cut + given]
            )
            if instance.station[scratch.trial[at]] != instance.station[scratch.trial[0]]:
                return False
        if not is_possible(instance, duty, scratch.trial[:length], solution.tails):
            return False
        _set_tour(instance, solution, scratch, duty, scratch.trial[:length])
    return True


@called_kernel
def _ruin(instance: Instance, solution: Solution, scratch: Scratch, aim: Aim) -> int:
    """Return how many camps wait to be placed, or NOBODY if the move has failed already."""
    rng = scratch.rng
    days = instance.days
    count = 0
    seed = below(rng, len(instance.people))
    kind = below(rng, 40)
    near = instance.neighbours[seed]
    duty = duty_for(instance, below(rng, aim.observers), seed)
    if kind < 8 and solution.duty_of[seed] != NOBODY:
        partner = solution.duty_of[near[below(rng, len(near))]]
        duty = partner if kind >= 2 and partner != NOBODY else duty
        from_s = instance.departure_s[seed] if kind >= 2 else -np.inf
        if not _exchange_tails(instance, solution, scratch, solution.duty_of[seed], duty, from_s):
            return NOBODY
    reach = min(len(near), _LEAST_NEIGHBOURS + below(rng, len(near)))
    if kind == 39:
        reach = len(near)
        whole = below(rng, 2) == 0
        for own in range(duty - duty % days, duty - duty % days + days):
            if whole or own == duty:
                count = _remove(instance, solution, scratch, own, 0, len(scratch.trial), count)
    wanted = count + below(rng, _MOST_REMOVED + 1)
    for camp in near[:reach]:
        if count < wanted and solution.duty_of[camp] != NOBODY:
            at = 0
            duty = solution.duty_of[camp]
            while solution.tours[duty, at] != camp:
                at += 1
            count = _remove(
                instance, solution, scratch, duty, at - below(rng, 2), at + below(rng, 2), count
            )
    for camp in near[:reach]:
        if solution.duty_of[camp] == NOBODY:
            scratch.waiting[count] = camp
            count += 1
    return count


@called_kernel
def _place(
    instance: Instance, solution: Solution, scratch: Scratch, aim: Aim, camp: int, worth: float
) -> None:
    """Put a camp where it costs least, if that is less than `worth`."""
    prices = aim.prices
    least = worth
    best_duty = NOBODY
    best_at = 0
    for observer in range(aim.observers):
        duty = duty_for(instance, observer, camp)
        tour = solution.tours[duty]
        length = solution.lengths[duty]
        is_new = solution.duties_worked[observer] == 0
        if (is_new and solution.totals[STAFF] >= aim.most_staff) or (
            length
            and (instance.station[tour[0]] != instance.station[camp] or instance.is_locked[tour[0]])
        ):
            continue
        fixed = prices[STAFF] if is_new else 0.0
        if instance.earlier[camp] == observer:
            fixed -= prices[CHANGES]
        for at in range(length + 1):
            here = tour[at - 1] if at else NOBODY
            there = tour[at] if at < length else NOBODY
            if at and instance.departure_s[here] + instance.watch_s[here] > instance.latest_s[camp]:
                break
            if (
                at < length
                and instance.departure_s[camp] + instance.watch_s[camp] > instance.latest_s[there]
            ):
                continue
            walked = (
                walk_s(instance, here, camp)
                + walk_s(instance, camp, there)
                - walk_s(instance, here, there)
            )
            waited = (
                wait_s(instance, here, camp)
                + wait_s(instance, camp, there)
                - wait_s(instance, here, there)
            )
            cost = fixed + prices[WALK] * walked + prices[WAIT] * waited
            if cost < least and uniform(scratch.rng) > _BLINK:
                _with_camp(tour, length, at, camp, scratch.trial)
                if is_possible(instance, duty, scratch.trial[: length + 1], solution.tails):
                    least = cost
                    best_duty = duty
                    best_at = at
    if best_duty != NOBODY:
        length = solution.lengths[best_duty]
        _with_camp(solution.tours[best_duty], length, best_at, camp, scratch.trial)
        _set_tour(instance, solution, scratch, best_duty, scratch.trial[: length + 1])


@inner_kernel
def _with_camp(tour: Ints, length: int, at: int, camp: int, trial: Ints) -> None:
    for position in range(length):
        trial[position + (position >= at)] = tour[position]
    trial[at] = camp


@called_kernel
def _recreate(
    instance: Instance, solution: Solution, scratch: Scratch, aim: Aim, count: int
) -> None:
    """Put the removed camps back.

    Larger camps tend to come first. One placed at a loss may be made up for by the next.
    """
    rng = scratch.rng
    keys = scratch.keys
    waiting = scratch.waiting
    order = below(rng, 4)
    daring = below(rng, 3) > 0
    passed_over = uniform(rng) if below(rng, 8) == 0 else _BLINK
    for at in range(count):
        people = instance.people[waiting[at]] + 1
        camp = waiting[at]
        key = people * uniform(rng) ** order if order < 3 else uniform(rng)
        keys[at] = key + 1e15 * instance.is_required[camp]
    for _ in range(count):
        best = 0
        for at in range(count):
            best = at if keys[at] > keys[best] else best
        camp = waiting[best]
        keys[best] = -1.0
        if solution.duty_of[camp] == NOBODY and uniform(rng) > passed_over:
            worth = aim.prices[MISSED] * instance.people[camp]
            _place(instance, solution, scratch, aim, camp, np.inf if daring else worth)


@inner_kernel
def store(solution: Solution, scratch: Scratch, row: int) -> None:
    plan = scratch.plans[row]
    width = solution.tours.shape[1]
    for camp in range(len(plan)):
        plan[camp] = NOBODY
    for duty in range(len(solution.lengths)):
        for at in range(solution.lengths[duty]):
            plan[solution.tours[duty, at]] = duty * width + at
    for goal in range(5):
        scratch.points[row, goal] = solution.totals[goal]


@called_kernel
def _log(solution: Solution, scratch: Scratch) -> None:
    free = scratch.counts[_LOGGED] + 1
    for row in range(1, scratch.counts[_LOGGED] + 1):
        better = worse = False
        for goal in range(5):
            better |= solution.totals[goal] < scratch.points[row, goal]
            worse |= solution.totals[goal] > scratch.points[row, goal]
        if not better:
            return
        free = free if worse else row
    if free < len(scratch.points):
        scratch.counts[_LOGGED] = max(free, scratch.counts[_LOGGED])
        store(solution, scratch, free)


@inner_kernel
def _score(solution: Solution, aim: Aim) -> float:
    score = 1e15 * max(0.0, solution.totals[STAFF] - aim.most_staff)
    for goal in range(5):
        score += aim.prices[goal] * solution.totals[goal]
    return score


@kernel
def anneal(
    instance: Instance, solution: Solution, scratch: Scratch, aim: Aim, moves: int, halt: Flags
) -> int:
    """Improve the tours that `solution` has been given, and return how many plans are stored."""
    for duty in range(len(solution.lengths)):
        count_duty(instance, solution, duty, 1)
    score = best = _score(solution, aim)
    store(solution, scratch, 0)
    for move in range(moves):
        count = _ruin(instance, solution, scratch, aim)
        new_score = np.inf
        if count != NOBODY:
            _log(solution, scratch)
            _recreate(instance, solution, scratch, aim, count)
            _log(solution, scratch)
            new_score = _score(solution, aim)
        heat = cooled(aim.hot, aim.cold, move / moves)
        is_kept = new_score <= score + tolerated_loss(heat, scratch.rng)
        _end_move(instance, solution, scratch, is_kept)
        score = new_score if is_kept else score
        if score < best:
            best = score
            store(solution, scratch, 0)
        if halt[0]:
            break
    return scratch.counts[_LOGGED] + 1
