"""Output tables: what the app shows of a plan, and what is exported."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.job import Job, Objective
from planfront.engine.model.plans import Result, change_pct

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
    shown: bool = True
    """Otherwise it is for programs: exported, but not on screen or paper."""


class Event(NamedTuple):
    """An entry for a calendar. The times know their zone, where there is one."""

    key: str
    """The same from one plan to the next, so that a new export replaces the entry."""
    title: str
    start: datetime
    end: datetime
    place: str
    lonlat: Floats
    note: str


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
    printed: bool = True
    plotted: tuple[str, ...] = ()
    """On each person's page it is a chart: of the columns after the first, against the first."""
    note: str = ""
    """What a reader must know to use it."""
    events: tuple[Event, ...] | None = None
    warning: str = ""
    """On a plan's first sheet: why the whole plan is in doubt. Every export repeats it."""

    def column(self, name: str) -> list[Cell]:
        position = [heading.name for heading in self.headings].index(name)
        return [row[position] for row in self.rows]

    def where(self, name: str, value: Cell) -> "Sheet":
        kept = [row for row, cell in enumerate(self.column(name)) if cell == value]
        geometry = self.geometry and [self.geometry[row] for row in kept]
        return replace(self, rows=[self.rows[row] for row in kept], geometry=geometry)

    def records(self) -> list[dict[str, Any]]:
        names = [heading.name for heading in self.headings]
        return [dict(zip(names, row, strict=True)) for row in self.rows]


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


def with_warning(sheets: list[Sheet], warning: str) -> list[Sheet]:
    return [replace(sheets[0], warning=warning), *sheets[1:]] if warning else sheets


def stops_sheet(sheets: Sequence[Sheet]) -> Sheet | None:
    """The one that lists each person's stops in order, with their positions."""
    fitting = (each for each in sheets if each.handed_to and each.geometry and not each.plotted)
    return next(fitting, None)


def stop_name(row: Mapping[str, Any]) -> str:
    return str(
        next(filter(None, map(row.get, ("name", "task", "place", "camp", "site", "advice"))), "")
    )


def rounded(value: float, digits: int | None = None) -> int | float | None:
    return round(float(value), digits) if math.isfinite(value) else None


def front_sheets(job: Job, result: Result) -> list[Sheet]:
    own = job.front_sheets(result) if job.front_sheets and result.plans else []
    return [*own, front_sheet(job.objectives, result)]


def front_sheet(objectives: Sequence[Objective], result: Result) -> Sheet:
    """One row for each plan, with its changes against today where there is one."""
    headings = [Heading("plan", "Plan", int)]
    headings += [Heading(each.name, each.label, float, each.unit) for each in objectives]
    rows: list[tuple[Cell, ...]] = [
        (number, *(plan["objectives"][each.name] for each in objectives))
        for number, plan in enumerate(result.plans, start=1)
    ]
    if result.today is not None:
        headings += [
            Heading(f"{each.name}_pct", f"{each.label} against today", float, "%")
            for each in objectives
        ]
        changes = (
            change_pct(plan["objectives"], result.today["objectives"]) for plan in result.plans
        )
        rows = [(*row, *change.values()) for row, change in zip(rows, changes, strict=True)]
    marks = ("yes" if plan.get("supported") else "no" for plan in result.plans)
    rows = [(*row, mark) for row, mark in zip(rows, marks, strict=True)]
    return Sheet("front", "All plans", (*headings, Heading("supported", "Supported")), rows)
