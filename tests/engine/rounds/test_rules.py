"""The rules that brute force does not reach: days, rounds, locks, closures and too much work."""

import json
from itertools import chain, pairwise

import pytest
from pypdf import PdfReader

import planfront
from planfront.cli import main
from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.rounds.editing.lock_rows import route_lock_rows
from tests.cases.maps import grid, lonlat
from tests.cases.rounds import best_of, cheapest, columns_of, on_a_line, stops_of

pytestmark = pytest.mark.parametrize("job", ["delivery", "patrol"])
# A patrol does not turn round at its site, and so goes round the last block.
OPEN_M = {"delivery": 2000, "patrol": 2400}
WEEK = {"periods": 3, "first_day": "2027-03-01"}


def test_a_vehicle_drives_only_on_its_working_days(job):
    fleet = {"id": "AB", "days": ["Mo+We", "Tu"]}
    plan = cheapest(on_a_line(job, {"id": "a"}, fleet=fleet, **WEEK))
    assert [list(stops_of(plan, period)) for period in range(3)] == [["A"], ["B"], ["A"]]


def test_a_guards_rounds_are_spread_over_the_night(job):
    fleet = {"id": ["guard"], "start": ["22:00"], "end": ["06:00"]}
    scenario = on_a_line(job, {"id": "ab", "times": [3, 2]}, fleet=fleet, max_wait_s="auto")
    (steps,) = cheapest(scenario)["periods"][0]
    for site, rounds in (("a", 3), ("b", 2)):
        times_s = [step["at_s"] for step in steps if step.get("site") == site]
        assert len(times_s) == rounds
        assert (
            min(later - earlier for earlier, later in pairwise(times_s)) > 0.5 * 8 * 3600 / rounds
        )


def test_a_holiday_closes_its_sites_and_not_the_week(job):
    sites = {"id": "ab", "opening_hours": ["Mo-Fr 08:00-18:00; PH off", ""]}
    scenario = on_a_line(job, sites, periods=3, first_day="2027-05-05", holidays="DE-NW")
    plan = cheapest(scenario)
    served = [sorted(chain(*stops_of(plan, period).values())) for period in range(3)]
    assert served == [["a", "b"], ["b"], ["a", "b"]]


def test_a_partial_plan_serves_by_priority_and_says_what_would_serve_the_rest(job):
    sites = {"id": "abc", "service_s": [1200] * 3, "priority": ["", 2, 1]}
    fleet = {"id": ["Van 2"], "max_route_s": ["100 min"]}
    with pytest.raises(planfront.InfeasibleError) as refusal:
        planfront.solve(on_a_line(job, sites, fleet=fleet), iterations=300)
    result = refusal.value.result
    assert not result.plans
    (entry,) = result.partial["unserved"]
    assert entry["id"] == "a"
    assert "20 minutes more on Van 2" in entry["reason"]


def test_a_partial_plan_is_stored_and_exported(job, tmp_path):
    (tmp_path / "depot.csv").write_text("id,x,y\nD,10,50\n")
    (tmp_path / "sites.csv").write_text("id,x,y,demand\na,10.01,50,2\nb,10.02,50,9\n")
    (tmp_path / "scenario.toml").write_text(
        f'format = 1\njob = "{job}"\n[tables]\ndepot = "depot.csv"\nsites = "sites.csv"\n'
        "[settings]\ncapacity = 5\n"
    )
    out = tmp_path / "out"
    assert (
        main(["solve", str(tmp_path / "scenario.toml"), "--out", str(out), "--iterations", "50"])
        == 3
    )
    stored = json.loads((out / "result.json").read_text())
    assert not stored.get("plans")
    assert "capacity is 5" in stored["partial"]["unserved"][0]["reason"]
    pdf = tmp_path / "sheets.pdf"
    assert (
        main(["export", str(out), "--plan", "partial", "--format", "pdf", "--out", str(pdf)]) == 0
    )
    assert all("partial" in page.extract_text() for page in PdfReader(pdf).pages)


