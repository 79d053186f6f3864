"""The evaluator's tours and the search's own, against brute force and published lengths."""

from itertools import pairwise

import numpy as np
import pytest

from benchmarks.cases.slotting_bins import as_scenario, pick_lists
from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.bins.search.instance import new_instance
from planfront.engine.jobs.slotting.bins.search.state import EFFORT, begin_at, new_state
from planfront.engine.jobs.slotting.bins.tours.walker import Walker
from tests.cases.warehouses import AISLE_X_M, bins_at, tour_m, warehouse

CODES = [f"{aisle}{depth}" for aisle in "abcd" for depth in (0, 1, 3, 6, 8, 11, 12)]
SKUS = [{"id": chr(0x100 + at), "bin": code} for at, code in enumerate(CODES)]
WALKS = [
    *({"cross_aisles_m": cross} for cross in ((), (6,), (3, 8), (2, 5, 7, 10))),
    *({"routing": rule} for rule in ("s-shape", "return", "largest-gap")),
]


def random_tours(most_picks, **settings):
    random = np.random.default_rng(most_picks)
    orders = [
        random.choice([sku["id"] for sku in SKUS], random.integers(1, most_picks + 1))
        for _ in range(150)
    ]
    planner = planner_for(warehouse(orders, bins_at(*CODES), SKUS, **settings))
    return (
        planner,
        planner.warehouse.picking.first,
        planner.warehouse.today[planner.warehouse.picking.sku],
    )


@pytest.mark.parametrize("dock_x_m", [-2, 0, 5, 7, 9])
@pytest.mark.parametrize("walk", WALKS, ids=str)
def test_tours_equal_brute_force_and_their_stretches_add_up(walk, dock_x_m):
    planner, first, bins = random_tours(5, dock_x_m=dock_x_m, **walk)
    points = [(AISLE_X_M[CODES[at][0]], int(CODES[at][1:])) for at in bins]
    expected = [
        tour_m(points[start:end], dock_x_m=dock_x_m, **walk) for start, end in pairwise(first)
    ]
    assert planner.evaluator.walker.lengths(first, bins).tolist() == expected
    stretches = planner.evaluator.walker.stretches(first, bins)
    lengths = np.abs(stretches[:, :2] - stretches[:, 2:4]).sum(axis=1)
    assert np.bincount(stretches[:, 4].astype(int), lengths, len(expected)).tolist() == expected


@pytest.mark.parametrize("dock_x_m", [-2, 0, 5, 7, 9])
@pytest.mark.parametrize("walk", [WALKS[0], *WALKS[4:]], ids=str)
def test_the_search_measures_one_block_as_the_evaluator_does(walk, dock_x_m):
    planner = random_tours(16, dock_x_m=dock_x_m, **walk)[0]
    own = planner.warehouse
    instance = new_instance(own, planner.starts.fit, own.picking, own.today, np.inf)
    begin_at(instance, state := new_state(instance), own.today)
    assert state.totals[EFFORT] == pytest.approx(planner.evaluator.score(own.today).walk_m)


def test_tours_through_many_blocks_are_nearly_the_shortest():
    planner, first, bins = random_tours(20, cross_aisles_m=(2, 5, 9))
    exact = Walker(planner.warehouse.floor.rectangle, "shortest", exact_blocks=4).lengths(
        first, bins
    )
    found = planner.evaluator.walker.lengths(first, bins)
    assert (found >= exact).all() and found.sum() < 1.002 * exact.sum()


@pytest.mark.parametrize("blocks", [1, 2])
def test_published_tours_have_their_proven_lengths(data, blocks):
    cases = list(pick_lists(data))[::12]
    planners = [planner_for(as_scenario(case, blocks)) for case in cases]
    walked = [each.evaluate(each.today()).details["walk_m"] for each in planners]
    assert walked == [case.proven_m[blocks] for case in cases]
