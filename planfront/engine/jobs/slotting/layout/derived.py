"""A scenario's bins, where its settings or its coordinates stand in for a table of them."""

from dataclasses import replace
from typing import cast

from planfront.engine.jobs.slotting.layout.codes import guessed_pattern, patterns_in
from planfront.engine.jobs.slotting.layout.locations import locations_in
from planfront.engine.jobs.slotting.layout.recipes import (
    USUAL_GAP_M,
    Layout,
    from_codes,
    from_coordinates,
    from_numbers,
)
from planfront.engine.jobs.slotting.settings import Settings
from planfront.engine.jobs.slotting.tables import AISLES, BINS
from planfront.engine.model.faults import Fault, raise_unless_usable, refuse
from planfront.engine.model.records import TableValues
from planfront.engine.model.validation import Inputs, read_records


def with_layout(inputs: Inputs) -> tuple[Inputs, list[Fault]]:
    """The inputs with an aisle and a depth for each bin, and the warnings that this gave."""
    layout = _layout(inputs)
    if layout is None:
        return inputs, []
    layout = layout.keeping({name: each.table for name, each in inputs.tables.items()})
    bins, faults = read_records(BINS, replace(layout.bins, notes=()))
    raise_unless_usable(faults)
    aisles = inputs.tables["aisles"]
    if not any(each is not None for each in aisles["x_m"]):
        made = replace(layout.aisles, notes=())
        if inputs.settings["aisle_length_m"]:
            # A length that is set holds for every aisle that does not give its own.
            for name in {"begins_m", "ends_m"} - aisles.table.cells.keys():
                made = made.with_column(name, [""] * len(made))
        aisles = read_records(AISLES, made)[0]
    settings = dict(inputs.settings)
    settings["aisle_length_m"] = settings["aisle_length_m"] or layout.length_m
    settings["cross_aisles_m"] = settings["cross_aisles_m"] or layout.cross_aisles_m
    tables = {
        **inputs.tables,
        "bins": _with_volumes(bins, inputs.tables["bins"], "volume"),
        "aisles": _with_volumes(aisles, inputs.tables["aisles"], "slot_volume"),
    }
    return replace(inputs, tables=tables, settings=settings), layout.notes


def _with_volumes(made: TableValues, given: TableValues, column: str) -> TableValues:
    """Take the volumes from the table as it was given, where they have been put into one unit."""
    volumes = dict(zip(given["id"], given[column], strict=True))
    return made.with_column(column, [volumes.get(key) for key in made["id"]])


def _layout(inputs: Inputs) -> Layout | None:
    bins = inputs.tables["bins"]
    settings = cast(Settings, inputs.settings)
    is_drawn = len(inputs.tables["walkways"]) or len(inputs.tables["racks"])
    if is_drawn or any(depth_m is not None for depth_m in bins["depth_m"]):
        return None
    gap_m = settings["aisle_gap_m"] or USUAL_GAP_M
    text = settings["location_pattern"]
    if not len(bins) and not text:
        if not settings["aisle_count"]:
            raise refuse("The bays are set, but not the aisles.", "Set aisle_count too.")
        assert settings["bays"], "Without bins or a pattern, only the bays ask for a layout."
        return from_numbers(
            settings["aisle_count"], settings["bays"], settings["levels"], gap_m, settings["bay_m"]
        )
    locations = locations_in({name: each.table for name, each in inputs.tables.items()})
    if not text:
        return None if locations.xy is None else from_coordinates(locations)
    notes = []
    if text.casefold() == "auto":
        text = guessed_pattern(locations.codes)
        if not text:
            cause = "No aisles and bays can be made out in the locations."
            raise refuse(cause, "Write location_pattern out, such as AA-BB-L.")
        cause = f"Locations such as {locations.codes[0]} were read by the pattern {text}."
        notes.append(Fault(cause, "Check it, and write it as location_pattern.", level="warning"))
    layout = from_codes(locations.codes, patterns_in(text), gap_m, settings["bay_m"])
    return replace(layout, notes=notes + layout.notes)
