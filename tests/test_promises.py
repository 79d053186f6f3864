"""What users rely on, each held against a way in which it could quietly go wrong."""

import csv
import re
from dataclasses import replace
from xml.etree import ElementTree

import geopandas as gpd
import highspy
import numpy as np
import pypdf
import pytest

import planfront
from planfront.engine import checking, milp, solving
from planfront.engine.jobs.shuttle import solve as shuttle_solve
from planfront.engine.model.budget import Budget
from planfront.engine.model.plans import Front
from planfront.engine.pareto import oracle
from planfront.engine.pareto.locking import with_locked_part
from planfront.engine.report.notation import Notation
from planfront.engine.report.wording import standing
from tests.cases.maps import lonlat
from tests.cases.monitors import on_matrix, random_camps
from tests.cases.shuttles import write_small_scenario


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    scenario = planfront.load(write_small_scenario(tmp_path_factory.mktemp("small")))
    result = planfront.solve(scenario)
    assert result.complete
    assert len(result.plans) > 1
    return scenario, result


def test_a_plan_that_breaks_a_rule_never_passes_though_its_figures_are_right(solved):
    scenario, result = solved
    planner = checking.planner_for(scenario.with_settings(max_walk_m=1))
    assert planner.evaluate(result.plans[0]).objectives == result.plans[0]["objectives"]
    with pytest.raises(RuntimeError, match="failed the evaluator"):
        solving.verified(planner, result.plans[0], None)


@pytest.mark.parametrize("objective", ["cost", "longest_s"])
def test_a_plan_whose_figure_is_slightly_off_never_passes(solved, tmp_path, objective):
    scenario, result = solved
    figures = result.plans[0]["objectives"]
    wrong = {**result.plans[0], "objectives": {**figures, objective: figures[objective] - 0.001}}
    with pytest.raises(RuntimeError, match="failed the evaluator"):
        solving.verified(checking.planner_for(scenario), wrong, None)
    with pytest.raises(planfront.InputError, match="Solve again"):
        planfront.export(
            scenario, replace(result, plans=(wrong,)), plan=1, format="csv", out=tmp_path
        )


def test_every_plan_of_a_solve_meets_the_evaluator(solved, monkeypatch):
    planner = type(checking.planner_for(solved[0]))
    broken = planfront.Evaluation(solved[1].plans[0]["objectives"], ("It breaks a rule.",))
    monkeypatch.setattr(planner, "evaluate", lambda *_: broken)
    with pytest.raises(RuntimeError, match="failed the evaluator"):
        planfront.solve(solved[0])


@pytest.mark.parametrize("status", ["kInterrupt", "kTimeLimit", "kSolutionLimit"])
def test_an_answer_that_highs_did_not_finish_is_no_proof(solved, monkeypatch, status):
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda _: getattr(highspy.HighsModelStatus, status)
    )
    model = milp.Milp()
    model.require((amount := model.integer(3)) >= 1)
    answer = model.minimise(amount, Budget())
    assert (answer.values is not None, answer.proven) == (True, False)
    with pytest.raises(planfront.InfeasibleError, match="within the limit"):
        planfront.solve(solved[0], method="complete", time_limit_s=2)


def test_a_search_for_a_first_answer_that_was_cut_short_proves_no_infeasibility(monkeypatch):
    model = milp.Milp()
    model.require((amount := model.integer(3)) >= 4)
    assert model.minimise(amount, Budget()).proven
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kTimeLimit
    )
    assert not model.minimise(amount, Budget()).proven


def test_one_end_that_was_not_proven_is_dropped_by_an_exact_method(monkeypatch):
    ask = oracle.Oracle.ask
    monkeypatch.setattr(
        oracle.Oracle, "ask", lambda *given, **more: ask(*given, **more)._replace(proven=False)
    )
    with pytest.raises(planfront.InfeasibleError, match="within the limit"):
        planfront.solve(on_matrix(*random_camps(0)), method="complete", only="staff")


def test_parts_that_are_solved_alone_are_proven_only_if_all_are():
    parts = [oracle.Answer((1.0, 2.0), (), proven) for proven in (True, False)]
    assert not oracle._summed(parts).proven


def test_one_end_of_a_front_with_locks_is_not_complete():
    score = planfront.Evaluation({"cost": 1.0})
    (front,) = with_locked_part([Front(({},), True, True)], dict, lambda _: score, "cost")
    assert not front.complete


