"""Which column is which, and in which unit."""

import json
import zipfile

import geopandas as gpd
import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.io.read.tables.matching import match_columns
from tests.support.tables import read_text


@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        ("slotting.orders", "Order,SKU,OrderedQty\n1,A,5", {"quantity": [5]}),
        ("slotting.orders", "Order,SKU,Amount,Qty Picked\n1,A,19.99,2", {"quantity": [2]}),
        ("slotting.orders", "Order,SKU,Amount\n1,A,19.99", {"quantity": [1]}),
        (
            "slotting.orders",
            "Sales Order No.,Item,Product\n1,10,A\n1,20,B\n2,10,C",
            {"sku": list("ABC")},
        ),
        ("slotting.orders", "Order,Item,Product\n1,A7,Soap\n2,B9,Salt", {"sku": ["A7", "B9"]}),
        ("slotting.orders", "Order Date,Order #,Material Number\n2027-01-01,7,M", {"order": ["7"]}),
        ("slotting.orders", "order,sku,quantity\n1,A,5-\n1,B,(2)", {"quantity": [-5, -2]}),
        ("shuttle.homes", "Phone Number,Employee Number\n555,E1", {"id": ["E1"]}),
        (
            "shuttle.homes",
            "id,Employee Name,No. of people\na,Ann,4",
            {"name": ["Ann"], "people": [4]},
        ),
        ("shuttle.homes", "id,Staff,People\na,Ann,4", {"people": [4]}),
        ("shuttle.homes", "id,Surname,First name\na,Lee,Ann", {"name": ["Ann Lee"]}),
        ("shuttle.homes", "id,WGS84_LAT,WGS84_LON\na,50,10", {"x": [10], "y": [50]}),
        ("shuttle.homes", "id,Long description,POINT_X,POINT_Y\na,text,10,50", {"x": [10]}),
        ("shuttle.vehicles", "id,Seats,Cost per mile\na,8,€3.218688", {"cost_per_km": [2]}),
        ("shuttle.vehicles", "id,Seats,Cost\na,8,90", {"cost_per_km": [1]}),
        ("patrol.sites", "ATM_ID,Service time (min)\na,15", {"id": ["a"], "service_s": [900]}),
        ("patrol.sites", "id,Dwell (min)\na,1.5\nb,2 h", {"service_s": [90, 7200]}),
        ("patrol.sites", "id;service_min\na;1,5", {"service_s": [90]}),
        ("patrol.sites", "id,Service (mm:ss)\na,5:30", {"service_s": [330]}),
        ("patrol.sites", "id,Service (fortnights)\na,5", {"service_s": [0]}),
        (
            "agenda.tasks",
            "id,Minutes needed,Duration in hours,Value\na,1,2,1",
            {"duration_s": [7200]},
        ),
        (
            "rail.trains",
            "id,Efficiency (%),Cargo (kg)\na,85,9000",
            {"efficiency": [0.85], "cargo_t": [9]},
        ),
        (
            "rail.tracks",
            "track,Length (km),Gradient (%),Limit (mph)\nL,1.5,1.2,50",
            {"length_m": [1500], "gradient_permille": [12]},
        ),
    ],
)
def test_a_column_is_known_by_its_words_its_content_and_its_unit(tmp_path, table, text, expected):
    records, _ = read_text(tmp_path, table, text)
    assert {name: records[name] for name in expected} == expected


@pytest.mark.parametrize(
    "spec", [spec for job in JOBS.values() for spec in job.tables], ids=lambda spec: spec.name
)
def test_the_apps_own_headings_match(spec):
    headings = {
        each.name: f"{each.label} ({each.unit})" if each.unit else each.label
        for each in spec.columns
    }
    matching = match_columns(spec.columns, dict.fromkeys(headings.values(), ()), {}, "")
    assert matching == (headings, [])


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        (
            "slotting.orders",
            "Order,Item,Material\n1,10,M1\n1,20,M2",
            ['sku = "Material"', 'sku = "Item"'],
        ),
        ("slotting.orders", "Order,Item\n1,10\n1,20\n2,10", ["only to number the lines"]),
        ("slotting.orders", "Order,SKU,Amount\n1,A,3", ["often holds money"]),
        ("shuttle.homes", "id,Start Lat,Start Lon,End Lat,End Lon\na,1,2,3,4", ['y = "End Lat"']),
        ("shuttle.homes", "id,Shoe size,Team\na,40,x", ["not used: Shoe size, Team"]),
        ("patrol.sites", "id,Service time\na,15", ["names no unit", "15 s"]),
        ("patrol.sites", "id,service_s\na,5:00", ["5 h 0 min", "5 min 0 s"]),
        ("patrol.sites", 'id,Position\na,"50.1, 10.2"', ["begin with the latitude"]),
        ("slotting.orders", "order,sku\n1,4.00638E+12", ["a spreadsheet has rounded"]),
    ],
)
def test_a_guess_is_never_silent(tmp_path, table, text, words):
    faults = read_text(tmp_path, table, text)[1]
    warnings = " ".join(str(fault) for fault in faults if fault.answers or fault.level == "warning")
    assert [word for word in words if word not in warnings] == []


