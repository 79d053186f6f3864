"""A shuttle plan for each driver, and for each household that rides."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import groupby
from typing import Any, NamedTuple

from planfront.engine.jobs.shuttle.dates.wording import dates_in, dates_text
from planfront.engine.jobs.shuttle.plan import flow_title, line_colour, line_title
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
_Journey = tuple[Row, Floats | None, Floats | None]
"""A row of the riders, with its home and its walk."""

_SYMBOLS: dict[str, Symbol] = {
    "parking": "triangle",
    "stop": "dot",
    "destination": "star",
    "base": "triangle",
}
_IN_A_BREAK = (
    "In a break, clear the stop and park where it is allowed. "
    "The times and distances leave out the way there and back."
)
_BEFORE_ARRIVAL = "A time such as T-0:25 means 25 minutes before the arrival."


def handouts(sheets: Sheets, notation: Notation) -> list[Handout]:
    """Make a sheet for each duty. One that is the same on several days is printed once."""
    calls = defaultdict[int, list[Located]](list)
    for row, lonlat in _located(sheets, "timetable"):
        calls[row["run"]].append((row, lonlat))
    summaries = defaultdict[int, list[Located]](list)
    for row, line in _located(sheets, "trips" if "trips" in sheets else "routes"):
        summaries[row["run"]].append((row, line))
    duties = dict[object, _Duty]()
    for route, whole_day in _located(sheets, "routes"):
        own = summaries[route["run"]]
        legs = []
        for halts, (row, line) in zip(_by_trip(calls[route["run"]]), own, strict=False):
            if halts[-1][0]["kind"] == "parking" and line is not None and whole_day is not None:
                line = _with_way_back(line, own, whole_day)
            legs.append(_Leg(halts, row, line))
        for driver, group in groupby(legs, lambda leg: leg.halts[-1][0]["driver"]):
            driven = list(group)
            duty = _Duty(
                route, driver, driven, driven[-1] is not legs[-1], len(driven) == len(legs), set()
            )
            trips = [leg.row.get("trip", leg.row["run"]) for leg in driven]
            ends = driven[0].halts[0][0], driven[-1].halts[-1][0]
            key = driver, *trips, duty.starts, *((row["kind"], row["place"]) for row in ends)
            duties.setdefault(key, duty).dates.update(dates_in(route.get("driven_on", "")))
    riders = defaultdict[object, list[Row]](list)
    for row in sheets["riders"].records():
        riders[_halt(row, row["stop"])].append(row)
    names = {row["driver"]: row["name"] for row in sheets["duties"].records()}
    in_order = sorted(duties.values(), key=lambda duty: (len(duty.driver), duty.driver))
    return [
        _handout(duty, names.get(duty.driver), riders, sheets["timetable"].note, notation)
        for duty in in_order
    ]


class _Leg(NamedTuple):
    """A trip with its halts, its row and its line."""

    halts: list[Located]
    row: Row
    line: Floats | None


class _Duty(NamedTuple):
    route: Row
    driver: str
    legs: list[_Leg]
    is_relieved: bool
    is_whole_day: bool
    dates: set[date]

    @property
    def starts(self) -> str:
        first = self.legs[0].halts[0][0]
        is_leaving = first.get("is_start") or first["kind"] == "parking"
        return (first.get("break_until") or first["depart"]) if is_leaving else first["arrive"]


def _handout(
    duty: _Duty, name: str | None, riders: Mapping[object, list[Row]], note: str, notation: Notation
) -> Handout:
    route = duty.route
    vehicle = route["vehicle"]
    trips = []
    for leg in duty.legs:
        halts = list(leg.halts)
        if duty.is_relieved and leg is duty.legs[-1]:
            halts[-1] = halts[-1][0] | {"break_until": None, "is_hand_over": True}, halts[-1][1]
        until = halts[-1][0].get("break_until")
        facts = facts_text(
            counted(leg.row["stops"], "stop"),
            counted(leg.row["people"], "rider"),
            notation.text(leg.row["length_km"], "km"),
            f"then a break until {until}" if until else "",
        )
        listed = [
            _call(row, lonlat, _people(riders.get(_halt(row, row["place"]), ()), duty.dates))
            for row, lonlat in halts
        ]
        line = halts[-1][0]["line"]
        title = _title(leg.row, line, route["goes_to"])
        trips.append(Trip(title, facts, leg.line, listed, line_colour(line) if line else None))
    ends = route["arrive"] if duty.is_whole_day else duty.legs[-1].halts[-1][0]["arrive"]
    facts = facts_text(
        f"{duty.starts} to {ends}",
        counted(len(trips), "trip") if len(trips) > 1 else "",
        notation.text(route["length_km"], "km") if duty.is_whole_day else "",
    )
    notes = [note, _BEFORE_ARRIVAL if _is_relative(route["leave"]) else ""]
    if any(_breaks_by_the_road(row) for leg in duty.legs for row, _ in leg.halts):
        notes.append(_IN_A_BREAK)
    if duty.dates:
        notes.append(
            "Leave no stop before its time. The numbers of riders are those of the fullest day."
        )
    is_numbered = duty.driver.isdecimal() and not name
    is_plain = is_numbered and duty.is_whole_day and not duty.dates
    driver = "" if is_plain or not duty.driver else name or titled("Driver", duty.driver)
    title = facts_text(
        driver, vehicle if len(vehicle) > 3 else titled("Vehicle", vehicle), route["name"]
    )
    file_name = " ".join(filter(None, [driver, vehicle, str(min(duty.dates, default=""))]))
    return Handout(
        vehicle,
        title,
        facts,
        trips,
        dates_text(duty.dates),
        " ".join(filter(None, notes)),
        subject=Subject("vehicles", vehicle),
        name=file_name,
    )


def _people(riders: Sequence[Row], dates: set[date]) -> list[Person]:
    """List those of a halt who ride on any of a sheet's dates, and say if not on all."""
    own_dates = defaultdict[str, set[date]](set)
    rows = dict[str, Row]()
    for row in riders:
        shared = dates_in(row.get("driven_on", "")) & dates
        if shared or not dates:
            own_dates[row["home"]] |= shared
            rows.setdefault(row["home"], row)
    return [
        Person(
            _rider_text(row, own_dates[home] if own_dates[home] != dates else ()),
            Subject("homes", home),
        )
        for home, row in rows.items()
    ]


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
    journeys = defaultdict[tuple[str, str], list[_Journey]](list)
    for (row, home), walk in zip(
        _located(sheets, "riders"), places_of(sheets["walks"]), strict=True
    ):
        row.setdefault("drop_off", arrivals.get(row["vehicle"]))
        journeys[row["home"], row.get("shift", "")].append((row, home, walk))
    notices = []
    goes_to = next(iter(sheets["routes"].column("goes_to")), "work")
    for (key, shift), own in journeys.items():
        own = _on_any_vehicle(own)
        own.sort(key=lambda each: (each[0].get("direction") == OUT, each[0]["pick_up"] or ""))
        rows: list[Row] = [row | {"goes_to": goes_to} for row, _, _ in own]
        is_split = len(rows) > len({(row.get("direction"), row.get("dates")) for row in rows})
        rides = [
            _ride(row, walk, *stops.get(_halt(row, row["stop"]), ("", None)), is_split, notation)
            for row, (_, _, walk) in zip(rows, own, strict=True)
        ]
        first = rows[0]
        subtitle = facts_text(key if first["name"] else "", shift and _shift(shift))
        related = [Subject("vehicles", row["vehicle"]) for row in rows if row["vehicle"]]
        related += [Subject("stops", row["stop"]) for row in rows]
        fields = {"id": key, "name": first["name"] or "", "shift": shift, **_merged(rows, notation)}
        title = first["name"] or key
        home = own[0][1]
        notices.append(Notice(Subject("homes", key), title, subtitle, home, rides, fields, related))
    return notices


