import json
import os
import signal
import subprocess
import sys

import pytest

import planfront
from planfront.cli import main
from tests.cases.shuttles import on_matrix, random_routing, write_small_scenario

PLANFRONT = [sys.executable, "-m", "planfront"]


def run(*arguments):
    return main(list(map(str, arguments)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli")
    status = run(
        "solve",
        write_small_scenario(folder),
        "--out",
        folder / "a" / "result",
        "--seed",
        3,
        "--set",
        "board_s=20",
    )
    assert status == 0
    return folder


@pytest.fixture
def result(folder):
    return json.loads((folder / "a/result/result.json").read_text("utf-8"))


def test_the_result_has_the_documented_fields(result):
    header = {
        key: result[key]
        for key in ("format", "job", "method", "seed", "proven", "complete", "warnings")
    }
    assert header == {
        "format": 2,
        "job": "shuttle",
        "method": "auto",
        "seed": 3,
        "proven": True,
        "complete": True,
        "warnings": [],
    }
    assert {"objectives", "walk_m", "assignment", "routes"} <= set(result["plans"][0])
    assert result["seconds"] >= 0


def test_evaluate_agrees_with_solve_and_exits_3_for_a_broken_rule(folder, result, capsys):
    plan, path = result["plans"][0], folder / "plan.json"
    path.write_text(json.dumps(plan))
    assert run("evaluate", folder / "scenario.toml", path, "--set", "board_s=20") == 0
    assert json.loads(capsys.readouterr().out)["objectives"] == plan["objectives"]
    path.write_text(json.dumps({**plan, "routes": []}))
    assert run("evaluate", folder / "scenario.toml", path) == 3
    assert "No vehicle serves stop 'A'." in json.loads(capsys.readouterr().out)["broken"]


def test_the_result_folder_alone_is_enough_to_export(folder, tmp_path):
    moved = tmp_path / "moved"
    moved.mkdir()
    for path in (folder / "a/result").iterdir():
        (moved / path.name).write_bytes(path.read_bytes())
    assert run("export", moved, "--plan", 1, "--format", "shp", "--out", tmp_path / "x/y") == 0
    assert (tmp_path / "x/y/routes.prj").exists()


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--set", "max_wlak_m=5"], 2, "Did you mean 'max_walk_m'?"),
        (["--method", "augmecon", "--only", "costs", "--workers", 0], 2, "Did you mean 'cost'?"),
        (["--set", "max_walk_m=1"], 3, "Raise max_walk_m to 20"),
    ],
)
def test_a_refusal_has_its_status_and_writes_nothing(
    folder, tmp_path, capsys, options, status, message
):
    assert run("solve", folder / "scenario.toml", "--out", tmp_path / "out", *options) == status
    printed = capsys.readouterr()
    assert (message in printed.err, printed.out) == (True, "")
    assert not list(tmp_path.iterdir())


def test_an_output_folder_that_cannot_be_made_is_refused_before_solving(folder, capsys):
    assert run("solve", folder / "scenario.toml", "--out", folder / "homes.csv" / "out") == 2
    assert "Choosing stops" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("setting", "status"), [("board_s=5", 0), ("board_s=x", 2), ("max_walk_m=1", 3)]
)
def test_check_tells_bad_input_from_an_infeasible_scenario(folder, setting, status):
    assert run("check", folder / "scenario.toml", "--set", setting) == status


def test_check_solve_and_evaluate_never_load_qt(folder, result, tmp_path):
    (tmp_path / "PySide6.py").write_text("raise SystemExit('Qt was loaded')")
    (tmp_path / "plan.json").write_text(json.dumps(result["plans"][0]))
    script = (
        "import sys; from planfront.cli import main; scenario = sys.argv[1];"
        "sys.exit(main(['check', scenario]) or main(['solve', scenario, '--out', 'out'])"
        " or main(['evaluate', scenario, 'plan.json']))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, folder / "scenario.toml"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
def test_ctrl_c_keeps_the_plans_so_far(tmp_path):
    planfront.save(
        on_matrix(*random_routing(0, stops=70, vehicles=9), max_walk_m=0), tmp_path / "big.gpkg"
    )
    command = [*PLANFRONT, "solve", tmp_path / "big.gpkg", "--out", tmp_path, "--time-limit", "600"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        next(line for line in process.stderr if line.startswith("Searching"))
        os.killpg(process.pid, signal.SIGINT)
        rest = process.stderr.read()
    assert (process.returncode, "Traceback" in rest) == (130, False)
    assert planfront.load_result(tmp_path)[1].plans


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a screen")
def test_with_no_screen_the_demo_solves_and_says_where(folder, tmp_path, monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(
        "planfront.io.examples.example_scenario", lambda job: folder / "scenario.toml"
    )
    monkeypatch.chdir(tmp_path)
    assert run("demo") == 0
    assert str(tmp_path.resolve() / "planfront-example") in capsys.readouterr().err
    assert (tmp_path / "planfront-example/plan-1/timetable.csv").exists()
    assert run() == 2


def test_download_writes_a_map(tmp_path, map_server):
    assert run("download", "--extent", 10, 0, 10.02, 0.02, "--out", tmp_path / "town.osm.pbf") == 0
    assert (tmp_path / "town.osm.pbf").stat().st_size > 0
