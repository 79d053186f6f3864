"""From the text of an address to a position, with an honest word on how sure that is.

Each run of words that the map knows as a name gives one parse of the address. A match is certain
if its parse accounts for every word, and no other fits about as well.
"""

import math
import re
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from planfront.engine.network.addresses.clusters import clusters, middle_of
from planfront.engine.network.addresses.gazetteer import Gazetteer, Places
from planfront.engine.network.addresses.house_numbers import UNIT, HouseNumber, mapped_numbers
from planfront.engine.network.addresses.matches import Candidate, Match, offer
from planfront.engine.network.addresses.names import Likeness, Names
from planfront.engine.network.addresses.parsing import Parser, Parts, Sort, has_kind
from planfront.engine.network.addresses.readings import Address, Reading, longest
from planfront.engine.network.addresses.spelling import (
    spellings,
    spellings_of,
)
from planfront.engine.network.addresses.streets import SAME_HOUSE_M, Half, Spot, Street
from planfront.engine.network.addresses.vocabulary import (
    CROSSING_WORDS,
    ENGLISH_KINDS,
    NUMBER_FIRST_KINDS,
)
from planfront.engine.network.addresses.weighing import best_of, distinct, is_on, weighed
from planfront.engine.network.graph.roads import PointKind
from planfront.engine.time.zones import country_of, zone_at

_SAME_PLACE_M = 250.0
_DISTINCTIVE_PLACE = 8
_FLAT_FIRST_COUNTRIES = ("AU", "NZ")
_SCOTTISH_BORDER_LAT = 55.1
_BETWEEN_STREETS = re.compile(rf"[ .]*(?:[&/@+]|\b(?:{'|'.join(sorted(CROSSING_WORDS))})\b) *")
_FINE_POSTCODE = re.compile(r".*[a-z].*|\d{7,}")


