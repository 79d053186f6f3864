from datetime import datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planfront.engine.model.faults import BadValueError
from planfront.engine.model.fields import Field, as_text


def field(kind, **more):
    return Field("value", kind, "Value", "Help.", **more)


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("text", " 0017 ", "0017"),
        ("integer", "3.0", 3),
        ("integer", "۱۲", 12),
        ("number", "1e3", 1000),
        ("flag", "Yes", True),
        ("flag", "0", False),
        ("time", "7:25", time(7, 25)),
        ("time", "07:25:30", time(7, 25, 30)),
        ("time", "12:05 AM", time(0, 5)),
        ("time", "2027-03-01T07:25:00", datetime(2027, 3, 1, 7, 25)),
        ("list", "a | b|", ("a", "b")),
    ],
)
def test_text_becomes_its_value(kind, text, value):
    assert field(kind).parse(text) == value


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("number", "nan", "not a number"),
        ("number", "1e999", "too large"),
        ("number", "-1", "too small"),
        ("number", "1,250", "could be 1250 or 1.250"),
        ("integer", "2.5", "not a whole number"),
        ("flag", "maybe", "neither yes nor no"),
        ("time", "85:00", "not a time"),
        ("time", "0725", "not a time"),
    ],
)
def test_bad_text_gets_a_cause_and_a_remedy(kind, text, cause):
    with pytest.raises(BadValueError, match=cause) as error:
        field(kind, minimum=0).parse(text)
    assert error.value.args[1]


def test_a_blank_is_the_default_unless_the_value_is_required():
    assert field("integer", default=1).parse(" ") == 1
    with pytest.raises(BadValueError, match="missing"):
        field("integer", required=True).parse(" ")


@given(st.floats(-1e9, 1e9))
def test_a_number_survives_being_text(value):
    assert field("number").parse(as_text(value)) == value
