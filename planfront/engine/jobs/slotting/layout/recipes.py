"""Make the tables of bins and aisles by one of three recipes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.layout.codes import (
    Address,
    Pattern,
    first_fit,
    floor_order,
    natural_order,
)
from planfront.engine.jobs.slotting.layout.coordinates import Placement, placed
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
        aisles = self.aisles
        for name, other in (("begins_m", "ends_m"), ("ends_m", "begins_m")):
            if first_bay == "back" and {name, other} & self.aisles.cells.keys():
                ends = self.aisles.column(other)
                texts = [text and as_text(round(self.length_m - float(text), 3)) for text in ends]
                aisles = aisles.with_column(name, texts)
            elif name in aisles.cells:
                aisles = aisles.with_column(name, [""] * len(aisles))
        bins_table = replace(self.bins, cells=cells)
        return replace(self, bins=bins_table, aisles=aisles, cross_aisles_m=cross_m)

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
    return from_codes(codes, [Pattern(f"AA-S{'B' * digits}-L")], gap_m, bay_m)


def from_codes(
    codes: Sequence[str],
    patterns: Sequence[Pattern],
    gap_m: float,
    bay_m: float,
    fills_gaps: bool = False,
) -> Layout:
    """Make bins from location codes. `fills_gaps` adds those that no code names, as empty."""
    text = "|".join(pattern.text for pattern in patterns)
    groups: dict[Pattern, dict[str, Address]] = {pattern: {} for pattern in patterns}
    strangers = []
    for code in codes:
        if fit := first_fit(patterns, code):
            groups[fit[0]][code] = fit[1]
        else:
            strangers.append(code)
    if not codes:
        cause = "There are no locations to make bins of."
        raise refuse(cause, "Import them with the orders or the SKUs.")
    if len(strangers) == len(codes):
        cause = f"No location fits the pattern {text}, not even {listing(codes, 3)}."
        raise refuse(cause, "Write a letter for each character of a code.")
    notes = _name_aisles_apart(list(groups.values()))
    if fills_gaps:
        groups = {pattern: _with_gaps_filled(found, pattern) for pattern, found in groups.items()}
    spots = _spots(groups, bay_m)
    ids = sorted(spots, key=natural_order)
    aisle, _, _, level, _, zone, floor = zip(*(spots[code].address for code in ids), strict=True)
    columns: dict[str, Iterable[object]] = {
        "id": ids,
        "aisle": aisle,
        "depth_m": [spots[code].depth_m for code in ids],
    }
    if any(level):
        columns["level"] = [spots[code].level for code in ids]
    ground = min(filter(None, floor), key=floor_order, default="")
    floors = [name or ground for name in floor]
    optional = {"side": [spots[code].address.side for code in ids], "zone": zone, "floor": floors}
    columns |= {name: texts for name, texts in optional.items() if any(texts)}
    if strangers:
        count = counted(len(strangers), "location")
        cause = f"Left out, as they do not fit {text}: {count} ({listing(strangers, 4)})."
        remedy = "If they are pick bins, add their pattern after a |."
        notes.append(Fault(cause, remedy, level="warning"))
    length_m = round((max(spot.bay for spot in spots.values()) + 2) * bay_m, 3)
    return Layout(Table.of(columns), _aisles_of(aisle, floors, gap_m), length_m, (), notes)


class _Spot(NamedTuple):
    address: Address
    bay: int
    depth_m: float
    level: int


def _spots(groups: Mapping[Pattern, Mapping[str, Address]], bay_m: float) -> dict[str, _Spot]:
    """Place the codes. Patterns that number their bays alike count them together."""
    spots = {}
    for is_facing in (False, True):
        alike = [found for pattern, found in groups.items() if pattern.has_facing_bays == is_facing]
        addresses = [address for found in alike for address in found.values()]
        if not addresses:
            continue
        bay_at = _positions([address.bay for address in addresses], is_facing)
        for found in filter(None, alike):
            level_at = _positions([address.level for address in found.values()])
            place_at = _positions([address.place for address in found.values()])
            places: dict[str, int] = {}
            for address in found.values():
                places[address.aisle] = max(
                    places.get(address.aisle, 1), place_at[address.place] + 1
                )
            for code, address in found.items():
                bay = bay_at[address.bay]
                # The first bay begins half a bay behind the front cross aisle's centre line.
                depth = 0.5 + bay + (place_at[address.place] + 0.5) / places[address.aisle]
                if is_facing:
                    address = address._replace(side="L" if int(address.bay) % 2 else "R")
                level = level_at[address.level] + 1
                spots[code] = _Spot(address, bay, round(depth * bay_m, 3), level)
    return spots


def _name_aisles_apart(groups: Sequence[dict[str, Address]]) -> list[Fault]:
    """Put its floor or its zone before an aisle's name, where the name alone would be two aisles.

    Zones that take different bays or levels of one aisle leave it whole.
    """
    addresses = [address for found in groups for address in found.values()]
    has_floors = len({address.floor for address in addresses}) > 1
    zones_at = defaultdict[tuple[str, ...], set[str]](set)
    for address in addresses:
        zones_at[(*address[:5], address.floor)].add(address.zone)
    overlaid = sorted({zone for zones in zones_at.values() if len(zones) > 1 for zone in zones})
    if not has_floors and not overlaid:
        return []
    for found in groups:
        for code, address in found.items():
            parts = address.floor if has_floors else "", address.zone if overlaid else ""
            found[code] = address._replace(aisle="-".join(filter(None, (*parts, address.aisle))))
    if not overlaid:
        return []
    cause = f"The zones {listing(overlaid)} have the same aisle numbers, and are put side by side."
    return [Fault(cause, "If they are floors, write F for Z in the pattern.", level="warning")]


def _aisles_of(aisles: Sequence[str], floors: Sequence[str], gap_m: float) -> Table:
    x_m = {}
    for floor in sorted(set(floors), key=floor_order):
        names = {aisle for aisle, name in zip(aisles, floors, strict=True) if name == floor}
        for number, name in enumerate(sorted(names, key=natural_order)):
            x_m[name] = round(number * gap_m, 3)
    return Table.of({"id": x_m, "x_m": x_m.values()})


def from_coordinates(
    locations: Locations, unit_m: float = 1.0, patterns: Sequence[Pattern] = ()
) -> Layout:
    """Make bins from points.

    The front is the end with the least coordinate. The `patterns` tell the levels.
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
    if patterns and locations.source != "bins":
        fits = (first_fit(patterns, code) for code in locations.codes)
        levels = [fit[1].level if fit else "" for fit in fits]
        level_at = _positions(levels)
        columns["level"] = [level_at[each] + 1 for each in levels]
    order = np.argsort(found.aisle_x, kind="stable")
    aisles = Table.of(
        {"id": [ids[at] for at in order], "x_m": found.aisle_x[order].round(3).tolist()}
    )
    if locations.source == "bins":
        # Only a list of all bins shows where an aisle ends. Orders leave out the empty ones.
        for name, depths in _short_ends(found).items():
            aisles = aisles.with_column(name, [as_text(depths[at]) for at in order])
    notes = []
    gaps = np.diff(np.unique(found.aisle_x))
    if len(gaps) and not _NARROWEST_GAP_M < np.median(gaps) < _WIDEST_GAP_M:
        cause = (
            f"The aisles are {np.median(gaps):.3g} m apart, so the coordinates are hardly metres."
        )
        notes.append(Fault(cause, "Say which unit they are in.", table="bins", level="warning"))
    cross_m = tuple(round(each, 3) for each in found.cross_aisles)
    return Layout(Table.of(columns), aisles, round(found.length, 3), cross_m, notes)


