"""What is open in the window, with its undo history. Nothing here needs Qt."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.model.job import Objective
from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.engine.report.choices import NamedChoice, named_choices, noticeably_better
from planfront.engine.report.notation import Notation

UNTITLED = "Untitled"
_MOST_STEPS = 500


class Key(NamedTuple):
    """A row of an input table, by its id. Map, tables and timeline all select by it."""

    table: str
    id: str


class _Step(NamedTuple):
    """What to go back to: a scenario, or else a result with what it was made for."""

    title: str
    scenario: Scenario
    result: Result | None = None


class Document:
    def __init__(self, project: Project, title: str, path: Path | None = None) -> None:
        self.title = title
        self.name = project.name or "Base"
        """Among the what-ifs of one project."""
        self.path = path
        """The project file that Save writes to."""
        if project.result and not project.solved and project.result.near != project.scenario.near:
            # A result from the command line brings the plan that it stays near.
            project = replace(project, scenario=replace(project.scenario, near=project.result.near))
        self.scenario = project.scenario
        self.result: Result | None = None
        self.solved = project.solved or project.scenario
        """What `result` was made for."""
        self.points: Floats = np.empty((0, len(self.scenario.job.objectives)))
        self.extremes: Floats = self.points
        """Its plans' objectives, and the least and the most of each."""
        self.ranges = np.outer((-np.inf, np.inf), np.ones(self.points.shape[1]))
        """The least and the most of each objective that the user wants to see."""
        self.first_view: Flags = np.empty(0, dtype=bool)
        self.shows_all = False
        """The plans that answer the job's first question, and whether the others show too."""
        self.runs: list[Result] = []
        """The last result of each solve of `solved`."""
        self.ideal: Mapping[str, float] = {}
        """The best of each objective."""
        self.choices: list[NamedChoice] = []
        self.plan_index = 0
        self.chart_points: Floats = self.points
        """Where the chart shows each plan, across and up."""
        self._wanted: Mapping[str, float] | None = None
        """The objectives of the plan that the user last chose."""
        self._wanted_end: str | None = None
        if project.result is not None:
            self.take_result(self.solved, project.result, is_new_run=True)
        if project.chosen in range(len(self.points)):
            self.choose(project.chosen or 0)
        self.shows_adjusted = bool(self.result and self.result.adjusted) and project.chosen is None
        """The planner was last looking at the plan that was changed by hand."""
        self._saved_choice = self._choice
        self._undo: list[_Step] = []
        self._redo: list[_Step] = []
        self._saved: tuple[Scenario, Result | None] = (self.scenario, self.result)

    @property
    def file_stem(self) -> str:
        """What the names of its files begin with. Until it has a title, that is its job."""
        is_untitled = self.path is None and self.title.startswith(UNTITLED)
        return self.scenario.job.title if is_untitled else self.title

    @property
    def plan(self) -> Plan | None:
        """The chosen plan of the front, or where there is none the partial plan."""
        if self.result is None:
            return None
        return self.result.plans[self.plan_index] if self.result.plans else self.result.partial

    @property
    def has_front(self) -> bool:
        return bool(self.result and self.result.plans)

    @property
    def objectives(self) -> tuple[Objective, ...]:
        """The objectives of the result, which has one more if it stays near an earlier plan."""
        return (self.solved.job.as_in(self.result) if self.result else self.solved.job).objectives

    @property
    def notation(self) -> Notation:
        return Notation.of(self.scenario.settings)

    @property
    def out_of_date(self) -> bool:
        return self.result is not None and self.solved is not self.scenario

    @property
    def only_today_differs(self) -> bool:
        """Whether nothing but the choice of today's plan has changed, so the plans still hold."""
        now = self.scenario
        then = self.solved
        return now.near is not then.near and all(
            getattr(now, part) is getattr(then, part) for part in ("tables", "settings", "travel")
        )

    @property
    def modified(self) -> bool:
        """Whether there is unsaved work. Choosing another plan counts only in a saved project."""
        is_edited = self._saved[0] is not self.scenario or self._saved[1] is not self.result
        return is_edited or (self.path is not None and self._saved_choice != self._choice)

    @property
    def _choice(self) -> int | None:
        return None if self.shows_adjusted or not self.has_front else self.plan_index

    @property
    def pinned(self) -> tuple[Plan, ...]:
        return self.result.pinned if self.result else ()

    @property
    def to_undo(self) -> str:
        return self._undo[-1].title if self._undo else ""

    @property
    def to_redo(self) -> str:
        return self._redo[-1].title if self._redo else ""

    def title_of(self, plan: Plan) -> str:
        if self.result is not None and plan in self.result.plans:
            return f"Plan {self.result.plans.index(plan) + 1}"
        if self.result is not None and plan == self.result.today:
            return "Today"
        if self.result is not None and plan == self.result.partial:
            return "Partial plan"
        return f"{'Your' if 'broken' in plan else 'Earlier'} plan {self.pinned.index(plan) + 1}"

    def edit(self, scenario: Scenario) -> None:
        self._push(_Step("edit", self.scenario))
        self._take_scenario(scenario)

    def _take_scenario(self, scenario: Scenario) -> None:
        """Take a scenario. Other units or another currency do not put the plans out of date."""
        self.scenario = scenario
        self.solved = self.solved.written_like(scenario)

    def take_hindsight(self) -> bool:
        """Keep the plans up to date if the scenario, which has no errors, only adds hindsight."""
        if is_taken := self.out_of_date and self.solved.has_same_plans_as(self.scenario):
            self.solved = self.scenario
        return is_taken

    def keep_plans(self, title: str) -> None:
        """Add an undo step before the plans change, so that undo brings them back."""
        if self.result is not None:
            self._push(_Step(title, self.solved, self.result))

    def amend(self, title: str, **fields: Any) -> None:
        """Change what the result holds beside its front."""
        if self.result is not None:
            self.keep_plans(title)
            self.result = replace(self.result, **fields)

    def undo(self) -> None:
        self._redo.append(self._go_to(self._undo.pop()))

    def redo(self) -> None:
        self._undo.append(self._go_to(self._redo.pop()))

    def _push(self, step: _Step) -> None:
        self._undo = [*self._undo[-_MOST_STEPS:], step]
        self._redo = []

    def _go_to(self, step: _Step) -> _Step:
        """Restore a step of the history, and return the step that leads back."""
        if step.result is None:
            back = _Step(step.title, self.scenario)
            self._take_scenario(step.scenario)
        else:
            back = _Step(step.title, self.solved, self.result)
            self.take_result(step.scenario, step.result, is_new_run=False)
        return back

    def choose(self, index: int) -> None:
        self.plan_index = index
        self._wanted_end = None
        self._wanted = self.plan and self.plan["objectives"]
        self.shows_all |= self.has_front and not self.first_view[index]

    def choose_end(self, objective: str) -> None:
        """Choose the plan that is best in this objective, now and as further results arrive."""
        self._wanted = None
        self._wanted_end = objective

    def take_result(self, solved: Scenario, result: Result, is_new_run: bool) -> None:
        """Stay near the plan that the user chose, or else take a highlighted or balanced choice."""
        earlier = self.runs if is_new_run else self.runs[:-1]
        self.runs = [*earlier, result] if solved is self.solved else [result]
        self.solved = solved.written_like(self.scenario)
        self.result = result
        objectives = self.objectives
        if len(objectives) != self.ranges.shape[1]:
            self.ranges = np.outer((-np.inf, np.inf), np.ones(len(objectives)))
            self._wanted = self._wanted_end = None
        rows = [[plan["objectives"][each.name] for each in objectives] for plan in result.plans]
        self.points = np.array(rows, dtype=float).reshape(-1, len(objectives))
        self.chart_points = self.points[:, :2]
        self.choices = named_choices(solved.job, result, self.notation)
        self.first_view = np.ones(len(result.plans), dtype=bool)
        if result.plans and (view := solved.job.first_view):
            chosen = view.pick(result.plans, result.near)
            self.first_view = np.isin(np.arange(len(result.plans)), chosen)
        if result.plans:
            self.extremes = np.array([self.points.min(axis=0), self.points.max(axis=0)])
            self.ideal = best = {
                each.name: values.max() if each.maximise else values.min()
                for each, values in zip(objectives, self.points.T, strict=True)
            }
            end = self._wanted_end
            marked = (
                plan["objectives"]
                for plan in result.plans
                if (plan["objectives"][end] == best[end] if end else solved.job.highlights(plan))
            )
            wanted = self._wanted or next(marked, None)
            is_named = np.isin(np.arange(len(result.plans)), [at for at, _ in self.choices])
            among = None if end else self.visible if wanted else is_named
            self.plan_index = self.nearest(wanted or best, among)
            self.shows_all |= not self.first_view[self.plan_index]

    @property
    def visible(self) -> Flags:
        return self.first_view | self.shows_all

    @property
    def kept(self) -> Flags:
        """For each plan, whether it is visible and lies within the ranges of the filters."""
        ranges = zip(self.points.T, *self.ranges, strict=True)
        return self.visible & np.logical_and.reduce(
            [(least <= values) & (values <= most) for values, least, most in ranges]
        )

    def neighbour(self, step: int, axis: int = 0) -> int | None:
        """Find the next plan along an axis of the chart that is noticeably better in something."""
        if not self.has_front:
            return None
        signs = [-1 if each.maximise else 1 for each in self.objectives]
        is_offered = noticeably_better(self.objectives, self.points * signs, self.plan_index)
        order = np.argsort(self.chart_points[:, axis], kind="stable")[::step]
        ahead = order[np.flatnonzero(order == self.plan_index)[0] + 1 :]
        return next(iter(ahead[(is_offered & self.kept)[ahead]].tolist()), None)

    def nearest(self, objectives: Mapping[str, float], among: Flags | None = None) -> int:
        wanted = [objectives[each.name] for each in self.objectives]
        away = np.linalg.norm(
            (self.points - wanted) / np.maximum(np.ptp(self.points, axis=0), 1e-9), axis=1
        )
        return int(np.argmin(away if among is None else np.where(among, away, np.inf)))

    def snapshot(self) -> Project:
        solved = self.solved if self.out_of_date else None
        return Project(self.scenario, self.result, solved, self._choice, self.name)

    def mark_saved(self, path: Path, project: Project | None) -> None:
        """Note that the project was saved, with this document as `project` if it was included."""
        self.path = path
        self.title = path.stem
        if project is not None:
            self._saved = (project.scenario, project.result)
            self._saved_choice = project.chosen
