"""The declaration of the slotting job."""

from collections.abc import Set

from planfront.engine.jobs.slotting.output.decision import choices, decision, trial_sheets
from planfront.engine.jobs.slotting.tables import AISLES, BINS, MOVED, ORDERS, RACKS, SKUS, WALKWAYS
from planfront.engine.model.fields import Field
from planfront.engine.model.job import (
    HandOver,
    Highlight,
    Job,
    Method,
    Objective,
    SettingGroup,
    Study,
)
from planfront.engine.model.plans import Plan
from planfront.engine.pareto.declaration import EXACT_METHODS, EXACT_SETTINGS
from planfront.engine.report.notation import NOTATION_SETTINGS

AISLE_FLOOR = ("aisle_length_m", "dock_x_m", "cross_aisles_m", "stairs_m", "stairs_x_m")
"""The settings that describe a floor of parallel aisles."""
_MAX_MOVES = Field("max_moves", "integer", "Most moves", "The curve ends at this many.", minimum=0)
_WALKING_SETTINGS = (
    Field(
        "routing",
        "choice",
        "Routing",
        "How a picker walks: the shortest way, or by a rule.",
        default="shortest",
        choices=("shortest", "s-shape", "return", "largest-gap"),
    ),
    Field(
        "batch_orders",
        "integer",
        "Orders a tour",
        "So many are picked together, as they stand in the file, unless they name a wave.",
        default=1,
        minimum=1,
    ),
    Field("pick_mps", "number", "Walking", "A picker's speed.", "m/s", default=1.0, minimum=0.01),
    Field("refill_s", "number", "Refill time", "To refill one bin.", "s", default=0.0, minimum=0),
    Field(
        "move_s",
        "number",
        "Move time",
        "For one step of the list. Blank is 5 minutes.",
        "s",
        minimum=0,
    ),
    Field(
        "move_unit_s",
        "number",
        "And for each unit",
        "What each unit on hand adds to a step.",
        "s",
        typed_in="s",
        default=2.0,
        minimum=0,
    ),
    Field(
        "bin_holds",
        "integer",
        "SKUs a bin",
        "For bins that do not say. Blank is as many as each has today.",
        minimum=1,
        maximum=1000,
    ),
    Field(
        "stock_date",
        "date",
        "Stock list of",
        "Picks after this day overrule the stock list. Blank is told from the picks.",
    ),
    Field("wage_per_h", "number", "Wage an hour", "To give savings in money.", minimum=0),
    Field(
        "payback_weeks",
        "number",
        "Payback weeks",
        "The suggested plan saves most within so many weeks, less the time for its moves.",
        default=26.0,
        minimum=0.1,
    ),
    Field(
        "history_weeks",
        "number",
        "Weeks of orders",
        "How many weeks of work the orders are. The default comes from their dates.",
        minimum=0.01,
    ),
    Field(
        "half_life_days",
        "number",
        "Half-life, days",
        "In the search, an order so many days old counts half. With 0, all count alike. "
        "Blank is 90, or more where demand is steady.",
        minimum=0,
    ),
    Field(
        "keep_zone",
        "flag",
        "Keep zone",
        "A SKU that names no zones stays in the zone of today's bin.",
        default=False,
    ),
    Field(
        "heavy_kg",
        "number",
        "Heavy from",
        "SKUs of this weight or more lie in the first aisles of their zone.",
        "kg",
        minimum=0,
    ),
    Field(
        "max_aisle_share",
        "number",
        "Busiest aisle",
        "The largest share of all picks that one aisle may get, such as 20%.",
        implied_unit="share",
        minimum=0.001,
        maximum=1,
    ),
    Field("aisle_length_m", "number", "Aisle length", "Front to back.", "m", minimum=0.01),
    Field(
        "dock_x_m", "number", "Dock at", "Along the front, as the aisles' x_m.", "m", default=0.0
    ),
    Field(
        "cross_aisles_m",
        "numbers",
        "Cross aisles",
        "The depths of any between the front and the back, separated by |.",
        "m",
        default=(),
        minimum=0,
    ),
    Field("start", "text", "Start at", "A node, or a position: x, y and perhaps the floor."),
    Field("end", "text", "End at", "Where orders are packed, if that is not the start."),
    Field(
        "stairs_m",
        "number",
        "Stairs count as",
        "Without walkways: the metres on the level that take as long as one floor.",
        "m",
        default=15.0,
        minimum=0,
    ),
    Field("stairs_x_m", "number", "Stairs at", "Along the front. Blank is at the dock.", "m"),
)
LAYOUT_SETTINGS = (
    Field(
        "location_pattern",
        "text",
        "Code pattern",
        "Makes bins from location codes, such as AA-BB-L for aisle, bay and level, or auto. "
        "Separate several by |.",
    ),
    Field(
        "bays",
        "integer",
        "Bays a side",
        "With Aisles: makes bins from these numbers.",
        minimum=1,
        maximum=2000,
    ),
    Field("levels", "integer", "Levels", "With Bays a side.", default=1, minimum=1, maximum=50),
    Field(
        "aisle_gap_m",
        "number",
        "Aisles apart",
        "From centre line to centre line, where no x_m is given. Bins that are made get 3 m.",
        "m",
        minimum=0.01,
    ),
    Field(
        "bay_m", "number", "Bay width", "For bins that are made.", "m", default=1.0, minimum=0.01
    ),
)

