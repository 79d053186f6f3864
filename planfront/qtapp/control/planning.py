"""Making plans: with the solver, or by changing one by hand."""

from dataclasses import replace

from planfront.engine.model.budget import Request
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.editing.changes import without_comparisons
from planfront.engine.model.faults import PlanfrontError
from planfront.engine.model.plans import Plan, Result
from planfront.qtapp.control.open_project import OpenProject
from planfront.qtapp.state.edits import without_today
from planfront.qtapp.workers.plan_tasks import Score


class Planning:
    def __init__(self, project: OpenProject) -> None:
        self._project = project

    def transfer(self, transfer: Transfer) -> None:
        self.adjust(self._project.plan, transfer)

    def adjust(self, plan: Plan | None, transfer: Transfer | None = None) -> None:
        """Score a plan that was changed by hand, and show it. The front stays as it is."""
        document = self._project.document
        solved = self._project.document.solved

        def done(scored: Plan) -> None:
            if document is self._project.document and solved is document.solved:
                document.amend("change of the plan", adjusted=scored)
                self._project.showing = "adjusted"
                self._project.announce_result()

        if plan is not None:
            task = Score(solved, plan, transfer, document.result.near if document.result else None)
            self._project.worker.ask(task, done, doing="Scoring your plan")

    def use_as_today(self) -> None:
        """Make later solves stay near the plan that is shown."""
        if (plan := self._project.plan) is not None:
            near = without_comparisons(plan)
            self._project.edit(replace(self._project.document.scenario, near=near))
            self._project.reported.emit(
                "This is now today's plan. Enter what has changed, and solve for plans near it."
            )

    def forget_today(self) -> None:
        self._project.edit(without_today(self._project.document.scenario))
        self._project.reported.emit("The next solve plans afresh.")

    def solve(self, method: str, time_limit_s: float) -> None:
        document = self._project.document
        scenario = self._project.document.scenario
        # The plans so far stay in the running, so that a solve that is stopped early loses none.
        earlier = document.result.plans if document.result else ()
        if scenario.job.secret_seed and not document.out_of_date:
            earlier = ()  # Solving again asks for other routes. Undo brings these back.
        # News during the day wants an answer at once. Solving again takes the whole time.
        replanning = scenario.job.replanning
        is_news = document.out_of_date and replanning and scenario.given & {*replanning.about_today}
        request = Request(
            method,
            time_limit_s=None if is_news else time_limit_s,
            is_seed_chosen=False,
            start=self._project.plan if self._project.showing == "adjusted" else document.plan,
            earlier=earlier if method == "auto" else (),
            near=scenario.near,
        )

        def improved(result: Result, is_first: bool) -> None:
            if is_first:
                document.keep_plans("solving")
            if document.pinned and scenario is not document.solved:
                self._project.reported.emit(
                    "The pins belonged to the earlier plans. Undo brings both back."
                )
            result = replace(result, pinned=document.pinned if scenario is document.solved else ())
            document.take_result(scenario, result, is_new_run=is_first)
            self._project.announce_result()

        def refused(error: PlanfrontError) -> None:
            if scenario is self._project.document.scenario:
                self._project.faults = list(dict.fromkeys([*error.faults, *self._project.faults]))
                self._project.checked.emit()
            self._project.solve_refused.emit()

        self._project.solver.solve(scenario, request, improved, refused)
