"""Every job's example, from its files to every export."""

import pyogrio
import pypdf
import pytest

import planfront
from planfront.cli import main
from planfront.engine.jobs.listing import JOBS
from planfront.io.examples import example_scenario, paper_scenario
from planfront.io.export.formats import FORMATS
from planfront.io.project.store import write_result_folder

REFUSED = {
    "shuttle": {"ics"},
    "slotting": {"shp", "geojson", "gpx", "ics"},
    "patrol": {"ics"},
    "delivery": {"ics"},
    "rail": {"ics"},
    "agenda": set(),
}
ON_PAPER = {
    "shuttle": "Harbour works",
    "slotting": "staging spot",
    "patrol": "Wed 2027-03-03, ",
    "delivery": "Reload at Drinks warehouse",
    "rail": "always take precedence",
    "agenda": "Mon 2027-03-01",
}


@pytest.mark.parametrize("job", REFUSED)
def test_an_example_is_solved_stored_and_exported(tmp_path, job):
    scenario = planfront.load(planfront.write_example(job, tmp_path))
    assert planfront.check(scenario) == []
    write_result_folder(tmp_path / "result", scenario, planfront.solve(scenario, iterations=300))
    scenario, result = planfront.load_result(tmp_path / "result")
    refused = set()
    for form in FORMATS:
        try:
            planfront.export(scenario, result, plan=1, format=form, out=tmp_path / f"plan.{form}")
        except planfront.InputError:
            refused.add(form)
    assert refused == REFUSED[job] | (set() if job == "shuttle" else {"notices", "mailmerge"})
    assert ON_PAPER[job] in " ".join(
        page.extract_text() for page in pypdf.PdfReader(tmp_path / "plan.pdf").pages
    )
    if "gpx" not in refused:
        summary = pyogrio.list_layers(tmp_path / "plan.gpkg")[0, 0]
        tracks = pyogrio.read_info(tmp_path / "plan.gpx", "tracks", force_feature_count=True)
        assert tracks["features"] == pyogrio.read_info(tmp_path / "plan.gpkg", summary)["features"]
    assert planfront.export_offer(scenario, result, out=tmp_path / "offer.pdf", plans=1)


def test_a_study_of_the_rail_example_is_written_as_a_table(tmp_path, capsys):
    scenario, out = str(planfront.write_example("rail", tmp_path)), tmp_path / "meter.csv"
    assert main(["study", scenario, "recorded", "--out", str(out)]) == 0
    assert abs(float(out.read_text("utf-8-sig").splitlines()[-1].split(",")[1])) < 10
    assert main(["study", scenario, "slak", "--out", str(out)]) == 2
    assert "Did you mean 'slack'?" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("job", "method"),
    [(name, each.name) for name, job in JOBS.items() for each in job.methods if name != "delivery"],
)
def test_every_method_solves_the_example_in_its_papers_form(job, method):
    scenario = planfront.load(paper_scenario(job))
    is_exact = scenario.job.method(method).exact
    effort = {"time_limit_s": 20} if is_exact else {"iterations": 60}
    result = planfront.solve(scenario, method=method, workers=1, seed=0, **effort)
    assert result.plans
    assert result.proven or not is_exact or job == "patrol"  # Its model has only a few paths.


@pytest.mark.parametrize(("job", "method"), [("patrol", "mdls"), ("slotting", "knapsack")])
def test_one_what_if_clears_the_way_for_a_papers_method(job, method):
    scenario = planfront.load(example_scenario(job))
    with pytest.raises(planfront.InputError, match="cannot take account of") as declined:
        planfront.solve(scenario, method=method)
    [fault] = declined.value.faults
    what_if = scenario.answered(fault, fault.answers[0])
    assert planfront.solve(what_if, method=method, iterations=20).plans
