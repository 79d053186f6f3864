"""The tables that the patrol and the delivery both have."""

from dataclasses import replace

from planfront.engine.model.fields import Field
from planfront.engine.model.job import Replanning, TableSpec
from planfront.engine.network.declaration import id_column, name_column
from planfront.engine.network.fleet import fleet_table
from planfront.engine.time.hours import ALWAYS_OPEN

NO_DEPOT = "none"
AT_DEPOT = "depot"
DONE, FAILED, OPEN = "done", "failed", "open"

DEMAND = Field(
    "demand",
    "amount",
    "Demand",
    "What is loaded at the depot and left here. A further kind is a column such as demand_pallets.",
    default=0.0,
    aliases=("load", "amount", "quantity", "weight", "gewicht"),
    measures="load",
    has_kinds=True,
    minimum=0,
)
_COLLECT = replace(
    DEMAND,
    name="collect",
    label="Collect",
    help="What is taken aboard here and carried to the depot.",
    aliases=("pickup", "pick_up", "collection", "returns", "empties", "abholung"),
)
_SKILLS = ("skill", "required_skills", "requires", "equipment", "keys", "key", "qualifications")

_OPENS = ("open", "open_from", "opens_at", "opening_time")
_CLOSES = ("close", "open_until", "open_to", "closes_at", "closing_time")

AT = Field("at_s", "number", "Time", "When the step began, counted from midnight.", "s", minimum=0)

