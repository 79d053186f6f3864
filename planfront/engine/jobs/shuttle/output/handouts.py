"""A shuttle plan for each driver, and for each household that rides."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from planfront.engine.jobs.shuttle.plan import flow_title
from planfront.engine.jobs.shuttle.tables import OUT
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import counted
from planfront.engine.report.handouts import (
    Call,
    Handout,
    Notice,
    Person,
    Ride,
    Sheets,
    Subject,
    Symbol,
    Trip,
    facts_text,
    places_of,
    titled,
)
from planfront.engine.report.notation import Notation

Row = dict[str, Any]
Located = tuple[Row, Floats | None]

_SYMBOLS: dict[str, Symbol] = {"parking": "triangle", "stop": "dot", "destination": "star"}
_IN_A_BREAK = (
    "In a break, clear the stop and park where it is allowed. "
    "The times and distances leave out the way there and back."
)
_BEFORE_ARRIVAL = "A time such as T-0:25 means 25 minutes before the arrival at work."


def handouts(sheets: Sheets, notation: Notation) -> list[Handout]:
    calls = defaultdict[str, list[Located]](list)
    riders = defaultdict[object, list[Row]](list)
    for row, lonlat in _located(sheets, "timetable"):
        calls[row["vehicle"]].append((row, lonlat))
    for row in sheets["riders"].records():
        riders[_halt(row, row["stop"])].append(row)
    summaries = defaultdict[str, list[Located]](list)
    for row, line in _located(sheets, "trips" if "trips" in sheets else "routes"):
        summaries[row["vehicle"]].append((row, line))
    handouts = []
    for route, whole_day in _located(sheets, "routes"):
        vehicle = route["vehicle"]
        trips = []
        for own, (row, line) in zip(_by_trip(calls[vehicle]), summaries[vehicle], strict=False):
            facts = facts_text(
                counted(row["stops"], "stop"),
                counted(row["people"], "rider"),
                notation.text(row["length_km"], "km"),
                f"then a break until {until}" if (until := own[-1][0].get("break_until")) else "",
            )
            if own[-1][0]["kind"] == "parking" and line is not None and whole_day is not None:
                line = _with_way_back(line, summaries[vehicle], whole_day)
            listed = [_call(*each, riders[_halt(each[0], each[0]["place"])]) for each in own]
            trips.append(Trip(_title(row), facts, line, listed))
        facts = facts_text(
            f"{route['leave']} to {route['arrive']}",
            counted(len(trips), "trip") if len(trips) > 1 else "",
            notation.text(route["length_km"], "km"),
        )
        note = f"{sheets['timetable'].note} {_BEFORE_ARRIVAL * _is_relative(route['leave'])}"
        note += _IN_A_BREAK * any(_breaks_by_the_road(row) for row, _ in calls[vehicle])
        title = facts_text(
            vehicle if len(vehicle) > 3 else titled("Vehicle", vehicle), route["name"]
        )
        subject = Subject("vehicles", vehicle)
        handouts.append(Handout(vehicle, title, facts, trips, note=note.strip(), subject=subject))
    return handouts


def notices(sheets: Sheets, notation: Notation) -> list[Notice]:
    """Make a notice for each home and shift."""
    stops = {
        _halt(row, row["place"]): (row["heading"], lonlat)
        for row, lonlat in _located(sheets, "timetable")
        if row["kind"] == "stop"
    }
    # Without shifts, the riders' table does not repeat when their one trip arrives.
    at_work = sheets["timetable"].where("kind", "destination").records()
    arrivals = {row["vehicle"]: row["arrive"] for row in at_work}
    journeys = defaultdict[tuple[str, str], list[tuple[Row, Floats | None, Floats | None]]](list)
    for (row, home), walk in zip(
        _located(sheets, "riders"), places_of(sheets["walks"]), strict=True
    ):
        row.setdefault("drop_off", arrivals.get(row["vehicle"]))
        journeys[row["home"], row.get("shift", "")].append((row, home, walk))
    notices = []
    for (key, shift), own in journeys.items():
        own.sort(key=lambda each: (each[0].get("direction") == OUT, each[0]["pick_up"] or ""))
        rows = [row for row, _, _ in own]
        is_split = len(rows) > len({row.get("direction") for row in rows})
        rides = [
            _ride(row, walk, *stops.get(_halt(row, row["stop"]), ("", None)), is_split, notation)
            for row, _, walk in own
        ]
        first = rows[0]
        subtitle = facts_text(key if first["name"] else "", shift and _shift(shift))
        related = [Subject("vehicles", row["vehicle"]) for row in rows]
        related += [Subject("stops", row["stop"]) for row in rows]
        fields = {"id": key, "name": first["name"] or "", "shift": shift, **_merged(rows, notation)}
        title = first["name"] or key
        home = own[0][1]
        notices.append(Notice(Subject("homes", key), title, subtitle, home, rides, fields, related))
    return notices


def _located(sheets: Sheets, name: str) -> list[Located]:
    return list(zip(sheets[name].records(), places_of(sheets[name]), strict=True))


def _halt(row: Row, stop: str) -> tuple[object, ...]:
    return row["vehicle"], row.get("shift"), row.get("direction"), stop


def _stop_name(name: str | None, key: str, otherwise: str) -> str:
    """Name a stop. On a map with no street names, the id of a proposed one would mean nothing."""
    return name or (otherwise if key.startswith(("junction-", "bus-")) else key)


def _breaks_by_the_road(row: Row) -> bool:
    return row["kind"] == "stop" and bool(row.get("break_until"))


def _break_text(row: Row) -> str:
    if _breaks_by_the_road(row):
        return f"then park away from the stop, and set off again at {row['break_until']}"
    return f"then a break until {row['break_until']}" if row.get("break_until") else ""


def _is_relative(time: str | None) -> bool:
    return (time or "").startswith("T")


def _shift(name: str) -> str:
    is_word = name.isalpha() and len(name) > 2 and "shift" not in name.casefold()
    return f"{name} shift" if is_word else titled("Shift", name)


def _title(row: Row) -> str:
    if not row.get("shift"):
        return ""
    return flow_title(f"{_shift(row['shift'])},", row["direction"])


def _by_trip(calls: Sequence[Located]) -> Iterator[list[Located]]:
    """Group a vehicle's calls by trip.

    Each trip begins where the one before it ended, so that its page has the way from there.
    """
    before: Located | None = None
    for _, group in groupby(calls, lambda call: call[0].get("trip")):
        own = list(group)
        if before is not None and before[0]["place"] != own[0][0]["place"]:
            own.insert(0, (before[0] | {"is_start": True}, before[1]))
        before = own[-1]
        yield own


def _with_way_back(line: Floats, trips: Sequence[Located], whole_day: Floats) -> Floats:
    """Extend the last trip's line to the parking place, as the line of the whole day does."""
    driven = sum(len(each) for _, each in trips if each is not None)
    return whole_day[driven - len(line) :]


