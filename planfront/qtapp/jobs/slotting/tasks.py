"""What the background worker works out for the floor and for the layout dialog."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.floor import Floor
from planfront.engine.jobs.slotting.bins.racks import Racks, racks_of
from planfront.engine.jobs.slotting.layout.codes import Address, Pattern, guessed_pattern
from planfront.engine.jobs.slotting.layout.locations import Locations, locations_in
from planfront.engine.jobs.slotting.tables import NO_SKU
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import Fault, PlanfrontError, counted, raise_unless_usable
from planfront.engine.model.plans import Plan
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import validate
from planfront.qtapp.workers.held_scenarios import HeldScenarios
from planfront.worker import Context, Task

if TYPE_CHECKING:
    from planfront.engine.jobs.slotting.bins.planner import BinPlanner
    from planfront.engine.jobs.slotting.layout.recipes import FirstBay

_ORDERS_OFFERED = 30
_CODES_SHOWN = 4


class Use(NamedTuple):
    """How one layout uses the floor."""

    layout: Ints
    walk_m: float
    """Of an average order."""
    traffic: Floats | None
    tour: tuple[Floats, Ints, float] | None
    """The stretches, the bins and the metres of the chosen order."""


class Picture(NamedTuple):
    racks: Racks
    is_reserve: Flags
    skus: list[str]
    names: list[str]
    picks: Floats
    """For each SKU."""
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
            warehouse.is_reserve,
            warehouse.skus,
            warehouse.names,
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
        walker = planner.evaluator.walker
        skus = skus_picked_with(warehouse, self.order)
        stretches, bins, walk_m = (
            tour_through(walker, layout[skus]) if len(skus) else (None, layout, 0.0)
        )
        return Use(
            layout,
            planner.evaluator.score(layout).walk_m / max(warehouse.picking.orders, 1),
            traffic(warehouse, walker, layout) if self.with_traffic else None,
            None if stretches is None else (stretches, bins, walk_m),
        )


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
        are_bins = bool(guess) and 2 * len(locations.codes) >= skus
        best = next(name for name in sources if name != "codes" or are_bins)
        draft = Draft(sources, self.recipe.source or best, self.recipe.pattern or guess)
        try:
            self._fill(draft, locations)
        except PlanfrontError as error:
            draft.faults += error.faults
        if draft.racks is not None and len(draft.racks.bins) < skus:
            cause = f"There are {skus:,} SKUs, and only {counted(len(draft.racks.bins), 'bin')}."
            draft.faults.append(Fault(cause, "Each SKU needs a bin of its own.", level="warning"))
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
                    locations, recipe.unit_m, Pattern(draft.pattern) if draft.pattern else None
                )
            else:
                shown = codes[:: max(len(codes) // _CODES_SHOWN, 1)][:_CODES_SHOWN]
                draft.examples = [(code, None) for code in shown]
                pattern = Pattern(draft.pattern)
                draft.examples = [(code, pattern.address(code)) for code in shown]
                layout = recipes.from_codes(
                    codes, pattern, recipe.gap_m, recipe.bay_m, recipe.fills_gaps
                )
            draft.faults += layout.notes
            made = (
                layout.turned(recipe.first_bay)
                .keeping(scenario.tables)
                .applied(Scenario(scenario.job))
            )
        inputs, faults = validate(made)
        raise_unless_usable(each for each in faults if each.table != "orders")
        floor = Floor(inputs)
        draft.tables = dict(made.tables)
        draft.racks = racks_of(floor)
        orders = scenario.tables.get("orders") or Table.of({})
        named = Counter(orders.cells.get("bin") or orders.cells.get("aisle") or ())
        draft.picks = np.array([named[key] for key in floor.bins], dtype=float)


def _sku_count(scenario: Scenario) -> int:
    columns = (
        table.cells.get(column, ())
        for name, column in (("orders", "sku"), ("skus", "id"))
        if (table := scenario.tables.get(name))
    )
    return len(set[str]().union(*columns) - NO_SKU)


def _is_number(text: str) -> bool:
    return text.replace(".", "", 1).isdecimal()
