"""What one person needs to know of a plan. Paper and phone pages are both drawn from these."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from planfront.engine.model.arrays import Floats
from planfront.engine.report.maneuvers import Maneuver, Way
from planfront.engine.report.notation import Notation
from planfront.engine.report.palette import ON_LIGHT
from planfront.engine.report.sheets import Sheet, stops_sheet

Sheets = Mapping[str, Sheet]
Symbol = Literal["dot", "square", "triangle", "star"]


class Subject(NamedTuple):
    """The row of an input table whose own columns may be printed beside something."""

    table: str
    id: str


class Person(NamedTuple):
    name: str
    subject: Subject


class Turn(NamedTuple):
    maneuver: Maneuver
    way: Way
    length_m: float | None


class Call(NamedTuple):
    """One row of a handout: a stop, or where a trip begins or ends."""

    sequence: int
    """Its number in the plan's tables and on the app's map."""
    time: str
    title: str
    lonlat: Floats | None
    detail: str = ""
    symbol: Symbol = "dot"
    """A dot shows the number. The others are the symbols of the app's map."""
    subject: Subject | None = None
    people: tuple[Person, ...] = ()
    turns: tuple[Turn, ...] = ()
    """The way on to the next call."""
    number_in_trip: int | None = None
    """Where each trip counts its stops afresh, this is printed in place of `sequence`."""
    record: tuple[str, ...] = ()
    """What the file that a phone saves has before the time in this call's box."""


class Trip(NamedTuple):
    """Calls that share a map."""

    title: str
    facts: str
    line: Floats | None
    calls: Sequence[Call]
    colour: int | None = None
    """Its place in the palette, if it has another than its handout."""


class Form(NamedTuple):
    """The table that a phone saves of what was put into the boxes."""

    headers: tuple[str, ...]
    """Of each call's `record`, and last of its box."""
    instead: str
    """What may be ticked in place of a time."""


class Handout(NamedTuple):
    owner: str
    """As the first column of the plan's first sheet has it."""
    title: str
    facts: str
    trips: Sequence[Trip]
    date: str = ""
    """This is empty for a plan that holds on any day."""
    note: str = ""
    box: str = ""
    """The label of a box to write in beside each stop."""
    subject: Subject | None = None
    name: str = ""
    """What its file is called, where an owner has several handouts."""
    form: Form | None = None


class Ride(NamedTuple):
    """One journey on a notice."""

    title: str
    owner: str
    """Whose colour it has."""
    steps: Sequence[tuple[str, str]]
    """Each has a time and what happens then."""
    stop: str
    stop_lonlat: Floats | None
    walk: Floats | None


class Notice(NamedTuple):
    """What one household is told. It holds nothing about any other."""

    subject: Subject
    title: str
    subtitle: str
    lonlat: Floats | None
    rides: Sequence[Ride]
    fields: Mapping[str, str]
    """The same facts for a mail merge."""
    related: Sequence[Subject] = ()


def colour_of(trip: Trip, otherwise: str) -> str:
    return otherwise if trip.colour is None else ON_LIGHT[trip.colour % len(ON_LIGHT)]


def places_of(sheet: Sheet) -> Sequence[Floats | None]:
    """Give each row's geometry, which is None where the scenario has no map."""
    return sheet.geometry or [None] * len(sheet.rows)


def facts_text(*facts: str | None) -> str:
    return " · ".join(filter(None, facts))


def titled(role: str, name: str) -> str:
    """Put a role before a name, as in "Observer 7", unless the name has it already."""
    return name if role.casefold() in name.casefold() else f"{role} {name}"


def plain_handouts(sheets: Sheets, notation: Notation) -> list[Handout]:
    """Make handouts for a job that has none of its own, from its list of stops."""
    summary = next(iter(sheets.values()))
    stops = stops_sheet(list(sheets.values()))
    if stops is None:
        return []
    handouts = []
    for (owner, *cells), line in zip(summary.rows, places_of(summary), strict=True):
        own = stops.where(stops.handed_to, owner)
        calls = [
            Call(row["sequence"], "", own.name_of(row), lonlat)
            for row, lonlat in zip(own.records(), places_of(own), strict=True)
        ]
        facts = (
            f"{heading.label} {notation.column(heading, [cell])(cell)}"
            for heading, cell in zip(summary.headings[1:], cells, strict=True)
            if heading.shown and not heading.own_of and cell not in ("", None)
        )
        title = titled(summary.headings[0].label, str(owner))
        handouts.append(Handout(str(owner), title, facts_text(*facts), [Trip("", "", line, calls)]))
    return handouts