def _call(row: Row, lonlat: Floats | None, riders: Sequence[Row]) -> Call:
    kind = row["kind"]
    name = row["name"]
    symbol = _SYMBOLS[row["kind"]]
    if row.get("is_start") or (kind == "parking" and row["depart"]):
        place = name or ("the parking place" if kind == "parking" else row["place"])
        symbol = "triangle" if symbol == "dot" else symbol
        title = f"Set off from near {place}" if _breaks_by_the_road(row) else f"Leave {place}"
        time = row.get("break_until") or row["depart"] or ""
        return Call(row["sequence"], time, title, lonlat, symbol=symbol)
    if kind == "parking":
        return Call(
            row["sequence"], row["arrive"] or "", "Back at the parking place", lonlat, "", symbol
        )
    boarding = row["boarding"]
    alighting = row.get("alighting")
    is_loading = kind == "destination" and boarding
    detail = facts_text(
        f"{boarding} to pick up" if boarding else "",
        f"{alighting} to drop off" if alighting else "",
        f"leave at {row['depart']}" if is_loading else "",
        f"{row['on_board']} then on board" if kind == "stop" and row["on_board"] else "",
        f"facing {row['heading']}" if kind == "stop" and row["heading"] else "",
        _break_text(row),
    )
    people = tuple(
        Person(_rider_text(each), Subject("homes", each["home"]))
        for each in riders
        if kind == "stop"
    )
    subject = Subject("stops" if kind == "stop" else "destination", row["place"])
    title = _stop_name(name, row["place"], f"Stop {row['number']}")
    return Call(
        row["sequence"], row["arrive"] or "", title, lonlat, detail, symbol, subject, people
    )._replace(number_in_trip=row["number"])


def _rider_text(row: Row) -> str:
    remarks = [f"{row['people']} people"] if row["people"] > 1 else []
    remarks += [f"at the door of {row['door']}"] if row["door"] else []
    return (row["name"] or row["home"]) + (f" ({', '.join(remarks)})" if remarks else "")


def _ride(
    row: Row,
    walk: Floats | None,
    heading: str,
    stop: Floats | None,
    is_split: bool,
    notation: Notation,
) -> Ride:
    name = _stop_name(row["stop_name"], row["stop"], "the stop on the map")
    vehicle = row["vehicle"]
    way = notation.way(row["walk_m"]) if (row["walk_m"] or 0) >= 20 else ""
    is_out = row.get("direction") == OUT
    if is_out:
        on_foot = f" The walk home is {way}." if way else ""
        steps = [
            (row["pick_up"], f"{vehicle} leaves from work."),
            (row["drop_off"], f"Get off at {name}.{on_foot}"),
        ]
    else:
        on_foot = f" The walk is {way}." if way else ""
        towards = f", heading {heading}" if heading else ""
        steps = [
            (row["leave_home"], f"Leave home.{on_foot}"),
            (row["pick_up"], f"{vehicle} stops at {name}{towards}."),
            (row["drop_off"], "Arrive at work."),
        ]
    title = ("Home again" if is_out else "To work") + (
        f", {row['people']} of you" if is_split else ""
    )
    timed = [(time, text) for time, text in steps if time]
    timed += [("", _BEFORE_ARRIVAL)] * _is_relative(row["pick_up"])
    return Ride(title, vehicle, timed, name, stop, walk)


def _merged(rows: Sequence[Row], notation: Notation) -> dict[str, str]:
    """Give the fields of both directions. A home that is split between trips has each listed."""
    fields = defaultdict[str, list[str]](list)
    for row in rows:
        is_out = row.get("direction") == OUT
        values = {
            "people": str(row["people"]),
            "vehicle": row["vehicle"],
            "stop": _stop_name(row["stop_name"], row["stop"], "the stop on the map"),
            "walk": notation.way(row["walk_m"] or 0),
            **({} if is_out else {"leave_home": row["leave_home"]}),
            "pick_up": row["pick_up"],
            "drop_off": row["drop_off"],
        }
        for name, value in values.items():
            fields[f"{'from' if is_out else 'to'}_work_{name}"].append(value or "")
    return {name: " / ".join(values) for name, values in fields.items()}
