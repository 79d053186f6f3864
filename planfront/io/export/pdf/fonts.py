"""Fonts of this computer, for the scripts that our own font lacks."""

import os
import re
from collections.abc import Iterator, Set
from functools import cache
from pathlib import Path
from typing import NamedTuple

from fontTools.ttLib import TTFont

# These are plain fonts with many scripts, which the three systems have or often have.
_PREFERRED = re.compile(
    r"noto ?sans|droidsans|wqy|msyh|yugoth|malgun|nirmala|leelaw|ebrima"
    r"|pingfang|hiragino|arial ?uni"
)
_STYLED = re.compile(r"bold|italic|oblique|light|thin|black|medium|mono|condensed")
_NO_EMBEDDING = 0x0002


class SystemFont(NamedTuple):
    path: Path
    letters: frozenset[int]


def font_folders() -> list[Path]:
    home = Path.home()
    windows = os.environ.get("WINDIR")
    if windows:
        return [Path(windows, "Fonts"), home / "AppData/Local/Microsoft/Windows/Fonts"]
    shared = (
        "/usr/share/fonts",
        "/usr/local/share/fonts",
        "/System/Library/Fonts",
        "/Library/Fonts",
    )
    return [
        *map(Path, shared),
        home / ".local/share/fonts",
        home / ".fonts",
        home / "Library/Fonts",
    ]


def fonts_for(letters: Set[int]) -> Iterator[SystemFont]:
    """Find fonts that have these letters between them, as far as any has."""
    missing = set(letters)
    for path in _font_files(*font_folders()):
        if not missing:
            return
        if missing & (own := _letters_of(path)):
            missing -= own
            yield SystemFont(path, own)


@cache
def _font_files(*folders: Path) -> list[Path]:
    def rank(path: Path) -> tuple[bool, bool, str]:
        name = path.name.casefold()
        return bool(_STYLED.search(name)), not _PREFERRED.search(name), name

    return sorted((path for each in folders for path in each.rglob("*.[oOtT][tT][fFcC]")), key=rank)


@cache
def _letters_of(path: Path) -> frozenset[int]:
    """List a font's letters.

    It has none if it is damaged, only has pictures, or may not be embedded.
    """
    try:
        with TTFont(path, lazy=True, fontNumber=0) as font:
            has_outlines = ("glyf" in font or "CFF " in font) and "COLR" not in font
            if not has_outlines or font["OS/2"].fsType & _NO_EMBEDDING:
                return frozenset()
            return frozenset(font.getBestCmap() or ())
    except Exception:  # fontTools raises many kinds, and any of them only means "try the next".
        return frozenset()
