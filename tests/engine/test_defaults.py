"""A setting has one default, and it gives a plan that can be followed."""

from dataclasses import replace
from importlib import import_module

import pytest

from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.validation import validate
from planfront.engine.network.graph.driving_side import keeps_left
from planfront.engine.network.graph.roads import Size
from tests.cases.maps import grid
from tests.cases.shuttles import on_map
from tests.support.tables import table


def settings(job, **values):
    return validate(Scenario(JOBS[job]).with_settings(**values))[0].settings


@pytest.mark.parametrize(
    ("job", "name", "default", "off"),
    [
        ("rail", "headway_s", 180, None),
        ("monitor", "break_s", 1800, 0),
        ("patrol", "max_wait_s", "auto", None),
        ("shuttle", "halt_s", 30, 0),
        ("shuttle", "return_to_parking", True, False),
        ("shuttle", "walk_kph", 4.8, 4.8),
    ],
)
def test_an_empty_value_switches_a_rule_off(job, name, default, off):
    assert [settings(job, **{name: value})[name] for value in (None, "")] == [default, off]


@pytest.fixture
def shuttle(tmp_path):
    scenario = on_map(grid(5, 4).read(tmp_path), [(600, 400)], [], [(0, 0)], (200, 0), seats=50)
    return replace(scenario, settings={})


def test_a_coach_has_a_weight_and_a_length_unless_they_are_0(shuttle):
    assert planner_for(shuttle).problem.profiles[0].size == Size(3.3, 2.55, 12, 18)
    light = shuttle.with_table("vehicles", shuttle.tables["vehicles"].with_cell(0, "weight_t", "0"))
    assert planner_for(light).problem.profiles[0].size == Size(3.3, 2.55, 12, 0)


def test_riders_board_on_the_side_on_which_traffic_drives(shuttle):
    assert set(planner_for(shuttle).problem.stops.kerb) == {1}
    assert [keeps_left(each) for each in ((-3.0, 51.6), (139.7, 35.7), (6.1, 50.8))] == [
        True,
        True,
        False,
    ]


def test_buses_keep_a_margin_to_a_shifts_start_and_end(shuttle):
    shifts = table("id starts ends", [("Day", "9:00", "5:00")])
    flows = planner_for(shuttle.with_table("shifts", shifts)).problem.flows
    assert [flow.latest_s / 60 for flow in flows] == [8 * 60 + 50, 17 * 60 + 10]


@pytest.mark.parametrize("job", JOBS)
def test_the_type_of_the_settings_has_those_of_the_declaration(job):
    typed = import_module(f"planfront.engine.jobs.{job}.settings").Settings
    assert list(typed.__annotations__) == [setting.name for setting in JOBS[job].settings]
