"""Which vehicles the tags of a road, a point or a turn bind.

Spellings of limits are those that the profiles of OSRM, GraphHopper and Valhalla read. Where
Planfront differs from one of them, it is the stricter, and a comment says so.
"""

import math
from datetime import datetime

import numpy as np
import pytest

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.network.graph import access_rules
from planfront.engine.road_queries import RoadQuestions
from planfront.io.project.project_file import read_project, save_project
from planfront.io.read.roads.osm_limits import HEIGHT, WEIGHT, amount, strictest_limit
from tests.cases.maps import lonlat
from tests.io.read.test_osm_exceptions import with_turn
from tests.io.read.test_osm_rules import EAST, LONG, SHORT, WEST, two_ways

TUESDAY = datetime(2027, 3, 2, 10)
# A car, a van, a lorry of 7.5 t, one of 18 t, a bus and a coach.
FLEET = {
    "id": list("cvlhbo"),
    "vehicle_class": ["car", "", "", "lorry", "bus", "coach"],
    "weight_t": ["", "", "7.5", "", "", ""],
    "height_m": ["", "", "3.2", "", "", ""],
}


def passing(network, at=TUESDAY, ends=(WEST, EAST)):
    """Give the letter of each vehicle that takes the short way."""
    scenario = Scenario(JOBS["patrol"], {"fleet": Table.of(FLEET)}, travel=network)
    positions = np.array([[lonlat(*end) for end in ends]])
    questions = RoadQuestions(scenario)
    metres = {key: questions.trips(positions, [at], key)[0][0] for key in FLEET["id"]}
    assert all(min(abs(own - SHORT), abs(own - LONG)) < 2 for own in metres.values())
    return "".join(key for key, own in metres.items() if own < SHORT + 2)


@pytest.mark.parametrize(
    ("dimension", "value", "texts"),
    [
        (HEIGHT, 3.5, ["3.5", "3.5 m", "3.5m", "3,5", "3.5 meters", "350 cm", "3.5;4"]),
        (HEIGHT, 3.51, ["11'6\"", "11' 6''", "11'6", "11ft6in", "11 ft 6 in", "11′6″", "11'-6\""]),
        (HEIGHT, 3.35, ["11'", "11 ft", "11 feet"]),
        (HEIGHT, math.inf, ["default", "none", "unsigned", "no_sign", "fixme", "0", ""]),
        (WEIGHT, 7.5, ["7.5", "7.5 t", "7.5T", "7,5t", "7.5 tons", "7.5 tonnes", "7500 kg"]),
        (WEIGHT, 7.5, ["7.5t mgw"]),
        (WEIGHT, 9.072, ["10 st", "10st", "20000 lbs", "20,000 lb"]),
        (WEIGHT, 10.16, ["10 lt"]),
    ],
)
def test_the_usual_spellings_of_a_limit_are_read(dimension, value, texts):
    assert [amount(text, dimension) for text in texts] == [pytest.approx(value)] * len(texts)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("maxweight=7.5", "cvl"),
        ("maxweightrating=7.5", "cvl"),
        ("maxweightrating:hgv=7.5", "cvlbo"),
        ("maxweight:hgv=7.5", "cvlbo"),
        ("maxweight=7.5 & maxweight:bus=none", "cvlb"),
        ("maxweight=7.5 & maxweight:except=psv", "cvlb"),
        ("maxweight=7.5 & maxweight:conditional=none @ bus", "cvlb"),
        ("maxweight=3.5 & maxweight:hgv=12", "cvl"),
        ("maxlength:bus=10", "cvlh"),
        ("maxheight:physical=3.25", "cvl"),
        ("maxheight=default", "cvlhbo"),
        ("maxheight=below_default", "cv"),  # OSRM takes it for no limit.
        ("maxheight:forward=3", "cv"),
        ("maxheight:backward=3", "cvlhbo"),
        ("maxweight=3.5 & maxweight:forward=none", "cvlhbo"),
        ("maxweight:conditional=7.5 @ (06:00-20:00)", "cvl"),
        ("maxweight:conditional=7.5 @ (22:00-06:00)", "cvlhbo"),
        ("maxweight:conditional=7.5 @ (Nov-Apr)", "cvl"),
        ("maxweight=7.5 & maxweight:conditional=none @ (09:00-12:00)", "cvlhbo"),
        ("maxweight=7.5 & maxweight:conditional=none @ destination", "cvl"),
        ("motor_vehicle:conditional=no @ (weight>7.5)", "cvl"),
        ("motor_vehicle:conditional=no @ (weight>=7.5)", "cv"),
        ("motor_vehicle:conditional=no @ (weight>30)", "cvlhbo"),
        ("hgv:conditional=no @ (weight>7.5 AND 06:00-20:00)", "cvlbo"),
        ("hgv:conditional=no @ (22:00-06:00 AND weight>7.5)", "cvlhbo"),
        ("hgv=no & hgv:conditional=yes @ (weight<12)", "cvlbo"),
        ("hgv=no", "cvbo"),
        ("hgv=destination", "cvbo"),
        ("hgv:backward=no", "cvlhbo"),
        ("goods=no", "cbo"),
        ("goods=no & hgv=yes", "clhbo"),
        ("motor_vehicle=no & hgv=designated", "lh"),
        ("motor_vehicle=no & motorcar=yes", "cv"),
        ("motorcar=no", ""),  # Valhalla lets lorries and buses through.
        ("coach=no", "cvlhb"),
        ("tourist_bus=no", "cvlhb"),
        ("bus=no", "cvlh"),
        ("bus=no & tourist_bus=yes", "cvlho"),
        ("access=no & bus=yes", "b"),
        ("access=no & tourist_bus=yes", "o"),
        ("highway=service & access=no & bus=designated", "b"),
        ("highway=service & access=psv", "b"),
        ("highway=service", ""),
        ("oneway:hgv=-1", "cvbo"),
        ("motor_vehicle:conditional=no @ (Tu, Th 15:00-16:00)", "cvlhbo"),
        ("motor_vehicle:conditional=no @ (Sa, Su, PH)", "cvlhbo"),
        ("motor_vehicle:conditional=no @ (Fr, Sa, PH -1 day 21:00-06:00)", "cvlhbo"),
    ],
)
def test_a_road_binds_the_vehicles_that_its_tags_mean(tmp_path, monkeypatch, tags, expected):
    monkeypatch.setattr(access_rules, "country_of", lambda zone: "DE")
    assert passing(two_ways(tags).read(tmp_path)) == expected


