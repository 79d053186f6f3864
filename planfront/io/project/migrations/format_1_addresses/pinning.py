"""Keep the places of a stored plan where the release that made it found their addresses."""

import re
from dataclasses import replace

import numpy as np

from planfront.engine.model.job import ADDRESS_COLUMNS
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import WGS84, Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.model.values.coordinates import metres_between, reproject
from planfront.engine.network.addresses.locating import (
    AddressBook,
    house_in,
    matches_of,
    own_points_of,
)
from planfront.engine.network.declaration import ADDRESSES
from planfront.engine.network.graph.roads import AddressPoints, map_of
from planfront.io.project.migrations.format_1_addresses.gazetteer import Gazetteer
from planfront.io.project.migrations.format_1_addresses.geocoder import Geocoder
from planfront.io.project.migrations.format_1_addresses.spelling import texts, words_of

_USED = ("house", "interpolated", "street")
_SAME_SPOT_M = 0.5

_Spots = dict[str, tuple[float, float]]


def with_addresses_as_found(scenario: Scenario) -> Scenario:
    """Add the earlier matches as address points. It is the same object if none has changed."""
    has_addresses = "appointments" in scenario.tables or any(
        field.name in table.cells for table in scenario.tables.values() for field in ADDRESS_COLUMNS
    )
    if not has_addresses or ADDRESSES not in scenario.job.tables:
        return scenario
    inputs = validate(scenario)[0]
    now = dict(matches_of(scenario.job, inputs).values())
    then = _as_found(inputs, list(now), _USED)
    if "appointments" in inputs.tables and map_of(inputs.travel):
        book = AddressBook(inputs.tables[ADDRESSES.name], inputs.travel)
        places = filter(None, inputs.tables["appointments"]["place"])
        locations = [text for text in places if re.search(r"\d", text)]
        now |= {text: book.find(text) for text in locations}
        then |= _as_found(inputs, locations, _USED[:2])
    if all(
        now[text].quality in _USED
        and metres_between(np.array(now[text].lonlat), np.array(lonlat)) < _SAME_SPOT_M
        for text, lonlat in then.items()
    ):
        return scenario
    table = scenario.tables.get(ADDRESSES.name) or Table.of({})
    x, y = reproject(np.array(list(then.values())), WGS84, table.crs).T.tolist()
    added = {"address": list(then), "x": list(map(repr, x)), "y": list(map(repr, y))}
    return replace(scenario, tables={**scenario.tables, ADDRESSES.name: table.with_rows(added)})


def _as_found(inputs: Inputs, addresses: list[str], qualities: tuple[str, ...]) -> _Spots:
    if not addresses:
        return {}
    whole, geocoders = _of_own_points(inputs.tables[ADDRESSES.name])
    if network := map_of(inputs.travel):
        geocoders.append(Geocoder(Gazetteer(network.addresses, network)))
    found: _Spots = {}
    for text in addresses:
        matches = [geocoder.find(text) for geocoder in geocoders]
        used = (match for quality in qualities for match in matches if match.quality == quality)
        if lonlat := whole.get(texts(words_of(text))) or next((m.lonlat for m in used), None):
            found[text] = lonlat
    return found


def _of_own_points(
    records: TableValues,
) -> tuple[dict[tuple[str, ...], tuple[float, float]], list[Geocoder]]:
    points = own_points_of(records)
    whole = {texts(words_of(point.text)): point.lonlat for point in points}
    houses = AddressPoints.of(list(filter(None, map(house_in, points))))
    return whole, [Geocoder(Gazetteer(houses, None))] if points else []
