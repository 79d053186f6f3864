"""The search loops: the paper's passes over the archive, and the annealed walks of `auto`."""

import math

import numpy as np

from planfront.engine.agenda.destroy import AT_RANDOM, CONSECUTIVE, Tools, destroy, take_removed
from planfront.engine.agenda.diary import (
    BUSY,
    END,
    MISSING,
    SIZE,
    VALUE,
    Case,
    Diary,
    load,
    put,
    refresh,
    store,
    take,
)
from planfront.engine.agenda.places import choose_places
from planfront.engine.agenda.repair import (
    GREEDY,
    LAZY,
    SHIFT,
    SHUFFLED,
    Recipe,
    put_blindly,
    repair,
)
from planfront.engine.agenda.shelf import COUNT, NEWS, Shelf, offer
from planfront.engine.kernels import below, called_kernel, inner_kernel, kernel, uniform
from planfront.engine.model.arrays import Flags, Ints

# The paper's Table 2.
_LEAST_DESTROYED, _MOST_DESTROYED = 0.05, 0.30
_SHORTEST_RUN, _LONGEST_RUN = 2, 5

_BLIND = 0.03
_MOST_REMOVED = 14
_MOST_TASKS = 14
_LONGEST_WALK = 200
_MISSING_COST = 1e12


@called_kernel
def _rebuild(case: Case, diary: Diary, tools: Tools, shelf: Shelf, recipe: Recipe) -> None:
    take_removed(case, diary, tools, below(tools.rng, 3) == 0)
    if uniform(tools.rng) < _BLIND:
        put_blindly(case, diary, tools)
        for visit in diary.visits[1 : diary.counts[SIZE] - 1]:
            tools.removed[case.task[visit]] = False
    repair(case, diary, tools, shelf, recipe)
    for task in range(len(tools.removed)):
        tools.removed[task] = tools.after_hole[task] = False


@kernel
def pass_over(
    case: Case, diary: Diary, tools: Tools, shelf: Shelf, moves: int, halt: Flags
) -> None:
    """The paper's Algorithm 1: from the fresh plan of least value, until that brings nothing."""
    rng = tools.rng
    for _ in range(moves):
        count, rank = shelf.counts[COUNT], 0
        while rank < count and not shelf.is_fresh[shelf.slot[rank]]:
            rank += 1
        if rank == count:
            for slot in shelf.slot[:count]:
                shelf.is_fresh[slot] = True
            rank = 0
        slot, news = shelf.slot[rank], shelf.counts[NEWS]
        load(case, diary, shelf.visits[slot])
        share = _LEAST_DESTROYED + (_MOST_DESTROYED - _LEAST_DESTROYED) * uniform(rng)
        length = _SHORTEST_RUN + below(rng, _LONGEST_RUN - _SHORTEST_RUN + 1)
        wanted = 1 + int(share * (diary.counts[SIZE] - 2))
        destroy(case, diary, tools, below(rng, 4), below(rng, 4), length, wanted)
        scope, weighted = below(rng, 3), below(rng, 2)
        removed, neglected = 1.0 * (scope != 2), 1.0 * (scope != 1)
        recipe = Recipe(
            removed,
            neglected,
            below(rng, 3),
            weighted,
            below(rng, 3),
            0.0,
            0.0,
            False,
            False,
            len(case.value),
            np.inf,
        )
        _rebuild(case, diary, tools, shelf, recipe)
        if shelf.counts[NEWS] == news:
            shelf.is_fresh[slot] = False
        if halt[0]:
            return


