"""Delivery instances in the VRPLIB format, under the rules and the rounding of their type."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from planfront.engine.model.faults import Fault, InputError, listing, refuse
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.graph.plane import Plane
from planfront.engine.network.graph.roads import TravelMatrix
from planfront.engine.rounds.tables import NO_DEPOT
from planfront.io.files import read_bytes
from planfront.io.jobs.delivery.published import delivery_scenario, numbers
from planfront.io.read.source import plain_start
from planfront.io.read.text import decode

_AGAIN = "Correct it, or download the file again."
_WHOLE = 0, "nearest"
_EXACT = None, "nearest"
# By type: how its published results round a leg.
_TYPES: dict[str, tuple[int | None, str]] = {
    **dict.fromkeys(("CVRP", "ACVRP", "DCVRP", "OVRP"), _WHOLE),
    **dict.fromkeys(("VRPTW", "CVRPTW", "PCVRPTW", "MTVRPTWR"), (1, "down")),
    **dict.fromkeys(("MDVRPTW", "SDVRPTW"), (3, "nearest")),
    **dict.fromkeys(("HFVRP", "MDVRP", "VRPSPD", "VRPSPDTW", ""), _EXACT),
}
_OTHER_LINES = {"EXACT_2D": _EXACT, "FLOOR_2D": (0, "down"), "CEIL_2D": (0, "up")}
# By section: the columns that its values go to.
_OF_NODES: dict[str, tuple[str, ...]] = {
    "node_coord": ("x", "y"),
    "demand": ("demand",),
    "service_time": ("service_s",),
    "time_window": ("opens", "closes"),
    "release_time": ("ready",),
    "prize": ("prize",),
    "pickup_and_delivery": ("", "opens", "closes", "service_s", "collect", "demand"),
}
_OF_VEHICLES = (
    "capacity",
    "vehicles_depot",
    "vehicles_fixed_cost",
    "vehicles_unit_distance_cost",
    "vehicles_allowed_clients",
    "vehicles_reload_depot",
)
_UNNUMBERED = ("depot", "edge_weight", "display_data")
_HARMLESS = (
    "name",
    "comment",
    "type",
    "dimension",
    "scale",
    "node_coord_type",
    "display_data_type",
)
_KNOWN = {
    *_HARMLESS,
    *_OF_NODES,
    *_OF_VEHICLES,
    *_UNNUMBERED,
    *("edge_weight_type", "edge_weight_format", "vehicles", "distance"),
    *("vehicles_max_duration", "vehicles_max_reloads"),
}
_MOST_LISTED = 3000
_Instance = dict[str, Any]


def is_vrplib(path: Path) -> bool:
    head = plain_start(read_bytes(path, 2048)).upper()
    keys = b"DIMENSION", b"EDGE_WEIGHT_TYPE"
    return all(re.search(rb"(?:^|[\r\n])\s*%s\s*:" % key, head) for key in keys)


def read_vrplib(path: Path) -> Scenario:
    file = path.name
    text = decode(read_bytes(path), file)[0].upper()
    rows = _rows_by_section(file, text)
    try:
        instance: _Instance = parse_vrplib(text, compute_edge_weights=False)
    except (RuntimeError, ValueError) as error:
        raise refuse(f"It is not in the VRPLIB format. {error}", _AGAIN, file) from None
    count = instance["dimension"]
    listed = [name for name in _OF_NODES if name in rows]
    for name in listed or ["node_coord"]:
        if len(rows.get(name, ())) != count:
            cause = f"Its {name.upper()}_SECTION does not list the {count} nodes."
            raise refuse(cause, _AGAIN, file)
    depots = np.asarray(instance.get("depot", []), dtype=int).tolist() or [0]
    if not all(0 <= depot < count for depot in depots):
        raise refuse("Its DEPOT_SECTION names a node that it lacks.", _AGAIN, file)
    places: dict[str, list[Any]] = {"id": list(range(1, count + 1))}
    if "service_time" in instance and "service_time" not in rows:
        places["service_s"] = [instance["service_time"]] * count
    for name in listed:
        for at, column in enumerate(_OF_NODES[name]):
            places[column] = [np.atleast_1d(values)[at].item() for values in instance[name]]
    places.pop("", None)
    fleet = _fleet(file, instance, rows, depots)
    if fleet is not None and "vehicles_allowed_clients" in rows:
        places["skills"], fleet["skills"] = _skills(instance["vehicles_allowed_clients"], count)
    travel = _travel(file, instance)
    scenario = delivery_scenario(file, places, rows[listed[0]], depots, fleet, travel)
    limits = {
        "max_route_s": instance.get("vehicles_max_duration") or instance.get("distance") or None
    }
    if fleet is None:
        limits |= {"vehicles": instance.get("vehicles"), "capacity": instance.get("capacity")}
    return scenario.with_settings(**limits)


def _rows_by_section(file: str, text: str) -> dict[str, list[int]]:
    """Check what the package takes on trust, and give the lines of each section's rows."""
    rows = defaultdict[str, list[int]](list)
    section = ""
    for row, line in enumerate(text.splitlines(), start=1):
        key, colon, value = (part.strip() for part in line.partition(":"))
        name = key.removesuffix("_SECTION").lower()
        if key == "EOF":
            break
        if (colon or key.endswith("_SECTION")) and name not in _KNOWN:
            cause = f"Planfront does not know the rules of {key}."
            raise InputError(Fault(cause, "Remove it, if it does not matter.", file, row))
        if key == "TYPE" and value not in _TYPES:
            cause = f"Planfront does not know the rules of the type {value}."
            raise InputError(
                Fault(cause, f"It reads {', '.join(filter(None, _TYPES))}.", file, row)
            )
        if key.endswith("_SECTION"):
            section = name
        elif key and section and not colon and not key.startswith("#"):
            first, *_ = numbers(file, row, line, 1 + len(_OF_NODES.get(section, ())))
            rows[section].append(row)
            if section not in _UNNUMBERED and first != len(rows[section]):
                cause = f"The row has the number {first:g}, where {len(rows[section])} is due."
                raise InputError(Fault(cause, "Number the rows in order, from 1.", file, row))
    return dict(rows)


