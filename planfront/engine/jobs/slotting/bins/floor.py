"""The bins as arrays, and the floor that they stand on."""

from functools import cached_property

import numpy as np

from planfront.engine.jobs.slotting.bins.rectangle import Rectangle
from planfront.engine.jobs.slotting.bins.walkways.from_aisles import is_plain, sketch_of_aisles
from planfront.engine.jobs.slotting.bins.walkways.from_tables import sketch_of_tables
from planfront.engine.jobs.slotting.bins.walkways.network import Walkways
from planfront.engine.jobs.slotting.bins.walkways.sketch import Sketch
from planfront.engine.jobs.slotting.layout.codes import natural_order
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.validation import Inputs


class Floor:
    """Every floor has walkways. One that is a plain `rectangle` also has exact tours."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        tables = inputs.tables
        bins = tables["bins"]
        aisles = tables["aisles"]
        self.bins: list[str] = bins["id"]
        self.bin_number = {key: number for number, key in enumerate(self.bins)}
        is_drawn = len(tables["walkways"]) or len(tables["racks"])
        self.frame = None if is_drawn else Rectangle(inputs)
        """The rectangle round the aisles, unless the walkways are given."""
        self.rectangle = self.frame if self.frame and is_plain(inputs) else None
        names = bins["aisle"] if self.frame else self.walkways.aisle_of_bin
        self.aisles: list[str] = self.frame.aisles if self.frame else self._in_order(names)
        """In picking order."""
        self.aisle_number = {key: number for number, key in enumerate(self.aisles)}
        self.aisle: Ints = np.array([self.aisle_number[key] for key in names])
        self.level: Ints = np.array(bins["level"])
        self.sides: list[str | None] = bins["side"]
        self.pick_s: Floats = np.array(bins["pick_s"], dtype=float)
        self.max_kg: Floats = np.array(bins["max_kg"], dtype=float)
        self.zone: list[str] = [(zone or "").casefold() for zone in bins["zone"]]
        usual_holds = inputs.settings["bin_holds"] or 0
        self.holds: Ints = np.array([count or usual_holds for count in bins["holds"]])
        """The most SKUs in each bin, or 0 for as many as today."""
        usual = dict(zip(aisles["id"], aisles["slot_volume"], strict=True))
        volumes = zip(bins["volume"], names, strict=True)
        self.volume: Floats = np.array(
            [usual.get(aisle) if volume is None else volume for volume, aisle in volumes],
            dtype=float,
        )

    @cached_property
    def sketch(self) -> Sketch:
        if self.frame is None:
            return sketch_of_tables(self._inputs)
        return sketch_of_aisles(self.frame, self._inputs)

    @cached_property
    def walkways(self) -> Walkways:
        return Walkways(self.sketch, self._inputs.tables["bins"])

    def _in_order(self, names: list[str]) -> list[str]:
        listed = self._inputs.tables["aisles"]["id"]
        return [*listed, *sorted(set(names) - set(listed), key=natural_order)]
