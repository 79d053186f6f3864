import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.agenda.job import APPOINTMENTS
from planfront.engine.model.scenario import Table
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.agendas import on_matrix
from tests.cases.towns import write_two_towns

TRIPS = {("home", "p"): 600, ("p", "home"): 600}
WEEKLY = """UID:team
SUMMARY:Team\\, all
LOCATION:P\\, 1 High Street
DTSTART;TZID=America/New_York:20260105T090000
DTEND;TZID=America/New_York:20260105T100000
RRULE:FREQ=WEEKLY;BYDAY=MO,TU,WE,FR;UNTIL=20270317T130000Z
EXDATE;TZID=America/New_York:20270316T090000"""
MOVED = """UID:team
SUMMARY:Moved
RECURRENCE-ID:20270315T130000Z
DTSTART;TZID=W. Europe Standard Time:20270315T110000
DURATION:PT30M"""


def with_events(tmp_path, *events, **settings):
    body = "".join(f"BEGIN:VEVENT\n{event}\nEND:VEVENT\n" for event in events)
    (path := tmp_path / "my.ics").write_text(f"BEGIN:VCALENDAR\n{body}END:VCALENDAR\n")
    week = {"start": "2027-03-12T08:00", "end": "2027-03-19T20:00", "nights": "22:00-06:00"}
    scenario = on_matrix(
        {"a": (3600, 1, True, ["home"])}, TRIPS, time_zone="Europe/Berlin", **week | settings
    )
    return scenario.with_table("appointments", read_table(APPOINTMENTS, Source(path)))


def visits(scenario):
    result = planfront.solve(scenario, method="lns", iterations=300, workers=1)
    rows = planner_for(scenario).sheets(result.plans[0])[1].records()
    return [(row["starts_at"][5:16], row["task"], row["place"]) for row in rows if row["task_id"]]


def test_a_series_follows_its_own_clocks_with_its_exceptions(tmp_path):
    """New York changes its clocks on 14 March, two weeks before Berlin."""
    assert [each for each in visits(with_events(tmp_path, WEEKLY, MOVED)) if each[1] != "a"] == [
        ("03-12T15:00", "Team, all", "p"),
        ("03-15T11:00", "Moved", "home"),
        ("03-17T14:00", "Team, all", "p"),
    ]


def test_a_day_off_blocks_tasks_and_a_free_entry_does_not(tmp_path):
    away = "UID:1\nDTSTART;VALUE=DATE:20270312\nDTEND;VALUE=DATE:20270319"
    birthday = "UID:2\nDTSTART;VALUE=DATE:20270319\nTRANSP:TRANSPARENT"
    scenario = with_events(tmp_path, away, birthday, working_hours="09:00-17:00")
    assert visits(scenario) == [("03-19T09:00", "a", "home")]
    days_off = planner_for(scenario).sheets({"visits": []})[-1]
    assert days_off.column("date") == [f"2027-03-{day}" for day in range(12, 19)]


def test_entries_that_clash_or_run_into_the_night_still_give_a_plan(tmp_path):
    dinner = "UID:1\nSUMMARY:Dinner\nLOCATION:p\nDTSTART:20270312T200000\nDTEND:20270312T230000"
    call = "UID:2\nSUMMARY:Call\nLOCATION:Moon\nDTSTART:20270312T223000\nDTEND:20270312T233000"
    scenario = with_events(tmp_path, dinner, call)
    assert ("03-12T23:10", "Call", "home") in visits(scenario.with_settings(meetings_at_home=True))
    warnings = " ".join(map(str, planfront.check(scenario)))
    assert "clashes with 'Dinner'" in warnings
    assert "'Moon', which are none of the places" in warnings


@pytest.mark.parametrize(
    "event",
    [
        "UID:1\nDTSTART:soon",
        "UID:1\nDTSTART:20270312T200000\nRRULE:FREQ=SECONDLY",
        "UID:1\nDTSTART:20270312T200000\nRRULE:FREQ=DAILY;INTERVAL=0",
    ],
)
def test_an_entry_that_cannot_be_read_is_named(tmp_path, event):
    (fault,) = (
        each for each in planfront.check(with_events(tmp_path, event)) if each.level == "error"
    )
    assert (fault.file, fault.row) == ("my.ics", 1)


def test_spaces_at_the_ends_of_lines_do_no_harm(tmp_path):
    spaced = WEEKLY.replace("\n", "  \r")
    assert visits(with_events(tmp_path, spaced)) == visits(with_events(tmp_path, WEEKLY))


def test_an_entry_at_a_street_address_is_planned_there(tmp_path):
    entry = "UID:{0}\nSUMMARY:{0}\nLOCATION:{1}\nDTSTART:20270312T{2}0000\nDURATION:PT1H"
    entries = [("Dentist", "Haendelstr. 10\\, Westham", 10), ("Talk", "Town Library", 14)]
    scenario = with_events(tmp_path, *(entry.format(*each) for each in entries))
    scenario = scenario.with_travel(planfront.load(write_two_towns(tmp_path)).travel)
    scenario = scenario.with_table(
        "places", Table.of({"id": ["home"], "address": ["Händelstraße 2"]})
    )
    assert [
        each[1:] for each in visits(scenario.with_settings(meetings_at_home=True)) if each[1] != "a"
    ] == [
        ("Dentist", "Händelstraße 10, Westham"),
        ("Talk", "home"),
    ]


def times_of(scenario, name):
    return [time for time, title, _ in visits(scenario) if title == name]


def test_declined_and_free_entries_take_no_time(tmp_path):
    day = "DTSTART:20270315T{0}0000\nDTEND:20270315T{0}3000\n"
    people = "ORGANIZER:mailto:{}@x.org\nATTENDEE;PARTSTAT={}:mailto:me@x.org"
    scenario = with_events(
        tmp_path,
        "UID:1\nSUMMARY:Kept\n" + day.format(10) + people.format("one", "ACCEPTED"),
        "UID:2\nSUMMARY:Declined\n" + day.format(11) + people.format("other", "DECLINED"),
        "UID:3\nSUMMARY:Free\n" + day.format(12) + "X-MICROSOFT-CDO-BUSYSTATUS:FREE",
    )
    assert scenario.tables["appointments"].cells["name"] == ["Kept"]


def test_a_windows_zone_is_known_and_a_series_can_move_from_one_day_on(tmp_path):
    zone = "TZID=Eastern Standard Time"
    series = f"UID:1\nSUMMARY:Call\nDTSTART;{zone}:20270301T090000\nDURATION:PT30M\n"
    moved = (
        f"UID:1\nSUMMARY:Call\nRECURRENCE-ID;RANGE=THISANDFUTURE;{zone}:20270315T090000\n"
        f"DTSTART;{zone}:20270316T110000\nDURATION:PT30M"
    )
    scenario = with_events(tmp_path, f"{series}RRULE:FREQ=WEEKLY;BYDAY=MO,FR", moved)
    scenario = scenario.with_settings(time_zone="Europe/Berlin")
    assert times_of(scenario, "Call") == ["03-12T15:00", "03-16T16:00"]


def test_a_reminder_of_long_ago_does_not_stop_the_plan(tmp_path):
    old = (
        "UID:1\nSUMMARY:Drops\nDTSTART:20190610T080000\nDURATION:PT5M\nRRULE:FREQ=MINUTELY;COUNT=21"
    )
    assert times_of(with_events(tmp_path, old), "Drops") == []
