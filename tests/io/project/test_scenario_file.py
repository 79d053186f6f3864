import pytest

import planfront
from tests.cases.shuttles import write_small_scenario


def faults_after(tmp_path, old, new):
    path = write_small_scenario(tmp_path)
    path.write_text(path.read_text().replace(old, new))
    return [str(fault) for fault in planfront.check(planfront.load(path))]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("[settings]", "[setings]", "Did you mean 'settings'?"),
        ("network =", "netwrok =", "Did you mean 'network'?"),
        ("today =", "toady =", "Did you mean 'today'?"),
        ("arrive_by", "arive_by", "Did you mean 'arrive_by'?"),
        ('"homes.csv"', '{ file = "homes.csv", colums = {} }', "Did you mean 'columns'?"),
        (
            '"homes.csv"',
            '{ file = "homes.csv", columns = { id = "nmae" } }',
            "Did you mean 'name'?",
        ),
        ('"homes.csv"', "7", "There is no file for homes."),
        ('"map.osm"', '"map.osm"\nmatrix = "m.csv"', "both a network and a matrix"),
        ("format = 1", 'format = 1\ncrs = "EPSG:1"', "not a coordinate system"),
    ],
)
def test_a_slip_in_the_scenario_is_one_fault_with_a_remedy(tmp_path, old, new, expected):
    [fault] = faults_after(tmp_path, old, new)
    assert expected in fault


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("format = 1", "format = 2", "newer Planfront"),
        ('"shuttle"', '"shutle"', "Did you mean 'shuttle'"),
        ("[tables]", "[tables", "line 5"),
    ],
)
def test_a_scenario_that_cannot_be_read_at_all_is_refused(tmp_path, old, new, expected):
    with pytest.raises(planfront.InputError, match=expected):
        faults_after(tmp_path, old, new)


def test_a_toml_time_needs_no_quotes(tmp_path):
    assert not faults_after(tmp_path, '"07:30"', "07:30:00")


def test_faults_in_several_files_are_listed_together(tmp_path):
    path = write_small_scenario(tmp_path)
    (tmp_path / "stops.csv").unlink()
    for name, old, new in (("homes.csv", "Zoë,2", "Zoë,two"), ("vehicles.csv", "Van,5", "Van,-5")):
        (tmp_path / name).write_text(
            (tmp_path / name).read_text("utf-8").replace(old, new), "utf-8"
        )
    faults = planfront.check(planfront.load(path).with_settings(board_s="slow"))
    assert [(fault.table, fault.row, fault.column) for fault in faults] == [
        ("stops", None, ""),
        ("homes", 2, "people"),
        ("vehicles", 3, "seats"),
        ("", None, ""),
    ]


def test_a_link_table_scenario_solves_without_coordinates(tmp_path):
    files = {
        "links": "id,from,to,length_m,oneway,time_s\n1,p,s,1000,no,100\n2,s,w,2000,yes,300\n"
        "3,s,w,5000,yes,200\n4,h,s,50,no,40",
        "homes": "id,node\nH,h",
        "stops": "id,node\nS,s",
        "vehicles": "id,node,seats\nV,p,4",
        "destination": "id,node\nW,w",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    tables = "\n".join(f'{name} = "{name}.csv"' for name in list(files)[1:])
    (tmp_path / "scenario.toml").write_text(
        f'job = "shuttle"\n[travel]\nnetwork = "links.csv"\n[tables]\n{tables}'
    )
    [plan] = planfront.solve(planfront.load(tmp_path).bare()).plans
    assert (plan["objectives"], plan["walk_m"]) == ({"cost": 6, "longest_s": 210}, 50)


@pytest.mark.parametrize("job", ["shuttle", "monitor"])
def test_an_example_has_no_fault_and_does_not_overwrite_edits(tmp_path, job):
    path = planfront.write_example(job, tmp_path)
    assert planfront.check(planfront.load(path)) == []
    path.write_text("mine")
    with pytest.raises(planfront.InputError, match="overwrite"):
        planfront.write_example(job, tmp_path)
