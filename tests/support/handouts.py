"""A small shuttle with two shifts, awkward names and own columns, for what is handed over."""

from functools import cache

import planfront
from planfront.engine.model.scenario import Table
from tests.cases.maps import grid
from tests.cases.shuttles import on_map, points

SCRIPT = '<script>alert("x")</script>'
RIDERS = {"H1": "Zoë", "H2": SCRIPT, "H3": "=1+1", "H4": "王小明"}
PHONES = {"H1": "0017", "H2": "555 0102", "H3": "555 0103", "H4": "555 0104"}


@cache
def two_buses(folder):
    """Each bus has one seat too few for the day shift, so both drive."""
    homes = [(200, 120), (600, 520), (1000, 120), (1400, 520)]
    scenario = on_map(grid(9, 4).read(folder), homes, [], [(0, 0)], (1600, 0), currency="€")
    columns = {"name": RIDERS.values(), "shift": ["Day"] * 3 + ["Late"], "Phone": PHONES.values()}
    fleet = {"seats": [2], "count": [2], "fixed_cost": [50], "Radio": ["7"], "id": ["../Bus"]}
    shifts = {"id": ["Day", "Late"], "arrive_by": ["08:00", "14:00"], "leave_at": ["16:00", ""]}
    stops = [(200, 200), (600, 600), (1000, 200), (1400, 600)]
    for name, table in (
        ("homes", points("H", homes, **columns)),
        ("stops", points("S", stops, name=["Mill", "Ford", "Yard", "Quay"], Shelter=["yes"] * 4)),
        ("vehicles", points("V", [(0, 0)], **fleet)),
        ("shifts", Table.of(shifts)),
    ):
        scenario = scenario.with_table(name, table)
    scenario = scenario.with_settings(stops_chosen="with_routes", max_walk_m=150)
    return scenario, planfront.solve(scenario, iterations=300, workers=1)
