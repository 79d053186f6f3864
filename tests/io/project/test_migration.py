"""Projects and results that commits 7438a96 and 4a0ca32 wrote, with the tables that they exported.

They leave unset the settings whose defaults have changed, and have texts that now read otherwise.
"""

import csv
import json
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.jobs.shuttle.stops import candidates
from planfront.engine.model.plans import Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.network.graph.roads import Traveller
from planfront.io.project.migrations import format_1
from tests.cases.agendas import on_matrix
from tests.cases.fleets import LEVEL, fleet
from tests.cases.maps import lonlat
from tests.cases.towns import write_two_towns
from tests.io.read.test_osm_rules import two_ways

SAMPLES = Path(__file__).parents[1] / "samples"
FIRST = ["shuttle", "shuttle-stops", "patrol", "monitor", "agenda", "rail", "slotting"]
SECOND = [*FIRST, "shuttle-shifts", "patrol-weeks", "patrol-night"]
STORED = [
    *(f"7438a96/{name}.gpkg" for name in FIRST),
    *(f"4a0ca32/{name}.gpkg" for name in SECOND),
    *("7438a96/shuttle", "4a0ca32/shuttle", "4a0ca32/patrol-weeks"),
]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    for commit in ("7438a96", "4a0ca32"):
        with tarfile.open(SAMPLES / f"written-by-{commit}.tar.xz") as archive:
            archive.extractall(folder / commit, filter="data")
    return folder


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", STORED)
def test_stored_plans_keep_their_figures_also_once_saved_again(written, tmp_path, name):
    scenario, result = planfront.load_result(written / name)
    planfront.save(scenario, tmp_path / "new.gpkg", result)
    for scenario, result in map(planfront.load_result, (written / name, tmp_path / "new.gpkg")):
        for plan in result.plans:
            score = planfront.evaluate(scenario, plan)
            assert (score.objectives, score.broken) == (pytest.approx(plan["objectives"]), ())
    for form in ("pdf", "report", "html"):
        assert planfront.export(scenario, result, plan=1, format=form, out=tmp_path / form)


@pytest.mark.parametrize("name", SECOND)
def test_the_last_releases_tables_come_out_as_they_did(written, tmp_path, name):
    scenario, result = planfront.load_result(written / f"4a0ca32/{name}.gpkg")
    columns = ["Phone"] if name.startswith("shuttle") else []
    planfront.export(
        scenario, result, plan=1, format="csv", out=tmp_path, columns=columns, home_points=True
    )
    for table in (written / f"4a0ca32/{name}-tables").iterdir():
        earlier, written_now = rows(table), rows(tmp_path / table.name)
        if name == "patrol":  # It had no clock, and so no row for leaving the depot.
            written_now = [row for row in written_now if row.get("sequence") != "0"]
        if (name, table.stem) == ("rail", "advice"):  # It had no passing times between its lines.
            written_now = [row for row in written_now if "Pass at about" not in row["advice"]]
            for row in written_now:
                del row["sequence"]
        for then, now in zip(earlier, written_now, strict=True):
            # A site's hours now include a window that was lost then.
            shared = (then.keys() & now.keys()) - {"hours"}
            for key in shared & {"at_s", "done_s"}:  # Half a second may be rounded either way.
                if then[key] != now[key] and abs(float(then[key]) - float(now[key])) == 1:
                    shared.remove(key)
            if "route" in then:  # A patrol's routes are now always named after their vehicles.
                then["route"] = then["route"].replace(", route ", ", vehicle ")
            assert {key: now[key] for key in shared} == {key: then[key] for key in shared}


def test_stored_stops_do_not_depend_on_what_is_proposed_today(written, tmp_path, monkeypatch):
    scenario, result = planfront.load_result(written / "4a0ca32/shuttle.gpkg")
    planfront.save(scenario, tmp_path / "new.gpkg", result)
    monkeypatch.setattr(candidates, "_SET_BACK_M", 90.0)
    scenario, result = planfront.load_result(tmp_path / "new.gpkg")
    assert planfront.evaluate(scenario, result.plans[0]).objectives == result.plans[0]["objectives"]
    afresh = replace(scenario, proposed={})
    assert planfront.evaluate(afresh, result.plans[0]).objectives != result.plans[0]["objectives"]


