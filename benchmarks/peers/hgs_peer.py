"""Vidal's hybrid genetic search with its defaults, for loads alone."""

from pathlib import Path

import hygese
import vrplib


def cost_of(path: Path, limit_s: float, seed: int) -> float:
    instance = vrplib.read_instance(path)
    x, y = instance["node_coord"].T
    problem = {
        "x_coordinates": x,
        "y_coordinates": y,
        "distance_matrix": instance["edge_weight"].round(),
        "demands": instance["demand"],
        "vehicle_capacity": instance["capacity"],
    }
    parameters = hygese.AlgorithmParameters(timeLimit=limit_s, seed=seed)
    return hygese.Solver(parameters, verbose=False).solve_cvrp(problem).cost
