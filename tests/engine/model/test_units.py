import pickle
from datetime import datetime

import pytest

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.faults import BadValueError
from planfront.engine.model.fields import Field
from planfront.engine.model.scenario import Table
from planfront.engine.model.validation import read_records
from planfront.engine.time.clock import since_midnight_s
from planfront.engine.time.schedule import Schedule


def number(unit, kind="number"):
    return Field("value", kind, "", "", implied_unit=unit)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("20 min", "s", 1200),
        ("1.1 h", "s", 3960),
        ("1,5 Std.", "s", 5400),
        ("1h30", "s", 5400),
        ("1 h 30 min", "s", 5400),
        ("2m30s", "s", 150),
        ("8:00", "s", 28_800),
        ("00:05:30", "s", 330),
        ("0 days 00:05:00", "s", 300),
        ("PT1H30M", "s", 5400),
        ("90 min", "h", 1.5),
        ("1.5km", "m", 1500),
        ("2 miles", "m", 3218.688),
        ("12+345", "m", 12_345),
        ("25 mph", "km/h", 40.2336),
        ("10 m/s", "km/h", 36),
        ("84000 kg", "t", 84),
        ("6.4 MW", "kW", 6400),
        ("85%", "share", 0.85),
        ("-1.2 %", "‰", -12),
        ("1.609344 per mile", "/km", 1),
        ("50°46'30\"N", "°N", 50.775),
        ("S 33 51.6", "°N", -33.86),
        ("6.08 W", "°E", -6.08),
        ("-0°30'", "°E", -0.5),
    ],
)
def test_a_value_may_name_its_unit(text, unit, value):
    assert number(unit).parse(text) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("5 kg", "s"),
        ("5 min", "m"),
        ("50%", ""),
        ("1:75", "s"),
        ("1,250 km", "m"),
        ("50°70'", "°N"),
    ],
)
def test_a_unit_of_something_else_is_refused(text, unit):
    with pytest.raises(BadValueError, match=r"not a number|could be"):
        number(unit).parse(text)


def test_a_latitude_in_the_place_of_a_longitude_says_so():
    with pytest.raises(BadValueError, match="Swap the two columns"):
        number("°E").parse("50.77 N")


def test_limits_and_whole_numbers_apply_after_converting():
    assert number("s", "integer").parse("0.33 min") == 20
    with pytest.raises(BadValueError, match="too large"):
        Field("value", "number", "", "", maximum=1, implied_unit="share").parse("120%")


def test_times_go_on_past_midnight():
    moment = Field("at", "time", "", "")
    assert since_midnight_s(pickle.loads(pickle.dumps(moment.parse("25:10:00")))) == 90_600
    assert moment.parse("2027-03-01 24:00") == datetime(2027, 3, 2)


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (["23:50", "25:10"], [23 + 5 / 6, 25 + 1 / 6]),
        (["06:00", "12:00", "24:00"], [6, 12, 24]),
        (["23:30", "24:00", "00:30"], [23.5, 24, 24.5]),
        (["05:00", "29:30"], [5, 29.5]),
        (["23:00", "01:00"], [23, 25]),
    ],
)
def test_a_schedule_keeps_the_order_that_its_times_imply(times, hours):
    camps = read_records(JOBS["monitor"].table("camps"), Table.of({"departure": times}))[0]
    schedule = Schedule.of(camps, "departure")
    assert [schedule.seconds(each) / 3600 for each in camps["departure"]] == pytest.approx(hours)
