"""What the mouse shows over a route, a stop and a home."""

from typing import Any

from planfront.engine.jobs.shuttle.plan import line_title
from planfront.engine.model.faults import counted
from planfront.engine.report.notation import Notation


def route_tip(row: dict[str, Any]) -> str:
    riders = counted(row["people"], "rider")
    stops = counted(row["stops"], "stop")
    name = f"{line_title(row.get('line') or row['lines'])}: {row.get('trip', row['vehicle'])}"
    return f"{name}\n{riders}, {stops}, ride {Notation().text(row['ride_s'], 's')}"


def call_tip(row: dict[str, Any]) -> str:
    heading = f", heading {row['heading']}" if row["heading"] else ""
    when = f"{_bus(row)} at {row['arrive']}{heading}"
    people = (
        f"{row['boarding']} boarding"
        if row["boarding"]
        else f"{row.get('alighting', 0)} getting off"
    )
    return f"{row['name'] or row['place']}\n{when}\n{people}"


def rider_tip(row: dict[str, Any]) -> str:
    walk = f"Walks {row['walk_m']} m to {row['stop_name'] or row['stop']}"
    return f"{row['home']} {row['name']}\n{walk}\n{_bus(row)} at {row['pick_up']}"


def _bus(row: dict[str, Any]) -> str:
    return f"{line_title(row['line'])} ({row['vehicle']})" if row["line"] else row["vehicle"]
