"""Search briefly, try to prove the front, and search on if that fails."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

from planfront.engine.model.budget import Budget
from planfront.engine.model.plans import Front

_SHARE_BEFORE_PROOF = 0.3


class ProofAttempt(NamedTuple):
    run: Callable[[Budget], Front | None]
    """It gives the proven front. If time runs out, it hands its plans to the search instead."""
    share: float
    """The part of the remaining time that it may take."""
    iterations_before: int
    """The search comes first, so that the user has plans to look at during the proof."""


def search_and_prove(
    search: Callable[[Budget], Iterator[Front]], proof: ProofAttempt | None, budget: Budget
) -> Generator[Front, None, bool]:
    """Yield improving fronts, and return whether the last is proven."""
    if proof is not None:
        brief = replace(budget.share(_SHARE_BEFORE_PROOF), iterations=proof.iterations_before)
        yield from search(brief)
        if (front := proof.run(budget.share(proof.share))) is not None:
            yield front
            return True
    yield from search(budget)
    return False