_AISLE_SETTINGS = (
    Field(
        "refill_weight",
        "number",
        "Refill weight",
        "Without bins: how many aisle visits one refill counts for.",
        default=1.0,
        minimum=0,
    ),
    Field(
        "aisle_count",
        "integer",
        "Aisles",
        "With no table of aisles: how many there are.",
        minimum=1,
        maximum=2000,
    ),
    Field(
        "aisle_slots",
        "integer",
        "Slots each",
        "With no table of aisles: the size of each. The default is just enough.",
        minimum=1,
    ),
    Field(
        "aisle_letters",
        "integer",
        "Aisle letters",
        "With no table of aisles: how many first characters of a location name its aisle.",
        minimum=1,
    ),
    Field(
        "two_opt",
        "flag",
        "2-opt",
        "After knapsack and reduce, swap SKUs while that saves effort.",
        default=True,
    ),
    Field(
        "sample_orders",
        "integer",
        "Orders kept",
        "How many representative orders to make.",
        default=1000,
        minimum=1,
        method="reduce",
    ),
)
_ORDER_SETTINGS = (
    Field(
        "exclude",
        "list",
        "Leave out",
        "SKU codes, separated by |. * stands for any text.",
        default=(),
    ),
    Field(
        "goods_only",
        "flag",
        "Goods only",
        "Leave out the codes that look like postage or fees.",
    ),
    Field("merge_case", "flag", "Merge case", "Take 85123a and 85123A for one SKU."),
    Field("merge_zeros", "flag", "Merge zeros", "Take 17 for the listed SKU 0017."),
    Field("drop_repeats", "flag", "Drop duplicates", "Count identical lines once.", default=False),
    Field(
        "test_from",
        "date",
        "Test from",
        "For the saving on later orders: their first day. The default is the last third.",
    ),
)


def has_bins(given: Set[str]) -> bool:
    """Whether a scenario has bins, given the names of the tables and settings in use."""
    return not given.isdisjoint(("bins", "location_pattern", "bays", "walkways", "racks"))


def _unused_settings(given: Set[str]) -> tuple[Field, ...]:
    if not has_bins(given):
        return *_WALKING_SETTINGS, *LAYOUT_SETTINGS
    if not given.isdisjoint(("walkways", "racks")):
        of_aisles = (setting for setting in _WALKING_SETTINGS if setting.name in AISLE_FLOOR)
        return *_AISLE_SETTINGS, *LAYOUT_SETTINGS, *of_aisles
    if "bins" in given:
        return *_AISLE_SETTINGS, *LAYOUT_SETTINGS
    unused = ("bays", "levels") if "location_pattern" in given else ()
    return *_AISLE_SETTINGS, *(each for each in LAYOUT_SETTINGS if each.name in unused)


def _unit_of_effort(plan: Plan) -> str:
    return "s" if "bins" in plan else ""


SLOTTING = Job(
    name="slotting",
    title="Warehouse slotting",
    question="Which few SKUs should move, and where, to save the most picking?",
    tables=(ORDERS, AISLES, BINS, SKUS, WALKWAYS, RACKS, MOVED),
    settings=(
        _MAX_MOVES,
        *_WALKING_SETTINGS,
        *_AISLE_SETTINGS,
        *_ORDER_SETTINGS,
        *LAYOUT_SETTINGS,
        *NOTATION_SETTINGS,
        *EXACT_SETTINGS,
    ),
    objectives=(
        Objective(
            "effort",
            "Effort",
            "With bins, the seconds of walking, picking and refilling. Without, the aisle visits "
            "of all orders, plus weighted refills.",
            unit_of=_unit_of_effort,
            best="Biggest saving",
        ),
        Objective("moves", "Moves", "The SKUs that leave today's bin, or without bins its aisle."),
    ),
    methods=(
        Method("auto", "Automatic", "The whole curve, by search. A small one is proven."),
        Method(
            "knapsack", "By pairs (quadratic knapsack)", "Keeps SKUs together that share orders."
        ),
        Method("reduce", "By representative orders", "Solves for a few orders that resemble all."),
        Method("exact", "Exact", "The whole curve. If stopped, it keeps the best found.", True),
        *EXACT_METHODS,
    ),
    shown_sheets=("moves", "assignment", "aisles", "comparison", "unseen", "realised"),
    highlight=Highlight("suggested", "Suggested"),
    unused_settings=_unused_settings,
    front_sheets=trial_sheets,
    studies=(
        Study(
            "holdout",
            "Saving on later orders",
            "Plan on the earlier orders, and test on the later.",
        ),
        Study(
            "rolling",
            "How often to rearrange",
            "What rearranging every month, quarter or year saves.",
        ),
    ),
    setting_groups=(
        SettingGroup(
            "Moves",
            ("max_moves", "move_s", "move_unit_s", "wage_per_h", "currency", "payback_weeks"),
        ),
        SettingGroup(
            "Picking", ("routing", "batch_orders", "pick_mps", "refill_s", "refill_weight")
        ),
        SettingGroup("Rules", ("bin_holds", "keep_zone", "heavy_kg", "max_aisle_share")),
        SettingGroup(
            "Orders",
            (
                "exclude",
                "goods_only",
                "merge_case",
                "merge_zeros",
                "drop_repeats",
                "history_weeks",
                "stock_date",
                "test_from",
            ),
        ),
        SettingGroup(
            "Layout",
            (
                "aisle_count",
                "aisle_slots",
                "aisle_letters",
                "location_pattern",
                "bays",
                "levels",
                "aisle_gap_m",
                "bay_m",
                *AISLE_FLOOR,
                "start",
                "end",
            ),
        ),
        SettingGroup("Units", ("distance_unit",)),
    ),
    first_tables=("skus",),
    choices=choices,
    decision=decision,
    caveats=("Pickers are taken not to get in each other's way.",),
    hand_over=HandOver("Move list"),
)
