"""Generated fleets with the paper's ranges, and the published single train."""

from pathlib import Path

import numpy as np

from planfront.engine.jobs.listing import JOBS
from planfront.engine.jobs.rail.driving.runs import Driver
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.tables import TRACKS
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import validate
from planfront.engine.time.clock import clock_text
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table


def fastest_s(scenario: Scenario) -> np.ndarray:
    """Each train's least running time, alone on its track."""
    problem = Problem(validate(scenario)[0])
    return np.array([Driver(problem, train).fastest.profile[-1, 0] for train in problem.trains])


def fleet(trains: int, seed: int, hours: float = 1.5) -> Scenario:
    """Departures spread over so many hours. Each train has 15 to 50% more time than it needs."""
    random, tracks = np.random.default_rng(seed), []
    for train in range(trains):
        sections = int(random.integers(3, 16))
        lengths = random.dirichlet(np.full(sections, 2)) * random.uniform(80e3, 160e3)
        slopes = np.clip(2.5 + random.exponential(4.1, sections), 0, 17.5) * random.choice(
            [1, 1, -1], sections
        )
        limits = random.choice([60, 80, 100, 120, 160], sections, p=[0.05, 0.1, 0.25, 0.3, 0.3])
        tracks += zip(
            [train] * sections,
            lengths.round().tolist(),
            slopes.round(1).tolist(),
            limits.tolist(),
            strict=True,
        )
    names = ("track", "length_m", "gradient_permille", "limit_kmh")
    departures_s = 1800 + 60 * random.integers(0, 60 * hours, trains)
    columns = {
        "id": range(trains),
        "track": range(trains),
        "departure": [f"2027-03-01T{clock_text(each)}" for each in departures_s],
        "arrival": ["2027-03-03T00:00"] * trains,
        "locomotive_t": [85] * trains,
        "cargo_t": random.integers(400, 1600, trains).tolist(),
        "max_kmh": random.choice([100, 120], trains).tolist(),
        "accel_mps2": [0.2] * trains,
        "brake_mps2": [0.4] * trains,
    }
    tables = {
        "tracks": Table.of(dict(zip(names, zip(*tracks, strict=True), strict=True))),
        "trains": Table.of(columns),
    }
    arrivals_s = departures_s + fastest_s(Scenario(JOBS["rail"], tables).bare()) * random.uniform(
        1.15, 1.5, trains
    )
    columns["arrival"] = [
        f"2027-03-0{1 + each // 86_400:.0f}T{clock_text(each)}" for each in arrivals_s
    ]
    return Scenario(JOBS["rail"], {**tables, "trains": Table.of(columns)}).bare()


def one_line(seed: int, is_tight: bool) -> Scenario:
    """Five unlike trains, ten minutes apart on 100 km.

    Each gets a quarter more time than it needs, and is due at least four minutes after the one
    before. In a tight timetable it need only be due six minutes after that one can arrive at the
    earliest, so that a slow train must hurry if it is not to be overtaken.
    """
    random = np.random.default_rng(seed)
    tracks = {
        "track": ["line"] * 12,
        "length_m": (random.dirichlet(np.full(12, 2)) * 100e3).round().tolist(),
        "gradient_permille": random.normal(2, 5, 12).clip(-12, 12).round(1).tolist(),
        "limit_kmh": random.choice([80, 100, 120, 160], 12, p=[0.1, 0.3, 0.3, 0.3]).tolist(),
    }
    departures_s = 6 * 3600 + 600 * np.arange(5)
    trains = {
        "id": range(5),
        "track": ["line"] * 5,
        "departure": list(map(clock_text, departures_s)),
        "arrival": ["12:00"] * 5,
        "typical": ["freight", "regional", "freight", "intercity", "freight"],
        "cargo_t": [1600, None, 600, None, 1100],
        "max_kmh": [80, None, 120, None, 100],
    }
    tables = {"tracks": Table.of(tracks), "trains": Table.of(trains)}
    needed_s = fastest_s(Scenario(JOBS["rail"], tables).bare())
    due_s, spacing_s = departures_s + 1.25 * needed_s, (360 if is_tight else 240) * np.arange(5)
    ahead_s = departures_s + needed_s if is_tight else due_s
    due_s = np.maximum(due_s, np.maximum.accumulate(ahead_s - spacing_s) + spacing_s)
    trains["arrival"] = list(map(clock_text, due_s))
    return (
        Scenario(JOBS["rail"], {**tables, "trains": Table.of(trains)})
        .bare()
        .with_settings(min_kmh=40)
    )


def railtoolkit_run(data: Path, train: str, path: str) -> Scenario:
    folder, job = data / "rail-railtoolkit", JOBS["rail"]
    tracks = read_table(TRACKS, Source(folder / "paths" / f"{path}.yaml"))
    stock = read_table(job.table("stock"), Source(folder / "trains" / f"{train}.yaml"))
    row = {"id": train, "track": tracks.column("track")[0], "stock": stock.column("id")[0]}
    trains = Table.of(
        {name: [value] for name, value in {**row, "departure": "6:00", "arrival": "12:00"}.items()}
    )
    return Scenario(job, {"tracks": tracks, "stock": stock, "trains": trains}).bare()


def published_train(data: Path) -> Scenario:
    """The reference starts and ends at 1 m/s, which saves it about two seconds."""
    mass_t, force_kn = 391, 213.9
    train = {
        "id": "VIRM6",
        "track": "00_var_speed_limit_100",
        "departure": "08:00",
        "arrival": "08:25:41",
        "locomotive_t": mass_t,
        "cargo_t": 0,
        "max_kmh": 140,
        "accel_mps2": 1,
        "brake_mps2": (force_kn + 5.854) / mass_t / 1.06,
        "max_power_kw": 3129.277,
        "max_force_kn": force_kn,
        "max_regen_kw": 3129.277,
        "rolling": 5.854 / mass_t / 9.81,
        "drag_n_per_mps": 74.16,
        "drag_n_per_mps2": 12.96,
        "efficiency": 0.73,
        "regeneration": 0.73,
    }
    tracks = read_table(TRACKS, Source(data / "rail-ttobench/tracks/00_var_speed_limit_100.json"))
    trains = Table.of({name: [value] for name, value in train.items()})
    return Scenario(JOBS["rail"], {"tracks": tracks, "trains": trains}).bare()