def test_a_files_options_name_a_unit_outright(tmp_path):
    (tmp_path / "sites.csv").write_text("id,Stay\na,15\n")
    sites = '{ file = "sites.csv", columns = { service_s = "Stay" }, units = { service_s = "%s" } }'
    scenarios = []
    for unit in ("min", "kg"):
        (tmp_path / "s.toml").write_text(f'job = "patrol"\n[tables]\nsites = {sites % unit}')
        scenarios.append(planfront.load(tmp_path / "s.toml"))
    assert scenarios[0].tables["sites"].column("service_s") == ["900"]
    assert "'kg' is not a unit for service_s" in scenarios[1].load_faults[0].cause


@pytest.mark.parametrize(
    "text",
    [
        "id,lat,lon\na,50°30'00.0\"N,10°15'W",
        "id,lat,lon\na,50.5 N,W 10 15.0",
        'id,Coordinates\na,"50.5, -10.25"',
        'id,"lon, lat"\na,"[-10.25, 50.5]"',
        "id;GPS\na;50,5 -10,25",
        "id,Where\na,10°15'W 50°30'N",
    ],
)
def test_a_position_may_be_in_degrees_and_minutes_or_in_one_cell(tmp_path, text):
    assert read_text(tmp_path, "patrol.sites", text)[0].lonlat.tolist() == [[-10.25, 50.5]]


def test_the_message_for_no_positions_names_the_columns_that_might_hold_them(tmp_path):
    (tmp_path / "depot.csv").write_text("id,GK_R,GK_H\na,1,2\n")
    (tmp_path / "s.toml").write_text('job = "patrol"\n[tables]\ndepot = "depot.csv"')
    errors = [
        each
        for each in planfront.check(planfront.load(tmp_path / "s.toml"))
        if each.level == "error"
    ]
    assert "which of these hold them: GK_R, GK_H" in errors[0].remedy


def geojson(*features):
    point = {"type": "Point", "coordinates": [10, 50]}
    features = [{"type": "Feature", "geometry": point, **each} for each in features]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("Name,lon,lat\nBank,1,2\nPost,1,2", ["Bank", "Post"]),
        (
            geojson({"id": 17, "properties": {"name": "Bank"}}, {"id": 4, "properties": None}),
            ["17", "4"],
        ),
        (geojson({"id": "node/5", "properties": {}}), ["node/5"]),
        (geojson({"id": 17, "properties": {"code": "B1"}}), ["B1"]),
        (geojson({"properties": {"name": "Bank"}}, {"properties": {"name": "Bank"}}), ["1", "2"]),
    ],
)
def test_feature_ids_or_names_stand_in_for_ids(tmp_path, text, ids):
    assert read_text(tmp_path, "patrol.sites", text)[0]["id"] == ids


def test_a_geopackages_named_key_is_its_id(tmp_path):
    frame = gpd.GeoDataFrame({"id": [5, 9]}, geometry=gpd.points_from_xy([1, 2], [3, 4]), crs=4326)
    frame.to_file(tmp_path / "sites.gpkg", FID="id")
    assert read_text(tmp_path, "patrol.sites", name="sites.gpkg")[0]["id"] == ["5", "9"]


def test_of_a_gtfs_feed_only_the_stops_count_wherever_it_lies_in_its_archive(tmp_path):
    stops = "stop_id,stop_lat,stop_lon,location_type\nST,1,2,1\nP1,1,2,0\nE1,1,2,2\nP2,1,2,\nN,,,3"
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        archive.writestr("feed/stops.txt", stops)
    records, [fault] = read_text(tmp_path, "shuttle.stops", name="feed.zip")
    assert (records["id"], "3 rows" in fault.cause) == (["P1", "P2"], True)


def test_every_kml_folder_of_places_is_read(tmp_path):
    def folder(name, shape):
        place = f"<Placemark><name>{name}1</name>{shape}</Placemark>"
        return f"<Folder><name>{name}</name>{place}</Folder>"

    point = "<Point><coordinates>10,50</coordinates></Point>"
    line = "<LineString><coordinates>10,50 11,51</coordinates></LineString>"
    folders = folder("East", point) + folder("Ways", line) + folder("North", point)
    text = f"<kml><Document>{folders}</Document></kml>"
    assert read_text(tmp_path, "patrol.sites", text)[0]["id"] == ["East1", "North1"]
    assert read_text(tmp_path, "patrol.sites", text, layer="North")[0]["id"] == ["North1"]


def test_a_kml_file_is_read_in_the_encoding_that_it_declares(tmp_path):
    place = (
        "<Placemark><name>Банк</name><Point><coordinates>10,50</coordinates></Point></Placemark>"
    )
    text = f'<?xml version="1.0" encoding="windows-1251"?><kml>{place}</kml>'
    (tmp_path / "a.kml").write_bytes(text.encode("cp1251"))
    assert read_text(tmp_path, "patrol.sites", name="a.kml")[0]["id"] == ["Банк"]
