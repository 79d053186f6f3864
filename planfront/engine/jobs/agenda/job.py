"""The declaration of the agenda job."""

from planfront.engine.jobs.agenda.output.decision import SUGGESTED, choices, decision, suggested
from planfront.engine.model.fields import AUTO, Field
from planfront.engine.model.job import (
    HandOver,
    Highlight,
    Job,
    Method,
    Objective,
    Replanning,
    SettingGroup,
    TableSpec,
)
from planfront.engine.network.declaration import ROAD_SETTINGS, ROAD_TABLES, id_column, name_column
from planfront.engine.pareto.declaration import EXACT_METHODS, EXACT_SETTINGS
from planfront.engine.report.notation import DISTANCE_UNIT
from planfront.engine.time.declaration import HOLIDAYS, TIME_ZONE
from planfront.engine.time.hours import ALWAYS_OPEN

PRIORITY_WORDS = ("urgent", "high", "medium", "low")
"""In their order, they stand for 1 to 4."""


def _task(name: str, label: str, help: str, *aliases: str) -> Field:
    return Field(name, "text", label, help, required=True, aliases=aliases, refers_to="tasks")


_PLACES = TableSpec(
    "places",
    "Places",
    "Home, and where the tasks can be done that have no address of their own.",
    (
        id_column("place", "place_id", "place"),
        name_column("place_name"),
        Field(
            "category",
            "text",
            "Category",
            "Such as supermarket.",
            aliases=("type", "kind", "amenity"),
        ),
        Field(
            "opening_hours",
            "hours",
            "Opening hours",
            "Such as Mo-Fr 08:00-18:00; Sa 09:00-13:00, or Mon-Fri 9am-5pm. Blank is always open.",
            default=ALWAYS_OPEN,
            aliases=("hours", "open"),
        ),
        Field(
            "park_s",
            "number",
            "Time to park",
            "In place of the setting.",
            "s",
            minimum=0,
            aliases=("parking_s",),
        ),
    ),
    places=True,
    required=False,
    from_map=(),
)

_TASKS = TableSpec(
    "tasks",
    "Tasks",
    "What could be done, and how much it matters.",
    (
        id_column("task", "task_id", "task", "job_id", "job_no", "job_number", "job", "ticket"),
        name_column("task_name", "title", "customer", "customer_name", "client", "kunde"),
        Field(
            "duration_s",
            "number",
            "Duration",
            "Without travel.",
            "s",
            required=True,
            minimum=0,
            aliases=("time_s", "takes_s"),
        ),
        Field(
            "value",
            "number",
            "Value",
            "What doing it once is worth, on a scale of your own.",
            aliases=("profit", "score"),
            minimum=0,
        ),
        Field(
            "priority",
            "number",
            "Priority",
            "In place of a value. 1 is the most urgent, and each step is worth ten of the next.",
            aliases=("prio", "urgency", "priorität"),
            choices=PRIORITY_WORDS,
            minimum=0,
        ),
        Field(
            "mandatory",
            "flag",
            "Must",
            "Every plan does it.",
            default=False,
            aliases=("must", "required"),
        ),
        Field(
            "places",
            "list",
            "Places",
            "The ids of the places where it can be done, separated by |.",
            default=(),
            aliases=("place",),
            refers_to="places",
        ),
        Field("category", "text", "Category", "It can be done at any place of this category."),
        Field(
            "anywhere",
            "flag",
            "Anywhere",
            "It is done wherever you are, as a phone call is.",
            default=False,
        ),
        Field(
            "due",
            "time",
            "Due",
            "It ends by this time, or on this date at the latest.",
            aliases=("due_date", "due_by", "deadline", "fällig"),
            is_dated=True,
            may_be_date=True,
        ),
        Field(
            "not_before",
            "time",
            "Not before",
            "The earliest date or time.",
            aliases=("earliest", "earliest_date", "available_from"),
            is_dated=True,
            may_be_date=True,
        ),
        Field(
            "at",
            "time",
            "Appointment",
            "A fixed start.",
            aliases=("appointment", "fixed"),
            is_dated=True,
        ),
        Field(
            "times",
            "integer",
            "Times",
            "How often it may be done. The second time is named id#2, and so on.",
            default=1,
            aliases=("repeat",),
            minimum=1,
            maximum=366,
        ),
        Field(
            "apart_s",
            "number",
            "Apart",
            "The least time from the end of one time to the start of the next.",
            "s",
            default=0.0,
            minimum=0,
        ),
    ),
    places=True,
    may_lack_position=True,
    other_rules=("date",),
)

