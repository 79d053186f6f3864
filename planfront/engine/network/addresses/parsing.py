"""What the rest of an address says, once some of its words are taken for a name.

Nothing is passed over: each word is a number, a unit, a postcode, a known name, or unknown.
"""

import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from planfront.engine.network.addresses.gazetteer import Gazetteer
from planfront.engine.network.addresses.house_numbers import (
    NUMBER,
    NUMBER_LABEL,
    UNIT,
    HouseNumber,
    house_number,
    unit_number,
    without_date,
)
from planfront.engine.network.addresses.localities import postcode_key
from planfront.engine.network.addresses.spelling import Word, texts, words_in
from planfront.engine.network.addresses.vocabulary import (
    DIRECTIONS,
    FILLERS,
    KINDS,
    REMARK_WORDS,
    TOWN_LABELS,
    countries,
    senses,
)

LONGEST_NAME = 9
_REMEMBERED = 50_000
_LETTERED_POSTCODE = re.compile(
    r"\b(?:[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}|[a-z]\d[a-z] ?\d[a-z]\d|[a-z]\d\d ?[a-z]\w\d\d)\b"
)
_POSTCODE = re.compile(
    r"(?<![\w/-])(?:[a-z]{1,2}-)?"
    r"(\d{4} ?[a-z]{2}|\d{4,5}-\d{3,4}|\d\d-\d{3}|\d{3}-\d{4}|\d{3} \d\d|\d{4,7})"
    r"(?:\.0)?(?![\w/])"
)
_NUMBER_AFTER = re.compile(rf"[ .:-]*(,[ ,]*)?{NUMBER_LABEL}?({NUMBER})(?!\w)")
_NUMBER_BEFORE = re.compile(rf"(?<![\w°]){NUMBER_LABEL}?({NUMBER})[ .]*(,[ ,]*)?$")
_HASH_UNIT = re.compile(r"# ?\w{1,5}\b")
_HAS_DIGIT = re.compile(r"\d").search
_ORDINAL_BEFORE = re.compile(r"(\d(st|nd|rd|th|°|-(?:[аоиы]?[яие]|a?ya|[oiy]?y))|\d [nsew]\.?) ?$")


class Sort(Enum):
    TOWN = auto()
    STREET = auto()
    PLACE = auto()
    UNKNOWN = auto()


class Mention(NamedTuple):
    """A further name in an address."""

    sort: Sort
    keys: frozenset[str]
    words: tuple[str, ...]
    is_first: bool
    is_last: bool
    """With `is_first`: whether no comma or number parts it from that end of its text."""


class Parts(NamedTuple):
    numbers: tuple[HouseNumber, ...] = ()
    """The house number, or each that it may be."""
    is_number_first: bool = False
    unit: HouseNumber | None = None
    postcode: str = ""
    before: tuple[Mention, ...] = ()
    after: tuple[Mention, ...] = ()
    has_loose_number: bool = False
    """One that is not beside the name, as in "3 Mill Court, High Street"."""
    is_doubtful: bool = False
    """A word beside the name may be a part of it, or the number is garbled."""


class _Side(NamedTuple):
    """The text on one side of the name, with commas for what has been taken out."""

    text: str
    postcode: str = ""
    unit: str = ""
    date: tuple[int, ...] = ()


