import pypdf
import pytest

import planfront
from planfront.io.examples import example_scenario
from tests.cases.monitors import on_matrix, random_camps


def pages(path):
    return [page.extract_text() for page in pypdf.PdfReader(path).pages]


@pytest.fixture(scope="module")
def solved():
    scenario = on_matrix(*random_camps(0, stations=2))
    return scenario, planfront.solve(scenario, method="complete")


def test_each_observer_gets_a_page_with_their_own_camps(tmp_path, solved):
    tours = solved[1].plans[0]["tours"]
    own_pages = pages(*planfront.export(*solved, plan=1, format="pdf", out=tmp_path))[1:]
    assert [[f"c{n}" in page for n in range(6)] for page in own_pages] == [
        [f"c{n}" in tour["camps"] for n in range(6)] for tour in tours
    ]


@pytest.mark.parametrize(("form", "files"), [("pdf", 1), ("csv", 6), ("xlsx", 1), ("gpkg", 1)])
def test_the_empty_plan_exports_too(tmp_path, solved, form, files):
    written = planfront.export(*solved, plan=len(solved[1].plans), format=form, out=tmp_path)
    assert len(written) == files


def test_an_offer_has_a_page_for_each_plan_on_the_short_list(tmp_path, solved):
    numbers = planfront.export_offer(*solved, out=tmp_path / "offer.pdf", plans=3)
    cover, *options = pages(tmp_path / "offer.pdf")
    assert [f"{letter} Plan {n} " in cover for letter, n in zip("ABC", numbers, strict=True)] == [
        True
    ] * 3
    assert [page.splitlines()[1] for page in options] == ["Option A", "Option B", "Option C"]


def test_a_report_on_trains_gives_the_bill(tmp_path):
    scenario = planfront.load(example_scenario("rail"))
    result = planfront.solve(scenario, method="tailored")
    [path] = planfront.export(scenario, result, plan=1, format="report", out=tmp_path)
    assert f"Peak charge, a year: {result.plans[0]['advice']['peak_cost']:,.0f}" in pages(path)[0]
