"""Damaged files for every reader. For a long run: python -m tests.support.damage ROUNDS SEED"""

import json
import random
import sqlite3
import sys
import tempfile
import traceback
from contextlib import closing, suppress
from pathlib import Path

import geopandas as gpd
import networkx as nx
import pandas as pd

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario
from planfront.io.project.store import write_result_folder
from planfront.io.read.roads.reader import read_matrix, read_network
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.shuttles import write_small_scenario

_INTRUDERS = (
    *b'" , ; . - : [ ] { } < > & = # 0 -1 1e999 nan null true "" [] {} '.split(),
    b"9" * 20,
    *(b"\n", b"\r", b"\0", b"\xff", b"\t", "٣".encode(), "²".encode(), b"x" * 140_000),
)
_TEXTS = {
    "matrix.csv": "from;to;distance_m;time_s\na;b;1,5;2\nb;a;3;4\n",
    "links.csv": "id,from,to,length_m,oneway\n1,a,b,5,yes\n2,b,a,7,no\n",
    "orders.csv": 'order,sku,quantity,date,aisle\n1,"a",1.250,31/12/2026,A\n'
    "1,b,2,01/02/2027 9:00,B\n",
    "report.csv": "Title\nid,Position,,Dwell\n,Lat,Lon,(min)\n1.0,50°1'N,10.5,1h30\n"
    "2.0,50.2,W 3 4.5,5-\nTotal,,,7\n",
    "pairs.csv": 'Name,Coordinates\na,"50.1, 10.2"\nb,"(50,3; 10,4)"\n',
    "posts.csv": "track,km,gradient (%),limit (mph)\nL,1+200,0,60\nL,2.5,1,50\nL,4,,\n",
    "wkt.csv": 'link,oneway,wkt\n1,no,"LINESTRING (10 0, 10.01 0)"\n'
    '2,yes,"LINESTRING (10 0, 10 0.01)"\n',
    "case.dat": "Name: a\nDepot Node: 1\nCapacity: 5\n#Edges: 1\n#Arcs: 1\n#Required N: 1\n"
    "N2 1 1\nE1 1 2 3 1 1\nNrA1 2 1 4\n",
    "track.json": '{"metadata": {"id": "a"}, "stops": {"unit": "km", "values": [0, 2, 5]},'
    ' "speed limits":'
    ' {"units": {"position": "m", "velocity": "m/s"}, "values": [[0, 20], [3000, 10]]},'
    ' "gradients":'
    ' {"units": {"position": "m", "slope": "permil"}, "values": [[0, 4], [1000, -2]]}}',
    "track.yaml": "schema: https://railtoolkit.org/schema/x\npaths:\n- id: a\n"
    "  characteristic_sections: [[0, 80, 1], [500, 60, -2], [900, 60, 0]]\n",
    "track.gpx": '<gpx version="1.1" creator="t"><trk><name>a</name><trkseg>'
    + "".join(f'<trkpt lon="10.0{n}" lat="1"><ele>{n}</ele></trkpt>' for n in range(5))
    + "</trkseg></trk></gpx>",
}


def write_samples(folder):
    scenario = planfront.load(write_small_scenario(folder))
    write_result_folder(folder / "solved", scenario, planfront.solve(scenario))
    planfront.save(scenario, folder / "project.gpkg", planfront.load_result(folder / "solved")[1])
    homes = pd.read_csv(folder / "homes.csv", dtype={"id": str}, keep_default_na=False)
    homes.to_excel(folder / "homes.xlsx", index=False)
    places = gpd.GeoDataFrame(homes, geometry=gpd.points_from_xy(homes.lon, homes.lat), crs=4326)
    for name, driver in (("homes.geojson", None), ("homes.kml", "KML"), ("homes.shp", None)):
        places.to_file(folder / name, driver=driver)
    graph = nx.MultiDiGraph([(1, 2, {"highway": "primary"}), (2, 1, {"name": "a"})])
    graph.add_nodes_from([(1, {"x": 10, "y": 0}), (2, {"x": 10.01, "y": 0})])
    nx.write_graphml(graph, folder / "roads.graphml")
    for name, text in _TEXTS.items():
        (folder / name).write_text(text)


