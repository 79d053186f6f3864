"""The declaration of the patrol job."""

from planfront.engine.jobs.patrol.output.decision import choices, decision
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
    Study,
    TableSpec,
)
from planfront.engine.model.plans import Plan, Result
from planfront.engine.network.declaration import (
    DRIVING_SETTINGS,
    ROAD_TABLES,
    RUSH_HOURS,
    id_column,
    name_column,
)
from planfront.engine.network.fleet import fleet_table
from planfront.engine.network.travel.vehicles import USUAL_SIZES
from planfront.engine.pareto.declaration import EXACT_METHODS, EXACT_SETTINGS
from planfront.engine.report.notation import DISTANCE_UNIT
from planfront.engine.report.sheets import Cell, Heading, Sheet
from planfront.engine.time.declaration import HOLIDAYS, TIME_ZONE
from planfront.engine.time.hours import ALWAYS_OPEN

EXTRA_COSTS_PCT = (0, 1, 2, 5, 10)

_DEMAND = Field(
    "demand",
    "amount",
    "Demand",
    "What it takes of a vehicle's capacity.",
    default=0.0,
    aliases=("load", "amount", "quantity", "weight", "gewicht"),
    measures="load",
    minimum=0,
)

_OPENS = ("open", "open_from", "opens_at", "opening_time")
_CLOSES = ("close", "open_until", "open_to", "closes_at", "closing_time")

_AT = Field(
    "at_s", "number", "Time", "When the service began, counted from midnight.", "s", minimum=0
)

_DEPOT = TableSpec(
    "depot",
    "Depots",
    "Where routes start and end.",
    (
        id_column("depot", "depot_id", "depot"),
        name_column(),
        Field("opens", "time", "Opens", "No route leaves before this.", aliases=_OPENS),
        Field(
            "closes",
            "time",
            "Closes",
            "Every route is back by this.",
            aliases=_CLOSES,
            follows="opens",
        ),
    ),
    places=True,
)

_FLEET = fleet_table(
    "fleet",
    "Fleet",
    "The vehicles and their shifts. It replaces the settings Vehicles and Capacity.",
    (
        Field(
            "depot",
            "text",
            "Depot",
            "Where it starts and ends. It may be blank if there is only one.",
            aliases=("depot_id", "base", "home_depot", "home_base"),
            refers_to="depot",
        ),
        Field(
            "capacity",
            "amount",
            "Capacity",
            "The most demand on its route.",
            aliases=("payload", "max_load"),
            minimum=0,
            measures="load",
        ),
        Field(
            "max_route_s",
            "number",
            "Longest route",
            "Driving, service and waiting. Blank takes the setting.",
            "s",
            typed_in="h",
            usual=(3600, 24 * 3600),
            aliases=("max_duration_s", "max_shift_s", "max_hours"),
            minimum=0,
        ),
        Field(
            "start",
            "time",
            "Start",
            "The earliest that it leaves. Blank takes the setting.",
            aliases=("shift_start", "available_from", "from"),
        ),
        Field(
            "end",
            "time",
            "End",
            "It is back by this.",
            aliases=("shift_end", "available_until", "until", "to"),
            follows="start",
        ),
    ),
    other_rules=("date", "days", "work*days", "*skill*", "*break*", "lunch"),
    required=False,
)

_SITES = TableSpec(
    "sites",
    "Sites",
    "Cash machines and buildings to serve.",
    (
        id_column("site", "site_id", "site"),
        name_column("site_name", "location_name", "branch_name", "customer_name", "customer"),
        _DEMAND,
        Field(
            "service_s",
            "number",
            "Service",
            "How long the vehicle stays.",
            "s",
            default=0.0,
            aliases=("duration_s", "dwell_s", "stop_s", "visit_s", "unloading_s"),
            minimum=0,
        ),
        Field(
            "opens",
            "time",
            "Opens",
            "Service starts no earlier than this.",
            aliases=(
                *_OPENS,
                "earliest",
                "window_start",
                "window_from",
                "ready_time",
                "not_before",
            ),
        ),
        Field(
            "closes",
            "time",
            "Closes",
            "Service starts no later than this.",
            aliases=(*_CLOSES, "latest", "window_end", "window_to", "due_time", "not_after"),
            follows="opens",
            may_be_instant=True,
        ),
        Field(
            "opening_hours",
            "hours",
            "Opening hours",
            "All of the service lies inside these, such as Mo-Fr 09:00-17:00 or Mon-Fri 9am-5pm.",
            default=ALWAYS_OPEN,
            aliases=(
                "opening_times",
                "business_hours",
                "time_window",
                "delivery_window",
                "öffnungszeiten",
            ),
        ),
        Field(
            "visits",
            "frequency",
            "Visits",
            "In how many periods it is served, evenly spread: 2, twice a week, or every 2 weeks. "
            "Blank is in all.",
            aliases=(
                "frequency",
                "visits_per_week",
                "visit_frequency",
                "times_per_week",
                "visits_per_month",
            ),
        ),
        Field(
            "periods",
            "visit days",
            "Visit days",
            "The sets of days to choose from, such as 1+3|2+4 or Mo+Th|Tu+Fr, or a date.",
            default=(),
            aliases=(
                "visit_days",
                "patterns",
                "service_days",
                "delivery_days",
                "days",
                "date",
                "day",
                "delivery_date",
                "visit_date",
            ),
        ),
    ),
    places=True,
    required=False,
    from_map=("atm", "bank"),
    other_rules=("*skill*", "collect*", "pickup*", "depot", "priority"),
)

