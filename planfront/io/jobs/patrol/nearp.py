"""Node, edge and arc routing instances in SINTEF's .dat format, as patrol scenarios."""

import re
from pathlib import Path

from planfront.engine.jobs.patrol.job import PATROL
from planfront.engine.model.faults import Fault, InputError, refuse
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.files import read_bytes
from planfront.io.read.roads.tabular import link_network
from planfront.io.read.source import plain_start
from planfront.io.read.text import decode

_ROW = re.compile(r"(N|E|A|NrE|NrA)(\d+)", re.IGNORECASE)
_LEAST_CELLS = {"N": 2, "E": 5, "A": 5, "NRE": 4, "NRA": 4}

_Row = tuple[int, str, list[str]]
"""Its number, its kind and its cells."""


def is_nearp(path: Path) -> bool:
    head = plain_start(read_bytes(path, 2048)).lower()
    return head.startswith(b"name:") and b"depot node:" in head


def read_nearp(path: Path) -> Scenario:
    """Read a NEARP file as one period, without the service costs that every plan shares."""
    file = path.name
    header = {}
    rows = list[_Row]()
    for number, line in enumerate(decode(read_bytes(path), file)[0].splitlines(), start=1):
        cells = line.split()
        if cells and (named := _ROW.fullmatch(cells[0])):
            if len(cells) < (least := _LEAST_CELLS[named[1].upper()]):
                cause = f"The row has {len(cells)} values, and needs {least}."
                raise InputError(Fault(cause, "Fill in the rest.", file, number))
            rows.append((number, named[1].upper(), cells))
        elif ":" in line:
            key, _, value = line.partition(":")
            header[key.strip().lower()] = value.strip()
    nodes, links, streets = (
        [row for row in rows if row[1] in kinds]
        for kinds in (("N",), ("E", "A", "NRE", "NRA"), ("E", "A"))
    )
    edges, arcs = ([row for row in links if row[1].endswith(kind)] for kind in "EA")
    for key, found in (("#required n", nodes), ("#edges", edges), ("#arcs", arcs)):
        if header.get(key, str(len(found))) != str(len(found)) or not links:
            cause = f"Its header has {key} {header.get(key)}, and it lists {len(found)}."
            raise refuse(cause, "Correct it, or download the file again.", file)

    def table(own: list[_Row], positions: dict[str, int], **others: list[str]) -> Table:
        columns = {name: [cells[at] for _, _, cells in own] for name, at in positions.items()}
        return Table(columns | others, [file] * len(own), [number for number, _, _ in own])

    oneway = ["yes" if kind.endswith("A") else "no" for _, kind, _ in links]
    network = link_network(
        table(links, {"id": 0, "from": 1, "to": 2, "length_m": 3}, oneway=oneway)
    )
    tables = {
        "depot": Table({"id": ["depot"], "node": [header.get("depot node", "")]}, [file], [1]),
        "sites": table(nodes, {"id": 0, "demand": 1}, node=[cells[0][1:] for _, _, cells in nodes]),
        "streets": table(streets, {"link": 0, "demand": 4}),
    }
    vehicles = header.get("#vehicles", "-1")
    return (
        Scenario(PATROL, tables, travel=network, source=file)
        .bare()
        .with_settings(
            periods=1,
            capacity=header.get("capacity"),
            vehicles=None if vehicles == "-1" else vehicles,
        )
    )
