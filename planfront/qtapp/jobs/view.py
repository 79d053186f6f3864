"""What a job's view provides, and the helpers that views share."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtWidgets import QWidget

from planfront.engine.model.arrays import Floats
from planfront.engine.model.job import Objective
from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.network.graph.roads import Mode
from planfront.engine.report.notation import Notation
from planfront.engine.report.sheets import Sheet, colours_of
from planfront.engine.report.wording import standing
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.map.widget import MapWidget
from planfront.qtapp.state import edits
from planfront.qtapp.state.checklist import Step
from planfront.qtapp.state.differences import Comparison
from planfront.qtapp.state.document import Key
from planfront.qtapp.state.memo import remembered
from planfront.qtapp.state.positions import positions_of
from planfront.qtapp.style.theme import Theme, current_theme

_PLACES_KEPT = 100_000


@dataclass(frozen=True)
class Shown:
    """Everything that a view may draw from."""

    scenario: Scenario
    overview: Mapping[str, Sheet]
    sheets: Mapping[str, Sheet]
    """Of the chosen plan; empty without one."""
    theme: Theme
    plan: Plan | None
    result: Result | None = None

    @property
    def notation(self) -> Notation:
        return Notation.of(self.scenario.settings)


class Span(NamedTuple):
    start_s: float
    end_s: float
    colour: str
    weight: float
    """Its share of the lane's height."""
    tip: str
    item: str = ""
    """What goes to another lane's route when the span is dragged there."""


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


def objective_axes(scenario: Scenario) -> list[Axis]:
    def axis(column: int, objective: Objective) -> Axis:
        # Times are charted in minutes.
        unit, size, _ = Notation.of(scenario.settings).axis(objective.unit, 600)
        title = f"{objective.label} ({unit})" if unit else objective.label
        return Axis(title, lambda points: points[:, column] / size)

    return [axis(*each) for each in enumerate(scenario.job.objectives)]


class Command(NamedTuple):
    text: str
    run: Callable[[], object]


def shown_on(controller: Controller) -> Shown:
    document = controller.document
    return Shown(
        document.scenario,
        controller.overview,
        controller.sheets,
        current_theme(),
        controller.plan,
        document.result,
    )


class JobView:
    tab_titles: Mapping[str, str] = {}
    """A tab goes by its sheet's name, unless an input table has that name too."""
    has_timeline = has_map = True
    compared: Comparison | None = None
    """Without it, two plans are compared by the rows of their first sheet."""
    transferable = ""
    """The table whose rows can be dragged to another route."""
    mode = Mode.DRIVE
    """Whose roads a click on the map means."""

    def __init__(self, controller: Controller) -> None:
        self.controller = controller

    def axes(self, scenario: Scenario) -> list[Axis]:
        """List what the chart can show. It opens with the first across and the second up."""
        first, second, *rest = objective_axes(scenario)
        return [second, first, *rest]

    def centre(self, map_widget: MapWidget) -> QWidget:
        """Make the middle of the window, with or without the map in it."""
        return map_widget

    def show_centre(self, shown: Shown) -> None:
        """Bring the centre up to date, after anything that may have changed it."""

    def show_selection(self, key: Key | None) -> None:
        """Show the selection in the centre. The map and the tables follow it by themselves."""

    def narrowed(self, sheet: Sheet) -> Sheet:
        """Keep the rows that the centre's filter lets through."""
        return sheet

    def with_rows_for(self, keys: Collection[Key]) -> Scenario:
        """Give the scenario in which these places are rows with a position of their own."""
        scenario = self.controller.document.scenario
        for row, lonlat in located_records(self.controller.overview.get("located")):
            if Key(row["table"], row["id"]) in keys:
                scenario = edits.with_position(scenario, Key(row["table"], row["id"]), lonlat[0])
        return scenario

    def without_places(self, keys: Collection[Key]) -> Scenario:
        return edits.without_places(self.controller.document.scenario, keys)

    def before_adding(self, table: str) -> Scenario:
        """Give the scenario to which a new place of this table is to be added."""
        return self.controller.document.scenario

    def own_steps(self, scenario: Scenario) -> list[Step]:
        """List the steps that the checklist has for this job, besides its tables and settings."""
        return []

    def take_step(self, step: Step) -> None:
        """Begin one of its own steps."""

    def colours(self, shown: Shown) -> dict[str, str]:
        """Give the colour of each route, tour or day. Paper has the same."""
        summary = next(iter(shown.sheets.values()), None)
        return colours_of(summary, shown.theme.series) if summary else {}

    def layers(self, shown: Shown) -> list[Layer]:
        """List the map's layers, from the bottom up."""
        return []

    def timeline(self, shown: Shown) -> Timeline:
        return Timeline([])

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        """Give a few figures about the plan besides its objectives, such as its balance."""
        return []

    def remark(self, result: Result) -> str:
        """Say what is known about the front as a whole."""
        return standing(result)

    def commands(self) -> list[Command]:
        """List the job's entries for the Plan menu, which all need a plan."""
        return []

    def commands_for(self, key: Key) -> list[Command]:
        """List the commands for a right click on a part of the plan."""
        return []

    def place_commands(self, key: Key) -> list[Command]:
        """List the commands for a right click on a place, with or without a plan."""
        return []

    def locked(self) -> set[Key]:
        return set()

    def routes(self) -> dict[str, str]:
        """List the routes that a stop can be assigned to, each with its title."""
        return {}

    def route_at(self, key: Key | None) -> str | None:
        """Give the route that a stop goes to when it is dropped on this."""
        return None

    def can_transfer(self, item: str) -> bool:
        return self.route_at(Key(self.transferable, item)) is not None

    def link_commands(self, link_id: str, street: str) -> list[Command]:
        """List the commands for a right click on a road."""
        return []


