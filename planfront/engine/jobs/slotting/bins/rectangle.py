"""Parallel aisles between a front and a back cross aisle, with the dock on the front one."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from planfront.engine.jobs.slotting.layout.codes import floor_order, natural_order
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.faults import Fault, counted, raise_unless_usable, suggest
from planfront.engine.model.validation import Inputs

_MOST_NAMED = 20


class Rectangle:
    """The front cross aisle lies at depth 0. Aisles stand floor by floor, and by rising x."""

    def __init__(self, inputs: Inputs) -> None:
        self._tables = inputs.tables
        self._settings = settings = inputs.settings
        bins = inputs.tables["bins"]
        raise_unless_usable(self._faults())
        self.length_m: float = settings["aisle_length_m"]
        self.dock_x_m: float = settings["dock_x_m"]
        self.cross_m: Floats = np.unique([0.0, *settings["cross_aisles_m"], self.length_m])
        """The depths of all cross aisles, the front and the back included."""
        x_of = self._positions()
        floor_of = dict(zip(bins["aisle"], bins["floor"], strict=True))
        self.aisles = sorted(x_of, key=x_of.__getitem__)
        if len(set(bins["floor"])) > 1:
            self.aisles.sort(key=lambda key: floor_order(floor_of.get(key) or ""))
        self.aisle_x_m: Floats = np.array([x_of[key] for key in self.aisles], dtype=float)
        number = {key: at for at, key in enumerate(self.aisles)}
        self.aisle: Ints = np.array([number[key] for key in bins["aisle"]])
        self.depth_m: Floats = np.array(bins["depth_m"], dtype=float)
        self.x_m: Floats = self.aisle_x_m[self.aisle]

    @cached_property
    def from_dock_m(self) -> Floats:
        return np.abs(self.x_m - self.dock_x_m) + self.depth_m

    def _positions(self) -> dict[str, float]:
        table = self._tables["aisles"]
        gap_m = self._settings["aisle_gap_m"]
        if len(table) and None not in table["x_m"]:
            return dict(zip(table["id"], table["x_m"], strict=True))
        ids = table["id"] or sorted(set(self._tables["bins"]["aisle"]), key=natural_order)
        return {key: number * gap_m for number, key in enumerate(ids)}

    def _faults(self) -> Iterator[Fault]:
        bins = self._tables["bins"]
        aisles = self._tables["aisles"]
        length_m = self._settings["aisle_length_m"]
        for column in ("aisle", "depth_m"):
            if blank := [row for row, value in enumerate(bins[column]) if value is None]:
                cause = f"The {column} is missing for {counted(len(blank), 'bin')}."
                remedy = "Fill it in, or give every bin an x and a y, or set location_pattern."
                yield bins.fault(blank[0], column, cause, remedy)
        given = [x_m is not None for x_m in aisles["x_m"]]
        if not (given and all(given)) and (any(given) or not self._settings["aisle_gap_m"]):
            cause = "The bins need to know where their aisles lie."
            remedy = "Give each aisle an x_m, or give none and set aisle_gap_m."
            yield aisles.fault(given.index(False) if given else None, "x_m", cause, remedy)
        known = {None, *aisles["id"]}
        strangers = {key: row for row, key in enumerate(bins["aisle"]) if key not in known}
        for key, row in list(strangers.items())[: _MOST_NAMED if len(aisles) else 0]:
            cause = f"'{key}' is not in the aisles table."
            yield bins.fault(row, "aisle", cause, suggest(key, aisles["id"]))
        depths = [each or 0 for each in bins["depth_m"]]
        if length_m is None:
            remedy = f"Set aisle_length_m. The deepest bin lies at {max(depths):g} m."
            yield Fault("The bins need the length of the aisles.", remedy)
            return
        if max(depths) > length_m:
            cause = f"The bin lies at {max(depths):g} m, in an aisle of {length_m:g} m."
            remedy = "Correct it, or raise aisle_length_m."
            yield bins.fault(depths.index(max(depths)), "depth_m", cause, remedy)
        if (deepest := max(self._settings["cross_aisles_m"], default=0)) > length_m:
            cause = f"Setting cross_aisles_m: {deepest:g} m is beyond the aisles' {length_m:g} m."
            yield Fault(cause, "Correct it, or raise aisle_length_m.")
