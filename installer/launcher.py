"""Where the built app starts, and each of its worker processes too."""

import multiprocessing
import os
import sys
from importlib.metadata import version
from pathlib import Path


def cache_folder() -> Path:
    """The app's own folder may be read-only, and compiled kernels must last."""
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home())
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")


if __name__ == "__main__":
    kernels = cache_folder() / "Planfront" / f"kernels-{version('planfront')}"
    os.environ.setdefault("NUMBA_CACHE_DIR", str(kernels))
    for stream in ("stdout", "stderr"):  # A windowed program on Windows has neither.
        setattr(sys, stream, getattr(sys, stream) or Path(os.devnull).open("w"))  # noqa: SIM115
    multiprocessing.freeze_support()

    from planfront.cli import main

    sys.exit(main())
