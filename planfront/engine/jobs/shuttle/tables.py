"""The shuttle job's input tables."""

from planfront.engine.model.fields import Field
from planfront.engine.model.job import TableSpec
from planfront.engine.network.declaration import (
    id_column,
    name_column,
)
from planfront.engine.network.fleet import fleet_table

IN, OUT = "in", "out"
"""To work, and home again."""
MAY_USE = "may"
ALWAYS = "always"
NEVER = "never"
_WHEELCHAIRS = ("*wheelchair*", "*rollstuhl*", "*mobility*")
_DAYS = ("date", "day", "days", "weekdays", "work*days", "arbeitstage")
_HOME_IDS = (
    "home_id",
    "home",
    "employee_id",
    "staff_id",
    "employee_no",
    "staff_no",
    "personnel_no",
    "payroll_no",
    "badge_no",
    "rider_id",
    "personalnummer",
    "personalnr",
)

_SHIFT = Field("shift", "text", "Shift", "Needed if there are several shifts.", refers_to="shifts")
_DIRECTION = Field(
    "direction", "choice", "Direction", "To work is in, and home is out.", choices=(IN, OUT)
)


def _days_column(help: str) -> Field:
    aliases = ("weekdays", "work_days", "working_days", "days_worked", "arbeitstage", "tage")
    return Field("days", "weekdays", "Days", f"{help} Blank means every day.", aliases=aliases)


_ABSENCE = (
    Field("away_from", "date", "Away from", "The first date on which it is not available."),
    Field("away_until", "date", "Away until", "The last such date. Blank leaves the end open."),
)

_HOMES = TableSpec(
    "homes",
    "Homes",
    "Where the riders live. Everyone of one home walks to the same stop.",
    (
        id_column("home", *_HOME_IDS),
        name_column("employee", "rider", "full_name", "mitarbeiter"),
        Field(
            "people",
            "integer",
            "People",
            "How many riders live here.",
            default=1,
            aliases=(
                "persons",
                "riders",
                "passengers",
                "staff",
                "employees",
                "count",
                "pax",
                "headcount",
                "personen",
            ),
            minimum=1,
        ),
        Field(
            "shift",
            "list",
            "Shift",
            "The shifts that they ride with, separated by |. Blank means the only one.",
            default=(),
            aliases=("shifts", "shift_id", "shift_name", "schicht", "turno"),
            refers_to="shifts",
            any_case=True,
        ),
        _days_column("The weekdays on which they ride, such as Mon-Wed."),
        Field("crew", "text", "Crew", "A row of the roster may name it, in place of each home."),
        Field(
            "wheelchair",
            "flag",
            "Wheelchair",
            "Each of its people takes a wheelchair place, and is picked up at the door.",
            default=False,
            aliases=("wheelchair_user", "uses_wheelchair", "rollstuhl", "rollstuhlfahrer"),
        ),
        Field(
            "rides_with",
            "list",
            "Rides with",
            "The homes that share its stop and its trip, or a name that all of them are given.",
            default=(),
            aliases=("travels_with", "together_with", "companion"),
        ),
        Field(
            "max_ride_s",
            "number",
            "Limit on its ride",
            "Overrides the setting.",
            "s",
            usual=(300, 4 * 3600),
            minimum=0,
            is_lock=True,
        ),
        Field(
            "stop", "text", "Own stop", "They always use this stop: its id or name.", is_lock=True
        ),
        Field(
            "max_walk_m",
            "number",
            "Longest walk",
            "Overrides the setting. With proposed stops, 0 means a pick-up at the door.",
            "m",
            minimum=0,
            is_lock=True,
        ),
    ),
    places=True,
    other_rules=(*_WHEELCHAIRS, *_DAYS, "active", "leavingdate", "lastday", "*parttime*"),
)

KERB_SIDES = {"either": 0, "right": 1, "left": -1}

_STOPS = TableSpec(
    "stops",
    "Stops",
    "Where a stop may be put. With none, they are proposed from the map.",
    (
        id_column("stop", "stop_id", "stop", "stop_no", "stop_code"),
        name_column("stop_name"),
        Field(
            "kerb_side",
            "choice",
            "Kerb side",
            "Overrides the setting for this stop.",
            choices=tuple(KERB_SIDES),
        ),
        Field(
            "use",
            "choice",
            "Use",
            "With always, it is served for every shift that has a home in range.",
            default=MAY_USE,
            choices=(MAY_USE, ALWAYS, NEVER),
            is_lock=True,
        ),
    ),
    places=True,
    required=False,
    candidates=True,
)

