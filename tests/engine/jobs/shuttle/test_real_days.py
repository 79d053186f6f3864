"""Times that riders can keep, and stops that stay where they are."""

import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.time.clock import DAY_S
from planfront.io.examples import example_scenario
from tests.cases.maps import grid
from tests.cases.shuttles import on_map, papers_case
from tests.support.tables import table

HOMES = [(190, 410), (610, 190), (390, 590)]


def seconds(clock):
    hours, minutes = map(int, clock.removeprefix("T-").split(":"))
    return (3600 * hours + 60 * minutes) * (-1 if clock.startswith("T-") else 1)


@pytest.mark.parametrize("arrive", ["07:25", "00:10:40", None])
def test_every_rider_is_at_the_stop_before_the_printed_pick_up(arrive):
    scenario = papers_case().with_settings(arrive_by=arrive, early_s=45)
    plan = planfront.solve(scenario, method="search", only="cost", iterations=1).plans[0]
    sheets = planner_for(scenario).sheets(plan)
    riders = next(each for each in sheets if each.name == "riders").records()
    spare_s = [
        (seconds(row["pick_up"]) - seconds(row["leave_home"])) % DAY_S - 3.6 * row["walk_m"] / 4.8
        for row in riders
    ]
    assert len(riders) == 46
    assert 45 <= min(spare_s) <= max(spare_s) < 45 + 90


def proposed(scenario):
    stops = planner_for(scenario).problem.stops
    return dict(zip(stops.ids, stops.lonlat.tolist(), strict=True))


def test_proposed_stops_do_not_move_with_the_speeds(tmp_path):
    scenario = on_map(grid(5, 4).read(tmp_path), HOMES, [], [(0, 0)], (800, 0))
    slowed = scenario.with_table(
        "traffic", table("link factor", [("Row 400", 3), ("Column 600", 0.5)])
    )
    assert proposed(slowed) == proposed(scenario)


def test_a_locked_stop_is_proposed_whichever_homes_there_are(tmp_path):
    scenario = on_map(grid(9, 9, 60).read(tmp_path), [(10, 10), (470, 470)], [], [(0, 0)], (480, 0))
    alone = scenario.with_table("homes", scenario.tables["homes"].without_rows([1]))
    far = min(proposed(scenario).keys() - proposed(alone).keys())
    locked = alone.with_table("locks", table("stop vehicle homes", [(far, "V1", "H1")]))
    assert proposed(locked)[far] == proposed(scenario)[far]


def test_candidate_stops_beyond_the_map_are_left_out_with_one_warning(tmp_path):
    stops = [(9000, 0), (200, 400), (-20_000, 0), (600, 200), (400, 950)]
    scenario = on_map(grid(5, 4).read(tmp_path), HOMES, stops, [(0, 0)], (800, 0))
    left_out, moved = planfront.check(scenario)
    assert ("2 rows (S1, S3)" in left_out.cause, moved.index, moved.row) == (True, 4, 5)
    assert planfront.solve(scenario).plans[0]["assignment"]["H2"] == "S4"


def test_the_papers_case_has_its_whole_front_proven():
    scenario = papers_case()
    homes = scenario.tables["homes"]
    # Half of its neighbourhoods keep the proof quick.
    others = [row for row in range(len(homes)) if row % 20 >= 10]
    scenario = scenario.with_table("homes", homes.without_rows(others))
    result = planfront.solve(scenario, iterations=2000, workers=1)
    assert result.complete and len(result.plans) > 10


def test_the_least_change_to_an_unchanged_day_is_that_day():
    """The quickest plan faces other ways at its stops than the cheapest would."""
    scenario = planfront.load(example_scenario("shuttle"))
    today = planfront.solve(scenario, iterations=2000, workers=1).plans[-1]
    (plan,) = planfront.solve(scenario, near=today, only="changes", iterations=20, workers=1).plans
    assert plan["changed"] == []
    assert plan["objectives"] == {**today["objectives"], "changes": 0}
