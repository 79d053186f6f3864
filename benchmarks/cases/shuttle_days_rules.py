"""Check a plan against a published instance's own file and rules, without the product's code.

Each function returns the plan's objective as its authors count it, or fails an assertion.
"""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.cases.shuttle_days import PARK_SPEED

_SLACK = 1e-6


def _number(key: str) -> int:
    """Stops and homes are named by a letter and their number in the file, counted from 1."""
    return int(key[1:])


def schittekat_length(path: Path, plan: dict) -> float:
    numbers = [float(text) for text in path.read_text().split()]
    (stops, students, _, seats, longest_walk), xy = numbers[:5], np.reshape(numbers[5:], (-1, 2))
    served = [stop for route in plan["routes"] for stop in route["stops"]]
    riders = [each["home"] for route in plan["routes"] for each in route["riders"]]
    assert len(set(served)) == len(served)
    assert len(set(riders)) == len(riders) == students
    length = 0.0
    for route in plan["routes"]:
        assert len(route["riders"]) <= seats
        for each in route["riders"]:
            walk = math.dist(xy[int(stops) + _number(each["home"])], xy[_number(each["stop"])])
            assert each["stop"] in route["stops"]
            assert walk <= longest_walk + _SLACK
        points = xy[[0, *map(_number, route["stops"]), 0]]
        length += sum(math.dist(*leg) for leg in pairwise(points))
    return length


def lewis_route_s(path: Path, plan: dict) -> float:
    rows = [line.split(",") for line in path.read_text(errors="replace").splitlines()[1:]]
    drive_s, walk_s = (
        {(int(row[1]), int(row[2])): float(row[4]) for row in rows if row[0] == kind}
        for kind in "dw"
    )
    carried, stops_of, total_s = Counter[int](), defaultdict(set), 0.0
    for route in plan["routes"]:
        for each in route["riders"]:
            address = _number(each["home"]) - 1
            assert each["stop"] in route["stops"]
            assert (address, _number(each["stop"])) in walk_s
            carried[address] += each["people"]
            stops_of[address].add(each["stop"])
        people = sum(each["people"] for each in route["riders"])
        route_s = sum(drive_s[leg] for leg in pairwise([*map(_number, route["stops"]), 0]))
        route_s += 15 * len(route["stops"]) + 5 * people
        assert people <= 70
        assert route_s <= 2700
        total_s += route_s
    assert carried == dict(enumerate(int(row[3]) for row in rows if row[0] == "a"))
    assert all(len(stops) == 1 for stops in stops_of.values())
    return total_s


def park_buses(folder: Path, max_ride_s: int, plan: dict) -> int:
    schools, stops = (
        {str(int(row[0])): row for row in np.loadtxt(folder / f"{name}.txt", skiprows=1)}
        for name in ("Schools", "Stops")
    )
    assert sorted(stop for trip in plan["routes"] for stop in trip["stops"]) == sorted(stops)

    def drive_s(origin: np.ndarray, target: np.ndarray) -> float:
        return float(np.abs(origin[1:3] - target[1:3]).sum() / PARK_SPEED)

    last_school: dict[str, tuple[np.ndarray, float]] = {}
    for trip in plan["routes"]:
        school, calls = schools[trip["shift"]], [stops[key] for key in trip["stops"]]
        assert all(call[3] == school[0] for call in calls)
        assert sum(call[4] for call in calls) <= 66
        halts_s = [19 + 2.6 * call[4] for call in calls]
        ride_s = sum(drive_s(*leg) for leg in pairwise([*calls, school])) + sum(halts_s[1:])
        assert ride_s <= max_ride_s + 1e-3
        bell_s = 3600 * (school[3] // 100) + 60 * (school[3] % 100)
        if trip["vehicle"] in last_school:
            origin, free_s = last_school[trip["vehicle"]]
            assert free_s + drive_s(origin, calls[0]) + halts_s[0] + ride_s + 154.4 <= bell_s + 1e-3
        last_school[trip["vehicle"]] = school, bell_s
    return len(last_school)
