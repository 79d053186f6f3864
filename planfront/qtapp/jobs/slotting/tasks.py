"""What the background worker works out for the floor and for the layout dialog."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.floor import Floor
from planfront.engine.jobs.slotting.bins.racks import Racks, framed_racks, racks_of
from planfront.engine.jobs.slotting.job import has_bins
from planfront.engine.jobs.slotting.layout.codes import (
    Address,
    first_fit,
    guessed_pattern,
    patterns_in,
)
from planfront.engine.jobs.slotting.layout.locations import Locations, locations_in
from planfront.engine.jobs.slotting.tables import NO_SKU
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import Fault, PlanfrontError, counted, raise_unless_usable
from planfront.engine.model.plans import Plan
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.qtapp.workers.held_scenarios import HeldScenarios
from planfront.worker import Context, Task

if TYPE_CHECKING:
    from planfront.engine.jobs.slotting.bins.planner import BinPlanner
    from planfront.engine.jobs.slotting.layout.recipes import FirstBay

_ORDERS_OFFERED = 30
_CODES_SHOWN = 4


class Use(NamedTuple):
    """How one layout uses the floor."""

    bins: Ints
    """Of each face."""
    walk_m: float
    """Of an average order."""
    traffic: Floats | None
    tour: tuple[Floats, Ints, float] | None
    """The stretches, the bins and the metres of the chosen order."""


class Picture(NamedTuple):
    racks: Racks
    is_reserve: Flags
    free_places: Ints
    """With `is_reserve`, for each bin: how many SKUs it can take in all."""
    skus: list[str]
    names: list[str]
    sku_of_face: Ints
    picks: Floats
    """For each face."""
    orders: list[str]
    """Some to choose from."""
    today: Use | None
    plan: Use | None


@dataclass(frozen=True)
class DrawFloor(Task[Picture | None]):
    scenario: Scenario
    plan: Plan | None
    with_traffic: bool
    order: str

    def run(self, context: Context) -> Picture | None:
        from planfront.engine.jobs.slotting.bins.planner import BinPlanner

        try:
            planner = context.memory(HeldScenarios).planner(self.scenario)
            if not isinstance(planner, BinPlanner):
                return None
            layouts = (
                planner.starts.today,
                self.plan and planner.layout_of(planner.completed(self.plan)),
            )
        except PlanfrontError:
            return None  # The list of problems tells of it.
        warehouse = planner.warehouse
        rows = np.flatnonzero(warehouse.lines.kept)
        rows = rows[:: max(len(rows) // _ORDERS_OFFERED, 1)].tolist()
        orders = list(dict.fromkeys(warehouse.tables["orders"]["order"][row] for row in rows))
        today, plan = (
            self._use(planner, each) if isinstance(each, np.ndarray) else None for each in layouts
        )
        return Picture(
            planner.racks,
            warehouse.places.reserved > 0,
            warehouse.places.holds - warehouse.places.reserved,
            warehouse.skus,
            warehouse.names,
            warehouse.sku_of_face,
            warehouse.picking.lines,
            orders,
            today,
            plan,
        )

    def _use(self, planner: BinPlanner, layout: Ints) -> Use:
        from planfront.engine.jobs.slotting.bins.traffic import (
            skus_picked_with,
            tour_through,
            traffic,
        )

        warehouse = planner.warehouse
        evaluator = planner.evaluator
        skus = skus_picked_with(warehouse, self.order)
        return Use(
            warehouse.places.bin[layout],
            evaluator.score(layout).walk_m / max(warehouse.picking.orders, 1),
            traffic(warehouse, evaluator, planner.racks, layout) if self.with_traffic else None,
            tour_through(warehouse, evaluator, planner.racks, skus, layout) if len(skus) else None,
        )


class WalkwayDraft(NamedTuple):
    scenario: Scenario
    """It has only the tables of the floor, with a row for each walkway."""
    racks: Racks | None
    faults: list[Fault]
    has_positions: bool = False


@dataclass(frozen=True)
class DraftWalkways(Task[WalkwayDraft]):
    scenario: Scenario

    def run(self, context: Context) -> WalkwayDraft:
        from planfront.engine.jobs.slotting.bins.walkways.editing import FLOOR_TABLES, as_drawn
        from planfront.engine.jobs.slotting.layout.derived import with_layout

        scenario = self.scenario
        tables = {name: table for name, table in scenario.tables.items() if name in FLOOR_TABLES}
        drawn = replace(scenario, tables=tables)
        if not has_bins(scenario.given):
            return WalkwayDraft(drawn, None, [])
        try:
            inputs = with_layout(_floor_inputs(scenario))[0]
            drawn = as_drawn(drawn, inputs, Floor(inputs).sketch)
            floor = Floor(_floor_inputs(drawn))
            has_positions = bool(np.isfinite(floor.walkways.xy).any())
            return WalkwayDraft(
                drawn, racks_of(floor), list(floor.walkways.faults()), has_positions
            )
        except PlanfrontError as error:
            return WalkwayDraft(drawn, None, list(error.faults))


def _floor_inputs(scenario: Scenario) -> Inputs:
    inputs, faults = validate(scenario)
    raise_unless_usable(fault for fault in faults if fault.table not in ("orders", "skus", "moved"))
    return inputs


Source = Literal["table", "codes", "coordinates", "numbers"]


@dataclass(frozen=True)
class Recipe:
    source: Source | None = None
    """With none, the best that the scenario allows is taken."""
    pattern: str = ""
    """Blank asks for a guess."""
    fills_gaps: bool = False
    gap_m: float = 3.0
    bay_m: float = 1.0
    unit_m: float = 1.0
    counts: tuple[int, int, int] = (8, 20, 3)
    """Of the aisles, the bays on each side, and the levels."""
    first_bay: FirstBay = "front"


@dataclass
class Draft:
    """What a recipe makes. It has no racks if that failed."""

    sources: list[Source]
    source: Source
    pattern: str
    examples: list[tuple[str, Address | None]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    racks: Racks | None = None
    """Of the rectangle round the aisles, in which the dock and the cross aisles are placed."""
    is_plain: bool = True
    """Otherwise the floor is not that rectangle, and has to be drawn anew for each change."""
    picks: Floats | None = None
    """For each bin: the order lines that name it."""


@dataclass(frozen=True)
class DraftLayout(Task[Draft]):
    scenario: Scenario
    recipe: Recipe

    def run(self, context: Context) -> Draft:
        locations = locations_in(self.scenario.tables)
        bins = self.scenario.tables.get("bins")
        guess = guessed_pattern(locations.codes)
        offered: dict[Source, bool] = {
            "table": bins is not None and any(bins.column("depth_m")),
            "coordinates": locations.xy is not None,
            "codes": bool(locations.codes),
            "numbers": True,
        }
        sources = [name for name, is_offered in offered.items() if is_offered]
        skus = _sku_count(self.scenario)
        # Far fewer locations than SKUs name aisles rather than bins.
        are_bins = bool(guess) and (2 * len(locations.codes) >= skus or "L" in guess)
        best = next(name for name in sources if name != "codes" or are_bins)
        draft = Draft(sources, self.recipe.source or best, self.recipe.pattern or guess)
        try:
            self._fill(draft, locations)
        except PlanfrontError as error:
            draft.faults += error.faults
        if draft.racks is not None and len(draft.racks.bins) < skus and draft.source == "numbers":
            cause = f"There are {skus:,} SKUs, and only {counted(len(draft.racks.bins), 'bin')}."
            remedy = "Add bins, or set how many SKUs a bin holds."
            draft.faults.append(Fault(cause, remedy, level="warning"))
        if not self.scenario.given.isdisjoint(("walkways", "racks")):
            cause = "This layout would take the place of your walkways and racks."
            draft.faults.append(Fault(cause, "To change those, use Walkways.", level="warning"))
        return draft

    def _fill(self, draft: Draft, locations: Locations) -> None:
        from planfront.engine.jobs.slotting.layout import recipes

        recipe = self.recipe
        scenario = self.scenario
        codes = locations.codes
        if draft.source == "table":
            own = {
                name: table for name, table in scenario.tables.items() if name in ("bins", "aisles")
            }
            deepest = max(
                (float(each) for each in own["bins"].column("depth_m") if _is_number(each)),
                default=0,
            )
            settings = {
                "aisle_length_m": str(deepest + 1),
                "aisle_gap_m": str(recipe.gap_m),
                **scenario.settings,
            }
            made = Scenario(scenario.job, own, settings)
        else:
            if draft.source == "numbers":
                layout = recipes.from_numbers(*recipe.counts, recipe.gap_m, recipe.bay_m)
            elif draft.source == "coordinates":
                layout = recipes.from_coordinates(
                    locations, recipe.unit_m, patterns_in(draft.pattern) if draft.pattern else ()
                )
            else:
                shown = codes[:: max(len(codes) // _CODES_SHOWN, 1)][:_CODES_SHOWN]
                draft.examples = [(code, None) for code in shown]
                patterns = patterns_in(draft.pattern)
                fits = ((code, first_fit(patterns, code)) for code in shown)
                draft.examples = [(code, fit[1] if fit else None) for code, fit in fits]
                layout = recipes.from_codes(
                    codes, patterns, recipe.gap_m, recipe.bay_m, recipe.fills_gaps
                )
            draft.faults += layout.notes
            made = (
                layout.turned(recipe.first_bay)
                .keeping(scenario.tables)
                .applied(Scenario(scenario.job))
            )
        floor = Floor(_floor_inputs(made.with_settings(start=None, end=None)))
        assert floor.frame is not None
        draft.tables = dict(made.tables)
        draft.racks = framed_racks(floor, floor.frame)
        draft.is_plain = floor.rectangle is not None
        orders = scenario.tables.get("orders") or Table.of({})
        named = Counter(orders.cells.get("bin") or orders.cells.get("aisle") or ())
        draft.picks = np.array([named[key] for key in floor.bins], dtype=float)


@dataclass(frozen=True)
class DrawLayout(Task[Racks | None]):
    """Draw a floor that is no plain rectangle."""

    scenario: Scenario

    def run(self, context: Context) -> Racks | None:
        try:
            return racks_of(Floor(_floor_inputs(self.scenario)))
        except PlanfrontError:
            return None  # The list of problems will tell of it.


def _sku_count(scenario: Scenario) -> int:
    columns = (
        table.cells.get(column, ())
        for name, column in (("orders", "sku"), ("skus", "id"))
        if (table := scenario.tables.get(name))
    )
    return len(set[str]().union(*columns) - NO_SKU)


def _is_number(text: str) -> bool:
    return text.replace(".", "", 1).isdecimal()
