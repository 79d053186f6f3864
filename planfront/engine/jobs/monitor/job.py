"""The declaration of the monitor job."""

from collections.abc import Mapping

from planfront.engine.jobs.monitor.output.decision import (
    choices,
    cover_sheets,
    decision,
    most_covered,
    suggested,
)
from planfront.engine.model.fields import AUTO, Field
from planfront.engine.model.job import (
    FirstView,
    HandOver,
    Highlight,
    Job,
    Method,
    Objective,
    Replanning,
    SettingGroup,
    TableSpec,
)
from planfront.engine.network.declaration import (
    ADDRESSES,
    CLOSURES,
    WALKING_SETTINGS,
    id_column,
    name_column,
)
from planfront.engine.pareto.declaration import EXACT_METHODS, EXACT_SETTINGS
from planfront.engine.report.notation import DISTANCE_UNIT
from planfront.engine.time.declaration import TIME_ZONE

DID_NOT_LEAVE = "did not leave"
NOT_SEEN = "not seen"

_STATIONS = TableSpec(
    "stations",
    "Stations",
    "Where observers start and end.",
    (id_column("station", "station_id", "station"), name_column("station_name")),
    places=True,
)

_CAMPS = TableSpec(
    "camps",
    "Camps",
    "What is to be watched, and when.",
    (
        id_column("camp", "camp_id", "camp", "group", "group_id"),
        name_column("camp_name"),
        Field(
            "station",
            "text",
            "Station",
            "Only its observers watch this camp.",
            required=True,
            aliases=("station_id",),
            refers_to="stations",
        ),
        Field(
            "people",
            "integer",
            "People",
            "How many go unobserved if the camp is missed.",
            required=True,
            aliases=("persons", "pilgrims", "size"),
            minimum=0,
        ),
        Field(
            "departure",
            "time",
            "Departure",
            "The scheduled time, and the earliest start of the watch.",
            required=True,
            aliases=("departure_time", "scheduled", "time"),
            is_dated=True,
        ),
        Field(
            "watch_s",
            "integer",
            "Watch",
            "How long the observer stays.",
            "s",
            required=True,
            aliases=("duration_s", "dwell_s"),
            minimum=0,
        ),
        Field(
            "max_delay_s",
            "integer",
            "Latest start",
            "How long after the departure the watch may start.",
            "s",
            required=True,
            aliases=("delay_s",),
            minimum=0,
        ),
    ),
    places=True,
    numbered_by="departure",
    other_rules=("date", "day"),
)

_OBSERVERS = TableSpec(
    "observers",
    "Observers",
    "Who can be sent, and when. Without it there are as many as a plan needs.",
    (
        id_column("observer", "observer_id", "observer", "name", "person"),
        Field(
            "full_name",
            "text",
            "Name",
            "What the sheets call them, if the id is a number.",
            aliases=("name", "observer_name"),
        ),
        Field(
            "phone",
            "text",
            "Phone",
            "For the exported table of tours. No sheet or report shows it.",
            aliases=("mobile", "telephone", "tel"),
        ),
        Field(
            "from",
            "time",
            "From",
            "The earliest time to leave. A clock time holds on every day.",
            aliases=("start", "available_from"),
            is_dated=True,
        ),
        Field(
            "until",
            "time",
            "Until",
            "When to be back. Further hours go in further rows.",
            aliases=("to", "end", "available_until"),
            is_dated=True,
            follows="from",
        ),
        Field(
            "station",
            "text",
            "Station",
            "Blank is any.",
            aliases=("station_id",),
            refers_to="stations",
        ),
    ),
    required=False,
    repeats_by=("from",),
)

_LOCKS = TableSpec(
    "locks",
    "Locks",
    "What every plan keeps. Right-click a camp or a tour of a plan to lock it.",
    (
        Field("camp", "text", "Camp", "It must be watched.", required=True, refers_to="camps"),
        Field("tour", "text", "Tour", "Rows with the same name here are one whole tour, in order."),
        Field(
            "observer",
            "text",
            "Observer",
            "Who walks that tour. Blank is anyone.",
            refers_to="observers",
        ),
    ),
    required=False,
)

OBSERVED = TableSpec(
    "observed",
    "Observed times",
    "When camps really left, for the report on compliance.",
    (
        Field(
            "camp",
            "text",
            "Camp",
            "The camp's id.",
            required=True,
            aliases=("camp_id", "id"),
            refers_to="camps",
        ),
        Field(
            "departure",
            "time",
            "Departure",
            "When it left, or that it did not leave. Blank and not seen are passed over.",
            choices=(DID_NOT_LEAVE, NOT_SEEN),
            surest_aliases=(
                "observed",
                "actual",
                "observed_time",
                "actual_time",
                "actual_departure",
                "left_at",
            ),
            aliases=("time",),
            is_dated=True,
        ),
        Field(
            "due",
            "time",
            "Due",
            "When it should have left. Blank is its departure in the table of camps.",
            aliases=("scheduled",),
            is_dated=True,
        ),
    ),
    sheet_names=("form",),
    required=False,
)

