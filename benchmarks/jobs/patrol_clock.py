"""Patrols on the clock, and the cost of spread."""

from collections.abc import Iterator
from pathlib import Path

import planfront
from benchmarks.cases.patrol import city, with_hours
from benchmarks.jobs.patrol import SAVINGS, front, savings
from benchmarks.measuring import isolated, print_table

SPREAD_S = 30


def forty_sites(data: Path) -> planfront.Scenario:
    scenario = with_hours(city(data, 40, "osm-aachen/aachen.osm.pbf"))
    return scenario.with_settings(capacity=None, may_wait=False)


def spread(data: Path) -> None:
    scenario = forty_sites(data)

    def rows() -> Iterator[list[object]]:
        least = None
        for minutes in range(0, 76, 15):
            case = scenario.with_settings(min_spread_s=60 * minutes)
            plan = planfront.solve(case, only="cost", time_limit_s=SPREAD_S).plans[0]
            cost, least = plan["objectives"]["cost"], least or plan["objectives"]["cost"]
            routes = sum(map(len, plan["periods"]))
            yield [f"{minutes} min", f"{cost / 1000:.1f} km", f"{cost / least - 1:.1%}", routes]

    print_table("The cost of spread", ("Visits apart by", "Driving", "More", "Routes"), rows())


def porto_with_hours(data: Path) -> planfront.Scenario:
    return with_hours(city(data, 750)).with_settings(min_spread_s=1800, max_route_s=8 * 3600)


def large(data: Path) -> None:
    (result, seconds), peak_gb = isolated(front, porto_with_hours, (data,), "auto", 70, 3, 2)
    row = [f"{seconds:.0f} s", len(result.plans), *savings(result), f"{peak_gb:.2f} GB"]
    print_table("750 sites with hours", ("Time", "Plans", "Cheapest", *SAVINGS, "Memory"), [row])


BENCHMARKS = {"patrol-spread": spread, "patrol-hours": large}