_VEHICLES = fleet_table(
    "vehicles",
    "Vehicles",
    "The vehicles that may be used, each where it parks overnight.",
    (
        name_column("driver"),
        Field(
            "seats",
            "integer",
            "Seats",
            "How many riders it carries.",
            required=True,
            aliases=("capacity", "places", "seating_capacity", "sitzplätze"),
            minimum=1,
        ),
        Field(
            "wheelchair_places",
            "integer",
            "Wheelchair places",
            "How many wheelchair users it carries, besides those on its seats.",
            default=0,
            aliases=("wheelchairs", "wheelchair", "wheelchair_spaces", "rollstuhlplätze"),
            minimum=0,
        ),
        Field(
            "contractor",
            "text",
            "Contractor",
            "Who runs it. Totals go by contractor and month.",
            aliases=("operator", "supplier", "unternehmer"),
        ),
        Field(
            "fixed_cost",
            "number",
            "Fixed cost",
            "What it costs for each day on which it is used.",
            default=0.0,
            aliases=("fixed", "daily_cost"),
            minimum=0,
        ),
        Field(
            "cost_per_km",
            "number",
            "Cost per km",
            "What each kilometre costs, from the parking place on.",
            default=1.0,
            aliases=("per_km", "km_cost", "rate_per_km", "price_per_km"),
            implied_unit="/km",
            minimum=0,
        ),
        Field(
            "cost_per_h",
            "number",
            "Cost per hour",
            "What each hour of driving and standing at stops costs.",
            default=0.0,
            aliases=("per_hour", "hourly_cost", "cost_per_hour"),
            minimum=0,
        ),
        Field("available_from", "time", "Available from", "It leaves its parking no earlier."),
        Field(
            "available_until",
            "time",
            "Available until",
            "Its day ends by this.",
            follows="available_from",
        ),
        Field(
            "max_duty_s",
            "number",
            "Longest duty",
            "From leaving its parking to the end of its day, waiting included.",
            "s",
            typed_in="h",
            usual=(3600, 24 * 3600),
            minimum=0,
        ),
        _days_column("The weekdays on which it may be used."),
        *_ABSENCE,
    ),
    places=True,
    other_rules=(*_WHEELCHAIRS, *_DAYS),
)

_DRIVERS = TableSpec(
    "drivers",
    "Drivers",
    "Who may drive. Without it, the plan says how many drivers it needs, and numbers them.",
    (
        id_column("driver", "driver", "driver_id", "fahrer"),
        name_column("driver_name"),
        Field(
            "vehicles",
            "list",
            "Vehicles",
            "Those that they may drive, separated by |. An id stands for its copies too.",
            default=(),
            aliases=("vehicle", "bus", "buses"),
        ),
        _days_column("The weekdays on which they work."),
        Field("available_from", "time", "Available from", "A duty begins no earlier."),
        Field(
            "available_until",
            "time",
            "Available until",
            "A duty ends by this.",
            follows="available_from",
        ),
        Field(
            "max_duty_s",
            "number",
            "Longest duty",
            "Overrides the setting.",
            "s",
            typed_in="h",
            usual=(3600, 24 * 3600),
            minimum=0,
        ),
        *_ABSENCE,
    ),
    required=False,
)

ROSTER = TableSpec(
    "roster",
    "Roster",
    "Who works another shift, or is away, on which dates. A grid of people by dates is read too.",
    (
        Field(
            "home",
            "text",
            "Home",
            "The id of a home, or the name of a crew.",
            required=True,
            aliases=(*_HOME_IDS, "id", "employee", "rider", "crew"),
        ),
        Field(
            "from",
            "date",
            "From",
            "The first date.",
            required=True,
            aliases=("date", "start", "first_day", "start_date", "von"),
        ),
        Field(
            "until",
            "date",
            "Until",
            "The last date. Blank is the same as the first.",
            aliases=("to", "end", "last_day", "end_date", "bis"),
        ),
        Field(
            "shift",
            "list",
            "Shift",
            "In place of the home's own. Blank, or a word such as off or leave, means away.",
            default=(),
            aliases=("shift_id", "shift_name", "schicht", "turno"),
        ),
    ),
    required=False,
)

