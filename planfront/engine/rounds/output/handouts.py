"""A plan for the driver of each route."""

from typing import Any

from planfront.engine.model.faults import counted
from planfront.engine.report.handouts import (
    Call,
    Handout,
    Sheets,
    Subject,
    Symbol,
    Trip,
    facts_text,
    places_of,
)
from planfront.engine.report.notation import Notation
from planfront.engine.time.clock import DAY_S, clock_text

_SYMBOLS: dict[str, Symbol] = {"site": "dot", "street": "dot", "failed": "dot", "break": "square"}


def _stay(visit: dict[str, Any], route: dict[str, Any], notation: Notation) -> str:
    """Say how long a stop takes, unless that is under a minute."""
    if visit["done_s"] is None:
        return ""
    minutes = round((route["leaves_s"] + visit["done_s"] - visit["at_s"]) / 60)
    if minutes < 1:
        return ""
    return f"takes {notation.text(60 * minutes, 's') if minutes > 1 else '1 min'}"


def handouts(sheets: Sheets, notation: Notation) -> list[Handout]:
    handouts = []
    by_route = sheets["visits"].split_by("route")
    for route, line in zip(sheets["routes"].records(), places_of(sheets["routes"]), strict=True):
        visits = by_route[route["route"]]
        calls = []
        for row, lonlat in zip(visits.records(), places_of(visits), strict=True):
            detail = facts_text(
                row["past"] and "done",
                row["address"],
                row["name"] and row["site"] and f"site {row['site']}",
                row["wait_s"] and f"arrive {clock_text(row['at_s'] - row['wait_s'])} and wait",
                _stay(row, route, notation),
                row["hours"] and f"start within {row['hours']}",
                row["goods"],
                # Without a map there are no turns to tell the way.
                f"by {row['via']}" if row["via"] and lonlat is None else "",
            )
            calls.append(
                Call(
                    row["sequence"],
                    row["time"],
                    visits.name_of(row),
                    lonlat,
                    detail,
                    _SYMBOLS.get(row["what"], "star"),
                    Subject("sites", row["site"]),
                )
            )
        facts = facts_text(
            route["driver"],
            f"{route['leaves']} to {route['back']}",
            "in the night after this day" if route["leaves_s"] >= DAY_S else "",
            counted(route["stops"], "stop"),
            notation.text(route["length_km"], "km"),
        )
        handouts.append(
            Handout(
                route["route"],
                route["route"],
                facts,
                [Trip("", "", line, calls)],
                route["date"],
                subject=Subject("fleet", route["vehicle"]),
            )
        )
    return handouts
