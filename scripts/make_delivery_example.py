"""Rebuild the delivery example and its tutorial's files, on the town of the tutorials.

python -m scripts.make_delivery_example
"""

import shutil

import numpy as np
import osmium

import planfront
from planfront.engine.checking import planner_for
from planfront.io.examples import example_scenario
from scripts.example_data import write_table
from scripts.make_tutorial_files import FOLDER as TUTORIALS
from scripts.make_tutorial_files import WORKPLACE, is_certain, write_workbook

FOLDER = example_scenario("delivery").parent
ORDERS = 90
TUTORIAL_ORDERS = 50
TRADES = ("Café", "Kiosk", "Grocer", "Restaurant", "Hotel", "Canteen", "Bar", "Bakery")
HOURS = (("", ""), ("", ""), ("", ""), ("08:00", "11:00"), ("10:00", "14:00"), ("12:00", "16:00"))
FLEET = (
    ("Van 1", 140, "", 45, 0.45),
    ("Van 2", 140, "", 45, 0.45),
    ("Van 3", 140, "", 45, 0.45),
    ("Box van", 200, "tail lift", 60, 0.6),
)


def houses() -> list[tuple[str, float, float]]:
    nodes = osmium.FileProcessor(TUTORIALS / "town.osm.pbf", osmium.osm.NODE)
    return [
        (f"{node.tags['addr:street']} {node.tags['addr:housenumber']}", node.lon, node.lat)
        for node in nodes
        if "addr:street" in node.tags
    ]


def orders(places: list[tuple[str, float, float]]) -> list[dict[str, object]]:
    random = np.random.default_rng(5)
    found = []
    for number, at in enumerate(random.choice(len(places), ORDERS, replace=False), start=1):
        address, lon, lat = places[at]
        crates = int(random.integers(2, 10)) * (3 if number % 11 == 0 else 1)
        opens, closes = HOURS[random.integers(len(HOURS))]
        found.append(
            {
                "id": 5000 + number,
                "name": f"{TRADES[random.integers(len(TRADES))]} {number}",
                "address": address,
                "demand": crates,
                "collect": int(random.integers(0, crates + 3)),
                "service_s": 60 * (6 + crates // 2),
                "opens": opens,
                "closes": closes,
                "skills": "tail lift" if crates > 12 else "",
                "lon": lon,
                "lat": lat,
            }
        )
    return found


def write_example(sites: list[dict[str, object]], depot: tuple[str, float, float]) -> None:
    shutil.copy(TUTORIALS / "town.osm.pbf", FOLDER / "roads.osm.pbf")
    write_table(FOLDER, "depot", "id name lon lat", [("depot", "Drinks warehouse", *depot[1:])])
    header = (
        " ".join(sites[0]).replace("demand", "demand_crates").replace("collect", "collect_crates")
    )
    write_table(FOLDER, "sites", header, [tuple(site.values()) for site in sites])
    header = "id capacity_crates skills fixed_cost cost_per_km cost_per_h start end"
    header += " break_s break_from break_until reloads reload_s"
    day = (22, "07:30", "16:30", 1800, "11:30", "13:30", 1, 900)
    write_table(FOLDER, "fleet", header, [(*vehicle, *day) for vehicle in FLEET])


def write_tutorial(sites: list[dict[str, object]], depot: tuple[str, float, float]) -> None:
    names = "id", "name", "address", "demand", "collect"
    rows = [
        (*(site[name] for name in names), site["service_s"] // 60, site["opens"], site["closes"])
        for site in sites[:TUTORIAL_ORDERS]
    ]
    header = ("Order No", "Customer", "Address", "Quantity", "Empties", "Service (min)")
    write_workbook("orders", [(*header, "Earliest", "Latest"), *rows])
    write_workbook("warehouse", [("Name", "Address"), ("Drinks warehouse", depot[0])])
    header = ("Vehicle", "Capacity", "Start", "End", "Break (min)", "Break from", "Break until")
    vans = [(f"Van {number}", 150, "07:30", "16:30", 30, "11:30", "13:30") for number in (1, 2, 3)]
    write_workbook("vans", [(*header, "Reloads"), *((*van, 1) for van in vans)])


if __name__ == "__main__":
    places = [place for place in houses() if is_certain(place[0])]
    warehouse = min(places, key=lambda place: np.linalg.norm(np.subtract(place[1:], WORKPLACE)))
    places.remove(warehouse)
    rows = [(number, *place[1:]) for number, place in enumerate(places)]
    write_table(FOLDER, "sites", "id lon lat", rows)
    # A house in a street that cannot be both entered and left would come with a warning.
    travel = planner_for(planfront.load(FOLDER)).problem.legs.travel(0)
    moved = np.linalg.norm(travel.lonlat[1:] - [place[1:] for place in places], axis=1)
    sites = orders([place for place, by in zip(places, moved, strict=True) if by < 3e-4])
    write_example(sites, warehouse)
    write_tutorial(sites, warehouse)