_STREETS = TableSpec(
    "streets",
    "Streets",
    "Streets to drive along in every period.",
    (
        Field(
            "link",
            "text",
            "Link",
            "A link's id. On a map, also the id of a way or a street's name.",
            aliases=("link_id", "way", "street", "road"),
        ),
        _DEMAND,
        Field("line", "shape", "Line", "In place of a link: a line along the streets of a map."),
    ),
    required=False,
)

_LOCKS = TableSpec(
    "locks",
    "Locks",
    "The steps of routes that every plan keeps. Right-click a route of a plan to lock it.",
    (
        Field("period", "integer", "Period", "Counted from 1.", required=True, minimum=1),
        Field("route", "text", "Route", "The same for all steps of one route.", required=True),
        Field("site", "text", "Site", "The site that this step serves."),
        Field("link", "text", "Link", "Or else the link that it drives."),
        Field("to", "text", "To", "The node that the link leads to."),
        Field("serve", "flag", "Serves", "The link is served as a street.", default=False),
        Field("reversed", "flag", "Reversed", "A loop is driven backwards.", default=False),
        Field("depot", "text", "Depot", "In a route's first row: where it starts."),
        Field("vehicle", "text", "Vehicle", "In a route's first row: who drives it."),
        _AT,
    ),
    required=False,
)

_HISTORY = TableSpec(
    "history",
    "History",
    "Earlier routes to differ from: the steps table of an exported plan.",
    (
        Field("route", "text", "Route", "The same for all steps of one route.", required=True),
        Field("link", "text", "Link", "The link that was driven."),
        Field("serve", "flag", "Serves", "Whether it was served on the way.", default=False),
        Field("site", "text", "Site", "In place of a link: the site that was served."),
        _AT,
    ),
    required=False,
)

_SETTINGS = (
    Field(
        "periods",
        "integer",
        "Periods",
        "Days or shifts to plan.",
        default=3,
        minimum=1,
    ),
    Field("first_day", "date", "First day", "The date of the first period. Each is then a day."),
    Field(
        "first_weekday",
        "weekdays",
        "First weekday",
        "For opening hours, where there is no first day: the day of the week of the first period.",
    ),
    Field(
        "start",
        "time",
        "Start",
        "The earliest that a vehicle leaves. With auto, it is when the depot opens, or else 08:00 "
        "unless a site needs an earlier one.",
        default=AUTO,
        off=None,
        choices=(AUTO,),
    ),
    Field(
        "min_spread_s",
        "number",
        "Visits apart by",
        "The least gap between the clock times of two visits to one site. With auto, it is the "
        "most that the hours comfortably allow.",
        "s",
        default=AUTO,
        off=0.0,
        minimum=0,
        maximum=12 * 3600,
        choices=(AUTO,),
    ),
    HOLIDAYS,
    TIME_ZONE,
    Field("may_wait", "flag", "May wait", "A vehicle may stand idle on its way.", default=True),
    Field(
        "max_wait_s",
        "number",
        "Most waiting",
        "On one route, in all. Blank is no limit.",
        "s",
        typed_in="min",
        minimum=0,
        default=1800.0,
        off=None,
    ),
    Field("vehicles", "integer", "Vehicles", "The most routes in one period.", minimum=1),
    Field(
        "capacity",
        "amount",
        "Capacity",
        "The most demand on one route.",
        minimum=0,
        measures="load",
    ),
    Field(
        "vehicle_size",
        "choice",
        "Vehicles are",
        "They keep to the roads that such a vehicle fits, unless the fleet gives their sizes.",
        default="van",
        off="car",
        choices=tuple(USUAL_SIZES),
    ),
    Field(
        "max_route_s",
        "number",
        "Longest route",
        "Driving, service and waiting, from the depot to the depot.",
        "s",
        typed_in="h",
        minimum=0,
    ),
    Field(
        "cost",
        "choice",
        "Cost is",
        "Metres or seconds of driving.",
        default="distance",
        choices=("distance", "time"),
    ),
    Field(
        "paths",
        "integer",
        "Paths per trip",
        "How many different ways between two stops to choose from. The method auto has no limit.",
        default=3,
        minimum=1,
    ),
)


