"""Locks, closures and kerb sides, and what a second solve keeps of the first."""

from dataclasses import replace
from itertools import pairwise, permutations, product

import pytest

import planfront
from planfront.engine import checking, solving
from planfront.engine.model.budget import Request
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.network.travel.road_travel import RoadTravel
from tests.cases import agendas, depots, monitors, patrols, shuttles
from tests.cases.maps import grid, lonlat
from tests.cases.shuttles import front_of, non_dominated, same_front
from tests.support.tables import table


def every_shuttle_plan(stops, vehicles):
    for order in permutations(stops):
        for cuts in product(range(len(stops) + 1), repeat=len(vehicles) - 1):
            if list(cuts) == sorted(cuts):
                parts = (list(order[a:b]) for a, b in pairwise([0, *cuts, len(stops)]))
                yield [
                    {"vehicle": key, "stops": own}
                    for key, own in zip(vehicles, parts, strict=True)
                    if own
                ]


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("method", ["auto", "complete"])
@pytest.mark.parametrize("seed", range(3))
def test_shuttle_locks_leave_the_front_of_all_plans_that_keep_them(seed, method, whole):
    free = shuttles.on_matrix(*shuttles.random_routing(seed), max_walk_m=0, min_stop_gap_m=0)
    stops, vehicles = (free.tables[name].column("id") for name in ("stops", "vehicles"))
    planner, walks = (
        checking.planner_for(free),
        {"assignment": dict(zip(stops, stops, strict=True))},
    )
    scores = (
        (routes, planner.evaluate(planner.completed({**walks, "routes": routes})))
        for routes in every_shuttle_plan(stops, vehicles)
    )
    plans = [
        (routes, tuple(score.objectives.values())) for routes, score in scores if score.feasible
    ]
    locked = max(plans[len(plans) // 2][0], key=lambda route: len(route["stops"]))
    own = locked["stops"] if whole else locked["stops"][:1]
    rows = [(stop, locked["vehicle"], stop, at if whole else None) for at, stop in enumerate(own)]
    keeping = [
        point
        for routes, point in plans
        if (
            locked in routes
            if whole
            else any(
                each["vehicle"] == locked["vehicle"] and own[0] in each["stops"] for each in routes
            )
        )
    ]
    result = planfront.solve(
        free.with_table("locks", table("stop vehicle homes order", rows)), method=method
    )
    assert front_of(result) == same_front(non_dominated(keeping))


def test_a_shuttle_lock_that_cannot_hold_is_named(tmp_path):
    scenario = planfront.load(shuttles.write_small_scenario(tmp_path))
    for row, cause in (
        (("Z", "Van", "NA"), "no stop 'Z'"),
        (("B", "Van", "NA"), "can no longer use"),
        (("D", "Van", "NA|H4|1E5"), "6 people are locked to 'Van'"),
    ):
        locked = scenario.with_table("locks", table("stop vehicle homes", [row]))
        assert cause in " ".join(map(str, planfront.check(locked)))


@pytest.mark.parametrize("seed", range(3))
def test_monitor_locks_leave_the_front_of_all_plans_that_keep_them(seed):
    camps, walks = monitors.random_camps(seed, count=5)
    free = monitors.on_matrix(camps, walks)
    tour = max(
        (tour for plan in planfront.solve(free).plans for tour in plan["tours"]),
        key=lambda each: len(each["camps"]),
    )
    tour = {**tour, "camps": tour["camps"][:2]}
    rest = {key: camp for key, camp in camps.items() if key not in tour["camps"]}
    must, heavy = min(rest), 1000
    rest[must] = (rest[must][0], rest[must][1] + heavy, *rest[must][2:])
    _, *own = planfront.evaluate(free, {"tours": [tour]}).objectives.values()
    expected = [
        (missed, *(a + b for a, b in zip(others, own, strict=True)))
        for missed, *others in monitors.brute_front(rest, walks)
        if missed < heavy
    ]
    rows = [*((camp, "one") for camp in tour["camps"]), (must, None)]
    result = planfront.solve(free.with_table("locks", table("camp tour", rows)))
    assert (sorted(front_of(result)), result.complete) == (expected, True)


def test_patrol_a_site_that_is_moved_leaves_the_other_legs_as_they_were(tmp_path):
    sites = [(100, 0), (600, 300), (300, 600), (0, 500)]
    scenario = patrols.on_map(grid(4, 4).read(tmp_path), (0, 0), sites, periods=2)
    planner = checking.planner_for(scenario)
    plan = planfront.solve(scenario, iterations=300, seed=0).plans[-1]
    route = plan["periods"][1][0]
    order = [step["site"] for step in route if "site" in step]
    moved = planner.transferred(plan, Transfer(order[-1], "Period 2, vehicle 1", order[-2]))
    new = moved["periods"][1][0]
    assert [step["site"] for step in new if "site" in step] == [*order[:-2], order[-1], order[-2]]
    first_site = [step.get("site") for step in route].index(order[0])
    assert new[:first_site] == route[:first_site]
    assert (moved["periods"][0], planner.evaluate(moved).broken) == (plan["periods"][0], ())


def one_stop(tmp_path, **settings):
    """The stop lies south of an east-west street, and the drive runs from east to west."""
    town = grid(4, 2).read(tmp_path)
    return shuttles.on_map(town, [(300, -10)], [(300, -5)], [(600, 0)], (0, 0), **settings)


def test_a_kerb_side_decides_from_where_a_stop_is_approached(tmp_path):
    plans = [
        planfront.solve(one_stop(tmp_path, kerb_side=side)).plans for side in ("left", "right")
    ]
    assert [{plan["routes"][0]["heading_deg"]["S1"] for plan in own} for own in plans] == [
        {270},
        {90},
    ]


def test_a_closed_road_is_driven_round_and_may_stay_open_on_foot(tmp_path):
    scenario = one_stop(tmp_path)
    corners = ", ".join(
        "{} {}".format(*lonlat(*each)) for each in ((90, -9), (110, -9), (100, 9), (90, -9))
    )
    closed = scenario.with_table(
        "closures", table("area on_foot", [(f"POLYGON (({corners}))", True)])
    )
    assert [
        round(planfront.solve(each).plans[0]["objectives"]["cost"], 1)
        for each in (scenario, closed)
    ] == [1.6, 2.0]
    wrong = scenario.with_table("closures", table("link", [("Row 1",), (None,)]))
    assert [each.level for each in planfront.check(wrong)] == ["error", "warning"]


def test_solving_again_measures_only_the_trips_that_are_new(tmp_path, monkeypatch):
    scenario = planfront.load(shuttles.write_small_scenario(tmp_path))
    searched = []
    search = RoadTravel._search
    fresh = planfront.solve(planfront.load(tmp_path / "scenario.toml").with_settings(board_s=30))
    planfront.solve(scenario)

    def counting(self, origins, targets, limit_m, *more):
        searched.append(len(origins) * (len(targets) > 1 and limit_m == float("inf")))
        return search(self, origins, targets, limit_m, *more)

    monkeypatch.setattr(RoadTravel, "_search", counting)
    assert planfront.solve(scenario.with_settings(board_s=30)).plans == fresh.plans
    assert sum(searched) == 0
    vehicles = scenario.tables["vehicles"].with_cell(0, "y", "0.001")
    planfront.solve(scenario.with_table("vehicles", vehicles))
    assert sum(searched) == 1


def test_monitor_plans_that_still_hold_join_the_new_front():
    camps, walks = monitors.random_camps(0, count=40, span_s=20_000)
    scenario = monitors.on_matrix(camps, walks)
    earlier = planfront.solve(scenario, iterations=300).plans
    request = Request(iterations=1, earlier=earlier)
    *_, again = solving.solve(scenario.with_settings(max_staff=3), request)
    *_, alone = solving.solve(scenario.with_settings(max_staff=3), replace(request, earlier=()))
    assert max(plan["objectives"]["staff"] for plan in again.plans) == 3
    assert planfront.compare({"again": again, "alone": alone})["again"]["coverage"] == 1
    assert len(again.plans) > len(alone.plans)


def small_case(job):
    if job == "shuttle":
        return shuttles.on_matrix(*shuttles.random_routing(1, stops=4), max_walk_m=0), "auto"
    if job == "slotting":
        return depots.depot(*depots.random_case(1)), "exact"
    if job == "agenda":
        return agendas.on_matrix(*agendas.random_case(1)), "exact"
    return patrols.on_links(*patrols.random_case(1), periods=2, paths=99), "exact"


@pytest.mark.parametrize("job", ["shuttle", "slotting", "agenda", "patrol"])
def test_improving_finds_by_the_milp_what_the_front_lacks(job, monkeypatch):
    monkeypatch.setattr("planfront.engine.exploring._STEP_S", 60)
    scenario, method = small_case(job)
    whole = planfront.solve(scenario, method=method)
    assert len(whole.plans) > 1
    alone = replace(whole, plans=whole.plans[:1], complete=False)
    second = scenario.job.objectives[1].name
    by = abs(whole.plans[1]["objectives"][second] - whole.plans[0]["objectives"][second])
    (way,) = planfront.improve(scenario, alone, plan=1, objective=second, by=by)
    assert (way.plan["objectives"], way.proven) == (
        pytest.approx(whole.plans[1]["objectives"]),
        whole.proven,
    )
