"""Published delivery instances beside PyVRP, with the same time and cores."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import planfront
from benchmarks.measuring import isolated, known, print_table, side_by_side, timed
from benchmarks.peers import hgs_peer, pyvrp_peer

_PYVRP_MAX_PENALTY = 1e5


class Published(NamedTuple):
    folder: str
    limit_s: float
    sample: int
    rounding: str | None
    """How PyVRP rounds its legs, if it has the set's rules and the memory for its size."""
    subset: str = ""
    unit: float = 1
    """The cost in the files that is listed as 1."""


SETS = {
    "x": Published("cvrp-x", 20, 7, "round"),
    "solomon": Published("vrptw", 10, 8, "dimacs", "solomon"),
    "gh1000": Published("vrptw", 60, 6, "dimacs", "gh1000"),
    "ortec": Published("vrptw-ortec", 60, 3, "none"),
    "depots": Published("mdvrptw", 30, 4, "exact"),
    "fleets": Published("hfvrp-x", 20, 5, "exact", unit=100),
    "skills": Published("sdvrptw", 20, 4, "exact"),
    "prizes": Published("pcvrptw", 30, 4, "dimacs"),
    "reloads": Published("mtvrptwr", 20, 4, "dimacs"),
    "collections": Published("vrpspd", 20, 4, "exact", "gehring"),
    "periodic": Published("pvrp-cordeau", 30, 7, None),
    "belgium": Published("cvrp-belgium", 60, 10, None),
}


def sampled(data: Path, published: Published) -> Iterator[tuple[Path, float]]:
    """Yield files with their best known costs: evenly, or all if PLANFRONT_WHOLE_SETS is set."""
    folder = data / published.folder
    rows = [row for row in known(folder) if published.subset in row.get("set", "")]
    count = len(rows) if os.environ.get("PLANFRONT_WHOLE_SETS") else published.sample
    for at in range(count):
        row = rows[(2 * at + 1) * len(rows) // (2 * count)]
        paths = (folder / published.subset).rglob(f"{row['instance']}.*")
        path = next(path for path in paths if path.suffix != ".sol")
        yield path, published.unit * float(row.get("cost") or row["distance"])


def cheapest(path: Path, limit_s: float) -> float:
    result = planfront.solve(planfront.load(path), only="cost", time_limit_s=limit_s)
    return result.plans[0]["objectives"]["cost"]


def gaps(data: Path, name: str) -> None:
    published = SETS[name]
    limit_s = published.limit_s
    peers = {}
    if published.rounding:
        peers["PyVRP"] = partial(pyvrp_peer.cost_of, published.rounding, _PYVRP_MAX_PENALTY)
    if name == "x":
        peers["HGS"] = hgs_peer.cost_of

    def rows() -> Iterator[list[object]]:
        found = []
        for path, best in sampled(data, published):
            (own, seconds), peak_gb = isolated(timed, cheapest, path, limit_s)
            others = [
                min(side_by_side([(peer, path, limit_s, seed) for seed in (1, 2)]))
                for peer in peers.values()
            ]
            found.append([cost / best - 1 for cost in (own, *others)])
            shown = (f"{gap:z.2%}" for gap in found[-1])
            yield [path.stem, f"{seconds:.0f} s", f"{peak_gb:.2f} GB", *shown]
        yield ["Mean", "", "", *(f"{gap:z.2%}" for gap in np.mean(found, axis=0))]

    header = "Instance", "From the file to the result", "Memory", "Planfront", *peers
    print_table(f"{name} in {limit_s} s", header, rows())


BENCHMARKS = {f"delivery-{name}": partial(gaps, name=name) for name in SETS}
