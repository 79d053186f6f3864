"""Places for the calendar's entries whose location is a street address."""

import re
from dataclasses import replace

import numpy as np

from planfront.engine.jobs.agenda.job import AGENDA
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import Table
from planfront.engine.model.validation import Inputs, read_records
from planfront.engine.network.addresses.locating import AddressBook
from planfront.engine.network.declaration import ADDRESSES
from planfront.engine.network.graph.roads import map_of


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
        parts = (part.strip().casefold() for part in (location, *re.split(r"[,\n]", location)))
        return next((self._number[key] for key in parts if key in self._number), None)


def with_calendar_places(inputs: Inputs) -> Inputs:
    """Add a place for each location that names none, if its house is found on the map for sure.

    A location without a digit is left alone, since a meeting room may be named like a shop.
    """
    places = inputs.tables["places"]
    names = PlaceNames(places)
    locations = dict.fromkeys(filter(None, inputs.tables["appointments"]["place"]))
    unknown = [text for text in locations if re.search(r"\d", text) and names.find(text) is None]
    if not unknown or map_of(inputs.travel) is None:
        return inputs
    book = AddressBook(inputs.tables.get(ADDRESSES.name), inputs.travel)
    found = {
        text: match
        for text in unknown
        if (match := book.find(text)).quality in ("house", "interpolated")
    }
    if not found:
        return inputs
    columns = {"id": list(found), "name": [match.matched for match in found.values()]}
    added = read_records(AGENDA.table("places"), Table.of(columns))[0]
    rows = range(len(places)) if places.indices is None else places.indices
    extended = TableValues(
        places.name,
        places.table.with_rows(columns),
        {name: [*own, *added[name]] for name, own in places.values.items()},
        np.vstack([places.lonlat, np.array([match.lonlat for match in found.values()])]),
        [*rows, *range(rows[-1] + 1, rows[-1] + 1 + len(found))] if places.indices else None,
    )
    return replace(inputs, tables={**inputs.tables, places.name: extended})
