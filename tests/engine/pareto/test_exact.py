from dataclasses import replace
from itertools import product
from threading import Event

import moocore
import numpy as np
import pytest

from benchmarks.cases.moip import augmecon_case, binary_program, kirlik_case, same_points
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.exact import ExactRun
from planfront.engine.pareto.goal import weight_grid
from planfront.engine.pareto.indicators import supported
from planfront.engine.pareto.region import KnownAnswers

SETTINGS = {"grid_points": None, "weights": None, "weight_step": 0.25}


def knapsack(seed, goals, scale=1.0):
    random = np.random.default_rng(seed)
    costs, weights = -random.integers(1, 30, (goals, 9)).astype(float), random.integers(1, 30, 9)
    costs[0] *= scale
    packings = np.array(list(product((0, 1), repeat=9)))
    front = moocore.filter_dominated(packings[packings @ weights <= 60] @ costs.T)
    return binary_program(costs, [weights], [60]), front


def solved(problem, method, workers=2, **settings):
    run = ExactRun(problem, workers)
    list(run.run(method, Budget(), SETTINGS | settings))
    return run


def as_set(points):
    return set(map(tuple, np.round(points, 6)))


@pytest.mark.parametrize("method", ["complete", "augmecon2", "enumerate"])
@pytest.mark.parametrize("goals", [2, 3, 4])
@pytest.mark.parametrize("seed", range(2))
def test_the_whole_front_equals_brute_force(seed, goals, method):
    problem, front = knapsack(seed, goals)
    run = solved(problem, method)
    assert as_set(run.archive.points) == as_set(front)
    assert run.complete


def test_the_first_goal_needs_no_step():
    problem, front = knapsack(3, 3, scale=np.pi)
    run = solved(problem, "complete")
    assert (as_set(run.archive.points), run.complete) == (as_set(front), True)


def test_a_grid_gives_efficient_points_and_does_not_claim_to_be_complete():
    problem, front = knapsack(1, 4)
    run = solved(problem, "augmecon2", grid_points=2)
    assert as_set(run.archive.points) < as_set(front)
    assert not run.complete


def test_no_limits_are_solved_whose_answer_is_known(monkeypatch):
    add = KnownAnswers.add
    known_before = []
    monkeypatch.setattr(
        KnownAnswers,
        "add",
        lambda self, limits, point: (
            known_before.append(self.settles(limits)),
            add(self, limits, point),
        ),
    )
    solved(knapsack(1, 3)[0], "augmecon2", workers=1)
    assert len(known_before) > 5
    assert not any(known_before)


def test_goal_programming_finds_only_supported_points_even_with_zero_weights():
    problem, front = knapsack(1, 4)
    run = solved(problem, "goal")
    assert as_set(run.archive.points) <= as_set(front[supported(front)])
    assert len(run.archive) > 4
    assert not run.complete


def test_one_weight_vector_gives_the_best_normalised_sum():
    problem, front = knapsack(0, 3)
    run = solved(replace(problem, scales=[10, 100, 50]), "goal", weights=(0.2, 0.5, 0.3))
    assert run.archive.points.tolist() == [front[(front @ (0.02, 0.005, 0.006)).argmin()].tolist()]


@pytest.mark.parametrize(
    ("step", "count"), [(1, 4), (0.5, 10), (0.2, 56), (0.1, 286), (0.05, 1771)]
)
def test_the_grids_of_weights_are_as_large_as_in_the_papers_table_2(step, count):
    grid = weight_grid(4, step)
    assert len(as_set(grid)) == count
    assert np.allclose(grid.sum(axis=1), 1)


@pytest.mark.parametrize("method", ["complete", "augmecon2", "enumerate", "goal"])
def test_a_stop_keeps_what_is_proven_and_claims_no_more(method):
    (problem, front), cancel = knapsack(1, 4), Event()
    run = ExactRun(problem, 2)
    for _ in run.run(method, Budget(cancel=cancel), SETTINGS):
        cancel.set()
    assert set() < as_set(run.archive.points) < as_set(front)
    assert not run.complete


@pytest.mark.parametrize("method", ["complete", "augmecon2", "enumerate", "goal"])
def test_goals_that_do_not_conflict_give_a_front_of_one(method):
    problem = binary_program(-np.array([[3.0, 1], [5, 2], [0, 0]]), [[1, 1]], [1])
    assert solved(problem, method).archive.points.tolist() == [[-3, -5, 0]]


def test_the_published_front_of_2kp50_is_reproduced(data):
    problem, front = augmecon_case(data, "2kp50")
    assert same_points(solved(problem, "complete").archive.points, front)


@pytest.mark.parametrize(
    "name", ["KP_p-3_n-10_ins-1", "KP_p-4_n-10_ins-2", "KP_p-5_n-10_ins-3", "AP_p-3_n-5_ins-1"]
)
def test_the_published_fronts_of_kirlik_and_sayin_are_reproduced(data, name):
    problem, front = kirlik_case(data, name)
    assert same_points(solved(problem, "complete").archive.points, front)
