"""The layouts that a search starts from, and what is wrong where there is none."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from planfront.engine.jobs.slotting.bins.exact import is_small
from planfront.engine.jobs.slotting.bins.limits import relieved, with_heavy_first
from planfront.engine.jobs.slotting.bins.placing import (
    Fit,
    bins_by_reach,
    by_popularity,
    fit_of,
    nearest_to,
    ranking_of,
    with_short_chains,
)
from planfront.engine.jobs.slotting.bins.warehouse import Picking, Warehouse
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Ints
from planfront.engine.model.faults import Fault, counted, listing

_MOST_NAMED = 20
_MOST_CUTS = 4


class Starts:
    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        self._orders = ranking_of(warehouse.picking), bins_by_reach(warehouse)
        self.plain_fit = fit_of(warehouse)
        """Without the rule for heavy goods."""
        self._fitted = nearest_to(self.plain_fit, warehouse.today, *self._orders)
        self._is_placed = bool((self._fitted != NOWHERE).all())

    @cached_property
    def today(self) -> Ints | None:
        """Today's layout, with new SKUs in free bins and their best sellers nearest the dock."""
        given = self._warehouse.today
        layout = np.where(given == NOWHERE, self._fitted, given)
        return layout if (given != NOWHERE).any() and (layout != NOWHERE).all() else None

    @cached_property
    def fit(self) -> Fit | None:
        return (
            with_heavy_first(self._warehouse, self.plain_fit, self._fitted)
            if self._is_placed
            else None
        )

    @cached_property
    def nearest(self) -> Ints | None:
        """A layout that keeps every rule, with few moves."""
        return self.near(self._warehouse.today, moved_from=self._warehouse.today)

    def near(self, wanted: Ints, moved_from: Ints | None = None) -> Ints | None:
        """A layout that keeps every rule. Its moves from `moved_from` form short chains."""
        if self.fit is None:
            return None
        warehouse = self._warehouse
        fit = self.fit
        layout = relieved(warehouse, fit, nearest_to(fit, wanted, *self._orders))
        # A cut may overload an aisle, and relieving that may join two chains again.
        for _ in range(_MOST_CUTS):
            if layout is None or moved_from is None:
                break
            cut = with_short_chains(fit, moved_from, layout)
            if (cut == layout).all() or (mended := relieved(warehouse, fit, cut)) is None:
                break
            layout = mended
        return layout

    def rankings(self, picking: Picking) -> list[Ints]:
        """The layouts by popularity that keep the rules."""
        layouts = by_popularity(self._warehouse, self.fit, picking).values() if self.fit else ()
        return [layout for each in layouts if (layout := self.near(each)) is not None]

    def faults(self) -> Iterator[Fault]:
        warehouse = self._warehouse
        if not self._is_placed:
            yield from self._misfits()
            return
        yield from self._unusable_bins()
        # A small scenario is left to the enumeration, which overlooks no layout.
        layout = self._fitted if is_small(warehouse) else self.nearest
        if layout is None and self.fit is None:
            cause = "No layout was found with the heavy goods in the first aisles."
            yield Fault(
                cause,
                "Raise heavy_kg, or loosen the locks and limits of the SKUs.",
                level="infeasible",
            )
        elif layout is None:
            cause = "No layout was found in which every aisle stays within max_aisle_share."
            even = 1 / len(np.unique(warehouse.floor.aisle))
            yield Fault(
                cause, f"Raise it. Even shares would be {even:.1%} each.", level="infeasible"
            )
        elif (
            moves := int(((warehouse.today != NOWHERE) & (layout != warehouse.today)).sum())
        ) > warehouse.max_moves:
            cause = (
                "Today's layout breaks rules. The nearest one found that keeps them takes "
                f"{counted(moves, 'move')}."
            )
            yield Fault(cause, f"Raise max_moves to {moves}.", level="infeasible")

    def _why_homeless(self, sku: int) -> tuple[str, str]:
        """The column that is to blame, and the reason."""
        warehouse = self._warehouse
        floor = self._warehouse.floor
        zones = warehouse.zones.get(sku)
        locked_to = warehouse.locked_to[sku]
        if zones and zones.isdisjoint(floor.zone):
            return "zones", f"none is in the zone {' or '.join(sorted(zones))}"
        if (warehouse.volume[sku] > floor.volume).all():
            return "volume", f"the largest holds {floor.volume.max():g}"
        if (warehouse.kg[sku] > floor.max_kg).all():
            return "kg", f"the strongest bears {floor.max_kg.max():g} kg"
        if locked_to != NOWHERE:
            return "locked_to", f"it is locked to '{floor.bins[locked_to]}', which cannot take it"
        return "id", "none without reserve stock suits its volume, weight, zones and aisles at once"

    def _unusable_bins(self) -> Iterator[Fault]:
        """Warn of bins that no SKU can use, since a misspelt zone would otherwise go unnoticed."""
        warehouse = self._warehouse
        _, bin_kind, fits = self.plain_fit
        if len(rows := np.flatnonzero((fits.sum(axis=0)[bin_kind] == 0) & ~warehouse.is_reserve)):
            names = listing(warehouse.floor.bins[row] for row in rows)
            cause = f"No SKU fits {counted(len(rows), 'bin')}: {names}."
            remedy = "If they are to be used, check their zone, volume and max_kg."
            yield warehouse.tables["bins"].fault(int(rows[0]), "id", cause, remedy, "warning")

    def _misfits(self) -> Iterator[Fault]:
        warehouse = self._warehouse
        sku_kind, bin_kind, fits = self.plain_fit
        table = warehouse.tables["skus"]
        usable = int((~warehouse.is_reserve).sum())
        homeless = np.flatnonzero(fits.sum(axis=1)[sku_kind] == 0)
        if len(sku_kind) > usable:
            reserve = int(warehouse.is_reserve.sum())
            cause = f"There are {len(sku_kind):,} SKUs, and too few bins: {usable:,}"
            cause += f", besides {reserve:,} with reserve stock." if reserve else "."
            remedy = f"Add {counted(len(sku_kind) - usable, 'bin')}, or leave out some SKUs."
            remedy += " Under Layout, location codes can also give the empty bins between them."
            yield warehouse.tables["bins"].fault(None, "", cause, remedy, "infeasible")
        elif len(homeless):
            for sku in homeless[:_MOST_NAMED].tolist():
                column, why = self._why_homeless(sku)
                cause = f"SKU '{warehouse.skus[sku]}' fits no bin: {why}."
                row = next(iter(warehouse.rows_of[sku]), None)
                remedy = "Correct it, add such a bin, or leave the SKU out."
                yield table.fault(row, column, cause, remedy, "infeasible")
        else:
            # These compete, through any chain of moves, for the bins that one of them lacks.
            rivals = np.arange(len(sku_kind)) == np.argmax(self._fitted == NOWHERE)
            count = 0
            while rivals.sum() > count:
                count = int(rivals.sum())
                wanted = np.flatnonzero(fits[np.unique(sku_kind[rivals])].any(axis=0))
                rivals |= (self._fitted != NOWHERE) & np.isin(bin_kind[self._fitted], wanted)
            names = listing(warehouse.skus[sku] for sku in np.flatnonzero(rivals))
            bins = counted(int(np.isin(bin_kind, wanted).sum()), "bin")
            cause = f"{counted(count, 'SKU')} ({names}) fit only {bins}."
            yield table.fault(
                None, "", cause, "Add such bins, or allow the SKUs others.", "infeasible"
            )
