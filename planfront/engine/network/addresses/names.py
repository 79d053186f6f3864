"""Names that can be looked up as they are written, or with a slip or an omission."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from planfront.engine.network.addresses.spelling import (
    Spelling,
    abbreviated,
    spellings,
    texts,
    words_of,
)
from planfront.engine.network.addresses.vocabulary import (
    DIRECTIONS,
    KINDS,
    in_latin_letters,
    senses,
    without_spelt_umlauts,
)

_MOST_RIVALS = 12
_LETTERS_FOR_ONE_SLIP = 6
_LETTERS_FOR_TWO_SLIPS = 10
# Many real names are one letter apart if they are shorter than this, such as Hill and Mill.
_DISTINCTIVE_LETTERS = 5
_REMEMBERED = 100_000


class Likeness(NamedTuple):
    slips: int = 0
    is_weak: bool = False
    """What was typed may well be another name, which the map lacks."""


class Names:
    """Each name is known by a key, which its other spellings and its aliases share."""

    def __init__(self) -> None:
        self.words: set[str] = set()
        """All the words of all the names, written out."""
        self._by_writing = defaultdict[str, set[str]](set)
        self._by_text = defaultdict[str, list[tuple[str, Spelling]]](list)
        self._by_stem = defaultdict[str, list[tuple[str, Spelling]]](list)
        self._stems_of_length = defaultdict[int, list[str]](list)
        self._of_length = defaultdict[int, list[str]](list)
        self.exact = lru_cache(_REMEMBERED)(self._exact)
        self.similar = lru_cache(_REMEMBERED)(self._similar)

    def add(self, name: str, key: str = "") -> str:
        """Index a name and give its key. If a `key` is passed, the name is an alias for it."""
        forms = (name, *in_latin_letters(name), name.replace("ß", "s"), without_spelt_umlauts(name))
        for words in dict.fromkeys(texts(words_of(form)) for form in dict.fromkeys(forms)):
            readings = spellings(words)
            key = key or readings[0].key
            self._by_writing["".join(words)].add(key)
            self._list(abbreviated(words), key, readings[0])
            for spelling in readings:
                self.words.update(
                    spelling.numbers, spelling.directions, spelling.stems, spelling.kinds
                )
                if (stem := "".join(spelling.stems)) not in self._by_stem:
                    self._stems_of_length[len(stem)].append(stem)
                self._by_stem[stem].append((key, spelling))
                self._list({spelling.full, spelling.key}, key, spelling)
        return key

    def _list(self, forms: set[str], key: str, spelling: Spelling) -> None:
        for text in sorted(forms):
            if text not in self._by_text:
                self._of_length[len(text)].append(text)
            if (key, spelling) not in self._by_text[text]:
                self._by_text[text].append((key, spelling))

    def _exact(self, words: tuple[str, ...]) -> frozenset[str]:
        if keys := self._by_writing.get("".join(words)):
            return frozenset(keys)
        return frozenset(
            key
            for typed in spellings(words, self.words)
            for text in (typed.full, typed.key, "".join(words))
            for key, name in self._by_text.get(text, ())
            if typed.numbers == name.numbers
        )

    def _similar(self, words: tuple[str, ...]) -> dict[str, Likeness]:
        found: dict[str, Likeness] = {}
        readings = spellings(words, self.words)
        # A letter that can be a direction is one, whether or not the map has that direction.
        readings = [typed for typed in spellings(words) if typed.directions] or readings
        for typed in readings:
            if not (typed.stems or typed.numbers or typed.directions):
                continue
            alike = self._with_omission(typed) + self._with_slips(typed, "".join(words))
            for key, likeness in alike:
                found[key] = min(likeness, found.get(key, likeness))
        return found

    def _with_omission(self, typed: Spelling) -> list[tuple[str, Likeness]]:
        """Find the names that have a direction or a kind of street which was not typed."""
        stem = "".join(typed.stems)
        found = self._lacking(typed, stem, 0) if stem or typed.numbers else []
        if not (found or typed.kinds) and len(stem) >= _DISTINCTIVE_LETTERS:
            for other, _ in _within(stem, self._stems_of_length, 1):
                found += self._lacking(typed, other, 1)
        return found

    def _lacking(self, typed: Spelling, stem: str, slips: int) -> list[tuple[str, Likeness]]:
        found = []
        for key, name in self._by_stem.get(stem, ()):
            lacks_kind = typed.kinds != name.kinds
            lacks_direction = typed.directions != name.directions
            if typed.numbers != name.numbers or (lacks_kind and typed.kinds):
                continue
            if lacks_direction and typed.directions:
                continue
            if slips and (not lacks_kind or _is_another(typed, name)):
                continue
            is_weak = lacks_kind and lacks_direction
            if slips:
                is_weak |= len(stem) < _LETTERS_FOR_TWO_SLIPS - 2 or typed.stems[0] in self.words
            found.append((key, Likeness(1 + slips, is_weak)))
        return found

    def _with_slips(self, typed: Spelling, written: str) -> list[tuple[str, Likeness]]:
        if len(typed.full) < _LETTERS_FOR_ONE_SLIP:
            return []
        most = 2 if sum(map(len, typed.stems)) >= _LETTERS_FOR_TWO_SLIPS else 1
        found = []
        for text in {written, typed.full, typed.key}:
            for other, slips in _within(text, self._of_length, most):
                found += [
                    (key, Likeness(max(slips, 1), slips > 1 or self._is_weak(typed, name)))
                    for key, name in self._by_text[other]
                    if not _is_another(typed, name)
                ]
        return found

    def _is_weak(self, typed: Spelling, name: Spelling) -> bool:
        """Whether the word that differs is a real one, or too short to tell."""
        changed = [word for word in typed.stems if word not in name.stems]
        meant = [word for word in name.stems if word not in typed.stems]
        if len(changed) != 1 or len(meant) != 1 or typed.kinds != name.kinds:
            return False
        is_short = len(meant[0]) < _DISTINCTIVE_LETTERS and changed[0][0] != meant[0][0]
        is_short &= len(name.stems) == 1
        is_long = sum(map(len, name.stems)) > 2 * _LETTERS_FOR_TWO_SLIPS
        return is_short or (changed[0] in self.words and len(changed[0]) > 2 and not is_long)


def _within(text: str, by_length: dict[int, list[str]], most: int) -> Iterator[tuple[str, int]]:
    """Find the texts that are at most so many slips away, each with its number of slips."""
    for length in range(len(text) - most, len(text) + most + 1):
        others = by_length.get(length, ())
        near = process.extract(
            text, others, scorer=OSA.distance, score_cutoff=most, limit=_MOST_RIVALS
        )
        yield from ((other, slips) for other, slips, _ in near)


def _is_another(typed: Spelling, name: Spelling) -> bool:
    """Whether two names differ in a number, a direction, a letter or a kind, which is no slip."""
    if typed.numbers != name.numbers or (typed.directions and not name.directions):
        return True
    # A kind of street may be run together with the name, as in "MaesglasGr".
    ending = "".join(typed.stems).removeprefix("".join(name.stems))
    joined_kinds = KINDS.intersection(senses().get(ending, ())) if len(ending) > 1 else set()
    if joined_kinds and not typed.kinds and name.kinds and joined_kinds.isdisjoint(name.kinds):
        return True
    marks = (
        (typed.kinds[-1:], name.kinds[-1:]) if typed.stems == name.stems else ((), ()),
        (_directions_in(typed), _directions_in(name)),
        (_letters_in(typed), _letters_in(name)),
    )
    return any(one and other and one != other for one, other in marks)


def _directions_in(spelling: Spelling) -> tuple[str, ...]:
    """List a name's directions, be they words or the start of one, as in Westfield."""
    start = spelling.stems[0] if spelling.stems else ""
    starts = (start[:length] for length in (3, 4, 5))
    return spelling.directions or tuple(sorted(DIRECTIONS.intersection(starts) - {"est"}))


def _letters_in(spelling: Spelling) -> tuple[str, ...]:
    return tuple(word for word in spelling.stems if len(word) == 1)
