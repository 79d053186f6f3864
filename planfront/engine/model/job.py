"""The declaration of a job. Validation, forms, column matching and the manual derive from it."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from planfront.engine.model.fields import Field
from planfront.engine.model.plans import Plan, Result
from planfront.engine.report.notation import Notation
from planfront.engine.report.sheets import Sheet

CHANGES = "changes"
"""The further objective of a solve that stays near an earlier plan."""
LEAST_CHANGE = "least_change"
"""Marks the plan that is the earlier one, but for what had to change."""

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
ADDRESS_COLUMNS = (
    Field(
        "address",
        "text",
        "Address",
        "In place of a position: the whole address, which is looked up on the map.",
        aliases=(
            "addr",
            "full_address",
            "home_address",
            "adresse",
            "anschrift",
            "morada",
            "osoite",
        ),
    ),
    Field(
        "street",
        "text",
        "Street",
        "Or else the address in parts. The street may include the number.",
        aliases=("street_name", "street_and_number", "address_line_1", "straße", "strasse", "rua"),
    ),
    Field(
        "house_number",
        "text",
        "House number",
        "Such as 12, 12a or 18-20.",
        aliases=("house_no", "housenumber", "street_number", "hausnummer", "hausnr"),
    ),
    Field(
        "postcode",
        "text",
        "Postcode",
        "Tells streets of one name apart.",
        aliases=("post_code", "postal_code", "zip", "zip_code", "plz", "postleitzahl"),
    ),
    Field(
        "town",
        "text",
        "Town",
        "So does the town.",
        aliases=("city", "locality", "municipality", "wohnort", "stadt", "ort"),
    ),
)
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
    *ADDRESS_COLUMNS,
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
    may_lack_position: bool = False
    """A row is a place only if it gives a position or an address."""
    from_map: tuple[str, ...] | None = None
    """Rows can be taken from the map's landmarks, of these categories unless others are chosen."""
    repeats_by: tuple[str, ...] = ()
    """An id may stand in several rows if the table has one of these columns, and they differ."""
    counted_by: str = ""
    """Rows that share a value in this column are the lines of one thing, and count as one."""
    not_counted: frozenset[str] = frozenset()
    """Values of that column which stand for nothing."""
    copied_by: str = ""
    """This column says how many there are of a row. Its copies are called `id#2` and so on."""
    candidates: bool = False
    """Its places are only on offer, so one that lies beyond the map is left out."""
    numbered_by: str = ""
    """Rows may share an id if they differ in this column. The later become `id#2` and so on."""
    sheet_names: tuple[str, ...] = ()
    """Besides its own name, those of the sheets of a workbook that surely hold it."""
    other_rules: tuple[str, ...] = ()
    """Headers of rules that the job cannot keep, with * for any letters. Such a column is asked
    about, and not passed over."""

    @property
    def columns(self) -> tuple[Field, ...]:
        return self.own_columns + (PLACE_COLUMNS if self.places else ())

    def columns_among(self, names: Iterable[str]) -> tuple[Field, ...]:
        """Give its columns, and those of these names that hold a further kind of an amount."""
        further = [
            replace(
                column,
                name=name,
                label=f"{column.label} ({kind})",
                aliases=(),
                measures=f"{column.measures} {kind}",
                has_kinds=False,
            )
            for name in names
            for column in self.own_columns
            if (kind := kind_in(name, column))
        ]
        return *self.columns, *further


def kind_in(header: str, column: Field) -> str:
    """Give the kind that a header such as `demand_pallets` names for a column, if it does."""
    start, _, kind = header.strip().casefold().partition("_")
    return kind if column.has_kinds and start == column.name else ""


@dataclass(frozen=True)
class Objective:
    name: str
    label: str
    help: str
    unit: str = ""
    maximise: bool = False
    unit_of: Callable[[Plan], str] | None = None
    """Where the unit depends on the scenario, this reads it from a plan."""
    best: str = ""
    """What to call the plan that is best in it, such as "Cheapest", if that is worth offering."""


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
    varies: tuple[str, ...] = ()
    """The settings for which it tries values of its own."""


@dataclass(frozen=True)
class Highlight:
    """A plan whose `flag` is true is labelled in the chart, and is the first to be shown."""

    flag: str
    label: str
    pick: Callable[[Sequence[Plan], Plan | None], int] | None = None
    """Chooses it from the plans and the one that they stay near. Otherwise the solver does."""


@dataclass(frozen=True)
class FirstView:
    """The few plans that answer a job's first question. The app shows the rest on request."""

    label: str
    pick: Callable[[Sequence[Plan], Plan | None], list[int]]
    """Chooses them from the plans and the one that they stay near."""


@dataclass(frozen=True)
class Replanning:
    """How a job re-plans from an earlier plan. Its planner has `changes` to go with this."""

    item: str
    """What a change is about, as a column's label."""
    table: str
    """The input table that holds the ids of those things."""
    help: str
    """What the objective counts."""
    methods: tuple[str, ...] = ("auto",)
    """The methods that can pursue it."""
    about_today: tuple[str, ...] = ()
    """The settings and tables that mean nothing without the earlier plan."""


class SettingGroup(NamedTuple):
    """Settings that the app shows together. Only a job's first group starts unfolded."""

    label: str
    names: tuple[str, ...]


