"""The declaration of the shuttle job."""

from collections.abc import Set

from planfront.engine.jobs.shuttle.output.decision import choices, decision, vehicles_in
from planfront.engine.jobs.shuttle.tables import KERB_SIDES, TABLES
from planfront.engine.model.fields import AUTO, Field
from planfront.engine.model.job import (
    LEAST_CHANGE,
    HandOver,
    Highlight,
    Job,
    Method,
    Objective,
    Replanning,
    SettingGroup,
)
from planfront.engine.model.plans import Result
from planfront.engine.model.values.units import MONEY
from planfront.engine.network.declaration import ROAD_SETTINGS, ROAD_TABLES, RUSH_HOURS
from planfront.engine.pareto.declaration import EXACT_METHODS, EXACT_SETTINGS
from planfront.engine.report.notation import NOTATION_SETTINGS
from planfront.engine.report.sheets import Cell, Heading, Sheet, rounded

WITH_ROUTES = "with_routes"
AS_THE_COUNTRY = "country"
_ANY_WALK_M = 100_000.0

_SETTINGS = (
    Field(
        "max_walk_m",
        "number",
        "Longest walk",
        "Nobody walks farther than this to a stop.",
        "m",
        default=700.0,
        off=_ANY_WALK_M,
        minimum=0,
    ),
    Field(
        "stops_chosen",
        "choice",
        "Choose stops",
        "Stops that suit the routes save driving. Stops that are chosen first save walking.",
        default=WITH_ROUTES,
        choices=("first", WITH_ROUTES),
        choice_labels=("First", "With the routes"),
    ),
    Field(
        "min_stop_gap_m",
        "number",
        "Gap between stops",
        "Two stops in use are at least this far apart on foot.",
        "m",
        default=200.0,
        off=0.0,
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
        "propose_stops",
        "flag",
        "Propose stops too",
        "Stops are proposed from the map even though the stops table has rows. With auto, "
        "they are if the table holds only the stops of today's routes.",
        default=AUTO,
        choices=(AUTO,),
        off=False,
    ),
    Field(
        "share_stops",
        "flag",
        "Share stops",
        "Several trips of one shift may serve the same stop.",
        default=False,
    ),
    Field(
        "walk_cost_per_km",
        "number",
        "Cost per km walked",
        "What each kilometre that a person walks adds to the cost. With auto, the search weighs "
        "walking against driving, and the cost stays that of the vehicles.",
        default=AUTO,
        off=0.0,
        choices=(AUTO,),
        implied_unit="/km",
        minimum=0,
    ),
    Field(
        "max_ride_s",
        "number",
        "Limit on rides",
        "No ride may take longer than this.",
        "s",
        minimum=0,
    ),
    Field(
        "halt_s",
        "number",
        "Time at a stop",
        "How long a vehicle stands at each stop, besides the boarding.",
        "s",
        typed_in="s",
        default=30.0,
        off=0.0,
        minimum=0,
    ),
    Field(
        "unload_s",
        "number",
        "Time at work",
        "How long it takes for everyone to get off, or on, at the destination.",
        "s",
        default=60.0,
        off=0.0,
        minimum=0,
    ),
    Field(
        "return_to_parking",
        "flag",
        "Return to parking",
        "The drive back after a vehicle's last trip counts too.",
        default=True,
        off=False,
    ),
    Field(
        "board_s",
        "number",
        "Boarding time",
        "How long each person takes to board.",
        "s",
        typed_in="s",
        default=10.0,
        off=0.0,
        minimum=0,
    ),
    Field(
        "early_s",
        "number",
        "At the stop early",
        "Riders are told to leave home in time to be at the stop this long before the pick-up.",
        "s",
        default=60.0,
        off=0.0,
        minimum=0,
    ),
    Field(
        "before_shift_s",
        "number",
        "Before a shift",
        "Everyone has got off this long before a shift starts.",
        "s",
        default=600.0,
        off=0.0,
        minimum=0,
        maximum=6 * 3600,
    ),
    Field(
        "after_shift_s",
        "number",
        "After a shift",
        "The trips home drive off this long after a shift ends.",
        "s",
        default=600.0,
        off=0.0,
        minimum=0,
        maximum=6 * 3600,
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
        "Where a trip's time starts to count: on reaching its first stop (ride), on leaving that "
        "(aboard), at a rider's door (journey), or at the parking place, for driving only (drive).",
        default="ride",
        choices=("ride", "drive", "aboard", "journey"),
    ),
    Field(
        "kerb_side",
        "choice",
        "Kerb side",
        "The side of the vehicle that a stop must lie on. One on the centre line has no side.",
        default=AS_THE_COUNTRY,
        off="either",
        choices=(AS_THE_COUNTRY, *KERB_SIDES),
        choice_labels=("As traffic drives",),
    ),
    Field(
        "same_roads",
        "flag",
        "Same roads for all",
        "Every vehicle keeps to the roads that all may use, so that any can stand in for another.",
        default=False,
    ),
    Field("first_day", "date", "First day", "With the last day, the plan is for these dates."),
    Field("last_day", "date", "Last day", "Without the two days, it is for one typical day."),
    Field(
        "holidays",
        "text",
        "Holidays of",
        "No shift begins on the public holidays of this region or country, such as DE-NW or PT.",
    ),
    Field(
        "fixed_lines",
        "flag",
        "Fixed lines",
        "Riders keep their line and their time from date to date, unless that costs noticeably.",
        default=True,
        off=False,
    ),
    Field(
        "walk_zone_m",
        "number",
        "Walk zone",
        "Whoever lives within this walk of the destination gets no seat.",
        "m",
        minimum=0,
    ),
    Field(
        "walk_if_nearer",
        "flag",
        "Walk if nearer",
        "Nobody is sent to a stop that is farther away than the destination.",
        default=True,
        off=False,
    ),
    Field(
        "same_way_home",
        "flag",
        "Same way home",
        "Riders go home on the same vehicle and to the same stop, unless that costs noticeably.",
        default=True,
        off=False,
    ),
    Field(
        "passes_gate",
        "flag",
        "May pass the gate",
        "A trip may drive past the destination with riders aboard, to serve further stops.",
        default=False,
        off=True,
    ),
    Field(
        "wheelchair_s",
        "number",
        "Loading a wheelchair",
        "How long each wheelchair user takes to board or to get off at their stop.",
        "s",
        default=180.0,
        off=0.0,
        minimum=0,
    ),
    Field(
        "max_duty_s",
        "number",
        "Longest duty",
        "From a driver's first departure to their last arrival, breaks included.",
        "s",
        typed_in="h",
        default=12 * 3600.0,
        off=None,
        minimum=0,
    ),
    Field(
        "break_after_s",
        "number",
        "Break after",
        "A driver works no longer than this without a break.",
        "s",
        typed_in="h",
        default=4.5 * 3600,
        off=None,
        minimum=0,
    ),
    Field(
        "break_s",
        "number",
        "Break",
        "A wait between two trips counts as a break if it lasts this long.",
        "s",
        default=45 * 60.0,
        minimum=0,
    ),
    Field(
        "waits_at_base",
        "flag",
        "Wait at a base",
        "After a trip home, a vehicle with time to spare drives to the destination or its parking.",
        default=True,
        off=False,
    ),
    Field(
        "goes_to",
        "choice",
        "Riders go to",
        "The word on sheets and notices. Blank goes by the name of the destination.",
        choices=("work", "school"),
    ),
)


