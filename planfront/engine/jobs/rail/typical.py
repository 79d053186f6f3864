"""Rough figures for kinds of train, for a planner who has none of their own."""

from functools import cache

import numpy as np

from planfront.engine.jobs.rail.trains import GRAVITY, KMH

_NAMES = (
    "locomotive_t",
    "cargo_t",
    "max_kmh",
    "accel_mps2",
    "brake_mps2",
    "max_power_kw",
    "max_force_kn",
    "rolling",
    "drag_n_per_mps2",
    "efficiency",
)
# All are loaded, with an electric train's efficiency.
# A multiple unit counts as a locomotive, and its riders as cargo.
_FIGURES = {
    "tram": (40, 10, 70, 1.2, 1.2, 480, 65, 0.003, 3, 0.85),
    "metro": (180, 50, 90, 1.1, 1.0, 2800, 280, 0.002, 7, 0.85),
    "suburban": (210, 50, 120, 1.0, 0.9, 3400, 290, 0.0015, 7, 0.85),
    "regional": (130, 25, 160, 0.9, 0.7, 2400, 170, 0.0015, 5, 0.85),
    "intercity": (85, 400, 200, 0.5, 0.5, 5600, 280, 0.0015, 9, 0.85),
    "high-speed": (410, 40, 300, 0.6, 0.5, 8000, 300, 0.001, 6.5, 0.85),
    "freight": (85, 1400, 100, 0.2, 0.3, 5600, 300, 0.0015, 40, 0.85),
}
TYPICAL: dict[str, dict[str, float]] = {
    kind: dict(zip(_NAMES, figures, strict=True)) for kind, figures in _FIGURES.items()
}
_STEPS = 200
_MASS_FACTOR = 1.06


@cache
def least_running_s(kind: str, metres: float) -> float:
    """About the least time in which such a train gets from rest to rest on level track."""
    train = TYPICAL[kind]
    step_m = metres / _STEPS
    mass_kg = 1000 * (train["locomotive_t"] + train["cargo_t"])
    speeds = [0.0]
    for ahead_m in step_m * np.arange(_STEPS - 1, -1, -1):
        speed = speeds[-1]
        pull_n = 1000 * min(train["max_force_kn"], train["max_power_kw"] / max(speed, 1))
        pull_n -= train["rolling"] * mass_kg * GRAVITY + train["drag_n_per_mps2"] * speed**2
        gained = speed**2 + 2 * step_m * min(train["accel_mps2"], pull_n / mass_kg / _MASS_FACTOR)
        most = min(2 * train["brake_mps2"] * ahead_m, (train["max_kmh"] / KMH) ** 2)
        speeds.append(min(gained, most) ** 0.5)
    return float((2 * step_m / np.add(speeds[:-1], speeds[1:])).sum())