def _short_ends(found: Placement) -> dict[str, list[float | None]]:
    """Let the aisles at either side begin and end at the cross aisles round their bins."""
    cross = np.round([0, *found.cross_aisles, found.length], 3)
    count = len(found.aisle_x)
    nearest = np.full(count, np.inf)
    farthest = np.zeros(count)
    np.minimum.at(nearest, found.aisle, found.depth.round(3))
    np.maximum.at(farthest, found.aisle, found.depth.round(3))
    begins = cross[np.minimum(np.searchsorted(cross, nearest, "right") - 1, len(cross) - 2)]
    ends = np.maximum(
        cross[np.searchsorted(cross, farthest)], cross[np.searchsorted(cross, begins) + 1]
    )
    order = np.argsort(found.aisle_x, kind="stable")
    columns = {}
    for name, depths, sign, whole in (("begins_m", begins, -1, 0), ("ends_m", ends, 1, cross[-1])):
        # A short aisle between long ones is a gap in the racks, and no notch in the building.
        reach = sign * depths[order]
        sides = np.maximum.accumulate(reach), np.maximum.accumulate(reach[::-1])[::-1]
        depths[order] = sign * np.minimum(*sides)
        if (depths != whole).any():
            columns[name] = [None if depth == whole else depth for depth in depths.tolist()]
    return columns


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
