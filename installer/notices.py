"""The licences of everything that the built app contains."""

import re
import sys
from collections.abc import Iterable
from importlib.metadata import Distribution, distribution, packages_distributions
from pathlib import Path

from packaging.requirements import Requirement

_RULE = "=" * 80
_LICENCE_WORDS = ("licen", "copying", "notice")
_PREFACE = """Planfront contains Python and the parts below, each under its own licence.

Qt, PySide6, CasADi, fpdf2, moocore and GEOS are under the GNU LGPL. You may replace them: get
Planfront's source, install the version that you want, and run installer/build.py. Their source is
at the address given with each. CasADi's package holds METIS 4, but this app does not.

The examples' maps are (c) OpenStreetMap contributors, under the Open Database License. So are the
maps of time zones and countries within opening_hours_py. PROJ's database includes the EPSG Geodetic
Parameter Dataset, which IOGP owns and provides under its terms of use at epsg.org.
"""
# Packages bring these compiled libraries along, most of them without a word. Each is listed by how
# its files' names begin, with its licence and the address of its source.
_LIBRARIES = {
    "aec|sz": "libaec, BSD 2-Clause, gitlab.dkrz.de/k202009/libaec",
    "blosc": "Blosc, BSD 3-Clause, blosc.org",
    "casadi$|casadi_": "CasADi, LGPL 3 or later, casadi.org",
    "coinmumps": "MUMPS, CeCILL-C, mumps-solver.org",
    "crypto|ssl": "OpenSSL, Apache 2.0, openssl.org",
    "curl": "curl, the curl licence, curl.se",
    "deflate": "libdeflate, MIT, github.com/ebiggers/libdeflate",
    "expat": "Expat, MIT, libexpat.github.io",
    "bz2": "bzip2, the bzip2 licence, sourceware.org/bzip2",
    "gdal": "GDAL, MIT, gdal.org, with the parts that its LICENSE.TXT lists",
    "geos": "GEOS, LGPL 2.1, libgeos.org",
    "gfortran|quadmath": "GCC's run-time libraries, GPL 3 with its exception and LGPL, gcc.gnu.org",
    "gif": "GIFLIB, MIT, giflib.sourceforge.net",
    "hdf5": "HDF5, the HDF5 licence, hdfgroup.org",
    "icu": "ICU, the Unicode licence, icu.unicode.org",
    "ipopt": "Ipopt, Eclipse Public License 2.0, github.com/coin-or/Ipopt",
    "jpeg": "libjpeg, the IJG licence: this is based in part on the Independent JPEG Group's work",
    "json": "json-c, MIT, github.com/json-c/json-c",
    "Lerc": "LERC, Apache 2.0, github.com/Esri/lerc",
    "lz4": "LZ4, BSD 2-Clause, lz4.org",
    "lzma": "XZ Utils, 0BSD, tukaani.org/xz",
    "netcdf": "netCDF, BSD 3-Clause, unidata.ucar.edu",
    "nghttp2": "nghttp2, MIT, nghttp2.org",
    "openjp2": "OpenJPEG, BSD 2-Clause, openjpeg.org",
    "pcre2": "PCRE2, BSD 3-Clause, pcre.org",
    "png": "libpng, the PNG Reference Library licence, libpng.org",
    "proj": "PROJ, MIT, proj.org",
    "Qt6": "Qt, LGPL 3, download.qt.io, with the parts at doc.qt.io/qt-6/licenses-used-in-qt.html",
    "scipy_openblas|casadi-tp-openblas": "OpenBLAS, BSD 3-Clause, openblas.net",
    "sqlite3": "SQLite, public domain, sqlite.org",
    "tiff": "LibTIFF, the libtiff licence, libtiff.gitlab.io/libtiff",
    "webp|sharpyuv": "libwebp, BSD 3-Clause, chromium.googlesource.com/webm/libwebp",
    "z$": "zlib, the zlib licence, zlib.net",
    "zstd": "Zstandard, BSD 3-Clause, github.com/facebook/zstd",
}
# Pillow's own licence file covers its libraries, and the stand-in for METIS is ours.
_COVERED = re.compile(r"pillow\.libs/|coinmetis")


def needed(name: str, found: dict[str, Distribution]) -> dict[str, Distribution]:
    package = distribution(name)
    if package.name not in found:
        found[package.name] = package
        for requirement in map(Requirement, package.requires or ()):
            if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
                needed(requirement.name, found)
    return found


def notices(modules: Iterable[str], libraries: Iterable[str], texts: list[Path]) -> str:
    """`modules` and `libraries` name what was packed. `texts` are further licences to include."""
    packages, owners = needed("planfront", {}), packages_distributions()
    # PyInstaller also packs what a package uses if it is installed, and its own loader.
    tops = {name.partition(".")[0] for name in modules}
    for name in {"pyinstaller", *(owner for top in tops for owner in owners.get(top, ()))}:
        packages.setdefault(distribution(name).name, distribution(name))
    parts = [_PREFACE, _RULE, "Compiled libraries within the packages", _library_lines(libraries)]
    for name, package in sorted(packages.items(), key=lambda each: each[0].lower()):
        about = package.metadata
        licence = about.get("License-Expression") or about.get("License") or ""
        addresses = [about.get("Home-page") or "", *(about.get_all("Project-URL") or ())[:3]]
        parts.append(
            "\n".join(filter(None, [_RULE, f"{name} {package.version}", licence, *addresses]))
        )
        parts += [
            Path(file.locate()).read_text("utf-8", "replace")
            for file in package.files or ()
            if any(word in str(file).lower() for word in _LICENCE_WORDS)
            and "metis" not in str(file)
            and file.suffix not in (".py", ".pyc", ".pyi")
            and Path(file.locate()).is_file()
        ]
    for path in texts:
        parts += [_RULE, path.parent.name, path.read_text("utf-8", "replace")]
    return "\n\n".join(parts)


def _library_lines(libraries: Iterable[str]) -> str:
    """A library that nobody has looked up stops the build."""
    lines = set()
    for path in libraries:
        name = re.sub(r"^lib|(-[0-9a-f]{8})*(\.|-r\d).*", "", Path(path).name)
        found = [line for start, line in _LIBRARIES.items() if re.match(start, name)]
        if not found and not _COVERED.search(path):
            sys.exit(f"The licence of {path} is not known. Add it to installer/notices.py.")
        lines.update(found)
    return "\n".join(sorted(lines, key=str.lower))
