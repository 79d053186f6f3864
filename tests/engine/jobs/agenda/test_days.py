"""What makes an agenda fit to follow: whole times, parking, even days and few changes."""

from datetime import timedelta
from functools import cache
from itertools import permutations

import moocore
import numpy as np
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.agenda.search.small_moves import Heat, anneal, new_route
from planfront.engine.jobs.agenda.search.solution import VALUE, load, new_instance, new_solution
from planfront.engine.model.budget import Budget
from planfront.engine.search.archive import new_archive
from planfront.engine.search.kernels import new_halt, new_rng
from tests.cases.agendas import HORIZON_S, MONDAY, brute_plans, on_matrix, random_case
from tests.support.fronts import points
from tests.support.tables import table

RULES = {"park_s": 70, "buffer_s": 40, "start_step_s": 600}
HOUR_S, DAY_S = 3600, 86_400
WEEK = {"end": "2027-03-03T20:00", "working_hours": "09:00-17:00", "nights": "21:00-08:00"}
TRIPS = dict.fromkeys(permutations(["home", "p", "q", "r"], 2), 600)


@cache
def every_plan(seed):
    return brute_plans(*random_case(seed), lambda place: 40 + 70 * (place != "home"), 600)


def efficient(rows, maximise):
    kept = moocore.filter_dominated(np.array(sorted(set(rows)), float), maximise=maximise)
    return sorted(map(tuple, kept.tolist()))


def suggested(scenario, **options):
    result = planfront.solve(scenario, iterations=3000, workers=1, **options)
    (number,) = (at for at, plan in enumerate(result.plans, 1) if plan.get("suggested"))
    return result.plans[number - 1], planfront.to_frames(scenario, result, plan=number)


@pytest.mark.parametrize("method", ["complete", "lns"])
@pytest.mark.parametrize("seed", [1, 2, 5, 8, 13])
def test_parking_buffers_and_whole_starts_equal_brute_force(seed, method):
    scenario = on_matrix(*random_case(seed), **RULES)
    result = planfront.solve(scenario, method=method, iterations=12_000, workers=1)
    rows = [(value, HORIZON_S - busy_s) for value, busy_s, _ in every_plan(seed)]
    assert points(result) == efficient(rows, True)


@pytest.mark.parametrize("seed", [1, 2, 5, 8, 13])
def test_the_front_near_an_earlier_plan_equals_brute_force(seed):
    """Midnight falls an hour after the start, so that visits can change their day."""
    tasks, trips, windows, precedences = random_case(seed)
    late = 15 * HOUR_S
    scenario = on_matrix(
        tasks,
        trips,
        [(key, opens + late, closes + late) for key, opens, closes in windows],
        precedences,
        start=MONDAY + timedelta(seconds=late),
        end=MONDAY + timedelta(seconds=late + HORIZON_S),
        **RULES,
    )
    before = {key: (tasks[key][3][-1], 1800 * at) for at, key in enumerate("ecab")}
    near = {
        "visits": [
            {"task": key, "place": place, "start_s": start}
            for key, (place, start) in {**before, "gone": ("nowhere", 0)}.items()
        ]
    }

    def changes(visits):
        return sum(
            (place, start < HOUR_S) != (before[key][0], before[key][1] < HOUR_S)
            for key, (place, start) in visits.items()
            if key in before
        )

    rows = [(value, HORIZON_S - busy, changes(visits)) for value, busy, visits in every_plan(seed)]
    result = planfront.solve(scenario, near=near, iterations=40_000, workers=1)
    assert points(result) == efficient(rows, [True, True, False])


def test_a_start_between_whole_minutes_is_a_broken_rule():
    scenario = on_matrix({"a": (600, 1, False, ["p"])}, TRIPS, start_step_s=300)
    plan = {"visits": [{"task": "a", "place": "p", "start_s": 660}]}
    assert "whole 5 minutes" in planfront.evaluate(scenario, plan).broken[0]


def test_work_is_spread_over_the_days_where_that_costs_nothing():
    tasks = {key: (2 * HOUR_S, 1, False, ["home"]) for key in "abcdef"}
    plan, frames = suggested(on_matrix(tasks, TRIPS, **WEEK))
    assert plan["objectives"]["value"] == 6
    assert frames["days"]["visits"].tolist() == [2, 2, 2]


def test_an_outing_has_no_needless_wait_and_ends_with_the_way_home():
    tasks = {"any": (HOUR_S, 1, True, ["p"]), "late": (HOUR_S, 1, True, ["q"])}
    scenario = on_matrix(tasks, TRIPS, [("late", 8 * HOUR_S, 9 * HOUR_S)], **WEEK)
    visits = suggested(scenario)[1]["visits"]
    assert visits[["leave", "start", "task"]].values.tolist() == [
        ["14:40", "14:50", "any"],
        ["15:50", "16:00", "late"],
        ["17:00", "17:10", "Back home"],
    ]


def test_locking_one_visit_leaves_the_others_on_their_days():
    tasks = {
        key: (3 * HOUR_S, 1, False, [place]) for key, place in zip("abcd", "pqrp", strict=True)
    }
    scenario = on_matrix(tasks, TRIPS, **WEEK)
    before, _ = suggested(scenario)
    old = next(visit for visit in before["visits"] if visit["task"] == "b")
    day = (old["start_s"] // DAY_S + 1) % 3 + 1
    locks = table("task place start", [("b", "q", f"2027-03-0{day}T09:00")])
    after, frames = suggested(scenario.with_table("locks", locks), near=before)
    assert after["objectives"]["value"] == 4
    assert after["objectives"]["changes"] <= 2
    assert "b" in frames["changes"]["item"].tolist()


def test_last_weeks_plan_keeps_its_weekdays_and_times():
    tasks = {key: (3 * HOUR_S, 1, False, [place]) for key, place in zip("abc", "pqr", strict=True)}
    before, _ = suggested(scenario := on_matrix(tasks, TRIPS, **WEEK))
    later = scenario.with_settings(start="2027-03-08T08:30", end="2027-03-10T20:00")
    assert suggested(later, near=before)[0]["changed"] == []


@pytest.mark.parametrize("seed", [1, 2, 5, 8, 13])
def test_small_moves_alone_find_the_most_value_of_brute_force(seed):
    tasks, trips, windows, _ = random_case(seed)
    tasks = {key: (*own[:2], False, own[3]) for key, own in tasks.items()}
    problem = planner_for(on_matrix(tasks, trips, windows, **RULES)).problem
    trip_s = problem.travel_table(problem.used_places, 1, Budget())
    instance = new_instance(problem, trip_s, {})
    solution, kept = new_solution(instance), new_solution(instance).visits
    state = instance, solution, new_archive(100, len(kept), np.int64), new_route(instance), kept
    anneal(*state, Heat(5.0, 0.5, 1e-6, 0.01), 50_000, new_rng(seed), new_halt())
    every = brute_plans(tasks, trips, windows, [], lambda place: 40 + 70 * (place != "home"), 600)
    assert load(instance, solution, kept)
    assert solution.totals[VALUE] == max(value for value, _, _ in every)