@pytest.mark.parametrize(
    ("town", "expected"),
    [
        (two_ways(node="maxheight=3"), "cv"),
        (two_ways(node="barrier=height_restrictor"), "c"),
        (two_ways(node="barrier=height_restrictor & maxheight=3.25"), "cvl"),
        (two_ways(node="barrier=gate & hgv=no"), "cvbo"),
        (two_ways(node="maxweight:hgv=7.5"), "cvlbo"),
        (with_turn("restriction:hgv=no_straight_on"), "cvbo"),
        (with_turn("restriction=no_straight_on & except=hgv"), "lh"),
        (with_turn("restriction:conditional=no_straight_on @ (length>9)"), "cvl"),
    ],
)
def test_points_and_turns_bind_them_too_also_in_a_saved_project(tmp_path, town, expected):
    project = Project(Scenario(JOBS["patrol"], travel=town.read(tmp_path)))
    save_project(tmp_path / "roads.gpkg", project)
    assert passing(read_project(tmp_path / "roads.gpkg").scenario.travel) == expected


def test_a_ban_on_holidays_holds_on_those_and_on_an_unknown_day(tmp_path, monkeypatch):
    monkeypatch.setattr(access_rules, "country_of", lambda zone: "DE")
    network = two_ways("hgv:conditional=no @ (PH 00:00-22:00)").read(tmp_path)
    easter_monday = datetime(2027, 3, 29, 10)
    times = (TUESDAY, easter_monday, easter_monday.replace(hour=22), TUESDAY.time())
    assert [passing(network, at) for at in times] == ["cvlhbo", "cvbo", "cvlhbo", "cvbo"]


def test_a_lorry_may_deliver_within_a_limit_that_excepts_deliveries(tmp_path):
    def metres_to_the_middle(tags):
        scenario = Scenario(
            JOBS["patrol"], {"fleet": Table.of(FLEET)}, travel=two_ways(tags).read(tmp_path)
        )
        ends = np.array([[lonlat(*WEST), lonlat(190, 0)]])
        return RoadQuestions(scenario).trips(ends, [TUESDAY], "h")[0][0]

    assert metres_to_the_middle("maxweight=7.5 & maxweight:conditional=none @ delivery") == 190
    assert metres_to_the_middle("maxweight=7.5") == 100


def test_a_source_without_exceptions_keeps_the_strictest_limit():
    limit = strictest_limit({"hgv": "no", "maxheight:forward": "3", "maxheight": "4"})
    assert (limit.height_m, limit.weight_t) == (3, 3.5)
