"""The README's cases as a user waits for them: from the command to the result on the disk."""

import subprocess
import sys
import tempfile
from pathlib import Path

import planfront
from benchmarks.cases.agenda import generated
from benchmarks.cases.shuttle import AACHEN, PORTO, town
from benchmarks.measuring import print_table, timed
from planfront.io.read.roads.osm import read_osm


def wait(scenario: planfront.Scenario, limit_s: int) -> list[object]:
    """The command is run once beforehand, so that its solver is compiled."""
    with tempfile.TemporaryDirectory() as folder:
        project, out = Path(folder, "project.gpkg"), Path(folder, "result")
        planfront.save(scenario, project)
        example = planfront.write_example(scenario.job.name, Path(folder, "example"))
        for path, seconds in ((example, 1), (project, limit_s)):
            command = [
                sys.executable,
                "-m",
                "planfront",
                "solve",
                path,
                "--out",
                out,
                "--time-limit",
                str(seconds),
            ]
            waited_s = timed(subprocess.run, command, check=True, capture_output=True)[1]
        result = planfront.load_result(out)[1]
    return [
        f"{limit_s} s",
        f"{waited_s:.0f} s",
        len(result.plans),
        "yes" if result.complete else "no",
    ]


def run(data: Path) -> None:
    cases = {
        "Shuttle, 22 stops in Aachen": lambda: wait(
            town(read_osm(data / AACHEN), 100, 10, 1, 124, clusters=22), 120
        ),
        "Shuttle, 1,000 people in Porto": lambda: wait(
            town(read_osm(data / PORTO), 1000, 60, 1, 0), 60
        ),
        "Agenda, a week in Aachen": lambda: wait(generated(74, 3000, 7, 1, data), 15),
    }
    header = ("Case", "Time limit", "Wait", "Plans", "Proven complete")
    print_table(
        "From the command to the result",
        header,
        ([name, *measure()] for name, measure in cases.items()),
    )


BENCHMARKS = {"waiting": run}
