from itertools import product
from threading import Event

import numpy as np
import pytest

from planfront.engine.milp import Milp, weighted
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.augmecon import Augmecon, TwoGoalModel, common_step
from tests.shuttles import non_dominated


def knapsack(costs, weights, capacities):
    milp = Milp()
    takes = [milp.binary() for _ in costs[0]]
    for row, capacity in zip(weights, capacities, strict=True):
        milp.require(weighted(zip(takes, row, strict=True)) <= float(capacity))
    goals = tuple(milp.goal(weighted(zip(takes, row, strict=True))) for row in costs)

    def decode(solution):
        taken = [solution.chose(each) for each in takes]
        return tuple(costs @ taken), taken

    return TwoGoalModel(milp, goals, tuple(map(common_step, costs)), decode)


def random_knapsack(seed, scale=1.0):
    random = np.random.default_rng(seed)
    costs, weights = -random.integers(1, 60, (2, 11)) * [[scale], [1]], random.integers(1, 30, 11)
    packings = np.array(list(product((0, 1), repeat=11)))
    front = non_dominated(packings[packings @ weights <= 80] @ costs.T)
    return knapsack(costs, [weights], [80]), front


@pytest.mark.parametrize("scale", [1.0, np.pi])
@pytest.mark.parametrize("seed", range(4))
def test_the_front_equals_brute_force_with_or_without_a_step_in_the_first_goal(seed, scale):
    model, front = random_knapsack(seed, scale)
    method = Augmecon(model, Budget())
    list(method.front())
    assert method.complete
    assert np.allclose(method.archive.points, front)


def test_a_grid_gives_efficient_points_and_does_not_claim_to_be_complete():
    model, front = max(map(random_knapsack, range(6)), key=lambda case: len(case[1]))
    method = Augmecon(model, Budget())
    list(method.front(grid_points=3))
    found = [point for point, _ in method.archive]
    assert {front[0], front[-1]} <= set(found) < set(front)
    assert not method.complete


def test_a_stop_keeps_what_is_proven_and_claims_no_more():
    (model, front), cancel = random_knapsack(1), Event()
    method = Augmecon(model, Budget(cancel=cancel))
    for _ in method.front():
        cancel.set()
    assert [point for point, _ in method.archive] == front[:1]
    assert not method.complete


def test_goals_that_do_not_conflict_give_a_front_of_one():
    method = Augmecon(knapsack(-np.array([[3.0, 1], [5, 2]]), [[1, 1]], [1]), Budget())
    list(method.front())
    assert method.archive.points.tolist() == [[-3, -5]]
    assert method.complete


def test_the_published_front_of_2kp50_is_reproduced(data):
    def read(name):
        return np.loadtxt(data / "moip-augmecon/2kp50" / name, delimiter=",", skiprows=1)[:, 1:]

    method = Augmecon(knapsack(-read("c.csv"), read("a.csv"), read("b.csv")[:, 0]), Budget())
    list(method.front())
    assert sorted((-method.archive.points).tolist()) == sorted(read("pareto_sols.csv").tolist())