DEPOT = TableSpec(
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

FLEET = fleet_table(
    "fleet",
    "Fleet",
    "The vehicles and their shifts. It replaces the settings Vehicles and Capacity.",
    (
        Field(
            "depot",
            "text",
            "Depot",
            "Where it starts and reloads. It may be blank if there is only one.",
            aliases=("depot_id", "base", "home_depot", "home_base"),
            refers_to="depot",
        ),
        Field(
            "capacity",
            "amount",
            "Capacity",
            "The most that it has aboard. A further kind is a column such as capacity_pallets.",
            aliases=("payload", "max_load"),
            minimum=0,
            measures="load",
            has_kinds=True,
        ),
        Field(
            "max_route_s",
            "number",
            "Longest route",
            "From leaving to its end, with waiting and any break. Blank takes the setting.",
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
        Field(
            "days",
            "visit days",
            "Working days",
            "Such as Mo-Fr, 1+3 or a date. Blank is every day.",
            default=(),
            aliases=("working_days", "work_days", "workdays", "weekdays", "date"),
        ),
        Field("driver", "text", "Driver", "Named on its sheets.", aliases=("crew", "fahrer")),
        Field("skills", "list", "Skills", "Its keys and equipment.", default=(), aliases=_SKILLS),
        Field(
            "end_depot",
            "text",
            "Ends at",
            "Another depot, or none for a route that ends at its last stop.",
            aliases=("ends_at", "end_location", "return_to"),
        ),
        Field(
            "reloads",
            "integer",
            "Reloads",
            "How often it may call at its depot in mid-route.",
            default=0,
            aliases=("max_reloads",),
            minimum=0,
        ),
        Field(
            "reload_s",
            "number",
            "Reload takes",
            "How long it stands at the depot then.",
            "s",
            default=0.0,
            aliases=("reloading_s", "loading_s"),
            minimum=0,
        ),
        Field(
            "break_s",
            "number",
            "Break",
            "It is due on a route that leaves before Break from and ends after Break until.",
            "s",
            default=0.0,
            aliases=("lunch_s", "lunch_break_s", "pause_s"),
            usual=(300, 2 * 3600),
            minimum=0,
        ),
        Field(
            "break_from",
            "time",
            "Break from",
            "The break starts no earlier.",
            aliases=("lunch_from", "break_earliest"),
        ),
        Field(
            "break_until",
            "time",
            "Break until",
            "The break starts no later.",
            aliases=("lunch_until", "break_latest", "break_to", "lunch_to"),
            follows="break_from",
            may_be_instant=True,
        ),
        Field(
            "break_at",
            "choice",
            "Break at",
            "A break at the depot takes one of its reloads.",
            default="anywhere",
            choices=("anywhere", AT_DEPOT),
        ),
        Field("max_stops", "integer", "Most stops", "On one route.", minimum=0),
        Field(
            "max_km",
            "number",
            "Range",
            "The most that it drives on one route.",
            "km",
            aliases=("range_km", "max_distance_km"),
            minimum=0,
        ),
        Field(
            "fixed_cost",
            "number",
            "Fixed cost",
            "For each route that it drives.",
            aliases=("fixed", "daily_cost"),
            minimum=0,
        ),
        Field(
            "cost_per_km",
            "number",
            "Cost per km",
            "What each kilometre costs.",
            aliases=("per_km", "km_cost", "rate_per_km", "price_per_km"),
            implied_unit="/km",
            minimum=0,
        ),
        Field(
            "cost_per_h",
            "number",
            "Cost per hour",
            "For the whole route, waiting included, but not for its break.",
            aliases=("per_hour", "hourly_cost", "cost_per_hour"),
            minimum=0,
        ),
        Field(
            "off_road",
            "flag",
            "Off the road",
            "It gets no more work. With the setting Now, what it has done stays in the plan.",
            default=False,
            aliases=("broken_down", "out_of_service"),
        ),
    ),
    other_rules=("*skill*", "*break*", "lunch"),
    required=False,
)

SITES = TableSpec(
    "sites",
    "Sites",
    "The places to serve.",
    (
        id_column("site", "site_id", "site"),
        name_column("site_name", "location_name", "branch_name", "customer_name", "customer"),
        DEMAND,
        _COLLECT,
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
        Field(
            "times",
            "integer",
            "Times a period",
            "How often it is served in each of its periods, as on a guard's rounds.",
            default=1,
            aliases=("rounds", "rounds_per_night", "times_per_night", "times_per_day"),
            minimum=1,
            maximum=48,
        ),
        Field(
            "skills",
            "list",
            "Skills",
            "The keys and equipment that its vehicle must have.",
            default=(),
            aliases=_SKILLS,
        ),
        Field(
            "depot",
            "text",
            "Depot",
            "Only this depot's vehicles may serve it.",
            aliases=("depot_id", "served_from"),
            refers_to="depot",
        ),
        Field(
            "ready",
            "time",
            "Goods ready",
            "Its trip leaves the depot no earlier than this.",
            aliases=("release", "release_time", "goods_ready", "picked_by"),
        ),
        Field(
            "priority",
            "integer",
            "Priority",
            "If not all sites can be served, those with 1 come first. Blank comes last.",
            aliases=("prio", "urgency"),
            minimum=0,
        ),
        Field(
            "prize",
            "number",
            "Prize",
            "With one, it may be left out, which adds this much to the cost.",
            aliases=("penalty", "outsourcing_cost", "courier_price"),
            minimum=0,
        ),
    ),
    places=True,
    required=False,
    other_rules=("*skill*", "collect*", "pickup*"),
)


LOCKS = TableSpec(
    "locks",
    "Locks",
    "What every plan keeps: whole routes, or a site's vehicle. Right-click a route or a site.",
    (
        Field("period", "integer", "Period", "Counted from 1. A route needs one.", minimum=1),
        Field("route", "text", "Route", "The same for all steps of a route. Blank locks one site."),
        Field("site", "text", "Site", "The site that this step serves."),
        Field("depot", "text", "Depot", "Where the route starts, or in a later row reloads."),
        Field("vehicle", "text", "Vehicle", "Who drives the route, or serves the one site."),
        Field("break_s", "number", "Break", "In place of a site: a break.", "s", minimum=0),
        AT,
    ),
    required=False,
)

PROGRESS = TableSpec(
    "progress",
    "Progress",
    "The stops that have not gone by the plan in use. It counts with the setting Now.",
    (
        Field("site", "text", "Site", "The site.", required=True, refers_to="sites"),
        Field(
            "status",
            "choice",
            "Status",
            "A stop that has failed or is still open is planned again.",
            required=True,
            choices=(DONE, FAILED, OPEN),
            choice_labels=("Done", "Failed", "Not reached yet"),
        ),
    ),
    required=False,
)
REPLANNING = Replanning(
    "Site",
    "sites",
    "The sites whose periods or vehicles differ.",
    about_today=("now", PROGRESS.name),
)
