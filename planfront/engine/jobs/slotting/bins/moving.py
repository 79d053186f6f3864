"""How long the steps of a move list take."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planfront.engine.jobs.slotting.bins.warehouse import Warehouse
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Floats, Ints

USUAL_MOVE_S = 300


def step_seconds(warehouse: Warehouse) -> Floats:
    """Give for each face the time of one step, which grows with its stock."""
    settings = warehouse.settings
    move_s = USUAL_MOVE_S if settings["move_s"] is None else settings["move_s"]
    return move_s + settings["move_unit_s"] * warehouse.on_hand


def chains_of(warehouse: Warehouse, layout: Ints, moved: Ints) -> Ints:
    """Number the chains in which these faces make way for each other."""
    today = warehouse.today
    sources = np.where(today == NOWHERE, layout, today)[moved]
    size = len(warehouse.places)
    links = csr_array((np.ones(len(moved)), (sources, layout[moved])), (size, size))
    return connected_components(links)[1][sources]


def moving_seconds(warehouse: Warehouse, layout: Ints) -> float:
    """Add up all steps. Where a chain has no free place, its least stock is moved twice."""
    today = warehouse.today
    moved = np.flatnonzero(layout != today)
    if not len(moved):
        return 0.0
    seconds = step_seconds(warehouse)[moved]
    chain = chains_of(warehouse, layout, moved)
    staged_s = np.full(chain.max() + 1, np.inf)
    np.minimum.at(staged_s, chain, seconds)
    staged_s[chain[~np.isin(layout[moved], today[moved])]] = np.inf
    return float(seconds.sum() + staged_s[np.isfinite(staged_s)].sum())
