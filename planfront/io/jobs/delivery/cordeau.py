"""Delivery instances in Cordeau's format: over several days or from several depots."""

import re
from pathlib import Path

from planfront.engine.model.faults import refuse
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.graph.plane import Plane
from planfront.io.files import read_bytes
from planfront.io.jobs.delivery.published import delivery_scenario, numbers
from planfront.io.read.source import plain_start
from planfront.io.read.text import decode

_PERIODIC, _MANY_DEPOTS, _BY_VEHICLE_TYPE, _WITH_WINDOWS = 1, 2, 3, 4
"""The first number of a file is one of the first three or 0, plus the last if it has windows."""


def is_cordeau(path: Path) -> bool:
    head = plain_start(read_bytes(path, 256))
    return bool(re.match(rb"\s*[0-7]([ \t]+\d+){3}\s*[\r\n]\s*[\d.]+[ \t]+[\d.]+\s*[\r\n]", head))


def read_cordeau(path: Path) -> Scenario:
    file = path.name
    text = decode(read_bytes(path), path.name)[0]
    lines = [(row, line) for row, line in enumerate(text.splitlines(), start=1) if line.strip()]
    code, vehicles, customers, parts = map(round, numbers(file, *lines[0], 4))
    has_windows, kind = divmod(code, _WITH_WINDOWS)
    if kind == _BY_VEHICLE_TYPE:
        raise refuse("Its customers depend on types of vehicle.", "Use another kind of file.", file)
    depots = parts if kind == _MANY_DEPOTS else 1
    periods = parts if kind == _PERIODIC else 1
    if len(lines) != (promised := 1 + max(parts, 1) + customers + depots) or not parts:
        cause = f"Its first row promises {promised} rows, and it has {len(lines)}."
        raise refuse(cause, "Correct it, or download the file again.", file)
    limits = [numbers(file, *each, 2)[:2] for each in lines[1 : 1 + parts]]
    if kind != _MANY_DEPOTS and any(each != limits[0] for each in limits):
        raise refuse("Its days have different limits.", "Give them all the same.", file)

    def place(row: int, line: str) -> dict[str, object]:
        key, x, y, service_s, demand, _, count, *rest = numbers(file, row, line, 7)
        numbers(file, row, line, 7 + round(count) + 2 * has_windows)
        # The first day is the highest bit of a pattern.
        days = (
            "+".join(
                str(day) for day in range(1, periods + 1) if round(bits) >> (periods - day) & 1
            )
            for bits in (rest[: round(count)] if kind == _PERIODIC else ())
        )
        cells = {"id": round(key), "x": x, "y": y, "demand": demand, "service_s": service_s}
        window = {"opens": rest[-2], "closes": rest[-1]} if has_windows else {}
        return {**cells, **window, **({"periods": "|".join(days)} if kind == _PERIODIC else {})}

    places = [place(*line) for line in lines[1 + parts :]]
    columns = {name: [cells[name] for cells in places] for name in places[0]}
    positions = range(customers, len(places)) if kind == _MANY_DEPOTS else range(1)
    fleet: dict[str, list[object]] = {
        "id": [f"V{places[at]['id']}" for at in positions],
        "depot": [places[at]["id"] for at in positions],
        "count": [vehicles] * depots,
        "capacity": [capacity for _, capacity in limits[:depots]],
        "max_route_s": [duration or None for duration, _ in limits[:depots]],
    }
    rows = [row for row, _ in lines[1 + parts :]]
    scenario = delivery_scenario(file, columns, rows, positions, fleet, Plane(file))
    return scenario.with_settings(periods=periods)
