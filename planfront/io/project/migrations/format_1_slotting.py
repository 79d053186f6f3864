"""A warehouse of format 1 was one rectangle with a SKU to a bin, and its stock list always held."""

from contextlib import suppress
from dataclasses import replace

from planfront.engine.jobs.slotting.job import has_bins
from planfront.engine.jobs.slotting.layout.codes import Pattern, guessed_pattern
from planfront.engine.jobs.slotting.layout.derived import with_layout
from planfront.engine.jobs.slotting.layout.locations import locations_in
from planfront.engine.model.faults import InputError
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.validation import validate


def with_floor_as_assumed(scenario: Scenario) -> Scenario:
    if not has_bins(scenario.given):
        return scenario
    scenario = scenario.with_settings(bin_holds=1)
    inputs, faults = validate(scenario)
    if any(fault.level == "error" and not fault.answers for fault in faults):
        return scenario
    if days := list(filter(None, inputs.tables["orders"]["date"])):
        scenario = scenario.with_settings(stock_date=max(days))
    with suppress(InputError):
        scenario = _with_one_rectangle(scenario)
    return scenario


def _with_one_rectangle(scenario: Scenario) -> Scenario:
    """Write out a layout that would now be derived in another way."""
    text = scenario.settings.get("location_pattern", "").upper()
    if "bins" in scenario.tables and any(scenario.tables["bins"].column("depth_m")):
        return scenario
    if not text:
        made = with_layout(validate(scenario)[0])[0]
        is_shaped = {"begins_m", "ends_m"} & made.tables["aisles"].table.cells.keys()
        length_m = made.settings["aisle_length_m"]
        return scenario.with_settings(aisle_length_m=length_m) if is_shaped else scenario
    if text == "AUTO":
        # Only the commonest form was read, and a floor was part of the aisle's name.
        guess = guessed_pattern(locations_in(scenario.tables).codes)
        first = guess.split("|")[0].replace("F", "A")
        return scenario if first == guess else scenario.with_settings(location_pattern=first)
    if "Z" not in text:
        return scenario
    # Aisles of one number were one aisle, whatever their zones.
    merged = scenario.with_settings(location_pattern=text.replace("Z", "?"))
    made = with_layout(validate(merged)[0])[0]
    bins = made.tables["bins"].table
    addresses = map(Pattern(text).address, bins.column("id"))
    bins = bins.with_column("zone", [address.zone if address else "" for address in addresses])
    tables = {**scenario.tables, "bins": bins, "aisles": made.tables["aisles"].table}
    length_m = made.settings["aisle_length_m"]
    return replace(scenario, tables=tables).with_settings(
        location_pattern=None, aisle_length_m=length_m
    )
