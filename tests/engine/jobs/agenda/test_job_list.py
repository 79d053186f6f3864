"""A working week from an ordinary job list, and its way into a calendar and back."""

import icalendar
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.towns import write_two_towns
from tests.support.tables import table

JOB_LIST = """Job no;Customer;Address;Duration (min);Due;Priority
0041;Ahmed;Händelstraße 10, Westham;170;15.03.2027;3
0042;Brown;High Street 5, Eastham;170;26.03.2027;1
0043;Costa;Händelstraße 10a, Westham;170;15.03.2027;2
0044;Dahl;High Street 5, Eastham;170;;2
"""


def with_file(scenario, name, path, text):
    path.write_text(text, "utf-8")
    return scenario.with_table(name, read_table(scenario.job.table(name), Source(path)))


@pytest.fixture
def week(tmp_path):
    scenario = Scenario(JOBS["agenda"], travel=planfront.load(write_two_towns(tmp_path)).travel)
    days = {"start": "2027-03-15T08:00", "end": "2027-03-16T19:00"}
    scenario = scenario.with_settings(home="Händelstraße 2, Westham", mode="drive", **days)
    return with_file(scenario, "tasks", tmp_path / "jobs.csv", JOB_LIST)


def suggested(scenario, **options):
    result = planfront.solve(scenario, iterations=1500, workers=1, **options)
    number = next(at for at, plan in enumerate(result.plans, 1) if plan.get("suggested"))
    return result, number


def visits(scenario, **options):
    result, number = suggested(scenario, **options)
    return planfront.to_frames(scenario, result, plan=number)["visits"]


def with_entries(scenario, tmp_path, *entries):
    events = "".join(
        f"BEGIN:VEVENT\nUID:{at}\n{own}\nEND:VEVENT\n" for at, own in enumerate(entries)
    )
    text = f"BEGIN:VCALENDAR\n{events}END:VCALENDAR\n"
    return with_file(scenario, "appointments", tmp_path / "my.ics", text)


def exported(scenario, path, **options):
    result, number = suggested(scenario, **options)
    planfront.export(scenario, result, plan=number, format="ics", out=path)
    entries = icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT")
    return result.plans[number - 1], {str(entry["summary"]): entry for entry in entries}


def test_a_job_list_is_planned_as_it_is_with_its_due_dates_and_lunch(week):
    assert planfront.check(week) == []
    rows = visits(week)
    days = dict(zip(rows["task"], rows["day"].str[:3], strict=True))
    assert (days["Ahmed"], days["Costa"]) == ("Mon", "Mon")
    assert {"Brown", "Dahl"} <= days.keys()
    lunches = rows[rows["kind"] == "lunch"]
    assert len(lunches) and lunches["start"].between("11:30", "13:30").all()
    assert not (lunches["travel_s"].notna() & rows["travel_s"].shift(-1).notna()).any()


def test_what_is_due_comes_before_what_can_wait_and_an_overdue_job_is_still_done(week):
    tuesday = week.with_settings(start="2027-03-16T08:00", end="2027-03-16T15:00")
    assert "Overdue" in planfront.check(tuesday)[0].cause
    assert {"Ahmed", "Costa"} == set(visits(tuesday)["task"]) - {"Back home"}


def test_lunch_gives_way_to_a_job_that_takes_all_day(week):
    week = week.with_table("tasks", week.tables["tasks"].with_cell(1, "duration_s", "30000"))
    assert "no lunch break on Mon" in planfront.check(week)[0].cause
    assert "Brown" in set(
        visits(week.with_table("tasks", week.tables["tasks"].without_rows([0, 2])))["task"]
    )


def test_a_call_is_taken_wherever_one_is(week, tmp_path):
    site = "LOCATION:High Street 5\\, Eastham"
    scenario = with_entries(
        week,
        tmp_path,
        f"SUMMARY:Before\nDTSTART:20270316T090000\nDTEND:20270316T100000\n{site}",
        "SUMMARY:Call with Ann\nDTSTART:20270316T100000\nDTEND:20270316T103000",
        f"SUMMARY:After\nDTSTART:20270316T103000\nDTEND:20270316T110000\n{site}",
    )
    assert planfront.check(scenario) == []
    rows = visits(scenario).set_index("task")
    assert rows.at["Call with Ann", "place"] == rows.at["Before", "place"]


@pytest.mark.parametrize(
    ("entry", "is_off"),
    [
        ("SUMMARY:Annual leave\nTRANSP:TRANSPARENT\nDTSTART;VALUE=DATE:20270316", True),
        ("SUMMARY:Out of office\nDTSTART:20270316T000000\nDTEND:20270317T000000", True),
        ("SUMMARY:Trade fair\nDTSTART;VALUE=DATE:20270316", True),
        ("SUMMARY:Mum's birthday\nDTSTART;VALUE=DATE:20000316\nRRULE:FREQ=YEARLY", False),
        ("SUMMARY:Tom's holiday\nTRANSP:TRANSPARENT\nDTSTART;VALUE=DATE:20270316", False),
        ("SUMMARY:Leave for the airport\nDTSTART:20270316T120000\nDURATION:PT4H", False),
    ],
)
def test_leave_is_a_day_off_and_a_birthday_is_not(week, tmp_path, entry, is_off):
    assert (
        bool(planner_for(with_entries(week, tmp_path, entry)).problem.calendar.days_off) == is_off
    )


@pytest.mark.parametrize("stays_near", [True, False])
def test_the_calendar_has_addresses_trips_and_reminders_and_cancels(week, tmp_path, stays_near):
    plan, first = exported(week, tmp_path / "week.ics")
    assert first["Ahmed"]["location"] == "Händelstraße 10, Westham"
    assert first["Ahmed"].walk("VALARM") and "Travel home" in first
    fewer = week.with_table("tasks", week.tables["tasks"].without_rows([0]))
    if stays_near:
        second = exported(fewer, tmp_path / "other.ics", near=plan)[1]
    else:
        second = exported(fewer, tmp_path / "week.ics")[1]
    status = {str(entry["uid"]): entry["status"] for entry in second.values()}
    assert status[first["Ahmed"]["uid"]] == "CANCELLED"
    assert status[first["Costa"]["uid"]] == "CONFIRMED"


def test_our_own_entries_are_recognised_after_another_program_has_saved_them(week, tmp_path):
    exported(week, tmp_path / "week.ics")
    text = (
        (tmp_path / "week.ics").read_text("utf-8").replace("Planfront//Planfront", "Other//Other")
    )
    assert not with_file(week, "appointments", tmp_path / "back.ics", text).tables["appointments"]


def test_a_job_that_was_not_done_is_planned_again_once_it_is_unlocked(week):
    result, number = suggested(week)
    plan = result.plans[number - 1]
    monday = visits(week).query("kind == 'task' and day.str.startswith('Mon')", engine="python")
    done = monday[["task_id", "place_id", "starts_at"]].to_numpy().tolist()
    scenario = week.with_settings(now="2027-03-15T18:00", end="2027-03-17T19:00")
    scenario = scenario.with_table("locks", table("task place start", done[1:]))
    result, number = suggested(scenario, near=plan)
    again = result.plans[number - 1]
    assert done[0][0] in [visit["task"] for visit in again["visits"]]
    assert again["objectives"]["changes"] == 0
