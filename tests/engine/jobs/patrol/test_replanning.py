"""A site that is added while the week is being driven."""

import numpy as np

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.model.scenario import Table
from tests.cases.maps import grid
from tests.cases.patrols import on_links, on_map


def solved(scenario, **options):
    return planfront.solve(scenario, iterations=400, workers=1, **{"seed": 0, **options}).plans


def week(network, count, **settings):
    """Sites at junctions, of which two share one. The ninth is due only on Wednesday."""
    corners = [(200 * x, 200 * y) for x in range(1, 4) for y in range(4)]
    points = [corners[at] for at in np.random.default_rng(1).permutation(len(corners))]
    points[1] = points[0]
    scenario = on_map(network, (0, 0), points[:count], first_day="2027-03-01", start="08:00")
    columns = {"service_s": [600] * count, "periods": ([""] * 8 + ["We"])[:count]}
    sites = Table.of({**scenario.tables["sites"].cells, **columns})
    scenario = scenario.with_table("streets", Table.of({"link": ["Row 200"]}))
    return scenario.with_table("sites", sites).with_settings(**settings)


def test_the_days_before_a_new_site_stay_as_they_were(tmp_path):
    network, settings = grid(4, 4).read(tmp_path), {"min_spread_s": 2700}
    earlier = solved(week(network, 8, **settings))
    for near in (earlier[0], earlier[-1]):
        plans = solved(week(network, 9, **settings), near=near)
        (least,) = [plan for plan in plans if plan.get("least_change")]
        assert least["periods"][:2] == near["periods"][:2]


def test_plans_near_this_week_do_not_copy_the_last():
    ring = {f"r{n}": (n, (n + 1) % 4, 100, True, 60) for n in range(4)}
    links = ring | {"by": (0, 1, 150, True, 60)}
    scenario = on_links(links, dict.fromkeys([1, 2, 3], 1), periods=1)
    steps = planner_for(scenario).sheets(solved(scenario)[0])[-1]
    history = Table.of({each.name: steps.column(each.name) for each in steps.headings})
    scenario = scenario.with_table("history", history)
    plans = solved(scenario, near=solved(scenario)[0])
    assert {plan["objectives"]["cost"] for plan in plans} == {450}
