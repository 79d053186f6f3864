"""Install Planfront into .venv beside this file, and run it.

python3 start.py             open the app on an example (with no screen, solve the example)
python3 start.py test        run the tests; further arguments go to pytest
python3 start.py solve ...   any other planfront command
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
QT_CHECK = """
from planfront.engine.model.faults import InputError
from planfront.qtapp.app.system import require_qt_libraries
try:
    require_qt_libraries()
except InputError as error:
    raise SystemExit(f"{error}\\nThe app's tests are left out until then.")
"""


def install(extras: str) -> None:
    """Does nothing, and needs no network, while the requirements are as they were."""
    requirements = b"".join(
        (ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")
    )
    stamp = (
        VENV / f"installed{extras}-{hashlib.sha256(requirements + bytes(ROOT)).hexdigest()[:16]}"
    )
    if stamp.exists():
        return
    print(f"Installing Planfront into {VENV}. This takes a few minutes, once.", file=sys.stderr)
    if not has_pip() and subprocess.call([sys.executable, "-m", "venv", "--clear", str(VENV)]):
        sys.exit("Python cannot make an environment. On Debian: sudo apt install python3-venv")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pip += ["--editable", f".{extras}"]
    # A Python that is newer than the pinned versions may have no builds of them.
    pinned = [*pip, "--constraint", "constraints.txt", "--only-binary", ":all:"]
    if subprocess.call(pinned, cwd=ROOT) and subprocess.call(pip, cwd=ROOT):
        sys.exit("The installation failed. Check the network connection, and run this again.")
    stamp.touch()


def has_pip() -> bool:
    probe = [str(PYTHON), "-m", "pip", "--version"]
    return PYTHON.exists() and subprocess.run(probe, capture_output=True).returncode == 0


def wait_for(*command: str, cwd: "Path | None" = None) -> int:
    """Ctrl-C reaches the child too, and it is the child that decides how to end."""
    with subprocess.Popen([str(PYTHON), *command], cwd=cwd) as child:
        while True:
            try:
                return child.wait()
            except KeyboardInterrupt:
                continue


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this runs before anything is installed
        sys.exit(f"Planfront needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if arguments[:1] != ["test"]:
        install("")
        return wait_for("-m", "planfront", *(arguments or ["demo"]))
    install("[test]")
    has_qt = (
        subprocess.call(
            [str(PYTHON), "-c", QT_CHECK], env={**os.environ, "QT_QPA_PLATFORM": "offscreen"}
        )
        == 0
    )
    without_qt = [] if has_qt else ["-p", "no:pytest-qt", "--ignore", "tests/qtapp"]
    # Much of the time goes into compiling kernels, so each job's tests stay with one process.
    on_all_cores = ["-n", "auto", "--dist", "loadgroup"]
    return wait_for("-m", "pytest", *on_all_cores, *without_qt, *arguments[1:], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
