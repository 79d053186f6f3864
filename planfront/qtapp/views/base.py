"""What a job's view provides, and the helpers that views share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtWidgets import QWidget

from planfront.engine.model.arrays import Floats
from planfront.engine.model.job import Job, Objective
from planfront.engine.model.plans import Result
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.sheets import Sheet
from planfront.engine.model.wording import standing
from planfront.qtapp.desk import Desk
from planfront.qtapp.document import Key
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.map.widget import MapWidget
from planfront.qtapp.theme import Theme, current_theme


@dataclass(frozen=True)
class Shown:
    """Everything that a view may draw from."""

    scenario: Scenario
    positions: Mapping[str, Floats]
    overview: Mapping[str, Sheet]
    sheets: Mapping[str, Sheet]
    """Of the chosen plan; empty without one."""
    theme: Theme


class Span(NamedTuple):
    start_s: float
    end_s: float
    colour: str
    weight: float
    """Its share of the lane's height."""
    tip: str


class Lane(NamedTuple):
    key: Key
    spans: list[Span]


class Timeline(NamedTuple):
    lanes: list[Lane]
    tick_label: Callable[[float], str] = str
    caption: str = ""


class Axis(NamedTuple):
    title: str
    values: Callable[[Floats], Floats]
    """From the plans' objectives."""


def objective_axes(job: Job) -> list[Axis]:
    def axis(column: int, objective: Objective) -> Axis:
        unit, per_unit = ("min", 60) if objective.unit == "s" else (objective.unit, 1)
        title = f"{objective.label} ({unit})" if unit else objective.label
        return Axis(title, lambda points: points[:, column] / per_unit)

    return [axis(*each) for each in enumerate(job.objectives)]


class Command(NamedTuple):
    text: str
    run: Callable[[], object]


def shown_on(desk: Desk) -> Shown:
    return Shown(desk.positions_of, desk.positions, desk.overview, desk.sheets, current_theme())


class JobView:
    sheet_tabs: tuple[str, ...] = ()
    """The sheets that get a tab, as long as they exist."""
    has_timeline = True

    def __init__(self, desk: Desk) -> None:
        self.desk = desk

    def axes(self, scenario: Scenario) -> list[Axis]:
        """What the chart can show. It opens on the first across and the second up."""
        first, second, *rest = objective_axes(scenario.job)
        return [second, first, *rest]

    def centre(self, map_widget: MapWidget) -> QWidget:
        """The middle of the window, with or without the map in it."""
        return map_widget

    def show_centre(self, shown: Shown) -> None:
        """Bring the centre up to date, after anything that may have changed it."""

    def show_selection(self, key: Key | None) -> None:
        """In the centre. The map and the tables follow it by themselves."""

    def layers(self, shown: Shown) -> list[Layer]:
        """From the bottom up."""
        return []

    def timeline(self, shown: Shown) -> Timeline:
        return Timeline([])

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        """A few figures about the plan besides its objectives, such as its balance."""
        return []

    def remark(self, result: Result) -> str:
        """What is known about the front as a whole."""
        return standing(result)

    def commands(self) -> list[Command]:
        """For the Plan menu. They need a plan."""
        return []

    def link_commands(self, link_id: str, street: str) -> list[Command]:
        """For a right click on a road."""
        return []


def place_features(shown: Shown, table: str, colour: str) -> list[Feature]:
    """The rows of an input table that have a position."""
    if table not in shown.scenario.tables or table not in shown.positions:
        return []
    rows, lonlat = shown.scenario.tables[table], shown.positions[table]
    ids, names = rows.column("id"), rows.column("name")
    return [
        Feature(
            lonlat[row : row + 1], colour, f"{ids[row]} {names[row]}".strip(), Key(table, ids[row])
        )
        for row in np.flatnonzero(np.isfinite(lonlat[:, 0]))
    ]


def owned_feature(
    owner: str,
    colours: Mapping[str, str],
    row: dict[str, Any],
    lonlat: Floats,
    tip: str,
    key: Key | None = None,
) -> Feature:
    """Part of the route of the vehicle or person whom the row names in its column `owner`."""
    whole = Key(f"{owner}s", row[owner])
    return Feature(lonlat, colours.get(row[owner], "gray"), tip, key or whole, whole)


def snap_layer(shown: Shown) -> Layer:
    features = [
        Feature(
            lonlat,
            shown.theme.faint,
            f"{row['id']} is served {row['moved_m']} m away",
            Key(row["table"], row["id"]),
        )
        for row, lonlat in located_records(shown.overview.get("snaps"))
    ]
    return Layer("", "dashes", 1, features)


def located_records(sheet: Sheet | None) -> list[tuple[dict[str, Any], Floats]]:
    if sheet is None or sheet.geometry is None:
        return []
    return list(zip(sheet.records(), sheet.geometry, strict=True))
