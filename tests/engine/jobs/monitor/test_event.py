"""An event of several days: shifts round the clock, forms that come back, and the next plan."""

import pytest
from pypdf import PdfReader

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.support.tables import table


def event(*camps, **settings):
    """A camp is its id, its departure in May and its people."""
    rows = [
        (key, "W", people, f"2027-05-{at}", 1200, 0, 6.101, 50.781) for key, at, people in camps
    ]
    tables = {
        "stations": table("id x y", [("W", 6.1, 50.78)]),
        "camps": table("id station people departure watch_s max_delay_s x y", rows),
    }
    return Scenario(JOBS["monitor"], tables).with_settings(**settings)


def with_file(scenario, name, tmp_path, text):
    (path := tmp_path / f"{name}.csv").write_text(text, "utf-8")
    return scenario.with_table(name, read_table(scenario.job.table(name), Source(path)))


def fullest(scenario, **options):
    result = planfront.solve(scenario, iterations=300, workers=1, **options)
    missed = [plan["objectives"]["missed_people"] for plan in result.plans]
    number = missed.index(min(missed))
    return result.plans[number], planfront.to_frames(scenario, result, plan=number + 1)


def overview(scenario, name):
    return next(sheet for sheet in planner_for(scenario).overview() if sheet.name == name)


@pytest.mark.parametrize(
    ("written", "status", "late_s"),
    [
        ("Did not leave", "did not leave", None),
        ("didn't leave (no bus)", "did not leave", None),
        ("0005", "on time", 600),
        ("0.3", "late", 2100),
        ("approx 23:20", "early", -2100),
        ("00:40 (bus was late)", "late", 2700),
    ],
)
def test_a_form_is_read_as_it_was_filled_in(tmp_path, written, status, late_s):
    scenario = event(("A", "14T23:55", 1), ("B", "14T22:00", 1), ("C", "14T21:00", 1))
    rows = (f"A,23:55,{written}", "B,22:00,n/a", "C,21:00,21:01")
    form = "Date,Camp,Due,Observed" + "".join(f"\nFri 2027-05-14,{row}" for row in rows)
    first, other = overview(with_file(scenario, "observed", tmp_path, form), "observed").records()
    assert (first["status"], first["late_s"], other["camp"]) == (status, late_s, "C")


def test_the_report_names_the_camps_that_broke_the_schedule_without_a_new_solve(tmp_path):
    camps = ("Oak", "14T08:00", 10), ("Elm", "14T09:00", 30), ("Oak#2", "15T08:10", 10)
    scenario = event(*camps)
    result = planfront.solve(scenario, iterations=100, workers=1)
    form = "camp,observed\nOak,08:40\nElm,09:02\nOak#2,did not leave\nElm,09:02"
    filled = with_file(scenario, "observed", tmp_path, form)
    assert scenario.has_same_plans_as(filled)
    assert overview(filled, "by_day").column("camps_pct") == [50, 0]
    assert [row[0] for row in overview(filled, "by_camp").rows] == ["Oak", "Elm"]
    planfront.export(filled, result, plan=1, format="report", out=tmp_path / "report.pdf")
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    breaches = text.split("Camps that broke the schedule")[1].split("What it is based on")[0]
    assert "did not leave" in breaches and "08:40" in breaches and "Elm" not in breaches


def test_a_camp_that_was_late_yesterday_counts_for_more_if_the_planner_wishes(tmp_path):
    scenario = event(("small", "15T08:00", 60), ("large", "15T08:00", 100), max_staff=1)
    form = "camp,due,observed\nsmall,2027-05-14 10:00,10:50\nlarge,2027-05-14 07:00,07:01"
    scenario = with_file(scenario, "observed", tmp_path, form)
    assert fullest(scenario)[0]["covered_people"] == 100
    plan = fullest(scenario.with_settings(late_weight=2))[0]
    assert (plan["covered_people"], plan["uncovered_people"]) == (60, 100)


def test_overlapping_daily_shifts_repeat_where_the_schedule_never_pauses(tmp_path):
    hours = range(5, 72, 2)
    scenario = event(*((f"C{hour}", f"{14 + hour // 24}T{hour % 24:02}:00", 1) for hour in hours))
    shifts = "1,Ada,04:00,13:00,ext 1,red\n2,Bo,12:00,21:00,,\n3,Cy,20:00,05:00,,"
    scenario = with_file(
        scenario, "observers", tmp_path, f"Id,Name,From,Until,Phone,Team\n{shifts}"
    )
    plan, frames = fullest(scenario)
    assert (plan["objectives"]["missed_people"], plan["objectives"]["staff"]) == (0, 3)
    tours = frames["tours"].set_index("observer")
    assert len(tours) == 9
    assert tours.at["Ada, Sat 2027-05-15", "phone"] == "ext 1"
    assert tours.at["Ada, Sat 2027-05-15", "Team"] == "red"


def test_observers_who_arrive_early_need_time_for_that():
    scenario = event(("A", "14T08:00", 1), ("B", "14T08:25", 2), max_staff=1)
    assert fullest(scenario)[0]["covered_people"] == 3
    [visit] = fullest(scenario.with_settings(early_s=600))[1]["visits"].to_dict("records")
    assert (visit["start"], visit["departure"], visit["end"]) == ("08:15", "08:25", "08:45")


def test_a_dropped_camp_is_a_change():
    scenario = event(("A", "14T08:00", 1), ("B", "14T08:00", 2), max_staff=1)
    today = {"tours": [{"station": "W", "camps": ["A"]}]}
    plans = planfront.solve(scenario, iterations=300, workers=1, near=today).plans
    changes = {plan["covered_people"]: plan["objectives"]["changes"] for plan in plans}
    assert changes == {0: 1, 1: 0, 2: 1}
