"""Rewrite the manual's pictures from the examples."""

import subprocess
import sys
import tempfile
from pathlib import Path

from planfront.engine.jobs.listing import JOBS

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def planfront(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "planfront", *map(str, arguments)], check=True)


if __name__ == "__main__":
    for job in sys.argv[1:] or JOBS:
        with tempfile.TemporaryDirectory() as folder:
            planfront("example", job, folder)
            planfront("solve", Path(folder, "scenario.toml"), "--out", folder, "--time-limit", 15)
            planfront("open", folder, "--screenshot", IMAGES / f"{job}.png")
