"""Shuttle scenarios, and brute force written from the job's definition alone."""

import math
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.examples import example_scenario
from planfront.io.read.roads.tabular import travel_matrix
from tests.cases.maps import grid, lonlat


def on_matrix(homes, stops, vehicles, trips, **settings):
    """Homes are {id: people}, vehicles {id: (seats, fixed, per km)}, trips {(a, b): (m, s)}."""
    seats, fixed, per_km = zip(*vehicles.values(), strict=True)
    fleet = {"id": vehicles, "seats": seats, "fixed_cost": fixed, "cost_per_km": per_km}
    tables = {
        "homes": Table.of({"id": homes, "people": homes.values()}),
        "stops": Table.of({"id": stops}),
        "vehicles": Table.of(fleet),
        "destination": Table.of({"id": ["work"]}),
    }
    rows = [(*ends, *values) for ends, values in trips.items()]
    columns = zip(("from", "to", "distance_m", "time_s"), zip(*rows, strict=True), strict=True)
    matrix = travel_matrix(Table.of(dict(columns)))
    return Scenario(JOBS["shuttle"], tables, travel=matrix).bare().with_settings(**settings)


def with_drives(walks, stops, vehicles):
    """These walks in metres, and 1 km in 100 s for every drive."""
    drives = product([*stops, *vehicles], [*stops, "work"])
    return dict.fromkeys(drives, (1000, 100)) | {ends: (m, m) for ends, m in walks.items()}


def points(prefix, positions, **columns):
    x, y = zip(*(lonlat(*position) for position in positions), strict=True)
    ids = [f"{prefix}{number}" for number in range(1, len(x) + 1)]
    return Table.of({"id": ids, "x": x, "y": y, **columns})


def on_map(network, homes, stops, parking, work, seats=10, **settings):
    tables = {
        "homes": points("H", homes),
        "vehicles": points(
            "V", parking, seats=[seats] * len(parking), fixed_cost=[1] * len(parking)
        ),
        "destination": points("W", [work]),
    }
    if stops:
        tables["stops"] = points("S", stops)
    return Scenario(JOBS["shuttle"], tables, travel=network).bare().with_settings(**settings)


def random_routing(seed, stops=5, vehicles=3, absent=0.0, decimals=0, alike=False):
    """Each home is at its own stop. Trips are asymmetric and ignore the triangle inequality."""
    random = np.random.default_rng(seed)
    homes = {f"S{n}": int(random.integers(1, 6)) for n in range(stops)}
    share = max(5, math.ceil(sum(homes.values()) / vehicles))
    fleet = {
        f"V{n}": (
            int(random.integers(share + 1, 2 * share + 3)),
            int(random.integers(0, 9)),
            float(random.choice([0.8, 1, 1.5])),
        )
        for n in range(vehicles)
    }
    trips = {
        (start, end): tuple(random.uniform((300, 30), (9000, 900)).round(decimals).tolist())
        for start, end in product([*homes, *fleet], [*homes, "work"])
        if start != end and random.random() >= absent
    }
    if alike:
        fleet = dict.fromkeys(fleet, fleet["V0"])
        trips |= {(key, end): trips["V0", end] for key in fleet for end in homes}
    return homes, list(homes), fleet, trips


def non_dominated(values):
    front = []
    for value in sorted(map(tuple, values), key=lambda value: (round(value[0], 9), value[1])):
        if not front or value[1] < front[-1][1] - 1e-9:
            front.append(value)
    return front


def same_front(values):
    return [pytest.approx(value, abs=1e-6) for value in values]


