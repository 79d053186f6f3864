from itertools import permutations

import pytest

import planfront
from planfront.engine import checking
from planfront.engine.model.scenario import Table
from tests.cases.monitors import on_matrix

# Small enough to check by hand: every walk takes 5 min, and the night runs from 23:40 to 00:40.
CAMPS = {
    "a": ("s", 100, 85_200, 600, 300),
    "b": ("s", 200, 85_800, 300, 300),
    "c": ("s", 400, 88_800, 600, 0),
    "d": ("t", 800, 85_200, 600, 0),
}
WALKS = dict.fromkeys(permutations([*CAMPS, "s", "t"], 2), 300)
SCENARIO = on_matrix(CAMPS, WALKS)


def plan(*tours):
    return {"tours": [{"station": tour[0], "camps": list(tour[1:])} for tour in tours]}


def sheet(name, given, scenario=SCENARIO):
    planner = checking.planner_for(scenario)
    return next(each for each in planner.sheets(planner.completed(given)) if each.name == name)


@pytest.mark.parametrize(("long_wait_s", "counted"), [(2400, 2400), (2401, 0)])
def test_the_scheduled_gap_counts_in_full_from_the_setting_on(long_wait_s, counted):
    score = planfront.evaluate(SCENARIO.with_settings(long_wait_s=long_wait_s), plan("sabc", "t"))
    assert score.objectives == {
        "missed_people": 800,
        "staff": 1,
        "long_wait_s": counted,
        "walk_s": 1200,
    }
    assert score.feasible


@pytest.mark.parametrize(
    ("tours", "settings", "broken"),
    [
        (["sba"], {}, "Camp 'a' is reached 900 s after its latest start."),
        (["sa", "sa"], {}, "Camp 'a' is watched 2 times."),
        (["sd"], {}, "Camp 'd' does not belong to station 's'."),
        (["sx"], {}, "There is no camp 'x'."),
        (["sa", "td"], {"max_staff": 1}, "There are 2 observers; max_staff is 1."),
        (
            ["sac"],
            {"max_shift_s": 4499},
            "The tour that begins at 'a' takes longer than max_shift_s.",
        ),
    ],
)
def test_each_broken_rule_is_named(tours, settings, broken):
    assert planfront.evaluate(SCENARIO.with_settings(**settings), plan(*tours)).broken == (broken,)


def test_an_observer_sets_off_later_to_keep_within_the_shift():
    [tour] = sheet("tours", plan("sac"), SCENARIO.with_settings(max_shift_s=4500)).records()
    assert (tour["leave"], tour["back"], tour["shift_s"]) == ("23:40", "00:55", 4500)


def test_visits_run_over_midnight():
    visits = sheet("visits", plan("sabc"))
    assert visits.column("start") == ["23:40", "23:55", "00:40"]
    assert visits.column("wait_s") == [0, 0, 2100]


def test_dates_may_span_days_but_not_be_mixed_with_clock_times():
    camps = SCENARIO.tables["camps"].with_cell(0, "departure", "2027-03-01T23:40:00")
    assert [fault.row for fault in planfront.check(SCENARIO.with_table("camps", camps))] == [
        2,
        3,
        4,
    ]
    for row in (1, 2, 3):
        camps = camps.with_cell(row, "departure", "2027-03-03 00:00")
    score = planfront.evaluate(SCENARIO.with_table("camps", camps), plan("sab"))
    assert score.objectives["long_wait_s"] == 24 * 3600 + 300


def test_each_missed_camp_says_why():
    reasons = sheet("missed", plan("sb")).column("reason")
    assert reasons == [
        "A trade-off: s-1 could watch it for 5.0 min more walking.",
        "A trade-off: s-1 could watch it for 5.0 min more walking and 40.0 min more long waits.",
        "Its station has no observer. It takes one more.",
    ]
    tight = on_matrix(
        {**CAMPS, "b": ("s", 200, 85_300, 300, 0)}, WALKS, max_staff=1, max_shift_s=2000
    )
    assert sheet("missed", plan("sb"), tight).column("reason")[:2] == [
        "All observers of its station are busy then. Another would exceed max_staff.",
        "It would take observer s-1 over the longest shift.",
    ]


def test_a_camp_with_an_unknown_station_is_named():
    camps = SCENARIO.tables["camps"].with_cell(2, "station", "S")
    [fault] = planfront.check(SCENARIO.with_table("camps", camps))
    assert (fault.level, fault.row, fault.remedy) == ("error", 3, "Did you mean 's'?")


def test_a_camp_that_cannot_be_reached_is_named_and_the_rest_is_planned():
    scenario = on_matrix(CAMPS, {ends: s for ends, s in WALKS.items() if ends != ("t", "d")})
    result = planfront.solve(scenario)
    assert "Camp 'd' is always missed. There is no way from station 't'" in result.warnings[0]
    assert result.plans[0]["objectives"]["missed_people"] == 800


def test_compliance_allows_the_tolerance_either_way_and_over_midnight():
    observed = Table.of({"camp": list("abcd"), "departure": ["23:55", "00:06", "00:24", "23:25"]})
    scenario = SCENARIO.with_table("observed", observed)
    assert sheet("observed", plan(), scenario).column("status") == [
        "on time",
        "late",
        "early",
        "on time",
    ]
    assert sheet("compliance", plan(), scenario).rows[-1] == ("All", 4, 1, 2, 1, 0, 50, 60)