class Geocoder:
    def __init__(self, gazetteer: Gazetteer) -> None:
        self._index = gazetteer
        self._towns = gazetteer.localities.names
        self._parser = Parser(gazetteer)
        self.find = lru_cache(200_000)(self._find)
        self._area_of = lru_cache(1000)(self._middle_of_area)

    def _find(self, text: str, is_stop: bool = False) -> Match:
        """Look up an address. For a stop, the name of a bus stop counts before any other."""
        address = Address(text)
        seen = list[Candidate]()
        for candidates in self._attempts(address, is_stop):
            seen += candidates
            if best := best_of(candidates):
                best = _as_typed(best, text) if len(best) > 1 else best
                return self._match(best, len(best) == 1)
        if seen:
            return self._match(distinct(seen), False)
        return self._area(self._parser.parts("", f",{address.text}", False))

    def _attempts(self, address: Address, is_stop: bool) -> Iterator[list[Candidate]]:
        """Give the candidates of each way to read the address, the most literal first."""
        index = self._index
        if is_stop:
            stops = address.exact(index.bus_stops.names, over_commas=True)
            yield self._at_places(address, stops, index.bus_stops)
        streets = address.exact(index.street_names)
        yield self._at_crossings(address, streets)
        on_streets = self._on_streets(address, streets)
        if not any(found.is_sure and found.quality == "house" for found in on_streets):
            # A building says more than the street that it is said to stand in.
            is_named = any(found.is_sure for found in on_streets)
            if not is_named or self._has_further_name(address, streets):
                places = address.exact(index.places.names) if "," in address.text else []
                named = self._at_places(address, places, index.places, needs_street=True)
                yield _beside_the_house(named, on_streets)
        yield on_streets
        similar = address.similar(index.street_names, self._towns)
        yield self._at_crossings(address, streets + similar)
        on_similar = self._on_streets(address, similar)
        if any(found.quality != "street" for found in on_similar):
            yield on_similar
        yield self._by_postcode(address)
        named = self._at_places(address, address.exact(index.places.names), index.places)
        yield _beside_the_house(named, on_streets)
        if is_stop:
            stops = address.similar(index.bus_stops.names, self._towns)
            yield self._at_places(address, stops, index.bus_stops)
        yield on_similar
        if not (on_streets or on_similar or address.has_number):
            yield self._at_places(
                address, address.similar(index.places.names, self._towns), index.places
            )

    def _parts(self, address: Address, reading: Reading) -> Parts:
        number_leads = not NUMBER_FIRST_KINDS.isdisjoint(self._kinds(reading.words))
        text = address.text
        return self._parser.parts(text[: reading.start], text[reading.end :], number_leads)

    def _kinds(self, words: tuple[str, ...]) -> tuple[str, ...]:
        return _kinds(words, self._index.street_names)

    def _has_further_name(self, address: Address, readings: list[Reading]) -> bool:
        parses = (self._parts(address, reading) for reading in readings)
        mentions = (mention for parts in parses for mention in parts.before + parts.after)
        return any(mention.sort is not Sort.TOWN for mention in mentions)

    def _on_streets(self, address: Address, readings: list[Reading]) -> list[Candidate]:
        found = []
        for reading in longest(readings):
            parts = self._parts(address, reading)
            if self._towns.exact(reading.words):
                # A village's name is a street only if the number has no other name to go with.
                names = (mention for mention in parts.before if mention.sort is not Sort.TOWN)
                if not parts.numbers or any(has_kind(mention.words) for mention in names):
                    continue
            if parts.has_loose_number and not parts.before:
                parts = parts._replace(is_doubtful=True)
            if not parts.numbers and any(mention.sort is Sort.STREET for mention in parts.before):
                continue
            for key, likeness in reading.keys.items():
                for street in self._index.streets(key):
                    found += [
                        weighed(self._index, candidate, parts, likeness)
                        for candidate in self._on_street(street, parts, reading.words)
                    ]
        return found

    def _on_street(self, street: Street, parts: Parts, name: tuple[str, ...]) -> list[Candidate]:
        numbers = parts.numbers or ([parts.unit] if parts.unit else [])
        spots = [
            (spot, number)
            for number in numbers
            for spot in street.find(number, self._custom(number, name))
        ]
        if not spots:
            return [Candidate("street", street.name, street.middle)]
        return [
            Candidate(spot.quality, self._title(street, spot, number), *spot[1:], street=street)
            for spot, number in spots
        ]

    def _title(self, street: Street, spot: Spot, number: HouseNumber) -> str:
        if spot.quality == "house":
            return f"{street.name} {self._index.points.number[spot.point]}"
        return street.name if spot.quality == "street" else f"{street.name} {number.key}"

    def _custom(self, number: HouseNumber, name: tuple[str, ...]) -> Half:
        """Say which of two joined numbers is the house, by the language and the country."""
        if not number.joiner:
            return None
        is_slash = number.joiner == "/"
        if is_slash and self._country in _FLAT_FIRST_COUNTRIES:
            return 1
        is_scotland = self._country == "GB" and self._index.lonlat[1] > _SCOTTISH_BORDER_LAT
        if ENGLISH_KINDS.isdisjoint(self._kinds(name)) or (is_slash and is_scotland):
            return 0
        return 1 if number.singles[0].number < number.singles[1].number else None

    @cached_property
    def _country(self) -> str | None:
        return country_of(zone_at(self._index.lonlat))

    def _at_crossings(self, address: Address, readings: list[Reading]) -> list[Candidate]:
        found = []
        for one, other in product(readings, repeat=2) if len(readings) > 1 else ():
            if not _BETWEEN_STREETS.fullmatch(address.text, one.end, other.start):
                continue
            left = re.sub(
                r"\b(corner|cnr|ecke|angle|esquina)\b\.?( of)?", ",", address.text[: one.start]
            )
            parts = self._parser.parts(left, address.text[other.end :], False)
            for key, other_key in product(one.keys, other.keys) if not parts.numbers else ():
                xy = self._index.crossings(key, other_key)
                likeness = max(one.keys[key], other.keys[other_key])
                for point in clusters(xy, range(len(xy)), SAME_HOUSE_M):
                    names = (self._index.streets(name)[0].name for name in (key, other_key))
                    crossing = Candidate("house", " / ".join(names), xy[point])
                    found.append(weighed(self._index, crossing, parts, likeness))
        return found

    def _at_places(
        self,
        address: Address,
        readings: list[Reading],
        places: Places,
        needs_street: bool = False,
    ) -> list[Candidate]:
        index = self._index
        are_stops = places is not index.places
        found = []
        for reading in longest(readings):
            if UNIT.fullmatch(address.text, reading.start, reading.end):
                continue
            parts = self._parts(address, reading)
            mentions = parts.before + parts.after
            streets = [mention for mention in mentions if mention.sort is Sort.STREET]
            if needs_street and not streets:
                continue
            # A station is not the village that it is named after, nor a stop its street.
            is_namesake = self._towns.exact(reading.words) or index.street_names.exact(
                reading.words
            )
            if is_namesake and not are_stops:
                continue
            has_unknown_before = any(mention.sort is Sort.UNKNOWN for mention in parts.before)
            if has_unknown_before and (parts.has_loose_number or parts.numbers):
                continue
            for key, likeness in reading.keys.items():
                points = places.points[key]
                numbered = [] if are_stops else self._with_number(points, parts.numbers)
                for point in clusters(places.xy, numbered or points, _SAME_PLACE_M):
                    xy = places.xy[point]
                    place = Candidate("house", places.titles[point], xy, -1 if are_stops else point)
                    is_located = any(is_on(index, xy, street) for street in streets)
                    has_number = bool(parts.numbers or parts.has_loose_number)
                    is_doubtful = has_number and not (numbered or is_located)
                    is_doubtful |= has_unknown_before or (bool(streets) and not is_located)
                    is_doubtful |= not are_stops and self._is_stop_in_street(reading.words)
                    if likeness.slips:
                        is_doubtful |= (
                            has_number or reading.end - reading.start < _DISTINCTIVE_PLACE
                        )
                    if parts.unit and parts.unit.key.startswith("unit") and not numbered:
                        # A site that is divided into units is too large to pass for a house.
                        place = place._replace(quality="street")
                    own_parts = parts._replace(is_doubtful=parts.is_doubtful or is_doubtful)
                    found.append(weighed(index, place, own_parts, likeness))
        # A word or two of an unknown street's name are no reason to offer a shop.
        return [place for place in found if place.is_sure or not has_kind(address.texts)]

    def _is_stop_in_street(self, words: tuple[str, ...]) -> bool:
        return has_kind(words[-1:]) and bool(self._index.bus_stops.names.exact(words))

    def _with_number(self, points: list[int], numbers: tuple[HouseNumber, ...]) -> list[int]:
        wanted = {number.key for number in numbers}
        texts = self._index.points.number
        return [
            point
            for point in (points if wanted else ())
            if any(number.key in wanted for number in mapped_numbers(texts[point]))
        ]

    def _by_postcode(self, address: Address) -> list[Candidate]:
        """Find a house by its postcode and number, where a postcode is as small as a street."""
        index = self._index
        rest = self._parser.without_postcode(address.text)
        if rest is None or any(mention.sort is not Sort.TOWN for mention in rest.after):
            return []
        members = index.localities.postcodes.get(rest.postcode, [])
        houses = [point for point in members if index.points.kind[point] == PointKind.HOUSE]
        rest = rest._replace(is_doubtful=not _FINE_POSTCODE.fullmatch(rest.postcode))
        found = []
        for point in clusters(index.xy, self._with_number(houses, rest.numbers), SAME_HOUSE_M):
            name = f"{index.points.street[point]} {index.points.number[point]}".strip()
            house = Candidate("house", name, index.xy[point], point)
            found.append(weighed(index, house, rest, Likeness()))
        return found

    def _match(self, candidates: list[Candidate], is_certain: bool) -> Match:
        offered = offer(self._index, candidates)
        best = candidates[0]
        if is_certain:
            return Match(best.quality, *offered[0], offered, best.slips, best.is_checked)
        titles = "; ".join(title for title, _ in offered)
        return Match("ambiguous", titles, None, offered, best.slips)

    def _area(self, parts: Parts) -> Match:
        towns = [key for name in parts.after if name.sort is Sort.TOWN for key in sorted(name.keys)]
        is_known = parts.postcode in self._index.localities.postcodes
        return self._area_of(parts.postcode if is_known else "", tuple(towns))

    def _middle_of_area(self, postcode: str, towns: tuple[str, ...]) -> Match:
        index = self._index
        localities = index.localities
        if postcode:
            points = localities.postcodes[postcode]
            title = index.points.postcode[points[0]]
        elif towns:
            points = min((localities.towns[key] for key in towns), key=len)
            points = [at for at in points if index.points.kind[at] >= PointKind.TOWN] or points
            title = index.points.town[points[0]]
        else:
            return Match("none")
        lon, lat = index.plane.unproject(np.array([middle_of(index.xy[points])]))[0].round(7)
        lonlat = float(lon), float(lat)
        return Match("area", title, lonlat, ((title, lonlat),))


@lru_cache(maxsize=10_000)
def _kinds(words: tuple[str, ...], names: Names) -> tuple[str, ...]:
    return spellings(words, names.words)[0].kinds


def _beside_the_house(places: list[Candidate], on_streets: list[Candidate]) -> list[Candidate]:
    """Doubt a named place if the street and the number of the address lie somewhere else."""
    houses = [found.xy for found in on_streets if found.quality != "street"]
    return [
        place
        if not houses or min(math.dist(place.xy, xy) for xy in houses) <= SAME_HOUSE_M
        else place._replace(is_sure=False)
        for place in places
    ]


def _as_typed(rivals: list[Candidate], text: str) -> list[Candidate]:
    """Of names that differ only in accents and spaces, keep the one that is typed to the letter."""
    typed = text.lower()
    alike = [found for found in rivals if found.street and found.street.name.lower() in typed]
    if not alike or any(found.street is None for found in rivals):
        return rivals
    keys = {spellings_of(found.street.name).key for found in rivals if found.street}
    return alike if len(keys) == 1 else rivals
