"""Shuttles with stops chosen with the routes, and with shifts: published instances, and Porto."""

import csv
import json
import math
import os
import re
import subprocess
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import psutil

import planfront
from benchmarks.cases.shuttle import AACHEN, PORTO, town
from benchmarks.cases.shuttle_days import lewis, park, plant, plant_month, schittekat
from benchmarks.cases.shuttle_days_rules import lewis_route_s, park_buses, schittekat_length
from benchmarks.measuring import known, print_table
from planfront.engine.checking import planner_for
from planfront.engine.jobs.shuttle.dates.parts import parts_of
from planfront.engine.jobs.shuttle.finishing import Evaluator
from planfront.engine.jobs.shuttle.solve import Solver
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.scenario import Table
from planfront.engine.network.paths.precompiling import compile_large_matrices
from planfront.io.read.roads.osm import read_osm

SCHITTEKAT_S, LEWIS_S, PLANT_S, LARGE_PLANT_S = 3, 15, 75, 270
PARK_SMALL_S, PARK_LARGE_S = 20, 40
MONTH_S, DAY_ALONE_S, BREAKDOWN_S = 90, 30, 2
BREAKDOWN_DAY = "2027-03-03"
PROGRESS = re.compile(r"\s+\d+ s: ")


class Plant(NamedTuple):
    people: int = 1000
    stops_chosen: str = "with_routes"
    limit_s: float = PLANT_S
    is_project: bool = False


def cheapest(scenario: planfront.Scenario, limit_s: float) -> dict:
    return planfront.solve(scenario, only="cost", time_limit_s=limit_s).plans[0]


def buses(plan: dict) -> int:
    return len({route["vehicle"] for route in plan["routes"]})


def stop_selection(data: Path) -> None:
    folder, gaps = data / "sbrp-schittekat", defaultdict(list)
    for row in known(folder)[:112]:
        path = folder / f"instances/{row['instance']}.xpress"
        length = schittekat_length(path, cheapest(schittekat(path), SCHITTEKAT_S))
        group = "Proven optima" if row["optimal"] == "True" else "Not proven"
        for name in (group, "All"):
            gaps[name].append(length / float(row["best_known"]) - 1)
    rows = (
        [
            name,
            len(gaps[name]),
            *(f"{each:z.2%}" for each in (mean(own), mean(np.maximum(own, 0)), max(own))),
        ]
        for name in ("Proven optima", "Not proven", "All")
        for own in [gaps[name]]
    )
    header = ("Best known", "Instances", "Mean gap", "With gains counted as 0", "Worst")
    print_table(f"Stop selection in {SCHITTEKAT_S} s", header, rows)


def districts(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for row in known(data / "sbrp-lewis"):
            path = data / f"sbrp-lewis/{row['instance']}.bus"
            plan, listed_s = cheapest(lewis(path), LEWIS_S), int(row["third_party_total_route_s"])
            route_s = lewis_route_s(path, plan)
            times = f"{listed_s:,} s", f"{route_s:,.0f} s", f"{route_s / listed_s - 1:+z.1%}"
            yield [row["instance"], row["buses_published"], buses(plan), *times]

    header = ("District", "Published buses", "Buses", "Listed time", "Time", "Difference")
    print_table(f"School districts in {LEWIS_S} s", header, rows())


def schools(data: Path, sizes: range, limit_s: float) -> None:
    def rows() -> Iterator[list[object]]:
        totals = np.zeros(2, dtype=int)
        for row in known(data / "sbrp-park"):
            folder, ride_s = data / "sbrp-park/instances" / row["instance"], int(row["max_ride_s"])
            if (stops := len((folder / "Stops.txt").read_text().splitlines()) - 1) in sizes:
                plan = cheapest(park(folder, ride_s), limit_s)
                counts = int(row["buses"]), park_buses(folder, ride_s, plan)
                totals += counts
                yield [row["instance"], stops, ride_s, *counts]
        yield ["All", "", "", *totals]

    header = ("Instance", "Stops", "Ride limit", "BiRD", "Planfront")
    print_table(f"Chained trips in {limit_s} s", header, rows())


def write_scenario(scenario: planfront.Scenario, roads: Path, folder: Path) -> Path:
    lines = ["format = 1", 'job = "shuttle"', "[travel]", f"network = '{roads.resolve()}'"]
    lines += ["[settings]", *(f'{name} = "{value}"' for name, value in scenario.settings.items())]
    lines += ["[tables]", *(f'{name} = "{name}.csv"' for name in scenario.tables)]
    for name, table in scenario.tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([table.cells, *zip(*table.cells.values(), strict=True)])
    (folder / "scenario.toml").write_text("\n".join(lines))
    return folder / "scenario.toml"


def run_command(arguments: list[str], cache: Path) -> tuple[float, float, float]:
    """Return the seconds to the first plan and to the end, and the peak GB of all its processes."""
    started, first_s, peak = time.perf_counter(), math.nan, 0
    command = psutil.Popen(
        [sys.executable, "-m", "planfront", *arguments],
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "XDG_CACHE_HOME": str(cache)},
    )

    def watch() -> None:
        nonlocal peak
        while command.poll() is None:
            with suppress(psutil.Error):
                family = [command, *command.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.2)

    threading.Thread(target=watch, daemon=True).start()
    for line in command.stderr:
        print(f"{time.perf_counter() - started:6.1f} {line}", end="", file=sys.stderr)
        if math.isnan(first_s) and PROGRESS.match(line):
            first_s = time.perf_counter() - started
    command.wait()
    return first_s, time.perf_counter() - started, peak / 1e9


