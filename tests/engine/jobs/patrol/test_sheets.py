"""What planners and drivers read of a patrol on the clock."""

import openpyxl

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.model.scenario import Table
from planfront.engine.report.decision import decision_on
from planfront.engine.report.notation import Notation
from planfront.engine.rounds.output.handouts import handouts
from tests.cases.maps import Map
from tests.cases.patrols import on_map
from tests.cases.timed_patrols import on_a_line


def solved(scenario):
    return planfront.solve(scenario, only="cost", iterations=400, seed=0, workers=1)


def sheets_of(scenario):
    return {each.name: each for each in planner_for(scenario).sheets(solved(scenario).plans[0])}


def long_wait():
    times = ["08:30", "12:00"]
    sites = {"id": "ab", "name": ["Bank"] * 2, "opens": times, "closes": times}
    return on_a_line(sites | {"service_s": [600] * 2}, periods=1)


def test_a_street_with_a_side_arm_is_one_stop_and_may_be_abbreviated(tmp_path):
    town = Map()
    town.way((0, 0), (200, 0), (400, 0), name="High Street")
    town.way((200, 0), (200, 100), name="High Street")
    scenario = on_map(town.read(tmp_path), (0, 0), [], periods=1, start="08:00")
    sheets = sheets_of(scenario.with_table("streets", Table.of({"link": ["high st"]})))
    assert sheets["visits"].column("name")[1:-1] == ["Along High Street"]
    assert sheets["routes"].column("stops") == [1]


def test_a_delivery_sheet_tells_sites_apart_and_says_when_to_wait():
    sheets = sheets_of(long_wait())
    (handout,) = handouts(sheets, Notation())
    assert (handout.title, handout.note) == ("Vehicle 1", "")
    detail = handout.trips[0].calls[2].detail
    assert detail.startswith("site b · arrive 08:50 and wait · takes 10 min")
    assert "wait 3 h 10 min in all" in sheets["routes"].note
    shown = [each.label for each in sheets["visits"].headings if each.shown]
    assert shown[:3] == ["Route", "No.", "Time"]


def test_the_small_hours_belong_to_the_night_shift_that_began_the_evening_before():
    sites = {"id": "a", "opens": ["01:00"], "closes": ["04:00"]}
    fleet = {"id": "v", "start": ["22:00"], "end": ["06:00"]}
    sheets = sheets_of(on_a_line(sites, fleet=fleet, periods=1, first_day="2027-03-01"))
    visit = sheets["visits"].records()[1]
    assert (visit["at_s"], visit["hours"]) == (25 * 3600, "01:00–04:00")
    assert "in the night after this day" in handouts(sheets, Notation())[0].facts


def test_a_report_states_the_gap_between_visits():
    sites = {"id": "a", "opens": ["09:00"], "closes": ["09:45"]}
    scenario = on_a_line(sites, periods=2, min_spread_s="45 min")
    result = solved(scenario)
    decision = decision_on(scenario.job.as_in(result), result, result.plans[0], Notation())
    assert [figure for _, figure in decision.figures] == ["2", "45 min"]


def test_a_cost_in_a_workbook_is_a_number_that_shows_its_unit(tmp_path):
    scenario = long_wait()
    planfront.export(scenario, solved(scenario), plan=1, format="xlsx", out=tmp_path / "p.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "p.xlsx")["front"]["B2"]
    assert (cell.value, cell.number_format) == (40_000, 'General" m"')
