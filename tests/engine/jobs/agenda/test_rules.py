from dataclasses import replace
from datetime import UTC, datetime

import icalendar
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.model.scenario import Table
from tests.cases.agendas import on_matrix
from tests.support.tables import table

TRIPS = {("home", "p"): 100, ("p", "home"): 200, ("home", "q"): 100}
TASKS = {"a": (600, 2, False, ["p"]), "b": (600, 3, False, ["home"])}
HOUR_S = 3600


def plan(*visits):
    return {
        "visits": [dict(zip(("task", "place", "start_s"), each, strict=True)) for each in visits]
    }


def with_hours(scenario, hours, **columns):
    places = Table.of({"id": ["home", "p", "q"], "opening_hours": ["", hours, ""], **columns})
    return scenario.with_table("places", places)


def fullest(scenario):
    result = planfront.solve(scenario, method="lns", iterations=2000, workers=1)
    return max(result.plans, key=lambda each: each["objectives"]["value"])


def starts(scenario):
    return {visit["task"]: visit["start_s"] for visit in fullest(scenario)["visits"]}


def faults(scenario):
    return " ".join(f"{fault.level}: {fault}" for fault in planfront.check(scenario))


def test_free_time_is_the_horizon_less_tasks_and_travel():
    score = planfront.evaluate(on_matrix(TASKS, TRIPS), plan(("a", "p", 100), ("b", "home", 900)))
    assert (score.objectives, score.broken) == ({"value": 5, "free_s": 9000 - 1500}, ())


@pytest.mark.parametrize(
    ("visits", "rule"),
    [
        ([("a", "p", 99)], "at 'a' in time"),
        ([("a", "p", 8300)], "home by the end"),
        ([("a", "q", 100)], "no way from 'q'"),
        ([("a", "home", 100)], "cannot be done at"),
        ([("a", "p", 100), ("a", "p", 900)], "done 2 times"),
        ([("a", "p", 3100)], "opening hours"),
        ([("b", "home", 0)], "needs 'a'"),
        ([("a", "p", 100), ("b", "home", 900)], "too soon"),
        ([("a", "p", 100), ("b", "home", 1300)], "too long"),
        ([("a", "p", 100), ("b", "home", 4500)], "its windows"),
        ([("z", "p", 100)], "no task 'z'"),
    ],
)
def test_a_broken_rule_is_named(visits, rule):
    scenario = on_matrix(TASKS, TRIPS, [("b", 0, 5000)], [("a", "b", 300, 500)])
    score = planfront.evaluate(with_hours(scenario, "Mo 08:00-09:00"), plan(*visits))
    assert rule in " ".join(score.broken)


def test_what_cannot_work_is_named():
    cycle = on_matrix(TASKS, TRIPS, [], [("a", "b", 0, None), ("b", "a", 0, None)])
    assert "in a cycle: 'b' before 'a' before 'b'" in faults(cycle)
    assert "'a' is always left out" in faults(on_matrix(TASKS, TRIPS, [("a", 0, 500)]))
    musts = {key: (600, 1, True, ["home"]) for key in "abc"}
    assert "'a' and 'b' clash" in faults(on_matrix(musts, TRIPS, [("a", 0, 900), ("b", 0, 900)]))
    assert "'hom' is not in" in faults(on_matrix(TASKS, TRIPS, home="hom"))
    assert "Europe/Vienna" in faults(on_matrix(TASKS, TRIPS, time_zone="Europe/Viena"))
    with pytest.raises(planfront.InfeasibleError, match=r"The best try lacks '[abc]'"):
        fullest(on_matrix(musts, TRIPS, [(key, 0, 1500) for key in "abc"]))


def test_unreadable_hours_are_reported_and_not_guessed():
    scenario = with_hours(on_matrix(TASKS, TRIPS), "mornings, mostly")
    assert "'mornings, mostly' cannot be read" in faults(scenario)
    assert list(starts(scenario)) == ["b"]


