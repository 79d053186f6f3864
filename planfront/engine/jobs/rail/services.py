"""Which trains of a timetable for many days run on the day that is planned."""

from collections.abc import Iterator, Mapping
from datetime import date

from planfront.engine.model.faults import Fault, refuse, suggest
from planfront.engine.model.records import TableValues
from planfront.engine.model.validation import Inputs
from planfront.engine.time.weekdays import EVERY_DAY

WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")


def running_rows(inputs: Inputs) -> list[int]:
    """The rows of the trains that run. One that names no service runs on every day."""
    services = inputs.tables["services"]
    day = inputs.settings["day"]
    named = inputs.tables["trains"]["service"]
    if not len(services):
        return list(range(len(named)))
    if day is None:
        raise refuse("The timetable is for many days.", "Set day to the date that you plan.")
    active = {None, *services_on(services, day)}
    if rows := [row for row, service in enumerate(named) if service in active]:
        return rows
    ends = [each for name in ("from", "until") for each in services[name] if each]
    span = f" The timetable runs from {min(ends)} to {max(ends)}." if ends else ""
    raise refuse(f"No train runs on {day}.{span}", "Set day to another date.")


def services_on(services: TableValues, day: date) -> set[str]:
    """Find the services that run on a day.

    A row that says a service does not run overrules those that say it does.
    """
    found: dict[bool, set[str]] = {True: set(), False: set()}
    for row, service in enumerate(services["service"]):
        is_within = (services["from"][row] or day) <= day <= (services["until"][row] or day)
        if is_within and day.weekday() in (services["days"][row] or EVERY_DAY):
            found[services["runs"][row]].add(service)
    return found[True] - found[False]


def unknown_services(tables: Mapping[str, TableValues]) -> Iterator[Fault]:
    """Ask about unknown services.

    A misspelt one would quietly take its trains out of the timetable.
    """
    trains = tables["trains"]
    known = set(tables["services"]["service"])
    first_rows = {name: row for row, name in reversed(list(enumerate(trains["service"])))}
    for name, row in first_rows.items():
        if known and name is not None and name not in known:
            cause = f"Service '{name}' has no days, so its trains never run."
            fault = trains.fault(row, "service", cause, suggest(name, known), "warning")
            # A feed is made by a program, which does not misspell.
            if fault.file.casefold().endswith(".zip") or trains.table.is_confirmed("service"):
                yield fault
            else:
                yield fault.asking(trains.table.confirming("service", "They do not run"))
