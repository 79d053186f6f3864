"""railtoolkit's running paths and rolling stock, in YAML of the schemas 2022.05 and 2024.07."""

from itertools import pairwise
from typing import Any

import numpy as np
import yaml

from planfront.engine.jobs.rail.trains import GRAVITY, KMH
from planfront.engine.model.values.shapes import MOST_NESTING
from planfront.io.jobs.rail.ttobench import UNLIMITED_MPS2, Reading

_ROW = ("position", "speed", "resistance")
_POWERED = ("traction unit", "multiple unit")
_FREIGHT_BRAKE_MPS2 = 0.225
_PASSENGER_BRAKE_MPS2 = 0.375
# Resistances are given at this speed, and air resistance against a headwind.
_REFERENCE = 100 / KMH
_HEADWIND = 15 / KMH


def sections(text: str) -> Reading:
    return [
        {
            "track": path["id"],
            "length_m": round(abs(end[0] - at_m), 6),
            "gradient_permille": slope,
            "limit_kmh": limit,
            "from_m": at_m,
            "to_m": end[0],
        }
        for path in _parse(text)["paths"]
        for (at_m, limit, slope), end in pairwise(_changes(path["characteristic_sections"]))
    ], []


def _changes(rows: Any) -> list[list[float]]:
    """Each position with its limit and resistance. In 2024.07, a row names only what changes."""
    if isinstance(rows, dict):
        rows = [{"position": position, **(values or {})} for position, values in rows.items()]
    found = []
    current = {"resistance": 0.0}
    for row in rows:
        current |= row if isinstance(row, dict) else dict(zip(_ROW, row, strict=True))
        found.append(_numbers([current[name] for name in _ROW]))
    return found


def stock(text: str) -> Reading:
    document = _parse(text)
    vehicles = {each["id"]: each for each in document["vehicles"]}
    rows = [
        _train(each, [vehicles[key] for key in each["formation"]]) for each in document["trains"]
    ]
    return rows, ["Wagons are taken to be full."]


def _parse(text: str) -> Any:
    """Parse YAML without aliases, of which a few could stand for more than memory holds."""
    try:
        depth = 0
        for event in yaml.parse(text, yaml.SafeLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MOST_NESTING or isinstance(event, yaml.AliasEvent):
                raise ValueError(f"it has aliases, or is nested more than {MOST_NESTING} deep")
        return yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise ValueError(" ".join(str(error).split())) from None


def _numbers(row: list[Any]) -> list[float]:
    return list(map(float, row))


def _train(train: dict[str, Any], formation: list[dict[str, Any]]) -> dict[str, object]:
    engines = [each for each in formation if each["vehicle_type"] in _POWERED]
    is_freight = any(each["vehicle_type"] == "freight" for each in formation)
    masses_t = [float(each["mass"]) + float(each.get("load_limit", 0)) for each in formation]
    engines_t = sum(mass for mass, each in zip(masses_t, formation, strict=True) if each in engines)
    turning_t = sum(each["mass"] * (each.get("rotation_mass", 1.06) - 1) for each in formation)
    efforts = [list(map(_numbers, each["tractive_effort"])) for each in engines]
    steady = linear = square = 0.0
    for each, mass_t in zip(formation, masses_t, strict=True):
        # A resistance in permille of a weight in kilonewtons is in newtons.
        base, rolling, air = (
            each.get(f"{kind}_resistance", 0) for kind in ("base", "rolling", "air")
        )
        weight = GRAVITY * (each["mass"] if each in engines else mass_t)
        wind = 0 if each["vehicle_type"] == "freight" else _HEADWIND
        if each in engines:
            driven = each.get("mass_traction", each["mass"]) / each["mass"]
            base = base * driven + rolling * (1 - driven)
            rolling = 0
        steady += weight * (base + air * (wind / _REFERENCE) ** 2)
        linear += weight * (rolling / _REFERENCE + 2 * air * wind / _REFERENCE**2)
        square += weight * air / _REFERENCE**2
    usual_brake = _FREIGHT_BRAKE_MPS2 if is_freight else _PASSENGER_BRAKE_MPS2
    return {
        "id": train["id"],
        "name": train.get("name") or train.get("description", ""),
        "locomotive_t": engines_t,
        "cargo_t": round(sum(masses_t) - engines_t, 6),
        "max_kmh": min(each["speed_limit"] for each in formation if "speed_limit" in each),
        "accel_mps2": 2 * UNLIMITED_MPS2,
        "brake_mps2": abs(engines[0].get("a_braking", usual_brake)),
        "length_m": round(sum(each.get("length", 0) for each in formation), 3),
        "effort": [
            f"{kmh:g}:{sum(np.interp(kmh, *np.transpose(each)) for each in efforts) / 1000:.6g}"
            for kmh in sorted({kmh for each in efforts for kmh, _ in each})
        ],
        "electric": all(each.get("power_type", "electric") == "electric" for each in engines),
        "mass_factor": 1 + turning_t / engines_t,
        "rolling": steady / 1000 / GRAVITY / sum(masses_t),
        "drag_n_per_mps": linear,
        "drag_n_per_mps2": square,
    }
