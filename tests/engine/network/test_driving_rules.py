import pytest

from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.network.graph.turn_graph import U_TURN_S
from tests.cases.maps import Map, grid, metres, travel


def block(**south_tags):
    """A square of 200 m."""
    town = Map()
    town.way((0, 0), (200, 0), **south_tags)
    town.way((200, 0), (200, 200), (0, 200), (0, 0))
    return town


def test_a_place_snaps_along_a_link_and_not_to_its_ends(tmp_path):
    assert metres(block().read(tmp_path), (50, -20), (120, 5)) == 70


def test_a_walk_includes_the_way_to_the_road(tmp_path):
    assert metres(block().read(tmp_path), (50, -20), (120, 5), Mode.WALK) == 95


def test_neighbours_far_from_the_road_walk_straight(tmp_path):
    assert metres(block().read(tmp_path), (50, -80), (60, -80), Mode.WALK) == 10


@pytest.mark.parametrize(
    ("tags", "drive", "bike", "walk"),
    [
        ({"oneway": "yes"}, 700, 700, 100),
        ({"oneway": "-1"}, 100, 100, 100),
        ({"oneway": "yes", "oneway:bicycle": "no"}, 700, 100, 100),
    ],
)
def test_each_mode_has_its_own_one_way_rule(tmp_path, tags, drive, bike, walk):
    network = block(**tags).read(tmp_path)
    found = [
        metres(network, (150, 0), (50, 0), mode) for mode in (Mode.DRIVE, Mode.BIKE, Mode.WALK)
    ]
    assert found == [drive, bike, walk]


@pytest.mark.parametrize(
    ("tags", "users"),
    [
        ({"highway": "footway"}, {Mode.WALK}),
        ({"highway": "cycleway", "foot": "no"}, {Mode.BIKE}),
        ({"highway": "motorway"}, {Mode.DRIVE}),
        ({"motor_vehicle": "no"}, {Mode.WALK, Mode.BIKE}),
        ({"access": "no", "foot": "yes"}, {Mode.WALK}),
        ({"highway": "service"}, {Mode.WALK, Mode.BIKE}),
        ({"access": "private"}, set()),
    ],
)
def test_who_takes_a_short_cut(tmp_path, tags, users):
    network = block(**tags).read(tmp_path)
    assert {mode for mode in Mode if metres(network, (0, 20), (200, 20), mode) == 240} == users


def test_a_depot_on_a_private_road_is_reached(tmp_path):
    town = block()
    town.way((0, 0), (-300, 0), highway="service", access="private")
    network = town.read(tmp_path)
    assert metres(network, (100, 0), (-250, 0)) == metres(network, (-250, 0), (100, 0)) == 350


def test_a_bollard_stops_cars_only(tmp_path):
    town = Map()
    town.way((0, 0), (100, 0), (200, 0), (200, 200), (0, 200), (0, 0))
    town.node((100, 0), barrier="bollard")
    network = town.read(tmp_path)
    assert [metres(network, (50, 0), (150, 0), mode) for mode in Mode] == [700, 100, 100]


@pytest.mark.parametrize(
    ("kind", "to", "tags", "length"),
    [
        ("no_left_turn", (200, 400), {}, 600),
        ("only_straight_on", (400, 200), {}, 600),
        ("only_left_turn", (200, 400), {}, 200),
        ("no_left_turn", (200, 400), {"except": "psv;motorcar"}, 200),
    ],
)
def test_a_banned_turn_is_obeyed(tmp_path, kind, to, tags, length):
    town = grid(3, 3)
    town.restrict(
        kind, town.streets[(0, 200), (200, 200)], (200, 200), town.streets[(200, 200), to], **tags
    )
    network = town.read(tmp_path)
    assert metres(network, (100, 200), (200, 300)) == length
    assert metres(network, (100, 200), (200, 300), Mode.WALK) == 200


def test_a_ban_by_way_of_a_street_binds_only_those_who_drive_all_of_it(tmp_path):
    town = grid(3, 3)
    corners = (0, 0), (200, 0), (200, 200), (400, 200)
    first, via, last = (town.streets[corners[n], corners[n + 1]] for n in range(3))
    town.restrict("no_right_turn", first, [via], last)
    network = town.read(tmp_path)
    assert metres(network, (190, 0), (210, 200)) > 220
    assert metres(network, (210, 0), (210, 200)) == 220


def test_a_bus_does_not_turn_round_at_a_stop_or_where_two_ways_merely_join(tmp_path):
    trips = travel(block().read(tmp_path), (100, 0), (50, 0), passing=[0])
    after = {
        int(trips.heading_deg[pose]): trips.leg(pose, trips.poses(1)[0]).metres
        for pose in trips.poses(0)
    }
    assert after == {90: 750, 270: 50}


def test_a_bus_turns_at_a_dead_end_and_that_takes_time(tmp_path):
    town = block()
    town.way((200, 0), (500, 0))
    trips = travel(town.read(tmp_path), (400, 0), (300, 0), passing=[0])
    assert trips.heading_deg[0] == 90
    assert trips.leg(0, 2) == (300, 300 / 20 * 3.6 + U_TURN_S)


def test_a_stop_at_a_junction_can_be_approached_from_every_street(tmp_path):
    trips = travel(grid(3, 3).read(tmp_path), (200, 200), passing=[0])
    assert sorted(trips.heading_deg) == [0, 90, 180, 270]


@pytest.mark.parametrize(
    "tags",
    [
        {"tunnel": "yes"},
        {"bridge": "yes"},
        {"highway": "motorway"},
        {"highway": "", "route": "ferry"},
    ],
)
def test_nobody_stops_where_they_could_not(tmp_path, tags):
    trips = travel(block(**tags).read(tmp_path), (80, 0))
    assert trips.snaps.moved_m[0] == pytest.approx(80, abs=0.1)


def test_islands_and_one_way_dead_ends_are_not_snapped_to(tmp_path):
    town = block()
    town.way((300, 0), (300, 100))
    town.way((0, 0), (-150, 0), oneway="yes")
    trips = travel(town.read(tmp_path), (300, 50), (-120, 0))
    assert trips.snaps.moved_m == pytest.approx([100, 120], abs=0.1)


@pytest.mark.parametrize(
    ("tags", "speeds", "seconds"),
    [
        ({"maxspeed": "50"}, Speeds(), 18),
        ({"maxspeed": "10"}, Speeds(), 36),
        ({}, Speeds(class_kph=(("residential", 36),)), 10),
        ({}, Speeds(link_factor=(("1", 2),), traffic_factor=1.5), 54),
        ({"name": "High St"}, Speeds(link_factor=(("High St", 2),)), 36),
    ],
)
def test_speed_follows_class_limit_and_traffic(tmp_path, tags, speeds, seconds):
    assert (
        travel(block(**tags).read(tmp_path), (50, 0), (150, 0), speeds=speeds).leg(0, 1).seconds
        == seconds
    )


def test_the_drawn_line_is_as_long_as_the_trip(tmp_path):
    trips = travel(block(oneway="yes").read(tmp_path), (150, 0), (50, 0))
    line = trips.line(0, 1)
    assert metres_between(line[:-1], line[1:]).sum() == pytest.approx(700, abs=0.5)
