"""The columns that several of a plan's sheets have."""

from collections.abc import Iterable
from datetime import date

from planfront.engine.jobs.shuttle.dates.wording import dates_text, iso_spans
from planfront.engine.report.sheets import Heading

VEHICLE = Heading("vehicle", "Vehicle", refers_to="vehicles")
HOME = Heading("home", "Home", refers_to="homes")
NAME = Heading("name", "Name")
LINE = Heading("line", "Line")
DRIVER = Heading("driver", "Driver", refers_to="drivers")
FLOW = (Heading("shift", "Shift", refers_to="shifts"), Heading("direction", "Direction"))
DATES = (Heading("dates", "Dates"), Heading("driven_on", "Driven on", shown=False))
RUN = Heading("run", "Vehicle's day", int, shown=False)
TRIP = Heading("trip", "Trip", shown=False)


def date_cells(driven_on: Iterable[date], told: Iterable[date] | None = None) -> tuple[str, str]:
    """Give the days of driving in words and for programs. Riders are `told` their shift's dates."""
    driven_on = list(driven_on)
    return dates_text(driven_on if told is None else told), iso_spans(driven_on)