class Parser:
    def __init__(self, gazetteer: Gazetteer) -> None:
        self._index = gazetteer
        self._localities = gazetteer.localities
        self._side = lru_cache(_REMEMBERED)(self._read_side)
        self._mentions = lru_cache(_REMEMBERED)(self._read_mentions)

    def parts(self, left: str, right: str, number_leads: bool) -> Parts:
        """Parse the text on the two sides of a name.

        `number_leads` says that the name is in a language that puts the number first.
        """
        after = self._side(right, False)
        before = self._side(left, True)
        if _NUMBER_AFTER.match(after.text) and not (number_leads or after.postcode):
            # With the number behind the name, a postcode may stand right before it.
            parted = self._side(f"{left},", True)
            before = parted if parted.postcode in self._localities.postcodes else before
        left = before.text
        right = after.text
        if "#" in left + right and _HAS_DIGIT(_HASH_UNIT.sub("", left + right)):
            # Beside another number, this sign marks a flat.
            left = _HASH_UNIT.sub(",", left)
            right = _HASH_UNIT.sub(",", right)
        is_doubtful = bool(_ORDINAL_BEFORE.search(left))
        leading = _NUMBER_BEFORE.search(left)
        if leading and leading[2] and left[: leading.start()].rpartition(",")[2].strip():
            leading = None  # It belongs to the words in its own part.
        trailing = _NUMBER_AFTER.match(right)
        if trailing and trailing[1] and self._names_a_street(right[trailing.end() :]):
            trailing = None
        if leading and trailing:
            if bool(leading[2]) != bool(trailing[1]):
                leading, trailing = (None, trailing) if leading[2] else (leading, None)
            elif number_leads:
                right = f",{right}"
                trailing = None
            else:
                is_doubtful = True
        numbers = []
        if leading:
            numbers.append(house_number(leading[1]))
            left = f"{left[: leading.start()]} 0 "
        if trailing:
            numbers.append(house_number(trailing[2]))
            right = f",{right[trailing.end() :]}"
        if date := before.date or after.date:
            numbers = numbers or [house_number(str(number)) for number in date]
            is_doubtful = True
        mentions_before = self._mentions(left)
        mentions_after = self._mentions(right)
        has_stray = _has_stray(left, mentions_before, right, mentions_after)
        if mentions_before and mentions_before[-1].is_last:
            # In "Gaer Park Drive", Gaer is no town, though it is in "Aachen Markt 5".
            has_stray |= number_leads or bool(_HAS_DIGIT(left.rpartition(",")[2]))
            has_stray |= mentions_before[-1].sort is not Sort.TOWN
        unit = before.unit or after.unit
        return Parts(
            numbers=tuple(numbers),
            is_number_first=bool(leading),
            unit=unit_number(unit) if unit else None,
            postcode=after.postcode or before.postcode,
            before=mentions_before,
            after=mentions_after,
            has_loose_number=not numbers and bool(_HAS_DIGIT(left + right)),
            is_doubtful=is_doubtful or has_stray,
        )

    def without_postcode(self, text: str) -> Parts | None:
        """Parse an address as a postcode and a number in either order, if it has both."""
        side = self._side(f"{text},", True)
        number = re.search(NUMBER, side.text)
        if not (side.postcode and number) or side.date:
            return None
        mentions = self._mentions(side.text.replace(number[0], ",", 1))
        return Parts((house_number(number[0]),), postcode=side.postcode, after=mentions)

    def _names_a_street(self, text: str) -> bool:
        """Whether the text goes on with a name that a number before it belongs to."""
        mentions = self._mentions(text)
        if not (mentions and mentions[0].is_first):
            return False
        return mentions[0].sort is Sort.STREET or has_kind(mentions[0].words)

    def _read_side(self, text: str, is_left: bool) -> _Side:
        if not _HAS_DIGIT(text):
            return _Side(UNIT.sub(",", text) if len(text) > 4 else text)
        text, date = without_date(text)
        # The end of NP19 8FL is no floor, so such a postcode goes first.
        if lettered := _LETTERED_POSTCODE.search(text):
            text = text.replace(lettered[0], ",")
        unit = UNIT.search(text)
        if unit:
            text = UNIT.sub(",", text)
        if lettered:
            return _Side(text, postcode_key(lettered[0]), unit[0] if unit else "", date)
        for found in reversed(list(_POSTCODE.finditer(text))):
            # What stands right beside the name is its number, unless it is a known postcode.
            gap = text[found.end() :] if is_left else text[: found.start()]
            if is_left and not gap.strip():
                continue
            postcode, rest = self._postcode(found[1], is_beside=not gap.strip(" .,"))
            if postcode:
                text = f"{text[: found.start()]}, {rest}{text[found.end() :]}"
                return _Side(text, postcode, unit[0] if unit else "", date)
        return _Side(text, "", unit[0] if unit else "", date)

    def _postcode(self, text: str, is_beside: bool) -> tuple[str, str]:
        """Give the postcode's key, which is empty if it is none, and the rest of the text."""
        known = self._localities.postcodes
        key = postcode_key(text)
        # A spreadsheet drops a leading zero.
        for wanted in (key, f"0{key}" if not is_beside else key):
            if wanted in known:
                return wanted, ""
        digits = re.split(r"\D", text)[0]
        if len(digits) >= 4 and digits in known:
            return digits, "" if "-" in text else text.removeprefix(digits)
        if text.isdecimal() and len(text) > 4:
            return key, ""
        lengths = self._localities.postcode_lengths
        if is_beside and len(digits) < 5 and not re.fullmatch(r"\d{4}(-\d{3}| [a-z]{2})", text):
            return "", ""
        if len(digits) == 5:
            return (key if len(key) in lengths else digits), ""
        return (key, "") if len(key) in lengths or len(key) > 4 or not lengths else ("", "")

    def _read_mentions(self, text: str) -> tuple[Mention, ...]:
        words = words_in(text)
        last_part = text.count(",")
        found = []
        for first, end, sort, keys in self._runs(words):
            is_first = first == 0 and words[0].part == 0
            is_last = end == len(words) and words[-1].part == last_part
            label = words[first - 1]
            if first and label.text in TOWN_LABELS and label.part == words[first].part:
                sort = Sort.TOWN if sort is Sort.UNKNOWN else sort
            is_remark = not REMARK_WORDS.isdisjoint(texts(words[first:end]))
            if sort is Sort.UNKNOWN and is_remark:
                continue
            found.append(Mention(sort, keys, texts(words[first:end]), is_first, is_last))
        return tuple(found)

    def _runs(self, words: list[Word]) -> Iterator[tuple[int, int, Sort, frozenset[str]]]:
        """Divide words into known names and unknown runs, leaving out those that say nothing."""
        first = 0
        while first < len(words):
            word = words[first].text
            end = first + 1
            while end < len(words) and words[end].part == words[first].part:
                if words[end].text.isdecimal():
                    break
                end += 1
            if word.isdecimal() or word in TOWN_LABELS or _say_nothing(texts(words[first:end])):
                first += 1
                continue
            stop, sort, keys = self._name_at(texts(words[first:end]))
            if sort is not None:
                yield first, first + stop, sort, keys
            first += stop

    def _name_at(self, words: tuple[str, ...]) -> tuple[int, Sort | None, frozenset[str]]:
        """Read the name that some words begin with. Its sort is None if it says nothing."""
        towns = self._localities.names
        lengths = range(min(len(words), LONGEST_NAME), 0, -1)
        for length in lengths:
            if keys := towns.exact(words[:length]):
                return length, Sort.TOWN, keys
            if keys := self._index.street_names.exact(words[:length]):
                return length, Sort.STREET, keys
        for length in lengths:
            if "".join(words[:length]) in countries():
                return length, None, frozenset()
        if keys := self._index.places.names.exact(words):
            return len(words), Sort.PLACE, keys
        for length in lengths if not has_kind(words) else ():
            alike = towns.similar(words[:length])
            if keys := frozenset(key for key, likeness in alike.items() if not likeness.is_weak):
                return length, Sort.TOWN, keys
        # A town may follow unknown words without a comma.
        known = (start for start in range(1, len(words)) if towns.exact(words[start:]))
        length = next(known, len(words))
        return length, None if _say_nothing(words[:length]) else Sort.UNKNOWN, frozenset()


