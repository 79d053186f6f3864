"""The vehicles of a patrol, from its fleet table or else from its settings."""

import math
from datetime import datetime, time
from typing import Any, NamedTuple, cast

from planfront.engine.jobs.patrol.settings import Settings
from planfront.engine.model.faults import InputError, listing
from planfront.engine.model.fields import AUTO
from planfront.engine.model.records import TableValues
from planfront.engine.model.validation import Inputs
from planfront.engine.time.clock import HOUR_S, since_midnight_s
from planfront.engine.time.spans import span_s

_MOST_ALIKE = 5000
_USUAL_START_S = 8 * HOUR_S


class VehicleKind(NamedTuple):
    depot: int
    capacity: float
    max_route_s: float
    start_s: float
    end_s: float
    """With `start_s`: its own hours within those of its depot."""
    ids: tuple[str, ...] = ()
    """There are none without a fleet table. Any number of vehicles are then like this."""
    row: int | None = None


def _usual_start_s(sites: TableValues) -> float:
    """Give the start of a working day that is early enough for every site's window."""
    starts_s: list[float] = [_USUAL_START_S]
    for opens, closes in zip(sites["opens"], sites["closes"], strict=True):
        opens_s, closes_s = span_s(opens, closes, may_be_instant=True)
        if closes_s < _USUAL_START_S + 2 * HOUR_S:
            starts_s.append(max(opens_s, closes_s - HOUR_S) - HOUR_S)
    return max(0, min(starts_s))


def vehicle_kinds(inputs: Inputs) -> list[VehicleKind]:
    fleet = inputs.tables["fleet"]
    depots = inputs.tables["depot"]
    settings = cast(Settings, inputs.settings)

    def kind(depot: int, limits: list[float | None], hours: tuple[float, float]) -> VehicleKind:
        opens_s, closes_s = span_s(depots["opens"][depot], depots["closes"][depot])
        capacity, max_route_s = (math.inf if each is None else each for each in limits)
        return VehicleKind(
            depot, capacity, max_route_s, max(hours[0], opens_s), min(hours[1], closes_s)
        )

    def hours_of(depot: int, start: Any, end: time | datetime | None) -> tuple[float, float]:
        if start != AUTO:
            return span_s(start, end)
        opens = depots["opens"][depot]
        start_s = (
            _usual_start_s(inputs.tables["sites"]) if opens is None else since_midnight_s(opens)
        )
        end_s = span_s(opens, end)[1]
        return (start_s if start_s < end_s else 0), end_s

    if not len(fleet):
        limits = [settings["capacity"], settings["max_route_s"]]
        return [
            kind(depot, limits, hours_of(depot, settings["start"], None))
            for depot in range(len(depots))
        ]
    if len(depots) > 1 and None in fleet["depot"]:
        remedy = f"Fill in one of {listing(depots['id'])}."
        raise InputError(
            *(
                fleet.fault(
                    row, "depot", f"Vehicle '{key}' has no depot, and there are several.", remedy
                )
                for row, key in enumerate(fleet["id"])
                if fleet["depot"][row] is None
            )
        )
    kinds = []
    for row, key in enumerate(fleet["id"]):
        depot = fleet["depot"][row]
        count = min(fleet["count"][row], _MOST_ALIKE)
        start = settings["start"] if fleet["start"][row] is None else fleet["start"][row]
        max_route_s = fleet["max_route_s"][row]
        if max_route_s is None:
            max_route_s = settings["max_route_s"]
        at = 0 if depot is None else depots["id"].index(depot)
        own = kind(
            at, [fleet["capacity"][row], max_route_s], hours_of(at, start, fleet["end"][row])
        )
        ids = tuple(f"{key}#{copy + 1}" if copy else key for copy in range(count))
        kinds += [own._replace(ids=ids, row=row)] if count else []
    if not kinds:
        raise InputError(fleet.fault(None, "count", "The fleet has no vehicle.", "Raise a count."))
    return kinds
