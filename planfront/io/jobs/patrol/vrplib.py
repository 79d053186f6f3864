"""Delivery instances in the VRPLIB format, with or without windows and several depots."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from planfront.engine.model.faults import Fault, InputError, refuse
from planfront.engine.model.scenario import Scenario
from planfront.io.files import read_bytes
from planfront.io.jobs.patrol.delivery import Place, delivery_scenario, numbers
from planfront.io.read.source import plain_start
from planfront.io.read.text import decode

# The values on each row of a section.
_SECTIONS = {"NODE_COORD": 3, "TIME_WINDOW": 3, "DEPOT": 1} | dict.fromkeys(
    ("DEMAND", "SERVICE_TIME", "VEHICLES_DEPOT"), 2
)
_ROUNDING = {
    "CVRP": np.round,
    **dict.fromkeys(("VRPTW", "CVRPTW"), lambda legs: np.floor(10 * legs) / 10),
}
_Rows = dict[int, tuple[int, list[float]]]
"""By the number that each row begins with: its line in the file, and its other values."""


def is_vrplib(path: Path) -> bool:
    head = plain_start(read_bytes(path, 2048)).upper()
    return all(
        re.search(rb"(?:^|[\r\n])\s*%s\s*:" % key, head)
        for key in (b"DIMENSION", b"EDGE_WEIGHT_TYPE")
    )


def read_vrplib(path: Path) -> Scenario:
    file = path.name
    header, sections = _parsed(path)
    if header.get("EDGE_WEIGHT_TYPE") != "EUC_2D":
        raise refuse("Its distances are not of the type EUC_2D.", "Import them as a matrix.", file)
    spots = sections["NODE_COORD"]
    for name in ("NODE_COORD", "DEMAND", "SERVICE_TIME", "TIME_WINDOW"):
        own = sections[name]
        if (own or name == "NODE_COORD") and (
            own.keys() != spots.keys() or str(len(own)) != header.get("DIMENSION")
        ):
            cause = f"Its {name}_SECTION does not list the {header.get('DIMENSION')} nodes."
            raise refuse(cause, "Correct it, or download the file again.", file)
    (service_s,) = numbers(file, 1, header.get("SERVICE_TIME", "0"), 1)[:1]

    def place(node: int) -> Place:
        def values(name: str, *default: float) -> list[float]:
            return sections[name][node][1] if sections[name] else list(default)

        window = values("TIME_WINDOW")
        (row, (x, y, *_)) = spots[node]
        return Place(
            row, str(node), x, y, values("DEMAND", 0)[0],
            values("SERVICE_TIME", service_s)[0], (window[0], window[1]) if window else None,
        )  # fmt: skip

    depots = [node for node in sections["DEPOT"] if node in spots] or [min(spots)]
    limit = header.get("VEHICLES_MAX_DURATION") or header.get("DISTANCE")
    based = Counter(round(depot) for _, (depot, *_) in sections["VEHICLES_DEPOT"].values())
    fleet: dict[str, list[object]] = {
        "id": [f"V{depot}" for depot in based],
        "depot": list(based),
        "count": list(based.values()),
        "capacity": [header.get("CAPACITY")] * len(based),
    }
    sites = [place(node) for node in spots if node not in depots]
    rounded: Any = _ROUNDING.get(header.get("TYPE", ""), np.asarray)
    scenario = delivery_scenario(
        file, [*map(place, depots)], sites, fleet if based else None, rounded
    )
    own_limits = (
        {} if based else {"vehicles": header.get("VEHICLES"), "capacity": header.get("CAPACITY")}
    )
    return scenario.with_settings(max_route_s=limit, **own_limits)


def _parsed(path: Path) -> tuple[dict[str, str], dict[str, _Rows]]:
    file = path.name
    header = {}
    section = ""
    sections: dict[str, _Rows] = {name: {} for name in _SECTIONS}
    for row, line in enumerate(decode(read_bytes(path), file)[0].upper().splitlines(), start=1):
        key, colon, value = (part.strip() for part in line.partition(":"))
        if key.endswith("_SECTION"):
            if (section := key.removesuffix("_SECTION")) not in _SECTIONS:
                cause = f"Planfront does not know the rules of a {key}."
                raise InputError(Fault(cause, "Remove it, if it does not matter.", file, row))
        elif colon:
            header[key] = value
        elif key == "EOF":
            break
        elif key and section:
            first, *others = numbers(file, row, line, _SECTIONS[section])
            sections[section][round(first)] = row, others
    return header, sections
