"""Re-planning in the middle of a day."""

import os
import random
from dataclasses import replace

import pytest

from planfront.engine.checking import inspect, planner_for
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.faults import InputError
from planfront.engine.model.scenario import Table
from tests.cases.maps import grid, lonlat
from tests.cases.rounds import best_of, cheapest, on_a_line, stops_of, working_days
from tests.cases.timed_patrols import clock

pytestmark = pytest.mark.parametrize("job", ["delivery", "patrol"])
SEEDS = range(int(os.environ.get("PLANFRONT_SEEDS", "8")))


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    return grid(6, 5).read(tmp_path_factory.mktemp("town"))


def with_cells(scenario, table, **columns):
    rows = scenario.tables.get(table) or Table.of({})
    for name, cells in columns.items():
        rows = rows.with_column(name, cells) if len(rows) else Table.of({name: cells})
    return scenario.with_table(table, rows)


def two_vans(job, **fleet):
    """Van A serves a, b and c at 08:10, 08:30 and 08:50."""
    sites = {
        "id": "abc",
        "demand": [1] * 3,
        "service_s": [600] * 3,
        "opens": ["08:10", "08:30", ""],
    }
    sites["closes"] = ["08:10", "12:00", ""]
    fleet = {"id": "AB", "capacity": [4, 4], "fixed_cost": [0, 5], "cost_per_km": [1, 1], **fleet}
    scenario = on_a_line(job, sites, fleet=fleet)
    steps = [{"depot": "D", "vehicle": "A"}, *({"site": site} for site in "abc")]
    planner = planner_for(scenario)
    driven = planner.ways.driven(0, steps[:1], steps[1:]) if job == "patrol" else steps
    return scenario, planner.completed({"periods": [[driven]]})


def times_of(plan):
    return {
        step["site"]: step["at_s"]
        for steps in plan["periods"][0]
        for step in steps
        if "site" in step
    }


def test_another_van_fetches_the_goods_of_one_that_has_broken_down(job):
    scenario, morning = two_vans(job)
    broken = with_cells(scenario, "fleet", off_road=["yes", "no"]).with_settings(now="08:35")
    plan = cheapest(broken, near=morning)
    assert stops_of(plan) == {"A": ["a", "b"], "B": ["c"]}
    assert times_of(plan) == {"a": 29400, "b": 30600, "c": 8.5 * 3600 + 300 + 1800}


def test_a_van_that_has_left_gets_a_new_order_only_by_way_of_its_depot(job):
    scenario, morning = two_vans(job, reloads=[1, 0], fixed_cost=[0, 500])
    order = {"id": ["d"], "demand": ["1"]}
    longer = on_a_line(job, {"id": "abcd"})
    urgent = replace(scenario, travel=longer.travel).with_settings(now="08:35")
    urgent = urgent.with_table("sites", scenario.tables["sites"].with_rows(order))
    assert stops_of(cheapest(urgent, near=morning)) == {"A": ["a", "b", "c", "R", "d"]}
    no_reload = with_cells(urgent, "fleet", reloads=["0", "0"])
    assert stops_of(cheapest(no_reload, near=morning)) == {"A": ["a", "b", "c"], "B": ["d"]}


def test_a_stop_that_has_failed_is_made_again_an_hour_later(job):
    scenario, morning = two_vans(job)
    failed = with_cells(scenario, "progress", site=["b"], status=["failed"])
    plan = cheapest(failed.with_settings(now="08:55"), near=morning)
    assert stops_of(plan) == {"A": ["a", "b", "c", "b"]}
    assert times_of(plan)["b"] == 9.5 * 3600
    visits = planner_for(failed.with_settings(now="08:55")).sheets(plan)[1]
    assert visits.column("what") == ["leave", "site", "failed", "site", "site", "end"]


def test_now_needs_a_plan_in_use(job):
    with pytest.raises(InputError, match="no plan in use"):
        cheapest(two_vans(job)[0].with_settings(now="09:00"))


def past_of(plan, period, now_s):
    return {
        (at, steps[0]["vehicle"], step["site"], step["at_s"])
        for at, routes in enumerate(plan["periods"][: period + 1])
        for steps in routes
        for step in steps
        if "site" in step and (at < period or step["at_s"] < now_s)
    }


def with_mishap(scenario, chance, now):
    sites = scenario.tables["sites"]
    match chance.randrange(4):
        case 0:
            fleet = scenario.tables["fleet"]
            return scenario.with_table(
                "fleet", fleet.with_cell(chance.randrange(3), "off_road", "yes")
            )
        case 1:
            x, y = lonlat(900, 200 * chance.randrange(5))
            order = {"id": [f"new {now}"], "x": [str(x)], "y": [str(y)], "periods": [now[:10]]}
            return scenario.with_table("sites", sites.with_rows({**order, "demand": ["2"]}))
        case 2:
            closure = {"link": [f"Column {200 * chance.randrange(1, 5)}"], "from": [now]}
            closures = scenario.tables.get("closures") or Table.of({})
            return scenario.with_table(
                "closures", closures.with_rows({**closure, "until": ["2027-03-02"]})
            )
    return with_cells(
        scenario.with_table("progress", None),
        "progress",
        site=[chance.choice(sites.column("id"))],
        status=["failed"],
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_mishaps_never_rewrite_the_past(job, seed, roads):
    chance = random.Random(seed)
    scenario = working_days(job, seed, roads)
    plan = best_of(scenario)[0]
    period = chance.randrange(min(2, len(plan["periods"])))
    for minutes in sorted(chance.sample(range(8 * 60 + 5, 13 * 60), 2)):
        now = f"2027-03-0{period + 1} {clock(minutes)}"
        scenario = with_mishap(scenario, chance, now).with_settings(now=now)
        plans = best_of(scenario, near=plan)
        for new in plans:
            added = past_of(new, period, 60 * minutes) ^ past_of(plan, period, 60 * minutes)
            # A stop may be reported as failed before its time, and is then past too.
            failed = (
                scenario.tables["progress"].column("site") if "progress" in scenario.tables else ()
            )
            assert {site for _, _, site, _ in added} <= set(failed)
        plan = plans[0]
        assert len(planner_for_part(scenario).sheets(plan)[0].rows) == sum(
            map(len, plan["periods"])
        )


def planner_for_part(scenario):
    return inspect(scenario)[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_stop_can_be_dropped_on_any_van(job, seed, roads):
    scenario = working_days(job, seed, roads)
    planner = planner_for_part(scenario)
    plan = planner.completed(best_of(scenario)[0])
    sheets = {sheet.name: sheet for sheet in planner.sheets(plan)}
    names = [*sheets["routes"].column("route"), *sheets["idle"].column("idle")]
    once = {
        item.id for item in planner.problem.items if item.first not in planner.problem.rounds_of
    }
    visit = next(row for row in sheets["visits"].records() if row["site"] in once)
    day = visit["route"].partition(",")[0]
    for name in (name for name in names if name.startswith(day)):
        moved = planner.transferred(plan, Transfer(visit["site"], name))
        visits = planner.sheets(moved)[1].records()
        assert (name, visit["site"]) in {(row["route"], row["site"]) for row in visits}
        assert sum(row["what"] == "site" for row in visits) == sheets["visits"].column(
            "what"
        ).count("site")
        if name == visit["route"]:
            assert planner.evaluate(moved).broken == planner.evaluate(plan).broken
