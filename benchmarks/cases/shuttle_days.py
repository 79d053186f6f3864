"""Published school bus instances as shuttle scenarios, and an invented plant with three shifts."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.cases.shuttle import place_table, street_spots
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.graph.roads import RoadNetwork, TravelMatrix

PER_BUS = 100_000
PARK_SPEED, PARK_DEPOT = 29.3333333, (105600, 105600)

_PLANT_RULES = {"halt_s": 20, "board_s": 5, "unload_s": 120, "max_ride_s": 5400}


def on_matrix(
    tables: dict[str, dict],
    ids: list[str],
    metres: np.ndarray,
    seconds: np.ndarray,
    **settings: object,
) -> Scenario:
    pairs = np.nonzero(np.isfinite(metres))
    matrix = TravelMatrix("instance", tuple(ids), *pairs, metres[pairs], seconds[pairs])
    given = {name: Table.of(columns) for name, columns in tables.items()}
    scenario = Scenario(JOBS["shuttle"], given, travel=matrix).bare()
    return scenario.with_settings(stops_chosen="with_routes", min_stop_gap_m=0, **settings)


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def schittekat(path: Path) -> Scenario:
    """A unit is a kilometre. The buses park at the school, and there are as many as stops."""
    numbers = np.array(path.read_text().split(), dtype=float)
    (count, students, _, seats), xy = numbers[:4].astype(int), numbers[5:].reshape(-1, 2)
    stops, homes = names("S", count), names("H", students)
    tables = {
        "homes": {"id": homes},
        "stops": {"id": stops},
        "vehicles": {"id": ["school"], "seats": [int(seats)], "count": [int(count)]},
        "destination": {"id": ["school"]},
    }
    metres = 1000 * cdist(xy, xy)
    metres[:, 1 + count :] = np.inf
    limit_m = 1000 * float(numbers[4])
    return on_matrix(tables, ["school", *stops, *homes], metres, metres / 10, max_walk_m=limit_m)


def lewis(path: Path) -> Scenario:
    """A second costs 1, and the buses park at no distance from any stop."""
    rows = [line.split(",") for line in path.read_text(errors="replace").splitlines()[1:]]
    count, people = sum(row[0] == "s" for row in rows), [row[3] for row in rows if row[0] == "a"]
    stops, homes = names("S", count - 1), names("H", len(people))
    trips = np.full((2, count + len(homes) + 1, count), np.inf)
    trips[:, -1] = 0
    for kind, origin, target, km, seconds in (row for row in rows if row[0] in ("d", "w")):
        trips[:, int(origin) + count * (kind == "w"), int(target)] = (
            1000 * float(km),
            float(seconds),
        )
    fleet = {"seats": 70, "count": 20, "fixed_cost": PER_BUS, "cost_per_km": 0, "cost_per_h": 3600}
    tables = {
        "homes": {"id": homes, "people": people},
        "stops": {"id": stops},
        "vehicles": {"id": ["bus"], **{name: [value] for name, value in fleet.items()}},
        "destination": {"id": ["school"]},
    }
    rules = {"share_stops": True, "halt_s": 15, "board_s": 5, "max_ride_s": 2700}
    return on_matrix(tables, ["school", *stops, *homes, "bus"], *trips, max_walk_m=1e5, **rules)


def park(folder: Path, max_ride_s: int) -> Scenario:
    """Each stop is also a home, and each school a shift. A second of driving costs 1."""
    schools, stops = (
        np.loadtxt(folder / f"{name}.txt", skiprows=1) for name in ("Schools", "Stops")
    )
    sites, keys, shifts = (
        [str(int(key)) for key in column] for column in (schools[:, 0], stops[:, 0], stops[:, 3])
    )
    bells = [f"{int(time) // 100}:{int(time) % 100:02}" for time in schools[:, 3]]
    fleet = {"seats": 66, "count": len(keys) // 4, "fixed_cost": PER_BUS}
    tables = {
        "homes": {"id": keys, "people": stops[:, 4].tolist(), "shift": shifts, "stop": keys},
        "stops": {"id": keys},
        "vehicles": {"id": ["bus"], **{name: [value] for name, value in fleet.items()}},
        "destination": {"id": sites},
        "shifts": {"id": sites, "destination": sites, "arrive_by": bells},
    }
    xy = np.vstack([schools[:, 1:3], stops[:, 1:3], PARK_DEPOT])
    seconds = cdist(xy, xy, "cityblock") / PARK_SPEED
    rules = {"longest": "aboard", "halt_s": 19, "board_s": 2.6, "unload_s": 154.4, "max_walk_m": 0}
    ids = [*sites, *keys, "bus"]
    return on_matrix(tables, ids, 1000 * seconds, seconds, max_ride_s=max_ride_s, **rules)


def plant(network: RoadNetwork, people: int) -> Scenario:
    """Homes lie on random residential streets, and the plant and its garage near the middle."""
    random = np.random.default_rng(1)
    spots = random.permutation(street_spots(network))
    outward = np.argsort(metres_between(spots, spots.mean(axis=0)))
    work, garage = (spots[outward[[int(share * len(spots))]]] for share in (0.2, 0.25))
    shifts = {
        "id": ["early", "late", "night"],
        "arrive_by": ["05:50", "13:50", "21:50"],
        "leave_at": ["14:10", "22:10", "06:10"],
    }
    own = random.choice(shifts["id"], people, p=(0.45, 0.35, 0.2)).tolist()
    fleet = {
        "seats": [50, 19],
        "count": [people // 100 + 1, people // 40 + 1],
        "fixed_cost": [180, 110],
        "cost_per_km": [0.9, 0.5],
        "cost_per_h": [25, 22],
    }
    tables = {
        "homes": place_table("H", np.resize(spots, (people, 2)), shift=own),
        "vehicles": place_table("V", garage.repeat(2, axis=0), **fleet),
        "destination": place_table("Plant", work),
        "shifts": Table.of(shifts),
    }
    scenario = Scenario(JOBS["shuttle"], tables, travel=network).bare()
    return scenario.with_settings(stops_chosen="with_routes", **_PLANT_RULES)


def plant_month(network: RoadNetwork, people: int) -> Scenario:
    """Three crews rotate weekly for four weeks, a tenth work three days, and all rules are on."""
    day = plant(network, people)
    random = np.random.default_rng(2)
    shifts = day.tables["shifts"].column("id")
    homes = day.tables["homes"]
    weekdays = ["Mo", "Tu", "We", "Th", "Fr"]
    part_time = [
        ",".join(random.choice(weekdays, 3, replace=False)) if random.random() < 0.1 else ""
        for _ in range(people)
    ]
    homes = homes.with_column("days", part_time)
    homes = homes.with_column("crew", [f"crew {shift}" for shift in homes.column("shift")])
    first = date(2027, 3, 1)
    rows = [
        (f"crew {shift}", monday, monday + timedelta(6), shifts[(crew + week) % 3])
        for week in range(4)
        for monday in [first + timedelta(weeks=week)]
        for crew, shift in enumerate(shifts)
    ]
    columns = zip(("home", "from", "until", "shift"), zip(*rows, strict=True), strict=True)
    tables = {
        **day.tables,
        "homes": homes,
        "shifts": day.tables["shifts"].with_column("days", ["Mo-Fr"] * 3),
        "roster": Table.of(dict(columns)),
    }
    return Scenario(day.job, tables, travel=network).with_settings(
        first_day=first, last_day=first + timedelta(27), **_PLANT_RULES
    )