def _as_table(job, name):
    def use(path):
        table = read_table(JOBS[job].table(name), Source(path))
        planfront.check(Scenario(JOBS[job], {name: table}))

    return use


def _open(path):
    planfront.check(planfront.load(path))


def _export(path):
    planfront.export(*planfront.load_result(path), plan=1, format="csv", out=path.parent / "out")


USES = {
    **dict.fromkeys(
        ("homes.csv", "homes.xlsx", "homes.geojson", "homes.kml", "homes.shp", "homes.dbf"),
        _as_table("shuttle", "homes"),
    ),
    **dict.fromkeys(
        ("map.osm", "roads.graphml", "links.csv", "wkt.csv"),
        lambda path: read_network(Source(path)),
    ),
    **dict.fromkeys(("track.json", "track.yaml", "track.gpx"), _as_table("rail", "tracks")),
    **dict.fromkeys(("scenario.toml", "case.dat"), _open),
    **dict.fromkeys(("solved/result.json", "project.gpkg"), _export),
    **dict.fromkeys(("report.csv", "pairs.csv"), _as_table("patrol", "sites")),
    "posts.csv": _as_table("rail", "tracks"),
    "matrix.csv": lambda path: read_matrix(Source(path)),
    "orders.csv": _as_table("slotting", "orders"),
}


def _mutated(content, draw):
    for _ in range(draw.choice([1, 1, 2, 4])):
        start = draw.randrange(len(content) + 1)
        end = start + draw.choice([0, 1, 1, 2, 5, 30, len(content) * (draw.random() < 0.3)])
        middle = draw.choice(
            [b"", draw.choice(_INTRUDERS), draw.choice(_INTRUDERS), content[start:end] * 2]
        )
        content = content[:start] + middle + content[end:]
    return content


def _reshaped(value, draw):
    """Still JSON, but with one part of another kind."""
    if not isinstance(value, dict | list) or not value or draw.random() < 0.15:
        return draw.choice([None, [], {}, "", "x", -1, 1e300, True, [[]], {"a": 1}])
    key = draw.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if draw.random() < 0.1:
        del value[key]
    else:
        value[key] = _reshaped(value[key], draw)
    return value


def _damage(path, draw):
    if path.suffix == ".gpkg" and draw.random() < 0.8:
        with closing(sqlite3.connect(path)) as database, database:
            (text,) = database.execute("SELECT manifest FROM planfront").fetchone()
            database.execute(
                "UPDATE planfront SET manifest = ?", [json.dumps(_reshaped(json.loads(text), draw))]
            )
    elif path.suffix.endswith("json") and draw.random() < 0.7:
        path.write_text(json.dumps(_reshaped(json.loads(path.read_text("utf-8")), draw)))
    else:
        path.write_bytes(_mutated(path.read_bytes(), draw))


def tracebacks(folder, name, seeds):
    """For each seed whose damage gives anything but a result or our own error."""
    path, found = folder / name, {}
    whole = path.read_bytes()
    USES[name](path)
    for seed in seeds:
        _damage(path, random.Random(f"{name} {seed}"))
        try:
            with suppress(planfront.PlanfrontError):
                USES[name](path)
        except Exception:
            found[seed] = traceback.format_exc(-3)
        path.write_bytes(whole)
    return found


if __name__ == "__main__":
    rounds, first = map(int, sys.argv[1:3])
    with tempfile.TemporaryDirectory() as scratch:
        write_samples(Path(scratch))
        for name in sys.argv[3:] or USES:
            found = tracebacks(Path(scratch), name, range(first, first + rounds))
            for seed, text in {
                text.splitlines()[-3]: (seed, text) for seed, text in found.items()
            }.values():
                print(f"--- {name}, seed {seed}\n{text}", flush=True)