def test_a_site_stays_on_the_vehicle_that_it_is_locked_to(job):
    locks = {"site": ["a"], "vehicle": ["B"]}
    fleet = {"id": "AB", "cost_per_km": [1, 5]}
    plan = cheapest(on_a_line(job, {"id": "abc"}, fleet=fleet, locks=locks))
    assert {van: sorted(sites) for van, sites in stops_of(plan).items()} == {
        "A": ["b", "c"],
        "B": ["a"],
    }


def test_a_stop_that_is_dropped_on_an_idle_van_gets_a_reload_if_it_needs_one(job):
    fleet = {"id": "AB", "capacity": [9, 2], "reloads": [0, 1]}
    scenario = on_a_line(job, {"id": "abc", "demand": [2] * 3}, fleet=fleet)
    planner = planner_for(scenario)
    plan = cheapest(scenario)
    for site in "ab":
        plan = planner.transferred(plan, Transfer(site, "B"))
    assert stops_of(plan) in ({"A": ["c"], "B": [one, "R", other]} for one, other in ("ab", "ba"))
    assert planner.evaluate(plan).feasible


def in_town(job, roads, **settings):
    """The depot and the site lie on Row 0, a kilometre apart."""
    places = {"depot": ("D", (0, 0)), "sites": ("a", (1000, 0))}
    tables = {
        name: Table.of({"id": [key], "x": [lonlat(*at)[0]], "y": [lonlat(*at)[1]]})
        for name, (key, at) in places.items()
    }
    return Scenario(JOBS[job], tables, travel=roads).with_settings(**settings)


def metres_by_period(scenario, plan):
    return [
        round(1000 * km, -1) for km in planner_for(scenario).sheets(plan)[0].column("length_km")
    ]


def test_a_street_is_closed_only_until_its_date(job, tmp_path):
    town = grid(6, 2)
    closures = Table.of({"link": [town.streets[(400, 0), (600, 0)]], "until": ["2027-03-02"]})
    scenario = in_town(job, town.read(tmp_path), **WEEK).with_table("closures", closures)
    assert metres_by_period(scenario, cheapest(scenario)) == [2800, 2800, OPEN_M[job]]


def test_each_vehicle_has_its_own_roads(job, tmp_path):
    town = grid(6, 2)
    town.ways[town.streets[(400, 0), (600, 0)] - 1][1]["maxweight"] = "7.5"
    fleet = Table.of({"id": ["van", "lorry"], "weight_t": [3, 18], "days": ["Mo", "Tu+We"]})
    scenario = in_town(job, town.read(tmp_path), **WEEK).with_table("fleet", fleet)
    assert metres_by_period(scenario, cheapest(scenario)) == [OPEN_M[job], 2800, 2800]


def test_a_locked_route_goes_round_a_new_closure(job, tmp_path):
    town = grid(6, 2)
    scenario = in_town(job, town.read(tmp_path), periods=1)
    rows = route_lock_rows(1, cheapest(scenario)["periods"][0][0])
    names = dict.fromkeys(name for row in rows for name in row)
    locks = Table.of({name: [row.get(name) for row in rows] for name in names})
    closures = Table.of({"link": [town.streets[(400, 0), (600, 0)]]})
    closed = scenario.with_table("locks", locks).with_table("closures", closures)
    assert metres_by_period(closed, best_of(closed)[0]) == [2800]


def test_a_loaded_patrol_does_not_wait_unless_it_may(job):
    sites = columns_of(
        [
            {"id": "a", "demand": 1, "opens": 540, "closes": 545},
            {"id": "b", "demand": 1, "opens": 570, "closes": 580},
        ]
    )
    scenario = on_a_line(job, sites, max_wait_s="auto")
    assert len(stops_of(cheapest(scenario))) == (2 if job == "patrol" else 1)
    assert len(stops_of(cheapest(scenario.with_settings(may_wait=True)))) == 1
