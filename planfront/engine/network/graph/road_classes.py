"""Other sources' names for OpenStreetMap's classes of road."""

import re
from functools import lru_cache

from planfront.engine.network.declaration import DRIVING_KPH

NO_ROAD = "no road"
"""The class of a line that nobody can travel, such as a railway or a road that is only planned."""

_NAMES = {
    "motorway": "autoroute quasi_autoroute freeway interstate expressway autobahn",
    "motorway_link": "bretelle",
    "residential": "local local_road local_street residential_street",
    "service": "alley driveway parking_aisle service_road private_road",
    "track": "chemin track_grade1 track_grade2 track_grade3 track_grade4 track_grade5 4wd",
    "path": "sentier trail",
    "footway": "footpath sidewalk walkway crosswalk pavement pedestrian_path",
    "cycleway": "piste_cyclable bike_path bikeway cycle_path cycle_track",
    "steps": "escalier stairs stairway",
    "pedestrian": "pedestrian_street",
    "bridleway": "bridle_path",
    "busway": "bus_guideway transitway",
    NO_ROAD: "construction under_construction proposed planned abandoned disused razed raceway "
    "rail railroad railway tram subway light_rail ferry ferry_route bac_auto bac_piéton "
    "river stream canal waterway runway taxiway",
}
_STANDARD = {name: name for name in (*DRIVING_KPH, *_NAMES)} | {
    name: standard for standard, names in _NAMES.items() for name in names.split()
}


@lru_cache(maxsize=1024)
def standard_class(name: str) -> str:
    """OpenStreetMap's class for this name, or the name itself if it is not known."""
    return _STANDARD.get(re.sub(r"[\s-]+", "_", name.strip().casefold()), name)


def is_plain_road(name: str) -> bool:
    """Whether the name says no more than that it is a road, as most of France's BD TOPO do."""
    return not name or name.casefold().startswith("route ")
