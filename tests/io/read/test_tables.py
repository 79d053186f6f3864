import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.faults import InputError
from planfront.engine.model.validation import read_records
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table

HOMES = JOBS["shuttle"].table("homes")
CLEAN = "id,name,people,lon,lat\n0017,Zoë,2,6.0839,50.7753\nNA,Max,1200,6.1,50.78\n"
VALUES = [["0017", "NA"], ["Zoë", "Max"], [2, 1200], [6.0839, 6.1], [50.7753, 50.78]]


def read(path, **options):
    return read_records(HOMES, read_table(HOMES, Source(path, **options)))


def read_bytes(tmp_path, content, **options):
    (tmp_path / "homes.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return read(tmp_path / "homes.csv", **options)


def values(records):
    return [records[name] for name in ("id", "name", "people", "x", "y")]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace("1200", "١٢٠٠"),
        CLEAN.replace("0017", '="0017"'),
        "```csv\n" + CLEAN + "```\n",
        CLEAN.replace("\nNA", "\n----,----,---,---,---\nNA"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Staff list\nMarch 2027,,\n\n" + CLEAN.replace("\nNA", "\n,,,,\nNA"),
        CLEAN.replace("id,name,people,lon,lat", " Employee ID ,NAME,Riders,Longitude,Latitude"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    records, faults = read_bytes(tmp_path, content)
    assert values(records) == VALUES
    assert not faults


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Zoë"), ("cp1251", "Татьяна Владимировна Петрова")]
)
def test_a_legacy_encoding_is_read_with_a_warning(tmp_path, encoding, name):
    records, [fault] = read_bytes(tmp_path, CLEAN.replace("Zoë", name).encode(encoding))
    assert records["name"][0] == name
    assert (fault.level, "not Unicode" in fault.cause) == ("warning", True)


def test_a_space_that_does_not_break_is_a_space(tmp_path):
    assert read_bytes(tmp_path, "id,people\nVan\xa01,2\n")[0]["id"][0] == "Van 1"


def test_a_number_that_could_be_two_is_not_guessed(tmp_path):
    content = 'id,people\na,"1,000"\n'
    assert "1000 or 1?" in read_bytes(tmp_path, content)[1][0].cause
    assert read_bytes(tmp_path, content, decimal=".")[0]["people"] == [1000]
    assert read_bytes(tmp_path, content, decimal=",")[0]["people"] == [1]


def test_a_fault_names_the_row_and_header_that_the_user_sees(tmp_path):
    _, [fault] = read_bytes(tmp_path, "Title\n\nCode;Riders\na;1\n\nb;many\n")
    assert str(fault).startswith("homes.csv, row 6, column Riders: 'many' is not a number.")


def test_a_row_with_too_many_cells_is_reported(tmp_path):
    _, [fault] = read_bytes(tmp_path, "id,people\na,1\nb,1,5\n")
    assert (fault.row, fault.level) == (3, "error")


def test_a_stray_quote_does_not_swallow_rows_unnoticed(tmp_path):
    with pytest.raises(InputError, match="row 2: A quotation mark"):
        read_bytes(tmp_path, 'id,name\na,"Ann\nb,Bo\nc,Cy\n')


def test_chosen_columns_win_and_the_others_are_kept(tmp_path):
    records, _ = read_bytes(tmp_path, "id,STAFF,phone\n1,x7,555\n", columns={"id": "staff"})
    assert records.table.cells == {"id": ["x7"], "id (2)": ["1"], "phone": ["555"]}


def test_a_pattern_joins_files_and_each_row_knows_its_own(tmp_path):
    (tmp_path / "a.csv").write_text("id,people\nx,1\n")
    (tmp_path / "b.csv").write_text("people;id\n2;x\n")
    records, [fault] = read(tmp_path / "*.csv")
    assert records["people"] == [1, 2]
    assert (fault.file, fault.row) == ("b.csv", 2)


def test_a_workbook_is_read_from_the_sheet_that_fits_whatever_its_extension(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("March")
    for row in ([], ["id", "name", "people", "lon", "lat"], *zip(*VALUES, strict=True)):
        sheet.append(row)
    book.save(tmp_path / "homes.csv")
    records, faults = read(tmp_path / "homes.csv")
    assert (values(records), records.table.rows, faults) == (VALUES, [3, 4], [])


@pytest.mark.parametrize("name", ["homes.shp", "homes.gpkg", "homes.geojson", "homes.zip"])
def test_geodata_in_any_system_gives_the_same_places(tmp_path, name):
    frame = gpd.GeoDataFrame({"ID": VALUES[0]}, geometry=shapely.points(*VALUES[3:]), crs=4326)
    frame.to_crs(25832).to_file(tmp_path / name.replace(".zip", ".shp"))
    if name.endswith(".zip"):
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in parts:
                archive.write(part, f"folder/{part.name}")
    records, faults = read(tmp_path / name)
    assert (records["id"], faults) == (VALUES[0], [])
    assert np.allclose(records.lonlat.T, VALUES[3:])


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\x00\x01\x02\x03" * 50,
        b"PK\x03\x04junk",
        b"SQLite format 3\x00junk",
        b"{",
        b"\x1f\x8bjunk",
        b"<OGRVRTDataSource/>",
        b"\xd0\xcf\x11\xe0junk",
    ],
)
def test_a_damaged_or_foreign_file_gets_our_own_error(tmp_path, content):
    (tmp_path / "homes.dat").write_bytes(content)
    with pytest.raises(InputError, match=r"homes\.dat: "):
        read(tmp_path / "homes.dat")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "homes.csv").touch()
    with pytest.raises(InputError, match=r"Did you mean 'homes\.csv'"):
        read(tmp_path / "home.csv")


