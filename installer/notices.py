"""The licences of everything that the built app contains."""

from importlib.metadata import Distribution, distribution
from pathlib import Path

from packaging.requirements import Requirement

_LICENCE_WORDS = ("licen", "copying", "notice")
_PREFACE = """Planfront contains Python and the packages below, each under its own licence.

Qt, PySide6, CasADi, fpdf2, moocore and GEOS are under the GNU LGPL. You may replace them: get
Planfront's source, install the version that you want, and run installer/build.py. Their source is
at the address given with each. The examples' maps are (c) OpenStreetMap contributors, under the
Open Database License.
"""


def needed(name: str, found: dict[str, Distribution]) -> dict[str, Distribution]:
    package = distribution(name)
    if package.name not in found:
        found[package.name] = package
        for requirement in map(Requirement, package.requires or ()):
            if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
                needed(requirement.name, found)
    return found


def notices(system_libraries: list[Path]) -> str:
    """`system_libraries` are the copyright files of what was taken from the building machine."""
    parts = [_PREFACE]
    for name, package in sorted(needed("planfront", {}).items(), key=lambda each: each[0].lower()):
        about = package.metadata
        licence = about.get("License-Expression") or about.get("License") or ""
        addresses = [about.get("Home-page") or "", *(about.get_all("Project-URL") or ())[:3]]
        parts.append(
            "\n".join(filter(None, ["=" * 80, f"{name} {package.version}", licence, *addresses]))
        )
        parts += [
            Path(file.locate()).read_text("utf-8", "replace")
            for file in package.files or ()
            if any(word in str(file).lower() for word in _LICENCE_WORDS)
            and file.suffix not in (".py", ".pyc", ".pyi")
            and Path(file.locate()).is_file()
        ]
    for path in system_libraries:
        parts += ["=" * 80, path.parent.name, path.read_text("utf-8", "replace")]
    return "\n\n".join(parts)
