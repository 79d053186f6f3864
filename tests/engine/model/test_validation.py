import numpy as np

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.faults import SWAPPED
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import read_records, validate

SHUTTLE = JOBS["shuttle"]


def homes(crs="EPSG:4326", **columns):
    return read_records(SHUTTLE.table("homes"), Table.of(columns, crs))


def test_every_bad_cell_is_found_in_one_pass():
    _, faults = homes(id=["a", "a", ""], people=["two", 1, 0])
    assert [(fault.row, fault.column) for fault in faults] == [
        (1, "people"),
        (2, "id"),
        (3, "id"),
        (3, "people"),
    ]


def test_a_missing_column_is_one_fault_that_names_the_columns_there_are():
    _, [fault] = homes(ident=["a", "b"])
    assert "no column 'id'" in fault.cause
    assert "ident" in fault.remedy


def test_coordinates_in_feet_become_degrees():
    records, faults = homes("EPSG:2263", id=["a"], x=[988_217], y=[211_990])
    assert not faults
    assert np.allclose(records.lonlat, [[-73.9857, 40.7485]], atol=1e-3)


def test_metres_taken_for_degrees_are_one_fault_that_asks_for_the_system():
    _, [fault] = homes(id=["a", "b"], x=[294_000, 295_000], y=[5_628_000, 5_629_000])
    assert "crs" in fault.remedy


def test_an_impossible_latitude_suggests_the_swap():
    _, [fault] = homes(id=["a"], x=[35.7], y=[139.7])
    assert fault.remedy == SWAPPED


def test_a_misspelt_setting_is_refused_with_the_right_name():
    faults = validate(Scenario(SHUTTLE).with_settings(max_wlak_m=1))[1]
    assert "Did you mean 'max_walk_m'?" in [fault.remedy for fault in faults]


def test_an_id_that_another_table_lacks_is_named_with_its_near_match():
    tables = {
        "stops": Table.of({"id": ["0017"]}),
        "today": Table.of({"vehicle": ["v"], "stops": ["17"]}),
    }
    [fault] = [fault for fault in validate(Scenario(SHUTTLE, tables))[1] if fault.table == "today"]
    assert (fault.cause, fault.remedy) == (
        "'17' is not in the stops table.",
        "Did you mean '0017'?",
    )


def test_an_edit_leaves_the_old_table_as_it_was():
    table = Table.of({"id": ["a", "b"]})
    edited = table.with_cell(0, "id", "c").with_row({"id": "d", "people": "2"}).without_rows([1])
    assert table.cells == {"id": ["a", "b"]}
    assert edited.cells == {"id": ["c", "d"], "people": ["", "2"]}
