"""Choosing among the plans of a front: stepping, filtering, pinning and improving."""

from collections.abc import Callable

import numpy as np

from planfront.engine.model.plans import Alternative, Result
from planfront.qtapp.control.open_project import OpenProject
from planfront.qtapp.workers.plan_tasks import CompareRuns, FindAlternatives, TakeStep


class Choice:
    def __init__(self, project: OpenProject) -> None:
        self._project = project
        self._trail: list[tuple[tuple[object, ...], int]] = []
        """Each step that was taken, as the move that would undo it and the plan that it left."""

    def step(self, step: int, axis: int = 0) -> None:
        """Go to the right on the chart, or with a step of -1 to the left. Axis 1 is up and down.

        A step back returns to the same plan, which skipping small differences alone would not.
        """
        document = self._project.document
        here = self._project.document.plan_index
        front = id(document.result and document.result.plans)
        if (
            self._trail
            and self._trail[-1][0] == (front, here, step, axis)
            and document.kept[self._trail[-1][1]]
        ):
            self._project.choose_plan(self._trail.pop()[1])
        elif (there := document.neighbour(step, axis)) is not None:
            self._trail.append(((front, there, -step, axis), here))
            self._project.choose_plan(there)

    def suggest_balanced(self) -> None:
        document = self._project.document
        document.shows_all = True
        self._project.choose_plan(
            document.nearest(document.ideal, document.kept if document.kept.any() else None)
        )
        self._project.reported.emit(
            f"Plan {document.plan_index + 1} lies nearest to the best in every goal."
        )

    def toggle_pin(self) -> None:
        if (plan := self._project.plan) is not None:
            pins = self._project.document.pinned
            kept = tuple(each for each in pins if each != plan)
            self._project.document.amend("pin", pinned=(*pins, plan) if kept == pins else kept)
            self._project.announce_result()

    def show_first_view(self, only: bool) -> None:
        self._project.document.shows_all = not only
        if only:
            self._project.document.ranges[:] = [[-np.inf], [np.inf]]
            self.choose_among_kept()
        self._project.filtered.emit()

    def keep_range(self, objective: int, least: float, most: float) -> None:
        self._project.document.shows_all = True
        self._project.document.ranges[:, objective] = least, most
        self._project.filtered.emit()

    def choose_among_kept(self) -> None:
        document = self._project.document
        if document.plan is not None and document.kept.any():
            self._project.choose_plan(document.nearest(document.plan["objectives"], document.kept))

    def find_alternatives(
        self, objective: str, amount: float, then: Callable[[list[Alternative]], None]
    ) -> None:
        document = self._project.document
        if document.result is not None and document.plan is not None:
            task = FindAlternatives(
                document.solved, document.result, document.plan, objective, amount
            )
            self._project.worker.ask(task, then, doing="Looking for ways")

    def take_step(self, objective: str, amount: float, chosen: Alternative) -> None:
        document = self._project.document

        def done(result: Result) -> None:
            if document is self._project.document and chosen.plan is not None:
                document.keep_plans("improving")
                document.take_result(document.solved, result, is_new_run=False)
                document.choose(document.nearest(chosen.plan["objectives"]))
                self._project.announce_result()

        if document.result is not None and document.plan is not None:
            task = TakeStep(document.result, document.plan, objective, amount, chosen)
            self._project.worker.ask(task, done, doing="Adding the plan")

    def compare_runs(self, then: Callable[[dict[str, dict[str, float]]], None]) -> None:
        job = self._project.document.scenario.job
        runs = {
            f"{number}. {job.method(run.method).label}, {run.seconds:.0f} s": run
            for number, run in enumerate(self._project.document.runs, start=1)
        }
        self._project.worker.ask(CompareRuns(runs), then, doing="Comparing")