@inner_kernel
def _mark_some(case: Case, diary: Diary, tools: Tools) -> None:
    rng, visits = tools.rng, diary.counts[SIZE] - 2
    wanted = 1 + int(uniform(rng) ** 1.5 * min(_MOST_REMOVED, visits))
    kind = below(rng, 10)
    if kind < 3:
        destroy(case, diary, tools, below(rng, 4), below(rng, 4), 2 + below(rng, 4), wanted)
    elif kind < 8:
        length = max(1, wanted // (1 + below(rng, 3)))
        destroy(case, diary, tools, CONSECUTIVE, AT_RANDOM, length, wanted)
    elif visits > 0:
        # Visits near one place, on whichever day.
        centre = case.place[2 + below(rng, len(case.place) - 2)]
        for _ in range(min(wanted, visits)):
            least, nearest = np.inf, case.task[diary.visits[1]]
            for visit in diary.visits[1 : visits + 1]:
                away_s = case.trip_s[centre, case.place[visit]] + uniform(rng)
                if away_s < least and not tools.removed[case.task[visit]]:
                    least, nearest = away_s, case.task[visit]
            tools.removed[nearest] = True


@inner_kernel
def _score(diary: Diary, per_second: float) -> float:
    return (
        diary.totals[VALUE]
        - per_second * diary.totals[BUSY]
        - _MISSING_COST * diary.counts[MISSING]
    )


@kernel
def walk(
    case: Case,
    diary: Diary,
    tools: Tools,
    shelf: Shelf,
    most_busy_s: float,
    per_second: float,
    moves: int,
    hot: float,
    cold: float,
    halt: Flags,
) -> float:
    """Anneal the value less the price of time, from the plan in `tools.kept`.

    The best plan on the way is left there, and its score is returned.
    """
    rng, has_choice = tools.rng, len(case.option_place) > len(case.required)
    load(case, diary, tools.kept)
    score = best = _score(diary, per_second)
    store(diary, tools.current)
    for move in range(moves):
        _mark_some(case, diary, tools)
        order = (LAZY, LAZY, GREEDY, SHUFFLED)[below(rng, 4)]
        recipe = Recipe(
            1.0 if below(rng, 2) else uniform(rng),
            uniform(rng) ** 2 if has_choice or below(rng, 3) == 0 else 1.0,
            SHIFT if not has_choice or below(rng, 10) else below(rng, 3),
            1 + below(rng, 2),
            order,
            0.1 + 2 * uniform(rng) ** 2,
            uniform(rng) * below(rng, 2),
            True,
            below(rng, 8) > 0,
            _MOST_TASKS,
            most_busy_s,
        )
        _rebuild(case, diary, tools, shelf, recipe)
        if has_choice and below(rng, 8) == 0:
            choose_places(case, diary, tools)
            offer(shelf, diary)
        new_score = _score(diary, per_second)
        if new_score >= score + hot * (cold / hot) ** (move / moves) * math.log(1 - uniform(rng)):
            score = new_score
            store(diary, tools.current)
            if score >= best:
                best = score
                store(diary, tools.kept)
        else:
            load(case, diary, tools.current)
        if halt[0]:
            break
    return best


@kernel
def splice(case: Case, diary: Diary, tools: Tools, host: Ints, donor: Ints) -> None:
    """Into `tools.kept`: one plan, with a stretch of its time spent as the other plan spends it."""
    length_s, rng, given = case.starts[END, 0], tools.rng, 0
    from_s = length_s * (uniform(rng) * 1.1 - 0.25)
    until_s = from_s + length_s * (0.2 + 0.45 * uniform(rng))
    load(case, diary, donor)
    for at in range(1, diary.counts[SIZE] - 1):
        if from_s <= diary.times.early[at] <= until_s:
            tools.order[given], tools.removed[case.task[diary.visits[at]]] = diary.visits[at], True
            given += 1
    load(case, diary, host)
    cut = 1
    for at in range(diary.counts[SIZE] - 2, 0, -1):
        start_s = diary.times.early[at]
        if from_s <= start_s <= until_s or tools.removed[case.task[diary.visits[at]]]:
            take(diary, at)
        else:
            cut += start_s < from_s
    for number in range(given):
        tools.removed[case.task[tools.order[number]]] = False
        put(diary, cut + number, tools.order[number])
    # Visits at the two seams give way until it all fits.
    seams = (cut, cut + given)
    while not refresh(case, diary):
        at = min(max(1, seams[below(rng, 2)] - below(rng, 2)), diary.counts[SIZE] - 2)
        take(diary, at)
        seams = (seams[0] - (at < seams[0]), seams[1] - (at < seams[1]))
    store(diary, tools.kept)


@kernel
def roam(
    case: Case, diary: Diary, tools: Tools, shelf: Shelf, moves: int, heat: float, halt: Flags
) -> None:
    """Short walks from plans all along the front, each within about the time its start takes."""
    rng, points = tools.rng, shelf.points
    while moves > 0 and not halt[0]:
        count = shelf.counts[COUNT]
        rank = below(rng, count)
        low, high = max(0, rank - 4), min(count - 1, rank + 4)
        span_s = points[high, BUSY] - points[low, BUSY]
        slope = (points[high, VALUE] - points[low, VALUE]) / span_s if span_s > 0 else 1e-6
        most_busy_s = points[rank, BUSY] + (uniform(rng) - 0.2) * span_s / 2
        if high == count - 1 and below(rng, 2):
            most_busy_s = np.inf
        length, hot = int(_LONGEST_WALK ** uniform(rng)), heat * 0.03 ** uniform(rng)
        for at in range(len(tools.kept)):
            tools.kept[at] = shelf.visits[shelf.slot[rank], at]
        per_second = slope * uniform(rng)
        walk(case, diary, tools, shelf, most_busy_s, per_second, length, hot, hot / 10, halt)
        moves -= length
