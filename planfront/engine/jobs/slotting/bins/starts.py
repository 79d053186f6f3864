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
    preferences,
    ranking_of,
    with_faces_apart,
    with_short_chains,
)
from planfront.engine.jobs.slotting.bins.warehouse import Picking, Warehouse, with_missing_faces
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Ints
from planfront.engine.model.faults import Fault, counted, listing

_MOST_NAMED = 20
_MOST_CUTS = 4


class Starts:
    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        self._orders = ranking_of(warehouse, warehouse.picking), bins_by_reach(warehouse)
        self.plain_fit = fit_of(warehouse)
        """Without the rule for heavy goods."""
        self._fitted = nearest_to(self.plain_fit, warehouse.today, *self._orders)
        self._is_placed = bool((self._fitted != NOWHERE).all())

    @cached_property
    def today(self) -> Ints | None:
        """Today's layout, with new SKUs in free bins and their best sellers nearest the dock."""
        given = self._warehouse.today
        is_new = (given == NOWHERE) & (np.arange(len(given)) < len(self._warehouse.skus))
        layout = with_missing_faces(self._warehouse, np.where(is_new, self._fitted, given))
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
        fit = self.fit
        layout = self._mended(fit, nearest_to(fit, wanted, *self._orders))
        # A cut may overload an aisle, and relieving that may join two chains again.
        for _ in range(_MOST_CUTS):
            if layout is None or moved_from is None:
                break
            cut = with_short_chains(fit, moved_from, layout)
            if (cut == layout).all() or (mended := self._mended(fit, cut)) is None:
                break
            layout = mended
        return layout

    def _mended(self, fit: Fit, layout: Ints) -> Ints | None:
        apart = with_faces_apart(self._warehouse, fit, layout)
        return None if apart is None else relieved(self._warehouse, fit, apart)

    @cached_property
    def _preferences(self) -> dict[str, Ints]:
        return preferences(self._warehouse)

    def rankings(self, picking: Picking) -> list[Ints]:
        """The layouts by popularity that keep the rules."""
        if self.fit is None:
            return []
        ranking = ranking_of(self._warehouse, picking)
        layouts = (by_popularity(self.fit, ranking, order) for order in self._preferences.values())
        return [layout for layout in map(self.near, layouts) if layout is not None]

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
        elif layout is None and warehouse.settings["max_aisle_share"] is None:
            cause = "No layout was found that gives each face of a SKU a bin of its own."
            yield Fault(cause, "Lower faces, or add bins.", table="skus", level="infeasible")
        elif layout is None:
            cause = "No layout was found in which every aisle stays within max_aisle_share."
            even = 1 / len(np.unique(warehouse.floor.aisle))
            yield Fault(
                cause, f"Raise it. Even shares would be {even:.1%} each.", level="infeasible"
            )
        elif (moves := warehouse.moves(layout)) > warehouse.max_moves:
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
        if (warehouse.need[sku] > floor.volume).all():
            needs = f"it needs {warehouse.need[sku]:g}"
            return "volume", f"{needs}, and the largest holds {floor.volume.max():g}"
        if (warehouse.kg[sku] > floor.max_kg).all():
            return "kg", f"the strongest bears {floor.max_kg.max():g} kg"
        if locked_to != NOWHERE:
            name = floor.bins[warehouse.places.bin[locked_to]]
            return "locked_to", f"it is locked to '{name}', which cannot take it"
        return "id", "none without reserve stock suits its volume, weight, zones and aisles at once"

    def _unusable_bins(self) -> Iterator[Fault]:
        """Warn of bins that no SKU can use, since a misspelt zone would otherwise go unnoticed."""
        warehouse = self._warehouse
        _, bin_kind, fits = self.plain_fit
        places = warehouse.places
        is_usable = (fits.sum(axis=0)[bin_kind] > 0) | places.is_reserve
        if len(rows := np.flatnonzero(np.bincount(places.bin, is_usable) == 0)):
            names = listing(warehouse.floor.bins[row] for row in rows)
            cause = f"No SKU fits {counted(len(rows), 'bin')}: {names}."
            remedy = "If they are to be used, check their zone, volume and max_kg."
            yield warehouse.tables["bins"].fault(int(rows[0]), "id", cause, remedy, "warning")

    def _misfits(self) -> Iterator[Fault]:
        warehouse = self._warehouse
        sku_kind, bin_kind, fits = self.plain_fit
        table = warehouse.tables["skus"]
        usable = int((~warehouse.places.is_reserve).sum())
        homeless = np.flatnonzero(fits.sum(axis=1)[sku_kind] == 0)
        if len(sku_kind) > usable:
            reserve = int(warehouse.places.is_reserve.sum())
            things = "faces" if warehouse.has_faces else "SKUs"
            is_shared = len(warehouse.places) > len(warehouse.floor.bins)
            room = "places in the bins" if is_shared else "bins"
            cause = f"There are {len(sku_kind):,} {things}, and too few {room}: {usable:,}"
            cause += f", besides {reserve:,} with reserve stock." if reserve else "."
            remedy = f"Add {counted(len(sku_kind) - usable, 'bin')}, raise bin_holds, "
            remedy += "or leave out some SKUs."
            remedy += " Under Layout, location codes can also give the empty bins between them."
            yield warehouse.tables["bins"].fault(None, "", cause, remedy, "infeasible")
        elif len(homeless):
            for sku in homeless[:_MOST_NAMED].tolist():
                column, why = self._why_homeless(sku)
                cause = f"SKU '{warehouse.sku_at(sku)}' fits no bin: {why}."
                row = next(iter(warehouse.rows_of.get(warehouse.sku_of_face[sku], ())), None)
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
            names = listing(warehouse.sku_at(sku) for sku in np.flatnonzero(rivals).tolist())
            bins = counted(int(np.isin(bin_kind, wanted).sum()), "bin")
            cause = f"{counted(count, 'SKU')} ({names}) fit only {bins}."
            yield table.fault(
                None, "", cause, "Add such bins, or allow the SKUs others.", "infeasible"
            )
