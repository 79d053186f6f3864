"""Names as words that can be compared, whatever their case, accents, order and abbreviations."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from planfront.engine.network.addresses.vocabulary import (
    DIRECTIONS,
    ENGLISH_KINDS,
    JOINED_ENDINGS,
    KINDS,
    ORDINAL_ENDINGS,
    PARTICLES,
    SHORT_FORMS,
    folded,
    ordinals,
    senses,
    without_spelt_umlauts,
)

_TOKEN = re.compile(r"\d+|[^\W\d_]+|,")
_SHORT_WITH_HYPHEN = re.compile(r"\b(пр|б|pr|b)-(кт|т|д|р|kt|t|d|r)\b")
_WRITTEN_OUT = {"т": "проспект", "кт": "проспект", "д": "проезд", "р": "бульвар"}
_WRITTEN_OUT |= {"t": "prospekt", "kt": "prospekt", "d": "proezd", "r": "bulvar"}
_MOVABLE_KINDS = KINDS - ENGLISH_KINDS
_MOST_SPELLINGS = 24
_SHORTEST_STEM = 3


class Word(NamedTuple):
    text: str
    part: int
    """Commas and brackets divide an address into parts."""
    start: int
    end: int
    """With `start`: where it stands in the plain text."""


class Spelling(NamedTuple):
    """One way to read a name. Its words are run together, as people disagree about spaces."""

    full: str
    """With abbreviations written out, ordinals as digits, and no particles such as "de"."""
    numbers: tuple[str, ...]
    directions: tuple[str, ...]
    stems: tuple[str, ...]
    """The words that are no number, direction or kind of street."""
    kinds: tuple[str, ...]
    key: str
    """The same for each order in which people write the name."""


def plain_text(text: str) -> str:
    plain = folded(text).replace("c.p.", "cp.").replace("c. p.", "cp.")
    if "-" in plain:
        return _SHORT_WITH_HYPHEN.sub(lambda found: _WRITTEN_OUT[found[2]], plain)
    return plain


def words_in(plain: str) -> list[Word]:
    words = []
    part = 0
    for token in _TOKEN.finditer(plain):
        if token[0] == ",":
            part += 1
        else:
            words.append(Word(token[0], part, *token.span()))
    return words


def words_of(text: str) -> list[Word]:
    return words_in(plain_text(text))


def texts(words: Sequence[Word]) -> tuple[str, ...]:
    return tuple([word.text for word in words])


def spellings(words: tuple[str, ...], known: Collection[str] = ()) -> list[Spelling]:
    """List the ways to read a name, the likeliest first.

    An abbreviation stands only for the `known` words, if any of them fits.
    """
    choices = [
        [sense for sense in choice if sense in known] or choice for choice in _choices(words)
    ]
    found = [_spelling(chosen) for chosen in islice(product(*choices), _MOST_SPELLINGS)]
    # In "E Street", the letter is the name and no direction.
    return sorted(found, key=lambda spelling: not (spelling.stems or spelling.numbers))


def spellings_of(name: str) -> Spelling:
    """Give the likeliest reading of a name."""
    return spellings(texts(words_of(without_spelt_umlauts(name))))[0]


def abbreviated(words: tuple[str, ...]) -> set[str]:
    """List the usual short ways to write a name, each run together."""
    orders = {words}
    if len(words) > 1 and words[0] in _MOVABLE_KINDS:
        orders.add((*words[1:], words[0]))
    elif len(words) > 1 and words[-1] in _MOVABLE_KINDS and not words[-1].isascii():
        orders.add((words[-1], *words[:-1]))
    return {
        "".join(chosen)
        for order in orders
        for chosen in islice(product(*map(_long_and_short, order)), _MOST_SPELLINGS)
    }


def _long_and_short(word: str) -> tuple[str, ...]:
    stem, ending = _split_ending(word)
    shorts = SHORT_FORMS.get(ending, [])[: 2 if ending in ENGLISH_KINDS else 1]
    may_be_letter = bool(stem) or ending in DIRECTIONS
    return (word, *(stem + short for short in shorts if len(short) > 1 or may_be_letter))


@lru_cache(maxsize=1000)
def _choices(words: tuple[str, ...]) -> list[tuple[str, ...]]:
    """List what each word may stand for."""
    choices: list[tuple[str, ...]] = []
    kept = list(_with_digits(words))
    kept = [word for word in kept if word not in PARTICLES] or kept
    for position, word in enumerate(kept):
        stem, word = _split_ending(word)
        if stem:
            choices.append((ordinals().get(stem, stem),))
        meanings = senses().get(word, ())
        if word in DIRECTIONS or not meanings or (len(word) == 1 and not stem):
            meanings = (*meanings, word)
        if stem:
            meanings = tuple(meaning for meaning in meanings if meaning not in ENGLISH_KINDS)
        if word in ("st", "dr") and position == 0 and len(kept) > 1:
            # These are titles at the start of a name, and kinds of street at its end.
            meanings = tuple(meaning for meaning in meanings if meaning not in KINDS)
        choices.append(meanings)
    return choices


def _with_digits(words: tuple[str, ...]) -> Iterator[str]:
    """Write each ordinal as bare digits, be it "21st" or "twenty-first"."""
    digits_of = ordinals()
    position = 0
    while position < len(words):
        word = words[position]
        following = words[position + 1] if position + 1 < len(words) else ""
        if following and word + following in digits_of:
            yield digits_of[word + following]
            position += 1
        elif word.isdecimal():
            yield word.lstrip("0") or word
            # The "st" that ends "59 St" is the street.
            is_street = following in ("st", "rd") and position + 2 == len(words)
            position += following in ORDINAL_ENDINGS and not is_street
        else:
            yield digits_of.get(word, word)
        position += 1


@lru_cache(maxsize=50_000)
def _split_ending(word: str) -> tuple[str, str]:
    if word.endswith(JOINED_ENDINGS) and word not in KINDS:
        ending = next(ending for ending in JOINED_ENDINGS if word.endswith(ending))
        if len(word) - len(ending) >= _SHORTEST_STEM:
            return word.removesuffix(ending), ending
    return "", word


@lru_cache(maxsize=1000)
def _spelling(words: tuple[str, ...]) -> Spelling:
    numbers = []
    directions = []
    stems = []
    kinds = []
    for word in words:
        if word.isdecimal():
            numbers.append(word)
        elif word in DIRECTIONS:
            directions.append(word)
        elif word in KINDS:
            kinds.append(word)
        else:
            stems.append(word)
    return Spelling(
        full="".join(words),
        numbers=tuple(numbers),
        directions=tuple(directions),
        stems=tuple(stems),
        kinds=tuple(kinds),
        key="".join(_in_usual_order(words)),
    )


def _in_usual_order(words: tuple[str, ...]) -> tuple[str, ...]:
    """Put a final direction first, and the kind of street last unless it is an English one."""
    if len(words) > 2 and words[-1] in DIRECTIONS:
        words = (words[-1], *words[:-1])
    if not words or words[-1].isdecimal():
        return words
    return tuple(sorted(words, key=lambda word: word in _MOVABLE_KINDS))