_SETTINGS = (
    Field(
        "long_wait_s",
        "integer",
        "Long wait from",
        "A scheduled gap between two camps counts in full from this length on.",
        "s",
        default=1800,
        minimum=0,
    ),
    Field("max_staff", "integer", "Most observers", "Over all stations.", minimum=0),
    Field(
        "max_shift_s",
        "integer",
        "Longest shift",
        "From leaving the station to being back.",
        "s",
        typed_in="h",
        minimum=0,
    ),
    Field(
        "early_s",
        "integer",
        "Arrive early by",
        "Observers are at a camp this long before its watch, and so see it leave early.",
        "s",
        default=0,
        minimum=0,
    ),
    Field(
        "break_s",
        "integer",
        "Break",
        "A longer shift than the next setting has one break of this length.",
        "s",
        default=1800,
        off=0,
        minimum=0,
    ),
    Field(
        "break_after_s",
        "integer",
        "Break after",
        "The longest stretch of work before the break, and after it.",
        "s",
        typed_in="h",
        default=21_600,
        minimum=0,
    ),
    Field(
        "rest_s",
        "integer",
        "New day after",
        "A pause this long in the schedule, or in an observer's hours, ends a working day.",
        "s",
        typed_in="h",
        minimum=3600,
        default=21_600,
        off=None,
    ),
    Field(
        "day_starts",
        "time",
        "Day starts at",
        "Without dates, earlier departures belong to the next day. With auto, it starts after the "
        "longest pause.",
        choices=(AUTO,),
    ),
    TIME_ZONE,
    Field(
        "first_day", "date", "Date", "For the sheets, where the departures have only clock times."
    ),
    Field(
        "tolerance_s",
        "integer",
        "On time within",
        "A camp that leaves this close to its schedule is on time.",
        "s",
        default=900,
        minimum=0,
    ),
    Field(
        "late_weight",
        "integer",
        "Late camps count",
        "The people of a camp that was seen to leave late, or not at all, count so many times.",
        default=1,
        minimum=1,
        maximum=100,
    ),
    Field(
        "max_plans",
        "integer",
        "Most plans",
        "A larger front is thinned to this many, well spread.",
        default=1000,
        minimum=5,
        method="auto",
    ),
    Field(
        "subtour_cuts",
        "flag",
        "Subtour cuts",
        "Add the lifted subtour rows to the exact model. They rarely pay.",
        default=False,
    ),
)


def is_weighted(settings: Mapping[str, str]) -> bool:
    """Whether late camps count for more, so that observed times bear on the plans."""
    return settings.get("late_weight", "").strip() not in ("", "1")


def _hindsight(settings: Mapping[str, str]) -> set[str]:
    return set() if is_weighted(settings) else {"observed", "tolerance_s"}


MONITOR = Job(
    name="monitor",
    title="Monitoring tours",
    question="How many observers on foot does it take to watch most of the timed events?",
    tables=(_STATIONS, _CAMPS, _OBSERVERS, OBSERVED, _LOCKS, CLOSURES, ADDRESSES),
    settings=(*_SETTINGS, *WALKING_SETTINGS, DISTANCE_UNIT, *EXACT_SETTINGS),
    objectives=(
        Objective(
            "missed_people",
            "People missed",
            "The people of the camps that nobody watches.",
            best="Most covered",
        ),
        Objective("staff", "Observers", "Each walks one tour on a working day."),
        Objective("long_wait_s", "Long waits", "The scheduled gaps that are long, summed.", "s"),
        Objective("walk_s", "Walking", "Of all observers, to and from the stations too.", "s"),
    ),
    methods=(
        Method("auto", "Automatic", "Searches, and proves the whole front of a small scenario."),
        *EXACT_METHODS,
    ),
    shown_sheets=(
        "tours",
        "visits",
        "missed",
        "cover",
        "compliance",
        "by_day",
        "by_camp",
        "observed",
    ),
    hindsight=_hindsight,
    highlight=Highlight("suggested", "Suggested", suggested),
    first_view=FirstView("Only the plans that cover most", most_covered),
    front_sheets=cover_sheets,
    replanning=Replanning(
        "Camp", "camps", "The camps that lose the observer whom the earlier plan gave them."
    ),
    setting_groups=(
        SettingGroup("Observers", ("max_staff", "max_shift_s", "early_s", "first_day")),
        SettingGroup("Breaks and waits", ("break_s", "break_after_s", "rest_s", "long_wait_s")),
        SettingGroup("Compliance", ("tolerance_s", "late_weight")),
        SettingGroup("Calendar", ("day_starts", "time_zone")),
        SettingGroup("Speeds and roads", ("walk_kph", "ferries", "ferry_wait_s")),
        SettingGroup("Units", ("distance_unit",)),
    ),
    choices=choices,
    decision=decision,
    caveats=("Walking times are estimates from the map, and make no allowance for crowds.",),
    bare_settings=(("break_s", ""), ("rest_s", "")),
    hand_over=HandOver("Observers' sheets", "observer"),
)
