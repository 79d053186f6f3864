"""Find all that is wrong with a scenario in one go, and make its planner if nothing is."""

from collections.abc import Mapping
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from planfront.engine.jobs.listing import LISTINGS
from planfront.engine.model.faults import Fault, PlanfrontError, counted, raise_unless_usable
from planfront.engine.model.job import Job
from planfront.engine.model.planner import Planner
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.network.addresses.locating import place_addresses
from planfront.engine.network.declaration import ADDRESSES
from planfront.engine.network.travel.geography import candidates_on_map, places_among, travel_faults

_MOST_ROUNDS = 3


def inspect(scenario: Scenario) -> tuple[Planner[Any] | None, list[Fault]]:
    """Find every fault that shows without solving, and a planner unless a row is unusable.

    While a question is open, the planner has one of its readings, and serves only to draw the map.
    """
    job = scenario.job
    inputs, faults = validate(scenario)
    faults += place_addresses(job, inputs)
    own_places = [spec for spec in job.tables if spec.places and spec != ADDRESSES]
    for spec in own_places:
        kept, notes = candidates_on_map(spec, inputs.tables[spec.name], inputs.travel)
        inputs = replace(inputs, tables={**inputs.tables, spec.name: kept})
        faults += notes
    places = [places_among(spec, inputs.tables[spec.name]) for spec in own_places]
    if places and not any(fault.table == "travel" for fault in scenario.load_faults):
        faults += travel_faults(inputs, places)
    planner = None
    if not _errors(faults):
        planner, found = _planned(job, inputs)
        faults += found
    if planner is None:
        faults += _faults_of_the_rest(job, inputs, _errors(faults))
    if any(fault.answers for fault in faults):
        # What seems impossible may be possible under the other reading.
        faults = [fault for fault in faults if fault.level != "infeasible"]
    return planner, list(dict.fromkeys(faults))


def planner_for(scenario: Scenario) -> Planner[Any]:
    """Make a planner for scoring and describing plans. The scenario may be infeasible."""
    planner, faults = inspect(scenario)
    if planner is None or any(fault.answers for fault in faults):
        raise_unless_usable(faults)
    assert planner is not None
    return planner


def _errors(faults: list[Fault]) -> list[Fault]:
    return [fault for fault in faults if fault.level == "error" and not fault.answers]


def _planned(job: Job, inputs: Inputs) -> tuple[Planner[Any] | None, list[Fault]]:
    try:
        planner = resolve_name(LISTINGS[job.name].planner)(inputs)
        return planner, [*planner.faults(), *_todays_faults(planner)]
    except PlanfrontError as error:
        return None, list(error.faults)


def _todays_faults(planner: Planner[Any]) -> list[Fault]:
    today = planner.today()
    if today is None or not (broken := planner.evaluate(today).broken):
        return []
    cause = f"Today's plan breaks {counted(len(broken), 'rule')}. {' '.join(broken[:3])}"
    remedy = "It is compared with as far as it can be."
    return [Fault(cause, remedy, table="today", level="warning")]


def _faults_of_the_rest(job: Job, inputs: Inputs, errors: list[Fault]) -> list[Fault]:
    """Check on without the bad rows, so that mending those brings no second wave of faults."""
    found = list[Fault]()
    tables = dict(inputs.tables)
    for _ in range(_MOST_ROUNDS):
        if not errors or any(error.index is None or error.table not in tables for error in errors):
            break
        for name in {error.table for error in errors}:
            bad = {error.index for error in errors if error.table == name}
            rows = tables[name].indices or range(len(tables[name]))
            tables[name] = tables[name].without_rows(
                [at for at, row in enumerate(rows) if row in bad]
            )
        _drop_referring_rows(job, inputs.tables, tables)
        shrunk = {name for name in tables if len(tables[name]) < len(inputs.tables[name])}
        if not all(len(tables[name]) for name in shrunk):
            break
        planner, faults = _planned(job, replace(inputs, tables=tables))
        gone = [
            f"'{key}'" for name in shrunk for key in _ids(inputs.tables[name]) - _ids(tables[name])
        ]
        said = {error.cause for error in errors}
        fresh = (fault for fault in faults if fault.cause not in said)
        found += (fault for fault in fresh if _holds_with_all_rows(fault, shrunk, gone))
        errors = [] if planner else _errors(faults)
    return found


def _ids(records: TableValues) -> set[str]:
    return set(records.values.get("id", ())) - {None}


def _drop_referring_rows(
    job: Job, whole: Mapping[str, TableValues], tables: dict[str, TableValues]
) -> None:
    references = [
        (spec.name, each) for spec in job.tables for each in spec.columns if each.refers_to
    ]
    # A row that goes may in turn be referred to, but no chain is longer than the list of them.
    for name, column in references * len(references):
        if gone := _ids(whole[column.refers_to]) - _ids(tables[column.refers_to]):
            rows = [
                row
                for row, value in enumerate(tables[name][column.name])
                for key in (value if isinstance(value, tuple) else (value,))
                if key is not None and (key in gone or key.rpartition("#")[0] in gone)
            ]
            tables[name] = tables[name].without_rows(rows) if rows else tables[name]


def _holds_with_all_rows(fault: Fault, shrunk: set[str], gone: list[str]) -> bool:
    """Whether a fault of the remaining rows does not come of leaving the others out."""
    if fault.level == "warning" or any(key in fault.cause for key in gone):
        return False
    if fault.level == "infeasible":
        return fault.index is not None and shrunk == {fault.table}
    return fault.index is not None or bool(fault.answers)
