"""Whatever a declaration allows goes through to every export, or is refused in a planner's words.

Set PLANFRONT_SEEDS to try more seeds than CI has time for.
"""

import os

import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from tests.cases.generated import export_in_every_format, generated_scenario, solved

SEEDS = range(int(os.environ.get("PLANFRONT_SEEDS", "8")))


@pytest.mark.parametrize("job", JOBS)
def test_generated_scenarios_are_solved_stored_and_exported(job, tmp_path, subtests):
    exported = 0
    for seed in SEEDS:
        with subtests.test(seed=seed):
            (folder := tmp_path / str(seed)).mkdir()
            scenario = generated_scenario(JOBS[job], seed, folder)
            if (result := solved(scenario, seed)) is not None:
                planfront.save(scenario, folder / "project.gpkg", result)
                stored = planfront.load_result(folder / "project.gpkg")
                assert {"csv", "pdf"} <= export_in_every_format(*stored, folder)
                exported += 1
    assert exported >= len(SEEDS) / 2


@pytest.mark.parametrize("job", JOBS)
def test_a_malformed_plan_to_start_from_is_refused(job, tmp_path):
    scenarios = (generated_scenario(JOBS[job], seed, tmp_path) for seed in range(0, 40, 2))
    scenario, result = next(
        (each, found) for each in scenarios if (found := solved(each, 0)) and found.plans
    )
    plan = result.plans[0]
    for start in ("plan", [], {}, *(dict.fromkeys(plan, value) for value in (1, [1]))):
        with pytest.raises(planfront.InputError, match="plan"):
            planfront.solve(scenario, start=start, iterations=1)
    assert planfront.solve(scenario, start=plan, iterations=1, time_limit_s=3).plans
