"""Whether the rest of an address bears a candidate out, and whether one stands clear of all."""

import math
import re
from functools import lru_cache

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.network.addresses.gazetteer import Gazetteer
from planfront.engine.network.addresses.localities import Fit
from planfront.engine.network.addresses.matches import QUALITIES, Candidate
from planfront.engine.network.addresses.names import Likeness
from planfront.engine.network.addresses.parsing import Mention, Parts, Sort, has_kind
from planfront.engine.network.addresses.streets import SAME_HOUSE_M, Street
from planfront.engine.network.addresses.vocabulary import folded

_BESIDE_STREET_M = 250.0
_BESIDE_PLACE_M = 1000.0
_MOST_CANDIDATES = 6
_INITIALS = re.compile(r"[^\W\d][b-df-hj-np-tv-xzбвгджзк-нп-тф-щ]{1,2}")
_continues = lru_cache(maxsize=256)(Street.continues)


def weighed(index: Gazetteer, found: Candidate, parts: Parts, likeness: Likeness) -> Candidate:
    """Hold a candidate against the postcode and the further names of the address."""
    localities = index.localities
    postcode = Fit.POSSIBLE
    if parts.postcode:
        postcode = localities.postcode_fit(found.xy, found.point, parts.postcode)
    agreement = 2 * postcode
    is_contradicted = False
    is_placed = False
    is_foreign = False
    # A postcode that the map knows says more than a town's name, of which people use several.
    is_coded = postcode >= Fit.NEAR
    unknown_before = []
    for position, mention in enumerate((*parts.before, *parts.after)):
        fit = _fit(index, found, mention)
        if fit is not None:
            agreement += fit
            is_placed |= mention.sort is Sort.TOWN and fit >= Fit.POSSIBLE
            is_contradicted |= fit is Fit.CONTRADICTS
        elif position < len(parts.before) and mention.sort is not Sort.TOWN:
            unknown_before.append(mention)
        elif not is_placed or mention.sort is Sort.TOWN:
            # What follows the town is its county or state.
            is_foreign = True
    # Before the street stands the name of a person, a firm or a house, or else that of a town.
    if not (is_placed or parts.is_number_first):
        is_foreign |= any(len(mention.words) == 1 for mention in unknown_before)
    has_towns = bool(localities.towns)
    is_sure = not parts.is_doubtful and postcode is not Fit.CONTRADICTS
    is_sure &= is_coded or not (is_contradicted or (is_foreign and has_towns))
    is_possible = is_sure
    if likeness.is_weak or (likeness.slips and found.quality != "house"):
        is_sure &= postcode is Fit.AGREES
    if likeness.slips and parts.postcode and found.point >= 0:
        is_sure &= postcode is Fit.AGREES or not index.points.postcode[found.point]
    if found.quality == "street":
        is_sure &= not any(has_kind(mention.words) for mention in unknown_before)
    return found._replace(
        is_sure=is_sure,
        is_possible=is_possible,
        slips=likeness.slips,
        agreement=agreement,
        is_checked=is_coded or not (is_foreign or parts.postcode),
    )


def _fit(index: Gazetteer, found: Candidate, mention: Mention) -> Fit | None:
    """Judge a further name. It is None if the map does not know that name around here."""
    if not mention.keys:
        return Fit.POSSIBLE if _abbreviates_town(index, found, mention.words) else None
    if mention.sort is Sort.TOWN:
        return max(index.localities.town_fit(found.xy, found.point, key) for key in mention.keys)
    if mention.sort is Sort.STREET:
        if is_on(index, found.xy, mention):
            return Fit.NEAR
        return Fit.CONTRADICTS if has_kind(mention.words) else None
    points = [point for key in mention.keys for point in index.places.points[key]]
    return Fit.NEAR if _away_m(index.xy[points], found.xy) <= _BESIDE_PLACE_M else None


def _abbreviates_town(index: Gazetteer, found: Candidate, words: tuple[str, ...]) -> bool:
    """Whether a word is the first letter and some consonants of the town, as Мск or AC are."""
    if len(words) > 1 or not _INITIALS.fullmatch(words[0]):
        return False
    town = folded(index.localities.town_at(found.xy, found.point))
    return bool(re.match(".*".join(words[0]), town))


def is_on(index: Gazetteer, xy: Floats, street: Mention) -> bool:
    outlines = (found.outline for key in street.keys for found in index.streets(key))
    return any(_away_m(outline, xy) <= _BESIDE_STREET_M for outline in outlines)


def _away_m(points: Floats, xy: Floats) -> float:
    return float(np.hypot(*(points - xy).T).min())


def best_of(candidates: list[Candidate]) -> list[Candidate]:
    """Keep the sure candidates that no other is clearly better than."""
    sure = [candidate for candidate in candidates if candidate.is_sure]
    if not sure:
        return []
    best = min(sure, key=_rank)

    def is_rival(other: Candidate) -> bool:
        if _rank(other)[:2] != _rank(best)[:2]:
            return False
        if other.quality == best.quality or other.quality != "street":
            return other.is_possible
        # Maps lack many numbers, so a street without this one may still be the one that is meant.
        if not (other.street and best.street and other.is_possible):
            return False
        return other.street is best.street or (
            other.street.has_road and not _continues(best.street, other.street)
        )

    return distinct(list(filter(is_rival, candidates)))


def distinct(candidates: list[Candidate]) -> list[Candidate]:
    """Put the best candidates first, and drop those that lie at the spot of a better one."""
    kept = list[Candidate]()
    for candidate in sorted(candidates, key=_rank):
        if all(math.dist(candidate.xy, other.xy) > SAME_HOUSE_M for other in kept):
            kept.append(candidate)
        if len(kept) == _MOST_CANDIDATES:
            break
    return kept


def _rank(candidate: Candidate) -> tuple[int, int, int]:
    return candidate.slips, -candidate.agreement, QUALITIES.index(candidate.quality)
