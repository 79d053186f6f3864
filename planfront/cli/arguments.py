"""The commands and their options."""

import argparse
from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from datetime import date
from importlib.metadata import version
from pathlib import Path

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.budget import DEFAULT_TIME_LIMIT_S, all_cores
from planfront.engine.model.faults import BadValueError
from planfront.engine.model.fields import as_text
from planfront.engine.time.dates import read_date
from planfront.io.export.formats import FORMATS


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="planfront",
        description="Plan with the best trade-offs in view. With no command, opens the app.",
    )
    parser.add_argument("--version", action="version", version=f"planfront {version('planfront')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str, epilog: str = "") -> ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=epilog,
            formatter_class=RawDescriptionHelpFormatter,
        )

    def add_scenario(to: ArgumentParser) -> None:
        to.add_argument(
            "scenario", type=Path, metavar="SCENARIO", help="a scenario file or a project"
        )
        to.add_argument(
            "--set",
            type=_setting,
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="change a setting",
        )

    opener = command("open", "open a scenario, project or result folder in the app")
    opener.add_argument("path", type=Path, metavar="PATH")
    opener.add_argument(
        "--screenshot", type=Path, metavar="FILE", help="save the window as a PNG, and exit"
    )

    demo = command("demo", "solve an example in the app, or into a folder if there is no screen")
    demo.add_argument(
        "job", nargs="?", default=next(iter(JOBS)), metavar="JOB", help=", ".join(JOBS)
    )

    example = command("example", "write an example scenario and its data")
    example.add_argument("job", metavar="JOB", help=", ".join(JOBS))
    example.add_argument("folder", type=Path, metavar="DIR")

    template = command("template", "write a blank workbook with a sheet for each table")
    template.add_argument("job", metavar="JOB", help=", ".join(JOBS))
    template.add_argument("file", type=Path, metavar="FILE", help="the .xlsx to write")

    add_scenario(command("check", "list every input fault without solving"))

    solve = command("solve", "find the front of best plans", _jobs_help())
    add_scenario(solve)
    _add_solving(solve, "the result folder")
    solve.add_argument(
        "--near", type=Path, metavar="PLAN.json", help="re-plan from this plan, with few changes"
    )

    sweep = command("sweep", "solve across values of settings, or across seeds", _jobs_help())
    add_scenario(sweep)
    sweep.add_argument(
        "--vary",
        type=_setting,
        action="append",
        required=True,
        metavar="KEY=A,B,C",
        help="a setting or seed; several give every combination",
    )
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to solve on")
    _add_solving(sweep, "for summary.csv and a result folder for each case")

    studies = (
        f"{job.name} {each.name}: {each.help}" for job in JOBS.values() for each in job.studies
    )
    study = command("study", "answer a question that takes several solves", "\n".join(studies))
    add_scenario(study)
    study.add_argument("name", metavar="STUDY", help="see below")
    study.add_argument("--out", type=Path, required=True, metavar="FILE", help="a .csv or .xlsx")
    _add_budget(study)

    evaluate = command("evaluate", "print the objectives and broken rules of any plan, as JSON")
    add_scenario(evaluate)
    evaluate.add_argument("plan", type=Path, metavar="PLAN.json")

    export = command("export", "write one plan of a result for people or for other programs")
    export.add_argument(
        "folder", type=Path, metavar="DIR", help="a result folder or a solved project"
    )
    export.add_argument(
        "--plan", type=_plan, required=True, metavar="N", help="counted from 1, or partial"
    )
    export.add_argument("--format", required=True, metavar="F", help=", ".join(FORMATS))
    export.add_argument(
        "--out", type=Path, required=True, metavar="PATH", help="a file, or a folder for several"
    )
    export.add_argument("--crs", help="of shp and gpkg (default: the scenario's)")
    export.add_argument(
        "--changed-only", action="store_true", help="after --near: only the sheets that change"
    )
    export.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="HEADER",
        help="one of your own, to include",
    )
    export.add_argument(
        "--observed", type=Path, metavar="PATH", help="of a monitor: the forms that came back"
    )
    export.add_argument(
        "--home-points", action="store_true", help="of tables and layers: show where people live"
    )
    export.add_argument(
        "--one-file-each", action="store_true", help="of pdf and notices: one for each person"
    )
    export.add_argument(
        "--valid-from", type=_date, metavar="DATE", help="to print on sheets that have no date"
    )

    offer = command("offer", "write a PDF of a few plans that stand for the whole front")
    offer.add_argument(
        "folder", type=Path, metavar="DIR", help="a result folder or a solved project"
    )
    offer.add_argument("--plans", type=int, default=5, metavar="N", help="how many (default: 5)")
    offer.add_argument("--out", type=Path, required=True, metavar="FILE")

    locate = command("locate", "find the addresses of a table, and say how sure each is")
    add_scenario(locate)
    locate.add_argument("--table", required=True, metavar="T")
    locate.add_argument("--out", type=Path, required=True, metavar="FILE")

    travel = command("travel", "measure distances and times on the scenario's roads")
    add_scenario(travel)
    between = travel.add_mutually_exclusive_group(required=True)
    between.add_argument("--table", metavar="T", help="between all places of this table")
    between.add_argument("--trips", type=Path, metavar="FILE", help="of the trips in this file")
    travel.add_argument("--out", type=Path, required=True, metavar="FILE")
    travel.add_argument("--at", metavar="TIME", help="the departure, for rush hours")
    travel.add_argument("--vehicle", metavar="ID", help="keep to the roads that it fits")

    calibrate = command("calibrate", "fit speeds and rush hours to recorded trips or GPS tracks")
    add_scenario(calibrate)
    calibrate.add_argument("--trips", type=Path, required=True, metavar="FILE")
    calibrate.add_argument("--out", type=Path, required=True, metavar="DIR")

    download = command("download", "fetch roads from OpenStreetMap")
    area = download.add_mutually_exclusive_group(required=True)
    area.add_argument("--place", metavar="NAME", help='such as "Aachen, Germany"')
    area.add_argument("--extent", type=float, nargs=4, metavar=("WEST", "SOUTH", "EAST", "NORTH"))
    download.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the .osm.pbf file to write"
    )
    command("self-test", "check that this installation can open, solve and export every job")
    return parser


