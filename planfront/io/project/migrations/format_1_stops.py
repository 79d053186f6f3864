"""The stops that the first release proposed, which depended on the planner's own speeds."""

import numpy as np

from planfront.engine.jobs.shuttle.stops.candidates import propose_stops, proposed_among
from planfront.engine.model.faults import InputError
from planfront.engine.model.plans import ProposedPlace
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.validation import validate
from planfront.engine.network.graph.roads import map_of
from planfront.engine.network.travel.geography import Geography, places_of


def stops_at_own_speeds(scenario: Scenario) -> dict[str, ProposedPlace]:
    tables = scenario.tables
    has_speeds = map_of(scenario.travel) and (tables.get("speeds") or tables.get("traffic"))
    if scenario.job.name != "shuttle" or tables.get("stops") or not has_speeds:
        return {}
    inputs, faults = validate(scenario)
    homes = places_of(inputs.tables["homes"])
    if any(fault.level == "error" for fault in faults) or not np.isfinite(homes.lonlat).all():
        return {}
    geography = Geography(inputs)
    max_walk_m = np.full(len(homes), inputs.settings["max_walk_m"])
    try:
        stops, names = propose_stops(geography, homes, max_walk_m, speeds=geography.speeds)
    except (InputError, KeyError):  # Its traffic table names a road that the map does not have.
        return {}
    return proposed_among(stops, names, homes, set(stops.ids))
