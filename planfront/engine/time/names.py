"""The names of days and months, in the languages that Planfront reads."""

import unicodedata
from functools import cache
from typing import Literal

_LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "nl")
_SHORTEST = 3

Unit = Literal["days", "months"]


@cache
def number_of(word: str, unit: Unit) -> int | None:
    """Find the day (Monday is 0) or the month that a word or its beginning names."""
    plain = _without_accents(word).rstrip(".")
    if len(plain) < _SHORTEST:
        return None
    for language in _LANGUAGES:
        names = _names(language, unit)
        numbers = {number for name, number in names.items() if name.startswith(plain)}
        if len(numbers) == 1:
            return numbers.pop()
    return None


@cache
def _names(language: str, unit: Unit) -> dict[str, int]:
    from babel import Locale  # Most files have no such names, and need not wait for it.

    by_width = getattr(Locale(language), unit)["format"]
    return {
        _without_accents(name): number
        for width in ("wide", "abbreviated")
        for number, name in by_width[width].items()
    }


def _without_accents(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