def plants(data: Path, cases: list[Plant]) -> None:
    """Run the command line. The first case meets the map with nothing cached."""

    def rows(folder: Path) -> Iterator[list[object]]:
        for people, stops_chosen, limit_s, is_project in cases:
            scenario = plant(network, people).with_settings(stops_chosen=stops_chosen)
            path, out = write_scenario(scenario, data / PORTO, folder), folder / "result"
            if is_project:
                planfront.save(scenario, path := folder / "project.gpkg")
            arguments = ["solve", str(path), "--out", str(out), "--time-limit", str(limit_s)]
            first_s, all_s, peak_gb = run_command(arguments, folder / "cache")
            plans = json.loads((out / "result.json").read_text())["plans"]
            cheap, quick = plans[0], plans[-1]
            yield [
                f"{people:,}",
                f"`{stops_chosen}`",
                "Project" if is_project else "Map file",
                f"{limit_s} s",
                f"{first_s:.1f} s",
                f"{all_s:.0f} s",
                len(plans),
                f"{cheap['objectives']['cost']:,.0f}",
                buses(cheap),
                len({stop for route in cheap["routes"] for stop in route["stops"]}),
                f"{cheap['walk_m'] / people / 2:.0f} m",
                f"{quick['objectives']['longest_s'] / 60:.0f} min",
                f"{peak_gb:.2f} GB",
            ]

    small = read_osm(data / AACHEN)
    planfront.solve(plant(small, 12), iterations=10)  # This compiles the kernels.
    compile_large_matrices(small)
    network = read_osm(data / PORTO)
    header = "People,Stops chosen,From,Limit,First plan,Result,Plans,Least cost,Vehicles,Stops"
    with TemporaryDirectory() as folder:
        columns = [*header.split(","), "Mean walk", "Quickest", "Memory"]
        print_table("Three shifts in Porto", columns, rows(Path(folder)))


