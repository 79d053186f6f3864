"""The positions of the rows that give an address in place of one."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.model.faults import Fault
from planfront.engine.model.job import ADDRESS_COLUMNS, Job
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import TravelData
from planfront.engine.model.validation import Inputs
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.addresses.gazetteer import Gazetteer
from planfront.engine.network.addresses.geocoder import Geocoder
from planfront.engine.network.addresses.matches import QUALITIES, Match
from planfront.engine.network.addresses.spelling import texts, words_of
from planfront.engine.network.addresses.vocabulary import without_spelt_umlauts
from planfront.engine.network.declaration import ADDRESSES
from planfront.engine.network.graph.roads import AddressPoints, PointKind, RoadNetwork, map_of
from planfront.engine.report.sheets import Heading, MappedRow, Sheet, mapped_sheet

_HOUSE = r"\d{1,5}(?: ?(?:bis|ter|[^\W\d])\b)?(?: ?[-–/] ?\d{1,5})?(?: ?[кс] ?\d+)*"
_POSTCODE = r"\b[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}\b|\d{4} ?[A-Z]{2}\b|\d[\d-]{3,}"
_STOPS = "stops"
_SAME_STREET_M = 1000.0
_HEADINGS = tuple(
    Heading(name, name.capitalize()) for name in ("table", "id", "address", "quality", "matched")
)
_BY_HAND = "Choose its place under Addresses to review, or give its position."


class OwnPoint(NamedTuple):
    """A row of the planner's address points."""

    cells: tuple[str, ...]
    lonlat: tuple[float, float]

    @property
    def text(self) -> str:
        return address_text(*self.cells)


def address_text(address: str, street: str, house_number: str, postcode: str, town: str) -> str:
    """Join an address's cells into one line. An e-mail address is passed over."""
    line = street if "@" in address else address or street
    words = line.replace(",", " ").split()
    # A number inside the name of a street, as in Rua 31 de Janeiro, is not that of the house.
    has_number = house_number in (words if line == address else words[:1] + words[-1:])
    first = line if has_number else f"{line} {house_number}"
    return ", ".join(filter(None, (first.strip(), f"{postcode} {town}".strip())))


def addresses_of(records: TableValues) -> list[str]:
    """Give each row's address. A stop that has none is sought by its name."""
    table = records.table
    cells = ([text.strip() for text in table.column(field.name)] for field in ADDRESS_COLUMNS)
    addresses = [address_text(*row) for row in zip(*cells, strict=True)]
    if records.name != _STOPS:
        return addresses
    rows = zip(addresses, table.column("name"), table.column("node"), strict=True)
    return [address or ("" if node else name.strip()) for address, name, node in rows]


class AddressBook:
    """The planner's own points come first, and then the map."""

    def __init__(self, own: TableValues | None, travel: TravelData | None) -> None:
        rows = own_points_of(own) if own else ()
        self._whole, own_points = _own_points(rows)
        self._own_points = own_points if rows else None
        self._map = _of_map(network) if (network := map_of(travel)) else None

    def __bool__(self) -> bool:
        return bool(self._own_points or self._map)

    def find(self, text: str, is_stop: bool = False) -> Match:
        if self._whole and (known := self._whole.get(_wording(text))):
            return known
        on_map = self._map.find(text, is_stop) if self._map else Match("none")
        if self._own_points is None:
            return on_map
        among_own = self._own_points.find(text)
        if _speaks_against(on_map, among_own):
            return on_map
        return min(among_own, on_map, key=lambda match: _RANK[match.quality])


def _wording(text: str) -> tuple[str, ...]:
    return texts(words_of(without_spelt_umlauts(text)))


def _speaks_against(on_map: Match, among_own: Match) -> bool:
    """Whether the map knows a name or a town that the planner's few points could only guess at."""
    if among_own.lonlat is None or on_map.quality in ("area", "none"):
        return False
    if among_own.slips > on_map.slips:
        return True
    spots = np.array([lonlat for _, lonlat in on_map.candidates])
    is_far = metres_between(spots, np.array(among_own.lonlat)).min() > _SAME_STREET_M
    return bool(is_far and not among_own.is_checked)


# Candidates to choose from are worth more than the middle of a town.
_RANK = {quality: at for at, quality in enumerate(QUALITIES)} | {"ambiguous": 3, "area": 4}


@lru_cache(maxsize=1)
def _of_map(network: RoadNetwork) -> Geocoder:
    return Geocoder(Gazetteer(network.addresses, network))


@lru_cache(maxsize=1)
def _own_points(rows: tuple[OwnPoint, ...]) -> tuple[dict[tuple[str, ...], Match], Geocoder]:
    whole = {_wording(row.text): Match("house", row.text, row.lonlat) for row in rows}
    houses = AddressPoints.of(list(filter(None, map(house_in, rows))))
    return whole, Geocoder(Gazetteer(houses, None))