def _savings(result: Result) -> list[Sheet]:
    """What a little more cost buys, against the cheapest plan."""
    points = [(plan["objectives"]["cost"], plan["objectives"]["repeats"]) for plan in result.plans]
    least_cost, most_repeats = min(points)
    rows: list[tuple[Cell, ...]] = []
    for extra in (*EXTRA_COSTS_PCT, None):
        within = [
            each for each in points if extra is None or 100 * each[0] <= (100 + extra) * least_cost
        ]
        cost, repeats = best = max(within, default=min(points))
        rows.append(
            (
                "Any" if extra is None else f"Up to {extra}%" if extra else "None",
                points.index(best) + 1,
                round(100 * (cost / least_cost - 1), 2) if least_cost else None,
                repeats,
                round(100 * (repeats / most_repeats - 1), 2) if most_repeats else None,
            )
        )
    headings = (
        Heading("allowed", "Extra cost"),
        Heading("plan", "Plan", int),
        Heading("cost_pct", "Cost", float, "%"),
        Heading("repeats", "Repeats", int),
        Heading("change_pct", "Change in repeats", float, "%"),
    )
    return [Sheet("savings", "What more cost buys", headings, rows)]


def _unit_of_cost(plan: Plan) -> str:
    return str(plan.get("cost_unit", ""))


PATROL = Job(
    name="patrol",
    title="Unpredictable patrols",
    question="Which daily rounds of sites and streets are cheap, yet hard to predict?",
    tables=(_DEPOT, _SITES, _STREETS, _FLEET, _HISTORY, _LOCKS, RUSH_HOURS, *ROAD_TABLES),
    settings=(*_SETTINGS, *DRIVING_SETTINGS, DISTANCE_UNIT, *EXACT_SETTINGS),
    objectives=(
        Objective(
            "cost",
            "Driving",
            "The distance or the time driven in all periods.",
            unit_of=_unit_of_cost,
            best="Cheapest",
        ),
        Objective(
            "repeats",
            "Repeats",
            "Passes of a link that was driven before, and stops that follow each other again.",
            best="Least predictable",
        ),
    ),
    methods=(
        Method("auto", "Automatic", "Searches the order of stops and the ways between them."),
        Method("mdls", "Both directions (MDLS)", "Improves random plans in each goal in turn."),
        Method("ech", "Step by step (ECH)", "From the cheapest plan, ever fewer repeats."),
        Method("ebsh", "Widest gap first (EBSH)", "Splits the largest gap in the front."),
        Method("ebsh-star", "Widest gap, then far end (EBSH*)", "EBSH, then the fewest repeats."),
        Method("exact", "Exact", "The whole front over the fixed paths. For a few stops.", True),
        *EXACT_METHODS,
    ),
    shown_sheets=("routes", "visits", "arrivals", "use", "savings"),
    highlight=Highlight(LEAST_CHANGE, "Least change"),
    studies=(
        Study(
            "spread",
            "Cost of spread",
            "What each further quarter of an hour between the visits to a site costs.",
            varies=("min_spread_s",),
        ),
    ),
    replanning=Replanning("Site", "sites", "The sites whose periods or vehicles differ."),
    front_sheets=_savings,
    secret_seed=True,
    setting_groups=(
        SettingGroup("Days", ("periods", "first_day", "start", "min_spread_s")),
        SettingGroup(
            "Vehicles",
            (
                "vehicles",
                "capacity",
                "vehicle_size",
                "max_route_s",
                "may_wait",
                "max_wait_s",
                "cost",
            ),
        ),
        SettingGroup("Speeds and roads", ("traffic_factor", "bus_lanes", "ferries")),
        SettingGroup("Calendar", ("holidays", "first_weekday", "time_zone")),
        SettingGroup("Units", ("distance_unit",)),
    ),
    first_tables=("sites", "fleet"),
    choices=choices,
    decision=decision,
    caveats=(
        "Driving times are estimates from the map. Try each route once before it is announced.",
        "A repeat is a street that is driven again, or two stops that follow each other again. "
        "Fewer of them make a route harder to guess, but never impossible.",
    ),
    bare_settings=(("start", ""), ("min_spread_s", ""), ("max_wait_s", ""), ("vehicle_size", "")),
    hand_over=HandOver("Drivers' sheets", "route"),
)
