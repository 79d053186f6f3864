"""The declaration of the delivery job."""

from dataclasses import replace

from planfront.engine.jobs.delivery.decision import choices, decision
from planfront.engine.model.fields import Field
from planfront.engine.model.job import (
    LEAST_CHANGE,
    HandOver,
    Highlight,
    Job,
    Method,
    Objective,
    SettingGroup,
)
from planfront.engine.network.declaration import ROAD_TABLES, RUSH_HOURS
from planfront.engine.rounds.plan import unit_of_cost
from planfront.engine.rounds.settings import LATER_GROUPS, SETTINGS
from planfront.engine.rounds.tables import DEPOT, FLEET, LOCKS, PROGRESS, REPLANNING, SITES

LONGEST = Objective(
    "longest_s",
    "Longest route",
    "The duration of the longest route, with its waiting and its break.",
    "s",
    best="Home soonest",
)
SCATTER = Objective(
    "scatter_m",
    "Scatter",
    "The distance from each stop to the most central stop of its route, summed over all stops.",
    "m",
    best="Most compact",
)
_SECOND_GOAL = Field(
    "second_goal",
    "choice",
    "Besides the cost",
    "Balanced work, or routes that each keep to one district.",
    default=LONGEST.name,
    choices=(LONGEST.name, SCATTER.name),
    choice_labels=("Short days", "Compact routes"),
)
_ORDERS = replace(
    SITES,
    help="The orders: where to deliver or to collect.",
    required=True,
    sheet_names=("orders", "deliveries", "stops", "customers"),
)

DELIVERY = Job(
    name="delivery",
    title="Deliveries",
    question="Which routes serve all orders cheaply, and get the drivers home in good time?",
    tables=(DEPOT, _ORDERS, FLEET, LOCKS, PROGRESS, RUSH_HOURS, *ROAD_TABLES),
    settings=(*SETTINGS, _SECOND_GOAL),
    objectives=(
        Objective(
            "cost",
            "Cost",
            "The distance or the time driven, or the money, with the prizes of what is left out.",
            unit_of=unit_of_cost,
            best="Cheapest",
        ),
        LONGEST,
    ),
    second_goals=(LONGEST, SCATTER),
    methods=(
        Method("auto", "Automatic", "Searches for the cheapest routes, and then for others."),
    ),
    shown_sheets=("routes", "visits", "unserved"),
    highlight=Highlight(LEAST_CHANGE, "Least change"),
    replanning=REPLANNING,
    plans_in_part=True,
    setting_groups=(
        SettingGroup("The day", ("second_goal", "first_day", "periods", "start", "now")),
        *LATER_GROUPS,
    ),
    first_tables=("fleet",),
    choices=choices,
    decision=decision,
    caveats=(
        "Driving times are estimates from the map. Time for parking belongs in a site's service.",
    ),
    bare_settings=(("start", ""), ("vehicle_size", "")),
    hand_over=HandOver("Drivers' sheets", "route"),
)
