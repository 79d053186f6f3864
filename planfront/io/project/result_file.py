"""result.json, and plans in JSON."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from types import NoneType
from typing import Any

from planfront.engine.jobs.listing import job_named
from planfront.engine.model.editing.changes import CHANGED, Change
from planfront.engine.model.faults import Answer, Fault, refuse
from planfront.engine.model.origin import Origin
from planfront.engine.model.plans import ProposedPlace, Result
from planfront.io.files import read_bytes
from planfront.io.project import migrations
from planfront.io.project.versions import require_format
from planfront.io.read.limits import require_shallow_json
from planfront.io.read.source import source_of
from planfront.io.read.text import decode

FORMAT = 2


def result_to_json(result: Result) -> dict[str, Any]:
    fields = {
        name: value
        for name, value in vars(result).items()
        if value is not None and name not in ("made_for", "proposed")
    }
    fields["proposed"] = proposed_to_json(result.proposed)
    return {"format": FORMAT, **fields}


def result_text(result: Result) -> str:
    """Write a result as JSON, with one plan to a line."""
    as_json = partial(json.dumps, ensure_ascii=False, allow_nan=False)
    fields = {
        name: as_json(value) for name, value in result_to_json(replace(result, plans=())).items()
    }
    fields["plans"] = "[\n  " + ",\n  ".join(map(as_json, result.plans)) + "\n ]"
    return "{\n" + ",\n".join(f' "{name}": {text}' for name, text in fields.items()) + "\n}\n"


def result_from_json(document: dict[str, Any], file: str) -> Result:
    require_format(document.get("format"), FORMAT, file)
    document = migrations.upgraded_result(document)
    job = job_named(document.get("job"), file)
    near = document.get("near")
    try:
        first = next(filter(None, [*document["plans"], document.get("partial")]), None)
        job = job.pursuing(first["objectives"] if first else ()).near(near)
        names = [each.name for each in job.objectives]
        result = Result(
            job=document["job"],
            method=str(document["method"]),
            seed=int(document["seed"]),
            seconds=float(document["seconds"]),
            proven=document["proven"] is True,
            complete=document["complete"] is True,
            warnings=tuple(map(str, document["warnings"])),
            plans=tuple(document["plans"]),
            today=document.get("today"),
            steps=tuple(document.get("steps", ())),
            figures=document.get("figures"),
            adjusted=document.get("adjusted"),
            pinned=tuple(document.get("pinned", ())),
            rules=int(document["rules"]),
            proposed=proposed_from_json(document["proposed"]),
            near=near,
            partial=document.get("partial"),
        )
        if not isinstance(near, dict | None):
            raise ValueError("its earlier plan is malformed")
        for plan in result.plans if near is not None else ():
            _require_changes(plan)
        for plan in result.plans + result.steps:
            _require_objectives(plan, names, (int, float))
        for plan in (
            *result.pinned,
            *(each for each in (result.today, result.adjusted, result.partial) if each is not None),
        ):
            _require_objectives(plan, names, (int, float, NoneType))
        if not isinstance(result.figures, dict | None):
            raise ValueError("its figures are malformed")
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        cause = f"It is not a whole result ({type(error).__name__}: {error})."
        raise refuse(cause, "Solve the scenario again.", file) from None
    return result


def _require_objectives(plan: Any, names: list[str], kinds: tuple[type, ...]) -> None:
    if not all(isinstance(plan["objectives"][name], kinds) for name in names):
        raise ValueError("an objective is not a number")
    if not all(isinstance(rule, str) for rule in plan.get("broken", ())):
        raise ValueError("a broken rule is not text")
    plan["objectives"] = {name: plan["objectives"][name] for name in names}


def _require_changes(plan: Any) -> None:
    for change in (Change(**each) for each in plan[CHANGED]):
        if not all(isinstance(text, str) for text in (*change[:3], *change.touches)):
            raise ValueError("a change is not text")


def read_json_object(path: Path) -> dict[str, Any]:
    text, _ = decode(read_bytes(path), path.name)
    require_shallow_json(text, path.name)
    try:
        document = json.loads(text)
    except ValueError as error:
        raise refuse(f"It is not JSON: {error}.", "Correct it there.", path.name) from None
    if not isinstance(document, dict):
        raise refuse("It does not hold one JSON object.", "Enclose it in { and }.", path.name)
    return document


def proposed_to_json(places: Mapping[str, ProposedPlace]) -> dict[str, Any]:
    return {key: place._asdict() for key, place in places.items()}


def proposed_from_json(places: dict[str, Any]) -> dict[str, ProposedPlace]:
    return {
        key: ProposedPlace(
            str(place["name"]),
            float(place["lon"]),
            float(place["lat"]),
            place["beside"] and (float(place["beside"][0]), float(place["beside"][1])),
        )
        for key, place in places.items()
    }


def faults_to_json(faults: Iterable[Fault]) -> list[dict[str, Any]]:
    return [
        {**asdict(fault), "origin": fault.origin and origin_to_json(fault.origin)}
        for fault in faults
    ]


def faults_from_json(faults: list[dict[str, Any]]) -> tuple[Fault, ...]:
    return tuple(map(_fault_from_json, faults))


def _fault_from_json(fault: dict[str, Any]) -> Fault:
    answers = tuple(Answer(**answer) for answer in fault.get("answers", ()))
    origin = fault.get("origin") and origin_from_json(fault["origin"])
    return Fault(**{**fault, "answers": answers, "origin": origin})


def origin_to_json(origin: Origin) -> dict[str, Any]:
    return {
        "path_digests": sorted(origin.path_digests),
        "options": dict(origin.options),
        "as_read": [[*cell, text] for cell, text in origin.as_read.items()],
    }


def origin_from_json(origin: dict[str, Any]) -> Origin:
    cells = origin["as_read"]
    return Origin(
        path_digests=frozenset(map(str, origin["path_digests"])),
        options=source_of(Path(), origin["options"], "a table").options,
        as_read={
            (str(file), int(row), str(column)): str(text) for file, row, column, text in cells
        },
    )
