import numpy as np
import pytest

from planfront.engine.model.job import Objective
from planfront.engine.model.wording import exchange, with_unit


@pytest.mark.parametrize("number", [float, np.float64])
@pytest.mark.parametrize(
    ("seconds", "text"),
    [(45, "45 s"), (4320, "72.0 min"), (7500, "2 h 05 min"), (-7500, "-2 h 05 min")],
)
def test_a_duration_takes_the_unit_that_suits_it(number, seconds, text):
    assert with_unit(number(seconds), "s") == text


def test_the_next_plans_costs_are_listed_after_one_verb():
    objectives = [Objective(name, name, "") for name in "abcd"]
    plans = [
        {"objectives": dict(zip("abcd", values, strict=True))}
        for values in ((10, 10, 10, 0), (9, 12, 13, 4))
    ]
    assert exchange(objectives, plans, 0) == (
        "Plan 2 cuts a by 1 (10.0%), but raises b by 2 (20.0%), c by 3 (30.0%) and d by 4."
    )
