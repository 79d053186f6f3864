import moocore
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from planfront.engine.pareto.archive import Archive, well_spread


@given(st.lists(st.tuples(*[st.integers(0, 6)] * 3), min_size=1))
def test_the_archive_holds_exactly_the_non_dominated_points(points):
    archive = Archive(3)
    for point in points:
        archive.offer(point, point)
    assert archive.items == sorted(map(tuple, moocore.filter_dominated(np.array(points, float))))


def test_the_noise_of_summing_makes_no_new_point():
    archive = Archive(2)
    archive.offer((0.1 + 0.2, 5), "first")
    assert not archive.offer((0.3, 5), "second")


def test_a_short_list_keeps_both_ends_and_the_middle():
    points = np.array([(x, 100 - x) for x in range(101)], float)
    assert well_spread(points, 3) == [0, 50, 100]
