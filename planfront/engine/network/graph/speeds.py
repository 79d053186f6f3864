"""How long each link takes."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.network.declaration import (
    CYCLING_KPH,
    DRIVING_KPH,
    UNKNOWN_CLASS_KPH,
    WALKING_KPH,
)
from planfront.engine.network.graph.access_rules import ferry_links
from planfront.engine.network.graph.road_classes import standard_class
from planfront.engine.network.graph.roads import Mode, RoadNetwork

# Bicycles are pushed here, and walkers slow down on steps.
_PUSHED = frozenset({"footway", "pedestrian", "steps", "corridor", "platform"})
_STEPS_SLOWDOWN = 2.0
_AMONG_WALKERS_KPH = dict.fromkeys(("pedestrian", "footway", "path", "cycleway", "bridleway"), 8.0)


@dataclass(frozen=True)
class Speeds:
    class_kph: tuple[tuple[str, float], ...] = ()
    link_factor: tuple[tuple[str, float], ...] = ()
    """By any name that `links_by_name` knows."""
    traffic_factor: float = 1.0
    walk_kph: float = WALKING_KPH
    ferry_wait_s: float = 0.0

    def level_kph(self, mode: Mode) -> float:
        """The speed where nothing is known of the road."""
        driving = UNKNOWN_CLASS_KPH / self.traffic_factor
        return {Mode.DRIVE: driving, Mode.WALK: self.walk_kph, Mode.BIKE: CYCLING_KPH}[mode]


def link_seconds(network: RoadNetwork, mode: Mode, speeds: Speeds) -> Floats:
    if mode is Mode.DRIVE:
        return _driving_seconds(network, speeds)
    by_class = dict.fromkeys(_PUSHED, speeds.walk_kph)
    by_class["steps"] /= _STEPS_SLOWDOWN
    kph = np.array([by_class.get(name, speeds.level_kph(mode)) for name in network.road_class])
    seconds = 3.6 * network.length_m / kph
    # A link table's times hold for every mode; those of a map are driving times.
    if not network.is_map:
        return np.where(np.isnan(network.time_s), seconds, network.time_s)
    ferries = ferry_links(network)
    seconds[ferries] = network.time_s[ferries]
    return seconds


def _driving_seconds(network: RoadNetwork, speeds: Speeds) -> Floats:
    own_kph = {standard_class(name): kph for name, kph in speeds.class_kph} | dict(speeds.class_kph)
    by_class = DRIVING_KPH | (_AMONG_WALKERS_KPH if network.is_map else {}) | own_kph
    kph = np.array([by_class.get(name, UNKNOWN_CLASS_KPH) for name in network.road_class])
    seconds = 3.6 * network.length_m / np.fmin(kph, network.limit_kph)
    edited = np.array([name in own_kph for name in network.road_class])
    seconds = np.where(edited | np.isnan(network.time_s), seconds, network.time_s)
    factor = network.traffic_factor.copy()
    if speeds.link_factor:
        links = links_by_name(network)
        # The narrower name wins: one link may differ from the rest of its street.
        for name, value in sorted(speeds.link_factor, key=lambda row: -len(links[row[0]])):
            factor[links[name]] = value
    overall = np.full(len(factor), speeds.traffic_factor)
    overall[ferry_links(network)] = 1
    return seconds * factor * overall


@lru_cache(maxsize=2)
def links_by_name(network: RoadNetwork) -> dict[str, list[int]]:
    """Links by their id, by the way or its part that they were cut from, and by street name."""
    links = defaultdict(list)
    for link, (link_id, street) in enumerate(zip(network.link_id, network.name, strict=True)):
        whole = re.sub(r"#\d+$", "", link_id) if network.is_map else ""
        for name in {link_id, whole, whole.rpartition(":")[0], street} - {""}:
            links[name].append(link)
    return dict(links)
