"""Generated weeks like the paper's, and the orienteering instances as agendas."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pyvrp

from benchmarks.peers import pyvrp_peer
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.network.graph.roads import Mode, TravelMatrix
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.io.read.roads.osm import read_osm

MONDAY = datetime(2027, 3, 1, 7)
HOURS = (
    "Mo-Sa 08:00-20:00",
    "Mo-Fr 09:00-18:00; Sa 09:00-13:00",
    "Mo-Fr 08:30-12:30,14:00-18:00",
    "Tu-Su 11:00-22:00",
    "Mo-Su 07:00-22:00",
    "Mo,We,Fr 10:00-16:00",
)


def _table(header: str, rows: list[tuple]) -> Table:
    return Table.of({name: [row[at] for row in rows] for at, name in enumerate(header.split())})


def generated(tasks: int, places: int, days: int, seed: int, data: Path | None = None) -> Scenario:
    """A quarter are appointments, and half are in chains. With `data`, one cycles in Aachen."""
    random, network = np.random.default_rng(seed), None
    lonlat = random.normal((6.08, 50.775), (0.03, 0.02), (places, 2))
    if data is not None:
        network = read_osm(data / "osm-aachen/aachen.osm.pbf")
        roads = Roads(network, Mode.BIKE, Speeds())
        links = random.choice(np.flatnonzero(roads.streets), places, replace=False)
        lonlat = roads.point_at(links, np.full(places, 0.5))
    kinds = min(places * 2 // 3, 11)
    spots = [("home", "", "", *lonlat[0].tolist())]
    spots += [
        (f"p{n}", f"k{n % kinds}", random.choice(HOURS), *lonlat[n].tolist())
        for n in range(1, places)
    ]
    rows, windows, rules = [], [], []
    for number in range(tasks):
        key, seconds = f"t{number}", 900 * int(random.integers(1, 11))
        is_appointment, at_home = number % 4 == 0, number % 4 == 3
        where = "home" if at_home else f"p{random.integers(1, places)}" if is_appointment else ""
        category = "" if where else f"k{random.integers(kinds)}"
        rows.append((key, seconds, int(random.integers(1, 11)), where, category))
        if is_appointment:
            opens = MONDAY + timedelta(
                days=int(random.integers(days)), hours=int(random.integers(4, 8))
            )
            windows.append((key, opens, opens + timedelta(seconds=seconds, hours=1)))
        if number % 4 == 3 or number % 16 == 2:
            greatest = 4 * 3600 if random.random() < 0.5 else None
            rules.append(
                (
                    f"t{number - 1}",
                    key,
                    0 if greatest else 3600 * int(random.integers(13)),
                    greatest,
                )
            )
    tables = {
        "places": _table("id category opening_hours x y", spots),
        "tasks": _table("id duration_s value places category", rows),
        "windows": _table("task opens closes", windows),
        "precedences": _table("before after min_gap_s max_gap_s", rules),
    }
    end = MONDAY + timedelta(days=days - 1, hours=15)
    return (
        Scenario(JOBS["agenda"], tables, travel=network)
        .bare()
        .with_settings(home="home", start=MONDAY, end=end, mode="bike", nights="22:00-07:00")
    )


def read_optw(path: Path) -> tuple[np.ndarray, ...]:
    """Travel, service, profit, opening and closing. Times are scaled to whole numbers."""
    rows = [line.split() for line in path.read_text().splitlines()[2:] if line.strip()]
    x, y, service, profit, opens, closes = np.array([row[1:5] + row[-2:] for row in rows], float).T
    scale = 100 if path.stem.startswith("pr") else 10
    travel = np.floor(scale * np.hypot(x - x[:, None], y - y[:, None]) + 1e-9)
    return tuple(
        each.astype(int)
        for each in (travel, scale * service, profit, scale * opens, scale * closes)
    )


def optw(path: Path) -> Scenario:
    """A window there bounds the start, and here the whole task."""
    travel, service, profit, opens, closes = read_optw(path)
    ids, customers = [str(number) for number in range(len(travel))], range(1, len(travel))

    def at(seconds: int) -> datetime:
        return MONDAY + timedelta(seconds=int(seconds))

    tables = {
        "places": Table.of({"id": ids}),
        "tasks": _table(
            "id duration_s value places", [(n, service[n], profit[n], n) for n in customers]
        ),
        "windows": _table(
            "task opens closes", [(n, at(opens[n]), at(closes[n] + service[n])) for n in customers]
        ),
    }
    seconds = travel.ravel().astype(float)
    matrix = TravelMatrix(
        path.name, tuple(ids), *np.indices(travel.shape).reshape(2, -1), seconds, seconds
    )
    return (
        Scenario(JOBS["agenda"], tables, travel=matrix)
        .bare()
        .with_settings(home="0", start=at(0), end=at(closes[0]))
    )


def pyvrp_profit(path: Path, limit_s: float, max_penalty: float) -> float:
    """Prizes are scaled far above distances, which only break ties."""
    travel, service, profit, opens, closes = read_optw(path)
    model, per_profit = pyvrp.Model(), int(travel.max())
    model.add_depot(model.add_location(0, 0))
    model.add_vehicle_type(1, tw_late=int(closes[0]))
    for n in range(1, len(travel)):
        model.add_client(
            model.add_location(0, 0),
            service_duration=int(service[n]),
            tw_early=int(opens[n]),
            tw_late=int(closes[n]),
            prize=per_profit * int(profit[n]),
            required=False,
        )
    instance = model.data().replace(distance_matrices=[travel], duration_matrices=[travel])
    result = pyvrp_peer.solve(instance, limit_s, max_penalty)
    return result.best.prizes() / per_profit if result.is_feasible() else 0.0
