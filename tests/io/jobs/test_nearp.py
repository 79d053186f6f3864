import pytest

import planfront

INSTANCE = """Name:\ttiny
Optimal value:\t-1
#Vehicles:\t2
Capacity:\t5
Depot Node:\t2
#Edges:\t2
#Arcs:\t1
#Required N:\t1

ReN.\tDEMAND\tS. COST
N3\t4\t100

ReE.\tFrom N.\tTo N.\tT. COST\tDEMAND\tS. COST
E1\t1\t2\t10\t3\t100

EDGE\tFROM N.\tTO N.\tT. COST
NrE1\t1\t3\t20

ARC\tFROM N.\tTO N.\tT. COST
NrA1\t3\t2\t1
made up for this test
"""


def loaded(folder, text):
    (folder / "tiny.dat").write_text(text)
    return planfront.load(folder / "tiny.dat")


def test_an_instance_is_a_scenario_of_one_period_without_service_costs(tmp_path):
    scenario = loaded(tmp_path, INSTANCE)
    assert scenario.settings == {
        **dict(scenario.job.bare_settings),
        "periods": "1",
        "capacity": "5",
        "vehicles": "2",
    }
    assert (
        planfront.solve(scenario, only="cost", iterations=200).plans[0]["objectives"]["cost"] == 51
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("E1\t1\t2\t10\t3\t100", "E1\t1\t2", "row 14: The row has 3 values"),
        ("NrA1\t3\t2\t1\n", "", "#arcs 1, and it lists 0"),
        ("\t20", "\ttwenty", "row 17, column length_m: 'twenty' is not a number"),
    ],
)
def test_a_damaged_instance_says_where(tmp_path, old, new, cause):
    with pytest.raises(planfront.InputError, match=cause):
        loaded(tmp_path, INSTANCE.replace(old, new))
