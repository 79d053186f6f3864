"""One thread's working memory for its moves. Kernels allocate nothing."""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints, Records, new_records, record_type
from planfront.engine.routing.model import RoutingData
from planfront.engine.search.kernels import Rng
from planfront.engine.search.references import by_reference

_LABEL = record_type(cost="f8", pose="u4", before="i4")
_INSERTION = record_type(
    added_price="f8",
    before="i8",
    pose="i8",
    window="i8",
    new_terminal="i8",
    halts_in="i8",
    halts_out="i8",
)


@by_reference
class Scratch(NamedTuple):
    removed: Ints
    """The visits that wait to be put back."""
    keys: Floats
    """What those visits are sorted by."""
    positions: Ints
    """The slots that a visit might follow."""
    quick_prices: Floats
    """For each of those, the part of its price that is quick to find."""
    labels: Records
    """For choosing poses: one for each pose of each node along a route."""
    insertions: Records
    """For choosing a pattern: the best insertion in each period."""
    rng: Rng


def new_scratch(data: RoutingData, rng: Rng) -> Scratch:
    most_positions = 3 * (len(data.nodes) + data.near.shape[1]) + 2
    return Scratch(
        removed=np.zeros(data.visits, np.uint32),
        keys=np.zeros(data.visits),
        positions=np.zeros(most_positions, np.uint32),
        quick_prices=np.zeros(most_positions),
        labels=new_records(data.nodes.pose_count.sum() + 1, _LABEL),
        insertions=new_records(data.patterns.shape[1], _INSERTION),
        rng=rng,
    )
