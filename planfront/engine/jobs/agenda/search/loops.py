"""The search loops: the paper's passes over the archive, and the annealed walks of `auto`."""

import numpy as np

from planfront.engine.jobs.agenda.search.archive import offer
from planfront.engine.jobs.agenda.search.destroy import (
    AT_RANDOM,
    CONSECUTIVE,
    Scratch,
    destroy,
    take_removed,
)
from planfront.engine.jobs.agenda.search.places import choose_places
from planfront.engine.jobs.agenda.search.repair import (
    GREEDY,
    LAZY,
    SHIFT,
    SHUFFLED,
    Recipe,
    put_blindly,
    repair,
)
from planfront.engine.jobs.agenda.search.solution import (
    BUSY,
    END,
    MISSING,
    SIZE,
    VALUE,
    Instance,
    Solution,
    load,
    put,
    refresh,
    store,
    take,
)
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.search.annealing import cooled, tolerated_loss
from planfront.engine.search.archive import EVER_ADMITTED, HELD, KernelArchive
from planfront.engine.search.kernels import below, called_kernel, inner_kernel, kernel, uniform

# The paper's Table 2.
_LEAST_DESTROYED = 0.05
_MOST_DESTROYED = 0.30
_SHORTEST_RUN = 2
_LONGEST_RUN = 5

_BLIND = 0.03
_MOST_REMOVED = 14
_MOST_TASKS = 14
_LONGEST_WALK = 200
_MISSING_COST = 1e12


@called_kernel
def _rebuild(
    instance: Instance, solution: Solution, scratch: Scratch, archive: KernelArchive, recipe: Recipe
) -> None:
    take_removed(instance, solution, scratch, below(scratch.rng, 3) == 0)
    if uniform(scratch.rng) < _BLIND:
        put_blindly(instance, solution, scratch)
        for visit in solution.visits[1 : solution.counts[SIZE] - 1]:
            scratch.removed[instance.task[visit]] = False
    repair(instance, solution, scratch, archive, recipe)
    for task in range(len(scratch.removed)):
        scratch.removed[task] = scratch.after_hole[task] = False


@kernel
def pass_over(
    instance: Instance,
    solution: Solution,
    scratch: Scratch,
    archive: KernelArchive,
    moves: int,
    halt: Flags,
) -> None:
    """Run the paper's Algorithm 1, from the fresh plan of least value until that brings nothing."""
    rng = scratch.rng
    for _ in range(moves):
        count = archive.counts[HELD]
        rank = 0
        while rank < count and not archive.is_fresh[archive.row[rank]]:
            rank += 1
        if rank == count:
            for row in archive.row[:count]:
                archive.is_fresh[row] = True
            rank = 0
        row = archive.row[rank]
        news = archive.counts[EVER_ADMITTED]
        load(instance, solution, archive.plans[row])
        share = _LEAST_DESTROYED + (_MOST_DESTROYED - _LEAST_DESTROYED) * uniform(rng)
        length = _SHORTEST_RUN + below(rng, _LONGEST_RUN - _SHORTEST_RUN + 1)
        wanted = 1 + int(share * (solution.counts[SIZE] - 2))
        destroy(instance, solution, scratch, below(rng, 4), below(rng, 4), length, wanted)
        scope = below(rng, 3)
        weighted = below(rng, 2)
        removed = 0.0 if scope == 2 else 1.0
        neglected = 0.0 if scope == 1 else 1.0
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
            len(instance.value),
            np.inf,
        )
        _rebuild(instance, solution, scratch, archive, recipe)
        if archive.counts[EVER_ADMITTED] == news:
            archive.is_fresh[row] = False
        if halt[0]:
            return


