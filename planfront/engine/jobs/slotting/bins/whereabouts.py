"""Where each SKU is today, from the stock list, the moves that are done, and the latest picks."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.floor import Floor
from planfront.engine.jobs.slotting.stock import NOWHERE, Stock
from planfront.engine.jobs.slotting.tables import NO_SKU
from planfront.engine.model.faults import Answer, Fault, counted, listing, suggest

_SHARE_OF_SHARED_BINS = 0.1
"""Where so many bins are plainly shared, sharing is the store's habit."""


class Spell(NamedTuple):
    """The lines of one SKU from one bin. They are counted in the order of time."""

    bin: int
    first: int
    last: int
    first_day: int
    last_day: int
    last_row: int


class DoneMove(NamedTuple):
    day: int
    sku: int
    source: int
    target: int
    row: int


class Whereabouts:
    def __init__(self, stock: Stock, floor: Floor, face_counts: list[int]) -> None:
        self._stock = stock
        self._floor = floor
        self._face_counts = face_counts
        self._column = stock.filled("orders", "bin", "aisle")
        self.notes: list[Fault] = []
        self.stocked = defaultdict[int, dict[int, float]](dict)
        """By SKU: its bins, each with the units on hand. `NOWHERE` has those that are left out."""
        self._read_stock_list()
        self._listed_in = Counter(bin_ for bins in self.stocked.values() for bin_ in bins)
        self._spells = self._read_spells()
        """By SKU, with the latest first."""
        self._arrived: dict[tuple[int, int], int] = {}
        """For a SKU in a bin that the stock list does not give it: its first pick there."""
        self.done = sorted(self._read_done_moves())
        for move in self.done:
            self._carry_out(move)
        self._follow_later_picks()
        self._add_unlisted()
        self._drop_displaced()
        self.faces: dict[int, list[int]] = self._pick_faces()
        """The bins that each SKU is picked from. Its other bins hold reserve."""

    def _read_stock_list(self) -> None:
        table = self._stock.tables["skus"]
        column = self._stock.filled("skus", "bin", "aisle")
        rows = [row for row, text in enumerate(table[column]) if text]
        self._note_unknown("skus", column, rows)
        for row in rows:
            bin_ = self._floor.bin_number.get(table[column][row])
            if bin_ is not None and table["id"][row] not in NO_SKU:
                units = self.stocked[self._stock.number_of(table["id"][row])]
                units[bin_] = units.get(bin_, 0.0) + max(table["on_hand"][row] or 0.0, 0.0)

    def _read_spells(self) -> dict[int, list[Spell]]:
        stock = self._stock
        orders = stock.tables["orders"]
        spells = defaultdict[int, list[Spell]](list)
        if self._column not in orders.table.cells:
            return spells
        latest = stock.last_picks(self._column).items()
        unlisted = [row for sku, row in latest if sku not in self.stocked]
        self._note_unknown("orders", self._column, unlisted)
        number = self._floor.bin_number
        bins = np.array([number.get(text, NOWHERE) for text in orders[self._column]])
        rows = np.flatnonzero(stock.lines.kept & (bins != NOWHERE))
        rows = rows[np.argsort(stock.days[rows], kind="stable")]
        keys = stock.sku_of(rows).astype(np.int64) * len(number) + bins[rows]
        keys_found, first = np.unique(keys, return_index=True)
        last = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
        days = stock.days[rows]
        columns = *np.divmod(keys_found, len(number)), first, last, days[first], days[last]
        for sku, *spell in np.column_stack([*columns, rows[last]])[np.argsort(-last)].tolist():
            spells[sku].append(Spell(*spell))
        return spells

    def _read_done_moves(self) -> Iterator[DoneMove]:
        table = self._stock.tables["moved"]
        number = self._floor.bin_number
        done = [row for row, day in enumerate(table["date"]) if day]
        if len(table) and not done:
            cause = "No move has a date, so none counts as done."
            remedy = "Fill in the day on which each was done."
            self.notes.append(table.fault(None, "date", cause, remedy, "warning"))
        self._note_unknown("moved", "to_bin", done)
        for row in done:
            sku = self._stock.number_of(table["sku"][row])
            if sku != NOWHERE and table["to_bin"][row] in number:
                source = number.get(table["from_bin"][row], NOWHERE)
                target = number[table["to_bin"][row]]
                yield DoneMove(table["date"][row].toordinal(), sku, source, target, row)

    def _carry_out(self, move: DoneMove) -> None:
        """Carry out a move, unless the stock list already shows it or something later."""
        spells = self._spells[move.sku]
        if move.sku not in self.stocked:
            earlier = [spell for spell in spells if spell.first_day <= move.day]
            self.stocked[move.sku] = dict.fromkeys(self._bins_in_use(move.sku, earlier), 0.0)
        units = self.stocked[move.sku]
        stock_date = self._stock.settings["stock_date"]
        is_list_later = bool(units and stock_date and stock_date.toordinal() > move.day)
        if move.target not in units and not is_list_later:
            if move.source in units or move.source == NOWHERE or not units:
                self._relocate(move.sku, move.source, move.target)
            elif any(spell.bin == move.source for spell in spells):
                self._relocate(move.sku, self._last_face(move.sku), move.target)
        self._spells[move.sku] = [
            spell
            for spell in spells
            if spell.last_day > move.day or (spell.bin in units and spell.bin != move.source)
        ]

    def _relocate(self, sku: int, source: int, target: int) -> None:
        """Move stock, and list its new bin first."""
        units = self.stocked[sku]
        moved = {target: units.pop(source, 0.0), **units}
        units.clear()
        units.update(moved)

    def _last_face(self, sku: int) -> int:
        units = self.stocked[sku]
        picked = (spell.bin for spell in self._spells[sku] if spell.bin in units)
        return next(picked, next(iter(units)))

    def _follow_later_picks(self) -> None:
        """Let picks overrule the stock list where they are later than it.

        A SKU that was picked from its listed bin and then only from another has moved since the
        list was made. One that came to its listed bin from another moved before that.
        """
        moved = dict[int, Spell]()
        doubtful = dict[int, Spell]()
        made_after = 0
        for sku, units in self.stocked.items():
            there = [spell for spell in self._spells[sku] if spell.bin in units]
            other = next((spell for spell in self._spells[sku] if spell.bin not in units), None)
            if other is None:
                continue
            if not there:
                doubtful[sku] = other
            elif other.first > there[0].last:
                moved[sku] = other
            elif other.last < there[0].first:
                made_after = max(made_after, other.last_day)
        made_before = min((spell.first_day for spell in moved.values()), default=0)
        since_done = {move.sku for move in self.done}
        stock_date = self._stock.settings["stock_date"]
        later = dict[int, Spell]()
        open_to_doubt = dict[int, Spell]()
        undated = dict[int, Spell]()
        for sku, spell in (doubtful | moved).items():
            if not spell.last_day:
                undated[sku] = spell
            elif stock_date and spell.last_day <= stock_date.toordinal():
                continue
            elif sku in moved or sku in since_done:
                later[sku] = spell
            elif spell.last_day <= made_after:
                continue
            elif stock_date or made_after < made_before <= spell.last_day:
                later[sku] = spell
            else:
                open_to_doubt[sku] = spell
        self._note_conflicts(later, open_to_doubt, undated)
        for sku, spell in later.items():
            has_room = len(self.stocked[sku]) < self._face_counts[sku] and sku not in moved
            self._relocate(sku, NOWHERE if has_room else self._last_face(sku), spell.bin)
            self._arrived[sku, spell.bin] = spell.first

    def _note_conflicts(
        self, later: dict[int, Spell], doubtful: dict[int, Spell], undated: dict[int, Spell]
    ) -> None:
        if later:
            cause = f"Later picks show that {self._named(later)} moved since the stock list."
            remedy = "They are taken to be where they were last picked."
            self.notes.append(self._order_warning(later, cause, remedy))
        if undated:
            cause = f"The stock list and the orders give other bins for {self._named(undated)}."
            remedy = "The stock list holds. Give the orders dates to let later picks overrule it."
            self.notes.append(self._order_warning(undated, cause, remedy))
        if doubtful:
            first_day = min(spell.last_day for spell in doubtful.values())
            last_day = max(spell.last_day for spell in doubtful.values())
            cause = (
                f"The stock list and the last picks give other bins for {self._named(doubtful)}. "
                "Which is newer?"
            )
            row = next(iter(doubtful.values())).last_row
            question = self._stock.tables["orders"].fault(row, self._column, cause, "")
            answers = (
                Answer(label, settings={"stock_date": str(date.fromordinal(day))})
                for label, day in (("The stock list", last_day), ("The picks", first_day - 1))
            )
            self.notes.append(question.asking(*answers))

    def _bins_in_use(self, sku: int, spells: list[Spell]) -> list[int]:
        """Give the bin of the last pick, and for a SKU with several faces those used beside it."""
        in_use = [spell.bin for spell in spells if spell.last >= spells[0].first]
        return in_use[: self._face_counts[sku]]

    def _add_unlisted(self) -> None:
        for sku, spells in self._spells.items():
            if spells and (sku not in self.stocked or len(spells) > 1):
                units = self.stocked[sku]
                in_use = self._bins_in_use(sku, spells)
                for spell in spells:
                    is_wanted = spell.bin in in_use and spell.bin not in units
                    if is_wanted and len(units) < self._face_counts[sku]:
                        units[spell.bin] = 0.0
                        self._arrived[sku, spell.bin] = spell.first

    def _drop_displaced(self) -> None:
        """Find the SKUs whose bin another has taken. SKUs that are picked in turn share theirs."""
        claims = defaultdict[int, list[int]](list)
        for sku, units in self.stocked.items():
            for bin_ in units:
                claims[bin_].append(sku)
        crowded = {
            bin_: skus
            for bin_, skus in claims.items()
            if len(skus) > self._room_in(bin_) and any((sku, bin_) in self._arrived for sku in skus)
        }
        gone = {bin_: self._displaced_from(bin_, skus) for bin_, skus in crowded.items()}
        shared = sum(len(skus) - len(gone.get(bin_, ())) > 1 for bin_, skus in claims.items())
        is_habit = shared >= _SHARE_OF_SHARED_BINS * len(claims)
        outdated = []
        for bin_, skus in gone.items():
            has_moved_in = any(len(self._spells[sku]) > 1 for sku in crowded[bin_])
            is_sized = self._floor.holds[bin_] or self._listed_in[bin_]
            if is_sized or has_moved_in or not is_habit:
                for sku in skus:
                    del self.stocked[sku][bin_]
                outdated += [sku for sku in skus if sku != NOWHERE and not self.stocked[sku]]
        if outdated:
            cause = f"Another SKU now has the bin that was last given for {self._named(outdated)}."
            remedy = "They count as new. Import a stock list to say where they are."
            self.notes.append(Fault(cause, remedy, table="orders", level="warning"))

    def _room_in(self, bin_: int) -> int:
        return int(self._floor.holds[bin_] or self._listed_in[bin_] or 1)

    def _displaced_from(self, bin_: int, skus: list[int]) -> list[int]:
        spell_of = {
            sku: spell for sku in skus for spell in self._spells.get(sku, ()) if spell.bin == bin_
        }
        listed = [sku for sku in skus if sku == NOWHERE or sku in self._stock.rows_of]
        newcomers = [sku for sku in listed if (sku, bin_) in self._arrived]
        # A SKU that the stock list does not know yields to those that it does.
        candidates = skus if newcomers or not listed else sorted(set(skus) - set(listed))
        candidates = sorted(
            (sku for sku in candidates if sku not in newcomers),
            key=lambda sku: spell_of[sku].last if sku in spell_of else -1,
        )[: len(skus) - self._room_in(bin_)]
        if self._floor.holds[bin_]:
            return candidates
        return [sku for sku in candidates if not self._is_picked_in_turn(sku, spell_of)]

    def _is_picked_in_turn(self, sku: int, spell_of: dict[int, Spell]) -> bool:
        if sku not in spell_of:
            return False
        spell = spell_of[sku]
        return any(
            other.first_day <= spell.last_day and spell.first_day <= other.last_day
            for rival, other in spell_of.items()
            if rival != sku
        )

    def _pick_faces(self) -> dict[int, list[int]]:
        """Prefer the bins that a SKU was last picked from, and then those that are still free."""
        picked = {
            sku: [spell.bin for spell in self._spells[sku] if spell.bin in units]
            for sku, units in self.stocked.items()
            if sku != NOWHERE
        }
        taken = Counter[int]()
        faces = {}
        for sku in sorted(picked, key=lambda sku: (not picked[sku], len(self.stocked[sku]))):
            options = list(dict.fromkeys([*picked[sku], *self.stocked[sku]]))
            if len(options) > self._face_counts[sku]:
                options.sort(key=lambda bin_: not self._may_face(bin_, taken, picked[sku]))
            faces[sku] = options[: self._face_counts[sku]]
            taken.update(faces[sku])
        return faces

    def _may_face(self, bin_: int, taken: Counter[int], picked: list[int]) -> bool:
        holds = self._floor.holds[bin_]
        return bool(taken[bin_] < holds if holds else bin_ in picked or not taken[bin_])

    def _named(self, skus: dict[int, Spell] | list[int]) -> str:
        return f"{counted(len(skus), 'SKU')} ({listing(self._stock.skus[sku] for sku in skus)})"

    def _order_warning(self, spells: dict[int, Spell], cause: str, remedy: str) -> Fault:
        row = next(iter(spells.values())).last_row
        return self._stock.tables["orders"].fault(row, self._column, cause, remedy, "warning")

    def _note_unknown(self, table: str, column: str, rows: list[int]) -> None:
        """Warn of unknown locations. Stock lists also name goods-in areas and the like."""
        records = self._stock.tables[table]
        floor = self._floor
        unknown = [row for row in rows if records[column][row] not in floor.bin_number]
        if texts := list(dict.fromkeys(records[column][row] for row in unknown)):
            cause = f"{counted(len(texts), 'location')} not among the bins: {listing(texts)}."
            near = suggest(texts[0], floor.bins)
            remedy = "A SKU with no known bin counts as new, and is placed for free."
            if near.endswith("?"):
                remedy += f" {near}"
            self.notes.append(records.fault(unknown[0], column, cause, remedy, "warning"))