def place_features(shown: Shown, table: str, colour: str) -> list[Feature]:
    """Make a feature of each row of an input table that has a position."""
    rows = shown.scenario.tables.get(table)
    found = [
        _place_feature(table, colour, *lonlat[0].tolist(), row["id"], row["matched"])
        for row, lonlat in located_records(shown.overview.get("located"))
        if row["table"] == table
    ]
    given = _place_features(table, rows, colour) if rows else []
    return given + found if found and rows else given


@remembered
def _place_features(name: str, rows: Table, colour: str) -> list[Feature]:
    lonlat = positions_of(rows)
    places = zip(*lonlat.T.tolist(), rows.column("id"), rows.column("name"), strict=True)
    located = compress(places, np.isfinite(lonlat[:, 0]).tolist())
    return [_place_feature(name, colour, *place) for place in located]


@lru_cache(_PLACES_KEPT)
def _place_feature(table: str, colour: str, lon: float, lat: float, key: str, name: str) -> Feature:
    """Make one place's feature. It is cached, since an edit changes few of thousands of rows."""
    return Feature(np.array([[lon, lat]]), colour, f"{key} {name}".strip(), Key(table, key))


def owned_feature(
    owner: str,
    colours: Mapping[str, str],
    row: dict[str, Any],
    lonlat: Floats,
    tip: str,
    key: Key | None = None,
) -> Feature:
    """Make a feature that belongs to the route of whoever the row names in its column `owner`."""
    whole = Key(f"{owner}s", row[owner])
    number = str(row.get("number", row.get("sequence")) or "")
    return Feature(lonlat, colours.get(row[owner], "gray"), tip, key or whole, whole, number)


def snap_layer(shown: Shown) -> Layer:
    return _snap_layer(shown.overview.get("snaps"), shown.theme.faint)


@remembered
def _snap_layer(snaps: Sheet | None, colour: str) -> Layer:
    features = [
        Feature(
            lonlat,
            colour,
            f"{row['id']} is served {row['moved_m']} m away",
            Key(row["table"], row["id"]),
        )
        for row, lonlat in located_records(snaps)
    ]
    return Layer("", "dashes", 1, features)


@remembered
def located_records(sheet: Sheet | None) -> list[tuple[dict[str, Any], Floats]]:
    if sheet is None or sheet.geometry is None:
        return []
    return list(zip(sheet.records(), sheet.geometry, strict=True))