@pytest.mark.parametrize(
    ("proven", "complete", "words"),
    [
        (True, True, "none is missing"),
        (True, False, "may be missing"),
        (False, False, "without a proof"),
    ],
)
def test_a_stored_result_claims_no_more_than_was_proven(solved, tmp_path, proven, complete, words):
    planfront.save(
        solved[0], tmp_path / "a.gpkg", replace(solved[1], proven=proven, complete=complete)
    )
    assert words in standing(planfront.load_result(tmp_path / "a.gpkg")[1])


def test_no_export_replaces_a_file_that_a_table_was_read_from(solved, tmp_path):
    homes = solved[0].tables["homes"]
    scenario = solved[0].with_table("homes", replace(homes, files=["staff.xlsx"] * len(homes)))
    (tmp_path / "staff.xlsx").write_text("mine")
    with pytest.raises(planfront.InputError, match="was read from"):
        planfront.export(scenario, solved[1], plan=1, format="xlsx", out=tmp_path / "staff.xlsx")
    assert (tmp_path / "staff.xlsx").read_text() == "mine"


def test_each_option_of_an_offer_shows_its_own_figures(solved, tmp_path):
    numbers = planfront.export_offer(*solved, out=tmp_path / "offer.pdf")
    pages = [page.extract_text() for page in pypdf.PdfReader(tmp_path / "offer.pdf").pages]
    costs = [f"{solved[1].plans[number - 1]['objectives']['cost']:.2f}" for number in numbers]
    assert re.findall(r"Cost (\S+) ·", " ".join(pages)) == costs


def test_no_front_is_proven_or_complete_on_stops_that_are_not(solved, monkeypatch):
    choose = shuttle_solve.choose_stops
    monkeypatch.setattr(
        shuttle_solve, "choose_stops", lambda *given: replace(choose(*given), proven=False)
    )
    result = planfront.solve(solved[0], time_limit_s=2)
    assert (len(result.plans), result.proven, result.complete) == (
        len(solved[1].plans),
        False,
        False,
    )


def test_a_search_alone_or_one_end_alone_is_never_complete(solved):
    searched = planfront.solve(solved[0], method="search", iterations=200)
    assert (searched.proven, searched.complete) == (False, False)
    assert not planfront.solve(solved[0], only="cost").complete


@pytest.mark.parametrize("form", ["pdf", "report"])
def test_a_pdf_shows_the_figures_of_its_own_plan(solved, tmp_path, form):
    for number, plan in enumerate(solved[1].plans, start=1):
        (path,) = planfront.export(*solved, plan=number, format=form, out=tmp_path / "plan.pdf")
        text = " ".join(
            " ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split()
        )
        cost = f"{plan['objectives']['cost']:.2f}"
        ride = Notation().text(plan["objectives"]["longest_s"], "s")
        assert set(re.findall(r"Cost (\S+) · Longest ride (\S+ \S+)", text)) == {(cost, ride)}
        assert form == "pdf" or f" {cost} " in text.partition("What it is based on")[0]


def test_tables_hold_the_routes_of_their_own_plan(solved, tmp_path):
    for number, plan in enumerate(solved[1].plans, start=1):
        planfront.export(*solved, plan=number, format="csv", out=tmp_path)
        with (tmp_path / "timetable.csv").open(encoding="utf-8-sig") as file:
            stops = [
                (row["vehicle"], row["place"])
                for row in csv.DictReader(file)
                if row["kind"] == "stop"
            ]
        assert stops == [
            (route["vehicle"], stop) for route in plan["routes"] for stop in route["stops"]
        ]


def test_every_export_has_longitude_and_latitude_the_right_way_round(solved, tmp_path):
    works = pytest.approx(lonlat(700, 0), abs=1e-6)
    for form in ("gpx", "csv", "geojson", "shp", "gpkg"):
        planfront.export(*solved, plan=1, format=form, out=tmp_path, crs="EPSG:32632")
    gpx = ElementTree.parse(tmp_path / "plan.gpx")
    for tag in ("wpt", "trkpt"):
        last = gpx.findall(f".//{{*}}{tag}")[-1]
        assert (float(last.get("lon")), float(last.get("lat"))) == works
    with (tmp_path / "timetable.csv").open(encoding="utf-8-sig") as file:
        last = list(csv.DictReader(file))[-1]
    assert (float(last["lon"]), float(last["lat"])) == works
    for name, layer in (("routes.geojson", None), ("routes.shp", None), ("plan.gpkg", "routes")):
        line = gpd.read_file(tmp_path / name, layer=layer).to_crs(4326).geometry[0]
        assert tuple(np.array(line.coords)[-1]) == works
