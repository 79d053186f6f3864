"""The part of re-planning that all jobs share, on a job that the package knows nothing of."""

import json

import pytest
from pypdf import PdfReader

import planfront
from planfront.cli import main
from planfront.engine.jobs.listing import JOBS, LISTINGS
from planfront.engine.model.scenario import Scenario, Table
from tests.seventh_job import INSPECTION, LISTING


@pytest.fixture
def wells(monkeypatch):
    monkeypatch.setitem(JOBS, "inspection", INSPECTION)
    monkeypatch.setitem(LISTINGS, "inspection", LISTING)
    columns = {"id": ["Mill", "Ford", "Yard"], "users": [40, 90, 15], "x": [6.1, 6.12, 6.11]}
    return Scenario(INSPECTION, {"wells": Table.of({**columns, "y": [50.77, 50.78, 50.79]})})


def test_changes_are_a_further_objective_that_survives_saving(wells, tmp_path):
    near = {"wells": ["Ford", "Mill", "Dry"]}
    planfront.save(wells, tmp_path / "wells.gpkg", planfront.solve(wells, near=near))
    scenario, result = planfront.load_result(tmp_path / "wells.gpkg")
    assert result.near == near
    frames = planfront.to_frames(scenario, result, plan=3)
    assert frames["front"]["changes"].tolist() == [1, 0, 1]
    assert frames["changes"][["item", "before", "counts"]].values.tolist() == [
        ["Dry", "visited", 0],
        ["Yard", "not in the plan", 1],
    ]
    assert planfront.improve(scenario, result, plan=3, objective="changes", by=1)[1].plan


def test_only_the_changed_sheets_are_printed(wells, tmp_path):
    result = planfront.solve(wells, near={"wells": ["Ford", "Mill"]})

    def pages(plan, form="pdf"):
        out = tmp_path / "plan.pdf"
        planfront.export(wells, result, plan=plan, format=form, out=out, changed_only=True)
        return [page.extract_text() for page in PdfReader(out).pages]

    assert len(pages(2)) == 1
    overview, own = pages(3)
    assert "Who must be told" in overview
    assert "Ranger North" in own
    assert "Changes" in pages(3, "report")[0]
    with pytest.raises(planfront.InputError, match="not made near"):
        planfront.export(
            wells, planfront.solve(wells), plan=1, format="csv", out=tmp_path, changed_only=True
        )


def test_an_exported_plan_can_be_planned_from(wells, tmp_path):
    planfront.export(wells, planfront.solve(wells), plan=2, format="json", out=tmp_path / "p.json")
    near = json.loads((tmp_path / "p.json").read_text())
    assert planfront.solve(wells, near=near).plans[1]["changed"] == []


def test_a_job_that_cannot_stay_near_says_so(tmp_path, capsys):
    (tmp_path / "plan.json").write_text("{}")
    scenario = str(planfront.write_example("rail", tmp_path))
    assert (
        main(
            [
                "solve",
                scenario,
                "--out",
                str(tmp_path / "out"),
                "--near",
                str(tmp_path / "plan.json"),
            ]
        )
        == 2
    )
    assert "cannot stay near an earlier plan" in capsys.readouterr().err
