"""OSRM's times for one matrix, as JSON.

    python osrm_peer.py MAP POINTS.json

This file runs alone, under a Python that has `osrm-bindings`, which needs version 3.12 or later.
"""

import json
import multiprocessing
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import osrm

CORES, REPEATS = 2, 5
ENGINE = {}


def prepare(command: str, *arguments: object) -> float:
    started = time.perf_counter()
    line = [sys.executable, "-m", "osrm", command, "--threads", CORES, *arguments]
    subprocess.run(list(map(str, line)), check=True, capture_output=True)
    return time.perf_counter() - started


def table(points: list[list[float]], sources: list[int], annotations: list[str]) -> float:
    """Time one call. Its answer stays in OSRM's own objects, so Python adds nothing."""
    question = osrm.TableParameters(
        coordinates=list(map(tuple, points)),
        sources=sources,
        annotations=annotations,
        generate_hints=False,
    )
    started = time.perf_counter()
    answer = ENGINE["osrm"].Table(question)
    seconds = time.perf_counter() - started
    assert len(answer["durations"]) == len(sources)
    return seconds


def best_time(
    base: Path, algorithm: str, points: list[list[float]], annotations: list[str]
) -> float:
    """OSRM answers a table on one thread, so it is also tried with the rows shared out."""
    ENGINE["osrm"] = osrm.OSRM(
        storage_config=str(base), algorithm=algorithm, use_shared_memory=False
    )
    rows, times = list(range(len(points))), []
    with multiprocessing.get_context("fork").Pool(CORES) as pool:
        for _ in range(REPEATS if algorithm == "CH" else 1):
            times.append(table(points, rows, annotations))
            shares = [(points, rows[core::CORES], annotations) for core in range(CORES)]
            times.append(max(pool.starmap(table, shares, chunksize=1)))
    return min(times)


def main(map_file: Path, points: list[list[float]]) -> dict[str, float]:
    profile, both = Path(osrm.__file__).parent / "share/profiles/car.lua", ["duration", "distance"]
    with TemporaryDirectory() as folder:
        base = Path(folder, "map.osrm")
        found = {
            "extract": prepare(
                "extract", "--profile", profile, shutil.copy(map_file, Path(folder, "map.osm.pbf"))
            ),
            "partition": prepare("partition", base),
            "customize": prepare("customize", base),
            "contract": prepare("contract", base),
        }
        found["ch"] = best_time(base, "CH", points, both)
        found["ch_seconds_only"] = best_time(base, "CH", points, both[:1])
        found["mld"] = best_time(base, "MLD", points, both)
    return found


if __name__ == "__main__":
    print(json.dumps(main(Path(sys.argv[1]), json.loads(Path(sys.argv[2]).read_text()))))