def has_kind(words: tuple[str, ...]) -> bool:
    """Whether some words look like the name of a street."""
    return any(
        word in KINDS or (len(word) > 1 and not KINDS.isdisjoint(senses().get(word, ())))
        for word in words
    )


def _say_nothing(words: tuple[str, ...]) -> bool:
    return all(word in FILLERS or len(word) == 1 for word in words)


def _has_stray(
    left: str, before: tuple[Mention, ...], right: str, after: tuple[Mention, ...]
) -> bool:
    """Whether a word beside the name is not accounted for, and so may be a part of the name."""
    following = right.lstrip(" .,").partition(",")[0].strip(" .")
    if following in DIRECTIONS or following in ("ne", "nw", "se", "sw"):
        return True
    next_word = re.match(r"[ .-]*([^\W\d]+)", right)
    if next_word and not (after and after[0].is_first):
        word = next_word[1]
        is_filler = word in FILLERS and (len(word) > 2 or word == "in")
        if not (is_filler or postcode_key(right.partition(",")[0]) in countries()):
            return True
    if re.search(r"[^\W\d][ .-]*$", left) and not (before and before[-1].is_last):
        return not _say_nothing(texts(words_in(left.rpartition(",")[2])[-1:])) or len(left) < 4
    beside = [mention for mention in before if mention.is_last]
    beside += [mention for mention in after if mention.is_first]
    return any(mention.sort is Sort.UNKNOWN for mention in beside)
