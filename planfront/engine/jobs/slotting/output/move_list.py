"""The moves in an order that can be carried out: a SKU goes only where a slot is free."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Ints

STAGING = -2


class Move(NamedTuple):
    sku: int
    source: int
    target: int


def ordered_moves(today: Ints, aisle: Ints, slots: Ints) -> Iterator[Move]:
    """Order the moves.

    Each move frees a slot for the next. Where all are full, one SKU waits at a staging spot.
    """
    free = slots - np.bincount(today[today != NOWHERE], minlength=len(slots))
    bound_for: dict[int, list[Move]] = defaultdict(list)
    # Taken from the end, so new SKUs, which free no slot, come last.
    for sku in sorted(
        np.flatnonzero(aisle != today).tolist(), key=lambda sku: (today[sku] != NOWHERE, -sku)
    ):
        bound_for[aisle[sku]].append(Move(sku, int(today[sku]), int(aisle[sku])))
    here = NOWHERE
    while waiting := [target for target, moves in bound_for.items() if moves]:
        ready = [target for target in waiting if free[target] > 0]
        shelved = [target for target in waiting if bound_for[target][-1].source >= 0]
        if ready or not shelved:
            move = bound_for[here if here in ready else (ready or waiting)[0]].pop()
            free[move.target] -= 1
        else:
            # Emptying a slot that nothing waits for would not help.
            useful = [target for target in shelved if bound_for[target][-1].source in waiting]
            move = bound_for[(useful or shelved)[0]].pop()
            bound_for[move.target].insert(0, move._replace(source=STAGING))
            move = move._replace(target=STAGING)
        if move.source >= 0:
            free[here := move.source] += 1
        yield move
