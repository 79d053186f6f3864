"""Rebuild the files of the tutorials from those of the examples.

python -m scripts.make_tutorial_files

The roads are real. The house numbers, the staff, the buses and the orders are invented.
"""

import csv
from collections import Counter
from functools import cache

import numpy as np
import osmium
from openpyxl import Workbook

from planfront.engine.network.addresses.gazetteer import Gazetteer
from planfront.engine.network.addresses.geocoder import Geocoder
from planfront.io.examples import RESOURCES, example_scenario
from planfront.io.read.roads.osm import read_osm

FOLDER = RESOURCES / "tutorials"
WEST_OF, SOUTH_OF = -71.285, -29.94
WORKPLACE = (-71.3359, -29.9532)
STAFF, NEIGHBOURHOODS, ORDERS = 48, 9, 1500


def write_town() -> list[tuple[str, float, float]]:
    """Cut Coquimbo out of the example's map, and number a house beside each named way."""
    nodes, ways = {}, []
    for item in osmium.FileProcessor(example_scenario("shuttle").with_name("roads.osm.pbf")):
        if item.is_node():
            nodes[item.id] = (item.lon, item.lat)
        elif item.is_way():
            ways.append((item.id, [each.ref for each in item.nodes], dict(item.tags)))
    inside = {key for key, (lon, lat) in nodes.items() if lon < WEST_OF and lat < SOUTH_OF}
    ways = [way for way in ways if inside.issuperset(way[1])]
    houses, numbers = [], Counter()
    for _, refs, tags in ways:
        if "name" in tags and tags["highway"] in ("residential", "tertiary", "secondary"):
            numbers[tags["name"]] += 10
            middle = np.mean([nodes[ref] for ref in refs[:2]], axis=0) + 0.00006
            houses.append((tags["name"], numbers[tags["name"]], *middle.round(6).tolist()))
    mutable = osmium.osm.mutable
    with osmium.SimpleWriter(str(FOLDER / "town.osm.pbf"), overwrite=True) as writer:
        for key in sorted({ref for _, refs, _ in ways for ref in refs}):
            writer.add_node(mutable.Node(id=key, location=nodes[key]))
        for key, (street, number, *place) in enumerate(houses, start=max(nodes) + 1):
            tags = {"addr:street": street, "addr:housenumber": str(number)}
            writer.add_node(mutable.Node(id=key, location=tuple(place), tags=tags))
        for key, refs, tags in ways:
            writer.add_way(mutable.Way(id=key, nodes=refs, tags=tags))
    return [(f"{street} {number}", *place) for street, number, *place in houses]


@cache
def _geocoder() -> Geocoder:
    network = read_osm(FOLDER / "town.osm.pbf")
    return Geocoder(Gazetteer(network.addresses, network))


def is_certain(address: str) -> bool:
    """The town has streets of one name, and a tutorial should not have to ask which is meant."""
    return _geocoder().find(address).quality == "house"


def write_workbook(name: str, rows: list[tuple]) -> None:
    book = Workbook()
    for row in rows:
        book.active.append(row)
    for cells in book.active.columns:
        width = max(len(str(cell.value or "")) for cell in cells[-20:])
        book.active.column_dimensions[cells[-1].column_letter].width = max(width, 12) + 3
    book.save(FOLDER / f"{name}.xlsx")


def write_shuttle() -> None:
    houses, random = write_town(), np.random.default_rng(3)
    lonlat = np.array([each[1:] for each in houses])
    from_work = np.linalg.norm(lonlat - WORKPLACE, axis=1)
    centres = random.choice(np.flatnonzero(from_work > 0.015), NEIGHBOURHOODS, replace=False)
    addresses = []
    for centre in np.resize(centres, STAFF):
        near = np.argsort(np.linalg.norm(lonlat - lonlat[centre], axis=1))[:25]
        drawn = (houses[at][0] for at in (random.choice(near), *near))
        addresses.append(next(filter(is_certain, drawn)))
    # One row gives only a street that is not on the map, so that the tutorial can show the review.
    addresses[16] = "Camino Nuevo"
    staff = [
        (f"{1001 + at}", f"Employee {at + 1}", ("Day", "Late")[at % 4 == 3], text, f"555 01{at:02}")
        for at, text in enumerate(addresses)
    ]
    header = ("Employee No", "Name", "Shift", "Address", "Phone")
    write_workbook("staff", [("Staff list (invented people)",), (), header, *staff])
    works, yard = houses[from_work.argmin()][0], houses[np.abs(from_work - 0.008).argmin()][0]
    write_workbook("workplace", [("Name", "Address"), ("Harbour works", works)])
    shifts = [("Day", "07:45", "16:15"), ("Late", "13:45", "22:15")]
    write_workbook("shifts", [("Shift", "Arrive by", "Leave at"), *shifts])
    buses = [("Bus 1", 40, 90, 1.4), *((f"Minibus {n}", 19, 45, 0.8) for n in (1, 2, 3))]
    header = ("Vehicle", "Seats", "Fixed cost", "Cost per km", "Address")
    write_workbook("buses", [header, *((*each, yard) for each in buses)])


def write_depot() -> None:
    def rows(name: str) -> list[dict[str, str]]:
        with example_scenario("slotting").with_name(f"{name}.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    with (FOLDER / "order export.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=";", lineterminator="\n")
        writer.writerow(("Order No", "Order Date", "Item No", "Qty"))
        writer.writerows(
            (row["order"], row["date"], row["sku"], row["quantity"])
            for row in rows("orders")
            if int(row["order"]) <= ORDERS
        )
    stock = [(row["id"], row["name"], row["bin"]) for row in rows("skus")]
    write_workbook("stock list", [("Item No", "Description", "Location"), *stock])


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    write_shuttle()
    write_depot()
