import csv
import json
import multiprocessing
import subprocess
import sys
from contextlib import closing
from threading import Event

import pytest

import planfront
from planfront.cli import main
from planfront.engine.model.budget import Request
from planfront.sweeping import sweep
from tests.cases.shuttles import on_matrix, random_routing, write_small_scenario

PATIENCE_S = 120


def summary(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_cases_equal_single_solves_and_a_failed_one_stops_nothing(tmp_path):
    path, out = write_small_scenario(tmp_path), tmp_path / "deep/sweep"
    assert (
        main(
            ["sweep", str(path), "--vary=max_walk_m=1,../x,700", "--vary=board_s=5", f"--out={out}"]
        )
        == 0
    )
    rows = summary(out)
    assert [row["status"] for row in rows] == ["infeasible", "failed", "solved"]
    assert "'../x' is not a number" in rows[1]["message"]
    alone = planfront.solve(planfront.load(path).with_settings(board_s=5))
    assert planfront.load_result(out / rows[2]["folder"])[1].plans == alone.plans
    assert float(rows[2]["best_cost"]) == alone.plans[0]["objectives"]["cost"]
    assert main(["sweep", str(path), "--vary=max_wlak_m=1", f"--out={out}"]) == 2


def test_an_interrupted_sweep_goes_on_unless_its_data_have_changed(tmp_path):
    scenario, request = planfront.load(write_small_scenario(tmp_path)), Request()

    def run(own, cancel_after=9):
        for count, _ in enumerate(
            sweep(own, [("board_s", "1,2")], tmp_path, request, None, cancel := Event()), 1
        ):
            if count == cancel_after:
                cancel.set()
        return [each.stat().st_mtime_ns for each in sorted(tmp_path.glob("board_s=*/result.json"))]

    (first,) = run(scenario, cancel_after=1)
    assert not multiprocessing.active_children()
    both = run(scenario)
    assert (len(both), both[0]) == (2, first)
    assert run(scenario.with_table("today", None), cancel_after=1)[0] != first


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on this machine, each in a folder of its own."""
    from distributed import Client

    def start(name, *arguments):
        (tmp_path / name).mkdir()
        options = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *map(str, arguments), *options]
        return subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)

    contact = "--scheduler-file", tmp_path / "scheduler.json"
    processes = [start("scheduler", "scheduler", "--port", 0, *contact)]
    options = "--no-nanny", "--nthreads", 1, "--local-directory", "."
    processes += [start(name, "worker", *contact, *options) for name in ("one", "other")]
    try:
        with Client(scheduler_file=str(contact[1]), timeout=PATIENCE_S) as client:
            client.wait_for_workers(2, timeout=PATIENCE_S)
        yield json.loads(contact[1].read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path, cluster):
    (address, workers), request = cluster, Request("search", iterations=20_000, workers=1)
    scenario = on_matrix(*random_routing(0, stops=25, vehicles=5), max_walk_m=0)
    varied = [("seed", "1,2,3,4,5,6")]
    local = list(sweep(scenario, varied, tmp_path / "local", request, None, Event()))
    with closing(
        sweep(scenario, varied, tmp_path / "remote", request, address, Event())
    ) as running:
        remote = [next(running)]
        workers[0].kill()
        remote += running
    assert [each.status for each in local + remote] == ["solved"] * 12
    fronts = [
        [planfront.load_result(tmp_path / name / f"seed={seed}")[1].plans for seed in range(1, 7)]
        for name in ("local", "remote")
    ]
    assert fronts[0] == fronts[1]
    assert fronts[0][0] != fronts[0][1]
    assert not [*tmp_path.glob("o*/**/result.json")]
