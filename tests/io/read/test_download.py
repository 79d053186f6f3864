import pytest

from planfront.engine.model.faults import InputError
from planfront.engine.network.graph.roads import Cover
from planfront.io.basemap.tiles import Tile, TileServer
from planfront.io.read.roads import download
from planfront.io.read.roads.download import Extent, download_roads, find_place
from planfront.io.read.roads.osm import read_osm

TOWN = Extent(10, 0, 10.02, 0.02)


def test_a_place_is_downloaded_with_its_banned_turns_and_bus_stops(tmp_path, map_server):
    name, extent = find_place("Gridville")
    download_roads(extent, tmp_path / "roads.osm.pbf")
    network = read_osm(tmp_path / "roads.osm.pbf")
    assert (name, extent) == ("Gridville", TOWN)
    assert (len(network.link_id), len(network.landmarks), bool(network.banned)) == (12, 1, True)
    query, agent = map_server.requests[-1]
    assert "0.000000,10.000000,0.020000,10.020000" in query
    assert agent.startswith("Planfront/")


def test_a_download_brings_addresses_and_scenery(tmp_path, map_server):
    download_roads(TOWN, tmp_path / "roads.osm.pbf")
    network, query = read_osm(tmp_path / "roads.osm.pbf"), map_server.requests[-1][0]
    assert (network.addresses.number, network.scenery.cover) == (["5"], (Cover.WATER,))
    for wanted in ("way['addr:housenumber']", "[type=multipolygon][natural~", "way[route=ferry]"):
        assert wanted in query
    assert "way[building](" in query
    assert "way[building](" not in download.overpass_query(Extent(10, 0, 10.3, 0.3))


def test_no_third_party_is_asked_for_addresses(map_server):
    assert download._osmnx().settings.doh_url_template is None


def test_an_unknown_place_is_named(map_server):
    with pytest.raises(InputError, match="No place called 'Nowhere'"):
        find_place("Nowhere")


def test_a_huge_area_is_refused_before_anything_is_asked(tmp_path, map_server):
    with pytest.raises(InputError, match="limited to 2,500 km²"):
        download_roads(Extent(5, 47, 15, 55), tmp_path / "roads.osm.pbf")
    assert not map_server.requests


def test_a_busy_server_is_asked_twice_and_no_more(tmp_path, map_server, monkeypatch):
    monkeypatch.setattr(download, "_PAUSE_WHEN_BUSY_S", 0)
    map_server.status = 429
    with pytest.raises(InputError, match="busy"):
        download_roads(TOWN, tmp_path / "roads.osm.pbf")
    assert len(map_server.requests) == 2


def test_half_an_answer_is_not_taken_for_a_map(tmp_path, map_server):
    map_server.remark = "runtime error: Query timed out"
    with pytest.raises(InputError, match="gave up"):
        download_roads(TOWN, tmp_path / "roads.osm.pbf")
    assert not list(tmp_path.iterdir())


def test_being_offline_is_said_plainly(tmp_path, map_server):
    map_server.shutdown()
    map_server.server_close()
    with pytest.raises(InputError, match="cannot be reached"):
        download_roads(TOWN, tmp_path / "roads.osm.pbf")


@pytest.mark.parametrize(
    ("status", "cause"), [(403, "refused"), (500, "fault of its own"), (503, "busy")]
)
def test_a_servers_error_is_not_taken_for_an_empty_answer(
    tmp_path, map_server, monkeypatch, status, cause
):
    monkeypatch.setattr(download, "_PAUSE_WHEN_BUSY_S", 0)
    map_server.status = status
    for ask in (lambda: find_place("Nowhere"), lambda: download_roads(TOWN, tmp_path / "a.pbf")):
        with pytest.raises(InputError, match=cause):
            ask()


def test_a_login_page_is_neither_a_place_nor_a_tile(tmp_path, map_server):
    tiles = TileServer(f"http://127.0.0.1:{map_server.server_port}/{{z}}/{{x}}/{{y}}.png", tmp_path)
    map_server.page = b"<html>Please sign in</html>"
    for ask in (lambda: find_place("Gridville"), lambda: tiles.tile(Tile(1, 0, 0))):
        with pytest.raises(InputError, match=r"sign.in"):
            ask()
    map_server.page = None
    assert tiles.tile(Tile(1, 0, 0)).startswith(b"\x89PNG")
