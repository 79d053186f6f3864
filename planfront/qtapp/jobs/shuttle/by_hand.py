"""The commands that hand a vehicle's day to a spare, and that move one rider."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

from planfront.engine.jobs.shuttle.plan import RIDER, line_title
from planfront.engine.model.arrays import Floats
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.report.notation import Notation
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.view import Command
from planfront.qtapp.state import edits

Located = Sequence[tuple[dict[str, Any], Floats]]

_MOST_SPARES = 3
_MOST_STOPS = 4


def spare_commands(
    controller: Controller,
    vehicle: str,
    fleet: Mapping[str, int],
    in_use: set[str],
    day: date | None,
) -> list[Command]:
    """Offer one idle vehicle of each kind, those most like this one first."""
    if vehicle not in in_use or vehicle not in fleet:
        return []
    table = edits.table_of(controller.document.solved, "vehicles")

    def unlikeness(row: int) -> tuple[bool, ...]:
        columns = (table.column(name) for name in ("wheelchair_places", "seats", "contractor"))
        return *(cells[row] != cells[fleet[vehicle]] for cells in columns), row != fleet[vehicle]

    spares = {row: key for key, row in reversed(list(fleet.items())) if key not in in_use}
    when = f" on {day}" if day else ""
    return [
        Command(
            f"Let {spares[row]} take this vehicle's day{when}",
            partial(
                controller.planning.transfer,
                Transfer(vehicle, spares[row], str(day) if day else None),
            ),
        )
        for row in sorted(spares, key=unlikeness)[:_MOST_SPARES]
    ]


def rider_commands(
    controller: Controller, home: str, riders: Located, calls: Located
) -> list[Command]:
    """Offer the nearest other halts of a home's shift, as the crow flies."""
    rides = [(row, lonlat) for row, lonlat in riders if row["home"] == home]
    if not rides:
        return []
    ride, lonlat = rides[0]
    halts = [
        (float(metres_between(lonlat[0], at)[0]), row)
        for row, at in calls
        if row["kind"] == "stop"
        and all(row.get(name) == ride.get(name) for name in ("shift", "direction"))
        and (row["place"], row["line"]) != (ride["stop"], ride["line"])
    ]
    notation = Notation.of(controller.document.scenario.settings)
    return [
        Command(
            f"Move to {row['name'] or row['place']} on {line_title(row['line'])}, "
            f"{notation.way(metres)} away",
            partial(
                controller.planning.transfer,
                Transfer(RIDER + home, str(row.get("trip", row["vehicle"])), row["place"]),
            ),
        )
        for metres, row in sorted(halts, key=lambda halt: halt[0])[:_MOST_STOPS]
    ]
