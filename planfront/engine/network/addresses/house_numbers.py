"""House numbers, flats and floors, as people and maps write them. All text here is plain."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from anyascii import anyascii

from planfront.engine.network.addresses.vocabulary import (
    FLOOR_LABELS,
    NUMBER_LABELS,
    UNIT_LABELS,
    folded,
    months,
)

_LONGEST_RANGE = 30


def _any_of(words: Iterable[str]) -> str:
    return f"(?:{'|'.join(sorted(words, key=lambda word: (-len(word), word)))})"


_LETTER = r"[^\W\d_]"
_WORD_ENDS = rf"(?!{_LETTER})"
_BLOCK_WORDS = {
    "k": "к кор корп корпус k korp korpus block blk bloco bloque",
    "s": "с стр строение c s str stroenie",
}
_BLOCK_SIGN = {word: sign for sign, words in _BLOCK_WORDS.items() for word in folded(words).split()}
_BLOCK = (
    rf",? ?(?:{_any_of(_BLOCK_SIGN)}\.? ?\d{{1,2}}(?!\d)"
    rf"|(?:к|корп|корпус|block|bloco)\.? ?{_LETTER}{_WORD_ENDS})"
)
_SUFFIX = (
    rf"(?: ?(?:bis|ter|quater){_WORD_ENDS}(?! ?\d)| 1/2|\.0\b"
    rf"|(?!{_BLOCK})[ -]?{_LETTER}(?:(?={_BLOCK})|{_WORD_ENDS})"
    rf"|(?!{_BLOCK}|st|nd|rd|th){_LETTER}{{2}}{_WORD_ENDS})"
)
_SINGLE = rf"\d{{1,5}}(?!\d|°|(?:st|nd|rd|th)\b){_SUFFIX}?"
_JOINER = r"(?: ?[-/+&] ?| to | bis )"
NUMBER = rf"{_SINGLE}(?:{_JOINER}(?:{_SINGLE}|{_LETTER}{_WORD_ENDS})){{0,3}}(?:{_BLOCK}){{0,2}}"
NUMBER_LABEL = rf"(?:(?:(?:\b{_any_of(NUMBER_LABELS)}[.°:]{{0,2}}|#) ?){{1,2}})"

_FLOOR = rf" ?{_any_of(FLOOR_LABELS)}{_WORD_ENDS}"
UNIT = re.compile(
    rf"\b\d{{1,2}}(?:st|nd|rd|th|°|\.|e|er|eme|-?и){_FLOOR}"
    rf"|(?<=[,\d] )\d{{1,2}}{_FLOOR}(?!\.? ?\d)"
    rf"|(?<!{_LETTER}){_any_of(UNIT_LABELS - {'m'})}{_WORD_ENDS}[.:]? ?{NUMBER_LABEL}?"
    rf"(?:{_LETTER}{{0,2}}\d{{1,4}}{_LETTER}?(?:[-/.]\d{{1,3}}(?=[ ,]+\d|,))?|{_LETTER})\b/?"
)
"""A flat, a floor or a door, with the word that says so."""

_DATE = re.compile(
    r"(?<![\d/.-])(?:\d{4}-(\d\d)-(\d\d)(?:[ t]00:00(?::00)?)?"
    r"|(\d\d?)[/.-](\d\d?)[/.-](?:19|20)\d\d(?: 0?0:00(?::00)?)?"
    r"|(0\d)[/.](\d\d)[/.]\d\d|(\d\d)[/.](0\d)[/.]\d\d)(?![\d/])"
)
_NAMED_DATE = re.compile(
    rf"\b(\d\d?)(?:-|\. ?)({_LETTER}{{3,4}})\b\.?(?:-\d\d)?|\b({_LETTER}{{3,4}})-(\d\d)\b"
)
_WHOLE_NUMBER = re.compile(rf"{NUMBER_LABEL}?({NUMBER})")
_LIST_BREAK = re.compile(rf"(?!{_BLOCK}),")
_BLOCK_WORD = re.compile(rf"(?:,? ?){_any_of(_BLOCK_SIGN)}(?=\.? ?\w)")


class Single(NamedTuple):
    number: int
    suffix: str = ""
    """Such as a, bis or 1/2."""


class HouseNumber(NamedTuple):
    key: str
    """The whole of it, the same however it is spaced."""
    singles: tuple[Single, ...]
    """The numbers that it is made of, such as both in 18-20 or in 5/48."""
    joiner: str = ""
    """The sign between the first two: a hyphen, a slash or nothing."""
    block: str = ""

    @property
    def range(self) -> range:
        """The numbers on one side of the street that it covers, if it looks like a range."""
        if len(self.singles) < 2:
            return range(0)
        first = self.singles[0].number
        last = self.singles[1].number
        longest = _LONGEST_RANGE if self.joiner == "-" else 2
        if not 0 <= last - first <= longest or "-0" in self.key:
            return range(0)
        return range(first, last + 1, 1 if (last - first) % 2 else 2)


@lru_cache(maxsize=50_000)
def house_number(text: str) -> HouseNumber:
    """Read text that matches `NUMBER`."""
    block = ""
    if found := re.search(rf"(?:{_BLOCK})+$", text):
        block = _BLOCK_WORD.sub(lambda word: _BLOCK_SIGN[word[0].strip(", ")], found[0])
        block = re.sub(r"\W", "", anyascii(block).lower())
        text = text[: found.start()]
    text = re.sub(r" to | bis (?=\d)|[+&]", "-", text.replace(" 1/2", "half").removesuffix(".0"))
    text = anyascii(text).lower().replace(" ", "")
    text = re.sub(r"(?<=\d)[-/](?=[a-z])", "", text)
    singles = tuple(
        Single(int(digits), suffix) for digits, suffix in re.findall(r"(\d+)([a-z]*)", text)
    )
    joiner = re.search(r"[-/](?=\d)", text)
    return HouseNumber(text.lstrip("0") + block, singles, joiner[0] if joiner else "", block)


@lru_cache(maxsize=50_000)
def mapped_numbers(text: str) -> tuple[HouseNumber, ...]:
    """Read what a map gives as a house number, which may be a list, or only a unit."""
    if text.isascii() and text.isdecimal():
        return (house_number(text[:9]),)
    plain = folded(text)
    items = _LIST_BREAK.split(UNIT.sub(",", plain))
    found = (_WHOLE_NUMBER.match(item.strip()) for item in items)
    numbers = tuple(house_number(number[1]) for number in found if number)
    return numbers or tuple(map(unit_number, UNIT.findall(plain)))


def unit_number(text: str) -> HouseNumber:
    """Make a number of text that matches `UNIT`, for a site that has only units."""
    return HouseNumber(re.sub(r"\W", "", text).replace("units", "unit"), ())


def without_date(text: str) -> tuple[str, tuple[int, ...]]:
    """Take out a date that a spreadsheet has made of a number, and give its day and month."""
    if found := _DATE.search(text):
        return text.replace(found[0], ","), tuple(map(int, filter(None, found.groups())))
    found = _NAMED_DATE.search(text)
    if found and (month := months().get((found[2] or found[3])[:3])):
        name = found[2] or found[3]
        if len(name) == 3 or name in ("sept", "janv", "fevr", "mars", "juin", "juil", "marz"):
            return text.replace(found[0], ","), (int(found[1] or found[4]), month)
    return text, ()
