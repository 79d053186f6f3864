"""Shuttle scenarios for the benchmarks: invented people on real maps, and published instances."""

from itertools import product
from pathlib import Path

import numpy as np

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.graph.roads import Mode, RoadNetwork
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.travel import Places
from planfront.io.read.roads.tabular import travel_matrix

AACHEN = "osm-aachen/aachen.osm.pbf"
PORTO = "osm-porto/porto_portugal.osm.pbf"
# Seats, fixed cost and cost per km, repeated as far as needed.
VEHICLES = [(40, 62, 1.5), (15, 26, 0.7), (24, 40, 1.0), (15, 26, 0.7), (24, 40, 1.0)]


def street_spots(network: RoadNetwork) -> np.ndarray:
    """The middle of each residential street."""
    roads = Roads(network, Mode.DRIVE, Speeds())
    links = np.flatnonzero(roads.streets & (np.array(network.road_class) == "residential"))
    return roads.point_at(links, np.full(len(links), 0.5))


def places(lonlat: np.ndarray) -> Places:
    return Places([""] * len(lonlat), [None] * len(lonlat), lonlat, np.zeros(len(lonlat), bool))


def place_table(prefix: str, lonlat: np.ndarray, **columns: object) -> Table:
    ids = [f"{prefix}{number}" for number in range(1, len(lonlat) + 1)]
    return Table.of({"id": ids, **columns, "x": lonlat[:, 0].tolist(), "y": lonlat[:, 1].tolist()})


def town(
    network: RoadNetwork,
    people: int,
    vehicles: int,
    seed: int,
    candidates: int = 0,
    clusters: int = 0,
) -> Scenario:
    """With no `candidates`, stops are proposed. With `clusters`, exactly that many stops open."""
    random = np.random.default_rng(seed)
    spots = random.permutation(street_spots(network))
    tables = {}
    if clusters:
        centres = [spots[0]]
        for spot in spots:
            if len(centres) < clusters and metres_between(np.array(centres), spot).min() > 300:
                centres.append(spot)
        homes = np.array(centres)
        sizes = 1 + random.multinomial(people - clusters, random.dirichlet(np.ones(clusters)))
        stops = np.vstack([homes, spots[len(spots) - candidates + clusters :]])
    else:
        stops, sizes = spots[:candidates], np.ones(people, dtype=int)
        if candidates:
            walk = RoadTravel(places(spots), Roads(network, Mode.WALK, Speeds()))
            near = walk.within(range(candidates), range(candidates, len(spots)), 500)
            spots = spots[candidates + random.permutation(sorted(set().union(*near)))]
        homes = spots[:people]
    if candidates:
        tables["stops"] = place_table("S", stops)
    seats, fixed, per_km = np.resize(np.array(VEHICLES), (vehicles, 3)).T.tolist()
    parking = spots[random.choice(len(spots), vehicles, replace=False)]
    # The workplace lies at the edge of town, as in the paper.
    outward = np.argsort(metres_between(spots, spots.mean(axis=0)))
    tables |= {
        "homes": place_table("H", homes, people=sizes.tolist()),
        "vehicles": place_table("V", parking, seats=seats, fixed_cost=fixed, cost_per_km=per_km),
        "destination": place_table("Work", spots[outward[[int(0.9 * len(spots))]]]),
    }
    # As in the paper, all vehicles have the same roads.
    return Scenario(JOBS["shuttle"], tables, {"same_roads": "yes"}, network).bare()


def read_hvrp(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Rows of x, y and demand, the depot first; and of seats, fixed cost, unit cost and count."""
    numbers = np.array(path.read_text().split(), dtype=float)
    end = 1 + 4 * (int(numbers[0]) + 1)
    return numbers[1:end].reshape(-1, 4)[:, 1:], numbers[end + 1 :].reshape(-1, 5)[:, [0, 1, 2, 4]]


def hvrp_scenario(points: np.ndarray, kinds: np.ndarray) -> Scenario:
    """Each customer is a home at its own stop, and every vehicle parks at the destination."""
    customers = [f"C{number}" for number in range(1, len(points))]
    fleet = np.repeat(kinds, kinds[:, 3].astype(int), axis=0)
    vehicles = [f"V{number}" for number in range(len(fleet))]
    at = dict(zip(["depot", *customers], points[:, :2], strict=True))
    at |= dict.fromkeys(vehicles, at["depot"])
    trips = list(product(customers + vehicles, ["depot", *customers]))
    km = np.array([np.hypot(*(at[start] - at[end])) for start, end in trips])
    starts, ends = zip(*trips, strict=True)
    matrix = {"from": starts, "to": ends, "distance_m": (1000 * km).tolist(), "time_s": km.tolist()}
    seats, fixed, per_km, _ = fleet.T.tolist()
    tables = {
        "homes": Table.of({"id": customers, "people": points[1:, 2].tolist()}),
        "stops": Table.of({"id": customers}),
        "vehicles": Table.of(
            {"id": vehicles, "seats": seats, "fixed_cost": fixed, "cost_per_km": per_km}
        ),
        "destination": Table.of({"id": ["depot"]}),
    }
    settings = {"max_walk_m": "0", "min_stop_gap_m": "0"}
    return Scenario(JOBS["shuttle"], tables, settings, travel_matrix(Table.of(matrix))).bare()
