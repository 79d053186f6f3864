"""The shared exact methods on published fronts, beside pyaugmecon."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.cases.moip import augmecon_case, kirlik_case, same_points
from benchmarks.measuring import print_table, timed
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.exact import ExactRun

KNAPSACKS = ("2kp50", "2kp100", "3kp40")
KIRLIK = (
    "KP_p-3_n-20_ins-1",
    "KP_p-3_n-30_ins-1",
    "KP_p-4_n-20_ins-1",
    "KP_p-5_n-10_ins-1",
    "AP_p-3_n-10_ins-1",
)
LIMIT_S = 600


def ours(problem, front, method: str) -> str:
    run = ExactRun(problem, workers=2)
    _, seconds = timed(list, run.run(method, Budget(LIMIT_S), {"grid_points": None}))
    found = "all" if run.complete and same_points(run.archive.points, front) else len(run.archive)
    return f"{found} in {seconds:.0f} s, {run.oracle.solves:,} models"


def peer(name: str) -> str:
    if not (python := os.environ.get("PYAUGMECON_PYTHON")):
        return "set PYAUGMECON_PYTHON"
    script = Path(__file__).resolve().parent / "peers/pyaugmecon_peer.py"
    with tempfile.TemporaryDirectory() as folder:
        process = psutil.Popen([python, script, name], cwd=folder, stdout=subprocess.PIPE)
        try:
            printed = process.communicate(timeout=LIMIT_S)[0]
        except subprocess.TimeoutExpired:
            for each in (*process.children(recursive=True), process):
                each.kill()
            return f"unfinished in {LIMIT_S} s"
    figures = json.loads(printed.splitlines()[-1])
    return "{points} in {seconds:.0f} s, {solves:,} models".format(**figures)


def run(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name in KNAPSACKS + KIRLIK:
            problem, front = (augmecon_case if name in KNAPSACKS else kirlik_case)(data, name)
            more = (
                [ours(problem, front, "augmecon2"), peer(name)] if name in KNAPSACKS else ["", ""]
            )
            yield [name, len(front), ours(problem, front, "complete"), *more]

    print_table(
        "Published fronts",
        ("Instance", "Points", "`complete`", "`augmecon2`", "pyaugmecon"),
        rows(),
    )


BENCHMARKS = {"exact": run}
