import pytest

from planfront.engine.jobs.rail.output.decision import decision
from planfront.engine.model.job import Decision
from planfront.engine.model.plans import Result
from planfront.engine.report.notation import Notation


@pytest.mark.parametrize(("todays_bill", "is_named"), [(50_000, True), (240, False), (150, False)])
def test_a_saving_that_the_energy_cannot_explain_is_put_down_to_the_peak(todays_bill, is_named):
    plan = {
        "cost": 200,
        "advice": {"cost": 200},
        "objectives": {"peak_kw": 4000, "energy_kwh": 10_000},
    }
    today = {
        "cost": todays_bill,
        "driving": "at steady speeds",
        "objectives": {"peak_kw": 6000, "energy_kwh": 12_000},
    }
    result = Result("rail", "auto", 1, plans=(plan,), today=today)
    headline = decision(Decision("", "", [], [], []), plan, result, Notation()).headline
    assert ("from the lower peak" in headline) == is_named
