"""Output tables: what the app shows of a plan, and what is exported."""

import math
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats

Cell = str | int | float | None
MappedRow = tuple[tuple[Cell, ...], Floats]
"""Cells, with the longitudes and latitudes of what they are about."""


@dataclass(frozen=True)
class Heading:
    name: str
    """At most ten characters on a sheet with geometry, so that a shapefile keeps it."""
    label: str
    kind: type[str] | type[int] | type[float] = str
    unit: str = ""
    refers_to: str = ""
    """The input table whose ids it holds. The first such column says what a row is about."""
    ids_in: str = ""
    """The column that has those ids, where this one only names them."""
    shown: bool = True
    """Otherwise it is for programs: exported, but not on screen or paper."""
    self_evident: bool = False
    """Its values need no label before them: a date does not, whereas an id such as 7 does."""
    own_of: str = ""
    """For one of the planner's own columns, which are exported only if chosen: its table."""


class Event(NamedTuple):
    """An entry for a calendar. The times know their zone, where there is one."""

    key: str
    """The same within a diary from plan to plan, so that a new export replaces the entry."""
    title: str
    start: datetime
    end: datetime
    place: str
    lonlat: Floats
    note: str
    remind_s: float | None = None
    """How long before its start."""
    is_cancelled: bool = False


class Diary(NamedTuple):
    """The entries of one person's plan for some days."""

    key: str
    """The same from one plan for those days to the next."""
    since: datetime
    until: datetime
    """With `since`: the time in which an earlier export's other entries are cancelled."""
    events: tuple[Event, ...]


class Heatmap(NamedTuple):
    """A floor to scale, as boxes that are coloured by an amount."""

    title: str
    corners: Floats
    """For each box, in metres: its least x and y, and its greatest."""
    amounts: Floats
    """NaN for a box that is not in use."""
    unit: str
    columns: tuple[tuple[str, float], ...]
    """Names to write above the floor, each with its x."""
    marks: tuple[tuple[str, float, float], ...]
    """Points to mark, each with its name, x and y."""
    lines: Floats
    """Each row has the two ends of a line to draw beneath the boxes."""


@dataclass(frozen=True)
class Sheet:
    name: str
    title: str
    headings: tuple[Heading, ...]
    rows: list[tuple[Cell, ...]]
    shape: Literal["point", "line"] | None = None
    geometry: list[Floats] | None = None
    """For each row, its longitudes and latitudes; None where the scenario has no map."""
    handed_to: str = ""
    """On paper, each value of this column gets a page of its own."""
    named_by: tuple[str, ...] = ()
    """A stop is called by the first of these columns that is filled in."""
    printed: bool = True
    reported: bool = False
    """The manager's report has it, straight after the decision."""
    plotted: tuple[str, ...] = ()
    """On each person's page it is a chart: of the columns after the first, against the first."""
    note: str = ""
    """What a reader must know to use it."""
    diary: Diary | None = None
    warning: str = ""
    """On a plan's first sheet: why the whole plan is in doubt. Every export repeats it."""
    boxes: tuple[str, ...] = ()
    """On paper, each row gets an empty box to write in under each of these labels."""
    grouped_by: str = ""
    """On paper, the runs of rows that share this column's value are shaded in turn."""
    heatmaps: tuple[Heatmap, ...] = field(default=(), compare=False)
    """On a plan's first sheet: what paper shows where there is no map."""
    colours: Mapping[str, int] = field(default_factory=dict)
    """On a plan's first sheet: each row's place in the palette, unless they take it in turn."""
    shows_homes: bool = False
    """Its geometry shows where people live, and so is exported only if that is asked for."""

    def column(self, name: str) -> list[Cell]:
        position = [heading.name for heading in self.headings].index(name)
        return [row[position] for row in self.rows]

    def where(self, name: str, value: Cell) -> "Sheet":
        return self.among(name, {value})

    def among(self, name: str, values: Container[Cell]) -> "Sheet":
        return self._of_rows([row for row, cell in enumerate(self.column(name)) if cell in values])

    def split_by(self, name: str) -> dict[Cell, "Sheet"]:
        """Give for each value of a column the sheet of its rows."""
        rows = defaultdict[Cell, list[int]](list)
        for row, cell in enumerate(self.column(name)):
            rows[cell].append(row)
        return {cell: self._of_rows(kept) for cell, kept in rows.items()}

    def _of_rows(self, kept: list[int]) -> "Sheet":
        geometry = self.geometry and [self.geometry[row] for row in kept]
        return replace(self, rows=[self.rows[row] for row in kept], geometry=geometry)

    def name_of(self, record: Mapping[str, Any]) -> str:
        return str(next(filter(None, map(record.get, self.named_by)), ""))

    def records(self) -> list[dict[str, Any]]:
        """Give each row by column. The planner's own, which come last, are left out.

        One of those could have the name of a column that only some plans have.
        """
        names = [heading.name for heading in self.headings if not heading.own_of]
        return [dict(zip(names, row, strict=False)) for row in self.rows]


def mapped_sheet(
    name: str,
    title: str,
    headings: tuple[Heading, ...],
    shape: Literal["point", "line"],
    features: Sequence[MappedRow],
) -> Sheet:
    """A sheet from rows with their geometry. It has none if any row's position is unknown."""
    geometry = [lonlat for _, lonlat in features]
    located = all(np.isfinite(lonlat).all() for lonlat in geometry)
    rows = [row for row, _ in features]
    return Sheet(name, title, headings, rows, shape, geometry if located else None)


def colours_of(summary: Sheet, palette: Sequence[str]) -> dict[str, str]:
    """Give the colour of each row of a plan's first sheet, by the row's first cell.

    Any others that the sheet gives a place in the palette follow.
    """
    names = dict.fromkeys([*(str(row[0]) for row in summary.rows), *summary.colours])
    return {
        name: palette[summary.colours.get(name, number) % len(palette)]
        for number, name in enumerate(names)
    }


def with_warning(sheets: list[Sheet], warning: str) -> list[Sheet]:
    warning = f"{sheets[0].warning} {warning}".strip()
    return [replace(sheets[0], warning=warning), *sheets[1:]]


def stops_sheet(sheets: Sequence[Sheet]) -> Sheet | None:
    """Find the sheet that lists each person's stops in order, with their positions."""
    fitting = (each for each in sheets if each.handed_to and each.geometry and not each.plotted)
    return next(fitting, None)


def rounded(value: float, digits: int | None = None) -> int | float | None:
    return round(float(value), digits) if math.isfinite(value) else None
