"""Editing proposed stops. One that the planner touches becomes a row, and the others stay."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from planfront.engine.jobs.shuttle.settings import proposes_stops
from planfront.engine.jobs.shuttle.tables import NEVER
from planfront.engine.model.arrays import Floats
from planfront.engine.model.fields import AUTO, YES
from planfront.engine.model.scenario import WGS84, Scenario
from planfront.engine.model.values.coordinates import metres_between, reproject
from planfront.qtapp.state import edits
from planfront.qtapp.state.document import Key

NamedSpots = Mapping[str, tuple[str, Floats]]
"""The name and the position of each stop, by its id."""

_PROPOSED = ("bus-", "junction-", "kerb-")
_NEAR_M = 2000.0


def is_proposing(scenario: Scenario) -> bool:
    text = scenario.settings.get("propose_stops", AUTO).casefold()
    cells = edits.table_of(scenario, "today").column("stops")
    todays = [key.strip() for cell in cells for key in cell.split("|") if scenario.travel]
    stops = edits.table_of(scenario, "stops").column("id")
    return proposes_stops(AUTO if text == AUTO else text in YES, stops, todays)


def names_for_locks(spots: NamedSpots) -> dict[str, str]:
    """Give the proposed stops their names, where no other stop near by has the same."""
    alike = defaultdict(list)
    for name, lonlat in spots.values():
        alike[(name or "").casefold()].append(lonlat[0])
    return {
        key: name
        for key, (name, lonlat) in spots.items()
        if name and name not in spots and key.startswith(_PROPOSED)
        if np.sum(metres_between(lonlat[0], np.array(alike[name.casefold()])) < _NEAR_M) == 1
    }


def still_proposing(scenario: Scenario) -> Scenario:
    return scenario.with_settings(propose_stops=True) if is_proposing(scenario) else scenario


def with_stops(scenario: Scenario, stops: NamedSpots) -> Scenario:
    known = set((table := edits.table_of(scenario, "stops")).column("id"))
    rows = [
        {"id": key, "name": name, "x": x, "y": y}
        for key, (name, lonlat) in stops.items()
        if key not in known
        for x, y in np.round(reproject(lonlat, WGS84, table.crs), 7).tolist()
    ]
    return edits.replace_rows(scenario, "stops", "id", [], rows) if rows else scenario


def adopted(scenario: Scenario, spots: NamedSpots, keys: Collection[Key]) -> Scenario:
    own = {key.id: spots[key.id] for key in keys if key.table == "stops" and key.id in spots}
    return with_stops(still_proposing(scenario), own) if own else scenario


def without(scenario: Scenario, spots: NamedSpots, keys: Collection[Key]) -> Scenario:
    """Delete places. A proposed stop is marked `never`, or it would be proposed again."""
    banned = {key for key in keys if key.table == "stops" and key.id.startswith(_PROPOSED)}
    banned = banned if is_proposing(scenario) else set()
    scenario = adopted(scenario, spots, banned)
    for key in banned:
        scenario = edits.with_values(scenario, "stops", key.id, use=NEVER)
    return edits.without_places(scenario, set(keys) - banned)
