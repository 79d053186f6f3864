"""The declaration of a job. Validation, forms, column matching and the manual derive from it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from planfront.engine.model.fields import Field

if TYPE_CHECKING:
    from planfront.engine.model.adjusting import Transfer
    from planfront.engine.model.arrays import Floats
    from planfront.engine.model.budget import Budget, Request
    from planfront.engine.model.faults import Fault
    from planfront.engine.model.plans import Evaluation, Front, Plan, Result
    from planfront.engine.model.scenario import Scenario
    from planfront.engine.model.sheets import Sheet
    from planfront.engine.model.validation import Inputs

LON_NAMES = (
    "lon",
    "lng",
    "long",
    "longitude",
    "stop_lon",
    "laenge",
    "länge",
    "longitud",
    "längengrad",
)
LAT_NAMES = ("lat", "latitude", "stop_lat", "breite", "latitud", "breitengrad")
PLACE_COLUMNS = (
    Field(
        "x",
        "number",
        "x",
        "Longitude, or easting.",
        aliases=(*LON_NAMES, "easting", "east", "rechtswert"),
        implied_unit="°E",
    ),
    Field(
        "y",
        "number",
        "y",
        "Latitude, or northing.",
        aliases=(*LAT_NAMES, "northing", "north", "hochwert"),
        implied_unit="°N",
    ),
    Field("node", "text", "Node", "The node of a link table.", aliases=("node_id",)),
)


@dataclass(frozen=True)
class TableSpec:
    """One input table. A column named `id` must not repeat a value."""

    name: str
    label: str
    help: str
    own_columns: tuple[Field, ...]
    places: bool = False
    required: bool = True
    single_row: bool = False
    from_map: tuple[str, ...] | None = None
    """Rows can be taken from the map's landmarks, of these categories unless others are chosen."""
    repeats_by: str = ""
    """An id may stand in several rows if the table has this column, and the rows differ."""
    candidates: bool = False
    """Its places are only on offer, so one that lies beyond the map is left out."""

    @property
    def columns(self) -> tuple[Field, ...]:
        return self.own_columns + (PLACE_COLUMNS if self.places else ())


@dataclass(frozen=True)
class Objective:
    name: str
    label: str
    help: str
    unit: str = ""
    maximise: bool = False


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    help: str
    exact: bool = False
    """An exact method needs no time limit: it ends when its proofs do."""


@dataclass(frozen=True)
class Study:
    """A question that takes several solves to answer."""

    name: str
    label: str
    help: str


class Planner(Protocol):
    """A job at work on one valid scenario. A plan is the job's fields, as in result.json."""

    def faults(self) -> list[Fault]:
        """What can be found wrong without solving, warnings included."""

    def overview(self) -> list[Sheet]:
        """What the map shows before there is a plan."""

    def compile(self, request: Request) -> None:
        """Load or compile the kernels, so that the time limit does not pay for it."""
        return

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        """Improving fronts. The last is the answer."""

    def evaluate(self, plan: Mapping[str, Any]) -> Evaluation:
        """The objectives and broken rules of any plan."""

    def today(self) -> dict[str, Any] | None:
        """The plan in use, where the scenario describes one."""
        return None

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        """For each objective: its best plan within limits, and whether that is proven.

        Objectives go by position and are all minimised here. What is left out is taken from the
        front.
        """
        return {}

    def transferred(self, plan: Mapping[str, Any], transfer: Transfer) -> Plan:
        """The plan with one stop moved by hand, in a job that has routes."""
        raise KeyError(transfer.item)

    def rivals(self, earlier: Plan, fresh: Plan) -> bool:
        """Whether a plan from before an edit may join the front of a fresh one, if feasible."""
        return True

    def sheets(self, plan: Mapping[str, Any]) -> list[Sheet]:
        """A plan as output tables."""

    def trace(self, plan: Mapping[str, Any]) -> None:
        """Find the ways of a plan's trips ahead of time, where `sheets` would be slow to."""
        return

    def study(self, name: str, request: Request, budget: Budget) -> Sheet:
        """One of the job's studies."""
        raise KeyError(name)


def _unchanged(scenario: Scenario) -> Scenario:
    return scenario


@dataclass(frozen=True)
class Job:
    name: str
    title: str
    question: str
    tables: tuple[TableSpec, ...]
    settings: tuple[Field, ...]
    objectives: tuple[Objective, ...]
    methods: tuple[Method, ...]
    planner: Callable[[Inputs], Planner]
    """Imports the solvers when called, so that the declaration stays quick to load."""
    studies: tuple[Study, ...] = ()
    front_sheets: Callable[[Result], list[Sheet]] | None = None
    """Tables about the front as a whole."""
    bills: Callable[[Mapping[str, Any], Result | None], list[tuple[str, str]]] | None = None
    """What a plan costs, as labels and figures, where money is not among the objectives."""
    secret_seed: bool = False
    """The app draws a new seed for every solve, so that nobody can work the plans out again."""
    traces_ahead: bool = False
    """Its planner's `trace` is worth calling while the user looks at another plan."""
    upgraded: Callable[[Scenario], Scenario] = _unchanged
    """Rewrites a scenario that was stored under older rules, so that its plans and locks fit it."""

    @property
    def travels(self) -> bool:
        return any(spec.places for spec in self.tables)

    def table(self, name: str) -> TableSpec:
        return next(spec for spec in self.tables if spec.name == name)

    def method(self, name: str) -> Method:
        return next(method for method in self.methods if method.name == name)