def _travel(file: str, instance: _Instance) -> Plane | TravelMatrix:
    kind = instance["edge_weight_type"]
    count = instance["dimension"]
    if kind == "EXPLICIT":
        if count > _MOST_LISTED:
            raise refuse(
                f"Its matrix has {count:,} places.", f"Use at most {_MOST_LISTED:,}.", file
            )
        legs = np.asarray(instance.get("edge_weight", []), dtype=float).ravel()
        if len(legs) != count**2:
            raise refuse(f"Its EDGE_WEIGHT_SECTION does not join the {count} nodes.", _AGAIN, file)
        origin, target = np.divmod(np.arange(len(legs)), count)
        ids = tuple(str(node + 1) for node in range(count))
        return TravelMatrix(file, ids, origin, target, legs, legs)
    roundings = {"EUC_2D": _TYPES[instance.get("type", "")], **_OTHER_LINES}
    if kind not in roundings or "node_coord" not in instance:
        remedy = f"Use a matrix, or coordinates with {listing(roundings)}."
        raise refuse(f"Its distances are of the type {kind}.", remedy, file)
    return Plane(file, *roundings[kind])


def _fleet(
    file: str, instance: _Instance, rows: dict[str, list[int]], depots: list[int]
) -> dict[str, list[Any]] | None:
    """Make the table of vehicles, unless the settings can say all there is."""
    sizes = {len(rows[name]) for name in _OF_VEHICLES if name in rows}
    is_open = instance.get("type") == "OVRP"
    if not (sizes or is_open or any(name in instance for name in _OF_VEHICLES[1:])):
        return None
    if len(sizes | {instance.get("vehicles", max(sizes, default=0))}) > 1:
        raise refuse("Its sections do not all list the same vehicles.", _AGAIN, file)
    count = max(sizes, default=1)

    def column(name: str, default: object = None) -> list[Any]:
        return list(instance[name]) if name in rows else [instance.get(name, default)] * count

    customers = instance["dimension"] - len(depots)
    fleet = {
        "id": list(range(1, count + 1)),
        "count": [1 if sizes else instance.get("vehicles", customers)] * count,
        "depot": column("vehicles_depot", depots[0] + 1),
        "capacity": column("capacity"),
    }
    if is_open:
        fleet["end_depot"] = [NO_DEPOT] * count
    if "vehicles_fixed_cost" in instance or "vehicles_unit_distance_cost" in instance:
        fleet["fixed_cost"] = column("vehicles_fixed_cost", 0)
        fleet["cost_per_km"] = [1000 * cost for cost in column("vehicles_unit_distance_cost", 1)]
    if "vehicles_reload_depot" in instance:
        pairs = zip(column("vehicles_reload_depot"), fleet["depot"], strict=True)
        if any(np.ravel(reloads_at).tolist() != [depot] for reloads_at, depot in pairs):
            cause = "Its vehicles reload at other depots than their own."
            raise refuse(cause, "Planfront does not have that rule.", file)
        fleet["reloads"] = [instance.get("vehicles_max_reloads", customers)] * count
    return fleet


def _skills(allowed: list[Any], nodes: int) -> tuple[list[str], list[str]]:
    """Name a skill for each set of vehicles that some node is kept to.

    Returns those of the nodes, and those of the vehicles.
    """
    of_vehicles = [set(np.ravel(clients).tolist()) for clients in allowed]
    sets = [
        tuple(vehicle for vehicle, clients in enumerate(of_vehicles) if node in clients)
        for node in range(1, nodes + 1)
    ]
    limited = (vehicles for vehicles in dict.fromkeys(sets) if len(vehicles) < len(allowed))
    names = {vehicles: f"group {number}" for number, vehicles in enumerate(limited, start=1)}
    has = [
        "|".join(name for vehicles, name in names.items() if vehicle in vehicles)
        for vehicle in range(len(allowed))
    ]
    return [names.get(vehicles, "") for vehicles in sets], has
