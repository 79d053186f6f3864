"""The places that are in no table: those of tasks, of calendar entries, and of home."""

import re
from dataclasses import replace

import numpy as np

from planfront.engine.jobs.agenda.job import AGENDA
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import refuse
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import Table
from planfront.engine.model.validation import Inputs, read_records
from planfront.engine.network.addresses.locating import AddressBook, addresses_of
from planfront.engine.network.addresses.matches import Match
from planfront.engine.network.declaration import ADDRESSES
from planfront.engine.network.travel.geography import placed_rows

_ONLINE = re.compile(
    r"https?://|\b(teams|zoom|webex|skype|google meet|online|phone|telephone|call|video ?call)\b"
    r"(?! ?(cent(er|re)|shop|store|street|st|road|rd|lane)\b)|^\W*(tel\W*)?[\d ()/+.-]{9,}$",
    re.IGNORECASE,
)


def is_online(location: str) -> bool:
    return _ONLINE.search(location) is not None


def parts_of(location: str) -> list[str]:
    parts = (part.strip().casefold() for part in (location, *re.split(r"[,\n]", location)))
    return list(filter(None, parts))


class PlaceNames:
    """Finds the place whose id or name is a location, or one of its parts between commas."""

    def __init__(self, places: TableValues) -> None:
        self._number = {
            text.casefold(): number
            for column in ("name", "id")
            for number, text in enumerate(places[column])
            if text
        }

    def find(self, location: str) -> int | None:
        return next((self._number[key] for key in parts_of(location) if key in self._number), None)


def with_all_places(inputs: Inputs) -> tuple[Inputs, dict[int, int]]:
    """Add the places that are given elsewhere, and say which each task has as its own."""
    places = inputs.tables["places"]
    tasks = inputs.tables["tasks"]
    rows = placed_rows(tasks)
    addresses = addresses_of(tasks)
    taken = {*places["id"], inputs.settings["home"]}
    keys = [f"{key} (task)" if key in taken else key for key in (tasks["id"][row] for row in rows)]
    own = {
        "id": keys,
        "name": [addresses[row] or tasks["name"][row] for row in rows],
        "address": [addresses[row] for row in rows],
        "node": [tasks["node"][row] or "" for row in rows],
    }
    of_task = {row: len(places) + number for number, row in enumerate(rows)}
    places = _extended(places, own, tasks.lonlat[rows])
    found = _on_the_map(inputs, places)
    names = [match.matched for match in found.values()]
    lonlat = np.reshape([match.lonlat or () for match in found.values()], (-1, 2))
    places = _extended(places, {"id": list(found), "name": names, "address": list(found)}, lonlat)
    return replace(inputs, tables={**inputs.tables, places.name: places}), of_task


def _on_the_map(inputs: Inputs, places: TableValues) -> dict[str, Match]:
    """Look up the locations that name no place, and keep those whose house is found for sure.

    One without a digit is left alone, since a meeting room may be named like a shop.
    """
    names = PlaceNames(places)
    locations = filter(None, inputs.tables["appointments"]["place"])
    unknown = [text for text in locations if names.find(text) is None]
    ends = [inputs.settings[name] for name in ("home", "now_at")]
    ends = [text for text in ends if text and text not in places["id"]]
    wanted = [text for text in dict.fromkeys(ends + unknown) if re.search(r"\d", text)]
    if not wanted or not (book := AddressBook(inputs.tables.get(ADDRESSES.name), inputs.travel)):
        return {}
    matches = {text: book.find(text) for text in wanted}
    for text in ends:
        if text in matches and matches[text].quality in ("street", "ambiguous"):
            cause = f"The address '{text}' is in doubt. It may be {matches[text].matched}."
            raise refuse(cause, "Correct it in the settings, or add it to the places.")
    sure = ("house", "interpolated")
    return {text: match for text, match in matches.items() if match.quality in sure}


def _extended(places: TableValues, columns: dict[str, list[str]], lonlat: Floats) -> TableValues:
    if not len(lonlat):
        return places
    added = read_records(AGENDA.table("places"), Table.of(columns))[0]
    indices = places.indices
    return TableValues(
        places.name,
        places.table.with_rows(columns),
        {name: [*own, *added[name]] for name, own in places.values.items()},
        np.vstack([places.lonlat, lonlat]),
        [*indices, *range(indices[-1] + 1, indices[-1] + 1 + len(lonlat))] if indices else None,
    )
