"""Delivery instances in Solomon's own format, with windows."""

import re
from pathlib import Path

from vrplib.parse import parse_solomon

from planfront.engine.model.faults import refuse
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.graph.plane import Plane
from planfront.io.files import read_bytes
from planfront.io.jobs.delivery.published import delivery_scenario, numbers
from planfront.io.read.source import plain_start
from planfront.io.read.text import decode

_HEADER_LINES = 6
_COLUMNS = ("id", "x", "y", "demand", "opens", "closes", "service_s")


def is_solomon(path: Path) -> bool:
    head = plain_start(read_bytes(path, 512))
    return bool(re.search(rb"VEHICLE\s+NUMBER\s+CAPACITY\s[\s\d]+CUSTOMER", head))


def read_solomon(path: Path) -> Scenario:
    file = path.name
    text = decode(read_bytes(path), file)[0]
    lines = [(row, line) for row, line in enumerate(text.splitlines(), start=1) if line.strip()]
    # The package reads whole numbers only, and names no row.
    places = [numbers(file, *line, len(_COLUMNS)) for line in lines[_HEADER_LINES:]]
    try:
        instance = parse_solomon(text, compute_edge_weights=False)
    except (RuntimeError, ValueError, IndexError):
        cause = "It lacks the headings of a Solomon file, or its rows."
        raise refuse(cause, "Correct it, or download the file again.", file) from None
    columns = {name: [place[at] for place in places] for at, name in enumerate(_COLUMNS)}
    columns["id"] = list(map(round, columns["id"]))
    rows = [row for row, _ in lines[_HEADER_LINES:]]
    scenario = delivery_scenario(file, columns, rows, [0], None, Plane(file, 1, "down"))
    return scenario.with_settings(vehicles=instance["vehicles"], capacity=instance["capacity"])
