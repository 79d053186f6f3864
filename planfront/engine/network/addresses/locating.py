"""The positions of the rows that give an address in place of one."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from planfront.engine.model.faults import Fault
from planfront.engine.model.job import ADDRESS_COLUMNS, Job
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import TravelData
from planfront.engine.model.validation import Inputs
from planfront.engine.network.addresses.gazetteer import Gazetteer
from planfront.engine.network.addresses.geocoder import QUALITIES, Geocoder, Match
from planfront.engine.network.addresses.spelling import texts, words_of
from planfront.engine.network.declaration import ADDRESSES
from planfront.engine.network.graph.roads import AddressPoints, PointKind, RoadNetwork, map_of
from planfront.engine.report.sheets import Heading, MappedRow, Sheet, mapped_sheet

_HOUSE = r"\d{1,5} ?[A-Za-z]?(?: ?[-–/] ?\d{1,5})?"
_HEADINGS = tuple(
    Heading(name, name.capitalize()) for name in ("table", "id", "address", "quality", "matched")
)
_BY_HAND = "Choose its place under Addresses to review, or give its position."

_OwnPoint = tuple[tuple[str, ...], float, float]
"""The cells of an address, and its longitude and latitude."""


def address_text(address: str, street: str, house_number: str, postcode: str, town: str) -> str:
    """Join an address's cells into one line. An e-mail address is passed over."""
    line = street if "@" in address else address or street
    first = line if house_number in line.replace(",", " ").split() else f"{line} {house_number}"
    return ", ".join(filter(None, (first.strip(), f"{postcode} {town}".strip())))


def addresses_of(records: TableValues) -> list[str]:
    cells = ([text.strip() for text in records.table.column(each.name)] for each in ADDRESS_COLUMNS)
    return [address_text(*row) for row in zip(*cells, strict=True)]


class AddressBook:
    """The planner's own points come first, and then the map."""

    def __init__(self, own: TableValues | None, travel: TravelData | None) -> None:
        rows: tuple[_OwnPoint, ...] = ()
        if own:
            cells = zip(*(own.table.column(each.name) for each in ADDRESS_COLUMNS), strict=True)
            points = zip(cells, own.lonlat.tolist(), strict=True)
            rows = tuple((each, lon, lat) for each, (lon, lat) in points if np.isfinite(lon))
        self._whole, own_points = _own_points(rows)
        self._geocoders = [own_points] if rows else []
        self._geocoders += [_of_map(network)] if (network := map_of(travel)) else []

    def __bool__(self) -> bool:
        return bool(self._geocoders)

    def find(self, text: str) -> Match:
        if self._whole and (known := self._whole.get(texts(words_of(text)))):
            return known
        matches = (each.find(text) for each in self._geocoders)
        return min(matches, key=lambda match: _RANK[match.quality], default=Match("none"))


# Candidates to choose from are worth more than the middle of a town.
_RANK = {quality: at for at, quality in enumerate(QUALITIES)} | {"ambiguous": 3, "area": 4}


@lru_cache(maxsize=1)
def _of_map(network: RoadNetwork) -> Geocoder:
    return Geocoder(Gazetteer(network.addresses, network))


@lru_cache(maxsize=1)
def _own_points(rows: tuple[_OwnPoint, ...]) -> tuple[dict[tuple[str, ...], Match], Geocoder]:
    whole = {}
    points = []
    for (address, street, number, postcode, town), lon, lat in rows:
        text = address_text(address, street, number, postcode, town)
        whole[texts(words_of(text))] = Match("house", text, (lon, lat))
        if not (street and number):
            street, own_number, rest = _split(address or street)
            postcode = postcode or next(iter(re.findall(r"\d[\d-]{3,}", rest)), "")
            number = number or own_number
            town = town or rest.replace(postcode, "").partition(",")[0].strip()
        if number:
            points.append((PointKind.HOUSE, "", street, number, postcode, town, lon, lat))
    return whole, Geocoder(Gazetteer(AddressPoints.of(points), None))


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
        if any(each.name in records.table.cells for each in ADDRESS_COLUMNS)
        for row, text in enumerate(addresses_of(records))
        if text and not (records.table.column("x")[row] + records.table.column("y")[row]).strip()
    }
    book = AddressBook(inputs.tables.get(ADDRESSES.name), inputs.travel) if wanted else None
    return {key: (text, book.find(text)) for key, text in wanted.items()} if book else {}


def place_addresses(job: Job, inputs: Inputs) -> Iterator[Fault]:
    """Fill in the positions that are found, and name the rest."""
    needs_positions = inputs.travel is None or map_of(inputs.travel) is not None
    for (name, row), (text, match) in matches_of(job, inputs).items():
        records = inputs.tables[name]
        who = f"'{records['id'][row]}' ({text})"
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
    return next(each.name for each in ADDRESS_COLUMNS if each.name in cells)


def address_sheets(job: Job, inputs: Inputs) -> list[Sheet]:
    """Describe the matches.

    `located` has the rows that were placed. `doubts` has each candidate of the doubtful ones.
    """
    located = list[MappedRow]()
    doubts = list[MappedRow]()
    for (name, row), (text, match) in matches_of(job, inputs).items():
        about = name, inputs.tables[name].table.column("id")[row], text, match.quality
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
