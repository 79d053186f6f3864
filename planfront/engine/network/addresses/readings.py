"""The runs of words in an address that can be read as a name which the map knows."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from planfront.engine.network.addresses.names import Likeness, Names
from planfront.engine.network.addresses.parsing import LONGEST_NAME, has_kind
from planfront.engine.network.addresses.spelling import plain_text, texts, words_in
from planfront.engine.network.addresses.vocabulary import (
    CROSSING_WORDS,
    FILLERS,
    ORDINAL_ENDINGS,
    PHONE_LABELS,
    TOWN_LABELS,
)

_LONGEST_TEXT = 300
_MAY_HAVE_CONTACT = re.compile(r"@|\d(?:[ ,./-]{0,2}\d){5}")
# With no label, only a leading zero or plus and nine digits tell a phone number from a postcode.
_CONTACT = re.compile(
    rf"\b(?:{'|'.join(sorted(PHONE_LABELS))})\b[.:, ]*\+?\d(?:[ ,./-]{{0,2}}\d){{5,}}"
    r"|\+\d(?:[ ,/-]{0,2}\d){8,}|(?<![\w/-])0\d{2,4}[ /-]?\d{3} ?\d{3,5}\b(?<=\d{4})"
    r"|\b\d{3}[,-] ?\d{3}-\d{4}\b|[\w.+-]+@[\w-]+\.[a-z.]+"
)


class Reading(NamedTuple):
    """Some words of the address, taken for a name."""

    words: tuple[str, ...]
    start: int
    end: int
    """With `start`: where they stand in the text."""
    keys: dict[str, Likeness]


def _unless_postcode(found: re.Match[str]) -> str:
    """Take out a phone number, but no ZIP code that has its four further digits."""
    return found[0] if re.fullmatch(r"\d{5}[ -]?\d{4}", found[0]) else ","


class Address:
    def __init__(self, text: str) -> None:
        self.text = plain_text(text[:_LONGEST_TEXT])
        if _MAY_HAVE_CONTACT.search(self.text):
            self.text = _CONTACT.sub(_unless_postcode, self.text)
        self.words = words_in(self.text)
        self.texts = texts(self.words)
        self.has_number = any(map(str.isdecimal, self.texts))

    def _spans(self, names: Names, over_commas: bool = False) -> Iterator[tuple[int, int]]:
        """List the runs of words that could be one of these names."""
        for first, word in enumerate(self.words):
            has_letters = False
            for last in range(first, min(first + LONGEST_NAME, len(self.words))):
                text = self.texts[last]
                if self.words[last].part != word.part and not over_commas:
                    break
                if not text.isdecimal():
                    has_letters = has_letters or (len(text) > 1 and not self._is_suffix(last))
                elif text not in names.words:
                    break
                if has_letters and not (self._is_suffix(first) and len(word.text) < 3):
                    yield first, last + 1

    def _is_suffix(self, position: int) -> bool:
        """Whether the word is the end of a number, as in 12a or 5th."""
        if position == 0 or not self.texts[position - 1].isdecimal():
            return False
        text = self.texts[position]
        is_joined = self.text[self.words[position - 1].end : self.words[position].start] in "-"
        return is_joined and (len(text) == 1 or text in ORDINAL_ENDINGS)

    def _reading(self, first: int, end: int, keys: dict[str, Likeness]) -> Reading:
        start = self.words[first].start
        return Reading(self.texts[first:end], start, self.words[end - 1].end, keys)

    def exact(self, names: Names, over_commas: bool = False) -> list[Reading]:
        return [
            self._reading(first, end, dict.fromkeys(sorted(keys), Likeness()))
            for first, end in self._spans(names, over_commas)
            if (keys := names.exact(self.texts[first:end]))
        ]

    def similar(self, names: Names, town_names: Names) -> list[Reading]:
        """Find names with slips, among the runs of words that begin and end as a name would."""
        words = self.words
        edges = {0, len(words)}
        towns = set()
        for first, end in self._spans(town_names):
            if town_names.exact(self.texts[first:end]):
                towns.add((first, end))
                edges |= {first, end}
        for position, word in enumerate(words):
            is_minor = word.text in FILLERS or word.text in CROSSING_WORDS or len(word.text) == 1
            if is_minor or word.text.isdecimal() or word.text in TOWN_LABELS:
                edges |= {position, position + 1}
            elif has_kind((word.text,)):
                edges.add(position + 1)
            if position and self.text[words[position - 1].end : word.start].strip(" .-"):
                edges.add(position)
            elif self.texts[position + 1 : position + 2] and len(word.text) == 2:
                edges.add(position)  # It may begin a postcode, or be a state.
        found = []
        for first, end in self._spans(names):
            span = self.texts[first:end]
            is_whole = first in edges and end in edges and (first, end) not in towns
            if is_whole and not names.exact(span) and (keys := names.similar(span)):
                found.append(self._reading(first, end, dict(sorted(keys.items()))))
        return found


def longest(readings: list[Reading]) -> list[Reading]:
    """Drop each reading that lies within a longer one of words alone, which fits as well."""

    def covers(longer: Reading, reading: Reading) -> bool:
        if longer is reading or longer.start > reading.start or longer.end < reading.end:
            return False
        is_as_good = min(longer.keys.values()) <= min(reading.keys.values())
        return is_as_good and all(len(word) > 1 and word.isalpha() for word in longer.words)

    return [
        reading for reading in readings if not any(covers(other, reading) for other in readings)
    ]
