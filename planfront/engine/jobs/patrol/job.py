"""The declaration of the patrol job."""

from dataclasses import replace

from planfront.engine.jobs.patrol.output.decision import choices, decision
from planfront.engine.model.fields import AUTO, Field
from planfront.engine.model.job import (
    LEAST_CHANGE,
    HandOver,
    Highlight,
    Job,
    Method,
    Objective,
    SettingGroup,
    Study,
    TableSpec,
)
from planfront.engine.model.plans import Result
from planfront.engine.network.declaration import (
    ROAD_TABLES,
    RUSH_HOURS,
)
from planfront.engine.pareto.declaration import EXACT_METHODS, EXACT_SETTINGS
from planfront.engine.report.sheets import Cell, Heading, Sheet
from planfront.engine.rounds.plan import unit_of_cost
from planfront.engine.rounds.settings import LATER_GROUPS, SETTINGS
from planfront.engine.rounds.tables import (
    AT,
    DEMAND,
    DEPOT,
    FLEET,
    LOCKS,
    PROGRESS,
    REPLANNING,
    SITES,
)

EXTRA_COSTS_PCT = (0, 1, 2, 5, 10)

_MIN_SPREAD = Field(
    "min_spread_s",
    "number",
    "Visits apart by",
    "The least gap between the clock times of two visits to one site. With auto, each site gets "
    "the most that its hours comfortably allow.",
    "s",
    default=AUTO,
    off=0.0,
    minimum=0,
    maximum=12 * 3600,
    choices=(AUTO,),
)
_SITE_SPREAD = Field(
    "min_spread_s",
    "number",
    "Visits apart by",
    "For this site, in place of the setting.",
    "s",
    minimum=0,
    maximum=12 * 3600,
)
_SITES = replace(
    SITES,
    help="Cash machines and buildings to serve.",
    own_columns=(*SITES.own_columns, _SITE_SPREAD),
    from_map=("atm", "bank"),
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
        replace(DEMAND, help="What it takes of a vehicle's capacity.", has_kinds=False),
        Field("line", "shape", "Line", "In place of a link: a line along the streets of a map."),
    ),
    required=False,
)

_LOCKS = replace(
    LOCKS,
    own_columns=(
        *LOCKS.own_columns,
        Field("link", "text", "Link", "In place of a site: the link that it drives."),
        Field("to", "text", "To", "The node that the link leads to."),
        Field("serve", "flag", "Serves", "The link is served as a street.", default=False),
        Field("reversed", "flag", "Reversed", "A loop is driven backwards.", default=False),
    ),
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
        AT,
    ),
    required=False,
)

_SETTINGS = (
    *(replace(field, default=3) if field.name == "periods" else field for field in SETTINGS),
    _MIN_SPREAD,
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


PATROL = Job(
    name="patrol",
    title="Unpredictable patrols",
    question="Which daily rounds of sites and streets are cheap, yet hard to predict?",
    tables=(DEPOT, _SITES, _STREETS, FLEET, _HISTORY, _LOCKS, PROGRESS, RUSH_HOURS, *ROAD_TABLES),
    settings=(*_SETTINGS, *EXACT_SETTINGS),
    objectives=(
        Objective(
            "cost",
            "Cost",
            "The distance or the time driven, or the money, with the prizes of what is left out.",
            unit_of=unit_of_cost,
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
    shown_sheets=("routes", "visits", "unserved", "arrivals", "use", "savings"),
    highlight=Highlight(LEAST_CHANGE, "Least change"),
    studies=(
        Study(
            "spread",
            "Cost of spread",
            "What each further quarter of an hour between the visits to a site costs.",
            varies=("min_spread_s",),
        ),
    ),
    replanning=REPLANNING,
    front_sheets=_savings,
    secret_seed=True,
    setting_groups=(
        SettingGroup("Days", ("periods", "first_day", "start", "min_spread_s", "now")),
        *LATER_GROUPS,
    ),
    plans_in_part=True,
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
