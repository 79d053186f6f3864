"""PyVRP with fair settings: its defaults, but for the ceiling on its penalties.

Its penalties start at half of that ceiling and adapt slowly, so the right ceiling depends on the
scale of the costs. Each benchmark names the power of ten that did best on a sample of its set.
"""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import pyvrp
import vrplib
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxRuntime

_MOST_PENALTY = 1e9
_SCALES = {"dimacs": 10, "exact": 1000}


def solve(
    instance: pyvrp.ProblemData, limit_s: float, max_penalty: float, seed: int = 1
) -> pyvrp.Result:
    """A run that finds no feasible plan is not counted, and is repeated with a higher ceiling."""
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=max_penalty))
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        result = pyvrp.solve(
            instance, MaxRuntime(limit_s), seed, collect_stats=False, params=params
        )
    if result.is_feasible() or max_penalty >= _MOST_PENALTY:
        return result
    return solve(instance, limit_s, 10 * max_penalty, seed)


def cost_of(rounding: str, max_penalty: float, path: Path, limit_s: float, seed: int) -> float:
    """Solve a VRPLIB file, and give the cost in the file's own unit."""
    with TemporaryDirectory() as folder:
        instance = pyvrp.read(_in_its_dialect(path, Path(folder)), rounding)
    return solve(instance, limit_s, max_penalty, seed).cost() / _SCALES.get(rounding, 1)


def _in_its_dialect(path: Path, folder: Path) -> Path:
    """PyVRP would pass over the section in which LKH's files list what is collected."""
    fields = vrplib.read_instance(path, compute_edge_weights=False)
    if "pickup_and_delivery" not in fields:
        return path
    *_, collect, demand = fields["pickup_and_delivery"].T
    own = {
        "DIMENSION": fields["dimension"],
        "CAPACITY": fields["capacity"],
        "VEHICLES": fields["vehicles"],
        "EDGE_WEIGHT_TYPE": "EUC_2D",
        "NODE_COORD_SECTION": fields["node_coord"],
        "DEMAND_SECTION": demand,
        "BACKHAUL_SECTION": collect,
        "DEPOT_SECTION": [1],
    }
    vrplib.write_instance(folder / path.name, own)
    return folder / path.name
