"""Rebuild the rail example from invented lines and trains.

python -m scripts.make_rail_example
"""

import itertools
import re
from datetime import datetime, timedelta

import numpy as np
import shapely

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.model.values.coordinates import LocalPlane
from planfront.io.examples import example_scenario
from scripts.example_data import write_table

FOLDER = example_scenario("rail").parent
YARD = np.array([[9.9, 51.5]])
LINES = {"North": (80, 96), "East": (5, 118), "South": (265, 104), "West": (170, 86)}
"""The heading from the yard in degrees, and the length in kilometres."""
TRAINS = (
    ("F101", "North", "06:05", "07:35", "heavy"),
    ("F102", "East", "06:10", "08:00", "heavy"),
    ("F103", "South", "06:15", "07:45", "light"),
    ("F104", "West", "06:20", "07:45", "heavy"),
    ("F105", "North", "06:40", "08:05", "light"),
    ("F106", "East", "06:50", "08:40", "light"),
    ("F107", "South", "07:00", "08:45", "heavy"),
    ("F108", "West", "07:15", "08:35", "light"),
)


def write_timetable() -> None:
    random, plane, sections = np.random.default_rng(3), LocalPlane(YARD), []
    for name, (heading, length_km) in LINES.items():
        angles = np.radians(heading) + np.cumsum(random.normal(0, 0.06, length_km // 2))
        steps = 2000 * np.column_stack([np.cos(angles), np.sin(angles)])
        lonlat = plane.unproject(np.vstack([[0, 0], np.cumsum(steps, axis=0)]))
        cuts = [0, *np.sort(random.choice(np.arange(1, len(steps)), 8, replace=False)), len(steps)]
        for first, last in itertools.pairwise(cuts):
            line = shapely.to_wkt(shapely.LineString(lonlat[first : last + 1]), 4)
            slope, limit = round(random.normal(2.5, 4.5), 1), random.choice([80, 100, 120, 120])
            sections.append((name, 2000 * (last - first), slope, limit, line))
    write_table(FOLDER, "tracks", "track length_m gradient_permille limit_kmh line", sections)
    write_table(FOLDER, "trains", "id track departure arrival stock", list(TRAINS))
    header = (
        "id locomotive_t cargo_t max_kmh accel_mps2 brake_mps2 "
        "max_power_kw max_force_kn drag_n_per_mps2"
    )
    stock = [
        ("heavy", 85, 1400, 100, 0.2, 0.35, 5600, 300, 25),
        ("light", 85, 700, 120, 0.3, 0.45, 5600, 300, 18),
    ]
    write_table(FOLDER, "stock", header, stock)
    write_table(FOLDER, "stops", "track at_m name dwell_s", [("East", 60_000, "Crew change", 180)])


def write_recording() -> None:
    """The first train flat out, with a fix every ten seconds and the noise of a phone."""
    write_table(FOLDER, "recording", "time lon lat elevation_m", [])
    scenario, random = planfront.load(FOLDER), np.random.default_rng(1)
    planner = planner_for(scenario)
    sheets = {
        sheet.name: sheet
        for sheet in planner.sheets(planfront.solve(scenario, method="fastest").plans[0])
    }
    run = sheets["profile"].where("train", TRAINS[0][0])
    time_s, km, _, _, gradient, lon, lat, *_ = np.array([row[1:] for row in run.rows]).T
    height_m = 150 + np.append(0, np.cumsum(np.diff(km) * gradient[:-1]))
    clock_s = np.arange(time_s[0], time_s[-1], 10)
    fixes = np.column_stack([np.interp(clock_s, time_s, each) for each in (lon, lat, height_m)])
    fixes += random.normal(0, (4e-5, 3e-5, 3), fixes.shape)
    times = (f"{datetime(2027, 3, 1) + timedelta(seconds=each):%FT%T}" for each in clock_s)
    rows = [
        (time, round(x, 5), round(y, 5), round(z))
        for time, (x, y, z) in zip(times, fixes.tolist(), strict=True)
    ]
    write_table(FOLDER, "recording", "time lon lat elevation_m", rows)
    file, kwh = FOLDER / "scenario.toml", sheets["trains"].column("energy_kwh")[0]
    file.write_text(re.sub(r"metered_kwh = \d+", f"metered_kwh = {kwh}", file.read_text()))


if __name__ == "__main__":
    write_timetable()
    write_recording()
