"""Opening, saving and exporting the project, through the background worker."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from planfront.engine.model.faults import PlanfrontError
from planfront.engine.model.plans import PARTIAL
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Table
from planfront.engine.report.sheets import Sheet
from planfront.io.export.formats import ExportOptions
from planfront.io.files import ChangedMeanwhileError, Stamp
from planfront.qtapp.control.open_project import OpenProject
from planfront.qtapp.workers.file_tasks import (
    ExportOffer,
    ExportPlan,
    ExportTable,
    Open,
    ReadTemplate,
    Save,
)

Then = Callable[[], None] | None


class Storage:
    def __init__(self, project: OpenProject) -> None:
        self._project = project
        self._stamp: Stamp | None = None
        """Of the project's file, when it was last opened or saved."""

    def open(self, path: Path, then: Then = None) -> None:
        def done(answer: tuple[Project, Stamp | None]) -> None:
            project, self._stamp = answer
            is_part = path.stem in ("scenario", "result") and path.is_file()
            title = (path.resolve().parent if is_part else path).stem
            self._project.start(project, title, path if self._stamp else None)
            if then is not None:
                then()

        self._project.worker.ask(Open(path), then=done, doing=f"Opening {path.name}")

    def save(
        self,
        path: Path,
        then: Then = None,
        if_changed: Callable[[PlanfrontError], None] | None = None,
    ) -> None:
        """Save the project.

        With `if_changed`, a file that has changed since it was opened is spared.
        """
        documents = self._project.documents
        project = self._project.snapshot()
        parts = {each: each.snapshot() for each in documents}

        def done(stamp: Stamp) -> None:
            if documents is self._project.documents:
                self._stamp = stamp
                self._project.saved_documents = list(parts)
                for each in documents:
                    each.mark_saved(path, parts.get(each))
            self._project.saved.emit()
            self._project.reported.emit(f"Saved {path}")
            if then is not None:
                then()

        def refused(error: PlanfrontError) -> None:
            is_conflict = if_changed is not None and isinstance(error, ChangedMeanwhileError)
            (if_changed if if_changed and is_conflict else self._project.failed.emit)(error)

        stamp = self._stamp if if_changed else None
        self._project.worker.ask(
            Save(path, project, stamp), then=done, on_refused=refused, doing=f"Saving {path.name}"
        )

    def read_workbook(self, path: Path, then: Callable[[dict[str, Table]], None]) -> None:
        document = self._project.document
        scenario = self._project.document.scenario

        def done(tables: dict[str, Table]) -> None:
            if document is self._project.document:
                then(tables)

        self._project.worker.ask(
            ReadTemplate(scenario, path),
            then=done,
            doing=f"Reading {path.name}",
        )

    def export(self, form: str, path: Path, options: ExportOptions) -> None:
        document = self._project.document
        number: int | str | None = document.plan_index + 1
        name = f"plan {number}"
        if self._project.showing != "front":
            number = None
            name = "your plan"
        elif not document.has_front:
            number = PARTIAL
            name = "the partial plan"
        if document.result is not None:
            task = ExportPlan(document.solved, document.result, number, form, path, options)
            report = self._reporter(f"Exported {name} to {path}")
            self._project.worker.ask(task, report, doing=f"Exporting {name}")

    def export_offer(self, count: int, path: Path) -> None:
        document = self._project.document
        if document.result is not None:
            task = ExportOffer(document.solved, document.result, count, path)
            report = self._reporter(f"Exported the offer to {path}")
            self._project.worker.ask(task, report, doing="Writing the offer")

    def export_table(self, sheet: Sheet, path: Path) -> None:
        self._project.worker.ask(
            ExportTable(self._project.document.scenario, sheet, path),
            then=self._reporter(f"Saved {path}"),
        )

    def _reporter(self, text: str) -> Callable[[Any], None]:
        return lambda more: self._project.reported.emit(f"{text}. {more}" if more else text)
