"""All that knows of the past. It turns what earlier releases stored into today's format."""

from typing import Any

from planfront.engine.model.project import Project

Json = dict[str, Any]

_NO_ORIGIN: Json = {"path_digests": [], "options": {}, "as_read": []}


def upgraded_result(document: Json) -> Json:
    if document["format"] > 1:
        return document
    document = {"rules": 1, "proposed": {}, **document}
    return _with_advice(document) if document.get("job") == "rail" else document


def _with_advice(result: Json) -> Json:
    """The first release gave no advice, and compared with every train at full speed."""

    def advised(plan: Json) -> Json:
        advice = {**plan["objectives"], "cost": plan["cost"], "phases": {}, "simple": False}
        return {"advice": advice, **plan}

    result = {**result, "plans": [advised(plan) for plan in result["plans"]]}
    if result.get("pinned"):
        result["pinned"] = [advised(plan) for plan in result["pinned"]]
    if result.get("today"):
        is_steady = (result.get("figures") or {}).get("today") == "steady"
        driving = "at steady speeds" if is_steady else "flat out"
        result["today"] = {**result["today"], "driving": driving}
    return result


def upgraded_manifest(manifest: Json) -> Json:
    """Give a project's manifest today's keys. Each variant keeps the format that it came in."""
    if manifest["format"] > 1:
        return manifest
    what_ifs = [_variant(each) for each in manifest.get("what_ifs", ())]
    return {**_variant(manifest), "what_ifs": what_ifs}


def upgraded_project(project: Project, variant: Json) -> Project:
    """Write into a variant, once it has been read, the values that its plans were made with."""
    if variant.get("format") != 1:
        return project
    from planfront.io.project.migrations import format_1  # It loads the jobs' planners.

    return format_1.upgraded(project, variant["rules"])


def _variant(variant: Json) -> Json:
    scenarios = {key: variant[key] and _scenario(variant[key]) for key in ("scenario", "solved")}
    return {"name": "", "rules": 1, **variant, **scenarios, "format": 1}


def _scenario(scenario: Json) -> Json:
    tables = {name: {**table, "origin": _NO_ORIGIN} for name, table in scenario["tables"].items()}
    return {"near": None, **scenario, "tables": tables, "origin": _NO_ORIGIN, "proposed": {}}
