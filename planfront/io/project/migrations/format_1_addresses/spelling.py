"""Addresses as words that can be compared, whatever their case, accents and abbreviations."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

# Saint and Street share an abbreviation, so they are treated as one word.
_KINDS = {
    "strasse": "str st street strase saint sankt",
    "avenu": "av ave avda avenida avd",
    "road": "rd",
    "rua": "r ru",
    "platz": "pl place plaza praca pr pc pca plza",
    "boulevard": "bd blvd boul bvd",
    "lane": "ln",
    "drive": "dr doktor doctor doutor",
    "court": "ct",
    "square": "sq",
    "crescent": "cres",
    "terrace": "ter tce",
    "highway": "hwy",
    "travessa": "tv trav",
    "estrada": "estr",
    "largo": "lg lgo",
    "calle": "cl cll",
    "pasaje": "pje psje",
    "chemin": "ch",
    "allee": "alee",
    "weg": "wg",
    "gasse": "",
    "way": "",
    "close": "",
    "via": "",
}
_OTHERS = {"professor": "prof", "santa": "sta", "santo": "sto", "engenheiro": "eng"}
_FULL = {
    short: full for full, shorts in (_KINDS | _OTHERS).items() for short in (full, *shorts.split())
}
_COMPASS = {"north": "n", "south": "s", "east": "e", "west": "w", "sao": "s", "san": "s"}
_PARTICLES = frozenset(["de", "da", "do", "dos", "das", "del", "du", "des", "la", "the", "of"])
_ENDINGS = {"str": "strasse", "strase": "strasse", "pl": "platz"}
_JOINED_KINDS = ("strasse", "platz", "allee", "gasse", "weg", "katu", "gatan", "straat")
_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "æ": "a", "œ": "o", "ı": "i", "'": "", "’": ""}
)
_TOKEN = re.compile(r"\d+(?:st|nd|rd|th)\b|\d+|[^\W\d_]+|[,;\n()]")

FILLERS = frozenset(
    """no nr n num numero number haus hausnr flat apt apartment appartement unit suite room floor
    whg wohnung og eg dg etage stock links rechts hinterhaus vorderhaus andar esq dto piso dpto bis
    bloco block building casa house as co bei germany deutschland portugal finland suomi france
    spain espana italy italia uk usa england austria osterreich switzerland schweiz netherlands
    nederland belgium chile brasil brazil""".split()  # noqa: SIM905
)
"""Words that can stand in an address without saying where it is."""


class Word(NamedTuple):
    text: str
    part: int
    """Commas and brackets divide an address into parts."""

    @property
    def is_number(self) -> bool:
        return self.text.isdecimal()


def words_of(text: str) -> list[Word]:
    plain = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    plain = "".join(each for each in plain if not unicodedata.combining(each))
    words = []
    part = 0
    for token in _TOKEN.findall(re.sub("(?<=[aou])e", "", plain)):
        if token.isalnum():
            words.append(Word(token, part))
        else:
            part += 1
    return words


class Spellings(NamedTuple):
    """A name with its words run together, since people disagree about spaces and hyphens."""

    written: str
    full: str
    """With abbreviations written out, and without particles such as "de"."""
    bare: str
    """Without the kind of street as well."""


@lru_cache(maxsize=100_000)
def spellings(words: tuple[str, ...]) -> Spellings:
    full = [_written_out(word) for word in words if word not in _PARTICLES] or list(words)
    bare = "".join(word for word in full if word not in _KINDS)
    ending = next((each for each in _JOINED_KINDS if bare.endswith(each)), "")
    return Spellings("".join(words), "".join(full), bare.removesuffix(ending))


def spellings_of(name: str) -> Spellings:
    return spellings(texts(words_of(name)))


def texts(words: Sequence[Word]) -> tuple[str, ...]:
    return tuple(word.text for word in words)


def _written_out(word: str) -> str:
    if word in _FULL or word in _COMPASS:
        return _FULL.get(word) or _COMPASS[word]
    ending = next((each for each in _ENDINGS if word.endswith(each)), "")
    return word.removesuffix(ending) + _ENDINGS.get(ending, "")


def house_numbers(text: str) -> list[tuple[int, str]]:
    """List each number with its letter. A range such as 18-22 stands for all on its side."""
    found = []
    for first, letter, last in re.findall(
        r"(\d{1,6}) ?([a-z]\b)?(?: ?[-–] ?(\d{1,6}))?", text.casefold()
    ):
        found.append((int(first), letter))
        if last and 0 < int(last) - int(first) <= 30:
            step = 1 if (int(last) - int(first)) % 2 else 2
            found += [(number, "") for number in range(int(first) + step, int(last) + 1, step)]
    return found
