"""Read the aisle, bay, side and level from a location code, by a pattern such as AA-BB-L."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Literal, NamedTuple, get_args

from planfront.engine.model.faults import refuse

LETTERS = {
    "A": "aisle",
    "B": "bay",
    "O": "bay, where odd and even ones face each other",
    "S": "side",
    "L": "level",
    "P": "place within the bay",
    "Z": "zone",
    "F": "floor",
    "?": "anything else",
}
_PIECE = re.compile(r"[^\W\d_]+|\d+|.")
_SIDES = ({"L", "R"}, {"E", "W"}, {"N", "S"})
_END_OF_PIECE = r"(?:(?<=\d)(?!\d)|(?<=[^\W\d_])(?![^\W\d_]))"
_MOST_LEVELS = 7
_LEAST_CODES_OF_A_FORM = 4
_GROUND_FLOORS = frozenset(("g", "gf", "eg", "ground", "main", "0", "00"))
_UPPER_FLOORS = frozenset(("m", "mz", "mez", "mezz", "mezzanine", "og", "upper"))
_LABELS = {
    "A": ("aisle", "row", "lane", "gang", "gasse", "allée", "pasillo", "corredor"),
    "B": ("bay", "rack", "section", "column", "feld", "regal", "travée"),
    "L": ("level", "shelf", "tier", "ebene", "niveau", "nivel"),
    "P": ("bin", "position", "pos", "slot", "fach", "platz"),
    "Z": ("zone", "area", "hall", "halle"),
    "F": ("floor", "storey", "etage", "étage"),
}
_LETTER_AFTER = {word: letter for letter, words in _LABELS.items() for word in words}

_Lengths = Literal["exact", "about", "first free"]
"""The lengths that the parts of a code may have, in the order in which they are tried: those of the
pattern; one more or less, if letters and digits meet at their ends; or any for a leading part."""


class Address(NamedTuple):
    """The parts of a code, each blank if the pattern has none."""

    aisle: str
    bay: str
    side: str
    level: str
    place: str
    zone: str
    floor: str


def natural_order(text: str) -> list[str]:
    """A sort key that puts A2 before A10, and Z before AA."""
    return [piece.zfill(12) for piece in _PIECE.findall(text)]


def floor_order(name: str) -> tuple[bool, list[str]]:
    """A sort key that puts the ground floor first."""
    return name.casefold() not in _GROUND_FLOORS, natural_order(name)


class Pattern:
    """The form of location codes, with a letter for each character.

    A part that lies between separators may be longer or shorter.
    """

    def __init__(self, text: str) -> None:
        self.text = text = text.strip().upper()
        if wrong := [each for each in text if each.isalnum() and each not in LETTERS]:
            meanings = ", ".join(
                f"{letter} for the {part}" for letter, part in list(LETTERS.items())[:-1]
            )
            raise refuse(f"The pattern {text} has the letter {wrong[0]}.", f"Use {meanings}.")
        if "A" not in text or ("B" in text) == ("O" in text):
            cause = f"The pattern {text} does not say where the aisle and the bay stand."
            raise refuse(cause, "Mark the aisle with A, and the bay with either B or O.")
        self.has_facing_bays = "O" in text
        self._runs = [(letter, len(list(run))) for letter, run in groupby(text.replace("O", "B"))]
        self._forms = [re.compile(self._form(each)) for each in get_args(_Lengths)]

    def _form(self, lengths: _Lengths) -> str:
        parts = []
        is_first = True
        is_separated = bool(set(self.text) - set(LETTERS))
        for letter, size in self._runs:
            character = "." if letter == "?" else r"[^\W_]"
            if letter not in LETTERS:
                parts.append(f"({re.escape(letter * size)})")
            elif lengths == "about":
                parts.append(f"({character}{{{max(size - 1, 1)},{size + 1}}}){_END_OF_PIECE}")
            elif lengths == "first free" and letter == "?" and size > 2:
                parts.append(r"([^\W\d_]+)")
            elif lengths == "first free" and is_first:
                # A spreadsheet drops the leading zeros of a code that is all digits.
                parts.append(r"([^\W_]+)" if is_separated else rf"(\d{{1,{size}}})")
            else:
                parts.append(f"({character}{{{size}}})")
            is_first = letter not in LETTERS
        return "".join(parts)

    def _match(self, code: str) -> re.Match[str] | None:
        return next(filter(None, (form.fullmatch(code) for form in self._forms)), None)

    def address(self, code: str) -> Address | None:
        match = self._match(code)
        if match is None:
            return None
        parts = dict.fromkeys("ABSLPZF", "")
        for (letter, _), text in zip(self._runs, match.groups(), strict=True):
            if letter in parts:
                parts[letter] += text
        if self.has_facing_bays and not parts["B"].isdecimal():
            return None
        return Address(*parts.values())

    def code(self, address: Address, like: str) -> str:
        """Spell another address of the aisle in which the code `like` lies."""
        match = self._match(like)
        assert match is not None
        parts = dict(zip("BSLP", address[1:5], strict=True))
        # A part that stands in two places is written whole in the first.
        pieces = zip(self._runs, match.groups(), strict=True)
        return "".join(
            parts.pop(letter, "") if letter in "BSLP" else text for (letter, _), text in pieces
        )


def patterns_in(text: str) -> list[Pattern]:
    return [Pattern(part) for part in text.split("|") if part.strip()] or [Pattern(text)]


def first_fit(patterns: Sequence[Pattern], code: str) -> tuple[Pattern, Address] | None:
    fits = ((pattern, address) for pattern in patterns if (address := pattern.address(code)))
    return next(fits, None)


def guessed_pattern(codes: Sequence[str]) -> str:
    """Guess a pattern for each common form of code, the commonest first, and separate them by |."""
    of_form = defaultdict[str, list[str]](list)
    for code in codes:
        of_form[re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", code))].append(code)
    patterns = list[Pattern]()
    for form, alike in sorted(of_form.items(), key=lambda pair: -len(pair[1])):
        alike = [code for code in alike if not first_fit(patterns, code)]
        is_wanted = not patterns or len(alike) >= _LEAST_CODES_OF_A_FORM
        text = _guessed(form, alike, is_main=not patterns) if is_wanted and "|" not in form else ""
        if text:
            patterns.append(Pattern(text))
        elif not patterns:
            break
    return "|".join(pattern.text for pattern in patterns)


def _guessed(usual: str, codes: Sequence[str], is_main: bool) -> str:
    """Give the likeliest pattern for codes of one form, or nothing if they have no parts."""
    rows = [_PIECE.findall(code) for code in codes]
    is_separated = not usual.isalnum()
    parts = [
        part
        for texts in zip(*rows, strict=True)
        for part in _split(texts, texts[0].isdecimal() and not is_separated)
    ]
    values = [set(texts) for texts in parts]
    letters = _labelled(values) or _letters(values)
    # Codes such as DOCK-1 and DOCK-2 name no rack.
    is_rack = is_main or sum(part.isalnum() for part in map(min, values)) > 2
    if "A" not in letters or "B" not in letters or not is_rack:
        return ""
    if "S" not in letters and all(map(str.isdecimal, parts[letters.index("B")])):
        letters = ["O" if each == "B" else each for each in letters]
    sizes = (Counter(map(len, texts)).most_common(1)[0][0] for texts in parts)
    pattern = "".join(letter * size for letter, size in zip(letters, sizes, strict=True))
    return _with_places(pattern, parts[-1])


def _split(texts: Sequence[str], is_run_on: bool) -> list[Sequence[str]]:
    """Split a run of digits.

    Digits that run on most often give the aisle two, the bay two, and the level one.
    """
    size = max(map(len, texts))
    ends_in_level = size == 3 and 1 < len({text[-1] for text in texts}) <= _MOST_LEVELS
    if not is_run_on or size - min(map(len, texts)) > 1 or (size < 4 and not ends_in_level):
        return [texts]
    cuts = sorted({0, 2, min(4, size), min(6 if size in (6, 8) else 5, size), size})
    return [[text.zfill(size)[start:end] for text in texts] for start, end in pairwise(cuts)]


def _labelled(parts: list[set[str]]) -> list[str]:
    """Read codes in which words name the parts, as in Aisle 3/Rack 12. Others give nothing."""
    letters = list[str]()
    named = ""
    for values in parts:
        sample = min(values)
        meanings = {_LETTER_AFTER.get(value.casefold()) for value in values}
        if not sample.isalnum():
            letters.append(sample)
            named = named if sample in " :#" or not letters[-2:-1] or letters[-2] == "?" else ""
        elif len(meanings) == 1 and None not in meanings:
            letters.append("?")
            named = _LETTER_AFTER[sample.casefold()]
        else:
            letters.append(named or ("?" if len(values) == 1 else _area_letter(values)))
    if "A" not in letters and "L" in letters and "P" in letters:
        # With only racks, shelves and bins, each rack is a row.
        return [{"B": "A", "P": "B"}.get(letter, letter) for letter in letters]
    return letters if "A" in letters and "B" in letters else []


def _area_letter(values: set[str]) -> str:
    """Tell floors from zones."""
    names = {value.casefold() for value in values}
    return "F" if names & _UPPER_FLOORS and names <= _GROUND_FLOORS | _UPPER_FLOORS else "Z"


def _letters(parts: list[set[str]]) -> list[str]:
    """Guess what each part of a code means.

    The first part that varies is the aisle, the next the bay, and the one after it the level.
    """
    letters = list[str]()
    wanted = ["A", "B", "L"]
    varying = sum(len(each) > 1 and each not in _SIDES for each in parts)
    for values, following in zip(parts, [*parts[1:], {""}], strict=True):
        sample = min(values)
        is_before_number = min(following).isdecimal()
        is_word = len(values) == 1 and sample.isalpha() and len(sample) > 3
        if not sample.isalnum():
            letters.append(sample)
        elif is_word and varying > 1:
            letters.append("?")
        elif "A" not in letters and varying > 2 and len(values) > 1 and _area_letter(values) == "F":
            letters.append("F")
            varying -= 1
        elif values in _SIDES and "A" in letters:
            letters.append("S")
        elif len(values) == 1 and sample.isalpha() and "A" not in wanted and is_before_number:
            letters.append("?")  # It only labels the next part, as the L of L3 does.
        elif (
            wanted[:1] == ["A"] and varying > 1 and (len(values) == 1 or _is_hall(values, varying))
        ):
            letters.append("A")
            varying -= len(values) > 1
        else:
            letters.append(wanted.pop(0) if wanted else "P")
    return letters


def _is_hall(values: set[str], varying: int) -> bool:
    """Whether the first part names a hall, as a few letters before three more parts do."""
    return len(values) <= 3 and varying > 3 and min(values).isalpha()


def _with_places(pattern: str, last: Sequence[str]) -> str:
    """Split levels such as 11, 12, 21 and 22 into a level and a place."""
    is_two = pattern.endswith("LL") and all(len(text) == 2 and text[0] != "0" for text in last)
    return f"{pattern[:-1]}P" if is_two and len({text[0] for text in last}) > 1 else pattern
