"""Write into a project of format 1 the values that its plans were made with.

The first release stored the rules 1, and the second the rules 2.
"""

import fnmatch
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from planfront.engine.checking import inspect
from planfront.engine.jobs.agenda.locations import is_online, parts_of
from planfront.engine.jobs.patrol.planner import PatrolPlanner
from planfront.engine.model.faults import Answer, Fault, InputError
from planfront.engine.model.job import PLACE_COLUMNS
from planfront.engine.model.origin import includes
from planfront.engine.model.plans import Plan
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.graph.roads import RoadNetwork, Size, Traveller
from planfront.io.project.migrations.format_1_addresses.pinning import with_addresses_as_found
from planfront.io.project.migrations.format_1_patrols import with_patrol_as_assumed
from planfront.io.project.migrations.format_1_slotting import with_floor_as_assumed
from planfront.io.project.migrations.format_1_stops import stops_at_own_speeds
from planfront.io.project.migrations.format_1_texts import with_texts_as_read

_DEFAULTS = {
    "shuttle": {
        "stops_chosen": "first",
        "halt_s": "0",
        "unload_s": "0",
        "return_to_parking": "no",
        "kerb_side": "either",
        "walk_cost_per_km": "0",
        "walk_if_nearer": "no",
        "propose_stops": "no",
        "max_duty_s": "",
        "break_after_s": "",
        "waits_at_base": "no",
        "ferries": "no",
    },
    "patrol": {
        "start": "",
        "min_spread_s": "0",
        "max_wait_s": "",
        "may_wait": "yes",
        "cost": "distance",
        "vehicle_size": "car",
        "ferries": "no",
    },
    "monitor": {"break_s": "0", "rest_s": "", "ferries": "no"},
    "agenda": {"working_hours": "", "nights": "", "buffer_s": "0", "lunch_s": "0", "ferries": "no"},
    "rail": {"headway_s": "", "min_kmh": "", "single_track": "no"},
}
# By the rules that did not know them yet: the columns that a planner may have had as their own.
_LATER_COLUMNS: Mapping[int, Mapping[str, Collection[str]]] = {
    1: {
        "homes": ("shift", "stop", "max_walk_m"),
        "shuttle.stops": ("use",),
        "vehicles": (
            "count",
            "cost_per_h",
            "available_from",
            "available_until",
            "max_duty_s",
            "turns_round",
        ),
        "depot": ("opens", "closes"),
        "sites": ("opens", "closes", "opening_hours", "visits", "periods"),
        "history": ("at_s",),
    },
    2: {
        "homes": ("days", "crew", "wheelchair", "rides_with", "max_ride_s"),
        "shifts": ("starts", "ends", "days"),
        "vehicles": (
            "vehicle_class",
            "avoids_turning",
            "wheelchair_places",
            "contractor",
            "days",
            "away_from",
            "away_until",
        ),
        "fleet": (
            *("vehicle_class", "avoids_turning", "days", "driver", "skills", "end_depot"),
            *("reloads", "reload_s", "break_s", "break_from", "break_until", "break_at"),
            *("max_stops", "max_km", "fixed_cost", "cost_per_km", "cost_per_h", "off_road"),
            "capacity_*",
        ),
        "sites": (
            *("collect", "skills", "depot", "ready", "prize", "priority", "times"),
            *("min_spread_s", "demand_*", "collect_*"),
        ),
        "closures": ("from", "until"),
        "locks": ("break_s",),
        "slotting.orders": ("wave",),
        "slotting.aisles": ("begins_m", "ends_m", "direction"),
        "slotting.bins": ("holds", "floor", "node"),
        "slotting.skus": ("on_hand", "faces"),
        "tasks": (
            "priority",
            "anywhere",
            "due",
            "not_before",
            *(own.name for own in PLACE_COLUMNS),
        ),
        "tracks": ("single",),
        "trains": ("electric",),
        "stock": ("electric",),
        "observed": ("due",),
        "observers": ("full_name",),
    },
}
# What was assumed then, where the planner is now asked.
_ASSUMED_SETTINGS = {
    "holidays": "country",
    "first_weekday": "Monday",
    "day_starts": "auto",
    "goods_only": "no",
    "merge_case": "no",
    "merge_zeros": "no",
}
_ASSUMED_OPTIONS = {"units": {"visits": "plan"}}


