"""Build the self-contained app for this system into dist/, and prove that it works.

pip install -c constraints.txt '.[installer]'
python installer/build.py
"""

import ast
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

from licensing import require_redistributable
from notices import notices

HERE = Path(__file__).resolve().parent
BUILD, DIST = HERE.parent / "build", HERE.parent / "dist"
ICON = HERE.parent / "planfront" / "resources" / "planfront.svg"
NAME = f"planfront-{version('planfront')}-{platform.system().lower()}-{platform.machine().lower()}"


def run(*command: object, **options: object) -> None:
    subprocess.run(list(map(str, command)), check=True, **options)


def draw_icon() -> None:
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    image = QImage(512, 512, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(ICON)).render(painter)
    BUILD.mkdir(exist_ok=True)
    image.save(str(BUILD / "planfront.png"))


def borrowed_licences() -> list[Path]:
    """Python's, and on Debian those of the system's libraries that were packed."""
    files = [
        Path(sysconfig.get_path("stdlib"), "LICENSE.txt"),
        Path(sys.base_prefix, "LICENSE.txt"),
    ]
    if shutil.which("dpkg"):
        (packed,) = ast.literal_eval((BUILD / "planfront" / "COLLECT-00.toc").read_text())
        names = [
            f"*/{Path(source).name}"
            for _, source, _ in packed
            if source.startswith(("/lib", "/usr/lib"))
        ]
        owners = subprocess.run(["dpkg", "-S", *names], capture_output=True, text=True).stdout
        packages = sorted({line.partition(":")[0] for line in owners.splitlines()})
        files += [Path("/usr/share/doc", each, "copyright") for each in packages]
        files += [
            Path("/usr/share/common-licenses", each)
            for each in ("LGPL-3", "LGPL-2.1", "GPL-3", "Apache-2.0")
        ]
    return [each for each in files if each.is_file()]


def add_licences(folder: Path) -> None:
    require_redistributable(folder)
    shutil.copy(HERE.parent / "LICENSE", folder / "LICENSE.txt")
    modules = ast.literal_eval((BUILD / "planfront" / "PYZ-00.toc").read_text())[1]
    libraries = [
        path.as_posix()
        for pattern in ("*.libs/lib*", "casadi/lib*", "Qt/lib/lib*")
        for path in folder.rglob(pattern)
    ]
    texts = [*borrowed_licences(), ICON.parent / "fonts" / "LICENSE.txt"]
    text = notices((name for name, *_ in modules), libraries, texts)
    (folder / "THIRD-PARTY.txt").write_text(text, "utf-8")


def prove(program: Path) -> None:
    """Away from the checkout, with no Python in reach, and with a home of its own."""
    with tempfile.TemporaryDirectory() as home:
        kept = ("SYSTEMROOT", "TEMP", "TMP", "DISPLAY", "XAUTHORITY", "LANG")
        homes = dict.fromkeys(("HOME", "USERPROFILE", "LOCALAPPDATA"), home)
        environment = {name: os.environ[name] for name in kept if name in os.environ} | homes
        kernels = []
        for start in ("first", "second"):
            began = time.monotonic()
            run(program, "self-test", cwd=home, env=environment | {"PATH": home})
            print(f"The {start} self-test took {time.monotonic() - began:.0f} s.")
            kernels.append({each: each.stat().st_mtime_ns for each in Path(home).rglob("*.nb?")})
    if not kernels[0] or kernels[0] != kernels[1]:
        sys.exit("The second start compiled kernels again.")


def for_linux() -> None:
    folder, archive = DIST / "planfront", DIST / f"{NAME}.tar.gz"
    add_licences(folder)
    for path in (ICON, *(HERE / "linux").iterdir()):
        shutil.copy(path, folder)
    with tarfile.open(archive, "w:gz", compresslevel=5) as packed:
        packed.add(folder, folder.name)
    with tempfile.TemporaryDirectory() as elsewhere:
        run("tar", "-xzf", archive, "-C", elsewhere)
        prove(Path(elsewhere, "planfront", "planfront"))


def for_windows() -> None:
    add_licences(DIST / "planfront")
    prove(DIST / "planfront" / "planfront.exe")
    run(
        "iscc",
        f"/DVersion={version('planfront')}",
        f"/O{DIST}",
        f"/F{NAME}",
        HERE / "windows" / "planfront.iss",
    )


def for_macos() -> None:
    image = BUILD / "image"
    shutil.rmtree(image, ignore_errors=True)
    shutil.copytree(DIST / "Planfront.app", image / "Planfront.app", symlinks=True)
    (image / "Applications").symlink_to("/Applications")
    add_licences(image)
    prove(image / "Planfront.app" / "Contents" / "MacOS" / "planfront")
    run(
        "hdiutil",
        "create",
        "-ov",
        "-volname",
        "Planfront",
        "-srcfolder",
        image,
        DIST / f"{NAME}.dmg",
    )


if __name__ == "__main__":
    draw_icon()
    places = "--workpath", BUILD, "--distpath", DIST
    run(
        sys.executable,
        "-m",
        "PyInstaller",
        "--noconfirm",
        "--log-level=WARN",
        *places,
        HERE / "planfront.spec",
    )
    {"linux": for_linux, "win32": for_windows, "darwin": for_macos}[sys.platform]()
