"""One table of texts for each kind of field, against every column and setting of that kind."""

from datetime import date, datetime, time

import pytest

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.faults import BadValueError
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import read_records, validate
from planfront.engine.time.clock import clock_time
from planfront.engine.time.horizon import Horizon
from planfront.engine.time.visit_days import Frequency
from tests.support.tables import questions

COLUMNS = {
    f"{job.name}.{spec.name}.{column.name}": (spec, column)
    for job in JOBS.values()
    for spec in job.tables
    for column in spec.columns
}
FIELDS = {name: column for name, (_, column) in COLUMNS.items()} | {
    f"{job.name}.{setting.name}": setting for job in JOBS.values() for setting in job.settings
}
TIMES = {
    **dict.fromkeys(["07:25", "7:25", "7.25", "7h25", "7:25 Uhr", "7:25 a.m."], time(7, 25)),
    **dict.fromkeys(["17:00", "5 pm", "5:00PM", "17h"], time(17)),
    "noon": time(12),
    "12 am": time(0),
    "25:10": clock_time(25, 10, 0),
    **dict.fromkeys(
        ["2027-03-14T07:25", "14.03.2027 7:25", "3/14/2027 7:25 AM", "Sun 14 Mar 2027, 07:25"],
        datetime(2027, 3, 14, 7, 25),
    ),
}
DATES = ["2027-03-14", "14.3.27", "14/03/2027", "March 14th, 2027", "14. März 2027", "14 mars 2027"]
WEEKDAYS = {
    **dict.fromkeys(
        ["weekdays", "Mo-Fr", "Mon to Fri", "M-F", "Montag bis Freitag", "daily except weekends"],
        (0, 1, 2, 3, 4),
    ),
    **dict.fromkeys(["weekends", "Sa,Su", "Sat & Sun", "sábado, domingo", "Sa|So"], (5, 6)),
    **dict.fromkeys(["Tues and Thurs", "Tu+Th", "Di, Do", "mardi/jeudi"], (1, 3)),
    "Fr-Mo": (0, 4, 5, 6),
    "Wednesdays": (2,),
}
HOURS = {
    **dict.fromkeys(["09:00-17:00", "9-5", "9:00 to 5:00", "9am – 5pm", "Mo-Fr 9-17"], ((9, 17),)),
    **dict.fromkeys(
        ["08:00-09:00; 14:00-15:00", "8-9, 14-15", "Mo 08:00-09:00; Mo 14:00-15:00", "8-9|14-15"],
        ((8, 9), (14, 15)),
    ),
    "Mo-Fr 08:00-09:00; Mo 14:00-15:00": [(14, 15)],
    "22:00-06:00": [(0, 6), (22, 24)],
    "09:00-05:00": [(0, 5), (9, 24)],
}
FREQUENCIES = {
    **dict.fromkeys(["twice a week", "2x per week", "2/wk", "2 days a week"], Frequency(2, 7)),
    **dict.fromkeys(["every 2 weeks", "fortnightly", "every other week"], Frequency(1, 14)),
    "weekly": Frequency(1, 7),
    "monthly": Frequency(1, 28),
    "every 3 days": Frequency(1, 3),
    "daily": Frequency(1, 1),
}


def fields(*kinds):
    named = {name: field for name, field in FIELDS.items() if field.kind in kinds}
    return pytest.mark.parametrize("field", named.values(), ids=named)


def a_monday_on():
    return Horizon(datetime(2027, 3, 1), datetime(2027, 3, 8), "UTC", (float("nan"), 0))


@fields("time")
def test_times(field):
    assert {text: field.parse(text) for text in TIMES} == TIMES
    for text in ("8", "7:75", "01/02/2027 08:00", "soon"):
        with pytest.raises(BadValueError):
            field.parse(text)


@fields("date")
def test_dates(field):
    assert set(map(field.parse, DATES)) == {date(2027, 3, 14)}
    with pytest.raises(BadValueError, match="day or with its month"):
        field.parse("01/02/2027")


@fields("weekdays", "day rule", "visit days")
def test_weekdays(field):
    def days(text):
        value = field.parse(text)
        if field.kind == "day rule":
            value = {start // 86_400 for start, _ in a_monday_on().window(time(9), time(10), value)}
        elif field.kind == "visit days":
            value = {day for choice in value for day in choice.weekdays}
        return tuple(sorted(value))

    assert {text: days(text) for text in WEEKDAYS} == WEEKDAYS
    with pytest.raises(BadValueError, match="not a day"):
        field.parse("Monkey")


@fields("hours")
def test_hours(field):
    def on_monday(text):
        spans = a_monday_on().open_spans(field.parse(text))
        return [(start / 3600, min(24, end / 3600)) for start, end in spans if start < 86_400]

    # Only for a night does 9-5 begin in the evening.
    texts = [text for text in HOURS if not (field.is_night and text in ("9-5", "9:00 to 5:00"))]
    assert {text: on_monday(text) for text in texts} == {text: list(HOURS[text]) for text in texts}
    assert on_monday("10-6") == ([(0, 6), (22, 24)] if field.is_night else [(10, 18)])


@fields("frequency", "visit days")
def test_frequencies(field):
    assert {text: field.parse(text) for text in FREQUENCIES} == FREQUENCIES
    with pytest.raises(BadValueError):
        field.parse("biweekly")


SPANS = {name: each for name, each in COLUMNS.items() if each[1].follows}


@pytest.mark.parametrize(("spec", "end"), SPANS.values(), ids=SPANS)
def test_an_end_before_the_start(spec, end):
    def read(*rows, clock=None):
        table = Table.of(dict(zip((end.follows, end.name), zip(*rows, strict=True), strict=True)))
        origin = table.origin.with_options({"clock": clock} if clock else {})
        records, faults = read_records(spec, Table(**{**vars(table), "origin": origin}))
        return records[end.name][0].hour, len(questions(faults))

    assert read(("9:00", "5:00")) == (17, 0)
    assert read(("22:00", "6:00")) == (6, 0)
    assert read(("9:00", "5:00 am")) == (5, 0)
    assert read(("11:00", "02:00"), ("14:00", "22:00")) == (2, 0)
    assert read(("09:00", "05:00"))[1] == 1
    assert read(("9:00", "5:00"), ("14:00", "22:00"))[1] == 1
    assert read(("09:00", "05:00"), clock="12h") == (17, 0)
    assert read(("9:00", "5:00"), clock="24h") == (5, 0)


def test_three_shifts_on_a_clock_of_twelve_hours_are_refused():
    shifts = Table.of(
        {"id": "abc", "starts": ["6:00", "2:00", "10:00"], "ends": ["2:00", "10:00", "6:00"]}
    )
    [fault] = read_records(JOBS["shuttle"].table("shifts"), shifts)[1]
    assert (fault.row, "am or pm" in fault.cause) == (2, True)


def test_settings_take_what_tables_take():
    typed = {
        "first_day": "14.03.2027",
        "start": "7.30",
        "capacity": "1 200",
        "traffic_factor": "1,5",
    }
    settings = validate(Scenario(JOBS["patrol"]).with_settings(**typed))[0].settings
    assert [settings[name] for name in typed] == [date(2027, 3, 14), time(7, 30), 1200, 1.5]
    for text in ("1.200", "1,200"):
        faults = validate(Scenario(JOBS["patrol"]).with_settings(capacity=text))[1]
        assert any("could be" in fault.cause for fault in faults)
