"""What the scripts that make the examples share."""

import csv
import io
import tempfile
import zipfile
from pathlib import Path

import osmium
import pyogrio
import shapely


def write_roads(wheel: Path, area: tuple[float, ...], folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(wheel) as package:
        model = zipfile.ZipFile(
            io.BytesIO(package.read("aequilibrae/reference_files/coquimbo.zip"))
        )
        links = pyogrio.read_dataframe(
            model.extract("project_database.sqlite", scratch), layer="links", bbox=area
        )
    links = links[links.link_type != "centroid_connector"].fillna({"name": ""})
    shapes = [shapely.get_coordinates(line.simplify(1e-5)).round(6) for line in links.geometry]
    nodes: dict[tuple[float, ...], int] = {}
    refs = [
        [nodes.setdefault(tuple(point), len(nodes) + 1) for point in shape.tolist()]
        for shape in shapes
    ]
    with osmium.SimpleWriter(str(folder / "roads.osm.pbf"), overwrite=True) as writer:
        for location, key in nodes.items():
            writer.add_node(osmium.osm.mutable.Node(id=key, location=location))
        for key, (link, way) in enumerate(zip(links.itertuples(), refs, strict=True), start=1):
            tags = {
                "highway": link.link_type,
                "name": link.name,
                "oneway": "yes" if link.direction else "no",
            }
            writer.add_way(
                osmium.osm.mutable.Way(id=key, nodes=way, tags={k: v for k, v in tags.items() if v})
            )


def write_table(folder: Path, name: str, header: str, rows: list[tuple[object, ...]]) -> None:
    with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])
