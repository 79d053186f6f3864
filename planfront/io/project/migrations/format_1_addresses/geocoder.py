"""From the text of an address to a position, with an honest word on how sure that is."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.network.graph.roads import PointKind
from planfront.io.project.migrations.format_1_addresses.gazetteer import (
    Gazetteer,
    Street,
    groups_of,
    middle_of,
)
from planfront.io.project.migrations.format_1_addresses.spelling import (
    FILLERS,
    Word,
    spellings,
    texts,
    words_of,
)

Quality = Literal["house", "interpolated", "street", "area", "ambiguous", "none"]
QUALITIES: tuple[Quality, ...] = ("house", "interpolated", "street", "area", "ambiguous", "none")

_LONGEST_NAME = 7
_MOST_WORDS = 30
_LETTERS_PER_SLIP = 3
_MOST_CANDIDATES = 6
_SAME_HOUSE_M = 120.0
_SAME_PLACE_M = 250.0
_INTERPOLATED_OVER_M = 300.0
_NEXT_DOOR = 4
_NUMBER_WORDS = ("no", "nr", "n", "num", "numero", "number")


class Candidate(NamedTuple):
    quality: Quality
    title: str
    xy: Floats


class Match(NamedTuple):
    quality: Quality
    matched: str = ""
    lonlat: tuple[float, float] | None = None
    candidates: tuple[tuple[str, tuple[float, float]], ...] = ()
    """What a person could choose from."""


class _Reading(NamedTuple):
    """Some words of the address, taken for a name."""

    worth: int
    slips: int
    first: int
    end: int
    key: str
    is_street: bool


class _Rest(NamedTuple):
    """What the other words say."""

    numbers: list[tuple[int, str]]
    towns: set[str]
    postcode: str
    is_foreign: bool
    """They name a town or a postcode that the map does not know."""
    has_stray_word: bool
    """One that stands right beside the name, and may be a part of it."""


class Geocoder:
    def __init__(self, gazetteer: Gazetteer) -> None:
        self._index = gazetteer
        self.find = lru_cache(200_000)(self._find)
        self._postcode = lru_cache(maxsize=1)(self._find_postcode)

    def _find(self, text: str) -> Match:
        words = tuple(words_of(text)[:_MOST_WORDS])
        readings = self._readings(words)
        found = list[Candidate]()
        doubtful = list[Candidate]()
        for reading in readings:
            if reading.worth < readings[0].worth and found:
                break
            rest = self._rest(words, reading.first, reading.end)
            for each in self._candidates(reading, rest):
                is_sure = self._fits(each, rest) and (not reading.slips or each.quality != "street")
                is_sure &= (
                    reading.worth == readings[0].worth
                    or not doubtful
                    or bool(rest.towns or rest.postcode)
                )
                (found if is_sure else doubtful).append(each)
        found = self._best(found)
        if len(found) == 1:
            return Match(
                found[0].quality, found[0].title, self._lonlat(found[0]), self._offer(found)
            )
        if rivals := self._distinct(found or doubtful):
            offer = self._offer(rivals)
            return Match("ambiguous", "; ".join(title for title, _ in offer), None, offer)
        return self._area(self._rest(words, 0, 0))

    def _readings(self, words: tuple[Word, ...]) -> list[_Reading]:
        """List the ways to read names in the address, best first.

        A name scores its letters, less slips.
        """
        index = self._index
        found = []
        in_towns = {at for span in self._town_spans(words, 0, 0) for at in range(*span[:2])}
        spans = [span for span in _spans(words) if not in_towns.issuperset(range(*span))]
        for names, is_street in ((index.street_names, True), (index.place_names, False)):
            for first, end in spans:
                own = spellings(texts(words[first:end]))
                keys = dict.fromkeys(names.exact(own), 0)
                if not keys and _is_whole(words, first, end, in_towns):
                    keys = names.similar(own)
                for key, slips in sorted(keys.items()):
                    has_number = bool(_house_number(words, first, end, self._postcode(words)[1]))
                    worth = len(own.written) - _LETTERS_PER_SLIP * slips
                    worth += is_street * (100 if has_number else 1)
                    found.append(_Reading(worth, slips, first, end, key, is_street))
            if found and max(found).worth > 100:
                break
        return sorted(found, reverse=True)

    def _town_spans(
        self, words: tuple[Word, ...], first: int, end: int
    ) -> Iterator[tuple[int, int, set[str]]]:
        """Find the towns that are named outside the words from `first` to `end`.

        A name that stands before a house number is no town.
        """
        names = self._index.town_names
        taken = set(range(first, end))
        postcode_at = self._postcode(words)[1]
        for start, stop in sorted(_spans(words), key=lambda span: span[0] - span[1]):
            is_street = stop < len(words) and words[stop].is_number and stop not in postcode_at
            if taken.isdisjoint(range(start, stop)) and not (
                is_street and words[stop].part == words[start].part
            ):
                own = spellings(texts(words[start:stop]))
                keys = names.exact(own)
                if not keys and end and _is_whole(words, start, stop, taken):
                    keys = set(names.similar(own))
                if keys:
                    taken.update(range(start, stop))
                    yield start, stop, keys

    def _find_postcode(self, words: tuple[Word, ...]) -> tuple[str, range]:
        """The last run of words that is a postcode of the map, or else looks like one."""
        for first in reversed(range(len(words))):
            for end in range(min(first + 6, len(words)), first, -1):
                if (
                    len(key := "".join(texts(words[first:end]))) > 3
                    and key in self._index.postcodes
                ):
                    return key, range(first, end)
        long = [at for at, word in enumerate(words) if at and word.is_number and len(word.text) > 4]
        return "", range(long[-1], long[-1] + 1) if long else range(0)

    def _rest(self, words: tuple[Word, ...], first: int, end: int) -> _Rest:
        postcode, at_postcode = self._postcode(words)
        spans = list(self._town_spans(words, first, end))
        known = {*range(first, end), *at_postcode, *(at for s in spans for at in range(*s[:2]))}
        unknown = [
            at
            for at, word in enumerate(words)
            if at not in known
            and word.text.isalpha()
            and len(word.text) > 2
            and word.text not in FILLERS
        ]
        is_beside = [
            at in (first - 1, end) and end > 0 and words[at].part == words[first].part
            for at in unknown
        ]
        is_foreign = bool(self._index.towns) and any(at >= end for at in unknown)
        is_foreign |= bool(at_postcode and not postcode and self._index.postcodes)
        towns = {key for span in spans for key in span[2]}
        return _Rest(
            _house_number(words, first, end, at_postcode),
            towns,
            postcode,
            is_foreign,
            any(is_beside),
        )

    def _fits(self, candidate: Candidate, rest: _Rest) -> bool:
        if rest.has_stray_word:
            return False
        if rest.postcode and self._index.has_postcode(candidate.xy, rest.postcode):
            return True
        if rest.towns:
            return self._index.is_in_town(candidate.xy, rest.towns) and not (
                rest.postcode and rest.is_foreign
            )
        return not (rest.postcode or rest.is_foreign)

    def _candidates(self, reading: _Reading, rest: _Rest) -> list[Candidate]:
        index = self._index
        if not reading.is_street:
            points = np.array(index.places[reading.key])
            group = groups_of(index.xy[points], _SAME_PLACE_M)
            spots = (middle_of(index.xy[points[group == each]]) for each in range(group.max() + 1))
            return [self._titled("house", index.points.name[points[0]], xy) for xy in spots]
        found = [
            each for street in index.streets(reading.key) for each in self._on(street, rest.numbers)
        ]
        in_postcode = [
            each for each in found if rest.postcode and index.has_postcode(each.xy, rest.postcode)
        ]
        return in_postcode or found

    def _on(self, street: Street, numbers: list[tuple[int, str]]) -> list[Candidate]:
        index = self._index
        for number, letter in numbers:
            if houses := street.houses.get(number):
                points = [at for own, at in houses if own == letter] or [at for _, at in houses]
                points = [at for at in points if index.points.kind[at] == PointKind.HOUSE] or points
                is_mapped = index.points.kind[points[0]] == PointKind.HOUSE
                title = f"{street.name} {index.points.number[points[0]]}"
                spots = [index.xy[points]]
                if np.ptp(spots[0], axis=0).max() > 2 * _SAME_HOUSE_M:
                    group = groups_of(spots[0], 2 * _SAME_HOUSE_M)
                    spots = [spots[0][group == each] for each in range(group.max() + 1)]
                quality: Quality = "house" if is_mapped else "interpolated"
                return [self._titled(quality, title, middle_of(xy)) for xy in spots]
        if not (numbers and street.houses):
            return [self._titled("street", street.name, street.middle)]
        xy, is_close = self._between(street, numbers[0][0])
        title = f"{street.name} {numbers[0][0]}" if is_close else street.name
        return [self._titled("interpolated" if is_close else "street", title, xy)]

    def _between(self, street: Street, number: int) -> tuple[Floats, bool]:
        """Estimate a missing number's position, and say whether its neighbours are close."""

        def at(other: int) -> Floats:
            return self._index.xy[street.houses[other][0][1]]

        side = [each for each in street.houses if each % 2 == number % 2]
        lower = max((each for each in side if each < number), default=None)
        upper = min((each for each in side if each > number), default=None)
        if lower is not None and upper is not None:
            xy = at(lower) + (at(upper) - at(lower)) * (number - lower) / (upper - lower)
            if np.hypot(*(at(upper) - at(lower))) <= _INTERPOLATED_OVER_M:
                return xy, True
        nearest = min(side or street.houses, key=lambda each: abs(each - number))
        return at(nearest), abs(nearest - number) <= (_NEXT_DOOR if side else 1)

    def _titled(self, quality: Quality, name: str, xy: Floats) -> Candidate:
        return Candidate(quality, ", ".join(filter(None, (name, self._index.town_at(xy)[1]))), xy)

    def _best(self, found: list[Candidate]) -> list[Candidate]:
        """Choose among candidates.

        In one town, the street that has the number beats one that lacks it.
        """
        if len({self._index.town_at(each.xy)[0] for each in found} if len(found) > 1 else ()) == 1:
            best = min(QUALITIES.index(each.quality) for each in found)
            found = [each for each in found if each.quality == QUALITIES[best]]
        return self._distinct(found)

    @staticmethod
    def _distinct(found: list[Candidate]) -> list[Candidate]:
        found = sorted(found, key=lambda each: QUALITIES.index(each.quality))[
            : 4 * _MOST_CANDIDATES
        ]
        twice = {
            later
            for earlier, later in combinations(range(len(found)), 2)
            if np.hypot(*(found[earlier].xy - found[later].xy)) < _SAME_HOUSE_M
        }
        return [each for at, each in enumerate(found) if at not in twice][:_MOST_CANDIDATES]

    def _area(self, rest: _Rest) -> Match:
        index = self._index
        kinds = self._index.points.kind
        if rest.postcode:
            points = index.postcodes[rest.postcode]
            title = index.points.postcode[points[0]]
        elif rest.towns:
            points = min((index.towns[key] for key in sorted(rest.towns)), key=len)
            points = [at for at in points if kinds[at] >= PointKind.TOWN] or points
            title = index.points.town[points[0]]
        else:
            return Match("none")
        area = Candidate("area", title, middle_of(index.xy[points]))
        return Match("area", title, self._lonlat(area), self._offer([area]))

    def _lonlat(self, candidate: Candidate) -> tuple[float, float]:
        lon, lat = self._index.plane.unproject(candidate.xy[None])[0].round(7).tolist()
        return lon, lat

    def _offer(self, found: list[Candidate]) -> tuple[tuple[str, tuple[float, float]], ...]:
        return tuple((each.title, self._lonlat(each)) for each in found)


