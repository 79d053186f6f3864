"""Several days, breaks, named observers and few changes."""

from datetime import datetime, timedelta
from functools import cache
from itertools import pairwise, permutations, product

import moocore
import numpy as np
import pytest
from pypdf import PdfReader

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.monitor.output.decision import most_covered
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.scenario import Table
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.monitors import on_matrix, random_camps
from tests.support.fronts import points
from tests.support.tables import table

STEP_S, DAY_S = 300, 86_400
RULES = {"break_s": 600, "break_after_s": 3000, "max_shift_s": 6300, "rest_s": 21_600}
HOURS = {"Ann": (8 * 3600, 9 * 3600 + 1800), "Bo": (8 * 3600 + 1500, 12 * 3600)}


def case(seed):
    """Five camps on one day and two on the next. Every time is a whole five minutes."""
    random = np.random.default_rng(seed)

    def steps(low, high):
        return STEP_S * int(random.integers(low, high))

    camps = {
        f"c{n}": (
            "s",
            int(random.integers(1, 9)),
            DAY_S * (n > 4) + steps(97, 115),
            steps(1, 3),
            steps(0, 3),
        )
        for n in range(7)
    }
    return camps, {ends: steps(1, 3) for ends in permutations([*camps, "s"], 2)}


def scenario_of(camps, walks):
    scenario = on_matrix(camps, walks, **RULES)
    dates = [
        (datetime(2027, 3, 1) + timedelta(seconds=camp[2])).isoformat() for camp in camps.values()
    ]
    rows = [(name, *(f"{s // 3600}:{s // 60 % 60:02}" for s in own)) for name, own in HOURS.items()]
    return scenario.with_table(
        "camps", scenario.tables["camps"].with_cells("departure", dict(enumerate(dates)))
    ).with_table("observers", table("id from until", rows))


