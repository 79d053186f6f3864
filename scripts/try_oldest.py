"""Run the tests with the oldest version of every dependency that pyproject.toml allows.

python scripts/try_oldest.py [pytest's arguments]

Run it with the oldest Python too, after changing a dependency or using more of one.
"""

import os
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / "build" / "oldest"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def oldest(requirement: str) -> str:
    found = re.match(r"([\w.-]+)>=([\w.]+)", requirement)
    if found is None:
        sys.exit(f"The dependency '{requirement}' names no oldest version.")
    return f"{found[1]}=={found[2]}"


def main(arguments: list[str]) -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    pins = list(map(oldest, project["dependencies"]))
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
    if subprocess.call([*install, *pins, "--editable", ".[test]"], cwd=ROOT):
        sys.exit("The oldest versions cannot be installed together. Raise one in pyproject.toml.")
    # Another numba must not find, or overwrite, the kernels that the usual one has compiled.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(ENVIRONMENT / "kernels")}
    tests = [PYTHON, "-m", "pytest", "-n", "auto", "--dist", "loadgroup", *arguments]
    return subprocess.call(tests, cwd=ROOT, env=environment)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
