"""Directions count the exits of a roundabout as a driver does."""

import numpy as np
import pytest

from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.travel.directions import directions_sheet
from planfront.engine.report.sheets import Heading, Sheet
from tests.cases.maps import Map, travel

RING = [(0, -20), (14, -14), (20, 0), (14, 14), (0, 20), (-14, 14), (-20, 0), (-14, -14), (0, -20)]


@pytest.fixture
def roads(tmp_path):
    town = Map()
    town.way(*RING, junction="roundabout", name="Circus")
    town.way((0, -300), (0, -20), name="South Road")
    town.way((14, -14), (100, -100), highway="service")
    town.way((20, 0), (300, 0), name="East Road")
    town.way((200, 200), (14, 14), name="Inbound Road", oneway="yes")
    town.way((0, 20), (0, 50))
    town.way((0, 50), (0, 300), name="North Road")
    town.way((-20, 0), (-300, 0), name="West Road")
    return town.read(tmp_path)


def told(roads, end, mode=Mode.DRIVE):
    line = travel(roads, (0, -200), end, mode=mode).line(0, 1)
    who = Heading("who", "Who")
    routes = Sheet("routes", "", (who,), [("a",)], "line", [line])
    headings = (who, Heading("sequence", "No.", int))
    stops = Sheet(
        "stops", "", headings, [("a", 1)], "point", [np.array(line[-1:])], handed_to="who"
    )
    return [row[3:5] for row in directions_sheet(roads, [routes, stops]).rows[1:-1]]


@pytest.mark.parametrize(
    ("end", "number", "street"),
    [
        ((200, 0), "1st", "East Road"),
        ((0, 200), "2nd", "North Road"),
        ((-200, 0), "3rd", "West Road"),
        ((80, -80), "1st", "(service road)"),
    ],
)
def test_one_step_names_the_exit_and_skips_driveways_and_entries(roads, end, number, street):
    assert told(roads, end) == [(f"At the roundabout, take the {number} exit", street)]


def test_a_walk_against_the_traffic_counts_no_exits(roads):
    steps = told(roads, (-200, 0), Mode.WALK)
    assert [street for _, street in steps] == ["Circus", "West Road"]
