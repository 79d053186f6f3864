"""The formats that only one job reads, as the shared readers ask for them."""

from collections.abc import Callable
from pathlib import Path

from planfront.engine.model.job import TableSpec
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.jobs.agenda.calendar import read_calendar
from planfront.io.jobs.delivery.cordeau import is_cordeau, read_cordeau
from planfront.io.jobs.delivery.solomon import is_solomon, read_solomon
from planfront.io.jobs.delivery.vrplib import is_vrplib, read_vrplib
from planfront.io.jobs.monitor.forms import as_filled_in
from planfront.io.jobs.patrol.nearp import is_nearp, read_nearp
from planfront.io.jobs.rail.gtfs import has_trains
from planfront.io.jobs.rail.posts import with_section_lengths
from planfront.io.jobs.rail.reader import read_feed, read_railway
from planfront.io.jobs.shuttle.rosters import as_roster_list
from planfront.io.jobs.slotting.stock_lists import as_stock_list
from planfront.io.read.source import Source
from planfront.io.read.tables.raw import RawTable


def scenario_reader(path: Path) -> Callable[[Path], Scenario] | None:
    """Find the reader for a file that holds a whole scenario in a job's own format, if it does."""
    formats = (
        (is_nearp, read_nearp),
        (is_vrplib, read_vrplib),
        (is_solomon, read_solomon),
        (is_cordeau, read_cordeau),
        (has_trains, read_feed),
    )
    return next((read for is_format, read in formats if is_format(path)), None)


def read_own_format(spec: TableSpec, source: Source) -> RawTable | None:
    """Read a table in a job's own format, or give None if the shared readers take the file."""
    return read_calendar(spec, source) or read_railway(spec, source)


def with_own_rows(spec: TableSpec, raw: RawTable, source: Source) -> RawTable:
    """Rearrange a file that a shared reader has read, where a job knows its form."""
    for rearranged in (as_stock_list, as_roster_list, as_filled_in):
        raw = rearranged(spec, raw, source)
    return raw


def with_own_columns(spec: TableSpec, table: Table) -> Table:
    """Add the columns that a job works out from others once its files are read."""
    return with_section_lengths(spec, table)
