"""Make the tables of bins and aisles by one of three recipes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Literal

import numpy as np

from planfront.engine.jobs.slotting.layout.codes import Address, Pattern, natural_order
from planfront.engine.jobs.slotting.layout.coordinates import placed
from planfront.engine.jobs.slotting.layout.locations import Locations
from planfront.engine.model.faults import Fault, counted, listing, refuse
from planfront.engine.model.fields import as_text
from planfront.engine.model.scenario import Scenario, Table

MOST_BINS = 500_000
USUAL_GAP_M = 3.0
_WIDEST_GAP_M = 15
_NARROWEST_GAP_M = 0.8
_MOST_SKIPPED = 3
"""Bays whose numbers leave wider gaps than this, on average, are only counted in order."""

FirstBay = Literal["front", "back", "in turn"]


@dataclass(frozen=True)
class Layout:
    bins: Table
    aisles: Table
    length_m: float
    cross_aisles_m: tuple[float, ...] = ()
    notes: list[Fault] = field(default_factory=list)

    def applied(self, scenario: Scenario) -> Scenario:
        tables = scenario.with_table("bins", self.bins).with_table("aisles", self.aisles)
        return tables.with_settings(
            aisle_length_m=self.length_m,
            cross_aisles_m=self.cross_aisles_m,
            location_pattern=None,
            bays=None,
        )

    def turned(self, first_bay: FirstBay) -> "Layout":
        """Turn some or all aisles round, since the recipes begin every aisle at the front."""
        if first_bay == "front":
            return self
        turned = set(
            self.aisles.column("id")[1::2] if first_bay == "in turn" else self.aisles.column("id")
        )
        bins = zip(self.bins.column("aisle"), self.bins.column("depth_m"), strict=True)
        depths = [
            as_text(round(self.length_m - float(depth), 3)) if aisle in turned else depth
            for aisle, depth in bins
        ]
        cross_m = self.cross_aisles_m
        if first_bay == "back":
            cross_m = tuple(round(self.length_m - each, 3) for each in reversed(cross_m))
        cells = {**self.bins.cells, "depth_m": depths}
        return replace(self, bins=replace(self.bins, cells=cells), cross_aisles_m=cross_m)

    def keeping(self, tables: Mapping[str, Table]) -> "Layout":
        """Carry over the other columns of the scenario's own bins and aisles, such as zones."""
        bins, aisles = (
            _joined(own, tables.get(name))
            for name, own in (("bins", self.bins), ("aisles", self.aisles))
        )
        return replace(self, bins=bins, aisles=aisles)


def _joined(new: Table, old: Table | None) -> Table:
    row_of = {key: row for row, key in enumerate(old.column("id"))} if old else {}
    rows = [row_of.get(key) for key in new.column("id")]
    if old is None or rows.count(None) == len(rows):
        return new
    kept = {
        name: ["" if row is None else texts[row] for row in rows]
        for name, texts in old.cells.items()
    }
    cells = {
        **new.cells,
        **{name: texts for name, texts in kept.items() if not any(new.cells.get(name, ()))},
    }
    if None in rows:
        return replace(new, cells=cells)
    files = [old.files[row or 0] for row in rows]
    numbers = [old.rows[row or 0] for row in rows]
    return replace(old, cells=cells, files=files, rows=numbers)


def from_numbers(aisles: int, bays: int, levels: int, gap_m: float, bay_m: float) -> Layout:
    """Make bins from numbers, with codes such as 03-L12-2 for the aisle, side, bay and level."""
    _require_size(aisles * bays * levels * 2)
    numbers = product(range(1, aisles + 1), range(1, bays + 1), "LR", range(1, levels + 1))
    digits = max(2, len(str(bays)))
    codes = [f"{aisle:02}-{side}{bay:0{digits}}-{level}" for aisle, bay, side, level in numbers]
    return from_codes(codes, Pattern(f"AA-S{'B' * digits}-L"), gap_m, bay_m)


