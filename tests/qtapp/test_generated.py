"""Every view shows whatever its job's declaration allows."""

import os

import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from tests.cases.generated import generated_scenario, solved

SEEDS = range(int(os.environ.get("PLANFRONT_SEEDS", "4")))


@pytest.mark.parametrize("job", JOBS)
def test_generated_scenarios_are_shown_on_every_tab(job, window, tmp_path):
    shown = 0
    for seed in SEEDS:
        scenario = generated_scenario(JOBS[job], seed, tmp_path)
        result = solved(scenario, seed)
        planfront.save(scenario, tmp_path / f"{seed}.gpkg", result)
        window.controller.storage.open(tmp_path / f"{seed}.gpkg")
        window.settle()
        for index in {0, max(len(result.plans) - 1, 0)} if result else ():
            window.controller.choose_plan(index)
            window.settle()
            tabs = window.workspace.tabs
            for tab in filter(tabs.isTabVisible, range(tabs.count())):
                tabs.setCurrentIndex(tab)
                window.grab()
            shown += bool(window.controller.sheets)
        assert (seed, window.errors) == (seed, [])
    assert shown