def _on_any_vehicle(journeys: list[_Journey]) -> list[_Journey]:
    """Join the rides of a line that differ only in their vehicle and their dates."""
    alike = defaultdict[object, list[_Journey]](list)
    for journey in journeys:
        names = "direction", "stop", "line", "pick_up", "drop_off", "people"
        alike[tuple(map(journey[0].get, names)) if "dates" in journey[0] else id(journey)].append(
            journey
        )
    joined = []
    for (row, home, walk), *others in alike.values():
        if others:
            rows = [row, *(other for other, _, _ in others)]
            late = timedelta(row["days_late"])
            dates = (day - late for own in rows for day in dates_in(own["driven_on"]))
            row = row | {"dates": dates_text(dates), "halt_of": row["vehicle"], "vehicle": ""}
        joined.append((row, home, walk))
    return joined


def _located(sheets: Sheets, name: str) -> list[Located]:
    return list(zip(sheets[name].records(), places_of(sheets[name]), strict=True))


def _halt(row: Row, stop: str) -> tuple[object, ...]:
    vehicle = row.get("halt_of", row["vehicle"])
    return vehicle, row["line"], row.get("shift"), row.get("direction"), stop


def _stop_name(name: str | None, key: str, otherwise: str) -> str:
    """Name a stop. On a map with no street names, the id of a proposed one would mean nothing."""
    return name or (otherwise if key.startswith(("junction-", "bus-", "kerb-")) else key)


