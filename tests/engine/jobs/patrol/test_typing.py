"""Hours, visits, days and streets as planners type them."""

import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.patrol.job import PATROL
from planfront.engine.time.clock import clock_text
from planfront.io.read.tables.matching import match_columns
from tests.cases.timed_patrols import on_a_line

MONDAY = "2027-03-01"


def week_of(periods=7, first_day=MONDAY, **columns):
    sites = {"id": ["a"]} | {name: [text] for name, text in columns.items()}
    return on_a_line(sites, periods=periods, first_day=first_day)


def messages(scenario):
    return [f"{fault.cause} {fault.remedy}" for fault in planfront.check(scenario)]


@pytest.mark.parametrize(
    ("text", "monday", "saturday"),
    [
        ("Mon-Fri 9am-5pm", "09:00-17:00", ""),
        ("9am-5pm Mon to Sat", "09:00-17:00", "09:00-17:00"),
        ("Mo–Fr 8.30–16.30 Uhr", "08:30-16:30", ""),
        ("Montag bis Freitag 8-12 und 14-18", "08:00-12:00 14:00-18:00", ""),
        ("weekdays 0800-1800\nSat 9 to noon", "08:00-18:00", "09:00-12:00"),
        ("Mo-Sa 8-12; Mo,Do 14-18", "08:00-12:00 14:00-18:00", "08:00-12:00"),
        ("Mon-Sat 8-18, Sat 8-13", "08:00-18:00", "08:00-13:00"),
        ("daily 1-5pm; Sat closed", "13:00-17:00", ""),
        ("9:00-5:30", "09:00-17:30", "09:00-17:30"),
        ("Mo 09:00-05:30", "09:00-05:30", ""),
        ("Mo-Sa 08:00-12:00; Mo 14:00-18:00", "14:00-18:00", "08:00-12:00"),
    ],
)
def test_hours_are_read_as_they_are_meant(text, monday, saturday):
    days = planner_for(week_of(opening_hours=text)).problem.windows[0]
    read = [" ".join("-".join(map(clock_text, span)) for span in days[day]) for day in (0, 5)]
    assert read == [monday, saturday]


@pytest.mark.parametrize("text", ["Mo-Fr 8-18 except lunch", "8-38", "Mo 8-12 Tu", "2027-08-18"])
def test_hours_that_are_understood_only_in_part_are_refused(text):
    assert "cannot be read" in messages(week_of(opening_hours=text))[0]


@pytest.mark.parametrize(
    ("text", "periods", "visits"),
    [("3x", 5, 3), ("2.0", 14, 2), ("Daily", 5, 5), ("twice a week", 14, 4), ("weekly", 5, 1)],
)
def test_visits_may_be_words(text, periods, visits):
    patterns = planner_for(week_of(periods, visits=text)).problem.patterns[0]
    assert set(map(len, patterns)) == {visits}


@pytest.mark.parametrize(
    ("text", "periods", "patterns"),
    [
        ("Mo/Do oder Di/Fr", 5, [(0, 3), (1, 4)]),
        ("Mondays and Wednesdays", 5, [(0, 2)]),
        ("weekdays", 8, [(0, 1, 2, 3, 4, 7)]),
        ("Mo+Th|Tu+Fr", 1, [(0,)]),
    ],
)
def test_visit_days_may_be_words(text, periods, patterns):
    scenario = on_a_line({"id": "a", "periods": [text]}, periods=periods, first_day=MONDAY)
    assert planner_for(scenario).problem.patterns[0] == patterns


def test_a_site_that_is_not_due_is_left_out_with_a_warning():
    scenario = on_a_line({"id": "ab", "periods": ["Mo", "Tu"]}, periods=1, first_day=MONDAY)
    assert "none of their days: 'b'" in messages(scenario)[0]
    plan = planfront.solve(scenario, iterations=100, seed=0, workers=1).plans[0]
    assert plan["objectives"]["cost"] == 20_000


def test_faults_of_days_and_hours_come_together_and_a_missing_date_comes_once():
    sites = {"id": "abc", "periods": ["Mo", "Tu", ""], "opening_hours": ["", "", "ask"]}
    first, second = messages(on_a_line(sites))
    assert "Set the first day" in first and "'ask' cannot be read" in second


def test_a_site_that_closes_at_the_weekend_is_named_with_its_days():
    (message,) = messages(week_of(name="Bank", opening_hours="Mo-We 9-17"))
    assert "'a' (Bank) is closed" in message and "such as Mo+Tu+We." in message


def test_only_holidays_of_the_planned_days_and_region_count():
    def spans(scenario):
        return planner_for(scenario).problem.windows[0][-1]

    hours = "Mo-Su 08:00-18:00; PH off"
    scenario = week_of(2, "2027-03-07", opening_hours=hours)
    assert spans(scenario.with_settings(holidays="DE-NW"))
    assert not spans(scenario.with_settings(holidays="DE-BE"))
    assert messages(week_of(5, opening_hours=hours).with_settings(holidays="DE")) == []


@pytest.mark.parametrize(
    ("table", "header", "column", "cell"),
    [
        ("depot", "Open until", "closes", "18:00"),
        ("fleet", "Home depot", "depot", "N"),
        ("fleet", "Max hours", "max_route_s", "7.5"),
        ("sites", "Visits per week", "visits", "daily"),
        ("sites", "Delivery window", "opening_hours", "8-10"),
    ],
)
def test_everyday_headers_are_matched(table, header, column, cell):
    matching = match_columns(PATROL.table(table).columns, {header: [cell]}, {}, "file.csv")
    assert matching.headers == {column: header}
