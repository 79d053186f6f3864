"""Addresses on a small map of two towns, each with a High Street."""

import csv

import numpy as np
import pytest

import planfront
from planfront.cli import main
from planfront.engine.checking import planner_for
from planfront.engine.model.scenario import Table
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.addresses.locating import AddressBook
from planfront.io.read.roads.osm import read_osm
from tests.cases.maps import lonlat
from tests.cases.towns import write_two_towns


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return AddressBook(
        None, read_osm(write_two_towns(tmp_path_factory.mktemp("towns")).with_name("map.osm"))
    )


@pytest.mark.parametrize(
    ("text", "quality", "where"),
    [
        ("Händelstraße 2", "house", (100, 510)),
        ("HAENDELSTR. 2, 11111 Westham", "house", (100, 510)),
        ("2 Handel Strasse", "house", (100, 510)),
        ("Hädnelstraße 2, Whg. 7", "house", (100, 510)),
        ("Händelstr 2-4", "house", (100, 510)),
        ("Händelstr. 10 A", "house", (330, 510)),
        ("Händelstraße 6", "interpolated", (200, 510)),
        ("Händelstraße 15", "interpolated", (700, 490)),
        ("Händelstraße 400", "street", (300, 510)),
        ("Handel Road 2", "house", (100, 510)),
        ("Flat 3, 5 High St, Eastham", "house", (5100, 10)),
        ("5 High Street 11111", "house", (100, 10)),
        ("Westham, High Street No. 5", "house", (100, 10)),
        ("Rua 31 de Janeiro, 8", "house", (10, 300)),
        ("R. 31 Janeiro 8", "house", (10, 300)),
        ("Town Library, Westham", "house", (400, 30)),
        ("Unknown Lane 1, Eastham", "area", (5000, 100)),
        ("5 High Street", "ambiguous", None),
        ("Händelstraße 2, Eastham", "ambiguous", None),
        ("Händelstraße 2, 99999 Faraway", "ambiguous", None),
        ("Neue Händelstraße 2", "ambiguous", None),
        ("Unknown Lane 1", "none", None),
        ("???", "none", None),
    ],
)
def test_an_address_is_found_or_its_doubt_is_told(book, text, quality, where):
    match = book.find(text)
    assert match.quality == quality
    assert (
        match.lonlat == where
        or metres_between(np.array(match.lonlat), np.array(lonlat(*where))) < 12
    )


def test_locate_writes_every_row_and_a_solve_refuses_the_doubtful_by_name(tmp_path, capsys):
    path, out = str(write_two_towns(tmp_path)), tmp_path / "found.csv"
    assert main(["locate", path, "--table", "homes", "--out", str(out)]) == 0
    rows = list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))
    assert [(row["quality"], bool(row["lon"])) for row in rows] == [
        ("house", True),
        ("street", True),
        ("ambiguous", False),
    ]
    faults = planfront.check(planfront.load(path))
    assert [(fault.level, fault.row) for fault in faults] == [("warning", 3), ("error", 4)]
    assert "High Street 5, Westham; High Street 5, Eastham" in faults[1].cause


def test_the_planners_own_points_come_first_and_a_project_keeps_the_maps(tmp_path):
    scenario = planfront.load(write_two_towns(tmp_path))
    x, y = zip(lonlat(150, 0), lonlat(450, 500), strict=True)
    own = Table.of(
        {"address": ["5 High Street", "Händelstraße 400, 11111 Westham"], "x": x, "y": y}
    )
    planfront.save(scenario.with_table("addresses", own), tmp_path / "own.planfront")
    scenario = planfront.load(tmp_path / "own.planfront")
    assert planfront.check(scenario) == []
    homes = planner_for(scenario).problem.homes.lonlat
    assert (
        metres_between(homes, np.array([lonlat(100, 510), lonlat(450, 500), lonlat(150, 0)])).max()
        < 1
    )