def _unused_settings(in_use: Set[str]) -> list[Field]:
    if "shifts" in in_use:
        names = ["arrive_from", "arrive_by"]
    else:
        names = ["before_shift_s", "after_shift_s"]
    if "stops" not in in_use:
        names.append("propose_stops")
    if "first_day" not in in_use:
        names += ["holidays", "fixed_lines"]
    return [each for each in _SETTINGS if each.name in names]


def _fleet_sizes(result: Result) -> list[Sheet]:
    """What each further vehicle buys."""
    by_size: dict[int, list[tuple[float, float, int]]] = {}
    for number, plan in enumerate(result.plans, start=1):
        size = vehicles_in(plan)
        score = plan["objectives"]
        by_size.setdefault(size, []).append((score["cost"], score["longest_s"], number))
    rows: list[tuple[Cell, ...]] = []
    before_s = None
    for size, plans in sorted(by_size.items()):
        cheapest = min(plans)
        quickest = min(plans, key=lambda plan: plan[1])
        saved_s = None if before_s is None else rounded(max(0, before_s - quickest[1]))
        figures = (
            (each[2], rounded(each[0], 2), rounded(each[1])) for each in (cheapest, quickest)
        )
        rows.append((size, *(cell for cells in figures for cell in cells), saved_s))
        before_s = min(quickest[1], before_s or quickest[1])
    headings = (
        Heading("vehicles", "Vehicles", int),
        Heading("cheapest", "Cheapest plan", int),
        Heading("cost", "Its cost", float, MONEY),
        Heading("longest_s", "Its ride", int, "s"),
        Heading("quickest", "Quickest plan", int),
        Heading("quick_cost", "Its cost", float, MONEY),
        Heading("quick_s", "Its ride", int, "s"),
        Heading("saved_s", "Ride saved", int, "s"),
    )
    note = "A plan's ride is its longest. The saving is against the quickest with fewer vehicles."
    return [Sheet("fleet", "What more vehicles buy", headings, rows, note=note)]


