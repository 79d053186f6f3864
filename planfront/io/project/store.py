"""Open any of the three things that hold a scenario, and write a result folder."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from planfront.engine.model.faults import InputError, refuse
from planfront.engine.model.plans import Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.io.files import reading
from planfront.io.guard import RESULT, SOLVED_SCENARIO, Guard, require_closed
from planfront.io.jobs.listing import scenario_reader
from planfront.io.project.layer_writer import LayerWriter
from planfront.io.project.project_file import holds_own_work, read_project, write_project
from planfront.io.project.result_file import read_json_object, result_from_json, result_text
from planfront.io.project.scenario_file import read_scenario
from planfront.io.read.source import is_sqlite
from planfront.io.writing import require_writable, writing_into

_UNFINISHED = "unfinished"


def open_path(path: Path, also_around: Sequence[tuple[float, float]] = ()) -> Project:
    """Open a scenario file, a project, or a result folder. See `read_scenario` for the rest."""
    with reading(path):
        path = path.parent if path.name == RESULT and path.is_file() else path
        is_folder = path.is_dir()
    if not is_folder:
        if is_sqlite(path):
            return read_project(path)
        return Project(
            read(path) if (read := scenario_reader(path)) else read_scenario(path, also_around)
        )
    if (path / RESULT).exists():
        result = read_json_object(path / RESULT)
        result_from_json(result, RESULT)  # Its faults are to name this file.
        if not (path / SOLVED_SCENARIO).exists():
            remedy = "Keep the folder's files together, or solve again."
            raise refuse(f"The folder has lost its {SOLVED_SCENARIO}.", remedy, str(path))
        return read_project(path / SOLVED_SCENARIO, result)
    if (path / "scenario.toml").exists():
        return Project(read_scenario(path / "scenario.toml", also_around))
    cause = f"The folder has no {RESULT} and no scenario.toml."
    raise refuse(cause, "Choose a scenario, a project, or a folder that solve wrote.", str(path))


def open_solved(path: Path) -> tuple[Scenario, Result]:
    """Open a result, with the scenario that it was made for."""
    project = open_path(path)
    if project.result is None:
        raise refuse("It holds no result.", "Solve it first.", str(path))
    return project.solved or project.scenario, project.result


def require_room_for_result(folder: Path) -> None:
    """Check that the result can be written, so as to fail now and not after a long solve."""
    require_writable(folder)
    require_closed(stored := folder / SOLVED_SCENARIO)
    if stored.exists() and holds_own_work(stored):
        cause = "Someone has saved work of their own into it, which the result would replace."
        raise refuse(cause, "Rename it, or choose another folder.", str(stored))


def folder_for_unfinished(folder: Path) -> Path:
    """Choose where the plans of a solve that was cut short go, so as to replace none."""
    with suppress(InputError):
        if read_json_object(folder / RESULT).get("plans"):
            return folder / _UNFINISHED
    return folder


def write_result_folder(folder: Path, scenario: Scenario, result: Result) -> None:
    """Write a result with a copy of its scenario, so that the folder alone can be opened."""
    require_room_for_result(folder)
    with writing_into(folder, Guard.of(scenario).for_projects) as scratch:
        write_project(LayerWriter(scratch / SOLVED_SCENARIO), Project(scenario))
        (scratch / RESULT).write_text(result_text(result), encoding="utf-8")
