"""What the background worker sends back, in types that are quick for the window to import."""

from dataclasses import dataclass, field

from planfront.engine.model.faults import Fault
from planfront.engine.model.job import TableSpec
from planfront.engine.model.scenario import Table, TravelData
from planfront.io.read.source import Source

NETWORK, MATRIX = "network", "matrix"
"""What a file can be imported as, besides one of the job's tables."""
DOCUMENT, WORKBOOK, BACKGROUND = "document", "workbook", "background"
"""What else it may be for."""


@dataclass
class Preview:
    """How a file reads under the choices so far."""

    source: Source
    """With the choices that were recalled from the table's last file."""
    spec: TableSpec | None = None
    """None where the file leaves nothing to choose."""
    sample: dict[str, list[str]] = field(default_factory=dict)
    """The first rows, by the file's own headers."""
    count: int = 0
    matched: dict[str, str] = field(default_factory=dict)
    spent: tuple[str, ...] = ()
    """Headers that are matched to no column, and yet not unused."""
    units: dict[str, str] = field(default_factory=dict)
    """For each matched column that could be in several units: the one named for it, if any."""
    layers: tuple[str, ...] = ()
    layer: str = ""
    has_geometry: bool = False
    crs_name: str = ""
    encoding: str = ""
    corrections: int = 0
    """The cells that were corrected as in the table's last file."""
    oneway: dict[str, str | None] = field(default_factory=dict)
    needs_area: bool = False
    """It is the map of a whole region, and the planner must say which part to read."""
    faults: list[Fault] = field(default_factory=list)
    value: Table | TravelData | None = None
    """None if it cannot be imported as it is."""
