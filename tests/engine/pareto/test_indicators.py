import moocore
import numpy as np
import pytest
from scipy.optimize import linprog

from planfront.engine.pareto.archive import representatives
from planfront.engine.pareto.indicators import compare, supported

FRONT = np.array([[0.0, 10], [2, 4], [6, 3], [10, 0]])


def test_the_indicators_of_a_case_worked_by_hand():
    found = compare({"all": FRONT, "middle": FRONT[1:3]})
    assert found["all"] == pytest.approx((4, 1, 0.625, 1, 1, 1, 1, 0))
    middle = found["middle"]
    assert middle[:5] == pytest.approx((2, 0.5, 0.5, 0.04, 0.25))
    assert middle.hypervolume == pytest.approx(0.68 / 0.73)
    assert middle.epsilon == pytest.approx(1.3)
    assert 0 < middle.r3 < 0.15


def test_a_front_of_one_is_as_good_as_itself():
    assert compare({"one": FRONT[:1]})["one"] == pytest.approx((1, 1, 0, 1, 1, 1, 1, 0))


def test_a_point_on_a_straight_stretch_is_supported_and_one_in_a_dent_is_not():
    assert supported(np.vstack([FRONT, [1, 7]])).tolist() == [True, True, False, True, True]


@pytest.mark.parametrize("goals", [2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_supported_points_are_those_that_some_weights_make_best(seed, goals):
    points = np.random.default_rng(seed).integers(0, 12, (150, goals)).astype(float)
    points = moocore.filter_dominated(points[points.sum(axis=1) > 4 * goals])
    one = np.ones((1, goals))
    best = [
        linprog(np.zeros(goals), point - points, np.zeros(len(points)), one, [1]).success
        for point in points
    ]
    assert supported(points).tolist() == best


def test_a_short_list_takes_the_middle_of_each_cluster():
    points = np.array([(x, 100 - x) for x in (0, 1, 2, 49, 50, 51, 98, 99, 100)], float)
    assert representatives(points, 3) == [1, 4, 7]