@pytest.mark.parametrize(
    ("sample", "key", "rows", "near"),
    [
        ("csv-db-stations/D_Bahnhof_2020_alle.csv", "#", 6519, (10, 51)),
        ("gtfs-porto-alegre-rail/poa_trensurb.zip", "stop_id", 24, (-51, -30)),
        ("gpkg-helsinki-addresses/addresses.gpkg", "#", 34, (25, 60)),
        ("kmz-capitals/capitals.kmz", "Name", 5, (12.5, 42)),
        ("shp-points-libpysal/schools.shp", "#", 8, (-112, 33)),
    ],
)
def test_public_samples_land_where_they_belong(data, sample, key, rows, near):
    records, _ = read(data / sample, columns={"id": key})
    assert len(records) == rows
    assert np.allclose(np.nanmedian(records.lonlat, axis=0), near, atol=1)


def test_a_damaged_byte_in_a_file_that_is_said_to_be_utf8_is_found(tmp_path):
    with pytest.raises(InputError, match="row 3"):
        read_bytes(tmp_path, "id,name\na,Émile\nb,".encode() + b"Zo\xeb\n", encoding="utf-8")


def test_a_malformed_geojson_feature_is_not_dropped_in_silence(tmp_path):
    feature = '{"type": "Feature", "properties": {"id": "a"}, "geometry": null}'
    collection = f'{{"type": "FeatureCollection", "features": [{feature}, {feature.lower()}]}}'
    with pytest.raises(InputError, match="feature 2"):
        read_bytes(tmp_path, collection.encode("utf-16"))


def test_a_table_of_one_column_may_hold_separators(tmp_path):
    assert read_bytes(tmp_path, "id\na\nb\nNorth; gate\n")[0]["id"] == ["a", "b", "North; gate"]


@pytest.mark.parametrize("header", ["peple", "People last year"])
def test_a_default_is_not_taken_in_silence_beside_a_header_that_looks_right(tmp_path, header):
    _, [fault] = read_bytes(tmp_path, f"id,{header}\na,4\n")
    assert (len(fault.answers), fault.column) == (2, header)


@pytest.mark.parametrize("cell", ["=2*2", "#DIV/0!"])
def test_a_workbook_cell_with_no_value_is_not_taken_for_an_empty_one(tmp_path, cell):
    book = openpyxl.Workbook()
    for row in (["id", "people"], ["a", cell]):
        book.active.append(row)
    book.save(tmp_path / "homes.xlsx")
    assert read(tmp_path / "homes.xlsx")[1][0].cause == f"'{cell}' is not a number."
