"""The commands that ask about the roads alone: locate, travel and calibrate."""

from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Sequence

from planfront.cli.console import DONE, say
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import BadValueError, counted, refuse
from planfront.engine.model.fields import Field
from planfront.engine.model.scenario import Scenario
from planfront.engine.report.sheets import Heading, Sheet
from planfront.engine.road_queries import RoadQuestions
from planfront.io.export.spreadsheets import export_table, write_csv
from planfront.io.guard import Guard
from planfront.io.read.trips import read_recorded, read_trips
from planfront.io.writing import writing_into

_ADDED = ("distance_m", "time_s")

Load = Callable[[Sequence[tuple[float, float]]], Scenario]
"""Reads the scenario, with a map that also reaches these positions."""


def locate(scenario: Scenario, arguments: Namespace) -> int:
    sheet = RoadQuestions(scenario).locate(arguments.table)
    export_table(sheet, arguments.out, Guard.of(scenario))
    counts = Counter(sheet.column("quality")).most_common()
    say(f"Wrote {arguments.out}: {', '.join(f'{count:,} {quality}' for quality, count in counts)}.")
    return DONE


def travel(load: Load, arguments: Namespace) -> int:
    try:
        at = Field("at", "time", "", "").parse(arguments.at or "")
    except BadValueError as error:
        raise refuse(f"--at: {error.args[0]}", error.args[1]) from None
    if arguments.table is not None:
        scenario = load(())
        inputs = []
        sheet = RoadQuestions(scenario).matrix(arguments.table, at, arguments.vehicle)
    else:
        file = read_trips(arguments.trips)
        departures = [at if each is None else each for each in file.records["departure"]]
        scenario = load(_positions(file.ends))
        inputs = [arguments.trips]
        found = RoadQuestions(scenario).trips(file.ends, departures, arguments.vehicle)
        own = {name: cells for name, cells in file.raw.columns.items() if name not in _ADDED}
        headings = tuple(Heading(name, name) for name in (*own, *_ADDED))
        rows = zip(zip(*own.values(), strict=True), found, strict=True)
        sheet = Sheet(
            "trips",
            "Trips",
            headings,
            [(*map(_as_written, cells), *added) for cells, added in rows],
        )
    export_table(sheet, arguments.out, Guard.of(scenario, *inputs))
    say(f"Wrote {counted(len(sheet.rows), 'trip')} to {arguments.out}.")
    return DONE


def _positions(ends: Floats) -> list[tuple[float, float]]:
    return [(lon, lat) for lon, lat in ends.reshape(-1, 2).tolist()]


def _as_written(text: str) -> str | float:
    """Turn a cell back into a number, since negative text would be guarded as if a formula."""
    is_negative = text.startswith("-") and text[1:].replace(".", "", 1).isdecimal()
    return float(text) if is_negative else text


def calibrate(load: Load, arguments: Namespace) -> int:
    trips = read_recorded(arguments.trips)
    scenario = load(_positions(trips.ends))
    fit = RoadQuestions(scenario).calibrate(trips)
    with writing_into(arguments.out, Guard.of(scenario, arguments.trips)) as scratch:
        write_csv(scratch, [fit.speeds, fit.rush_hours], scenario.crs)
    say(fit.summary)
    say(f"Wrote speeds.csv and rush_hours.csv to {arguments.out}. Name them under [tables].")
    return DONE