@lru_cache(maxsize=1)
def _spans(words: tuple[Word, ...]) -> list[tuple[int, int]]:
    """List the runs of words within one part that could be a name."""
    found = []
    for first in range(len(words)):
        for end in range(first + 1, min(first + _LONGEST_NAME, len(words)) + 1):
            if words[end - 1].part != words[first].part:
                break
            if any(len(word.text) > 1 and not word.is_number for word in words[first:end]):
                found.append((first, end))
    return found


def _is_whole(words: tuple[Word, ...], first: int, end: int, bounds: set[int]) -> bool:
    """Whether the run has no numbers, and each end meets one, a comma or the `bounds`."""

    def ends_at(at: int) -> bool:
        if not 0 <= at < len(words) or at in bounds or words[at].part != words[first].part:
            return True
        return (
            words[at].is_number
            or words[at].text in FILLERS
            or (at < first and len(words[at].text) == 1)
        )

    return (
        ends_at(first - 1) and ends_at(end) and not any(word.is_number for word in words[first:end])
    )


def _house_number(
    words: tuple[Word, ...], first: int, end: int, postcode: range
) -> list[tuple[int, str]]:
    """The number beside a name with its letter, and then the other end of any range."""
    after = end + (end < len(words) and words[end].text in _NUMBER_WORDS)
    before = (
        first
        - 1
        - (first > 1 and len(words[first - 1].text) == 1 and not words[first - 1].is_number)
    )

    def is_number(at: int) -> bool:
        return (
            0 <= at < len(words)
            and words[at].is_number
            and at not in postcode
            and len(words[at].text) < 7
        )

    spots = [at for at in (after, before) if end and is_number(at)]
    if not spots:
        return []
    at = min(spots, key=lambda at: words[at].part != words[first].part)
    following = (
        words[at + 1] if at + 1 < len(words) and words[at + 1].part == words[at].part else None
    )
    has_letter = (
        following and len(following.text) == 1 and following.text.isalpha() and at + 1 != first
    )
    numbers = [(int(words[at].text), following.text if following and has_letter else "")]
    if following and is_number(at + 1) and 0 < int(following.text) - numbers[0][0] <= 30:
        numbers.append((int(following.text), ""))
    return numbers
