# PyInstaller's recipe for all three systems. build.py runs it.
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

ROOT = Path(SPECPATH).parent
sys.path.insert(0, SPECPATH)
from licensing import GPL_MODULES, without_metis

ICON = str(ROOT / "build" / "planfront.png")

# CasADi opens its plug-ins by name, so nothing shows PyInstaller that these are needed.
casadi = Path(find_spec("casadi").origin).parent
plug_ins = ("nlpsol_ipopt", "interpolant_bspline", "linsol_lsqr", "linsol_qr")
solvers = [(str(path), "casadi") for name in plug_ins for path in casadi.glob(f"*casadi_{name}.*")]

data = [(str(ROOT / "planfront" / "resources"), "planfront/resources")]
data.append((str(ROOT / "docs"), "planfront/resources/manual"))
data += copy_metadata("planfront", recursive=True)
for package in ("anyascii", "chardet", "pyogrio", "rasterio", "moocore", "holidays", "tzdata", "unicode_rbnf"):
    data += collect_data_files(package, excludes=["tests"])

# Tasks, views and planners are imported by name, and GDAL's bindings from compiled code.
hidden = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in (ROOT / "planfront").rglob("*.py")
]
for package in ("anyascii", "chardet", "pyogrio", "rapidfuzz", "rasterio", "osmium", "moocore", "holidays", "tzdata"):
    hidden += collect_submodules(package, lambda name: ".tests" not in name and ".rio" not in name)

found = Analysis(
    [str(ROOT / "installer" / "launcher.py")],
    pathex=[str(ROOT)],
    binaries=solvers,
    datas=data,
    hiddenimports=[*hidden, "_cffi_backend"],
    excludes=["dask", "distributed", "hypothesis", "matplotlib", "mypy", "pytest", "pyvrp", "tkinter"]
    + GPL_MODULES,
    # numba caches a kernel only if it finds its source file.
    module_collection_mode={"planfront": "py"},
)
found.datas = [each for each in found.datas if "solverdir" not in each[0]]
found.binaries = [each for each in found.binaries if "solverdir" not in each[0]]
found.binaries = without_metis(found.binaries, ROOT / "build" / "stand-ins")
code = PYZ(found.pure)


def program(name, console):
    icon = None if sys.platform == "linux" else ICON
    return EXE(code, found.scripts, name=name, console=console, exclude_binaries=True, icon=icon)


programs = [program("planfront", console=sys.platform != "darwin")]
if sys.platform == "win32":
    programs.append(program("planfront-app", console=False))
folder = COLLECT(*programs, found.binaries, found.datas, name="planfront")
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Planfront.app",
        icon=ICON,
        bundle_identifier="org.planfront.app",
        version=version("planfront"),
        info_plist={"NSHighResolutionCapable": True},
    )
