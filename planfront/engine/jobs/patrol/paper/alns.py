"""The paper's adaptive large neighbourhood search, with its descent through five neighbourhoods."""

import numpy as np

from planfront.engine.jobs.patrol.paper.neighbourhoods import NEIGHBOURHOODS, rearrange
from planfront.engine.jobs.patrol.paper.operators import (
    INSERTIONS,
    RANDOM,
    REMOVALS,
    AlnsState,
    insert,
    lay_outdated,
    remove,
)
from planfront.engine.jobs.patrol.roads.tolled_paths import PathNetwork
from planfront.engine.jobs.patrol.search.solution import (
    PER_REPEAT,
    REPEATS,
    Solution,
    judge,
    keep,
    undo,
)
from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.routing.rules.listing import OVERLOAD, OVERTIME
from planfront.engine.search.annealing import cooled, repriced, tolerated_loss
from planfront.engine.search.archive import KernelArchive
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, kernel, uniform

# The paper's tuned values, from its Table 3.
_FOR_BEST = 10.0
_FOR_BETTER = 3.0
_FOR_ACCEPTED = 1.0
_SEGMENT = 40
_PRICE_UP = 1.49
_PRICE_DOWN = 1.34
_DESCEND_WITHIN = 1.09

_MOST_REMOVED = 10
_DESCENT_NEIGHBOURS = 4
_SAME = 1e-9
_WEIGHT, _EARNED, _TRIED = range(3)


def new_scores() -> Floats:
    """Make the scores, one for each pair of a removal and an insertion."""
    return np.tile([[1.0], [0.0], [0.0]], REMOVALS * INSERTIONS)


@inner_kernel
def _draw(weights: Floats, rng: Rng) -> int:
    """Draw a pair of operators.

    The random removal and insertion are kept for when the search is stuck.
    """
    total = 0.0
    chosen = 0
    for pair in range(len(weights)):
        if pair // INSERTIONS != RANDOM and pair % INSERTIONS != RANDOM:
            total += weights[pair]
            if uniform(rng) * total <= weights[pair]:
                chosen = pair
    return chosen


@inner_kernel
def _update_weights(scores: Floats) -> None:
    for pair in range(scores.shape[1]):
        if scores[_TRIED, pair] > 0:
            earned = scores[_EARNED, pair] / scores[_TRIED, pair]
            scores[_WEIGHT, pair] = max(0.05, 0.7 * scores[_WEIGHT, pair] + 0.3 * earned)
        scores[_EARNED, pair] = scores[_TRIED, pair] = 0.0


@called_kernel
def _descend(
    network: PathNetwork,
    solution: Solution,
    state: AlnsState,
    found: KernelArchive,
    period: int,
    moved: int,
    free_repeats: float,
    score: float,
) -> None:
    """Round the items that just moved. After each gain it goes back to the first neighbourhood."""
    data = state.data
    scratch = state.scratch
    prices = state.routes.prices
    kind = 0
    while kind < NEIGHBOURHOODS:
        before = score
        for item in scratch.removed[: min(moved, _MOST_REMOVED)]:
            for other in data.near[item, :_DESCENT_NEIGHBOURS]:
                if rearrange(data, solution.slots[period], kind, item, other, scratch.rng):
                    lay_outdated(network, solution, state, period, False)
                    new_score = judge(solution, found, prices, free_repeats)[0]
                    if new_score < score * (1 - _SAME) - _SAME:
                        score = new_score
                        keep(solution, period)
                    else:
                        undo(network, solution, period)
        kind = 0 if score < before else kind + 1


@inner_kernel
def _note_pairs(solution: Solution, state: AlnsState, period: int, score: float) -> None:
    items = state.data.visits
    for slot in range(solution.slots.shape[1]):
        one = min(slot, items)
        other = min(solution.slots[period, slot].next, items)
        state.best_with_pair[one, other] = min(state.best_with_pair[one, other], score)


@kernel
def alns(
    network: PathNetwork,
    solution: Solution,
    state: AlnsState,
    found: KernelArchive,
    scores: Floats,
    free_repeats: float,
    moves: int,
    hot: float,
    cold: float,
    halt: Flags,
) -> int:
    """Run the adaptive search.

    With a limit on repeats, their price rises and falls as those of load and time do.
    """
    prices = state.routes.prices
    rng = state.scratch.rng
    items = state.data.visits
    for period in range(len(solution.slots)):
        lay_outdated(network, solution, state, period, False)
        keep(solution, period)
    score, overloaded, late = judge(solution, found, prices, free_repeats)
    best = score
    stale = 0
    for move in range(moves):
        if halt[0]:
            return move
        period = below(rng, len(solution.slots))
        is_stuck = stale > 2 * items * len(solution.slots)
        pair = 0 if is_stuck else _draw(scores[_WEIGHT], rng)
        wanted = 1 + below(rng, min(items, _MOST_REMOVED))
        moved = remove(network, solution, state, period, pair // INSERTIONS, wanted)
        insert(network, solution, state, period, pair % INSERTIONS, moved)
        new_score = judge(solution, found, prices, free_repeats)[0]
        allowed = score + tolerated_loss(cooled(hot, cold, move / moves), rng)
        scores[_TRIED, pair] += 1
        stale = 0 if is_stuck else stale + 1
        is_new = abs(new_score - score) > _SAME * score
        if new_score <= allowed or (is_stuck and (move < 0.8 * moves)):
            keep(solution, period)
            if is_stuck or (is_new and new_score <= _DESCEND_WITHIN * best):
                _descend(network, solution, state, found, period, moved, free_repeats, new_score)
            before = score
            score, overloaded, late = judge(solution, found, prices, free_repeats)
            _note_pairs(solution, state, period, score)
            if score < best * (1 - _SAME):
                best = score
                stale = 0
                scores[_EARNED, pair] += _FOR_BEST
            elif is_new:
                scores[_EARNED, pair] += _FOR_BETTER if score < before else _FOR_ACCEPTED
        else:
            undo(network, solution, period)
        if move % _SEGMENT == _SEGMENT - 1:
            _update_weights(scores)
            too_many = solution.totals[REPEATS] > free_repeats
            for price, is_over in (
                (OVERLOAD, overloaded),
                (OVERTIME, late),
                (PER_REPEAT, too_many),
            ):
                if price != PER_REPEAT or free_repeats > 0:
                    step = _PRICE_UP if is_over else _PRICE_DOWN
                    prices[price] = repriced(prices[price], is_over, step)
            before = score
            score = judge(solution, found, prices, free_repeats)[0]
            best += score - before
    return moves