def own_points_of(records: TableValues) -> tuple[OwnPoint, ...]:
    cells = zip(*(records.table.column(field.name) for field in ADDRESS_COLUMNS), strict=True)
    rows = zip(cells, records.lonlat.tolist(), strict=True)
    return tuple(OwnPoint(row, (lon, lat)) for row, (lon, lat) in rows if np.isfinite(lon))


def house_in(point: OwnPoint) -> tuple[Any, ...] | None:
    """Make a row of `AddressPoints`, if the address has a number."""
    address, street, number, postcode, town = point.cells
    if not (street and number):
        street, split_number, rest = _split(address or street)
        postcode = postcode or next(iter(re.findall(_POSTCODE, rest)), "")
        number = number or split_number
        town = town or rest.replace(postcode, "").strip(" ,").partition(",")[0].strip()
    return (PointKind.HOUSE, "", street, number, postcode, town, *point.lonlat) if number else None


def _split(text: str) -> tuple[str, str, str]:
    """Split an address into the street, the number and the rest, by their order alone."""
    parts = [part.strip() for part in text.split(",")]
    if len(parts) > 1 and re.fullmatch(_HOUSE, parts[1]):
        parts[:2] = [f"{parts[0]} {parts[1]}"]
    for pattern in (
        rf"(?P<number>{_HOUSE}) +(?P<street>\D.*)",
        rf"(?P<street>.*?\D) *(?P<number>{_HOUSE})",
    ):
        if found := re.fullmatch(pattern, parts[0]):
            return found["street"].strip(), found["number"], ", ".join(parts[1:])
    return parts[0], "", ", ".join(parts[1:])


def matches_of(job: Job, inputs: Inputs) -> dict[tuple[str, int], tuple[str, Match]]:
    """Look up each place that has only an address. The keys are its table and its row."""
    wanted = {
        (spec.name, row): text
        for spec in job.tables
        if spec.places and spec != ADDRESSES
        for records in [inputs.tables[spec.name]]
        if spec.name == _STOPS or any(each.name in records.table.cells for each in ADDRESS_COLUMNS)
        for row, text in enumerate(addresses_of(records))
        if text and not (records.table.column("x")[row] + records.table.column("y")[row]).strip()
    }
    book = AddressBook(inputs.tables.get(ADDRESSES.name), inputs.travel) if wanted else None
    if not book:
        return {}
    return {key: (text, book.find(text, key[0] == _STOPS)) for key, text in wanted.items()}


def place_addresses(job: Job, inputs: Inputs) -> Iterator[Fault]:
    """Fill in the positions that are found, and name the rest."""
    needs_positions = inputs.travel is None or map_of(inputs.travel) is not None
    for (name, row), (text, match) in matches_of(job, inputs).items():
        records = inputs.tables[name]
        key = records["id"][row]
        who = f"'{key}' ({text})" if key and key != text else f"'{text}'"
        column = _first_column(records.table.cells)
        if match.quality in ("house", "interpolated", "street"):
            records.lonlat[row] = match.lonlat
        if match.quality == "street" and needs_positions:
            cause = f"Only the street of {who} was found, and not the house."
            yield records.fault(row, column, cause, _BY_HAND, "warning")
        elif match.quality in ("area", "ambiguous", "none") and needs_positions:
            cause = {
                "area": f"Only the area of {who} was found: {match.matched}.",
                "ambiguous": f"The address of {who} is in doubt. It may be {match.matched}.",
                "none": f"The address of {who} was not found.",
            }[match.quality]
            yield records.fault(
                row, column, cause, f"Correct it. Or {_BY_HAND[0].lower()}{_BY_HAND[1:]}"
            )


def _first_column(cells: Mapping[str, object]) -> str:
    return next((field.name for field in ADDRESS_COLUMNS if field.name in cells), "name")


def address_sheets(job: Job, inputs: Inputs) -> list[Sheet]:
    """Describe the matches.

    `located` has the rows that were placed. `doubts` has each candidate of the doubtful ones.
    """
    located = list[MappedRow]()
    doubts = list[MappedRow]()
    for (name, row), (text, match) in matches_of(job, inputs).items():
        table = inputs.tables[name].table
        key = table.column("id")[row].strip() or table.column("name")[row].strip()
        about = name, key or f"Row {row + 1}", text, match.quality
        if match.quality in ("house", "interpolated", "street"):
            located.append(((*about, match.matched), np.array([match.lonlat])))
        if match.quality not in ("house", "interpolated"):
            for title, lonlat in match.candidates or [("", (np.nan, np.nan))]:
                doubts.append(((*about, title), np.array([lonlat])))
    rows = [row for row, _ in doubts]
    geometry = [lonlat for _, lonlat in doubts]
    return (
        [
            mapped_sheet("located", "Addresses that were found", _HEADINGS, "point", located),
            Sheet("doubts", "Addresses to review", _HEADINGS, rows, "point", geometry),
        ]
        if located or doubts
        else []
    )
