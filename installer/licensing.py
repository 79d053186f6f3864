"""Keep out of the built app what may not be passed on with it."""

import os
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
GPL_MODULES = ["readline", "_gdbm", "_dbm"]
"""Python's modules that link against a library under the GPL. Planfront needs none of them."""

_GPL_LIBRARIES = re.compile(r"(lib)?(readline|history|gdbm)\b")
_IN_METIS = b"METIS_NodeND"


def without_metis(
    binaries: list[tuple[str, str, str]], scratch: Path
) -> list[tuple[str, str, str]]:
    """PyInstaller's list of binaries, with a stand-in for each copy of METIS."""
    scratch.mkdir(parents=True, exist_ok=True)
    return [
        (name, str(_stand_in(scratch / Path(name).name)), kind)
        if "coinmetis" in name and kind != "SYMLINK"
        else (name, source, kind)
        for name, source, kind in binaries
    ]


def require_redistributable(folder: Path) -> None:
    files = [path for path in folder.rglob("*") if path.is_file()]
    found = [path for path in files if _GPL_LIBRARIES.match(path.name)]
    found += [path for path in files if "metis" in path.name and _IN_METIS in path.read_bytes()]
    if found:
        sys.exit(f"The app may not be passed on with these: {', '.join(map(str, found))}")


def _stand_in(path: Path) -> Path:
    compiler = os.environ.get("CC", "gcc" if sys.platform == "win32" else "cc")
    subprocess.run([compiler, "-shared", "-fPIC", "-o", path, HERE / "no_metis.c"], check=True)
    return path
