"""How long each job's first solve waits for its kernels, and each later one."""

import os
import tempfile
from pathlib import Path

from benchmarks.measuring import isolated, print_table, side_by_side, timed
from planfront.engine.jobs.listing import JOBS


def wait_s(job: str) -> float:
    import planfront
    from planfront.engine.checking import planner_for
    from planfront.engine.model.budget import Request
    from planfront.io.examples import example_scenario

    scenario = planfront.load(example_scenario(job))
    return timed(lambda: planner_for(scenario).compile(Request()))[1]


def twice(job: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        return [job, *(f"{isolated(wait_s, job)[0]:.1f} s" for _ in range(2))]


def run(data: Path) -> None:
    print_table(
        "Before the search",
        ("Job", "First run", "Later runs"),
        side_by_side([(twice, job) for job in JOBS]),
    )


BENCHMARKS = {"compiling": run}
