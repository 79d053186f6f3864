import numpy as np
import pytest

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.job import Objective
from planfront.engine.report.notation import Notation
from planfront.engine.report.wording import as_on_screen, exchange, with_unit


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
    assert exchange(objectives, *plans, Notation()) == (
        "cuts a by 1 (10%), but raises b by 2 (20%), c by 3 (30%) and d by 4"
    )


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Raise max_shift_s.", "Raise “Longest shift”."),
        ("Setting max_staff: 0 is too small.", "“Most observers”: 0 is too small."),
        ("'max_shift_s' is in max_staff.csv, near my_camp.", None),
    ],
)
def test_messages_use_the_labels_but_leave_the_users_text(message, shown):
    assert as_on_screen(JOBS["monitor"], message) == (shown or message)