APPOINTMENTS = TableSpec(
    "appointments",
    "Appointments",
    "What is in the calendar already. An .ics file can be imported.",
    (
        id_column("appointment", "uid"),
        name_column("subject", "summary", "title"),
        Field(
            "start",
            "time",
            "Start",
            "Its date and time.",
            required=True,
            aliases=("from", "begin"),
            is_dated=True,
        ),
        Field(
            "end",
            "time",
            "End",
            "When it is over.",
            required=True,
            aliases=("to", "until"),
            is_dated=True,
            follows="start",
            may_be_instant=True,
        ),
        Field(
            "place",
            "text",
            "Place",
            "A place's id or name, an address, or online. Blank is home.",
            aliases=("location",),
        ),
        Field(
            "all_day",
            "flag",
            "Day off",
            "It is no visit, but keeps tasks out of its time.",
            default=False,
        ),
        Field(
            "repeats",
            "text",
            "Repeats",
            "As in iCalendar: FREQ=WEEKLY;BYDAY=MO,TH.",
            aliases=("rrule",),
        ),
        Field(
            "except_on",
            "list",
            "Except on",
            "The dates on which it does not repeat, separated by |.",
            default=(),
        ),
        Field("time_zone", "text", "Time zone", "Of its times. Blank is local time."),
    ),
    required=False,
)

_WINDOWS = TableSpec(
    "windows",
    "Windows",
    "When a task may be done. Clock times hold on every day.",
    (
        _task("task", "Task", "The task's id.", "task_id", "id"),
        Field(
            "opens",
            "time",
            "Opens",
            "The earliest start.",
            required=True,
            aliases=("from", "start"),
            is_dated=True,
        ),
        Field(
            "closes",
            "time",
            "Closes",
            "The latest end.",
            required=True,
            aliases=("to", "until", "end"),
            is_dated=True,
            follows="opens",
            may_be_instant=True,
        ),
        Field(
            "days", "day rule", "Days", "With clock times: only on these, such as Mo-Fr or Tu,Sa."
        ),
    ),
    required=False,
)

_PRECEDENCES = TableSpec(
    "precedences",
    "Order",
    "Tasks that need another to be done first.",
    (
        _task("before", "Before", "The task that comes first.", "first"),
        _task("after", "After", "The task that needs it.", "then"),
        Field(
            "min_gap_s",
            "number",
            "Least gap",
            "From the end of the one to the start of the other.",
            "s",
            default=0.0,
            minimum=0,
        ),
        Field("max_gap_s", "number", "Greatest gap", "Measured in the same way.", "s", minimum=0),
    ),
    required=False,
)

_LOCKS = TableSpec(
    "locks",
    "Locks",
    "Visits that every plan keeps as they are.",
    (
        Field("task", "text", "Task", "Its id, with #2 for the second time.", required=True),
        Field("place", "text", "Place", "The place's id.", required=True),
        Field("start", "time", "Start", "When it starts.", required=True),
    ),
    required=False,
)

