import pytest

import planfront

VRPLIB = """NAME : tiny
TYPE : VRPTW
DIMENSION : 3
VEHICLES : 2
CAPACITY : 10
SERVICE_TIME : 10
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 10 10
3 10 0
DEMAND_SECTION
1 0
2 4
3 4
TIME_WINDOW_SECTION
1 0 200
2 10 20
3 {opens} {closes}
DEPOT_SECTION
1
-1
EOF
"""
# Two days: the first customer on either, and the second on the second.
PERIODIC = "1 1 2 2\n0 10\n0 10\n0 0 0 0 0 0 0\n1 30 0 0 4 1 2 1 2\n2 40 0 0 4 1 1 1\n"
DEPOTS = (
    "6 1 1 2\n0 10\n50 10\n1 30 0 5 4 1 2 1 2 0 99\n2 0 0 0 0 0 0 0 999\n3 {x} 0 0 0 0 0 0 999\n"
)
LOADS = """TYPE : {kind}
DIMENSION : 3
{head}
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 0
3 0 40
{sections}
EOF
"""
DEMANDS = "DEMAND_SECTION\n1 0\n2 4\n3 4\n"
SOLOMON = """tiny

VEHICLE
NUMBER CAPACITY
2 10

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME

0 0 0 0 0 999 0
1 30 0 4 0 50 10
2 0 40 4 0 50 10
"""


def triangle(kind, head, sections):
    """One route to both customers is 120 long, and a route to each 60 and 80."""
    return LOADS.format(kind=kind, head=head, sections=sections)


CASES = {
    "one route": (VRPLIB.format(opens=0, closes=99), 14.1 + 10 + 10),
    "windows that clash": (VRPLIB.format(opens=10, closes=20), 2 * 14.1 + 2 * 10),
    "visit days": (PERIODIC, 80),
    "nearer depot": (DEPOTS.format(x=50), 40),
    "too long from there": (DEPOTS.format(x=55), 60),
    "Solomon's format": (SOLOMON, 140),
    "loads": (triangle("CVRP", "CAPACITY : 7", DEMANDS), 140),
    "open routes": (triangle("OVRP", "CAPACITY : 8", DEMANDS), 70),
    "prizes": (
        triangle("PCVRPTW", "CAPACITY : 8", DEMANDS + "PRIZE_SECTION\n1 0\n2 99\n3 25"),
        60 + 25,
    ),
    "a small cheap vehicle and a large dear one": (
        triangle(
            "HFVRP",
            "VEHICLES : 2",
            DEMANDS + "CAPACITY_SECTION\n1 4\n2 8\nVEHICLES_FIXED_COST_SECTION\n1 1\n2 50\n"
            "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 1\n2 3",
        ),
        1 + 80 + 50 + 3 * 60,
    ),
    "vehicles kept to customers": (
        triangle(
            "SDVRPTW",
            "VEHICLES : 2\nCAPACITY : 8",
            DEMANDS + "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 3",
        ),
        140,
    ),
    "a reload": (
        triangle(
            "MTVRPTWR", "VEHICLES : 1\nCAPACITY : 4", DEMANDS + "VEHICLES_RELOAD_DEPOT_SECTION\n1 1"
        ),
        140,
    ),
    "a delivery that makes room for a collection": (
        triangle(
            "VRPSPD",
            "VEHICLES : 2\nCAPACITY : 4",
            "PICKUP_AND_DELIVERY_SECTION\n1 0 0 999 0 0 0\n2 0 0 999 0 4 0\n3 0 0 999 0 0 4",
        ),
        120,
    ),
}


def load(tmp_path, text):
    (tmp_path / "case.txt").write_text(text)
    return planfront.load(tmp_path / "case.txt")


@pytest.mark.parametrize(("text", "cost"), CASES.values(), ids=CASES)
def test_a_file_is_solved_by_its_own_rules(tmp_path, text, cost):
    result = planfront.solve(load(tmp_path, text), only="cost", iterations=500, workers=1)
    assert result.plans[0]["objectives"]["cost"] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VRPLIB.format(opens=0, closes=""), "row 19.*needs 3"),
        (VRPLIB.format(opens=0, closes="late"), "row 19.*not a number"),
        (VRPLIB.format(opens=0, closes=9).replace("3 4\n", ""), "DEMAND_SECTION does not list"),
        (VRPLIB.replace("DEMAND_", "BACKHAUL_"), "row 12.*BACKHAUL"),
        (PERIODIC.rpartition("2 40")[0], "promises 6 rows"),
        (triangle("PDPTW", "CAPACITY : 8", DEMANDS), "row 1.*the type PDPTW"),
    ],
    ids=["short row", "word", "missing node", "unknown section", "cut off", "unknown type"],
)
def test_a_damaged_file_is_refused_with_its_row(tmp_path, text, message):
    with pytest.raises(planfront.InputError, match=message):
        load(tmp_path, text)


def test_rows_may_end_in_a_carriage_return(tmp_path):
    text = VRPLIB.format(opens=0, closes=99).replace("\n", "\r")
    assert len(load(tmp_path, text).tables["sites"]) == 2
