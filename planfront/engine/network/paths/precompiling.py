"""Compile the kernels that only large maps need, on a small one."""

import numpy as np

from planfront.engine.model.budget import Budget
from planfront.engine.network.graph.roads import Mode, map_of
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.network.paths.dijkstra import Poses
from planfront.engine.network.paths.many_paths import hierarchy_matrix


def compile_large_matrices(travel: object) -> None:
    """Compile the kernels for large matrices, unless the travel data are no map."""
    if (network := map_of(travel)) is None:
        return
    roads = Roads(network, Mode.DRIVE, Speeds())
    first = np.zeros(1, dtype=np.int64)
    shape = roads.hierarchy.shape
    weights = roads.hierarchy.weights
    poses = Poses(np.arange(2), first, np.zeros(1))
    hierarchy_matrix(shape, weights, roads.graph, poses, (first, first), 1, Budget())