def upgraded(project: Project, rules: int) -> Project:
    result = project.result
    plans = list[Plan]()
    if result is not None:
        plans = [*result.plans, *result.pinned, *filter(None, [result.adjusted, result.near])]
        # Only the plans keep a match that is now known to be doubtful, and not the next solve.
        solved_for = project.solved or project.scenario
        if (pinned := _with_calls_at_home(with_addresses_as_found(solved_for))) is not solved_for:
            project = replace(project, solved=pinned)
    scenario = _upgraded(project.scenario, rules, [] if project.solved else plans)
    solved = project.solved and _upgraded(project.solved, rules, plans)
    project = replace(project, scenario=scenario, solved=solved)
    return _with_plans_completed(project)


def _with_calls_at_home(scenario: Scenario) -> Scenario:
    """An online meeting was at home, and was cut short where the way there took too long."""
    table = scenario.tables.get("appointments")
    places = scenario.tables.get("places")
    if not table or not places:
        return scenario
    known = {text.strip().casefold() for name in ("id", "name") for text in places.column(name)}
    texts = [
        "" if is_online(text) and known.isdisjoint(parts_of(text)) else text
        for text in table.column("place")
    ]
    if texts == table.column("place"):
        return scenario
    return scenario.with_table("appointments", table.with_column("place", texts))


def _with_plans_completed(project: Project) -> Project:
    """Give plans the riders, observers, times and advice that earlier releases left out."""
    result = project.result
    planner = result and inspect(project.solved or project.scenario)[0]
    if result is None or not planner:
        return project

    def completed(plan: Any) -> Any:
        return plan and dict(planner.completed(plan))

    result = replace(
        result,
        plans=tuple(map(completed, result.plans)),
        pinned=tuple(map(completed, result.pinned)),
        adjusted=completed(result.adjusted),
        today=result.today if result.job == "rail" else completed(result.today),
    )
    return replace(project, result=result)


def _had_clock(scenario: Scenario) -> bool:
    """Whether a patrol had anything that gave its plans clock times."""
    timed_columns = ("opens", "closes", "opening_hours", "periods", "visits")
    return bool(
        scenario.given & {"first_day", "start", "min_spread_s", "may_wait", "fleet", "rush_hours"}
        or scenario.count("depot") > 1
        or any(
            any(scenario.tables[name].cells.get(column, ()))
            for name in {"depot", "sites"} & scenario.tables.keys()
            for column in timed_columns
        )
    )


def _upgraded(scenario: Scenario, rules: int, plans: list[Plan]) -> Scenario:
    # An empty setting stood for its default.
    given = {name: text for name, text in scenario.settings.items() if text.strip()}
    defaults = _DEFAULTS.get(scenario.job.name, {})
    if scenario.job.name == "patrol" and not _had_clock(scenario):
        # Its plans hold at any hour, and should not be shown as leaving at midnight.
        defaults = {**defaults, "start": "08:00"}
    if given.get("ferries", "no") != "no":
        defaults = {**defaults, "ferry_wait_s": "0"}
    if scenario.job.name == "rail":
        # What was fed in earned the price of energy, and the paper's flat price was a default.
        defaults = {**defaults, "feed_in_price": given.get("energy_price", "0.0184")}
        defaults |= {"flat_price": "0.0569"} if "year_kwh" in given else {}
    scenario = replace(scenario, settings={**defaults, **given})
    if isinstance(scenario.travel, RoadNetwork):
        scenario = replace(scenario, travel=_with_rules_for_every_class(scenario.travel))
    for last_rules, columns in _LATER_COLUMNS.items():
        if rules <= last_rules:
            scenario = _with_own_columns_set_aside(scenario, columns)
    scenario = with_texts_as_read(_with_sizes_as_assumed(scenario))
    if scenario.job.name == "slotting":
        scenario = with_floor_as_assumed(scenario)
    if rules == 1:
        scenario = replace(scenario, proposed=stops_at_own_speeds(scenario))
    planner, faults = inspect(scenario)
    if isinstance(planner, PatrolPlanner):
        scenario = with_patrol_as_assumed(scenario, planner.problem)
    for question in (fault for fault in faults if fault.answers):
        scenario = _with_answer_as_assumed(scenario, question)
    if planner is not None:
        # Format 1 stored no proposed stops. Should the way to propose them change, the one of
        # these releases must move here, and the tests on their files fail until it does.
        with suppress(InputError):
            used = planner.proposed([*plans, *filter(None, [scenario.near])])
            scenario = replace(scenario, proposed=used)
    return scenario