def test_a_new_result_is_format_2_and_has_its_proposed_stops(written, tmp_path):
    from planfront.cli import main

    assert (
        main(
            [
                "solve",
                str(written / "4a0ca32/shuttle.gpkg"),
                "--out",
                str(tmp_path),
                "--iterations",
                "50",
            ]
        )
        == 0
    )
    result = json.loads((tmp_path / "result.json").read_text("utf-8"))
    used = {stop for plan in result["plans"] for route in plan["routes"] for stop in route["stops"]}
    assert (result["format"], set(result["proposed"])) == (2, used)


@pytest.mark.parametrize(
    ("job", "name", "column"),
    [
        ("patrol", "sites", "visits"),
        ("shuttle", "vehicles", "count"),
        ("shuttle", "homes", "wheelchair"),
        ("shuttle", "shifts", "days"),
    ],
)
def test_own_columns_whose_names_have_since_got_a_meaning_stay_unused(job, name, column):
    stored = Scenario(JOBS[job], {name: Table.of({"id": ["a"], column: ["many"]})})
    cells = format_1.upgraded(Project(stored), rules=1).scenario.tables[name].cells
    assert (column not in cells, cells[f"{column} (not used)"]) == (True, ["many"])


def test_a_stored_plan_keeps_the_spot_that_its_address_had_and_a_new_solve_does_not(tmp_path):
    scenario = planfront.load(write_two_towns(tmp_path))
    # The last release took the flat for the house.
    homes = Table.of({"id": ["a"], "address": ["10 Händelstraße #2"]})
    scenario = scenario.with_table("homes", homes)
    project = format_1.upgraded(Project(scenario, planfront.solve(scenario, iterations=20)), 2)
    spots = [planner_for(own).problem.homes.lonlat[0] for own in (project.solved, project.scenario)]
    assert np.allclose(spots, [lonlat(100, 510), lonlat(300, 510)], atol=2e-5, rtol=0)


def test_stored_roads_and_vehicles_keep_their_rules(tmp_path):
    network = two_ways("access:conditional=no @ (22:00-06:00)").read(tmp_path)
    for_cars = tuple(rule for rule in network.access_rules if rule.traveller <= Traveller.BUS)
    vehicles = Table.of({"id": ["a", "b"], "seats": [8, 50]})
    stored = Scenario(
        JOBS["shuttle"], {"vehicles": vehicles}, travel=replace(network, access_rules=for_cars)
    )
    scenario = format_1.upgraded(Project(stored.with_settings(ferries=True)), 2).scenario
    assert set(scenario.travel.access_rules) == set(network.access_rules)
    assert (scenario.settings["same_roads"], scenario.settings["ferry_wait_s"]) == ("yes", "0")


def test_stored_trains_keep_their_tariff_and_their_two_tracks():
    trains = (
        {"id": "up", "regeneration": 0.5, "electric": "no"},
        {"id": "down", "from_m": 9000, "to_m": 0},
    )
    stored = fleet(LEVEL, *trains, year_kwh=1e5, energy_price=0.2)
    scenario = format_1.upgraded(Project(stored), 2).scenario
    problem = planner_for(scenario).problem
    assert (problem.settings["flat_price"], problem.settings["feed_in_price"]) == (0.0569, 0.2)
    assert not problem.single_tracks and all(train.is_electric for train in problem.trains)


def test_a_stored_agenda_keeps_its_calls_at_home_and_has_no_lunch():
    stored = on_matrix(
        {"a": (600, 1, False, ["site"])}, {("home", "site"): 60, ("site", "home"): 60}
    )
    call = {"id": ["c"], "start": ["2027-03-01T09:00"], "end": ["09:10"], "place": ["Zoom"]}
    tasks = stored.tables["tasks"].with_column("due", ["soon"])
    tables = {**stored.tables, "tasks": tasks, "appointments": Table.of(call)}
    settings = {name: text for name, text in stored.settings.items() if name != "lunch_s"}
    result = Result("agenda", "auto", 0)
    project = format_1.upgraded(
        Project(replace(stored, tables=tables, settings=settings), result), 2
    )
    then, now = (planner_for(own).problem for own in (project.solved, project.scenario))
    assert (then.tasks[1].places, now.tasks[1].is_anywhere) == ((then.home,), True)
    assert now.settings["lunch_s"] == 0
