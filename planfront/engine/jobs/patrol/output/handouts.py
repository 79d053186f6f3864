"""A patrol plan for the driver of each route."""

from typing import Any

from planfront.engine.model.faults import counted
from planfront.engine.report.handouts import (
    Call,
    Handout,
    Sheets,
    Subject,
    Trip,
    facts_text,
    places_of,
)
from planfront.engine.report.notation import Notation
from planfront.engine.time.clock import DAY_S, clock_text

_KEEP_TO = "Keep to the {} that are given: they change from day to day on purpose."


def _stay(visit: dict[str, Any], route: dict[str, Any], notation: Notation) -> str:
    """Say how long a stop takes, unless that is under a minute or the plan has no clock."""
    if "leaves_s" not in route:
        return ""
    minutes = round((route["leaves_s"] + visit["done_s"] - visit["at_s"]) / 60)
    return f"takes {notation.text(60 * minutes, 's') if minutes > 1 else '1 min'}" * (minutes > 0)


def handouts(sheets: Sheets, notation: Notation) -> list[Handout]:
    handouts = []
    is_patrol = any(row["period"] > 1 for row in sheets["routes"].records())
    for route, line in zip(sheets["routes"].records(), places_of(sheets["routes"]), strict=True):
        visits, calls = sheets["visits"].where("route", route["route"]), []
        if "leaves" not in route:
            start = None if line is None else line[:1]
            calls.append(Call(0, "+0:00", "Leave the depot", start, symbol="star"))
        for row, lonlat in zip(visits.records(), places_of(visits), strict=True):
            hours, minutes = divmod(round((row["done_s"] or 0) / 60), 60)
            detail = facts_text(
                row["name"] and row["site"] and f"site {row['site']}",
                row.get("wait_s") and f"arrive {clock_text(row['at_s'] - row['wait_s'])} and wait",
                _stay(row, route, notation),
                row.get("hours") and f"start within {row['hours']}",
                row["demand"] and f"load {notation.text(row['demand'], '')}",
                # Without a map there are no turns to tell the way.
                f"by {row['via']}" if row["via"] and lonlat is None else "",
            )
            calls.append(
                Call(
                    row["sequence"],
                    row.get("time") or f"+{hours}:{minutes:02}",
                    visits.name_of(row),
                    lonlat,
                    detail,
                    "dot" if row["site"] or row["link"] else "star",
                    Subject("sites", row["site"]),
                )
            )
        facts = facts_text(
            f"{route['leaves']} to {route['back']}"
            if "leaves" in route
            else notation.text(route["duration_s"], "s"),
            "in the night after this day" * (route.get("leaves_s", 0) >= DAY_S),
            counted(route["stops"], "stop"),
            notation.text(route["length_km"], "km"),
        )
        if "leaves" in route:
            note = _KEEP_TO.format("streets and times") * is_patrol
        else:
            note = f"{_KEEP_TO.format('streets')} " * is_patrol
            note += "Times say when each stop is done, from the start."
        handouts.append(
            Handout(
                route["route"],
                route["route"],
                facts,
                [Trip("", "", line, calls)],
                route.get("date") or "",
                note,
                subject=Subject("fleet", route.get("vehicle", "")),
            )
        )
    return handouts