def _with_own_columns_set_aside(
    scenario: Scenario, columns_of: Mapping[str, Collection[str]]
) -> Scenario:
    """Rename own columns whose names have since got a meaning."""
    for name, table in scenario.tables.items():
        columns = columns_of.get(name) or columns_of.get(f"{scenario.job.name}.{name}", ())
        taken = {column for pattern in columns for column in fnmatch.filter(table.cells, pattern)}
        if taken:
            cells = {
                f"{column} (not used)" if column in taken else column: values
                for column, values in table.cells.items()
            }
            scenario = replace(
                scenario, tables={**scenario.tables, name: replace(table, cells=cells)}
            )
    return scenario


def _with_sizes_as_assumed(scenario: Scenario) -> Scenario:
    """A height or a width of 0 was the usual one, and a shuttle had no length and no weight.

    Shuttles without sizes all kept to the roads of the largest, and none avoided turning round.
    """
    name = {"shuttle": "vehicles", "patrol": "fleet"}.get(scenario.job.name, "")
    if not (table := scenario.tables.get(name)):
        return scenario
    for column in {"height_m", "width_m"} & table.cells.keys():
        table = table.with_column(
            column, [text if text.strip("0. ") else "" for text in table.cells[column]]
        )
    for column in ("length_m", "weight_t") if name == "vehicles" else ():
        table = table.with_column(column, [text.strip() or "0" for text in table.column(column)])
    settings = scenario.settings
    sizes = [text for column in Size._fields for text in table.column(column)]
    if name == "vehicles" and not any(text.strip("0. ") for text in sizes):
        settings = {**settings, "same_roads": "yes"}
    if any(text.strip("0. ") for text in table.column("length_m")):
        table = table.with_column("avoids_turning", ["no"] * len(table))
    return replace(scenario, tables={**scenario.tables, name: table}, settings=settings)


# A project's scenarios share their roads, and must go on doing so.
@lru_cache(maxsize=1)
def _with_rules_for_every_class(network: RoadNetwork) -> RoadNetwork:
    """The rules for a car held for every vehicle that was no bus."""

    def copied(rules: tuple[Any, ...]) -> tuple[Any, ...]:
        for_cars = [rule for rule in rules if rule.traveller is Traveller.CAR]
        classes = (Traveller.VAN, Traveller.LORRY, Traveller.COACH)
        return (*rules, *(rule._replace(traveller=own) for own in classes for rule in for_cars))

    if not (network.access_rules or network.turn_rules):
        return network
    return replace(
        network, access_rules=copied(network.access_rules), turn_rules=copied(network.turn_rules)
    )


def _with_answer_as_assumed(scenario: Scenario, question: Fault) -> Scenario:
    def was_assumed(answer: Answer) -> bool:
        is_setting = answer.settings.items() <= _ASSUMED_SETTINGS.items()
        return len(question.answers) == 1 or (
            is_setting and includes(_ASSUMED_OPTIONS, answer.options)
        )

    answer = next(filter(was_assumed, question.answers), None)
    return scenario if answer is None else scenario.answered(question, answer)