def one_hire(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        network = read_osm(data / AACHEN)
        for seed in range(1, 4):
            whole = town(network, 121, 10, seed).with_settings(stops_chosen="with_routes")
            homes = whole.tables["homes"]
            earlier = cheapest(whole.with_table("homes", homes.without_rows([120])), 3)
            scenario = whole.with_table("homes", homes.without_rows([0]))
            plans = planfront.solve(scenario, near=earlier, time_limit_s=5).plans
            scores = [plan["objectives"] for plan in plans]
            least = min(scores, key=lambda score: (score["changes"], score["cost"]))
            more = least["cost"] / min(score["cost"] for score in scores) - 1
            yield [seed, least["changes"], f"{more:.1%}"]

    print_table("One hire and one leaver", ("Seed", "Others changed", "Above the cheapest"), rows())


def month(data: Path) -> None:
    """Run four weeks from the command line, and then compare and disturb their cheapest plan."""
    small = read_osm(data / AACHEN)
    planfront.solve(plant(small, 12), iterations=10)  # This compiles the kernels.
    compile_large_matrices(small)
    scenario = plant_month(read_osm(data / PORTO), 1000)
    with TemporaryDirectory() as name:
        folder = Path(name)
        path = write_scenario(scenario, data / PORTO, folder)
        arguments = ["solve", str(path), "--out", str(folder / "result")]
        first_s, all_s, peak_gb = run_command(
            [*arguments, "--time-limit", str(MONTH_S)], folder / "cache"
        )
        plans = json.loads((folder / "result/result.json").read_text())["plans"]
    cost = plans[0]["objectives"]["cost"]
    row = f"{first_s:.0f} s", f"{all_s:.0f} s", len(plans), f"{cost:,.0f}", f"{peak_gb:.2f} GB"
    print_table(
        "Four weeks in Porto", ("First plan", "Result", "Plans", "Least cost", "Memory"), [row]
    )
    print_table(
        "The price of fixed lines",
        ("Day", "Fixed", "Alone", "Price"),
        days_alone(scenario, plans[0]),
    )
    print_table(
        "A breakdown",
        ("Spare", "Time", "Changes", "Riders told", "Taxis"),
        breakdowns(scenario, plans[0]),
    )


def days_alone(scenario: planfront.Scenario, plan: dict, count: int = 3) -> Iterator[list[object]]:
    """Plan a day of each rotation afresh, with all the time that the month's lines had."""
    problem = planner_for(scenario).problem
    referee = Evaluator({})
    parts = [part for part in parts_of(problem, plan) if part.dates[0].weekday() == 2]
    for part in parts[:count]:
        *_, front = Solver(part.day, Request(only="cost"), referee).solve(Budget(DAY_ALONE_S))
        alone = front.plans[0]["objectives"]["cost"]
        fixed = referee.score(part.day, part.plan).objectives["cost"]
        yield [part.dates[0], f"{fixed:,.0f}", f"{alone:,.0f}", f"{fixed / alone - 1:.1%}"]


def breakdowns(scenario: planfront.Scenario, plan: dict) -> Iterator[list[object]]:
    """Take a van away for one date, with a like spare and then with no idle vehicle at all."""
    rows = scenario.tables["vehicles"]
    used = list(dict.fromkeys(route["vehicle"] for route in plan["routes"]))
    kinds = [rows.column("id").index(key.partition("#")[0]) for key in used]
    named = {key: key.replace("#", " no. ") for key in used}
    plan = {
        **plan,
        "routes": [{**route, "vehicle": named[route["vehicle"]]} for route in plan["routes"]],
    }
    cells = {name: [own[row] for row in [*kinds, kinds[-1]]] for name, own in rows.cells.items()}
    away = [""] * (len(used) - 1) + [BREAKDOWN_DAY, ""]
    cells |= {"id": [*named.values(), "Spare"], "away_from": away, "away_until": away}
    for has_spare in (True, False):
        fleet = Table.of(cells | {"count": [1] * len(used) + [int(has_spare)]})
        broken = scenario.with_table("vehicles", fleet)
        started = time.perf_counter()
        try:
            (found,) = planfront.solve(
                broken, near=plan, only="changes", time_limit_s=BREAKDOWN_S
            ).plans
        except planfront.InfeasibleError as error:
            found = error.result.partial
        told = sum(
            change["item"].startswith("H") and bool(change["after"]) for change in found["changed"]
        )
        seconds = f"{time.perf_counter() - started:.1f} s"
        yield [
            "Yes" if has_spare else "No",
            seconds,
            found["objectives"]["changes"],
            told,
            len(found.get("unserved", ())),
        ]


BENCHMARKS = {
    "shuttle-schittekat": stop_selection,
    "shuttle-lewis": districts,
    "shuttle-park": lambda data: schools(data, range(501), PARK_SMALL_S),
    "shuttle-park-large": lambda data: schools(data, range(501, 2001), PARK_LARGE_S),
    "shuttle-plant": lambda data: plants(
        data, [Plant(), Plant(stops_chosen="first"), Plant(limit_s=10, is_project=True)]
    ),
    "shuttle-plant-large": lambda data: plants(data, [Plant(10_000, limit_s=LARGE_PLANT_S)]),
    "shuttle-month": month,
    "shuttle-hire": one_hire,
}