_SETTINGS = (
    Field(
        "home",
        "text",
        "Home",
        "Where the plan starts and ends: a place's id, or an address.",
        required=True,
    ),
    Field(
        "start",
        "time",
        "Start",
        "The date and time at which the plan begins.",
        required=True,
        is_dated=True,
    ),
    Field(
        "end", "time", "End", "When to be back home.", required=True, is_dated=True, follows="start"
    ),
    Field(
        "mode",
        "choice",
        "Travel by",
        "How to get about.",
        default="walk",
        choices=("walk", "bike", "drive"),
    ),
    Field(
        "working_hours",
        "hours",
        "Working hours",
        "The windows of every task that has none, such as Mo-Fr 08:00-18:00. "
        "With auto, a plan of several days has 08:00-18:00.",
        default=AUTO,
        off=ALWAYS_OPEN,
        choices=(AUTO,),
    ),
    Field(
        "nights",
        "hours",
        "Nights at home",
        "When to be at home, such as 22:00-07:00. "
        "With auto, a plan of several days has 22:00-06:00.",
        default=AUTO,
        off=None,
        choices=(AUTO,),
        is_night=True,
    ),
    Field(
        "lunch_s",
        "number",
        "Lunch break",
        "It is taken wherever you are, on each day that is worked through the hours for lunch.",
        "s",
        default=1800.0,
        off=0.0,
        minimum=0,
    ),
    Field(
        "lunch_hours",
        "hours",
        "Lunch within",
        "Such as 12:00-14:00. With auto, a plan of several days has 11:30-14:00.",
        default=AUTO,
        off=None,
        choices=(AUTO,),
    ),
    Field(
        "park_s",
        "number",
        "Time to park",
        "Added to every trip, except those that end at home.",
        "s",
        default=0.0,
        minimum=0,
    ),
    Field(
        "buffer_s",
        "number",
        "Buffer",
        "Added to every trip, in case of delay.",
        "s",
        default=300.0,
        off=0.0,
        minimum=0,
    ),
    Field(
        "start_step_s",
        "integer",
        "Start on every",
        "With 5 min, tasks start on whole five minutes. Appointments and locks keep their times.",
        "s",
        minimum=1,
        maximum=3600,
    ),
    Field(
        "now",
        "time",
        "Re-plan from",
        "Before this time, only locked visits take place.",
        is_dated=True,
    ),
    Field(
        "now_at", "text", "Then at", "The place at that time. The default is that of the last lock."
    ),
    TIME_ZONE,
    HOLIDAYS,
    Field(
        "meetings_at_home",
        "flag",
        "Other meetings at home",
        "An appointment whose location is none of the places needs no travel.",
        default=False,
    ),
    Field(
        "person",
        "text",
        "Whose agenda",
        "Keeps apart the calendar entries of people who share a home and tasks.",
    ),
)


AGENDA = Job(
    name="agenda",
    title="Personal agenda",
    question="What can be done this week, where and when, and how much free time does it cost?",
    tables=(_TASKS, _PLACES, APPOINTMENTS, _WINDOWS, _PRECEDENCES, _LOCKS, *ROAD_TABLES),
    settings=(*_SETTINGS, *ROAD_SETTINGS, DISTANCE_UNIT, *EXACT_SETTINGS),
    objectives=(
        Objective("value", "Value", "Of the tasks that are done.", maximise=True, best="Fullest"),
        Objective("free_s", "Free time", "From start to end, less tasks and travel.", "s", True),
    ),
    methods=(
        Method("auto", "Automatic", "Searches, and proves the whole front of a small scenario."),
        Method("lns", "Search (BO-LNS)", "The paper's search, over every place and window."),
        Method("exact", "Exact", "The whole front. If stopped, it keeps the best found.", True),
        *EXACT_METHODS,
    ),
    shown_sheets=("visits", "omitted", "days"),
    highlight=Highlight(SUGGESTED, "Suggested", suggested),
    replanning=Replanning(
        "Task",
        "tasks",
        "The visits whose day or place differs from the earlier plan's.",
        ("auto", "lns"),
    ),
    setting_groups=(
        SettingGroup("Your week", ("home", "start", "end", "mode", "working_hours")),
        SettingGroup(
            "Times", ("lunch_s", "lunch_hours", "nights", "park_s", "buffer_s", "start_step_s")
        ),
        SettingGroup("Re-planning", ("now", "now_at")),
        SettingGroup("Calendar", ("time_zone", "holidays", "meetings_at_home", "person")),
        SettingGroup(
            "Speeds and roads",
            ("traffic_factor", "walk_kph", "bus_lanes", "ferries", "ferry_wait_s"),
        ),
        SettingGroup("Units", ("distance_unit",)),
    ),
    first_tables=("places", "appointments"),
    choices=choices,
    decision=decision,
    caveats=("Travel times are estimates from the map, and opening hours may be out of date.",),
    bare_settings=(("working_hours", ""), ("nights", ""), ("buffer_s", ""), ("lunch_s", "")),
    hand_over=HandOver("Day sheets", "day", format="ics"),
)