def from_codes(
    codes: Sequence[str], pattern: Pattern, gap_m: float, bay_m: float, fills_gaps: bool = False
) -> Layout:
    """Make bins from location codes. `fills_gaps` adds those that no code names, as empty."""
    addresses = {code: address for code in codes if (address := pattern.address(code))}
    strangers = [code for code in codes if code not in addresses]
    if not addresses:
        cause = f"No location fits the pattern {pattern.text}, not even {listing(codes, 3)}."
        if not codes:
            raise refuse(
                "There are no locations to make bins of.",
                "Import them with the orders or the SKUs.",
            )
        raise refuse(cause, "Write a letter for each character of a code.")
    if fills_gaps:
        addresses = _with_gaps_filled(addresses, pattern)
    addresses = dict(sorted(addresses.items(), key=lambda pair: natural_order(pair[0])))
    aisle, bay, side, level, place, zone = zip(*addresses.values(), strict=True)
    bay_at = _positions(bay, pattern.has_facing_bays)
    level_at = _positions(level)
    place_at = _positions(place)
    places: dict[str, int] = {}
    for own, text in zip(aisle, place, strict=True):
        places[own] = max(places.get(own, 1), place_at[text] + 1)
    # The first bay begins half a bay behind the front cross aisle's centre line.
    depths = [
        round((0.5 + bay_at[one] + (place_at[other] + 0.5) / places[own]) * bay_m, 3)
        for own, one, other in zip(aisle, bay, place, strict=True)
    ]
    if pattern.has_facing_bays:
        side = tuple("L" if int(each) % 2 else "R" for each in bay)
    columns: dict[str, Iterable[object]] = {"id": addresses, "aisle": aisle, "depth_m": depths}
    columns |= {"level": [level_at[each] + 1 for each in level]} if any(level) else {}
    columns |= {name: own for name, own in (("side", side), ("zone", zone)) if any(own)}
    ids = sorted(set(aisle), key=natural_order)
    aisles = Table.of({"id": ids, "x_m": [round(at * gap_m, 3) for at in range(len(ids))]})
    notes = []
    if strangers:
        count = counted(len(strangers), "location")
        cause = f"Left out, as they do not fit {pattern.text}: {count} ({listing(strangers, 4)})."
        notes.append(Fault(cause, "If they are pick bins, change the pattern.", level="warning"))
    return Layout(
        Table.of(columns), aisles, round((max(bay_at.values()) + 2) * bay_m, 3), (), notes
    )


def from_coordinates(
    locations: Locations, unit_m: float = 1.0, pattern: Pattern | None = None
) -> Layout:
    """Make bins from points.

    The front is the end with the least coordinate. A `pattern` tells the levels.
    """
    assert locations.xy is not None
    found = placed(locations.xy * unit_m, locations.aisles)
    ids = list(dict.fromkeys(locations.aisles or ())) or [
        str(at + 1) for at in range(len(found.aisle_x))
    ]
    columns: dict[str, Iterable[object]] = {
        "id": locations.codes,
        "aisle": [ids[at] for at in found.aisle],
        "depth_m": found.depth.round(3).tolist(),
        "side": ["L" if each < 0 else "R" if each else "" for each in found.side],
    }
    if pattern is not None and locations.source != "bins":
        levels = [
            address.level if (address := pattern.address(code)) else "" for code in locations.codes
        ]
        level_at = _positions(levels)
        columns["level"] = [level_at[each] + 1 for each in levels]
    order = np.argsort(found.aisle_x, kind="stable")
    aisles = Table.of(
        {"id": [ids[at] for at in order], "x_m": found.aisle_x[order].round(3).tolist()}
    )
    notes = []
    gaps = np.diff(np.unique(found.aisle_x))
    if len(gaps) and not _NARROWEST_GAP_M < np.median(gaps) < _WIDEST_GAP_M:
        cause = (
            f"The aisles are {np.median(gaps):.3g} m apart, so the coordinates are hardly metres."
        )
        notes.append(Fault(cause, "Say which unit they are in.", table="bins", level="warning"))
    cross_m = tuple(round(each, 3) for each in found.cross_aisles)
    return Layout(Table.of(columns), aisles, round(found.length, 3), cross_m, notes)


def _positions(texts: Sequence[str], in_pairs: bool = False) -> dict[str, int]:
    """Count from 0. Numbers keep the gaps between them, since a bay may hold nothing."""
    distinct = sorted(set(texts), key=natural_order)
    if all(map(str.isdecimal, distinct)):
        numbers = [int(each) for each in distinct]
        if in_pairs:
            numbers = [(each + (numbers[0] > 0)) // 2 for each in numbers]
        step = max(int(np.gcd.reduce(np.diff(numbers, prepend=numbers[0]))), 1)
        step = step if step % 5 == 0 else 1
        if (numbers[-1] - numbers[0]) / step <= _MOST_SKIPPED * len(numbers) + 20:
            return {
                text: (each - numbers[0]) // step
                for text, each in zip(distinct, numbers, strict=True)
            }
    return {text: at // (1 + in_pairs) for at, text in enumerate(distinct)}


def _with_gaps_filled(addresses: Mapping[str, Address], pattern: Pattern) -> dict[str, Address]:
    """Give each aisle its own sides, levels and places in every bay from its first to its last."""
    of_aisle = defaultdict[str, list[str]](list)
    for code, address in addresses.items():
        of_aisle[address.aisle].append(code)
    bays = sorted({each.bay for each in addresses.values()}, key=natural_order)
    filled = dict(addresses)
    known = {each[:5] for each in addresses.values()}
    for codes in of_aisle.values():
        model = addresses[codes[0]]
        own = [bays.index(bay) for bay in {addresses[code].bay for code in codes}]
        shelves = list(
            product(*map(set, zip(*(addresses[code][2:5] for code in codes), strict=True)))
        )
        _require_size(len(filled) + (max(own) - min(own)) * len(shelves))
        for bay, (side, level, place) in product(bays[min(own) : max(own) + 1], shelves):
            address = model._replace(bay=bay, side=side, level=level, place=place)
            if address[:5] not in known:
                filled.setdefault(pattern.code(address, like=codes[0]), address)
    return filled


def _require_size(count: int) -> None:
    if count > MOST_BINS:
        raise refuse(f"That would make {count:,} bins.", f"Make at most {MOST_BINS:,}.")
