"""What looking up an address gives, and how its candidates are put to a person."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.values.coordinates import compass_point
from planfront.engine.network.addresses.gazetteer import Gazetteer
from planfront.engine.network.addresses.streets import Street

Quality = Literal["house", "interpolated", "street", "area", "ambiguous", "none"]
QUALITIES: tuple[Quality, ...] = ("house", "interpolated", "street", "area", "ambiguous", "none")


class Match(NamedTuple):
    quality: Quality
    matched: str = ""
    lonlat: tuple[float, float] | None = None
    candidates: tuple[tuple[str, tuple[float, float]], ...] = ()
    """What a person could choose from."""
    slips: int = 0
    is_checked: bool = True
    """The town and the postcode, if the address has any, were known and could be checked."""


class Candidate(NamedTuple):
    quality: Quality
    name: str
    xy: Floats
    point: int = -1
    """The address point that it is, or is beside."""
    is_sure: bool = False
    """Every part of the address is accounted for, and none speaks against it."""
    is_possible: bool = False
    """It would be sure, but for a slip in its name."""
    slips: int = 0
    agreement: int = 0
    """How well the postcode and the further names fit."""
    is_checked: bool = True
    street: Street | None = None


def offer(
    gazetteer: Gazetteer, candidates: Sequence[Candidate]
) -> tuple[tuple[str, tuple[float, float]], ...]:
    """Give each candidate's position, and a title that no other of them has."""
    localities = gazetteer.localities
    titles = [
        _joined(candidate.name, localities.town_at(candidate.xy, candidate.point))
        for candidate in candidates
    ]
    xy = np.array([candidate.xy for candidate in candidates])

    def nearby(candidate: Candidate) -> str:
        street = gazetteer.street_near(candidate.xy, candidate.name)
        return street and f"near {street}"

    def side(candidate: Candidate) -> str:
        bearing = np.degrees(np.arctan2(*(candidate.xy - xy.mean(axis=0))))
        return f"to the {compass_point(bearing)}"

    details: list[Callable[[Candidate], str]] = [
        lambda candidate: localities.district_at(candidate.xy),
        lambda candidate: localities.postcode_at(candidate.xy, candidate.point),
        nearby,
        side,
        lambda candidate: f"no. {1 + [*map(id, candidates)].index(id(candidate))}",
    ]
    for detail in details if len(titles) > 1 else ():
        for title in [title for title, count in Counter(titles).items() if count > 1]:
            alike = [number for number, other in enumerate(titles) if other == title]
            added = [detail(candidates[number]) for number in alike]
            for number, text in zip(alike, added, strict=True):
                titles[number] = _joined(title, text) if len(set(added)) > 1 else title
    positions = gazetteer.plane.unproject(xy).round(7).tolist()
    return tuple((title, (lon, lat)) for title, (lon, lat) in zip(titles, positions, strict=True))


def _joined(title: str, detail: str) -> str:
    return f"{title}, {detail}" if detail and detail not in title.split(", ") else title
