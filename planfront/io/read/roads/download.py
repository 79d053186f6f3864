"""Roads from OpenStreetMap's servers, through OSMnx."""

import os
import time
from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import osmium

from planfront.engine.model.faults import refuse
from planfront.engine.model.values.coordinates import metres_between
from planfront.io.read.roads.osm import CATEGORY_KEYS
from planfront.io.read.roads.osm_scenery import AREAS, LINES
from planfront.io.writing import writing

Answer = TypeVar("Answer")

# A city with its suburbs. Beyond that, the public server is the wrong source.
LARGEST_KM2 = 2500
_TIMEOUT_S = 180
_ATTEMPTS = 2
# What the Overpass API asks of a client that was told to slow down.
_PAUSE_WHEN_BUSY_S = 30.0
_ROUND_A_POINT_M = 3000
_EXTRACT_INSTEAD = "Or load an .osm.pbf extract as the roads."
_UNREADABLE = "The map server's answer cannot be read."
# Buildings without an address are only for the eye, and would double a large download.
_ALL_BUILDINGS_KM2 = 150


class Extent(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @property
    def km2(self) -> float:
        middle = (self.south + self.north) / 2
        starts = np.array([[self.west, middle], [self.west, self.south]])
        ends = np.array([[self.east, middle], [self.west, self.north]])
        return float(np.prod(metres_between(starts, ends))) / 1e6


class _BusyError(Exception):
    pass


def find_place(name: str) -> tuple[str, Extent]:
    """The full name and the extent of the best match."""
    osmnx = _osmnx()
    try:
        place = _asked(lambda: osmnx.geocode_to_gdf(name, which_result=1)).iloc[0]
    except osmnx._errors.InsufficientResponseError as error:
        if "Nominatim geocoder returned 0" not in str(error):
            raise refuse(_UNREADABLE, "Try again later.") from None
        raise refuse(f"No place called '{name}' was found.", "Add its region or country.") from None
    extent = Extent(*(float(place[f"bbox_{side}"]) for side in Extent._fields))
    if extent.km2 < 1:
        extent = Extent(
            *osmnx.utils_geo.bbox_from_point((place["lat"], place["lon"]), _ROUND_A_POINT_M)
        )
    return str(place.get("display_name", name)), extent


def download_roads(extent: Extent, path: Path) -> None:
    """Write an extent's roads, landmarks, addresses and scenery as an OSM PBF file."""
    if not (-180 <= extent.west < extent.east <= 180 and -90 <= extent.south < extent.north <= 90):
        raise refuse("That is not an extent.", "Give west, south, east and north, in degrees.")
    if extent.km2 > LARGEST_KM2 or extent.east - extent.west > 90:
        cause = (
            f"The area is {extent.km2:,.0f} km², and downloads are limited to {LARGEST_KM2:,} km²."
        )
        raise refuse(cause, f"Choose a smaller one. {_EXTRACT_INSTEAD}")
    osmnx = _osmnx()
    query = OrderedDict(data=overpass_query(extent))
    try:
        # OSMnx's graph functions drop turn restrictions and bus stops, so ask one level below them.
        answer = _asked(lambda: osmnx._overpass._overpass_request(query))
    except osmnx._errors.InsufficientResponseError:
        raise refuse(_UNREADABLE, "Try again later.") from None
    if not isinstance(answer, dict) or "elements" not in answer:
        raise refuse(_UNREADABLE, "Try again later.")
    if "error" in answer.get("remark", ""):
        raise refuse(
            "The map server gave up part of the way.", f"Choose a smaller area. {_EXTRACT_INSTEAD}"
        )
    elements = answer["elements"]
    if not any(element["type"] == "way" for element in elements):
        raise refuse("There are no roads in that area.", "Choose another.")
    with (
        writing(path) as scratch,
        osmium.SimpleWriter(osmium.io.File(str(scratch), "pbf")) as writer,
    ):
        for element in elements:
            _write(writer, element)


def overpass_query(extent: Extent) -> str:
    """Ask for everything that the reader looks at, by the reader's own lists of tags."""
    box = f"({extent.south:.6f},{extent.west:.6f},{extent.north:.6f},{extent.east:.6f})"

    def one_of(covers: Mapping[str, Iterable[str]]) -> list[str]:
        return [f"[{key}~'^({'|'.join(values)})$']" for key, values in covers.items()]

    named = [f"[{key}][name]" for key in (*CATEGORY_KEYS, "building", "place")]
    houses = ["['addr:housenumber']", "['addr:housename']", "['addr:conscriptionnumber']"]
    areas = [*houses, *named, *one_of(AREAS)]
    areas += ["[building]"] if extent.km2 <= _ALL_BUILDINGS_KM2 else []
    wanted = {
        "node": [
            *(f"[{key}]" for key in (*CATEGORY_KEYS, "place", "public_transport")),
            *(*houses, "[highway=bus_stop]", "[railway][name]"),
        ],
        "way": [
            *("[route=ferry]", "['addr:interpolation']", "[natural=coastline]"),
            *one_of(LINES),
            *areas,
        ],
        "rel[type=multipolygon]": ["[highway]", *areas],
        "rel": ["[type=associatedStreet]"],
    }
    others = "".join(f"{kind}{tags}{box};" for kind, own in wanted.items() for tags in own)
    return (
        f"[out:json][timeout:{_TIMEOUT_S}];way[highway]{box}->.roads;"
        f"(.roads;rel(bw.roads)[type~'^restriction'];{others});(._;>;);out;"
    )


def _write(writer: Any, element: dict[str, Any]) -> None:
    common = {"id": element["id"], "tags": element.get("tags", {})}
    if element["type"] == "node":
        writer.add_node(
            osmium.osm.mutable.Node(location=(element["lon"], element["lat"]), **common)
        )
    elif element["type"] == "way":
        writer.add_way(osmium.osm.mutable.Way(nodes=element["nodes"], **common))
    else:
        members = [(each["type"][0], each["ref"], each["role"]) for each in element["members"]]
        writer.add_relation(osmium.osm.mutable.Relation(members=members, **common))


def _require_an_answer(response: Any, **_: Any) -> None:
    """Refuse an error page, which OSMnx would take for an answer with no results."""
    status = response.status_code
    if status in (429, 503, 504):
        raise _BusyError
    if status >= 400:
        what = "has a fault of its own" if status >= 500 else "refused the request"
        raise refuse(
            f"The map server {what} (code {status}).", f"Try again later. {_EXTRACT_INSTEAD}"
        )
    if status < 300 and not response.content.lstrip().startswith((b"{", b"[")):
        raise refuse(
            _UNREADABLE, f"If this network asks you to sign in, do that first. {_EXTRACT_INSTEAD}"
        )


def _osmnx() -> Any:
    import osmnx

    settings = osmnx.settings
    settings.nominatim_url = os.environ.get("PLANFRONT_NOMINATIM_URL", settings.nominatim_url)
    settings.overpass_url = os.environ.get("PLANFRONT_OVERPASS_URL", settings.overpass_url)
    settings.http_user_agent = settings.http_referer = f"Planfront/{version('planfront')} (OSMnx)"
    settings.requests_timeout = _TIMEOUT_S
    settings.use_cache = False
    # Left to itself, OSMnx asks a third party for addresses, waits a minute before it notices
    # that it is offline, and retries a busy server for ever.
    settings.doh_url_template = None
    settings.overpass_rate_limit = False
    settings.requests_kwargs = {"hooks": {"response": _require_an_answer}}
    return osmnx


def _asked(ask: Callable[[], Answer]) -> Answer:
    import requests

    for attempt in range(_ATTEMPTS):
        time.sleep(_PAUSE_WHEN_BUSY_S * attempt)
        try:
            return ask()
        except _BusyError:
            continue
        except requests.Timeout:
            raise refuse(
                "The map server did not answer in time.", f"Try again later. {_EXTRACT_INSTEAD}"
            ) from None
        except requests.RequestException:
            raise refuse(
                "The map server cannot be reached.", f"Check the connection. {_EXTRACT_INSTEAD}"
            ) from None
    raise refuse("The map server is busy.", f"Try again later. {_EXTRACT_INSTEAD}")