def _add_solving(to: ArgumentParser, out_help: str) -> None:
    to.add_argument("--out", type=Path, required=True, metavar="DIR", help=out_help)
    to.add_argument("--method", default="auto", metavar="M", help="see below (default: auto)")
    to.add_argument("--only", metavar="OBJECTIVE", help="find only this end of the front")
    _add_budget(to)


def _add_budget(to: ArgumentParser) -> None:
    to.add_argument(
        "--time-limit",
        type=float,
        metavar="S",
        help=f"seconds of search (default: {DEFAULT_TIME_LIMIT_S:g}; "
        "none with --iterations or an exact method)",
    )
    to.add_argument(
        "--iterations", type=int, metavar="N", help="moves of search, for runs that repeat exactly"
    )
    to.add_argument(
        "--seed",
        type=int,
        metavar="N",
        help="for the random choices (default: 0, or for patrols a fresh one)",
    )
    to.add_argument(
        "--workers", type=int, default=all_cores(), metavar="N", help="default: all cores"
    )


def _setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"'{text}' has no value. Write it as KEY=VALUE.")
    return key.strip(), value.strip().strip("\"'")


def _date(text: str) -> date:
    try:
        return read_date(text)
    except BadValueError as error:
        raise ArgumentTypeError(" ".join(error.args)) from None


def _jobs_help() -> str:
    lines = []
    for job in JOBS.values():
        settings = (f"{each.name}={as_text(each.default)}" for each in job.settings)
        lines += [
            f"{job.name}:",
            f"  objectives: {', '.join(objective.name for objective in job.objectives)}",
            *(f"  --method {method.name}: {method.help}" for method in job.methods),
            *(f"  --set {setting}" for setting in settings),
        ]
    return "\n".join(lines)


def _plan(text: str) -> int | str:
    if text != "partial" and not text.lstrip("-").isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' is neither a plan's number nor partial")
    return text if text == "partial" else int(text)