class HandOver(NamedTuple):
    """What a job gives to those who carry out its plans."""

    sheets: str = "Sheets to hand out"
    """What its PDF is called."""
    reader: str = ""
    """Who or what has a sheet of their own, such as "driver". It is empty if all share one."""
    notices: str = ""
    """What the notices to those who are served are called, if it has any."""
    format: str = "pdf"
    """The export that the app offers first."""


class Decision(NamedTuple):
    """What a manager needs to know of a plan, in whole sentences."""

    headline: str
    against: str
    """What the gains and the costs are measured against, such as "today"."""
    gains: list[str]
    costs: list[str]
    caveats: list[str]
    figures: Sequence[tuple[str, str]] = ()
    """Further figures with their labels, such as a bill."""


@dataclass(frozen=True)
class Job:
    name: str
    title: str
    question: str
    tables: tuple[TableSpec, ...]
    settings: tuple[Field, ...]
    objectives: tuple[Objective, ...]
    methods: tuple[Method, ...]
    shown_sheets: tuple[str, ...]
    """The sheets that get a tab in the app, as long as they exist."""
    highlight: Highlight | None = None
    studies: tuple[Study, ...] = ()
    front_sheets: Callable[[Result], list[Sheet]] | None = None
    """Tables about the front as a whole."""
    unused_settings: Callable[[Set[str]], Iterable[Field]] | None = None
    """The settings that have no bearing, given the names of the tables and settings in use."""
    hindsight: Callable[[Mapping[str, str]], Set[str]] | None = None
    """Under these settings: the tables and settings that change a plan's sheets, but no plan."""
    secret_seed: bool = False
    """A solve that is given no seed draws one, so that nobody can work the plans out again."""
    traces_ahead: bool = False
    """Its planner's `trace` is worth calling while the user looks at another plan."""
    replanning: Replanning | None = None
    first_view: FirstView | None = None
    setting_groups: tuple[SettingGroup, ...] = ()
    """The app puts the settings that no group names under Advanced."""
    first_tables: tuple[str, ...] = ()
    """Optional tables that most planners want, which the app's checklist therefore offers."""
    choices: Callable[[Result, Notation], list[tuple[int, str]]] | None = None
    """Names the plans to offer first, by their positions. The ends of the front follow them."""
    decision: Callable[[Decision, Plan, Result, Notation], Decision] | None = None
    """Rewords a decision that was worked out from the objectives alone."""
    caveats: tuple[str, ...] = ()
    """What the model leaves out, for whoever decides on a plan."""
    bare_settings: tuple[tuple[str, str], ...] = ()
    """These switch off the rules of real work that are on by default, and that the job's paper
    and the published test cases do not have."""
    hand_over: HandOver = HandOver()  # noqa: RUF009 - A tuple cannot change.
    second_goals: tuple[Objective, ...] = ()
    """The setting `second_goal` names which of these is its second objective."""
    plans_in_part: bool = False
    """Where not all work can be done, its solver gives a plan for as much as can."""

    @property
    def travels(self) -> bool:
        return any(spec.places for spec in self.tables)

    def near(self, earlier: Mapping[str, Any] | None) -> "Job":
        """The job with `changes` as its last objective, if there is an earlier plan."""
        if earlier is None or self.replanning is None or self.objectives[-1].name == CHANGES:
            return self
        changes = Objective(CHANGES, "Changes", self.replanning.help, best="Least change")
        return replace(self, objectives=(*self.objectives, changes))

    def pursuing(self, names: Container[str]) -> "Job":
        """The job with the first of its second goals that is named, or else with its usual one."""
        if not self.second_goals:
            return self
        goal = next((goal for goal in self.second_goals if goal.name in names), None)
        goal = goal or self.second_goals[0]
        if goal == self.objectives[1]:
            return self
        return replace(self, objectives=(self.objectives[0], goal, *self.objectives[2:]))

    def as_in(self, result: Result) -> "Job":
        """The job with the objectives and the units that this result's plans have."""
        plan = result.plans[0] if result.plans else result.partial or {}
        job = (self.pursuing(plan["objectives"]) if plan else self).near(result.near)
        objectives = tuple(
            replace(each, unit=each.unit_of(plan)) if each.unit_of else each
            for each in job.objectives
        )
        return replace(job, objectives=objectives)

    def highlights(self, plan: Mapping[str, Any]) -> bool:
        return self.highlight is not None and bool(plan.get(self.highlight.flag))

    def table(self, name: str) -> TableSpec:
        return next(spec for spec in self.tables if spec.name == name)

    def setting(self, name: str) -> Field:
        return next(setting for setting in self.settings if setting.name == name)

    def method(self, name: str) -> Method:
        return next(method for method in self.methods if method.name == name)


@dataclass(frozen=True)
class Listing:
    """A job with its code, which is named as "module:name" because it takes seconds to import."""

    job: Job
    planner: str
    """A class that takes a scenario's `Inputs` and is a `Planner`."""
    handouts: str = ""
    """A function that turns a plan's sheets into a `Handout` for each person who follows it."""
    notices: str = ""
    """A function that turns them into a `Notice` for each person whom it serves."""