def brute_front(people, vehicles, trips, longest="ride", board_s=10):
    def routes(vehicle, stops):
        seats, fixed, per_km = vehicles[vehicle]
        load = sum(people[stop] for stop in stops)
        for order in permutations(stops) if load <= seats else ():
            legs = [trips.get(ends) for ends in pairwise([vehicle, *order, "work"])]
            if not stops:
                yield 0, 0
            elif None not in legs:
                seconds = sum(leg[1] for leg in legs)
                ride = seconds - legs[0][1] + board_s * load
                yield (
                    fixed + per_km * sum(leg[0] for leg in legs) / 1000,
                    ride if longest == "ride" else seconds,
                )

    return non_dominated(
        (sum(cost for cost, _ in plan), max(seconds for _, seconds in plan))
        for owners in product(vehicles, repeat=len(people))
        for plan in product(
            *(
                non_dominated(
                    routes(
                        key, [s for s, owner in zip(people, owners, strict=True) if owner == key]
                    )
                )
                for key in vehicles
            )
        )
    )


def brute_stops(homes, stops, vehicles, trips, max_walk_m, min_stop_gap_m, max_stops=None):
    """The least walking that the fleet can carry, and the fewest stops that give it."""

    def far(start, end):
        return trips.get((start, end), (math.inf,))[0]

    best = None
    ranges = [[stop for stop in stops if far(home, stop) <= max_walk_m] for home in homes]
    for chosen in product(*ranges):
        people = dict.fromkeys(chosen, 0)
        for home, stop in zip(homes, chosen, strict=True):
            people[stop] += homes[home]
        value = sum(homes[h] * far(h, s) for h, s in zip(homes, chosen, strict=True)), len(people)
        apart = all(min(far(a, b), far(b, a)) >= min_stop_gap_m for a, b in combinations(people, 2))
        promising = (
            apart and len(people) <= (max_stops or len(stops)) and (not best or value < best)
        )
        if promising and brute_front(people, vehicles, trips):
            best = value
    return best


def front_of(result):
    return [tuple(plan["objectives"].values()) for plan in result.plans]


def write_small_scenario(folder):
    """Four homes on a street grid, as files. Returns the scenario's path."""
    grid(5, 4).write(folder)

    def table(name, header, rows):
        lines = [",".join(map(str, (*row[:-1], *lonlat(*row[-1])))) for row in rows]
        (folder / f"{name}.csv").write_text(
            "\n".join([f"{header},lon,lat", *lines]) + "\n", "utf-8"
        )

    homes = [
        ("0017", "Zoë", 2, (90, 610)),
        ("1E5", "=1+1", 3, (710, 590)),
        ("NA", "<b>x", 1, (90, 10)),
        ("H4", "سارا", 2, (500, 210)),
    ]
    table("homes", "id,name,people", homes)
    table("stops", "id", [("A", (100, 600)), ("B", (700, 600)), ("C", (100, 0)), ("D", (500, 200))])
    table("vehicles", "id,seats,fixed_cost", [("Bus", 8, 10, (0, 500)), ("Van", 5, 6, (800, 500))])
    table("destination", "id", [("Works", (700, 0))])
    (folder / "today.csv").write_text("vehicle,stops\nBus,B|A|D|C\n")
    names = ("homes", "stops", "vehicles", "destination", "today")
    tables = "\n".join(f'{name} = "{name}.csv"' for name in names)
    (folder / "scenario.toml").write_text(
        f'format = 1\njob = "shuttle"\n[travel]\nnetwork = "map.osm"\n[tables]\n{tables}\n'
        '[settings]\narrive_by = "07:30"\n'
        + "".join(f'{name} = "{text}"\n' for name, text in JOBS["shuttle"].bare_settings)
    )
    return folder / "scenario.toml"


def papers_case():
    """The example as the paper has it: 100 people on one trip to work, with the stops first."""
    scenario = planfront.load(example_scenario("shuttle"))
    homes = scenario.tables["homes"]
    tables = {name: scenario.tables[name] for name in ("stops", "vehicles", "destination")}
    tables["homes"] = homes.with_cells("shift", dict.fromkeys(range(len(homes)), ""))
    bare = Scenario(scenario.job, tables, travel=scenario.travel).bare()
    return bare.with_settings(same_roads=True)
