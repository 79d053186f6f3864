"""What a map shows besides its roads."""

import numpy as np
import shapely

from planfront.engine.network.graph.lanes import lanes_of, shifted
from planfront.engine.network.graph.roads import Cover
from planfront.engine.network.graph.scenery import visible_scenery
from planfront.io.read.roads.osm import read_osm
from tests.cases.maps import lonlat


def test_the_sea_lies_right_of_the_coast_and_buildings_show_only_close_up(tmp_path):
    points = [(0, 0), (0, 900), (500, -20), (600, 400), (500, 950), (50, 50), (90, 50), (90, 90)]
    nodes = (
        '<node id="{}" lon="{}" lat="{}"/>'.format(number, *lonlat(*each))
        for number, each in enumerate(points, start=1)
    )
    node_in_way = '<nd ref="{}"/>'.format
    ways = (
        f'<way id="{number}">{"".join(map(node_in_way, refs))}<tag k="{k}" v="{v}"/></way>'
        for number, refs, k, v in (
            (1, (1, 2), "highway", "residential"),
            (2, (3, 4, 5), "natural", "coastline"),
            (3, (6, 7, 8, 6), "building", "yes"),
        )
    )
    (tmp_path / "map.osm").write_text(f'<osm version="0.6">{"".join([*nodes, *ways])}</osm>')
    scenery = read_osm(tmp_path / "map.osm").scenery
    sea = shapely.from_wkb(scenery.shapes[scenery.cover.index(Cover.WATER)])
    assert [shapely.contains_xy(sea, *lonlat(x, 400)) for x in (550, 650)] == [False, True]
    corners = np.array([lonlat(0, 0), lonlat(900, 900)])
    shown = [{each.cover for each in visible_scenery(scenery, corners, dot_m)} for dot_m in (1, 10)]
    assert shown[0] - shown[1] == {Cover.BUILDING}


def test_routes_lie_side_by_side_only_where_they_share_a_street():
    one = np.array([(x, 0) for x in range(0, 101, 10)], dtype=float)
    other = np.vstack([one[:6], [(50, 50), (50, 100)]])
    lanes = lanes_of([one, other], ["red", "blue"])
    drawn = [shifted(line, own, 2) for line, own in zip((one, other), lanes, strict=True)]
    assert abs(drawn[0][2, 1] - drawn[1][2, 1]) == 2
    assert drawn[0][8].tolist() == [80, 0]