def _breaks_by_the_road(row: Row) -> bool:
    return row["kind"] == "stop" and bool(row.get("break_until"))


def _break_text(row: Row) -> str:
    if row.get("is_hand_over"):
        return "leave the vehicle here for the next driver"
    if _breaks_by_the_road(row):
        return f"then park away from the stop, and set off again at {row['break_until']}"
    return f"then a break until {row['break_until']}" if row.get("break_until") else ""


def _is_relative(time: str | None) -> bool:
    return (time or "").startswith("T")


def _shift(name: str) -> str:
    is_word = name.isalpha() and len(name) > 2 and "shift" not in name.casefold()
    return f"{name} shift" if is_word else titled("Shift", name)


def _title(row: Row, line: str, goes_to: str) -> str:
    flow = (
        flow_title(f"{_shift(row['shift'])},", row["direction"], goes_to)
        if row.get("shift")
        else ""
    )
    return facts_text(line and line_title(line), flow)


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


def _call(row: Row, lonlat: Floats | None, people: Sequence[Person]) -> Call:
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
    if kind == "base":
        return Call(
            row["sequence"],
            row["arrive"] or "",
            f"Park at {name}",
            lonlat,
            _break_text(row),
            symbol,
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
    subject = Subject("stops" if kind == "stop" else "destination", row["place"])
    title = _stop_name(name, row["place"], f"Stop {row['number']}")
    return Call(
        row["sequence"],
        row["arrive"] or "",
        title,
        lonlat,
        detail,
        symbol,
        subject,
        tuple(people) if kind == "stop" else (),
    )._replace(number_in_trip=row["number"])


def _rider_text(row: Row, only_on: Collection[date]) -> str:
    remarks = [f"{row['people']} people"] if row["people"] > 1 else []
    remarks += ["wheelchair"] if row.get("wheelchair") else []
    remarks += [f"only {dates_text(only_on)}"] if only_on else []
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
    line = row["line"] and line_title(row["line"])
    vehicle = f"{line} ({row['vehicle']})" if line and row["vehicle"] else line or row["vehicle"]
    goes_to = row["goes_to"]
    way = notation.way(row["walk_m"]) if (row["walk_m"] or 0) >= 20 else ""
    is_out = row.get("direction") == OUT
    if is_out:
        on_foot = f" The walk home is {way}." if way else ""
        steps = [
            (row["pick_up"], f"{vehicle} leaves from {goes_to}."),
            (row["drop_off"], f"Get off at {name}.{on_foot}"),
        ]
    else:
        on_foot = f" The walk is {way}." if way else ""
        towards = f", heading {heading}" if heading else ""
        steps = [
            (row["leave_home"], f"Leave home.{on_foot}"),
            (row["pick_up"], f"{vehicle} stops at {name}{towards}."),
            (row["drop_off"], f"Arrive at {goes_to}."),
        ]
    title = ("Home again" if is_out else f"To {goes_to}") + (
        f", {row['people']} of you" if is_split else ""
    )
    timed = [(time, text) for time, text in steps if time]
    timed = [("", row["dates"]), *timed] if row.get("dates") else timed
    timed += [("", _BEFORE_ARRIVAL)] * _is_relative(row["pick_up"])
    return Ride(title, line or vehicle, timed, name, stop, walk)


def _merged(rows: Sequence[Row], notation: Notation) -> dict[str, str]:
    """Give the fields of both directions. A home that is split between trips has each listed."""
    fields = defaultdict[str, list[str]](list)
    for row in rows:
        is_out = row.get("direction") == OUT
        values = {
            "people": str(row["people"]),
            "vehicle": row["vehicle"],
            "line": row["line"],
            "dates": row.get("dates"),
            "stop": _stop_name(row["stop_name"], row["stop"], "the stop on the map"),
            "walk": notation.way(row["walk_m"] or 0),
            **({} if is_out else {"leave_home": row["leave_home"]}),
            "pick_up": row["pick_up"],
            "drop_off": row["drop_off"],
        }
        for name, value in values.items():
            fields[f"{'from' if is_out else 'to'}_work_{name}"].append(value or "")
    return {name: " / ".join(values) if any(values) else "" for name, values in fields.items()}
