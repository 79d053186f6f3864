"""The declaration of the shuttle job."""

from planfront.engine.model.fields import Field
from planfront.engine.model.job import Job, Method, Objective, TableSpec
from planfront.engine.network.declaration import (
    ROAD_SETTINGS,
    ROAD_TABLES,
    id_column,
    name_column,
)
from planfront.engine.pareto.declaration import EXACT_METHODS, EXACT_SETTINGS

_HOMES = TableSpec(
    "homes",
    "Homes",
    "Where the riders live. Everyone of one home walks to the same stop.",
    (
        id_column(
            "home",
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
        ),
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
    ),
    places=True,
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
    ),
    places=True,
    required=False,
    candidates=True,
)

_VEHICLES = TableSpec(
    "vehicles",
    "Vehicles",
    "The vehicles that may be used, each where it parks overnight.",
    (
        id_column(
            "vehicle", "vehicle_id", "vehicle", "bus", "plate", "registration", "kennzeichen"
        ),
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
            "fixed_cost",
            "number",
            "Fixed cost",
            "What it costs to use the vehicle at all.",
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
            "height_m", "number", "Height", "The default is usual for its seats.", "m", minimum=0
        ),
        Field("width_m", "number", "Width", "The default is usual for its seats.", "m", minimum=0),
        Field(
            "length_m",
            "number",
            "Length",
            "If given, it keeps off roads for shorter vehicles.",
            "m",
            minimum=0,
        ),
        Field(
            "weight_t",
            "number",
            "Weight",
            "If given, it keeps off roads for lighter vehicles.",
            "t",
            minimum=0,
        ),
    ),
    places=True,
)

_DESTINATION = TableSpec(
    "destination",
    "Destination",
    "The workplace, as one row.",
    (id_column("workplace", "destination", "site"), name_column()),
    places=True,
    single_row=True,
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
            refers_to="vehicles",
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
    ),
    required=False,
)

_LOCKS = TableSpec(
    "locks",
    "Locks",
    "What every plan keeps. Right-click a stop or a route of a plan to lock it.",
    (
        Field("stop", "text", "Stop", "The stop's id.", required=True),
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
    ),
    required=False,
)

_SETTINGS = (
    Field(
        "max_walk_m",
        "number",
        "Longest walk",
        "Nobody walks farther than this to a stop.",
        "m",
        default=700.0,
        minimum=0,
    ),
    Field(
        "min_stop_gap_m",
        "number",
        "Gap between stops",
        "Two stops in use are at least this far apart on foot.",
        "m",
        default=200.0,
        minimum=0,
    ),
    Field(
        "max_stops",
        "integer",
        "Most stops",
        "Fewer stops mean more walking and shorter rides.",
        minimum=1,
    ),
    Field(
        "board_s",
        "number",
        "Boarding time",
        "How long each person takes to board.",
        "s",
        default=10.0,
        minimum=0,
    ),
    Field(
        "early_s",
        "number",
        "At the stop early",
        "Riders are told to leave home in time to be at the stop this long before the pick-up.",
        "s",
        default=60.0,
        minimum=0,
    ),
    Field(
        "arrive_from",
        "time",
        "Arrive from",
        "The earliest arrival. Timetables aim at it, so the window is left for delays.",
    ),
    Field("arrive_by", "time", "Arrive by", "The latest arrival."),
    Field(
        "longest",
        "choice",
        "Longest means",
        "'ride' runs from the first stop, with boarding. 'drive' runs from the parking place, "
        "without it.",
        default="ride",
        choices=("ride", "drive"),
    ),
    Field(
        "kerb_side",
        "choice",
        "Kerb side",
        "The side of the vehicle that a stop must lie on. One on the centre line has no side.",
        default="either",
        choices=tuple(KERB_SIDES),
    ),
)


SHUTTLE = Job(
    name="shuttle",
    title="Staff shuttle",
    question="Which stops and routes bring everyone to work cheaply, without long rides?",
    tables=(_HOMES, _STOPS, _VEHICLES, _DESTINATION, _TODAY, _LOCKS, *ROAD_TABLES),
    settings=(*_SETTINGS, *ROAD_SETTINGS, *EXACT_SETTINGS),
    objectives=(
        Objective("cost", "Cost", "Fixed and per-kilometre cost of the vehicles used."),
        Objective("longest_s", "Longest ride", "The time of the longest route.", "s"),
    ),
    methods=(
        Method("auto", "Automatic", "Searches, then proves the whole front where size allows."),
        Method("search", "Search only", "Ruin and recreate with annealing. Proves nothing."),
        *EXACT_METHODS,
    ),
    shown_sheets=("routes", "timetable", "riders"),
    traces_ahead=True,
)
