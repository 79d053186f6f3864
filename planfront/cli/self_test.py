"""Prove that an installed Planfront is whole: its window, its map data, its solvers and writers."""

import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np

import planfront
from planfront.cli.console import DEFECT, DONE, say
from planfront.cli.solve import solve_into
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.budget import Request
from planfront.engine.model.scenario import WGS84
from planfront.engine.model.values.coordinates import reproject
from planfront.engine.time.holidays import holidays_in
from planfront.engine.time.zones import country_of, zone_at
from planfront.io.basemap.backgrounds import read_background
from planfront.io.examples import MANUAL, example_scenario
from planfront.io.export.formats import FORMATS
from planfront.qtapp.app.launch import take_screenshot

_SOLVE_S = 2
# A UTM zone has its central meridian at 500 km, and the equator at 0.
_ON_THE_MERIDIAN = [[9.0, 0.0]]
_IN_ZONE_32 = [[500_000.0, 0.0]]


def self_test() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        passed = {
            "reprojection": np.allclose(
                reproject(np.array(_ON_THE_MERIDIAN), WGS84, "EPSG:25832"), _IN_ZONE_32, atol=1
            ),
            "manual": all((MANUAL / f"{job}.md").is_file() for job in JOBS),
            "GeoTIFF": _reads_a_picture(folder / "picture.tif"),
            "holidays": _knows_holidays(),
            "download library": _loads_osmnx(),
        }
        for job in JOBS:
            started = time.monotonic()
            passed[job] = _solves(job, "auto", folder / job) and _exports(folder / job)
            say(f"{job} took {time.monotonic() - started:.0f} s.")
            if passed[job]:
                take_screenshot(folder / job, folder / f"{job}.png")
                passed[f"{job} window"] = (folder / f"{job}.png").stat().st_size > 10_000
        passed["non-linear solver"] = _solves("rail", "nlp", folder / "nlp")
    for name, is_fine in passed.items():
        say(f"{'passed' if is_fine else 'FAILED'}: {name}")
    return DONE if all(passed.values()) else DEFECT


def _solves(job: str, method: str, folder: Path) -> bool:
    request = Request(method, time_limit_s=_SOLVE_S)
    return solve_into(folder, lambda: planfront.load(example_scenario(job)), request) == DONE


def _exports(folder: Path) -> bool:
    scenario, result = planfront.load_result(folder)
    files = [
        file
        for name, form in FORMATS.items()
        if (scenario.job.travels or not form.needs_map)
        and (scenario.job.hand_over.format == name or not form.needs_dates)
        and (scenario.job.hand_over.notices or not form.needs_notices)
        for file in planfront.export(
            scenario,
            result,
            plan=1,
            format=name,
            out=folder / f"{name}.{form.suffix}",
            crs="EPSG:3857",
        )
    ]
    return all(file.stat().st_size for file in files)


def _reads_a_picture(path: Path) -> bool:
    import rasterio

    place = rasterio.Affine(10, 0, 500_000, 0, -10, 5_000_000)
    with rasterio.open(path, "w", "GTiff", 4, 4, 1, "EPSG:25832", place, "uint8") as picture:
        picture.write(np.full((1, 4, 4), 200, dtype=np.uint8))
    return bool((read_background(path)[0][..., 0] == 200).any())


def _knows_holidays() -> bool:
    new_year = date(2027, 1, 1)
    return new_year in holidays_in(country_of(zone_at(np.array([6.08, 50.78]))), [new_year]).days


def _loads_osmnx() -> bool:
    import osmnx

    return callable(osmnx.geocode_to_gdf)
