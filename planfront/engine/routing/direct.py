"""The shortest way into the router: from a matrix or from coordinates to routes, with no roads."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from planfront.engine.model.arrays import Floats, Singles
from planfront.engine.model.budget import Budget
from planfront.engine.routing.building import routing_data
from planfront.engine.routing.model import VehicleType, Visit
from planfront.engine.routing.rules.listing import first_prices
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.slots import listed_routes
from planfront.engine.routing.solve import cheapest_routes
from planfront.engine.search.kernels import new_rng


class Tours(NamedTuple):
    cost: float
    visits: dict[int, list[int]]
    """For each vehicle in use, its visits in driving order. Vehicles count on through the types."""


def straight_lines(points: Floats) -> Singles:
    """Give the distances between points in a plane."""
    distance = np.empty((len(points), len(points)), np.float32)
    # Row by row, no matrix of double precision is ever held.
    for row, point in zip(distance, points, strict=True):
        row[:] = cdist([point], points)
    return distance


def cheapest_tours(
    distance: Singles,
    seconds: Singles,
    visits: Sequence[Visit],
    vehicle_types: Sequence[VehicleType],
    budget: Budget,
    *,
    workers: int = 1,
    seed: int = 0,
) -> Iterator[Tours]:
    """Yield ever cheaper tours that keep every rule. The matrices may be changed."""
    data = routing_data(distance[None], seconds[None], visits, vehicle_types)
    annealers = [
        Annealer(data, first_prices(data), new_rng(seed, worker)) for worker in range(workers)
    ]
    for (breach, cost), slots in cheapest_routes(data, annealers, budget):
        if not breach:
            routes = listed_routes(data, slots).items()
            yield Tours(cost, {vehicle: [visit for visit, _ in steps] for vehicle, steps in routes})
