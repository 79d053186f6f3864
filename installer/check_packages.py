"""Install the wheel, the source archive and a git URL into clean environments, and try each.

python installer/check_packages.py python3.11 python3.13

It takes what is committed. Each Python's dependencies are installed once.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HAS_MANUAL = "from planfront.io.examples import *; assert (RESOURCES / 'manual/app.md').is_file()"


def check(python: str, sources: list[str], folder: Path) -> None:
    def run(program: str, *arguments: object) -> None:
        subprocess.run(
            [folder / "venv/bin" / program, *map(str, arguments)], check=True, cwd=folder
        )

    subprocess.run([python, "-m", "venv", folder / "venv"], check=True)
    for number, source in enumerate(sources):
        run("pip", "install", "--quiet", "--no-compile", source)
        run("python", "-c", HAS_MANUAL)
        run("planfront", "example", "rail", number)
        run("planfront", "solve", f"{number}/scenario.toml", "--method=fastest", f"--out={number}")
        run("planfront", "export", number, "--plan=1", "--format=pdf", f"--out={number}.pdf")
        run("planfront", "open", number, f"--screenshot={number}.png")
        run("pip", "uninstall", "--quiet", "--yes", "planfront")
        print(f"passed: {python} with {source}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        clone = Path(scratch, "clone")
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        subprocess.run([sys.executable, "-m", "build", clone], check=True, capture_output=True)
        sources = [*map(str, sorted((clone / "dist").iterdir())), f"git+{ROOT.as_uri()}"]
        for python in sys.argv[1:] or [sys.executable]:
            check(python, sources, Path(tempfile.mkdtemp(dir=scratch)))
