"""TTOBench's tracks and trains, in JSON with a unit on every value."""

import json
from bisect import bisect_right
from itertools import pairwise
from statistics import median
from typing import Any

from planfront.engine.jobs.rail.trains import GRAVITY, KMH

Reading = tuple[list[dict[str, object]], list[str]]
"""Rows, and what had to be assumed."""

UNLIMITED_MPS2 = 1.0
# In tonnes, kilowatts, kilonewtons, metres and km/h.
_UNITS = {
    "kg": 1e-3, "t": 1, "W": 1e-3, "kW": 1, "MW": 1e3, "N": 1e-3, "kN": 1, "m": 1, "km": 1e3,
    "km/h": 1, "m/s": KMH, "m/s^2": 1, "%": 0.01, "permil": 1, "kN/(km/h)": 1, "kN/(km/h)^2": 1,
}  # fmt: skip


def sections(text: str) -> Reading:
    track = json.loads(text)
    length_m = _stops_m(track)[-1]
    limits = _steps(track["speed limits"], "velocity")
    gradients = _steps(track["gradients"], "slope") if "gradients" in track else [(0.0, 0.0)]
    bounds = sorted({0.0, length_m, *(at_m for at_m, _ in limits + gradients if at_m < length_m)})
    rows = [
        {
            "track": track["metadata"]["id"],
            "length_m": round(end - start, 6),
            "gradient_permille": _value_at(gradients, start),
            "limit_kmh": _value_at(limits, start),
        }
        for start, end in pairwise(bounds)
    ]
    return rows, (["Its curves add no resistance here."] if "curvatures" in track else [])


def stops(text: str) -> Reading:
    track = json.loads(text)
    return [{"track": track["metadata"]["id"], "at_m": at_m} for at_m in _stops_m(track)[1:-1]], []


def stock(text: str) -> Reading:
    """Read a train.

    The whole mass counts as the locomotive's, since all of it has the surcharge for rotation.
    """
    train = json.loads(text)
    remarks = []

    def value(name: str, otherwise: float | None = None) -> Any:
        return train[name]["value"] * _unit(train[name]["unit"]) if name in train else otherwise

    def share(name: str, power_kw: float | None) -> float | None:
        if name in train and "values" in train[name] and power_kw:
            full_kw = median(
                loss for load, speed, loss in train[name]["values"] if load == 100 and speed
            )
            remarks.append(f"Its table of '{name}' is reduced to one figure, at full load.")
            return power_kw / (power_kw + full_kw)
        if name in train and train[name]["unit"] == "%" and 0 < train[name]["value"] <= 1:
            remarks.append(f"Its '{name}' of {train[name]['value']}% is read as a share of 1.")
            return train[name]["value"]
        return value(name)

    mass_t = train["mass"]["value"] * _unit(train["mass"]["unit"])
    regen_kw = value("max reg braking power")
    remarks += [
        f"It gives no '{name}', and {UNLIMITED_MPS2} m/s² is assumed."
        for name in ("max acceleration", "max deceleration")
        if name not in train
    ]
    row = {
        "id": train["metadata"]["id"],
        "locomotive_t": mass_t,
        "cargo_t": 0,
        "max_kmh": value("max speed"),
        "accel_mps2": value("max acceleration", UNLIMITED_MPS2),
        "brake_mps2": abs(value("max deceleration", UNLIMITED_MPS2)),
        "max_power_kw": value("max traction power"),
        "max_force_kn": value("max traction force"),
        "max_regen_kw": regen_kw,
        "mass_factor": 1 + value("rho", 0),
        "rolling": value("rolling resistance r0", 0) / mass_t / GRAVITY,
        "drag_n_per_mps": 1000 * KMH * value("rolling resistance r1", 0),
        "drag_n_per_mps2": 1000 * KMH**2 * value("rolling resistance r2", 0),
        "efficiency": share("efficiency traction", value("max traction power")),
        "regeneration": share("efficiency reg brake", regen_kw),
    }
    return [row], remarks


def _unit(name: str) -> float:
    if name not in _UNITS:
        raise ValueError(f"the unit '{name}' is not known")
    return _UNITS[name]


def _stops_m(track: dict[str, Any]) -> list[float]:
    return [_unit(track["stops"]["unit"]) * float(each) for each in track["stops"]["values"]]


def _steps(part: dict[str, Any], quantity: str) -> list[tuple[float, float]]:
    """Look up values of which each holds from its position to the next."""
    metres = _unit(part["units"]["position"])
    unit = _unit(part["units"][quantity])
    return sorted((metres * float(at), unit * float(value)) for at, value in part["values"])


def _value_at(steps: list[tuple[float, float]], at_m: float) -> float:
    return steps[max(0, bisect_right(steps, at_m, key=lambda step: step[0]) - 1)][1]