SHUTTLE = Job(
    name="shuttle",
    title="Staff shuttle",
    question="Which stops and routes bring everyone to work cheaply, without long rides?",
    tables=(*TABLES, RUSH_HOURS, *ROAD_TABLES),
    settings=(*_SETTINGS, *ROAD_SETTINGS, *NOTATION_SETTINGS, *EXACT_SETTINGS),
    objectives=(
        Objective(
            "cost",
            "Cost",
            "What the vehicles in use cost on all dates, and any price of walking.",
            MONEY,
            best="Cheapest",
        ),
        Objective(
            "longest_s", "Longest ride", "The time of the longest trip.", "s", best="Shortest rides"
        ),
    ),
    methods=(
        Method("auto", "Automatic", "Searches, then proves the whole front where size allows."),
        Method("search", "Search only", "Ruin and recreate with annealing. Proves nothing."),
        *EXACT_METHODS,
    ),
    shown_sheets=(
        "routes",
        "trips",
        "timetable",
        "riders",
        "duties",
        "walkers",
        "unserved",
        "totals",
        "costly",
        "fleet",
    ),
    highlight=Highlight(LEAST_CHANGE, "Least change"),
    replanning=Replanning(
        "Home",
        "homes",
        "One for each rider whose stop differs, and one for each whose pick-up moves by over five "
        "minutes.",
        ("auto", "search"),
    ),
    front_sheets=_fleet_sizes,
    unused_settings=_unused_settings,
    traces_ahead=True,
    setting_groups=(
        SettingGroup("Walks and rides", ("max_walk_m", "walk_zone_m", "max_ride_s", "arrive_by")),
        SettingGroup("Dates", ("first_day", "last_day", "holidays", "fixed_lines")),
        SettingGroup("Drivers", ("max_duty_s", "break_after_s", "break_s", "waits_at_base")),
        SettingGroup(
            "Stops",
            (
                "stops_chosen",
                "min_stop_gap_m",
                "max_stops",
                "walk_cost_per_km",
                "propose_stops",
                "share_stops",
                "kerb_side",
                "walk_if_nearer",
                "same_way_home",
                "passes_gate",
            ),
        ),
        SettingGroup(
            "Times",
            (
                "before_shift_s",
                "after_shift_s",
                "halt_s",
                "board_s",
                "wheelchair_s",
                "unload_s",
                "early_s",
                "arrive_from",
                "return_to_parking",
                "longest",
            ),
        ),
        SettingGroup(
            "Speeds and roads",
            ("traffic_factor", "walk_kph", "bus_lanes", "ferries", "ferry_wait_s", "same_roads"),
        ),
        SettingGroup("Units", ("distance_unit", "currency", "goes_to")),
    ),
    first_tables=("shifts",),
    choices=choices,
    decision=decision,
    caveats=(
        "Driving times are estimates from the map. Try each route once before it is announced.",
        "The map cannot tell whether a kerb is safe. Have someone look at new stops.",
    ),
    bare_settings=(
        ("stops_chosen", "first"),
        ("halt_s", ""),
        ("unload_s", ""),
        ("return_to_parking", ""),
        ("kerb_side", ""),
        ("walk_cost_per_km", ""),
        ("walk_if_nearer", ""),
        ("same_way_home", ""),
        ("passes_gate", ""),
        ("propose_stops", ""),
        ("max_duty_s", ""),
        ("break_after_s", ""),
        ("waits_at_base", ""),
    ),
    hand_over=HandOver("Drivers' sheets", "driver", "Riders' notices"),
    plans_in_part=True,
)