@pytest.mark.parametrize("hours", ["Mon-Fri 1pm-5pm", "13-17", "weekdays from 13.00 to 17.00"])
def test_hours_are_read_as_people_type_them(hours):
    day = on_matrix(TASKS, TRIPS, start="2027-03-01T12:00", end="2027-03-01T18:00")
    assert starts(with_hours(day, hours))["a"] == HOUR_S
    assert "hours" not in faults(with_hours(day, hours))


def test_a_closing_time_on_a_clock_of_twelve_hours_is_after_noon():
    day = on_matrix(TASKS, TRIPS, start="2027-03-01T14:50", end="2027-03-01T18:00")
    assert "a" in starts(with_hours(day, "9-5"))
    assert "a" not in starts(with_hours(day, "9-3"))


def test_a_window_runs_over_midnight_and_keeps_to_its_days():
    scenario = on_matrix({"a": (2 * HOUR_S, 1, True, ["home"])}, TRIPS, end="2027-03-05T08:00")
    windows = table("task opens closes days", [("a", "23:00", "01:00", "We")])
    assert starts(scenario.with_table("windows", windows)) == {"a": (48 + 15) * HOUR_S}


def test_clock_times_alone_serve_for_one_day():
    scenario = on_matrix(TASKS, TRIPS, start="22:00", end="02:00")
    assert starts(with_hours(scenario, "01:00-01:10"))["a"] == 3 * HOUR_S
    assert "depends on the day" in faults(with_hours(scenario, "Mo 01:00-03:00"))


def test_repeats_appointments_working_hours_and_nights():
    rows = [
        ("gym", HOUR_S, 1, "p", 3, 20 * HOUR_S, ""),
        ("call", 600, 1, "home", 1, 0, "2027-03-02T19:00"),
    ]
    scenario = on_matrix(
        TASKS,
        TRIPS,
        end="2027-03-03T20:00",
        working_hours="Mo-Fr 09:00-10:00",
        nights="22:00-07:00",
    ).with_table("tasks", table("id duration_s value places times apart_s at", rows))
    hours = {key: seconds / HOUR_S for key, seconds in starts(scenario).items()}
    assert hours == {
        "gym": 1,
        "(night 1)": 14,
        "gym#2": 25,
        "call": 35,
        "(night 2)": 38,
        "gym#3": 49,
    }


def test_replanning_keeps_locks_and_nothing_else_in_the_past():
    locks = table("task place start", [("a", "p", "08:30")])
    scenario = on_matrix(TASKS, TRIPS, now="09:00").with_table("locks", locks)
    assert starts(scenario) == {"a": 1800, "(now)": HOUR_S, "b": HOUR_S + 200}


def test_each_task_left_out_says_why():
    tasks = {
        **TASKS,
        "c": (600, 1, False, ["p"]),
        "d": (600, 1, False, ["p"]),
        "e": (9999, 1, False, ["p"]),
    }
    scenario = on_matrix(tasks, TRIPS, [("b", 0, 600), ("c", 0, 1000)], [("a", "d", 0, None)])
    omitted = planner_for(scenario).sheets(plan(("b", "home", 0)))[2]
    assert [reason[:24] for reason in omitted.column("reason")] == [
        "It would fit, for 15.0 m",
        "Crowded out: no room was",
        "It needs 'a' first.",
        "Impossible. Its 2 h 47 m",
    ]


def test_the_calendar_follows_the_clocks_of_home_when_they_change(tmp_path):
    rows = [("a", "Tea; cake,\nBEGIN:VALARM", 600, 1, "home", "2027-03-28T12:00")]
    scenario = on_matrix(TASKS, TRIPS, start="2027-03-27T12:00", end="2027-03-29T12:00")
    scenario = replace(with_hours(scenario, "", x=[24.94] * 3, y=[60.17] * 3), travel=None)
    scenario = scenario.with_table("tasks", table("id name duration_s value places at", rows))
    result = planfront.solve(scenario, only="value")
    assert result.plans[0]["visits"][0]["start_s"] == 23 * HOUR_S
    (path,) = planfront.export(scenario, result, plan=1, format="ics", out=tmp_path / "week.ics")
    (event,) = icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT")
    assert (event.start, event["summary"]) == (datetime(2027, 3, 28, 9, tzinfo=UTC), rows[0][1])