_DAYS_OFF = TableSpec(
    "days_off",
    "Days off",
    "The dates on which no shift begins, such as a works holiday.",
    (
        Field("from", "date", "From", "The first date.", required=True, aliases=("date", "day")),
        Field(
            "until",
            "date",
            "Until",
            "The last date. Blank is the same as the first.",
            aliases=("to",),
        ),
    ),
    required=False,
)

_DESTINATION = TableSpec(
    "destination",
    "Destination",
    "The workplace. With a table of shifts there may be several.",
    (id_column("workplace", "destination", "site"), name_column()),
    places=True,
)

_TODAY = TableSpec(
    "today",
    "Today's routes",
    "The routes in use, to compare with. Each home counts at the nearest of their stops.",
    (
        Field(
            "vehicle",
            "text",
            "Vehicle",
            "The vehicle's id.",
            required=True,
            aliases=("vehicle_id", "bus"),
        ),
        Field(
            "stops",
            "list",
            "Stops",
            "Stop ids in driving order: one to a row, or several separated by |.",
            required=True,
            aliases=("stop", "stop_id"),
            refers_to="stops",
        ),
        Field(
            "order",
            "number",
            "Order",
            "Sorts a vehicle's rows, if they are not in driving order.",
            default=0.0,
            aliases=("sequence", "seq", "stop_sequence"),
        ),
        _SHIFT,
        _DIRECTION,
    ),
    required=False,
)

_LOCKS = TableSpec(
    "locks",
    "Locks",
    "What every plan keeps. Right-click a stop or a route of a plan to lock it.",
    (
        Field("stop", "text", "Stop", "The stop's name or id.", required=True),
        Field(
            "vehicle",
            "text",
            "Vehicle",
            "The one that serves it.",
            required=True,
            refers_to="vehicles",
        ),
        Field(
            "homes",
            "list",
            "Homes",
            "Those that walk to it, separated by |.",
            required=True,
            refers_to="homes",
        ),
        Field(
            "order",
            "number",
            "Order",
            "If given, the vehicle serves just these stops, in this order.",
        ),
        Field(
            "heading",
            "number",
            "Heading",
            "With an order: the way that the vehicle faces there.",
            "°",
        ),
        _SHIFT,
        _DIRECTION,
    ),
    required=False,
)

_SHIFTS = TableSpec(
    "shifts",
    "Shifts",
    "When each shift must be at work, and when it leaves. Without it, there is one trip to work.",
    (
        id_column("shift", "shift", "shift_id", "shift_name", "schicht", "name"),
        Field(
            "destination",
            "text",
            "Destination",
            "Where it works. It may be blank if there is only one.",
            aliases=("site", "workplace", "school"),
            refers_to="destination",
        ),
        Field(
            "starts",
            "time",
            "Starts",
            "When work begins. The trips arrive a little earlier, by the setting Before a shift.",
            aliases=("start", "begin", "shift_start", "beginn", "from"),
        ),
        Field(
            "ends",
            "time",
            "Ends",
            "When work ends. The trips home leave a little later, by the setting After a shift.",
            aliases=("end", "finish", "shift_end", "ende", "to", "until"),
            follows="starts",
        ),
        Field(
            "arrive_from",
            "time",
            "Arrive from",
            "The earliest that everyone has got off. Blank is the same as Arrive by.",
        ),
        Field(
            "arrive_by",
            "time",
            "Arrive by",
            "In place of Starts: everyone has got off by this. With neither, nobody rides to work.",
        ),
        Field(
            "leave_at",
            "time",
            "Leave at",
            "In place of Ends: the trips home drive off then. With neither, there are none.",
            follows="arrive_by",
        ),
        _days_column("The weekdays on which it begins. An id may stand again for other days."),
    ),
    required=False,
    repeats_by=("days",),
    other_rules=_DAYS,
)

TABLES = (
    _HOMES,
    _STOPS,
    _VEHICLES,
    _DESTINATION,
    _SHIFTS,
    ROSTER,
    _DAYS_OFF,
    _DRIVERS,
    _TODAY,
    _LOCKS,
)