@inner_kernel
def _mark_some(instance: Instance, solution: Solution, scratch: Scratch) -> None:
    rng = scratch.rng
    visits = solution.counts[SIZE] - 2
    wanted = 1 + int(uniform(rng) ** 1.5 * min(_MOST_REMOVED, visits))
    kind = below(rng, 10)
    if kind < 3:
        destroy(
            instance, solution, scratch, below(rng, 4), below(rng, 4), 2 + below(rng, 4), wanted
        )
    elif kind < 8:
        length = max(1, wanted // (1 + below(rng, 3)))
        destroy(instance, solution, scratch, CONSECUTIVE, AT_RANDOM, length, wanted)
    elif visits > 0:
        # Visits near one place, on whichever day.
        centre = instance.place[2 + below(rng, len(instance.place) - 2)]
        for _ in range(min(wanted, visits)):
            least = np.inf
            nearest = instance.task[solution.visits[1]]
            for visit in solution.visits[1 : visits + 1]:
                away_s = instance.trip_s[centre, instance.place[visit]] + uniform(rng)
                if away_s < least and not scratch.removed[instance.task[visit]]:
                    least = away_s
                    nearest = instance.task[visit]
            scratch.removed[nearest] = True


@inner_kernel
def _score(solution: Solution, per_second: float) -> float:
    return (
        solution.totals[VALUE]
        - per_second * solution.totals[BUSY]
        - _MISSING_COST * solution.counts[MISSING]
    )


@kernel
def walk(
    instance: Instance,
    solution: Solution,
    scratch: Scratch,
    archive: KernelArchive,
    most_busy_s: float,
    per_second: float,
    moves: int,
    hot: float,
    cold: float,
    halt: Flags,
) -> float:
    """Anneal the value less the price of time, from the plan in `scratch.kept`.

    The best plan on the way is left there, and its score is returned.
    """
    rng = scratch.rng
    has_choice = len(instance.option_place) > len(instance.required)
    load(instance, solution, scratch.kept)
    score = best = _score(solution, per_second)
    store(solution, scratch.current)
    for move in range(moves):
        _mark_some(instance, solution, scratch)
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
        _rebuild(instance, solution, scratch, archive, recipe)
        if has_choice and below(rng, 8) == 0:
            choose_places(instance, solution, scratch)
            offer(archive, solution)
        new_score = _score(solution, per_second)
        if new_score >= score - tolerated_loss(cooled(hot, cold, move / moves), rng):
            score = new_score
            store(solution, scratch.current)
            if score >= best:
                best = score
                store(solution, scratch.kept)
        else:
            load(instance, solution, scratch.current)
        if halt[0]:
            break
    return best


@kernel
def splice(
    instance: Instance, solution: Solution, scratch: Scratch, host: Ints, donor: Ints
) -> None:
    """Cross two plans into `scratch.kept`: the first, with a stretch of time from the other."""
    length_s = instance.starts[END, 0]
    rng = scratch.rng
    given = 0
    from_s = length_s * (uniform(rng) * 1.1 - 0.25)
    until_s = from_s + length_s * (0.2 + 0.45 * uniform(rng))
    load(instance, solution, donor)
    for at in range(1, solution.counts[SIZE] - 1):
        if from_s <= solution.times.early[at] <= until_s:
            scratch.order[given] = solution.visits[at]
            scratch.removed[instance.task[solution.visits[at]]] = True
            given += 1
    load(instance, solution, host)
    cut = 1
    for at in range(solution.counts[SIZE] - 2, 0, -1):
        start_s = solution.times.early[at]
        if from_s <= start_s <= until_s or scratch.removed[instance.task[solution.visits[at]]]:
            take(solution, at)
        else:
            cut += start_s < from_s
    for number in range(given):
        scratch.removed[instance.task[scratch.order[number]]] = False
        put(solution, cut + number, scratch.order[number])
    # Visits at the two seams give way until it all fits.
    seams = (cut, cut + given)
    while not refresh(instance, solution):
        at = min(max(1, seams[below(rng, 2)] - below(rng, 2)), solution.counts[SIZE] - 2)
        take(solution, at)
        seams = (seams[0] - (at < seams[0]), seams[1] - (at < seams[1]))
    store(solution, scratch.kept)


@kernel
def roam(
    instance: Instance,
    solution: Solution,
    scratch: Scratch,
    archive: KernelArchive,
    moves: int,
    heat: float,
    halt: Flags,
) -> None:
    """Take short walks from plans all along the front.

    Each stays within about the time that its starting plan takes.
    """
    rng = scratch.rng
    busy_s = archive.points[:, 0]
    loss = archive.points[:, 1]
    while moves > 0 and not halt[0]:
        count = archive.counts[HELD]
        rank = below(rng, count)
        low = max(0, rank - 4)
        high = min(count - 1, rank + 4)
        span_s = busy_s[high] - busy_s[low]
        slope = (loss[low] - loss[high]) / span_s if span_s > 0 else 1e-6
        most_busy_s = busy_s[rank] + (uniform(rng) - 0.2) * span_s / 2
        if high == count - 1 and below(rng, 2):
            most_busy_s = np.inf
        length = int(_LONGEST_WALK ** uniform(rng))
        hot = heat * 0.03 ** uniform(rng)
        for at in range(len(scratch.kept)):
            scratch.kept[at] = archive.plans[archive.row[rank], at]
        per_second = slope * uniform(rng)
        walk(
            instance,
            solution,
            scratch,
            archive,
            most_busy_s,
            per_second,
            length,
            hot,
            hot / 10,
            halt,
        )
        moves -= length
