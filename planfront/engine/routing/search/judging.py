"""The end of a move: noting a good plan, keeping or undoing the move, and adapting the penalties.

Rules may be broken along the way, at a price. A rule's price rises while the plan in hand mostly
breaks it and falls otherwise, which keeps the search near the edge of what is allowed.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints, Records, new_records, record_type
from planfront.engine.routing.model import NO_LIMIT
from planfront.engine.routing.rules.limits import HARD
from planfront.engine.routing.rules.listing import OVERTIME, RULE_COUNT
from planfront.engine.routing.score import SCORE
from planfront.engine.routing.slots import SLOT, copy_slots
from planfront.engine.search.annealing import repriced, tolerated_loss
from planfront.engine.search.archive import REFUSED, KernelArchive, admit, new_archive
from planfront.engine.search.kernels import Rng, called_kernel, inner_kernel
from planfront.engine.search.references import by_reference

PRICE_STEP = 1.1
_MOVES_PER_REPRICING = 100
_SHARE_BROKEN = 0.7

PRESENT, PROPOSED = range(2)
"""The entries of `Judge.scores`: the plan before the move, and the plan after it."""
# `quickest_s` is the least that the longest trip has taken in a plan that breaks no other rule.
_BEST = record_type(breach="f8", cost="f8", quickest_s="f8")


@by_reference
class Judge(NamedTuple):
    scores: Records
    times_broken: Ints
    """For each rule: after how many moves since the last repricing the plan in hand broke it."""
    best: Records
    """Its one entry describes `best_slots`, the plan that breaks least and then costs least."""
    best_slots: Records
    archive: KernelArchive
    """The front of cost against the longest trip, or else against scatter if that has a cost."""
    per_scatter: float


def new_judge(slots: Records, archive_room: int, per_scatter: float) -> Judge:
    best = new_records(1, _BEST)
    best.breach = best.cost = best.quickest_s = np.inf
    return Judge(
        scores=new_records(2, SCORE),
        times_broken=np.zeros(RULE_COUNT, np.int64),
        best=best,
        best_slots=slots.copy(),
        archive=new_archive(archive_room, len(slots), SLOT),
        per_scatter=float(per_scatter),
    )


@inner_kernel
def _is_hard(price: float) -> bool:
    return price >= NO_LIMIT


@inner_kernel
def _note_if_good(judge: Judge, slots: Records, prices: Floats) -> None:
    score = judge.scores[PROPOSED]
    best = judge.best[0]
    breach = 0.0
    for rule in range(RULE_COUNT):
        breach += score.breaches[rule] * (HARD if _is_hard(prices[rule]) else 1.0)
    if breach < best.breach or (breach == best.breach and score.cost < best.cost):
        best.breach = breach
        best.cost = score.cost
        copy_slots(slots, judge.best_slots)
    # The archive also takes plans whose trips are over their limit, as that is its objective.
    if len(judge.archive.row) <= 1 or score.longest_s >= NO_LIMIT:
        return
    for rule in range(RULE_COUNT):
        if rule != OVERTIME and score.breaches[rule] > 0:
            return
    best.quickest_s = min(best.quickest_s, score.longest_s)
    second = score.scatter if judge.per_scatter else score.longest_s
    row = admit(judge.archive, score.cost - judge.per_scatter * score.scatter, second)
    if row != REFUSED:
        copy_slots(slots, judge.archive.plans[row])


@called_kernel
def accepts(judge: Judge, slots: Records, prices: Floats, temperature: float, rng: Rng) -> bool:
    """Decide on the proposed plan, which these slots hold. Only its price counts.

    If it is accepted, its score becomes the present one. Either way, it is noted if it is good.
    """
    _note_if_good(judge, slots, prices)
    present = judge.scores[PRESENT]
    proposed = judge.scores[PROPOSED]
    loss = proposed.cost - present.cost
    for rule in range(RULE_COUNT):
        loss += prices[rule] * (proposed.breaches[rule] - present.breaches[rule])
    if loss >= tolerated_loss(temperature, rng):
        return False
    judge.scores[PRESENT] = proposed
    return True


@inner_kernel
def accept_anything(judge: Judge) -> None:
    """Prepare for the first plan of a run, which has nothing to compete with."""
    judge.scores[PRESENT].cost = np.inf
    for rule in range(RULE_COUNT):
        judge.times_broken[rule] = 0


@called_kernel
def adapt_prices(judge: Judge, prices: Floats, move: int, rising_step: float) -> None:
    is_due = (move + 1) % _MOVES_PER_REPRICING == 0
    for rule in range(RULE_COUNT):
        if judge.scores[PRESENT].breaches[rule] > 0:
            judge.times_broken[rule] += 1
        if is_due and not _is_hard(prices[rule]):
            is_too_low = judge.times_broken[rule] > _SHARE_BROKEN * _MOVES_PER_REPRICING
            step = rising_step if is_too_low else PRICE_STEP
            prices[rule] = repriced(prices[rule], is_too_low, step)
            judge.times_broken[rule] = 0


@inner_kernel
def scale_penalties(prices: Floats, factor: float) -> None:
    for rule in range(RULE_COUNT):
        prices[rule] *= factor
