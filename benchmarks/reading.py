"""How the time and memory of reading grow with the size of a file."""

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import psutil
import shapely

from benchmarks.measuring import isolated, print_table, timed
from planfront.engine.jobs.listing import JOBS
from planfront.io.read.roads.reader import read_network
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table


def write(path: Path, count: int) -> None:
    random, side = np.random.default_rng(0), int((count / 2) ** 0.5)
    if path.stem == "roads":
        starts = np.indices((side, side)).reshape(2, -1).T / 1000
        ends = [np.stack([starts, starts + step], axis=1) for step in np.eye(2) / 1000]
        gpd.GeoSeries(shapely.linestrings(np.vstack(ends).round(3)), crs=4326).to_file(path)
        return
    lon, lat = random.random((2, count)).round(6)
    rows = pd.DataFrame({"id": np.arange(count).astype(str), "people": 1, "lon": lon, "lat": lat})
    if path.suffix in (".csv", ".xlsx"):
        (rows.to_csv if path.suffix == ".csv" else rows.to_excel)(path, index=False)
    else:
        gpd.GeoDataFrame(rows, geometry=shapely.points(lon, lat), crs=4326).to_file(path)


def read(path: Path, first: Path) -> tuple[float, float]:
    """Seconds, and the GB in use before. A small file goes first, so that all code is loaded."""

    def reader(own: Path) -> object:
        spec = JOBS["shuttle"].table("homes")
        return read_network(Source(own)) if own.stem == "roads" else read_table(spec, Source(own))

    reader(first)
    before_gb = psutil.Process().memory_info().rss / 1e9
    return timed(reader, path)[1], before_gb


def run(data: Path) -> None:
    def measured(name: str, count: int) -> list[object]:
        with tempfile.TemporaryDirectory() as folder:
            paths = {size: Path(folder, str(size), name) for size in (10, count, 10 * count)}
            for size, path in paths.items():
                path.parent.mkdir()
                write(path, size)
            runs = (isolated(read, paths[size], paths[10]) for size in (count, 10 * count))
            return [
                name,
                f"{count:,}",
                *(
                    f"{seconds:.2f} s, {1000 * max(0, peak - before):.0f} MB"
                    for (seconds, before), peak in runs
                ),
            ]

    usual = {
        "homes.csv": 100_000,
        "homes.xlsx": 10_000,
        "homes.shp": 50_000,
        "homes.geojson": 50_000,
        "roads.gpkg": 20_000,
    }
    print_table(
        "Reading",
        ("File", "Rows", "Those", "Ten times as many"),
        (measured(*each) for each in usual.items()),
    )


BENCHMARKS = {"reading": run}