@cache
def brute_tours(seed):
    """For each observer and day: every tour that some choice of starts allows, with its figures."""
    camps, walks = case(seed)

    def is_possible(tour, legs, opens, closes):
        choices = (range(camps[key][2], camps[key][2] + camps[key][4] + 1, STEP_S) for key in tour)
        for starts in product(*choices):
            ends = [start + camps[key][3] for start, key in zip(starts, tour, strict=True)]
            set_off = [start - leg for start, leg in zip(starts, legs, strict=False)]
            leave, back, pauses = (
                set_off[0],
                ends[-1] + legs[-1],
                list(zip(ends, set_off[1:], strict=False)),
            )
            if (
                all(first <= last for first, last in pauses)
                and opens <= leave
                and back <= min(closes, leave + 6300)
                and (
                    back - leave <= 3000
                    or any(b - a >= 600 and max(a - leave, back - b) <= 3000 for a, b in pauses)
                )
            ):
                return True
        return False

    found = {}
    for name, day in product(HOURS, (0, 1)):
        own, found[name, day] = (
            [key for key in camps if camps[key][2] // DAY_S == day],
            {(): (0, 0)},
        )
        for tour in (each for size in range(len(own)) for each in permutations(own, size + 1)):
            legs = [walks[ends] for ends in pairwise(["s", *tour, "s"])]
            if is_possible(tour, legs, *(DAY_S * day + each for each in HOURS[name])):
                gaps = (
                    camps[b][2] - camps[a][2] - camps[a][3] - walks[a, b] for a, b in pairwise(tour)
                )
                found[name, day][tour] = sum(gap for gap in gaps if gap >= 1800), sum(legs)
    return found


def brute_front(seed, earlier=None):
    camps, duties, rows = case(seed)[0], brute_tours(seed), set()
    for tours in product(*duties.values()):
        chosen = list(zip(duties, tours, strict=True))
        who = {key: name for (name, _), tour in chosen for key in tour}
        if len(who) == sum(map(len, tours)):
            missed = sum(camp[1] for key, camp in camps.items() if key not in who)
            figures = map(sum, zip(*(duties[duty][tour] for duty, tour in chosen), strict=True))
            changes = (
                [sum(who.get(key) != name for key, name in earlier.items())] if earlier else []
            )
            rows.add((missed, len(set(who.values())), *figures, *changes))
    return sorted(map(tuple, moocore.filter_dominated(np.array(list(rows), float)).tolist()))


@pytest.mark.parametrize("seed", range(4))
def test_the_evaluator_allows_exactly_the_tours_that_brute_force_does(seed):
    planner = planner_for(scenario_of(*case(seed)))
    orders = [each for size in range(1, 5) for each in permutations(case(seed)[0], size)]
    for name in HOURS:
        plans = (
            {"tours": [{"station": "s", "camps": list(each), "observer": name}]} for each in orders
        )
        allowed = {
            tuple(plan["tours"][0]["camps"]) for plan in plans if planner.evaluate(plan).feasible
        }
        tours = {*brute_tours(seed)[name, 0], *brute_tours(seed)[name, 1]}
        assert allowed == {each for each in tours if 0 < len(each) < 5}


@pytest.mark.parametrize("seed", range(6))
def test_days_breaks_and_hours_equal_brute_force(seed):
    result = planfront.solve(scenario_of(*case(seed)), iterations=1500, workers=1)
    assert points(result) == brute_front(seed)


@pytest.mark.parametrize("seed", range(4))
def test_the_front_near_an_earlier_plan_equals_brute_force(seed):
    tours = {"Ann": ["c0", "gone", "c1"], "Bo": ["c2"], "Cy": ["c5"]}
    near = {
        "tours": [{"station": "s", "camps": own, "observer": name} for name, own in tours.items()]
    }
    result = planfront.solve(scenario_of(*case(seed)), near=near, iterations=12_000, workers=1)
    earlier = {key: name for name in tours for key in tours[name] if key != "gone"}
    assert points(result) == brute_front(seed, earlier)


def test_a_thinned_front_keeps_the_most_that_each_number_of_observers_can_cover():
    scenario = on_matrix(*random_camps(3, count=14, stations=2, span_s=3000))

    def cover(result):
        values = [result.plans[at]["objectives"] for at in most_covered(result.plans, None)]
        return [(each["staff"], each["missed_people"]) for each in values]

    few = planfront.solve(scenario.with_settings(max_plans=12), workers=1)
    assert cover(few) == cover(planfront.solve(scenario, method="complete", workers=1))
    (chosen,) = (at for at, plan in enumerate(few.plans) if plan.get("suggested"))
    assert chosen in most_covered(few.plans, None)


def test_observers_keep_their_names_through_edits_and_locks():
    camps, walks = random_camps(1)
    plan = {"tours": [{"station": "s0", "camps": [key]} for key in ("c0", "c1")]}
    planner = planner_for(on_matrix(camps, walks))
    plan = planner.completed(plan)
    assert planner.sheets(planner.transferred(plan, Transfer("c0", "")))[0].column("observer") == [
        "s0-2"
    ]
    scenario = on_matrix(camps, walks).with_table("observers", Table.of({"id": ["Ann", "Bo"]}))
    scenario = scenario.with_table(
        "locks", table("camp tour observer", [("c1", "t", "Bo"), ("c2", "", "")])
    )
    for plan in planfront.solve(scenario, iterations=200, workers=1).plans:
        assert {"station": "s0", "camps": ["c1"], "observer": "Bo"} in plan["tours"]
    with pytest.raises(planfront.InputError, match="cannot take account of named observers"):
        planfront.solve(scenario, method="complete")


def test_the_sheet_has_the_date_and_boxes_and_its_form_can_be_imported(tmp_path):
    scenario = scenario_of(*case(0))
    result = planfront.solve(scenario, iterations=200, workers=1)
    planfront.export(scenario, result, plan=1, format="pdf", out=tmp_path / "sheets.pdf")
    last = " ".join(PdfReader(tmp_path / "sheets.pdf").pages[-1].extract_text().split())
    assert "Tue 2027-03-02" in last
    assert "Left at" in last
    planfront.export(scenario, result, plan=1, format="csv", out=tmp_path)
    *rows, final = (form := tmp_path / "form.csv").read_text("utf-8-sig").splitlines()
    form.write_text("\n".join([*rows, f"{final}11:59"]))
    filled = scenario.with_table(
        "observed", read_table(scenario.job.table("observed"), Source(form))
    )
    (observed,) = planner_for(filled).overview()[-1].records()
    assert (observed["observed"], observed["status"]) == ("2027-03-02 11:59", "late")
