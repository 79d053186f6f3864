import numpy as np
import pytest

from planfront.engine.model.wording import with_unit


@pytest.mark.parametrize("number", [float, np.float64])
@pytest.mark.parametrize(
    ("seconds", "text"),
    [(45, "45 s"), (4320, "72.0 min"), (7500, "2 h 05 min"), (-7500, "-2 h 05 min")],
)
def test_a_duration_takes_the_unit_that_suits_it(number, seconds, text):
    assert with_unit(number(seconds), "s") == text
