import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.fields import Field, as_text
from planfront.engine.model.plans import Result
from planfront.engine.model.values.setting_texts import shown_value, stored_value
from planfront.engine.model.values.units import MONEY
from planfront.engine.report.choices import MOST_CHOICES, named_choices, noticeably_better
from planfront.engine.report.notation import Notation
from planfront.engine.report.sheets import Heading

SHUTTLE, METRIC, MILES = JOBS["shuttle"], Notation(), Notation(miles=True)
SHIFT = Field("shift_s", "number", "Shift", "", "s", typed_in="h")


@pytest.mark.parametrize(
    ("unit", "cells", "texts"),
    [
        ("s", [45, 4320, None], ["1 min", "72 min", ""]),
        ("s", [45, 9000], ["1 min", "2 h 30 min"]),
        ("m", [80, 12_000], ["0.1 km", "12.0 km"]),
        ("", [1, 2.5], ["1.00", "2.50"]),
    ],
)
def test_a_column_has_one_unit(unit, cells, texts):
    assert list(map(METRIC.column(Heading("", "", float, unit), cells), cells)) == texts


@pytest.mark.parametrize(
    ("notation", "value", "unit", "text"),
    [
        (MILES, 16.09344, "km", "10.0 mi"),
        (MILES, 304.8, "m", "1,000 ft"),
        (Notation(currency="$"), np.float64(-1234.5), MONEY, "−$1,234"),
        (Notation(currency="CHF"), 3.5, MONEY, "3.50 CHF"),
    ],
)
def test_figures_follow_the_scenarios_units(notation, value, unit, text):
    assert notation.text(value, unit) == text


@pytest.mark.parametrize("typed", ["8 h", "8:00", "8", "480 min"])
def test_a_duration_is_typed_as_people_write_it(typed):
    assert stored_value(SHIFT, typed, METRIC) == "28800"


@given(st.integers(0, 200_000) | st.integers(0, 3000).map(lambda minutes: 60 * minutes))
def test_a_duration_that_is_shown_can_be_typed_back(seconds):
    assert stored_value(SHIFT, shown_value(SHIFT, as_text(seconds), METRIC), METRIC) == str(seconds)


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_groups_name_each_setting_at_most_once_and_the_first_has_those_required(job):
    names = [name for group in job.setting_groups for name in group.names]
    assert len(names) == len(set(names) & {each.name for each in job.settings})
    assert {each.name for each in job.settings if each.required} <= {*job.setting_groups[0].names}


def test_a_second_off_a_shuttles_long_ride_is_not_noticed():
    points = np.array([[300, 3000], [310, 2999], [320, 2900], [299.9, 3500], [200, 4000]])
    assert noticeably_better(SHUTTLE.objectives, points, 0).tolist() == [0, 0, 1, 0, 1]


def shuttle_front(*rows):
    plans = (
        {
            "objectives": {"cost": cost, "longest_s": s},
            "routes": [{"vehicle": n} for n in range(buses)],
        }
        for cost, s, buses in rows
    )
    return Result("shuttle", "auto", 0, plans=tuple(plans))


def test_a_shuttles_choices_say_what_a_further_vehicle_buys():
    front = shuttle_front((100, 3600, 2), (101, 3599, 2), (150, 2760, 3), (400, 1500, 6))
    assert named_choices(SHUTTLE, front, METRIC) == [
        (0, "Cheapest"),
        (2, "One more vehicle: 14 min shorter"),
        (3, "Shortest rides"),
    ]


def test_seconds_are_no_reason_for_another_vehicle_and_choices_go_by_cost():
    front = shuttle_front((100, 640, 2), (150, 590, 3), (160, 400, 6), (400, 300, 7))
    titles = [each.title for each in named_choices(SHUTTLE, front, METRIC)]
    assert titles == ["Cheapest", "Balanced", "Shortest rides"]


@given(st.lists(st.integers(1, 500), min_size=1, max_size=30))
def test_a_shuttle_has_few_choices_and_none_twice(steps):
    ends = np.cumsum(steps).tolist()
    front = shuttle_front(*((100 + end, 20_000 - end, 1 + at // 3) for at, end in enumerate(ends)))
    positions = [each.position for each in named_choices(SHUTTLE, front, METRIC)]
    assert positions[0] == 0
    assert len(set(positions)) == len(positions) <= MOST_CHOICES


def test_a_duration_has_no_empty_hours_and_no_more_than_a_minute_of_seconds():
    write = Notation().column(Heading("drive_s", "Drive", int, "s"), [2100, 9000])
    assert [write(2100), write(9000)] == ["35 min", "2 h 30 min"]
    assert [Notation().text(seconds, "s") for seconds in (45, 104)] == ["45 s", "1.7 min"]
