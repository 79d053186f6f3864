"""Of a region's map, only what surrounds the places is read."""

import numpy as np
import osmium
import pytest

import planfront
from planfront.cli import main
from planfront.engine.model.faults import InputError
from planfront.io.examples import example_scenario
from planfront.io.progress import reporting_to
from planfront.io.read.roads import osm_region
from planfront.io.read.roads.pbf_blocks import blocks_of, nodes_of
from planfront.io.read.roads.reader import read_network
from planfront.io.read.source import Source, Surroundings
from tests.cases.maps import Map, lonlat

TOWNS = {"Westham": -60_000, "Midtown": 0, "Eastby": 60_000}


def write_region(folder, form="pbf"):
    land = Map()
    for name, x in TOWNS.items():
        first = land.way((x, 0), (x + 200, 0), name=f"{name} Road")
        second = land.way((x + 200, 0), (x + 200, 200), name="Church Street")
        land.restrict("no_left_turn", first, (x + 200, 0), second)
        land.node((x + 100, 9), **{"addr:housenumber": "3", "addr:street": f"{name} Road"})
        land.node((x, 50), place="town", name=name)
    land.node((-60_000, 900), place="hamlet", name="Newton")
    land.node((3000, 900), place="hamlet", name="Newton")
    land.way((200, 0), (30_000, 0), (60_000, 0), name="Highway")
    path = land.write(folder)
    if form != "xml":
        with osmium.SimpleWriter(osmium.io.File(str(folder / "map.pbf"), form)) as writer:
            osmium.apply(path, writer)
    return path if form == "xml" else folder / "map.pbf"


@pytest.fixture(autouse=True)
def every_map_is_large(monkeypatch):
    monkeypatch.setattr(osm_region, "_LARGE_PBF_BYTES", 0)
    monkeypatch.setattr(osm_region, "_LARGE_XML_BYTES", 0)


def towns_in(network):
    return [name for name in TOWNS if f"{name} Road" in network.name]


def scenario_with(folder, sites, options=""):
    name = write_region(folder).name
    (folder / "sites.csv").write_text(sites)
    (folder / "a.toml").write_text(
        f'job = "patrol"\n[travel]\nnetwork = {{ file = "{name}"{options} }}\n'
        '[tables]\nsites = "sites.csv"'
    )
    return folder / "a.toml"


def test_positions_in_blocks_are_those_that_osmium_reads():
    path = example_scenario("patrol").parent / "roads.osm.pbf"
    ids, positions, _ = zip(*map(nodes_of, list(blocks_of(path))[1:]), strict=True)
    nodes = [(n.id, n.lon, n.lat) for n in osmium.FileProcessor(path, osmium.osm.NODE)]
    assert np.concatenate(ids).tolist() == [node[0] for node in nodes]
    assert np.vstack(positions) == pytest.approx(np.array(nodes)[:, 1:], abs=1e-9)


@pytest.mark.parametrize("form", ["pbf", "pbf,pbf_dense_nodes=false", "xml"])
def test_the_part_keeps_its_bans_addresses_and_whole_ways_and_ignores_a_stray(tmp_path, form):
    places, stages = Surroundings((lonlat(0, 0), lonlat(50, 0), lonlat(0, 0)[::-1])), []
    with reporting_to(stages.append):
        network = read_network(Source(write_region(tmp_path, form), places=places))
    assert towns_in(network) == ["Midtown"]
    assert network.length_m[network.name.index("Highway")] == pytest.approx(59_800, abs=1)
    assert {turn.mode.name for turn in network.banned} == {"DRIVE", "BIKE"}
    assert "Midtown Road" in network.addresses.street
    assert stages and not network.notes


@pytest.mark.parametrize(
    ("sites", "options", "expected"),
    [
        ("id,lon,lat\na,10,0", "", ["Midtown"]),
        ('id,address\na,"3 Eastby Road, Westham"', "", ["Westham"]),
        ("id,street,town\na,Church Street,Newton\nb,Church Street,MIDTOWN", "", ["Midtown"]),
        ("id,lon,lat\na,10,0", ', around = "Eastby"', ["Midtown", "Eastby"]),
        ("id,lon,lat\na,10,0", ', around = "all"', [*TOWNS]),
        ("id,address\na,Church Street 3", "", [*TOWNS]),
    ],
)
def test_a_scenario_reads_the_towns_that_it_needs(tmp_path, sites, options, expected):
    assert towns_in(planfront.load(scenario_with(tmp_path, sites, options)).travel) == expected


def test_trips_beyond_the_places_are_measured_too(tmp_path):
    ends = ",".join(map(str, (*lonlat(-60_000, 0), *lonlat(-59_900, 0))))
    (tmp_path / "trips.csv").write_text(f"from_lon,from_lat,to_lon,to_lat\n{ends}")
    scenario, out = scenario_with(tmp_path, "id,lon,lat"), tmp_path / "out.csv"
    main(["travel", str(scenario), "--trips", str(tmp_path / "trips.csv"), "--out", str(out)])
    assert out.read_text().split()[1].split(",")[4] == "100"


def test_an_unknown_town_places_off_the_map_and_half_a_file_are_refused(tmp_path):
    path = write_region(tmp_path)
    with pytest.raises(InputError, match="no town called 'Nowhere'"):
        read_network(Source(path, around="Nowhere"))
    with pytest.raises(InputError, match="None of the places"):
        read_network(Source(path, places=Surroundings(((50.0, 50.0),))))
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="OpenStreetMap"):
        read_network(Source(path, places=Surroundings((lonlat(0, 0),))))
