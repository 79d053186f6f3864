"""One function for each command. Each imports only what it needs, so that the others start fast."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import planfront
from planfront.cli.console import (
    BAD_INPUT,
    DONE,
    INTERRUPTED,
    NO_PLAN,
    now_and_then,
    say,
    say_faults,
)
from planfront.engine.model.budget import Request
from planfront.engine.model.faults import InputError, counted, listing, refuse

if TYPE_CHECKING:
    from planfront.engine.model.scenario import Scenario

_DEMO_FOLDER = Path("planfront-example")


def app(arguments: Namespace) -> int:
    from planfront.qtapp.app.launch import run_app

    return run_app()


def open(arguments: Namespace) -> int:
    from planfront.qtapp.app.launch import run_app, take_screenshot

    if arguments.screenshot is not None:
        take_screenshot(arguments.path, arguments.screenshot)
        say(f"Saved {arguments.screenshot}.")
        return DONE
    return run_app(arguments.path)


def demo(arguments: Namespace) -> int:
    from planfront.cli.solve import solve_into
    from planfront.io.examples import example_scenario
    from planfront.qtapp.app.launch import run_app
    from planfront.qtapp.app.system import has_screen

    path = example_scenario(arguments.job)
    if has_screen():
        return run_app(path, solve=True)
    say("There is no screen, so the example is solved here.")
    folder = _DEMO_FOLDER.resolve()
    status = solve_into(folder, lambda: planfront.load(path), Request(is_seed_chosen=False))
    if status == DONE:
        planfront.export(
            *planfront.load_result(folder),
            plan=1,
            format="csv",
            out=folder / "plan-1",
        )
        say(f"The first plan's tables are in {folder / 'plan-1'}.")
    return status


def example(arguments: Namespace) -> int:
    from planfront.io.examples import write_example

    path = write_example(arguments.job, arguments.folder)
    say(f"Wrote {path}. Solve it with: planfront solve {path} --out {arguments.folder / 'result'}")
    return DONE


def template(arguments: Namespace) -> int:
    from planfront.engine.jobs.listing import job_named
    from planfront.io.templates import write_template

    if arguments.file.exists():
        raise refuse("The template would overwrite it.", "Choose a new name.", str(arguments.file))
    write_template(job_named(arguments.job), arguments.file)
    say(f"Wrote {arguments.file}.")
    return DONE


def check(arguments: Namespace) -> int:
    faults = planfront.check(_scenario(arguments))
    say_faults(faults)
    levels = [fault.level for fault in faults]
    grave = len(levels) - levels.count("warning")
    say(f"{counted(grave, 'fault')}, {counted(levels.count('warning'), 'warning')}.")
    return BAD_INPUT if "error" in levels else NO_PLAN if grave else DONE


def solve(arguments: Namespace) -> int:
    from planfront.cli.solve import solve_into

    request = replace(_request(arguments), near=arguments.near and _plan(arguments.near))
    try:
        return solve_into(arguments.out, lambda: _scenario(arguments), request)
    except InputError as error:
        faults = (
            replace(fault, file=arguments.near.name) if fault.file == "near" else fault
            for fault in error.faults
        )
        raise InputError(*faults) from None


def sweep(arguments: Namespace) -> int:
    from planfront import sweeping
    from planfront.cli.solve import noting_interrupts

    scenario = _scenario(arguments)
    statuses = []
    options = arguments.vary, arguments.out, _request(arguments), arguments.scheduler
    with noting_interrupts() as interrupted:
        for outcome in sweeping.sweep(scenario, *options, interrupted):
            statuses.append(outcome.status)
            say(f"{outcome.case.folder}: {outcome.message or counted(len(outcome.points), 'plan')}")
    if statuses:
        solved = f"{statuses.count('solved')} of {counted(len(statuses), 'case')} solved."
        say(f"{solved} The summary is {arguments.out / sweeping.SUMMARY}.")
    if interrupted.is_set():
        say("Interrupted. The same command goes on from here.")
        return INTERRUPTED
    return DONE if "solved" in statuses else NO_PLAN if "infeasible" in statuses else BAD_INPUT


def study(arguments: Namespace) -> int:
    from planfront.engine import solving
    from planfront.io.export.spreadsheets import export_table
    from planfront.io.guard import Guard

    request = Request(
        time_limit_s=arguments.time_limit,
        iterations=arguments.iterations,
        seed=arguments.seed or 0,
        workers=arguments.workers,
    )
    scenario = _scenario(arguments)
    (guard := Guard.of(scenario)).require_replaceable(arguments.out)
    sheet = solving.study(scenario, arguments.name, request, announce=say)
    export_table(sheet, arguments.out, guard)
    say(f"{sheet.note}\nWrote {arguments.out}.".strip())
    return DONE


def evaluate(arguments: Namespace) -> int:
    from planfront.engine.checking import planner_for

    plan = _plan(arguments.plan)
    planner = planner_for(_scenario(arguments))
    try:
        score = planner.evaluate(planner.completed(plan))
    except InputError as error:
        raise InputError(
            *(replace(fault, file=arguments.plan.name) for fault in error.faults)
        ) from None
    print(
        json.dumps(
            {
                "objectives": score.objectives,
                **score.details,
                "feasible": score.feasible,
                "broken": score.broken,
            },
            indent=1,
        )
    )
    return DONE if score.feasible else NO_PLAN


def export(arguments: Namespace) -> int:
    from planfront.api import export_numbered
    from planfront.io.export.formats import ExportOptions

    solved, result = planfront.load_result(arguments.folder)
    scenario = solved if arguments.observed is None else _with_observed(solved, arguments.observed)
    options = ExportOptions(
        arguments.crs,
        arguments.changed_only,
        arguments.column,
        arguments.one_file_each,
        arguments.valid_from,
        arguments.home_points,
    )
    files, removed, warning = export_numbered(
        scenario, result, arguments.plan, arguments.format.lower(), arguments.out, options
    )
    if warning:
        say(f"warning: {warning}")
    if removed:
        say(f"Removed, as they were of an earlier plan: {listing(each.name for each in removed)}.")
    say(
        f"Wrote {files[0]}." if len(files) == 1 else f"Wrote {len(files)} files to {arguments.out}."
    )
    return DONE


def _with_observed(scenario: Scenario, path: Path) -> Scenario:
    from planfront.io.read.source import Source
    from planfront.io.read.tables.reader import read_table

    if all(spec.name != "observed" for spec in scenario.job.tables):
        raise refuse(f"The {scenario.job.name} job has no observed times.", "Leave --observed out.")
    table = read_table(scenario.job.table("observed"), Source(path))
    scenario = scenario.with_table("observed", table)
    for fault in planfront.check(scenario):
        if fault.table == "observed" and fault.level == "warning":
            say(f"warning: {fault}")
    return scenario


def offer(arguments: Namespace) -> int:
    numbers = planfront.export_offer(
        *planfront.load_result(arguments.folder), out=arguments.out, plans=arguments.plans
    )
    say(f"Wrote {arguments.out}, with plans {', '.join(map(str, numbers))}.")
    return DONE


def download(arguments: Namespace) -> int:
    from planfront.io.read.roads.download import Extent, download_roads, find_place

    name, extent = (
        find_place(arguments.place)
        if arguments.place is not None
        else ("the extent", Extent(*arguments.extent))
    )
    say(f"Downloading the roads of {name}.")
    download_roads(extent, arguments.out)
    say(f"Wrote {arguments.out}. The data is © OpenStreetMap contributors, under the ODbL.")
    return DONE


def locate(arguments: Namespace) -> int:
    from planfront.cli import roads

    return roads.locate(_scenario(arguments), arguments)


def travel(arguments: Namespace) -> int:
    from planfront.cli import roads

    return roads.travel(partial(_scenario, arguments), arguments)


def calibrate(arguments: Namespace) -> int:
    from planfront.cli import roads

    return roads.calibrate(partial(_scenario, arguments), arguments)


def self_test(arguments: Namespace) -> int:
    from planfront.cli.self_test import self_test

    return self_test()


def _plan(path: Path) -> dict[str, Any]:
    from planfront.io.project.result_file import read_json_object

    if path.is_dir() or "plans" in (plan := read_json_object(path)):
        remedy = "Save one of its plans with: planfront export DIR --plan N --format json"
        raise refuse("This is a whole result.", f"{remedy} --out PLAN.json", path.name)
    return plan


def _request(arguments: Namespace) -> Request:
    return Request(
        method=arguments.method,
        only=arguments.only,
        time_limit_s=arguments.time_limit,
        iterations=arguments.iterations,
        seed=arguments.seed or 0,
        is_seed_chosen=arguments.seed is not None,
        workers=arguments.workers,
    )


def _scenario(arguments: Namespace, also_around: Sequence[tuple[float, float]] = ()) -> Scenario:
    from planfront.io.progress import reporting_to
    from planfront.io.project.store import open_path

    with reporting_to(now_and_then()):
        scenario = open_path(arguments.scenario, also_around).scenario
    return replace(scenario, settings={**scenario.settings, **dict(arguments.set)})
