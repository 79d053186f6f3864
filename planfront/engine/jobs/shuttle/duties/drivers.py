"""The drivers of one day, and the vehicles that they allow."""

import math
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from planfront.engine.jobs.shuttle.fleet import Fleet, Stint
from planfront.engine.jobs.shuttle.shifts import Flow, hours_s
from planfront.engine.model.faults import Fault, suggest
from planfront.engine.model.records import TableValues

_USUAL_TRIP_S = 3600


class Driver(NamedTuple):
    id: str
    vehicles: frozenset[str]
    """Empty if they may drive any."""
    hours_s: tuple[tuple[float, float], ...]
    max_duty_s: float

    def may_drive(self, vehicle: str) -> bool:
        return not self.vehicles or not self.vehicles.isdisjoint((vehicle, _row_id(vehicle)))

    def is_there(self, start_s: float, end_s: float) -> bool:
        return any(first_s <= start_s and end_s <= last_s for first_s, last_s in self.hours_s)


def _row_id(vehicle: str) -> str:
    return vehicle.rpartition("#")[0] or vehicle


def drivers_of(
    table: TableValues, flows: Sequence[Flow], max_duty_s: float, absent: Container[int] = ()
) -> list[Driver]:
    return [
        Driver(
            table["id"][row],
            frozenset(table["vehicles"][row]),
            tuple(hours_s(table["available_from"][row], table["available_until"][row], flows)),
            max_duty_s if table["max_duty_s"][row] is None else table["max_duty_s"][row],
        )
        for row in range(len(table))
        if row not in absent
    ]


def driver_faults(drivers: TableValues, vehicles: TableValues) -> Iterator[Fault]:
    """Name unknown vehicles. One whose count is 0 is known, so that a breakdown needs no edit."""
    for row, keys in enumerate(drivers["vehicles"]):
        for key in keys:
            if key not in vehicles["id"] and _row_id(key) not in vehicles["id"]:
                cause = f"'{key}' is not in the vehicles table."
                yield drivers.fault(row, "vehicles", cause, suggest(key, vehicles["id"]))


def with_any_driver(fleet: Fleet, drivers: Sequence[Driver]) -> Fleet:
    """Keep each vehicle to the hours in which someone may drive it."""
    teams = [[driver for driver in drivers if driver.may_drive(key)] for key in fleet.ids]
    return _limited(fleet, teams)


def with_own_drivers(fleet: Fleet, drivers: Sequence[Driver], flows: Sequence[Flow]) -> Fleet:
    """Share the drivers out, so that the vehicles that are left can all drive at once."""
    free = sorted(drivers, key=lambda driver: len(driver.vehicles) or math.inf)
    teams: list[list[Driver]] = [[] for _ in fleet.ids]
    by_use = sorted(
        range(len(fleet)), key=lambda at: (-fleet.wheelchair_places[at], -fleet.seats[at])
    )
    for vehicle in by_use:
        from_s, until_s = fleet.hours_s[vehicle]
        moments_s = sorted(flow.latest_s for flow in flows if from_s <= flow.latest_s <= until_s)
        able = [driver for driver in free if driver.may_drive(fleet.ids[vehicle])]
        while moments_s and able:
            driver = max(able, key=lambda driver: _covered(driver, moments_s))
            if count := _covered(driver, moments_s):
                teams[vehicle].append(driver)
                able.remove(driver)
                free.remove(driver)
            elif teams[vehicle]:
                break
            moments_s = moments_s[max(count, 1) :]
    return _limited(fleet, teams)


def _covered(driver: Driver, moments_s: Sequence[float]) -> int:
    """Count the flows, from the first on, that fit into one duty."""
    span_s = max(0.0, driver.max_duty_s - 2 * _USUAL_TRIP_S)
    first_s = moments_s[0]
    return sum(at_s - first_s <= span_s and driver.is_there(first_s, at_s) for at_s in moments_s)


def _limited(fleet: Fleet, teams: Sequence[Sequence[Driver]]) -> Fleet:
    stints = list[Stint]()
    for stint, team in zip(fleet.stints, teams, strict=True):
        spans = [span for driver in team for span in driver.hours_s]
        if not spans:
            continue
        from_s = max(stint.hours_s[0], min(span[0] for span in spans))
        until_s = min(stint.hours_s[1], max(span[1] for span in spans))
        most_s = min(stint.max_duty_s, team[0].max_duty_s if len(team) == 1 else math.inf)
        if from_s <= until_s:
            stints.append(stint._replace(hours_s=(from_s, until_s), max_duty_s=most_s))
    return fleet.with_stints(stints)
