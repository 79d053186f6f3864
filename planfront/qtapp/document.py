"""What is open in the window, with its undo history. Nothing here needs Qt."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs import JOBS
from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario


class Key(NamedTuple):
    """A row of an input table, by its id. Map, tables and timeline all select by it."""

    table: str
    id: str


class Document:
    def __init__(self, project: Project, title: str, path: Path | None = None) -> None:
        self.title = title
        self.path = path
        """The project file that Save writes to."""
        self.scenario = project.scenario
        self.result = project.result
        self.solved = project.solved or project.scenario
        """What `result` was made for."""
        self.plan_index = _balanced(project.result)
        self._user_chose = False
        self._undo: list[Scenario] = []
        self._redo: list[Scenario] = []
        self._saved = (self.scenario, self.result)

    @property
    def plan(self) -> Plan | None:
        return self.result.plans[self.plan_index] if self.result and self.result.plans else None

    @property
    def out_of_date(self) -> bool:
        return self.result is not None and self.solved is not self.scenario

    @property
    def modified(self) -> bool:
        return self._saved[0] is not self.scenario or self._saved[1] is not self.result

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def edit(self, scenario: Scenario) -> None:
        self._undo.append(self.scenario)
        self._redo.clear()
        self.scenario = scenario

    def undo(self) -> None:
        self._redo.append(self.scenario)
        self.scenario = self._undo.pop()

    def redo(self) -> None:
        self._undo.append(self.scenario)
        self.scenario = self._redo.pop()

    def choose(self, index: int) -> None:
        self.plan_index, self._user_chose = index, True

    def take_result(self, solved: Scenario, result: Result) -> None:
        """Stay with the plan most like the one that the user chose."""
        before = self.plan if self._user_chose else None
        self.solved, self.result = solved, result
        self.plan_index = (
            _balanced(result) if before is None else _nearest(result, before["objectives"])
        )

    def snapshot(self) -> Project:
        return Project(self.scenario, self.result, self.solved if self.out_of_date else None)

    def mark_saved(self, path: Path, project: Project) -> None:
        self.path, self.title, self._saved = path, path.stem, (project.scenario, project.result)


def _balanced(result: Result | None) -> int:
    """The plan nearest to the best of every objective."""
    if result is None or not result.plans:
        return 0
    best = {
        each.name: (max if each.maximise else min)(
            plan["objectives"][each.name] for plan in result.plans
        )
        for each in JOBS[result.job].objectives
    }
    return _nearest(result, best)


def _nearest(result: Result, wanted: dict[str, float]) -> int:
    points = np.array([[plan["objectives"][name] for name in wanted] for plan in result.plans])
    scaled = (points - list(wanted.values())) / np.maximum(np.ptp(points, axis=0), 1e-9)
    return int(np.linalg.norm(scaled, axis=1).argmin())
